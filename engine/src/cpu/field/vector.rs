//! Eight lanes of 52-bit limbs, for multipliers that take 52 bits of each operand.
//!
//! L limbs give the Montgomery radix R′ = 2^(52L), which is 2^s times the radix of N words. It is
//! over 35p in every field here. So the product of two loose values reduces to below
//! 16p²/R′ + p < 2p with no final subtraction, and in the base fields, where R′ > 84p, so does the
//! sum of two such products.

use std::marker::PhantomData;

use ark_ff::{BigInt, Fp, MontBackend, MontConfig};

use super::limbs::{self, unrolled};
use super::{Lanes, Mask};

const BITS: usize = 52;
const LOW: u64 = (1 << BITS) - 1;

/// Eight 64-bit words. Sums wrap, and a shift by 64 bits or more gives zero.
pub(in crate::cpu) trait Simd: Copy + Send + Sync + 'static {
    /// See [`Lanes::enter`].
    fn enter<R>(body: impl FnOnce() -> R) -> R;
    /// Runs `body` in place if that is worth its compile time, as it is only for real vectors.
    fn inline<R>(body: impl FnOnce() -> R) -> R;
    fn splat(word: u64) -> Self;
    /// Turns four words of each lane into four vectors.
    fn from_rows(rows: &[[u64; 4]; 8]) -> [Self; 4];
    fn to_rows(columns: [Self; 4]) -> [[u64; 4]; 8];
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn shl(self, bits: usize) -> Self;
    fn shr(self, bits: usize) -> Self;
    /// Shifts right by 52 bits, keeping the sign.
    fn carry(self) -> Self;
    /// Adds the low 52 bits of the product of the low 52 bits of `a` and `b`.
    fn add_low(self, a: Self, b: Self) -> Self;
    /// Adds the high 52 bits of that product.
    fn add_high(self, a: Self, b: Self) -> Self;
    fn equals(self, other: Self) -> Mask;
    fn select(mask: Mask, set: Self, clear: Self) -> Self;
}

/// Eight elements of the field `T`, of N words or L limbs each.
pub(in crate::cpu) struct Vector<S, T, const N: usize, const L: usize>([S; L], PhantomData<T>);

impl<S: Copy, T, const N: usize, const L: usize> Clone for Vector<S, T, N, L> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S: Copy, T, const N: usize, const L: usize> Copy for Vector<S, T, N, L> {}

/// The 2L columns of a product.
type Columns<S> = [S; 16];

impl<S: Simd, T: MontConfig<N>, const N: usize, const L: usize> Vector<S, T, N, L> {
    const SHIFT: usize = BITS * L - 64 * N;
    const P: [u64; L] = Self::multiple(1);
    /// R′ − p.
    const MINUS_P: [u64; L] = limbs::complement(&T::MODULUS.0, BITS);
    /// ⌊R′/p⌋.
    const RECIPROCAL: u64 = limbs::reciprocal(&T::MODULUS.0, Self::SHIFT);
    /// 5p, with 2·2^52 lent to each limb by the next. Taking two tight values from it leaves no
    /// limb negative.
    const OFFSET: [u64; L] = {
        let (mut limbs, mut i) = (Self::multiple(5), 1);
        while i < L {
            limbs[i - 1] = limbs[i - 1].wrapping_add(2 << BITS);
            limbs[i] = limbs[i].wrapping_sub(2);
            i += 1;
        }
        limbs
    };

    /// The limbs of `factor`·p.
    const fn multiple(factor: u64) -> [u64; L] {
        limbs::multiple(&T::MODULUS.0, BITS, factor)
    }

    #[inline(always)]
    fn constant(limbs: [u64; L]) -> Self {
        let mut vector = Self::zero();
        unrolled!(i < L => { vector.0[i] = S::splat(limbs[i]) });
        vector
    }

    #[inline(always)]
    fn plus(mut self, other: &Self) -> Self {
        unrolled!(i < L => { self.0[i] = self.0[i].add(other.0[i]) });
        self
    }

    #[inline(always)]
    fn minus(mut self, other: &Self) -> Self {
        unrolled!(i < L => { self.0[i] = self.0[i].sub(other.0[i]) });
        self
    }

    /// Adds `factor` times a constant, modulo R′.
    #[inline(always)]
    fn plus_multiple(mut self, factor: S, limbs: [u64; L]) -> Self {
        unrolled!(i < L => { self.0[i] = self.0[i].add_low(factor, S::splat(limbs[i])) });
        unrolled!(i < L - 1 => { self.0[i + 1] = self.0[i + 1].add_high(factor, S::splat(limbs[i])) });
        self
    }

    /// Brings every limb but the top one into 0..2^52.
    #[inline(always)]
    fn carried(mut self) -> Self {
        S::inline(
            #[inline(always)]
            || {
                unrolled!(i < L - 1 => {
                    self.0[i + 1] = self.0[i + 1].add(self.0[i].carry());
                    self.0[i] = self.0[i].and(S::splat(LOW));
                });
                self
            },
        )
    }

    /// Makes tight a value below R′/2 with no negative limb. The quotient by p is estimated from
    /// the top limb. It is never too large, and falls short of the true ratio by less than 1.6.
    #[inline(always)]
    fn tightened(self) -> Self {
        S::inline(
            #[inline(always)]
            || {
                let quotient = S::splat(0).add_high(self.0[L - 1], S::splat(Self::RECIPROCAL));
                let mut rest = self.plus_multiple(quotient, Self::MINUS_P).carried();
                rest.0[L - 1] = rest.0[L - 1].and(S::splat(LOW));
                rest
            },
        )
    }

    #[inline(always)]
    fn equals(&self, limbs: [u64; L]) -> Mask {
        let mut mask = Mask::MAX;
        unrolled!(i < L => { mask &= self.0[i].equals(S::splat(limbs[i])) });
        mask
    }

    /// Adds a·b to the columns. The high halves have their own sums, to shorten the chains.
    #[inline(always)]
    fn accumulate(low: &mut Columns<S>, high: &mut Columns<S>, a: &Self, b: &Self) {
        unrolled!(i < L => { Self::accumulate_row(low, high, i, a.0[i], b, 0) });
    }

    /// Adds `limb`·2^(52i) times the limbs of `b` from `from` up.
    #[inline(always)]
    fn accumulate_row(
        low: &mut Columns<S>,
        high: &mut Columns<S>,
        i: usize,
        limb: S,
        b: &Self,
        from: usize,
    ) {
        unrolled!(j < L => {
            if j >= from {
                low[i + j] = low[i + j].add_low(limb, b.0[j]);
                high[i + j + 1] = high[i + j + 1].add_high(limb, b.0[j]);
            }
        });
    }

    /// Montgomery reduction: divides `low + high` by R′ modulo p.
    #[inline(always)]
    fn reduce(mut low: Columns<S>, mut high: Columns<S>) -> Self {
        let p = Self::constant(Self::P);
        unrolled!(i < L => {
            let column = low[i].add(high[i]);
            let factor = S::splat(0).add_low(column, S::splat(T::INV & LOW));
            // The low half of factor·p₀ rounds the column up to a multiple of 2^52.
            low[i + 1] = low[i + 1].add(column.add(S::splat(LOW)).carry());
            high[i + 1] = high[i + 1].add_high(factor, p.0[0]);
            Self::accumulate_row(&mut low, &mut high, i, factor, &p, 1);
        });
        let mut result = Self::zero();
        unrolled!(i < L => { result.0[i] = low[L + i].add(high[L + i]) });
        result.carried()
    }
}

impl<S: Simd, T: MontConfig<N>, const N: usize, const L: usize> Lanes for Vector<S, T, N, L> {
    type Element = Fp<MontBackend<T, N>, N>;
    const WIDTH: usize = 8;

    #[inline(always)]
    fn enter<R>(body: impl FnOnce() -> R) -> R {
        S::enter(body)
    }

    #[inline(always)]
    fn zero() -> Self {
        Self([S::splat(0); L], PhantomData)
    }

    /// Shifting left by s bits changes the radix to R′.
    #[inline(always)]
    fn load(element: impl Fn(usize) -> Self::Element) -> Self {
        let (mut first, mut last) = ([[0; 4]; 8], [[0; 4]; 8]);
        unrolled!(lane < 8 => {
            let words = element(lane).0.0;
            first[lane].copy_from_slice(&words[..4]);
            last[lane].copy_from_slice(&words[N - 4..]);
        });
        // One zero word lies below the value, and one above.
        let mut words = [S::splat(0); 8];
        words[N - 3..N + 1].copy_from_slice(&S::from_rows(&last));
        words[1..5].copy_from_slice(&S::from_rows(&first));

        let mut vector = Self::zero();
        unrolled!(i < L => {
            let start = 64 + BITS * i - Self::SHIFT;
            let (word, shift) = (start / 64, start % 64);
            let bits = words[word].shr(shift).or(words[word + 1].shl(64 - shift));
            vector.0[i] = bits.and(S::splat(LOW));
        });
        vector.tightened()
    }

    /// A Montgomery step of s bits changes the radix back.
    #[inline(always)]
    fn store(&self, mut put: impl FnMut(usize, Self::Element)) {
        let factor = S::splat(0).add_low(self.0[0], S::splat(T::INV & LOW));
        let factor = factor.and(S::splat((1 << Self::SHIFT) - 1));
        let value = self.plus_multiple(factor, Self::P).carried();
        let less = value.minus(&Self::constant(const { Self::multiple(1 << Self::SHIFT) }));
        let less = less.carried();
        let value = Self::select(less.0[L - 1].carry().equals(S::splat(0)), &less, &value);

        let mut limbs = [S::splat(0); 10];
        limbs[..L].copy_from_slice(&value.0);
        let mut words = [S::splat(0); N];
        unrolled!(i < N => {
            let start = 64 * i + Self::SHIFT;
            let (limb, shift) = (start / BITS, start % BITS);
            let bits = limbs[limb].shr(shift).or(limbs[limb + 1].shl(BITS - shift));
            words[i] = bits.or(limbs[limb + 2].shl(2 * BITS - shift));
        });
        let first = S::to_rows([words[0], words[1], words[2], words[3]]);
        let last = S::to_rows([words[N - 4], words[N - 3], words[N - 2], words[N - 1]]);
        for lane in 0..8 {
            let mut words = [0; N];
            words[N - 4..].copy_from_slice(&last[lane]);
            words[..4].copy_from_slice(&first[lane]);
            put(lane, Fp::new_unchecked(BigInt(words)));
        }
    }

    #[inline(always)]
    fn add(&self, other: &Self) -> Self {
        self.plus(other).tightened()
    }

    #[inline(always)]
    fn sub(&self, other: &Self) -> Self {
        self.plus(&Self::constant(Self::OFFSET)).minus(other).tightened()
    }

    #[inline(always)]
    fn sub_both(&self, first: &Self, second: &Self) -> Self {
        self.plus(&Self::constant(Self::OFFSET)).minus(first).minus(second).tightened()
    }

    #[inline(always)]
    fn loose_add(&self, other: &Self) -> Self {
        self.plus(other).carried()
    }

    #[inline(always)]
    fn loose_sub(&self, other: &Self) -> Self {
        self.plus(&Self::constant(const { Self::multiple(2) })).minus(other).carried()
    }

    #[inline(always)]
    fn loose_neg(&self) -> Self {
        Self::constant(const { Self::multiple(4) }).minus(self).carried()
    }

    #[inline(always)]
    fn mul(&self, other: &Self) -> Self {
        S::enter(
            #[inline(always)]
            || {
                let (mut low, mut high) = ([S::splat(0); 16], [S::splat(0); 16]);
                Self::accumulate(&mut low, &mut high, self, other);
                Self::reduce(low, high)
            },
        )
    }

    #[inline(always)]
    fn square(&self) -> Self {
        S::enter(
            #[inline(always)]
            || {
                let (mut low, mut high) = ([S::splat(0); 16], [S::splat(0); 16]);
                unrolled!(i < L => {
                    Self::accumulate_row(&mut low, &mut high, i, self.0[i], self, i + 1);
                });
                unrolled!(i < L => {
                    let (limb, even, odd) = (self.0[i], 2 * i, 2 * i + 1);
                    low[even] = low[even].add(high[even]).shl(1).add_low(limb, limb);
                    high[odd] = low[odd].add(high[odd]).shl(1).add_high(limb, limb);
                    (high[even], low[odd]) = (S::splat(0), S::splat(0));
                });
                Self::reduce(low, high)
            },
        )
    }

    #[inline(always)]
    fn sum_of_products(a: [&Self; 2], b: [&Self; 2]) -> Self {
        S::enter(
            #[inline(always)]
            || {
                let (mut low, mut high) = ([S::splat(0); 16], [S::splat(0); 16]);
                Self::accumulate(&mut low, &mut high, a[0], b[0]);
                Self::accumulate(&mut low, &mut high, a[1], b[1]);
                Self::reduce(low, high)
            },
        )
    }

    #[inline(always)]
    fn is_zero(&self) -> Mask {
        S::inline(
            #[inline(always)]
            || {
                let zeros = const {
                    [[0; L], Self::P, Self::multiple(2), Self::multiple(3), Self::multiple(4)]
                };
                let mut mask = 0;
                for zero in &zeros {
                    mask |= self.0[0].equals(S::splat(zero[0]));
                }
                if mask != 0 {
                    mask = 0;
                    for zero in zeros {
                        mask |= self.equals(zero);
                    }
                }
                mask
            },
        )
    }

    #[inline(always)]
    fn select(mask: Mask, set: &Self, clear: &Self) -> Self {
        let mut chosen = *clear;
        unrolled!(i < L => { chosen.0[i] = S::select(mask, set.0[i], clear.0[i]) });
        chosen
    }
}
