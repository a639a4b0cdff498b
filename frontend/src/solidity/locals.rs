//! Where a function's code uses its locals.

use super::names;
use crate::contract::Contract;
use crate::limits;
use crate::program::{Expr, ExprKind, Function, LocalId, Stmt, StmtKind, Supply};
use crate::verbatim::Form;

/// Visits each local that a statement reads or sets, as often as it does.
pub fn mentioned(statement: &Stmt, visit: &mut dyn FnMut(LocalId)) {
    match &statement.kind {
        StmtKind::Set(local, _) | StmtKind::Supply(Supply { target: local, .. }) => visit(*local),
        StmtKind::Call(_, _, targets) | StmtKind::Unpack(_, targets) => {
            targets.iter().copied().for_each(&mut *visit)
        }
        _ => {}
    }
    statement.kind.exprs().into_iter().for_each(|expr| expr.locals(visit));
    let inner = statement.kind.blocks().into_iter().flatten();
    limits::recurse(|| inner.for_each(|inner| mentioned(inner, visit)));
}

/// For each local, whether it must stay on the stack: a pointer, or one that assembly may name.
pub fn pinned(contract: &Contract, function: &Function) -> Vec<bool> {
    let locals = function.locals.iter();
    let mut pinned: Vec<bool> = locals.map(|it| names::is_pointer(contract, it.shape)).collect();
    let mut pending: Vec<&Stmt> = function.body.iter().collect();
    while let Some(statement) = pending.pop() {
        pending.extend(statement.kind.blocks().into_iter().flatten());
        if let StmtKind::Eval(expr @ Expr { kind: ExprKind::Verbatim(text, _), .. }) =
            &statement.kind
            && text.form == Form::Statement
        {
            expr.locals(&mut |local| pinned[local.0] = true);
        }
    }
    pinned
}

/// Whether a statement, or one inside it, has code that `unchecked` may change.
pub fn may_compute(statement: &Stmt) -> bool {
    fn computes(expr: &Expr) -> bool {
        match expr.kind {
            ExprKind::Binary(operator, ..) if !operator.is_comparison() => true,
            ExprKind::Unary(..) | ExprKind::Verbatim(..) => true,
            _ => expr.operands().into_iter().any(computes),
        }
    }
    let mut inner = statement.kind.blocks().into_iter().flatten();
    statement.kind.exprs().into_iter().any(computes) || limits::recurse(|| inner.any(may_compute))
}
