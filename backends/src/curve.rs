//! The bridge from the run-time [`Curve`] to code that is generic over it.

use std::fmt;
use std::sync::Arc;

use ark_ff::{BigInt, PrimeField};
use zkay_crypto::Curve;
use zkay_engine::{Bls12_381, Bn254, CpuFeatures, Engine, Fr, Montgomery};

/// An element of a scalar field as an integer below its order, least significant limb first.
pub type Scalar = [u64; 4];

/// The engine that does the bulk arithmetic on each curve. Clones share the engines.
#[derive(Clone)]
pub struct Engines {
    bn254: Arc<dyn Engine<Bn254>>,
    bls12_381: Arc<dyn Engine<Bls12_381>>,
}

impl Engines {
    /// Any pair of engines, such as those of a GPU.
    pub fn new(bn254: Arc<dyn Engine<Bn254>>, bls12_381: Arc<dyn Engine<Bls12_381>>) -> Self {
        Self { bn254, bls12_381 }
    }

    /// The CPU engines.
    pub fn cpu(features: CpuFeatures) -> Self {
        Self::new(zkay_engine::cpu(features), zkay_engine::cpu(features))
    }
}

impl Default for Engines {
    fn default() -> Self {
        Self::cpu(CpuFeatures::Auto)
    }
}

impl fmt::Debug for Engines {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engines").finish_non_exhaustive()
    }
}

/// The type that stands for one [`Curve`].
pub(crate) trait PairingCurve: zkay_engine::Curve {
    const CURVE: Curve;

    fn engine(engines: &Engines) -> &dyn Engine<Self>;
}

impl PairingCurve for Bn254 {
    const CURVE: Curve = Curve::Bn254;

    fn engine(engines: &Engines) -> &dyn Engine<Self> {
        &*engines.bn254
    }
}

impl PairingCurve for Bls12_381 {
    const CURVE: Curve = Curve::Bls12_381;

    fn engine(engines: &Engines) -> &dyn Engine<Self> {
        &*engines.bls12_381
    }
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
