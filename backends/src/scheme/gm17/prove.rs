//! The prover.

use std::mem::take;

use ark_ec::CurveGroup;
use ark_ff::{AdditiveGroup, Field};
use rayon::prelude::*;
use zeroize::Zeroizing;
use zkay_engine::{Engine, Fr, G1, ProofSums};

use super::key::Gm17Key;
use crate::curve::PairingCurve;
use crate::scheme::proof::Points;
use crate::scheme::secrets::random;
use crate::secret_vec::SecretVec;
use crate::{Proof, Result, SchemeKind, Witness};

/// With wire values sᵢ, U = Σ sᵢ·uᵢ, W = Σ sᵢ·wᵢ = U² − h·Z and a fresh r:
///
/// ```text
/// A = B = γ·(U + r·Z)
/// C = Σ private sᵢ·(γ²·wᵢ + (α+β)γ·uᵢ) + r²·γ²Z² + r·(α+β)γZ + γ²·(h + 2r·U)·Z
/// ```
pub(super) fn prove<C: PairingCurve>(
    key: &Gm17Key<C>,
    witness: &Witness,
    engine: &dyn Engine<C>,
) -> Result<Proof> {
    witness.check_shape(C::CURVE, key.shape.wires)?;
    let r = random::<Fr<C>>()?;
    // On the coset Z = −2, so there (h + 2r·U)·Z = U² − (W + 4r·U). On the domain W = U².
    let four_r = Zeroizing::new(r.double().double());
    let sums = match engine.whole_proof(&key.view()?, witness.values(), &four_r)? {
        Some(sums) => sums,
        None => sums(key, witness, &four_r, engine)?,
    };

    let a = *sums.a + key.gamma_z_g1 * *r;
    let b = *sums.b + key.gamma_z_g2 * *r;
    let c = *sums.c + (key.gamma_z_squared * *r + key.alpha_beta_gamma_z) * *r;

    let points = Points::<C> { a: a.into_affine(), b: b.into_affine(), c: c.into_affine() };
    Proof::verified(SchemeKind::Gm17, points, witness, &key.verifying)
}

/// The parts of A, B and C that are sums over the key, one operation at a time.
fn sums<C: PairingCurve>(
    key: &Gm17Key<C>,
    witness: &Witness,
    four_r: &Fr<C>,
    engine: &dyn Engine<C>,
) -> Result<ProofSums<C>> {
    let shape = key.shape;
    let (queries, domain) = (key.queries()?, shape.domain::<C>()?);
    let values = witness.to_field::<Fr<C>>();
    let (inputs, private) = values[1..].split_at(shape.public_inputs);

    let [mut a, mut b] = queries.matrices.multiply::<Fr<C>>(shape.pairs(), witness)?;
    a[shape.constraints..].copy_from_slice(inputs);
    b[shape.constraints..].fill(Fr::<C>::ONE);
    let mut u = SecretVec::<Fr<C>>::blank(domain);
    u.par_chunks_exact_mut(2).zip(a.par_iter().zip(&*b)).for_each(|(rows, (a, b))| {
        rows.copy_from_slice(&[*a + b, *a - b]);
    });
    u[2 * shape.pairs()] = Fr::<C>::ONE;
    let mut private_and_new = SecretVec(Vec::with_capacity(private.len() + shape.pairs()));
    private_and_new.extend_from_slice(private);
    private_and_new.par_extend(a.par_iter().zip(&*b).map(|(a, b)| (*a - b).square()));
    drop((a, b));

    let quotient = || -> Result<G1<C>> {
        let shifted = u.par_iter().map(|u| (*u + *four_r) * u).collect();
        let h = SecretVec(engine.quotient(take(&mut *u), None, shifted)?);
        Ok(engine.msm_g1(queries.h, &h)?)
    };
    let wires = || -> Result<_> {
        Ok((
            engine.msm_g2(queries.b, &values)?,
            engine.msm_g1(queries.a, &values)?,
            engine.msm_g1(queries.private, &private_and_new)?,
        ))
    };
    let (h, sums) = rayon::join(quotient, wires);
    let (h, (b, a, private)) = (h?, sums?);
    Ok(ProofSums { a: a.into(), b: b.into(), c: (private + h).into() })
}
