//! Privacy and aliases through statements.

use rustc_hash::FxHashSet;

use super::{Checker, Jumps, PrivateIf};
use crate::limits;
use crate::typed::{
    Expr, ExprKind, If, Loop, Node, Owner, Place, Stmt, StmtKind, Var, state_owner,
};

impl Checker<'_> {
    pub(super) fn block(&mut self, block: &mut [Stmt]) {
        let first_local = self.declared;
        limits::recurse(|| block.iter_mut().for_each(|statement| self.statement(statement)));
        self.aliases.forget(|var| matches!(var, Var::Local(id) if id >= first_local));
    }

    fn statement(&mut self, statement: &mut Stmt) {
        self.calls.clear();
        let span = statement.span;
        if matches!(statement.kind, StmtKind::Loop(_)) {
            self.forget_changes(statement);
        }
        match &mut statement.kind {
            StmtKind::Block(block) => self.block(block),
            StmtKind::Assign { targets, value, declares } => self.assign(targets, value, *declares),
            StmtKind::Expr(expr) => drop(self.values(expr)),
            StmtKind::If(branch) => self.branch(branch),
            StmtKind::Loop(repeat) => {
                self.forbid_in_private_if(span, "hold a loop");
                self.repetition(repeat);
            }
            kind @ (StmtKind::Break | StmtKind::Continue) => {
                let known = self.aliases.leave();
                if let Some(Jumps { breaks, continues }) = self.loops.last_mut() {
                    if matches!(kind, StmtKind::Break) { breaks } else { continues }.push(known);
                }
            }
            StmtKind::Return(results, value) => {
                self.forbid_in_private_if(span, "`return`");
                let flows = value.as_mut().map(|value| self.values(value)).unwrap_or_default();
                for (result, flow) in results.iter_mut().zip(flows) {
                    self.place(result);
                    self.store(flow, result.owner, self.origin(result.var));
                }
                self.aliases.leave();
            }
            StmtKind::Require(condition, _) => {
                let (flow, _) = self.test(condition);
                match self.private_ifs.is_empty() {
                    true => self.must_be_public(&flow, "the condition of a `require`"),
                    false => self.forbid_in_private_if(span, "hold a `require`"),
                }
                if flow.is_zero {
                    self.aliases.leave();
                }
            }
            StmtKind::Transfer(account, amount) => self.payment(account, amount, span),
        }
    }

    fn assign(&mut self, targets: &mut [Option<Place>], value: &mut Expr, declares: bool) {
        for target in targets.iter_mut().flatten() {
            self.current = Some(self.place(target));
            match target.var {
                Var::Local(id) if declares => self.declared = id + 1,
                _ => self.assign_in_private_if(target),
            }
        }
        let flows = self.values(value);
        for (target, flow) in targets.iter().zip(flows) {
            if let Some(target) = target {
                self.store(flow, target.owner, self.origin(target.var));
            }
        }

        let sources: Vec<Option<Owner>> = match &value.kind {
            ExprKind::Tuple(parts) if parts.len() == targets.len() => {
                parts.iter().map(Expr::account).collect()
            }
            _ => vec![value.account()],
        };
        let pairs = targets.iter().zip(sources.into_iter().chain(std::iter::repeat(None)));
        let changes: Vec<(Var, Option<Owner>)> = pairs
            .filter_map(|(target, source)| Some((target.as_ref()?, source)))
            .filter(|(target, _)| target.ty.is_address() && target.keys.is_empty())
            .filter(|(target, source)| {
                target.owner == Owner::All && *source != Some(Owner::Of(target.var))
            })
            .map(|(target, source)| (target.var, source))
            .collect();
        let changed = |var: Var| changes.iter().any(|change| change.0 == var);
        if !changes.is_empty() {
            self.aliases.forget(changed);
        }
        for &(var, source) in &changes {
            match source {
                Some(Owner::Of(source)) if changed(source) => {}
                Some(source) => self.aliases.learn(Owner::Of(var), source),
                None => {}
            }
        }
    }

    /// Checks an assignment against the private `if`s around it, and tells them of it.
    fn assign_in_private_if(&mut self, target: &Place) {
        let outside =
            |branch: &PrivateIf| !matches!(target.var, Var::Local(id) if id >= branch.first_local);
        if !self.private_ifs.last().is_some_and(outside) {
            return;
        }
        let name = self.var_name(target.var);
        let deed = match target.owner {
            _ if !target.keys.is_empty() => format!("assign an entry of the mapping `{name}`"),
            Owner::All => format!("assign `{name}`, which is public"),
            Owner::Of(_) if self.doubtful => return,
            Owner::Of(_) => {
                format!("assign `{name}`, whose owner {} may not be `me`", self.name(target.owner))
            }
            Owner::Me => {
                let declared = match target.var {
                    Var::Local(id) => Some(self.function().locals[id].owner),
                    Var::State(id) => state_owner(&self.contract.state[id.0], &[]),
                };
                for branch in self.private_ifs.iter_mut().filter(|branch| outside(branch)) {
                    if branch.assigned.iter().all(|place| place.var != target.var) {
                        let owner = branch.before.refine(declared.unwrap_or(Owner::Me));
                        branch.assigned.push(Place { keys: vec![], owner, ..*target });
                    }
                }
                return;
            }
        };
        self.forbid_in_private_if(target.span, &deed);
    }

    fn branch(&mut self, branch: &mut If) {
        let before = self.aliases.clone();
        let (condition, otherwise) = self.test(&mut branch.condition);
        let private = condition.owner != Owner::All;
        if private {
            self.must_be_readable(&condition, "branch on");
            self.private_expression(0, condition.span);
            let (condition, first_local) = (condition.span, self.declared);
            self.private_ifs.push(PrivateIf { condition, first_local, before, assigned: vec![] });
        }
        self.under(&condition, |checker| {
            checker.block(&mut branch.then);
            let after_then = std::mem::replace(&mut checker.aliases, otherwise);
            checker.block(&mut branch.otherwise);
            checker.aliases.join(after_then);
        });
        if let Some(finished) = self.private_ifs.pop_if(|_| private) {
            branch.assigned = finished.assigned;
        }
    }

    /// Forgets whatever a loop may change, so that what is left holds in every round.
    fn forget_changes(&mut self, repeat: &Stmt) {
        let mut changed = FxHashSet::default();
        repeat.walk(&mut |node| match node {
            Node::Write(place) => drop(changed.insert(place.var)),
            Node::Expr(Expr { kind: ExprKind::Call(callee, _), .. }) => {
                changed.extend(self.effects[*callee].access.written().map(Var::State));
            }
            _ => {}
        });
        self.aliases.forget(|var| changed.contains(&var));
    }

    fn repetition(&mut self, repeat: &mut Loop) {
        self.loops.push(Jumps::default());
        if repeat.tests_first {
            self.loop_condition(repeat.condition.as_mut());
        }
        self.block(&mut repeat.body);
        let continues = self.loops.last_mut().map(|jumps| std::mem::take(&mut jumps.continues));
        continues.into_iter().flatten().for_each(|path| self.aliases.join(path));
        self.block(&mut repeat.update);
        if !repeat.tests_first {
            self.loop_condition(repeat.condition.as_mut());
        }
        self.aliases.leave();
        let breaks = self.loops.pop().map(|jumps| jumps.breaks);
        breaks.into_iter().flatten().for_each(|path| self.aliases.join(path));
    }

    fn loop_condition(&mut self, condition: Option<&mut Expr>) {
        let Some(condition) = condition else { return };
        self.calls.clear();
        let (flow, otherwise) = self.test(condition);
        self.must_be_public(&flow, "the condition of a loop");
        self.loops.last_mut().into_iter().for_each(|jumps| jumps.breaks.push(otherwise.clone()));
    }
}
