//! Conversions, implicit and explicit.

use num_rational::BigRational;

use super::Checker;
use crate::contract::Type;
use crate::source::Span;
use crate::syntax::ast;
use crate::typed::{Expr, ExprKind, Owner, Var};
use crate::word::U256;
use crate::{Code, Diagnostic, literal};

/// An expression that may not have a type yet.
pub enum Typed {
    Value(Expr),
    Literal(Literal),
    /// Written as a tuple, so its literals can still adapt.
    Tuple(Vec<Typed>, Span),
    /// A call or a `?:` with no value or several.
    Many(Expr, Vec<Pattern>),
}

/// An exact number.
pub struct Literal {
    pub value: BigRational,
    /// Whom it was revealed to.
    pub owner: Option<Owner>,
    pub span: Span,
}

/// The types that a value, or a tuple of them, has or must have.
#[derive(Clone, Debug)]
pub enum Pattern {
    One(Type),
    /// Any single value.
    Skip,
    Tuple(Vec<Pattern>),
}

impl Pattern {
    /// The pattern of a list, which is a tuple unless it has exactly one item.
    pub fn list(mut items: Vec<Pattern>) -> Pattern {
        if items.len() == 1 { items.remove(0) } else { Pattern::Tuple(items) }
    }

    pub fn types(&self) -> Vec<Type> {
        match self {
            Pattern::One(ty) => vec![*ty],
            Pattern::Skip => vec![],
            Pattern::Tuple(items) => items.iter().flat_map(Pattern::types).collect(),
        }
    }

    /// The pattern that both convert to.
    pub fn common(&self, other: &Pattern) -> Option<Pattern> {
        match (self, other) {
            (Pattern::One(a), Pattern::One(b)) => common(*a, *b).map(Pattern::One),
            (Pattern::Tuple(a), Pattern::Tuple(b)) if a.len() == b.len() => {
                a.iter().zip(b).map(|(a, b)| a.common(b)).collect::<Option<_>>().map(Pattern::Tuple)
            }
            _ => None,
        }
    }

    fn accepts(&self, found: &Pattern) -> bool {
        match (self, found) {
            (Pattern::One(to), Pattern::One(from)) => converts(*from, *to),
            (Pattern::Skip, Pattern::One(_)) => true,
            (Pattern::Tuple(to), Pattern::Tuple(from)) => {
                to.len() == from.len() && to.iter().zip(from).all(|(to, from)| to.accepts(from))
            }
            _ => false,
        }
    }
}

impl Typed {
    pub fn span(&self) -> Span {
        match self {
            Typed::Value(expr) | Typed::Many(expr, _) => expr.span,
            Typed::Literal(Literal { span, .. }) | Typed::Tuple(_, span) => *span,
        }
    }

    /// Its own type; for a literal, the narrowest that holds it.
    pub fn natural(&self) -> Option<Type> {
        match self {
            Typed::Value(expr) => Some(expr.ty),
            Typed::Literal(literal) => literal::narrowest(&literal.value),
            _ => None,
        }
    }

    pub fn converts_to(&self, ty: Type) -> bool {
        match self {
            Typed::Value(expr) => converts(expr.ty, ty),
            Typed::Literal(literal) => literal::fit(&literal.value, ty).is_some(),
            _ => false,
        }
    }
}

/// Whether `from` converts implicitly.
fn converts(from: Type, to: Type) -> bool {
    from == to
        || (from, to) == (Type::Payable, Type::Address)
        || from.is_integer() && to.is_integer() && from.is_kept_by(to)
}

fn common(a: Type, b: Type) -> Option<Type> {
    [(b, a), (a, b)].into_iter().find(|(from, to)| converts(*from, *to)).map(|pair| pair.1)
}

/// Whether `to(from)` is allowed.
fn casts(from: Type, to: Type) -> bool {
    converts(from, to)
        || from.is_address() && to.is_address()
        || from.is_integer() && to != Type::Bool
        || to.is_integer() && from != Type::Bool
}

impl Checker<'_> {
    /// The value of a literal constant or of a named one.
    pub(super) fn known_value(&self, expr: &Expr) -> Option<U256> {
        match &expr.kind {
            ExprKind::Read(place) => match place.var {
                Var::State(id) => self.state[id.0].constant,
                Var::Local(_) => None,
            },
            ExprKind::Cast(operand) if expr.account().is_some() => self.known_value(operand),
            _ => expr.constant(),
        }
    }

    /// Stands in for an expression that failed, so that checking can go on around it.
    pub(super) fn or_invalid(&mut self, expr: Option<Expr>, span: Span) -> Expr {
        self.body.damaged |= expr.is_none();
        expr.unwrap_or(Expr::new(ExprKind::Invalid, Type::Bool, span))
    }

    pub(super) fn describe(&self, typed: &Typed) -> String {
        match typed {
            Typed::Value(expr) => self.show(expr.ty),
            Typed::Literal(literal) => match literal.value.to_string() {
                digits if digits.len() > 80 => format!("a number of {} digits", digits.len()),
                digits => format!("the number {digits}"),
            },
            Typed::Tuple(parts, _) => format!("{} values", parts.len()),
            Typed::Many(_, parts) => self.show_pattern(&Pattern::Tuple(parts.clone())),
        }
    }

    pub(super) fn show_pattern(&self, pattern: &Pattern) -> String {
        match pattern {
            Pattern::One(ty) => self.show(*ty),
            Pattern::Skip => "one value".into(),
            Pattern::Tuple(items) if items.is_empty() => "no value".into(),
            Pattern::Tuple(items) => {
                let items: Vec<_> = items.iter().map(|item| self.show_pattern(item)).collect();
                format!("({})", items.join(", "))
            }
        }
    }

    fn mismatch<T>(&mut self, wanted: &Pattern, found: &Typed) -> Option<T> {
        let message =
            format!("expected {}, found {}", self.show_pattern(wanted), self.describe(found));
        let error = Diagnostic::error(Code::TypeMismatch, found.span(), message);
        self.fail(match (wanted, found.natural()) {
            (Pattern::One(Type::Payable), Some(Type::Address)) => error.help("write `payable(…)`"),
            (Pattern::One(to), Some(from)) if casts(from, *to) => {
                let name = if to.is_address() { Type::Address } else { *to }.name(&self.enums);
                error.help(match from.is_kept_by(*to) {
                    true => format!("write `{name}(…)`, which keeps the value"),
                    false => format!("`{name}` does not hold every value of {}", self.show(from)),
                })
            }
            _ => error,
        })
    }

    /// Checks an expression that must convert to `ty`.
    pub(super) fn expect(&mut self, syntax: &ast::Expr, ty: Type) -> Option<Expr> {
        let typed = self.expression(syntax)?;
        self.coerce(typed, ty)
    }

    pub(super) fn coerce(&mut self, typed: Typed, ty: Type) -> Option<Expr> {
        match typed {
            Typed::Value(expr) if converts(expr.ty, ty) => Some(self.wrap(expr.span, expr, ty)),
            Typed::Literal(Literal { value, owner, span })
                if let Some(word) = literal::fit(&value, ty) =>
            {
                let constant = Expr::new(ExprKind::Const(word), ty, span);
                Some(match owner {
                    Some(owner) => Expr::new(ExprKind::Reveal(constant.into(), owner), ty, span),
                    None => constant,
                })
            }
            typed => self.mismatch(&Pattern::One(ty), &typed),
        }
    }

    /// A single value at its own type.
    pub(super) fn settle(&mut self, typed: Typed) -> Option<Expr> {
        match (typed.natural(), &typed) {
            (Some(ty), _) => self.coerce(typed, ty),
            (None, Typed::Literal(_)) => {
                let message = format!("no integer type holds {}", self.describe(&typed));
                self.error(Code::TypeMismatch, typed.span(), message)
            }
            (None, _) => self.mismatch(&Pattern::Skip, &typed),
        }
    }

    /// Any number of values at their own types.
    pub(super) fn settle_all(&mut self, typed: Typed) -> Option<(Expr, Pattern)> {
        match typed {
            Typed::Many(expr, parts) => Some((expr, Pattern::Tuple(parts))),
            Typed::Tuple(parts, span) => {
                let parts: Vec<_> = parts.into_iter().map(|part| self.settle_all(part)).collect();
                let (parts, pattern) = parts.into_iter().collect::<Option<(Vec<_>, Vec<_>)>>()?;
                Some((Expr::new(ExprKind::Tuple(parts), Type::Bool, span), Pattern::Tuple(pattern)))
            }
            single => {
                let expr = self.settle(single)?;
                let ty = expr.ty;
                Some((expr, Pattern::One(ty)))
            }
        }
    }

    /// Values that convert to `pattern`. The lowering widens those that come from a call.
    pub(super) fn fit(&mut self, typed: Typed, pattern: &Pattern) -> Option<Expr> {
        match (typed, pattern) {
            (typed, Pattern::One(ty)) => self.coerce(typed, *ty),
            (typed, Pattern::Skip) => self.settle(typed),
            (Typed::Tuple(parts, span), Pattern::Tuple(wanted)) if parts.len() == wanted.len() => {
                let parts = parts.into_iter().zip(wanted).map(|(part, to)| self.fit(part, to));
                let parts = parts.collect::<Vec<_>>().into_iter().collect::<Option<_>>()?;
                Some(Expr::new(ExprKind::Tuple(parts), Type::Bool, span))
            }
            (Typed::Many(expr, parts), _) if pattern.accepts(&Pattern::Tuple(parts.clone())) => {
                Some(expr)
            }
            (typed, _) => self.mismatch(pattern, &typed),
        }
    }

    /// `ty(operand)`.
    pub(super) fn cast(&mut self, ty: Type, operand: &ast::Expr, span: Span) -> Option<Expr> {
        let typed = self.expression(operand)?;
        let operand = if typed.converts_to(ty) && matches!(typed, Typed::Literal(_)) {
            self.coerce(typed, ty)?
        } else {
            self.settle(typed)?
        };
        if !casts(operand.ty, ty) {
            let message =
                format!("{} does not convert to {}", self.show(operand.ty), self.show(ty));
            return self.error(Code::InvalidConversion, span, message);
        }
        // `address(x)` is payable unless `x` is an address that is not.
        let payable = ty == Type::Address && operand.ty != Type::Address;
        Some(self.wrap(span, operand, if payable { Type::Payable } else { ty }))
    }

    fn wrap(&self, span: Span, operand: Expr, ty: Type) -> Expr {
        let folded = self.known_value(&operand).and_then(|value| match ty {
            // A named address stays a name, so that it can be an owner.
            _ if ty.is_address() && operand.account().is_some() => None,
            Type::Enum(_) => ty.holds(value, &self.enums).then_some(value),
            _ => Some(ty.word().wrap(value)),
        });
        match folded {
            Some(value) => Expr::new(ExprKind::Const(value), ty, span),
            None if operand.ty == ty => Expr { span, ..operand },
            None => Expr::new(ExprKind::Cast(operand.into()), ty, span),
        }
    }
}
