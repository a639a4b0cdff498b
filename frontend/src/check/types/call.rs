//! Calls: of functions, of built-ins, and conversions to enums.

use super::convert::{Operand, TypePattern};
use super::{Checker, Symbol};
use crate::contract::{Mutability, Type};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Syntax, Visibility};
use crate::syntax::unsupported;
use crate::typed::{Expr, ExprKind, SourceFunctionId, StmtKind};
use crate::word::U256;
use crate::{Code, Diagnostic};

/// The built-ins that can revert, and give no value.
const ASSERTIONS: [&str; 3] = ["require", "assert", "revert"];

impl Checker<'_> {
    pub(super) fn call(
        &mut self,
        callee: &ast::Expr,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Option<Operand> {
        let name = match &callee.kind {
            Syntax::Member(account, method) if method.text == "send" => {
                let (account, amount) = self.payment(account, arguments, span)?;
                let kind = ExprKind::Send(account.into(), amount.into());
                return Some(Operand::Value(Expr::new(kind, Type::Bool, span)));
            }
            Syntax::Member(_, method) if method.text == "transfer" => {
                let message = "`transfer` is a statement, and has no value";
                return self.error(Code::NotAnExpression, span, message);
            }
            Syntax::Member(..) => return self.fail(unsupported(callee.span, "external calls")),
            Syntax::Name(name) if ASSERTIONS.iter().any(|check| self.is_builtin(callee, check)) => {
                let message = format!("`{name}` is a statement, and has no value");
                return self.error(Code::NotAnExpression, span, message);
            }
            Syntax::Name(name) => name,
            _ => return self.error(Code::WrongKind, callee.span, "this is not a function"),
        };
        match self.resolve(name, callee.span)? {
            Symbol::Function(id) => self.function_call(id, arguments, span),
            Symbol::Enum(index) => {
                self.check_arity(name, 1, arguments, span)?;
                self.cast(Type::Enum(index), &arguments[0], span).map(Operand::Value)
            }
            Symbol::Var(_) => {
                self.error(Code::WrongKind, callee.span, format!("`{name}` is not a function"))
            }
        }
    }

    fn check_arity(
        &mut self,
        name: &str,
        wanted: usize,
        given: &[ast::Expr],
        span: Span,
    ) -> Option<()> {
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
        callee: SourceFunctionId,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Option<Operand> {
        let function = &self.functions[callee];
        if function.signature().iter().any(|local| local.invalid) {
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
        self.require_mutability(
            mutability.min(Mutability::NonPayable),
            span,
            &format!("call `{name}`, which {does}"),
        );
        self.check_arity(&name, params.len(), arguments, span)?;
        let arguments =
            arguments.iter().zip(params).map(|(argument, ty)| self.expect_type(argument, ty));
        let arguments = arguments.collect::<Vec<_>>().into_iter().collect::<Option<_>>()?;
        let kind = ExprKind::Call(callee, arguments);
        Some(match results[..] {
            [ty] => Operand::Value(Expr::new(kind, ty, span)),
            _ => Operand::Multiple(
                Expr::new(kind, Type::Bool, span),
                results.into_iter().map(TypePattern::One).collect(),
            ),
        })
    }

    fn payment(
        &mut self,
        account: &ast::Expr,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Option<(Expr, Expr)> {
        self.require_mutability(Mutability::NonPayable, span, "send ether");
        let account = self.expect_type(account, Type::Payable);
        self.check_arity("a payment", 1, arguments, span)?;
        let amount = self.expect_type(&arguments[0], Type::Uint(256));
        account.zip(amount)
    }

    /// An expression that stands alone, which may be `require`, `assert`, `revert` or `transfer`.
    pub(super) fn expr_stmt(&mut self, syntax: &ast::Expr) -> Option<StmtKind> {
        if let Syntax::Call(callee, arguments) = &syntax.kind {
            if let Syntax::Member(account, method) = &callee.kind
                && method.text == "transfer"
            {
                let (account, amount) = self.payment(account, arguments, syntax.span)?;
                return Some(StmtKind::Transfer(account, amount));
            }
            if let Some(check) = ASSERTIONS.into_iter().find(|check| self.is_builtin(callee, check))
            {
                return self.assertion(check, arguments, syntax.span);
            }
        }
        let operand = self.expression(syntax)?;
        Some(StmtKind::Expr(self.all_mobile(operand)?.0))
    }

    fn assertion(&mut self, check: &str, arguments: &[ast::Expr], span: Span) -> Option<StmtKind> {
        let (reason, conditions) = match arguments.split_last() {
            Some((ast::Expr { kind: Syntax::String(reason), .. }, rest)) if check != "assert" => {
                (Some(reason.clone()), rest)
            }
            _ => (None, arguments),
        };
        let condition = match (check, conditions) {
            ("revert", []) => Expr::new(ExprKind::Const(U256::ZERO), Type::Bool, span),
            ("revert", _) => {
                let message = "`revert` takes a reason in quotes, or nothing";
                return self.error(Code::Arity, span, message);
            }
            (_, [condition]) => self.expect_type(condition, Type::Bool)?,
            ("assert", _) => return self.error(Code::Arity, span, "`assert` takes one condition"),
            _ => {
                let message = "`require` takes a condition and, optionally, a reason in quotes";
                return self.error(Code::Arity, span, message);
            }
        };
        Some(StmtKind::Require(condition, reason))
    }
}
