//! Finds what each step has changed, as its owner sees it and as the chain stores it.

use std::collections::{BTreeSet, HashMap};

use alloy_primitives::{Address, U256};
use zkay_ir::interface::{Enum, Type};

use super::run::Runner;
use crate::{Outcome, Reading, Result, Value};

/// The most entries of one mapping that are watched.
const MOST_ENTRIES: usize = 1024;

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
    /// The state that it changed.
    pub changes: Vec<Change>,
}

/// A state variable, or an entry of a mapping, with a new value.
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

impl Tracer {
    pub(super) fn changes(
        &mut self,
        runner: &Runner<'_>,
        arguments: &[String],
    ) -> Result<Vec<Change>> {
        let Some(deployed) = &runner.deployed else { return Ok(Vec::new()) };
        self.arguments.extend(arguments.iter().cloned());
        let contract = deployed.compiled().contract();
        let mut changes = Vec::new();
        for variable in contract.state.iter().filter(|variable| variable.constant.is_none()) {
            for keys in self.entries(runner, &variable.keys, &contract.enums) {
                let mut reading = deployed.read(runner.accounts[0], &variable.name, &keys)?;
                let indices: String =
                    keys.iter().map(|it| format!("[{}]", runner.show(it))).collect();
                let name = format!("{}{indices}", variable.name);
                let stored = reading.stored.clone();
                let before = self.stored.insert((deployed.address(), name.clone()), stored);
                if before.unwrap_or(vec![U256::ZERO; reading.stored.len()]) == reading.stored {
                    continue;
                }
                if let Some(owner) = reading.owner.filter(|owner| runner.accounts.contains(owner)) {
                    reading = deployed.read(owner, &variable.name, &keys)?;
                }
                let owner = reading.owner.map(|owner| runner.name(owner));
                let value = reading.value.as_ref().map(|value| runner.show(value));
                changes.push(Change { name, owner, value, reading });
            }
        }
        Ok(changes)
    }

    fn entries(&self, runner: &Runner<'_>, keys: &[Type], enums: &[Enum]) -> Vec<Vec<Value>> {
        keys.iter().fold(vec![Vec::new()], |prefixes, &ty| {
            let candidates = (runner.accounts.iter().map(|&account| Value::from(account)))
                .chain([false.into(), true.into()])
                .chain((0..4u8).map(Value::from))
                .chain(self.arguments.iter().filter_map(|text| runner.value(text).ok()));
            let mut seen = BTreeSet::new();
            let fitting: Vec<Value> = candidates
                .filter_map(|value| value.to_word(ty, enums).ok())
                .filter(|&word| seen.insert(word))
                .map(|word| Value::from_word(ty, word, enums))
                .collect();
            let longer = prefixes.iter().flat_map(|prefix| {
                fitting.iter().map(|key| prefix.iter().chain([key]).cloned().collect())
            });
            longer.take(MOST_ENTRIES).collect()
        })
    }
}
