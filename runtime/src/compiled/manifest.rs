//! `manifest.json`: what is needed to build the same contract again, and the hash of each file.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use alloy_primitives::B256;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::files::{self, At, FileError};
use crate::settings::{self, Build, SETTINGS, Settings};
use crate::tools::Version;
use crate::{Error, Result, json};

pub(super) const MANIFEST: &str = "manifest.json";
pub(super) const SOURCE: &str = "contract.zkay";
const FORMAT: &str = "zkay-manifest";
const VERSION: u32 = 1;

/// The version of everything that decides a contract's circuits and Solidity: the lowering, the
/// gadgets, and the templates of verifiers and PKIs. A deployed contract needs its own for good, so
/// a change to any output needs a new number, and the old output must stay available under the old.
const LOWERING: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Manifest {
    format: String,
    version: u32,
    lowering: u32,
    pub contract: String,
    settings: BTreeMap<String, Value>,
    pub tools: Tools,
    pub circuits: BTreeMap<String, CircuitRecord>,
    /// By path, with `/` between its parts.
    pub files: BTreeMap<String, Fingerprint>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Tools {
    pub zkay: String,
    pub solc: Version,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub circom: Option<Version>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct CircuitRecord {
    pub hash: B256,
    pub constraints: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Fingerprint {
    pub size: u64,
    pub sha256: B256,
}

impl Fingerprint {
    pub(super) fn of(bytes: &[u8]) -> Fingerprint {
        Fingerprint { size: bytes.len() as u64, sha256: files::sha256(bytes) }
    }

    pub(super) fn of_file(path: &Path) -> Result<Fingerprint, FileError> {
        let mut file = File::open(path).at("read", path)?;
        let (mut hasher, mut size, mut buffer) = (Sha256::new(), 0, vec![0; 1 << 16]);
        loop {
            match file.read(&mut buffer).at("read", path)? {
                0 => return Ok(Fingerprint { size, sha256: B256::new(hasher.finalize().into()) }),
                read => {
                    hasher.update(&buffer[..read]);
                    size += read as u64;
                }
            }
        }
    }
}

impl Manifest {
    pub(super) fn new(contract: &str, build: &Build, tools: Tools) -> Manifest {
        let kept = SETTINGS.iter().filter_map(|it| Some((it.name.into(), it.get?(build))));
        Manifest {
            format: FORMAT.into(),
            version: VERSION,
            lowering: LOWERING,
            contract: contract.into(),
            settings: kept.collect(),
            tools,
            circuits: BTreeMap::new(),
            files: BTreeMap::new(),
        }
    }

    pub(super) fn read(dir: &Path) -> Result<Manifest> {
        let path = dir.join(MANIFEST);
        if !path.exists() {
            let why = "not a compiled folder; `zkay compile` and `zkay import` make one";
            return Err(Error::invalid(dir, why));
        }
        Manifest::parse(&files::read(&path)?).map_err(|why| Error::invalid(path, why))
    }

    /// A manifest may come from a stranger, so all that it names is checked here.
    pub(super) fn parse(bytes: &[u8]) -> Result<Manifest, String> {
        let manifest: Manifest = json::parse_stored(bytes, FORMAT, VERSION)?;
        if manifest.lowering != LOWERING {
            return Err(format!("its circuits are of version {}; update zkay", manifest.lowering));
        }
        if let Some(path) = manifest.files.keys().find(|path| !stays_inside(path)) {
            return Err(format!("it names {path:?}, a path outside its folder"));
        }
        manifest.build()?;
        Ok(manifest)
    }

    pub(super) fn build(&self) -> Result<Build, String> {
        let mut all = Settings::default();
        for (name, value) in &self.settings {
            if !SETTINGS.iter().any(|it| it.name == name && it.get.is_some()) {
                return Err(format!("it sets {name:?}, which a manifest may not"));
            }
            all.set(name, &settings::text_of(value)).map_err(|error| error.to_string())?;
        }
        Ok(all.build)
    }

    pub(super) fn to_text(&self) -> String {
        format!("{:#}\n", serde_json::json!(self))
    }
}

/// Whether `path` is relative, and made of plain names on every system.
pub(super) fn stays_inside(path: &str) -> bool {
    let plain = |c: char| c.is_alphanumeric() || "_-.$".contains(c);
    path.split('/')
        .all(|name| !name.is_empty() && !name.starts_with('.') && name.chars().all(plain))
}

/// The path of one of a circuit's files.
pub(super) fn circuit_file(function: &str, name: &str) -> String {
    format!("circuits/{function}/{name}")
}
