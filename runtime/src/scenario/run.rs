//! Runs a scenario's steps.

use std::collections::{BTreeMap, HashMap};

use alloy_primitives::Address;

use super::expect::mismatch;
use super::format::{self, OWN, bare};
use super::trace::{StepTrace, Tracer};
use super::{Action, Contract, Invocation, Observer, Report, Scenario, Step};
use crate::session::Payer;
use crate::{Compiled, Deployed, Error, Outcome, Result, Session, Value, simulator};

pub(super) struct Runner<'a> {
    scenario: &'a Scenario,
    session: &'a Session,
    /// The scenario's own contract, and the others that it deploys.
    compiled: HashMap<Option<&'a Contract>, Compiled>,
    pub accounts: Vec<Address>,
    /// By their names. The scenario's own is [`OWN`].
    pub deployed: BTreeMap<&'a str, Deployed>,
}

/// A step that passed: what was seen, and the outcome if it was a call that succeeded.
type Passed = (Option<String>, Option<Outcome>);

impl Step {
    /// The name of the contract that it deploys or uses.
    fn target(&self) -> &str {
        self.alias.as_deref().unwrap_or(OWN)
    }
}

impl<'a> Runner<'a> {
    pub(super) fn new(
        scenario: &'a Scenario,
        session: &'a Session,
        own: &Compiled,
    ) -> Result<Runner<'a>> {
        let (mut accounts, wanted) = (session.chain().accounts()?, scenario.accounts.len());
        if accounts.len() < wanted {
            let has = accounts.len();
            return Err(Error::Input(format!("the chain has {has} accounts, not {wanted}")));
        }
        accounts.truncate(wanted);
        let mut compiled = HashMap::from([(None, own.clone())]);
        for step in &scenario.steps {
            if let Action::Deploy(Some(other), _) = &step.action
                && !compiled.contains_key(&Some(other))
            {
                compiled.insert(Some(other), other.compile(session.zkay(), own.proofs())?);
            }
        }
        for compiled in compiled.values().filter(|it| it.artifact().has_private_data()) {
            let pki = session.pki_for(compiled, &Payer::new(accounts[0]))?;
            for &account in &accounts {
                session.announce(compiled.build().params, pki, &Payer::new(account))?;
            }
        }
        Ok(Runner { scenario, session, compiled, accounts, deployed: BTreeMap::new() })
    }

    pub(super) fn run(mut self, mut observer: Observer<'_>) -> Result<Report> {
        let (mut report, mut tracer) = (Report::default(), Tracer::default());
        for (number, step) in (1..).zip(&self.scenario.steps) {
            let description = self.describe(step);
            let (seen, outcome) = match self.step(step) {
                Ok(passed) => passed,
                Err(error) if error.is_usage() => return Err(error),
                Err(error) => {
                    report.failure = Some(format!("step {number}, {description}: {error}"));
                    break;
                }
            };
            report.passed_steps = number;
            if let (Action::Call(name, _), Some(outcome)) = (&step.action, &outcome) {
                report.calls.push((name.clone(), outcome.clone()));
            }
            let Some(observer) = &mut observer else { continue };
            let (events, changes) = match (&step.action, &outcome) {
                (Action::Call(_, it) | Action::Deploy(_, it), Some(outcome)) => {
                    (self.logged(outcome)?, tracer.changes(&self, &it.arguments)?)
                }
                _ => Default::default(),
            };
            observer(StepTrace { number, description, seen, outcome, events, changes });
        }
        Ok(report)
    }

    fn step(&mut self, step: &'a Step) -> Result<Passed> {
        let (from, chain) = (self.accounts[step.from], self.session.chain());
        match &step.action {
            Action::Deploy(contract, invocation) => {
                let compiled = &self.compiled[&contract.as_ref()];
                let arguments = self.arguments(compiled, 0, invocation, from)?;
                let deployed = self.session.deploy(compiled, from, &arguments, invocation.value);
                let outcome = deployed.map(|(deployed, outcome)| {
                    self.deployed.insert(step.target(), deployed);
                    outcome
                });
                self.judge(step, 0, invocation, outcome)
            }
            Action::Call(name, invocation) => {
                let contract = self.contract(step.target())?;
                let function =
                    contract.compiled().client.function(name, invocation.arguments.len())?;
                let arguments = self.arguments(contract.compiled(), function, invocation, from)?;
                self.judge(
                    step,
                    function,
                    invocation,
                    contract.pay(from, name, &arguments, invocation.value),
                )
            }
            Action::Read { variable, keys, expect } => {
                let contract = self.contract(step.target())?;
                let path = contract.compiled().client.path(variable, keys, &self.names(from))?;
                let reading = contract.read_as(&[from], &path)?;
                let expected = self.expected(contract, expect, path.ty, from)?;
                let seen = match (&reading.value, reading.owner) {
                    (Some(value), _) => self.show(value),
                    (None, owner) => {
                        format!("a ciphertext for {}", self.name(owner.unwrap_or_default()))
                    }
                };
                match reading.value.unwrap_or(Value::Encrypted) == expected {
                    true => Ok((Some(format!("is {seen}")), None)),
                    false => Err(mismatch(self.show(&expected), seen)),
                }
            }
            Action::Balance { of, expect } => {
                let account = crate::value::address(of)
                    .or_else(|_| self.address(of))
                    .map_err(Error::Input)?;
                match chain.balance(account, chain.head()?.number)? {
                    seen if seen == *expect => Ok((Some(format!("is {seen} wei")), None)),
                    seen => Err(mismatch(expect, seen)),
                }
            }
            Action::Wait(seconds) => Ok(chain.advance_time(*seconds).map(|()| (None, None))?),
        }
    }

    fn arguments(
        &self,
        compiled: &Compiled,
        function: usize,
        invocation: &Invocation,
        from: Address,
    ) -> Result<Vec<Value>> {
        let signature = &compiled.artifact().schema.functions[function];
        Ok(compiled.client.arguments(signature, &invocation.arguments, &self.names(from))?)
    }

    /// Compares what came of a call or a deployment with what the step expects.
    fn judge(
        &self,
        step: &Step,
        function: usize,
        invocation: &Invocation,
        mut outcome: Result<Outcome>,
    ) -> Result<Passed> {
        // It may have passed on the error of another of the scenario's contracts.
        if let Err(Error::Revert(revert)) = &mut outcome
            && let simulator::Revert::Unknown(data) = &revert.cause
            && let Some(cause) = self.deployed.values().find_map(|it| it.custom_error(data))
        {
            revert.cause = cause;
        }
        match (outcome, &invocation.reverts) {
            (Ok(outcome), None) => {
                let (contract, from) = (self.contract(step.target())?, self.accounts[step.from]);
                if let Some(expected) = &invocation.returns {
                    self.check_results(contract, function, expected, &outcome.results, from)?;
                }
                if let Some(expected) = &invocation.emits {
                    self.check_events(
                        contract,
                        expected,
                        &contract.events_of(&self.accounts, &outcome)?,
                        from,
                    )?;
                }
                let seen = Some(&outcome.results).filter(|results| !results.is_empty());
                Ok((
                    seen.map(|results| format!("returns {}", self.show_all(results))),
                    Some(outcome),
                ))
            }
            (Ok(_), Some(_)) => Err(mismatch("a revert", "success")),
            (Err(error), Some(refusal)) if error.is_revert() => {
                refusal.check(&error)?;
                Ok((Some(format!("reverts as expected: {error}")), None))
            }
            (Err(error), None) if error.is_revert() => {
                Err(mismatch("success", format!("a revert: {error}")))
            }
            (Err(error), _) => Err(error),
        }
    }

    /// What each of the scenario's contracts has logged in a transaction, as the owners see it.
    fn logged(&self, outcome: &Outcome) -> Result<Vec<String>> {
        let mut events = HashMap::new();
        for (name, contract) in &self.deployed {
            let logged = contract.events_of(&self.accounts, outcome)?.into_iter();
            events.insert(
                contract.address(),
                logged.map(move |it| qualified(name, &self.show_event(&it))),
            );
        }
        let logs = outcome.receipt.iter().flat_map(|receipt| &receipt.logs);
        Ok(logs.filter_map(|log| events.get_mut(&log.address)?.next()).collect())
    }

    fn contract(&self, name: &str) -> Result<&Deployed> {
        self.deployed.get(name).ok_or(Error::Input("no earlier step has deployed it".into()))
    }

    /// The address of an account or a contract, with or without its `@`.
    fn address(&self, name: &str) -> Result<Address, String> {
        match format::account(name, &self.scenario.accounts) {
            Ok(index) => Ok(self.accounts[index]),
            Err(why) => match self.contract(bare(name)) {
                Ok(contract) => Ok(contract.address()),
                Err(error) if bare(name) == OWN => Err(error.to_string()),
                Err(_) => Err(why),
            },
        }
    }

    /// What stands for an address in a step of `from`.
    pub(super) fn names(&self, from: Address) -> impl Fn(&str) -> Option<Result<Address, String>> {
        move |word| match word {
            "me" => Some(Ok(from)),
            _ => word.starts_with('@').then(|| self.address(word)),
        }
    }

    pub(super) fn name(&self, address: Address) -> String {
        let names = self.scenario.accounts.iter().map(String::as_str);
        let contracts = self.deployed.iter().map(|(name, it)| (it.address(), *name));
        let mut known = self.accounts.iter().copied().zip(names).chain(contracts);
        known.find(|it| it.0 == address).map_or(address.to_string(), |it| it.1.into())
    }

    fn describe(&self, step: &Step) -> String {
        let who = &self.scenario.accounts[step.from];
        let plain = |value: &Value| value.to_string().trim_start_matches('@').to_owned();
        let invoked = |what: String, Invocation { arguments, value, .. }: &Invocation| {
            let arguments = arguments.iter().map(plain).collect::<Vec<_>>().join(", ");
            let paid = if value.is_zero() { String::new() } else { format!(" with {value} wei") };
            format!("{who} {what}({arguments}){paid}")
        };
        match &step.action {
            Action::Deploy(contract, invocation) => {
                let name = &self.compiled[&contract.as_ref()].artifact().name;
                let alias = step.alias.as_ref().map(|alias| format!(" as {alias}"));
                invoked(format!("deploys {name}"), invocation) + &alias.unwrap_or_default()
            }
            Action::Call(function, invocation) => {
                let name = function.split('(').next().unwrap_or_default();
                invoked(format!("calls {}", qualified(step.target(), name)), invocation)
            }
            Action::Read { variable, keys, .. } => {
                let keys: String = keys.iter().map(|key| format!("[{}]", plain(key))).collect();
                format!("{who} reads {}{keys}", qualified(step.target(), variable))
            }
            Action::Balance { of, .. } if of == OWN => "the contract's balance".into(),
            Action::Balance { of, .. } => format!("the balance of {}", bare(of)),
            Action::Wait(1) => "1 second passes".into(),
            Action::Wait(seconds) => format!("{seconds} seconds pass"),
        }
    }
}

/// `coin.balanceOf`, or the member alone if it is of the scenario's own contract.
pub(super) fn qualified(contract: &str, member: &str) -> String {
    if contract == OWN { member.into() } else { format!("{contract}.{member}") }
}
