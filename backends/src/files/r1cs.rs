//! circom's `.r1cs` files.

use std::path::Path;

use super::{Container, ContainerWriter, Format, Reader, scalar_from};
use crate::{Error, Privacy, R1cs, R1csBuilder, Result, Scalar, memory};

const FORMAT: Format = Format { name: ".r1cs", magic: *b"r1cs", version: 1 };
const HEADER: u32 = 1;
const CONSTRAINTS: u32 = 2;
const WIRE_LABELS: u32 = 3;
const CUSTOM_GATES: u32 = 4;

/// A wire number and a coefficient.
const TERM_SIZE: usize = 4 + 32;
/// The number of terms in each of the three parts of a constraint.
const COUNTS_SIZE: usize = 3 * 4;

impl R1cs {
    /// Reads a `.r1cs` file. Its public outputs and public inputs all count as public inputs.
    pub fn read(path: &Path) -> Result<Self> {
        let file = Container::open(path, FORMAT, Privacy::Public)?;
        if file.has_section(CUSTOM_GATES) && file.section(CUSTOM_GATES)?.u32()? != 0 {
            return Err(file.malformed("it has custom gates, which only PLONK can prove"));
        }
        let mut header = file.section(HEADER)?;
        let curve = header.scalar_field()?;
        let (wires, outputs, inputs) = (header.size()?, header.size()?, header.size()?);
        let (_private_inputs, _labels, constraints) = (header.u32()?, header.u64()?, header.u32()?);
        header.end()?;
        // Nothing else bounds the number of wires by the size of the file.
        let mut labels = file.section(WIRE_LABELS)?;
        labels.items(wires, 8)?;

        let mut body = file.section(CONSTRAINTS)?;
        // A damaged header may claim more constraints than the section has room for.
        let rows = (constraints as usize).min(body.remaining() / COUNTS_SIZE);
        let all_terms = (body.remaining() - COUNTS_SIZE * rows) / TERM_SIZE;
        memory::require("reading the constraint system", R1csBuilder::memory(rows, all_terms))?;
        let mut builder = R1csBuilder::with_capacity(curve, rows, all_terms);
        for _ in 0..constraints {
            builder.constraint(terms(&mut body)?, terms(&mut body)?, terms(&mut body)?);
        }
        body.end()?;
        builder.finish(wires, outputs.saturating_add(inputs)).map_err(|error| match error {
            Error::InvalidCircuit(reason) => file.malformed(reason),
            other => other,
        })
    }

    /// Writes a `.r1cs` file, as snarkjs takes it for a ceremony.
    pub fn write(&self, path: &Path) -> Result<()> {
        let mut file = ContainerWriter::create(path, FORMAT, 3)?;
        file.section(HEADER, 64)?;
        file.scalar_field(self.curve())?;
        let (outputs, private_inputs) = (0, self.wires() - self.public_inputs() - 1);
        for count in [self.wires(), outputs, self.public_inputs(), private_inputs] {
            file.size(count)?;
        }
        file.bytes(&(self.wires() as u64).to_le_bytes())?;
        file.size(self.constraints())?;

        file.section(CONSTRAINTS, COUNTS_SIZE * self.constraints() + TERM_SIZE * self.terms())?;
        for combination in (0..self.constraints()).flat_map(|row| self.constraint(row)) {
            file.size(combination.len())?;
            for (wire, coefficient) in combination {
                file.size(wire)?;
                file.scalar(coefficient)?;
            }
        }

        file.section(WIRE_LABELS, 8 * self.wires())?;
        for label in 0..self.wires() as u64 {
            file.bytes(&label.to_le_bytes())?;
        }
        file.finish()
    }
}

fn terms<'a>(body: &mut Reader<'a>) -> Result<impl Iterator<Item = (usize, Scalar)> + use<'a>> {
    let count = body.size()?;
    let (terms, _) = body.items(count, TERM_SIZE)?.as_chunks::<TERM_SIZE>();
    Ok(terms.iter().map(|&[w0, w1, w2, w3, ref coefficient @ ..]| {
        (u32::from_le_bytes([w0, w1, w2, w3]) as usize, scalar_from(coefficient))
    }))
}
