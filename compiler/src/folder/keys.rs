//! Checks a folder's proving keys: all of them when it is opened, or each when it is first used.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use alloy_primitives::B256;
use zkay_backends::{CircuitJob, FileBytes, ProvingKey, SchemeKind, VerifyingKey};

use super::manifest::Fingerprint;
use super::open::{CHANGED, DIFFERS, Folder, describe};
use crate::compiled::Lowered;
use crate::{
    Circuit, Compiled, Compiler, Error, Key, Result, SettingError, budget, files, key_cache,
};

const VERDICT: &str = "zkay-checked 2\n";
const VERIFYING_KEY: &str = "verification_key.json";

/// What is known of a key whose file has not been touched.
pub(crate) struct Deferred {
    /// What the folder says that it verifies with. The verifier on chain is compared with this.
    pub verifying: Box<dyn VerifyingKey>,
    /// How messages name the proving key, and the verification key.
    parts: [String; 2],
    /// Where it is remembered that all the folder's keys fit their circuits.
    verdict: OnceLock<PathBuf>,
}

fn refuse(part: &str, why: impl Into<String>) -> Error {
    Error::Integrity { part: part.into(), why: why.into() }
}

fn unfit(part: &str) -> impl FnOnce(zkay_backends::Error) -> Error {
    move |error| refuse(part, format!("is refused: {error}"))
}

impl Folder<'_> {
    /// The key of `function`, loaded unless it is to be `deferred`.
    pub(super) fn key(&self, lowered: &Lowered, function: &str, deferred: bool) -> Result<Key> {
        let scheme = zkay_backends::scheme(lowered.build.scheme);
        let [name, json] = [scheme.key_file_name(), VERIFYING_KEY]
            .map(|it| self.manifest.circuit_file(function, it));
        let parts = [&name, &json].map(|name| describe(self.shown, name));
        let (path, fingerprint) = (self.dir.join(&name), self.listed(&name)?);
        let circuit = self.manifest.circuits.get(function).copied();
        let circuit = circuit.ok_or_else(|| refuse(&parts[0], "has no circuit in the manifest"))?;
        if !deferred {
            let loaded = scheme.load(&path).map_err(unfit(&parts[0]))?;
            return Ok(Key::new(loaded, (path, fingerprint), circuit));
        }
        self.listed(&json)?;
        let json = FileBytes::new(&json, files::read(&self.dir.join(&json))?);
        let verifying = scheme.parse_verifying_key(json).map_err(unfit(&parts[1]))?;
        let deferred = Some(Deferred { verifying, parts, verdict: OnceLock::new() });
        Ok(Key { loaded: OnceLock::new(), deferred, path, fingerprint, circuit })
    }
}

impl Compiler {
    /// `key` if it was made here, or else a copy whose own sections are computed here: no other
    /// tool checks a file's.
    pub(super) fn accelerated(
        &self,
        lowered: &Lowered,
        job: &CircuitJob<'_>,
        key: Key,
    ) -> Result<Key> {
        if lowered.build.scheme != SchemeKind::Groth16 {
            return Err(SettingError("only keys for `groth16` can be accelerated".into()).into());
        }
        if key_cache::holds(&self.config, SchemeKind::Groth16, key.circuit.hash, key.fingerprint) {
            return Ok(key);
        }
        let (system, original) = (lowered.synthesise(job)?, (&*key.path, key.fingerprint));
        let file = key_cache::accelerated(&self.config, job.name, &system, original)?;
        let loaded = zkay_backends::scheme(SchemeKind::Groth16).load(&file.0);
        Ok(Key::new(loaded.map_err(Error::in_circuit(job.name))?, file, key.circuit))
    }

    /// Checks each loaded key against its circuit. That is the slow part, so the artifact's hash is
    /// remembered: it covers the circuits, the settings and the hash of each key.
    pub(super) fn check_keys(
        &self,
        folder: &Folder<'_>,
        compiled: &Compiled,
        artifact: B256,
    ) -> Result<()> {
        let lowered = &compiled.0.lowered;
        let circom = lowered.circom.map(|version| format!("-{version}")).unwrap_or_default();
        let verdict = self.config.cache.join("checked").join(format!("{artifact:x}{circom}"));
        let keys = compiled.keys()?;
        let deferred: Vec<_> = keys.iter().filter_map(|(_, key)| key.deferred.as_ref()).collect();
        deferred.iter().for_each(|key| drop(key.verdict.set(verdict.clone())));
        if !deferred.is_empty() || recall(&verdict).is_some() {
            return Ok(());
        }
        let jobs: Vec<_> = lowered.jobs().zip(compiled.circuits().iter().zip(keys)).collect();
        let progress = self.progress.start("checking the proving keys", jobs.len() as u64);
        budget::map(&jobs, |(job, (circuit, (name, key)))| {
            progress.status(&format!("building the circuit of {}", job.name));
            let part = describe(folder.shown, &folder.manifest.locate(name.clone()));
            let loaded = key.loaded.get().expect("it is not deferred");
            compiled.check_circuit(job, circuit, (key, &**loaded), &part)?;
            progress.advance();
            Ok::<_, Error>(())
        })?;
        remember(&verdict, "");
        Ok(())
    }
}

impl Compiled {
    /// The key that proves the calls of `function`, if it has one. A key that was deferred is
    /// checked first.
    pub fn proving_key(&self, function: &str) -> Result<Option<&dyn ProvingKey>> {
        let found =
            self.0.lowered.jobs().zip(self.circuits()).find(|(job, _)| job.name == function);
        let Some((job, circuit)) = found else { return Ok(None) };
        let Some(key) = circuit.key() else { return Ok(None) };
        if let (None, Some(deferred)) = (key.loaded.get(), &key.deferred) {
            let loaded = self.load(&job, circuit, key, deferred)?;
            key.loaded.get_or_init(|| loaded);
        }
        Ok(key.loaded.get().map(|key| &**key))
    }

    /// A file is hashed again only once it has been written to or replaced. Damage that the file
    /// system has not seen is left to the verification of each proof.
    fn load(
        &self,
        job: &CircuitJob<'_>,
        circuit: &Circuit,
        key: &Key,
        Deferred { verifying, parts: [part, verifying_part], verdict }: &Deferred,
    ) -> Result<Box<dyn ProvingKey>> {
        let of_all = verdict.get().expect("opening the folder has set it");
        let of_one = of_all.with_added_extension(format!("{:x}", key.fingerprint.sha256));
        let stamp = stamp(&key.path).ok_or_else(|| refuse(part, "is missing"))?;
        let recalled = recall(&of_one);
        let is_unchanged = recalled.as_ref() == Some(&stamp);
        if !is_unchanged && Fingerprint::of_file(&key.path)? != key.fingerprint {
            return Err(refuse(part, CHANGED));
        }
        let loaded =
            zkay_backends::scheme(self.build().scheme).load(&key.path).map_err(unfit(part))?;
        if is_unchanged {
            return Ok(loaded);
        } else if loaded.verifying_key().to_json() != verifying.to_json() {
            return Err(refuse(verifying_part, DIFFERS));
        } else if recalled.or_else(|| recall(of_all)).is_none() {
            self.check_circuit(job, circuit, (key, &*loaded), part)?;
        }
        remember(&of_one, &stamp);
        Ok(loaded)
    }

    fn check_circuit(
        &self,
        job: &CircuitJob<'_>,
        circuit: &Circuit,
        (key, loaded): (&Key, &dyn ProvingKey),
        part: &str,
    ) -> Result<()> {
        let system = self.0.lowered.synthesise(job)?;
        loaded.check_circuit(&system.r1cs).map_err(unfit(part))?;
        if super::CircuitRecord::of(&system) != key.circuit {
            return Err(refuse(part, "is for another circuit than the source gives"));
        }
        circuit.files.get_or_init(|| system.files);
        Ok(())
    }
}

/// What follows the version in a verdict.
fn recall(verdict: &Path) -> Option<String> {
    Some(std::fs::read_to_string(verdict).ok()?.strip_prefix(VERDICT)?.into())
}

fn remember(verdict: &Path, rest: &str) {
    let kept = files::create_dir(files::parent(verdict));
    let _ = kept.and_then(|()| files::write(verdict, [VERDICT, rest].concat().as_bytes()));
}

/// What changes when a file is written to or replaced.
fn stamp(path: &Path) -> Option<String> {
    let file = path.metadata().ok().filter(|it| it.is_file())?;
    #[cfg(unix)]
    let identity = {
        use std::os::unix::fs::MetadataExt;
        (file.dev(), file.ino(), file.ctime(), file.ctime_nsec())
    };
    #[cfg(not(unix))]
    let identity = (std::path::absolute(path).ok(), file.created().ok());
    Some(format!("{:?}\n", (file.len(), file.modified().ok(), identity)))
}
