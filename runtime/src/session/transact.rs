//! One call: simulate, prove, send, and prove again if the chain has moved on.

use std::time::Duration;

use alloy_primitives::U256;
use zkay_client::{Call, Environment, Instance, Links, Simulation};
use zkay_crypto::SecretKey;

use super::state::State;
use super::{Event, Payer, Session};
use crate::chain::{ChainError, Receipt, Transaction, abi};
use crate::error::Revert;
use crate::{Compiled, Error, Result, Value, simulator};

/// What came of a call.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The function's results, decrypted.
    pub results: Vec<Value>,
    /// Whether `results` are only the simulation's. A transaction that was mined just before may
    /// have changed them, and not every node tells what a transaction has returned.
    pub simulated: bool,
    /// What the contract logged in the mined transaction, as its sender sees it.
    pub events: Vec<Event>,
    /// The mined transaction. A view has none.
    pub receipt: Option<Receipt>,
    /// The gas of every transaction that was sent for it: also a PKI, verifiers, the announcement
    /// of a key, and attempts that were out of date.
    pub total_gas: u64,
    /// The time taken to compute the witness.
    pub witness_time: Duration,
    /// The time taken to make the proof and verify it locally.
    pub prove_time: Duration,
    /// The engine that made the proof, `cpu` or `icicle`, if there is one.
    pub engine: Option<String>,
    /// What was exchanged with a GPU for the proof, if anything.
    pub gpu: Option<zkay_backends::Traffic>,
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

pub(super) enum Target<'a> {
    At(&'a Instance),
    /// A deployment, with its links.
    New(Links),
}

pub(super) struct Transactor<'a> {
    pub session: &'a Session,
    pub compiled: &'a Compiled,
    pub target: Target<'a>,
    pub call: &'a Call<'a>,
    pub payer: &'a Payer,
}

/// The contract, the sender's key and the chain, as one attempt finds them.
struct Attempt<'a> {
    instance: Instance,
    environment: Environment,
    state: State<'a>,
    /// The secret half of the sender's announced key, if the call needs it and there is one.
    secret: Option<SecretKey>,
}

impl<'a> Transactor<'a> {
    pub(super) fn run(&self) -> Result<Outcome> {
        let name = &self.call.signature.name;
        if self.call.function.is_view() {
            return self.view();
        }
        let mut attempt = self.begin_announced()?;
        let mut simulation = self.simulate(&mut attempt, None)?;
        let attempts = self.session.zkay.settings().reprove_attempts.saturating_add(1);
        for left in (0..attempts).rev() {
            let Prepared { transaction, outcome } = self.prove(&mut attempt, &simulation)?;
            let _job = self.session.zkay.compiler.progress.start(&format!("sending {name}"), 1);
            // Only a revert is tried again: after any other error, the call may yet be mined.
            let refusal = match self.payer.send(self.session.chain(), &transaction) {
                Ok(receipt) => return Ok(self.mined(&attempt, &simulation, receipt, outcome)),
                Err(refusal @ ChainError::Reverted { .. }) => refusal,
                Err(error) => return Err(error.into()),
            };
            attempt = self.begin()?;
            match self.replay(&mut attempt, &transaction) {
                // It is still up to date, so the chain has refused it for another reason.
                Ok(()) | Err(Error::Simulator(simulator::Error::Precompile(_))) => {
                    return Err(name_error(&attempt.instance, refusal).into());
                }
                Err(Error::Simulator(simulator::Error::Diverged(_))) => {}
                Err(error) => return Err(error),
            }
            simulation = self.simulate(&mut attempt, Some(&simulation))?;
            if left > 0 {
                tracing::info!("the state changed before `{name}` arrived; proving again");
            }
        }
        Err(Error::Contended { attempts })
    }

    pub(super) fn prepare(&self) -> Result<Prepared> {
        if self.call.function.is_view() {
            let name = &self.call.signature.name;
            return Err(Error::Input(format!("`{name}` is a view, so it is not sent")));
        }
        let mut attempt = self.begin_announced()?;
        let simulation = self.simulate(&mut attempt, None)?;
        self.prove(&mut attempt, &simulation)
    }

    /// Simulates the call, and sends nothing.
    pub(super) fn rehearse(&self) -> Result<()> {
        self.rehearse_in(self.begin()?)
    }

    fn rehearse_in(&self, mut attempt: Attempt<'_>) -> Result<()> {
        if self.needs_key() && attempt.secret.is_none() {
            attempt.secret =
                Some(self.session.key_to_announce(self.compiled.build().params, self.call.sender)?);
        }
        self.simulate(&mut attempt, None).map(drop)
    }

    fn view(&self) -> Result<Outcome> {
        let mut attempt = self.begin()?;
        // An account without a key owns only zeros, and any key will do to compute on those.
        if attempt.secret.is_none()
            && self.call.function.circuit.as_ref().is_some_and(|it| it.my_key().is_some())
        {
            attempt.secret = Some(attempt.instance.cipher().generate_key());
        }
        Ok(Outcome { results: self.simulate(&mut attempt, None)?.results, ..Outcome::default() })
    }

    fn needs_key(&self) -> bool {
        self.compiled.client.needs_key(self.call)
    }

    /// The first attempt. The sender's key is announced first, but only for a call that would succeed.
    fn begin_announced(&self) -> Result<Attempt<'a>> {
        // A damaged proving key is found before anything is sent, and a GPU starts meanwhile.
        if let Some(key) = self.compiled.inner.proving_key(&self.call.function.name)? {
            key.preload(self.session.zkay.engines());
        }
        let attempt = self.begin()?;
        if attempt.secret.is_some() || !self.needs_key() {
            return Ok(attempt);
        }
        let pki = attempt.instance.pki();
        self.rehearse_in(attempt)?;
        self.session.announce(self.compiled.build().params, pki, self.payer)?;
        self.begin()
    }

    fn begin(&self) -> Result<Attempt<'a>> {
        let (chain, sender, is_view) =
            (self.session.chain(), self.call.sender, self.call.function.is_view());
        let head = if is_view { chain.head()? } else { chain.settled_head(sender)? };
        let instance = match &self.target {
            Target::At(instance) => Instance::clone(instance),
            Target::New(links) => {
                let address = sender.create(chain.nonce(sender, head.number)?);
                self.compiled.client.linked(address, chain.id(), links)?
            }
        };
        let mut state = State::at(chain, head.number);
        state.fetch(instance.expected_reads(self.call))?;
        let secret = match self.needs_key() {
            true => self.session.secret_key(self.compiled, &instance, &mut state, sender)?,
            false => None,
        };
        let block = if is_view { head } else { head.next() };
        let environment = Environment {
            chain_id: chain.id(),
            number: block.evm_number.unwrap_or(block.number),
            timestamp: block.timestamp,
            coinbase: block.coinbase,
            prevrandao: block.difficulty,
            gas_limit: block.gas_limit,
            base_fee: block.base_fee.map_or(0, |fee| fee.try_into().unwrap_or(u64::MAX)),
        };
        Ok(Attempt { instance, environment, state, secret })
    }

    fn simulate(
        &self,
        attempt: &mut Attempt<'_>,
        earlier: Option<&Simulation>,
    ) -> Result<Simulation> {
        let Attempt { instance, environment, state, secret } = attempt;
        let simulation = state
            .resolve(|it| instance.simulate(self.call, environment, it, secret.as_ref(), earlier));
        match simulation {
            Err(Error::Simulator(simulator::Error::Precompile(_)))
                if self.compiled.client.is_public(self.call) =>
            {
                self.ask_chain(attempt)
            }
            simulation => simulation.map_err(|error| self.locate(error)),
        }
    }

    /// Has the chain run a call that revm cannot.
    fn ask_chain(&self, attempt: &mut Attempt<'_>) -> Result<Simulation> {
        let transaction = self.transaction(attempt, &Simulation::default(), &[]);
        let Attempt { instance, state, secret, .. } = attempt;
        let output = self.session.chain().call(&transaction, state.block);
        let output = output.map_err(|error| name_error(instance, error))?;
        state.resolve(|it| instance.unproved(self.call, output.clone(), it, secret.as_ref()))
    }

    fn transaction(
        &self,
        attempt: &Attempt<'_>,
        simulation: &Simulation,
        proof: &[U256],
    ) -> Transaction {
        let (call, Attempt { instance, environment, state, .. }) = (self.call, attempt);
        Transaction {
            from: call.sender,
            to: (!call.is_deployment()).then(|| instance.address()),
            data: instance.calldata(call, simulation, proof),
            value: call.value,
            timestamp: Some(environment.timestamp),
            simulated_on: Some(state.block),
            spare_gas: call.spare_gas(),
        }
    }

    fn prove(&self, attempt: &mut Attempt<'_>, simulation: &Simulation) -> Result<Prepared> {
        let (call, Attempt { instance, environment, state, secret }) = (self.call, &mut *attempt);
        let output = state.resolve(|snapshot| {
            instance.check_statement(call, simulation, environment, snapshot)
        })?;
        let results = match output == simulation.output {
            true => simulation.results.clone(),
            false => state.resolve(|it| {
                instance.results(it, call, &output, secret.as_ref(), Some(simulation))
            })?,
        };
        let mut outcome = Outcome {
            results,
            simulated: !simulation.results.is_empty(),
            total_gas: self.payer.gas(),
            ..Outcome::default()
        };
        let proof =
            self.compiled.prove(&self.session.zkay, call.function, simulation, &mut outcome)?;
        let transaction = self.transaction(attempt, simulation, &proof);
        if !proof.is_empty() {
            self.replay(attempt, &transaction)?;
        }
        Ok(Prepared { transaction, outcome })
    }

    fn replay(&self, attempt: &mut Attempt<'_>, transaction: &Transaction) -> Result<()> {
        let Attempt { instance, environment, state, .. } = attempt;
        state.resolve(|snapshot| {
            instance.replay(self.call, &transaction.data, environment, snapshot)
        })
    }

    /// Puts the mined results in place of the simulation's, if they can be had. The call has
    /// succeeded, so nothing here may fail it.
    fn mined(
        &self,
        attempt: &Attempt<'_>,
        simulation: &Simulation,
        receipt: Receipt,
        mut outcome: Outcome,
    ) -> Outcome {
        let chain = self.session.chain();
        let output = outcome.simulated.then(|| chain.output(&receipt)).flatten();
        let results = output.and_then(|output| {
            if output == simulation.output {
                return Some(simulation.results.clone());
            }
            let Attempt { instance, secret, .. } = attempt;
            let mut state = State::at(chain, receipt.block);
            state.resolve(|it| instance.results(it, self.call, &output, secret.as_ref(), None)).ok()
        });
        if let Some(results) = results {
            (outcome.results, outcome.simulated) = (results, false);
        } else if outcome.simulated {
            tracing::warn!(
                "the results of `{}` are simulated: the node does not tell what was returned, and a \
                 transaction mined just before may have changed them",
                self.call.signature.name
            );
        }
        Outcome { receipt: Some(receipt), total_gas: self.payer.gas(), ..outcome }
    }

    fn locate(&self, error: Error) -> Error {
        let source = self.compiled.source();
        let place = |span| {
            (source.locate(span), source.line_at(span).trim().replace(char::is_control, " "))
        };
        let revert = |cause, span, caller| {
            let (location, line) = place(span);
            Error::Revert(Box::new(Revert { cause, location, line, caller }))
        };
        match error {
            Error::Simulator(simulator::Error::Revert { cause, span }) => revert(cause, span, None),
            Error::Simulator(simulator::Error::RevertInImport { cause, span, caller }) => {
                revert(*cause, span, Some(place(caller)))
            }
            Error::Simulator(cause @ simulator::Error::FaultyCircuit { span, .. }) => {
                Error::FaultyCircuit { location: source.locate(span), cause }
            }
            Error::Simulator(simulator::Error::WouldDisclose(span)) => {
                Error::WouldDisclose { location: source.locate(span) }
            }
            other => other,
        }
    }
}

/// Puts the name of a custom error in place of its selector, in a revert that the chain reports.
fn name_error(instance: &Instance, error: ChainError) -> ChainError {
    let ChainError::Reverted { reason: Some(reason) } = &error else { return error };
    match abi::unknown_selector(reason).and_then(|it| instance.errors_with(it).next()) {
        Some(declared) => ChainError::Reverted { reason: Some(declared.name.clone()) },
        None => error,
    }
}
