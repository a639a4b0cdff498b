//! The contract's state: Solidity's storage layout, under the writes of the running call.

use std::collections::HashMap;

use alloy_primitives::{U256, keccak256};
use zkay_frontend::contract::{Contract, StateId};

use super::machine::Value;
use super::{ChainView, ViewError};

/// Where a variable starts.
#[derive(Clone, Copy)]
struct Position {
    slot: usize,
    bit: usize,
}

pub(super) struct Storage<'a> {
    contract: &'a Contract,
    view: &'a dyn ChainView,
    positions: Vec<Position>,
    known: HashMap<(StateId, Vec<U256>), Value>,
}

impl<'a> Storage<'a> {
    /// Plain values share a slot while they fit. A mapping or a ciphertext has its slots to itself.
    pub fn new(contract: &'a Contract, view: &'a dyn ChainView) -> Self {
        let mut end = 0usize;
        let positions = contract.state.iter().map(|variable| {
            let bits = match variable {
                _ if variable.constant.is_some() => 0,
                _ if !variable.keys.is_empty() => 256,
                _ if variable.is_private() => 256 * contract.layout.cipher_words,
                _ => variable.ty.word().bits().max(8),
            };
            let start = if end % 256 + bits > 256 { end.next_multiple_of(256) } else { end };
            end = start + bits;
            Position { slot: start / 256, bit: start % 256 }
        });
        Storage { contract, view, positions: positions.collect(), known: HashMap::new() }
    }

    pub fn load(&mut self, id: StateId, keys: Vec<U256>) -> Result<Value, ViewError> {
        let variable = &self.contract.state[id.0];
        if let Some(constant) = variable.constant {
            return Ok(Value::Word(constant));
        }
        let location = (id, keys);
        if let Some(value) = self.known.get(&location) {
            return Ok(value.clone());
        }
        let position = self.positions[id.0];
        let slot = location.1.iter().fold(U256::from(position.slot), |slot, key| {
            keccak256([key.to_be_bytes::<32>(), slot.to_be_bytes()].concat()).into()
        });
        let value = if variable.is_private() {
            let slots = (0..self.contract.layout.cipher_words).map(|i| slot + U256::from(i));
            Value::Cipher(slots.map(|slot| self.view.storage(slot)).collect::<Result<_, _>>()?)
        } else {
            Value::Word(variable.ty.word().wrap(self.view.storage(slot)? >> position.bit))
        };
        self.known.insert(location, value.clone());
        Ok(value)
    }

    pub fn store(&mut self, id: StateId, keys: Vec<U256>, value: Value) {
        self.known.insert((id, keys), value);
    }
}
