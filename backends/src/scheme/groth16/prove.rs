//! The prover (section 3.2 of the paper).

use std::mem::take;

use ark_ec::CurveGroup;
use ark_ff::{Field, Zero};
use rayon::prelude::*;
use zeroize::Zeroizing;
use zkay_engine::{Engine, Fr, G1, G2, KeyView, ProofSums};

use super::folded::Folded;
use super::zkey::{Queries, Zkey};
use crate::curve::{PairingCurve, to_field};
use crate::scheme::matrices::Products;
use crate::scheme::proof::Points;
use crate::scheme::secrets::random;
use crate::scheme::split::Stages;
use crate::secret_vec::SecretVec;
use crate::{Error, Proof, Result, SchemeKind, Witness};

/// A and B before the blinding. They would confirm a guess of the witness, and so would C.
type Unblinded<C> = (Zeroizing<G1<C>>, Zeroizing<G2<C>>);

/// With wire values aᵢ, and the paper's r and s at zero, which needs no B in G1:
///
/// ```text
/// A = α + Σ aᵢ·uᵢ
/// B = β + Σ aᵢ·vᵢ
/// C = (Σ private aᵢ·(β·uᵢ + α·vᵢ + wᵢ) + h·Z)/δ
/// ```
pub(super) fn prove<C: PairingCurve>(
    key: &Zkey<C>,
    witness: &Witness,
    engine: &dyn Engine<C>,
) -> Result<Proof> {
    witness.check_shape(C::CURVE, key.wires)?;
    let prover = Prover { key, queries: key.queries()?, witness, engine };
    let folded = Folded::read(key)?;
    let whole = engine.whole_proof(&key.view(folded.as_ref())?, witness.values(), &Zero::zero())?;
    let sums = match (whole, folded) {
        (Some(sums), _) => sums,
        (None, Some(folded)) => prover.on_the_domain(&folded)?,
        (None, None) => prover.on_the_coset()?,
    };
    finish(key, witness, sums)
}

fn finish<C: PairingCurve>(key: &Zkey<C>, witness: &Witness, sums: ProofSums<C>) -> Result<Proof> {
    let ProofSums { mut a, mut b, c } = sums;
    *a += key.verifying.alpha;
    *b += key.verifying.beta;
    Proof::verified(SchemeKind::Groth16, blind(key, (a, b), &c)?, witness, &key.verifying)
}

/// The scalars of the H points of snarkjs.
fn coset_quotient<C: PairingCurve>(
    [mut a, mut b]: Products<Fr<C>>,
    engine: &dyn Engine<C>,
) -> Result<SecretVec<Fr<C>>> {
    let c = a.par_iter().zip(&*b).map(|(a, b)| *a * b).collect();
    Ok(SecretVec(engine.quotient(take(&mut *a), Some(take(&mut *b)), c)?))
}

/// The blinding comes last, and draws its own factors.
impl<C: PairingCurve> Stages<C> for Zkey<C> {
    fn bulk(&self) -> Result<KeyView<'_, C>> {
        self.view(Folded::read(self)?.as_ref())
    }

    fn quotient(
        &self,
        witness: &Witness,
        _: &Fr<C>,
        engine: &dyn Engine<C>,
    ) -> Result<SecretVec<Fr<C>>> {
        let products = self.queries()?.matrices.multiply(self.domain, witness)?;
        let Some(folded) = Folded::read(self)? else { return coset_quotient(products, engine) };
        let mut scalars = SecretVec::blank(self.domain);
        folded.quotient(products, &mut scalars, engine).map(|()| scalars)
    }

    fn finish(&self, witness: &Witness, _: &Fr<C>, sums: ProofSums<C>) -> Result<Proof> {
        finish(self, witness, sums)
    }
}

struct Prover<'a, C: PairingCurve> {
    key: &'a Zkey<C>,
    queries: Queries<'a, C>,
    witness: &'a Witness,
    engine: &'a dyn Engine<C>,
}

impl<C: PairingCurve> Prover<'_, C> {
    fn a_and_b(&self, values: &[Fr<C>]) -> Result<Unblinded<C>> {
        let Self { queries, engine, .. } = self;
        let b = Zeroizing::new(engine.msm_g2(queries.b_g2, values)?);
        Ok((Zeroizing::new(engine.msm_g1(queries.a, values)?), b))
    }

    /// With our own sections, C is one MSM over the wires and the rows.
    fn on_the_domain(&self, folded: &Folded<'_, C>) -> Result<ProofSums<C>> {
        let Self { key, queries, witness, engine } = self;
        let mut scalars = SecretVec::<Fr<C>>::blank(key.wires + key.domain);
        let (wires, rows) = scalars.split_at_mut(key.wires);
        let (quotient, a_and_b) = rayon::join(
            || folded.quotient(queries.matrices.multiply(key.domain, witness)?, rows, *engine),
            || {
                let pairs = wires.par_iter_mut().zip(witness.values()).with_min_len(1 << 10);
                pairs.for_each(|(wire, value)| *wire = to_field(value));
                self.a_and_b(wires)
            },
        );
        let (a, b) = quotient.and(a_and_b)?;
        let c = engine.msm_g1(folded.points, &scalars[..folded.points.len()])?;
        Ok(ProofSums { a, b, c: c.into() })
    }

    /// With only the sections of snarkjs.
    fn on_the_coset(&self) -> Result<ProofSums<C>> {
        let Self { key, queries, witness, engine } = self;
        let quotient = || -> Result<_> {
            let h = coset_quotient(queries.matrices.multiply(key.domain, witness)?, *engine)?;
            Ok(Zeroizing::new(engine.msm_g1(queries.h, &h)?))
        };
        let wires = || -> Result<_> {
            let values = witness.to_field::<Fr<C>>();
            let private = &values[key.verifying.query.len()..];
            Ok((self.a_and_b(&values)?, Zeroizing::new(engine.msm_g1(queries.private, private)?)))
        };
        let (h, sums) = rayon::join(quotient, wires);
        let (h, ((a, b), private)) = (h?, sums?);
        Ok(ProofSums { a, b, c: (*private + *h).into() })
    }
}

/// Re-randomises a proof (Baghery, Kohlweiss, Siim and Volkhov, ePrint 2020/811):
///
/// ```text
/// A ← A/r₁    B ← r₁·(B + r₂·δ)    C ← C + r₂·A
/// ```
///
/// A and B are then uniform and independent, and they fix C. That needs an A other than zero.
fn blind<C: PairingCurve>(key: &Zkey<C>, (a, b): Unblinded<C>, c: &G1<C>) -> Result<Points<C>> {
    if a.is_zero() {
        return Err(Error::UnsafeKey(
            "it gives this witness a proof that cannot be blinded".into(),
        ));
    }
    let (r1, r2) = (random::<Fr<C>>()?, random::<Fr<C>>()?);
    let inverse = Zeroizing::new(r1.inverse().expect("a random scalar is never zero"));
    // arkworks multiplies a projective point of G1 by way of integers that it leaves on the heap.
    let a = Zeroizing::new(a.into_affine());
    let (b, (a, c)) = rayon::join(
        || ((*b + key.verifying.delta * *r2) * *r1).into_affine(),
        || ((*a * *inverse).into_affine(), (*c + *a * *r2).into_affine()),
    );
    Ok(Points { a, b, c })
}
