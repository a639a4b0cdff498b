//! Makes the proof of a simulated call, or what stands in for one, and times it.

use std::time::Instant;

use alloy_primitives::U256;
use zkay_backends::CompiledCircuit;
use zkay_client::{Client, Simulation};
use zkay_compiler::Prover;
use zkay_ir::artifact::Function;

use super::Outcome;
use crate::{Compiled, Error, Result, Zkay};

impl Compiled {
    /// The words of the proof. There are none if `function` needs no proof.
    pub(super) fn prove(
        &self,
        zkay: &Zkay,
        function: &Function,
        simulation: &Simulation,
        outcome: &mut Outcome,
    ) -> Result<Vec<U256>> {
        let circuit = self.circuits().iter().find(|circuit| circuit.function == function.name);
        let Some((circuit, job)) = circuit.zip(self.client.job(function)) else {
            return Ok(Vec::new());
        };
        let failed = zkay_compiler::Error::in_circuit(job.name);
        let _job = zkay.compiler.progress.start(&format!("proving {}", job.name), 1);
        let mut solve = || {
            let start = Instant::now();
            let witness = Client::witness(&job, simulation, self.inner.toolchain());
            outcome.witness_time = start.elapsed();
            witness.map_err(&failed)
        };
        match &circuit.prover {
            Prover::Key(_) => {
                let key = self.inner.proving_key(job.name)?.expect("its prover is a key");
                let (witness, start) = (solve()?, Instant::now());
                let proved = Client::prove(&job, simulation, &witness, key, zkay.engines());
                let (words, proof) = proved.map_err(&failed)?;
                outcome.prove_time = start.elapsed();
                (outcome.engine, outcome.gpu) = (Some(proof.engine().into()), proof.traffic());
                return Ok(words);
            }
            Prover::WitnessCheck(system) => {
                let checked = system.r1cs.check(&solve()?);
                checked.map_err(|error| self.unsatisfied(job.name, system, error))?;
            }
            Prover::StandIn => {}
        }
        Ok(vec![zkay_backends::stand_in_proof(&simulation.statement)])
    }

    /// Adds the source line to a failed constraint.
    fn unsatisfied(
        &self,
        function: &str,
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
            circuit: format!("`{function}`{}", place.unwrap_or_default()),
            cause: Box::new(error),
        }
    }
}
