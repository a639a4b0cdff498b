//! Where a circuit's proving key comes from: the cache, or a ceremony.

use std::path::{Path, PathBuf};

use alloy_primitives::hex;
use zkay_backends::{CircuitJob, CompiledCircuit, SchemeKind};
use zkay_frontend::{Source, Strictness};

use crate::budget::Budget;
use crate::compiled::Lowered;
use crate::folder::{CircuitRecord, Fingerprint};
use crate::{Build, CompileOptions, Compiler, Error, Key, Result, key_cache};

fn ceremony_file(dir: &Path, function: &str) -> PathBuf {
    dir.join(format!("{function}.zkey"))
}

impl Compiler {
    /// Lowers a new contract. Keys from a ceremony decide by which lowering, unless `build` does.
    pub(crate) fn lower_for_keys(
        &self,
        source: &Source,
        build: &Build,
        options: &CompileOptions,
    ) -> Result<Lowered> {
        let lower = |build: &Build| {
            self.lower(source, options.contract.as_deref(), build, None, Strictness::Current)
        };
        let Some(dir) = options.keys.as_deref().filter(|_| build.lowering.is_none()) else {
            return lower(build);
        };
        for (age, lowering) in self.lowerings(&build.backend).into_iter().rev().enumerate() {
            let lowered = lower(&Build { lowering: Some(lowering), ..build.clone() })?;
            let fits = |job: CircuitJob<'_>| {
                let key =
                    zkay_backends::scheme(SchemeKind::Groth16).load(&ceremony_file(dir, job.name));
                key.is_ok_and(|key| {
                    lowered.synthesise(&job).is_ok_and(|it| key.check_circuit(&it.r1cs).is_ok())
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
        function: &str,
        scheme: SchemeKind,
        system: &CompiledCircuit,
        options: &CompileOptions,
        budget: &Budget,
    ) -> Result<Key> {
        let circuit = CircuitRecord::of(system);
        let (path, fingerprint) = match &options.keys {
            Some(dir) => self.ceremony_key(function, system, dir, options.ptau.as_deref())?,
            None => {
                key_cache::obtain(self, function, &system.r1cs, (scheme, circuit.hash), budget)?
            }
        };
        let loaded = zkay_backends::scheme(scheme).load(&path);
        Ok(Key { loaded: loaded.map_err(Error::in_circuit(function))?, path, fingerprint, circuit })
    }

    fn ceremony_key(
        &self,
        function: &str,
        system: &CompiledCircuit,
        dir: &Path,
        ptau: Option<&Path>,
    ) -> Result<(PathBuf, Fingerprint)> {
        let original = ceremony_file(dir, function);
        // Only a copy is checked and used, so the key cannot change in between.
        let (path, fingerprint) = key_cache::adopt(&self.config, &original)?;
        let checked = zkay_backends::check_ceremony_key(&path, &system.r1cs, ptau, self.engines());
        let contributions = checked.map_err(|error| {
            let (copy, name) = (path.display().to_string(), original.display().to_string());
            Error::invalid(&original, error.to_string().replace(&copy, &name))
        })?;
        for contribution in contributions {
            let hash = hex::encode(contribution.hash);
            tracing::info!("{function}: contribution {:?}, hash {hash}", contribution.name);
        }
        if ptau.is_none() {
            tracing::warn!(
                "{function}: without --ptau, the key is checked only in part, and may be for another circuit"
            );
        }
        Ok((path, fingerprint))
    }
}
