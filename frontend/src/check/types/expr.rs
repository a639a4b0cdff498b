//! Expressions other than operators and calls.

use super::convert::{Literal, Operand, TypePattern};
use super::{Checker, Resolution, Symbol};
use crate::contract::{Mutability, Type};
use crate::program::Global;
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Syntax, Name};
use crate::syntax::unsupported;
use crate::typed::{
    Conditional, Expr, ExprKind, Owner, Part, Place, SourceLocalId, Var, state_owner,
};
use crate::word::U256;
use crate::{Code, Diagnostic, limits};

impl Checker<'_> {
    pub(super) fn expression(&mut self, syntax: &ast::Expr) -> Option<Operand> {
        limits::recurse(|| self.expression_kind(syntax))
    }

    fn expression_kind(&mut self, syntax: &ast::Expr) -> Option<Operand> {
        let span = syntax.span;
        let constant = |value: U256, ty: Type| Expr::new(ExprKind::Const(value), ty, span);
        Some(Operand::Value(match &syntax.kind {
            Syntax::Number(value) => {
                return Some(Operand::Literal(Literal {
                    value: (**value).clone(),
                    owner: None,
                    span,
                }));
            }
            Syntax::Address(address) => constant(*address, Type::Payable),
            Syntax::Bool(value) => constant(U256::from(*value), Type::Bool),
            Syntax::String(_) => return self.fail(unsupported(span, "strings")),
            Syntax::TypeLimit(ty, is_max) => {
                let word = ty.word();
                let max = word.truncate(U256::MAX) >> usize::from(word.is_signed());
                constant(if *is_max { max } else { word.wrap(!max) }, *ty)
            }
            Syntax::Me => self.global(Global::Sender, span),
            _ if self.is_builtin(syntax, "now") => self.global(Global::Timestamp, span),
            _ if self.is_builtin(syntax, "this") => {
                let error = unsupported(span, "contract types and external calls");
                return self.fail(error.help("for the contract's address, write `address(this)`"));
            }
            Syntax::Name(_) | Syntax::Index(..) => self.read(syntax)?,
            Syntax::Member(base, member) => self.member(base, member, span)?,
            Syntax::Cast(Type::Address, operand) if self.is_builtin(operand, "this") => {
                self.global(Global::This, span)
            }
            Syntax::Cast(ty, operand) => self.cast(*ty, operand, span)?,
            Syntax::Call(callee, arguments) => return self.call(callee, arguments, span),
            Syntax::Reveal(value, owner) => return self.reveal(value, owner, span),
            Syntax::Conversion(value) => match self.expression(value)? {
                literal @ Operand::Literal(_) => return Some(literal),
                value => {
                    let value = self.mobile(value)?;
                    let ty = value.ty;
                    Expr::new(ExprKind::Conversion(value.into()), ty, span)
                }
            },
            Syntax::Prefix(prefix, operand) => return self.prefix(*prefix, operand, span),
            Syntax::Binary(operator, left, right) => {
                let (left, right) = (self.expression(left), self.expression(right));
                return self.binary(*operator, left?, right?, span);
            }
            Syntax::Conditional(condition, then, otherwise) => {
                return self.conditional(condition, [then, otherwise], span);
            }
            Syntax::Tuple(parts) => {
                let parts = parts.iter().map(|part| match part {
                    Some(part) => self.expression(part),
                    None => {
                        self.error(Code::TypeMismatch, span, "a tuple of values cannot have a gap")
                    }
                });
                let parts = parts.collect::<Vec<_>>().into_iter().collect::<Option<_>>()?;
                return Some(Operand::Tuple(parts, span));
            }
        }))
    }

    /// Whether `syntax` is the name `builtin`, and nothing shadows it.
    pub(super) fn is_builtin(&self, syntax: &ast::Expr, builtin: &str) -> bool {
        matches!(&syntax.kind, Syntax::Name(name) if name == builtin && self.lookup(name).is_none())
    }

    fn global(&mut self, global: Global, span: Span) -> Expr {
        match global {
            Global::Value => self.require_mutability(Mutability::Payable, span, "read `msg.value`"),
            _ => {
                self.require_mutability(Mutability::View, span, "read the transaction or the block")
            }
        }
        Expr::new(ExprKind::Global(global), global.ty(), span)
    }

    fn read(&mut self, syntax: &ast::Expr) -> Option<Expr> {
        let place = self.place(syntax)?;
        let (ty, span) = (place.ty, place.span);
        match place.var {
            Var::State(id) if self.syntax.state[id.0].is_constant => {
                let value = self.constant(id)?;
                if !ty.is_address() {
                    return Some(Expr::new(ExprKind::Const(value), ty, span));
                }
            }
            Var::State(_) => self.require_mutability(Mutability::View, span, "read state"),
            Var::Local(_) => {}
        }
        Some(Expr::new(ExprKind::Read(place.into()), ty, span))
    }

    pub(super) fn local_place(&self, id: SourceLocalId, span: Span) -> Option<Place> {
        let local = Some(&self.scope.locals[id]).filter(|local| !local.invalid)?;
        Some(Place { var: Var::Local(id), keys: vec![], ty: local.ty, owner: local.owner, span })
    }

    /// A variable, or a mapping with all of its keys.
    pub(super) fn place(&mut self, syntax: &ast::Expr) -> Option<Place> {
        let (mut root, mut indices, span) = (syntax, vec![], syntax.span);
        while let Syntax::Index(base, index) = &root.kind {
            indices.push(&**index);
            root = base;
        }
        indices.reverse();
        let Syntax::Name(name) = &root.kind else {
            return self.error(Code::WrongKind, root.span, "expected a variable or a mapping");
        };
        let id = match self.resolve(name, root.span)? {
            Symbol::Var(Var::Local(id)) if indices.is_empty() => {
                return self.local_place(id, span);
            }
            Symbol::Var(Var::Local(id)) => {
                self.local_place(id, span)?;
                return self.error(Code::WrongKind, span, format!("`{name}` is not a mapping"));
            }
            Symbol::Var(Var::State(id)) if self.resolution[id.0] == Resolution::Invalid => {
                return None;
            }
            Symbol::Var(Var::State(id)) => id,
            Symbol::Function(_) => {
                let message = format!("`{name}` is a function, not a value");
                return self.error(Code::WrongKind, span, message);
            }
            Symbol::Enum(_) => {
                let message = format!("`{name}` is a type, not a value");
                return self.error(Code::WrongKind, span, message);
            }
        };
        let key_types = self.state[id.0].keys.clone();
        if key_types.len() != indices.len() {
            return self.error(
                Code::Arity,
                span,
                match key_types.len() {
                    0 => format!("`{name}` is not a mapping"),
                    1 => format!("the mapping `{name}` takes 1 key, not {}", indices.len()),
                    keys => {
                        format!("the mapping `{name}` takes {keys} keys, not {}", indices.len())
                    }
                },
            );
        }
        let keys = indices.iter().zip(key_types).enumerate().map(|(depth, (index, ty))| {
            let key = self.expect_type(index, ty)?;
            if self.tagged[id.0][depth] && key.account().is_none() {
                let message = "this key names an owner, so it must be `me` or a public variable";
                let error = Diagnostic::error(Code::UnnamedOwner, key.span, message);
                return self.fail(error.help("put the address in a local variable first"));
            }
            Some(key)
        });
        let keys: Vec<Expr> = keys.collect::<Vec<_>>().into_iter().collect::<Option<_>>()?;
        let variable = &self.state[id.0];
        let owner = state_owner(variable, &keys)?;
        Some(Place { var: Var::State(id), keys, ty: variable.ty, owner, span })
    }

    fn member(&mut self, base: &ast::Expr, member: &Name, span: Span) -> Option<Expr> {
        if let Some(object) = ["msg", "tx", "block"].into_iter().find(|o| self.is_builtin(base, o))
        {
            let global = match (object, member.text.as_str()) {
                ("msg", "sender") => Global::Sender,
                ("msg", "value") => Global::Value,
                ("tx", "origin") => Global::Origin,
                ("tx", "gasprice") => Global::GasPrice,
                ("block", "timestamp") => Global::Timestamp,
                ("block", "number") => Global::Number,
                ("block", "coinbase") => Global::Coinbase,
                ("block", "difficulty") => Global::Difficulty,
                ("block", "gaslimit") => Global::GasLimit,
                (_, other) => {
                    let message = format!("`{object}.{other}` is not supported");
                    return self.error(Code::Unsupported, span, message);
                }
            };
            return Some(self.global(global, span));
        }
        if let Syntax::Name(name) = &base.kind
            && let Some(Symbol::Enum(index)) = self.lookup(name)
        {
            return match self.enums[index].members.iter().position(|known| *known == member.text) {
                Some(value) => {
                    Some(Expr::new(ExprKind::Const(U256::from(value)), Type::Enum(index), span))
                }
                None => self.error(
                    Code::Undeclared,
                    member.span,
                    format!("`{name}` has no member `{}`", member.text),
                ),
            };
        }
        let base = self.expression(base)?;
        if member.text != "balance" || !base.converts_to(Type::Address) {
            let message = format!("{} has no value called `{}`", self.describe(&base), member.text);
            return self.error(Code::Undeclared, member.span, message);
        }
        self.require_mutability(Mutability::View, span, "read a balance");
        Some(Expr::new(ExprKind::Balance(self.mobile(base)?.into()), Type::Uint(256), span))
    }

    fn reveal(&mut self, value: &ast::Expr, owner: &Name, span: Span) -> Option<Operand> {
        let (value, owner) = (self.expression(value), self.owner(owner));
        Some(match value? {
            // As in Solidity without the marks, it is still a literal and takes any type that fits.
            Operand::Literal(literal) if literal.owner.is_none_or(|old| old == Owner::Me) => {
                Operand::Literal(Literal { owner: Some(owner?), span, ..literal })
            }
            value => {
                let value = self.mobile(value)?;
                let ty = value.ty;
                Operand::Value(Expr::new(ExprKind::Reveal(value.into(), owner?), ty, span))
            }
        })
    }

    fn conditional(
        &mut self,
        condition: &ast::Expr,
        arms: [&ast::Expr; 2],
        span: Span,
    ) -> Option<Operand> {
        let condition = self.expect_type(condition, Type::Bool);
        let [then, otherwise] = arms.map(|arm| {
            let arm = self.expression(arm)?;
            self.all_mobile(arm)
        });
        let ((then, a), (otherwise, b)) = (then?, otherwise?);
        let Some(pattern) = a.common(&b) else {
            let (a, b) = (self.show_pattern(&a), self.show_pattern(&b));
            let message = format!("the two sides of `?:` are {a} and {b}");
            let error = Diagnostic::error(Code::TypeMismatch, span, message);
            return self
                .fail(error.help("one of the two types must hold every value of the other"));
        };
        let parts = pattern.types().into_iter().map(Part::of).collect();
        let kind = ExprKind::Conditional(
            Conditional { condition: condition?, then, otherwise, parts }.into(),
        );
        Some(match pattern {
            TypePattern::One(ty) => Operand::Value(Expr::new(kind, ty, span)),
            TypePattern::Tuple(parts) => {
                Operand::Multiple(Expr::new(kind, Type::Bool, span), parts)
            }
            TypePattern::Skip => return None,
        })
    }
}
