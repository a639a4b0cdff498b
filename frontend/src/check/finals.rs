//! Checks that the constructor sets each `final` state variable exactly once, before any read.

use roaring::RoaringBitmap;

use super::effects::{Effects, ReadWriteSet};
use crate::source::Span;
use crate::typed::{
    Contract, Expr, ExprKind, Node, PerFunction, SourceFunctionId, Stmt, StmtKind, Var,
};
use crate::{Code, Diagnostic, limits};

/// The state of the definite-assignment analysis at one point of the constructor.
#[derive(Clone, Default)]
struct Assignments {
    /// Not set on some path to here.
    unset: RoaringBitmap,
    /// Set on some path to here.
    set: RoaringBitmap,
}

struct Checker<'a> {
    contract: &'a Contract,
    effects: &'a PerFunction<Effects>,
    finals: RoaringBitmap,
    assigned: Assignments,
    /// Not set at some exit.
    missing: RoaringBitmap,
    loops: usize,
    diagnostics: &'a mut Vec<Diagnostic>,
}

pub fn check(
    contract: &Contract,
    effects: &PerFunction<Effects>,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let constructor = &contract.functions[SourceFunctionId::CONSTRUCTOR];
    if constructor.has_errors {
        return;
    }
    let finals: RoaringBitmap = contract.finals.iter().map(|id| id.0 as u32).collect();
    let assigned = Assignments { unset: finals.clone(), ..Assignments::default() };
    let missing = RoaringBitmap::new();
    let mut checker =
        Checker { contract, effects, finals, assigned, missing, loops: 0, diagnostics };
    checker.block(&constructor.body);
    for id in checker.missing | checker.assigned.unset {
        let variable = &contract.state[id as usize];
        let message = format!("`{}` is `final`, but may never be set", variable.name);
        let help = "give it an initialiser, or assign it on every path through the constructor";
        diagnostics
            .push(Diagnostic::error(Code::FinalNotSetOnce, variable.span, message).help(help));
    }
}

impl Checker<'_> {
    fn block(&mut self, block: &[Stmt]) {
        limits::recurse(|| block.iter().for_each(|stmt| self.stmt(stmt)));
    }

    fn report(&mut self, id: u32, span: Span, problem: &str) {
        let variable = &self.contract.state[id as usize];
        let message = format!("`{}` {problem}", variable.name);
        let error = Diagnostic::error(Code::FinalNotSetOnce, span, message);
        self.diagnostics.push(error.related(variable.span, "it is `final`"));
    }

    fn check_use(&mut self, node: Node<'_>, span: Span, target_var: Option<Var>) {
        let mut access = ReadWriteSet::default();
        access.record(node, self.contract);
        match (node, target_var) {
            (Node::Expr(Expr { kind: ExprKind::Call(callee, _), .. }), _) => {
                access.union(&self.effects[*callee].access);
            }
            (Node::Expr(Expr { kind: ExprKind::OldValue, .. }), Some(Var::State(id))) => {
                access.reads.insert(id.0 as u32);
            }
            _ => {}
        }
        if let Some(id) = (access.reads & &self.assigned.unset).min() {
            self.report(id, span, "is used before it is set");
        }
    }

    fn stmt(&mut self, stmt: &Stmt) {
        let targets = match &stmt.kind {
            StmtKind::Assign { targets, .. } => targets.iter().flatten().collect(),
            _ => vec![],
        };
        let target_var = targets.first().map(|target| target.var);
        for expr in stmt.exprs() {
            expr.walk(&mut |node| {
                if let Node::Expr(inner) = node {
                    self.check_use(node, inner.span, target_var);
                }
            });
        }
        targets.iter().for_each(|target| self.check_use(Node::Write(target), target.span, None));
        for target in targets {
            if let Var::State(id) = target.var
                && let id = id.0 as u32
                && self.finals.contains(id)
            {
                self.assigned.unset.remove(id);
                if !self.assigned.set.insert(id) || self.loops > 0 {
                    self.report(id, target.span, "may be set twice");
                }
            }
        }
        match &stmt.kind {
            StmtKind::Block(block) => self.block(block),
            StmtKind::If(branch) => {
                let before = self.assigned.clone();
                self.block(&branch.then);
                let then = std::mem::replace(&mut self.assigned, before);
                self.block(&branch.otherwise);
                self.assigned.unset |= then.unset;
                self.assigned.set |= then.set;
            }
            StmtKind::Loop(loop_) => {
                let before = self.assigned.clone();
                self.loops += 1;
                for part in [&loop_.body, &loop_.update] {
                    self.block(part);
                    self.assigned = before.clone();
                }
                self.loops -= 1;
            }
            StmtKind::Return(..) => self.missing |= std::mem::take(&mut self.assigned).unset,
            StmtKind::Require(condition, _)
                if condition.constant().is_some_and(|c| c.is_zero()) =>
            {
                self.assigned = Assignments::default();
            }
            _ => {}
        }
    }
}
