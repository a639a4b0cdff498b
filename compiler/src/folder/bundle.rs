//! Writes the bundle: the folder that a web page serves.

use std::collections::BTreeMap;
use std::path::Path;

use alloy_primitives::hex;
use serde::{Deserialize, Serialize};
use zkay_backends::ToolchainKind;

use super::manifest::{ARTIFACT, Fingerprint};
use super::names::file_stem;
use super::staging::{Kind, Staging};
use crate::{Compiled, Error, Result, files, json, typescript};

const INDEX: &str = "bundle.json";
const TYPES: &str = "contract.d.ts";
const FORMAT: &str = "zkay-bundle";
const VERSION: u32 = 1;

const BUNDLE: Kind = Kind { noun: "a bundle", files: Index::paths_in };

/// The contents of `bundle.json`.
#[derive(Serialize, Deserialize)]
struct Index {
    format: String,
    version: u32,
    contract: String,
    artifact: Entry,
    /// By the id of the function.
    circuits: BTreeMap<String, CircuitFiles>,
}

#[derive(Serialize, Deserialize)]
struct CircuitFiles {
    key: Entry,
    /// circom's witness generator.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    generator: Option<Entry>,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    path: String,
    #[serde(flatten)]
    fingerprint: Fingerprint,
}

impl Entry {
    /// The name holds the start of the hash, so no cache can serve the file of an earlier bundle.
    fn of_circuit(stem: &str, extension: &str, fingerprint: Fingerprint) -> Entry {
        let hash = hex::encode(&fingerprint.sha256[..6]);
        Entry { path: format!("circuits/{stem}.{hash}.{extension}"), fingerprint }
    }
}

impl Index {
    fn paths_in(dir: &Path) -> Option<Vec<String>> {
        let path = Some(dir.join(INDEX)).filter(|it| it.is_file())?;
        let index: Index = json::parse_stored(&files::read(&path).ok()?, FORMAT, VERSION).ok()?;
        let circuits = index.circuits.into_values().flat_map(|it| [Some(it.key), it.generator]);
        let listed = circuits.flatten().chain([index.artifact]).map(|entry| entry.path);
        Some(listed.chain([INDEX.into(), TYPES.into()]).collect())
    }
}

impl Compiled {
    /// Writes the bundle `dir`, whole or not at all. It may replace an earlier one, and keeps the
    /// user's own files in that.
    pub fn bundle(&self, dir: impl AsRef<Path>) -> Result<()> {
        let backend = &self.build().backend;
        if !self.circuits().is_empty() && backend.parse::<ToolchainKind>().is_err() {
            let why = format!("a page cannot compute the witnesses of the toolchain `{backend}`");
            return Err(Error::Input(why));
        }
        let (keys, staging) = (self.keys()?, Staging::begin(BUNDLE, dir.as_ref())?);
        let mut circuits = BTreeMap::new();
        for ((name, key), job) in keys.into_iter().zip(self.0.lowered.jobs()) {
            let stem = file_stem(job.name, self.0.lowered.jobs().map(|it| it.name));
            let extension = name.rsplit('.').next().unwrap_or_default();
            let entry = Entry::of_circuit(&stem, extension, key.fingerprint);
            key.copy_to(&staging.path(&entry.path)?)?;
            let code = self.toolchain().witness_generator(&job);
            let generator = code.map_err(Error::in_circuit(job.name))?.map(|code| {
                let entry = Entry::of_circuit(&stem, "wasm", Fingerprint::of(&code));
                files::write(&staging.path(&entry.path)?, &code).map(|()| entry)
            });
            let files = CircuitFiles { key: entry, generator: generator.transpose()? };
            circuits.insert(job.name.to_owned(), files);
        }
        let artifact = self.artifact().to_json();
        let index = Index {
            format: FORMAT.into(),
            version: VERSION,
            contract: self.artifact().name.clone(),
            artifact: Entry {
                path: ARTIFACT.into(),
                fingerprint: Fingerprint::of(artifact.as_bytes()),
            },
            circuits,
        };
        let index = serde_json::to_string_pretty(&index).expect("it is plain data") + "\n";
        let types = typescript::generate(self.artifact());
        for (name, text) in [(ARTIFACT, artifact), (TYPES, types), (INDEX, index)] {
            files::write(&staging.path(name)?, text.as_bytes())?;
        }
        staging.commit()
    }
}
