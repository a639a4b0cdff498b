//! One lane: 64-bit limbs.

use std::hint::select_unpredictable;
use std::marker::PhantomData;

use ark_ff::{BigInt, Field, Fp, MontBackend, MontConfig};

use super::{Lanes, Mask};

/// Arithmetic on the limbs of Montgomery forms. Operands and results are below p, or in some
/// implementations below 2p.
pub(in crate::cpu) trait Limbs<const N: usize>: Send + Sync + 'static {
    fn add<T: MontConfig<N>>(a: &[u64; N], b: &[u64; N]) -> [u64; N];
    fn sub<T: MontConfig<N>>(a: &[u64; N], b: &[u64; N]) -> [u64; N];
    fn mul<T: MontConfig<N>>(a: &[u64; N], b: &[u64; N]) -> [u64; N];
    fn sum_of_products<T: MontConfig<N>>(a: &[[u64; N]; 2], b: &[[u64; N]; 2]) -> [u64; N];
    /// The same element, below p.
    fn reduced<T: MontConfig<N>>(a: &[u64; N]) -> [u64; N];
}

/// Plain Rust: the products of arkworks, and sums without its unpredictable branches.
pub(in crate::cpu) struct Portable;

impl<const N: usize> Limbs<N> for Portable {
    #[inline(always)]
    fn add<T: MontConfig<N>>(a: &[u64; N], b: &[u64; N]) -> [u64; N] {
        // The sum is below 2p, so subtracting p modulo p reduces it.
        Self::sub::<T>(&add_masked(a, b, u64::MAX), &T::MODULUS.0)
    }

    #[inline(always)]
    fn sub<T: MontConfig<N>>(a: &[u64; N], b: &[u64; N]) -> [u64; N] {
        let (mut difference, mut borrow) = ([0; N], false);
        for i in 0..N {
            (difference[i], borrow) = a[i].borrowing_sub(b[i], borrow);
        }
        add_masked(&difference, &T::MODULUS.0, select_unpredictable(borrow, u64::MAX, 0))
    }

    #[inline(never)]
    fn mul<T: MontConfig<N>>(a: &[u64; N], b: &[u64; N]) -> [u64; N] {
        (element::<T, N>(*a) * element(*b)).0.0
    }

    #[inline(never)]
    fn sum_of_products<T: MontConfig<N>>(a: &[[u64; N]; 2], b: &[[u64; N]; 2]) -> [u64; N] {
        Fp::sum_of_products(&a.map(element::<T, N>), &b.map(element)).0.0
    }

    #[inline(always)]
    fn reduced<T: MontConfig<N>>(a: &[u64; N]) -> [u64; N] {
        *a
    }
}

#[inline(always)]
pub(super) fn add_masked<const N: usize>(a: &[u64; N], b: &[u64; N], mask: u64) -> [u64; N] {
    let (mut sum, mut carry) = ([0; N], false);
    for i in 0..N {
        (sum[i], carry) = a[i].carrying_add(b[i] & mask, carry);
    }
    sum
}

#[inline(always)]
fn element<T: MontConfig<N>, const N: usize>(limbs: [u64; N]) -> Fp<MontBackend<T, N>, N> {
    Fp::new_unchecked(BigInt(limbs))
}

/// An element of the field `T`, with the arithmetic of `M`.
pub(in crate::cpu) struct Scalar<M, T, const N: usize>([u64; N], PhantomData<(M, T)>);

impl<M, T, const N: usize> Clone for Scalar<M, T, N> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M, T, const N: usize> Copy for Scalar<M, T, N> {}

impl<M: Limbs<N>, T: MontConfig<N>, const N: usize> Lanes for Scalar<M, T, N> {
    type Element = Fp<MontBackend<T, N>, N>;
    const WIDTH: usize = 1;

    #[inline(never)]
    fn enter<R>(body: impl FnOnce() -> R) -> R {
        body()
    }

    #[inline(always)]
    fn zero() -> Self {
        Self([0; N], PhantomData)
    }

    #[inline(always)]
    fn load(element: impl Fn(usize) -> Self::Element) -> Self {
        Self(element(0).0.0, PhantomData)
    }

    #[inline(always)]
    fn store(&self, mut put: impl FnMut(usize, Self::Element)) {
        put(0, element(M::reduced::<T>(&self.0)));
    }

    #[inline(always)]
    fn add(&self, other: &Self) -> Self {
        Self(M::add::<T>(&self.0, &other.0), PhantomData)
    }

    #[inline(always)]
    fn sub(&self, other: &Self) -> Self {
        Self(M::sub::<T>(&self.0, &other.0), PhantomData)
    }

    #[inline(always)]
    fn sub_both(&self, first: &Self, second: &Self) -> Self {
        self.sub(first).sub(second)
    }

    #[inline(always)]
    fn loose_add(&self, other: &Self) -> Self {
        self.add(other)
    }

    #[inline(always)]
    fn loose_sub(&self, other: &Self) -> Self {
        self.sub(other)
    }

    #[inline(always)]
    fn loose_neg(&self) -> Self {
        Self::zero().sub(self)
    }

    #[inline(always)]
    fn mul(&self, other: &Self) -> Self {
        Self(M::mul::<T>(&self.0, &other.0), PhantomData)
    }

    #[inline(always)]
    fn square(&self) -> Self {
        self.mul(self)
    }

    #[inline(always)]
    fn sum_of_products(a: [&Self; 2], b: [&Self; 2]) -> Self {
        Self(M::sum_of_products::<T>(&[a[0].0, a[1].0], &[b[0].0, b[1].0]), PhantomData)
    }

    #[inline(always)]
    fn is_zero(&self) -> Mask {
        // The lowest limb nearly always decides.
        let is_possible = self.0[0] == 0 || self.0[0] == T::MODULUS.0[0];
        Mask::from(is_possible && M::reduced::<T>(&self.0) == [0; N])
    }

    #[inline(always)]
    fn select(mask: Mask, set: &Self, clear: &Self) -> Self {
        let mut chosen = *clear;
        for i in 0..N {
            chosen.0[i] = select_unpredictable(mask & 1 != 0, set.0[i], clear.0[i]);
        }
        chosen
    }
}
