//! An expression as the parts of some type: a word, a struct, an array, a pointer, or several.

use std::sync::Arc;

use super::location::Location;
use super::opaque::Template;
use super::{Binding, Elaborator, Result, several, tuple, unsupported};
use crate::contract::Type;
use crate::limits;
use crate::program::{Shape, Verbatim};
use crate::source::Span;
use crate::superset::ast::Node;
use crate::superset::marked::{Marked, Named};
use crate::superset::ty::{DataLocation, Ty};
use crate::typed::{Expr, ExprKind, Opaque, Slot};

/// Whether the values of `source` can stand for those of `target` with no more than a widening.
pub fn is_assignable(source: &Marked, target: &Marked) -> bool {
    let (sources, targets) = (source.parts(), target.parts());
    sources.len() == targets.len()
        && source.is_aggregate() == target.is_aggregate()
        && sources.iter().zip(&targets).all(|((_, a), (_, b))| match (a, b) {
            (Marked::Public(_), Marked::Public(_)) => true,
            (
                Marked::Private(a, ..) | Marked::Public(a),
                Marked::Private(b, ..) | Marked::Public(b),
            ) if !matches!(b, Ty::FixedBytes(_)) => a.is_word() && b.is_word(),
            (Marked::Private(a, ..), Marked::Private(b, ..)) => a == b,
            (Marked::Pointer(_), Marked::Pointer(_)) => {
                a.pair_owners(b).is_some_and(|pairs| pairs.iter().all(|(a, b)| a == b))
            }
            _ => false,
        })
}

/// The type of a variable for a public expression. To solc a `reveal` is its operand, which may be
/// in storage, but what it gives is a copy.
pub fn public_type(node: Node<'_>) -> Ty {
    let (mut arms, ty) = (vec![node], node.ty().mobile());
    while let Some(arm) = arms.pop().map(Node::unbracketed) {
        if arm.reveal().is_some() {
            return ty.at(DataLocation::Memory);
        } else if arm.is("Conditional") {
            arms.extend(arm.children().skip(1));
        }
    }
    ty
}

impl<'a> Elaborator<'a> {
    /// The type that takes an expression as it is. Its owners mean nothing.
    pub(super) fn own_type(&self, node: Node<'a>) -> Marked {
        match (self.marked_type(node), node.ty()) {
            (Some(marked), ty) if ty.location() == Some(DataLocation::Storage) => {
                Marked::Pointer(marked.clone().into())
            }
            (Some(marked), _) => marked.clone(),
            (None, ty) if ty.is_word() => Marked::word(ty.mobile()),
            (None, _) => Marked::Public(public_type(node)),
        }
    }

    /// The same type, with the variables that own it as the checker's accounts.
    fn resolved(&mut self, marked: &Marked) -> Marked {
        let account = |named: Named| Some((named, self.owner(named, Span::default()).ok()?));
        let known: Vec<_> = marked.owners().into_iter().filter_map(account).collect();
        marked.substitute(&|named| {
            known.iter().find(|it| it.0 == named).map_or(named, |it| Named::Account(it.1))
        })
    }

    /// The parts of each of `targets` in turn, from an expression with a value for each. A gap
    /// takes nothing.
    pub(super) fn values(&mut self, node: Node<'a>, targets: &[Option<Marked>]) -> Result<Expr> {
        if let [Some(target)] = targets {
            return self.parts(node, target);
        }
        let (node, wanted) = (node.unbracketed(), || targets.iter().flatten());
        // As text, public operands run in solc's own order.
        let is_plain = !self.touches(node)
            && wanted().all(Marked::is_public)
            && self.cx.behaviours.mutates(node);
        let callee = self.cx.hierarchy.callee(node).filter(|callee| self.touches(*callee));
        let (all, sources) = match (node.kind(), callee) {
            ("Conditional", _) if !is_plain => {
                let parts: Vec<&Marked> =
                    wanted().flat_map(|it| it.parts()).map(|(_, part)| part).collect();
                return self.conditional(node, &parts, |it, arm| it.values(arm, targets));
            }
            ("TupleExpression", _) if !is_plain => {
                self.check_nested_writes(node)?;
                let (mut parts, mut sources) = (vec![], vec![]);
                for (component, target) in node.list("components").into_iter().zip(targets) {
                    let source = target.clone().unwrap_or_else(|| self.own_type(component));
                    parts.push(self.parts(component, &source)?);
                    sources.push(source);
                }
                (tuple(parts, node.span()), sources)
            }
            (_, Some(callee)) => self.call(node, callee)?,
            _ => {
                let own = node.ty().components().into_iter().map(Marked::Public);
                let sources = own
                    .zip(targets)
                    .map(|(own, target)| target.clone().filter(Marked::is_public).unwrap_or(own));
                let sources: Vec<Marked> = sources.collect();
                (self.opaque(node, &sources)?, sources)
            }
        };
        let (mut kept, mut count) = (vec![], 0);
        for (source, target) in sources.iter().zip(targets) {
            let next = count + source.parts().len();
            let fits = |target: &Marked| {
                source == target || is_assignable(&self.resolved(source), &self.resolved(target))
            };
            if !target.iter().all(fits) {
                let message =
                    "one of these values would have to change its type or its marks on the way";
                return unsupported(
                    node,
                    message,
                    "take them in variables of their own types first",
                );
            }
            kept.extend(target.iter().flat_map(|_| count..next));
            count = next;
        }
        Ok(if kept.len() == count {
            all
        } else {
            several(ExprKind::Pick(all.into(), kept), node.span())
        })
    }

    /// The values of an expression, as the parts of `target`.
    pub(super) fn parts(&mut self, node: Node<'a>, target: &Marked) -> Result<Expr> {
        let node = node.unbracketed();
        let members = match (target, node.kind()) {
            (Marked::Private(ty, ..), _) => return self.word(node, ty),
            (Marked::Public(ty), _) => return self.public(node, ty),
            (_, "Conditional") => {
                let parts: Vec<&Marked> =
                    target.parts().into_iter().map(|(_, part)| part).collect();
                return self.conditional(node, &parts, |it, arm| it.parts(arm, target));
            }
            (Marked::Struct { id, .. }, _) if node.str("kind") == "structConstructorCall" => {
                node.arguments(&node.ast.node(*id).map(|it| it.list("members")).unwrap_or_default())
            }
            (Marked::Array(..), _) if node.flag("isInlineArray") => node.list("components"),
            (_, "TupleExpression") => return self.reveal_parts(node, target),
            _ => {
                let location = self.location(node, false)?;
                return self.read(location, target, node);
            }
        };
        self.check_nested_writes(node)?;
        let types = self.members_of(target, Some(members.len()), node)?;
        let parts = members
            .into_iter()
            .zip(types)
            .map(|(member, (_, ty))| limits::recurse(|| self.parts(member, ty)));
        Ok(tuple(parts.collect::<Result<_>>()?, node.span()))
    }

    /// The fields or the elements of a type that is copied whole, from a value with `count` of them.
    pub(super) fn members_of<'m>(
        &self,
        marked: &'m Marked,
        count: Option<usize>,
        node: Node<'a>,
    ) -> Result<Vec<(String, &'m Marked)>> {
        let is_small = marked.part_count().is_some_and(|parts| parts <= limits::PARTS);
        match Some(marked).filter(|_| is_small).map(Marked::members) {
            Some(members) if count.is_none_or(|count| count == members.len()) => Ok(members),
            _ => {
                let message = format!(
                    "private values are copied whole only between types of one fixed size, up to {} parts",
                    limits::PARTS
                );
                unsupported(node, &message, "copy the elements one by one, in a loop")
            }
        }
    }

    /// A `reveal` of a struct or an array reveals each private value in it.
    fn reveal_parts(&mut self, node: Node<'a>, target: &Marked) -> Result<Expr> {
        let (inner, types) = (node.bracketed().unwrap_or(node), target.parts());
        let values = match self.parts(inner, target)? {
            Expr { kind: ExprKind::Tuple(values), .. } => values,
            value => vec![value],
        };
        if values.len() != types.len() || matches!(target, Marked::Pointer(_)) {
            return unsupported(
                node,
                "this struct or array cannot be revealed whole",
                "put it in a variable in memory first",
            );
        }
        let revealed = values.into_iter().zip(types).map(|(value, (_, part))| match part {
            Marked::Private(..) => self.reveal(node, value),
            _ => Ok(value),
        });
        Ok(tuple(revealed.collect::<Result<_>>()?, node.span()))
    }

    /// An expression as the chain holds a public `ty`.
    pub(super) fn public(&mut self, node: Node<'a>, ty: &Ty) -> Result<Expr> {
        let (node, target) = (node.unbracketed(), Marked::Public(ty.clone()));
        let (from, span) = (node.ty(), node.span());
        let binding = node.variable().and_then(|variable| self.body.bindings.get(&variable.id()));
        if let Some(Binding::Locals(own, locals)) = binding.filter(|_| !ty.is_word() || from == *ty)
            && *own == target
        {
            return Ok(self.read_local(locals[0], span));
        }
        let is_bytes = matches!(ty, Ty::FixedBytes(_));
        if ty.is_word() && (!is_bytes || self.touches(node) || from != *ty) {
            let word = self.word(node, ty)?;
            return Ok(self.word_to_public(word, ty));
        } else if !self.touches(node) {
            return self.opaque(node, &[target]);
        }
        match (
            node.bracketed(),
            self.cx.hierarchy.callee(node).filter(|callee| self.touches(*callee)),
        ) {
            (Some(inner), _) => self.publish(node, inner, ty),
            _ if node.is("Conditional") => {
                self.conditional(node, &[&target], |it, arm| it.public(arm, ty))
            }
            _ if self.is_location(node) => {
                let location = self.location(node, false)?;
                self.read(location, &target, node)
            }
            (_, Some(callee)) => {
                let (call, results) = self.call(node, callee)?;
                let own = results.into_iter().next().unwrap_or_else(|| target.clone());
                self.read(Location::Values(own, call, vec![0]), &target, node)
            }
            _ => self.opaque(node, &[target]),
        }
    }

    /// `reveal(inner, …)` of a whole struct or array, as a public `ty`.
    fn publish(&mut self, node: Node<'a>, inner: Node<'a>, ty: &Ty) -> Result<Expr> {
        let Some(marked) = self.marked_type(inner).filter(|it| it.is_aggregate()) else {
            return self.word_type(&inner.ty(), inner).and_then(|_| self.scalar(node));
        };
        self.members_of(marked, None, node)?;
        if ty.location() == Some(DataLocation::Storage) {
            let message = "`reveal` gives a copy, which is not in storage";
            return unsupported(node, message, "put it in a `memory` variable");
        } else if self.has_own_marks(marked) {
            let message = "a struct whose fields have their own marks has no public form";
            return unsupported(node, message, "reveal its fields one by one");
        }
        let mut template = Template::new(node.span());
        let values = self.reveal_parts(node, marked)?;
        self.assemble(marked, false, &mut template, node)?;
        template.operands.push(values);
        let shape = self.shape(&Marked::Public(ty.clone()), node.span())?;
        Ok(self.finish(template, vec![shape]))
    }

    fn has_own_marks(&self, marked: &Marked) -> bool {
        matches!(marked, Marked::Struct { owner: None, .. })
            || marked.inner().iter().any(|it| self.has_own_marks(it))
    }

    /// A public `bytesN` as the integer that a circuit takes. Any other word is that already.
    pub(super) fn public_to_word(&self, value: Expr, ty: &Ty) -> Expr {
        match (ty, self.cx.spelling.word(ty)) {
            (Ty::FixedBytes(_), Some(word)) => {
                let operand = Expr { ty: Type::Uint(256), ..value };
                conversion(&word.name(&[]), operand, Shape::Plain(word))
            }
            _ => value,
        }
    }

    /// The way back.
    pub(super) fn word_to_public(&mut self, value: Expr, ty: &Ty) -> Expr {
        match (ty, self.shape(&Marked::Public(ty.clone()), value.span)) {
            (Ty::FixedBytes(bytes), Ok(shape)) => {
                conversion(&format!("bytes{bytes}"), value, shape)
            }
            _ => value,
        }
    }
}

/// The text `name(operand)`, which has a value number of its own.
pub fn conversion(name: &str, operand: Expr, shape: Shape) -> Expr {
    let (span, slot) = (operand.span, Slot::public(operand.ty, "this value"));
    let text = Arc::new(Verbatim::around(&format!("{name}("), ")"));
    let opaque = Opaque {
        text,
        operands: vec![operand],
        slots: vec![slot],
        results: vec![shape],
        ..Opaque::default()
    };
    Expr::new(ExprKind::Opaque(opaque.into()), shape.ty(), span)
}
