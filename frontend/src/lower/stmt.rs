//! Lowers each [`Stmt`].

use std::collections::BTreeSet;

use super::Lowerer;
use super::code::{BlockId, OpenStmt};
use super::environment::{Binding, Variable};
use super::value::{OnChainValue, Value};
use crate::limits;
use crate::program::{self, StmtKind as Emitted};
use crate::typed::{Expr, ExprKind, Loop, Node, Owner, Place, Stmt, StmtKind, Var};
use crate::word::UnaryOp;

impl Lowerer<'_> {
    pub(super) fn block(&mut self, block: &[Stmt]) {
        let outer = (self.code.span, self.circuit.span);
        for stmt in block {
            if self.code.cursor.unreachable {
                break;
            }
            (self.code.span, self.circuit.span) = (stmt.span, stmt.span);
            limits::recurse(|| self.stmt(stmt));
        }
        (self.code.span, self.circuit.span) = outer;
    }

    fn stmt(&mut self, stmt: &Stmt) {
        let is_control_flow =
            matches!(stmt.kind, StmtKind::Loop(_) | StmtKind::Return(..) | StmtKind::Require(..));
        if is_control_flow && self.code.cursor.private_depth > self.frame.private_depth {
            // The checker keeps these out of a private `if`, so this condition is a revealed one.
            return self.refuse_unpublished(stmt.span);
        }
        match &stmt.kind {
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
            StmtKind::Loop(loop_) => self.loop_stmt(stmt, loop_),
            StmtKind::Break => self.jump(Emitted::Break),
            StmtKind::Continue => self.jump(Emitted::Continue),
            StmtKind::Return(results, value) => {
                let values = value.as_ref().map(|value| self.exprs(value)).unwrap_or_default();
                let values = values.into_iter().zip(results);
                let values = values
                    .map(|(value, place)| {
                        self.coerce(value, place.ty, place.owner, self.additive(place.var))
                    })
                    .collect();
                self.return_values(values);
            }
            StmtKind::Require(condition, reason) => {
                let fails = condition.constant().is_some_and(|truth| truth.is_zero());
                let condition = self.public_expr(condition);
                self.code.emit(Emitted::Require(condition.expr, reason.clone()));
                self.code.cursor.unreachable = fails;
            }
            StmtKind::Assume(..) => {}
            StmtKind::Transfer(account, amount) => {
                let (account, amount) = (self.public_expr(account), self.public_expr(amount));
                self.code.emit(Emitted::Transfer(account.expr, amount.expr));
            }
        }
    }

    fn jump(&mut self, jump: Emitted) {
        self.code.emit(jump);
        self.code.cursor.unreachable = true;
    }

    fn discard(&mut self, value: Value) {
        if let Value::OnChain(on_chain) = value
            && on_chain.expr.has_effects()
        {
            self.code.emit(Emitted::Eval(on_chain.expr));
        }
    }

    fn assign(&mut self, targets: &[Option<Place>], value: &Expr, declares: bool) {
        let mut all_keys: Vec<Vec<OnChainValue>> = vec![];
        for target in targets.iter().flatten() {
            let keys = self.keys(target).into_iter();
            let keys = keys.map(|key| if key.expr.has_effects() { self.spill(key) } else { key });
            all_keys.push(keys.collect());
        }
        if let ([Some(target)], ExprKind::Binary(_, left, _)) = (targets, &value.kind)
            && matches!(left.kind, ExprKind::OldValue)
        {
            self.circuit.span = target.span;
            self.frame.old_value = Some(self.read(target.var, all_keys[0].clone(), target.ty));
            self.circuit.span = self.code.span;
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
            prepared.push(match self.coerce_for_store(target, value) {
                Value::OnChain(on_chain) if targets.len() > 1 && !declares => {
                    Value::OnChain(self.spill(on_chain))
                }
                value => value,
            });
        }
        for ((target, keys), value) in targets.iter().flatten().zip(all_keys).zip(prepared) {
            self.write(target.var, keys, value);
        }
    }

    /// A loop runs on chain alone, so every local that it uses must be there first.
    fn loop_stmt(&mut self, stmt: &Stmt, loop_: &Loop) {
        let (mut used, mut changed) = (BTreeSet::new(), BTreeSet::new());
        stmt.walk(&mut |node| match node {
            Node::Write(place) => {
                used.insert(place.var);
                changed.insert(self.variable(place.var));
                if let Var::State(id) = place.var {
                    let overlaps = self.context.contract.overlaps(id).iter();
                    changed.extend(overlaps.copied().map(Variable::State));
                }
            }
            Node::Expr(Expr { kind: ExprKind::Read(place), .. }) => drop(used.insert(place.var)),
            Node::Expr(Expr { kind: ExprKind::Call(callee, _), .. }) => {
                changed.extend(
                    self.context.checked.effects(*callee).access.written().map(Variable::State),
                );
            }
            Node::Expr(Expr { kind: ExprKind::Opaque(opaque), .. }) => {
                changed.extend(opaque.access.written().map(Variable::State));
            }
            _ => {}
        });
        for var in used {
            match (self.environment.get(self.variable(var)), var) {
                (Some(Binding::Wire(wire)), Var::Local(id)) => {
                    let local = &self.frame.source.locals[id];
                    let owner = if local.is_private() { Owner::Me } else { Owner::All };
                    let value =
                        self.materialise(Value::Wire(wire), local.ty, owner, local.additive);
                    self.write(var, vec![], Value::OnChain(value));
                }
                (Some(Binding::Wire(_)), Var::State(_)) => {
                    return self.refuse_unpublished(stmt.span);
                }
                _ => {}
            }
        }

        let exits = self.frame.exits.len();
        self.frame.loops += 1;
        let mut condition = None;
        let body = self.loop_part(&changed, |lowerer| {
            if let Some(test) = loop_.condition.as_ref().filter(|_| loop_.tests_first) {
                let test = lowerer.public_expr(test);
                match lowerer.code.blocks[lowerer.code.cursor.block].is_empty() {
                    true => condition = Some(test.expr),
                    false => lowerer.break_unless(test),
                }
            }
            lowerer.block(&loop_.body);
        });
        let update = self.loop_part(&changed, |lowerer| {
            lowerer.block(&loop_.update);
            if let Some(test) = loop_.condition.as_ref().filter(|_| !loop_.tests_first) {
                let test = lowerer.public_expr(test);
                lowerer.break_unless(test);
            }
        });
        self.frame.loops -= 1;
        changed.iter().for_each(|variable| self.invalidate(*variable));
        self.code.push(OpenStmt::Loop(condition, [body, update]));
        if self.frame.exits.len() > exits {
            self.code.split_region();
        }
    }

    /// Lowers code that may run any number of times, knowing nothing of what the loop changes.
    fn loop_part(
        &mut self,
        changed: &BTreeSet<Variable>,
        lower: impl FnOnce(&mut Self),
    ) -> BlockId {
        let (here, checkpoint) = (self.code.cursor, self.environment.checkpoint());
        let block = self.code.new_block();
        (self.code.cursor.block, self.code.cursor.region) = (block, self.code.regions.enter());
        changed.iter().for_each(|variable| self.invalidate(*variable));
        lower(self);
        self.environment.rollback(checkpoint);
        self.code.regions.return_to(here.region);
        self.code.cursor = here;
        block
    }

    fn break_unless(&mut self, test: OnChainValue) {
        let shape = test.expr.shape;
        let fails =
            program::Expr { kind: program::ExprKind::Unary(UnaryOp::Not, test.expr.into()), shape };
        let blocks = [self.code.new_block(), self.code.new_block()];
        self.code.blocks[blocks[0]].push((OpenStmt::Stmt(Emitted::Break), self.code.span));
        self.code.push(OpenStmt::If(fails, blocks));
    }
}
