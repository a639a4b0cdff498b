//! Solidity's types, read from the identifiers that solc gives them.

use num_bigint::BigInt;

use super::ast::NodeId;
use crate::contract::Type;
use crate::limits;
use crate::word::U256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DataLocation {
    Storage,
    Memory,
    Calldata,
}

impl DataLocation {
    pub fn keyword(self) -> &'static str {
        match self {
            DataLocation::Storage => "storage",
            DataLocation::Memory => "memory",
            DataLocation::Calldata => "calldata",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Ty {
    /// A `bool`, an integer or an address.
    Elementary(Type),
    Enum(NodeId),
    FixedBytes(u8),
    /// A constant that has no type yet, as the EVM would hold it, and whether it is negative.
    Integer(U256, bool),
    StringLiteral,
    Bytes(DataLocation),
    String(DataLocation),
    Array(Box<Ty>, Option<U256>, DataLocation),
    Struct(NodeId, DataLocation),
    Mapping(Box<Ty>, Box<Ty>),
    Contract(NodeId),
    ValueType(NodeId),
    Function(Box<FunctionType>),
    Tuple(Vec<Ty>),
    /// One that no variable can have.
    Other,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FunctionType {
    pub kind: String,
    pub mutability: String,
    pub params: Vec<Ty>,
    pub results: Vec<Ty>,
}

impl Ty {
    pub fn parse(identifier: &str) -> Ty {
        Parser(identifier).ty().unwrap_or(Ty::Other)
    }

    /// Whether a circuit can hold its values.
    pub fn is_word(&self) -> bool {
        matches!(self, Ty::Elementary(_) | Ty::Enum(_) | Ty::FixedBytes(_) | Ty::Integer(..))
    }

    pub fn is_address(&self) -> bool {
        matches!(self, Ty::Elementary(ty) if ty.is_address())
    }

    pub fn location(&self) -> Option<DataLocation> {
        match self {
            Ty::Bytes(at) | Ty::String(at) | Ty::Array(.., at) | Ty::Struct(_, at) => Some(*at),
            Ty::Mapping(..) => Some(DataLocation::Storage),
            _ => None,
        }
    }

    /// The same type in another place.
    pub fn at(&self, location: DataLocation) -> Ty {
        match self {
            Ty::Bytes(_) => Ty::Bytes(location),
            Ty::String(_) => Ty::String(location),
            Ty::Array(element, length, _) => {
                Ty::Array(element.at(location).into(), *length, location)
            }
            Ty::Struct(id, _) => Ty::Struct(*id, location),
            other => other.clone(),
        }
    }

    /// The type of a variable that can hold it.
    pub fn mobile(&self) -> Ty {
        match *self {
            Ty::StringLiteral => Ty::String(DataLocation::Memory),
            Ty::Integer(value, is_negative) => {
                let needed = if is_negative { (!value).bit_len() + 1 } else { value.bit_len() };
                let bits = needed.clamp(1, 256).next_multiple_of(8) as u16;
                Ty::Elementary(if is_negative { Type::Int(bits) } else { Type::Uint(bits) })
            }
            _ => self.clone(),
        }
    }

    /// The types of its values: any number for a tuple, and else one.
    pub fn components(self) -> Vec<Ty> {
        if let Ty::Tuple(components) = self { components } else { vec![self] }
    }
}

/// solc writes `(` as `$_`, `)` as `_$`, `,` as `_$_`, and a name's own `$` as `$$$`.
struct Parser<'a>(&'a str);

impl<'a> Parser<'a> {
    fn eat(&mut self, prefix: &str) -> bool {
        self.0.strip_prefix(prefix).inspect(|rest| self.0 = rest).is_some()
    }

    fn take(&mut self, belongs: fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.0.split_at(self.0.find(|c| !belongs(c)).unwrap_or(self.0.len()));
        self.0 = rest;
        taken
    }

    fn letters(&mut self) -> &'a str {
        self.take(|c| c.is_ascii_alphabetic())
    }

    fn number<T: std::str::FromStr>(&mut self) -> Option<T> {
        self.take(|c| c.is_ascii_digit()).parse().ok()
    }

    /// The id after a bracketed name.
    fn declaration(&mut self) -> Option<NodeId> {
        let is_end = |at: &usize| self.0[at + 2..].starts_with(|c: char| c.is_ascii_digit());
        self.0 = &self.0[self.0.match_indices("_$").map(|it| it.0).find(is_end)? + 2..];
        self.number()
    }

    fn location(&mut self) -> Option<DataLocation> {
        let all = [DataLocation::Storage, DataLocation::Memory, DataLocation::Calldata];
        self.eat("_");
        let location = all.into_iter().find(|location| self.eat(location.keyword()));
        self.eat("_ptr");
        self.eat("_slice");
        location
    }

    fn list(&mut self) -> Option<Vec<Ty>> {
        let mut types = vec![];
        self.eat("$_").then_some(())?;
        while self.0.starts_with("t_") {
            types.push(limits::recurse(|| self.ty())?);
            if self.0.starts_with("_$_t_") {
                self.eat("_$_");
            }
        }
        self.eat("_$").then_some(types)
    }

    fn ty(&mut self) -> Option<Ty> {
        self.eat("t_").then_some(())?;
        Some(match self.letters() {
            "bool" => Ty::Elementary(Type::Bool),
            "uint" => Ty::Elementary(Type::Uint(self.number()?)),
            "int" => Ty::Elementary(Type::Int(self.number()?)),
            "address" if self.eat("_payable") => Ty::Elementary(Type::Payable),
            "address" => Ty::Elementary(Type::Address),
            "bytes" => match self.number() {
                Some(bytes) => Ty::FixedBytes(bytes),
                None => Ty::Bytes(self.location()?),
            },
            "string" => Ty::String(self.location()?),
            "stringliteral" => {
                self.eat("_");
                self.take(|c| c.is_ascii_hexdigit());
                Ty::StringLiteral
            }
            "rational" => self.rational()?,
            "enum" => Ty::Enum(self.declaration()?),
            "contract" => Ty::Contract(self.declaration()?),
            "userDefinedValueType" => Ty::ValueType(self.declaration()?),
            "struct" => Ty::Struct(self.declaration()?, self.location()?),
            "array" => {
                let element = self.list()?.pop()?;
                let length = if self.eat("dyn") { None } else { Some(self.number()?) };
                Ty::Array(element.into(), length, self.location()?)
            }
            "mapping" => {
                let [key, value] = self.list()?.try_into().ok()?;
                Ty::Mapping(key.into(), value.into())
            }
            "tuple" => Ty::Tuple(self.list()?),
            "function" => Ty::Function(self.function()?.into()),
            _ => return None,
        })
    }

    fn rational(&mut self) -> Option<Ty> {
        let is_negative = self.eat("_minus");
        self.eat("_");
        let numerator: BigInt = self.number()?;
        self.eat("_by_");
        let is_whole = self.number::<BigInt>()? == BigInt::from(1);
        let magnitude = U256::try_from_be_slice(&numerator.to_bytes_be().1).filter(|_| is_whole);
        let signed = |it: U256| if is_negative { it.wrapping_neg() } else { it };
        Some(magnitude.map_or(Ty::Other, |it| Ty::Integer(signed(it), is_negative)))
    }

    fn function(&mut self) -> Option<FunctionType> {
        self.eat("_");
        let kind = self.take(|c| c.is_ascii_alphanumeric()).into();
        self.eat("_");
        let (mutability, params) = (self.letters().into(), self.list()?);
        self.eat("returns");
        Some(FunctionType { kind, mutability, params, results: self.list()? })
    }
}

#[cfg(test)]
mod tests {
    use super::DataLocation::{Memory, Storage};
    use super::*;

    #[test]
    fn nested_identifiers_are_read() {
        let inner = Ty::Array(Ty::Struct(94, Storage).into(), None, Storage);
        let mapping = Ty::Mapping(Ty::String(Memory).into(), inner.into());
        let text =
            "t_mapping$_t_string_memory_ptr_$_t_array$_t_struct$_a_$$$1_$94_storage_$dyn_storage_$";
        assert_eq!(Ty::parse(text), mapping);
        let tuple = Ty::parse(&format!("t_tuple$_{text}_$_t_rational_minus_129_by_1_$"));
        let [first, second] = tuple.components().try_into().unwrap();
        assert_eq!((first, second.mobile()), (mapping, Ty::Elementary(Type::Int(16))));
        assert_eq!(Ty::parse("t_rational_1_by_2"), Ty::Other);
        assert_eq!(Ty::parse("t_tuple$__$"), Ty::Tuple(vec![]));
    }
}
