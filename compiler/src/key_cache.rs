//! Proving keys made on this machine, by the hash of their circuit.

use std::path::{Path, PathBuf};

use alloy_primitives::B256;
use serde::{Deserialize, Serialize};
use zkay_backends::{CompiledCircuit, R1cs, SchemeKind, accelerate_key};

use crate::budget::Budget;
use crate::files::At;
use crate::folder::{CircuitRecord, Fingerprint};
use crate::{Compiler, Config, Error, Result, files, json};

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
pub(crate) fn obtain(
    compiler: &Compiler,
    function: &str,
    r1cs: &R1cs,
    (kind, hash): (SchemeKind, B256),
    budget: &Budget,
) -> Result<(PathBuf, Fingerprint)> {
    let (scheme, [path, seal]) = (zkay_backends::scheme(kind), paths(&compiler.config, kind, hash));
    let dir = files::parent(&seal);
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
    let reservation = budget.reserve(scheme.setup_memory(r1cs));
    let engine =
        scheme.setup(r1cs, &path, compiler.engines()).map_err(Error::in_circuit(function))?;
    drop(reservation);
    if compiler.config.names_engine {
        tracing::info!("{function}: made the key on {engine}");
    }
    put_seal(path, &seal)
}

/// The file of a Groth16 key from elsewhere, with zkay's own sections computed here.
pub(crate) fn accelerated(
    config: &Config,
    function: &str,
    system: &CompiledCircuit,
    (original, key): (&Path, Fingerprint),
) -> Result<(PathBuf, Fingerprint)> {
    let name = format!("{:x}-{:x}", key.sha256, CircuitRecord::of(system).hash);
    let dir = config.cache.join("accelerated").join(name);
    let (path, seal) = (dir.join("proving.zkey"), dir.join("key.json"));
    let _lock = files::lock(&dir.join("lock"))?;
    if let Some(key) = sealed(&path, &seal) {
        return Ok((path, key));
    }
    tracing::info!("{function}: accelerating the key, which for a large circuit takes minutes");
    accelerate_key(original, &system.r1cs, &path).map_err(Error::in_circuit(function))?;
    put_seal(path, &seal)
}

fn put_seal(path: PathBuf, seal: &Path) -> Result<(PathBuf, Fingerprint)> {
    let key = Fingerprint::of_file(&path)?;
    let text = serde_json::json!(Seal { format: FORMAT.into(), version: VERSION, key }).to_string();
    files::write(seal, text.as_bytes())?;
    Ok((path, key))
}

/// Whether the cache holds this very key for the circuit, and so will give it again.
pub(crate) fn holds(config: &Config, scheme: SchemeKind, circuit: B256, key: Fingerprint) -> bool {
    let [path, seal] = paths(config, scheme, circuit);
    sealed(&path, &seal) == Some(key)
}

/// The files of a circuit's key and of its seal.
fn paths(config: &Config, scheme: SchemeKind, circuit: B256) -> [PathBuf; 2] {
    let dir = config.cache.join("keys").join(format!("{scheme}-{circuit:x}"));
    [zkay_backends::scheme(scheme).key_file_name(), "key.json"].map(|name| dir.join(name))
}

/// Copies a key from elsewhere into the cache.
pub(crate) fn adopt(config: &Config, original: &Path) -> Result<(PathBuf, Fingerprint)> {
    let key = Fingerprint::of_file(original)?;
    let path = config.cache.join("ceremony").join(format!("{:x}.zkey", key.sha256));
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
