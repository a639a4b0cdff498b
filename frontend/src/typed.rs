//! The typed tree: names are resolved, conversions are explicit and constants are folded.
//!
//! The privacy check then fills in who owns each expression.

use index_vec::{IndexVec, define_index_type};

use crate::contract::{Enum, Mutability, StateId, StateOwner, StateVar, Type};
use crate::limits;
use crate::operator::Operator;
use crate::program::Global;
use crate::source::Span;
use crate::syntax::ast::Visibility;
use crate::word::{U256, UnaryOp};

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
    pub owner: Owner,
    pub is_final: bool,
    /// Whether its type is unknown because of an error already reported.
    pub invalid: bool,
    pub span: Span,
}

impl Local {
    pub fn is_private(&self) -> bool {
        self.owner != Owner::All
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
#[derive(Debug)]
pub struct Place {
    pub var: Var,
    pub keys: Vec<Expr>,
    pub ty: Type,
    /// As declared; after the privacy check, `Me` wherever that is provable.
    pub owner: Owner,
    pub span: Span,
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

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    /// Meaningful only for a single value.
    pub ty: Type,
    /// Set by the privacy check. Meaningful only for a single value.
    pub owner: Owner,
    pub span: Span,
}

#[derive(Debug)]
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
    Send(Box<Expr>, Box<Expr>),
    /// Gives any number of values, as do the next two.
    Call(SourceFunctionId, Vec<Expr>),
    Conditional(Box<Conditional>),
    Tuple(Vec<Expr>),
    /// Stands for an error already reported.
    Invalid,
}

/// `?:`.
#[derive(Debug)]
pub struct Conditional {
    pub condition: Expr,
    pub then: Expr,
    pub otherwise: Expr,
    /// The type and the owner of each value.
    pub parts: Vec<(Type, Owner)>,
}

impl Expr {
    pub fn new(kind: ExprKind, ty: Type, span: Span) -> Expr {
        Expr { kind, ty, owner: Owner::All, span }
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
            | ExprKind::Reveal(a, _) => vec![a],
            ExprKind::Binary(_, a, b) | ExprKind::Send(a, b) => vec![a, b],
            ExprKind::Call(_, parts) | ExprKind::Tuple(parts) => parts.iter().collect(),
            ExprKind::Conditional(conditional) => {
                vec![&conditional.condition, &conditional.then, &conditional.otherwise]
            }
        }
    }

    /// Visits it and everything in it, operands first.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(Node<'a>)) {
        limits::recurse(|| self.operands().into_iter().for_each(|operand| operand.walk(visit)));
        visit(Node::Expr(self));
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
            StmtKind::Block(_) | StmtKind::Break | StmtKind::Continue => vec![],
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
