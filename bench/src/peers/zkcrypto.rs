//! The `groth16` crate on BLS12-381. Its QAP differs from that of a `.zkey`, so it has its own key.

use std::fs::File;
use std::io::{BufReader, BufWriter, Write};
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, ensure};
use bellman::{Circuit, ConstraintSystem, LinearCombination, SynthesisError};
use bls12_381::{Bls12, Scalar};
use getrandom::SysRng;
use getrandom::rand_core::UnwrapErr;
use groth16::Parameters;
use zkay_backends::{R1cs, Witness};
use zkay_crypto::Curve;

use super::timed;

/// Makes a key, and writes it to `key`.
pub fn setup(r1cs: &Path, wtns: &Path, key: &Path) -> Result<Duration> {
    let circuit = Replay::read(r1cs, wtns)?;
    let (parameters, time) = timed(|| {
        groth16::generate_random_parameters::<Bls12, _, _>(&circuit, &mut UnwrapErr(SysRng))
    });
    let mut file = BufWriter::new(File::create(key)?);
    parameters?.write(&mut file)?;
    file.flush()?;
    Ok(time)
}

/// Proves with a key from [`setup`], and verifies the proof.
pub fn prove(r1cs: &Path, wtns: &Path, key: &Path) -> Result<Duration> {
    let circuit = Replay::read(r1cs, wtns)?;
    let key = Parameters::<Bls12>::read(BufReader::new(File::open(key)?), false)?;
    let (proof, time) =
        timed(|| groth16::create_random_proof(&circuit, &key, &mut UnwrapErr(SysRng)));
    let inputs = &circuit.values[1..circuit.public];
    groth16::verify_proof(&groth16::prepare_verifying_key(&key.vk), &proof?, inputs)?;
    Ok(time)
}

/// A finished system and its witness, so that the time includes no gadget's work.
struct Replay {
    rows: Vec<[Vec<(usize, Scalar)>; 3]>,
    values: Vec<Scalar>,
    /// The constant and the public inputs.
    public: usize,
}

impl Replay {
    fn read(r1cs: &Path, wtns: &Path) -> Result<Self> {
        let (r1cs, witness) = (R1cs::read(r1cs)?, Witness::read(wtns)?);
        ensure!(r1cs.curve() == Curve::Bls12_381, "the groth16 crate is compared on bls12-381");
        r1cs.check(&witness)?;
        let row = |row| {
            r1cs.constraint(row)
                .map(|terms| terms.map(|(wire, &c)| (wire, Scalar::from_raw(c))).collect())
        };
        Ok(Self {
            rows: (0..r1cs.constraints()).map(row).collect(),
            values: witness.values().iter().map(|&value| Scalar::from_raw(value)).collect(),
            public: r1cs.public_inputs() + 1,
        })
    }
}

impl Circuit<Scalar> for &Replay {
    fn synthesize<CS: ConstraintSystem<Scalar>>(
        self,
        system: &mut CS,
    ) -> Result<(), SynthesisError> {
        let mut variables = vec![CS::one()];
        for (wire, &value) in self.values.iter().enumerate().skip(1) {
            variables.push(match wire < self.public {
                true => system.alloc_input(|| "", || Ok(value))?,
                false => system.alloc(|| "", || Ok(value))?,
            });
        }
        for [a, b, c] in &self.rows {
            let add = |sum: LinearCombination<Scalar>, &(wire, c): &(usize, Scalar)| {
                sum + (c, variables[wire])
            };
            system.enforce(
                || "",
                |zero| a.iter().fold(zero, add),
                |zero| b.iter().fold(zero, add),
                |zero| c.iter().fold(zero, add),
            );
        }
        Ok(())
    }
}
