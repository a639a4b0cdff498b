//! A proof with its public inputs, and its forms in JSON and in calldata.

use std::path::Path;

use alloy_primitives::U256;
use ark_ec::{CurveGroup, VariableBaseMSM};
use ark_ff::{BigInt, PrimeField};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use zkay_circuits_gen::Compression;
use zkay_crypto::Curve;
use zkay_engine::{Fr, G1, G1Affine, G2Affine};

use super::coordinates::{
    Coordinate, coordinates, coordinates_evm, coordinates_json, point, snarkjs_name,
};
use super::{SchemeKind, VerifyingKey};
use crate::curve::PairingCurve;
use crate::files::{Privacy, StagedFile};
use crate::{Error, Result, Witness, verifier};

/// A proof, and the public inputs that it is about.
#[derive(Clone, Debug)]
pub struct Proof {
    scheme: SchemeKind,
    curve: Curve,
    /// The coordinates of A, B and C.
    points: [Vec<Coordinate>; 3],
    inputs: Vec<U256>,
    engine: String,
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
        key: &dyn VerifyingKey,
    ) -> Result<Self> {
        let points = [coordinates(&a), coordinates(&b), coordinates(&c)];
        let inputs = witness.values()[1..][..key.public_inputs()].iter();
        let inputs = inputs.map(|&limbs| U256::from_limbs(limbs)).collect();
        let proof = Self { scheme, curve: C::CURVE, points, inputs, engine: String::new() };
        key.verify(&proof).map_err(|_| Error::ProofFailed)?;
        Ok(proof)
    }

    pub(super) fn made_by((proof, engine): (Self, String)) -> Self {
        Self { engine, ..proof }
    }

    /// The validated points, and `query[0] + Σ inputᵢ·query[i + 1]`.
    pub(super) fn open<C: PairingCurve>(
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

    /// Writes `proof.json` and `public.json` as snarkjs and rapidsnark do.
    ///
    /// Neither is put in place before both are written.
    pub fn write(&self, proof_path: &Path, public_path: &Path) -> Result<()> {
        let [a, b, c] = self.points.each_ref().map(|point| coordinates_json(point));
        let (protocol, curve) = (self.scheme.to_string(), snarkjs_name(self.curve));
        let proof = json!({"pi_a": a, "pi_b": b, "pi_c": c, "protocol": protocol, "curve": curve});
        let public = self.inputs.iter().map(U256::to_string).collect();
        let stage = |path, value: Value| {
            let mut file = StagedFile::create(path, Privacy::Public)?;
            file.write(format!("{value:#}\n").as_bytes()).map(|()| file)
        };
        let (proof, public) = (stage(proof_path, proof)?, stage(public_path, public)?);
        public.commit()?;
        proof.commit()
    }

    /// Reads what [`Proof::write`], snarkjs or rapidsnark wrote. It is not verified yet.
    pub fn read(proof_path: &Path, public_path: &Path) -> Result<Self> {
        let inputs = read_json(public_path, "public.json", |inputs: Vec<String>| {
            inputs.iter().map(|digits| decimal(digits)).collect()
        })?;
        read_json(proof_path, "proof.json", |json: ProofJson| {
            // rapidsnark, which knows only BN254, names no curve.
            let name = json.curve.as_deref().unwrap_or(snarkjs_name(Curve::Bn254));
            let curve = Curve::ALL.into_iter().find(|&curve| snarkjs_name(curve) == name);
            Ok(Self {
                scheme: json.protocol.parse().map_err(|error| format!("{error}"))?,
                curve: curve.ok_or_else(|| format!("unknown curve `{name}`"))?,
                points: [
                    affine(&json.pi_a)?,
                    affine(json.pi_b.as_flattened())?,
                    affine(&json.pi_c)?,
                ],
                inputs,
                engine: String::new(),
            })
        })
    }
}

#[derive(Deserialize)]
struct ProofJson {
    pi_a: [String; 3],
    pi_b: [[String; 2]; 3],
    pi_c: [String; 3],
    protocol: String,
    curve: Option<String>,
}

fn read_json<J: DeserializeOwned, T>(
    path: &Path,
    kind: &'static str,
    convert: impl FnOnce(J) -> Result<T, String>,
) -> Result<T> {
    let text = std::fs::read(path).map_err(Error::io("read", path))?;
    let value = serde_json::from_slice(&text).map_err(|error| error.to_string()).and_then(convert);
    value.map_err(|reason| Error::Malformed { path: path.to_owned(), kind, reason })
}

fn decimal<const BITS: usize, const LIMBS: usize>(
    digits: &str,
) -> Result<alloy_primitives::Uint<BITS, LIMBS>, String> {
    let plain = !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_digit());
    let integer = digits.parse().ok().filter(|_| plain);
    integer.ok_or_else(|| format!("`{digits}` is not a decimal integer of {BITS} bits"))
}

/// The x and y of projective coordinates whose z is 1.
fn affine(projective: &[String]) -> Result<Vec<Coordinate>, String> {
    let (xy, z) = projective.split_at(projective.len() / 3 * 2);
    if z[0] != "1" || z[1..].iter().any(|digits| digits != "0") {
        return Err("a point is not in affine form".into());
    }
    xy.iter().map(|digits| decimal(digits)).collect()
}
