//! What the device computes, on ICICLE's canonical little-endian encoding.

use std::sync::Arc;

use ark_ec::short_weierstrass::{Affine, Projective, SWCurveConfig};
use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::{BigInteger, Field, PrimeField, Zero};
use zkay_engine::{Bases, CpuFeatures, Curve, Engine, EngineError, Montgomery, encode_points};

use crate::Failure;
use crate::state::{require, throw};

pub(crate) fn cpu<C: Curve>() -> Arc<dyn Engine<C>> {
    zkay_engine::cpu(CpuFeatures::Auto)
}

pub(crate) fn decode<F: Field>(bytes: &[u8]) -> Vec<F> {
    let size = 8 * <F::BasePrimeField as PrimeField>::BigInt::NUM_LIMBS;
    let integer = |bytes: &[u8]| {
        let mut integer = <F::BasePrimeField as PrimeField>::BigInt::default();
        for (limb, word) in integer.as_mut().iter_mut().zip(bytes.as_chunks().0) {
            *limb = u64::from_le_bytes(*word);
        }
        // Like ICICLE, this makes something of an unreduced number.
        PrimeField::from_bigint(integer).unwrap_or(F::BasePrimeField::ONE)
    };
    let element = |bytes: &[u8]| F::from_base_prime_field_elems(bytes.chunks(size).map(integer));
    bytes.chunks(size * F::extension_degree() as usize).map_while(element).collect()
}

pub(crate) fn encode<F: Field>(elements: &[F]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for part in elements.iter().flat_map(F::to_base_prime_field_elements) {
        part.into_bigint().as_ref().iter().for_each(|limb| bytes.extend(limb.to_le_bytes()));
    }
    bytes
}

/// Reads each plain scalar x as x/R, which needs no arithmetic and suits whatever is linear.
pub(crate) fn load<F: Field + Montgomery>(bytes: &[u8]) -> Vec<F> {
    let scalar = |bytes| F::read_montgomery(bytes).unwrap_or_else(|| throw("an unreduced scalar"));
    bytes.chunks(F::BYTES).map(scalar).collect()
}

/// The R that [`load`] divides by.
pub(crate) fn radix<F: Field>() -> F {
    F::from(2u64).pow([256])
}

/// The reverse of [`load`], spoilt as planned.
pub(crate) fn store<F: Field + Montgomery>(
    mut scalars: Vec<F>,
    failure: Option<Failure>,
) -> Vec<u8> {
    let index = scalars.len() / 8;
    scalars[index] += F::from(failure == Some(Failure::WrongResult));
    flip(encode_points(&scalars), failure)
}

fn flip(mut bytes: Vec<u8>, failure: Option<Failure>) -> Vec<u8> {
    bytes[0] ^= u8::from(failure == Some(Failure::FlippedBit));
    bytes
}

pub(crate) fn leave_montgomery<F: PrimeField + Montgomery>(bytes: &[u8]) -> Vec<u8> {
    let element = |bytes| F::read_montgomery(bytes).unwrap_or(F::ONE);
    encode(&bytes.chunks(F::BYTES).map(element).collect::<Vec<_>>())
}

pub(crate) fn scale_by_powers<F: Field>(values: &mut [F], step: F) {
    let mut factor = F::ONE;
    for value in values {
        *value *= factor;
        factor *= step;
    }
}

/// The sum in homogeneous coordinates, with Z ≠ 1 so that they cannot pass for Jacobian ones.
pub(crate) fn msm<P: SWCurveConfig<BaseField: Montgomery>>(
    points: &[u8],
    scalars: &[u8],
    failure: Option<Failure>,
    on_cpu: impl Fn(Bases<'_, Affine<P>>, &[P::ScalarField]) -> Result<Projective<P>, EngineError>,
) -> Vec<u8> {
    let point = |&[x, y]: &[P::BaseField; 2]| {
        if x.is_zero() && y.is_zero() { Affine::identity() } else { Affine::new_unchecked(x, y) }
    };
    let points: Vec<Affine<P>> = decode(points).as_chunks().0.iter().map(point).collect();
    let sum = Bases::new(&encode_points(&points)).and_then(|bases| on_cpu(bases, &decode(scalars)));
    let mut sum = sum.unwrap_or_else(|error| throw(&error.to_string()));
    if failure == Some(Failure::WrongResult) {
        sum += P::GENERATOR;
    }
    let (zero, z) = (P::BaseField::zero(), P::BaseField::from(7u64));
    let coordinates = sum.into_affine().xy().map_or([zero, z, zero], |(x, y)| [x * z, y * z, z]);
    flip(encode(&coordinates), failure)
}

/// What the kernel should write. Its source is tested apart, so this only checks its inputs.
pub(crate) fn fixed_base<P: SWCurveConfig<BaseField: Montgomery>>(
    table: &[u8],
    scalars: &[u8],
    failure: Option<Failure>,
    on_cpu: impl Fn(Affine<P>, &[P::ScalarField]) -> Result<Vec<Affine<P>>, EngineError>,
) -> Vec<u8> {
    let entry = |index| Bases::<Affine<P>>::new(table).ok().and_then(|table| table.get(index));
    let base = entry(0).unwrap_or_else(|| throw("a damaged table"));
    require(entry(255) == Some(base.mul_bigint([256]).into_affine()), "a table out of order");
    let mut scalars: Vec<P::ScalarField> = decode(scalars);
    let middle = scalars.len() / 2;
    scalars[middle] += P::ScalarField::from(failure == Some(Failure::WrongResult));
    let products = on_cpu(base, &scalars).unwrap_or_else(|error| throw(&error.to_string()));
    flip(encode_points(&products), failure)
}
