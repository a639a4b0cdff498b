//! Proving keys made on this machine, by the hash of their circuit.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use zkay_backends::R1cs;

use super::budget::Budget;
use super::manifest::Fingerprint;
use crate::files::At;
use crate::{Error, Result, Zkay, files, json};

const FORMAT: &str = "zkay-cached-key";
const VERSION: u32 = 1;

/// Written after the key, so a key without one is unfinished.
#[derive(Serialize, Deserialize)]
struct Seal {
    format: String,
    version: u32,
    key: Fingerprint,
}

/// The file of the key for `r1cs`, which is made if there is none.
pub(super) fn obtain(
    zkay: &Zkay,
    function: &str,
    r1cs: &R1cs,
    hash: alloy_primitives::B256,
    budget: &Budget,
) -> Result<(PathBuf, Fingerprint)> {
    let build = &zkay.settings().build;
    let scheme = zkay_backends::scheme(build.scheme);
    let dir = zkay.settings().cache().join("keys").join(format!("{}-{hash:x}", build.scheme));
    let (path, seal) = (dir.join(scheme.key_file_name()), dir.join("key.json"));
    // A second process waits here, then takes the first one's key.
    let _lock = files::lock(&dir.join("lock"))?;
    if let Some(key) = sealed(&path, &seal) {
        tracing::debug!("{function}: the key is in the cache");
        return Ok((path, key));
    }
    for leftover in dir.read_dir().into_iter().flatten().flatten() {
        if leftover.file_name() != "lock" {
            let _ = std::fs::remove_file(leftover.path());
        }
    }
    tracing::debug!("{function}: making a key for {} constraints", r1cs.constraints());
    let reservation = budget.reserve(setup_memory(r1cs));
    let engine = scheme.setup(r1cs, &path, zkay.engines()).map_err(Error::in_circuit(function))?;
    drop(reservation);
    if zkay.settings().gpu.mode != zkay_gpu::Mode::Off {
        tracing::info!("{function}: made the key on {engine}");
    }
    let key = Fingerprint::of_file(&path)?;
    let text = serde_json::json!(Seal { format: FORMAT.into(), version: VERSION, key }).to_string();
    files::write(&seal, text.as_bytes())?;
    Ok((path, key))
}

/// Copies a key from elsewhere into the cache.
pub(super) fn adopt(zkay: &Zkay, original: &Path) -> Result<(PathBuf, Fingerprint)> {
    let key = Fingerprint::of_file(original)?;
    let path = zkay.settings().cache().join("ceremony").join(format!("{:x}.zkey", key.sha256));
    files::create_dir(files::parent(&path))?;
    let mut from = std::fs::File::open(original).at("read", original)?;
    files::write_with(&path, |to| std::io::copy(&mut from, to).map(drop).at("write", &path))?;
    match Fingerprint::of_file(&path)? == key {
        true => Ok((path, key)),
        false => Err(Error::invalid(original, "it changed while it was read")),
    }
}

fn sealed(key: &Path, seal: &Path) -> Option<Fingerprint> {
    let seal: Seal = json::parse_stored(&files::read(seal).ok()?, FORMAT, VERSION).ok()?;
    Fingerprint::of_file(key).ok().filter(|found| *found == seal.key)
}

/// A generous guess: a few field elements and points for each wire and row, and the matrices.
fn setup_memory(r1cs: &R1cs) -> u64 {
    (600 * r1cs.wires().max(r1cs.constraints()) + 50 * r1cs.terms()) as u64
}
