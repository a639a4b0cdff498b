//! Gates and range checks, on which every other gadget is built.

use std::array::from_fn;

use ff::PrimeField;
use zkay_crypto::U256;

use super::audit::{Audit, Case, bits_of, nums};
use super::{Bls12Scalar, Fr};
use crate::gadgets::{Bit, Field, System};

/// Audits a gate on every input, and checks it with each operand negated or constant.
fn gate<const N: usize>(
    constraints: usize,
    gate: fn(&mut System<Fr>, [Bit; N]) -> Bit,
    function: fn([bool; N]) -> bool,
) {
    let inputs = || (0..1 << N).map(|n: usize| from_fn::<_, N, _>(|i| n >> i & 1 == 1));
    let gadget = |cs: &mut System<Fr>, bits: &[Bit], _: &[_]| {
        let output = gate(cs, from_fn(|i| bits[i]));
        vec![cs.num(output)]
    };
    let cases = inputs().map(|bits| Case::of_bits(bits.to_vec(), Some(vec![function(bits)])));
    let audit = Audit::thorough(&gadget, cases);
    assert_eq!((audit.constraints(), audit.unnoticed()), (constraints, vec![]));

    // Two bits for each of the first three operands say what stands in for it.
    for forms in 0..1 << (2 * N.min(3)) {
        let gadget = |cs: &mut System<Fr>, bits: &[Bit], _: &[_]| {
            let form = |i: usize| [bits[i], !bits[i], Bit::FALSE, Bit::TRUE][forms >> (2 * i) & 3];
            let output = gate(cs, from_fn(form));
            vec![cs.num(output)]
        };
        let cases = inputs().take(8).map(|bits| {
            let operands = from_fn(|i| [bits[i], !bits[i], false, true][forms >> (2 * i) & 3]);
            Case::of_bits(bits.to_vec(), Some(vec![function(operands)]))
        });
        Audit::thorough(&gadget, cases);
    }
}

#[test]
fn each_gate_has_one_solution() {
    gate(1, |cs, [a, b]| cs.and(a, b), |[a, b]| a & b);
    gate(1, |cs, [a, b]| cs.or(a, b), |[a, b]| a | b);
    gate(1, |cs, [a, b]| cs.xor(a, b), |[a, b]| a ^ b);
    gate(1, |cs, [a, b, c]| cs.xor3(a, b, c), |[a, b, c]| a ^ b ^ c);
    gate(1, |cs, [a, b, c]| cs.majority(a, b, c), |[a, b, c]| if a == b { a } else { c });
    gate(1, |cs, [a, b, c]| cs.select(a, b, c), |[a, b, c]| if a { b } else { c });
    gate(2, |cs, bits| cs.xor7(bits), |bits: [bool; 7]| bits.iter().fold(false, |a, b| a ^ b));
}

#[test]
fn an_implication_fails_only_from_true_to_false() {
    let gadget = |cs: &mut System<Fr>, bits: &[Bit], _: &[_]| {
        cs.enforce_implies(bits[0], bits[1]);
        vec![]
    };
    let cases = (0..4_u8).map(|n| Case::of_bits(bits_of(n, 2), (n != 1).then(Vec::new)));
    assert_eq!(Audit::thorough(&gadget, cases).unnoticed(), [0; 0]);
}

#[test]
fn zero_tests_cannot_be_steered() {
    let values = [Fr::ZERO, Fr::ONE, -Fr::ONE, Fr::from(77_u64)];
    let is_zero = |cs: &mut System<Fr>, _: &[Bit], x: &[_]| {
        let output = cs.is_zero(&x[0]);
        vec![cs.num(output)]
    };
    let cases = values.map(|x| Case::of_num(x, Some(vec![x == Fr::ZERO])));
    assert_eq!(Audit::thorough(&is_zero, cases).unnoticed(), [0; 0]);

    let nonzero = |cs: &mut System<Fr>, _: &[Bit], x: &[_]| {
        cs.enforce_nonzero(&x[0]);
        vec![]
    };
    let cases = values.map(|x| Case::of_num(x, (x != Fr::ZERO).then(Vec::new)));
    assert_eq!(Audit::thorough(&nonzero, cases).unnoticed(), [0; 0]);
}

#[test]
fn range_checks_refuse_what_is_too_large() {
    for width in [1, 8, 40] {
        let top = U256::ONE << width;
        let cases = |kept| {
            [U256::ZERO, top - U256::ONE, top, Fr::ORDER - U256::ONE]
                .map(|x| Case::of_num(Fr::reduce(x), (x < top).then(|| bits_of(x, kept))))
        };
        let split = |cs: &mut System<Fr>, _: &[Bit], x: &[_]| {
            let bits = cs.split(&x[0], width);
            nums(cs, &bits)
        };
        let audit = Audit::thorough(&split, cases(width));
        assert_eq!((audit.constraints(), audit.unnoticed()), (width + 1, vec![]));

        let range = |cs: &mut System<Fr>, _: &[Bit], x: &[_]| {
            let bits = cs.enforce_range(&x[0], width);
            nums(cs, &bits)
        };
        let audit = Audit::thorough(&range, cases(width - 1));
        assert_eq!((audit.constraints(), audit.unnoticed()), (width, vec![]));
    }
}

#[test]
fn a_comparison_with_a_constant_is_exact() {
    for limit in [0b10_1100_u8, 0b11_0010, 0b01_0110] {
        let gadget = |cs: &mut System<Fr>, bits: &[Bit], _: &[_]| {
            cs.enforce_at_most(bits, U256::from(limit));
            vec![]
        };
        let cases = (0..64).map(|x| Case::of_bits(bits_of(x, 6), (x <= limit).then(Vec::new)));
        assert_eq!(Audit::thorough(&gadget, cases).unnoticed(), [0; 0]);
    }
}

/// The bits of x + r also add up to x. Only the comparison with r refuses them.
fn the_bits_of_an_alias_are_refused<F: Field>() {
    let gadget = |cs: &mut System<F>, _: &[Bit], x: &[_]| {
        let bits = cs.canonical_bits(&x[0]);
        nums(cs, &bits)
    };
    let case = |x: U256| Case::of_num(F::reduce(x), Some(bits_of(x, 256)));
    Audit::sampled(&gadget, &case(F::ORDER - U256::ONE), 1);
    let mut audit = Audit::sampled(&gadget, &case(U256::ZERO), 1);
    let unnoticed = audit.unnoticed().len();
    audit.forge(&case(U256::ZERO), |witness| {
        let (bits, matched) = witness[2..].split_at_mut(F::NUM_BITS as usize);
        bits.iter_mut().enumerate().for_each(|(i, bit)| *bit = F::from(F::ORDER.bit(i).into()));
        matched.fill(F::ONE);
    });
    assert!(audit.unnoticed().len() < unnoticed);
}

#[test]
fn field_elements_have_one_string_of_bits() {
    assert_eq!([Fr::NUM_BITS, Bls12Scalar::NUM_BITS], [254, 255]);
    the_bits_of_an_alias_are_refused::<Fr>();
    the_bits_of_an_alias_are_refused::<Bls12Scalar>();
}

#[test]
fn sums_of_words_wrap_and_hide_no_carry() {
    let gadget = |cs: &mut System<Fr>, bits: &[Bit], _: &[_]| {
        let sum = cs.sum32(bits.as_chunks().0, 0xffff_fff0);
        nums(cs, &sum)
    };
    let cases = [[0; 5], [u32::MAX; 5], [1, 0x8000_0000, 77, 0xdead_beef, 9]].map(|words| {
        let sum = words.iter().fold(0xffff_fff0_u32, |sum, &word| sum.wrapping_add(word));
        Case::of_bits(words.map(|word| bits_of(word, 32)).concat(), Some(bits_of(sum, 32)))
    });
    let audit = Audit::thorough(&gadget, cases);
    assert_eq!((audit.constraints(), audit.unnoticed()), (35, vec![]));
}
