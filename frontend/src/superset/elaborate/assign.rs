//! Assignments, `delete`, `push` and `pop`.

use super::location::{Location, Step, steps};
use super::opaque::Template;
use super::{Binding, Elaborator, Result, child, constant, several, tuple, unsupported};
use crate::contract::Type;
use crate::limits;
use crate::operator::Operator;
use crate::program::Shape;
use crate::superset::ast::Node;
use crate::superset::marked::{Marked, Named};
use crate::superset::scopes;
use crate::superset::state::Route;
use crate::superset::ty::{DataLocation, Ty};
use crate::typed::{Expr, ExprKind, OpaqueKind, Place, SourceLocalId, StmtKind};
use crate::verbatim::{Form, Piece};
use crate::word::U256;

/// What an assignment writes.
#[expect(clippy::large_enum_variant, reason = "there is one for each target of a statement")]
enum Target<'a> {
    /// One word, or a pointer, with the type that it takes.
    Place(Place, Marked),
    Location(Location),
    /// Something public that only its own text can reach.
    Text(Node<'a>),
}

impl Target<'_> {
    fn marked(&self) -> Marked {
        match self {
            Target::Place(_, marked) => marked.clone(),
            Target::Location(location) => location.marked(),
            Target::Text(node) => Marked::Public(match node.ty() {
                // What is assigned to storage is a copy.
                ty if node.variable().is_some_and(|it| !scopes::is_global(it)) => ty,
                ty => ty.at(DataLocation::Memory),
            }),
        }
    }
}

impl<'a> Elaborator<'a> {
    /// `=`, `+=` and the like, `++`, `--` and `delete`, as a statement.
    pub(super) fn assignment(&mut self, node: Node<'a>) -> Result<()> {
        let left = node
            .get("leftHandSide")
            .map_or_else(|| child(node, "subExpression"), Ok)?
            .unbracketed();
        let (right, operator, span) =
            (node.get("rightHandSide"), node.str("operator"), node.span());
        let mut operands =
            right.into_iter().chain(left.children().filter(|_| !left.is("TupleExpression")));
        if !self.touches(node)
            && (left.is("TupleExpression") || operands.any(|it| self.cx.behaviours.mutates(it)))
        {
            return self.opaque_statement(node, OpaqueKind::Expression);
        } else if let Some(right) = right {
            self.body.outermost = Some(right.unbracketed());
            let targets =
                if left.is("TupleExpression") { left.list("components") } else { vec![left] };
            for target in targets.into_iter().filter(|it| !it.ty().is_word()) {
                if let Some(variable) = scopes::root(target).variable() {
                    self.check_sharing(variable, target.unbracketed().variable().is_some(), right)?;
                }
            }
            if left.is("TupleExpression") {
                return self.assign_all(left, right, node);
            }
        }
        // solc evaluates the right side first, so the target's own statements wait.
        let mut target = Ok(Target::Text(left));
        let keys = self.block(|elaborator| target = elaborator.target(left, false));
        let target = target?;
        let marked = target.marked();
        let is_text = match &target {
            Target::Location(Location::Storage(..)) => marked.is_public(),
            Target::Location(Location::Locals(..)) => {
                let is_computed =
                    left.ty().is_word() && !right.is_some_and(|it| self.cx.behaviours.mutates(it));
                marked.is_public() && !is_computed && right.is_none_or(|_| operator != "=")
            }
            other => matches!(other, Target::Text(_)),
        };
        if matches!(target, Target::Location(_)) && !is_text {
            self.check_steady(left, node)?;
        }
        // Zero is the same for every owner, so its key need not name one.
        let is_zero =
            |it: Node<'_>| matches!(it.ty(), Ty::Integer(U256::ZERO, _)) && !self.touches(it);
        let operator =
            if operator == "=" && right.is_some_and(is_zero) { "delete" } else { operator };
        match (target, right, operator) {
            _ if is_text => return self.opaque_statement(node, OpaqueKind::Expression),
            (Target::Place(place, _), ..) => {
                let value = match (right, operator) {
                    (Some(right), "=") => self.parts(right, &marked)?,
                    (_, "delete") => constant(U256::ZERO, place.ty, span),
                    _ => self.updated(
                        node,
                        Expr::new(ExprKind::OldValue, place.ty, left.span()),
                        &left.ty(),
                    )?,
                };
                self.push(
                    StmtKind::Assign { targets: vec![Some(place)], value, declares: false },
                    span,
                );
            }
            (Target::Location(Location::Storage(_, route, mut template)), _, "delete") => {
                self.body.stmts.extend(keys);
                template.text.pieces.insert(0, Piece::Text("delete ".into()));
                self.overwrite(template, &route, node);
            }
            (Target::Location(location), Some(right), "=") => {
                self.members_of(&marked, None, node)?;
                let value = self.parts(right, &marked)?;
                let locals = self.keep(&marked, value, span)?;
                self.body.stmts.extend(keys);
                self.store(location, &locals, node)?;
            }
            (Target::Location(location), ..) => {
                self.body.stmts.extend(keys);
                let value = match operator {
                    "delete" => None,
                    _ if right.is_some_and(|it| self.cx.behaviours.mutates(it)) => {
                        return unsupported(
                            node,
                            "the right side may change the target or its index",
                            "split this into separate statements",
                        );
                    }
                    _ => {
                        let word = Marked::word(left.ty());
                        let old = self.read(location.clone(), &word, left)?;
                        let new = self.updated(node, old, &left.ty())?;
                        Some(if marked.is_public() {
                            self.word_to_public(new, &left.ty())
                        } else {
                            new
                        })
                    }
                };
                let locals = self.locals("", &marked, span)?;
                self.set(&locals, value.unwrap_or_else(|| self.zeros(&locals, span)), true, span);
                self.store(location, &locals, node)?;
            }
            (Target::Text(_), ..) => {}
        }
        Ok(())
    }

    /// With `spills`, its keys are evaluated now even if it is one word.
    fn target(&mut self, node: Node<'a>, spills: bool) -> Result<Target<'a>> {
        let binding = node.variable().and_then(|variable| self.body.bindings.get(&variable.id()));
        if let Some(Binding::Locals(marked @ Marked::Pointer(_), locals)) = binding {
            return Ok(Target::Place(self.place(locals[0], node.span()), marked.clone()));
        } else if let Some(Binding::Locals(marked @ Marked::Public(Ty::FixedBytes(_)), locals)) =
            binding
        {
            return Ok(Target::Location(Location::Locals(marked.clone(), locals.clone())));
        } else if !self.is_location(node) {
            let place = self.public_place(node)?.filter(|place| !spills || place.keys.is_empty());
            return Ok(place.map_or(Target::Text(node), |place| {
                Target::Place(place, Marked::Public(node.ty()))
            }));
        }
        let is_in_storage =
            scopes::base(node).is_none_or(|it| it.ty().location() == Some(DataLocation::Storage));
        let is_one_place = node.ty().is_word() && is_in_storage;
        Ok(match self.location(node, spills || !is_one_place)? {
            unnamed @ Location::Storage(Marked::Private(_, Named::Key(_), _), ..) => {
                Target::Location(unnamed)
            }
            Location::Storage(Marked::Private(ty, owner, sums), route, template) => Target::Place(
                self.private_place(&ty, owner, &route, template, node)?,
                Marked::Private(ty, owner, sums),
            ),
            Location::Locals(marked, locals)
                if !marked.is_aggregate() && self.body.locals[locals[0]].opaque.is_none() =>
            {
                Target::Place(self.place(locals[0], node.span()), marked)
            }
            location => Target::Location(location),
        })
    }

    /// `(a, b) = …`. solc evaluates the right side, then the targets, and stores from the right.
    fn assign_all(&mut self, left: Node<'a>, right: Node<'a>, node: Node<'a>) -> Result<()> {
        self.check_steady(left, node)?;
        let (mut targets, span) = (Ok(vec![]), node.span());
        let keys = self.block(|elaborator| {
            let components = left.slots("components").into_iter();
            targets = components
                .map(|it| it.map(|it| elaborator.target(it.unbracketed(), true)).transpose())
                .collect();
        });
        let targets: Vec<Option<Target<'a>>> = targets?;
        let is_reference = |it: &Node<'_>| {
            it.ty().location().is_some() && it.variable().is_none_or(scopes::is_global)
        };
        let texts = targets
            .iter()
            .flatten()
            .filter(|it| matches!(it, Target::Text(text) if text.variable().is_none()))
            .count();
        let is_nested = |it: &Node<'_>| it.unbracketed().is("TupleExpression");
        if texts > 1 || left.list("components").iter().any(|it| is_reference(it) || is_nested(it)) {
            let message = "beside private values, this is too much for one assignment";
            return unsupported(
                node,
                message,
                "take the values in variables, and assign those one by one",
            );
        }
        let types: Vec<Option<Marked>> =
            targets.iter().map(|it| it.as_ref().map(Target::marked)).collect();
        let value = self.values(right, &types)?;
        let mut stores = vec![];
        for (target, marked) in targets.into_iter().flatten().zip(types.iter().flatten()) {
            stores.push((target, self.locals("", marked, span)?));
        }
        let all: Vec<SourceLocalId> =
            stores.iter().flat_map(|(_, locals)| locals.clone()).collect();
        self.set(&all, value, true, span);
        self.body.stmts.extend(keys);
        // The one target whose keys are still text goes first, before the others can change them.
        stores.sort_by_key(
            |(target, _)| matches!(target, Target::Text(text) if text.variable().is_none()),
        );
        for (target, locals) in stores.into_iter().rev() {
            let value = self.read_local(locals[0], span);
            match target {
                Target::Place(place, _) => self.push(
                    StmtKind::Assign { targets: vec![Some(place)], value, declares: false },
                    span,
                ),
                Target::Location(location) => self.store(location, &locals, node)?,
                Target::Text(text) => {
                    let mut template = self.template(text)?;
                    template.text.push(" = ");
                    template.operand(value, "this value");
                    self.run(template, OpaqueKind::Expression);
                }
            }
        }
        Ok(())
    }

    /// Stores the values of some locals, one for each part.
    pub(super) fn store(
        &mut self,
        location: Location,
        locals: &[SourceLocalId],
        node: Node<'a>,
    ) -> Result<()> {
        let (marked, span) = (location.marked(), node.span());
        let values = tuple(self.read_locals(locals, span), span);
        match location {
            Location::Choice(index, arms) => {
                let nothing = vec![tuple(vec![], span); arms.len()];
                self.push(
                    StmtKind::Expr(several(ExprKind::Switch(index.clone().into(), nothing), span)),
                    span,
                );
                for (position, arm) in arms.into_iter().enumerate() {
                    let mut outcome = Ok(());
                    let then =
                        self.block(|elaborator| outcome = elaborator.store(arm, locals, node));
                    let at = constant(U256::from(position), Type::Uint(256), span);
                    self.branch(
                        self.binary(Operator::EQ, index.clone(), at, span),
                        then,
                        vec![],
                        span,
                    );
                    outcome?;
                }
            }
            Location::Locals(_, targets) => self.set(&targets, values, false, span),
            location @ Location::Storage(..) if marked.is_aggregate() => {
                let mut rest = locals;
                for (step, (_, member)) in steps(&marked, span).iter().zip(marked.members()) {
                    let (own, others) = rest.split_at(member.part_count().unwrap_or_default());
                    let inner = self.step(location.clone(), step, node)?;
                    limits::recurse(|| self.store(inner, own, node))?;
                    rest = others;
                }
            }
            Location::Storage(Marked::Private(ty, owner, _), route, template) => {
                let place = self.private_place(&ty, owner, &route, template, node)?;
                self.push(
                    StmtKind::Assign { targets: vec![Some(place)], value: values, declares: false },
                    span,
                );
            }
            Location::Storage(_, route, mut template) => {
                template.text.push(" = ");
                template.operand(values, "this value");
                self.overwrite(template, &route, node);
            }
            Location::Values(..) | Location::Public(..) => {
                return unsupported(
                    node,
                    "only a variable's private values can be assigned",
                    "put this in a variable first",
                );
            }
        }
        Ok(())
    }

    /// Runs text that may change anything at the end of a route, or below it.
    fn overwrite(&mut self, mut template: Template, route: &Route, node: Node<'a>) {
        template.behaviour.writes = template.behaviour.reads.clone();
        template.behaviour.writes.pointed = true;
        template.behaviour.can_revert = true;
        template.span = node.span();
        for id in self.cx.state.below(route) {
            template
                .overwrites
                .extend(std::iter::once(&id).chain(&self.cx.state.paths[id.0].overlaps));
        }
        self.run(template, OpaqueKind::Expression);
    }

    /// `push` or `pop` of an array with marks, as a statement.
    pub(super) fn resize(&mut self, call: Node<'a>) -> Result<()> {
        let (array, span) = (self.resized_array(call).unwrap_or(call), call.span());
        self.check_steady(array, call)?;
        let location = self.location(array, true)?;
        let Location::Storage(Marked::Array(element, _), route, template) = location.clone() else {
            return unsupported(call, "only an array in storage has `push` and `pop`", "");
        };
        let mut pushed = None;
        if let Some(argument) = call.list("arguments").pop() {
            self.members_of(&element, None, argument)?;
            self.body.outermost = Some(argument.unbracketed());
            let value = self.parts(argument, &element)?;
            pushed = Some(self.keep(&element, value, span)?);
        }
        let (mut change, mut last) = (template.clone(), template);
        change.text.push(if call.call_kind() == "arraypop" { ".pop()" } else { ".push()" });
        self.overwrite(change, &route, call);
        let Some(locals) = pushed else { return Ok(()) };
        last.text.push(".length - 1");
        last.text.form = Form::Compound;
        let last = self.finish(last, vec![Shape::Plain(Type::Uint(256))]);
        let last = self.keep(&Marked::Public(Ty::Elementary(Type::Uint(256))), last, span)?;
        let inner = self.step(location, &Step::Index(self.read_local(last[0], span)), call)?;
        self.store(inner, &locals, call)
    }
}
