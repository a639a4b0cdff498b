//! A checked and lowered contract, as the runtime sees it.

use crate::circuit::{Circuit, Layout};
use crate::program::{Function, FunctionId};
use crate::source::Span;
use crate::word::{Ty, U256};

/// The name of the [`Entry`] that deploys a contract.
pub const CONSTRUCTOR: &str = "constructor";

/// One contract. Only the front end makes one, so it has passed every check.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Contract {
    /// The user's name for it.
    pub name: String,
    /// The cipher's sizes, for which it was lowered.
    pub layout: Layout,
    /// Its enums, indexed by [`Type::Enum`].
    pub enums: Vec<Enum>,
    /// Its state variables and constants, in source order.
    pub state: Vec<StateVar>,
    /// What an account can call. The first is the constructor, whether or not one was written.
    pub entries: Vec<Entry>,
    /// The on-chain program.
    pub functions: Vec<Function>,
}

impl Contract {
    /// The entry called `name`.
    pub fn entry(&self, name: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.name == name)
    }

    /// The state variable called `name`.
    pub fn variable(&self, name: &str) -> Option<StateId> {
        self.state.iter().position(|variable| variable.name == name).map(StateId)
    }

    /// The entries that need a proof, each with its circuit, in the order of their verifiers.
    pub fn circuits(&self) -> impl Iterator<Item = (&Entry, &Circuit)> {
        self.entries.iter().filter_map(|entry| Some((entry, entry.proof_circuit()?)))
    }
}

/// The type of a value, privacy aside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// `bool`.
    Bool,
    /// `uint8` to `uint256`.
    Uint(u16),
    /// `int8` to `int256`.
    Int(u16),
    /// `address`.
    Address,
    /// `address payable`.
    Payable,
    /// An index into [`Contract::enums`].
    Enum(usize),
}

impl Type {
    /// The shape of its values.
    pub fn word(self) -> Ty {
        match self {
            Type::Bool => Ty::Bool,
            Type::Uint(bits) => Ty::Uint(bits),
            Type::Int(bits) => Ty::Int(bits),
            Type::Address | Type::Payable => Ty::Uint(160),
            Type::Enum(_) => Ty::Uint(8),
        }
    }

    /// Whether it is `address` or `address payable`.
    pub fn is_address(self) -> bool {
        matches!(self, Type::Address | Type::Payable)
    }

    pub(crate) fn is_integer(self) -> bool {
        matches!(self, Type::Uint(_) | Type::Int(_))
    }

    /// Whether converting to `target` keeps every value, and so every ciphertext, as it is.
    pub(crate) fn is_kept_by(self, target: Type) -> bool {
        match (self.word(), target.word()) {
            _ if matches!(target, Type::Enum(_) | Type::Bool) => self == target,
            (Ty::Uint(from), Ty::Uint(to)) | (Ty::Int(from), Ty::Int(to)) => from <= to,
            (Ty::Uint(from), Ty::Int(to)) => from < to,
            _ => false,
        }
    }

    /// Whether `word` is a value of this type.
    pub fn holds(self, word: U256, enums: &[Enum]) -> bool {
        match self {
            Type::Enum(index) => word < U256::from(enums[index].members.len()),
            _ => self.word().wrap(word) == word,
        }
    }

    /// Its name in the language.
    pub fn name(self, enums: &[Enum]) -> String {
        match self {
            Type::Bool => "bool".into(),
            Type::Uint(bits) => format!("uint{bits}"),
            Type::Int(bits) => format!("int{bits}"),
            Type::Address => "address".into(),
            Type::Payable => "address payable".into(),
            Type::Enum(index) => enums[index].name.clone(),
        }
    }
}

/// An enum. A value is the index of a member.
#[derive(Clone, Debug)]
pub struct Enum {
    /// Its name.
    pub name: String,
    /// At least one, at most 256.
    pub members: Vec<String>,
}

/// An index into [`Contract::state`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StateId(pub usize);

/// A state variable or a constant.
#[derive(Clone, Debug)]
pub struct StateVar {
    /// The user's name for it.
    pub name: String,
    /// The key types of a mapping, outermost first. Empty for a single value.
    pub keys: Vec<Type>,
    /// The type of the value.
    pub ty: Type,
    /// Who can read the value.
    pub owner: StateOwner,
    /// The value of a constant, which takes no storage.
    pub constant: Option<U256>,
    /// Its declaration.
    pub span: Span,
}

impl StateVar {
    /// Whether it is stored encrypted.
    pub fn is_private(&self) -> bool {
        self.owner != StateOwner::All
    }
}

/// The owner of a state variable's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StateOwner {
    /// Everyone: the value is public.
    All,
    /// The address that is the mapping key at this depth.
    Key(usize),
    /// The address in a `final` or `constant` state variable.
    Variable(StateId),
}

/// What a function may do to the chain, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mutability {
    /// Neither reads nor writes.
    Pure,
    /// Reads.
    View,
    /// Reads and writes.
    NonPayable,
    /// Also takes ether.
    Payable,
}

/// A parameter or a result of an [`Entry`].
#[derive(Clone, Debug)]
pub struct Param {
    /// The user's name for it; empty if there is none.
    pub name: String,
    /// Its type.
    pub ty: Type,
    /// Whether it is `@me`.
    pub private: bool,
}

/// A public function or the constructor.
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

    /// Whether the deployed contract has this entry. A view that computes on private values does
    /// not, because nothing there would stop a caller from forging its result.
    pub fn is_on_chain(&self) -> bool {
        !self.is_view() || self.circuit.is_none()
    }
}
