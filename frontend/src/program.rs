//! The on-chain program: what the Solidity printer prints.
//!
//! It computes on public values and moves ciphertexts. Each [`Stmt`] that touches the circuit
//! copies what the chain knows into the statement (the proof's public inputs), or takes what the
//! sender supplies.

use std::sync::Arc;

use crate::circuit::{Fault, InputId};
use crate::contract::{Mutability, StateId, Type};
use crate::operator::Operator;
use crate::source::Span;
pub use crate::verbatim::{OpaqueType, Verbatim};
use crate::word::{U256, UnaryOp};

/// An index into [`Contract::functions`](crate::contract::Contract::functions).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(pub usize);

/// An index into [`Function::locals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LocalId(pub usize);

/// A function of the on-chain program.
#[derive(Clone, Debug)]
pub struct Function {
    /// The name of the source function.
    pub name: String,
    /// The position of that function among those that the checker saw.
    pub source: usize,
    /// For an instance made for one call site, the index of the entry point whose statement it
    /// fills.
    pub entry: Option<usize>,
    /// What the source function may do.
    pub mutability: Mutability,
    /// The locals that the arguments go to.
    pub params: Vec<LocalId>,
    /// What it returns.
    pub results: Vec<Shape>,
    /// Its variables. Each is assigned before it is read.
    pub locals: Vec<Local>,
    /// Its code.
    pub body: Vec<Stmt>,
}

/// A variable of a [`Function`].
#[derive(Clone, Debug)]
pub struct Local {
    /// The user's name for it, which need not be unique; empty for a temporary.
    pub name: String,
    /// What it holds.
    pub shape: Shape,
}

/// What the chain holds for a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// The value itself.
    Plain(Type),
    /// A ciphertext.
    Cipher,
    /// A `<+>` value.
    Additive(Additive),
    /// A public value that only Solidity's own code can compute on.
    Opaque(OpaqueType),
}

/// How the chain holds a `<+>` value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Additive {
    /// As a commitment, with notes that open it.
    Notes,
    /// In twisted ElGamal, because a hidden factor can reach it.
    ElGamal,
}

/// What the chain can compute that gives a `<+>` value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AdditiveOp {
    /// Of a public number.
    Number,
    /// Of two values.
    Add,
    /// Of a value and a public factor.
    Scale,
}

impl Shape {
    /// The shape of a value of type `ty`.
    pub fn of(ty: Type, private: bool) -> Shape {
        if private { Shape::Cipher } else { Shape::Plain(ty) }
    }

    /// The shape of a private value.
    pub fn private(additive: Option<Additive>) -> Shape {
        additive.map_or(Shape::Cipher, Shape::Additive)
    }

    /// Whether it is that of a private value.
    pub fn is_private(self) -> bool {
        matches!(self, Shape::Cipher | Shape::Additive(_))
    }

    /// The type of a plain value. Any other counts as one word, which no conversion touches.
    pub fn ty(self) -> Type {
        if let Shape::Plain(ty) = self { ty } else { Type::Uint(256) }
    }
}

/// Why arithmetic or an index reverts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Panic {
    /// For a reason that both dialects have.
    Fault(Fault),
    /// A checked result does not fit its type.
    Overflow,
    /// An index is past the end of its array.
    Index,
}

impl Panic {
    /// The argument of Solidity's `Panic`.
    pub(crate) fn code(self) -> u8 {
        match self {
            Panic::Fault(Fault::DivisionByZero) => 0x12,
            Panic::Fault(Fault::EnumRange) => 0x21,
            Panic::Fault(Fault::NegativeShift) | Panic::Overflow => 0x11,
            Panic::Index => 0x32,
        }
    }

    /// Its label in a circuit, where any value out of range goes by an enum's.
    pub(crate) fn fault(self) -> Fault {
        if let Panic::Fault(fault) = self { fault } else { Fault::EnumRange }
    }
}

/// A step of the program, with the source that it comes from.
#[derive(Clone, Debug)]
pub struct Stmt {
    /// What it does.
    pub kind: StmtKind,
    /// The code that it was lowered from.
    pub span: Span,
}

/// What a [`Stmt`] can do.
#[derive(Clone, Debug)]
pub enum StmtKind {
    /// Sets a local.
    Set(LocalId, Expr),
    /// Sets a state variable, or its element under the keys.
    Store(StateId, Vec<Expr>, Expr),
    /// Calls a function and puts its results in the locals.
    Call(FunctionId, Vec<Expr>, Vec<LocalId>),
    /// Puts the values of a [`Verbatim`] expression in the locals.
    Unpack(Expr, Vec<LocalId>),
    /// Evaluates for the effects alone.
    Eval(Expr),
    /// Runs one of two blocks.
    If(Expr, Vec<Stmt>, Vec<Stmt>),
    /// Repeats while the condition, if any, holds.
    Loop {
        /// Tested before each iteration.
        condition: Option<Expr>,
        /// One iteration.
        body: Vec<Stmt>,
        /// Runs after each iteration, also after `continue`. It may `break`.
        update: Vec<Stmt>,
    },
    /// Leaves the loop.
    Break,
    /// Ends the iteration.
    Continue,
    /// Leaves the function.
    Return(Vec<Expr>),
    /// Reverts, with the reason if there is one, unless the condition holds.
    Require(Expr, Option<Vec<u8>>),
    /// Reverts with the fault unless the condition holds.
    Check(Expr, Panic),
    /// Pays an account some wei, or reverts.
    Transfer(Expr, Expr),
    /// Puts a value or a ciphertext in the statement.
    Input(InputId, Expr),
    /// Puts an account's key in the statement, or reverts if it has none.
    Key(InputId, Expr),
    /// Puts the key of a ciphertext's author in the statement, unless the ciphertext is zero.
    AuthorKey(InputId, Expr),
    /// Takes a revealed value or a ciphertext from the sender, and puts it in the statement.
    Supply(Supply),
    /// Marks where the circuit's check of this index applies. The chain does nothing.
    Proved(usize, Panic),
}

impl StmtKind {
    /// Its own expressions, without those of inner blocks.
    pub(crate) fn exprs(&self) -> Vec<&Expr> {
        match self {
            StmtKind::Set(_, expr)
            | StmtKind::Unpack(expr, _)
            | StmtKind::Eval(expr)
            | StmtKind::If(expr, ..)
            | StmtKind::Require(expr, _)
            | StmtKind::Check(expr, _)
            | StmtKind::Input(_, expr)
            | StmtKind::Key(_, expr)
            | StmtKind::AuthorKey(_, expr) => vec![expr],
            StmtKind::Store(_, keys, value) => keys.iter().chain([value]).collect(),
            StmtKind::Call(_, exprs, _) | StmtKind::Return(exprs) => exprs.iter().collect(),
            StmtKind::Loop { condition, .. } => condition.iter().collect(),
            StmtKind::Transfer(account, amount) => vec![account, amount],
            StmtKind::Break | StmtKind::Continue | StmtKind::Supply(_) | StmtKind::Proved(..) => {
                vec![]
            }
        }
    }

    /// Its inner blocks.
    pub(crate) fn blocks(&self) -> [&[Stmt]; 2] {
        match self {
            StmtKind::If(_, first, second) | StmtKind::Loop { body: first, update: second, .. } => {
                [first, second]
            }
            _ => [&[], &[]],
        }
    }
}

/// Something that the sender supplies and the circuit checks.
#[derive(Clone, Copy, Debug)]
pub struct Supply {
    /// The local that receives it.
    pub target: LocalId,
    /// Its place in the statement.
    pub input: InputId,
    /// Its first word among the entry point's output words.
    pub offset: usize,
    /// The index of the check that fixes it.
    pub check: usize,
    /// For a private argument, its position among the entry point's parameters.
    pub argument: Option<usize>,
}

/// An expression. Its operands never conflict, so their order does not matter.
#[derive(Clone, Debug)]
pub struct Expr {
    /// How it is computed.
    pub kind: ExprKind,
    /// What it gives.
    pub shape: Shape,
}

impl Expr {
    pub(crate) fn operands(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::Const(_) | ExprKind::Local(_) | ExprKind::Global(_) => vec![],
            ExprKind::Load(_, operands)
            | ExprKind::Call(_, operands)
            | ExprKind::Additive(_, _, operands)
            | ExprKind::Verbatim(_, operands) => operands.iter().collect(),
            ExprKind::Balance(a)
            | ExprKind::Unary(_, a)
            | ExprKind::Cast(a)
            | ExprKind::Checked(a) => vec![a],
            ExprKind::Binary(_, a, b) | ExprKind::Send(a, b) => vec![a, b],
            ExprKind::Conditional(condition, a, b) => vec![condition, a, b],
        }
    }

    pub(crate) fn constant(&self) -> Option<U256> {
        if let ExprKind::Const(value) = self.kind { Some(value) } else { None }
    }

    pub(crate) fn height(&self) -> usize {
        let own = usize::from(!matches!(self.kind, ExprKind::Checked(_)));
        self.operands().into_iter().map(Expr::height).max().map_or(0, |tallest| tallest + own)
    }

    /// Whether evaluating it can change something or revert, so that it must happen exactly once.
    pub(crate) fn has_effects(&self) -> bool {
        let own = match &self.kind {
            ExprKind::Call(..) | ExprKind::Send(..) | ExprKind::Checked(_) => true,
            ExprKind::Verbatim(text, _) => !text.is_total,
            ExprKind::Additive(op, ..) => *op != AdditiveOp::Number,
            ExprKind::Binary(operator, _, divisor) if operator.is_division() => {
                divisor.constant().is_none_or(|value| value.is_zero())
            }
            _ => false,
        };
        own || self.operands().into_iter().any(Expr::has_effects)
    }

    /// Visits each local that it reads.
    pub(crate) fn locals(&self, visit: &mut dyn FnMut(LocalId)) {
        match self.kind {
            ExprKind::Local(local) => visit(local),
            _ => self.operands().into_iter().for_each(|operand| operand.locals(visit)),
        }
    }
}

/// The expressions.
#[derive(Clone, Debug)]
pub enum ExprKind {
    /// A constant; for a private value, zero.
    Const(U256),
    /// A local.
    Local(LocalId),
    /// A state variable, or its element under the keys.
    Load(StateId, Vec<Expr>),
    /// A fact about the transaction or the block.
    Global(Global),
    /// An account's balance.
    Balance(Box<Expr>),
    /// See [`UnaryOp`].
    Unary(UnaryOp, Box<Expr>),
    /// See [`Operator`]. `&&` and `||` skip their right operand where they can.
    Binary(Operator, Box<Expr>, Box<Expr>),
    /// A wrapping conversion. One to an enum is in range.
    Cast(Box<Expr>),
    /// `?:`, which evaluates one arm.
    Conditional(Box<Expr>, Box<Expr>, Box<Expr>),
    /// A call of a function with one result.
    Call(FunctionId, Vec<Expr>),
    /// Pays an account some wei, and tells whether that worked.
    Send(Box<Expr>, Box<Expr>),
    /// An operator that stands outside `unchecked`, and so reverts if it overflows.
    Checked(Box<Expr>),
    /// The user's own text, with these in its holes.
    Verbatim(Arc<Verbatim>, Vec<Expr>),
    /// An operation on `<+>` values of this type, which wraps.
    Additive(AdditiveOp, Type, Vec<Expr>),
}

/// The facts about the transaction and the block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Global {
    /// `me` and `msg.sender`.
    Sender,
    /// `msg.value`.
    Value,
    /// `address(this)`.
    This,
    /// `tx.origin`.
    Origin,
    /// `tx.gasprice`.
    GasPrice,
    /// `block.timestamp` and `now`.
    Timestamp,
    /// `block.number`.
    Number,
    /// `block.coinbase`.
    Coinbase,
    /// `block.difficulty`.
    Difficulty,
    /// `block.gaslimit`.
    GasLimit,
}

impl Global {
    /// Its type.
    pub fn ty(self) -> Type {
        match self {
            Global::Sender | Global::Origin | Global::Coinbase => Type::Payable,
            Global::This => Type::Address,
            _ => Type::Uint(256),
        }
    }

    /// Whether it can change between proving and mining.
    pub(crate) fn is_volatile(self) -> bool {
        !matches!(self, Global::Sender | Global::Value | Global::This | Global::Origin)
    }
}
