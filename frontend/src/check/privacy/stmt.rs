//! Privacy and aliases through each `Stmt`.

use rustc_hash::FxHashSet;

use super::{Checker, Jumps, PrivateIf};
use crate::typed::{
    Expr, ExprKind, If, JUMP_FLAG, Loop, Node, Owner, Place, Stmt, StmtKind, Var, state_owner,
};
use crate::{Dialect, limits};

impl Checker<'_> {
    pub(super) fn block(&mut self, block: &mut [Stmt]) {
        let first_local = self.next_local;
        limits::recurse(|| block.iter_mut().for_each(|stmt| self.stmt(stmt)));
        self.aliases.forget(|var| matches!(var, Var::Local(id) if id >= first_local));
    }

    fn stmt(&mut self, stmt: &mut Stmt) {
        self.calls.clear();
        let span = stmt.span;
        if matches!(stmt.kind, StmtKind::Loop(_)) {
            self.forget_loop_writes(stmt);
        }
        match &mut stmt.kind {
            StmtKind::Block(block) => self.block(block),
            StmtKind::Assign { targets, value, declares } => self.assign(targets, value, *declares),
            StmtKind::Expr(expr) => drop(self.labels(expr)),
            StmtKind::If(branch) => self.branch(branch),
            StmtKind::Loop(loop_) => {
                self.forbid_in_private_if(span, "hold a loop");
                self.loop_stmt(loop_);
            }
            kind @ (StmtKind::Break | StmtKind::Continue) => {
                let known = self.aliases.end_path();
                if let Some(Jumps { breaks, continues }) = self.loops.last_mut() {
                    if matches!(kind, StmtKind::Break) { breaks } else { continues }.push(known);
                }
            }
            StmtKind::Return(results, value) => {
                self.forbid_in_private_if(span, "`return`");
                let values = value.as_mut().map(|value| self.labels(value)).unwrap_or_default();
                for (result, value) in results.iter_mut().zip(values) {
                    self.place(result);
                    self.store(value, result.owner, self.origin(result.var));
                }
                self.aliases.end_path();
            }
            StmtKind::Require(condition, _) => {
                let (value, _) = self.condition(condition);
                match self.private_ifs.is_empty() {
                    true => self.must_be_public(&value, "the condition of a `require`"),
                    false => self.forbid_in_private_if(span, "hold a `require`"),
                }
                if value.is_zero {
                    self.aliases.end_path();
                }
            }
            StmtKind::Assume(a, b) => self.aliases.equate(*a, *b),
            StmtKind::Transfer(account, amount) => self.payment(account, amount, span),
        }
    }

    fn assign(&mut self, targets: &mut [Option<Place>], value: &mut Expr, declares: bool) {
        for target in targets.iter_mut().flatten() {
            self.old_value = Some(self.place(target));
            match target.var {
                Var::Local(id) if declares => self.next_local = self.next_local.max(id + 1),
                _ => self.assign_in_private_if(target),
            }
        }
        let values = self.labels(value);
        for (target, value) in targets.iter().zip(values) {
            if let Some(target) = target {
                self.store(value, target.owner, self.origin(target.var));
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
                Some(source) => self.aliases.equate(Owner::Of(var), source),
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
        let action = match target.owner {
            _ if !target.keys.is_empty() && self.contract.dialect != Dialect::Classic => {
                format!("assign `{name}` through a key, an index or a storage pointer")
            }
            _ if !target.keys.is_empty() => format!("assign an element of the mapping `{name}`"),
            _ if matches!(target.var, Var::State(id) if !self.contract.overlaps(id).is_empty()) => {
                format!("assign `{name}`, which a storage pointer may also reach")
            }
            Owner::All if name == JUMP_FLAG => "`break` or `continue`".into(),
            Owner::All => format!("assign `{name}`, which is public"),
            Owner::Of(_) if self.may_lack_aliases => return,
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
                        let owner = branch.before.canonical(declared.unwrap_or(Owner::Me));
                        branch.assigned.push(Place { keys: vec![], owner, ..*target });
                    }
                }
                return;
            }
        };
        self.forbid_in_private_if(target.span, &action);
    }

    fn branch(&mut self, branch: &mut If) {
        let before = self.aliases.clone();
        let (condition, otherwise) = self.condition(&mut branch.condition);
        let private = condition.owner != Owner::All;
        if private {
            self.must_be_readable(&condition, "branch on");
            self.private_expression(0, condition.span);
            let (condition, first_local) = (condition.span, self.next_local);
            self.private_ifs.push(PrivateIf { condition, first_local, before, assigned: vec![] });
        }
        self.under_condition(&condition, |checker| {
            checker.block(&mut branch.then);
            let after_then = std::mem::replace(&mut checker.aliases, otherwise);
            checker.block(&mut branch.otherwise);
            checker.aliases.join(after_then);
        });
        if let Some(finished) = self.private_ifs.pop_if(|_| private) {
            branch.assigned = finished.assigned;
        }
    }

    /// Forgets whatever a loop may change, so that what is left holds in every iteration.
    fn forget_loop_writes(&mut self, loop_: &Stmt) {
        let mut changed = FxHashSet::default();
        loop_.walk(&mut |node| match node {
            Node::Write(place) => drop(changed.insert(place.var)),
            Node::Expr(Expr { kind: ExprKind::Call(callee, _), .. }) => {
                changed.extend(self.effects[*callee].access.written().map(Var::State));
            }
            Node::Expr(Expr { kind: ExprKind::Opaque(opaque), .. }) => {
                changed.extend(opaque.access.written().map(Var::State));
            }
            _ => {}
        });
        self.aliases.forget(|var| changed.contains(&var));
    }

    fn loop_stmt(&mut self, loop_: &mut Loop) {
        self.loops.push(Jumps::default());
        if loop_.tests_first {
            self.loop_condition(loop_.condition.as_mut());
        }
        self.block(&mut loop_.body);
        let continues = self.loops.last_mut().map(|jumps| std::mem::take(&mut jumps.continues));
        continues.into_iter().flatten().for_each(|path| self.aliases.join(path));
        self.block(&mut loop_.update);
        if !loop_.tests_first {
            self.loop_condition(loop_.condition.as_mut());
        }
        self.aliases.end_path();
        let breaks = self.loops.pop().map(|jumps| jumps.breaks);
        breaks.into_iter().flatten().for_each(|path| self.aliases.join(path));
    }

    fn loop_condition(&mut self, condition: Option<&mut Expr>) {
        let Some(condition) = condition else { return };
        self.calls.clear();
        let (value, otherwise) = self.condition(condition);
        self.must_be_public(&value, "the condition of a loop");
        self.loops.last_mut().into_iter().for_each(|jumps| jumps.breaks.push(otherwise.clone()));
    }
}
