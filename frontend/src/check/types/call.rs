//! Calls: of functions, of built-ins, and conversions to enums.

use super::convert::{Pattern, Typed};
use super::{Checker, Meaning};
use crate::contract::{Mutability, Type};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Syntax, Visibility};
use crate::syntax::unsupported;
use crate::typed::{Expr, ExprKind, StmtKind};
use crate::word::U256;
use crate::{Code, Diagnostic};

/// The built-ins that are statements.
const CHECKS: [&str; 3] = ["require", "assert", "revert"];

impl Checker<'_> {
    pub(super) fn call(
        &mut self,
        callee: &ast::Expr,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Option<Typed> {
        let name = match &callee.kind {
            Syntax::Member(account, method) if method.text == "send" => {
                let (account, amount) = self.payment(account, arguments, span)?;
                let kind = ExprKind::Send(account.into(), amount.into());
                return Some(Typed::Value(Expr::new(kind, Type::Bool, span)));
            }
            Syntax::Member(_, method) if method.text == "transfer" => {
                return self.error(
                    Code::NotAnExpression,
                    span,
                    "`transfer` is a statement, and has no value",
                );
            }
            Syntax::Member(..) => return self.fail(unsupported(callee.span, "external calls")),
            Syntax::Name(name) if CHECKS.iter().any(|check| self.is_builtin(callee, check)) => {
                return self.error(
                    Code::NotAnExpression,
                    span,
                    format!("`{name}` is a statement, and has no value"),
                );
            }
            Syntax::Name(name) => name,
            _ => return self.error(Code::WrongKind, callee.span, "this is not a function"),
        };
        match self.resolve(name, callee.span)? {
            Meaning::Function(index) => self.function_call(index, arguments, span),
            Meaning::Enum(index) => {
                self.arity(name, 1, arguments, span)?;
                self.cast(Type::Enum(index), &arguments[0], span).map(Typed::Value)
            }
            Meaning::Var(_) => {
                self.error(Code::WrongKind, callee.span, format!("`{name}` is not a function"))
            }
        }
    }

    fn arity(&mut self, name: &str, wanted: usize, given: &[ast::Expr], span: Span) -> Option<()> {
        let noun = if wanted == 1 { "argument" } else { "arguments" };
        match given.len() {
            given if given == wanted => Some(()),
            given => self.error(
                Code::Arity,
                span,
                format!("`{name}` takes {wanted} {noun}, not {given}"),
            ),
        }
    }

    fn function_call(
        &mut self,
        index: usize,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Option<Typed> {
        let function = &self.functions[index];
        if function.locals[..function.result_ids().end].iter().any(|local| local.invalid) {
            return None;
        }
        let params: Vec<Type> = function.params().iter().map(|param| param.ty).collect();
        let results: Vec<Type> = function.results().iter().map(|result| result.ty).collect();
        let (name, mutability) = (function.name.clone(), function.mutability);
        if function.visibility == Visibility::External {
            let message = format!("`{name}` is `external`, so the contract cannot call it");
            self.report(
                Diagnostic::error(Code::ExternalFunction, span, message).help(
                    "move its body to an `internal` function, and call that from both places",
                ),
            );
        }
        let does =
            if mutability == Mutability::View { "is not `pure`" } else { "may change state" };
        self.allow(
            mutability.min(Mutability::NonPayable),
            span,
            &format!("call `{name}`, which {does}"),
        );
        self.arity(&name, params.len(), arguments, span)?;
        let arguments =
            arguments.iter().zip(params).map(|(argument, ty)| self.expect(argument, ty));
        let arguments = arguments.collect::<Vec<_>>().into_iter().collect::<Option<_>>()?;
        let kind = ExprKind::Call(index, arguments);
        Some(match results[..] {
            [ty] => Typed::Value(Expr::new(kind, ty, span)),
            _ => Typed::Many(
                Expr::new(kind, Type::Bool, span),
                results.into_iter().map(Pattern::One).collect(),
            ),
        })
    }

    fn payment(
        &mut self,
        account: &ast::Expr,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Option<(Expr, Expr)> {
        self.allow(Mutability::NonPayable, span, "send ether");
        let account = self.expect(account, Type::Payable);
        self.arity("a payment", 1, arguments, span)?;
        let amount = self.expect(&arguments[0], Type::Uint(256));
        account.zip(amount)
    }

    /// An expression that stands alone, which may be `require`, `assert`, `revert` or `transfer`.
    pub(super) fn expression_statement(&mut self, syntax: &ast::Expr) -> Option<StmtKind> {
        if let Syntax::Call(callee, arguments) = &syntax.kind {
            if let Syntax::Member(account, method) = &callee.kind
                && method.text == "transfer"
            {
                let (account, amount) = self.payment(account, arguments, syntax.span)?;
                return Some(StmtKind::Transfer(account, amount));
            }
            if let Some(check) = CHECKS.into_iter().find(|check| self.is_builtin(callee, check)) {
                return self.requirement(check, arguments, syntax.span);
            }
        }
        let typed = self.expression(syntax)?;
        Some(StmtKind::Expr(self.settle_all(typed)?.0))
    }

    fn requirement(
        &mut self,
        check: &str,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Option<StmtKind> {
        let (reason, conditions) = match arguments.split_last() {
            Some((ast::Expr { kind: Syntax::Text(reason), .. }, rest)) if check != "assert" => {
                (Some(reason.clone()), rest)
            }
            _ => (None, arguments),
        };
        let condition = match (check, conditions) {
            ("revert", []) => Expr::new(ExprKind::Const(U256::ZERO), Type::Bool, span),
            ("revert", _) => {
                return self.error(
                    Code::Arity,
                    span,
                    "`revert` takes a reason in quotes, or nothing",
                );
            }
            (_, [condition]) => self.expect(condition, Type::Bool)?,
            ("assert", _) => return self.error(Code::Arity, span, "`assert` takes one condition"),
            _ => {
                return self.error(
                    Code::Arity,
                    span,
                    "`require` takes a condition and, optionally, a reason in quotes",
                );
            }
        };
        Some(StmtKind::Require(condition, reason))
    }
}
