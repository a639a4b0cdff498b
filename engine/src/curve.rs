//! The pairing curves that engines support.

use std::sync::Arc;

use ark_ec::pairing::Pairing;
use ark_ec::short_weierstrass::{Affine, Projective, SWCurveConfig};
use ark_ff::{BigInt, FftField, Field, PrimeField};

use crate::cpu::kernels;
use crate::{Bls12_381, Bn254, CpuFeatures, Engine, Montgomery};

/// The scalar field of a curve.
pub type Fr<C> = <C as Pairing>::ScalarField;
/// A point of G1, in Jacobian coordinates.
pub type G1<C> = Projective<<C as Curve>::G1Config>;
/// A point of G2, in Jacobian coordinates.
pub type G2<C> = Projective<<C as Curve>::G2Config>;
/// An affine point of G1.
pub type G1Affine<C> = Affine<<C as Curve>::G1Config>;
/// An affine point of G2.
pub type G2Affine<C> = Affine<<C as Curve>::G2Config>;

/// A pairing curve with a CPU engine: [`Bn254`] or [`Bls12_381`].
pub trait Curve:
    Pairing<
        ScalarField: Montgomery + PrimeField<BigInt = BigInt<4>>,
        BaseField: Montgomery,
        G1 = G1<Self>,
        G2 = G2<Self>,
        G1Affine = G1Affine<Self>,
        G2Affine = G2Affine<Self>,
    >
{
    /// The name in settings and messages: `bn254` or `bls12-381`.
    const NAME: &'static str;

    /// The parameters of G1.
    type G1Config: SWCurveConfig<ScalarField = Fr<Self>, BaseField: Montgomery>;
    /// The parameters of G2.
    type G2Config: SWCurveConfig<ScalarField = Fr<Self>, BaseField: Montgomery>;

    /// What [`cpu`](crate::cpu) calls. It is not generic, so the arithmetic is compiled once, here.
    #[doc(hidden)]
    fn cpu_engine(features: CpuFeatures) -> Arc<dyn Engine<Self>>;
}

impl Curve for Bn254 {
    const NAME: &'static str = "bn254";
    type G1Config = ark_bn254::g1::Config;
    type G2Config = ark_bn254::g2::Config;

    #[inline(never)]
    fn cpu_engine(features: CpuFeatures) -> Arc<dyn Engine<Self>> {
        Arc::new(kernels::bn254(features.path()))
    }
}

impl Curve for Bls12_381 {
    const NAME: &'static str = "bls12-381";
    type G1Config = ark_bls12_381::g1::Config;
    type G2Config = ark_bls12_381::g2::Config;

    #[inline(never)]
    fn cpu_engine(features: CpuFeatures) -> Arc<dyn Engine<Self>> {
        Arc::new(kernels::bls12_381(features.path()))
    }
}

/// The primitive 2^`log_size`-th root of unity that snarkjs uses, if the field has one.
///
/// snarkjs derives its roots from the smallest non-residue, which is 5 in both scalar fields.
/// arkworks starts from 7 on BLS12-381, so its domains are ordered differently there.
pub fn root_of_unity<C: Curve>(log_size: u32) -> Option<Fr<C>> {
    let squarings = Fr::<C>::TWO_ADICITY.checked_sub(log_size)?;
    let largest = Fr::<C>::from(5u64).pow(Fr::<C>::TRACE);
    Some((0..squarings).fold(largest, |root, _| root.square()))
}
