//! The prover.

use std::mem::take;

use ark_ec::CurveGroup;
use ark_ff::{AdditiveGroup, Field};
use rayon::prelude::*;
use zeroize::Zeroizing;
use zkay_engine::{Engine, Fr, G1, KeyView, ProofSums};

use super::key::Gm17Key;
use crate::curve::{PairingCurve, to_field};
use crate::scheme::proof::Points;
use crate::scheme::secrets::random;
use crate::scheme::split::Stages;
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
    let four_r = shift::<C>(&r);
    let sums = match engine.whole_proof(&key.view()?, witness.values(), &four_r)? {
        Some(sums) => sums,
        None => sums(key, witness, &four_r, engine)?,
    };
    key.finish(witness, &r, sums)
}

/// On the coset Z = −2, so there (h + 2r·U)·Z = U² − (W + 4r·U). On the domain W = U².
fn shift<C: PairingCurve>(r: &Fr<C>) -> Zeroizing<Fr<C>> {
    Zeroizing::new(r.double().double())
}

impl<C: PairingCurve> Stages<C> for Gm17Key<C> {
    fn bulk(&self) -> Result<KeyView<'_, C>> {
        self.view()
    }

    fn quotient(
        &self,
        witness: &Witness,
        r: &Fr<C>,
        engine: &dyn Engine<C>,
    ) -> Result<SecretVec<Fr<C>>> {
        let count = self.shape.pairs() + self.shape.domain::<C>()?;
        let mut scalars = SecretVec(Vec::with_capacity(count));
        let u = square_rows(self, witness, &mut scalars)?;
        scalars.extend_from_slice(&coset_quotient::<C>(u, &shift::<C>(r), engine)?);
        Ok(scalars)
    }

    fn finish(&self, witness: &Witness, r: &Fr<C>, sums: ProofSums<C>) -> Result<Proof> {
        let a = *sums.a + self.gamma_z_g1 * r;
        let b = *sums.b + self.gamma_z_g2 * r;
        // arkworks multiplies a projective point of G1 by way of integers that it leaves on the heap.
        let slope = (self.gamma_z_squared * r + self.alpha_beta_gamma_z).into_affine();
        let c = *sums.c + slope * r;

        let points = Points::<C> { a: a.into_affine(), b: b.into_affine(), c: c.into_affine() };
        Proof::verified(SchemeKind::Gm17, points, witness, &self.verifying)
    }
}

/// The values of U on the domain. Those of the new wires are appended to `wires`, which has room.
fn square_rows<C: PairingCurve>(
    key: &Gm17Key<C>,
    witness: &Witness,
    wires: &mut SecretVec<Fr<C>>,
) -> Result<SecretVec<Fr<C>>> {
    let shape = key.shape;
    let [mut a, mut b] = key.queries()?.matrices.multiply::<Fr<C>>(shape.pairs(), witness)?;
    for (row, input) in a[shape.constraints..].iter_mut().zip(&witness.values()[1..]) {
        *row = to_field(input);
    }
    b[shape.constraints..].fill(Fr::<C>::ONE);
    let mut u = SecretVec::<Fr<C>>::blank(shape.domain::<C>()?);
    u.par_chunks_exact_mut(2).zip(a.par_iter().zip(&*b)).for_each(|(rows, (a, b))| {
        rows.copy_from_slice(&[*a + b, *a - b]);
    });
    u[2 * shape.pairs()] = Fr::<C>::ONE;
    wires.par_extend(a.par_iter().zip(&*b).map(|(a, b)| (*a - b).square()));
    Ok(u)
}

/// The scalars of the H points.
fn coset_quotient<C: PairingCurve>(
    mut u: SecretVec<Fr<C>>,
    four_r: &Fr<C>,
    engine: &dyn Engine<C>,
) -> Result<SecretVec<Fr<C>>> {
    let shifted = u.par_iter().map(|u| (*u + *four_r) * u).collect();
    Ok(SecretVec(engine.quotient(take(&mut *u), None, shifted)?))
}

/// The parts of A, B and C that are sums over the key, one operation at a time.
fn sums<C: PairingCurve>(
    key: &Gm17Key<C>,
    witness: &Witness,
    four_r: &Fr<C>,
    engine: &dyn Engine<C>,
) -> Result<ProofSums<C>> {
    let queries = key.queries()?;
    let values = witness.to_field::<Fr<C>>();
    let mut private_and_new = SecretVec(Vec::with_capacity(queries.private.len()));
    private_and_new.extend_from_slice(&values[1 + key.shape.public_inputs..]);
    let u = square_rows(key, witness, &mut private_and_new)?;

    let quotient =
        || -> Result<G1<C>> { Ok(engine.msm_g1(queries.h, &coset_quotient(u, four_r, engine)?)?) };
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
