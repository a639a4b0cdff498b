//! Curve arithmetic and modular arithmetic.

use alloy_primitives::U512;
use zkay_crypto::primitives::embedded::generator;
use zkay_crypto::{CipherKind, U256};

use super::audit::{Audit, Case, bits_of};
use super::{Bls12Scalar, Fr};
use crate::gadgets::bigint::{BigInt, convolve};
use crate::gadgets::curve::Point;
use crate::gadgets::{Bit, Field, Num, System};

/// The u of k·P, by the ladder of RFC 7748, which shares no formula with the gadgets.
fn ladder<F: Field>(u: F, k: U256) -> F {
    let (mut low, mut high) = ((F::ONE, F::ZERO), (u, F::ONE));
    for i in (0..k.bit_len()).rev() {
        let (x, z) = if k.bit(i) { high } else { low };
        let square = |a: F, b: F| (a - b).square();
        let sum =
            (square(low.0 * high.0, low.1 * high.1), u * square(low.0 * high.1, low.1 * high.0));
        let norm = x * (x + z * F::from(F::MONTGOMERY_A)) + z.square();
        let double = (square(x.square(), z.square()), F::from(4) * x * z * norm);
        (low, high) = if k.bit(i) { (sum, double) } else { (double, sum) };
    }
    low.0 * low.1.invert().unwrap()
}

fn scalar(secret: U256, bits: usize) -> U256 {
    (U256::ONE << bits) + (secret << 1) + U256::ONE
}

fn fixed_base<F: Field>(cs: &mut System<F>, secret: &[Bit], _: &[Num<F>]) -> Vec<Num<F>> {
    vec![Point::generator_times(cs, secret).u]
}

fn fixed_case<F: Field>(secret: U256, bits: usize) -> Case<F> {
    let outputs = Some(vec![ladder(generator::<F>().0, scalar(secret, bits))]);
    Case { bits: bits_of(secret, bits), nums: vec![], outputs }
}

/// The first bit says whether the key is used.
fn variable_base<F: Field>(cs: &mut System<F>, bits: &[Bit], key: &[Num<F>]) -> Vec<Num<F>> {
    vec![Point::from_key(cs, &key[0], bits[0]).times(cs, &bits[1..]).u]
}

fn variable_case<F: Field>(key: F, used: bool, secret: U256, bits: usize) -> Case<F> {
    let base = if used { key } else { generator::<F>().0 };
    let is_point = base != F::ZERO && base != F::from(2);
    let outputs = is_point.then(|| vec![ladder(base, scalar(secret, bits))]);
    Case { bits: [vec![used], bits_of(secret, bits)].concat(), nums: vec![key], outputs }
}

fn multiplications_match_the_ladder<F: Field>() {
    let cipher = zkay_crypto::cipher(CipherKind::EcdhAes, F::CURVE);
    let key = cipher.generate_key();
    let secret = U256::from_le_slice(key.ecdh_secret(F::CURVE).unwrap());
    let public = F::reduce(cipher.public_key(&key)[0]);
    assert_eq!(fixed_case(secret, 248).outputs, Some(vec![public]));
    // The extremes come closest to the exceptional cases of the addition law.
    for secret in [secret, U256::ZERO, U256::MAX >> 8] {
        assert_eq!(
            Audit::sampled(&fixed_base, &fixed_case::<F>(secret, 248), 31).constraints(),
            498
        );
        let case = variable_case(public, true, secret, 248);
        assert_eq!(Audit::sampled(&variable_base, &case, 97).constraints(), 1496);
    }
}

#[test]
fn multiplications_match_the_ladder_on_both_curves() {
    multiplications_match_the_ladder::<Fr>();
    multiplications_match_the_ladder::<Bls12Scalar>();
}

/// Only the u of the result is an output, so the last constraint, which gives its v, is idle.
#[test]
fn short_multiplications_need_every_constraint() {
    let cases = [0, 0b1011_0111, 0xff].map(|secret| fixed_case::<Fr>(U256::from(secret), 8));
    let audit = Audit::thorough(&fixed_base, cases);
    assert_eq!(audit.unnoticed(), [audit.constraints() - 1]);

    // A valid key, the missing key, and a u that is not on the curve.
    let keys = [ladder(generator::<Fr>().0, U256::from(99)), Fr::ZERO, Fr::from(2_u64)];
    let cases =
        keys.map(|key| [true, false].map(|used| variable_case(key, used, U256::from(2), 2)));
    let audit = Audit::thorough(&variable_base, cases.into_iter().flatten());
    assert_eq!(audit.unnoticed(), [audit.constraints() - 1]);
}

fn integers<const N: usize>(cs: &mut System<Fr>, bits: &[Bit]) -> [BigInt<Fr>; N] {
    std::array::from_fn(|i| BigInt::from_bits(cs, &bits[bits.len() / N * i..][..bits.len() / N]))
}

fn integer_case(inputs: &[u128], output: Option<&[u128]>) -> Case<Fr> {
    let bits = inputs.iter().flat_map(|&x| bits_of(x, 128)).collect();
    let outputs = output.map(|words| words.iter().map(|&x| Fr::reduce(U256::from(x))).collect());
    Case { bits, nums: vec![], outputs }
}

#[test]
fn a_product_of_polynomials_needs_every_point() {
    let gadget = |cs: &mut System<Fr>, bits: &[Bit], _: &[_]| {
        let [a, b] = integers(cs, bits);
        convolve(cs, [&a, &b])
    };
    let case = || integer_case(&[2 << 96 | 1, 3 << 32 | 5], Some(&[5, 3, 0, 10, 6, 0, 0]));
    let mut audit = Audit::thorough(&gadget, [case()]);
    // Adds the polynomial that is zero at every point but one.
    for spared in 0..7 {
        let mut error = vec![Fr::ONE];
        for root in (0..7_u64).filter(|&x| x != spared).map(Fr::from) {
            let shifted = [Fr::ZERO].iter().chain(&error);
            error =
                shifted.zip(error.iter().chain(&[Fr::ZERO])).map(|(a, b)| *a - *b * root).collect();
        }
        audit.forge(&case(), |witness| {
            witness
                .iter_mut()
                .rev()
                .zip(error.iter().rev())
                .for_each(|(wire, error)| *wire += error);
        });
    }
    assert_eq!(audit.unnoticed(), [0; 0]);
}

#[test]
fn a_reduced_product_is_unique() {
    let gadget = |cs: &mut System<Fr>, bits: &[Bit], _: &[_]| {
        let [a, b, modulus] = integers(cs, bits);
        let product = a.mul_mod(cs, &b, &modulus);
        product.enforce_less_than(cs, &modulus);
        product.elements(cs)
    };
    // Under the second modulus there is room for the remainder plus the modulus.
    for [a, b, n] in
        [[u128::MAX - 1, u128::MAX - 2, u128::MAX], [7 << 124, 0x1234_5679 << 90, 1 << 127 | 9]]
    {
        let product = U512::from(a) * U512::from(b) % U512::from(n);
        Audit::sampled(&gadget, &integer_case(&[a, b, n], Some(&[product.to()])), 1);
    }
}

#[test]
fn a_product_of_full_size_has_room_for_the_largest_carries() {
    let gadget = |cs: &mut System<Fr>, bits: &[Bit], _: &[_]| {
        let [a, modulus] = integers(cs, bits);
        a.mul_mod(cs, &a, &modulus).elements(cs)
    };
    // (n − 1)² = 1, with every limb as large as it can be.
    let (mut inputs, mut one) = ([u128::MAX; 32], [0; 16]);
    (inputs[0], one[15]) = (u128::MAX - 1, 1);
    let audit = Audit::sampled(&gadget, &integer_case(&inputs, Some(&one)), 17);
    assert_eq!(audit.constraints(), 128 + 5191);
}

#[test]
fn only_units_pass_while_active() {
    let gadget = |cs: &mut System<Fr>, bits: &[Bit], _: &[_]| {
        let [a, modulus] = integers(cs, &bits[1..]);
        a.enforce_unit_if(cs, bits[0], &modulus);
        vec![]
    };
    for (active, a, passes) in
        [(true, 1 << 100, true), (true, 33, false), (true, 0, false), (false, 33, true)]
    {
        let mut case = integer_case(&[a, u128::MAX], passes.then_some(&[]));
        case.bits.insert(0, active);
        Audit::sampled(&gadget, &case, 1);
    }
}

#[test]
fn the_highest_difference_decides_a_comparison() {
    let gadget = |cs: &mut System<Fr>, bits: &[Bit], _: &[_]| {
        let [a, b] = integers(cs, bits);
        a.enforce_less_than(cs, &b);
        vec![]
    };
    let most = u128::MAX;
    for x in [
        [most, 4, 0, 5],
        [0, 0, 0, most],
        [1, 5, 2, 5],
        [2, 5, 2, 5],
        [3, 5, 2, 5],
        [0, most, most, 0],
    ] {
        let passes = (x[1], x[0]) < (x[3], x[2]);
        Audit::sampled(&gadget, &integer_case(&x, passes.then_some(&[])), 1);
    }
}
