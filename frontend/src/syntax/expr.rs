//! The grammar of expressions.

use super::ast::{Expr, ExprKind, Prefix};
use super::lexer::TokenKind;
use super::parser::{Parsed, Parser, builtin_type};
use crate::contract::Type;
use crate::operator::Operator;
use crate::source::Span;
use crate::{Code, Diagnostic, limits, literal};

impl Parser<'_> {
    pub fn expression(&mut self) -> Parsed<Expr> {
        let expr = self.conditional()?;
        if self.assignment_operator().is_some() || matches!(self.peek(0), "++" | "--") {
            return self.misplaced_assignment();
        }
        Ok(expr)
    }

    fn misplaced_assignment<T>(&mut self) -> Parsed<T> {
        let symbol = self.peek(0);
        let help = match symbol {
            "=" => "compare with `==`, or assign in a statement of its own",
            _ => "put it in a statement of its own",
        };
        let message = format!("`{symbol}` makes a statement, and has no value");
        Err(self.report(Diagnostic::error(Code::NotAnExpression, self.span(), message).help(help)))
    }

    /// An expression that an assignment operator may follow.
    pub fn conditional(&mut self) -> Parsed<Expr> {
        self.nested(|parser| {
            let start = parser.span();
            let condition = parser.binary(1)?;
            if !parser.eat("?") {
                return Ok(condition);
            }
            let then = parser.expression()?;
            parser.expect(":")?;
            let otherwise = parser.expression()?;
            parser
                .node(start, ExprKind::Conditional(condition.into(), then.into(), otherwise.into()))
        })
    }

    fn node(&mut self, start: Span, kind: ExprKind) -> Parsed<Expr> {
        let height = kind.operand_height() + 1;
        if height > limits::NESTING {
            return Err(self.too_deep());
        }
        Ok(Expr { kind, span: self.span_from(start), height })
    }

    fn binary(&mut self, min_precedence: u8) -> Parsed<Expr> {
        let start = self.span();
        let mut left = self.unary()?;
        while self.token(0).kind == TokenKind::Symbol
            && let Some(operator) = Operator::from_symbol(self.peek(0))
            && operator.precedence() >= min_precedence
        {
            self.bump();
            let right = self.binary(operator.precedence() + 1)?;
            left = self.node(start, ExprKind::Binary(operator, left.into(), right.into()))?;
        }
        Ok(left)
    }

    fn unary(&mut self) -> Parsed<Expr> {
        let prefix = match self.peek(0) {
            "!" => Prefix::Not,
            "~" => Prefix::Complement,
            "-" => Prefix::Minus,
            "++" | "--" => return self.misplaced_assignment(),
            _ => return self.postfix(),
        };
        let start = self.bump();
        let operand = self.nested(Self::unary)?;
        self.node(start, ExprKind::Prefix(prefix, operand.into()))
    }

    fn postfix(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let mut expr = self.primary()?;
        loop {
            let kind = if self.eat(".") {
                if self.token(0).kind != TokenKind::Word {
                    return self.expected("a name");
                }
                ExprKind::Member(expr.into(), self.word())
            } else if self.eat("[") {
                let index = self.expression()?;
                self.expect("]")?;
                ExprKind::Index(expr.into(), index.into())
            } else if self.eat("(") {
                ExprKind::Call(expr.into(), self.list(")", Self::expression)?)
            } else {
                return Ok(expr);
            };
            expr = self.node(start, kind)?;
        }
    }

    /// The components of a tuple, any of which may be left out, and its `)`.
    pub fn components<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<Option<T>>> {
        let mut components = Vec::new();
        loop {
            let gap = self.peek(0) == "," || self.peek(0) == ")" && !components.is_empty();
            components.push(if gap { None } else { Some(item(self)?) });
            if !self.eat(",") {
                return self.expect(")").map(|_| components);
            }
        }
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let (start, word) = (self.span(), self.peek(0));
        let cast = builtin_type(word).or((word == "payable").then_some(Type::Payable));
        let kind = match (self.token(0).kind, word) {
            (TokenKind::Number, _) => self.number()?,
            (TokenKind::String, _) => {
                self.bump();
                let bad_escape = Diagnostic::error(
                    Code::InvalidToken,
                    start,
                    "this string has an unknown escape",
                );
                ExprKind::String(literal::string(word).ok_or_else(|| self.report(bad_escape))?)
            }
            (_, "(") => {
                self.bump();
                let mut components = self.components(Self::expression)?;
                if components.len() == 1
                    && let Some(Some(inner)) = components.pop()
                {
                    return Ok(Expr { span: self.span_from(start), ..inner });
                }
                ExprKind::Tuple(components)
            }
            (_, "true" | "false") => ExprKind::Bool(self.word().text == "true"),
            (_, "me") => {
                let span = self.bump();
                self.edits.push((span, "msg.sender"));
                ExprKind::Me
            }
            (_, "reveal") => self.reveal()?,
            _ if self.conversions.contains(&word) => {
                let keyword = self.bump();
                self.edits.push((keyword, ""));
                ExprKind::Conversion(self.parenthesised()?.into())
            }
            (_, "type") if self.peek(1) == "(" && builtin_type(self.peek(2)).is_some() => {
                self.type_limit()?
            }
            (_, "new") if self.token(1).kind == TokenKind::Word => {
                return self.unsupported(start, "`new`, arrays and other contracts");
            }
            (_, "[") => return self.unsupported(start, "arrays"),
            _ if let Some(ty) = cast => {
                self.bump();
                ExprKind::Cast(ty, self.parenthesised()?.into())
            }
            _ if self.is_name(0) => ExprKind::Name(self.word().text),
            _ => return self.expected("an expression"),
        };
        self.node(start, kind)
    }

    fn number(&mut self) -> Parsed<ExprKind> {
        let digits = self.word();
        let unit = literal::unit(self.peek(0));
        self.position += usize::from(unit.is_some());
        let parsed = match literal::address(&digits.text) {
            Some(address) if unit.is_none() => address.map(ExprKind::Address),
            _ => literal::number(&digits.text, unit).map(|number| ExprKind::Number(number.into())),
        };
        parsed.map_err(|(code, problem)| {
            self.report(Diagnostic::error(code, self.span_from(digits.span), problem))
        })
    }

    fn reveal(&mut self) -> Parsed<ExprKind> {
        let keyword = self.bump();
        self.expect("(")?;
        let value = self.expression()?;
        let comma = self.expect(",")?;
        let owner = self.owner()?;
        if self.peek(0) != ")" {
            let message = "the new owner must be a single name";
            let error = Diagnostic::error(Code::UnnamedOwner, self.span(), message);
            return Err(self.report(error.help("put the address in a variable first")));
        }
        self.bump();
        self.edits.extend([(keyword, ""), (comma.to(owner.span), "")]);
        Ok(ExprKind::Reveal(value.into(), owner))
    }

    fn type_limit(&mut self) -> Parsed<ExprKind> {
        self.position += 2;
        let Some(ty @ (Type::Uint(_) | Type::Int(_))) = builtin_type(self.peek(0)) else {
            return self.expected("an integer type");
        };
        self.bump();
        self.expect(")")?;
        self.expect(".")?;
        match self.peek(0) {
            "min" | "max" => Ok(ExprKind::TypeLimit(ty, self.word().text == "max")),
            _ => self.expected("`min` or `max`"),
        }
    }
}
