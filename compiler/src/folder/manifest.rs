//! `manifest.json`: what is needed to build the same contract again, and the hash of each file.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use alloy_primitives::B256;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use zkay_backends::CompiledCircuit;
use zkay_frontend::superset::Project;
use zkay_ir::Lowering;

use super::names;
use super::sources::{self, SourceRecord};
use crate::compiled::Lowered;
use crate::files::{self, At, FileError};
use crate::tools::Version;
use crate::{Build, Error, Result, json};

pub(crate) const MANIFEST: &str = "manifest.json";
pub(crate) const SOURCE: &str = "contract.zkay";
pub(crate) const SOLIDITY: &str = "contract.sol";
/// The folder of the files that `contract.sol` imports.
pub(crate) const GENERATED: &str = "solidity";
pub(crate) const ARTIFACT: &str = "artifact.json";
const FORMAT: &str = "zkay-manifest";

/// Version 2 adds `sources`. A classic contract has none, and stays at the version that every
/// release reads.
fn version(has_sources: bool) -> u32 {
    if has_sources { 2 } else { 1 }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Manifest {
    format: String,
    version: u32,
    pub lowering: Lowering,
    pub contract: String,
    settings: BTreeMap<String, Value>,
    pub tools: Tools,
    /// The files of a contract in Solidity 0.8, as its imports first reach them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sources: Vec<SourceRecord>,
    pub circuits: BTreeMap<String, CircuitRecord>,
    /// By path, with `/` between its parts.
    pub files: BTreeMap<String, Fingerprint>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Tools {
    pub zkay: String,
    pub solc: Version,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub circom: Option<Version>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct CircuitRecord {
    pub hash: B256,
    pub constraints: usize,
}

impl CircuitRecord {
    pub(crate) fn of(system: &CompiledCircuit) -> CircuitRecord {
        CircuitRecord { hash: system.r1cs.hash().into(), constraints: system.r1cs.constraints() }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Fingerprint {
    pub size: u64,
    pub sha256: B256,
}

impl Fingerprint {
    pub(crate) fn of(bytes: &[u8]) -> Fingerprint {
        Fingerprint { size: bytes.len() as u64, sha256: files::sha256(bytes) }
    }

    pub(crate) fn of_file(path: &Path) -> Result<Fingerprint, FileError> {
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
    pub(crate) fn new(lowered: &Lowered, tools: Tools) -> Manifest {
        let (Lowered { contract, build, .. }, sources) = (lowered, lowered.input.records());
        Manifest {
            format: FORMAT.into(),
            version: version(!sources.is_empty()),
            lowering: contract.lowering,
            contract: contract.name.clone(),
            settings: build.entries(),
            tools,
            sources,
            circuits: BTreeMap::new(),
            files: BTreeMap::new(),
        }
    }

    pub(crate) fn read(dir: &Path) -> Result<Manifest> {
        let path = dir.join(MANIFEST);
        if !path.exists() {
            let why = "not a compiled folder; `zkay compile` and `zkay import` make one";
            return Err(Error::invalid(dir, why));
        }
        Manifest::parse(&files::read(&path)?).map_err(|why| Error::invalid(path, why))
    }

    /// A manifest may come from a stranger, so all that it names is checked here.
    pub(crate) fn parse(bytes: &[u8]) -> Result<Manifest, String> {
        let has_sources = json::parse::<Value>(bytes)?["sources"].get(0).is_some();
        let manifest: Manifest = json::parse_stored(bytes, FORMAT, version(has_sources))?;
        let mut units = manifest.sources.iter().map(|source| &source.name);
        let outside = manifest.files.keys().find(|path| !stays_inside(path));
        if let Some(path) = outside.or(units.find(|name| !Project::is_unit_name(name))) {
            return Err(format!("it names {path:?}, a path outside its folder"));
        }
        manifest.build()?;
        Ok(manifest)
    }

    pub(crate) fn build(&self) -> Result<Build, String> {
        let mut build = Build { lowering: Some(self.lowering), ..Build::default() };
        let known = build.entries();
        for (name, value) in &self.settings {
            if !known.contains_key(name) {
                return Err(format!("it sets {name:?}, which a manifest may not"));
            }
            build.set(name, &json::text_of(value)).map_err(|error| error.to_string())?;
        }
        Ok(build)
    }

    /// The path of each source.
    pub(crate) fn source_files(&self) -> Vec<String> {
        sources::paths(&self.sources)
    }

    /// The path of each function's proving key.
    pub(crate) fn key_files(&self) -> Result<Vec<(&str, String)>, String> {
        let name = zkay_backends::scheme(self.build()?.scheme).key_file_name();
        Ok(self.circuits.keys().map(|it| (it.as_str(), self.circuit_file(it, name))).collect())
    }

    /// The path under which this folder has one of a circuit's files.
    pub(crate) fn circuit_file(&self, function: &str, name: &str) -> String {
        self.locate(self.new_circuit_file(function, name))
    }

    /// The path under which a new folder has it.
    pub(crate) fn new_circuit_file(&self, function: &str, name: &str) -> String {
        names::circuit_file(function, self.circuits.keys().map(String::as_str), name)
    }

    /// The path under which this folder has what a new one has at `path`.
    pub(crate) fn locate(&self, path: String) -> String {
        let plain =
            names::split(&path).map(|(function, rest)| format!("circuits/{function}/{rest}"));
        plain.filter(|plain| self.files.contains_key(plain)).unwrap_or(path)
    }

    /// A hash of all that decides what is deployed. Other files may differ between releases.
    pub(crate) fn identity(&self) -> B256 {
        let keys = self.key_files().unwrap_or_default().into_iter().map(|(_, name)| name);
        let files: Vec<_> = keys.chain(self.source_files()).map(|it| self.files.get(&it)).collect();
        let Manifest { lowering, contract, settings, tools, sources, .. } = self;
        let mut parts = vec![json!(lowering), json!(contract), json!(settings), json!(tools.solc)];
        parts.extend([json!(files)].into_iter().chain(sources.iter().map(|source| json!(source))));
        files::sha256(Value::Array(parts).to_string())
    }

    pub(crate) fn to_text(&self) -> String {
        format!("{:#}\n", json!(self))
    }
}

/// Whether `path` is relative, and made of plain names on every system.
pub(crate) fn stays_inside(path: &str) -> bool {
    let plain = |c: char| c.is_alphanumeric() || "_-.$@+".contains(c);
    path.split('/')
        .all(|name| !name.is_empty() && !name.starts_with('.') && name.chars().all(plain))
}
