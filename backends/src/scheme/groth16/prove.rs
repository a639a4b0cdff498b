//! The prover (section 3.2 of the paper).

use std::mem::take;

use ark_ec::CurveGroup;
use rayon::prelude::*;
use zeroize::Zeroizing;
use zkay_engine::{Engine, Fr, G1};

use super::zkey::Zkey;
use crate::curve::PairingCurve;
use crate::scheme::proof::Points;
use crate::scheme::secrets::random;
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
    let values = witness.to_field::<Fr<C>>();

    let quotient = || -> Result<G1<C>> {
        let [mut a, mut b] = queries.matrices.multiply(key.domain, witness, &values)?;
        let c = a.par_iter().zip(&*b).map(|(a, b)| *a * b).collect();
        let h = Zeroizing::new(engine.quotient(take(&mut *a), Some(take(&mut *b)), c)?);
        Ok(engine.msm_g1(queries.h, &h)?)
    };
    let wires = || -> Result<_> {
        Ok((
            engine.msm_g2(queries.b_g2, &values)?,
            engine.msm_g1(queries.a, &values)?,
            engine.msm_g1(queries.b_g1, &values)?,
            engine.msm_g1(queries.private, &values[verifying.query.len()..])?,
        ))
    };
    let (h, sums) = rayon::join(quotient, wires);
    let (h, (v_g2, u, v_g1, private)) = (h?, sums?);

    let (r, s) = (random::<Fr<C>>()?, random::<Fr<C>>()?);
    let a = u + verifying.alpha + key.delta_g1 * *r;
    let b = v_g2 + verifying.beta + verifying.delta * *s;
    // r·B − r·s·δ is r times B without its blinding.
    let c = private + h + a * *s + (v_g1 + key.beta_g1) * *r;

    let points = Points::<C> { a: a.into_affine(), b: b.into_affine(), c: c.into_affine() };
    Proof::verified(SchemeKind::Groth16, points, witness, verifying)
}
