//! The scenario file, and the checks that need no contract.

use std::path::{Path, PathBuf};

use serde::de::Error as _;
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;
use zkay_ir::interface::Type;

use super::{Action, Contract, Emitted, Invocation, Refusal, Scenario, Step};
use crate::{Value, files, hint, json, value};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ScenarioFile {
    version: Option<u32>,
    contract: String,
    name: Option<String>,
    accounts: Vec<String>,
    steps: Vec<StepFields>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StepFields {
    from: Option<String>,
    deploy: Option<Vec<Literal>>,
    call: Option<String>,
    read: Option<String>,
    balance: Option<String>,
    wait: Option<Literal>,
    contract: Option<String>,
    name: Option<String>,
    #[serde(rename = "as")]
    alias: Option<String>,
    to: Option<String>,
    args: Option<Vec<Literal>>,
    keys: Option<Vec<Literal>>,
    value: Option<Literal>,
    #[serde(default, deserialize_with = "even_null")]
    expect: Option<Literal>,
    returns: Option<Vec<Literal>>,
    emits: Option<Vec<EventFields>>,
    reverts: Option<bool>,
    reason: Option<String>,
    error: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct EventFields {
    event: String,
    args: Option<Literal>,
}

/// What the scenario's own contract is called.
pub(super) const OWN: &str = "contract";

/// A value as it is spelt. A JSON number never passes through a float, so none loses digits.
struct Literal(Value);

impl<'de> Deserialize<'de> for Literal {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Literal, D::Error> {
        let raw = Box::<RawValue>::deserialize(deserializer)?;
        Value::parse(raw.get()).map(Literal).map_err(D::Error::custom)
    }
}

/// `null` is what another account's value reads as, and not a missing field.
fn even_null<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Literal>, D::Error> {
    Literal::deserialize(deserializer).map(Some)
}

fn values(list: Vec<Literal>) -> Vec<Value> {
    list.into_iter().map(|literal| literal.0).collect()
}

pub(super) fn parse(path: &Path, bytes: &[u8]) -> Result<Scenario, String> {
    let file: ScenarioFile = json::parse(bytes)?;
    if let Some(version) = file.version.filter(|&version| version != 1) {
        return Err(format!("it has version {version} of its format; update zkay"));
    } else if file.accounts.is_empty() || file.steps.is_empty() {
        return Err("a scenario needs at least one account and one step".into());
    }
    let accounts = file.accounts;
    if let Some(twice) =
        (1..accounts.len()).find(|&i| account(&accounts[i], &accounts[..i]).is_ok())
    {
        return Err(format!("the account `{}` is listed twice", accounts[twice]));
    }
    let (base, contract) = (files::base(path), file.contract);
    let mut reader = Reader { base, own: &contract, accounts: &accounts, aliases: Vec::new() };
    let steps = file.steps.into_iter().enumerate().map(|(index, fields)| {
        reader.step(fields).map_err(|why| format!("step {}: {why}", index + 1))
    });
    let steps = steps.collect::<Result<_, _>>()?;
    Ok(Scenario { contract: reader.contract(None, file.name), accounts, steps })
}

impl StepFields {
    /// The field that says what the step does, once all the others are found to go with it.
    fn kind(&self) -> Result<&'static str, String> {
        let given = [
            ("deploy", self.deploy.is_some()),
            ("call", self.call.is_some()),
            ("read", self.read.is_some()),
            ("balance", self.balance.is_some()),
            ("wait", self.wait.is_some()),
            ("contract", self.contract.is_some()),
            ("name", self.name.is_some()),
            ("as", self.alias.is_some()),
            ("to", self.to.is_some()),
            ("args", self.args.is_some()),
            ("keys", self.keys.is_some()),
            ("value", self.value.is_some()),
            ("expect", self.expect.is_some()),
            ("returns", self.returns.is_some()),
            ("emits", self.emits.is_some()),
            ("reverts", self.reverts.is_some()),
            ("reason", self.reason.is_some()),
            ("error", self.error.is_some()),
        ];
        let mut given = given.into_iter().filter_map(|(name, given)| given.then_some(name));
        let kind = given.next().unwrap_or_default();
        let allowed: &[&str] = match kind {
            "deploy" => &["contract", "name", "as", "value", "emits", "reverts", "reason", "error"],
            "call" => &["to", "args", "value", "returns", "emits", "reverts", "reason", "error"],
            "read" => &["to", "keys", "expect"],
            "balance" => &["expect"],
            "wait" => &[],
            _ => {
                return Err("it needs one of `deploy`, `call`, `read`, `balance` and `wait`".into());
            }
        };
        match given.find(|name| !allowed.contains(name)) {
            Some(stray) => Err(format!("`{stray}` does not go with `{kind}`")),
            None => Ok(kind),
        }
    }

    fn invocation(self) -> Result<Invocation, String> {
        let (reverts, StepFields { reason, error, .. }) = (self.reverts == Some(true), &self);
        if let (false, Some(field)) =
            (reverts, reason.as_ref().map(|_| "reason").or(error.as_ref().map(|_| "error")))
        {
            return Err(format!("`{field}` needs `\"reverts\": true`"));
        } else if reverts && self.returns.is_some() {
            return Err("a call that reverts returns nothing".into());
        } else if reverts && self.emits.is_some() {
            return Err("a call that reverts emits nothing".into());
        }
        let value = value::parse_wei(&self.value.map_or("0".into(), |value| value.0.to_string()));
        let emitted =
            |it: EventFields| Emitted { event: it.event, args: it.args.map(|args| args.0) };
        Ok(Invocation {
            arguments: self.deploy.or(self.args).map(values).unwrap_or_default(),
            value: value.map_err(|why| format!("`value`: {why}"))?,
            returns: self.returns.map(values),
            emits: self.emits.map(|events| events.into_iter().map(emitted).collect()),
            reverts: reverts.then_some(Refusal { reason: self.reason, error: self.error }),
        })
    }
}

/// Reads the steps in order.
struct Reader<'a> {
    /// The folder of the scenario, and the file of its own contract.
    base: &'a Path,
    own: &'a str,
    accounts: &'a [String],
    /// What the steps so far have called their deployments.
    aliases: Vec<String>,
}

impl Reader<'_> {
    fn contract(&self, file: Option<&str>, name: Option<String>) -> Contract {
        // A scenario written on Windows should run anywhere.
        let file: PathBuf = self.base.join(file.unwrap_or(self.own).replace('\\', "/"));
        Contract { file: file.strip_prefix(".").unwrap_or(&file).into(), name }
    }

    fn step(&mut self, mut it: StepFields) -> Result<Step, String> {
        let kind = it.kind()?;
        let from = match &it.from {
            Some(name) => account(name, self.accounts)?,
            None if matches!(kind, "balance" | "wait") => 0,
            None => return Err(format!("`{kind}` needs `from`")),
        };
        let alias = self.alias(&it)?;
        let expect =
            it.expect.take().map(|it| it.0).ok_or_else(|| format!("`{kind}` needs `expect`"));
        let action = if let Some(variable) = it.read {
            Action::Read {
                variable,
                keys: it.keys.map(values).unwrap_or_default(),
                expect: expect?,
            }
        } else if let Some(of) = it.balance {
            let expect = value::parse_wei(&expect?.to_string());
            Action::Balance { of, expect: expect.map_err(|why| format!("`expect`: {why}"))? }
        } else if let Some(Literal(seconds)) = it.wait {
            let seconds = seconds.to_word(Type::Uint(64), &[]);
            Action::Wait(seconds.map_err(|why| format!("`wait` is in seconds: {why}"))?.to())
        } else if let Some(function) = it.call.take() {
            Action::Call(function, it.invocation()?)
        } else {
            let is_other = it.contract.is_some() || it.name.is_some();
            if is_other && alias.is_none() && it.reverts != Some(true) {
                return Err(
                    "another contract needs `as`, the name that later steps know it by".into()
                );
            }
            let contract = is_other.then(|| self.contract(it.contract.as_deref(), it.name.take()));
            Action::Deploy(contract, it.invocation()?)
        };
        Ok(Step { from, alias, action })
    }

    /// The step's `as` or `to`.
    fn alias(&mut self, it: &StepFields) -> Result<Option<String>, String> {
        let Some(alias) = it.alias.as_deref().or(it.to.as_deref()).map(bare) else {
            return Ok(None);
        };
        if it.to.is_none() {
            if alias.is_empty() || alias == OWN || account(alias, self.accounts).is_ok() {
                return Err(format!("`as` needs a name that is neither `{OWN}` nor an account's"));
            }
            self.aliases.push(alias.into());
        } else if alias == OWN {
            return Ok(None);
        } else if !self.aliases.iter().any(|known| known == alias) {
            let hint = hint::nearest(alias, self.aliases.iter().map(String::as_str));
            return Err(format!("no earlier step deploys a contract as `{alias}`{hint}"));
        }
        Ok(Some(alias.into()))
    }
}

/// A name without its `@`.
pub(super) fn bare(name: &str) -> &str {
    name.trim().trim_start_matches('@')
}

/// The index of the account with this name, with or without its `@`.
pub(super) fn account(name: &str, accounts: &[String]) -> Result<usize, String> {
    let name = bare(name);
    accounts.iter().position(|known| known.trim() == name).ok_or_else(|| {
        let hint = hint::nearest(name, accounts.iter().map(String::as_str));
        format!("`{name}` is not in `accounts`{hint}")
    })
}
