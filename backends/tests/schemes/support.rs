//! A small circuit, its keys, and ways to take files apart.

use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::process::Command;

use alloy_primitives::{U256, uint};
use serde_json::Value;
use tempfile::TempDir;
use zkay_backends::{
    Engines, Proof, ProvingKey, R1cs, R1csBuilder, Scalar, SchemeKind, Witness, scheme,
};
use zkay_crypto::Curve;

pub const fn scalar(value: u64) -> Scalar {
    [value, 0, 0, 0]
}

pub fn order(curve: Curve) -> U256 {
    match curve {
        Curve::Bn254 => {
            uint!(0x30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000001_U256)
        }
        Curve::Bls12_381 => {
            uint!(0x73eda753299d7d483339d80809a1d80553bda402fffe5bfeffffffff00000001_U256)
        }
    }
}

pub fn minus(curve: Curve, value: u64) -> Scalar {
    (order(curve) - U256::from(value)).into_limbs()
}

pub fn engines() -> Engines {
    Engines::default()
}

/// `rows` steps of x ↦ (3x + 5)·(k − x) + `shift`, from a private x. The public inputs are k, the
/// last x, and a 7 that no constraint mentions.
pub fn chain_with(curve: Curve, rows: usize, shift: u64) -> (R1cs, Witness) {
    let r = order(curve);
    let [one, three, five, seven] = [1, 3, 5, 7].map(U256::from);
    let mut values = vec![one, r - five, U256::ZERO, seven, r / seven];
    let mut builder = R1csBuilder::new(curve);
    for row in 0..rows {
        let (wire, x) = (values.len() - 1, values[values.len() - 1]);
        let product = x.mul_mod(three, r).add_mod(five, r).mul_mod(values[1].add_mod(r - x, r), r);
        let next = if row + 1 == rows { 2 } else { wire + 1 };
        values.resize(values.len().max(next + 1), U256::ZERO);
        values[next] = product.add_mod(U256::from(shift), r);
        builder.constraint(
            [(wire, scalar(3)), (0, scalar(5))],
            [(1, scalar(1)), (wire, minus(curve, 1))],
            [(next, scalar(1)), (0, minus(curve, shift))],
        );
    }
    let r1cs = builder.finish(values.len(), 3).unwrap();
    (r1cs, Witness::new(curve, values.iter().map(|x| x.into_limbs()).collect()).unwrap())
}

pub fn chain(curve: Curve, rows: usize) -> (R1cs, Witness) {
    chain_with(curve, rows, 1)
}

/// A [`chain`] with a key, in a folder of its own.
pub struct Fixture {
    pub folder: TempDir,
    pub kind: SchemeKind,
    pub r1cs: R1cs,
    pub witness: Witness,
}

impl Fixture {
    pub fn new(kind: SchemeKind, curve: Curve, rows: usize) -> Self {
        let (r1cs, witness) = chain(curve, rows);
        let fixture = Self { folder: tempfile::tempdir().unwrap(), kind, r1cs, witness };
        scheme(kind).setup(&fixture.r1cs, &fixture.path("key"), &engines()).unwrap();
        fixture
    }

    /// One for each scheme on each curve.
    pub fn all(rows: usize) -> impl Iterator<Item = Self> {
        SchemeKind::ALL
            .into_iter()
            .flat_map(move |kind| Curve::ALL.map(|curve| Self::new(kind, curve, rows)))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn key(&self) -> Box<dyn ProvingKey> {
        scheme(self.kind).load(&self.path("key")).unwrap()
    }

    pub fn prove(&self) -> Proof {
        self.key().prove(&self.witness, &engines()).unwrap()
    }

    /// A fresh proof's `proof.json` and `public.json`, and the `verification_key.json`.
    pub fn json(&self) -> [Value; 3] {
        self.prove().write(&self.path("proof.json"), &self.path("public.json")).unwrap();
        std::fs::write(self.path("key.json"), self.key().verifying_key().to_json()).unwrap();
        ["proof.json", "public.json", "key.json"].map(|name| read_json(&self.path(name)))
    }
}

pub fn read_json(path: &Path) -> Value {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

#[track_caller]
pub fn assert_fails<T, E: ToString + Debug>(result: Result<T, E>, part: &str) {
    let message = result.err().unwrap_or_else(|| panic!("expected `{part}`")).to_string();
    assert!(message.contains(part), "expected `{part}`, got `{message}`");
}

/// The bytes of one section of a container.
pub fn section(mut file: &mut [u8], id: u32) -> &mut [u8] {
    file = &mut file[12..];
    loop {
        let found = u32::from_le_bytes(file[..4].try_into().unwrap());
        let size = u64::from_le_bytes(file[4..12].try_into().unwrap());
        let (body, rest) = file[12..].split_at_mut(size as usize);
        if found == id {
            return body;
        }
        file = rest;
    }
}

/// Writes a changed copy of a file beside it.
pub fn edited(path: &Path, edit: impl FnOnce(&mut Vec<u8>)) -> PathBuf {
    let mut bytes = std::fs::read(path).unwrap();
    edit(&mut bytes);
    let copy = path.with_file_name("edited");
    std::fs::write(&copy, bytes).unwrap();
    copy
}

/// The size of a point of G1 in a key.
pub fn g1_size(curve: Curve) -> usize {
    match curve {
        Curve::Bn254 => 64,
        Curve::Bls12_381 => 96,
    }
}

/// Runs one job of `snarkjs.cjs` in `folder`.
pub fn snarkjs(job: &str, curve: Curve, folder: &Path) {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    let output = Command::new("node")
        .arg(package.join("tests/schemes/snarkjs.cjs"))
        .args([job, &curve.to_string()])
        .env("NODE_PATH", package.join("../tests/tools/node_modules"))
        .current_dir(folder)
        .output()
        .expect("the tests need Node");
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "snarkjs, which `make tools` installs, failed: {log}");
}
