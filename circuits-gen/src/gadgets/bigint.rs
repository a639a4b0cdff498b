//! Modular arithmetic on integers of up to 2048 bits (Kosba, Papamanthou and Shi, "xJsnark").

use alloy_primitives::Uint;
use zkay_crypto::U256;

use super::{Bit, Field, Num, System};

/// Holds the product of two integers.
type Wide = Uint<4096, 64>;

const LIMB: usize = 32;
/// The limbs in a statement element of 128 bits.
const PER_ELEMENT: usize = 4;
/// A coefficient of a product of 64 limbs is below 2⁷⁰, so six of them span less than 2²³¹.
const GROUP: usize = 6;
/// What a group carries is smaller than 2³⁹, in either sign.
const CARRY: usize = 40;

/// An unsigned integer in range-checked limbs of one wire each, the lowest first.
#[derive(Clone)]
pub(crate) struct BigInt<F>(Vec<Num<F>>);

impl<F: Field> BigInt<F> {
    fn hint(cs: &mut System<F>, value: Wide, limbs: usize) -> Self {
        let limb = |i: usize| {
            let limb = cs.hint(F::from(value.as_limbs()[i / 2] >> (LIMB * (i % 2)) & 0xffff_ffff));
            cs.enforce_range(&limb, LIMB);
            limb
        };
        BigInt((0..limbs).map(limb).collect())
    }

    pub(crate) fn from_bits(cs: &mut System<F>, bits: &[Bit]) -> Self {
        BigInt(bits.chunks(LIMB).map(|limb| cs.copy(&cs.pack(limb))).collect())
    }

    /// The integer with these 128-bit elements, the highest first, if `used`; else all ones.
    pub(crate) fn from_elements(cs: &mut System<F>, elements: &[Num<F>], used: Bit) -> Self {
        let chosen =
            |x: &Num<F>| if used.value() { x.value().to_word().wrapping_to() } else { u128::MAX };
        let value = elements.iter().fold(Wide::ZERO, |n, x| n << 128 | Wide::from(chosen(x)));
        let integer = Self::hint(cs, value, PER_ELEMENT * elements.len());
        let ones = F::reduce(U256::from(u128::MAX));
        for (element, packed) in elements.iter().zip(integer.elements(cs)) {
            cs.enforce(&(element.clone() - ones), &cs.num(used), &(packed - ones));
        }
        integer
    }

    /// Its 128-bit elements, the highest first.
    pub(crate) fn elements(&self, cs: &System<F>) -> Vec<Num<F>> {
        self.0.chunks(PER_ELEMENT).rev().map(|limbs| evaluate(cs, limbs, radix())).collect()
    }

    fn limb_values(&self) -> Vec<u32> {
        self.0.iter().map(|limb| limb.value().to_word().wrapping_to()).collect()
    }

    fn value(&self) -> Wide {
        let mut words = [0; 64];
        for (i, limb) in self.limb_values().into_iter().enumerate() {
            words[i / 2] |= u64::from(limb) << (LIMB * (i % 2));
        }
        Wide::from_limbs(words)
    }

    /// An integer congruent to `self` · `other`. An honest prover's is below the modulus.
    pub(crate) fn mul_mod(&self, cs: &mut System<F>, other: &Self, modulus: &Self) -> Self {
        let product = self.value().wrapping_mul(other.value());
        let quotient = Self::quotient(cs, product, modulus);
        let remainder = product.wrapping_sub(quotient.value().wrapping_mul(modulus.value()));
        let remainder = Self::hint(cs, remainder, modulus.0.len());
        enforce_division(cs, [self, other], [&quotient, modulus], &remainder.0);
        remainder
    }

    /// Shows that `self` is invertible, if `active`: self · inverse = q · modulus + active.
    pub(crate) fn enforce_unit_if(&self, cs: &mut System<F>, active: Bit, modulus: &Self) {
        let inverse = self.value().inv_mod(modulus.value()).filter(|_| active.value());
        let inverse = Self::hint(cs, inverse.unwrap_or_default(), modulus.0.len());
        let quotient = Self::quotient(cs, self.value().wrapping_mul(inverse.value()), modulus);
        enforce_division(cs, [self, &inverse], [&quotient, modulus], &[cs.num(active)]);
    }

    fn quotient(cs: &mut System<F>, dividend: Wide, modulus: &Self) -> Self {
        Self::hint(cs, dividend.checked_div(modulus.value()).unwrap_or_default(), modulus.0.len())
    }

    /// Shows that `self` < `other`: the highest elements that differ do so by 1 to 2¹²⁸.
    pub(crate) fn enforce_less_than(&self, cs: &mut System<F>, other: &Self) {
        let mut highest = cs.zero();
        for (a, b) in self.elements(cs).iter().zip(&other.elements(cs)).rev() {
            let difference = b - a;
            let same = cs.is_zero(&difference);
            highest = cs.mul_add(&highest, &cs.num(same), &difference);
        }
        cs.enforce_range(&(highest - F::ONE), LIMB * PER_ELEMENT);
    }
}

fn radix<F: Field>() -> F {
    F::from(1 << LIMB)
}

/// Σ coefficientᵢ · xⁱ.
fn evaluate<F: Field>(cs: &System<F>, coefficients: &[Num<F>], x: F) -> Num<F> {
    let (mut sum, mut power) = (cs.zero(), F::ONE);
    for coefficient in coefficients {
        sum.add_scaled(coefficient, power);
        power *= x;
    }
    sum
}

/// The coefficients of the product of two polynomials. They are hints, and are right because the
/// two sides agree at as many points as there are coefficients.
pub(crate) fn convolve<F: Field>(cs: &mut System<F>, [a, b]: [&BigInt<F>; 2]) -> Vec<Num<F>> {
    let (mut sums, right) = (vec![0_u128; a.0.len() + b.0.len() - 1], b.limb_values());
    for (i, x) in a.limb_values().into_iter().enumerate() {
        for (sum, &y) in sums[i..].iter_mut().zip(&right) {
            *sum += u128::from(u64::from(x) * u64::from(y));
        }
    }
    let product: Vec<_> = sums.into_iter().map(|sum| cs.hint(F::reduce(U256::from(sum)))).collect();
    if cs.is_recording() {
        for x in (0..product.len() as u64).map(F::from) {
            let [a, b, c] = [&a.0, &b.0, &product].map(|polynomial| evaluate(cs, polynomial, x));
            cs.enforce(&a, &b, &c);
        }
    }
    product
}

/// Shows that a · b = q · n + r over the integers.
///
/// The coefficients of the difference are summed a group at a time. Each sum, with the carry
/// before it, must be a small multiple of 2¹⁹², and the last must be zero. No term comes near r,
/// so what holds in the field holds for integers.
fn enforce_division<F: Field>(
    cs: &mut System<F>,
    factors: [&BigInt<F>; 2],
    multiple: [&BigInt<F>; 2],
    remainder: &[Num<F>],
) {
    let (left, right) = (convolve(cs, factors), convolve(cs, multiple));
    let mut difference: Vec<_> = left.into_iter().zip(&right).map(|(a, b)| a - b).collect();
    difference.iter_mut().zip(remainder).for_each(|(d, r)| *d = &*d - r);

    let shift_down = F::TWO_INV.pow_vartime([(LIMB * GROUP) as u64]);
    let (mut carry, mut groups) = (cs.zero(), difference.chunks(GROUP).peekable());
    while let Some(group) = groups.next() {
        let sum = carry + &evaluate(cs, group, radix());
        if groups.peek().is_none() {
            return cs.enforce_equal(&sum, &cs.zero());
        }
        carry = sum * shift_down;
        cs.enforce_range(&(carry.clone() + F::from(1 << (CARRY - 1))), CARRY);
    }
}
