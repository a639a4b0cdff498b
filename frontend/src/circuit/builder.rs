//! Builds a circuit, folding constants and sharing equal nodes.

use rustc_hash::FxHashMap;

use super::{Check, CheckKind, Circuit, Input, InputId, InputKind, Node, Op, Wire};
use crate::Lowering;
use crate::source::Span;
use crate::word::{BinaryOp, Ty, U256, UnaryOp};

/// The sender's key, in a circuit under construction.
pub const MY_KEY: InputId = InputId(1);

/// A ciphertext that is opened once, however often it is used.
pub(super) struct Opening {
    pub plaintext: Wire,
    pub author: InputId,
    pub ciphertext: InputId,
    /// True when any of its uses runs. One made under a false guard would prove nothing.
    pub guard: Wire,
}

pub struct Builder {
    pub(super) circuit: Circuit,
    pub(super) openings: FxHashMap<Wire, Opening>,
    /// The nodes so far, for hash-consing.
    shared: FxHashMap<(Op, Ty), Wire>,
    /// The deployment's domain, if the lowering binds ciphertexts to it.
    pub(super) domain: Option<InputId>,
    /// The inputs that stand for arguments without a ciphertext, with their positions.
    pub(super) arguments: Vec<(InputId, usize)>,
    /// The source of whatever is added next.
    pub span: Span,
}

impl Builder {
    pub fn new(span: Span, lowering: Lowering) -> Builder {
        let (openings, shared, arguments) = Default::default();
        let mut builder = Builder {
            circuit: Circuit::default(),
            openings,
            shared,
            domain: None,
            arguments,
            span,
        };
        builder.input("context".into(), InputKind::Context);
        builder.input("my_key".into(), InputKind::MyKey);
        if lowering.binds_ciphertexts() {
            builder.domain = Some(builder.input("domain".into(), InputKind::Context));
        }
        builder
    }

    pub fn input(&mut self, name: String, kind: InputKind) -> InputId {
        self.circuit.inputs.push(Input { name, kind, span: self.span });
        InputId(self.circuit.inputs.len() - 1)
    }

    /// Keeps the ciphertext of the argument at `position` out of the statement. No check may name it.
    pub fn omit_ciphertext(&mut self, ciphertext: InputId, position: usize) {
        self.arguments.push((ciphertext, position));
    }

    /// Adds a check, and gives its index, which does not change.
    pub fn check(&mut self, guard: Wire, kind: CheckKind) -> usize {
        self.circuit.checks.push(Check { guard, kind, span: self.span });
        self.circuit.checks.len() - 1
    }

    /// The plaintext of `ciphertext`. It means nothing until [`Builder::add_use`] is called.
    pub fn open(&mut self, ciphertext: InputId, author: InputId, ty: Ty) -> Wire {
        let (plaintext, guard) = (self.node(Op::Plaintext(ciphertext), ty), self.bool(false));
        self.openings.insert(plaintext, Opening { plaintext, author, ciphertext, guard });
        plaintext
    }

    /// Makes the opening behind `plaintext` hold whenever `guard` is true.
    pub fn add_use(&mut self, plaintext: Wire, guard: Wire) {
        if let Some(before) = self.openings.get(&plaintext).map(|opening| opening.guard) {
            let guard = self.binary(BinaryOp::Or, before, guard);
            self.openings.entry(plaintext).and_modify(|opening| opening.guard = guard);
        }
    }

    pub fn ty(&self, wire: Wire) -> Ty {
        self.circuit.node(wire).ty
    }

    pub fn value(&self, wire: Wire) -> Option<U256> {
        if let Op::Const(value) = self.circuit.node(wire).op { Some(value) } else { None }
    }

    pub fn node(&mut self, op: Op, ty: Ty) -> Wire {
        let mut node = Node { op, ty, span: self.span };
        let operands = op.operands();
        if !operands.is_empty() && operands.iter().all(|wire| self.value(*wire).is_some()) {
            let value = |wire| self.value(wire).unwrap_or_default();
            node.op = Op::Const(self.circuit.evaluate(&node, value, |_| U256::ZERO));
        }
        *self.shared.entry((node.op, ty)).or_insert_with(|| {
            self.circuit.nodes.push(node);
            Wire(self.circuit.nodes.len() - 1)
        })
    }

    pub fn constant(&mut self, value: U256, ty: Ty) -> Wire {
        self.node(Op::Const(value), ty)
    }

    pub fn bool(&mut self, value: bool) -> Wire {
        self.constant(U256::from(value), Ty::Bool)
    }

    pub fn unary(&mut self, op: UnaryOp, a: Wire) -> Wire {
        match self.circuit.node(a).op {
            Op::Unary(inner, original) if inner == op => original,
            _ => self.node(Op::Unary(op, a), self.ty(a)),
        }
    }

    pub fn binary(&mut self, op: BinaryOp, a: Wire, b: Wire) -> Wire {
        use BinaryOp::{Add, And, Div, Eq, Mul, Or, Sub, Xor};
        let ty = self.ty(a);
        // Of commuting operands, a constant goes right, else the later one.
        let rank = |wire: Wire| (self.value(wire).is_some(), wire);
        let swap = matches!(op, Add | Mul | And | Or | Xor | Eq) && rank(a) > rank(b);
        let (a, b) = if swap { (b, a) } else { (a, b) };
        let is = |value: U256| self.value(b) == Some(ty.wrap(value));
        match op {
            And | Or if a == b => a,
            Add | Sub | Or | Xor if is(U256::ZERO) => a,
            Mul | Div if is(U256::ONE) => a,
            And if is(U256::MAX) => a,
            Mul | And if is(U256::ZERO) => b,
            Or if is(U256::MAX) => b,
            _ => self.node(Op::Binary(op, a, b), op.result(ty)),
        }
    }

    pub fn cast(&mut self, a: Wire, ty: Ty) -> Wire {
        if self.ty(a) == ty { a } else { self.node(Op::Cast(a), ty) }
    }

    pub fn select(&mut self, condition: Wire, a: Wire, b: Wire) -> Wire {
        let truth = |wire: Wire| {
            self.value(wire).filter(|_| self.ty(wire) == Ty::Bool).map(|value| !value.is_zero())
        };
        match (truth(condition), truth(a), truth(b)) {
            _ if a == b => a,
            (Some(holds), ..) => [b, a][usize::from(holds)],
            (_, _, Some(false)) => self.binary(BinaryOp::And, condition, a),
            (_, Some(true), _) => self.binary(BinaryOp::Or, condition, b),
            _ => self.node(Op::Select(condition, a, b), self.ty(a)),
        }
    }

    pub fn power(&mut self, base: Wire, exponent: U256) -> Wire {
        let one = self.constant(U256::ONE, self.ty(base));
        (0..exponent.bit_len()).rev().fold(one, |power, bit| {
            let square = self.binary(BinaryOp::Mul, power, power);
            if exponent.bit(bit) { self.binary(BinaryOp::Mul, square, base) } else { square }
        })
    }
}
