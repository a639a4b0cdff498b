//! Four lanes of 29-bit limbs, for WebAssembly, whose widest product is of two 32-bit words.
//!
//! L limbs give the Montgomery radix R′ = 2^(29L), which is 2^s times the radix of N words. It is
//! over 70p in every field here. So even the sum of two products of loose values reduces to below
//! 32p²/R′ + p < 2p, with no final subtraction. Every limb of a tight or loose value is in 0..2^29.

mod modulus;
mod product;
#[cfg_attr(not(target_feature = "simd128"), path = "soft.rs")]
mod simd128;

use std::marker::PhantomData;

use ark_ff::{BigInt, Fp, MontBackend, MontConfig};

use self::modulus::Modulus;
use self::simd128::{Wide, Words};
use super::limbs::unrolled;
use super::{Lanes, Mask};

const BITS: usize = 29;

type Limbs<const L: usize> = [Words; L];

/// Four elements of the field `T`, of N words or L limbs each.
pub(in crate::cpu) struct Quad<T, const N: usize, const L: usize>(Limbs<L>, PhantomData<T>);

impl<T, const N: usize, const L: usize> Clone for Quad<T, N, L> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T, const N: usize, const L: usize> Copy for Quad<T, N, L> {}

impl<T: MontConfig<N>, const N: usize, const L: usize> Quad<T, N, L> {
    const SHIFT: usize = BITS * L - 64 * N;

    /// The compiler must not see these values. It would turn a widening product by a constant into
    /// a product of 64-bit words, and V8 builds a constant vector more slowly than it loads one.
    #[inline(always)]
    fn modulus() -> &'static Modulus<L> {
        std::hint::black_box(const { &Modulus::new(&T::MODULUS.0, T::INV) })
    }

    /// A value that is built limb by limb is also moved so. Otherwise a move is a `memory.copy`,
    /// for which V8 leaves the compiled code.
    #[inline(always)]
    fn from_fn(mut limb: impl FnMut(usize) -> Words) -> Self {
        let mut value = Self::zero();
        unrolled!(i < L => { value.0[i] = limb(i) });
        value
    }

    /// The value of signed limbs, each of which fits 32 bits with the carry that it gets. Only the
    /// top limb of the result can be negative.
    #[inline(always)]
    fn carried(modulus: &Modulus<L>, limb: impl Fn(usize) -> Words) -> Self {
        let mut carry = Words::splat(0);
        Self::from_fn(
            #[inline(always)]
            |i| {
                let sum = limb(i).add(carry);
                carry = sum.signed_shr(BITS);
                if i < L - 1 { sum.and(modulus.low) } else { sum }
            },
        )
    }

    /// Makes tight a value d in −2p..2p whose limbs are above −2^29 and below 2·2^29 − 1.
    ///
    /// With t its top limb and B that limb's weight, d lies between (t − 1)·B and (t + 2)·B. So it
    /// is positive if t > 0, and negative if t < −1, when 2p is added. Otherwise |d| < 2B ≤ p, and p
    /// is added.
    #[inline(always)]
    fn tightened(modulus: &Modulus<L>, limb: impl Fn(usize) -> Words) -> Self {
        let top = limb(L - 1);
        // Each of the two is −1 if it holds.
        let minus_factor = top.signed_less(modulus.one).add(top.add(modulus.one).signed_shr(31));
        Self::carried(
            modulus,
            #[inline(always)]
            |i| limb(i).sub(minus_factor.mul(modulus.multiples[1][i])),
        )
    }

    /// Adds `factor` times a constant, modulo R′.
    #[inline(always)]
    fn plus_multiple(&self, modulus: &Modulus<L>, factor: Words, constant: &Limbs<L>) -> Self {
        let (mut product, mut carry) = (Wide::ZERO, Words::splat(0));
        Self::from_fn(
            #[inline(always)]
            |i| {
                product = product.shr(BITS).add(factor.widening_mul(constant[i]));
                let sum = product.truncated().and(modulus.low).add(self.0[i]).add(carry);
                carry = sum.shr(BITS);
                sum.and(modulus.low)
            },
        )
    }

    #[inline(always)]
    fn product<const K: usize>(a: [&Limbs<L>; K], b: [&Limbs<L>; K]) -> Self {
        let limbs = product::sum_of_products(a, b, Self::modulus());
        Self::from_fn(|i| limbs[i])
    }

    /// The lanes that equal a multiple of p, from 0 to 4p, in their lowest `limbs` limbs.
    #[inline(always)]
    fn matches_a_zero(&self, limbs: usize) -> Mask {
        let mut any = Words::splat(0);
        for zero in &Self::modulus().multiples {
            let equal = |i: usize| self.0[i].equals(zero[i]);
            any = any.or((1..limbs).fold(equal(0), |all, i| all.and(equal(i))));
        }
        any.to_mask()
    }

    /// The words of each lane's reduced value. A Montgomery step of s bits changes the radix back.
    #[inline(never)]
    fn to_words(self) -> [[u64; N]; 4] {
        let modulus = Self::modulus();
        let factor = self.0[0].mul(modulus.minus_inverse).and(Words::splat((1 << Self::SHIFT) - 1));
        let value = self.plus_multiple(modulus, factor, &modulus.multiples[1]);
        let less = Self::carried(modulus, |i| value.0[i].sub(modulus.shifted[i]));
        let value = Self::select(less.0[L - 1].to_mask(), &value, &less);

        let limb = |i: usize| if i < L { value.0[i] } else { Words::splat(0) };
        let mut halves = [Words::splat(0); 14];
        unrolled!(i < 2 * N => {
            let start = 32 * i + Self::SHIFT;
            let (first, shift) = (start / BITS, start % BITS);
            let mut bits = limb(first).shr(shift).or(limb(first + 1).shl(BITS - shift));
            if 2 * BITS - shift < 32 {
                bits = bits.or(limb(first + 2).shl(2 * BITS - shift));
            }
            halves[i] = bits;
        });
        let mut lanes = [[0; N]; 4];
        for (pair, columns) in halves[..2 * N].as_chunks().0.iter().enumerate() {
            for (words, row) in lanes.iter_mut().zip(Words::to_rows(*columns)) {
                words.as_chunks_mut().0[pair] = row;
            }
        }
        lanes
    }
}

impl<T: MontConfig<N>, const N: usize, const L: usize> Lanes for Quad<T, N, L> {
    type Element = Fp<MontBackend<T, N>, N>;
    const WIDTH: usize = 4;

    /// V8 optimises a function only for its next call, so a long job is many calls.
    #[inline(never)]
    fn enter<R>(body: impl FnOnce() -> R) -> R {
        body()
    }

    #[inline(always)]
    fn zero() -> Self {
        Self([Words::splat(0); L], PhantomData)
    }

    /// Shifting left by s bits changes the radix to R′. The quotient of that by p is estimated from
    /// the top limb: it is never too large, and falls short of the true ratio by less than 1.6.
    #[inline(always)]
    fn load(element: impl Fn(usize) -> Self::Element) -> Self {
        let modulus = Self::modulus();
        let lanes = [element(0).0.0, element(1).0.0, element(2).0.0, element(3).0.0];
        // One zero word lies below the value, and one above.
        let mut halves = [Words::splat(0); 14];
        for (pair, columns) in halves[1..=2 * N].as_chunks_mut().0.iter_mut().enumerate() {
            let row = |lane: usize| lanes[lane].as_chunks().0[pair];
            *columns = Words::from_rows([row(0), row(1), row(2), row(3)]);
        }
        let shifted = Self::from_fn(
            #[inline(always)]
            |i| {
                let start = 32 + BITS * i - Self::SHIFT;
                let (first, shift) = (start / 32, start % 32);
                let mut bits = halves[first].shr(shift);
                if shift + BITS > 32 {
                    bits = bits.or(halves[first + 1].shl(32 - shift));
                }
                bits.and(modulus.low)
            },
        );
        let quotient = shifted.0[L - 1].widening_mul(modulus.reciprocal).shr(BITS).truncated();
        shifted.plus_multiple(modulus, quotient, &modulus.complement)
    }

    #[inline(always)]
    fn store(&self, mut put: impl FnMut(usize, Self::Element)) {
        for (lane, words) in self.to_words().iter().enumerate() {
            put(lane, Fp::new_unchecked(BigInt(*words)));
        }
    }

    #[inline(always)]
    fn add(&self, other: &Self) -> Self {
        let modulus = Self::modulus();
        Self::tightened(modulus, |i| self.0[i].add(other.0[i]).sub(modulus.multiples[2][i]))
    }

    #[inline(always)]
    fn sub(&self, other: &Self) -> Self {
        Self::tightened(Self::modulus(), |i| self.0[i].sub(other.0[i]))
    }

    #[inline(always)]
    fn sub_both(&self, first: &Self, second: &Self) -> Self {
        self.sub(first).sub(second)
    }

    #[inline(always)]
    fn loose_add(&self, other: &Self) -> Self {
        Self::carried(Self::modulus(), |i| self.0[i].add(other.0[i]))
    }

    #[inline(always)]
    fn loose_sub(&self, other: &Self) -> Self {
        let modulus = Self::modulus();
        Self::carried(modulus, |i| modulus.multiples[2][i].add(self.0[i]).sub(other.0[i]))
    }

    #[inline(always)]
    fn loose_neg(&self) -> Self {
        let modulus = Self::modulus();
        Self::carried(modulus, |i| modulus.multiples[4][i].sub(self.0[i]))
    }

    #[inline(always)]
    fn mul(&self, other: &Self) -> Self {
        Self::product([&self.0], [&other.0])
    }

    #[inline(always)]
    fn square(&self) -> Self {
        self.mul(self)
    }

    #[inline(always)]
    fn sum_of_products(a: [&Self; 2], b: [&Self; 2]) -> Self {
        Self::product([&a[0].0, &a[1].0], [&b[0].0, &b[1].0])
    }

    #[inline(always)]
    fn is_zero(&self) -> Mask {
        // The lowest limb nearly always decides.
        if self.matches_a_zero(1) == 0 { 0 } else { Self::enter(|| self.matches_a_zero(L)) }
    }

    #[inline(always)]
    fn select(mask: Mask, set: &Self, clear: &Self) -> Self {
        Self::from_fn(|i| Words::select(mask, set.0[i], clear.0[i]))
    }
}
