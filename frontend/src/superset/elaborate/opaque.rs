//! Public Solidity, as text with holes. A hole takes a local, since the lowering renames and moves
//! those, or an operand that touches private values.

use std::sync::Arc;

use super::location::{Location, Step};
use super::value::public_type;
use super::{Binding, Elaborator, Result, child, constant, unsupported};
use crate::contract::{StateId, Type};
use crate::program::Shape;
use crate::source::Span;
use crate::superset::ast::{self, Node};
use crate::superset::behaviour::Behaviour;
use crate::superset::marked::Marked;
use crate::superset::ty::DataLocation;
use crate::superset::{refuse, scopes, yul};
use crate::typed::{Expr, ExprKind, Opaque, OpaqueKind, Place, Slot, SourceLocalId, StmtKind};
use crate::verbatim::{Form, Piece, Verbatim};
use crate::{Code, limits};

/// An [`Opaque`] under construction.
#[derive(Clone, Default)]
pub struct Template {
    pub text: Verbatim,
    pub operands: Vec<Expr>,
    slots: Vec<Slot>,
    pub assigns: Vec<Place>,
    pub behaviour: Behaviour,
    /// What the text beside the operands does.
    beside: Behaviour,
    /// The private state that it may clear.
    pub overwrites: Vec<StateId>,
    pub span: Span,
}

impl Template {
    pub fn new(span: Span) -> Template {
        Template { span, ..Template::default() }
    }

    pub fn hole(&mut self, slot: Slot) {
        self.text.pieces.push(Piece::Hole(self.slots.len()));
        self.slots.push(slot);
    }

    /// Adds a hole for one public value. `role` is what to call it if it is not public.
    pub fn operand(&mut self, value: Expr, role: &'static str) {
        self.hole(Slot::public(value.ty, role));
        self.operands.push(value);
    }

    /// Adds a member or an index, and gives what that adds to a route.
    pub fn step(&mut self, step: &Step<'_>) -> String {
        match step {
            Step::Field(name) => {
                self.text.push(&format!(".{name}"));
                format!(".{name}")
            }
            Step::Index(key) => {
                self.text.push("[");
                self.operand(key.clone(), "an index or a key");
                self.text.push("]");
                "[]".into()
            }
        }
    }

    fn append(&mut self, other: Template) {
        for piece in other.text.pieces {
            match piece {
                Piece::Text(text) => self.text.push(&text),
                Piece::Hole(position) => {
                    self.text.pieces.push(Piece::Hole(self.slots.len() + position))
                }
            }
        }
        self.slots.extend(other.slots);
        self.operands.extend(other.operands);
        self.beside.union(&other.behaviour);
    }
}

/// What to call an operand of `parent` that must be public, and how else it could stay private.
fn role(parent: Node<'_>) -> (&'static str, &'static str) {
    match parent.call_kind() {
        "" if parent.is("IndexAccess") => ("an index or a key", ""),
        "error" | "require" | "revert" => ("an error's argument", "leave it out of the error"),
        "event" => ("an unmarked argument of an event", "give the event's parameter an owner"),
        "internal" => {
            ("an unmarked parameter's argument", "call a function whose parameter is `@me`")
        }
        "external" | "creation" | "barecall" | "barestaticcall" => {
            ("an argument of a call to another contract", "")
        }
        "transfer" | "send" => ("an amount of ether", ""),
        "keccak256" | "sha256" | "ripemd160" | "ecrecover" => ("what is hashed", ""),
        kind if kind.starts_with("abi") => ("what `abi` encodes", ""),
        _ => ("this value", ""),
    }
}

impl<'a> Elaborator<'a> {
    /// A template without text, that does all that `node` may.
    pub(super) fn empty_template(&self, node: Node<'a>) -> Template {
        Template { behaviour: self.cx.behaviours.of(node), ..Template::new(node.span()) }
    }

    pub(super) fn template(&mut self, node: Node<'a>) -> Result<Template> {
        let mut template = self.empty_template(node);
        let is_primary = matches!(
            node.kind(),
            "Identifier"
                | "Literal"
                | "MemberAccess"
                | "IndexAccess"
                | "FunctionCall"
                | "TupleExpression"
        );
        template.text.form = if is_primary { Form::Primary } else { Form::Compound };
        self.spell_out(node, &mut template)?;
        Ok(template)
    }

    /// An expression as text, whose values have these types.
    pub(super) fn opaque(&mut self, node: Node<'a>, results: &[Marked]) -> Result<Expr> {
        let shapes =
            results.iter().map(|result| self.shape(result, node.span())).collect::<Result<_>>()?;
        let template = self.template(node)?;
        Ok(self.finish(template, shapes))
    }

    /// A statement that is one expression, or `emit` or `revert`, as text.
    pub(super) fn opaque_statement(&mut self, node: Node<'a>, kind: OpaqueKind) -> Result<()> {
        let mut template = self.template(node)?;
        if let Some(Piece::Text(last)) = template.text.pieces.last_mut() {
            last.truncate(last.trim_end_matches(';').len());
        }
        self.run(template, kind);
        Ok(())
    }

    /// Any other statement, as text.
    pub(super) fn whole(&mut self, node: Node<'a>) -> Result<()> {
        let mut template = self.empty_template(node);
        if yul::has_safe_comment(node) {
            template.text.push(&format!("/** {} */ ", yul::SAFE_COMMENT));
        }
        self.spell_out(node, &mut template)?;
        template.text.push(if node.text().ends_with(['}', ';']) { "" } else { ";" });
        template.text.form = Form::Statement;
        self.run(template, OpaqueKind::Statement);
        Ok(())
    }

    pub(super) fn run(&mut self, template: Template, kind: OpaqueKind) {
        let (span, mut expr) = (template.span, self.finish(template, vec![]));
        if let ExprKind::Opaque(opaque) = &mut expr.kind {
            opaque.kind = kind;
        }
        self.push(StmtKind::Expr(expr), span);
    }

    pub(super) fn finish(&self, template: Template, results: Vec<Shape>) -> Expr {
        let Template { mut text, operands, slots, assigns, behaviour, beside, overwrites, span } =
            template;
        let mut access = self.cx.state.access(&behaviour);
        access.writes.extend(overwrites.iter().map(|id| id.0 as u32));
        let mutates = behaviour.mutates() || !assigns.is_empty();
        text.is_total =
            !results.is_empty() && !mutates && !behaviour.can_revert && !behaviour.is_volatile;
        let ty = if let [only] = results[..] { only.ty() } else { Type::Uint(256) };
        let opaque = Opaque {
            text: Arc::new(text),
            unsequenced: self.cx.state.access(&beside),
            can_revert: behaviour.can_revert,
            is_volatile: behaviour.is_volatile,
            operands,
            slots,
            results,
            access,
            assigns,
            mutates,
            ..Opaque::default()
        };
        Expr::new(ExprKind::Opaque(opaque.into()), ty, span)
    }

    /// Whether the typed tree has a node for an expression that touches private values.
    pub(super) fn is_operand(&self, node: Node<'a>) -> bool {
        let is_call = self.cx.hierarchy.callee(node).is_some_and(|callee| self.touches(callee));
        let is_expression = !matches!(
            node.kind(),
            "VariableDeclaration" | "ElementaryTypeName" | "UserDefinedTypeName"
        );
        is_expression
            && !node.is_assigned()
            && (node.ty().is_word() || node.reveal().is_some() || node.is("Conditional") || is_call)
    }

    /// Adds a child of `parent`: as an operand if it must be one, and else as text.
    pub(super) fn splice(
        &mut self,
        node: Node<'a>,
        parent: Node<'a>,
        template: &mut Template,
    ) -> Result<()> {
        if !self.touches(node) {
            if self.touches(parent) && !node.is_assigned() {
                template.beside.union(&self.cx.behaviours.of(node));
            }
        } else if self.is_operand(node) && (node.ty().is_word() || !self.is_location(node)) {
            let outer = |it: &Node<'a>| {
                it.parent().filter(|up| up.is("TupleExpression") || scopes::base(*up) == Some(*it))
            };
            let is_changed = std::iter::successors(Some(node), outer).any(Node::is_assigned);
            let ty = if is_changed { node.ty().mobile() } else { public_type(node) };
            let value = self.public(node, &ty)?;
            let (role, remedy) = role(parent);
            template.hole(Slot { remedy, ..Slot::public(value.ty, role) });
            template.operands.push(value);
            return Ok(());
        }
        limits::recurse(|| self.spell_out(node, template))
    }

    /// Adds the text of a node.
    pub(super) fn spell_out(&mut self, node: Node<'a>, template: &mut Template) -> Result<()> {
        let binding = node.variable().and_then(|variable| self.body.bindings.get(&variable.id()));
        match binding.cloned() {
            Some(Binding::Locals(Marked::Public(_), locals)) => {
                self.local_hole(locals[0], node.is_assigned(), node.span(), template);
                return Ok(());
            }
            Some(Binding::Constant(value)) => {
                template.operand(
                    constant(value, self.word_type(&node.ty(), node)?, node.span()),
                    "this value",
                );
                return Ok(());
            }
            _ if node.is("InlineAssembly") => return self.assembly(node, template),
            _ if self.touches(node) && self.spell_out_marked(node, template)? => return Ok(()),
            _ => {}
        }
        let (mut copied, end) = (node.range().start, node.range().end);
        for inner in node.children() {
            if inner.range().start >= copied && inner.range().end <= end {
                template.text.push(node.slice(copied..inner.range().start));
                self.splice(inner, node, template)?;
                copied = inner.range().end;
            }
        }
        template.text.push(node.slice(copied..end));
        Ok(())
    }

    fn local_hole(
        &self,
        local: SourceLocalId,
        is_assigned: bool,
        span: Span,
        template: &mut Template,
    ) {
        template.operand(self.read_local(local, span), "this value");
        template.assigns.extend(is_assigned.then(|| self.place(local, span)));
    }

    /// Adds a public part of a value with marks, and says whether the node is one. Refuses whatever
    /// else would bring marks into the text.
    fn spell_out_marked(&mut self, node: Node<'a>, template: &mut Template) -> Result<bool> {
        let (is_target, ownership) = (node.is_assigned(), self.cx.hierarchy.ownership);
        let array = scopes::base(node)
            .filter(|base| matches!(self.marked_type(*base), Some(Marked::Array(..))));
        if self.is_location(node) && node.bracketed().is_none() {
            match self.location(node, false)? {
                Location::Storage(Marked::Public(_), _, inner) => template.append(inner),
                Location::Locals(Marked::Public(_), locals) => {
                    self.local_hole(locals[0], is_target, node.span(), template)
                }
                _ if is_target => {
                    return unsupported(
                        node,
                        "this assignment must be a statement of its own",
                        "assign first, and then use the variable",
                    );
                }
                location => {
                    // An assignment or a built-in function copies storage, and keeps no pointer.
                    let copies = |it: Node<'_>| {
                        it.is("Assignment") || !matches!(it.call_kind(), "" | "internal")
                    };
                    let ty = match node.parent().is_some_and(copies) {
                        true => node.ty().at(DataLocation::Memory),
                        false => node.ty(),
                    };
                    template.operand(self.read(location, &Marked::Public(ty), node)?, "this value")
                }
            }
        } else if let Some(array) = array.filter(|_| node.str("memberName") == "length") {
            let Location::Storage(.., inner) = self.location(array, false)? else {
                return unsupported(node, "this array has a fixed size", "write the number");
            };
            template.append(inner);
            template.text.push(".length");
        } else if array.is_some() {
            let help = "`push` and `pop` of private values are statements; then use the last index";
            return unsupported(
                node,
                "this use of an array with private values is not supported",
                help,
            );
        } else if self.cx.hierarchy.target(node).is_some_and(|it| self.touches(it))
            || node.reveal().is_some()
        {
            return unsupported(
                node,
                "this use of private values must be a statement of its own",
                "take its values in variables first",
            );
        } else if let Some(marked) = node
            .referenced()
            .filter(|it| ownership.is_marked(*it))
            .or(ownership.is_marked(node).then_some(node))
        {
            let (message, help) = match marked.kind() {
                "VariableDeclaration" => (
                    "a contract cannot read private state, which is a ciphertext",
                    "its owner can publish it with `reveal`",
                ),
                _ => (
                    "Solidity's own code cannot take a type with marks",
                    "use a type without marks here",
                ),
            };
            return refuse(Code::MustBePublic, node.span(), message, help);
        } else if node.is("Conditional") || matches!(node.str("operator"), "&&" | "||") {
            let help = "use an `if`";
            return unsupported(
                child(node, "condition").unwrap_or(node),
                "this choice cannot hold private values",
                help,
            );
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn assembly(&mut self, node: Node<'a>, template: &mut Template) -> Result<()> {
        let references = node.json()["externalReferences"].as_array().into_iter().flatten();
        let located = references.filter_map(|it| {
            Some((ast::range(&it["src"])?, node.ast.node(it["declaration"].as_i64()?)?))
        });
        let mut located: Vec<_> = located.collect();
        located.sort_by_key(|(range, _)| range.start);
        let mut copied = node.range().start;
        for (range, variable) in located {
            let span = node.stripped().span(range.clone());
            if self.cx.hierarchy.ownership.is_marked(variable) {
                let message = "assembly cannot use a variable with marks";
                return refuse(
                    Code::MustBePublic,
                    span,
                    message,
                    "copy what is public to a variable without marks; `reveal` publishes the rest",
                );
            } else if let Some(Binding::Locals(_, locals)) = self.body.bindings.get(&variable.id())
            {
                template.text.push(node.slice(copied..range.start));
                self.local_hole(locals[0], true, span, template);
                copied = range.start + variable.name().len();
            }
        }
        template.text.push(node.slice(copied..node.range().end));
        Ok(())
    }
}
