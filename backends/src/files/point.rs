//! Curves and their points in a container.

use ark_ec::short_weierstrass::{Affine, SWCurveConfig};
use ark_ff::{BigInteger, PrimeField};
use zkay_crypto::Curve;
use zkay_engine::{Bases, Montgomery};

use super::{Container, Reader};
use crate::Result;
use crate::curve::on_curve;

/// Whether a point is on its curve and in the subgroup of prime order.
pub(crate) fn is_in_group<P: SWCurveConfig>(point: &Affine<P>) -> bool {
    point.is_on_curve() && point.is_in_correct_subgroup_assuming_on_curve()
}

pub(super) fn base_modulus(curve: Curve) -> Vec<u8> {
    on_curve!(curve, C => <C as ark_ec::pairing::Pairing>::BaseField::MODULUS.to_bytes_le())
}

impl Container {
    /// A section of exactly `count` points, which are not validated.
    pub(crate) fn bases<A: Montgomery>(&self, id: u32, count: usize) -> Result<Bases<'_, A>> {
        let mut section = self.section(id)?;
        let bases = section.bases(count)?;
        section.end().map(|()| bases)
    }

    /// A section of exactly `count` points, each checked to be in its group.
    pub(crate) fn points<P>(&self, id: u32, count: usize) -> Result<Vec<Affine<P>>>
    where
        P: SWCurveConfig<BaseField: Montgomery>,
    {
        let mut section = self.section(id)?;
        let points = (0..count).map(|_| section.point()).collect::<Result<_>>()?;
        section.end().map(|()| points)
    }
}

impl<'a> Reader<'a> {
    /// The curve whose base field has the modulus that comes next.
    pub(crate) fn base_field(&mut self) -> Result<Curve> {
        let modulus = self.modulus()?;
        let curve = Curve::ALL.into_iter().find(|&curve| base_modulus(curve) == modulus);
        curve.ok_or_else(|| self.malformed("names a curve other than bn254 and bls12-381"))
    }

    /// The curve of the base field and the scalar field that come next.
    pub(crate) fn fields(&mut self) -> Result<Curve> {
        match (self.base_field()?, self.scalar_field()?) {
            (curve, other) if curve == other => Ok(curve),
            _ => Err(self.malformed("names the fields of two different curves")),
        }
    }

    /// The next `count` points, which are not validated.
    pub(crate) fn bases<A: Montgomery>(&mut self, count: usize) -> Result<Bases<'a, A>> {
        Ok(Bases::new(self.items(count, A::BYTES)?)?)
    }

    /// A point that is checked to be in its group. It may be the identity.
    pub(crate) fn point<P: SWCurveConfig<BaseField: Montgomery>>(&mut self) -> Result<Affine<P>> {
        let point = Affine::read_montgomery(self.take(Affine::<P>::BYTES)?).filter(is_in_group);
        point.ok_or_else(|| self.malformed("has a point that is not in the curve's group"))
    }
}
