//! What a contract declares: its types, its state variables and its functions' parameters.

use serde::{Deserialize, Serialize};

use crate::source::Span;
use crate::word::{Ty, U256};

/// The name of the function that deploys a contract.
pub const CONSTRUCTOR: &str = "constructor";

/// The type of a value, privacy aside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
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
    /// An index into the contract's enums.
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

    /// Whether it is a signed or an unsigned integer.
    pub fn is_integer(self) -> bool {
        matches!(self, Type::Uint(_) | Type::Int(_))
    }

    /// Whether converting to `target` keeps every value, and so every ciphertext, as it is.
    pub fn is_kept_by(self, target: Type) -> bool {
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
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Enum {
    /// Its name.
    pub name: String,
    /// At least one, at most 256.
    pub members: Vec<String>,
}

/// An index into the contract's state variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct StateId(pub usize);

/// A state variable or a constant.
#[derive(Clone, Debug, Serialize, Deserialize)]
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum StateOwner {
    /// Everyone: the value is public.
    All,
    /// The address that is the mapping key at this depth.
    Key(usize),
    /// The address in a `final` or `constant` state variable.
    Variable(StateId),
}

/// What a function may do to the chain, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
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

/// A parameter or a result of a public function.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Param {
    /// The user's name for it; empty if there is none.
    pub name: String,
    /// Its type.
    pub ty: Type,
    /// Whether it is `@me`.
    pub private: bool,
}
