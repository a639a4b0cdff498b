//! Values, and the operators on them: on chain while everything is public, else in the circuit.

use super::Lowerer;
use super::number::{Number, Recipe};
use crate::circuit::{CheckKind, Fault, Op, Wire};
use crate::contract::Type;
use crate::operator::Operator;
use crate::program::{Expr, ExprKind, Global, Local, LocalId, Shape, StmtKind};
use crate::source::Span;
use crate::word::{BinaryOp, U256, UnaryOp};

/// Taller expressions go through a temporary, which keeps solc within reach of its stack.
const MAX_HEIGHT: usize = 3;

/// A value on chain. Its expression has not been evaluated yet.
#[derive(Clone, Debug)]
pub struct Chain {
    pub expr: Expr,
    pub number: Number,
    /// For a ciphertext, the type of its plaintext.
    pub ty: Type,
    pub span: Span,
}

impl Chain {
    pub fn is_cipher(&self) -> bool {
        self.expr.shape == Shape::Cipher
    }
}

#[derive(Clone, Debug)]
pub enum Value {
    Chain(Chain),
    /// A private value, or one revealed under a private condition, which the chain must not see.
    Wire(Wire),
}

impl Value {
    fn public(&self) -> Option<&Chain> {
        match self {
            Value::Chain(chain) if !chain.is_cipher() => Some(chain),
            _ => None,
        }
    }

    /// Its value, if it is a public constant.
    pub fn constant(&self) -> Option<U256> {
        self.public()?.expr.constant()
    }
}

impl Lowerer<'_> {
    pub(super) fn chain(
        &mut self,
        kind: ExprKind,
        ty: Type,
        private: bool,
        number: Number,
    ) -> Chain {
        let expr = Expr { kind, shape: Shape::of(ty, private) };
        let chain = Chain { expr, number, ty, span: self.circuit.span };
        if chain.expr.height() > MAX_HEIGHT { self.snapshot(chain) } else { chain }
    }

    fn computed(&mut self, kind: ExprKind, ty: Type, recipe: Recipe, operands: &[Number]) -> Value {
        let number = self.numbers.of(recipe, operands);
        Value::Chain(self.chain(kind, ty, false, number))
    }

    pub(super) fn constant(&mut self, value: U256, ty: Type) -> Value {
        self.computed(ExprKind::Const(value), ty, Recipe::Const(value, Shape::Plain(ty)), &[])
    }

    /// Zero, or the zero ciphertext.
    pub(super) fn zero(&mut self, ty: Type, private: bool) -> Chain {
        let number = self.numbers.of(Recipe::Const(U256::ZERO, Shape::of(ty, private)), &[]);
        self.chain(ExprKind::Const(U256::ZERO), ty, private, number)
    }

    pub(super) fn global(&mut self, global: Global) -> Chain {
        let number = self.numbers.of(Recipe::Global(global), &[]);
        if global.is_volatile() {
            self.numbers[number].volatile = Some(self.circuit.span);
        }
        self.chain(ExprKind::Global(global), global.ty(), false, number)
    }

    pub(super) fn temporary(&mut self, shape: Shape) -> LocalId {
        self.frame.locals.push(Local { name: String::new(), shape });
        LocalId(self.frame.locals.len() - 1)
    }

    /// Evaluates a value now, so that later assignments cannot change it.
    pub(super) fn snapshot(&mut self, chain: Chain) -> Chain {
        let shape = chain.expr.shape;
        match chain.expr.kind {
            ExprKind::Const(_) | ExprKind::Global(_) => chain,
            ExprKind::Local(local) if self.frame.locals[local.0].name.is_empty() => chain,
            _ => {
                let local = self.temporary(shape);
                self.emit(StmtKind::Set(local, chain.expr));
                Chain { expr: Expr { kind: ExprKind::Local(local), shape }, ..chain }
            }
        }
    }

    /// A value that can be used any number of times, none included.
    pub(super) fn reusable(&mut self, value: Value) -> Value {
        match value {
            Value::Chain(chain) if chain.expr.has_effects() => Value::Chain(self.snapshot(chain)),
            value => value,
        }
    }

    pub(super) fn unary(&mut self, op: UnaryOp, operand: Value) -> Value {
        match operand {
            Value::Chain(Chain { expr, number, ty, .. }) if expr.shape != Shape::Cipher => {
                self.computed(ExprKind::Unary(op, expr.into()), ty, Recipe::Unary(op), &[number])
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
            right = self.reusable(right);
            let natural = self.compare(Operator::Ge, &right, U256::ZERO, types[1]);
            self.ensure(natural, Fault::NegativeShift);
            right = self.convert(right, Type::Uint(bits));
        }
        let public = left.public().and(right.public()).is_some();
        if op.is_division()
            && (!public || self.is_speculative())
            && right.constant().is_none_or(|divisor| divisor.is_zero())
        {
            right = self.reusable(right);
            let nonzero = self.compare(Operator::Ne, &right, U256::ZERO, types[1]);
            self.ensure(nonzero.clone(), Fault::DivisionByZero);
            if public {
                right = self.or_else(nonzero, right, U256::ONE, types[1]);
            }
        }
        let ty = if op.is_comparison() { Type::Bool } else { types[0] };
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
            {
                return self.constant(value, ty);
            }
            let kind = ExprKind::Binary(op, a.expr.into(), b.expr.into());
            return self.computed(kind, ty, Recipe::Binary(op), &[a.number, b.number]);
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

    fn compare(&mut self, op: Operator, value: &Value, bound: U256, ty: Type) -> Value {
        let bound = self.constant(bound, ty);
        self.binary(op, value.clone(), bound, [ty, ty])
    }

    /// Whether the chain runs this code even if the source would not, because a private condition
    /// decides. Then only the circuit may refuse it. A loop can be here only inside a function
    /// with a public result, and those are allowed to revert.
    fn is_speculative(&self) -> bool {
        self.cursor.private_depth > 0 && self.frame.loops == 0
    }

    /// `valid ? value : fallback`, which keeps speculative code on chain from reverting.
    fn or_else(&mut self, valid: Value, value: Value, fallback: U256, ty: Type) -> Value {
        let fallback = self.constant(fallback, ty);
        let mut chosen = self
            .branch(valid, &mut |_, taken| vec![if taken { &value } else { &fallback }.clone()]);
        chosen.pop().unwrap_or(fallback)
    }

    /// Makes the transaction fail unless `condition` holds, if the source runs this code.
    fn ensure(&mut self, condition: Value, fault: Fault) {
        match condition {
            _ if condition.constant() == Some(U256::ONE) => {}
            Value::Chain(chain) if !self.is_speculative() => {
                self.emit(StmtKind::Check(chain.expr, fault))
            }
            condition => {
                let (condition, guard) = (self.wire(condition), self.guard());
                if self.circuit.value(condition) != Some(U256::ONE) {
                    let check = self.circuit.check(guard, CheckKind::Assert(condition, fault));
                    self.emit(StmtKind::Proved(check));
                }
            }
        }
    }

    /// A wrapping conversion. A ciphertext stays as it is if its value does.
    pub(super) fn convert(&mut self, value: Value, to: Type) -> Value {
        match value {
            Value::Chain(chain)
                if chain.ty == to || chain.is_cipher() && chain.ty.is_kept_by(to) =>
            {
                Value::Chain(Chain { ty: to, ..chain })
            }
            Value::Chain(chain) if chain.ty.is_address() && to.is_address() => {
                let expr = Expr { shape: Shape::Plain(to), ..chain.expr };
                Value::Chain(Chain { expr, ty: to, ..chain })
            }
            _ if let Some(constant) = value.constant() => {
                self.constant(to.word().wrap(constant), to)
            }
            Value::Chain(chain) if !chain.is_cipher() => {
                let kind = ExprKind::Cast(chain.expr.into());
                self.computed(kind, to, Recipe::Cast(to.word()), &[chain.number])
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
        let mut value = self.reusable(value);
        let members = U256::from(self.context.contract.enums[index].members.len());
        let in_range = self.compare(Operator::LT, &value, members, unsigned);
        self.ensure(in_range.clone(), Fault::EnumRange);
        if value.public().is_some() && (self.is_speculative() || value.constant().is_some()) {
            value = self.or_else(in_range, value, U256::ZERO, unsigned);
        }
        self.convert(value, to)
    }
}
