//! All that an account can call, read or hear of a contract, in either dialect.
//!
//! On chain, each private value is a ciphertext: a struct of 256-bit words. That holds in storage,
//! in results and in events, so a [`DataType`] lies there as Solidity lays out the type with that
//! struct in each private place. Arguments differ: see [`Schema::parts`].

use alloy_primitives::U256;
use serde::{Deserialize, Serialize};

use crate::artifact::Position;
use crate::interface::{Enum, Mutability, Type};
use crate::source::Span;

/// A contract's types, state, functions, events and errors.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Schema {
    /// What [`DataType::Struct`] indexes.
    pub structs: Vec<Struct>,
    /// Its state variables and constants, those of its bases first.
    pub variables: Vec<Variable>,
    /// What an account can call. The first is the constructor.
    pub functions: Vec<Signature>,
    /// The events that its code may log.
    pub events: Vec<Event>,
    /// The custom errors of all its sources, since a call may pass on another contract's.
    pub errors: Vec<CustomError>,
}

/// The type of any value. A contract stands as its address, and a user-defined value type as the
/// type below it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DataType {
    /// A `bool`, an integer, an address or an enum.
    Word(Type),
    /// `bytes1` to `bytes32`. As a plaintext, it is the integer of as many bytes.
    FixedBytes(u8),
    /// `bytes`.
    Bytes,
    /// `string`.
    String,
    /// An external function: an address and a selector.
    ExternalFunction,
    /// A type that no ABI has, such as an internal function, and the bytes that it takes in a slot.
    Internal(u8),
    /// An array, with its length if that is fixed.
    Array(Box<DataType>, Option<U256>),
    /// An index into [`Schema::structs`].
    Struct(usize),
    /// A mapping from the first type to the second.
    Mapping(Box<DataType>, Box<DataType>),
    /// A `Word`, an `Additive`, a `FixedBytes` or a `Struct` in which every value is private.
    /// Lengths and keys stay public.
    Owned(Box<DataType>, Owner),
    /// Below an `Owned`, an integer with `<+>`. On chain it is [four words](crate::additive).
    Additive(Type),
}

impl DataType {
    /// The type below its mark, if it has one.
    pub fn unmarked(&self) -> &DataType {
        if let DataType::Owned(inner, _) = self { inner.unmarked() } else { self }
    }

    /// The type of its value, if that is a `bool`, an integer, an address or an enum.
    pub fn word(&self) -> Option<Type> {
        if let DataType::Word(ty) | DataType::Additive(ty) = self { Some(*ty) } else { None }
    }

    /// Whether it is a mapping or an array of them, which cannot be listed and so has no value.
    pub fn is_unlisted(&self) -> bool {
        match self.unmarked() {
            DataType::Array(element, _) => element.is_unlisted(),
            other => matches!(other, DataType::Mapping(..)),
        }
    }
}

/// The account that can open a private value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Owner {
    /// The sender of the call.
    Sender,
    /// The key of a mapping around the value. The innermost mapping is 0.
    Key(usize),
    /// The address in this one of [`Schema::variables`].
    Variable(usize),
    /// This argument of the same event.
    Argument(usize),
}

/// A parameter, a result, a member of a struct or an argument of an event.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Field {
    /// The user's name for it; empty if there is none.
    pub name: String,
    /// Its type.
    pub ty: DataType,
}

/// A struct. In storage it may hold itself, through a mapping or a dynamic array.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Struct {
    /// The user's name for it.
    pub name: String,
    /// Its members.
    pub fields: Vec<Field>,
    /// Whether a member, at any depth, has an owner.
    pub has_owners: bool,
}

/// A state variable or a constant.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Variable {
    /// The user's name for it. Two bases may each have a `private` variable of one name.
    pub name: String,
    /// The contract that declares it.
    pub contract: String,
    /// Its type.
    pub ty: DataType,
    /// Where its value is.
    pub location: Location,
    /// Its declaration.
    pub span: Span,
}

/// Where the value of a [`Variable`] is.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Location {
    /// In storage. The front end leaves the position at zero, for solc's layout to fill in.
    Storage(Position),
    /// In the code, under this key of [`Code::immutables`](crate::artifact::Code::immutables),
    /// unless no code reads it.
    Immutable(String),
    /// Nowhere, and this is its word, if the front end has worked that out.
    Constant(Option<U256>),
    /// In transient storage, so it is zero between transactions.
    Transient,
}

/// A public function, the getter of a public variable without owners, or the constructor.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Signature {
    /// The user's name for it.
    pub name: String,
    /// A name that no overload shares, and that its circuit, its key and its verifier go by.
    pub id: String,
    /// The comment above it, without its markers. Arbitrary text.
    pub doc: String,
    /// Whether it is `receive` or `fallback`, which have no selector. The `bytes` that `fallback`
    /// takes are the whole calldata, and those that it may give are the whole output.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_raw: bool,
    /// Its parameters.
    pub params: Vec<Field>,
    /// Its results.
    pub results: Vec<Field>,
    /// What it may do.
    pub mutability: Mutability,
    /// Its header.
    pub span: Span,
}

/// An event.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Event {
    /// The user's name for it.
    pub name: String,
    /// Its arguments.
    pub params: Vec<Field>,
    /// For each of them, whether it is a topic.
    pub indexed: Vec<bool>,
    /// Whether it is logged without the hash of its signature.
    pub anonymous: bool,
}

impl Event {
    /// Whether an argument is `msg.sender`'s. On chain the event then has one more, last, unindexed
    /// `address`, which is that account.
    pub fn logs_sender(&self) -> bool {
        // A struct's own fields name only fixed owners.
        fn is_senders(ty: &DataType) -> bool {
            match ty {
                DataType::Owned(_, owner) => *owner == Owner::Sender,
                DataType::Array(element, _) => is_senders(element),
                _ => false,
            }
        }
        self.params.iter().any(|param| is_senders(&param.ty))
    }

    /// The type of each argument in a log. A topic has only the hash of what does not fit a word.
    pub fn logged_types(&self) -> impl Iterator<Item = &DataType> {
        static HASH: DataType = DataType::FixedBytes(32);
        self.params.iter().zip(&self.indexed).map(|(param, indexed)| match param.ty {
            DataType::Bytes | DataType::String | DataType::Array(..) | DataType::Struct(_)
                if *indexed =>
            {
                &HASH
            }
            _ => &param.ty,
        })
    }
}

/// A custom error. Its arguments are public.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CustomError {
    /// The user's name for it.
    pub name: String,
    /// Its arguments.
    pub params: Vec<Field>,
}

impl Schema {
    /// Whether any value in a `ty` is private.
    pub fn has_owners(&self, ty: &DataType) -> bool {
        match ty {
            DataType::Owned(..) => true,
            DataType::Array(inner, _) | DataType::Mapping(_, inner) => self.has_owners(inner),
            DataType::Struct(index) => self.structs[*index].has_owners,
            _ => false,
        }
    }

    /// Splits an argument into its parts, depth first: each private value, as an `Owned` scalar,
    /// and each largest piece without one.
    ///
    /// Calldata has the public parts of all the arguments, as parameters in this order. The
    /// sender [supplies](crate::artifact::Supply::argument) the others.
    pub fn parts(&self, ty: &DataType) -> Vec<DataType> {
        let mut parts = vec![];
        self.split(ty, None, &mut parts);
        parts
    }

    fn split(&self, ty: &DataType, owner: Option<Owner>, parts: &mut Vec<DataType>) {
        match (ty, owner) {
            (_, None) if !self.has_owners(ty) => parts.push(ty.clone()),
            (DataType::Owned(inner, owner), _) => self.split(inner, Some(*owner), parts),
            (DataType::Array(element, Some(length)), _) => {
                (0..length.saturating_to::<usize>()).for_each(|_| self.split(element, owner, parts))
            }
            (DataType::Struct(index), _) => {
                self.structs[*index].fields.iter().for_each(|it| self.split(&it.ty, owner, parts))
            }
            (_, Some(owner)) => parts.push(DataType::Owned(ty.clone().into(), owner)),
            (_, None) => parts.push(ty.clone()),
        }
    }

    /// The name of `ty` in the source, without its marks.
    pub fn type_name(&self, ty: &DataType, enums: &[Enum]) -> String {
        let name = |ty| self.type_name(ty, enums);
        match ty {
            DataType::Word(ty) | DataType::Additive(ty) => ty.name(enums),
            DataType::Internal(_) => "function".into(),
            DataType::Array(element, Some(length)) => format!("{}[{length}]", name(element)),
            DataType::Array(element, None) => format!("{}[]", name(element)),
            DataType::Struct(index) => self.structs[*index].name.clone(),
            DataType::Mapping(key, value) => format!("mapping({} => {})", name(key), name(value)),
            DataType::Owned(inner, _) => name(inner),
            other => self.abi_type(other, 0),
        }
    }

    /// A function's name with its types, as in `withdraw(uint128)`.
    pub fn signature(&self, function: &Signature, enums: &[Enum]) -> String {
        let types: Vec<_> =
            function.params.iter().map(|it| self.type_name(&it.ty, enums)).collect();
        format!("{}({})", function.name, types.join(","))
    }

    /// The name of `ty` in a selector or a topic, where a ciphertext has `cipher_words` words.
    pub fn abi_type(&self, ty: &DataType, cipher_words: usize) -> String {
        self.abi_name(ty, cipher_words, false)
    }

    fn abi_name(&self, ty: &DataType, cipher_words: usize, is_owned: bool) -> String {
        let words = |count: usize| format!("({})", vec!["uint256"; count].join(","));
        match ty {
            DataType::Word(_) | DataType::FixedBytes(_) if is_owned => words(cipher_words),
            DataType::Additive(_) if is_owned => words(crate::additive::WORDS),
            DataType::Word(Type::Enum(_)) => "uint8".into(),
            DataType::Word(Type::Payable) => "address".into(),
            DataType::Word(ty) | DataType::Additive(ty) => ty.name(&[]),
            DataType::FixedBytes(bytes) => format!("bytes{bytes}"),
            DataType::Bytes => "bytes".into(),
            DataType::String => "string".into(),
            DataType::ExternalFunction => "function".into(),
            DataType::Internal(_) | DataType::Mapping(..) => String::new(),
            DataType::Array(element, length) => {
                let length = length.map(|length| length.to_string()).unwrap_or_default();
                format!("{}[{length}]", self.abi_name(element, cipher_words, is_owned))
            }
            DataType::Struct(index) => {
                let fields = self.structs[*index].fields.iter();
                let fields = fields.map(|field| self.abi_name(&field.ty, cipher_words, is_owned));
                format!("({})", fields.collect::<Vec<_>>().join(","))
            }
            DataType::Owned(inner, _) => self.abi_name(inner, cipher_words, true),
        }
    }
}
