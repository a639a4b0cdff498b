//! Finds what each step has changed, as its owner sees it and as the chain stores it.

use std::collections::{BTreeSet, HashMap};

use alloy_primitives::{Address, U256};
use zkay_ir::schema::{DataType, Location};

use super::run::{Runner, qualified};
use crate::{Deployed, Outcome, Reading, Result, Value};

/// The most parts of one variable that are watched.
const MOST_PARTS: usize = 1024;
/// The most elements of one array.
const MOST_ELEMENTS: usize = 64;
/// The most keys to a part of a struct that holds itself.
const DEEPEST: usize = 16;

/// A step that passed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StepTrace {
    /// Its number, from 1.
    pub number: usize,
    /// What it did, such as `alice calls buy(1000)`.
    pub description: String,
    /// What it read, returned or reverted with.
    pub seen: Option<String>,
    /// Its times and gas, if it was a call or a deployment that succeeded.
    pub outcome: Option<Outcome>,
    /// What the scenario's contracts logged, such as `coin.Transfer(alice, bob, 5)`, with each
    /// argument as its owner sees it.
    pub events: Vec<String>,
    /// The state that it changed.
    pub changes: Vec<Change>,
}

/// A state variable, or a part of one, with a new value.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Change {
    /// Its name, such as `balance[alice]`.
    pub name: String,
    /// The one account that can read it, if it is private.
    pub owner: Option<String>,
    /// Its value, unless its owner is outside the scenario.
    pub value: Option<String>,
    /// What the chain stores.
    pub reading: Reading,
}

/// A mapping cannot be listed, so this tries the accounts, and the arguments seen so far, as keys.
#[derive(Default)]
pub(super) struct Tracer {
    arguments: BTreeSet<String>,
    stored: HashMap<(Address, String), Vec<U256>>,
}

/// A part of a variable: its keys, and how it is written.
#[derive(Clone)]
struct Part {
    keys: Vec<Value>,
    name: String,
}

impl Part {
    fn then(&self, key: Value, written: String) -> Part {
        Part { keys: [&self.keys[..], &[key]].concat(), name: self.name.clone() + &written }
    }

    fn member(&self, name: &str) -> Part {
        self.then(name.into(), format!(".{name}"))
    }
}

impl Tracer {
    pub(super) fn changes(
        &mut self,
        runner: &Runner<'_>,
        arguments: &[Value],
    ) -> Result<Vec<Change>> {
        self.arguments.extend(arguments.iter().flat_map(Value::leaves).map(Value::to_string));
        let mut changes = Vec::new();
        for (alias, contract) in &runner.deployed {
            let variables = &contract.compiled().artifact().schema.variables;
            for variable in
                variables.iter().filter(|it| matches!(it.location, Location::Storage(_)))
            {
                let name = contract.compiled().client.variable_name(variable);
                let whole = Part { keys: Vec::new(), name: qualified(alias, &name) };
                changes.extend(self.changes_in(runner, contract, &name, whole)?);
            }
        }
        Ok(changes)
    }

    fn changes_in(
        &mut self,
        runner: &Runner<'_>,
        contract: &Deployed,
        variable: &str,
        whole: Part,
    ) -> Result<Vec<Change>> {
        let (compiled, mut changes) = (contract.compiled(), Vec::new());
        let (mut pending, mut watched) = (vec![whole], 0);
        while let Some(part) = pending.pop().filter(|_| watched < MOST_PARTS) {
            let path = compiled.client.walk(variable, &part.keys, &|_| None)?;
            let parts: Vec<Part> = match path.ty.unmarked() {
                _ if part.keys.len() > DEEPEST => Vec::new(),
                DataType::Mapping(key, _) => {
                    let keys = self.keys(runner, contract, key).into_iter();
                    keys.map(|key| part.then(key.clone(), format!("[{}]", runner.show(&key))))
                        .collect()
                }
                DataType::Struct(index) => {
                    let fields = &compiled.artifact().schema.structs[*index].fields;
                    fields.iter().map(|field| part.member(&field.name)).collect()
                }
                DataType::Array(_, fixed) => {
                    let length = part.member("length");
                    let count = contract.read(Address::ZERO, variable, &length.keys)?.stored[0];
                    let indexes = 0..count.saturating_to::<usize>().min(MOST_ELEMENTS);
                    let elements =
                        indexes.map(|index| part.then(index.into(), format!("[{index}]")));
                    fixed.is_none().then_some(length).into_iter().chain(elements).collect()
                }
                _ => {
                    let stored = contract.read_as(&[], &path)?.stored;
                    let zero = vec![U256::ZERO; stored.len()];
                    let before =
                        self.stored.insert((contract.address(), part.name.clone()), stored.clone());
                    if before.unwrap_or(zero) != stored {
                        let reading = contract.read_as(&runner.accounts, &path)?;
                        let owner = reading.owner.map(|owner| runner.name(owner));
                        let value = reading.value.as_ref().map(|value| runner.show(value));
                        changes.push(Change { name: part.name, owner, value, reading });
                    }
                    Vec::new()
                }
            };
            watched += usize::from(parts.is_empty());
            pending.extend(parts.into_iter().rev());
        }
        Ok(changes)
    }

    /// The keys of type `ty` that are worth a look.
    fn keys(&self, runner: &Runner<'_>, contract: &Deployed, ty: &DataType) -> Vec<Value> {
        let contracts = runner.deployed.values().map(Deployed::address);
        let candidates = (runner.accounts.iter().copied().chain(contracts).map(Value::from))
            .chain([false.into(), true.into()])
            .chain((0..4u8).map(Value::from))
            .chain(self.arguments.iter().map(|text| text.as_str().into()));
        let (client, mut seen) = (&contract.compiled().client, BTreeSet::new());
        let fitting = candidates.filter_map(|value| client.conform(&value, ty, &|_| None).ok());
        fitting.filter(|key| seen.insert(key.to_string())).collect()
    }
}
