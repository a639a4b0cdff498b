//! One function's circuit, ready to prove.

use std::path::PathBuf;
use std::sync::OnceLock;
use std::time::Instant;

use alloy_primitives::U256;
use zkay_backends::{CircuitJob, CompiledCircuit, ProvingKey};

use super::manifest::{CircuitRecord, Fingerprint};
use super::{Compiled, Lowered};
use crate::simulator::Simulation;
use crate::solc::Bytecode;
use crate::{Error, Outcome, Result, Zkay};

pub(crate) struct Prover {
    pub function: String,
    pub verifier: Bytecode,
    pub(super) verifier_source: String,
    pub(super) means: Means,
    /// The toolchain's own files, once they have been asked for.
    pub(super) files: OnceLock<Vec<(PathBuf, Vec<u8>)>>,
}

/// What stands behind a proof, for each kind of [`Proofs`](super::Proofs).
pub(super) enum Means {
    Key(Key),
    Constraints(CompiledCircuit),
    Nothing,
}

pub(super) struct Key {
    pub path: PathBuf,
    pub fingerprint: Fingerprint,
    pub circuit: CircuitRecord,
    pub loaded: Box<dyn ProvingKey>,
}

impl Compiled {
    /// The proof words of the call `function` that `simulation` ran. None if it needs no proof.
    pub(crate) fn prove(
        &self,
        zkay: &Zkay,
        function: &str,
        simulation: &Simulation,
        outcome: &mut Outcome,
    ) -> Result<Vec<U256>> {
        let lowered = &self.0.lowered;
        let mut circuits = self.circuits().iter().zip(lowered.jobs());
        let Some((prover, job)) = circuits.find(|(_, job)| job.name == function) else {
            return Ok(Vec::new());
        };
        let failed = Error::in_circuit(function);
        let _job = zkay.progress.start(&format!("proving {function}"), 1);
        let mut solve = || {
            let start = Instant::now();
            let solution = lowered.toolchain.solve(&job, None, &simulation.assignment);
            outcome.witness_time = start.elapsed();
            solution.map(|solution| solution.witness).map_err(&failed)
        };
        match &prover.means {
            Means::Key(key) => {
                let (witness, start) = (solve()?, Instant::now());
                let proof = key.loaded.prove(&witness, zkay.engines()).map_err(&failed)?;
                outcome.prove_time = start.elapsed();
                outcome.engine = Some(proof.engine().into());
                let compression = job.params.compression_of(job.circuit);
                return proof.calldata(&simulation.statement, compression).map_err(&failed);
            }
            Means::Constraints(system) => {
                system
                    .r1cs
                    .check(&solve()?)
                    .map_err(|error| self.unsatisfied(&job, system, error))?;
            }
            Means::Nothing => {}
        }
        Ok(vec![zkay_backends::stand_in_proof(&simulation.statement)])
    }

    /// Adds the source line to a failed constraint.
    fn unsatisfied(
        &self,
        job: &CircuitJob<'_>,
        system: &CompiledCircuit,
        error: zkay_backends::Error,
    ) -> Error {
        let origin = match error {
            zkay_backends::Error::Unsatisfied { row } => system.origin(row),
            _ => None,
        };
        let place = origin.and_then(|cost| Some((cost.purpose, self.source().locate(cost.span?))));
        let place = place.map(|(purpose, location)| format!(" ({purpose} at {location})"));
        Error::Circuit {
            circuit: format!("`{}`{}", job.name, place.unwrap_or_default()),
            cause: Box::new(error),
        }
    }
}

impl Lowered {
    pub(super) fn synthesise(&self, job: &CircuitJob<'_>) -> Result<CompiledCircuit> {
        self.toolchain.compile(job).map_err(Error::in_circuit(job.name))
    }
}

impl CircuitRecord {
    pub(super) fn of(system: &CompiledCircuit) -> CircuitRecord {
        CircuitRecord { hash: system.r1cs.hash().into(), constraints: system.r1cs.constraints() }
    }
}
