//! Every operator against its definition in the front end.

use alloy_primitives::keccak256;
use zkay_crypto::{CipherKind, U256};
use zkay_ir::circuit::{CheckKind, Op, Wire};
use zkay_ir::word::BinaryOp::{self, Add, And, Div, Eq, Lt, Mul, Or, Rem, Sub, Xor};
use zkay_ir::word::{Shift, Ty, UnaryOp};

use super::Fr;
use super::audit::{Audit, Case, bits_of, nums};
use super::transaction::Transaction;
use crate::gadgets::{Bit, System, integer};
use crate::{Compression, Params};

fn samples(ty: Ty) -> Vec<[U256; 2]> {
    let (zero, one, ones, top) = (U256::ZERO, U256::ONE, U256::MAX, U256::ONE << (ty.bits() - 1));
    let [x, y]: [U256; 2] = [0, 1].map(|i| keccak256([i, (ty.bits() / 8) as u8]).into());
    let half = ty.truncate(y) >> (ty.bits() / 2);
    let pairs = [
        [x, y],
        [x, half],
        [x | top, half],
        [x, !half],
        [x, zero],
        [top, ones],
        [ones, ones],
        [top - one, top],
    ];
    pairs.map(|pair| pair.map(|word| ty.wrap(word))).to_vec()
}

fn operations(ty: Ty, [a, b, constant, condition]: [Wire; 4]) -> Vec<(Ty, Op)> {
    let mut operations = vec![(ty, Op::Unary(UnaryOp::Not, a)), (ty, Op::Select(condition, a, b))];
    let binary = |op: &BinaryOp| {
        [(a, b), (constant, a)].map(|(a, b)| (op.result(ty), Op::Binary(*op, a, b)))
    };
    operations.extend([And, Or, Xor, Eq].iter().flat_map(binary));
    if ty != Ty::Bool {
        operations.extend([Add, Sub, Mul, Div, Rem, Lt].iter().flat_map(binary));
        operations.extend([(ty, Op::Binary(Div, a, constant)), (ty, Op::Unary(UnaryOp::Neg, a))]);
        for places in [0, 3, ty.bits() as u16] {
            operations.extend([Shift::Left, Shift::Right].map(|s| (ty, Op::Shift(s, a, places))));
        }
        operations.extend([Ty::Uint(8), Ty::Int(72), Ty::Uint(256)].map(|to| (to, Op::Cast(a))));
    }
    operations
}

/// A circuit that reveals every operation on two values, with the results that they should have.
fn reveal_all(ty: Ty, [a, b]: [U256; 2]) -> Transaction {
    let (cipher, compression) = (CipherKind::Dummy, Compression::None);
    let mut tx = Transaction::keyless(Params { cipher, compression, ..Params::default() });
    let (constant, condition) = (ty.wrap(U256::from(7).wrapping_neg()), a.bit(0));
    let operands =
        [tx.value(ty, a), tx.value(ty, b), tx.node(ty, Op::Const(constant)), tx.guard(condition)];
    let always = tx.node(Ty::Bool, Op::Const(U256::ONE));
    for (result, op) in operations(ty, operands) {
        let wire = tx.node(result, op);
        let operand = |wire: Wire| [a, b, constant, U256::from(condition)][wire.0];
        let value = tx.circuit.evaluate(tx.circuit.node(wire), operand, |_| unreachable!());
        let revealed = tx.value(result, value);
        tx.check(always, CheckKind::Equal(wire, revealed));
    }
    tx
}

#[test]
fn every_operator_is_exact_at_every_width() {
    let integers = (8..=256).step_by(8).flat_map(|bits| [Ty::Uint(bits), Ty::Int(bits)]);
    for ty in integers.chain([Ty::Bool]) {
        let samples = samples(ty);
        let mut first = reveal_all(ty, samples[0]);
        let matrix = first.matrix::<Fr>();
        for pair in samples {
            assert!(reveal_all(ty, pair).satisfies(&matrix), "{ty:?} on {pair:?}");
        }
        first.assignment.inputs.last_mut().unwrap()[0] ^= U256::ONE;
        assert!(!first.satisfies(&matrix), "{ty:?} takes a wrong result");
    }
}

fn arithmetic(cs: &mut System<Fr>, op: BinaryOp, ty: Ty, bits: &[Bit]) -> Vec<Bit> {
    let ((a, b), signed) = (bits.split_at(ty.bits()), ty.is_signed());
    match op {
        Add => integer::add(cs, a, b),
        Sub => integer::sub(cs, a, b),
        Mul => integer::mul(cs, a, b),
        Eq => vec![integer::equal(cs, a, b)],
        Lt => vec![integer::less_than(cs, a, b, signed)],
        _ => <[_; 2]>::from(integer::div_rem(cs, a, b, signed)).concat(),
    }
}

fn case(op: BinaryOp, ty: Ty, [a, b]: [U256; 2]) -> Case<Fr> {
    let results = if op == Div { vec![Div, Rem] } else { vec![op] };
    let outputs = results.iter().flat_map(|op| bits_of(op.apply(ty, a, b), op.result(ty).bits()));
    Case::of_bits([a, b].map(|x| bits_of(x, ty.bits())).concat(), Some(outputs.collect()))
}

#[test]
fn small_arithmetic_withstands_every_attack() {
    for ty in [Ty::Uint(3), Ty::Int(3)] {
        for op in [Add, Sub, Mul, Eq, Lt, Div] {
            let gadget = |cs: &mut System<Fr>, bits: &[Bit], _: &[_]| {
                let result = arithmetic(cs, op, ty, bits);
                nums(cs, &result)
            };
            let cases =
                (0..64).map(|n| case(op, ty, [n / 8, n % 8].map(|x| ty.wrap(U256::from(x)))));
            let unnoticed = Audit::thorough(&gadget, cases).unnoticed_besides_bits();
            // Division is made of the gadgets before it, and of three constraints of its own. Those
            // come last when it is unsigned, after a zero test and a product.
            let is_own = |&row: &usize| op != Div || !ty.is_signed() && row > 9;
            assert!(!unnoticed.iter().any(is_own), "{op:?} on {ty:?}: {unnoticed:?}");
        }
    }
}

#[test]
fn wide_arithmetic_has_no_free_hint() {
    for ty in [Ty::Uint(256), Ty::Int(136)] {
        for op in [Add, Sub, Mul, Eq, Lt, Div] {
            let gadget = |cs: &mut System<Fr>, bits: &[Bit], _: &[_]| {
                let result = arithmetic(cs, op, ty, bits);
                nums(cs, &result)
            };
            for pair in [2, 4].map(|i| samples(ty)[i]) {
                Audit::sampled(&gadget, &case(op, ty, pair), 3);
            }
        }
    }
}
