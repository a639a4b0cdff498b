//! Checks a key that comes from a snarkjs ceremony.

mod contributions;
mod phase1;
mod ptau;

use std::path::Path;

use ark_ec::AffineRepr;
use zkay_engine::{G1Affine, G2Affine};

pub use self::contributions::Contribution;
use self::ptau::PowersOfTau;
use super::zkey::{self, Zkey};
use crate::curve::{PairingCurve, on_curve};
use crate::{Engines, Error, FileBytes, R1cs, Result};

/// Checks the `.zkey` of a ceremony for `r1cs`, and lists the contributions to it.
///
/// The key must have the circuit's sizes and its A and B matrices, and its δ must come from a chain
/// of valid contributions, not all of them public beacons. Only with `ptau`, the first phase of the
/// ceremony, can the C matrix and the points be checked. The transcript of that phase is not.
pub fn check_ceremony_key(
    zkey: &Path,
    r1cs: &R1cs,
    ptau: Option<&Path>,
    engines: &Engines,
) -> Result<Vec<Contribution>> {
    let (file, curve) = zkey::parse(FileBytes::of_key(zkey, zkey::FORMAT)?)?;
    on_curve!(curve, C => check(&Zkey::<C>::read(file)?, r1cs, ptau, engines))
}

fn check<C: PairingCurve>(
    key: &Zkey<C>,
    r1cs: &R1cs,
    ptau: Option<&Path>,
    engines: &Engines,
) -> Result<Vec<Contribution>> {
    key.check_matrices(r1cs)?;
    let contributions = contributions::check(key)?;
    key.verifying.check_safety()?;
    // Nothing would tie any other γ to the contributions, so it could be a known multiple of δ.
    if key.verifying.gamma != G2Affine::<C>::generator() {
        return Err(Error::UnsafeKey("its γ is not the generator, as a ceremony's is".into()));
    }
    if [key.verifying.alpha, key.beta_g1].contains(&G1Affine::<C>::generator()) {
        return Err(Error::UnsafeKey("its powers of tau have had no contribution".into()));
    }
    if let Some(path) = ptau {
        let file = ptau::open(path)?;
        let powers = PowersOfTau::<C>::read(&file, key.domain)?;
        engines.run(|engine| phase1::check(key, r1cs, &powers, engine))?;
    }
    Ok(contributions)
}

/// Whether `y₁ / x₁ = y₂ / x₂` in the exponent.
fn same_ratio<C: PairingCurve>(
    [x1, y1]: [impl Into<G1Affine<C>>; 2],
    [x2, y2]: [impl Into<G2Affine<C>>; 2],
) -> bool {
    C::pairing(x1.into(), y2.into()) == C::pairing(y1.into(), x2.into())
}
