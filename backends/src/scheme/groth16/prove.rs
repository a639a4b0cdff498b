//! The prover (section 3.2 of the paper).

use std::mem::take;

use ark_ec::CurveGroup;
use rayon::prelude::*;
use zkay_engine::{Engine, Fr, G1};

use super::zkey::Zkey;
use crate::curve::PairingCurve;
use crate::scheme::proof::Points;
use crate::scheme::secrets::random;
use crate::secret_vec::SecretVec;
use crate::{Proof, Result, SchemeKind, Witness};

/// With wire values aᵢ and fresh r and s:
///
/// ```text
/// A = α + Σ aᵢ·uᵢ + r·δ
/// B = β + Σ aᵢ·vᵢ + s·δ
/// C = (Σ private aᵢ·(β·uᵢ + α·vᵢ + wᵢ) + h·Z)/δ + s·A + r·B − r·s·δ
/// ```
pub(super) fn prove<C: PairingCurve>(
    key: &Zkey<C>,
    witness: &Witness,
    engine: &dyn Engine<C>,
) -> Result<Proof> {
    witness.check_shape(C::CURVE, key.wires)?;
    let (queries, verifying) = (key.queries()?, &key.verifying);
    let (r, s) = (random::<Fr<C>>()?, random::<Fr<C>>()?);

    let quotient = || -> Result<G1<C>> {
        let [mut a, mut b] = queries.matrices.multiply::<Fr<C>>(key.domain, witness)?;
        let c = a.par_iter().zip(&*b).map(|(a, b)| *a * b).collect();
        let h = SecretVec(engine.quotient(take(&mut *a), Some(take(&mut *b)), c)?);
        Ok(engine.msm_g1(queries.h, &h)?)
    };
    // The blinding is serial, so it goes here, where the quotient can use the idle cores.
    let wires = || -> Result<_> {
        let values = witness.to_field::<Fr<C>>();
        let b = engine.msm_g2(queries.b_g2, &values)? + verifying.beta + verifying.delta * *s;
        let a = engine.msm_g1(queries.a, &values)? + verifying.alpha + key.delta_g1 * *r;
        // r·B − r·s·δ is r times B without its blinding.
        let blinding = a * *s + (engine.msm_g1(queries.b_g1, &values)? + key.beta_g1) * *r;
        let private = engine.msm_g1(queries.private, &values[verifying.query.len()..])?;
        Ok((a, b, private + blinding))
    };
    let (h, sums) = rayon::join(quotient, wires);
    let (h, (a, b, rest)) = (h?, sums?);
    let c = rest + h;

    let points = Points::<C> { a: a.into_affine(), b: b.into_affine(), c: c.into_affine() };
    Proof::verified(SchemeKind::Groth16, points, witness, verifying)
}
