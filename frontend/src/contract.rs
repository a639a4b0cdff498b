//! A checked and lowered contract, as the runtime sees it.

use std::sync::Arc;

pub use zkay_ir::interface::{
    CONSTRUCTOR, Enum, Mutability, Param, StateId, StateOwner, StateVar, Type,
};

use rustc_hash::FxHashMap;
use zkay_ir::schema::Schema;

use crate::circuit::{Circuit, Layout};
use crate::program::{Additive, Function, FunctionId, Shape};
use crate::source::Span;
use crate::superset::Plan;
use crate::{Dialect, Lowering};

/// One contract. Only the front end makes one, so it has passed every check.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Contract {
    /// The user's name for it.
    pub name: String,
    /// The language that it is written in.
    pub dialect: Dialect,
    /// Whether zkay adds its own members to it, and its links to its constructor.
    pub is_linked: bool,
    /// All that an account can call, read or hear of it. A function that zkay has lowered has an
    /// [`Entry`], whose name is the function's `id`.
    pub schema: Schema,
    /// The cipher's sizes, for which it was lowered.
    pub layout: Layout,
    /// The version of its circuits and its code.
    pub lowering: Lowering,
    /// Its enums, indexed by [`Type::Enum`].
    pub enums: Vec<Enum>,
    /// Its state variables and constants, in source order. In Solidity 0.8, only `schema` has them.
    pub state: Vec<StateVar>,
    /// What an account can call. The first is the constructor, whether or not one was written. In
    /// Solidity 0.8, only what touches private values, with a parameter for each part of a value.
    pub entries: Vec<Entry>,
    /// The on-chain program.
    pub functions: Vec<Function>,
    /// The first `<+>` of its source. If there is one, its Solidity must be followed by the
    /// library for the curve.
    pub first_additive: Option<Span>,
    /// The `<+>` variables among `state`.
    pub(crate) additive: FxHashMap<StateId, Additive>,
    /// In Solidity 0.8, how that program goes into the user's files.
    pub(crate) plan: Option<Arc<Plan>>,
}

impl Contract {
    /// The entry point called `name`.
    pub fn entry(&self, name: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.name == name)
    }

    /// The state variable called `name`.
    pub fn variable(&self, name: &str) -> Option<StateId> {
        self.state.iter().position(|variable| variable.name == name).map(StateId)
    }

    /// Whether it holds or computes a `<+>` value itself, and not only another contract of its files.
    pub fn has_additive_values(&self) -> bool {
        let is_own =
            |id: &StateId| self.plan.as_ref().is_none_or(|it| it.paths[id.0].variable.is_some());
        let locals = self.functions.iter().flat_map(|function| &function.locals);
        let results = self.functions.iter().flat_map(|function| &function.results);
        let mut shapes = locals.map(|local| &local.shape).chain(results);
        self.additive.keys().any(is_own) || shapes.any(|shape| matches!(shape, Shape::Additive(_)))
    }

    /// The entry points that need a proof, each with its circuit, in the order of their verifiers.
    pub fn circuits(&self) -> impl Iterator<Item = (&Entry, &Circuit)> {
        self.entries.iter().filter_map(|entry| Some((entry, entry.proof_circuit()?)))
    }
}

/// An entry point: a public function or the constructor.
#[derive(Clone, Debug)]
pub struct Entry {
    /// The user's name for it, or [`CONSTRUCTOR`].
    pub name: String,
    /// The comment lines above it, without their markers. Arbitrary text.
    pub doc: String,
    /// Its parameters.
    pub params: Vec<Param>,
    /// Its results.
    pub results: Vec<Param>,
    /// What it may do.
    pub mutability: Mutability,
    /// Its body, which takes the public parameters only.
    pub function: FunctionId,
    /// What it computes on private values, if it does.
    pub circuit: Option<Circuit>,
    /// The number of words that the sender supplies: ciphertexts and revealed values.
    pub output_words: usize,
    /// Its header.
    pub span: Span,
}

impl Entry {
    /// Whether it only reads, and so runs locally without a transaction.
    pub fn is_view(&self) -> bool {
        self.mutability <= Mutability::View
    }

    /// The circuit that a transaction must prove. A view has none.
    pub fn proof_circuit(&self) -> Option<&Circuit> {
        self.circuit.as_ref().filter(|_| !self.is_view())
    }

    /// Whether the deployed contract has this function. A view that computes on private values does
    /// not, because nothing there would stop a caller from forging its result.
    pub fn is_on_chain(&self) -> bool {
        !self.is_view() || self.circuit.is_none()
    }
}
