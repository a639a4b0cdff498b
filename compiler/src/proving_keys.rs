//! Where a circuit's proving key comes from: the cache, or a ceremony.

use std::path::{Path, PathBuf};

use alloy_primitives::hex;
use tempfile::TempDir;
use zkay_backends::{CircuitJob, CompiledCircuit, SchemeKind, disk};
use zkay_frontend::Strictness;

use crate::budget::Budget;
use crate::compiled::Lowered;
use crate::files::{self, At};
use crate::folder::{CircuitRecord, Fingerprint, file_stem};
use crate::front::Input;
use crate::{Build, CompileOptions, Compiler, Config, Error, Key, Result, key_cache};

/// A key is named as its circuit's folder is, or else as its function.
fn ceremony_file(dir: &Path, lowered: &Lowered, function: &str) -> PathBuf {
    let stem = file_stem(function, lowered.jobs().map(|job| job.name));
    let [numbered, plain] = [&stem, function].map(|name| dir.join(format!("{name}.zkey")));
    if !numbered.exists() && plain.is_file() { plain } else { numbered }
}

/// The options with a copy in place of each ceremony file that is a pipe, as they are read more than
/// once. The copies last as long as the folder that comes with them.
pub(crate) fn spool(
    config: &Config,
    options: &CompileOptions,
) -> Result<(CompileOptions, Option<TempDir>)> {
    let mut options = options.clone();
    let keys = options.keys.iter().flat_map(|dir| dir.read_dir().into_iter().flatten().flatten());
    let keys = keys.map(|entry| entry.path()).filter(|it| it.extension() == Some("zkey".as_ref()));
    let keys: Vec<PathBuf> = keys.collect();
    let piped_keys = keys.iter().any(|key| disk::is_stream(key));
    let piped_ptau = options.ptau.take_if(|ptau| disk::is_stream(ptau));
    if !piped_keys && piped_ptau.is_none() {
        return Ok((options, None));
    }
    files::create_dir(&config.cache)?;
    let copies = TempDir::with_prefix_in("piped-", &config.cache).at("write", &config.cache)?;
    if piped_keys {
        for key in &keys {
            files::spool(key, b"zkey", &copies.path().join(key.file_name().unwrap_or_default()))?;
        }
        options.keys = Some(copies.path().into());
    }
    if let Some(ptau) = piped_ptau {
        files::spool(&ptau, b"ptau", options.ptau.insert(copies.path().join("piped.ptau")))?;
    }
    Ok((options, Some(copies)))
}

impl Compiler {
    /// Lowers a new contract. Keys from a ceremony decide by which lowering, unless `build` does.
    pub(crate) fn lower_for_keys(
        &self,
        input: &Input,
        build: &Build,
        options: &CompileOptions,
    ) -> Result<Lowered> {
        let lower = |build: &Build| {
            self.lower(input, options.contract.as_deref(), build, None, Strictness::Current)
        };
        let Some(dir) = options.keys.as_deref().filter(|_| build.lowering.is_none()) else {
            return lower(build);
        };
        let lowerings = self.lowerings(&build.backend).into_iter().filter(|it| input.admits(*it));
        for (age, lowering) in lowerings.rev().enumerate() {
            let lowered = lower(&Build { lowering: Some(lowering), ..build.clone() })?;
            let fits = |job: CircuitJob<'_>| {
                let key = zkay_backends::scheme(SchemeKind::Groth16)
                    .load(&ceremony_file(dir, &lowered, job.name));
                key.is_ok_and(|key| {
                    // zkay's own sections may be malformed, since they will be computed again.
                    lowered.synthesise(&job).is_ok_and(|it| {
                        let checked = key.check_circuit(&it.r1cs);
                        matches!(checked, Ok(()) | Err(zkay_backends::Error::Malformed { .. }))
                    })
                })
            };
            if lowered.jobs().all(fits) {
                if age > 0 {
                    tracing::info!(
                        "the keys are for lowering {lowering}, so the contract takes it"
                    );
                }
                return Ok(lowered);
            }
        }
        // The check of each key will say what is wrong with it.
        lower(build)
    }

    pub(crate) fn key(
        &self,
        lowered: &Lowered,
        function: &str,
        system: &CompiledCircuit,
        options: &CompileOptions,
        budget: &Budget,
    ) -> Result<Key> {
        let (scheme, circuit) = (lowered.build.scheme, CircuitRecord::of(system));
        let (path, fingerprint) = match &options.keys {
            Some(dir) => {
                let original = ceremony_file(dir, lowered, function);
                self.ceremony_key(function, system, &original, options.ptau.as_deref())?
            }
            None => {
                key_cache::obtain(self, function, &system.r1cs, (scheme, circuit.hash), budget)?
            }
        };
        let loaded = zkay_backends::scheme(scheme).load(&path);
        Ok(Key::new(loaded.map_err(Error::in_circuit(function))?, (path, fingerprint), circuit))
    }

    fn ceremony_key(
        &self,
        function: &str,
        system: &CompiledCircuit,
        original: &Path,
        ptau: Option<&Path>,
    ) -> Result<(PathBuf, Fingerprint)> {
        // Only a copy is checked and used, so the key cannot change in between.
        let (path, fingerprint) = key_cache::adopt(&self.config, original)?;
        let checked = zkay_backends::check_ceremony_key(&path, &system.r1cs, ptau, self.engines());
        let (copy, name) = (path.display().to_string(), original.display().to_string());
        let renamed = |message: String| message.replace(&copy, &name);
        let contributions =
            checked.map_err(|error| Error::invalid(original, renamed(error.to_string())))?;
        for contribution in contributions {
            let hash = hex::encode(contribution.hash);
            tracing::info!("{function}: contribution {:?}, hash {hash}", contribution.name);
        }
        if ptau.is_none() {
            tracing::warn!(
                "{function}: without --ptau, the key is checked only in part, and may be for another circuit"
            );
        }
        let accelerated =
            key_cache::accelerated(&self.config, function, system, (&path, fingerprint));
        accelerated.map_err(|error| Error::invalid(original, renamed(error.to_string())))
    }
}
