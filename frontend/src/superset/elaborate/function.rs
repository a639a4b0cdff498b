//! Functions and their modifiers.
//!
//! A modifier's code before and after its `_` becomes a function each. One that is not so simple
//! becomes a single function, which takes the parameters too, and calls the rest at each `_`.

use super::{Body, Elaborator, Result, several, tuple, unsupported};
use crate::contract::Mutability;
use crate::source::Span;
use crate::superset::ast::Node;
use crate::superset::{facts, schema, scopes};
use crate::syntax::ast::Visibility;
use crate::typed::{Expr, ExprKind, Function, SourceFunctionId, SourceLocalId, StmtKind};

/// What a function is made for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    /// A function, for any caller.
    Whole,
    /// One that hands its parameters back to internal callers, for an account.
    Entry,
    /// The code of a modifier before or after its `_`, for a function of this mutability.
    Before(u8),
    After(u8),
}

/// All that a function has but for its code.
#[derive(Clone)]
pub struct Header<'a> {
    pub origin: Node<'a>,
    pub name: String,
    pub is_entry: bool,
    pub mutability: Mutability,
    pub params: Vec<Node<'a>>,
    pub results: Vec<Node<'a>>,
    /// The parameters whose last values follow the results.
    pub handed_back: Vec<Node<'a>>,
}

impl<'a> Header<'a> {
    /// That of an internal function like `function`, which may also be a modifier.
    pub fn like(function: Node<'a>) -> Header<'a> {
        Header {
            origin: function,
            name: function.title().into(),
            is_entry: false,
            mutability: schema::mutability(function),
            params: function.params(),
            results: function.results(),
            handed_back: vec![],
        }
    }
}

impl<'a> Elaborator<'a> {
    /// Every function that touches a private value and that the contract can run, called or not.
    pub(super) fn all_functions(&mut self) {
        let hierarchy = self.cx.hierarchy;
        for (entry, _) in self.cx.callables {
            if entry.is("FunctionDefinition") && hierarchy.touches(*entry) {
                let role =
                    if self.handed_back(*entry).is_empty() { Role::Whole } else { Role::Entry };
                self.request(*entry, role);
            }
        }
        for function in hierarchy.ast.all("FunctionDefinition") {
            if hierarchy.touches(function)
                && hierarchy.can_run(function)
                && !function.is_constructor()
            {
                self.request(function, Role::Whole);
            }
        }
        while let Some((id, function, role)) = self.worklist.pop() {
            let mut header = Header::like(function);
            if role == Role::Whole {
                header.handed_back = self.handed_back(function);
            }
            let callable = self.cx.callables.iter().find(|(it, _)| *it == function);
            if let Some((_, name)) = callable.filter(|_| header.handed_back.is_empty()) {
                (header.name, header.is_entry) = (name.clone(), true);
            }
            self.define(id, header, |elaborator| elaborator.layers(function, 0));
        }
    }

    pub(super) fn reserve(&mut self, origin: Node<'a>) -> SourceFunctionId {
        self.notes.origins.push(origin);
        self.functions.push(None)
    }

    pub(super) fn request(&mut self, function: Node<'a>, role: Role) -> SourceFunctionId {
        self.made.get(&(function, role)).copied().unwrap_or_else(|| {
            let id = self.reserve(function);
            self.made.insert((function, role), id);
            self.worklist.push((id, function, role));
            id
        })
    }

    /// Builds the function `id`, whose statements `code` adds.
    pub(super) fn define(
        &mut self,
        id: SourceFunctionId,
        header: Header<'a>,
        code: impl FnOnce(&mut Self) -> Result<()>,
    ) {
        let outer = std::mem::replace(&mut self.body, Body::new(id, header.origin));
        let built = self.signature(&header).and_then(|counts| {
            code(self)?;
            if !header.handed_back.is_empty() {
                self.return_values(None, header.origin.header());
            }
            Ok(counts)
        });
        let (param_count, result_count) = self.report(built).unwrap_or_default();
        let body = std::mem::replace(&mut self.body, outer);
        self.functions[id] = Some(Function {
            name: header.name,
            doc: schema::doc(header.origin),
            span: header.origin.header(),
            visibility: if header.is_entry { Visibility::External } else { Visibility::Internal },
            mutability: header.mutability,
            locals: body.locals,
            param_count,
            result_count,
            body: body.stmts,
            has_errors: false,
            has_syntax_errors: false,
        });
    }

    /// Declares the parameters and the results, and gives how many locals each take.
    fn signature(&mut self, header: &Header<'a>) -> Result<(usize, usize)> {
        for &param in &header.params {
            self.declare(param)?;
        }
        let param_count = self.body.locals.len();
        for &result in &header.results {
            let locals = self.declare(result)?;
            self.body.results.extend(locals);
            self.body.returned.push(self.cx.hierarchy.ownership.of(result));
        }
        for &param in &header.handed_back {
            self.check_not_replaced(param)?;
            let name = format!("{}.last", param.name());
            let locals =
                self.locals(&name, &self.cx.hierarchy.ownership.of(param), param.span())?;
            self.body.results.extend(locals);
            self.body.handed_back.extend(self.locals_of(&[param]));
        }
        Ok((param_count, self.body.results.len()))
    }

    pub(super) fn locals_of(&self, variables: &[Node<'a>]) -> Vec<SourceLocalId> {
        let bindings =
            variables.iter().filter_map(|variable| self.body.bindings.get(&variable.id()));
        let locals = bindings.flat_map(|binding| match binding {
            super::Binding::Locals(_, locals) => &locals[..],
            super::Binding::Constant(_) => &[],
        });
        locals.copied().collect()
    }

    /// Adds a function's modifiers from the one at `first` on, around its body.
    pub(super) fn layers(&mut self, function: Node<'a>, first: usize) -> Result<()> {
        let modifiers = self.cx.hierarchy.modifiers(function);
        for (position, &(invocation, modifier)) in modifiers.iter().enumerate().skip(first) {
            let (span, given) = (invocation.span(), invocation.list("arguments"));
            let is_watched = !self.body.handed_back.is_empty()
                || given.iter().any(|it| !self.shared_by(*it).is_empty());
            if !self.handed_back(modifier).is_empty()
                || is_watched && !self.handed_back(function).is_empty()
            {
                let message = "with modifiers, a private struct or array that is a parameter cannot be changed";
                return unsupported(
                    invocation,
                    message,
                    "copy its parts to a variable, and change that",
                );
            }
            self.check_nested_writes(invocation)?;
            let mut arguments = self.arguments(modifier, &given)?;
            let inner = |elaborator: &mut Self| {
                let (id, header) = (elaborator.reserve(function), Header::like(function));
                elaborator.define(id, header, |it| it.layers(function, position + 1));
                id
            };
            let params = self.locals_of(&function.params());
            let Some((before, after)) = split(modifier) else {
                self.check_repeats(function, modifier, invocation)?;
                let (inner, id) = (inner(self), self.reserve(modifier));
                let header = Header {
                    origin: modifier,
                    name: modifier.name().into(),
                    params: [modifier.params(), function.params()].concat(),
                    ..Header::like(function)
                };
                self.define(id, header, |it| {
                    it.body.placeholder = Some((inner, it.locals_of(&function.params())));
                    it.statements(&facts::body(modifier));
                    Ok(())
                });
                arguments.extend(self.read_locals(&params, span));
                self.set_results(id, arguments, span);
                return Ok(());
            };
            let mutability = schema::mutability(function);
            if !before.is_empty() || !arguments.is_empty() {
                let id = self.piece(modifier, Role::Before(mutability as u8), mutability, &before);
                self.push(StmtKind::Expr(several(ExprKind::Call(id, arguments), span)), span);
                self.assume(self.cx.facts.before_body(modifier, &given), span);
            }
            if !after.is_empty() {
                let inner = inner(self);
                self.set_results(inner, self.read_locals(&params, span), span);
                let id = self.piece(modifier, Role::After(mutability as u8), mutability, &after);
                self.push(StmtKind::Expr(several(ExprKind::Call(id, vec![]), span)), span);
                return Ok(());
            }
        }
        if function.is_constructor() && self.body.id != SourceFunctionId::CONSTRUCTOR {
            let assigned =
                scopes::assignments(function).filter_map(|(_, id)| function.ast.node(id));
            self.notes.stored.extend(assigned.filter(|it| it.str("mutability") == "immutable"));
        }
        self.statements(&facts::body(function));
        Ok(())
    }

    fn piece(
        &mut self,
        modifier: Node<'a>,
        role: Role,
        mutability: Mutability,
        code: &[Node<'a>],
    ) -> SourceFunctionId {
        self.made.get(&(modifier, role)).copied().unwrap_or_else(|| {
            let id = self.reserve(modifier);
            self.made.insert((modifier, role), id);
            let params = if matches!(role, Role::Before(_)) { modifier.params() } else { vec![] };
            self.define(id, Header { mutability, params, ..Header::like(modifier) }, |it| {
                it.statements(code);
                Ok(())
            });
            id
        })
    }

    /// Calls a function that has this one's results, and keeps them.
    pub(super) fn set_results(
        &mut self,
        callee: SourceFunctionId,
        arguments: Vec<Expr>,
        span: Span,
    ) {
        let value = self.typed_call(callee, arguments, &self.body.results.clone(), span);
        self.set(&self.body.results.clone(), value, false, span);
    }

    /// A call whose values fit `targets`.
    pub(super) fn typed_call(
        &self,
        callee: SourceFunctionId,
        arguments: Vec<Expr>,
        targets: &[SourceLocalId],
        span: Span,
    ) -> Expr {
        let call = several(ExprKind::Call(callee, arguments), span);
        if let [only] = targets { Expr { ty: self.body.locals[*only].ty, ..call } } else { call }
    }

    /// Adds a `return` of `value`, or of the results as they are.
    pub(super) fn return_values(&mut self, value: Option<Expr>, span: Span) {
        let (results, handed_back) = (&self.body.results, &self.body.handed_back);
        let own = &results[..results.len() - handed_back.len()];
        let mut values = value.map_or_else(|| self.read_locals(own, span), |value| vec![value]);
        values.extend(self.read_locals(handed_back, span));
        let places = results.iter().map(|id| self.place(*id, span)).collect();
        self.push(StmtKind::Return(places, Some(tuple(values, span))), span);
    }

    /// Solidity's two code generators disagree on what a second run of a body starts with.
    fn check_repeats(
        &self,
        function: Node<'a>,
        modifier: Node<'a>,
        invocation: Node<'a>,
    ) -> Result<()> {
        let placeholders: Vec<Node<'a>> =
            modifier.subtree().filter(|it| it.is("PlaceholderStatement")).collect();
        let is_in_loop = |node: &Node<'_>| node.ancestors().any(super::loops::is_loop);
        let signature = [function.params(), function.results()].concat();
        let keeps_something = scopes::assignments(function)
            .any(|(_, id)| signature.iter().any(|it| it.id() == id))
            || function.params().iter().any(|param| {
                self.is_mutated(*param, function) && self.cx.hierarchy.ownership.is_marked(*param)
            });
        if keeps_something && (placeholders.len() > 1 || placeholders.iter().any(is_in_loop)) {
            let message = "this modifier may run the function twice, and the function assigns its parameters or results";
            return unsupported(invocation, message, "work on locals, and `return` the results");
        }
        Ok(())
    }
}

/// A modifier's statements before and after its `_`, if they share no variable.
fn split(modifier: Node<'_>) -> Option<(Vec<Node<'_>>, Vec<Node<'_>>)> {
    let mut before = facts::body(modifier);
    let after = before.split_off(facts::sole_placeholder(modifier)? + 1);
    let placeholder = before.pop()?;
    let is_earlier =
        |it: Node<'_>| modifier.contains(it) && it.range().start < placeholder.range().start;
    let mut later = after.iter().flat_map(|statement| statement.subtree());
    // An owner is named in a mark, where solc does not see it.
    let may_share = |node: Node<'_>| {
        let marks = node.reveal().into_iter().chain(node.stripped().owners.get(&node.range().end));
        let owners = marks.filter_map(|mark| scopes::lookup(&mark.name, node));
        scopes::named_by_assembly(node).chain(node.referenced()).chain(owners).any(is_earlier)
    };
    (!later.any(may_share)).then_some((before, after))
}
