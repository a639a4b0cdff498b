//! Carries out commands. Results go to standard output, and notes to the log.

use std::io::{self, IsTerminal};

use zkay_frontend::contract::{Contract, Entry, StateVar, Type};
use zkay_runtime::{
    Address, Compiled, Deployed, Error, Reading, Result, Session, U256, Value, outline, parse_wei,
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
        let compiled = self.compiled.clone();
        let contract = compiled.contract();
        if line.wei.is_some() && command.entry(contract).is_none() {
            return Err(input(format!("`{}` takes no `value=`", line.name)));
        }
        match command {
            Command::Call(entry) => {
                let deployed = self.deployed()?;
                let (arguments, wei) = self.arguments(entry, line)?;
                let outcome = deployed.pay(self.account, &entry.name, &arguments, wei)?;
                terminal::transaction(&outcome);
                Ok(outcome.results.iter().map(Value::to_string).collect())
            }
            Command::Read(variable) => {
                let reading = self.read(variable, &line.arguments)?;
                Ok(vec![match (reading.value, reading.owner) {
                    (Some(value), _) => value.to_string(),
                    (None, owner) => format!("encrypted for {}", owner.unwrap_or_default()),
                }])
            }
            Command::Builtin(builtin) => self.builtin(contract, builtin, line),
        }
    }

    fn builtin(
        &mut self,
        contract: &Contract,
        builtin: Builtin,
        line: &Line,
    ) -> Result<Vec<String>> {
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
                let (arguments, wei) = self.arguments(&contract.entries[0], line)?;
                let (deployed, outcome) =
                    self.session.deploy(&self.compiled, self.account, &arguments, wei)?;
                terminal::transaction(&outcome);
                self.deployed.insert(deployed).address().to_string()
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
            (Builtin::Help, [name]) => return help(contract, name),
            (Builtin::Raw, [name, keys @ ..]) => match Command::named(contract, name) {
                Some(Command::Read(variable)) => self.read(variable, keys)?.stored_hex(),
                _ => return Err(input("`:raw` takes the name of a state variable")),
            },
            (Builtin::Quit, _) => return Ok(Vec::new()),
            _ => return Err(input(format!("wrong arguments for `{}`; try :help", line.name))),
        };
        Ok(vec![printed])
    }

    fn deployed(&self) -> Result<&Deployed> {
        let advice = || input("there is no contract yet: use `:deploy(...)` or `:connect ADDRESS`");
        self.deployed.as_ref().ok_or_else(advice)
    }

    fn read(&self, variable: &StateVar, keys: &[&str]) -> Result<Reading> {
        let key = |(index, word): (usize, &&str)| {
            self.value(word, variable.keys.get(index).copied(), &format!("key {}", index + 1))
        };
        let keys = keys.iter().enumerate().map(key).collect::<Result<Vec<_>>>()?;
        self.deployed()?.read(self.account, &variable.name, &keys)
    }

    fn arguments(&self, entry: &Entry, line: &Line) -> Result<(Vec<Value>, U256)> {
        let contract = self.compiled.contract();
        // Checked here so that nobody types hidden values for a call that cannot be made.
        if line.arguments.len() != entry.params.len() {
            return Err(input(format!("expected {}", outline::function(contract, entry))));
        }
        let argument = |(word, param): (&&str, _)| {
            let label = outline::parameters(contract, std::slice::from_ref(param));
            self.value(word, Some(param.ty), &label)
        };
        let arguments =
            line.arguments.iter().zip(&entry.params).map(argument).collect::<Result<_>>()?;
        let wei = self.value(line.wei.unwrap_or("0"), None, "value")?.to_string();
        Ok((arguments, parse_wei(&wei).map_err(|why| input(format!("`value=`: {why}")))?))
    }

    /// The runtime reads the text by its type. Only the shell's own spellings are resolved here.
    fn value(&self, word: &str, ty: Option<Type>, label: &str) -> Result<Value> {
        let text = if word == HIDDEN || word == "-" { ask(label)? } else { word.to_owned() };
        let is_shorthand = matches!(text.trim(), "me" | "this") || text.starts_with('@');
        match ty {
            Some(Type::Address | Type::Payable) if is_shorthand => {
                // The usual message would quote the account, and this one may be private.
                let unknown = |_| input(format!("{label}: there is no such account on this chain"));
                self.address(text.trim()).map(Value::from).map_err(unknown)
            }
            _ => Ok(text.into()),
        }
    }

    fn address(&self, word: &str) -> Result<Address> {
        match word {
            "me" => Ok(self.account),
            "this" => Ok(self.deployed()?.address()),
            _ => self.session.account(word.strip_prefix('@').unwrap_or(word)),
        }
    }
}

fn help(contract: &Contract, name: &str) -> Result<Vec<String>> {
    let command = Command::named(contract, name);
    let command = command.ok_or_else(|| input("there is no help on that; try :help alone"))?;
    Ok(match (command, command.entry(contract)) {
        (_, Some(entry)) => {
            let comment = outline::comment(entry).into_iter().map(|line| format!("  {line}"));
            [outline::function(contract, entry)].into_iter().chain(comment).collect()
        }
        (Command::Read(variable), _) => vec![outline::variable(contract, variable)],
        _ => include_str!("help.txt").lines().map(String::from).collect(),
    })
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
