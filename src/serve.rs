//! `zkay serve`: the process behind `contract.py`.
//!
//! Each line of standard input is a JSON request, and gets one line of JSON in answer: either
//! `{"result": …}` or `{"error": "…", "reverted": false, "reason": null}`. The first request is
//! `open`. Values arrive as text. They leave as a boolean, a decimal string or a `0x` address.
//!
//! Compiled folders outlive releases, so a change here needs a new [`PROTOCOL`] beside the old.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};
use std::io::{self, BufRead, Write};

use serde::Deserialize;
use serde_json::{Value as Json, json};
use zeroize::Zeroizing;
use zkay_frontend::contract::Type;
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
    let mut answer = |line: &[u8]| {
        // serde's message could quote a private value.
        let request =
            serde_json::from_slice(line).map_err(|_| input("the request is malformed"))?;
        match (request, &mut server) {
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
        let reply = match answer(&Zeroizing::new(line?)) {
            Ok(result) => json!({ "result": result }),
            Err(error) => json!({
                "error": error.to_string(),
                "reverted": error.is_revert(),
                "reason": error.revert_reason(),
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
                let (deployed, _) =
                    session.deploy(&compiled, from, &values(arguments), amount(&wei)?)?;
                let address = deployed.address();
                self.checked.insert(address, deployed);
                address.to_string().into()
            }
            Request::Connect { address } => self.deployed(&address)?.address().to_string().into(),
            Request::Announce { account, address } => {
                self.deployed(&address)?.announce(session.account(&account)?)?.into()
            }
            Request::Call { account, address, name, arguments, wei } => {
                let (from, deployed) = (session.account(&account)?, self.deployed(&address)?);
                let outcome = deployed.pay(from, &name, &values(arguments), amount(&wei)?)?;
                let declared = compiled.contract().entry(&name).map_or(&[][..], |it| &it.results);
                let results = outcome.results.iter().zip(declared);
                results.map(|(value, result)| self.encode(value, result.ty)).collect()
            }
            Request::Read(variable) => match self.read(&variable)? {
                (Reading { value: Some(value), .. }, ty) => self.encode(&value, ty),
                (Reading { owner, .. }, _) => {
                    let owner = owner.unwrap_or_default();
                    return Err(input(format!("`{}` is encrypted for {owner}", variable.name)));
                }
            },
            Request::ReadRaw(variable) => match self.read(&variable)? {
                (Reading { value: Some(value), owner: None, .. }, ty) => self.encode(&value, ty),
                (Reading { stored, .. }, _) => stored.iter().map(U256::to_string).collect(),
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

    fn read(&mut self, variable: &Variable) -> Result<(Reading, Type)> {
        let (account, keys) =
            (self.session.account(&variable.account)?, values(variable.keys.clone()));
        let reading = self.deployed(&variable.address)?.read(account, &variable.name, &keys)?;
        let contract = self.compiled.contract();
        let id = contract.variable(&variable.name).expect("it has just been read");
        Ok((reading, contract.state[id.0].ty))
    }

    /// An enum's member goes by its number, since its Python name may differ.
    fn encode(&self, value: &Value, ty: Type) -> Json {
        match (value, value.to_word(ty, &self.compiled.contract().enums)) {
            (Value::Bool(value), _) => (*value).into(),
            (Value::Text(_), Ok(number)) => number.to_string().into(),
            _ => value.to_string().into(),
        }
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
