//! Unary and binary operators.

use num_rational::BigRational;
use num_traits::{One, Zero};

use super::Checker;
use super::convert::{Literal, Operand};
use crate::contract::Type;
use crate::operator::Operator;
use crate::source::Span;
use crate::syntax::ast::{self, Prefix};
use crate::typed::{Expr, ExprKind, Owner};
use crate::word::{BinaryOp, U256, UnaryOp};
use crate::{Code, literal};

impl Checker<'_> {
    pub(super) fn prefix(
        &mut self,
        prefix: Prefix,
        operand: &ast::Expr,
        span: Span,
    ) -> Option<Operand> {
        let operand = match (prefix, self.expression(operand)?) {
            (Prefix::Not, operand) => self.coerce(operand, Type::Bool)?,
            (_, Operand::Literal(literal)) if literal.is_foldable() => {
                let negated = -&literal.value;
                let value = match prefix {
                    Prefix::Minus => negated,
                    _ if negated.is_integer() => negated - BigRational::one(),
                    _ => {
                        let message = "`~` does not take a fraction";
                        return self.error(Code::ConstantArithmetic, span, message);
                    }
                };
                return Some(Operand::Literal(Literal { value, span, ..literal }));
            }
            (_, operand) if operand.mobile_type().is_some_and(Type::is_integer) => {
                self.mobile(operand)?
            }
            (_, operand) => {
                let message = format!("expected an integer, found {}", self.describe(&operand));
                return self.error(Code::OperandTypes, operand.span(), message);
            }
        };
        let op = if prefix == Prefix::Minus { UnaryOp::Neg } else { UnaryOp::Not };
        let ty = operand.ty;
        let kind = match operand.constant() {
            Some(value) => ExprKind::Const(op.apply(ty.word(), value)),
            None => ExprKind::Unary(op, operand.into()),
        };
        Some(Operand::Value(Expr::new(kind, ty, span)))
    }

    pub(super) fn binary(
        &mut self,
        operator: Operator,
        left: Operand,
        right: Operand,
        span: Span,
    ) -> Option<Operand> {
        if let (Operand::Literal(a), Operand::Literal(b)) = (&left, &right)
            && a.is_foldable()
            && b.is_foldable()
        {
            return self.fold(operator, a, b, span);
        }
        if operator.is_division() && matches!(&right, Operand::Literal(b) if b.value.is_zero()) {
            return self.error(Code::ConstantArithmetic, span, "division by zero");
        }
        let Some((left_type, right_type)) = operand_types(operator, &left, &right) else {
            let (left, right) = (self.describe(&left), self.describe(&right));
            let message = format!("`{}` does not take {left} and {right}", operator.symbol());
            return self.error(Code::OperandTypes, span, message);
        };
        let (left, right) = (self.coerce(left, left_type)?, self.coerce(right, right_type)?);
        let ty = if operator.is_comparison() { Type::Bool } else { left_type };
        // A negative count reverts, like a zero divisor, when the code runs.
        let reverts = |count: &U256| {
            operator.takes_count() && right_type.word().is_signed() && count.bit(255)
        };
        let operands =
            self.known_value(&left).zip(self.known_value(&right).filter(|b| !reverts(b)));
        let kind = match operands.and_then(|(a, b)| operator.apply(left_type.word(), a, b).ok()) {
            Some(value) => ExprKind::Const(value),
            None => ExprKind::Binary(operator, left.into(), right.into()),
        };
        Some(Operand::Value(Expr::new(kind, ty, span)))
    }

    fn fold(
        &mut self,
        operator: Operator,
        a: &Literal,
        b: &Literal,
        span: Span,
    ) -> Option<Operand> {
        let owner = a.owner.into_iter().chain(b.owner).max();
        if let Some((op, swap, negate)) = operator.comparison() {
            let (a, b) = if swap { (&b.value, &a.value) } else { (&a.value, &b.value) };
            let holds = negate ^ if op == BinaryOp::Eq { a == b } else { a < b };
            let value = Expr::new(ExprKind::Const(U256::from(holds)), Type::Bool, span);
            return Some(Operand::Value(match owner {
                Some(owner) => Expr::new(ExprKind::Reveal(value.into(), owner), Type::Bool, span),
                None => value,
            }));
        }
        match literal::fold(operator, &a.value, &b.value) {
            Ok(value) => Some(Operand::Literal(Literal { value, owner, span })),
            Err((code, problem)) => self.error(code, span, problem),
        }
    }
}

impl Literal {
    /// One that was given to another account is no longer mine to compute on.
    fn is_foldable(&self) -> bool {
        !matches!(self.owner, Some(Owner::Of(_)))
    }
}

/// The types at which an operator takes its operands.
fn operand_types(operator: Operator, left: &Operand, right: &Operand) -> Option<(Type, Type)> {
    let common = [(left, right), (right, left)]
        .into_iter()
        .find_map(|(a, b)| a.mobile_type().filter(|ty| b.converts_to(*ty)));
    if operator.takes_count() {
        // Solidity 0.6 gives a literal base the type that it has in common with the count.
        let base = if matches!(left, Operand::Literal(_)) { common? } else { left.mobile_type()? };
        let count = right.mobile_type()?;
        let may_be_signed = operator != Operator::Pow && matches!(right, Operand::Value(_));
        let counts = count.is_integer() && (may_be_signed || !count.word().is_signed());
        return (base.is_integer() && counts).then_some((base, count));
    }
    let ty = common?;
    let allowed = match operator {
        Operator::And | Operator::Or => ty == Type::Bool,
        Operator::EQ | Operator::Ne => true,
        _ if operator.is_comparison() => ty != Type::Bool,
        _ => ty.is_integer(),
    };
    allowed.then_some((ty, ty))
}
