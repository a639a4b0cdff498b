//! Statements.

use std::collections::BTreeSet;

use super::Lowerer;
use super::draft::{BlockId, Item};
use super::journal::{Held, Slot};
use super::value::{Chain, Value};
use crate::limits;
use crate::program::{self, StmtKind as OnChain};
use crate::typed::{Expr, ExprKind, Loop, Node, Owner, Place, Stmt, StmtKind, Var};
use crate::word::UnaryOp;

impl Lowerer<'_> {
    pub(super) fn block(&mut self, block: &[Stmt]) {
        let outer = (self.statement, self.circuit.span);
        for statement in block {
            if self.cursor.ended {
                break;
            }
            (self.statement, self.circuit.span) = (statement.span, statement.span);
            limits::recurse(|| self.lower_statement(statement));
        }
        (self.statement, self.circuit.span) = outer;
    }

    fn lower_statement(&mut self, statement: &Stmt) {
        let steers = matches!(
            statement.kind,
            StmtKind::Loop(_) | StmtKind::Return(..) | StmtKind::Require(..)
        );
        if steers && self.cursor.private_depth > self.frame.private_depth {
            // The checker keeps these out of a private `if`, so this condition is a revealed one.
            return self.refuse_hidden(statement.span);
        }
        match &statement.kind {
            StmtKind::Block(block) => self.block(block),
            StmtKind::Assign { targets, value, declares } => self.assign(targets, value, *declares),
            StmtKind::Expr(expr) => {
                self.exprs(expr).into_iter().for_each(|value| self.discard(value))
            }
            StmtKind::If(branch) => {
                let condition = self.expr(&branch.condition);
                self.around_private_if(&branch.assigned, |lowerer| {
                    lowerer.frame.condition = branch.condition.span;
                    lowerer.circuit.span = branch.condition.span;
                    lowerer.branch(condition, &mut |lowerer, taken| {
                        lowerer.block(if taken { &branch.then } else { &branch.otherwise });
                        vec![]
                    });
                });
            }
            StmtKind::Loop(repeat) => self.repetition(statement, repeat),
            StmtKind::Break => self.jump(OnChain::Break),
            StmtKind::Continue => self.jump(OnChain::Continue),
            StmtKind::Return(results, value) => {
                let values = value.as_ref().map(|value| self.exprs(value)).unwrap_or_default();
                let values = values.into_iter().zip(results);
                let values =
                    values.map(|(value, place)| self.give(value, place.ty, place.owner)).collect();
                self.exit(values);
            }
            StmtKind::Require(condition, reason) => {
                let fails = condition.constant().is_some_and(|truth| truth.is_zero());
                let condition = self.public_expr(condition);
                self.emit(OnChain::Require(condition.expr, reason.clone()));
                self.cursor.ended = fails;
            }
            StmtKind::Transfer(account, amount) => {
                let (account, amount) = (self.public_expr(account), self.public_expr(amount));
                self.emit(OnChain::Transfer(account.expr, amount.expr));
            }
        }
    }

    fn jump(&mut self, jump: OnChain) {
        self.emit(jump);
        self.cursor.ended = true;
    }

    fn discard(&mut self, value: Value) {
        if let Value::Chain(chain) = value
            && chain.expr.has_effects()
        {
            self.emit(OnChain::Eval(chain.expr));
        }
    }

    fn assign(&mut self, targets: &[Option<Place>], value: &Expr, declares: bool) {
        let mut all_keys: Vec<Vec<Chain>> = vec![];
        for target in targets.iter().flatten() {
            let keys = self.keys(target).into_iter();
            let keys =
                keys.map(|key| if key.expr.has_effects() { self.snapshot(key) } else { key });
            all_keys.push(keys.collect());
        }
        if let ([Some(target)], ExprKind::Binary(_, left, _)) = (targets, &value.kind)
            && matches!(left.kind, ExprKind::Current)
        {
            self.circuit.span = target.span;
            self.frame.current = Some(self.read(target.var, all_keys[0].clone(), target.ty));
            self.circuit.span = self.statement;
        }

        // Every value is ready before any target changes, as `(a, b) = (b, a)` requires.
        let mut prepared = vec![];
        for (target, value) in targets.iter().zip(self.exprs(value)) {
            let Some(target) = target else {
                self.discard(value);
                continue;
            };
            if let (true, Var::Local(id)) = (declares, target.var) {
                self.declare(id, target.owner);
            }
            prepared.push(match self.prepare(target, value) {
                Value::Chain(chain) if targets.len() > 1 && !declares => {
                    Value::Chain(self.snapshot(chain))
                }
                value => value,
            });
        }
        for ((target, keys), value) in targets.iter().flatten().zip(all_keys).zip(prepared) {
            self.write(target.var, keys, value);
        }
    }

    /// A loop runs on chain alone, so every local that it uses must be there first.
    fn repetition(&mut self, statement: &Stmt, repeat: &Loop) {
        let (mut used, mut changed) = (BTreeSet::new(), BTreeSet::new());
        statement.walk(&mut |node| match node {
            Node::Write(place) => {
                used.insert(place.var);
                changed.insert(self.slot(place.var));
            }
            Node::Expr(Expr { kind: ExprKind::Read(place), .. }) => drop(used.insert(place.var)),
            Node::Expr(Expr { kind: ExprKind::Call(callee, _), .. }) => {
                changed.extend(
                    self.context.checked.effects(*callee).access.written().map(Slot::State),
                );
            }
            _ => {}
        });
        for var in used {
            match (self.variables.get(self.slot(var)), var) {
                (Some(Held::Wire(wire)), Var::Local(id)) => {
                    let local = &self.frame.source.locals[id];
                    let owner = if local.is_private() { Owner::Me } else { Owner::All };
                    let value = self.give_on_chain(Value::Wire(wire), local.ty, owner);
                    self.write(var, vec![], Value::Chain(value));
                }
                (Some(Held::Wire(_)), Var::State(_)) => return self.refuse_hidden(statement.span),
                _ => {}
            }
        }

        let exits = self.frame.exits.len();
        self.frame.loops += 1;
        let mut condition = None;
        let body = self.loop_part(&changed, |lowerer| {
            if let Some(test) = repeat.condition.as_ref().filter(|_| repeat.tests_first) {
                let test = lowerer.public_expr(test);
                match lowerer.blocks[lowerer.cursor.block.0].is_empty() {
                    true => condition = Some(test.expr),
                    false => lowerer.break_unless(test),
                }
            }
            lowerer.block(&repeat.body);
        });
        let update = self.loop_part(&changed, |lowerer| {
            lowerer.block(&repeat.update);
            if let Some(test) = repeat.condition.as_ref().filter(|_| !repeat.tests_first) {
                let test = lowerer.public_expr(test);
                lowerer.break_unless(test);
            }
        });
        self.frame.loops -= 1;
        changed.iter().for_each(|slot| self.scramble(*slot));
        self.push(Item::Loop(condition, [body, update]));
        if self.frame.exits.len() > exits {
            self.cursor.region = self.regions.enter();
        }
    }

    /// Lowers code that may run any number of times, knowing nothing of what the loop changes.
    fn loop_part(&mut self, changed: &BTreeSet<Slot>, lower: impl FnOnce(&mut Self)) -> BlockId {
        let (here, mark) = (self.cursor, self.variables.mark());
        let block = self.new_block();
        (self.cursor.block, self.cursor.region) = (block, self.regions.enter());
        changed.iter().for_each(|slot| self.scramble(*slot));
        lower(self);
        self.variables.undo(mark);
        self.regions.return_to(here.region);
        self.cursor = here;
        block
    }

    fn break_unless(&mut self, test: Chain) {
        let shape = test.expr.shape;
        let fails =
            program::Expr { kind: program::ExprKind::Unary(UnaryOp::Not, test.expr.into()), shape };
        let blocks = [self.new_block(), self.new_block()];
        self.blocks[blocks[0].0].push((Item::Stmt(OnChain::Break), self.statement));
        self.push(Item::If(fails, blocks));
    }
}
