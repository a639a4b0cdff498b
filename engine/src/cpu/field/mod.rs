//! Prime-field arithmetic, on one element or on several at once.
//!
//! The NTT and the point additions are written once, against [`Lanes`].

#[cfg(target_arch = "x86_64")]
mod adx;
mod extension;
#[cfg(target_arch = "x86_64")]
mod ifma;
mod invert;
#[cfg(any(target_arch = "x86_64", target_feature = "simd128", test))]
mod limbs;
#[cfg(any(target_feature = "simd128", test))]
mod quad;
mod scalar;
#[cfg(test)]
mod soft;
#[cfg(test)]
mod tests;
#[cfg(any(target_arch = "x86_64", test))]
mod vector;

use ark_ff::{BigInt, Fp, MontBackend, MontConfig, PrimeField};

pub(super) use extension::Extension;
#[cfg(any(target_feature = "simd128", test))]
pub(super) use quad::Quad;
pub(super) use scalar::{Portable, Scalar};
#[cfg(test)]
pub(super) use soft::Soft;
#[cfg(any(target_arch = "x86_64", test))]
pub(super) use vector::Vector;
#[cfg(target_arch = "x86_64")]
pub(super) use {adx::Adx, ifma::Ifma};

use crate::Montgomery;

/// One bit for each lane.
pub(super) type Mask = u8;

/// The most lanes that any implementation has.
pub(super) const MAX_WIDTH: usize = Mask::BITS as usize;

/// [`Self::WIDTH`] elements of a prime field, operated on together.
///
/// Reduction is lazy. A value is *tight* (below 2p) unless a method says that it is *loose* (at
/// most 4p). Loose values may only be multiplied, negated, selected and tested for zero.
///
/// Every method is inlined into its caller, which must itself be inlined into [`Self::enter`] to
/// be compiled with the vector instructions.
pub(super) trait Lanes: Copy + Send + Sync + 'static {
    /// What one lane holds.
    type Element: Element;
    /// The number of lanes.
    const WIDTH: usize;
    /// The mask of every lane.
    const ALL: Mask = Mask::MAX >> (MAX_WIDTH - Self::WIDTH);

    /// Runs `body`, an `#[inline(always)]` closure, with this type's instructions enabled.
    fn enter<R>(body: impl FnOnce() -> R) -> R;

    fn zero() -> Self;
    fn load(element: impl Fn(usize) -> Self::Element) -> Self;
    fn store(&self, put: impl FnMut(usize, Self::Element));

    fn add(&self, other: &Self) -> Self;
    fn sub(&self, other: &Self) -> Self;
    /// `self − first − second`.
    fn sub_both(&self, first: &Self, second: &Self) -> Self;
    fn loose_add(&self, other: &Self) -> Self;
    fn loose_sub(&self, other: &Self) -> Self;
    fn loose_neg(&self) -> Self;

    fn mul(&self, other: &Self) -> Self;
    fn square(&self) -> Self;
    /// `a[0]·b[0] + a[1]·b[1]`, with one reduction. For base fields only: it needs 4p < 2^(64N).
    fn sum_of_products(a: [&Self; 2], b: [&Self; 2]) -> Self;

    fn is_zero(&self) -> Mask;
    /// `set` in the lanes of `mask`, and `clear` in the others.
    fn select(mask: Mask, set: &Self, clear: &Self) -> Self;

    /// The same element in every lane.
    fn splat(element: Self::Element) -> Self {
        Self::enter(
            #[inline(always)]
            || Self::load(|_| element),
        )
    }

    /// The inverse of every lane, for one field inversion. If any lane is zero, all become zero.
    fn invert(&self) -> Self {
        let mut lanes = [Self::Element::default(); MAX_WIDTH];
        Self::enter(
            #[inline(always)]
            || self.store(|lane, element| lanes[lane] = element),
        );
        invert::batch(&mut lanes[..Self::WIDTH]);
        Self::enter(
            #[inline(always)]
            || Self::load(|lane| lanes[lane]),
        )
    }
}

/// An arkworks prime field, with what the kernels need beyond its interface.
pub(super) trait Element: PrimeField + Montgomery {
    /// Decodes the start of `bytes`, which is known to be below the modulus.
    fn read_reduced(bytes: &[u8]) -> Self;
    /// The inverse, or zero for zero, in variable time.
    fn invert(&self) -> Self;
}

impl<T: MontConfig<N>, const N: usize> Element for Fp<MontBackend<T, N>, N> {
    #[inline(always)]
    fn read_reduced(bytes: &[u8]) -> Self {
        let words = bytes[..8 * N].as_chunks::<8>().0;
        let mut limbs = [0; N];
        for i in 0..N {
            limbs[i] = u64::from_le_bytes(words[i]);
        }
        Self::new_unchecked(BigInt(limbs))
    }

    fn invert(&self) -> Self {
        // The limbs hold aR, and R²/(aR) is the Montgomery form of 1/a.
        Self::new_unchecked(BigInt(invert::divide(&T::R2.0, &self.0.0, &T::MODULUS.0, T::INV)))
    }
}

/// Overwrites values that may depend on a secret.
pub(super) fn wipe<T: Copy>(values: &mut [T], blank: T) {
    values.fill(blank);
    zeroize::optimization_barrier(values);
}
