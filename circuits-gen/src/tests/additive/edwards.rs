//! The Edwards gadgets, each under every attack of an [`Audit`].

use zkay_crypto::U256;
use zkay_crypto::additive::generators;
use zkay_crypto::primitives::embedded::{Point as Native, generator, lift};
use zkay_ir::circuit::limbs;

use super::{times, word};
use crate::gadgets::curve::edwards::{Point, Scalar};
use crate::gadgets::{Bit, Field, Num, System};
use crate::tests::audit::{Audit, Case, bits_of};
use crate::tests::{Bls12Scalar, Fr};

fn base<F: Field>() -> Native<F> {
    Native::from_affine(generators()[0])
}

fn elements<F: Field>(points: &[Native<F>]) -> Vec<F> {
    points.iter().flat_map(|&point| super::words_of(point)).flat_map(limbs).map(F::reduce).collect()
}

fn expect<F: Field>(point: Native<F>) -> Option<Vec<F>> {
    Some(<[F; 2]>::from(point.affine()).to_vec())
}

fn total<F: Field>(cs: &mut System<F>, addends: &[Point<F>]) -> Vec<Num<F>> {
    let Point { x, y } = Point::sum(cs, addends);
    vec![x, y]
}

fn sums<F: Field>() {
    let gadget = |cs: &mut System<F>, active: &[Bit], nums: &[Num<F>]| {
        let points = [nums, &nums[4..]].map(|point| Point::from_elements(cs, point, active[0]));
        total(cs, &points)
    };
    let quarter = F::from(F::MONTGOMERY_A + 2).invert().unwrap().sqrt().unwrap();
    let [of_order_4, off_curve] = [quarter, F::ZERO].map(|x| Native::from_affine((x, F::ZERO)));
    let (p, zero) = (base::<F>(), Native::IDENTITY);
    let case =
        |active, pair: [_; 2], outputs| Case { bits: vec![active], nums: elements(&pair), outputs };
    let others = [p.plus(p), p, p.negated(), zero, of_order_4, of_order_4.plus(of_order_4)];
    let cases = others.map(|q| case(true, [p, q], expect(p.plus(q)))).into_iter().chain([
        case(true, [zero, zero], expect(zero)),
        case(true, [p, off_curve], None),
        case(true, [off_curve, p], None),
        case(false, [p, off_curve], expect(zero)),
    ]);
    let audit = Audit::thorough(&gadget, cases);
    assert_eq!((audit.constraints(), audit.unnoticed()), (2 * 5 + 6, vec![]));
}

#[test]
fn one_law_adds_any_two_points_of_the_curve_and_no_others() {
    sums::<Fr>();
    sums::<Bls12Scalar>();
}

fn scalar(bits: &[Bit], is_signed: bool) -> Scalar<'_> {
    if is_signed { Scalar::Signed(bits) } else { Scalar::Unsigned(bits) }
}

/// Every scalar of `width` bits, with its multiple of [`base`].
fn multiples(width: usize, is_signed: bool, nums: Vec<Fr>) -> impl Iterator<Item = Case<Fr>> {
    let first: i64 = if is_signed { -(1 << (width - 1)) } else { 0 };
    (first..first + (1 << width)).map(move |n| Case {
        bits: bits_of(word(n), width),
        nums: nums.clone(),
        outputs: expect(times(base(), word(n))),
    })
}

#[test]
fn windows_give_each_multiple_of_a_constant() {
    for (width, is_signed) in [(3, true), (4, true), (5, false)] {
        let base = base();
        let gadget = |cs: &mut System<Fr>, bits: &[Bit], _: &[_]| {
            let windows = Point::windows(cs, base, scalar(bits, is_signed));
            total(cs, &windows)
        };
        assert_eq!(
            Audit::thorough(&gadget, multiples(width, is_signed, vec![])).unnoticed(),
            [0; 0]
        );
    }
}

#[test]
fn powers_give_each_multiple_of_a_point() {
    for is_signed in [false, true] {
        let gadget = |cs: &mut System<Fr>, bits: &[Bit], nums: &[Num<Fr>]| {
            let powers = Point { x: nums[0].clone(), y: nums[1].clone() }.powers(cs, bits.len());
            let picks = powers.picks(cs, scalar(bits, is_signed));
            total(cs, &picks)
        };
        let audit = Audit::thorough(&gadget, multiples(3, is_signed, expect(base()).unwrap()));
        assert_eq!((audit.constraints(), audit.unnoticed()), (3 * 2 + 4 * 6, vec![]));
    }
}

#[test]
fn a_key_is_one_point() {
    let gadget = |cs: &mut System<Fr>, used: &[Bit], key: &[Num<Fr>]| {
        let Point { x, y } = Point::from_key(cs, &key[0], used[0]);
        vec![x, y]
    };
    let case = |used, key, u: Option<Fr>| {
        let outputs = u.map(|u| {
            let inverse = |x: Fr| x.invert().unwrap();
            vec![u * inverse(lift(u).unwrap()), (u - Fr::ONE) * inverse(u + Fr::ONE)]
        });
        Case { bits: vec![used], nums: vec![key], outputs }
    };
    let (y, off_curve) = (base::<Fr>().affine().1, Fr::reduce(U256::from(2)));
    let key = (Fr::ONE + y) * (Fr::ONE - y).invert().unwrap();
    Audit::sampled(&gadget, &case(true, key, Some(key)), 1);
    Audit::sampled(&gadget, &case(false, off_curve, Some(generator::<Fr>().0)), 41);
    for refused in [Fr::ZERO, off_curve] {
        Audit::sampled(&gadget, &case(true, refused, None), 41);
    }
}
