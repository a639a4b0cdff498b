//! Value numbering: on-chain values with one number are equal in any one transaction.
//!
//! This is what lets a value enter the statement, and a ciphertext be opened, only once. Every
//! write to a mapping renumbers all its entries, because any two keys may be equal.

use std::ops::{Index, IndexMut};

use rustc_hash::FxHashMap;

use super::flow::RegionId;
use crate::circuit::{InputId, Wire};
use crate::contract::StateId;
use crate::operator::Operator;
use crate::program::{Global, Shape};
use crate::source::Span;
use crate::word::{Ty, U256, UnaryOp};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Number(usize);

/// How a value comes about, apart from its operands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Recipe {
    Const(U256, Shape),
    Global(Global),
    /// A state variable before the transaction writes it.
    Initial(StateId),
    /// The operands are a mapping and its keys.
    Entry,
    Unary(UnaryOp),
    Binary(Operator),
    Cast(Ty),
}

/// A value's place in the statement.
#[derive(Clone, Copy)]
pub struct Import {
    pub input: InputId,
    /// For a ciphertext, where its author's key goes, if the chain must look it up.
    pub author: Option<InputId>,
    pub wire: Wire,
    /// Where the chain last filled it in.
    pub region: RegionId,
}

/// What is known of a value.
#[derive(Clone, Copy, Default)]
pub struct Facts {
    pub constant: Option<U256>,
    /// The code that makes it change before mining.
    pub volatile: Option<Span>,
    /// The plaintext, if the circuit made this value and so needs no input for it.
    pub plain: Option<Wire>,
    /// Whether it is a ciphertext that its owner made.
    pub self_authored: bool,
    pub import: Option<Import>,
    /// For an address, where its key goes and where the chain last filled that in.
    pub key: Option<(InputId, RegionId)>,
}

#[derive(Default)]
pub struct Numbers {
    facts: Vec<Facts>,
    known: FxHashMap<(Recipe, Vec<Number>), Number>,
}

impl Numbers {
    /// A value like no other, computed from `sources`.
    pub fn fresh(&mut self, sources: &[Number]) -> Number {
        let volatile = sources.iter().find_map(|source| self[*source].volatile);
        self.facts.push(Facts { volatile, ..Facts::default() });
        Number(self.facts.len() - 1)
    }

    pub fn of(&mut self, recipe: Recipe, operands: &[Number]) -> Number {
        let key = (recipe, operands.to_vec());
        self.known.get(&key).copied().unwrap_or_else(|| {
            let number = self.fresh(operands);
            if let Recipe::Const(value, _) = recipe {
                self[number].constant = Some(value);
            }
            self.known.insert(key, number);
            number
        })
    }

    /// Records that a recipe gives a value that already has a number.
    pub fn equate(&mut self, recipe: Recipe, operands: Vec<Number>, number: Number) {
        self.known.insert((recipe, operands), number);
    }
}

impl Index<Number> for Numbers {
    type Output = Facts;

    fn index(&self, number: Number) -> &Facts {
        &self.facts[number.0]
    }
}

impl IndexMut<Number> for Numbers {
    fn index_mut(&mut self, number: Number) -> &mut Facts {
        &mut self.facts[number.0]
    }
}
