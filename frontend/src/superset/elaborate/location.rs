//! Where a value with marks is, or a part of one, and how to read it.

use super::opaque::Template;
use super::value::{conversion, is_assignable};
use super::{Binding, Elaborator, Result, child, constant, read, several, tuple, unsupported};
use crate::contract::Type;
use crate::source::Span;
use crate::superset::ast::Node;
use crate::superset::marked::{Marked, Named};
use crate::superset::state::{Root, Route};
use crate::superset::ty::{DataLocation, Ty};
use crate::superset::{refuse, scopes};
use crate::typed::{Expr, ExprKind, Place, SourceLocalId, Var};
use crate::word::U256;
use crate::{Code, limits};

const INDEX: Ty = Ty::Elementary(Type::Uint(256));

#[derive(Clone)]
pub enum Location {
    /// The text's operands are the keys and the indexes.
    Storage(Marked, Route, Template),
    Locals(Marked, Vec<SourceLocalId>),
    /// An element of an array of locals, at an index that is not a constant.
    Choice(Expr, Vec<Location>),
    /// The values of an expression at these positions.
    Values(Marked, Expr, Vec<usize>),
    /// A value without marks, which is about to get some.
    Public(Ty, Template),
}

/// A step into a struct, an array or a mapping.
#[derive(Clone)]
pub enum Step<'a> {
    Field(&'a str),
    Index(Expr),
}

impl Location {
    pub fn marked(&self) -> Marked {
        match self {
            Location::Storage(marked, ..)
            | Location::Locals(marked, _)
            | Location::Values(marked, ..) => marked.clone(),
            Location::Choice(_, arms) => arms[0].marked(),
            Location::Public(ty, _) => Marked::Public(ty.clone()),
        }
    }
}

/// The steps to the members of a struct or a fixed array.
pub fn steps(marked: &Marked, span: Span) -> Vec<Step<'_>> {
    match marked {
        Marked::Struct { fields, .. } => fields.iter().map(|(name, _)| Step::Field(name)).collect(),
        _ => (0..marked.members().len())
            .map(|at| Step::Index(constant(U256::from(at), Type::Uint(256), span)))
            .collect(),
    }
}

impl<'a> Elaborator<'a> {
    /// The type of an expression, if it is declared with marks. Its owners are the declaration's.
    pub(super) fn marked_type(&self, node: Node<'a>) -> Option<&'a Marked> {
        let (node, types) = (node.unbracketed(), &self.cx.hierarchy.ownership.types);
        if !self.touches(node) {
            return None;
        } else if let Some(variable) = node.variable() {
            return types.get(&variable.id()).map(Marked::pointee);
        }
        let outer = scopes::base(node).and_then(|base| limits::recurse(|| self.marked_type(base)));
        let marked = match (outer, node.kind(), node.ty()) {
            (Some(Marked::Struct { fields, .. }), ..) => {
                &fields.iter().find(|it| it.0 == node.str("memberName"))?.1
            }
            (
                Some(Marked::Array(inner, _) | Marked::Mapping { value: inner, .. }),
                "IndexAccess",
                _,
            ) => inner,
            (_, "FunctionCall", Ty::Struct(id, _))
                if node.str("kind") == "structConstructorCall" =>
            {
                types.get(&id)?
            }
            (_, "FunctionCall", _) => match self.cx.hierarchy.callee(node)?.results()[..] {
                [result] => types.get(&result.id())?.pointee(),
                _ => return None,
            },
            (_, "Conditional", ty) if !ty.is_word() => {
                node.children().skip(1).find_map(|arm| self.marked_type(arm))?
            }
            _ => return None,
        };
        Some(marked).filter(|marked| !marked.is_public())
    }

    /// Whether an expression is a variable with marks, a struct or an array with them, or a field or
    /// an element of such a one.
    pub(super) fn is_location(&self, node: Node<'a>) -> bool {
        let node = node.unbracketed();
        match scopes::base(node).and_then(|base| self.marked_type(base)) {
            Some(Marked::Struct { fields, .. }) => {
                fields.iter().any(|it| it.0 == node.str("memberName"))
            }
            Some(outer) => outer.is_aggregate() && node.is("IndexAccess"),
            None => self
                .marked_type(node)
                .is_some_and(|marked| marked.is_aggregate() || node.variable().is_some()),
        }
    }

    /// With `spills`, statements evaluate its keys first, so that it can be used many times.
    pub(super) fn location(&mut self, node: Node<'a>, spills: bool) -> Result<Location> {
        let (node, span) = (node.unbracketed(), node.span());
        if !self.is_location(node) {
            let mut template = Template::new(span);
            template.behaviour = self.cx.behaviours.of(node);
            template.text.push("(");
            self.splice(node, node, &mut template)?;
            template.text.push(")");
            return Ok(Location::Public(node.ty(), template));
        } else if let Some(variable) = node.variable() {
            return self.variable_location(variable, node);
        } else if let Some(base) = scopes::base(node) {
            let outer = limits::recurse(|| self.location(base, spills))?;
            let step = match (node.get("indexExpression"), outer.marked()) {
                (Some(key), Marked::Mapping { key: ty, .. }) => {
                    Step::Index(self.key(key, &ty, spills)?)
                }
                (Some(index), _) => Step::Index(self.key(index, &INDEX, spills)?),
                (None, _) => Step::Field(node.str("memberName")),
            };
            let mut inner = self.step(outer, &step, node)?;
            if let Location::Storage(.., template) = &mut inner {
                template.span = span;
            }
            return Ok(inner);
        }
        let (value, marked) = match self.cx.hierarchy.callee(node) {
            Some(callee) => {
                self.call(node, callee).map(|(call, mut results)| (call, results.remove(0)))?
            }
            None if node.ty().location() == Some(DataLocation::Storage) => {
                return unsupported(
                    node,
                    "private storage that a condition chooses needs a name",
                    "put it in a `storage` variable first",
                );
            }
            None => {
                let marked = self.own_type(node);
                (self.parts(node, &marked)?, marked)
            }
        };
        Ok(match marked {
            Marked::Pointer(_) if spills => {
                let pointer = self.keep(&marked, value, span)?;
                pointed(&marked, self.read_local(pointer[0], span))
            }
            Marked::Pointer(_) => pointed(&marked, value),
            _ => {
                let positions = (0..marked.parts().len()).collect();
                Location::Values(marked, value, positions)
            }
        })
    }

    fn variable_location(&mut self, variable: Node<'a>, node: Node<'a>) -> Result<Location> {
        match (self.body.bindings.get(&variable.id()), self.cx.state.id(variable)) {
            (Some(Binding::Locals(marked @ Marked::Pointer(_), locals)), _) => {
                Ok(pointed(marked, self.read_local(locals[0], node.span())))
            }
            (Some(Binding::Locals(marked, locals)), _) => {
                Ok(Location::Locals(marked.clone(), locals.clone()))
            }
            (_, Some(id)) => {
                let mut template = Template::new(node.span());
                template.text.push(node.text());
                template.behaviour.reads.variables.insert(variable.id());
                let marked = self.cx.hierarchy.ownership.of(variable);
                Ok(Location::Storage(marked, (Root::Variable(id), String::new()), template))
            }
            _ => unsupported(node, "this private variable is out of reach here", ""),
        }
    }

    fn key(&mut self, node: Node<'a>, ty: &Ty, spills: bool) -> Result<Expr> {
        let key = match self.public(node, ty)? {
            // Its bytes may change while its variable does not, so no two uses are known to be equal.
            key if ty.location().is_some() => {
                conversion("", key, self.shape(&Marked::Public(ty.clone()), node.span())?)
            }
            key => key,
        };
        let is_plain = key.constant().is_some() || key.account().is_some();
        if !spills || is_plain {
            return Ok(key);
        }
        let kept = self.keep(&Marked::Public(ty.clone()), key, node.span())?;
        Ok(self.read_local(kept[0], node.span()))
    }

    pub(super) fn step(
        &mut self,
        outer: Location,
        step: &Step<'_>,
        node: Node<'a>,
    ) -> Result<Location> {
        let marked = outer.marked();
        let position = match (&marked, step) {
            (Marked::Struct { fields, .. }, Step::Field(name)) => {
                fields.iter().position(|it| it.0 == *name)
            }
            (Marked::Array(_, Some(length)), Step::Index(index)) => {
                index.constant().filter(|at| at < length).map(|at| at.saturating_to())
            }
            _ => None,
        };
        let inner = match (&marked, position, step) {
            (Marked::Struct { fields, .. }, Some(position), _) => fields[position].1.clone(),
            (Marked::Mapping { id, value, .. }, _, Step::Index(key)) => {
                let account = key.account().map_or(Named::Key(*id), Named::Account);
                value.substitute(&|owner| if owner == Named::Key(*id) { account } else { owner })
            }
            (Marked::Array(element, _), ..) => (**element).clone(),
            (Marked::Public(ty), ..) => Marked::Public(self.member_type(ty, step, node)?),
            _ => return unsupported(node, "this part of a private value cannot be reached", ""),
        };
        // The parts of the member, among those of the whole.
        let range = |position: usize| {
            let size = inner.part_count().unwrap_or_default();
            let before = match &marked {
                Marked::Struct { fields, .. } => {
                    fields[..position].iter().filter_map(|it| it.1.part_count()).sum()
                }
                _ => position * size,
            };
            before..before + size
        };
        Ok(match (outer, position, step) {
            (Location::Choice(index, arms), ..) => {
                let arms = arms.into_iter().map(|arm| self.step(arm, step, node));
                Location::Choice(index, arms.collect::<Result<_>>()?)
            }
            (Location::Storage(_, (root, route), mut template), ..) => {
                template.behaviour.can_revert |=
                    !matches!(marked, Marked::Mapping { .. }) && position.is_none();
                let route = route + &template.step(step);
                Location::Storage(inner, (root, route), template)
            }
            (Location::Public(_, mut template), ..) if let Marked::Public(ty) = &inner => {
                template.step(step);
                Location::Public(ty.clone(), template)
            }
            (outer, ..) if let Marked::Public(ty) = &marked => {
                let mut template = Template::new(node.span());
                template.behaviour.reads.memory = true;
                template.operand(self.read(outer, &marked, node)?, "this value");
                return self.step(Location::Public(ty.clone(), template), step, node);
            }
            (Location::Locals(_, locals), Some(position), _) => {
                Location::Locals(inner.clone(), locals[range(position)].into())
            }
            (Location::Values(_, all, positions), Some(position), _) => {
                Location::Values(inner.clone(), all, positions[range(position)].into())
            }
            (outer @ Location::Locals(..), None, Step::Index(index)) => {
                let arms = steps(&marked, node.span())
                    .into_iter()
                    .map(|at| self.step(outer.clone(), &at, node));
                Location::Choice(index.clone(), arms.collect::<Result<_>>()?)
            }
            _ => {
                return unsupported(
                    node,
                    "this index needs an array that is a variable",
                    "put the array in a variable first",
                );
            }
        })
    }

    fn member_type(&self, ty: &Ty, step: &Step<'_>, node: Node<'a>) -> Result<Ty> {
        let member = match (ty, step) {
            (Ty::Array(element, Some(_), _), _) => Some((**element).clone()),
            (Ty::Struct(id, _), Step::Field(name)) => node
                .ast
                .node(*id)
                .and_then(|it| it.children().find(|member| member.name() == *name))
                .map(Node::ty),
            _ => None,
        };
        let message = "private values are copied whole only between types of one fixed size";
        member.map_or_else(
            || unsupported(node, message, "copy the elements one by one, in a loop"),
            Ok,
        )
    }

    /// The place of a private word in storage.
    pub(super) fn private_place(
        &mut self,
        ty: &Ty,
        owner: Named,
        route: &Route,
        template: Template,
        node: Node<'a>,
    ) -> Result<Place> {
        let Some(id) = self.cx.state.below(route).next() else {
            return refuse(
                Code::Internal,
                node.span(),
                "internal error: a private value has no path",
                "",
            );
        };
        let (ty, owner) = (self.word_type(ty, node)?, self.owner(owner, node.span())?);
        Ok(Place { var: Var::State(id), keys: template.operands, ty, owner, span: template.span })
    }

    /// The values at a location, as the parts of `target`. `node` is the expression behind it.
    pub(super) fn read(
        &mut self,
        location: Location,
        target: &Marked,
        node: Node<'a>,
    ) -> Result<Expr> {
        let (source, span) = (location.marked(), node.span());
        match (location, target) {
            (Location::Choice(index, arms), _) => {
                let arms = arms
                    .into_iter()
                    .map(|arm| self.read(arm, target, node))
                    .collect::<Result<Vec<_>>>()?;
                let ty = arms[0].ty;
                Ok(Expr::new(ExprKind::Switch(index.into(), arms), ty, span))
            }
            (location, Marked::Pointer(expected)) => self.pointer(location, expected, node),
            (_, Marked::Public(ty))
                if source.is_aggregate() && ty.location() == Some(DataLocation::Storage) =>
            {
                refuse(
                    Code::WrongOwner,
                    span,
                    "this storage has marks that the pointer's type lacks",
                    POINTER,
                )
            }
            (_, Marked::Public(_)) if source.is_aggregate() => {
                let help = "to publish its private values, use `reveal(…, all)`; a variable with the same marks keeps them private";
                refuse(Code::MustBePublic, span, "this value must be public", help)
            }
            (Location::Values(_, all, positions), _)
                if target.is_aggregate() && is_assignable(&source, target) =>
            {
                Ok(several(ExprKind::Pick(all.into(), positions), span))
            }
            (location, _) if target.is_aggregate() => {
                let count = match &source {
                    Marked::Array(_, length) | Marked::Public(Ty::Array(_, length, _)) => {
                        Some(length.map_or(0, |it| it.saturating_to()))
                    }
                    _ => None,
                };
                let members = self.members_of(target, count, node)?;
                if self.cx.behaviours.mutates(node) {
                    let message = "a struct or an array is copied part by part, so what finds it must change nothing";
                    return unsupported(node, message, "put that in a statement of its own");
                }
                let mut parts = vec![];
                for (step, (_, member)) in steps(target, span).iter().zip(members) {
                    let inner = self.step(location.clone(), step, node)?;
                    parts.push(limits::recurse(|| self.read(inner, member, node))?);
                }
                Ok(tuple(parts, span))
            }
            (location, _) => self.read_part(location, target, node),
        }
    }

    fn read_part(&mut self, location: Location, target: &Marked, node: Node<'a>) -> Result<Expr> {
        let (source, span) = (location.marked(), node.span());
        let (
            Marked::Private(from, ..) | Marked::Public(from),
            Marked::Private(to, ..) | Marked::Public(to),
        ) = (&source, target)
        else {
            return unsupported(node, "this private value cannot be used here", "");
        };
        let held = if from.is_word() { &source } else { target };
        let value = match location {
            Location::Storage(Marked::Private(_, owner, _), route, template) => {
                read(self.private_place(from, owner, &route, template, node)?)
            }
            Location::Storage(.., template) | Location::Public(_, template) => {
                let shape = self.shape(held, span)?;
                self.finish(template, vec![shape])
            }
            Location::Locals(_, locals) => self.read_local(locals[0], span),
            Location::Values(_, all, positions) => {
                Expr::new(ExprKind::Pick(all.into(), positions), self.part_type(&source), span)
            }
            choice @ Location::Choice(..) => return self.read(choice, target, node),
        };
        if !to.is_word() || source.is_public() && source == *target {
            return Ok(value);
        }
        let word = if source.is_public() { self.public_to_word(value, from) } else { value };
        let word = self.convert(word, from, to, self.word_type(to, node)?);
        Ok(if target.is_public() { self.word_to_public(word, to) } else { word })
    }

    fn pointer(&mut self, location: Location, expected: &Marked, node: Node<'a>) -> Result<Expr> {
        let (pairs, Location::Storage(marked, _, template)) =
            (location.marked().pair_owners(expected), location)
        else {
            return refuse(
                Code::WrongOwner,
                node.span(),
                "this storage lacks the marks of the pointer's type",
                POINTER,
            );
        };
        let Some(pairs) = pairs else {
            return refuse(
                Code::WrongOwner,
                node.span(),
                "this storage has other marks than the pointer's type",
                POINTER,
            );
        };
        let shape = self.shape(&marked, node.span())?;
        let mut pointer = self.finish(template, vec![shape]);
        if let ExprKind::Opaque(opaque) = &mut pointer.kind {
            for (found, wanted) in pairs.into_iter().filter(|(a, b)| a != b) {
                opaque
                    .same_owners
                    .push((self.owner(found, node.span())?, self.owner(wanted, node.span())?));
            }
        }
        Ok(pointer)
    }

    /// The array with marks whose `push` or `pop` a node calls.
    pub(super) fn resized_array(&self, call: Node<'a>) -> Option<Node<'a>> {
        let array = scopes::base(child(call, "expression").ok()?.unbracketed())?;
        self.marked_type(array).map(|_| array)
    }
}

const POINTER: &str = "a storage pointer has the marks of what it points to";

/// The storage behind a pointer.
fn pointed(marked: &Marked, pointer: Expr) -> Location {
    let mut template = Template::new(pointer.span);
    template.behaviour.reads.pointed = true;
    template.operand(pointer, "a pointer");
    Location::Storage(marked.pointee().clone(), (Root::pointer_to(marked), String::new()), template)
}
