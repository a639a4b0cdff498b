//! Branches and their guards.
//!
//! Under a public condition each branch is a region of its own. Under a private one the chain runs
//! both branches, and the circuit selects.

use std::collections::{BTreeMap, BTreeSet};

use super::Lowerer;
use super::code::{Cursor, OpenStmt};
use super::environment::{Binding, Variable};
use super::numbering::ValueNumber;
use super::value::{OnChainValue, Value};
use crate::circuit::{InputKind, Op, Wire};
use crate::contract::Type;
use crate::operator::Operator;
use crate::program::{Expr, ExprKind, Shape, StmtKind};
use crate::word::{BinaryOp, Ty, U256, UnaryOp};

/// One of the paths that meet at a merge.
#[derive(Clone, Copy)]
pub struct Predecessor {
    /// Its end, where more can still be added.
    pub cursor: Cursor,
    /// The private condition that selects it; otherwise its region's flag does.
    pub selector: Option<Wire>,
}

/// One side of a branch, lowered.
struct Arm {
    path: Predecessor,
    values: Vec<Value>,
    changes: BTreeMap<Variable, Binding>,
}

/// Lowers the side of a branch that is taken when the condition has the given truth.
pub type Arms<'f, 'a> = &'f mut dyn FnMut(&mut Lowerer<'a>, bool) -> Vec<Value>;

impl<'a> Lowerer<'a> {
    /// Whether the chain runs the code at the cursor.
    pub(super) fn flag(&mut self) -> Wire {
        let region = self.code.cursor.region;
        self.code.regions.flags[region].unwrap_or_else(|| {
            let input = self.circuit.input("branch_taken".into(), InputKind::Value(Ty::Bool));
            let yes = Expr { kind: ExprKind::Const(U256::ONE), shape: Shape::Plain(Type::Bool) };
            self.code.emit(StmtKind::Input(input, yes));
            *self.code.regions.flags[region].insert(self.circuit.node(Op::Input(input), Ty::Bool))
        })
    }

    /// Whether the source runs the code at the cursor.
    pub(super) fn guard(&mut self) -> Wire {
        let flag = self.flag();
        let Some(condition) = self.code.cursor.path_condition else { return flag };
        self.circuit.binary(BinaryOp::And, flag, condition)
    }

    /// Lowers something at the end of a path that was lowered earlier.
    pub(super) fn at_end_of<T>(
        &mut self,
        path: Predecessor,
        lower: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let here = std::mem::replace(&mut self.code.cursor, path.cursor);
        let lowered = lower(self);
        self.code.cursor = here;
        lowered
    }

    /// The value from whichever path was taken, in the circuit.
    pub(super) fn select(&mut self, choices: Vec<(Predecessor, Value)>) -> Wire {
        let mut chosen = None;
        for (path, value) in choices.into_iter().rev() {
            let wire = self.at_end_of(path, |lowerer| lowerer.wire(value));
            chosen = Some(chosen.map_or(wire, |later| {
                let selector = path.selector.unwrap_or_else(|| self.at_end_of(path, Self::flag));
                self.circuit.select(selector, wire, later)
            }));
        }
        chosen.unwrap_or_else(|| self.circuit.bool(false))
    }

    /// The value number of whichever of several on-chain values was taken.
    pub(super) fn phi(&mut self, choices: &[(Predecessor, ValueNumber)]) -> ValueNumber {
        let numbers: Vec<ValueNumber> = choices.iter().map(|(_, number)| *number).collect();
        if let [first, rest @ ..] = &numbers[..]
            && rest.iter().all(|number| number == first)
        {
            return *first;
        }
        let merged = self.values.fresh(&numbers);
        let plaintext = |&(path, number): &(Predecessor, ValueNumber)| {
            Some((path, self.values[number].plaintext?))
        };
        if self.frame.loops == 0
            && let Some(plaintexts) = choices.iter().map(plaintext).collect::<Option<Vec<_>>>()
            && plaintexts
                .windows(2)
                .all(|pair| self.circuit.ty(pair[0].1) == self.circuit.ty(pair[1].1))
        {
            let plaintexts =
                plaintexts.into_iter().map(|(path, plaintext)| (path, Value::Wire(plaintext)));
            self.values[merged].plaintext = Some(self.select(plaintexts.collect()));
        }
        merged
    }

    /// Lowers both sides of a condition, and merges their values and what they assigned.
    pub(super) fn branch(&mut self, condition: Value, arms: Arms<'_, 'a>) -> Vec<Value> {
        if let Some(truth) = condition.constant() {
            return arms(self, !truth.is_zero());
        }
        match condition {
            Value::OnChain(condition) if !condition.is_ciphertext() => {
                self.public_branch(condition, arms)
            }
            condition => self.private_branch(condition, arms),
        }
    }

    fn arm(
        &mut self,
        cursor: Cursor,
        selector: Option<Wire>,
        taken: bool,
        arms: Arms<'_, 'a>,
    ) -> Arm {
        let (here, checkpoint) =
            (std::mem::replace(&mut self.code.cursor, cursor), self.environment.checkpoint());
        let values = arms(self, taken);
        let cursor = std::mem::replace(&mut self.code.cursor, here);
        self.code.regions.return_to(here.region);
        Arm {
            path: Predecessor { cursor, selector },
            values,
            changes: self.environment.rollback(checkpoint),
        }
    }

    fn private_branch(&mut self, condition: Value, arms: Arms<'_, 'a>) -> Vec<Value> {
        let span = self.frame.condition;
        let condition = self.wire(condition);
        let [then, otherwise] = [true, false].map(|taken| {
            let own = if taken { condition } else { self.circuit.unary(UnaryOp::Not, condition) };
            let outer = self.code.cursor.path_condition;
            let path_condition =
                Some(outer.map_or(own, |outer| self.circuit.binary(BinaryOp::And, outer, own)));
            let private_depth = self.code.cursor.private_depth + 1;
            self.arm(
                Cursor { path_condition, private_depth, condition: span, ..self.code.cursor },
                Some(own),
                taken,
                arms,
            )
        });
        self.merge_variables(&[&then, &otherwise]);
        let pairs = then.values.into_iter().zip(otherwise.values);
        pairs
            .map(|(a, b)| Value::Wire(self.select(vec![(then.path, a), (otherwise.path, b)])))
            .collect()
    }

    fn public_branch(&mut self, condition: OnChainValue, arms: Arms<'_, 'a>) -> Vec<Value> {
        let exits = self.frame.exits.len();
        let [then, otherwise] = [true, false].map(|taken| {
            let (block, region) = (self.code.new_block(), self.code.regions.enter());
            self.arm(Cursor { block, region, ..self.code.cursor }, None, taken, arms)
        });
        let live: Vec<&Arm> =
            [&then, &otherwise].into_iter().filter(|arm| !arm.path.cursor.unreachable).collect();
        self.merge_variables(&live);
        self.code.cursor.unreachable = live.is_empty();
        if self.frame.exits.len() > exits {
            self.code.split_region();
        }

        let paths = [then.path, otherwise.path];
        let blocks = paths.map(|path| path.cursor.block);
        let only_values = blocks.iter().all(|block| self.code.blocks[*block].is_empty());
        if let (true, [Value::OnChain(a)], [Value::OnChain(b)]) =
            (only_values, &then.values[..], &otherwise.values[..])
        {
            return vec![Value::OnChain(self.conditional(condition, a.clone(), b.clone()))];
        }
        self.code.push(OpenStmt::If(condition.expr, blocks));
        let pairs = then.values.into_iter().zip(otherwise.values);
        let merged = pairs.map(|pair| match pair {
            (Value::OnChain(a), Value::OnChain(b)) => {
                let (local, shape, ty) = (self.temporary(a.expr.shape), a.expr.shape, a.ty);
                let number = self.phi(&[(paths[0], a.number), (paths[1], b.number)]);
                for (path, value) in paths.into_iter().zip([a, b]) {
                    self.at_end_of(path, |lowerer| {
                        lowerer.code.emit(StmtKind::Set(local, value.expr))
                    });
                }
                Value::OnChain(self.shaped(ExprKind::Local(local), shape, ty, number))
            }
            (a, b) => Value::Wire(self.select(vec![(paths[0], a), (paths[1], b)])),
        });
        merged.collect()
    }

    /// A branch with nothing but an expression on each side.
    fn conditional(
        &mut self,
        condition: OnChainValue,
        a: OnChainValue,
        b: OnChainValue,
    ) -> OnChainValue {
        let number = self.values.fresh(&[condition.number, a.number, b.number]);
        let (shape, ty, condition) = (a.expr.shape, a.ty, Box::new(condition.expr));
        let is = |on_chain: &OnChainValue, truth: bool| {
            on_chain.expr.shape == Shape::Plain(Type::Bool)
                && on_chain.expr.constant() == Some(U256::from(truth))
        };
        let kind = if is(&b, false) {
            ExprKind::Binary(Operator::And, condition, a.expr.into())
        } else if is(&a, true) {
            ExprKind::Binary(Operator::Or, condition, b.expr.into())
        } else {
            ExprKind::Conditional(condition, a.expr.into(), b.expr.into())
        };
        self.shaped(kind, shape, ty, number)
    }

    fn merge_variables(&mut self, arms: &[&Arm]) {
        let variables: BTreeSet<Variable> =
            arms.iter().flat_map(|arm| arm.changes.keys().copied()).collect();
        for variable in variables {
            // A local that held nothing before the branch was declared inside it.
            let Some(before) = self.binding(variable) else { continue };
            let ends = arms
                .iter()
                .map(|arm| (arm.path, arm.changes.get(&variable).copied().unwrap_or(before)));
            let number = |(path, binding): (Predecessor, Binding)| match binding {
                Binding::OnChain(number) => Some((path, number)),
                Binding::Wire(_) => None,
            };
            let merged = match ends.clone().map(number).collect::<Option<Vec<_>>>() {
                Some(numbers) => Binding::OnChain(self.phi(&numbers)),
                None => {
                    let values = ends
                        .map(|(path, binding)| (path, self.value_of(variable, binding)))
                        .collect();
                    Binding::Wire(self.select(values))
                }
            };
            self.environment.set(variable, merged);
        }
    }
}
