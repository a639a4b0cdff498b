//! Literals, and their exact arithmetic.

use alloy_primitives::Address;
use num_bigint::{BigInt, Sign};
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::Code;
use crate::contract::Type;
use crate::limits::CONSTANT_BITS;
use crate::operator::Operator;
use crate::word::{BinaryOp, Shift, U256};

/// A value, or what is wrong with it.
type Folded<T> = Result<T, Problem>;
type Problem = (Code, String);

fn too_large() -> Problem {
    (Code::Limit, format!("this constant needs more than {CONSTANT_BITS} bits"))
}

fn invalid(message: impl Into<String>) -> Problem {
    (Code::InvalidLiteral, message.into())
}

fn undefined(message: impl Into<String>) -> Problem {
    (Code::ConstantArithmetic, message.into())
}

fn bits(value: &BigRational) -> u64 {
    value.numer().bits().max(value.denom().bits())
}

fn bounded(value: BigRational) -> Folded<BigRational> {
    if bits(&value) > CONSTANT_BITS { Err(too_large()) } else { Ok(value) }
}

/// What a unit of ether or of time multiplies by.
pub fn unit(word: &str) -> Option<u64> {
    Some(match word {
        "wei" | "seconds" => 1,
        "gwei" => 10u64.pow(9),
        "szabo" => 10u64.pow(12),
        "finney" => 10u64.pow(15),
        "ether" => 10u64.pow(18),
        "minutes" => 60,
        "hours" => 3600,
        "days" => 86_400,
        "weeks" => 604_800,
        _ => return None,
    })
}

/// The address that `text` spells, if it has about the length of one.
pub fn address(text: &str) -> Option<Folded<U256>> {
    let digits = text.strip_prefix("0x")?.replace('_', "");
    if !(39..=41).contains(&digits.len()) || !digits.bytes().all(|b| b.is_ascii_hexdigit()) {
        return None;
    }
    Some(match digits.parse::<Address>() {
        Ok(address) if address.to_string()[2..] == digits => Ok(address.into_word().into()),
        Ok(address) if digits == digits.to_lowercase() || digits == digits.to_uppercase() => {
            Err(invalid(format!("this address has no checksum; with one it is {address}")))
        }
        // Offering the checksum of these digits would hide the slip that it has just caught.
        Ok(_) => Err(invalid("this address has a wrong checksum, so a digit may be mistyped")),
        Err(_) => Err(invalid(format!(
            "an address has 40 digits, and this has {}; if it is a number, put `00` in front",
            digits.len()
        ))),
    })
}

/// The value of a decimal or hexadecimal literal with its unit.
pub fn number(text: &str, unit: Option<u64>) -> Folded<BigRational> {
    if text.len() as u64 > CONSTANT_BITS {
        return Err(too_large());
    }
    let malformed = || invalid(format!("`{text:.40}` is not a number"));
    let digits = |digits: &str, radix: u32| {
        let well_formed = digits
            .split('_')
            .all(|group| !group.is_empty() && group.chars().all(|digit| digit.is_digit(radix)));
        BigInt::parse_bytes(digits.as_bytes(), radix).filter(|_| well_formed).ok_or_else(malformed)
    };
    if let Some(hex) = text.strip_prefix("0x") {
        return match unit {
            Some(_) => Err(invalid("a hexadecimal number takes no unit")),
            None => bounded(digits(hex, 16)?.into()),
        };
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    if whole.len() > 1 && whole.starts_with('0') {
        return Err(invalid("a decimal number cannot start with 0"));
    }
    let exponent = match exponent.strip_prefix('-') {
        Some(magnitude) => -digits(magnitude, 10)?,
        None => digits(exponent, 10)?,
    };
    let places = exponent - fraction.bytes().filter(u8::is_ascii_digit).count();
    let value = digits(&format!("{whole}{fraction}"), 10)? * unit.unwrap_or(1);
    bounded(power(&BigInt::from(10).into(), &places)? * value)
}

/// The bytes of a quoted string.
pub fn string(quoted: &str) -> Option<Vec<u8>> {
    let mut chars = quoted[1..quoted.len() - 1].chars();
    let mut bytes = Vec::new();
    while let Some(mut c) = chars.next() {
        if c == '\\' {
            let escape = chars.next()?;
            let mut hex =
                |len| (0..len).try_fold(0, |sum, _| Some(sum * 16 + chars.next()?.to_digit(16)?));
            c = match escape {
                '\n' => continue,
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                '\\' | '"' | '\'' => escape,
                'u' => char::from_u32(hex(4)?)?,
                'x' => {
                    bytes.push(hex(2)? as u8);
                    continue;
                }
                _ => return None,
            };
        }
        bytes.extend(c.encode_utf8(&mut [0; 4]).bytes());
    }
    Some(bytes)
}

fn power(base: &BigRational, exponent: &BigInt) -> Folded<BigRational> {
    if base.is_zero() && exponent.is_negative() {
        return Err(undefined("division by zero"));
    }
    if bits(base) == 1 && !exponent.is_zero() {
        // 0, 1 and −1 stay small under any exponent.
        return Ok(if exponent.bit(0) { base.clone() } else { base.abs() });
    }
    let small = |e: &i32| u64::from(e.unsigned_abs()) * (bits(base) - 1) <= CONSTANT_BITS;
    bounded(base.pow(exponent.to_i32().filter(small).ok_or_else(too_large)?))
}

/// Folds an arithmetic or bitwise operator.
pub fn fold(operator: Operator, a: &BigRational, b: &BigRational) -> Folded<BigRational> {
    let whole = |value: &BigRational| match value.is_integer() {
        true => Ok(value.to_integer()),
        false => {
            Err(undefined(format!("`{}` does not take the fraction {value}", operator.symbol())))
        }
    };
    bounded(match operator {
        _ if operator.is_division() && b.is_zero() => return Err(undefined("division by zero")),
        Operator::Word(BinaryOp::Add) => a + b,
        Operator::Word(BinaryOp::Sub) => a - b,
        Operator::Word(BinaryOp::Mul) => a * b,
        Operator::Word(BinaryOp::Div) => a / b,
        Operator::Word(BinaryOp::Rem) => a % b,
        Operator::Word(BinaryOp::And) => (whole(a)? & whole(b)?).into(),
        Operator::Word(BinaryOp::Or) => (whole(a)? | whole(b)?).into(),
        Operator::Word(BinaryOp::Xor) => (whole(a)? ^ whole(b)?).into(),
        Operator::Pow => power(a, &whole(b)?)?,
        Operator::Shift(_) if b.is_negative() => {
            return Err(undefined("shift by a negative amount"));
        }
        Operator::Shift(shift) => {
            let places = whole(b)?.to_u64().unwrap_or(u64::MAX).min(CONSTANT_BITS + 1);
            if shift == Shift::Left { whole(a)? << places } else { whole(a)? >> places }.into()
        }
        _ => {
            return Err((
                Code::OperandTypes,
                format!("`{}` does not take numbers", operator.symbol()),
            ));
        }
    })
}

/// The bits of an integer's two's complement, without the sign.
fn magnitude_bits(value: &BigInt) -> u64 {
    if value.is_negative() { (value + BigInt::one()).bits() } else { value.bits() }
}

/// The value as a word, if `ty` is an integer type that holds it.
pub fn fit(value: &BigRational, ty: Type) -> Option<U256> {
    let integer = value.is_integer().then(|| value.numer())?;
    let fits = match ty {
        Type::Uint(bits) => !integer.is_negative() && integer.bits() <= bits.into(),
        Type::Int(bits) => magnitude_bits(integer) < bits.into(),
        _ => false,
    };
    let (sign, bytes) = fits.then(|| integer.to_bytes_le())?;
    let magnitude = U256::from_le_slice(&bytes);
    Some(if sign == Sign::Minus { magnitude.wrapping_neg() } else { magnitude })
}

/// The narrowest type that holds the value, unsigned if it can be.
pub fn narrowest(value: &BigRational) -> Option<Type> {
    let integer = value.is_integer().then(|| value.numer())?;
    let bits = (magnitude_bits(integer) + u64::from(integer.is_negative())).max(1);
    let bits = u16::try_from(bits.next_multiple_of(8)).ok().filter(|bits| *bits <= 256)?;
    Some(if integer.is_negative() { Type::Int(bits) } else { Type::Uint(bits) })
}
