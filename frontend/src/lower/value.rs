//! Values, and the operators on them: on chain while everything is public, else in the circuit.

use super::Lowerer;
use super::numbering::{ValueKey, ValueNumber};
use crate::circuit::{CheckKind, Fault, Op, Wire};
use crate::contract::Type;
use crate::operator::Operator;
use crate::program::{Expr, ExprKind, Global, Local, LocalId, Panic, Shape, StmtKind};
use crate::source::Span;
use crate::word::{BinaryOp, U256, UnaryOp};
use crate::{Code, Diagnostic, Dialect};

/// Taller expressions go through a temporary, which keeps solc within reach of its stack.
const MAX_HEIGHT: usize = 3;

/// A value on chain. Its expression has not been evaluated yet.
#[derive(Clone, Debug)]
pub struct OnChainValue {
    pub expr: Expr,
    pub number: ValueNumber,
    /// For a ciphertext, the type of its plaintext.
    pub ty: Type,
    pub span: Span,
}

impl OnChainValue {
    pub fn is_ciphertext(&self) -> bool {
        self.expr.shape.is_private()
    }
}

#[derive(Clone, Debug)]
pub enum Value {
    OnChain(OnChainValue),
    /// A private value, or one revealed under a private condition, which the chain must not see.
    Wire(Wire),
}

impl Value {
    pub fn public(&self) -> Option<&OnChainValue> {
        match self {
            Value::OnChain(on_chain) if !on_chain.is_ciphertext() => Some(on_chain),
            _ => None,
        }
    }

    /// Its value, if it is a public constant.
    pub fn constant(&self) -> Option<U256> {
        self.public()?.expr.constant()
    }
}

impl Lowerer<'_> {
    pub(super) fn on_chain(
        &mut self,
        kind: ExprKind,
        ty: Type,
        private: bool,
        number: ValueNumber,
    ) -> OnChainValue {
        self.shaped(kind, Shape::of(ty, private), ty, number)
    }

    pub(super) fn shaped(
        &mut self,
        kind: ExprKind,
        shape: Shape,
        ty: Type,
        number: ValueNumber,
    ) -> OnChainValue {
        let expr = Expr { kind, shape };
        let on_chain = OnChainValue { expr, number, ty, span: self.circuit.span };
        if on_chain.expr.height() > MAX_HEIGHT { self.spill(on_chain) } else { on_chain }
    }

    fn numbered(
        &mut self,
        kind: ExprKind,
        ty: Type,
        key: ValueKey,
        operands: &[ValueNumber],
    ) -> Value {
        let number = self.values.of(key, operands);
        Value::OnChain(self.on_chain(kind, ty, false, number))
    }

    pub(super) fn constant(&mut self, value: U256, ty: Type) -> Value {
        self.numbered(ExprKind::Const(value), ty, ValueKey::Const(value, Shape::Plain(ty)), &[])
    }

    /// Zero, or the zero ciphertext.
    pub(super) fn zero(&mut self, ty: Type, private: bool) -> OnChainValue {
        self.zero_of(Shape::of(ty, private), ty)
    }

    pub(super) fn zero_of(&mut self, shape: Shape, ty: Type) -> OnChainValue {
        let number = self.values.of(ValueKey::Const(U256::ZERO, shape), &[]);
        self.shaped(ExprKind::Const(U256::ZERO), shape, ty, number)
    }

    pub(super) fn global(&mut self, global: Global) -> OnChainValue {
        let number = self.values.of(ValueKey::Global(global), &[]);
        if global.is_volatile() {
            self.values[number].volatile = Some(self.circuit.span);
        }
        let ty = match global.ty() {
            Type::Payable if self.context.contract.dialect != Dialect::Classic => Type::Address,
            ty => ty,
        };
        self.on_chain(ExprKind::Global(global), ty, false, number)
    }

    pub(super) fn temporary(&mut self, shape: Shape) -> LocalId {
        self.frame.locals.push(Local { name: String::new(), shape });
        LocalId(self.frame.locals.len() - 1)
    }

    /// Evaluates a value into a temporary, so that later assignments cannot change it.
    pub(super) fn spill(&mut self, on_chain: OnChainValue) -> OnChainValue {
        let shape = on_chain.expr.shape;
        match on_chain.expr.kind {
            ExprKind::Const(_) | ExprKind::Global(_) => on_chain,
            ExprKind::Local(local) if self.frame.locals[local.0].name.is_empty() => on_chain,
            _ => {
                let local = self.temporary(shape);
                self.code.emit(StmtKind::Set(local, on_chain.expr));
                OnChainValue { expr: Expr { kind: ExprKind::Local(local), shape }, ..on_chain }
            }
        }
    }

    /// Runs the effects of a value now, so that it can be used any number of times, or never.
    pub(super) fn evaluate_once(&mut self, value: Value) -> Value {
        match value {
            Value::OnChain(on_chain) if on_chain.expr.has_effects() => {
                Value::OnChain(self.spill(on_chain))
            }
            value => value,
        }
    }

    pub(super) fn unary(&mut self, op: UnaryOp, operand: Value, ty: Type) -> Value {
        if op == UnaryOp::Neg && self.context.contract.is_checked(self.circuit.span) {
            let zero = self.constant(U256::ZERO, ty);
            return self.binary(Operator::Word(BinaryOp::Sub), zero, operand, [ty; 2]);
        }
        match operand {
            Value::OnChain(OnChainValue { expr, number, ty, .. }) if !expr.shape.is_private() => {
                self.numbered(ExprKind::Unary(op, expr.into()), ty, ValueKey::Unary(op), &[number])
            }
            operand => {
                let operand = self.wire(operand);
                Value::Wire(self.circuit.unary(op, operand))
            }
        }
    }

    /// Applies an operator other than `&&` and `||` to operands of the given types.
    pub(super) fn binary(
        &mut self,
        op: Operator,
        left: Value,
        mut right: Value,
        types: [Type; 2],
    ) -> Value {
        if op.takes_count()
            && let Type::Int(bits) = types[1]
        {
            right = self.evaluate_once(right);
            let natural = self.compare(Operator::Ge, &right, U256::ZERO, types[1]);
            self.assert(natural, Panic::Fault(Fault::NegativeShift));
            right = self.convert(right, Type::Uint(bits));
        }
        let public = left.public().and(right.public()).is_some();
        if op.is_division()
            && (!public || self.is_speculative())
            && right.constant().is_none_or(|divisor| divisor.is_zero())
        {
            right = self.evaluate_once(right);
            let nonzero = self.compare(Operator::Ne, &right, U256::ZERO, types[1]);
            self.assert(nonzero.clone(), Panic::Fault(Fault::DivisionByZero));
            if public {
                right = self.or_fallback(nonzero, right, U256::ONE, types[1]);
            }
        }
        let ty = if op.is_comparison() { Type::Bool } else { types[0] };
        let is_checked =
            op.can_overflow(ty.word()) && self.context.contract.is_checked(self.circuit.span);
        if is_checked && (!public || self.is_speculative()) {
            match (op, right.constant()) {
                (Operator::Word(op), _) => return self.checked(op, left, right, ty),
                (_, Some(exponent)) => return self.checked_power(left, exponent, ty),
                (_, None) => {
                    let message = "this power can revert, and runs whichever branch is taken";
                    let span = self.circuit.span;
                    let warning = Diagnostic::warning(Code::RevertsInEitherBranch, span, message);
                    self.refuse_under_condition(warning);
                }
            }
        }
        if op.takes_count()
            && !public
            && let Some(count) = right.constant()
        {
            let base = self.wire(left);
            let places = count.min(U256::from(ty.word().bits())).to();
            return Value::Wire(match op {
                Operator::Shift(shift) => {
                    self.circuit.node(Op::Shift(shift, base, places), ty.word())
                }
                _ => self.circuit.power(base, count),
            });
        }
        if public || op.takes_count() {
            let (a, b) = (self.public(left, types[0]), self.public(right, types[1]));
            if let Some((a, b)) = a.expr.constant().zip(b.expr.constant())
                && let Ok(value) = op.apply(types[0].word(), a, b)
                && !(is_checked && op.overflows(ty.word(), a, b))
            {
                return self.constant(value, ty);
            }
            let mut kind = ExprKind::Binary(op, a.expr.into(), b.expr.into());
            if is_checked {
                kind = ExprKind::Checked(Expr { kind, shape: Shape::Plain(ty) }.into());
            }
            return self.numbered(kind, ty, ValueKey::Binary(op), &[a.number, b.number]);
        }
        let (a, b) = (self.wire(left), self.wire(right));
        let (op, swap, negate) = op.comparison().unwrap_or(match op {
            Operator::Word(op) => (op, false, false),
            Operator::And => (BinaryOp::And, false, false),
            _ => (BinaryOp::Or, false, false),
        });
        let result =
            if swap { self.circuit.binary(op, b, a) } else { self.circuit.binary(op, a, b) };
        Value::Wire(if negate { self.circuit.unary(UnaryOp::Not, result) } else { result })
    }

    pub(super) fn compare(&mut self, op: Operator, value: &Value, bound: U256, ty: Type) -> Value {
        let bound = self.constant(bound, ty);
        self.binary(op, value.clone(), bound, [ty, ty])
    }

    /// Whether the chain runs this code even if the source would not, because a private condition
    /// decides. Then only the circuit may refuse it. A loop can be here only inside a function
    /// with a public result, and those are allowed to revert.
    fn is_speculative(&self) -> bool {
        self.code.cursor.private_depth > 0 && self.frame.loops == 0
    }

    /// `valid ? value : fallback`, which keeps speculative code on chain from reverting.
    fn or_fallback(&mut self, valid: Value, value: Value, fallback: U256, ty: Type) -> Value {
        let fallback = self.constant(fallback, ty);
        let mut chosen = self
            .branch(valid, &mut |_, taken| vec![if taken { &value } else { &fallback }.clone()]);
        chosen.pop().unwrap_or(fallback)
    }

    /// Makes the transaction fail unless `condition` holds, if the source runs this code.
    pub(super) fn assert(&mut self, condition: Value, panic: Panic) {
        match condition {
            _ if condition.constant() == Some(U256::ONE) => {}
            Value::OnChain(on_chain) if !self.is_speculative() => {
                self.code.emit(StmtKind::Check(on_chain.expr, panic))
            }
            condition => {
                let (condition, guard) = (self.wire(condition), self.guard());
                if self.circuit.value(condition) != Some(U256::ONE) {
                    let check =
                        self.circuit.check(guard, CheckKind::Assert(condition, panic.fault()));
                    self.code.emit(StmtKind::Proved(check, panic));
                }
            }
        }
    }

    /// A wrapping conversion. A ciphertext stays as it is if its value does, but a `<+>` value
    /// has one type.
    pub(super) fn convert(&mut self, value: Value, to: Type) -> Value {
        match value {
            Value::OnChain(on_chain)
                if on_chain.ty == to
                    || on_chain.expr.shape == Shape::Cipher && on_chain.ty.is_kept_by(to) =>
            {
                Value::OnChain(OnChainValue { ty: to, ..on_chain })
            }
            Value::OnChain(on_chain) if on_chain.ty.is_address() && to.is_address() => {
                let kind = match self.context.contract.dialect {
                    Dialect::Classic => on_chain.expr.kind,
                    _ => ExprKind::Cast(on_chain.expr.into()),
                };
                let expr = Expr { kind, shape: Shape::Plain(to) };
                Value::OnChain(OnChainValue { expr, ty: to, ..on_chain })
            }
            _ if let Some(constant) = value.constant() => {
                self.constant(to.word().wrap(constant), to)
            }
            Value::OnChain(on_chain) if !on_chain.is_ciphertext() => {
                let kind = ExprKind::Cast(on_chain.expr.into());
                self.numbered(kind, to, ValueKey::Cast(to.word()), &[on_chain.number])
            }
            value => {
                let wire = self.wire(value);
                Value::Wire(self.circuit.cast(wire, to.word()))
            }
        }
    }

    /// An explicit conversion, which to an enum checks the range.
    pub(super) fn cast(&mut self, value: Value, from: Type, to: Type) -> Value {
        let Type::Enum(index) = to else { return self.convert(value, to) };
        // At 16 bits or more, a negative value turns into one above every member.
        let unsigned = Type::Uint(from.word().bits().max(16) as u16);
        let value = self.convert(value, unsigned);
        let mut value = self.evaluate_once(value);
        let members = U256::from(self.context.contract.enums[index].members.len());
        let in_range = self.compare(Operator::LT, &value, members, unsigned);
        self.assert(in_range.clone(), Panic::Fault(Fault::EnumRange));
        if value.public().is_some() && (self.is_speculative() || value.constant().is_some()) {
            value = self.or_fallback(in_range, value, U256::ZERO, unsigned);
        }
        self.convert(value, to)
    }
}
