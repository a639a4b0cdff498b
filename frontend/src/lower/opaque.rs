//! The expressions that only Solidity 0.8 has: its own text, and parts of structs and arrays.

use super::Lowerer;
use super::environment::Variable;
use super::value::Value;
use crate::contract::Type;
use crate::operator::Operator;
use crate::program::{self, ExprKind, Panic, Shape, StmtKind};
use crate::typed::{Expr, Opaque, OpaqueKind};
use crate::word::U256;

const INDEX: Type = Type::Uint(256);

impl Lowerer<'_> {
    pub(super) fn verbatim(&mut self, opaque: &Opaque) -> Vec<Value> {
        let span = self.circuit.span;
        if opaque.is_ordered() && self.code.cursor.private_depth > self.frame.private_depth {
            // The checker keeps these from under a private condition, so this is a revealed one.
            self.refuse_unpublished(span);
        }
        let (mut slots, mut operands, mut sources) = (opaque.slots.iter(), vec![], vec![]);
        for operand in &opaque.operands {
            let values = self.exprs(operand);
            self.circuit.span = operand.span;
            for (value, slot) in values.into_iter().zip(slots.by_ref()) {
                let on_chain = self.materialise(value, slot.ty, slot.owner, slot.additive);
                sources.push(on_chain.number);
                operands.push(on_chain.expr);
            }
        }
        self.circuit.span = span;

        opaque.access.written().for_each(|id| self.invalidate(Variable::State(id)));
        opaque.assigns.iter().for_each(|place| self.invalidate(self.variable(place.var)));
        let numbers: Vec<_> = opaque.results.iter().map(|_| self.values.fresh(&sources)).collect();
        for &number in numbers.iter().filter(|_| opaque.is_volatile) {
            self.values[number].volatile = Some(span);
        }
        let kind = ExprKind::Verbatim(opaque.text.clone(), operands);
        if let ([shape], [number]) = (&opaque.results[..], &numbers[..]) {
            let value = self.shaped(kind, *shape, shape.ty(), *number);
            return vec![Value::OnChain(if opaque.mutates { self.spill(value) } else { value })];
        }
        let targets: Vec<_> = opaque.results.iter().map(|shape| self.temporary(*shape)).collect();
        let expr = program::Expr { kind, shape: Shape::Plain(Type::Bool) };
        self.code.emit(match targets[..] {
            [] => StmtKind::Eval(expr),
            _ => StmtKind::Unpack(expr, targets.clone()),
        });
        self.code.cursor.unreachable |= opaque.kind == OpaqueKind::Revert;
        let results = targets.into_iter().zip(&opaque.results).zip(numbers);
        let values = results.map(|((local, shape), number)| {
            Value::OnChain(self.shaped(ExprKind::Local(local), *shape, shape.ty(), number))
        });
        values.collect()
    }

    pub(super) fn pick(&mut self, all: &Expr, positions: &[usize]) -> Vec<Value> {
        let values = self.exprs(all).into_iter().map(|value| self.evaluate_once(value));
        let values: Vec<Value> = values.collect();
        positions.iter().filter_map(|position| values.get(*position).cloned()).collect()
    }

    /// The values of the arm at `index`, which fails if there is none.
    pub(super) fn switch(&mut self, index: &Expr, arms: &[Expr]) -> Vec<Value> {
        let index = Value::OnChain(self.public_expr(index));
        let index = self.evaluate_once(index);
        let in_bounds = self.compare(Operator::LT, &index, U256::from(arms.len()), INDEX);
        self.assert(in_bounds, Panic::Index);
        self.bisect(&index, 0, arms)
    }

    fn bisect(&mut self, index: &Value, first: usize, arms: &[Expr]) -> Vec<Value> {
        let (low, high) = arms.split_at(arms.len() / 2);
        if low.is_empty() {
            return high.iter().flat_map(|arm| self.exprs(arm)).collect();
        }
        let middle = first + low.len();
        let is_low = self.compare(Operator::LT, index, U256::from(middle), INDEX);
        self.branch(is_low, &mut |lowerer, taken| match taken {
            true => lowerer.bisect(index, first, low),
            false => lowerer.bisect(index, middle, high),
        })
    }
}
