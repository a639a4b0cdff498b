//! Booleans, integers, addresses and enums, between a person's spelling and the EVM's words.

use alloy_primitives::{Address, I256, Sign, U256};
use zkay_ir::interface::{Enum, Type};

use super::{Value, ValueError};
use crate::abi;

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
        let signed = ty.word().is_signed();
        let word = match (self, ty) {
            (Value::Text(text), _) => return read(text.trim(), ty, enums)?.to_word(ty, enums),
            (Value::Bool(value), Type::Bool) => Some(U256::from(*value)),
            (Value::Address(address), Type::Address | Type::Payable) => Some(abi::word(*address)),
            (Value::Uint(word), Type::Uint(_) | Type::Int(_) | Type::Enum(_)) => {
                Some(*word).filter(|word| !(signed && word.bit(255)))
            }
            (Value::Int(int), Type::Uint(_) | Type::Int(_)) => {
                Some(int.into_raw()).filter(|_| signed || !int.is_negative())
            }
            _ => return Err(expected(ty, enums)),
        };
        word.filter(|&word| ty.holds(word, enums)).ok_or_else(|| out_of_range(ty, enums))
    }
}

fn read(text: &str, ty: Type, enums: &[Enum]) -> Result<Value, ValueError> {
    match ty {
        Type::Bool => {
            text.to_ascii_lowercase().parse().map(Value::Bool).map_err(|_| expected(ty, enums))
        }
        Type::Address | Type::Payable => parse_address(text).map(Value::Address),
        Type::Uint(_) | Type::Int(_) => integer(text).map_err(|fault| match fault {
            NumberFault::TooLarge => out_of_range(ty, enums),
            NumberFault::Malformed | NumberFault::Fraction => expected(ty, enums),
        }),
        Type::Enum(index) => {
            let Enum { name, members, .. } = &enums[index];
            let member = text.strip_prefix(&format!("{name}.")).unwrap_or(text);
            let position = members.iter().position(|known| known == member);
            // The nearest member is not suggested: that would show a private value.
            position
                .map(Value::from)
                .or_else(|| integer(text).ok())
                .ok_or_else(|| expected(ty, enums))
        }
    }
}

fn expected(ty: Type, enums: &[Enum]) -> ValueError {
    let (name, values) = (ty.name(enums), values_of(ty, enums));
    ValueError(match ty {
        Type::Bool => format!("expected a bool: {values}"),
        Type::Address | Type::Payable => format!("expected an address: {values}"),
        Type::Enum(_) => format!("expected a member of {name}: {values}"),
        Type::Uint(_) | Type::Int(_) => {
            format!("expected a whole number of type {name}, {values}, in decimal or 0x hex")
        }
    })
}

fn out_of_range(ty: Type, enums: &[Enum]) -> ValueError {
    ValueError(format!("out of the range of {}: expected {}", ty.name(enums), values_of(ty, enums)))
}

/// The values of a type, in words.
fn values_of(ty: Type, enums: &[Enum]) -> String {
    match ty {
        Type::Bool => "true or false".into(),
        Type::Address | Type::Payable => "0x and 40 hex digits".into(),
        Type::Enum(index) => format!("one of {}", enums[index].members.join(", ")),
        Type::Uint(bits @ ..=64) => format!("0 to {}", (1u128 << bits) - 1),
        Type::Uint(bits) => format!("0 to 2^{bits} - 1"),
        Type::Int(bits @ ..=64) => {
            format!("-{} to {}", 1u128 << (bits - 1), (1u128 << (bits - 1)) - 1)
        }
        Type::Int(bits) => format!("-2^{0} to 2^{0} - 1", bits - 1),
    }
}

/// Solidity's units of ether, each with its number of decimal places. `wei` ends `gwei`, so it
/// comes last.
const UNITS: [(&str, usize); 6] =
    [("ether", 18), ("eth", 18), ("finney", 15), ("szabo", 12), ("gwei", 9), ("wei", 0)];

enum NumberFault {
    Malformed,
    /// An amount of ether that is no whole number of wei.
    Fraction,
    TooLarge,
}

fn integer(text: &str) -> Result<Value, NumberFault> {
    let text = text.to_ascii_lowercase();
    let (sign, digits) = match text.strip_prefix('-') {
        Some(digits) => (Sign::Negative, digits),
        None => (Sign::Positive, text.strip_prefix('+').unwrap_or(&text)),
    };
    let with_unit =
        UNITS.iter().find_map(|(unit, places)| Some((digits.strip_suffix(unit)?, *places)));
    let magnitude = match (with_unit, digits.strip_prefix("0x")) {
        (Some((amount, places)), _) => in_wei(amount.trim_end(), places)?,
        (None, Some(digits)) => natural(digits, 16)?,
        (None, None) => natural(digits, 10)?,
    };
    match sign {
        Sign::Positive => Ok(Value::Uint(magnitude)),
        _ => I256::checked_from_sign_and_abs(sign, magnitude)
            .map(Value::from)
            .ok_or(NumberFault::TooLarge),
    }
}

fn natural(digits: &str, radix: u32) -> Result<U256, NumberFault> {
    let is_digit = |c: char| c.is_digit(radix);
    if !digits.starts_with(is_digit) || !digits.chars().all(|c| is_digit(c) || c == '_') {
        return Err(NumberFault::Malformed);
    }
    U256::from_str_radix(digits, radix.into()).map_err(|_| NumberFault::TooLarge)
}

/// `amount` · 10^`places`, exactly. alloy's `parse_units` would drop a fraction of a wei unsaid.
fn in_wei(amount: &str, places: usize) -> Result<U256, NumberFault> {
    let (whole, fraction) = amount.split_once('.').unwrap_or((amount, "0"));
    let fraction = fraction.replace('_', "");
    if amount.is_empty() || fraction.is_empty() || !fraction.bytes().all(|it| it.is_ascii_digit()) {
        return Err(NumberFault::Malformed);
    }
    let (whole, fraction) =
        (if whole.is_empty() { "0" } else { whole }, fraction.trim_end_matches('0'));
    let wei = natural(&format!("{whole}{fraction:0<places$}"), 10)?;
    if fraction.len() > places { Err(NumberFault::Fraction) } else { Ok(wei) }
}

/// Forty hex digits. Mixed case must be the EIP-55 checksum, which catches a slip.
pub fn address(text: &str) -> Result<Address, String> {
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

/// Reads an amount of ether: wei in decimal or hex, or a number with a unit, as in `0.5 ether`.
pub fn parse_wei(text: &str) -> Result<U256, ValueError> {
    let why = match integer(text.trim()) {
        Ok(Value::Uint(wei)) => return Ok(wei),
        Ok(_) | Err(NumberFault::TooLarge) => return Err(out_of_range(Type::Uint(256), &[])),
        Err(NumberFault::Fraction) => "the amount has a fraction of a wei",
        Err(NumberFault::Malformed) => {
            "expected a whole number of wei, or a number with a unit, such as 0.5ether or 2gwei"
        }
    };
    Err(ValueError(why.into()))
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
        assert!(again(&U256::MAX.to_string(), Type::Int(256)).is_err());
        assert_eq!(again(&I256::MIN.to_string(), Type::Int(256)), Ok(I256::MIN.to_string()));
    }

    #[test]
    fn an_error_says_what_was_expected() {
        let cases = [
            ("-1", Type::Uint(256), "out of the range of uint256: expected 0 to 2^256 - 1"),
            ("-0x81", Type::Int(8), "out of the range of int8: expected -128 to 127"),
            (
                "true",
                Type::Uint(8),
                "expected a whole number of type uint8, 0 to 255, in decimal or 0x hex",
            ),
            ("1", Type::Bool, "expected a bool: true or false"),
        ];
        for (text, ty, message) in cases {
            assert_eq!(again(text, ty).unwrap_err(), message);
        }
    }

    #[test]
    fn amounts_of_ether_are_exact_or_refused() {
        let amounts = [
            ("1ether", 10u128.pow(18)),
            (" 0.5 ETH ", 5 * 10u128.pow(17)),
            (".25finney", 25 * 10u128.pow(13)),
            ("1_000.000_000_001 gwei", 1_000_000_000_001),
            ("1.100000000000000001000ether", 1_100_000_000_000_000_001),
            ("7.0 wei", 7),
            ("0x1e", 30),
        ];
        for (text, wei) in amounts {
            assert_eq!(parse_wei(text).unwrap(), U256::from(wei), "{text}");
        }
        for text in ["0.5wei", "1.0000000001gwei", "0.0000000000000000001 ether"] {
            assert!(
                parse_wei(text).unwrap_err().to_string().contains("fraction of a wei"),
                "{text}"
            );
        }
        let huge = format!("{}gwei", U256::MAX);
        let wrong = ["ether", ".ether", "1.ether", "0.5", "1,5 ether", "1.2.3ether", "0x1ether"];
        for text in wrong.into_iter().chain(["-1ether", "1 btc", "1mwei", "1 000 wei", &huge]) {
            assert!(parse_wei(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_mixed_case_address_must_have_its_checksum() {
        let good = "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed";
        assert_eq!(again(&good.to_lowercase(), Type::Address).as_deref(), Ok(good));
        assert!(again(&good.replace("6053", "6054"), Type::Address).is_err());
    }
}
