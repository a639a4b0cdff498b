//! The types of a random contract, their marks, and random values of them.

use std::rc::Rc;

use fastrand::Rng;
use zkay::{Bytes, I256, U256, Value};
use zkay_frontend::contract::Type;
use zkay_runtime::chain::Embedded;

use crate::random::{ACCOUNTS, KIND, integer, is_integer, name};

pub const BOOL: Ty = Ty::Word(Type::Bool);
pub const BYTE: Ty = Ty::Word(Type::Uint(8));
pub const UINT: Ty = Ty::Word(Type::Uint(256));
pub const ADDRESS: Ty = Ty::Word(Type::Address);
/// The members of the enum `Kind`.
pub const KINDS: [&str; 3] = ["A", "B", "C"];

#[derive(Clone, PartialEq)]
pub enum Ty {
    Word(Type),
    Bytes(u16),
    Struct(Rc<Struct>),
    Array(Box<Ty>, Option<usize>),
}

#[derive(PartialEq)]
pub struct Struct {
    pub name: &'static str,
    pub fields: Vec<Variable>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Owner {
    All,
    Me,
    /// The immutable `admin`, who is the first account.
    Admin,
    /// The parameter `who`, which every function and event has.
    Who,
    /// The mutable `boss`.
    Boss,
}

/// Where a struct or an array is, and whether a word is in storage.
#[derive(Clone, Copy, PartialEq)]
pub enum Home {
    Memory,
    Calldata,
    Storage,
}

#[derive(Clone, PartialEq)]
pub struct Variable {
    pub name: String,
    pub ty: Ty,
    pub owner: Owner,
    pub home: Home,
    pub is_writable: bool,
}

impl Owner {
    pub fn name(self) -> &'static str {
        match self {
            Owner::All => "all",
            Owner::Me => "me",
            Owner::Admin => "admin",
            Owner::Who => "who",
            Owner::Boss => "boss",
        }
    }

    /// The owner of a member that has this mark, in a value of `outer`'s.
    pub fn within(self, outer: Owner) -> Owner {
        if self == Owner::All { outer } else { self }
    }
}

impl Ty {
    pub fn array(&self, length: Option<usize>) -> Ty {
        Ty::Array(self.clone().into(), length)
    }

    pub fn integer(&self) -> Option<Type> {
        if let Ty::Word(ty) = self { Some(*ty).filter(|ty| is_integer(*ty)) } else { None }
    }

    pub fn is_word(&self) -> bool {
        matches!(self, Ty::Word(_) | Ty::Bytes(_))
    }

    pub fn is_dynamic(&self) -> bool {
        matches!(self, Ty::Array(_, None))
    }

    /// Whether a field in it has a mark of its own.
    pub fn has_marks(&self) -> bool {
        match self {
            Ty::Struct(it) => it.fields.iter().any(|field| field.owner != Owner::All),
            Ty::Array(element, _) => element.has_marks(),
            _ => false,
        }
    }

    /// Whether a value of it converts to `other` by itself.
    pub fn widens_to(&self, other: &Ty) -> bool {
        match (self, other) {
            (Ty::Word(Type::Uint(a)), Ty::Word(Type::Uint(b)))
            | (Ty::Word(Type::Int(a)), Ty::Word(Type::Int(b))) => a <= b,
            _ => self == other,
        }
    }

    pub fn name(&self) -> String {
        self.marked("all")
    }

    pub fn marked(&self, owner: &str) -> String {
        let mark = if owner == "all" { String::new() } else { format!("@{owner}") };
        match self {
            Ty::Word(ty) => name(*ty) + &mark,
            Ty::Bytes(bytes) => format!("bytes{bytes}{mark}"),
            Ty::Struct(it) => format!("{}{mark}", it.name),
            Ty::Array(element, Some(length)) => format!("{}[{length}]", element.marked(owner)),
            Ty::Array(element, None) => format!("{}[]", element.marked(owner)),
        }
    }

    /// Its name in a signature.
    fn abi(&self) -> String {
        match self {
            Ty::Word(KIND) => "uint8".into(),
            Ty::Struct(it) => signature("", &it.fields),
            Ty::Array(element, Some(length)) => format!("{}[{length}]", element.abi()),
            _ => self.name(),
        }
    }

    /// The owner of each word in a value of `owner`'s, depth first.
    pub fn owners(&self, owner: Owner) -> Vec<Owner> {
        match self {
            Ty::Struct(it) => {
                it.fields.iter().flat_map(|it| it.ty.owners(it.owner.within(owner))).collect()
            }
            Ty::Array(element, length) => element.owners(owner).repeat(length.unwrap_or(0)),
            _ => vec![owner],
        }
    }

    /// A random value. With `is_tame` its integers are small, so that checked arithmetic succeeds.
    pub fn value(&self, rng: &mut Rng, is_tame: bool) -> Value {
        match self {
            Ty::Word(Type::Bool) => rng.bool().into(),
            Ty::Word(KIND) => Value::Text(KINDS[rng.usize(..KINDS.len())].into()),
            Ty::Word(Type::Address) => Embedded::account(rng.usize(..ACCOUNTS)).into(),
            Ty::Word(Type::Int(_)) if is_tame => rng.i64(-3..9).into(),
            Ty::Word(_) if is_tame => U256::from(rng.u8(1..12)).into(),
            Ty::Word(ty @ Type::Int(_)) => I256::from_raw(integer(rng, *ty)).into(),
            Ty::Word(ty) => integer(rng, *ty).into(),
            Ty::Bytes(bytes) => {
                let word = integer(rng, Type::Uint(8 * bytes)).to_be_bytes::<32>();
                Value::Bytes(Bytes::copy_from_slice(&word[32 - usize::from(*bytes)..]))
            }
            Ty::Struct(it) => {
                let field = |it: &Variable| (it.name.clone(), it.ty.value(rng, is_tame));
                Value::Struct(it.fields.iter().map(field).collect())
            }
            Ty::Array(element, length) => Value::Array(
                (0..length.unwrap_or(0)).map(|_| element.value(rng, is_tame)).collect(),
            ),
        }
    }
}

impl Variable {
    pub fn new(name: impl Into<String>, ty: Ty, owner: Owner) -> Variable {
        Variable { name: name.into(), ty, owner, home: Home::Memory, is_writable: true }
    }

    pub fn frozen(self) -> Variable {
        Variable { is_writable: false, ..self }
    }

    /// As a field, or an argument of an event or an error.
    pub fn field(&self) -> String {
        format!("{} {}", self.ty.marked(self.owner.name()), self.name)
    }

    /// As a local, a parameter or a result.
    pub fn declaration(&self) -> String {
        let home = match self.home {
            _ if self.ty.is_word() => "",
            Home::Memory => " memory",
            Home::Calldata => " calldata",
            Home::Storage => " storage",
        };
        format!("{}{home} {}", self.ty.marked(self.owner.name()), self.name)
    }
}

pub fn list<T>(items: &[T], spell: impl FnMut(&T) -> String) -> String {
    items.iter().map(spell).collect::<Vec<_>>().join(", ")
}

/// What a selector or a topic is the hash of, without marks.
pub fn signature(name: &str, params: &[Variable]) -> String {
    format!("{name}({})", list(params, |param| param.ty.abi()).replace(' ', ""))
}
