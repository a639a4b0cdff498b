//! Checks each [`ast::Stmt`].

use super::Checker;
use super::convert::{Operand, TypePattern};
use crate::contract::{CONSTRUCTOR, Mutability, Type};
use crate::source::Span;
use crate::syntax::ast::{self, StmtKind as Syntax};
use crate::typed::{Expr, ExprKind, If, Loop, Place, Stmt, StmtKind, Var};
use crate::word::U256;
use crate::{Code, Diagnostic, limits};

impl<'a> Checker<'a> {
    pub(super) fn block(&mut self, block: &'a [ast::Stmt]) -> Vec<Stmt> {
        self.scoped(|checker| block.iter().map(|syntax| checker.stmt(syntax)).collect())
    }

    /// A branch or the body of a loop.
    fn branch(&mut self, syntax: Option<&'a ast::Stmt>) -> Vec<Stmt> {
        match syntax {
            Some(ast::Stmt { kind: Syntax::Block(block), .. }) => self.block(block),
            _ => self.block(syntax.map_or(&[], std::slice::from_ref)),
        }
    }

    fn stmt(&mut self, syntax: &'a ast::Stmt) -> Stmt {
        let kind = limits::recurse(|| self.stmt_kind(syntax));
        let kind = kind.unwrap_or_else(|| StmtKind::Expr(self.or_invalid(None, syntax.span)));
        Stmt { kind, span: syntax.span }
    }

    fn condition(&mut self, syntax: &ast::Expr) -> Expr {
        let condition = self.expect_type(syntax, Type::Bool);
        self.or_invalid(condition, syntax.span)
    }

    fn stmt_kind(&mut self, syntax: &'a ast::Stmt) -> Option<StmtKind> {
        let span = syntax.span;
        let assign = |targets, value| StmtKind::Assign { targets, value, declares: false };
        Some(match &syntax.kind {
            Syntax::Block(block) => StmtKind::Block(self.block(block)),
            Syntax::Declare(variables, value) => {
                self.declaration(variables, value.as_ref(), span)?
            }
            Syntax::Assign(target, value) => {
                let mut targets = vec![];
                let (pattern, value) = (self.targets(target, &mut targets), self.expression(value));
                assign(targets, self.coerce_all(value?, &pattern?)?)
            }
            Syntax::Update(target, operator, operand) => {
                let (target, operand) = (self.target(target), self.expression(operand));
                let target = target?;
                let old_value =
                    Operand::Value(Expr::new(ExprKind::OldValue, target.ty, target.span));
                let value = self.binary(*operator, old_value, operand?, span)?;
                let value = self.coerce(value, target.ty)?;
                assign(vec![Some(target)], value)
            }
            Syntax::Delete(target) => {
                let target = self.target(target)?;
                let value = zero(target.ty, span);
                assign(vec![Some(target)], value)
            }
            Syntax::Expr(expr) => self.expr_stmt(expr)?,
            Syntax::If(condition, then, otherwise) => StmtKind::If(Box::new(If {
                condition: self.condition(condition),
                then: self.branch(Some(then)),
                otherwise: self.branch(otherwise.as_deref()),
                assigned: vec![],
            })),
            Syntax::Loop(loop_) => self.scoped(|checker| checker.loop_stmt(loop_, span)),
            Syntax::Break | Syntax::Continue if self.scope.loops == 0 => {
                let message = "there is no loop around this statement";
                return self.error(Code::JumpOutsideLoop, span, message);
            }
            Syntax::Break => StmtKind::Break,
            Syntax::Continue => StmtKind::Continue,
            Syntax::Return(value) => {
                let results = self.scope.results.iter().map(|&id| self.local_place(id, span));
                let results: Vec<Place> = results.collect::<Option<_>>()?;
                let pattern =
                    TypePattern::list(results.iter().map(|r| TypePattern::One(r.ty)).collect());
                let value = match value {
                    Some(value) => {
                        let value = self.expression(value)?;
                        Some(self.coerce_all(value, &pattern)?)
                    }
                    None if results.is_empty() => None,
                    None => {
                        let message = format!("`return` needs {}", self.show_pattern(&pattern));
                        return self.error(Code::TypeMismatch, span, message);
                    }
                };
                StmtKind::Return(results, value)
            }
        })
    }

    fn loop_stmt(&mut self, syntax: &'a ast::Loop, span: Span) -> StmtKind {
        let init = syntax.init.as_ref().map(|init| self.stmt(init));
        let condition = syntax.condition.as_ref().map(|condition| self.condition(condition));
        self.scope.loops += 1;
        let (body, update) = (self.branch(Some(&syntax.body)), self.branch(syntax.update.as_ref()));
        self.scope.loops -= 1;
        let loop_ = Loop { condition, body, update, tests_first: syntax.tests_first };
        let loop_ = Stmt { kind: StmtKind::Loop(loop_.into()), span };
        StmtKind::Block(init.into_iter().chain([loop_]).collect())
    }

    fn declaration(
        &mut self,
        variables: &'a [Option<ast::Variable>],
        value: Option<&ast::Expr>,
        span: Span,
    ) -> Option<StmtKind> {
        // The new names come into scope only after their value.
        let value = value.map(|value| self.expression(value));
        let locals: Vec<_> =
            variables.iter().map(|v| v.as_ref().map(|v| (v, self.local(v)))).collect();
        let targets = locals.into_iter().map(|local| match local {
            Some((variable, local)) => {
                let id = self.declare(variable, local);
                self.local_place(id, variable.span).map(Some)
            }
            None => Some(None),
        });
        let targets: Vec<Option<Place>> =
            targets.collect::<Vec<_>>().into_iter().collect::<Option<_>>()?;
        let types = targets
            .iter()
            .map(|t| t.as_ref().map_or(TypePattern::Skip, |t| TypePattern::One(t.ty)));
        let pattern = TypePattern::list(types.collect());
        let value = match value {
            Some(value) => self.coerce_all(value?, &pattern)?,
            None => zero(*pattern.types().first()?, span),
        };
        Some(StmtKind::Assign { targets, value, declares: true })
    }

    /// Adds the places on the left of `=` to `targets`.
    fn targets(
        &mut self,
        syntax: &ast::Expr,
        targets: &mut Vec<Option<Place>>,
    ) -> Option<TypePattern> {
        let ast::ExprKind::Tuple(parts) = &syntax.kind else {
            let target = self.target(syntax)?;
            let ty = target.ty;
            targets.push(Some(target));
            return Some(TypePattern::One(ty));
        };
        let parts = parts.iter().map(|part| match part {
            Some(part) => self.targets(part, targets),
            None => {
                targets.push(None);
                Some(TypePattern::Skip)
            }
        });
        parts.collect::<Vec<_>>().into_iter().collect::<Option<_>>().map(TypePattern::Tuple)
    }

    fn target(&mut self, syntax: &ast::Expr) -> Option<Place> {
        let place = self.place(syntax)?;
        let in_constructor = self.scope.syntax.is_some_and(|f| f.name.text == CONSTRUCTOR);
        let (name, declaration, fixed) = match place.var {
            Var::Local(id) => {
                let local = &self.scope.locals[id];
                (&local.name, local.span, local.is_final.then_some("it is `final`"))
            }
            Var::State(id) => {
                let declared = &self.syntax.state[id.0];
                let fixed = match declared.variable.is_final {
                    _ if declared.is_constant => Some("it is a constant"),
                    true if !in_constructor => {
                        Some("it is `final`, so only the constructor sets it")
                    }
                    _ => None,
                };
                (&self.state[id.0].name, declared.variable.span, fixed)
            }
        };
        if let Some(why) = fixed {
            let message = format!("`{name}` cannot be assigned");
            let error = Diagnostic::error(Code::AssignmentToFinal, place.span, message);
            return self.fail(error.related(declaration, why));
        }
        if matches!(place.var, Var::State(_)) {
            self.require_mutability(Mutability::NonPayable, place.span, "change state");
        }
        Some(place)
    }
}

fn zero(ty: Type, span: Span) -> Expr {
    Expr::new(ExprKind::Const(U256::ZERO), ty, span)
}
