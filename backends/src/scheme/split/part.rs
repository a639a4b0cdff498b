//! A part of an MSM, and the bytes in which its scalars and its sum travel.

use ark_ec::CurveGroup;
use ark_ec::short_weierstrass::{Affine, Projective, SWCurveConfig};
use zeroize::Zeroizing;
use zkay_crypto::Curve;
use zkay_engine::{Bases, CpuFeatures, Fr, Montgomery};

use super::Secret;
use crate::curve::{PairingCurve, on_curve};
use crate::secret_vec::SecretVec;
use crate::{Error, Result};

/// The group of some points.
#[derive(Clone, Copy)]
pub(super) enum Group {
    G1 = 1,
    G2 = 2,
}

/// Consecutive points of a key, away from the rest of it.
pub struct KeyPart {
    curve: Curve,
    group: Group,
    points: Vec<u8>,
}

impl KeyPart {
    /// The points, then a byte for the group and one for the curve.
    pub(super) fn export(curve: Curve, group: Group, points: &[u8]) -> Vec<u8> {
        [points, &[group as u8, curve as u8]].concat()
    }

    /// Takes over a part from [`SplitKey::export_parts`](super::SplitKey::export_parts).
    pub fn parse(mut bytes: Vec<u8>) -> Result<Self> {
        let (curve, group) = (bytes.pop(), bytes.pop());
        let curve = Curve::ALL.into_iter().find(|&it| Some(it as u8) == curve);
        let group = [Group::G1, Group::G2].into_iter().find(|&it| Some(it as u8) == group);
        let (curve, group) = curve.zip(group).ok_or_else(|| misfit("a part names no group"))?;
        Ok(Self { curve, group, points: bytes })
    }

    /// The MSM of these points with the part's scalars.
    pub fn sum(&self, scalars: &[u8]) -> Result<Secret> {
        on_curve!(self.curve, C => sum::<C>(self.group, &self.points, scalars))
    }
}

pub(super) fn sum<C: PairingCurve>(group: Group, points: &[u8], encoded: &[u8]) -> Result<Secret> {
    let encoded = encoded.chunks(Fr::<C>::BYTES);
    let mut scalars = SecretVec(Vec::with_capacity(encoded.len()));
    for bytes in encoded {
        scalars.push(Fr::<C>::read_montgomery(bytes).ok_or_else(|| misfit("a scalar is invalid"))?);
    }
    let engine = zkay_engine::cpu::<C>(CpuFeatures::Auto);
    match group {
        Group::G1 => encode_sum(Zeroizing::new(engine.msm_g1(Bases::new(points)?, &scalars)?)),
        Group::G2 => encode_sum(Zeroizing::new(engine.msm_g2(Bases::new(points)?, &scalars)?)),
    }
}

pub(super) fn encode<T: Montgomery>(values: &[T]) -> Secret {
    let mut bytes = Zeroizing::new(vec![0; values.len() * T::BYTES]);
    let slots = bytes.chunks_exact_mut(T::BYTES);
    slots.zip(values).for_each(|(slot, value)| value.write_montgomery(slot));
    bytes
}

/// A point off the curve takes the sum off it too, which tells a damaged key from a wrong witness.
fn encode_sum<P>(sum: Zeroizing<Projective<P>>) -> Result<Secret>
where
    P: SWCurveConfig<BaseField: Montgomery>,
{
    let sum = Zeroizing::new([sum.into_affine()]);
    if !sum[0].is_on_curve() {
        let reason = "it has a point that is not on the curve".into();
        return Err(Error::Malformed { path: "the proving key".into(), kind: "key", reason });
    }
    Ok(encode(&*sum))
}

pub(super) fn decode_sum<P>(bytes: &[u8]) -> Result<Zeroizing<Affine<P>>>
where
    P: SWCurveConfig<BaseField: Montgomery>,
{
    Affine::read_montgomery(bytes).map(Zeroizing::new).ok_or_else(|| misfit("a sum is invalid"))
}

/// A worker was sent something that is not for this key.
pub(super) fn misfit(reason: &str) -> Error {
    Error::KeyMismatch(reason.into())
}
