//! The `proof.json` and `public.json` of snarkjs.

use std::io::{Read, Write};
use std::path::Path;

use alloy_primitives::U256;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use zkay_crypto::Curve;

use super::coordinates::{Coordinate, coordinates_json, snarkjs_name};
use crate::{Error, Privacy, Proof, Result, StagedFile, disk};

impl Proof {
    /// Writes `proof.json` and `public.json` as snarkjs and rapidsnark do.
    ///
    /// Neither is put in place before both are written.
    pub fn write(&self, proof_path: &Path, public_path: &Path) -> Result<()> {
        let [a, b, c] = self.points.each_ref().map(|point| coordinates_json(point));
        let (protocol, curve) = (self.scheme.to_string(), snarkjs_name(self.curve));
        let proof = json!({"pi_a": a, "pi_b": b, "pi_c": c, "protocol": protocol, "curve": curve});
        let public = self.inputs.iter().map(U256::to_string).collect();
        let stage = |path, value: Value| {
            let staged = StagedFile::create(path, Privacy::Public).and_then(|mut staged| {
                staged.file().write_all(format!("{value:#}\n").as_bytes()).map(|()| staged)
            });
            // A stream is closed at once: a reader of two pipes waits for the end of the first.
            Ok::<_, Error>(
                Some(staged.map_err(Error::io("write", path))?).filter(|it| !it.is_stream()),
            )
        };
        let (proof, public) = (stage(proof_path, proof)?, stage(public_path, public)?);
        // A proof can be made again, so it is not worth waiting for the disk.
        let commit = |file: Option<StagedFile>| file.map_or(Ok(()), StagedFile::commit_unsynced);
        commit(public).map_err(Error::io("write", public_path))?;
        commit(proof).map_err(Error::io("write", proof_path))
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

fn read_json<J: DeserializeOwned, T>(
    path: &Path,
    kind: &'static str,
    convert: impl FnOnce(J) -> Result<T, String>,
) -> Result<T> {
    let mut text = Vec::new();
    let read = disk::open(path).and_then(|mut file| file.read_to_end(&mut text));
    read.map_err(Error::io("read", path))?;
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
