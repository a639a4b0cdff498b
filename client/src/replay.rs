//! Runs the deployed build on what a simulation has found, so that nothing is proved or sent that
//! the chain would read otherwise.

use alloy_primitives::{Address, Bytes, U256};
use zkay_ir::Dialect;

use crate::abi::words;
use crate::additive::Heap;
use crate::evm::{Build, Precompile, Run, Stop};
use crate::{Call, Environment, Error, Instance, Result, Simulation, Snapshot};

/// Takes a verifier's place, accepts anything, and keeps the statement.
struct Recorder {
    verifier: Address,
    proof_words: usize,
    statement: Vec<U256>,
}

impl Precompile for Recorder {
    fn address(&self) -> Address {
        self.verifier
    }

    fn answer(&mut self, input: &[u8], _: &mut Heap<'_, '_>) -> Result<Vec<U256>, Stop> {
        // The selector and the proof come first.
        self.statement = words(input.get(4 + 32 * self.proof_words..).unwrap_or_default());
        Ok(Vec::new())
    }
}

impl Instance {
    /// Fails unless the deployed build, given the simulation's words, computes the simulation's
    /// statement. It needs no proof. Gives what the deployed build returns.
    ///
    /// In Solidity 0.8 the builds may return different things, such as `gasleft()` or the address
    /// of a salted `new`. In the classic dialect they must agree.
    pub fn check_statement(
        &self,
        call: &Call<'_>,
        simulation: &Simulation,
        environment: &Environment,
        snapshot: &Snapshot,
    ) -> Result<Bytes> {
        if call.function.circuit.is_none() {
            return Ok(simulation.output.clone());
        }
        let proof_words = call.function.verifier.as_ref().map_or(0, |it| it.proof_words);
        let data = self.calldata(call, simulation, &vec![U256::ZERO; proof_words]);
        let mut recorder = self.verifier(call.function).map(|verifier| Recorder {
            verifier,
            proof_words,
            statement: Vec::new(),
        });
        let precompile = recorder.as_mut().map(|it| it as &mut dyn Precompile);
        let output = self.run_deployed(call, data, environment, snapshot, precompile)?;
        if recorder.map(|it| it.statement).unwrap_or_default() != simulation.statement {
            Err(Error::Diverged("it computes another statement".into()))
        } else if output != simulation.output && self.artifact().dialect == Dialect::Classic {
            Err(Error::Diverged("it returns other results".into()))
        } else {
            Ok(output)
        }
    }

    /// Fails, with [`Error::Diverged`], unless the deployed build and its verifier accept `data`.
    pub fn replay(
        &self,
        call: &Call<'_>,
        data: &Bytes,
        environment: &Environment,
        snapshot: &Snapshot,
    ) -> Result<()> {
        self.run_deployed(call, data.clone(), environment, snapshot, None).map(drop)
    }

    fn run_deployed(
        &self,
        call: &Call<'_>,
        data: Bytes,
        environment: &Environment,
        snapshot: &Snapshot,
        precompile: Option<&mut dyn Precompile>,
    ) -> Result<Bytes> {
        let run = Run {
            instance: self,
            call,
            environment,
            snapshot,
            build: Build::Deployed,
            data,
            sender_key: None,
            guesses: false,
        };
        run.execute(precompile).map(|it| it.output).map_err(|error| match error {
            Error::Revert { cause, .. } => Error::Diverged(format!("it reverts ({cause})")),
            other => other,
        })
    }
}
