//! Every operator against `zkay_ir::word`.

use alloy_primitives::keccak256;
use zkay_circuits_gen::{Assignment, Compression, Params};
use zkay_crypto::Curve;
use zkay_ir::circuit::{CheckKind, Circuit, Fault, Op, Wire};
use zkay_ir::word::{BinaryOp, Shift, Ty, U256, UnaryOp};

use super::circuits::{Builder, Compiled};

/// The inputs before the results: the context, the guard and the two operands.
const RESULTS: usize = 4;

pub fn uncompressed(curve: Curve) -> Params {
    Params { curve, compression: Compression::None, ..Params::default() }
}

/// Compares each operator's result with an input. The operands are cut from two 256-bit inputs,
/// so they come as bits; the same operands also come as limbs, and one as a constant.
pub fn all_operators(types: &[Ty]) -> Circuit {
    use BinaryOp::*;
    let mut c = Builder::new();
    let guard = c.value("guard", Ty::Bool);
    let words = ["1st", "signal"].map(|name| c.value(name, Ty::Uint(256)));
    let less = c.node(Op::Binary(Lt, words[0], words[1]), Ty::Bool);
    let mut results = Vec::new();
    for &ty in types {
        let mut add = |op, ty| {
            results.push(c.node(op, ty));
            results[results.len() - 1]
        };
        if ty == Ty::Bool {
            let more = add(Op::Binary(Lt, words[1], words[0]), ty);
            let not = add(Op::Unary(UnaryOp::Not, more), ty);
            for op in [And, Or, Xor, Eq] {
                add(Op::Binary(op, less, not), ty);
                add(Op::Binary(op, more, not), ty);
            }
            add(Op::Select(not, less, more), ty);
            continue;
        }
        let n = ty.bits() as u16;
        let [a, b] = words.map(|word| add(Op::Cast(word), ty));
        for op in [Add, Sub, Mul, Div, Rem, And, Or, Xor, Eq, Lt] {
            add(Op::Binary(op, a, b), op.result(ty));
        }
        add(Op::Unary(UnaryOp::Not, a), ty);
        add(Op::Unary(UnaryOp::Neg, a), ty);
        for places in [0, 3, n] {
            add(Op::Shift(Shift::Left, a, places), ty);
            add(Op::Shift(Shift::Right, a, places), ty);
        }
        let limbs = add(Op::Select(less, a, b), ty);
        add(Op::Unary(UnaryOp::Not, limbs), ty);
        for to in [Ty::Uint(256), Ty::Int(248), Ty::Int(8)] {
            add(Op::Cast(limbs), to);
        }
        let constant = add(Op::Const(ty.wrap(U256::MAX - U256::from(0x1234))), ty);
        add(Op::Binary(Xor, a, constant), ty);
        add(Op::Binary(Lt, constant, b), Ty::Bool);
        add(Op::Cast(constant), Ty::Int(256));
    }
    for result in results {
        let expected = c.value("_", c.0.node(result).ty);
        c.check(guard, CheckKind::Equal(result, expected));
    }
    c.0
}

/// The right results for these operands.
pub fn assignment(circuit: &Circuit, guard: bool, a: U256, b: U256) -> Assignment {
    let mut inputs = vec![U256::from(7), U256::from(guard), a, b];
    inputs.resize(circuit.inputs.len(), U256::ZERO);
    let mut values: Vec<U256> = Vec::new();
    for node in &circuit.nodes {
        values.push(circuit.evaluate(node, |wire| values[wire.0], |input| inputs[input.0]));
    }
    for (input, check) in inputs[RESULTS..].iter_mut().zip(&circuit.checks) {
        let CheckKind::Equal(Wire(result), _) = check.kind else { unreachable!() };
        *input = values[result];
    }
    Assignment { inputs: inputs.into_iter().map(|word| vec![word]).collect(), ..Default::default() }
}

pub fn random(seed: usize) -> U256 {
    U256::from_be_bytes(keccak256(seed.to_le_bytes()).0)
}

fn check_width(n: u16, curve: Curve) {
    let circuit = all_operators(&[Ty::Bool, Ty::Uint(n), Ty::Int(n)]);
    let compiled = Compiled::new(&circuit, uncompressed(curve));
    let (one, n) = (U256::ONE, usize::from(n));
    let (sign, half) = (one << (n - 1), random(1) >> (256 - n / 2));
    let samples = [U256::ZERO, one, U256::MAX, sign, sign - one, half, random(2), random(2) ^ one];
    for a in samples {
        for b in samples {
            assert!(compiled.accepts(&assignment(&circuit, true, a, b)), "{n} bits: {a}, {b}");
        }
    }
    let right = assignment(&circuit, true, random(3), half);
    for index in RESULTS..circuit.inputs.len() {
        let mut wrong = right.clone();
        wrong.inputs[index][0] ^= one;
        assert!(!compiled.accepts(&wrong), "{n} bits: result {index} may be wrong");
    }
}

#[test]
fn narrow_words_match_the_definition() {
    check_width(8, Curve::Bls12_381);
}

#[test]
fn full_words_match_the_definition() {
    check_width(256, Curve::Bn254);
}

#[test]
#[ignore = "make circom-templates"]
fn templates_match_the_definition_at_every_width() {
    for n in (8..=256).step_by(8) {
        check_width(n, Curve::Bn254);
    }
    for n in [120, 128, 248, 256] {
        check_width(n, Curve::Bls12_381);
    }
}

#[test]
fn an_assertion_binds_only_under_its_guard() {
    let mut c = Builder::new();
    let [guard, holds] = ["guard", "holds"].map(|name| c.value(name, Ty::Bool));
    c.check(guard, CheckKind::Assert(holds, Fault::DivisionByZero));
    let compiled = Compiled::new(&c.0, Params::default());
    for (guard, holds) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let inputs = [7, guard, holds].map(|value| vec![U256::from(value)]).to_vec();
        assert_eq!(compiled.accepts(&Assignment { inputs, ..Default::default() }), holds >= guard);
    }
}
