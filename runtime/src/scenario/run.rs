//! Runs a scenario's steps, and compares what happens with what it expects.

use alloy_primitives::{Address, U256};
use zkay_ir::interface::Type;

use super::trace::{StepTrace, Tracer};
use super::{Action, Observer, Report, Scenario, Step, format};
use crate::session::Payer;
use crate::{Compiled, Deployed, Error, Outcome, Result, Session, Value};

pub(super) struct Runner<'a> {
    scenario: &'a Scenario,
    session: &'a Session,
    compiled: &'a Compiled,
    pub accounts: Vec<Address>,
    pub deployed: Option<Deployed>,
}

/// A step that passed: what was seen, and the outcome if it was a call that succeeded.
type Passed = (Option<String>, Option<Outcome>);

impl<'a> Runner<'a> {
    pub(super) fn new(
        scenario: &'a Scenario,
        session: &'a Session,
        compiled: &'a Compiled,
    ) -> Result<Runner<'a>> {
        let (mut accounts, wanted) = (session.chain().accounts()?, scenario.accounts.len());
        if accounts.len() < wanted {
            let has = accounts.len();
            return Err(Error::Input(format!("the chain has {has} accounts, not {wanted}")));
        }
        accounts.truncate(wanted);
        if compiled.artifact().has_private_data() {
            let pki = session.pki_for(compiled, &Payer::new(accounts[0]))?;
            for &account in &accounts {
                session.announce(compiled.build().params, pki, &Payer::new(account))?;
            }
        }
        Ok(Runner { scenario, session, compiled, accounts, deployed: None })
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
            if let (Action::Call { function: Some(name), .. }, Some(outcome)) =
                (&step.action, &outcome)
            {
                report.calls.push((name.clone(), outcome.clone()));
            }
            if let Some(observer) = &mut observer {
                let changes = match (&step.action, &outcome) {
                    (Action::Call { arguments, .. }, Some(_)) => {
                        tracer.changes(&self, arguments)?
                    }
                    _ => Vec::new(),
                };
                observer(StepTrace { number, description, seen, outcome, changes });
            }
        }
        Ok(report)
    }

    fn step(&mut self, step: &Step) -> Result<Passed> {
        let from = self.accounts[step.from];
        match &step.action {
            Action::Call { function, arguments, value, returns, reverts } => {
                match (self.call(from, function.as_deref(), arguments, *value), reverts) {
                    (Ok(outcome), None) => {
                        self.check_results(function.as_deref(), returns.as_deref(), &outcome)?;
                        let seen =
                            Some(self.show_all(&outcome.results)).filter(|it| !it.is_empty());
                        Ok((seen.map(|results| format!("returns {results}")), Some(outcome)))
                    }
                    (Ok(_), Some(_)) => Err(mismatch("a revert", "success")),
                    (Err(error), Some(reason)) if error.is_revert() => {
                        let seen = error.revert_reason();
                        match reason.as_ref().filter(|_| *reason != seen) {
                            Some(reason) => Err(mismatch(format!("the reason {reason:?}"), error)),
                            None => Ok((Some(format!("reverts as expected: {error}")), None)),
                        }
                    }
                    (Err(error), None) if error.is_revert() => {
                        Err(mismatch("success", format!("a revert: {error}")))
                    }
                    (Err(error), _) => Err(error),
                }
            }
            Action::Read { variable, keys, expect } => {
                let reading = self.contract()?.read(from, variable, &self.values(keys)?)?;
                let contract = self.compiled.contract();
                let ty =
                    contract.variable(variable).map_or(Type::Bool, |id| contract.state[id.0].ty);
                let expected = self.expected(expect, ty)?;
                let seen = match (&reading.value, reading.owner) {
                    (Some(value), _) => self.show(value),
                    (None, owner) => {
                        format!("a ciphertext for {}", self.name(owner.unwrap_or_default()))
                    }
                };
                match reading.value.as_ref() == Some(&expected) {
                    true => Ok((Some(format!("is {seen}")), None)),
                    false => Err(mismatch(self.show(&expected), seen)),
                }
            }
            Action::Balance { of, expect } => {
                let account = match of.as_str() {
                    "contract" => self.contract()?.address(),
                    _ => crate::value::address(of).or_else(|_| self.address(of))?,
                };
                let chain = self.session.chain();
                match chain.balance(account, chain.head()?.number)? {
                    seen if seen == *expect => Ok((Some(format!("is {seen} wei")), None)),
                    seen => Err(mismatch(expect, seen)),
                }
            }
        }
    }

    fn call(
        &mut self,
        from: Address,
        function: Option<&str>,
        arguments: &[String],
        value: U256,
    ) -> Result<Outcome> {
        let arguments = self.values(arguments)?;
        if let Some(function) = function {
            return self.contract()?.pay(from, function, &arguments, value);
        }
        let (deployed, outcome) = self.session.deploy(self.compiled, from, &arguments, value)?;
        self.deployed = Some(deployed);
        Ok(outcome)
    }

    fn check_results(
        &self,
        function: Option<&str>,
        expected: Option<&[String]>,
        outcome: &Outcome,
    ) -> Result<()> {
        let entry = function.and_then(|name| self.compiled.contract().entry(name));
        let Some((entry, texts)) = entry.zip(expected) else { return Ok(()) };
        let typed = texts.iter().zip(&entry.results);
        let values: Result<Vec<Value>> = typed.map(|(it, to)| self.expected(it, to.ty)).collect();
        if texts.len() == outcome.results.len() && values? == outcome.results {
            return Ok(());
        }
        let seen = self.show_all(&outcome.results);
        Err(mismatch(format!("[{}]", texts.join(", ")), format!("[{seen}]")))
    }

    fn contract(&self) -> Result<&Deployed> {
        self.deployed.as_ref().ok_or(Error::Input("no earlier step has deployed it".into()))
    }

    fn address(&self, name: &str) -> Result<Address> {
        match format::account(name, &self.scenario.accounts) {
            Ok(index) => Ok(self.accounts[index]),
            Err(_) if name == "@contract" => Ok(self.contract()?.address()),
            Err(why) => Err(Error::Input(why)),
        }
    }

    pub(super) fn value(&self, text: &str) -> Result<Value> {
        let text = text.trim();
        if text.starts_with('@') { self.address(text).map(Value::from) } else { Ok(text.into()) }
    }

    fn values(&self, texts: &[String]) -> Result<Vec<Value>> {
        texts.iter().map(|text| self.value(text)).collect()
    }

    fn expected(&self, text: &str, ty: Type) -> Result<Value> {
        let enums = &self.compiled.contract().enums;
        let word = self.value(text)?.to_word(ty, enums);
        let word = word.map_err(|why| Error::Input(format!("cannot expect `{text}`: {why}")))?;
        Ok(Value::from_word(ty, word, enums))
    }

    pub(super) fn name(&self, account: Address) -> String {
        let index = self.accounts.iter().position(|&known| known == account);
        index.map_or(account.to_string(), |index| self.scenario.accounts[index].clone())
    }

    pub(super) fn show(&self, value: &Value) -> String {
        if let Value::Address(address) = value { self.name(*address) } else { value.to_string() }
    }

    fn show_all(&self, values: &[Value]) -> String {
        values.iter().map(|value| self.show(value)).collect::<Vec<_>>().join(", ")
    }

    fn describe(&self, step: &Step) -> String {
        let who = &self.scenario.accounts[step.from];
        let plain = |text: &String| text.trim_start_matches('@').to_owned();
        match &step.action {
            Action::Call { function, arguments, value, .. } => {
                let what = match function {
                    Some(function) => format!("calls {function}"),
                    None => format!("deploys {}", self.compiled.contract().name),
                };
                let arguments = arguments.iter().map(plain).collect::<Vec<_>>().join(", ");
                let paid =
                    if value.is_zero() { String::new() } else { format!(" with {value} wei") };
                format!("{who} {what}({arguments}){paid}")
            }
            Action::Read { variable, keys, .. } => {
                let keys: String = keys.iter().map(|key| format!("[{}]", plain(key))).collect();
                format!("{who} reads {variable}{keys}")
            }
            Action::Balance { of, .. } if of == "contract" => "the contract's balance".into(),
            Action::Balance { of, .. } => format!("the balance of {}", plain(of)),
        }
    }
}

fn mismatch(expected: impl std::fmt::Display, seen: impl std::fmt::Display) -> Error {
    Error::Input(format!("expected {expected}, saw {seen}"))
}
