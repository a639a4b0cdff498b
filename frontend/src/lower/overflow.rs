//! Checked arithmetic off the chain's own path: in the circuit, or under a private condition.
//!
//! The result is the wrapped one, and a condition on it and the operands says that nothing was lost.

use std::sync::Arc;

use super::Lowerer;
use super::value::Value;
use crate::contract::Type;
use crate::operator::Operator;
use crate::program::{ExprKind, Panic};
use crate::verbatim::{Piece, Verbatim};
use crate::word::{BinaryOp, U256};

const WORD: Type = Type::Uint(256);

impl Lowerer<'_> {
    /// `a op b` for `+`, `-`, `*` and `/`, which fails if it does not fit `ty`. A divisor has been
    /// checked for zero.
    pub(super) fn checked(&mut self, op: BinaryOp, a: Value, b: Value, ty: Type) -> Value {
        let (a, b) = (self.evaluate_once(a), self.evaluate_once(b));
        let (bits, is_signed) = (ty.word().bits() as u16, ty.word().is_signed());
        if op == BinaryOp::Mul && bits <= 128 {
            // The product fits twice the width, and must survive being narrowed.
            let wide = if is_signed { Type::Int(2 * bits) } else { Type::Uint(2 * bits) };
            let (a, b) = (self.convert(a, wide), self.convert(b, wide));
            let exact = self.wrapping(op, a, b, wide);
            let result = self.convert(exact.clone(), ty);
            let widened = self.convert(result.clone(), wide);
            let fits = self.binary(Operator::EQ, widened, exact, [wide; 2]);
            self.assert(fits, Panic::Overflow);
            return result;
        }
        let result = self.wrapping(op, a.clone(), b.clone(), ty);
        let types = [ty; 2];
        let fits = match (op, is_signed) {
            (BinaryOp::Add, false) => self.binary(Operator::Ge, result.clone(), a, types),
            (BinaryOp::Sub, false) => self.binary(Operator::Ge, a, b, types),
            // A sum falls below `a`, and a difference rises above it, exactly if `b` is negative.
            (BinaryOp::Add | BinaryOp::Sub, true) => {
                let side = if op == BinaryOp::Add { Operator::LT } else { Operator::Gt };
                let has_moved = self.binary(side, result.clone(), a, types);
                let is_negative = self.compare(Operator::LT, &b, U256::ZERO, ty);
                self.binary(Operator::EQ, has_moved, is_negative, [Type::Bool; 2])
            }
            // Dividing undoes an exact product, and no other but `MIN * -1`.
            (BinaryOp::Mul, _) => {
                let quotient = self.wrapping(BinaryOp::Div, result.clone(), b.clone(), ty);
                let is_undone = self.binary(Operator::EQ, quotient, a.clone(), types);
                let is_zero = self.compare(Operator::EQ, &b, U256::ZERO, ty);
                if is_signed {
                    let has_opposite = self.is_not_min_and_minus_one(&a, &b, ty);
                    self.assert(has_opposite, Panic::Overflow);
                }
                self.binary(Operator::Or, is_undone, is_zero, [Type::Bool; 2])
            }
            _ => self.is_not_min_and_minus_one(&a, &b, ty),
        };
        self.assert(fits, Panic::Overflow);
        result
    }

    /// Goes from the top bit down, so that each product is a power no higher than the result, and
    /// overflows only if that does.
    pub(super) fn checked_power(&mut self, base: Value, exponent: U256, ty: Type) -> Value {
        let base = self.evaluate_once(base);
        let Some(top) = exponent.bit_len().checked_sub(1) else {
            return self.constant(U256::ONE, ty);
        };
        (0..top).rev().fold(base.clone(), |power, bit| {
            let square = self.checked(BinaryOp::Mul, power.clone(), power, ty);
            match exponent.bit(bit) {
                true => self.checked(BinaryOp::Mul, square, base.clone(), ty),
                false => square,
            }
        })
    }

    fn is_not_min_and_minus_one(&mut self, a: &Value, b: &Value, ty: Type) -> Value {
        let not_minus_one = self.compare(Operator::Ne, b, U256::MAX, ty);
        if not_minus_one.constant() == Some(U256::ONE) {
            return not_minus_one;
        }
        let not_min = self.compare(Operator::Ne, a, U256::MAX << (ty.word().bits() - 1), ty);
        self.binary(Operator::Or, not_min, not_minus_one, [Type::Bool; 2])
    }

    /// `a op b` as [`BinaryOp::apply`] has it, which never fails. Public operands stay on chain.
    fn wrapping(&mut self, op: BinaryOp, a: Value, b: Value, ty: Type) -> Value {
        if let Some((a, b)) = a.constant().zip(b.constant()) {
            return self.constant(op.apply(ty.word(), a, b), ty);
        } else if a.public().and(b.public()).is_none() {
            let (a, b) = (self.wire(a), self.wire(b));
            return Value::Wire(self.circuit.binary(op, a, b));
        }
        let mut text = Verbatim::around(
            match op {
                BinaryOp::Add => "zk__add(",
                BinaryOp::Sub => "zk__sub(",
                BinaryOp::Mul => "zk__mul(",
                _ if ty.word().is_signed() => "zk__sdiv(",
                _ => "zk__div(",
            },
            ", ",
        );
        text.pieces.push(Piece::Hole(1));
        text.push(")");
        let [a, b] = [a, b].map(|operand| {
            let word = self.convert(operand, WORD);
            self.public(word, WORD)
        });
        let number = self.values.fresh(&[a.number, b.number]);
        let call = ExprKind::Verbatim(Arc::new(text), vec![a.expr, b.expr]);
        let word = self.on_chain(call, WORD, false, number);
        let word = self.spill(word);
        self.convert(Value::OnChain(word), ty)
    }
}
