//! The circuit and the assignment of a real transaction, caught on their way to the toolchain.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, bail};
use zkay_backends::{Bellman, CircuitJob, CompiledCircuit, Solution, Toolchain, Witness};
use zkay_circuits_gen::{Assignment, Params};
use zkay_crypto::{CipherKind, Curve};
use zkay_frontend::circuit::Circuit;
use zkay_frontend::{Lowering, Source};
use zkay_runtime::{Proofs, Scenario, Settings, Zkay};

use super::Instance;

/// One call of a scenario, as the bellman toolchain gets it.
pub struct Transaction {
    /// The function that was called.
    pub function: String,
    circuit: Circuit,
    source: Source,
    params: Params,
    assignment: Assignment,
    wires: usize,
}

impl Transaction {
    /// Runs `scenario` without proofs, and gives the call whose circuit has the most wires.
    pub fn largest(
        scenario: &Path,
        cipher: CipherKind,
        curve: Curve,
        lowering: Option<Lowering>,
    ) -> Result<Self> {
        let mut settings = Settings::load(None)?;
        (settings.build.params.cipher, settings.build.params.curve) = (cipher, curve);
        settings.build.lowering = lowering.or(settings.build.lowering);
        let spy = Arc::new(Spy::default());
        let zkay = Zkay::new(settings).with_toolchain("spy", spy.clone());
        if let Some(failure) = Scenario::load(scenario)?.run(&zkay, Proofs::WitnessOnly)?.failure {
            bail!("{}: {failure}", scenario.display());
        }
        let largest = spy.largest.lock().unwrap_or_else(PoisonError::into_inner).take();
        largest.with_context(|| format!("{} proves nothing", scenario.display()))
    }

    /// Computes its witness again.
    pub fn witness(&self) -> Result<Witness> {
        Ok(Bellman.solve(&self.job(), None, &self.assignment)?.witness)
    }

    pub(super) fn instance(&self) -> Result<Instance> {
        Ok(Instance { r1cs: Bellman.compile(&self.job())?.r1cs, witness: self.witness()? })
    }

    fn job(&self) -> CircuitJob<'_> {
        let Self { function, circuit, source, params, .. } = self;
        CircuitJob { name: function, circuit, source, params: *params }
    }
}

#[derive(Default)]
struct Spy {
    largest: Mutex<Option<Transaction>>,
}

impl Toolchain for Spy {
    fn lowerings(&self) -> &[Lowering] {
        Bellman.lowerings()
    }

    fn compile(&self, job: &CircuitJob<'_>) -> zkay_backends::Result<CompiledCircuit> {
        Bellman.compile(job)
    }

    fn solve(
        &self,
        job: &CircuitJob<'_>,
        folder: Option<&Path>,
        assignment: &Assignment,
    ) -> zkay_backends::Result<Solution> {
        let solution = Bellman.solve(job, folder, assignment)?;
        let wires = solution.witness.values().len();
        let mut largest = self.largest.lock().unwrap_or_else(PoisonError::into_inner);
        if largest.as_ref().is_none_or(|largest| largest.wires < wires) {
            *largest = Some(Transaction {
                function: job.name.into(),
                circuit: job.circuit.clone(),
                source: job.source.clone(),
                params: job.params,
                assignment: assignment.clone(),
                wires,
            });
        }
        Ok(solution)
    }
}
