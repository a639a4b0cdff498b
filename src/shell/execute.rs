//! Carries out commands. Results go to standard output, and notes to the log.

use std::io::{self, IsTerminal};
use std::ops::Bound;

use zkay_ir::schema::{Field, Signature};
use zkay_runtime::{
    Address, Compiled, Deployed, Error, Outcome, Reading, Result, Session, U256, Value, outline,
    parse_wei,
};

use super::command::{Builtin, Command, HIDDEN};
use super::line::Line;
use crate::cli::terminal;

/// A contract, and the account that is using it.
pub(crate) struct Shell {
    pub session: Session,
    pub compiled: Compiled,
    pub account: Address,
    pub deployed: Option<Deployed>,
}

impl Shell {
    /// Gives the lines to print.
    pub(super) fn execute(&mut self, command: Command, line: &Line) -> Result<Vec<String>> {
        if line.wei.is_some() && command.signature(self.compiled.client()).is_none() {
            return Err(input(format!("`{}` takes no `value=`", line.name)));
        }
        match command {
            Command::Call(signature) => {
                let deployed = self.deployed()?;
                let (arguments, wei) = self.arguments(signature, line)?;
                Ok(report(&deployed.pay(self.account, &line.name, &arguments, wei)?))
            }
            Command::Read => {
                let reading = self.read(&line.name, &line.arguments)?;
                Ok(vec![match (reading.value, reading.owner) {
                    (Some(value), _) => terminal::printable(&value),
                    (None, owner) => format!("encrypted for {}", owner.unwrap_or_default()),
                }])
            }
            Command::Builtin(builtin) => self.builtin(builtin, line),
        }
    }

    fn builtin(&mut self, builtin: Builtin, line: &Line) -> Result<Vec<String>> {
        let compiled = self.compiled.clone();
        let contract = compiled.contract();
        let printed = match (builtin, &line.arguments[..]) {
            (Builtin::Account, []) => self.account.to_string(),
            (Builtin::Account, [name]) => {
                self.account = self.address(name)?;
                self.account.to_string()
            }
            (Builtin::Accounts, []) => {
                let accounts = self.session.chain().accounts()?.into_iter().enumerate();
                return Ok(accounts
                    .map(|(index, account)| format!("@{index} {account}"))
                    .collect());
            }
            (Builtin::Announce, []) => {
                if !self.deployed()?.announce(self.account)? {
                    tracing::info!("{} has announced its key already", self.account);
                }
                return Ok(Vec::new());
            }
            (Builtin::Balance, names @ ([] | [_])) => {
                let (chain, address) =
                    (self.session.chain(), self.address(names.first().unwrap_or(&"me"))?);
                chain.balance(address, chain.head()?.number)?.to_string()
            }
            (Builtin::Connect, [name]) => {
                let deployed = self.session.connect(&self.compiled, self.address(name)?)?;
                self.deployed.insert(deployed).address().to_string()
            }
            (Builtin::Deploy, _) => {
                let (arguments, wei) = self.arguments(&contract.schema.functions[0], line)?;
                let (deployed, outcome) =
                    self.session.deploy(&self.compiled, self.account, &arguments, wei)?;
                let address = self.deployed.insert(deployed).address().to_string();
                return Ok([vec![address], report(&outcome)].concat());
            }
            (Builtin::Events, blocks @ ([] | [_] | [_, _])) => {
                let bound = |index: usize| match blocks.get(index).map(|it| it.parse::<u64>()) {
                    None => Ok(Bound::Unbounded),
                    Some(Ok(number)) => Ok(Bound::Included(number)),
                    Some(Err(_)) => Err(input("`:events` takes the numbers of blocks")),
                };
                let events = self.deployed()?.events(self.account, (bound(0)?, bound(1)?))?;
                return Ok(events.iter().map(terminal::event).collect());
            }
            (Builtin::Help, []) => {
                let commands = include_str!("help.txt").lines().map(String::from);
                let heading = [String::new(), "Commands:".to_owned()];
                return Ok(outline::contract(contract)
                    .into_iter()
                    .chain(heading)
                    .chain(commands)
                    .collect());
            }
            (Builtin::Help, [name]) => return help(&compiled, name),
            (Builtin::Raw, [name, keys @ ..]) if compiled.client().variable(name).is_ok() => {
                self.read(name, keys)?.stored_hex()
            }
            (Builtin::Raw, [_, ..]) => {
                return Err(input("`:raw` takes the name of a state variable"));
            }
            (Builtin::Quit, _) => return Ok(Vec::new()),
            _ => return Err(input(format!("wrong arguments for `{}`; try :help", line.name))),
        };
        Ok(vec![printed])
    }

    fn deployed(&self) -> Result<&Deployed> {
        let advice = || input("there is no contract yet: use `:deploy(...)` or `:connect ADDRESS`");
        self.deployed.as_ref().ok_or_else(advice)
    }

    fn read(&self, variable: &str, keys: &[&str]) -> Result<Reading> {
        let keys = (1..).zip(keys).map(|(number, word)| value(word, &format!("key {number}")));
        self.deployed()?.read(self.account, variable, &keys.collect::<Result<Vec<_>>>()?)
    }

    fn arguments(&self, signature: &Signature, line: &Line) -> Result<(Vec<Value>, U256)> {
        let contract = self.compiled.contract();
        // Checked here so that nobody types hidden values for a call that cannot be made.
        if line.arguments.len() != signature.params.len() {
            return Err(input(format!("expected {}", outline::function(contract, signature))));
        }
        let argument = |(word, param): (&&str, &Field)| {
            value(word, &outline::parameters(contract, std::slice::from_ref(param)))
        };
        let values = line.arguments.iter().zip(&signature.params).map(argument);
        let names = |word: &str| {
            // The usual message would quote the account, and this one may be private.
            let unknown = |_| "there is no such account on this chain".into();
            let is_shorthand = matches!(word, "me" | "this") || word.starts_with('@');
            is_shorthand.then(|| self.address(word).map_err(unknown))
        };
        let arguments = self.compiled.client().arguments(
            signature,
            &values.collect::<Result<Vec<_>>>()?,
            &names,
        )?;
        let wei = value(line.wei.unwrap_or("0"), "value")?.to_string();
        Ok((arguments, parse_wei(&wei).map_err(|why| input(format!("`value=`: {why}")))?))
    }

    fn address(&self, word: &str) -> Result<Address> {
        match word.trim_matches(['"', '\'']) {
            "me" => Ok(self.account),
            "this" => Ok(self.deployed()?.address()),
            word => self.session.account(word.strip_prefix('@').unwrap_or(word)),
        }
    }
}

/// Notes the transaction, and gives the results and the events.
fn report(outcome: &Outcome) -> Vec<String> {
    terminal::transaction(outcome);
    let events = outcome.events.iter().map(|event| format!("emitted {event}"));
    outcome.results.iter().map(terminal::printable).chain(events).collect()
}

/// What a word spells, or what the user types in its place. The runtime reads that by its type.
fn value(word: &str, label: &str) -> Result<Value> {
    match word {
        HIDDEN | "-" => ask(label).map(Value::from),
        _ => Value::parse(word).map_err(|why| input(format!("{label}: {why}"))),
    }
}

/// Every declaration of this name, or else the list of commands.
fn help(compiled: &Compiled, name: &str) -> Result<Vec<String>> {
    let (contract, schema) = (compiled.contract(), &compiled.contract().schema);
    let described = |signature: &Signature| {
        let comment = outline::comment(signature).into_iter().map(|line| format!("  {line}"));
        [outline::function(contract, signature)].into_iter().chain(comment)
    };
    let variables = schema
        .variables
        .iter()
        .filter(|it| it.name == name || compiled.client().variable_name(it) == name);
    let events = schema.events.iter().filter(|it| it.name == name);
    let structs = schema.structs.iter().filter(|it| it.name == name);
    let lines: Vec<String> = (variables.map(|it| outline::variable(contract, it)))
        .chain(compiled.client().overloads(name).flat_map(described))
        .chain(events.map(|it| outline::event(contract, it)))
        .chain(structs.map(|it| outline::structure(contract, it)))
        .collect();
    match Builtin::named(name) {
        _ if !lines.is_empty() => Ok(lines),
        Some(Builtin::Deploy) => Ok(described(&schema.functions[0]).collect()),
        Some(_) => Ok(include_str!("help.txt").lines().map(String::from).collect()),
        None => Err(input("there is no help on that; try :help alone")),
    }
}

/// Reads a value from the terminal without showing it.
fn ask(label: &str) -> Result<String> {
    if !io::stdin().is_terminal() {
        return Err(input("`_` asks for a value, which needs a terminal"));
    }
    rpassword::prompt_password(format!("{label}: "))
        .map_err(|error| input(format!("cannot read {label}: {error}")))
}

pub(super) fn input(message: impl Into<String>) -> Error {
    Error::Input(message.into())
}
