//! The scenario file, and the checks that need no contract.

use std::path::{Path, PathBuf};

use serde::de::Error as _;
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::{Action, Scenario, Step};
use crate::{files, hint, json, value};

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
    args: Option<Vec<Literal>>,
    keys: Option<Vec<Literal>>,
    value: Option<Literal>,
    expect: Option<Literal>,
    returns: Option<Vec<Literal>>,
    reverts: Option<bool>,
    reason: Option<String>,
}

/// A value as it is spelt. A JSON number never passes through a float, so none loses digits.
struct Literal(String);

impl<'de> Deserialize<'de> for Literal {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Literal, D::Error> {
        let raw = Box::<RawValue>::deserialize(deserializer)?;
        match raw.get().as_bytes()[0] {
            b'"' => serde_json::from_str(raw.get()).map(Literal).map_err(D::Error::custom),
            b'[' | b'{' | b'n' => Err(D::Error::custom("expected a string, a number or a boolean")),
            _ => Ok(Literal(raw.get().into())),
        }
    }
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
    let steps = file.steps.into_iter().enumerate().map(|(index, fields)| {
        step(fields, &accounts).map_err(|why| format!("step {}: {why}", index + 1))
    });
    let steps = steps.collect::<Result<_, _>>()?;
    // A scenario written on Windows should run anywhere.
    let contract: PathBuf = files::base(path).join(file.contract.replace('\\', "/"));
    let contract = contract.strip_prefix(".").unwrap_or(&contract).into();
    Ok(Scenario { contract, name: file.name, accounts, steps })
}

fn step(it: StepFields, accounts: &[String]) -> Result<Step, String> {
    let given = [
        ("deploy", it.deploy.is_some()),
        ("call", it.call.is_some()),
        ("read", it.read.is_some()),
        ("balance", it.balance.is_some()),
        ("args", it.args.is_some()),
        ("keys", it.keys.is_some()),
        ("value", it.value.is_some()),
        ("expect", it.expect.is_some()),
        ("returns", it.returns.is_some()),
        ("reverts", it.reverts.is_some()),
        ("reason", it.reason.is_some()),
    ];
    let mut given = given.into_iter().filter_map(|(name, given)| given.then_some(name));
    let kind = given.next().unwrap_or_default();
    let allowed: &[&str] = match kind {
        "deploy" => &["value", "reverts", "reason"],
        "call" => &["args", "value", "returns", "reverts", "reason"],
        "read" => &["keys", "expect"],
        "balance" => &["expect"],
        _ => return Err("it needs one of `deploy`, `call`, `read` and `balance`".into()),
    };
    if let Some(stray) = given.find(|name| !allowed.contains(name)) {
        return Err(format!("`{stray}` does not go with `{kind}`"));
    }
    let reverts = it.reverts == Some(true);
    if it.reason.is_some() && !reverts {
        return Err("`reason` needs `\"reverts\": true`".into());
    } else if it.returns.is_some() && reverts {
        return Err("a call that reverts returns nothing".into());
    }

    let from = match &it.from {
        Some(name) => account(name, accounts)?,
        None if kind == "balance" => 0,
        None => return Err(format!("`{kind}` needs `from`")),
    };
    let texts = |list: Vec<Literal>| list.into_iter().map(|it| it.0).collect::<Vec<_>>();
    let expect = it.expect.map(|it| it.0).ok_or_else(|| format!("`{kind}` needs `expect`"));
    let action = if let Some(variable) = it.read {
        Action::Read { variable, keys: it.keys.map(texts).unwrap_or_default(), expect: expect? }
    } else if let Some(of) = it.balance {
        let expect = value::parse_wei(&expect?).map_err(|why| format!("`expect`: {why}"))?;
        Action::Balance { of, expect }
    } else {
        let value = value::parse_wei(it.value.as_ref().map_or("0", |value| &value.0));
        Action::Call {
            function: it.call,
            arguments: it.deploy.or(it.args).map(texts).unwrap_or_default(),
            value: value.map_err(|why| format!("`value`: {why}"))?,
            returns: it.returns.map(texts),
            reverts: reverts.then_some(it.reason),
        }
    };
    Ok(Step { from, action })
}

/// The index of the account with this name, with or without its `@`.
pub(super) fn account(name: &str, accounts: &[String]) -> Result<usize, String> {
    let name = name.trim().trim_start_matches('@');
    accounts.iter().position(|known| known.trim() == name).ok_or_else(|| {
        let hint = hint::nearest(name, accounts.iter().map(String::as_str));
        format!("`{name}` is not in `accounts`{hint}")
    })
}
