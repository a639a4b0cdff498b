//! What each variable holds, with a log so that a branch can be undone in time linear in its size.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::number::Number;
use crate::circuit::Wire;
use crate::contract::StateId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Slot {
    /// A function copy and one of its source locals.
    Local(usize, usize),
    State(StateId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Held {
    /// The chain's variable is up to date. For a mapping, the number stands for all its entries.
    Chain(Number),
    /// Only the circuit has the value.
    Wire(Wire),
}

#[derive(Default)]
pub struct Journal {
    now: FxHashMap<Slot, Held>,
    log: Vec<(Slot, Option<Held>)>,
}

impl Journal {
    pub fn get(&self, slot: Slot) -> Option<Held> {
        self.now.get(&slot).copied()
    }

    pub fn set(&mut self, slot: Slot, held: Held) {
        self.log.push((slot, self.now.insert(slot, held)));
    }

    pub fn mark(&self) -> usize {
        self.log.len()
    }

    /// Goes back to `mark`, and gives what the changed slots last held.
    pub fn undo(&mut self, mark: usize) -> BTreeMap<Slot, Held> {
        let mut changes = BTreeMap::new();
        for (slot, before) in self.log.drain(mark..).rev() {
            let after = match before {
                Some(before) => self.now.insert(slot, before),
                None => self.now.remove(&slot),
            };
            if let Some(after) = after {
                changes.entry(slot).or_insert(after);
            }
        }
        changes
    }
}
