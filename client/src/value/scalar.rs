//! The types whose values fit one word.

use alloy_primitives::{U256, hex};
use zkay_ir::interface::{Enum, Type};
use zkay_ir::schema::DataType;

use super::{Value, ValueError};

/// A type whose values fit one word. The *integer* of a value is what a ciphertext holds: it stands
/// at the low end of the word, extended by its sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scalar {
    Word(Type),
    /// So many bytes.
    Bytes(usize),
}

impl Scalar {
    pub(crate) fn of(ty: &DataType) -> Option<Scalar> {
        match *ty {
            DataType::Word(ty) | DataType::Additive(ty) => Some(Scalar::Word(ty)),
            DataType::FixedBytes(size) | DataType::Internal(size) => {
                Some(Scalar::Bytes(size.into()))
            }
            DataType::ExternalFunction => Some(Scalar::Bytes(24)),
            _ => None,
        }
    }

    /// The bytes that it takes in a slot.
    pub(crate) fn size(self) -> usize {
        match self {
            Scalar::Word(ty) => ty.word().bits().div_ceil(8),
            Scalar::Bytes(size) => size,
        }
    }

    /// The integer that has the same low bits as `word`.
    pub(crate) fn wrap(self, word: U256) -> U256 {
        match self {
            Scalar::Word(ty) => ty.word().wrap(word),
            Scalar::Bytes(size) => word & (U256::MAX >> (256 - 8 * size)),
        }
    }

    pub(crate) fn holds(self, integer: U256, enums: &[Enum]) -> bool {
        match self {
            Scalar::Word(ty) => ty.holds(integer, enums),
            Scalar::Bytes(_) => self.wrap(integer) == integer,
        }
    }

    /// The zero bits to the right of its integer in the ABI, in a mapping's key and in code.
    pub(crate) fn padding(self) -> usize {
        match self {
            Scalar::Word(_) => 0,
            Scalar::Bytes(size) => 256 - 8 * size,
        }
    }

    pub(crate) fn value(self, integer: U256, enums: &[Enum]) -> Value {
        match self {
            Scalar::Word(ty) => Value::from_word(ty, integer, enums),
            Scalar::Bytes(size) => {
                Value::Bytes(integer.to_be_bytes::<32>()[32 - size..].to_vec().into())
            }
        }
    }

    pub(crate) fn integer(self, value: &Value, enums: &[Enum]) -> Result<U256, ValueError> {
        match self {
            Scalar::Word(ty) => value.to_word(ty, enums),
            Scalar::Bytes(size) => match bytes(value) {
                Some(bytes) if bytes.len() == size => Ok(U256::from_be_slice(&bytes)),
                _ => Err(ValueError(format!(
                    "expected a bytes{size}: 0x and {} hex digits",
                    2 * size
                ))),
            },
        }
    }
}

/// Hex needs its `0x`, or a word such as `face` would pass for two bytes.
pub(super) fn bytes(value: &Value) -> Option<Vec<u8>> {
    match value {
        Value::Bytes(bytes) => Some(bytes.to_vec()),
        Value::Text(text) => {
            let text = text.trim().to_ascii_lowercase();
            text.starts_with("0x").then(|| hex::decode(text).ok())?
        }
        _ => None,
    }
}
