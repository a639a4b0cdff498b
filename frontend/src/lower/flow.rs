//! Branches and their guards.
//!
//! A region is a stretch of code that runs entirely or not at all, unless the transaction reverts.
//! The chain sets a region's flag in the statement as it passes, so the prover cannot choose it.
//! Under a private condition the chain runs both branches, and the circuit selects.

use std::collections::{BTreeMap, BTreeSet};

use super::Lowerer;
use super::draft::{Block, BlockId, Item};
use super::journal::{Held, Slot};
use super::number::Number;
use super::value::{Chain, Value};
use crate::circuit::{InputKind, Op, Wire};
use crate::contract::Type;
use crate::operator::Operator;
use crate::program::{Expr, ExprKind, Shape, StmtKind};
use crate::source::Span;
use crate::word::{BinaryOp, Ty, U256, UnaryOp};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RegionId(usize);

pub struct Regions {
    flags: Vec<Option<Wire>>,
    /// The regions that must have been entered to reach the cursor, oldest first.
    entered: Vec<usize>,
}

impl Regions {
    pub fn new(always: Wire) -> Regions {
        Regions { flags: vec![Some(always)], entered: vec![0] }
    }

    pub fn enter(&mut self) -> RegionId {
        self.entered.push(self.flags.len());
        self.flags.push(None);
        RegionId(self.flags.len() - 1)
    }

    /// Goes back to `region`, where what happened in later ones is no longer certain.
    pub fn return_to(&mut self, region: RegionId) {
        self.entered.truncate(self.entered.partition_point(|entered| *entered <= region.0));
    }

    /// Whether the code lowered so far in `region` has run whenever the cursor is reached.
    pub fn has_run(&self, region: RegionId) -> bool {
        self.entered.binary_search(&region.0).is_ok()
    }
}

/// Where the next statement goes, and under which conditions it runs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cursor {
    pub block: BlockId,
    pub region: RegionId,
    /// All the private conditions around it, if there are any.
    private: Option<Wire>,
    pub private_depth: usize,
    /// The innermost of them.
    pub condition: Span,
    /// Whether no path gets here.
    pub ended: bool,
}

/// One of several ways to a point.
#[derive(Clone, Copy)]
pub struct Path {
    /// Its end, where more can still be added.
    pub cursor: Cursor,
    /// The private condition that selects it; otherwise its region's flag does.
    pub selector: Option<Wire>,
}

/// One side of a branch, lowered.
struct Arm {
    path: Path,
    values: Vec<Value>,
    changes: BTreeMap<Slot, Held>,
}

/// Lowers the side of a branch that is taken when the condition has the given truth.
pub type Arms<'f, 'a> = &'f mut dyn FnMut(&mut Lowerer<'a>, bool) -> Vec<Value>;

impl<'a> Lowerer<'a> {
    pub(super) fn emit(&mut self, kind: StmtKind) {
        self.push(Item::Stmt(kind));
    }

    pub(super) fn push(&mut self, item: Item) {
        self.blocks[self.cursor.block.0].push((item, self.statement));
    }

    pub(super) fn new_block(&mut self) -> BlockId {
        self.blocks.push(Block::new());
        BlockId(self.blocks.len() - 1)
    }

    /// Whether the chain runs the code at the cursor.
    pub(super) fn flag(&mut self) -> Wire {
        let region = self.cursor.region.0;
        self.regions.flags[region].unwrap_or_else(|| {
            let input = self.circuit.input("branch_taken".into(), InputKind::Value(Ty::Bool));
            let yes = Expr { kind: ExprKind::Const(U256::ONE), shape: Shape::Plain(Type::Bool) };
            self.emit(StmtKind::Input(input, yes));
            *self.regions.flags[region].insert(self.circuit.node(Op::Input(input), Ty::Bool))
        })
    }

    /// Whether the source runs the code at the cursor.
    pub(super) fn guard(&mut self) -> Wire {
        let flag = self.flag();
        self.cursor
            .private
            .map_or(flag, |private| self.circuit.binary(BinaryOp::And, flag, private))
    }

    /// Lowers something at the end of a path that has been left.
    pub(super) fn at<T>(&mut self, path: Path, lower: impl FnOnce(&mut Self) -> T) -> T {
        let here = std::mem::replace(&mut self.cursor, path.cursor);
        let lowered = lower(self);
        self.cursor = here;
        lowered
    }

    /// The value from whichever path was taken, in the circuit.
    pub(super) fn select(&mut self, choices: Vec<(Path, Value)>) -> Wire {
        let mut chosen = None;
        for (path, value) in choices.into_iter().rev() {
            let wire = self.at(path, |lowerer| lowerer.wire(value));
            chosen = Some(chosen.map_or(wire, |later| {
                let selector = path.selector.unwrap_or_else(|| self.at(path, Self::flag));
                self.circuit.select(selector, wire, later)
            }));
        }
        chosen.unwrap_or_else(|| self.circuit.bool(false))
    }

    /// The number of whichever of several on-chain values was taken.
    pub(super) fn either(&mut self, choices: &[(Path, Number)]) -> Number {
        let numbers: Vec<Number> = choices.iter().map(|choice| choice.1).collect();
        if let [first, rest @ ..] = &numbers[..]
            && rest.iter().all(|number| number == first)
        {
            return *first;
        }
        let merged = self.numbers.fresh(&numbers);
        let plain = |&(path, number): &(Path, Number)| Some((path, self.numbers[number].plain?));
        if self.frame.loops == 0
            && let Some(plains) = choices.iter().map(plain).collect::<Option<Vec<_>>>()
            && plains
                .windows(2)
                .all(|pair| self.circuit.ty(pair[0].1) == self.circuit.ty(pair[1].1))
        {
            let plains = plains.into_iter().map(|(path, plain)| (path, Value::Wire(plain)));
            self.numbers[merged].plain = Some(self.select(plains.collect()));
        }
        merged
    }

    /// Lowers both sides of a condition, and merges their values and what they assigned.
    pub(super) fn branch(&mut self, condition: Value, arms: Arms<'_, 'a>) -> Vec<Value> {
        if let Some(truth) = condition.constant() {
            return arms(self, !truth.is_zero());
        }
        match condition {
            Value::Chain(condition) if !condition.is_cipher() => {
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
        let (here, mark) = (std::mem::replace(&mut self.cursor, cursor), self.variables.mark());
        let values = arms(self, taken);
        let cursor = std::mem::replace(&mut self.cursor, here);
        self.regions.return_to(here.region);
        Arm { path: Path { cursor, selector }, values, changes: self.variables.undo(mark) }
    }

    fn private_branch(&mut self, condition: Value, arms: Arms<'_, 'a>) -> Vec<Value> {
        let span = self.frame.condition;
        let condition = self.wire(condition);
        let [then, otherwise] = [true, false].map(|taken| {
            let own = if taken { condition } else { self.circuit.unary(UnaryOp::Not, condition) };
            let outer = self.cursor.private;
            let private =
                Some(outer.map_or(own, |outer| self.circuit.binary(BinaryOp::And, outer, own)));
            let private_depth = self.cursor.private_depth + 1;
            self.arm(
                Cursor { private, private_depth, condition: span, ..self.cursor },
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

    fn public_branch(&mut self, condition: Chain, arms: Arms<'_, 'a>) -> Vec<Value> {
        let exits = self.frame.exits.len();
        let [then, otherwise] = [true, false].map(|taken| {
            let (block, region) = (self.new_block(), self.regions.enter());
            self.arm(Cursor { block, region, ..self.cursor }, None, taken, arms)
        });
        let live: Vec<&Arm> =
            [&then, &otherwise].into_iter().filter(|arm| !arm.path.cursor.ended).collect();
        self.merge_variables(&live);
        self.cursor.ended = live.is_empty();
        if self.frame.exits.len() > exits {
            self.cursor.region = self.regions.enter();
        }

        let paths = [then.path, otherwise.path];
        let blocks = paths.map(|path| path.cursor.block);
        let only_values = blocks.iter().all(|block| self.blocks[block.0].is_empty());
        if let (true, [Value::Chain(a)], [Value::Chain(b)]) =
            (only_values, &then.values[..], &otherwise.values[..])
        {
            return vec![Value::Chain(self.conditional(condition, a.clone(), b.clone()))];
        }
        self.push(Item::If(condition.expr, blocks));
        let pairs = then.values.into_iter().zip(otherwise.values);
        let merged = pairs.map(|pair| match pair {
            (Value::Chain(a), Value::Chain(b)) => {
                let (local, ty, private) = (self.temporary(a.expr.shape), a.ty, a.is_cipher());
                let number = self.either(&[(paths[0], a.number), (paths[1], b.number)]);
                for (path, value) in paths.into_iter().zip([a, b]) {
                    self.at(path, |lowerer| lowerer.emit(StmtKind::Set(local, value.expr)));
                }
                Value::Chain(self.chain(ExprKind::Local(local), ty, private, number))
            }
            (a, b) => Value::Wire(self.select(vec![(paths[0], a), (paths[1], b)])),
        });
        merged.collect()
    }

    /// A branch with nothing but an expression on each side.
    fn conditional(&mut self, condition: Chain, a: Chain, b: Chain) -> Chain {
        let number = self.numbers.fresh(&[condition.number, a.number, b.number]);
        let (ty, private, condition) = (a.ty, a.is_cipher(), Box::new(condition.expr));
        let is = |chain: &Chain, truth: bool| {
            chain.expr.shape == Shape::Plain(Type::Bool)
                && chain.expr.constant() == Some(U256::from(truth))
        };
        let kind = if is(&b, false) {
            ExprKind::Binary(Operator::And, condition, a.expr.into())
        } else if is(&a, true) {
            ExprKind::Binary(Operator::Or, condition, b.expr.into())
        } else {
            ExprKind::Conditional(condition, a.expr.into(), b.expr.into())
        };
        self.chain(kind, ty, private, number)
    }

    fn merge_variables(&mut self, arms: &[&Arm]) {
        let slots: BTreeSet<Slot> =
            arms.iter().flat_map(|arm| arm.changes.keys().copied()).collect();
        for slot in slots {
            // A local that held nothing before the branch was declared inside it.
            let Some(before) = self.held(slot) else { continue };
            let ends = arms
                .iter()
                .map(|arm| (arm.path, arm.changes.get(&slot).copied().unwrap_or(before)));
            let on_chain = |(path, held): (Path, Held)| match held {
                Held::Chain(number) => Some((path, number)),
                Held::Wire(_) => None,
            };
            let merged = match ends.clone().map(on_chain).collect::<Option<Vec<_>>>() {
                Some(numbers) => Held::Chain(self.either(&numbers)),
                None => {
                    let values =
                        ends.map(|(path, held)| (path, self.value_of(slot, held))).collect();
                    Held::Wire(self.select(values))
                }
            };
            self.variables.set(slot, merged);
        }
    }
}
