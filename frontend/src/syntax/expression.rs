//! The grammar of expressions.

use super::ast::{Expr, ExprKind, Prefix};
use super::lexer::Kind;
use super::parser::{Parsed, Parser, builtin_type};
use crate::contract::Type;
use crate::operator::Operator;
use crate::source::Span;
use crate::{Code, Diagnostic, limits, literal};

impl Parser<'_> {
    pub fn expression(&mut self) -> Parsed<Expr> {
        let expr = self.target()?;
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
        Err(self.report(Diagnostic::error(Code::NotAnExpression, self.here(), message).help(help)))
    }

    /// An expression that an assignment operator may follow.
    pub fn target(&mut self) -> Parsed<Expr> {
        self.nested(|parser| {
            let start = parser.here();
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
        Ok(Expr { kind, span: self.since(start), height })
    }

    fn binary(&mut self, weakest: u8) -> Parsed<Expr> {
        let start = self.here();
        let mut left = self.prefixed()?;
        while self.token(0).kind == Kind::Symbol
            && let Some(operator) = Operator::from_symbol(self.peek(0))
            && operator.precedence() >= weakest
        {
            self.bump();
            let right = self.binary(operator.precedence() + 1)?;
            left = self.node(start, ExprKind::Binary(operator, left.into(), right.into()))?;
        }
        Ok(left)
    }

    fn prefixed(&mut self) -> Parsed<Expr> {
        let prefix = match self.peek(0) {
            "!" => Prefix::Not,
            "~" => Prefix::Complement,
            "-" => Prefix::Minus,
            "++" | "--" => return self.misplaced_assignment(),
            _ => return self.suffixed(),
        };
        let start = self.bump();
        let operand = self.nested(Self::prefixed)?;
        self.node(start, ExprKind::Prefix(prefix, operand.into()))
    }

    fn suffixed(&mut self) -> Parsed<Expr> {
        let start = self.here();
        let mut expr = self.primary()?;
        loop {
            let kind = if self.eat(".") {
                if self.token(0).kind != Kind::Word {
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
        let (start, word) = (self.here(), self.peek(0));
        let cast = builtin_type(word).or((word == "payable").then_some(Type::Payable));
        let kind = match (self.token(0).kind, word) {
            (Kind::Number, _) => self.number()?,
            (Kind::Text, _) => {
                self.bump();
                let bad_escape = Diagnostic::error(
                    Code::InvalidToken,
                    start,
                    "this string has an unknown escape",
                );
                ExprKind::Text(literal::text(word).ok_or_else(|| self.report(bad_escape))?)
            }
            (_, "(") => {
                self.bump();
                let mut components = self.components(Self::expression)?;
                if components.len() == 1
                    && let Some(Some(inner)) = components.pop()
                {
                    return Ok(Expr { span: self.since(start), ..inner });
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
            (_, "type") if self.peek(1) == "(" && builtin_type(self.peek(2)).is_some() => {
                self.bound()?
            }
            (_, "new") if self.token(1).kind == Kind::Word => {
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
        self.at += usize::from(unit.is_some());
        let parsed = match literal::address(&digits.text) {
            Some(address) if unit.is_none() => address.map(ExprKind::Address),
            _ => literal::number(&digits.text, unit).map(|number| ExprKind::Number(number.into())),
        };
        parsed.map_err(|(code, problem)| {
            self.report(Diagnostic::error(code, self.since(digits.span), problem))
        })
    }

    fn reveal(&mut self) -> Parsed<ExprKind> {
        let keyword = self.bump();
        self.expect("(")?;
        let value = self.expression()?;
        let comma = self.expect(",")?;
        let owner = self.owner()?;
        if self.peek(0) != ")" {
            let error = Diagnostic::error(
                Code::UnnamedOwner,
                self.here(),
                "the new owner must be a single name",
            );
            return Err(self.report(error.help("put the address in a variable first")));
        }
        self.bump();
        self.edits.extend([(keyword, ""), (comma.to(owner.span), "")]);
        Ok(ExprKind::Reveal(value.into(), owner))
    }

    fn bound(&mut self) -> Parsed<ExprKind> {
        self.at += 2;
        let Some(ty @ (Type::Uint(_) | Type::Int(_))) = builtin_type(self.peek(0)) else {
            return self.expected("an integer type");
        };
        self.bump();
        self.expect(")")?;
        self.expect(".")?;
        match self.peek(0) {
            "min" | "max" => Ok(ExprKind::Bound(ty, self.word().text == "max")),
            _ => self.expected("`min` or `max`"),
        }
    }
}
