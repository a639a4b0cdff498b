//! The `.ptau` files of snarkjs. Their Lagrange sections are derived data, and are not read.

use std::path::Path;

use ark_ec::short_weierstrass::{Affine, SWCurveConfig};
use rayon::prelude::*;
use zkay_engine::{Bases, G1Affine, G2Affine, Montgomery};

use crate::curve::PairingCurve;
use crate::files::{Container, Format};
use crate::{Error, Privacy, Result};

const FORMAT: Format = Format { name: ".ptau", magic: *b"ptau", version: 1 };
const HEADER: u32 = 1;
const TAU_G1: u32 = 2;
const TAU_G2: u32 = 3;
const ALPHA_TAU_G1: u32 = 4;
const BETA_TAU_G1: u32 = 5;
const BETA_G2: u32 = 6;

pub(super) fn open(path: &Path) -> Result<Container> {
    Container::open(path, FORMAT, Privacy::Public)
}

/// The powers that a domain of size n uses, all on their curves.
pub(super) struct PowersOfTau<'a, C: PairingCurve> {
    pub(super) file: &'a Container,
    /// τⁱ for i below 2n − 1.
    pub(super) tau_g1: Bases<'a, G1Affine<C>>,
    /// τⁱ for i below n.
    pub(super) tau_g2: Bases<'a, G2Affine<C>>,
    /// α·τⁱ for i below n.
    pub(super) alpha_tau: Bases<'a, G1Affine<C>>,
    /// β·τⁱ for i below n.
    pub(super) beta_tau: Bases<'a, G1Affine<C>>,
    pub(super) beta_g2: G2Affine<C>,
}

impl<'a, C: PairingCurve> PowersOfTau<'a, C> {
    pub(super) fn read(file: &'a Container, domain: usize) -> Result<Self> {
        let mut header = file.section(HEADER)?;
        let (curve, power, needed) = (header.base_field()?, header.u32()?, domain.ilog2());
        if curve != C::CURVE {
            let reason = format!("it is for {}, and the powers of tau for {curve}", C::CURVE);
            return Err(Error::KeyMismatch(reason));
        }
        if power < needed {
            let reason = format!("it needs 2^{needed} powers of tau, and the file has 2^{power}");
            return Err(Error::KeyMismatch(reason));
        }
        Ok(Self {
            file,
            tau_g1: powers(file, TAU_G1, 2 * domain - 1)?,
            tau_g2: powers(file, TAU_G2, domain)?,
            alpha_tau: powers(file, ALPHA_TAU_G1, domain)?,
            beta_tau: powers(file, BETA_TAU_G1, domain)?,
            beta_g2: file.section(BETA_G2)?.point()?,
        })
    }
}

fn powers<P>(file: &Container, id: u32, count: usize) -> Result<Bases<'_, Affine<P>>>
where
    P: SWCurveConfig<BaseField: Montgomery>,
{
    let mut section = file.section(id)?;
    let bases = section.bases(count)?;
    if !all_points(bases, Affine::is_on_curve) {
        return Err(section.malformed("has a point that is not on the curve"));
    }
    Ok(bases)
}

/// Whether every point can be decoded, and passes `test`.
pub(super) fn all_points<A: Montgomery>(bases: Bases<'_, A>, test: fn(&A) -> bool) -> bool {
    let passes = |bytes| A::read_montgomery(bytes).is_some_and(|point| test(&point));
    bases.as_bytes().par_chunks_exact(A::BYTES).all(passes)
}
