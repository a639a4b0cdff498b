//! Checks of a result at a random point, far cheaper than the job itself.

use std::hash::{BuildHasher, RandomState};

use ark_ff::{AdditiveGroup, Field, PrimeField};
use rayon::prelude::*;
use zkay_engine::{Curve, Fr};

use crate::device::{powers, root};

const CHUNK: usize = 1 << 12;

/// A fresh point. It guards against a broken device, not an adversary, so 64 bits are plenty.
pub(crate) fn random<F: PrimeField>() -> F {
    F::from(RandomState::new().hash_one(()))
}

/// Whether `values` are those of the polynomial with these `coefficients` on the domain.
///
/// With yⱼ = Σᵢ xᵢ·ωⁱʲ, summing the geometric series gives Σⱼ yⱼ·zʲ = (zⁿ − 1)·Σᵢ xᵢ / (z·ωⁱ − 1).
/// The right side is summed as one fraction, which needs no inversion.
pub(crate) fn is_transform<C: Curve>(coefficients: &[Fr<C>], values: &[Fr<C>]) -> bool {
    let (z, root) = (random::<Fr<C>>(), root::<C>(values.len()));
    let (zero, one) = (Fr::<C>::ZERO, Fr::<C>::ONE);
    let add = |(a, b): (Fr<C>, Fr<C>), (c, d): (Fr<C>, Fr<C>)| (a * d + c * b, b * d);
    let offset = |chunk: usize| [(chunk * CHUNK) as u64];

    let left = values.par_chunks(CHUNK).enumerate().map(|(chunk, values)| {
        values.iter().rfold(zero, |sum, y| sum * z + y) * z.pow(offset(chunk))
    });
    let right = coefficients.par_chunks(CHUNK).enumerate().map(|(chunk, coefficients)| {
        let first = z * root.pow(offset(chunk));
        let denominators = powers(root).map(|power| first * power - one);
        coefficients.iter().copied().zip(denominators).fold((zero, one), add)
    });
    let (numerator, denominator) = right.reduce(|| (zero, one), add);
    left.sum::<Fr<C>>() * denominator == numerator * (z.pow([values.len() as u64]) - one)
}
