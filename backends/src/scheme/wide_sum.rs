//! Sums of products in the scalar field, with one Montgomery reduction for the whole sum.

use std::hint::select_unpredictable;
use std::marker::PhantomData;

use ark_ff::{BigInt, BigInteger};

use crate::Scalar;
use crate::curve::ScalarField;

/// A 512-bit integer that is congruent to a sum of at most 2³² products of reduced scalars.
///
/// Its upper half stays below r + 2⁹⁶. As r < 2²⁵⁵, a further product cannot overflow it.
pub(super) struct WideSum<F>([u64; 8], PhantomData<F>);

impl<F: ScalarField> WideSum<F> {
    /// −1/r mod 2⁶⁴. Each step of Newton's iteration doubles the number of correct bits.
    const MINUS_INVERSE: u64 = {
        let (r, mut inverse) = (F::MODULUS.0[0], 1u64);
        while inverse.wrapping_mul(r) != 1 {
            inverse = inverse.wrapping_mul(2u64.wrapping_sub(inverse.wrapping_mul(r)));
        }
        inverse.wrapping_neg()
    };

    pub(super) fn new() -> Self {
        Self([0; 8], PhantomData)
    }

    /// Adds `coefficient`·`value`. A value of one word, such as a bit, takes a quarter of the work.
    #[inline(always)]
    pub(super) fn add_product(&mut self, coefficient: &Scalar, value: &Scalar) {
        if value[1] | value[2] | value[3] == 0 {
            let mut product = [0; 8];
            product[4] = add_row(&mut product, 0, coefficient, value[0]);
            self.add(&product);
        } else {
            let mut product = [0; 8];
            for i in 0..4 {
                product[i + 4] = add_row(&mut product, i, coefficient, value[i]);
            }
            self.add(&product);
            self.shrink();
        }
    }

    /// The element whose Montgomery form is the sum over 2²⁵⁶.
    #[inline(always)]
    pub(super) fn reduce(mut self) -> F {
        let mut carries = [0; 8];
        for i in 0..4 {
            let factor = self.0[i].wrapping_mul(Self::MINUS_INVERSE);
            carries[i + 4] = add_row(&mut self.0, i, &F::MODULUS.0, factor);
        }
        self.add(&carries);
        self.shrink();
        self.shrink();
        let bytes = [4, 5, 6, 7].map(|i| self.0[i].to_le_bytes());
        F::read_montgomery(bytes.as_flattened()).expect("the upper half was below 3r")
    }

    #[inline(always)]
    fn add(&mut self, other: &[u64; 8]) {
        let mut carry = false;
        for (word, other) in self.0.iter_mut().zip(other) {
            (*word, carry) = word.carrying_add(*other, carry);
        }
    }

    /// Subtracts r from the upper half, unless that borrows.
    #[inline(always)]
    fn shrink(&mut self) {
        let mut less = BigInt([self.0[4], self.0[5], self.0[6], self.0[7]]);
        let borrow = less.sub_with_borrow(&F::MODULUS);
        for (word, less) in self.0[4..].iter_mut().zip(less.0) {
            *word = select_unpredictable(borrow, *word, less);
        }
    }
}

/// Adds `limbs`·`factor` to the four words of `sum` from `at` on, and gives the carry.
#[inline(always)]
fn add_row(sum: &mut [u64; 8], at: usize, limbs: &Scalar, factor: u64) -> u64 {
    let mut carry = 0;
    for (word, limb) in sum[at..at + 4].iter_mut().zip(limbs) {
        (*word, carry) = if cfg!(target_family = "wasm") {
            mul_add_by_halves(*limb, factor, *word, carry)
        } else {
            limb.carrying_mul_add(factor, *word, carry)
        };
    }
    carry
}

/// `a`·`b` + `c` + `d`, as a low and a high word. In WebAssembly a 128-bit product is a call.
#[inline(always)]
fn mul_add_by_halves(a: u64, b: u64, c: u64, d: u64) -> (u64, u64) {
    let halves = |word: u64| (word & 0xffff_ffff, word >> 32);
    let ((a0, a1), (b0, b1), (c0, c1), (d0, d1)) = (halves(a), halves(b), halves(c), halves(d));
    // A product of two halves leaves room for two more halves.
    let (lowest, carry) = halves(a0 * b0 + c0 + d0);
    let (middle, first) = halves(a1 * b0 + c1 + carry);
    let (middle, second) = halves(a0 * b1 + d1 + middle);
    (lowest | middle << 32, a1 * b1 + first + second)
}

#[cfg(test)]
mod tests {
    use zkay_engine::{Bls12_381, Bn254, Fr};

    use super::*;
    use crate::curve::to_scalar;

    fn agrees_with_the_field<F: ScalarField>() {
        let radix_squared = F::from(2u64).pow([512]);
        let dense = (1..6).map(|i| F::from(7u64).pow([100 * i]));
        let values: Vec<_> =
            [F::ZERO, F::ONE, -F::ONE, F::from(u64::MAX)].into_iter().chain(dense).collect();
        let mixed = values.iter().flat_map(|&a| values.iter().map(move |&b| (a, b))).collect();
        let largest = |value: F| vec![(-F::ONE, value); 1000];
        for terms in [Vec::new(), mixed, largest(-F::ONE), largest(F::from(u64::MAX))] {
            for len in [terms.len().min(1), terms.len() / 2, terms.len()] {
                let mut sum = WideSum::<F>::new();
                terms[..len]
                    .iter()
                    .for_each(|&(a, b)| sum.add_product(&to_scalar(a), &to_scalar(b)));
                let expected: F = terms[..len].iter().map(|&(a, b)| a * b).sum();
                assert_eq!(sum.reduce() * radix_squared, expected);
            }
        }
    }

    #[test]
    fn products_by_halves_lose_no_carry() {
        let words = [0, 1, u32::MAX.into(), 1 << 32, 0x9e37_79b9_7f4a_7c15, u64::MAX];
        let pairs = words.map(|a| words.map(|b| (a, b)));
        for &(a, b) in pairs.as_flattened() {
            for &(c, d) in pairs.as_flattened() {
                assert_eq!(mul_add_by_halves(a, b, c, d), a.carrying_mul_add(b, c, d));
            }
        }
    }

    #[test]
    fn sums_agree_with_the_field() {
        agrees_with_the_field::<Fr<Bn254>>();
        agrees_with_the_field::<Fr<Bls12_381>>();
    }
}
