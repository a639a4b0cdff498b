//! The binding of each variable, with an undo log that rolls a branch back in linear time.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::call::InstanceId;
use super::numbering::ValueNumber;
use crate::circuit::Wire;
use crate::contract::StateId;
use crate::typed::SourceLocalId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Variable {
    Local(InstanceId, SourceLocalId),
    State(StateId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    /// The chain's variable is up to date. For a mapping, the number stands for all its elements.
    OnChain(ValueNumber),
    /// Only the circuit has the value.
    Wire(Wire),
}

/// A point in an [`Environment`]'s log.
#[derive(Clone, Copy)]
pub struct Checkpoint(usize);

#[derive(Default)]
pub struct Environment {
    bindings: FxHashMap<Variable, Binding>,
    log: Vec<(Variable, Option<Binding>)>,
}

impl Environment {
    pub fn get(&self, variable: Variable) -> Option<Binding> {
        self.bindings.get(&variable).copied()
    }

    pub fn set(&mut self, variable: Variable, binding: Binding) {
        self.log.push((variable, self.bindings.insert(variable, binding)));
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint(self.log.len())
    }

    /// Goes back to `checkpoint`, and gives the last binding of each variable that changed since.
    pub fn rollback(&mut self, checkpoint: Checkpoint) -> BTreeMap<Variable, Binding> {
        let mut changes = BTreeMap::new();
        for (variable, before) in self.log.drain(checkpoint.0..).rev() {
            let after = match before {
                Some(before) => self.bindings.insert(variable, before),
                None => self.bindings.remove(&variable),
            };
            if let Some(after) = after {
                changes.entry(variable).or_insert(after);
            }
        }
        changes
    }
}
