//! The bridge from the run-time [`Curve`] to code that is generic over it.

use ark_ff::{BigInt, PrimeField};
use zkay_crypto::Curve;
use zkay_engine::{Bls12_381, Bn254, Fr, Montgomery};

/// An element of a scalar field as an integer below its order, least significant limb first.
pub type Scalar = [u64; 4];

/// The type that stands for one [`Curve`].
pub(crate) trait PairingCurve: zkay_engine::Curve {
    const CURVE: Curve;
}

impl PairingCurve for Bn254 {
    const CURVE: Curve = Curve::Bn254;
}

impl PairingCurve for Bls12_381 {
    const CURVE: Curve = Curve::Bls12_381;
}

/// Evaluates an expression with `$C` as the [`PairingCurve`] of a run-time curve.
macro_rules! on_curve {
    ($curve:expr, $C:ident => $body:expr) => {
        match $curve {
            zkay_crypto::Curve::Bn254 => {
                type $C = zkay_engine::Bn254;
                $body
            }
            zkay_crypto::Curve::Bls12_381 => {
                type $C = zkay_engine::Bls12_381;
                $body
            }
        }
    };
}
pub(crate) use on_curve;

/// The scalar field of either curve.
pub(crate) trait ScalarField: PrimeField<BigInt = BigInt<4>> + Montgomery {}

impl<F: PrimeField<BigInt = BigInt<4>> + Montgomery> ScalarField for F {}

/// The order r of the scalar field.
pub(crate) fn scalar_modulus(curve: Curve) -> Scalar {
    on_curve!(curve, C => Fr::<C>::MODULUS.0)
}

#[inline]
pub(crate) fn is_reduced(scalar: &Scalar, modulus: &Scalar) -> bool {
    BigInt(*scalar) < BigInt(*modulus)
}

/// Converts a scalar that is known to be reduced.
pub(crate) fn to_field<F: ScalarField>(scalar: &Scalar) -> F {
    match scalar {
        [0, 0, 0, 0] => F::ZERO,
        [1, 0, 0, 0] => F::ONE,
        _ => F::from_bigint(BigInt(*scalar)).expect("scalars are checked when they are stored"),
    }
}

pub(crate) fn to_scalar<F: ScalarField>(element: F) -> Scalar {
    element.into_bigint().0
}
