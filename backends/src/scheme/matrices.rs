//! The A and B matrices in a key file. A prover needs no C, whose rows are products of theirs.
//!
//! The section is a count, then records of three 32-bit numbers (matrix, row, wire) and a
//! coefficient times R², where R = 2²⁵⁶ is the Montgomery radix.

use std::ops::Range;

use rayon::prelude::*;

use super::wide_sum::WideSum;
use crate::curve::{ScalarField, is_reduced};
#[cfg(feature = "files")]
use crate::files::ContainerWriter;
use crate::files::{Container, scalar_from};
use crate::secret_vec::SecretVec;
use crate::{Error, R1cs, Result, Witness};

pub(super) const RECORD_SIZE: usize = 12 + 32;

type Record = [u8; RECORD_SIZE];

/// The values of A·w and B·w, one for each row.
pub(super) type Products<F> = [SecretVec<F>; 2];

/// The records of a key, which are validated as they are used.
pub(super) struct Matrices<'a> {
    file: &'a Container,
    records: &'a [Record],
}

impl<'a> Matrices<'a> {
    pub(super) fn read(file: &'a Container, id: u32) -> Result<Self> {
        let mut section = file.section(id)?;
        let count = section.size()?;
        let (records, _) = section.items(count, RECORD_SIZE)?.as_chunks();
        section.end().map(|()| Self { file, records })
    }

    pub(super) fn as_bytes(&self) -> &'a [u8] {
        self.records.as_flattened()
    }

    /// Writes the matrices of `r1cs`, followed by one row `wireᵢ · 0 = 0` for each of the first
    /// `input_rows` wires.
    #[cfg(feature = "files")]
    pub(super) fn write<F: ScalarField>(
        file: &mut ContainerWriter,
        id: u32,
        r1cs: &R1cs,
        input_rows: usize,
    ) -> Result<()> {
        let terms = |row| r1cs.row(row)[..2].iter().map(|terms| terms.len()).sum::<usize>();
        let count = (0..r1cs.constraints()).map(terms).sum::<usize>() + input_rows;
        file.section(id, 4 + count * RECORD_SIZE)?;
        file.size(count)?;
        for_each_record::<F>(r1cs, input_rows, |record| file.bytes(record))
    }

    /// Fails unless these are the records that [`Matrices::write`] gives, in any order.
    pub(super) fn check<F: ScalarField>(&self, r1cs: &R1cs, input_rows: usize) -> Result<()> {
        let mut found: Vec<&Record> = self.records.iter().filter(|r| r[12..] != [0; 32]).collect();
        found.par_sort_by_key(|record| position(record));
        let differs =
            |row| Error::KeyMismatch(format!("its constraint {row} is not the circuit's"));
        let mut found = found.into_iter();
        for_each_record::<F>(r1cs, input_rows, |expected| match found.next() {
            Some(record) if record == expected => Ok(()),
            record => {
                Err(differs(position(expected).0.min(position(record.unwrap_or(expected)).0)))
            }
        })?;
        found.next().map_or(Ok(()), |record| Err(differs(position(record).0)))
    }

    /// A·w and B·w over `rows` rows.
    pub(super) fn multiply<F: ScalarField>(
        &self,
        rows: usize,
        witness: &Witness,
    ) -> Result<Products<F>> {
        // Every known writer sorts the records by row, though the format does not say so.
        self.multiply_in_chunks(rows, 1 << 12, witness)
            .or_else(|| self.multiply_in_chunks(rows, rows.max(1), witness))
            .ok_or_else(|| self.file.malformed("an entry of its matrices is out of range"))
    }

    /// Gives `None` if a record is out of range, or is not among those of its own chunk of rows.
    fn multiply_in_chunks<F: ScalarField>(
        &self,
        rows: usize,
        chunk: usize,
        witness: &Witness,
    ) -> Option<Products<F>> {
        let mut rest = self.records;
        let shares = (0..rows).step_by(chunk).map(|start| {
            let share;
            (share, rest) = rest.split_at(rest.partition_point(|r| position(r).0 < start + chunk));
            (start..rows.min(start + chunk), share)
        });
        let shares: Vec<(Range<usize>, &[Record])> = shares.collect();
        if !rest.is_empty() {
            return None;
        }

        let [mut a, mut b] = [(); 2].map(|()| SecretVec::<F>::blank(rows));
        let jobs = shares.into_par_iter().zip(a.par_chunks_mut(chunk).zip(b.par_chunks_mut(chunk)));
        jobs.try_for_each(|((rows, records), (a, b))| {
            let mut sums = [a, b];
            let mut records = records.iter().peekable();
            while let Some(&first) = records.peek() {
                let mut sum = WideSum::<F>::new();
                while let Some(record) = records.next_if(|record| record[..8] == first[..8]) {
                    let coefficient = scalar_from(&record[12..]);
                    is_reduced(&coefficient, &F::MODULUS.0).then_some(())?;
                    sum.add_product(&coefficient, witness.values().get(position(record).2)?);
                }
                // The terms are c·R²·w, so the reduction leaves the Montgomery form of Σ c·w.
                let (row, matrix, _) = position(first);
                *sums.get_mut(matrix)?.get_mut(row.checked_sub(rows.start)?)? += sum.reduce();
            }
            Some(())
        })?;
        Some([a, b])
    }
}

/// The row, the matrix and the wire of a record.
#[inline]
fn position(record: &Record) -> (usize, usize, usize) {
    let number = |i: usize| u32::from_le_bytes(record.as_chunks().0[i]) as usize;
    (number(1), number(0), number(2))
}

fn encode<F: ScalarField>(coefficient: F) -> [u8; 32] {
    let mut bytes = [0; 32];
    coefficient.write_montgomery(&mut bytes);
    F::from_le_bytes_mod_order(&bytes).write_montgomery(&mut bytes);
    bytes
}

/// Visits the records of a system in the order of their [`position`].
fn for_each_record<F: ScalarField>(
    r1cs: &R1cs,
    input_rows: usize,
    mut visit: impl FnMut(&Record) -> Result<()>,
) -> Result<()> {
    let mut record = |matrix: u32, row: usize, wire: u32, coefficient: &[u8; 32]| {
        let mut record = [0; RECORD_SIZE];
        record[..12]
            .copy_from_slice([matrix, row as u32, wire].map(u32::to_le_bytes).as_flattened());
        record[12..].copy_from_slice(coefficient);
        visit(&record)
    };
    let coefficients: Vec<_> = r1cs.field_coefficients::<F>().into_par_iter().map(encode).collect();
    for row in 0..r1cs.constraints() {
        for (matrix, terms) in (0..2).zip(r1cs.row(row)) {
            for term in terms {
                record(matrix, row, term.wire, &coefficients[term.coefficient as usize])?;
            }
        }
    }
    let one = encode(F::ONE);
    (0..input_rows).try_for_each(|wire| record(0, r1cs.constraints() + wire, wire as u32, &one))
}
