//! The commands that use a chain.

use std::env;
use std::io::{self, IsTerminal};
use std::path::Path;

use serde_json::json;
use zeroize::Zeroizing;
use zkay::{Address, Deployed, Error, Outcome, Session, Signer, Value};

use super::events;
use crate::cli::args::{Account, CallArgs, Target};
use crate::cli::{App, Failure, Result, terminal};

/// Stands for the account that acts, as in a contract.
const ME: &str = "me";

/// A session on the chain of the settings, with the signing key that the user has given, if any.
pub(crate) fn session(app: &App) -> Result<Session> {
    let secret = |name| env::var(name).ok().map(Zeroizing::new);
    let key = secret("ZKAY_PRIVATE_KEY").filter(|key| !key.is_empty());
    let signer = match (&app.zkay.settings().keystore_file, key) {
        (Some(path), _) => {
            let password = match secret("ZKAY_KEYSTORE_PASSWORD") {
                Some(password) => password,
                None if io::stdin().is_terminal() => ask("Password of the keystore")?,
                None => return Err(Failure::Usage("set ZKAY_KEYSTORE_PASSWORD".into())),
            };
            Some(Signer::from_keystore(path, &password)?)
        }
        (None, Some(key)) => Some(
            Signer::from_hex(&key)
                .map_err(|why| Failure::Usage(format!("ZKAY_PRIVATE_KEY: {why}")))?,
        ),
        (None, None) => None,
    };
    Ok(app.zkay.session(signer)?)
}

/// The account of `--account`, or the default one.
pub(crate) fn account(session: &Session, name: Option<&str>) -> Result<Address> {
    Ok(name.map_or_else(|| session.default_account(), |name| session.account(name))?)
}

/// As [`account`], but zero if there is none: what is public needs no account.
pub(super) fn reader(session: &Session, who: &Account) -> Result<Address> {
    match (account(session, who.account.as_deref()), &who.account) {
        (Err(Failure::Zkay(Error::Setting(_))), None) => Ok(Address::ZERO),
        (reader, _) => reader,
    }
}

/// The contract at `address`, checked against the compiled folder `dir`.
pub(crate) fn connect(app: &App, dir: &Path, address: &str) -> Result<Deployed> {
    let parsed = zkay_runtime::parse_address(address);
    let address = parsed.map_err(|why| Error::Input(format!("`{address}`: {why}")))?;
    let compiled = app.zkay.open_deferring_keys(dir)?;
    Ok(session(app)?.connect(&compiled, address)?)
}

pub(super) fn deploy(app: &App, dir: &Path, args: &CallArgs) -> Result {
    let (compiled, session) = (app.zkay.open(dir)?, session(app)?);
    let from = account(&session, args.account.account.as_deref())?;
    let arguments = values(&args.arguments)?;
    let (deployed, outcome) = session.deploy(&compiled, from, &arguments, args.value)?;
    let (mut object, address) = (summarise(app, &outcome), deployed.address().to_string());
    object["address"] = json!(address);
    object["pki"] =
        json!(Some(deployed.pki()).filter(|pki| !pki.is_zero()).map(|it| it.to_string()));
    app.print(object, address)
}

pub(super) fn call(app: &App, target: &Target, function: &str, args: &CallArgs) -> Result {
    let deployed = connect(app, &target.dir, &target.address)?;
    let from = account(deployed.session(), args.account.account.as_deref())?;
    let arguments = values(&args.arguments)?;
    let outcome = deployed.pay(from, function, &arguments, args.value)?;
    let mut object = summarise(app, &outcome);
    object["simulated"] = json!(outcome.simulated);
    object["returns"] = json!(outcome.results);
    app.print(
        object,
        outcome.results.iter().map(terminal::printable).collect::<Vec<_>>().join("\n"),
    )
}

pub(super) fn read(
    app: &App,
    target: &Target,
    name: &str,
    keys: &[String],
    who: &Account,
) -> Result {
    let deployed = connect(app, &target.dir, &target.address)?;
    let reader = match keys.iter().any(|key| key == ME) {
        true => account(deployed.session(), who.account.as_deref())?,
        false => reader(deployed.session(), who)?,
    };
    let reading = deployed.read(reader, name, &values(keys)?)?;
    let owner = reading.owner.map(|owner| owner.to_string());
    let encrypted =
        reading.value.as_ref().is_none_or(|it| it.leaves().contains(&&Value::Encrypted));
    if let (None, Some(owner)) = (&reading.value, &owner) {
        tracing::info!("only {owner} can decrypt this value; here is its ciphertext");
    }
    let value = reading.value.clone().unwrap_or_else(|| reading.stored_hex().into());
    let stored = reading.stored_hex();
    app.print(
        json!({ "value": value, "encrypted": encrypted, "owner": owner, "stored": stored }),
        terminal::printable(&value),
    )
}

/// `how` announces the account's key, and gives `false` if there was no need.
pub(super) fn announce(
    app: &App,
    target: &Target,
    who: &Account,
    how: fn(&Deployed, Address) -> zkay::Result<bool>,
) -> Result {
    let deployed = connect(app, &target.dir, &target.address)?;
    let account = account(deployed.session(), who.account.as_deref())?;
    let announced = how(&deployed, account)?;
    if !announced {
        tracing::info!("{account} has announced its key already, and this data folder has it");
    }
    app.print(
        json!({ "account": account.to_string(), "announced": announced }),
        account.to_string(),
    )
}

pub(super) fn deploy_pki(app: &App, account: &str) -> Result {
    let session = session(app)?;
    let address = session.deploy_pki(session.account(account)?)?.to_string();
    app.print(json!({ "address": address }), &address)
}

/// `-` is read from standard input. The runtime reads each text by its type.
fn values(texts: &[String]) -> Result<Vec<Value>> {
    let value = |(number, text): (usize, &String)| match text.as_str() {
        "-" => Ok(ask(&format!("Argument {number}"))?.as_str().into()),
        text => Ok(text.into()),
    };
    (1..).zip(texts).map(value).collect()
}

/// A line from standard input, which a terminal does not echo.
fn ask(what: &str) -> Result<Zeroizing<String>> {
    let line = match io::stdin().is_terminal() {
        true => rpassword::prompt_password(format!("{what}: ")),
        false => io::stdin().lines().next().unwrap_or(Ok(String::new())),
    };
    line.map(Zeroizing::new).map_err(Failure::Io)
}

/// The cost of a call, as JSON.
pub(super) fn costs(outcome: &Outcome) -> serde_json::Value {
    let costs = json!({
        "gas": outcome.receipt.as_ref().map_or(0, |receipt| receipt.gas),
        "witness_ms": milliseconds(outcome.witness_time),
        "prove_ms": milliseconds(outcome.prove_time),
        "engine": outcome.engine.as_deref().unwrap_or("cpu"),
    });
    with_traffic(costs, outcome.gpu)
}

/// Adds what a proof exchanged with the GPU, if anything.
pub(super) fn with_traffic(
    mut object: serde_json::Value,
    traffic: Option<zkay_backends::Traffic>,
) -> serde_json::Value {
    if let Some(traffic) = traffic {
        object["gpu"] = json!({
            "round_trips": traffic.round_trips,
            "socket_bytes": traffic.socket_bytes,
            "uploaded_bytes": traffic.uploaded_bytes,
            "downloaded_bytes": traffic.downloaded_bytes,
            "icicle_ms": milliseconds(traffic.icicle_time),
        });
    }
    object
}

fn milliseconds(time: std::time::Duration) -> u64 {
    time.as_micros().div_ceil(1000) as u64
}

/// Notes the transaction, and gives the fields that `deploy` and `call` share.
fn summarise(app: &App, outcome: &Outcome) -> serde_json::Value {
    let mut object = costs(outcome);
    object["total_gas"] = json!(outcome.total_gas);
    object["events"] = outcome.events.iter().map(events::to_json).collect();
    terminal::transaction(outcome);
    // They hold private values, and standard error may be on its way to a log.
    if io::stderr().is_terminal() && !app.json && app.zkay.settings().verbosity > 0 {
        outcome.events.iter().for_each(|event| terminal::note(&format!("emitted {event}")));
    }
    if let Some(receipt) = &outcome.receipt {
        object["transaction"] = json!(receipt.hash.to_string());
        object["block"] = json!(receipt.block);
    }
    object
}
