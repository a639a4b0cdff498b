//! Arguments and results, between a person's spelling and the EVM's words.

use std::fmt;

use alloy_primitives::{Address, I256, Sign, U256};
use zkay_frontend::contract::{Enum, Type};

use crate::chain::abi;
use crate::hint;

/// An argument, a mapping key or a result.
///
/// ```
/// use zkay_runtime::Value;
///
/// let arguments: [Value; 3] = [1000.into(), true.into(), "0x10".into()];
/// assert_eq!(arguments[0].to_string(), "1000");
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
    /// An enum's member. As an argument, also any other value, spelt as on the command line.
    Text(String),
}

impl Value {
    /// The value that `word` is in type `ty`.
    pub fn from_word(ty: Type, word: U256, enums: &[Enum]) -> Value {
        match ty {
            Type::Bool => Value::Bool(!word.is_zero()),
            Type::Uint(_) => Value::Uint(word),
            Type::Int(_) => I256::from_raw(word).into(),
            Type::Address | Type::Payable => Value::Address(abi::address(word)),
            Type::Enum(index) => {
                let member = enums[index].members.get(word.saturating_to::<usize>());
                member.map_or(Value::Uint(word), |member| Value::Text(member.clone()))
            }
        }
    }

    /// The word for this value in type `ty`. The error does not quote it, as it may be private.
    pub fn to_word(&self, ty: Type, enums: &[Enum]) -> Result<U256, ValueError> {
        let name = ty.name(enums);
        let signed = ty.word().is_signed();
        let word = match (self, ty) {
            (Value::Text(text), _) => {
                return read(text.trim(), ty, enums).map_err(ValueError)?.to_word(ty, enums);
            }
            (Value::Bool(value), Type::Bool) => Some(U256::from(*value)),
            (Value::Address(address), Type::Address | Type::Payable) => Some(abi::word(*address)),
            (Value::Uint(word), Type::Uint(_) | Type::Int(_) | Type::Enum(_)) => {
                Some(*word).filter(|word| !(signed && word.bit(255)))
            }
            (Value::Int(int), Type::Uint(_) | Type::Int(_)) => {
                Some(int.into_raw()).filter(|_| signed || !int.is_negative())
            }
            _ => return Err(ValueError(format!("expected a value of type {name}"))),
        };
        let word = word.filter(|&word| ty.holds(word, enums));
        word.ok_or_else(|| ValueError(format!("out of the range of {name}")))
    }
}

fn read(text: &str, ty: Type, enums: &[Enum]) -> Result<Value, String> {
    match ty {
        Type::Bool => match text.to_ascii_lowercase().as_str() {
            "true" => Ok(Value::Bool(true)),
            "false" => Ok(Value::Bool(false)),
            _ => Err("expected true or false".into()),
        },
        Type::Address | Type::Payable => address(text).map(Value::Address),
        Type::Uint(_) | Type::Int(_) => integer(text),
        Type::Enum(index) => {
            let Enum { name, members, .. } = &enums[index];
            let member = text.strip_prefix(&format!("{name}.")).unwrap_or(text);
            let position = members.iter().position(|known| known == member);
            position.map(Value::from).or_else(|| integer(text).ok()).ok_or_else(|| {
                let hint = hint::nearest(member, members.iter().map(String::as_str));
                format!("expected a member of {name}{hint}")
            })
        }
    }
}

fn integer(text: &str) -> Result<Value, String> {
    let (sign, digits) = match text.strip_prefix('-') {
        Some(digits) => (Sign::Negative, digits),
        None => (Sign::Positive, text.strip_prefix('+').unwrap_or(text)),
    };
    let hex = digits.strip_prefix("0x").or(digits.strip_prefix("0X"));
    let (digits, radix) = hex.map_or((digits, 10), |digits| (digits, 16));
    let is_digit = |c: char| c.is_digit(radix);
    if !digits.starts_with(is_digit) || !digits.chars().all(|c| is_digit(c) || c == '_') {
        return Err("expected a whole number in decimal or 0x hex, such as 1000 or 1_000".into());
    }
    let too_large = || "the number does not fit in 256 bits".to_owned();
    let magnitude = U256::from_str_radix(digits, radix.into()).map_err(|_| too_large())?;
    match sign {
        Sign::Positive => Ok(Value::Uint(magnitude)),
        _ => {
            I256::checked_from_sign_and_abs(sign, magnitude).map(Value::from).ok_or_else(too_large)
        }
    }
}

/// Forty hex digits. Mixed case must be the EIP-55 checksum, which catches a slip.
pub(crate) fn address(text: &str) -> Result<Address, String> {
    let digits = text.strip_prefix("0x").or(text.strip_prefix("0X")).unwrap_or(text);
    let address: Address =
        digits.parse().map_err(|_| "expected an address: 0x and 40 hex digits".to_owned())?;
    let mixed = digits.contains(char::is_uppercase) && digits.contains(char::is_lowercase);
    if mixed && address.to_checksum(None)[2..] != *digits {
        return Err("the address fails its checksum, so it has a typing error".into());
    }
    Ok(address)
}

/// Reads an address as a person writes it.
pub fn parse_address(text: &str) -> Result<Address, ValueError> {
    address(text.trim()).map_err(ValueError)
}

/// Reads an amount of wei in decimal or hex.
pub fn parse_wei(text: &str) -> Result<U256, ValueError> {
    Value::from(text).to_word(Type::Uint(256), &[])
}

/// A value is misspelt, or does not fit its type.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct ValueError(String);

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Bool(value) => value.fmt(f),
            Value::Uint(value) => value.fmt(f),
            Value::Int(value) => value.fmt(f),
            Value::Address(value) => value.fmt(f),
            Value::Text(value) => value.fmt(f),
        }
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
    &str => |text| Value::Text(text.into());
    String => Value::Text;
    u8, u16, u32, u64, u128, usize => |int| Value::Uint(U256::from(int));
    i8, i16, i32, i64, i128 => |int| I256::unchecked_from(int).into();
    I256 => |int| if int.is_negative() { Value::Int(int) } else { Value::Uint(int.into_raw()) };
}

#[cfg(test)]
mod tests {
    use super::*;

    fn again(text: &str, ty: Type) -> Result<String, String> {
        let word = Value::from(text).to_word(ty, &[]).map_err(|error| error.to_string())?;
        Ok(Value::from_word(ty, word, &[]).to_string())
    }

    #[test]
    fn integers_are_read_exactly_or_refused() {
        for (text, value) in [("-128", "-128"), ("0x7F", "127"), (" +1_0 ", "10"), ("-0", "0")] {
            assert_eq!(again(text, Type::Int(8)).as_deref(), Ok(value));
        }
        for text in ["128", "-129", "", "0x", "1.0", "1,000", "1e3", "--1", "_", "0b1"] {
            assert!(again(text, Type::Int(8)).is_err(), "{text}");
        }
        assert_eq!(again("-1", Type::Uint(256)).unwrap_err(), "out of the range of uint256");
        assert!(again(&U256::MAX.to_string(), Type::Int(256)).is_err());
        assert_eq!(again(&I256::MIN.to_string(), Type::Int(256)), Ok(I256::MIN.to_string()));
    }

    #[test]
    fn a_mixed_case_address_must_have_its_checksum() {
        let good = "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed";
        assert_eq!(again(&good.to_lowercase(), Type::Address).as_deref(), Ok(good));
        assert!(again(&good.replace("6053", "6054"), Type::Address).is_err());
    }
}
