//! Refuses code whose meaning would depend on the order in which operands are evaluated.

use rustc_hash::FxHashMap;

use super::effects::{BALANCES, Effects, MEMORY, ReadWriteSet};
use crate::source::Span;
use crate::typed::{
    Contract, Expr, ExprKind, Function, Node, Owner, PerFunction, Place, Stmt, StmtKind, Var,
};
use crate::{Code, Diagnostic, limits};

struct Checker<'a> {
    contract: &'a Contract,
    effects: &'a PerFunction<Effects>,
    function: &'a Function,
    /// The target of the assignment being checked.
    target_var: Option<Var>,
    diagnostics: &'a mut Vec<Diagnostic>,
}

pub fn check(
    contract: &Contract,
    effects: &PerFunction<Effects>,
    diagnostics: &mut Vec<Diagnostic>,
) {
    for function in &contract.functions {
        let mut checker = Checker { contract, effects, function, target_var: None, diagnostics };
        for stmt in &function.body {
            stmt.walk(&mut |node| {
                if let Node::Stmt(stmt) = node {
                    checker.stmt(stmt);
                }
            });
        }
    }
}

impl Checker<'_> {
    fn stmt(&mut self, stmt: &Stmt) {
        if let StmtKind::Assign { targets, declares: false, .. } = &stmt.kind {
            self.target_var = targets.iter().flatten().next().map(|target| target.var);
            if targets.len() > 1 {
                self.targets(&targets.iter().flatten().collect::<Vec<_>>());
            }
        }
        self.unsequenced(stmt.exprs());
    }

    fn conflict(&mut self, name: &str, span: Span, other: Span) {
        let message = format!("the result depends on the order in which {name} is used");
        self.diagnostics.push(
            Diagnostic::error(Code::EvaluationOrder, span, message)
                .related(other, "one of these may change what the other uses")
                .help("split this into separate statements"),
        );
    }

    /// The targets of a tuple must be distinct, and none may feed another's key.
    fn targets(&mut self, targets: &[&Place]) {
        let mut written: FxHashMap<Var, Vec<&Place>> = FxHashMap::default();
        let mut conflicts = vec![];
        for target in targets {
            let earlier = written.entry(target.var).or_default();
            let differ = |(a, b): (&Expr, &Expr)| {
                a.constant().zip(b.constant()).is_some_and(|(a, b)| a != b)
            };
            let clash =
                earlier.iter().find(|clash| !clash.keys.iter().zip(&target.keys).any(differ));
            conflicts.extend(clash.map(|clash| (target.var, target.span, clash.span)));
            earlier.push(target);
        }
        for key in targets.iter().flat_map(|target| &target.keys) {
            key.walk(&mut |node| {
                let Node::Expr(expr) = node else { return };
                let reads = |var: &Var| match (&expr.kind, var) {
                    (ExprKind::Read(place), _) => place.var == *var,
                    (ExprKind::Call(callee, _), Var::State(id)) => {
                        self.effects[*callee].access.reads.contains(id.0 as u32)
                    }
                    _ => false,
                };
                let writer = targets.iter().find(|target| reads(&target.var));
                conflicts.extend(writer.map(|writer| (writer.var, expr.span, writer.span)));
            });
        }
        if let Some(&(var, span, other)) = conflicts.first() {
            let name = match var {
                Var::Local(id) => &self.function.locals[id].name,
                Var::State(id) => &self.contract.state[id.0].name,
            };
            self.conflict(&format!("`{name}`"), span, other);
        }
    }

    /// Checks that unsequenced operands do not conflict, and gives all that they read and write.
    fn unsequenced(&mut self, operands: Vec<&Expr>) -> ReadWriteSet {
        let mut all = ReadWriteSet::default();
        for (position, operand) in operands.iter().enumerate() {
            let access = self.expr(operand);
            if position > 0 {
                let earlier = operands[0].span.to(operands[position - 1].span);
                self.compare(&all, &access, operand.span, earlier);
            }
            all.union(&access);
        }
        all
    }

    fn compare(&mut self, a: &ReadWriteSet, b: &ReadWriteSet, span: Span, other: Span) {
        if a.writes.is_empty() && b.writes.is_empty() {
            return;
        }
        let name = match a.conflicts(b).min() {
            None => return,
            Some(BALANCES) => "a balance".into(),
            Some(MEMORY) => "memory".into(),
            Some(id) => format!("`{}`", self.contract.state[id as usize].name),
        };
        self.conflict(&name, span, other);
    }

    fn expr(&mut self, expr: &Expr) -> ReadWriteSet {
        let ordered = match expr.kind {
            ExprKind::Binary(operator, ..) => operator.is_logical(),
            ExprKind::Conditional(_) | ExprKind::Switch(..) => true,
            _ => false,
        };
        let mut access = ReadWriteSet::default();
        limits::recurse(|| match ordered {
            true => {
                expr.operands().into_iter().for_each(|operand| access.union(&self.expr(operand)))
            }
            false => access = self.unsequenced(expr.operands()),
        });
        if let ExprKind::Opaque(opaque) = &expr.kind
            && let Some(first) = opaque.operands.first()
        {
            self.compare(&access, &opaque.unsequenced, expr.span, first.span);
        }
        match (&expr.kind, self.target_var) {
            (ExprKind::Call(callee, _), _) => access.union(&self.effects[*callee].access),
            (ExprKind::OldValue, Some(Var::State(id))) => drop(access.reads.insert(id.0 as u32)),
            (ExprKind::Reveal(value, Owner::Of(Var::State(id))), _)
                if access.writes.contains(id.0 as u32) =>
            {
                self.conflict(
                    &format!("`{}`", self.contract.state[id.0].name),
                    expr.span,
                    value.span,
                );
            }
            _ => access.record(Node::Expr(expr), self.contract),
        }
        access
    }
}
