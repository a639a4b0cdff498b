//! Machine words and their arithmetic: the one definition of what each operator computes.
//!
//! A value of any type is held in a [`U256`] as the EVM holds it: zero-extended, or
//! sign-extended if the type is signed. Every function here takes and returns that form.

use alloy_primitives::I256;
pub use alloy_primitives::U256;
use serde::{Deserialize, Serialize};

/// The shape of a word. An address is `Uint(160)` and an enum is `Uint(8)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ty {
    /// 0 or 1.
    Bool,
    /// Unsigned, of 8, 16, … 256 bits.
    Uint(u16),
    /// Two's complement, of 8, 16, … 256 bits.
    Int(u16),
}

impl Ty {
    /// The width; 1 for `Bool`.
    pub fn bits(self) -> usize {
        match self {
            Ty::Bool => 1,
            Ty::Uint(bits) | Ty::Int(bits) => bits.into(),
        }
    }

    /// Whether the top bit is a sign.
    pub fn is_signed(self) -> bool {
        matches!(self, Ty::Int(_))
    }

    /// The low [`Ty::bits`] bits of `value`.
    pub fn truncate(self, value: U256) -> U256 {
        value & (U256::MAX >> (256 - self.bits()))
    }

    /// The value of this type that has the same low bits as `value`.
    pub fn wrap(self, value: U256) -> U256 {
        if self.is_signed() && value.bit(self.bits() - 1) {
            value | !self.truncate(U256::MAX)
        } else {
            self.truncate(value)
        }
    }
}

/// An operator on one word. The result has the operand's type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum UnaryOp {
    /// Flips every bit: `!` on `Bool`, `~` on integers.
    Not,
    /// Wrapping negation of an integer.
    Neg,
}

impl UnaryOp {
    /// Applies the operator to a value of type `ty`.
    pub fn apply(self, ty: Ty, a: U256) -> U256 {
        ty.wrap(match self {
            UnaryOp::Not => !a,
            UnaryOp::Neg => a.wrapping_neg(),
        })
    }
}

/// An operator on two words of one type. `Eq` and `Lt` give a `Bool`, the others that type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BinaryOp {
    /// Wrapping sum of integers.
    Add,
    /// Wrapping difference of integers.
    Sub,
    /// Wrapping product of integers.
    Mul,
    /// Quotient, rounded towards zero. `x / 0` is 0, and `MIN / -1` is `MIN`.
    Div,
    /// Remainder, with the sign of the dividend. `x % 0` is 0.
    Rem,
    /// Bitwise and, also on `Bool`.
    And,
    /// Bitwise or, also on `Bool`.
    Or,
    /// Bitwise exclusive or, also on `Bool`.
    Xor,
    /// Equality, also on `Bool`.
    Eq,
    /// Less than, on integers, signed if the type is.
    Lt,
}

impl BinaryOp {
    /// The type of the result for operands of type `ty`.
    pub fn result(self, ty: Ty) -> Ty {
        if matches!(self, BinaryOp::Eq | BinaryOp::Lt) { Ty::Bool } else { ty }
    }

    /// Applies the operator to values of type `ty`.
    pub fn apply(self, ty: Ty, a: U256, b: U256) -> U256 {
        let (x, y) = (I256::from_raw(a), I256::from_raw(b));
        self.result(ty).wrap(match self {
            BinaryOp::Add => a.wrapping_add(b),
            BinaryOp::Sub => a.wrapping_sub(b),
            BinaryOp::Mul => a.wrapping_mul(b),
            BinaryOp::Div | BinaryOp::Rem if b.is_zero() => U256::ZERO,
            BinaryOp::Div if ty.is_signed() => x.wrapping_div(y).into_raw(),
            BinaryOp::Rem if ty.is_signed() => x.wrapping_rem(y).into_raw(),
            BinaryOp::Div => a / b,
            BinaryOp::Rem => a % b,
            BinaryOp::And => a & b,
            BinaryOp::Or => a | b,
            BinaryOp::Xor => a ^ b,
            BinaryOp::Eq => U256::from(a == b),
            BinaryOp::Lt if ty.is_signed() => U256::from(x < y),
            BinaryOp::Lt => U256::from(a < b),
        })
    }
}

/// An operator whose right operand is an unsigned count. The result has the left one's type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Shift {
    /// `<<`, dropping the bits that leave the word.
    Left,
    /// `>>`, which copies the sign of a signed word in.
    Right,
}

impl Shift {
    /// Shifts `a`, of type `ty`, by any number of places.
    pub fn apply(self, ty: Ty, a: U256, places: U256) -> U256 {
        let places = places.saturating_to::<usize>().min(256);
        ty.wrap(match self {
            Shift::Left => a << places,
            Shift::Right if ty.is_signed() => a.arithmetic_shr(places.min(255)),
            Shift::Right => a >> places,
        })
    }
}
