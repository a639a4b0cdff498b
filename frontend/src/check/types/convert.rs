//! Conversions, implicit and explicit.

use num_rational::BigRational;

use super::Checker;
use crate::contract::Type;
use crate::source::Span;
use crate::syntax::ast;
use crate::typed::{Expr, ExprKind, Owner, Var};
use crate::word::U256;
use crate::{Code, Diagnostic, literal};

/// A checked expression, which may not have a type yet.
pub enum Operand {
    Value(Expr),
    Literal(Literal),
    /// Written as a tuple, so its literals can still adapt.
    Tuple(Vec<Operand>, Span),
    /// A call or a `?:` with no value or several.
    Multiple(Expr, Vec<TypePattern>),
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
pub enum TypePattern {
    One(Type),
    /// Any single value.
    Skip,
    Tuple(Vec<TypePattern>),
}

impl TypePattern {
    /// The pattern of a list, which is a tuple unless it has exactly one item.
    pub fn list(mut items: Vec<TypePattern>) -> TypePattern {
        if items.len() == 1 { items.remove(0) } else { TypePattern::Tuple(items) }
    }

    pub fn types(&self) -> Vec<Type> {
        match self {
            TypePattern::One(ty) => vec![*ty],
            TypePattern::Skip => vec![],
            TypePattern::Tuple(items) => items.iter().flat_map(TypePattern::types).collect(),
        }
    }

    /// The pattern that both convert to.
    pub fn common(&self, other: &TypePattern) -> Option<TypePattern> {
        match (self, other) {
            (TypePattern::One(a), TypePattern::One(b)) => common(*a, *b).map(TypePattern::One),
            (TypePattern::Tuple(a), TypePattern::Tuple(b)) if a.len() == b.len() => a
                .iter()
                .zip(b)
                .map(|(a, b)| a.common(b))
                .collect::<Option<_>>()
                .map(TypePattern::Tuple),
            _ => None,
        }
    }

    fn accepts(&self, found: &TypePattern) -> bool {
        match (self, found) {
            (TypePattern::One(to), TypePattern::One(from)) => converts(*from, *to),
            (TypePattern::Skip, TypePattern::One(_)) => true,
            (TypePattern::Tuple(to), TypePattern::Tuple(from)) => {
                to.len() == from.len() && to.iter().zip(from).all(|(to, from)| to.accepts(from))
            }
            _ => false,
        }
    }
}

impl Operand {
    pub fn span(&self) -> Span {
        match self {
            Operand::Value(expr) | Operand::Multiple(expr, _) => expr.span,
            Operand::Literal(Literal { span, .. }) | Operand::Tuple(_, span) => *span,
        }
    }

    /// What Solidity calls its mobile type: its own, or for a literal the narrowest that holds it.
    pub fn mobile_type(&self) -> Option<Type> {
        match self {
            Operand::Value(expr) => Some(expr.ty),
            Operand::Literal(literal) => literal::narrowest(&literal.value),
            _ => None,
        }
    }

    pub fn converts_to(&self, ty: Type) -> bool {
        match self {
            Operand::Value(expr) => converts(expr.ty, ty),
            Operand::Literal(literal) => literal::fit(&literal.value, ty).is_some(),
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
        self.scope.has_errors |= expr.is_none();
        expr.unwrap_or(Expr::new(ExprKind::Invalid, Type::Bool, span))
    }

    pub(super) fn describe(&self, operand: &Operand) -> String {
        match operand {
            Operand::Value(expr) => self.show(expr.ty),
            Operand::Literal(literal) => match literal.value.to_string() {
                digits if digits.len() > 80 => format!("a number of {} digits", digits.len()),
                digits => format!("the number {digits}"),
            },
            Operand::Tuple(parts, _) => format!("{} values", parts.len()),
            Operand::Multiple(_, parts) => self.show_pattern(&TypePattern::Tuple(parts.clone())),
        }
    }

    pub(super) fn show_pattern(&self, pattern: &TypePattern) -> String {
        match pattern {
            TypePattern::One(ty) => self.show(*ty),
            TypePattern::Skip => "one value".into(),
            TypePattern::Tuple(items) if items.is_empty() => "no value".into(),
            TypePattern::Tuple(items) => {
                let items: Vec<_> = items.iter().map(|item| self.show_pattern(item)).collect();
                format!("({})", items.join(", "))
            }
        }
    }

    fn mismatch<T>(&mut self, wanted: &TypePattern, found: &Operand) -> Option<T> {
        let message =
            format!("expected {}, found {}", self.show_pattern(wanted), self.describe(found));
        let error = Diagnostic::error(Code::TypeMismatch, found.span(), message);
        self.fail(match (wanted, found.mobile_type()) {
            (TypePattern::One(Type::Payable), Some(Type::Address)) => {
                error.help("write `payable(…)`")
            }
            (TypePattern::One(to), Some(from)) if casts(from, *to) => {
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
    pub(super) fn expect_type(&mut self, syntax: &ast::Expr, ty: Type) -> Option<Expr> {
        let operand = self.expression(syntax)?;
        self.coerce(operand, ty)
    }

    pub(super) fn coerce(&mut self, operand: Operand, ty: Type) -> Option<Expr> {
        match operand {
            Operand::Value(expr) if converts(expr.ty, ty) => {
                Some(self.convert(expr.span, expr, ty))
            }
            Operand::Literal(Literal { value, owner, span })
                if let Some(word) = literal::fit(&value, ty) =>
            {
                let constant = Expr::new(ExprKind::Const(word), ty, span);
                Some(match owner {
                    Some(owner) => Expr::new(ExprKind::Reveal(constant.into(), owner), ty, span),
                    None => constant,
                })
            }
            operand => self.mismatch(&TypePattern::One(ty), &operand),
        }
    }

    /// A single value at its mobile type.
    pub(super) fn mobile(&mut self, operand: Operand) -> Option<Expr> {
        match (operand.mobile_type(), &operand) {
            (Some(ty), _) => self.coerce(operand, ty),
            (None, Operand::Literal(_)) => {
                let message = format!("no integer type holds {}", self.describe(&operand));
                self.error(Code::TypeMismatch, operand.span(), message)
            }
            (None, _) => self.mismatch(&TypePattern::Skip, &operand),
        }
    }

    /// Any number of values at their mobile types.
    pub(super) fn all_mobile(&mut self, operand: Operand) -> Option<(Expr, TypePattern)> {
        match operand {
            Operand::Multiple(expr, parts) => Some((expr, TypePattern::Tuple(parts))),
            Operand::Tuple(parts, span) => {
                let parts: Vec<_> = parts.into_iter().map(|part| self.all_mobile(part)).collect();
                let (parts, pattern) = parts.into_iter().collect::<Option<(Vec<_>, Vec<_>)>>()?;
                Some((
                    Expr::new(ExprKind::Tuple(parts), Type::Bool, span),
                    TypePattern::Tuple(pattern),
                ))
            }
            single => {
                let expr = self.mobile(single)?;
                let ty = expr.ty;
                Some((expr, TypePattern::One(ty)))
            }
        }
    }

    /// Values that convert to `pattern`. The lowering widens those that come from a call.
    pub(super) fn coerce_all(&mut self, operand: Operand, pattern: &TypePattern) -> Option<Expr> {
        match (operand, pattern) {
            (operand, TypePattern::One(ty)) => self.coerce(operand, *ty),
            (operand, TypePattern::Skip) => self.mobile(operand),
            (Operand::Tuple(parts, span), TypePattern::Tuple(wanted))
                if parts.len() == wanted.len() =>
            {
                let parts =
                    parts.into_iter().zip(wanted).map(|(part, to)| self.coerce_all(part, to));
                let parts = parts.collect::<Vec<_>>().into_iter().collect::<Option<_>>()?;
                Some(Expr::new(ExprKind::Tuple(parts), Type::Bool, span))
            }
            (Operand::Multiple(expr, parts), _)
                if pattern.accepts(&TypePattern::Tuple(parts.clone())) =>
            {
                Some(expr)
            }
            (operand, _) => self.mismatch(pattern, &operand),
        }
    }

    /// `ty(operand)`.
    pub(super) fn cast(&mut self, ty: Type, operand: &ast::Expr, span: Span) -> Option<Expr> {
        let operand = self.expression(operand)?;
        let operand = if operand.converts_to(ty) && matches!(operand, Operand::Literal(_)) {
            self.coerce(operand, ty)?
        } else {
            self.mobile(operand)?
        };
        if !casts(operand.ty, ty) {
            let message =
                format!("{} does not convert to {}", self.show(operand.ty), self.show(ty));
            return self.error(Code::InvalidConversion, span, message);
        }
        // `address(x)` is payable unless `x` is an address that is not.
        let payable = ty == Type::Address && operand.ty != Type::Address;
        Some(self.convert(span, operand, if payable { Type::Payable } else { ty }))
    }

    fn convert(&self, span: Span, operand: Expr, ty: Type) -> Expr {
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
