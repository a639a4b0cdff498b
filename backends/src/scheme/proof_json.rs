//! The `proof.json` and `public.json` of snarkjs.

use std::path::Path;

use alloy_primitives::U256;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use zkay_crypto::Curve;

use super::coordinates::{Coordinate, coordinates_json, snarkjs_name};
use crate::{Error, Proof, Result};

pub(super) const PROOF: &str = "proof.json";
pub(super) const PUBLIC: &str = "public.json";

impl Proof {
    /// The proof and its public inputs, in the shapes of snarkjs.
    pub fn to_json(&self) -> (Value, Value) {
        let [a, b, c] = self.points.each_ref().map(|point| coordinates_json(point));
        let (protocol, curve) = (self.scheme.to_string(), snarkjs_name(self.curve));
        let proof = json!({"pi_a": a, "pi_b": b, "pi_c": c, "protocol": protocol, "curve": curve});
        let public = self.inputs.iter().map(U256::to_string).collect();
        (proof, public)
    }

    /// Reads what [`Proof::to_json`], snarkjs or rapidsnark gave. It is not verified yet.
    pub fn from_json(proof: Value, public: Value) -> Result<Self> {
        let (proof_name, public_name) = (Path::new("the proof"), Path::new("the public input"));
        Self::from_named_json((proof_name, proof), (public_name, public))
    }

    /// The same, where each value comes with the name that messages give it.
    pub(super) fn from_named_json(proof: (&Path, Value), public: (&Path, Value)) -> Result<Self> {
        let inputs = decode(public, PUBLIC, |inputs: Vec<String>| {
            inputs.iter().map(|digits| decimal(digits)).collect()
        })?;
        decode(proof, PROOF, |json: ProofJson| {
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
                traffic: None,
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

fn decode<J: DeserializeOwned, T>(
    (path, value): (&Path, Value),
    kind: &'static str,
    convert: impl FnOnce(J) -> Result<T, String>,
) -> Result<T> {
    let value = serde_json::from_value(value).map_err(|error| error.to_string()).and_then(convert);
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
