//! The syntax tree.

use num_rational::BigRational;

use crate::Diagnostic;
use crate::contract::{Mutability, Type};
use crate::operator::Operator;
use crate::source::Span;

#[derive(Debug, Default)]
pub struct File {
    pub contracts: Vec<Contract>,
    /// The replacements that turn the file into plain Solidity.
    pub edits: Vec<(Span, &'static str)>,
    /// An error for each hidden character. The tree is whole in spite of them.
    pub hidden: Vec<Diagnostic>,
}

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub struct Contract {
    pub name: Name,
    pub enums: Vec<Enum>,
    pub state: Vec<StateVar>,
    pub functions: Vec<Function>,
    /// Whether error recovery skipped a member, so that names may be missing.
    pub has_errors: bool,
    /// Its first `<+>`.
    pub first_additive: Option<Span>,
}

#[derive(Debug)]
pub struct Enum {
    pub name: Name,
    pub members: Vec<Name>,
}

#[derive(Debug)]
pub struct StateVar {
    pub variable: Variable,
    pub is_constant: bool,
    pub initialiser: Option<Expr>,
}

/// A declaration of a state variable, a local, a parameter or a result.
#[derive(Debug)]
pub struct Variable {
    pub is_final: bool,
    /// The keys, if it is a mapping, each with its tag.
    pub keys: Vec<(TypeName, Option<Name>)>,
    pub ty: TypeName,
    pub owner: Option<Name>,
    /// Whether `<+>` follows the owner.
    pub is_additive: bool,
    pub name: Option<Name>,
    pub span: Span,
}

#[derive(Debug)]
pub enum TypeName {
    Builtin(Type),
    Named(Name),
}

#[derive(Debug)]
pub struct Function {
    /// `constructor` for the constructor.
    pub name: Name,
    pub doc: String,
    pub params: Vec<Variable>,
    pub results: Vec<Variable>,
    pub visibility: Visibility,
    pub mutability: Mutability,
    pub body: Vec<Stmt>,
    /// Whether error recovery skipped some of its body.
    pub has_errors: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    External,
    Public,
    Internal,
}

#[derive(Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StmtKind {
    Block(Vec<Stmt>),
    /// One variable, or a tuple of them with gaps.
    Declare(Vec<Option<Variable>>, Option<Expr>),
    Assign(Expr, Expr),
    /// `a += b`; `a++` has the literal 1 for `b`.
    Update(Expr, Operator, Expr),
    Delete(Expr),
    Expr(Expr),
    If(Expr, Box<Stmt>, Option<Box<Stmt>>),
    Loop(Box<Loop>),
    Break,
    Continue,
    Return(Option<Expr>),
}

/// `for`, `while` or `do`.
#[derive(Debug)]
pub struct Loop {
    pub init: Option<Stmt>,
    pub condition: Option<Expr>,
    pub update: Option<Stmt>,
    pub body: Stmt,
    pub tests_first: bool,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    /// The height of the tree.
    pub height: usize,
}

#[derive(Debug)]
pub enum ExprKind {
    Number(Box<BigRational>),
    Address(crate::word::U256),
    Bool(bool),
    String(Vec<u8>),
    Me,
    Name(String),
    Member(Box<Expr>, Name),
    Index(Box<Expr>, Box<Expr>),
    Call(Box<Expr>, Vec<Expr>),
    Cast(Type, Box<Expr>),
    /// `type(T).min` or, with `true`, `type(T).max`.
    TypeLimit(Type, bool),
    Reveal(Box<Expr>, Name),
    /// `addhom` or `unhom`.
    Conversion(Box<Expr>),
    Prefix(Prefix, Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    Conditional(Box<Expr>, Box<Expr>, Box<Expr>),
    /// At least two components, some of which may be left out.
    Tuple(Vec<Option<Expr>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefix {
    Not,
    Complement,
    Minus,
}

impl ExprKind {
    /// The height of its tallest operand.
    pub fn operand_height(&self) -> usize {
        let tallest = |exprs: &mut dyn Iterator<Item = &Expr>| exprs.map(|e| e.height).max();
        match self {
            ExprKind::Member(a, _)
            | ExprKind::Cast(_, a)
            | ExprKind::Reveal(a, _)
            | ExprKind::Conversion(a)
            | ExprKind::Prefix(_, a) => a.height,
            ExprKind::Index(a, b) | ExprKind::Binary(_, a, b) => a.height.max(b.height),
            ExprKind::Conditional(a, b, c) => a.height.max(b.height).max(c.height),
            ExprKind::Call(callee, arguments) => {
                tallest(&mut arguments.iter()).unwrap_or(0).max(callee.height)
            }
            ExprKind::Tuple(parts) => tallest(&mut parts.iter().flatten()).unwrap_or(0),
            _ => 0,
        }
    }
}
