//! Arguments and results, as a person or a program gives and gets them.

mod conform;
mod notation;
mod scalar;
mod word;

use std::fmt;

use alloy_primitives::{Address, Bytes, I256, U256};
pub use conform::Names;
pub(crate) use conform::members;
pub use notation::{split, split_once};
pub(crate) use scalar::Scalar;
use serde::{Serialize, Serializer};
pub use word::{address, parse_address, parse_wei};

/// An argument, a mapping key or a result.
///
/// ```
/// use zkay_client::Value;
///
/// let arguments: [Value; 4] = [1000.into(), true.into(), "0x10".into(), [1, 2].into()];
/// assert_eq!(arguments[0].to_string(), "1000");
/// assert_eq!(arguments[3].to_string(), r#"["1","2"]"#);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// A `bool`.
    Bool(bool),
    /// An integer that is not negative, of any integer type.
    Uint(U256),
    /// A negative integer.
    Int(I256),
    /// An address.
    Address(Address),
    /// A `string`, or an enum's member. As an argument, also any other value, spelt as on the
    /// command line.
    Text(String),
    /// `bytes`, `bytes1` to `bytes32`, a function, or a `string` that is not UTF-8.
    Bytes(Bytes),
    /// An array. As an argument, also a struct's members in order.
    Array(Vec<Value>),
    /// A struct's members, by name. Those that are mappings are left out.
    Struct(Vec<(String, Value)>),
    /// A private value that the account cannot open.
    Encrypted,
}

impl Value {
    /// A `bool` is a boolean, an array a list, a struct an object, what is encrypted `null`, and
    /// every other value a string.
    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!(self)
    }

    /// The values in it that are neither arrays nor structs, depth first.
    pub fn leaves(&self) -> Vec<&Value> {
        match self {
            Value::Array(items) => items.iter().flat_map(Value::leaves).collect(),
            Value::Struct(members) => members.iter().flat_map(|it| it.1.leaves()).collect(),
            leaf => vec![leaf],
        }
    }

    /// The same, with each of its [leaves](Value::leaves) replaced.
    pub fn map_leaves(&self, change: &mut impl FnMut(&Value) -> Value) -> Value {
        match self {
            Value::Array(items) => {
                Value::Array(items.iter().map(|item| item.map_leaves(change)).collect())
            }
            Value::Struct(members) => Value::Struct(
                members.iter().map(|(name, it)| (name.clone(), it.map_leaves(change))).collect(),
            ),
            leaf => change(leaf),
        }
    }

    /// The value of a `string` with these bytes.
    pub(crate) fn string(bytes: Vec<u8>) -> Value {
        String::from_utf8(bytes).map_or_else(|it| Value::Bytes(it.into_bytes().into()), Value::Text)
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Value::Bool(value) => serializer.serialize_bool(*value),
            Value::Array(items) => serializer.collect_seq(items),
            Value::Struct(members) => serializer.collect_map(members.iter().map(|(a, b)| (a, b))),
            Value::Encrypted => serializer.serialize_none(),
            other => serializer.collect_str(other),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Bool(value) => value.fmt(f),
            Value::Uint(value) => value.fmt(f),
            Value::Int(value) => value.fmt(f),
            Value::Address(value) => value.fmt(f),
            Value::Text(value) => value.fmt(f),
            Value::Bytes(value) => value.fmt(f),
            Value::Array(_) | Value::Struct(_) | Value::Encrypted => {
                serde_json::to_string(self).map_err(|_| fmt::Error)?.fmt(f)
            }
        }
    }
}

/// `name(to: 0x…, note: "hi")`, for an event or an error. Strings are quoted, and so harmless on a
/// terminal.
pub fn invocation(name: &str, arguments: &[(String, Value)]) -> String {
    let spell = |(name, value): &(String, Value)| match value {
        Value::Text(text) => format!("{name}: {text:?}"),
        other => format!("{name}: {}", other.to_string().replace(char::is_control, " ")),
    };
    format!("{name}({})", arguments.iter().map(spell).collect::<Vec<_>>().join(", "))
}

/// A value is misspelt, or does not fit its type.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct ValueError(pub(crate) String);

impl ValueError {
    /// The same, said of a part of something.
    pub(crate) fn within(self, part: impl fmt::Display) -> ValueError {
        ValueError(format!("{part}: {self}"))
    }
}

macro_rules! conversions {
    ($($($from:ty),+ => $convert:expr;)+) => {$($(
        impl From<$from> for Value {
            fn from(value: $from) -> Value {
                let convert: fn($from) -> Value = $convert;
                convert(value)
            }
        }
    )+)+};
}

conversions! {
    bool => Value::Bool;
    Address => Value::Address;
    U256 => Value::Uint;
    Bytes => Value::Bytes;
    &str => |text| Value::Text(text.into());
    String => Value::Text;
    u8, u16, u32, u64, u128, usize => |int| Value::Uint(U256::from(int));
    i8, i16, i32, i64, i128 => |int| I256::unchecked_from(int).into();
    I256 => |int| if int.is_negative() { Value::Int(int) } else { Value::Uint(int.into_raw()) };
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Value {
        Value::Array(items.into_iter().map(T::into).collect())
    }
}

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(items: [T; N]) -> Value {
        Vec::from(items).into()
    }
}
