//! Runs a call on the simulation build: reads the chain, decrypts, computes and encrypts.

use alloy_primitives::{Address, Bytes, U256};
use zkay_backends::Assignment;
use zkay_crypto::SecretKey;
use zkay_ir::artifact::Function;
use zkay_ir::interface::{CONSTRUCTOR, Mutability, Type};
use zkay_ir::query::Query;

use crate::assignment::PartialAssignment;
use crate::disclosure::Disclosures;
use crate::evm::{Precompile, Run};
use crate::oracle::{BlindOracle, Oracle};
use crate::{Environment, Error, Instance, Result, Revert, Snapshot};

/// A call, or a deployment, as its sender sees it.
pub struct Call<'a> {
    /// What is called.
    pub function: &'a Function,
    /// Every argument in the clear, in the form of [`zkay_ir::word`].
    pub arguments: Vec<U256>,
    /// `msg.sender` and `tx.origin`.
    pub sender: Address,
    /// `msg.value`.
    pub value: U256,
}

impl Call<'_> {
    /// Whether it runs the constructor.
    pub fn is_deployment(&self) -> bool {
        self.function.name == CONSTRUCTOR
    }

    pub(crate) fn public_arguments(&self) -> impl Iterator<Item = (Type, U256)> {
        let arguments = self.function.params.iter().zip(&self.arguments);
        arguments.filter(|(param, _)| !param.private).map(|(param, word)| (param.ty, *word))
    }
}

/// A call that would succeed.
#[derive(Default)]
pub struct Simulation {
    /// The results, decrypted.
    pub results: Vec<U256>,
    /// The results as the contract returns them.
    pub output: Bytes,
    /// The statement that the contract will compute. Empty without a circuit.
    pub statement: Vec<U256>,
    /// The ciphertexts and revealed values that the sender supplies.
    pub(crate) outputs: Vec<U256>,
    pub(crate) assignment: Assignment,
    disclosures: Disclosures,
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
        let (artifact, function) = (self.artifact(), call.function);
        self.check_words(&function.name, function.params.iter().map(|it| it.ty), &call.arguments)?;
        if !call.value.is_zero() && function.mutability != Mutability::Payable {
            return Err(Error::Revert { cause: Revert::NotPayable, span: function.span });
        }
        let run = Run {
            instance: self,
            call,
            environment,
            snapshot,
            code: &self.simulation,
            data: self.simulation_calldata(call),
            sites: if call.is_deployment() {
                &artifact.creation_sites
            } else {
                &artifact.runtime_sites
            },
            sender_key: secret.map(|secret| self.cipher().public_key(secret)),
            guesses: false,
        };
        let mut oracle = function.circuit.as_ref().map(|circuit| {
            Oracle::new(
                call,
                PartialAssignment::new(circuit, self.cipher(), call.sender, secret),
                earlier.map(|it| &it.disclosures),
            )
        });
        let output = match run.execute(oracle.as_mut().map(|it| it as &mut dyn Precompile)) {
            Err(Error::Missing(needed)) => {
                return Err(Error::Missing(self.look_ahead(run, needed)));
            }
            output => output,
        };

        let mut simulation = Simulation::default();
        if let Some(Oracle { mut assignment, outputs, disclosures, .. }) = oracle {
            // A value that did not open reads as zero, which must not pass for a failed `require`.
            assignment.check_openings()?;
            (simulation.statement, simulation.assignment) = assignment.finish();
            (simulation.outputs, simulation.disclosures) = (outputs, disclosures);
        }
        // What a constructor returns is the code of its build.
        simulation.output =
            output.map(|it| if call.is_deployment() { Bytes::new() } else { it })?;
        simulation.results =
            self.results(snapshot, function, &simulation.output, call.sender, secret)?;
        Ok(simulation)
    }

    /// Adds to `needed` what the call reads if unknown state is zero and the oracle is blind. No
    /// secret takes part, or `table[reveal(secret + offset, all)]` would show the node its slot.
    fn look_ahead(&self, run: Run<'_>, mut needed: Vec<Query>) -> Vec<Query> {
        let (function, sender) = (run.call.function, run.call.sender);
        let (run, ciphertext_words) =
            (Run { guesses: true, ..run }, self.cipher().layout().cipher_words);
        // Most revealed values are conditions, so this tries each side.
        for revealed in [U256::ONE, U256::ZERO] {
            let mut oracle = BlindOracle { function, sender, ciphertext_words, revealed };
            if let Err(Error::Missing(likely)) = run.execute(Some(&mut oracle)) {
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

    /// Fails unless there is one word for each type, and each is a value of its type.
    pub(crate) fn check_words(
        &self,
        name: &str,
        types: impl ExactSizeIterator<Item = Type>,
        words: &[U256],
    ) -> Result<()> {
        let enums = &self.artifact().enums;
        if types.len() != words.len() {
            let message = format!("`{name}` takes {} values, not {}", types.len(), words.len());
            return Err(Error::Arguments(message));
        }
        match types.zip(words).enumerate().find(|(_, (ty, word))| !ty.holds(**word, enums)) {
            Some((index, (ty, _))) => Err(Error::Arguments(format!(
                "value {} of `{name}` is not a {}",
                index + 1,
                ty.name(enums)
            ))),
            None => Ok(()),
        }
    }
}
