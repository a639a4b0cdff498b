//! Runs a call on the simulation build: reads the chain, decrypts, computes and encrypts.

use alloy_primitives::{Bytes, U256};
use zkay_backends::Assignment;
use zkay_crypto::SecretKey;
use zkay_ir::interface::Mutability;
use zkay_ir::query::Query;

use crate::additive::Written;
use crate::assignment::PartialAssignment;
use crate::disclosure::Disclosures;
use crate::evm::{Build, Precompile, Returned, Run};
use crate::oracle::{BlindOracle, Oracle};
use crate::{Call, Environment, Error, Instance, Result, Revert, Snapshot, Value};

/// A call that would succeed.
#[derive(Default)]
pub struct Simulation {
    /// The results, decrypted.
    pub results: Vec<Value>,
    /// The results as the contract returns them.
    pub output: Bytes,
    /// The statement that the contract will compute. Empty without a circuit.
    pub statement: Vec<U256>,
    /// The ciphertexts and revealed values that the sender supplies.
    pub(crate) outputs: Vec<U256>,
    pub(crate) assignment: Assignment,
    disclosures: Disclosures,
    pub(crate) written: Written,
}

impl Simulation {
    /// What the prover knows, for a host that runs a toolchain's witness generator itself.
    pub fn assignment(&self) -> &Assignment {
        &self.assignment
    }
}

impl Instance {
    /// Runs `call` with the sender's key, which need not have been announced yet. Without one, the
    /// call can open only zero ciphertexts, and encrypt nothing. Each run draws fresh nonces.
    ///
    /// `earlier` is an attempt at the same call whose calldata has left the machine. This one then
    /// stops, with [`Error::WouldDisclose`], before it would disclose anything that that one has not.
    pub fn simulate(
        &self,
        call: &Call<'_>,
        environment: &Environment,
        snapshot: &Snapshot,
        secret: Option<&SecretKey>,
        earlier: Option<&Simulation>,
    ) -> Result<Simulation> {
        let function = call.function;
        if !call.value.is_zero() && function.mutability != Mutability::Payable {
            return Err(Error::Revert { cause: Revert::NotPayable, span: function.span });
        }
        let run = Run {
            instance: self,
            call,
            environment,
            snapshot,
            build: Build::Simulation,
            data: self.simulation_calldata(call),
            sender_key: secret.map(|secret| self.cipher().public_key(secret)),
            guesses: false,
        };
        let Some(circuit) = &function.circuit else {
            return self.returned(call, self.run_public(run)?, snapshot, secret);
        };
        let mut oracle = Oracle::new(
            call,
            PartialAssignment::new(circuit, self, call, secret)?,
            earlier.map(|it| &it.disclosures),
        );
        let output = self.run_ahead(&run, Some(&mut oracle));
        let Oracle { mut assignment, outputs, disclosures, .. } = oracle;
        if !matches!(output, Err(Error::Missing(_))) {
            // A value that did not open reads as zero, which must not pass for a failed `require`.
            assignment.check_openings()?;
        }
        let returned = self.returned(call, output?, snapshot, secret)?;
        let (statement, assignment) = assignment.finish();
        Ok(Simulation { statement, outputs, assignment, disclosures, ..returned })
    }

    /// The simulation of a call that has no circuit, and returns `output`.
    pub fn unproved(
        &self,
        call: &Call<'_>,
        output: Bytes,
        snapshot: &Snapshot,
        secret: Option<&SecretKey>,
    ) -> Result<Simulation> {
        self.returned(call, Returned { output, ..Returned::default() }, snapshot, secret)
    }

    fn returned(
        &self,
        call: &Call<'_>,
        Returned { output, written }: Returned,
        snapshot: &Snapshot,
        secret: Option<&SecretKey>,
    ) -> Result<Simulation> {
        let results = self.results_after(&written, snapshot, call, &output, secret)?;
        Ok(Simulation { results, output, written, ..Simulation::default() })
    }

    /// Without a circuit, the deployed build decides. The simulation build only locates a revert.
    fn run_public(&self, located: Run<'_>) -> Result<Returned> {
        if self.links.arguments().any(|link| link.is_zero()) {
            // A deployment that is only tried out has no verifiers yet for its constructor to check.
            return self.run_ahead(&located, None);
        }
        let data = self.calldata(located.call, &Simulation::default(), &[]);
        let deployed = Run { build: Build::Deployed, data, ..located.clone() };
        let (cause, span) = match self.run_ahead(&deployed, None) {
            Err(Error::Revert { cause, span }) => (cause, span),
            other => return other,
        };
        let Err(mut error) = self.run_ahead(&located, None) else {
            return Err(Error::Revert { cause, span });
        };
        let seen = match &mut error {
            Error::Revert { cause, .. } => cause,
            Error::RevertInImport { cause, .. } => cause,
            Error::Missing(_) => return Err(error),
            _ => return Err(Error::Revert { cause, span }),
        };
        if !seen.is_explained() {
            *seen = cause;
        }
        Err(error)
    }

    /// Executes `run`. If it lacks state, the error also asks for what it is likely to lack next.
    fn run_ahead(&self, run: &Run<'_>, oracle: Option<&mut dyn Precompile>) -> Result<Returned> {
        match run.execute(oracle) {
            Err(Error::Missing(needed)) => Err(Error::Missing(self.look_ahead(run, needed))),
            output => output,
        }
    }

    /// Adds to `needed` what the call reads if unknown state is zero and the oracle is blind. No
    /// secret takes part, or `table[reveal(secret + offset, all)]` would show the node its slot.
    fn look_ahead(&self, run: &Run<'_>, mut needed: Vec<Query>) -> Vec<Query> {
        let (function, sender) = (run.call.function, run.call.sender);
        let (run, ciphertext_words) =
            (Run { guesses: true, ..run.clone() }, self.cipher().layout().cipher_words);
        // Most revealed values are conditions, so this tries each side.
        for revealed in [U256::ONE, U256::ZERO] {
            let mut oracle = BlindOracle { function, sender, ciphertext_words, revealed };
            let oracle = (run.build == Build::Simulation).then_some(&mut oracle as _);
            if let Err(Error::Missing(likely)) = run.execute(oracle) {
                needed.extend(likely);
            }
            if function.supplies.is_empty() {
                break;
            }
        }
        needed.sort();
        needed.dedup();
        needed
    }
}
