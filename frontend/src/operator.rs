//! The binary operators of the language, in terms of [`crate::word`].

use num_bigint::{BigInt, Sign};

use crate::circuit::Fault;
use crate::word::{BinaryOp, Shift, Ty, U256};

/// A binary operator. Both operands have one type, except that the right one of a shift or a
/// power is any unsigned integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    /// Arithmetic, a bitwise operator, `==` or `<`.
    Word(BinaryOp),
    /// `<<` or `>>`.
    Shift(Shift),
    /// `**`.
    Pow,
    /// `!=`.
    Ne,
    /// `>`.
    Gt,
    /// `<=`.
    Le,
    /// `>=`.
    Ge,
    /// `&&`.
    And,
    /// `||`.
    Or,
}

/// Each operator's spelling and precedence. All of them group to the left.
const TABLE: [(Operator, &str, u8); 19] = [
    (Operator::Or, "||", 1),
    (Operator::And, "&&", 2),
    (Operator::EQ, "==", 3),
    (Operator::Ne, "!=", 3),
    (Operator::LT, "<", 4),
    (Operator::Gt, ">", 4),
    (Operator::Le, "<=", 4),
    (Operator::Ge, ">=", 4),
    (Operator::Word(BinaryOp::Or), "|", 5),
    (Operator::Word(BinaryOp::Xor), "^", 6),
    (Operator::Word(BinaryOp::And), "&", 7),
    (Operator::Shift(Shift::Left), "<<", 8),
    (Operator::Shift(Shift::Right), ">>", 8),
    (Operator::Word(BinaryOp::Add), "+", 9),
    (Operator::Word(BinaryOp::Sub), "-", 9),
    (Operator::Word(BinaryOp::Mul), "*", 10),
    (Operator::Word(BinaryOp::Div), "/", 10),
    (Operator::Word(BinaryOp::Rem), "%", 10),
    (Operator::Pow, "**", 11),
];

impl Operator {
    pub(crate) const EQ: Operator = Operator::Word(BinaryOp::Eq);
    pub(crate) const LT: Operator = Operator::Word(BinaryOp::Lt);

    pub(crate) fn from_symbol(symbol: &str) -> Option<Operator> {
        TABLE.iter().find(|row| row.1 == symbol).map(|row| row.0)
    }

    pub(crate) fn symbol(self) -> &'static str {
        TABLE.iter().find(|row| row.0 == self).map_or("", |row| row.1)
    }

    pub(crate) fn precedence(self) -> u8 {
        TABLE.iter().find(|row| row.0 == self).map_or(0, |row| row.2)
    }

    pub(crate) fn is_comparison(self) -> bool {
        matches!(self.precedence(), 3 | 4)
    }

    pub(crate) fn is_logical(self) -> bool {
        matches!(self, Operator::And | Operator::Or)
    }

    pub(crate) fn is_division(self) -> bool {
        matches!(self, Operator::Word(BinaryOp::Div | BinaryOp::Rem))
    }

    /// Whether the right operand is a count, with a type of its own.
    pub(crate) fn takes_count(self) -> bool {
        matches!(self, Operator::Shift(_) | Operator::Pow)
    }

    /// Whether its exact result may not fit `ty`.
    pub(crate) fn can_overflow(self, ty: Ty) -> bool {
        match self {
            Operator::Word(BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul) | Operator::Pow => true,
            Operator::Word(BinaryOp::Div) => ty.is_signed(),
            _ => false,
        }
    }

    /// Whether its exact result on `a`, of type `ty`, and `b` does not fit `ty`.
    pub(crate) fn overflows(self, ty: Ty, a: U256, b: U256) -> bool {
        let exact = |word: U256| match ty.is_signed() {
            true => BigInt::from_signed_bytes_be(&word.to_be_bytes::<32>()),
            false => BigInt::from_bytes_be(Sign::Plus, &word.to_be_bytes::<32>()),
        };
        let Ok(wrapped) = self.apply(ty, a, b) else { return false };
        let (x, y) = (exact(a), exact(b));
        exact(wrapped)
            != match self {
                Operator::Word(BinaryOp::Add) => x + y,
                Operator::Word(BinaryOp::Sub) => x - y,
                Operator::Word(BinaryOp::Mul) => x * y,
                Operator::Word(BinaryOp::Div) => x / y,
                Operator::Pow if x.bits() > 1 => x.pow(b.min(U256::from(256)).to()),
                _ => return false,
            }
    }

    /// For a comparison: the word operator, whether to swap the operands, and whether to negate.
    pub(crate) fn comparison(self) -> Option<(BinaryOp, bool, bool)> {
        match self {
            Operator::Word(op @ (BinaryOp::Eq | BinaryOp::Lt)) => Some((op, false, false)),
            Operator::Ne => Some((BinaryOp::Eq, false, true)),
            Operator::Gt => Some((BinaryOp::Lt, true, false)),
            Operator::Le => Some((BinaryOp::Lt, true, true)),
            Operator::Ge => Some((BinaryOp::Lt, false, true)),
            _ => None,
        }
    }

    /// Applies the operator to `a`, of type `ty`, and `b`.
    pub fn apply(self, ty: Ty, a: U256, b: U256) -> Result<U256, Fault> {
        if let Some((op, swap, negate)) = self.comparison() {
            let (a, b) = if swap { (b, a) } else { (a, b) };
            return Ok(op.apply(ty, a, b) ^ U256::from(negate));
        }
        Ok(match self {
            _ if self.is_division() && b.is_zero() => return Err(Fault::DivisionByZero),
            Operator::Word(op) => op.apply(ty, a, b),
            Operator::Shift(shift) => shift.apply(ty, a, b),
            Operator::Pow => ty.wrap(a.wrapping_pow(b)),
            Operator::And => a & b,
            _ => a | b,
        })
    }
}
