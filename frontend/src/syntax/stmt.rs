//! The grammar of a [`Stmt`].

use num_rational::BigRational;
use num_traits::One;

use super::ast::{Expr, ExprKind, Loop, Stmt, StmtKind, Variable};
use super::item::WRAPS;
use super::lexer::TokenKind;
use super::parser::{Parsed, Parser, builtin_type};
use crate::operator::Operator;
use crate::{Code, Diagnostic};

impl Parser<'_> {
    pub fn block(&mut self) -> Parsed<Vec<Stmt>> {
        self.expect("{")?;
        let mut stmts = Vec::new();
        while self.peek(0) != "}" && !self.at_end() {
            let start = self.position;
            match self.stmt() {
                Ok(stmt) => stmts.push(stmt),
                Err(_) => self.recover(start),
            }
        }
        self.expect("}")?;
        Ok(stmts)
    }

    fn stmt(&mut self) -> Parsed<Stmt> {
        let start = self.span();
        let kind = self.nested(Self::stmt_kind)?;
        Ok(Stmt { kind, span: self.span_from(start) })
    }

    fn stmt_kind(&mut self) -> Parsed<StmtKind> {
        let start = self.span();
        let kind = match (self.peek(0), self.peek(1)) {
            ("{", _) => return self.block().map(StmtKind::Block),
            ("if", _) => {
                self.bump();
                let (condition, then) = (self.parenthesised()?, Box::new(self.body()?));
                let otherwise = if self.eat("else") { Some(Box::new(self.body()?)) } else { None };
                return Ok(StmtKind::If(condition, then, otherwise));
            }
            ("for" | "while" | "do", _) => return Ok(StmtKind::Loop(Box::new(self.loop_stmt()?))),
            ("break", _) => (self.bump(), StmtKind::Break).1,
            ("continue", _) => (self.bump(), StmtKind::Continue).1,
            ("return", ";") => (self.bump(), StmtKind::Return(None)).1,
            ("return", _) => (self.bump(), StmtKind::Return(Some(self.expression()?))).1,
            ("emit", _) if self.is_name(1) => return self.unsupported(start, "events"),
            ("assembly", "{") => return self.unsupported(start, "assembly blocks"),
            ("try", _) if self.is_name(1) => return self.unsupported(start, "external calls"),
            ("revert", _) if self.is_name(1) => return self.unsupported(start, "custom errors"),
            ("unchecked", "{") => {
                let error =
                    Diagnostic::error(Code::Unsupported, start, "`unchecked` is not supported");
                return Err(self.report(error.help(WRAPS)));
            }
            _ => self.simple_stmt()?.kind,
        };
        self.semicolon()?;
        Ok(kind)
    }

    pub fn parenthesised(&mut self) -> Parsed<Expr> {
        self.expect("(")?;
        let condition = self.expression()?;
        self.expect(")")?;
        Ok(condition)
    }

    /// The body of a branch or a loop.
    fn body(&mut self) -> Parsed<Stmt> {
        let body = self.stmt()?;
        if matches!(body.kind, StmtKind::Declare(..)) {
            let error =
                Diagnostic::error(Code::Syntax, body.span, "a declaration needs a block here");
            self.report(error.help("put `{` and `}` around it"));
        }
        Ok(body)
    }

    fn loop_stmt(&mut self) -> Parsed<Loop> {
        let (mut init, mut update) = (None, None);
        let (condition, body, tests_first) = match self.word().text.as_str() {
            "while" => (Some(self.parenthesised()?), self.body()?, true),
            "do" => {
                let body = self.body()?;
                self.expect("while")?;
                let condition = self.parenthesised()?;
                self.semicolon()?;
                (Some(condition), body, false)
            }
            _ => {
                self.expect("(")?;
                init = self.optional_before(";", Self::simple_stmt)?;
                let condition = self.optional_before(";", Self::expression)?;
                update = self.optional_before(")", Self::expr_stmt)?;
                (condition, self.body()?, true)
            }
        };
        Ok(Loop { init, condition, update, body, tests_first })
    }

    /// An optional part, then `end`.
    fn optional_before<T>(
        &mut self,
        end: &str,
        part: fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        let part = if self.peek(0) == end { None } else { Some(part(self)?) };
        self.expect(end)?;
        Ok(part)
    }

    fn starts_declaration(&self, ahead: usize) -> bool {
        match (self.peek(ahead), self.peek(ahead + 1)) {
            ("final" | "mapping", _) => true,
            ("delete", _) => false,
            (word, next) if builtin_type(word).is_some() => next != "(",
            (_, "[") => self.peek(ahead + 2) == "]",
            (_, next) => {
                self.is_name(ahead)
                    && (next == "@" || self.token(ahead + 1).kind == TokenKind::Word)
            }
        }
    }

    fn local(&mut self) -> Parsed<Variable> {
        let variable = self.variable()?;
        if variable.name.is_none() { self.expected("a name") } else { Ok(variable) }
    }

    /// A declaration, an assignment or an expression, without its `;`.
    fn simple_stmt(&mut self) -> Parsed<Stmt> {
        let start = self.span();
        let gaps = (1..).take_while(|&ahead| self.peek(ahead) == ",").count();
        let kind = if self.peek(0) == "(" && self.starts_declaration(1 + gaps) {
            self.bump();
            let variables = self.components(Self::local)?;
            self.expect("=")?;
            StmtKind::Declare(variables, Some(self.expression()?))
        } else if self.starts_declaration(0) {
            let variable = self.local()?;
            let value = if self.eat("=") { Some(self.expression()?) } else { None };
            StmtKind::Declare(vec![Some(variable)], value)
        } else {
            return self.expr_stmt();
        };
        Ok(Stmt { kind, span: self.span_from(start) })
    }

    /// An assignment or an expression.
    fn expr_stmt(&mut self) -> Parsed<Stmt> {
        let start = self.span();
        let kind = if let Some((operator, one)) = self.increment() {
            StmtKind::Update(self.conditional()?, operator, one)
        } else if self.peek(0) == "delete" && self.is_name(1) {
            self.bump();
            StmtKind::Delete(self.conditional()?)
        } else {
            let target = self.conditional()?;
            if let Some((operator, one)) = self.increment() {
                StmtKind::Update(target, operator, one)
            } else if let Some(operator) = self.assignment_operator() {
                self.bump();
                match operator {
                    Some(operator) => StmtKind::Update(target, operator, self.expression()?),
                    None => StmtKind::Assign(target, self.expression()?),
                }
            } else {
                StmtKind::Expr(target)
            }
        };
        Ok(Stmt { kind, span: self.span_from(start) })
    }

    /// Takes `++` or `--`, as an operator and its right operand.
    fn increment(&mut self) -> Option<(Operator, Expr)> {
        let symbol = Some(self.peek(0)).filter(|symbol| matches!(*symbol, "++" | "--"))?;
        let kind = ExprKind::Number(Box::new(BigRational::one()));
        Some((Operator::from_symbol(&symbol[1..])?, Expr { kind, span: self.bump(), height: 1 }))
    }

    /// Whether `=`, or an operator followed by `=`, is next.
    pub fn assignment_operator(&self) -> Option<Option<Operator>> {
        match self.peek(0).strip_suffix('=')? {
            "" => Some(None),
            symbol => Operator::from_symbol(symbol).filter(|op| !op.is_comparison()).map(Some),
        }
    }
}
