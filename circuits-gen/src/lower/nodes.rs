//! The value of each node.

use zkay_ir::circuit::{Node, Op, Wire};
use zkay_ir::word::{BinaryOp, Shift, UnaryOp};

use super::Synthesizer;
use crate::Error;
use crate::gadgets::{Bit, Field, System, integer};

impl<F: Field> Synthesizer<'_, '_, F> {
    pub(super) fn nodes(&mut self) -> Result<(), Error> {
        for node in &self.circuit.nodes {
            let bits = self.node(node);
            self.values.push(bits);
            let leaf = matches!(node.op, Op::Input(_) | Op::Plaintext(_));
            self.record_cost(if leaf { "range check" } else { "arithmetic" }, Some(node.span))?;
        }
        Ok(())
    }

    fn node(&mut self, node: &Node) -> Vec<Bit> {
        let width = node.ty.bits();
        let bits = |wire: Wire| &self.values[wire.0][..];
        let signed = |wire: Wire| self.circuit.node(wire).ty.is_signed();
        match node.op {
            Op::Const(value) => (0..width).map(|i| Bit::constant(value.bit(i))).collect(),
            Op::Input(input) => {
                let limbs = &self.inputs[input.0];
                limbs.iter().rev().flat_map(|x| self.cs.split(x, width / limbs.len())).collect()
            }
            Op::Plaintext(ciphertext) => {
                let claim = self.opening(ciphertext).map(|opening| opening.plaintext);
                self.cs.hint_bits(claim.unwrap_or_default(), width)
            }
            Op::Unary(UnaryOp::Not, a) => integer::not(bits(a)),
            Op::Unary(UnaryOp::Neg, a) => integer::negate_if(self.cs, Bit::TRUE, bits(a)),
            Op::Binary(op, a, b) => binary(self.cs, op, bits(a), bits(b), signed(a)),
            Op::Shift(Shift::Left, a, places) => integer::shift_left(bits(a), places.into()),
            Op::Shift(Shift::Right, a, places) => {
                integer::shift_right(bits(a), signed(a), places.into())
            }
            Op::Cast(a) => integer::resize(bits(a), signed(a), width),
            Op::Select(condition, a, b) => {
                let condition = bits(condition)[0];
                bits(a)
                    .iter()
                    .zip(bits(b))
                    .map(|(&a, &b)| self.cs.select(condition, a, b))
                    .collect()
            }
        }
    }
}

fn binary<F: Field>(
    cs: &mut System<F>,
    op: BinaryOp,
    a: &[Bit],
    b: &[Bit],
    signed: bool,
) -> Vec<Bit> {
    let pairs = a.iter().zip(b);
    match op {
        BinaryOp::Add => integer::add(cs, a, b),
        BinaryOp::Sub => integer::sub(cs, a, b),
        BinaryOp::Mul => integer::mul(cs, a, b),
        BinaryOp::Div => integer::div_rem(cs, a, b, signed).0,
        BinaryOp::Rem => integer::div_rem(cs, a, b, signed).1,
        BinaryOp::And => pairs.map(|(&a, &b)| cs.and(a, b)).collect(),
        BinaryOp::Or => pairs.map(|(&a, &b)| cs.or(a, b)).collect(),
        BinaryOp::Xor => pairs.map(|(&a, &b)| cs.xor(a, b)).collect(),
        BinaryOp::Eq => vec![integer::equal(cs, a, b)],
        BinaryOp::Lt => vec![integer::less_than(cs, a, b, signed)],
    }
}
