//! Builds the typed tree of whatever touches private values, for the checker and the lowering.
//!
//! That tree has only words. A struct or an array with private values is split into its parts, a
//! modifier and a base's constructor become functions, and a loop that needs a proof is unrolled.
//! What a circuit cannot compute stays Solidity's own text: see [`opaque`].

mod assign;
mod call;
mod constructor;
mod event;
mod expr;
mod function;
mod location;
mod loops;
mod opaque;
mod sharing;
mod stmt;
mod value;

pub use event::logs_sender;
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Node, NodeId};
use super::behaviour::Behaviours;
use super::facts::{Account, Facts};
use super::hierarchy::Hierarchy;
use super::marked::{Marked, Named};
use super::plan::TypeName;
use super::schema::Callable;
use super::spelling::Spelling;
use super::state::State;
use super::ty::Ty;
use super::{Refused, refuse};
use crate::contract::{Enum, Type};
use crate::program::{OpaqueType, Shape, Verbatim};
use crate::source::Span;
use crate::typed::{
    self, Expr, ExprKind, Local, Owner, PerFunction, Place, SourceFunctionId, SourceLocalId, Stmt,
    Var,
};
use crate::word::U256;
use crate::{Code, Diagnostic, Dialect};

type Result<T> = std::result::Result<T, Refused>;

/// All that is known of a contract before its code is read.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub hierarchy: &'a Hierarchy<'a>,
    pub behaviours: &'a Behaviours<'a>,
    pub facts: &'a Facts<'a>,
    pub spelling: &'a Spelling<'a>,
    pub state: &'a State<'a>,
    pub callables: &'a [Callable<'a>],
    /// The `unchecked` blocks, in order.
    pub unchecked: &'a [Span],
}

/// What the typed tree does not say of itself.
#[derive(Default)]
pub struct Notes<'a> {
    /// For each function, the declaration in whose scope its text stands.
    pub origins: PerFunction<Node<'a>>,
    pub types: IndexVec<OpaqueType, TypeName>,
    /// The value of each constant that is a word, if it has been worked out.
    pub constants: FxHashMap<NodeId, Option<U256>>,
    /// The bases whose constructors the contract's own one calls as functions.
    pub hoisted: Vec<Node<'a>>,
    /// The immutables that such functions set. Solidity allows that only if they are in storage.
    pub stored: Vec<Node<'a>>,
    /// If the constructor is lowered, its calls of the other bases, with its parameters as holes.
    pub base_calls: Option<Vec<Verbatim>>,
}

/// What a variable of the source has become.
#[derive(Clone)]
enum Binding {
    /// A local for each part.
    Locals(Marked, Vec<SourceLocalId>),
    /// The counter of an unrolled loop.
    Constant(U256),
}

/// The function being built.
struct Body<'a> {
    id: SourceFunctionId,
    /// The function or the modifier whose code this is.
    origin: Node<'a>,
    locals: IndexVec<SourceLocalId, Local>,
    bindings: FxHashMap<NodeId, Binding>,
    /// The types of what a `return` gives.
    returned: Vec<Marked>,
    /// The results, and the parameters' locals that follow them back to the caller.
    results: Vec<SourceLocalId>,
    handed_back: Vec<SourceLocalId>,
    /// In a modifier, what `_` calls, and with which locals.
    placeholder: Option<(SourceFunctionId, Vec<SourceLocalId>)>,
    /// The loops around the code. An unrolled one has flags for its jumps.
    loops: Vec<Option<loops::Jumps>>,
    /// The statements so far of the innermost block.
    stmts: Vec<Stmt>,
    /// The expression whose value the statement takes as it is, and which may so add statements.
    outermost: Option<Node<'a>>,
}

struct Elaborator<'a> {
    cx: Context<'a>,
    notes: Notes<'a>,
    functions: PerFunction<Option<typed::Function>>,
    /// The function made of each piece of code, and those of them that lack their body yet.
    made: FxHashMap<(Node<'a>, function::Role), SourceFunctionId>,
    worklist: Vec<(SourceFunctionId, Node<'a>, function::Role)>,
    /// The loops that have turned out to need a proof.
    proved_loops: FxHashSet<Node<'a>>,
    /// The nodes that unrolling has repeated.
    unrolled: usize,
    body: Body<'a>,
    diagnostics: Vec<Diagnostic>,
}

pub fn elaborate<'a>(
    cx: Context<'a>,
    origin: Node<'a>,
    proved_loops: FxHashSet<Node<'a>>,
) -> (typed::Contract, Notes<'a>, Vec<Diagnostic>) {
    let (notes, functions, made, worklist, diagnostics) = Default::default();
    let body = Body::new(SourceFunctionId::CONSTRUCTOR, origin);
    let mut elaborator = Elaborator {
        cx,
        notes,
        functions,
        made,
        worklist,
        proved_loops,
        unrolled: 0,
        body,
        diagnostics,
    };
    let state = elaborator.state();
    if cx.hierarchy.has_marks() || cx.hierarchy.contract().is_none() {
        elaborator.constructor(origin);
        elaborator.all_functions();
    }
    let declared = |it: &Node<'_>| Enum {
        name: it.name().into(),
        members: it.list("members").iter().map(|member| member.name().into()).collect(),
    };
    let contract = typed::Contract {
        name: origin.name().into(),
        enums: cx.spelling.enums.iter().map(declared).collect(),
        state,
        finals: vec![],
        functions: elaborator.functions.into_iter().flatten().collect(),
        dialect: Dialect::Superset,
        paths: cx.state.paths.clone(),
        unchecked: cx.unchecked.to_vec(),
        first_additive: cx.hierarchy.ownership.first_additive,
        additive: cx.state.additive.clone(),
    };
    (contract, elaborator.notes, elaborator.diagnostics)
}

impl<'a> Body<'a> {
    fn new(id: SourceFunctionId, origin: Node<'a>) -> Self {
        let (locals, bindings, returned, results, handed_back, loops, stmts) = Default::default();
        let (placeholder, outermost) = (None, None);
        Body {
            id,
            origin,
            locals,
            bindings,
            returned,
            results,
            handed_back,
            placeholder,
            loops,
            stmts,
            outermost,
        }
    }
}

/// The child that solc gives every such node.
fn child<'a>(node: Node<'a>, key: &str) -> Result<Node<'a>> {
    let message = || format!("internal error: solc's `{}` lacks `{key}`", node.kind());
    node.get(key).map_or_else(|| refuse(Code::Internal, node.span(), message(), ""), Ok)
}

fn unsupported<T>(node: Node<'_>, message: &str, help: &str) -> Result<T> {
    refuse(Code::Unsupported, node.span(), message, help)
}

impl<'a> Elaborator<'a> {
    fn report<T>(&mut self, outcome: Result<T>) -> Option<T> {
        outcome.map_err(|error| self.diagnostics.push(*error)).ok()
    }

    fn touches(&self, node: Node<'_>) -> bool {
        self.cx.hierarchy.touches(node)
    }

    /// The state, with the constants' values. Every owner in it must be one that a client can find.
    fn state(&mut self) -> Vec<crate::contract::StateVar> {
        let (mut state, ownership) = (self.cx.state.declared.clone(), self.cx.hierarchy.ownership);
        for (declared, &variable) in state.iter_mut().zip(&self.cx.state.variables) {
            declared.constant = self.constant(variable).filter(|_| variable.ty().is_address());
        }
        let events = self
            .cx
            .hierarchy
            .members()
            .filter(|it| it.is("EventDefinition"))
            .flat_map(Node::params);
        for variable in self.cx.state.variables.iter().copied().chain(events) {
            for owner in ownership.of(variable).owners() {
                if let Named::Variable(id) = owner
                    && variable.ast.node(id).is_some_and(super::scopes::is_global)
                {
                    let found = self.owner(owner, variable.span());
                    self.report(found);
                }
            }
        }
        state
    }

    /// The account of the checker's that a mark names here.
    fn owner(&mut self, named: Named, span: Span) -> Result<Owner> {
        let variable = match named {
            Named::Me => return Ok(Owner::Me),
            Named::Account(owner) => return Ok(owner),
            Named::Variable(id) => self.cx.hierarchy.ast.node(id),
            Named::Key(_) => None,
        };
        let Some(variable) = variable else {
            let message = "the key that owns this value must be `me` or a variable";
            return refuse(
                Code::UnnamedOwner,
                span,
                message,
                "put the address in a variable first",
            );
        };
        match self.known(Account::Variable(variable.id())) {
            Some(owner) => Ok(owner),
            _ if variable.flag("constant") => {
                let message =
                    format!("the value of `{}` is not plain enough for an owner", variable.name());
                refuse(
                    Code::UnknownConstant,
                    span,
                    message,
                    "write the address out, or make it `immutable`",
                )
            }
            _ => {
                let message =
                    format!("this code cannot read `{}`, which owns the value", variable.name());
                refuse(
                    Code::InvalidOwner,
                    span,
                    message,
                    "move it into the contract that declares the owner",
                )
            }
        }
    }

    /// The same for an account of the source, if this function can name it.
    fn known(&mut self, account: Account) -> Option<Owner> {
        let Account::Variable(id) = account else { return Some(Owner::Me) };
        if let Some(binding) = self.body.bindings.get(&id) {
            let Binding::Locals(Marked::Public(_), locals) = binding else { return None };
            return Some(Owner::Of(Var::Local(locals[0])));
        }
        let variable = self.cx.hierarchy.ast.node(id)?;
        // A virtual getter may return a variable of an heir, whose name means something else here.
        let bases =
            self.body.origin.contract().unwrap_or(self.body.origin).list("linearizedBaseContracts");
        let is_in_reach = match variable.flag("constant") {
            true => self.constant(variable).is_some(),
            false => variable.contract().is_some_and(|declarer| bases.contains(&declarer)),
        };
        self.cx.state.id(variable).filter(|_| is_in_reach).map(|id| Owner::Of(Var::State(id)))
    }

    fn account(&mut self, node: Node<'a>) -> Option<Owner> {
        self.known(self.cx.facts.account(node)?)
    }

    /// What the chain holds for one part of a value.
    fn shape(&mut self, part: &Marked, span: Span) -> Result<Shape> {
        let (name, location) = match part {
            Marked::Private(..) => return Ok(Shape::private(part.additive())),
            Marked::Public(ty) => match self.cx.spelling.plain(ty) {
                Some(ty) => return Ok(Shape::Plain(ty)),
                None => (
                    self.cx.spelling.ty(&ty.mobile()),
                    ty.mobile().location().map(|it| it.keyword()),
                ),
            },
            _ => (self.cx.spelling.marked(part), Some("storage")),
        };
        let Some(name) = name.map(|name| TypeName { name, location }) else {
            let message = "no variable can hold this, so it cannot stand beside private values";
            return refuse(Code::Unsupported, span, message, "give it a statement of its own");
        };
        let types = &mut self.notes.types;
        Ok(Shape::Opaque(
            types.position(|known| *known == name).unwrap_or_else(|| types.push(name)),
        ))
    }

    /// The type that the typed tree gives one part of a value.
    fn part_type(&self, part: &Marked) -> Type {
        let word = match part {
            Marked::Private(ty, ..) => self.cx.spelling.word(ty),
            Marked::Public(ty) => self.cx.spelling.plain(ty),
            _ => None,
        };
        word.unwrap_or(Type::Uint(256))
    }

    /// A local for each part of a value. A temporary has no name.
    fn locals(&mut self, name: &str, marked: &Marked, span: Span) -> Result<Vec<SourceLocalId>> {
        let mut locals = vec![];
        for (suffix, part) in marked.parts() {
            let opaque =
                if let Shape::Opaque(ty) = self.shape(part, span)? { Some(ty) } else { None };
            let owner = if let Marked::Private(_, owner, _) = part {
                self.owner(*owner, span)?
            } else {
                Owner::All
            };
            let name = format!("{}{suffix}", if name.is_empty() { "zk__value" } else { name });
            let ty = self.part_type(part);
            locals.push(self.body.locals.push(Local {
                name,
                ty,
                opaque,
                owner,
                additive: part.additive(),
                is_final: false,
                invalid: false,
                span,
            }));
        }
        Ok(locals)
    }

    /// Makes the locals of a variable.
    fn declare(&mut self, variable: Node<'a>) -> Result<Vec<SourceLocalId>> {
        let marked = self.cx.hierarchy.ownership.of(variable);
        let locals = self.locals(variable.name(), &marked, variable.span())?;
        self.body.bindings.insert(variable.id(), Binding::Locals(marked, locals.clone()));
        Ok(locals)
    }

    fn place(&self, id: SourceLocalId, span: Span) -> Place {
        let Local { ty, owner, .. } = self.body.locals[id];
        Place { var: Var::Local(id), keys: vec![], ty, owner, span }
    }

    fn read_local(&self, id: SourceLocalId, span: Span) -> Expr {
        read(self.place(id, span))
    }

    fn read_locals(&self, ids: &[SourceLocalId], span: Span) -> Vec<Expr> {
        ids.iter().map(|id| self.read_local(*id, span)).collect()
    }

    fn word_type(&self, ty: &Ty, node: Node<'_>) -> Result<Type> {
        let help = "only `bool`, integers, `address`, enums and `bytes1` to `bytes32` can be";
        let error = || {
            refuse(Code::PrivateType, node.span(), "a value of this type cannot be private", help)
        };
        self.cx.spelling.word(ty).map_or_else(error, Ok)
    }
}

fn read(place: Place) -> Expr {
    let (ty, span) = (place.ty, place.span);
    Expr::new(ExprKind::Read(place.into()), ty, span)
}

fn constant(value: U256, ty: Type, span: Span) -> Expr {
    Expr::new(ExprKind::Const(value), ty, span)
}

/// An expression with any number of values.
fn several(kind: ExprKind, span: Span) -> Expr {
    Expr::new(kind, Type::Uint(256), span)
}

/// The values of some expressions, one after another.
fn tuple(parts: Vec<Expr>, span: Span) -> Expr {
    let flat = parts.into_iter().flat_map(|part| match part.kind {
        ExprKind::Tuple(inner) => inner,
        _ => vec![part],
    });
    match <[Expr; 1]>::try_from(flat.collect::<Vec<_>>()) {
        Ok([only]) => only,
        Err(parts) => several(ExprKind::Tuple(parts), span),
    }
}
