//! The abstract circuit: typed, word-level SSA, with every call inlined.
//!
//! A circuit has [`Input`]s, which the contract computes and which make up the statement;
//! [`Node`]s, which are total functions of earlier nodes and can never fail; and [`Check`]s, each
//! of which must hold whenever its guard is true. Only a check can make a circuit unsatisfiable.
//!
//! An input that belongs to a public branch not taken is all zero.

mod form;
mod statement;

pub use form::Form;
pub use statement::{Layout, limbs};

use serde::{Deserialize, Serialize};

use crate::source::Span;
use crate::word::{BinaryOp, Shift, Ty, U256, UnaryOp};

/// What one transaction proves.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Circuit {
    /// The statement, in order. The first is the [`InputKind::Context`].
    pub inputs: Vec<Input>,
    /// The values. Each refers only to earlier ones.
    pub nodes: Vec<Node>,
    /// What must hold.
    pub checks: Vec<Check>,
}

/// An index into [`Circuit::inputs`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct InputId(pub usize);

/// An index into [`Circuit::nodes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Wire(pub usize);

/// One item of the statement.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Input {
    /// A label in the user's terms. Matches `[A-Za-z0-9_]+`, and need not be unique. In front of
    /// it stands the [form](Input::form), unless that is the default one.
    pub name: String,
    /// What it holds.
    pub kind: InputKind,
    /// Where it is first needed.
    pub span: Span,
}

/// What an [`Input`] holds. [`Layout`] says how each kind becomes field elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum InputKind {
    /// A 248-bit hash of the chain id, the contract's address and the sender. No node reads it,
    /// but the proof must be bound to it. A second input of this kind is the
    /// [domain](Circuit::domain).
    Context,
    /// A public value, which the contract has checked to be in range.
    Value(Ty),
    /// The announced key of the transaction's sender, never zero. Present exactly when the
    /// circuit encrypts or decrypts.
    MyKey,
    /// Any account's announced key, or zero. It may be zero only while every check that uses it
    /// has a false guard, or decrypts the zero ciphertext.
    Key,
    /// A ciphertext, or zero; or from lowering 2 another [`Form`].
    Cipher,
}

/// One value.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Node {
    /// How it is computed.
    pub op: Op,
    /// Its type.
    pub ty: Ty,
    /// The expression that it comes from.
    pub span: Span,
}

/// How a [`Node`] is computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Op {
    /// A constant.
    Const(U256),
    /// An [`InputKind::Value`].
    Input(InputId),
    /// The prover's claim for what an [`InputKind::Cipher`] holds: any value of the node's type,
    /// so it must be range-checked. A [`Check`] ties it to the ciphertext. With an index beyond the
    /// inputs it is an [argument](Circuit::argument) that is never encrypted, and has no such check.
    Plaintext(InputId),
    /// See [`UnaryOp`].
    Unary(UnaryOp, Wire),
    /// See [`BinaryOp`].
    Binary(BinaryOp, Wire, Wire),
    /// A shift of an integer by a constant of at most its width.
    Shift(Shift, Wire, u16),
    /// [`Ty::wrap`] of an integer: extend by the operand's signedness, then truncate.
    Cast(Wire),
    /// The second wire if the first, a `Bool`, is true, else the third.
    Select(Wire, Wire, Wire),
}

/// A condition that holds whenever `guard` is true, and constrains nothing otherwise.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Check {
    /// A `Bool`, often the constant true.
    pub guard: Wire,
    /// The condition.
    pub kind: CheckKind,
    /// The code that asks for it.
    pub span: Span,
}

/// The conditions. A plaintext is always the wire's value extended to 256 bits, so a ciphertext
/// keeps its meaning when its type is widened. A ciphertext is in at most one check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CheckKind {
    /// A `Bool` is true. Where it is not, the transaction reverts with the fault.
    Assert(Wire, Fault),
    /// Two wires of one type are equal.
    Equal(Wire, Wire),
    /// `cipher` is not zero, and is the sender's encryption of `plain` for the holder of `key`.
    Encrypt {
        /// The plaintext.
        plain: Wire,
        /// The recipient's key: an [`InputKind::MyKey`] or an [`InputKind::Key`].
        key: InputId,
        /// The ciphertext.
        cipher: InputId,
    },
    /// `cipher` and `plain` are both zero, or `cipher` opens to `plain` under the sender's key.
    Decrypt {
        /// The plaintext.
        plain: Wire,
        /// The key of the account that made the ciphertext. It is the [`InputKind::MyKey`] where
        /// only the owner can have made it, and under ciphers that do not name their author.
        author: InputId,
        /// The ciphertext.
        cipher: InputId,
    },
}

/// Why arithmetic reverts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fault {
    /// `/` or `%` by zero.
    #[error("division by zero")]
    DivisionByZero,
    /// An integer converted to an enum that has no such member.
    #[error("the value is not a member of the enum")]
    EnumRange,
    /// A shift by a negative amount.
    #[error("shift by a negative amount")]
    NegativeShift,
}

impl Op {
    /// The wires that it reads.
    pub fn operands(self) -> Vec<Wire> {
        match self {
            Op::Const(_) | Op::Input(_) | Op::Plaintext(_) => vec![],
            Op::Unary(_, a) | Op::Shift(_, a, _) | Op::Cast(a) => vec![a],
            Op::Binary(_, a, b) => vec![a, b],
            Op::Select(condition, a, b) => vec![condition, a, b],
        }
    }
}

impl Circuit {
    /// The node behind a wire.
    pub fn node(&self, wire: Wire) -> &Node {
        &self.nodes[wire.0]
    }

    /// The [`InputKind::MyKey`], if the circuit has one.
    pub fn my_key(&self) -> Option<InputId> {
        self.inputs.iter().position(|input| input.kind == InputKind::MyKey).map(InputId)
    }

    /// The input that holds the deployment's domain, a 248-bit hash that every encryption and
    /// decryption must take in. A circuit has one if it has a [key](Circuit::my_key) and its
    /// lowering [binds ciphertexts](crate::Lowering::binds_ciphertexts).
    pub fn domain(&self) -> Option<InputId> {
        let mut contexts =
            (0..self.inputs.len()).filter(|&at| self.inputs[at].kind == InputKind::Context);
        contexts.nth(1).map(InputId)
    }

    /// The [position](crate::artifact::Supply::argument) of the private argument that `Op::Plaintext(id)`
    /// stands for, if it has no ciphertext. Only a lowering that
    /// [omits](crate::Lowering::omits_unused_ciphertexts) those has any.
    pub fn argument(&self, id: InputId) -> Option<usize> {
        id.0.checked_sub(self.inputs.len())
    }

    /// The value of `node`. `wire` gives the values of its operands, and `leaf` that of an
    /// [`Op::Input`] or an [`Op::Plaintext`].
    pub fn evaluate(
        &self,
        node: &Node,
        wire: impl Fn(Wire) -> U256,
        leaf: impl FnOnce(InputId) -> U256,
    ) -> U256 {
        match node.op {
            Op::Const(value) => value,
            Op::Input(input) | Op::Plaintext(input) => node.ty.wrap(leaf(input)),
            Op::Unary(op, a) => op.apply(node.ty, wire(a)),
            Op::Binary(op, a, b) => op.apply(self.node(a).ty, wire(a), wire(b)),
            Op::Shift(shift, a, places) => shift.apply(node.ty, wire(a), U256::from(places)),
            Op::Cast(a) => node.ty.wrap(wire(a)),
            Op::Select(condition, a, b) => wire(if wire(condition).is_zero() { b } else { a }),
        }
    }
}
