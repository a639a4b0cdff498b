//! One call: simulate, prove, send, and prove again if the chain has moved on.

use std::time::Duration;

use alloy_primitives::{Address, U256};
use zkay_crypto::SecretKey;
use zkay_frontend::circuit::InputKind;
use zkay_frontend::contract::Entry;

use super::Session;
use super::view::{Reads, View};
use crate::chain::{Block, ChainError, Receipt, Transaction, abi};
use crate::error::Revert;
use crate::keys::Slot;
use crate::simulator::{self, Environment, Identity, Simulation};
use crate::{Compiled, Error, Result, Value};

/// What came of a call.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The function's results, decrypted, as the simulation found them.
    pub results: Vec<Value>,
    /// The mined transaction. A view has none.
    pub receipt: Option<Receipt>,
    /// The time taken to compute the witness.
    pub witness_time: Duration,
    /// The time taken to make the proof and verify it locally.
    pub prove_time: Duration,
    /// The engine that made the proof, `cpu` or `icicle`, if there is one.
    pub engine: Option<String>,
}

/// A call that is proved but not sent.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Prepared {
    /// The transaction. It holds no private value in the clear.
    pub transaction: Transaction,
    /// What will come of it, without a receipt.
    pub outcome: Outcome,
}

pub(super) enum Target {
    At(Address),
    /// A deployment, with the addresses of the PKI and the verifiers.
    New {
        links: Vec<U256>,
    },
}

pub(super) struct Call<'a> {
    pub session: &'a Session,
    pub compiled: &'a Compiled,
    pub pki: Address,
    pub target: Target,
    pub entry: &'a Entry,
    pub from: Address,
    pub arguments: Vec<U256>,
    pub value: U256,
}

struct Attempt {
    simulation: Simulation,
    block: Block,
    premises: Premises,
}

/// All that an attempt depends on, but for the randomness of its ciphertexts.
#[derive(PartialEq, Eq)]
struct Premises {
    contract: Address,
    reads: Reads,
    public_values: Vec<Vec<U256>>,
}

impl Call<'_> {
    pub(super) fn run(&self) -> Result<Outcome> {
        if self.entry.is_view() {
            return Ok(self.outcome(&self.simulate()?.simulation));
        }
        self.announce()?;
        let mut attempt = self.simulate()?;
        let attempts = self.session.zkay.settings().reprove_attempts.saturating_add(1);
        for left in (0..attempts).rev() {
            let Prepared { transaction, outcome } = self.prove(&attempt)?;
            let _job = self.session.zkay.progress.start(&format!("sending {}", self.entry.name), 1);
            // Only a revert is tried again: after any other error, the call may yet be mined.
            let refusal = match self.session.chain.send(&transaction) {
                Ok(receipt) => return Ok(Outcome { receipt: Some(receipt), ..outcome }),
                Err(refusal @ ChainError::Reverted { .. }) => refusal,
                Err(error) => return Err(error.into()),
            };
            let next = self.simulate()?;
            if next.premises == attempt.premises {
                return Err(refusal.into());
            } else if left > 0 {
                tracing::info!(
                    "the state changed before `{}` arrived; proving again",
                    self.entry.name
                );
            }
            attempt = next;
        }
        Err(Error::Contended { attempts })
    }

    pub(super) fn prepare(&self) -> Result<Prepared> {
        if self.entry.is_view() {
            return Err(Error::Input(format!(
                "`{}` is a view, so it is not sent",
                self.entry.name
            )));
        }
        self.announce()?;
        self.prove(&self.simulate()?)
    }

    fn announce(&self) -> Result<()> {
        if self.compiled.has_private_data() {
            self.session.announce(self.compiled.build().params, self.pki, self.from)?;
        }
        Ok(())
    }

    fn simulate(&self) -> Result<Attempt> {
        let chain = self.session.chain();
        let head = chain.head()?;
        let block = if self.entry.is_view() { head } else { head.next() };
        let contract = match self.target {
            Target::At(address) => address,
            Target::New { .. } => self.from.create(chain.nonce(self.from, head.number)?),
        };
        let environment = Environment {
            chain_id: chain.id(),
            contract,
            sender: self.from,
            value: self.value,
            gas_price: U256::from(block.base_fee.unwrap_or(0)),
            timestamp: U256::from(block.timestamp),
            number: U256::from(block.number),
            coinbase: block.coinbase,
            difficulty: block.difficulty,
            gas_limit: U256::from(block.gas_limit),
        };
        let view = View::new(chain, contract, self.pki, head.number);
        // A stored ciphertext is returned without a proof, but must still be opened.
        let has_private_result = self.entry.results.iter().any(|result| result.private);
        let secret = match self.entry.circuit.is_some() || has_private_result {
            true => secret_key(self.session, self.compiled, &view, self.from)?,
            false => None,
        };
        let identity = Identity { cipher: self.compiled.cipher(), secret: secret.as_ref() };
        let (program, entry) = (self.compiled.contract(), self.entry);
        let simulation =
            simulator::simulate(program, entry, &self.arguments, &environment, &view, identity);
        let simulation = simulation.map_err(|error| self.locate(error))?;

        let inputs = entry.circuit.iter().flat_map(|circuit| &circuit.inputs);
        let public_values = inputs
            .zip(&simulation.assignment.inputs)
            .filter(|(input, _)| matches!(input.kind, InputKind::Value(_)))
            .map(|(_, words)| words.clone())
            .collect();
        let premises = Premises { contract, reads: view.into_reads(), public_values };
        Ok(Attempt { simulation, block, premises })
    }

    fn prove(&self, attempt: &Attempt) -> Result<Prepared> {
        let simulation = &attempt.simulation;
        let (mut outcome, mut words) = (self.outcome(simulation), simulation.arguments.clone());
        let zkay = &self.session.zkay;
        words.extend(self.compiled.prove(zkay, &self.entry.name, simulation, &mut outcome)?);
        let transaction = match &self.target {
            Target::At(address) => {
                let data = abi::encode(&self.compiled.selector(self.entry), &words);
                Transaction::call(self.from, *address, data)
            }
            Target::New { links } => {
                let code = abi::encode(&self.compiled.bytecode().creation, links);
                Transaction::create(self.from, abi::encode(&code, &words))
            }
        };
        let timestamp = Some(attempt.block.timestamp);
        let transaction = Transaction { value: self.value, timestamp, ..transaction };
        Ok(Prepared { transaction, outcome })
    }

    fn outcome(&self, simulation: &Simulation) -> Outcome {
        let enums = &self.compiled.contract().enums;
        let results = self.entry.results.iter().zip(&simulation.results);
        let results = results.map(|(result, &word)| Value::from_word(result.ty, word, enums));
        Outcome { results: results.collect(), ..Outcome::default() }
    }

    fn locate(&self, error: simulator::Error) -> Error {
        let simulator::Error::Revert { cause, span } = error else { return error.into() };
        let source = self.compiled.source();
        let location = source.locate(span);
        let line = source.line(location.line).trim().replace(char::is_control, " ");
        Error::Revert(Box::new(Revert { cause, location, line }))
    }
}

/// The secret half of the key that `account` has announced, if it has.
pub(super) fn secret_key(
    session: &Session,
    compiled: &Compiled,
    view: &View<'_>,
    account: Address,
) -> Result<Option<SecretKey>> {
    let params = compiled.build().params;
    let slot = Slot { account, cipher: params.cipher, curve: params.curve };
    Ok(view.key(account)?.map(|key| session.keys.matching(slot, &key)).transpose()?)
}
