//! `zkay serve`: the process behind `contract.py`.
//!
//! Each line of standard input is a JSON request, and gets one line of JSON in answer: either
//! `{"result": …}` or `{"error": "…", "reverted": false, "reason": null}`. The first request is
//! `open`. Values arrive as text, and leave as [`reply`] says.
//!
//! Compiled folders outlive releases, so a change here needs a new [`PROTOCOL`] beside the old.

mod reply;

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};
use std::io::{self, BufRead, Write};
use std::ops::Bound;

use reply::Encoder;
use serde::Deserialize;
use serde_json::{Value as Json, json};
use zeroize::Zeroizing;
use zkay_ir::Dialect;
use zkay_ir::schema::DataType;
use zkay_runtime::{
    Address, Compiled, Deployed, Error, Reading, Result, Session, Settings, U256, Value,
    parse_address, parse_wei,
};

const PROTOCOL: u32 = 1;

#[derive(Deserialize)]
#[serde(tag = "request", rename_all = "snake_case")]
enum Request {
    Open { protocol: u32, settings: BTreeMap<String, String> },
    Accounts,
    Account { account: Option<String> },
    Deploy { account: String, arguments: Vec<String>, wei: String },
    Connect { address: String },
    Announce { account: String, address: String },
    Call { account: String, address: String, name: String, arguments: Vec<String>, wei: String },
    Events { account: String, address: String, from_block: Option<u64>, to_block: Option<u64> },
    Read(Variable),
    ReadRaw(Variable),
}

#[derive(Deserialize)]
struct Variable {
    account: String,
    address: String,
    name: String,
    keys: Vec<String>,
}

/// Answers requests until the input ends. `open` is given `settings` with the client's changes.
pub(crate) fn serve(
    settings: &Settings,
    open: impl Fn(Settings) -> Result<(Session, Compiled)>,
) -> io::Result<()> {
    let mut server: Option<Server> = None;
    let answer = |line: &[u8], server: &mut Option<Server>| {
        // serde's message could quote a private value.
        let request =
            serde_json::from_slice(line).map_err(|_| input("the request is malformed"))?;
        match (request, server) {
            (Request::Open { protocol: PROTOCOL, settings: changes }, server) => {
                let mut settings = settings.clone();
                changes.iter().try_for_each(|(name, value)| settings.set(name, value))?;
                let (session, compiled) = open(settings)?;
                *server = Some(Server { session, compiled, checked: HashMap::new() });
                Ok(Json::Null)
            }
            (Request::Open { .. }, _) => {
                Err(input("contract.py is from a newer zkay; update zkay"))
            }
            (request, Some(server)) => server.answer(request),
            (_, None) => Err(input("the first request must be `open`")),
        }
    };
    for line in io::stdin().lock().split(b'\n') {
        let reply = match answer(&Zeroizing::new(line?), &mut server) {
            Ok(result) => json!({ "result": result }),
            Err(error) => json!({
                "error": error.to_string(),
                "reverted": error.is_revert(),
                "reason": error.revert_reason(),
                "cause": server.as_ref().and_then(|it| Encoder(it.compiled.client()).cause(&error)),
            }),
        };
        writeln!(io::stdout(), "{reply}")?;
    }
    Ok(())
}

struct Server {
    session: Session,
    compiled: Compiled,
    /// The deployments that have passed the integrity check.
    checked: HashMap<Address, Deployed>,
}

impl Server {
    fn answer(&mut self, request: Request) -> Result<Json> {
        let (session, compiled) = (self.session.clone(), self.compiled.clone());
        let (client, encoder) = (compiled.client(), Encoder(compiled.client()));
        Ok(match request {
            Request::Open { .. } => unreachable!("`serve` answers this"),
            Request::Accounts if session.chain().is_development() => {
                session.chain().accounts()?.iter().map(Address::to_string).collect()
            }
            Request::Accounts => {
                let (what, id) = ("create_dummy_accounts", session.chain().id());
                return Err(Error::DevelopmentOnly { what, id });
            }
            Request::Account { account: Some(name) } => session.account(&name)?.to_string().into(),
            Request::Account { account: None } => session.default_account()?.to_string().into(),
            Request::Deploy { account, arguments, wei } => {
                let from = session.account(&account)?;
                let (deployed, outcome) =
                    session.deploy(&compiled, from, &values(arguments), amount(&wei)?)?;
                let address = deployed.address();
                self.checked.insert(address, deployed);
                encoder.outcome(address.to_string().into(), &outcome)
            }
            Request::Connect { address } => self.deployed(&address)?.address().to_string().into(),
            // Each handle of a dummy account asks, whether or not the contract has a use for keys.
            Request::Announce { .. } if !client.artifact().is_linked => false.into(),
            Request::Announce { account, address } => {
                self.deployed(&address)?.announce(session.account(&account)?)?.into()
            }
            Request::Call { account, address, name, arguments, wei } => {
                let (from, deployed) = (session.account(&account)?, self.deployed(&address)?);
                let declared =
                    &client.artifact().schema.functions[client.function(&name, arguments.len())?];
                let outcome = deployed.pay(from, &name, &values(arguments), amount(&wei)?)?;
                let results = outcome.results.iter().zip(&declared.results);
                encoder.outcome(
                    results.map(|(value, it)| encoder.value(value, &it.ty)).collect(),
                    &outcome,
                )
            }
            Request::Events { account, address, from_block, to_block } => {
                let [first, last] =
                    [from_block, to_block].map(|it| it.map_or(Bound::Unbounded, Bound::Included));
                encoder.events(
                    &self.deployed(&address)?.events(session.account(&account)?, (first, last))?,
                )
            }
            Request::Read(variable) => match self.read(&variable)? {
                (Reading { value: Some(value), .. }, ty) => encoder.value(&value, &ty),
                (Reading { owner, .. }, _) => {
                    let owner = owner.unwrap_or_default();
                    return Err(input(format!("`{}` is encrypted for {owner}", variable.name)));
                }
            },
            Request::ReadRaw(variable) => match self.read(&variable)? {
                (Reading { value: Some(value), owner: None, .. }, ty)
                    if !client.artifact().schema.has_owners(&ty) =>
                {
                    encoder.value(&value, &ty)
                }
                (Reading { stored, .. }, _) => {
                    let words: Json = stored.iter().map(U256::to_string).collect();
                    if client.artifact().dialect == Dialect::Classic {
                        words
                    } else {
                        json!({ "words": words })
                    }
                }
            },
        })
    }

    fn deployed(&mut self, address: &str) -> Result<&Deployed> {
        let address = parse_address(address).map_err(|why| input(why.to_string()))?;
        Ok(match self.checked.entry(address) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(self.session.connect(&self.compiled, address)?),
        })
    }

    fn read(&mut self, variable: &Variable) -> Result<(Reading, DataType)> {
        let (account, keys) =
            (self.session.account(&variable.account)?, values(variable.keys.clone()));
        let reading = self.deployed(&variable.address)?.read(account, &variable.name, &keys)?;
        // It has just been read, so any address will do for a word such as `me`.
        let path = self.compiled.client().path(&variable.name, &keys, &|_| Some(Ok(account)))?;
        Ok((reading, path.ty.clone()))
    }
}

fn values(texts: Vec<String>) -> Vec<Value> {
    texts.into_iter().map(Value::from).collect()
}

fn amount(wei: &str) -> Result<U256> {
    parse_wei(wei).map_err(|why| input(format!("`wei_amount`: {why}")))
}

fn input(message: impl Into<String>) -> Error {
    Error::Input(message.into())
}
