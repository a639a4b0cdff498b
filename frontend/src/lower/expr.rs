//! Expressions.

use super::Lowerer;
use super::branch::Arms;
use super::value::{OnChainValue, Value};
use crate::contract::Type;
use crate::limits;
use crate::operator::Operator;
use crate::program::ExprKind as Emitted;
use crate::typed::{Expr, ExprKind, Owner};
use crate::word::{BinaryOp, U256};

impl<'a> Lowerer<'a> {
    pub(super) fn expr(&mut self, expr: &Expr) -> Value {
        self.exprs(expr).pop().unwrap_or_else(|| Value::OnChain(self.zero(expr.ty, false)))
    }

    /// An expression that the chain needs.
    pub(super) fn public_expr(&mut self, expr: &Expr) -> OnChainValue {
        let value = self.expr(expr);
        let outer = std::mem::replace(&mut self.circuit.span, expr.span);
        let value = self.public(value, expr.ty);
        self.circuit.span = outer;
        value
    }

    /// All the values of an expression.
    pub(super) fn exprs(&mut self, expr: &Expr) -> Vec<Value> {
        self.inlining.work += usize::from(self.frame.depth > 0);
        let outer = std::mem::replace(&mut self.circuit.span, expr.span);
        let values = limits::recurse(|| self.expr_kind(expr));
        self.circuit.span = outer;
        values
    }

    pub(super) fn branch_on(&mut self, condition: &Expr, arms: Arms<'_, 'a>) -> Vec<Value> {
        let value = self.expr(condition);
        self.frame.condition = condition.span;
        self.branch(value, arms)
    }

    fn expr_kind(&mut self, expr: &Expr) -> Vec<Value> {
        vec![match &expr.kind {
            ExprKind::Const(value) => self.constant(*value, expr.ty),
            ExprKind::Read(place) => {
                let keys = self.keys(place);
                self.read(place.var, keys, place.ty)
            }
            ExprKind::OldValue | ExprKind::Invalid => {
                return self.frame.old_value.take().into_iter().collect();
            }
            ExprKind::Global(global) => Value::OnChain(self.global(*global)),
            ExprKind::Balance(account) => {
                let account = self.public_expr(account);
                self.opaque(Emitted::Balance(account.expr.into()), expr.ty)
            }
            ExprKind::Send(account, amount) => {
                let (account, amount) = (self.public_expr(account), self.public_expr(amount));
                self.opaque(Emitted::Send(account.expr.into(), amount.expr.into()), expr.ty)
            }
            ExprKind::Unary(_, operand) if let Some(additive) = expr.additive => {
                let (zero, operand) = (self.constant(U256::ZERO, expr.ty), self.expr(operand));
                self.additive_operation(BinaryOp::Sub, [zero, operand], additive, expr)
            }
            ExprKind::Binary(Operator::Word(op), left, right)
                if let Some(additive) = expr.additive =>
            {
                let operands = [self.expr(left), self.expr(right)];
                self.additive_operation(*op, operands, additive, expr)
            }
            ExprKind::Conversion(operand) => match self.expr(operand) {
                value if operand.owner == Owner::All => value,
                value => Value::Wire(self.wire(value)),
            },
            ExprKind::Unary(op, operand) => {
                let operand = self.expr(operand);
                self.unary(*op, operand, expr.ty)
            }
            ExprKind::Binary(op, left, right) if op.is_logical() => {
                let decisive = *op == Operator::Or;
                return self.branch_on(left, &mut |lowerer, taken| {
                    let value = match taken == decisive {
                        true => lowerer.constant(U256::from(decisive), Type::Bool),
                        false => lowerer.expr(right),
                    };
                    vec![lowerer.coerce(value, Type::Bool, expr.owner, None)]
                });
            }
            ExprKind::Binary(op, left, right) => {
                let (a, b) = (self.expr(left), self.expr(right));
                self.binary(*op, a, b, [left.ty, right.ty])
            }
            ExprKind::Cast(operand) => {
                let value = self.expr(operand);
                self.cast(value, operand.ty, expr.ty)
            }
            ExprKind::Reveal(operand, _) => {
                let value = self.expr(operand);
                match (operand.owner, expr.owner) {
                    (Owner::All, Owner::All) => value,
                    (_, Owner::All) => self.publish(value, expr.ty),
                    // What takes the value decides whether it becomes a ciphertext or a note.
                    (_, Owner::Of(_))
                        if self.context.contract.first_additive.is_some()
                            && value.constant() != Some(U256::ZERO) =>
                    {
                        Value::Wire(self.wire(value))
                    }
                    (Owner::Me, Owner::Of(_)) => {
                        let plaintext = self.wire(value);
                        Value::OnChain(self.encrypt(plaintext, expr.ty, expr.owner, None))
                    }
                    (Owner::Me, Owner::Me) => value,
                    (_, owner) => self.coerce(value, expr.ty, owner, None),
                }
            }
            ExprKind::Call(callee, arguments) => return self.call(*callee, arguments),
            ExprKind::Conditional(conditional) => {
                return self.branch_on(&conditional.condition, &mut |lowerer, taken| {
                    let values = lowerer.exprs(if taken {
                        &conditional.then
                    } else {
                        &conditional.otherwise
                    });
                    let parts = values.into_iter().zip(&conditional.parts);
                    let coerced = parts.map(|(value, part)| match part.is_deferred {
                        true => {
                            let value = lowerer.convert(value, part.ty);
                            Value::Wire(lowerer.wire(value))
                        }
                        false => lowerer.coerce(value, part.ty, part.owner, part.additive),
                    });
                    coerced.collect()
                });
            }
            ExprKind::Opaque(opaque) => return self.verbatim(opaque),
            ExprKind::Pick(all, positions) => return self.pick(all, positions),
            ExprKind::Switch(index, arms) => return self.switch(index, arms),
            ExprKind::Tuple(parts) => {
                return parts.iter().flat_map(|part| self.exprs(part)).collect();
            }
        }]
    }

    /// A public value that may differ each time it is computed.
    fn opaque(&mut self, kind: Emitted, ty: Type) -> Value {
        let number = self.values.fresh(&[]);
        Value::OnChain(self.on_chain(kind, ty, false, number))
    }
}
