//! Checks that the constructor sets each `final` state variable exactly once, before any read.

use roaring::RoaringBitmap;

use super::effects::{Access, Effects};
use crate::source::Span;
use crate::typed::{Contract, Expr, ExprKind, Node, Stmt, StmtKind, Var};
use crate::{Code, Diagnostic, limits};

/// What is known at one point of the constructor.
#[derive(Clone, Default)]
struct Progress {
    /// Not set on some path to here.
    unset: RoaringBitmap,
    /// Set on some path to here.
    set: RoaringBitmap,
}

struct Checker<'a> {
    contract: &'a Contract,
    effects: &'a [Effects],
    finals: RoaringBitmap,
    now: Progress,
    /// Not set at some exit.
    missing: RoaringBitmap,
    loops: usize,
    diagnostics: &'a mut Vec<Diagnostic>,
}

pub fn check(contract: &Contract, effects: &[Effects], diagnostics: &mut Vec<Diagnostic>) {
    let constructor = &contract.functions[0];
    if constructor.damaged {
        return;
    }
    let finals: RoaringBitmap = contract.finals.iter().map(|id| id.0 as u32).collect();
    let now = Progress { unset: finals.clone(), ..Progress::default() };
    let missing = RoaringBitmap::new();
    let mut checker = Checker { contract, effects, finals, now, missing, loops: 0, diagnostics };
    checker.block(&constructor.body);
    for id in checker.missing | checker.now.unset {
        let variable = &contract.state[id as usize];
        let message = format!("`{}` is `final`, but may never be set", variable.name);
        let help = "give it an initialiser, or assign it on every path through the constructor";
        diagnostics
            .push(Diagnostic::error(Code::FinalNotSetOnce, variable.span, message).help(help));
    }
}

impl Checker<'_> {
    fn block(&mut self, block: &[Stmt]) {
        limits::recurse(|| block.iter().for_each(|statement| self.statement(statement)));
    }

    fn report(&mut self, id: u32, span: Span, problem: &str) {
        let variable = &self.contract.state[id as usize];
        let error = Diagnostic::error(
            Code::FinalNotSetOnce,
            span,
            format!("`{}` {problem}", variable.name),
        );
        self.diagnostics.push(error.related(variable.span, "it is `final`"));
    }

    fn used(&mut self, node: Node<'_>, span: Span, current: Option<Var>) {
        let mut access = Access::default();
        access.note(node);
        match (node, current) {
            (Node::Expr(Expr { kind: ExprKind::Call(callee, _), .. }), _) => {
                access.add(&self.effects[*callee].access);
            }
            (Node::Expr(Expr { kind: ExprKind::Current, .. }), Some(Var::State(id))) => {
                access.reads.insert(id.0 as u32);
            }
            _ => {}
        }
        if let Some(id) = (access.reads & &self.now.unset).min() {
            self.report(id, span, "is used before it is set");
        }
    }

    fn statement(&mut self, statement: &Stmt) {
        let targets = match &statement.kind {
            StmtKind::Assign { targets, .. } => targets.iter().flatten().collect(),
            _ => vec![],
        };
        let current = targets.first().map(|target| target.var);
        for expr in statement.exprs() {
            expr.walk(&mut |node| {
                if let Node::Expr(inner) = node {
                    self.used(node, inner.span, current);
                }
            });
        }
        targets.iter().for_each(|target| self.used(Node::Write(target), target.span, None));
        for target in targets {
            if let Var::State(id) = target.var
                && let id = id.0 as u32
                && self.finals.contains(id)
            {
                self.now.unset.remove(id);
                if !self.now.set.insert(id) || self.loops > 0 {
                    self.report(id, target.span, "may be set twice");
                }
            }
        }
        match &statement.kind {
            StmtKind::Block(block) => self.block(block),
            StmtKind::If(branch) => {
                let before = self.now.clone();
                self.block(&branch.then);
                let then = std::mem::replace(&mut self.now, before);
                self.block(&branch.otherwise);
                self.now.unset |= then.unset;
                self.now.set |= then.set;
            }
            StmtKind::Loop(repeat) => {
                let before = self.now.clone();
                self.loops += 1;
                for part in [&repeat.body, &repeat.update] {
                    self.block(part);
                    self.now = before.clone();
                }
                self.loops -= 1;
            }
            StmtKind::Return(..) => self.missing |= std::mem::take(&mut self.now).unset,
            StmtKind::Require(condition, _)
                if condition.constant().is_some_and(|c| c.is_zero()) =>
            {
                self.now = Progress::default();
            }
            _ => {}
        }
    }
}
