//! Value numbering: on-chain values with one number are equal in any one transaction.
//!
//! This is what lets a value enter the statement, and a ciphertext be opened, only once. Every
//! write to a mapping renumbers all its elements, because any two keys may be equal.

use std::ops::{Index, IndexMut};

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;

use super::code::RegionId;
use crate::circuit::{InputId, Wire};
use crate::contract::StateId;
use crate::operator::Operator;
use crate::program::{Global, Shape};
use crate::source::Span;
use crate::word::{Ty, U256, UnaryOp};

define_index_type! {
    /// An index into a [`ValueTable`].
    pub struct ValueNumber = u32;
}

/// The operation that gives a value. With its operands, it is the key to the value's number.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum ValueKey {
    Const(U256, Shape),
    Global(Global),
    /// A state variable before the transaction writes it.
    Initial(StateId),
    /// The operands are a mapping and its keys.
    Element,
    Unary(UnaryOp),
    Binary(Operator),
    Cast(Ty),
}

/// A value's place in the statement.
#[derive(Clone, Copy)]
pub struct CircuitInput {
    pub input: InputId,
    /// For a ciphertext, where its author's key goes, if the chain must look it up.
    pub author: Option<InputId>,
    pub wire: Wire,
    /// Where the chain last filled it in.
    pub region: RegionId,
}

/// What is known of a value.
#[derive(Clone, Copy, Default)]
pub struct ValueInfo {
    pub constant: Option<U256>,
    /// The code that makes it change before mining.
    pub volatile: Option<Span>,
    /// The `<+>` variable that it comes from, if other accounts can write that.
    pub contested: Option<StateId>,
    /// The plaintext, if the circuit made this value and so needs no input for it.
    pub plaintext: Option<Wire>,
    /// Whether it is a ciphertext that its owner made.
    pub self_authored: bool,
    pub input: Option<CircuitInput>,
    /// For an address, where its key goes and where the chain last filled that in.
    pub key: Option<(InputId, RegionId)>,
}

#[derive(Default)]
pub struct ValueTable {
    info: IndexVec<ValueNumber, ValueInfo>,
    known: FxHashMap<(ValueKey, Vec<ValueNumber>), ValueNumber>,
}

impl ValueTable {
    /// The number of a value that is not known to equal any other, computed from `sources`.
    pub fn fresh(&mut self, sources: &[ValueNumber]) -> ValueNumber {
        let volatile = sources.iter().find_map(|source| self[*source].volatile);
        let contested = sources.iter().find_map(|source| self[*source].contested);
        self.info.push(ValueInfo { volatile, contested, ..ValueInfo::default() })
    }

    pub fn of(&mut self, key: ValueKey, operands: &[ValueNumber]) -> ValueNumber {
        let lookup = (key, operands.to_vec());
        self.known.get(&lookup).copied().unwrap_or_else(|| {
            let number = self.fresh(operands);
            if let ValueKey::Const(value, _) = key {
                self[number].constant = Some(value);
            }
            self.known.insert(lookup, number);
            number
        })
    }

    /// Records that an operation gives a value that already has a number.
    pub fn equate(&mut self, key: ValueKey, operands: Vec<ValueNumber>, number: ValueNumber) {
        self.known.insert((key, operands), number);
    }
}

impl Index<ValueNumber> for ValueTable {
    type Output = ValueInfo;

    fn index(&self, number: ValueNumber) -> &ValueInfo {
        &self.info[number]
    }
}

impl IndexMut<ValueNumber> for ValueTable {
    fn index_mut(&mut self, number: ValueNumber) -> &mut ValueInfo {
        &mut self.info[number]
    }
}
