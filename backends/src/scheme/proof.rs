//! A proof with its public inputs, and its form in calldata.

use alloy_primitives::U256;
use ark_ec::{CurveGroup, VariableBaseMSM};
use ark_ff::{BigInt, PrimeField};
use zkay_circuits_gen::Compression;
use zkay_crypto::Curve;
use zkay_engine::{Engine, Engines, Fr, G1, G1Affine, G2Affine, Traffic};

use super::coordinates::{Coordinate, coordinates, coordinates_evm, point};
use super::{SchemeKind, VerifyingKey};
use crate::curve::PairingCurve;
use crate::{Error, Result, Witness, verifier};

/// A proof, and the public inputs that it is about.
#[derive(Clone, Debug)]
pub struct Proof {
    pub(super) scheme: SchemeKind,
    pub(super) curve: Curve,
    /// The coordinates of A, B and C.
    pub(super) points: [Vec<Coordinate>; 3],
    pub(super) inputs: Vec<U256>,
    pub(super) engine: String,
    pub(super) traffic: Option<Traffic>,
}

/// The points of a proof in either scheme.
pub(super) struct Points<C: PairingCurve> {
    pub(super) a: G1Affine<C>,
    pub(super) b: G2Affine<C>,
    pub(super) c: G1Affine<C>,
}

impl Proof {
    /// The only way that a prover hands out a proof: after `key` has verified it.
    pub(super) fn verified<C: PairingCurve>(
        scheme: SchemeKind,
        Points { a, b, c }: Points<C>,
        witness: &Witness,
        key: &impl VerifyingKey,
    ) -> Result<Self> {
        let points = [coordinates(&a), coordinates(&b), coordinates(&c)];
        let inputs = witness.values()[1..][..key.public_inputs()].iter();
        let inputs = inputs.map(|&limbs| U256::from_limbs(limbs)).collect();
        let (curve, engine) = (C::CURVE, String::new());
        let proof = Self { scheme, curve, points, inputs, engine, traffic: None };
        key.verify(&proof).map_err(|_| Error::ProofFailed)?;
        Ok(proof)
    }

    /// Runs a prover, and notes where it ran.
    pub(super) fn made_on<C: PairingCurve>(
        engines: &Engines,
        prove: impl Fn(&dyn Engine<C>) -> Result<Self>,
    ) -> Result<Self> {
        let job = |engine: &dyn Engine<C>| prove(engine).map(|proof| (proof, engine.traffic()));
        engines.run(job).map(|((proof, traffic), engine)| Self { engine, traffic, ..proof })
    }

    /// The validated points, and `query[0] + Σ inputᵢ·query[i + 1]`.
    pub(super) fn prepare<C: PairingCurve>(
        &self,
        scheme: SchemeKind,
        query: &[G1Affine<C>],
    ) -> Result<(Points<C>, G1Affine<C>)> {
        if (self.scheme, self.curve) != (scheme, C::CURVE) {
            return Err(Error::InvalidProof("it is for another scheme or curve"));
        }
        if self.inputs.len() + 1 != query.len() {
            return Err(Error::InvalidProof("it has the wrong number of public inputs"));
        }
        let inputs = self.inputs.iter().map(|x| Fr::<C>::from_bigint(BigInt(x.into_limbs())));
        let Some(inputs) = inputs.collect::<Option<Vec<_>>>() else {
            return Err(Error::InvalidProof("a public input is outside the field"));
        };
        let [a, b, c] = &self.points;
        let (Some(a), Some(b), Some(c)) = (point(a), point(b), point(c)) else {
            return Err(Error::InvalidProof("a point is not in the curve's group"));
        };
        let sum = G1::<C>::msm_unchecked(&query[1..], &inputs) + query[0];
        Ok((Points { a, b, c }, sum.into_affine()))
    }

    /// The values of the public wires.
    pub fn public_inputs(&self) -> &[U256] {
        &self.inputs
    }

    /// The engine that made the proof, such as `cpu`. Empty if it was read from a file.
    pub fn engine(&self) -> &str {
        &self.engine
    }

    /// What was exchanged with a GPU for it, if anything.
    pub fn traffic(&self) -> Option<Traffic> {
        self.traffic
    }

    /// The `proof` argument of the verifier contract, for this statement.
    ///
    /// Fails unless the contract will derive the proof's own public inputs from `statement`.
    pub fn calldata(&self, statement: &[U256], compression: Compression) -> Result<Vec<U256>> {
        let beta = self.inputs.get(1).copied().unwrap_or_default();
        let expected = verifier::public_inputs(self.curve, statement, compression, beta);
        if expected.as_ref() != Some(&self.inputs) {
            return Err(Error::InvalidProof("it is about another statement"));
        }
        let bytes = self.points.each_ref().map(|point| coordinates_evm(self.curve, point)).concat();
        let words = bytes.chunks_exact(32).map(U256::from_be_slice);
        Ok(words.chain((compression == Compression::Hybrid).then_some(beta)).collect())
    }
}
