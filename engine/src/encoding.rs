//! The byte layout of field elements and points, shared with `.zkey` files.

use ark_ec::AffineRepr;
use ark_ec::short_weierstrass::{Affine, SWCurveConfig};
use ark_ff::{
    AdditiveGroup, BigInt, Fp, MontBackend, MontConfig, QuadExtConfig, QuadExtField, Zero,
};

/// A value stored as little-endian limbs in Montgomery form.
///
/// An element of Fq2 is c0, then c1. A point is x, then y, and infinity is all zeros.
pub trait Montgomery: Sized {
    /// The length of the encoding.
    const BYTES: usize;

    /// Decodes a value. Gives `None` for a wrong length, or limbs at or above the modulus.
    /// A point is **not** checked to be on its curve.
    fn read_montgomery(bytes: &[u8]) -> Option<Self>;

    /// Encodes the value into exactly [`Self::BYTES`] bytes.
    fn write_montgomery(&self, bytes: &mut [u8]);
}

impl<T: MontConfig<N>, const N: usize> Montgomery for Fp<MontBackend<T, N>, N> {
    const BYTES: usize = 8 * N;

    #[inline(always)]
    fn read_montgomery(bytes: &[u8]) -> Option<Self> {
        if bytes.len() != Self::BYTES {
            return None;
        }
        let words = bytes.as_chunks::<8>().0;
        let limbs = BigInt(std::array::from_fn(|i| u64::from_le_bytes(words[i])));
        (limbs < T::MODULUS).then(|| Self::new_unchecked(limbs))
    }

    #[inline(always)]
    fn write_montgomery(&self, bytes: &mut [u8]) {
        bytes.copy_from_slice(self.0.0.map(u64::to_le_bytes).as_flattened());
    }
}

impl<P: QuadExtConfig<BaseField: Montgomery>> Montgomery for QuadExtField<P> {
    const BYTES: usize = 2 * P::BaseField::BYTES;

    #[inline(always)]
    fn read_montgomery(bytes: &[u8]) -> Option<Self> {
        read_pair(bytes).map(|(c0, c1)| Self::new(c0, c1))
    }

    #[inline(always)]
    fn write_montgomery(&self, bytes: &mut [u8]) {
        write_pair(&self.c0, &self.c1, bytes);
    }
}

impl<P: SWCurveConfig<BaseField: Montgomery>> Montgomery for Affine<P> {
    const BYTES: usize = 2 * P::BaseField::BYTES;

    #[inline(always)]
    fn read_montgomery(bytes: &[u8]) -> Option<Self> {
        let (x, y) = read_pair::<P::BaseField>(bytes)?;
        Some(if x.is_zero() && y.is_zero() { Self::identity() } else { Self::new_unchecked(x, y) })
    }

    #[inline(always)]
    fn write_montgomery(&self, bytes: &mut [u8]) {
        let (x, y) = self.xy().unwrap_or((P::BaseField::ZERO, P::BaseField::ZERO));
        write_pair(&x, &y, bytes);
    }
}

#[inline(always)]
fn read_pair<T: Montgomery>(bytes: &[u8]) -> Option<(T, T)> {
    let (first, second) = bytes.split_at_checked(T::BYTES)?;
    Some((T::read_montgomery(first)?, T::read_montgomery(second)?))
}

#[inline(always)]
fn write_pair<T: Montgomery>(first: &T, second: &T, bytes: &mut [u8]) {
    let (low, high) = bytes.split_at_mut(T::BYTES);
    first.write_montgomery(low);
    second.write_montgomery(high);
}

/// Encodes points as a `.zkey` section holds them, which is what [`Bases`](crate::Bases) reads.
pub fn encode_points<A: Montgomery>(points: &[A]) -> Vec<u8> {
    let mut bytes = vec![0; points.len() * A::BYTES];
    bytes
        .chunks_exact_mut(A::BYTES)
        .zip(points)
        .for_each(|(slot, point)| point.write_montgomery(slot));
    bytes
}
