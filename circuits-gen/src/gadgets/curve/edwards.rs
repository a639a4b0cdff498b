//! Sums of multiples on the Edwards form ax² + y² = 1 + dx²y², with a = A + 2 and d = A − 2.
//!
//! Since a is a square and d is not, one law adds any two points of the curve, and neither of its
//! denominators is ever zero. So no scalar and no point leaves the prover a choice.

use std::iter::successors;

use zkay_crypto::additive::generators;
use zkay_crypto::primitives::embedded::Point as Native;

use super::{WINDOW, divide, look_up};
use crate::gadgets::{Bit, Field, Num, System, coordinate};

/// The bits of an integer.
#[derive(Clone, Copy)]
pub(crate) enum Scalar<'a> {
    Unsigned(&'a [Bit]),
    /// In two's complement: the top bit has a negative weight.
    Signed(&'a [Bit]),
}

impl Scalar<'_> {
    /// Each bit, and whether its weight is negative.
    fn digits(self) -> impl Iterator<Item = (Bit, bool)> {
        let (Scalar::Unsigned(bits) | Scalar::Signed(bits)) = self;
        let sign = matches!(self, Scalar::Signed(_)).then(|| bits.len() - 1);
        bits.iter().enumerate().map(move |(i, &bit)| (bit, Some(i) == sign))
    }
}

/// The bases of a `<+>` value.
#[derive(Clone, Copy)]
pub(crate) struct Generators<F> {
    /// G₀ and G₁.
    pub(crate) limbs: [Native<F>; 2],
    /// G.
    pub(crate) blinding: Native<F>,
}

impl<F: Field> Generators<F> {
    pub(crate) fn new() -> Self {
        let [low, high, blinding] = generators().map(Native::from_affine);
        Generators { limbs: [low, high], blinding }
    }
}

/// The bits of the order of G.
pub(crate) fn order_bits<F: Field>() -> usize {
    F::SUBGROUP_ORDER.bit_len()
}

/// A point that is known to be on the curve.
#[derive(Clone)]
pub(crate) struct Point<F> {
    pub(crate) x: Num<F>,
    pub(crate) y: Num<F>,
}

impl<F: Field> Point<F> {
    pub(crate) fn constant(cs: &System<F>, point: Native<F>) -> Self {
        let (x, y) = point.affine();
        Point { x: cs.constant(x), y: cs.constant(y) }
    }

    /// The point with these four elements if `active`, else the identity. Only the contract can
    /// vouch that it is in the subgroup.
    pub(crate) fn from_elements(cs: &mut System<F>, elements: &[Num<F>], active: Bit) -> Self {
        let (active, one) = (cs.num(active), cs.constant(F::ONE));
        let x = cs.mul(&coordinate(elements), &active);
        let y = cs.mul_add(&(coordinate(&elements[2..]) - F::ONE), &active, &one);
        // Off the curve the law proves nothing: (0, 0) would swallow whatever is added to it.
        let ([a, d], xx, yy) = (coefficients::<F>(), cs.mul(&x, &x), cs.mul(&y, &y));
        cs.enforce(&(xx.clone() * d), &yy, &(xx * a + &yy - F::ONE));
        Point { x, y }
    }

    /// The point with the coordinate `key` and an even v if `used`, else G or its negative. With
    /// the other v a payer could write what the owner cannot read.
    pub(crate) fn from_key(cs: &mut System<F>, key: &Num<F>, used: Bit) -> Self {
        let super::Point { u, v } = super::Point::from_key(cs, key, used);
        let is_odd = cs.canonical_bits(&v)[0];
        cs.enforce_implies(Bit::TRUE, !is_odd);
        // A missing key is (0, 0), which would leave x free. No point has u = −1.
        cs.enforce_nonzero(&v);
        let x = divide(cs, &u, &v, F::ZERO);
        Point { x, y: divide(cs, &(u.clone() - F::ONE), &(u + F::ONE), F::ZERO) }
    }

    /// Points that add up to `scalar` times `base`. Each window of bits picks one of eight constants.
    pub(crate) fn windows(cs: &mut System<F>, base: Native<F>, scalar: Scalar) -> Vec<Self> {
        let digits: Vec<_> = scalar.digits().zip(native_powers(base)).collect();
        let tables = Native::all_affine(digits.chunks(WINDOW).flat_map(|window| {
            let mut sums = vec![Native::IDENTITY];
            for &((_, is_negative), power) in window {
                let (weight, known) =
                    (if is_negative { power.negated() } else { power }, sums.len());
                sums.push(weight);
                (1..known).for_each(|i| sums.push(sums[i].plus(weight)));
            }
            sums
        }));
        let windows =
            digits.chunks(WINDOW).zip(tables.chunks(1 << WINDOW)).map(|(window, table)| {
                let bits: Vec<Bit> = window.iter().map(|&((bit, _), _)| bit).collect();
                let [x, y] = look_up(cs, table, &bits);
                Point { x, y }
            });
        windows.collect()
    }

    /// This point times 2ⁱ, for each i below `count`.
    pub(crate) fn powers(self, cs: &mut System<F>, count: usize) -> Powers<F> {
        let mut powers = vec![self];
        for guess in Native::all_affine(native_powers(powers[0].value()).take(count).skip(1)) {
            let last = &powers[powers.len() - 1];
            powers.push(last.plus(cs, last, guess));
        }
        Powers(powers)
    }

    /// The sum of one point or more.
    pub(crate) fn sum(cs: &mut System<F>, addends: &[Self]) -> Self {
        let sums = addends[1..].iter().scan(addends[0].value(), |sum, addend| {
            *sum = sum.plus(addend.value());
            Some(*sum)
        });
        let steps = addends[1..].iter().zip(Native::all_affine(sums));
        steps.fold(addends[0].clone(), |sum, (addend, guess)| sum.plus(cs, addend, guess))
    }

    /// The constraints that it is `other` if `active`.
    pub(crate) fn enforce_equal_if(&self, cs: &mut System<F>, active: Bit, other: &Self) {
        self.enforce_coordinates(cs, active, [&other.x, &other.y]);
    }

    /// The constraints that it has these four elements if `active`.
    pub(crate) fn enforce_elements_if(&self, cs: &mut System<F>, active: Bit, elements: &[Num<F>]) {
        self.enforce_coordinates(cs, active, [&coordinate(elements), &coordinate(&elements[2..])]);
    }

    fn enforce_coordinates(&self, cs: &mut System<F>, active: Bit, [x, y]: [&Num<F>; 2]) {
        cs.enforce_either_zero(&(&self.x - x), &cs.num(active));
        cs.enforce_either_zero(&(&self.y - y), &cs.num(active));
    }

    /// With p = x₁y₂ and q = y₁x₂, the sum is ((p + q) / (1 + dpq), (y₁y₂ − ax₁x₂) / (1 − dpq)),
    /// and y₁y₂ − ax₁x₂ = (y₁ − ax₁)(x₂ + y₂) + ap − q.
    fn plus(&self, cs: &mut System<F>, other: &Self, guess: (F, F)) -> Self {
        let [a, d] = coefficients::<F>();
        let (p, q) = (cs.mul(&self.x, &other.y), cs.mul(&self.y, &other.x));
        let twist = cs.mul(&(p.clone() * d), &q);
        let (left, right) = (&self.y - &(self.x.clone() * a), &other.x + &other.y);
        let rise = cs.mul_add(&left, &right, &(p.clone() * a - &q));
        let x = divide(cs, &(p + &q), &(twist.clone() + F::ONE), guess.0);
        Point { x, y: divide(cs, &rise, &(-twist + F::ONE), guess.1) }
    }

    fn value(&self) -> Native<F> {
        Native::from_affine((self.x.value(), self.y.value()))
    }
}

/// What all the multiples of one point share.
pub(crate) struct Powers<F>(Vec<Point<F>>);

impl<F: Field> Powers<F> {
    /// Points that add up to `scalar` times the first. Each bit picks its power or the identity.
    pub(crate) fn picks(&self, cs: &mut System<F>, scalar: Scalar) -> Vec<Point<F>> {
        let picks = scalar.digits().enumerate().map(|(i, (bit, is_negative))| {
            let (Point { x, y }, bit, one) = (self.0[i].clone(), cs.num(bit), cs.constant(F::ONE));
            let x = cs.mul(&if is_negative { -x } else { x }, &bit);
            Point { x, y: cs.mul_add(&(y - F::ONE), &bit, &one) }
        });
        picks.collect()
    }
}

fn native_powers<F: Field>(base: Native<F>) -> impl Iterator<Item = Native<F>> {
    successors(Some(base), |power| Some(power.plus(*power)))
}

/// a and d.
fn coefficients<F: Field>() -> [F; 2] {
    [F::MONTGOMERY_A + 2, F::MONTGOMERY_A - 2].map(F::from)
}
