//! The typed tree: names are resolved, conversions are explicit and constants are folded.
//!
//! The privacy check then fills in who owns each expression.

use std::sync::Arc;

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;

use crate::check::effects::ReadWriteSet;
use crate::contract::{Enum, Mutability, StateId, StateOwner, StateVar, Type};
use crate::operator::Operator;
use crate::program::{Additive, Global, OpaqueType, Shape, Verbatim};
use crate::source::Span;
use crate::syntax::ast::Visibility;
use crate::word::{U256, UnaryOp};
use crate::{Dialect, limits};

define_index_type! {
    /// An index into [`Contract::functions`].
    pub struct SourceFunctionId = u32;
}

define_index_type! {
    /// An index into [`Function::locals`].
    #[derive(Default)]
    pub struct SourceLocalId = u32;
}

impl SourceFunctionId {
    pub const CONSTRUCTOR: SourceFunctionId = SourceFunctionId::from_raw_unchecked(0);
}

/// The name of each local that stands for a `break` or a `continue` of an unrolled loop.
pub const JUMP_FLAG: &str = "zk__jumped";

/// One item for each function of the source.
pub type PerFunction<T> = IndexVec<SourceFunctionId, T>;

#[derive(Debug)]
pub struct Contract {
    pub name: String,
    pub enums: Vec<Enum>,
    pub state: Vec<StateVar>,
    /// The `final` state variables.
    pub finals: Vec<StateId>,
    /// The first is the constructor, which starts with the state's initialisers.
    pub functions: PerFunction<Function>,
    pub dialect: Dialect,
    /// In Solidity 0.8, more about each of `state`.
    pub paths: Vec<Path>,
    /// The `unchecked` blocks, in order.
    pub unchecked: Vec<Span>,
    /// The first `<+>` of the source, if it has one.
    pub first_additive: Option<Span>,
    /// The `<+>` variables among `state`.
    pub additive: FxHashMap<StateId, Additive>,
}

/// A way to a value in storage. Each private field or element type has its own, from a state
/// variable or from a storage pointer, and counts as a mapping of its keys and indexes.
#[derive(Clone, Debug, Default)]
pub struct Path {
    /// The other paths that may reach the same slots.
    pub overlaps: Vec<StateId>,
    /// For each of its keys that is an index: the key's position, and the length if that is fixed.
    pub indexes: Vec<(usize, Option<U256>)>,
}

/// Whether `span` starts in one of `blocks`, which are in order and apart.
pub fn is_inside(blocks: &[Span], span: Span) -> bool {
    let next = blocks.partition_point(|block| block.end <= span.start);
    blocks.get(next).is_some_and(|block| block.start <= span.start)
}

impl Contract {
    /// Whether arithmetic at `span` reverts if it overflows.
    pub fn is_checked(&self, span: Span) -> bool {
        self.dialect != Dialect::Classic && !is_inside(&self.unchecked, span)
    }

    /// How a variable that `function` can name is held, if it has `<+>`.
    pub fn additive_of(&self, function: &Function, var: Var) -> Option<Additive> {
        match var {
            Var::Local(id) => function.locals[id].additive,
            Var::State(id) => self.additive.get(&id).copied(),
        }
    }

    pub fn overlaps(&self, id: StateId) -> &[StateId] {
        self.paths.get(id.0).map_or(&[], |path| &path.overlaps)
    }

    /// Whether an index of the path may be out of bounds. `constant` gives what is known of a key.
    pub fn may_be_out_of_bounds(
        &self,
        id: StateId,
        constant: impl Fn(usize) -> Option<U256>,
    ) -> bool {
        let mut indexes = self.paths.get(id.0).into_iter().flat_map(|path| &path.indexes);
        indexes.any(|&(key, length)| constant(key).zip(length).is_none_or(|(at, end)| at >= end))
    }
}

#[derive(Debug)]
pub struct Function {
    pub name: String,
    pub doc: String,
    pub span: Span,
    pub visibility: Visibility,
    pub mutability: Mutability,
    /// The parameters, then the results, then the rest in the order of their declarations.
    pub locals: IndexVec<SourceLocalId, Local>,
    pub param_count: usize,
    pub result_count: usize,
    pub body: Vec<Stmt>,
    /// Whether it has an error that has been reported.
    pub has_errors: bool,
    /// Whether error recovery skipped some of its code.
    pub has_syntax_errors: bool,
}

impl Function {
    /// The parameters, then the results.
    pub fn signature(&self) -> &[Local] {
        &self.locals.raw[..self.param_count + self.result_count]
    }

    pub fn params(&self) -> &[Local] {
        &self.signature()[..self.param_count]
    }

    pub fn results(&self) -> &[Local] {
        &self.signature()[self.param_count..]
    }

    pub fn param_ids(&self) -> impl Iterator<Item = SourceLocalId> + use<> {
        (0..self.param_count).map(SourceLocalId::new)
    }

    pub fn result_ids(&self) -> impl Iterator<Item = SourceLocalId> + use<> {
        (self.param_count..self.signature().len()).map(SourceLocalId::new)
    }

    pub fn is_entry_point(&self) -> bool {
        self.visibility != Visibility::Internal
    }

    pub fn has_private_param(&self) -> bool {
        self.params().iter().any(Local::is_private)
    }

    pub fn has_private_result(&self) -> bool {
        self.results().iter().any(Local::is_private)
    }
}

#[derive(Clone, Debug)]
pub struct Local {
    pub name: String,
    pub ty: Type,
    /// Its type, if `ty` cannot say it.
    pub opaque: Option<OpaqueType>,
    pub owner: Owner,
    /// Set if it has `<+>`. The privacy check finds those that need ElGamal.
    pub additive: Option<Additive>,
    pub is_final: bool,
    /// Whether its type is unknown because of an error already reported.
    pub invalid: bool,
    pub span: Span,
}

impl Local {
    pub fn is_private(&self) -> bool {
        self.owner != Owner::All
    }

    pub fn shape(&self) -> Shape {
        match self.is_private() {
            true => Shape::private(self.additive),
            false => self.opaque.map_or(Shape::Plain(self.ty), Shape::Opaque),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Var {
    Local(SourceLocalId),
    State(StateId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Owner {
    All,
    Me,
    /// The account whose address the variable holds.
    Of(Var),
}

/// A variable, or an element of a mapping.
#[derive(Clone, Debug)]
pub struct Place {
    pub var: Var,
    pub keys: Vec<Expr>,
    pub ty: Type,
    /// As declared; after the privacy check, `Me` wherever that is provable.
    pub owner: Owner,
    pub span: Span,
}

impl Place {
    pub fn may_be_out_of_bounds(&self, contract: &Contract) -> bool {
        let Var::State(id) = self.var else { return false };
        contract.may_be_out_of_bounds(id, |key| self.keys[key].constant())
    }
}

#[derive(Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StmtKind {
    Block(Vec<Stmt>),
    /// Assigns the values of an expression, in order, skipping the gaps.
    Assign {
        targets: Vec<Option<Place>>,
        value: Expr,
        declares: bool,
    },
    Expr(Expr),
    If(Box<If>),
    Loop(Box<Loop>),
    Break,
    Continue,
    /// The places are the function's results.
    Return(Vec<Place>, Option<Expr>),
    Require(Expr, Option<Vec<u8>>),
    Transfer(Expr, Expr),
    /// Two accounts are equal here, because of code that the tree does not show.
    Assume(Owner, Owner),
}

#[derive(Debug)]
pub struct If {
    pub condition: Expr,
    pub then: Vec<Stmt>,
    pub otherwise: Vec<Stmt>,
    /// Under a private condition, the outer variables that the branches assign, each with its
    /// owner as known before the condition.
    pub assigned: Vec<Place>,
}

#[derive(Debug)]
pub struct Loop {
    pub condition: Option<Expr>,
    pub body: Vec<Stmt>,
    pub update: Vec<Stmt>,
    pub tests_first: bool,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    /// Meaningful only for a single value.
    pub ty: Type,
    /// Set by the privacy check. Meaningful only for a single value.
    pub owner: Owner,
    /// Set by the privacy check, for an operator that needs no `<+>` operand to be opened.
    pub additive: Option<Additive>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Const(U256),
    Read(Box<Place>),
    /// The target's old value, in the expansion of `+=` and the like.
    OldValue,
    Global(Global),
    Balance(Box<Expr>),
    Unary(UnaryOp, Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    Cast(Box<Expr>),
    Reveal(Box<Expr>, Owner),
    /// `addhom` or `unhom`. Each opens one of the sender's values, which then converts as needed.
    Conversion(Box<Expr>),
    Send(Box<Expr>, Box<Expr>),
    /// Gives any number of values, as do the next two.
    Call(SourceFunctionId, Vec<Expr>),
    Conditional(Box<Conditional>),
    Tuple(Vec<Expr>),
    Opaque(Box<Opaque>),
    /// The values of an expression at these positions.
    Pick(Box<Expr>, Vec<usize>),
    /// The values of the arm that a `uint256` chooses: an element of an array in memory.
    Switch(Box<Expr>, Vec<Expr>),
    /// Stands for an error already reported.
    Invalid,
}

/// Public Solidity that the front end passes on as text, knowing only what it may do.
#[derive(Clone, Debug, Default)]
pub struct Opaque {
    pub kind: OpaqueKind,
    pub text: Arc<Verbatim>,
    /// Their values fill the holes, in order.
    pub operands: Vec<Expr>,
    /// What each of those values must become.
    pub slots: Vec<Slot>,
    pub results: Vec<Shape>,
    /// All that it may read and write.
    pub access: ReadWriteSet,
    /// The part of that which may happen before an operand is evaluated.
    pub unsequenced: ReadWriteSet,
    /// The locals that it may assign.
    pub assigns: Vec<Place>,
    /// Whether it may change anything, or log.
    pub mutates: bool,
    pub can_revert: bool,
    pub is_volatile: bool,
    /// For a storage pointer, each owner in what it points to, with the one that its use expects.
    pub same_owners: Vec<(Owner, Owner)>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OpaqueKind {
    #[default]
    Expression,
    /// `require` or `assert`, whose condition is the first operand.
    Require,
    Revert,
    /// A loop, a `try` or assembly.
    Statement,
}

impl Opaque {
    /// Whether the chain may run it only if the source does.
    pub fn is_ordered(&self) -> bool {
        self.mutates || self.kind != OpaqueKind::Expression
    }
}

/// What a hole of an [`Opaque`] takes.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub ty: Type,
    pub owner: Owner,
    /// Set if it takes a `<+>` value, of either kind. The privacy check finds which.
    pub additive: Option<Additive>,
    /// What to call a value there, if it should be public and is not.
    pub role: &'static str,
    /// What would then keep it private, if anything.
    pub remedy: &'static str,
}

impl Slot {
    pub fn public(ty: Type, role: &'static str) -> Slot {
        Slot { ty, owner: Owner::All, additive: None, role, remedy: "" }
    }
}

/// `?:`.
#[derive(Clone, Debug)]
pub struct Conditional {
    pub condition: Expr,
    pub then: Expr,
    pub otherwise: Expr,
    /// What each value becomes.
    pub parts: Vec<Part>,
}

/// One value of a `?:`. The privacy check sets all but its type.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    pub ty: Type,
    pub owner: Owner,
    pub additive: Option<Additive>,
    /// Whether both arms are revealed to its owner, and what takes the value decides how.
    pub is_deferred: bool,
}

impl Part {
    pub fn of(ty: Type) -> Part {
        Part { ty, owner: Owner::All, additive: None, is_deferred: false }
    }
}

impl Expr {
    pub fn new(kind: ExprKind, ty: Type, span: Span) -> Expr {
        Expr { kind, ty, owner: Owner::All, additive: None, span }
    }

    pub fn constant(&self) -> Option<U256> {
        if let ExprKind::Const(value) = self.kind { Some(value) } else { None }
    }

    /// The account that it names, if it is `me` or a public address variable.
    pub fn account(&self) -> Option<Owner> {
        match &self.kind {
            _ if !self.ty.is_address() => None,
            ExprKind::Global(Global::Sender) => Some(Owner::Me),
            ExprKind::Read(place) if place.keys.is_empty() && place.owner == Owner::All => {
                Some(Owner::Of(place.var))
            }
            ExprKind::Cast(operand) => operand.account(),
            _ => None,
        }
    }

    pub fn operands(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::Const(_) | ExprKind::OldValue | ExprKind::Global(_) | ExprKind::Invalid => {
                vec![]
            }
            ExprKind::Read(place) => place.keys.iter().collect(),
            ExprKind::Balance(a)
            | ExprKind::Unary(_, a)
            | ExprKind::Cast(a)
            | ExprKind::Conversion(a)
            | ExprKind::Pick(a, _)
            | ExprKind::Reveal(a, _) => vec![a],
            ExprKind::Binary(_, a, b) | ExprKind::Send(a, b) => vec![a, b],
            ExprKind::Call(_, parts) | ExprKind::Tuple(parts) => parts.iter().collect(),
            ExprKind::Opaque(opaque) => opaque.operands.iter().collect(),
            ExprKind::Switch(index, arms) => std::iter::once(&**index).chain(arms).collect(),
            ExprKind::Conditional(conditional) => {
                vec![&conditional.condition, &conditional.then, &conditional.otherwise]
            }
        }
    }

    /// Visits it and everything in it, operands first.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(Node<'a>)) {
        limits::recurse(|| self.operands().into_iter().for_each(|operand| operand.walk(visit)));
        visit(Node::Expr(self));
        if let ExprKind::Opaque(opaque) = &self.kind {
            opaque.assigns.iter().for_each(|place| visit(Node::Write(place)));
        }
    }
}

/// What [`Stmt::walk`] visits.
#[derive(Clone, Copy)]
pub enum Node<'a> {
    Stmt(&'a Stmt),
    Expr(&'a Expr),
    /// The target of an assignment or a declaration.
    Write(&'a Place),
}

impl Stmt {
    /// Its own expressions, without those of inner blocks.
    pub fn exprs(&self) -> Vec<&Expr> {
        match &self.kind {
            StmtKind::Block(_) | StmtKind::Break | StmtKind::Continue | StmtKind::Assume(..) => {
                vec![]
            }
            StmtKind::Assign { targets, value, .. } => {
                targets.iter().flatten().flat_map(|place| &place.keys).chain([value]).collect()
            }
            StmtKind::Expr(expr) | StmtKind::Require(expr, _) => vec![expr],
            StmtKind::If(branch) => vec![&branch.condition],
            StmtKind::Loop(loop_) => loop_.condition.iter().collect(),
            StmtKind::Return(_, value) => value.iter().collect(),
            StmtKind::Transfer(account, amount) => vec![account, amount],
        }
    }

    /// Visits it and everything in it.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(Node<'a>)) {
        visit(Node::Stmt(self));
        self.exprs().into_iter().for_each(|expr| expr.walk(visit));
        let blocks: [&[Stmt]; 2] = match &self.kind {
            StmtKind::Block(block) => [block, &[]],
            StmtKind::If(branch) => [&branch.then, &branch.otherwise],
            StmtKind::Loop(loop_) => [&loop_.body, &loop_.update],
            StmtKind::Assign { targets, .. } => {
                return targets.iter().flatten().for_each(|place| visit(Node::Write(place)));
            }
            _ => return,
        };
        limits::recurse(|| blocks.into_iter().flatten().for_each(|inner| inner.walk(visit)));
    }
}

/// The owner of `variable[keys…]`. `None` if a tagged key names no account.
pub fn state_owner(variable: &StateVar, keys: &[Expr]) -> Option<Owner> {
    match variable.owner {
        StateOwner::All => Some(Owner::All),
        StateOwner::Variable(owner) => Some(Owner::Of(Var::State(owner))),
        StateOwner::Key(depth) => keys.get(depth)?.account(),
    }
}
