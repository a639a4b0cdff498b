//! From source to bytecode, circuits and keys.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use alloy_primitives::hex;
use zkay_backends::{CircuitJob, CompiledCircuit, SchemeKind};
use zkay_frontend::contract::Contract;
use zkay_frontend::{Options, Source, solidity};

use super::budget::{self, Budget};
use super::circuit::{Key, Means, Prover};
use super::manifest::{CircuitRecord, Fingerprint, SOURCE};
use super::{CompileOptions, Compiled, Lowered, Parts, Proofs, key_cache};
use crate::progress::Job;
use crate::settings::{Build, SettingError};
use crate::solc::Solc;
use crate::tools::Version;
use crate::{Diagnostics, Error, Result, Zkay, hint};

/// What one circuit yields: the means to prove it, and the toolchain's files if it was built.
pub(super) type Made = (Means, Option<Vec<(PathBuf, Vec<u8>)>>);

impl Zkay {
    /// Compiles a contract. Proving keys are made in the cache, unless they are there already.
    pub fn compile(&self, source: &Source, options: &CompileOptions) -> Result<Compiled> {
        let settings = self.settings();
        if options.keys.is_some() && settings.build.scheme != SchemeKind::Groth16 {
            return Err(SettingError("keys from a ceremony need `groth16`".into()).into());
        }
        let lowered = self.lower(source, options.contract.as_deref(), &settings.build, None)?;
        let budget = Budget::new(settings.memory_budget_mb.saturating_mul(1 << 20));
        let make = |lowered: &Lowered, job: &CircuitJob<'_>, progress: &dyn Job| {
            if options.proofs == Proofs::StatementOnly {
                return Ok((Means::Nothing, None));
            }
            progress.status(&format!("building the circuit of {}", job.name));
            let mut system = lowered.synthesise(job)?;
            let files = Some(std::mem::take(&mut system.files));
            if options.proofs == Proofs::WitnessOnly {
                return Ok((Means::Constraints(system), files));
            }
            progress.status(&format!("making the key of {}", job.name));
            Ok((Means::Key(self.key(job.name, &system, options, &budget)?), files))
        };
        self.assemble("compiling", lowered, self.solc(None)?, options.clone(), make)
    }

    fn key(
        &self,
        function: &str,
        system: &CompiledCircuit,
        options: &CompileOptions,
        budget: &Budget,
    ) -> Result<Key> {
        let circuit = CircuitRecord::of(system);
        let (path, fingerprint) = match &options.keys {
            Some(dir) => self.ceremony_key(function, system, dir, options.ptau.as_deref())?,
            None => key_cache::obtain(self, function, &system.r1cs, circuit.hash, budget)?,
        };
        let loaded = zkay_backends::scheme(self.settings().build.scheme).load(&path);
        Ok(Key { loaded: loaded.map_err(Error::in_circuit(function))?, path, fingerprint, circuit })
    }

    fn ceremony_key(
        &self,
        function: &str,
        system: &CompiledCircuit,
        dir: &Path,
        ptau: Option<&Path>,
    ) -> Result<(PathBuf, Fingerprint)> {
        let original = dir.join(format!("{function}.zkey"));
        // Only a copy is checked and used, so the key cannot change in between.
        let (path, fingerprint) = key_cache::adopt(self, &original)?;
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

    /// Runs the front end, and picks the contract and the toolchain.
    pub(super) fn lower(
        &self,
        source: &Source,
        name: Option<&str>,
        build: &Build,
        circom: Option<Version>,
    ) -> Result<Lowered> {
        let mut options = Options::new(build.params.layout());
        options.fold_constants = build.fold_constants;
        options.cache_inputs = build.cache_inputs;
        options.cache_outputs = build.cache_outputs;
        let outcome = zkay_frontend::compile(source, &options);
        let checked = Diagnostics { source: source.clone(), messages: outcome.diagnostics };
        if checked.messages.iter().any(|message| message.is_error()) {
            return Err(Error::Rejected(Box::new(checked)));
        }
        let contract = choose(outcome.contracts, name);
        let contract = contract.map_err(|why| Error::invalid(source.name(), why))?;
        let (toolchain, circom) = self.toolchain(&build.backend, circom)?;
        let nameless = Source::new(SOURCE, source.text());
        Ok(Lowered { checked, nameless, contract, build: build.clone(), toolchain, circom })
    }

    /// Compiles the contract's Solidity while `make` deals with each circuit.
    pub(super) fn assemble(
        &self,
        verb: &str,
        lowered: Lowered,
        solc: Arc<Solc>,
        options: CompileOptions,
        make: impl Fn(&Lowered, &CircuitJob<'_>, &dyn Job) -> Result<Made> + Sync,
    ) -> Result<Compiled> {
        let Lowered { contract, build, nameless, .. } = &lowered;
        let jobs: Vec<CircuitJob<'_>> = lowered.jobs().collect();
        let label = format!("{verb} {}", contract.name);
        let progress = self.progress.start(&label, jobs.len() as u64 + 1);
        let words = |entry: &_| super::proof_words(build, options.proofs, entry);
        let printed = solidity::print(contract, nameless, &words);

        let doomed = AtomicBool::new(false);
        let prover = |job: &CircuitJob<'_>| -> Result<Option<Prover>> {
            if doomed.load(Ordering::Relaxed) {
                return Ok(None);
            }
            let (means, files) = make(&lowered, job, &*progress)?;
            let verifier_source = verifier_source(job, &means)?;
            let verifier = solc.compile(&verifier_source, "Verifier", &build.solc)?;
            progress.advance();
            let files = files.map(OnceLock::from).unwrap_or_default();
            Ok(Some(Prover { function: job.name.into(), verifier, verifier_source, means, files }))
        };
        let (bytecode, circuits) = std::thread::scope(|scope| {
            let main = scope.spawn(|| {
                let bytecode = solc.compile(&printed.text, &printed.contract_name, &build.solc);
                doomed.store(bytecode.is_err(), Ordering::Relaxed);
                progress.advance();
                bytecode
            });
            let circuits = budget::map(&jobs, prover);
            (main.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), circuits)
        });
        let (bytecode, circuits) = (bytecode?, circuits?.into_iter().flatten().collect());
        let parts = Parts { lowered, options, solc, solidity: printed.text, bytecode, circuits };
        Ok(Compiled(Arc::new(parts)))
    }
}

fn verifier_source(job: &CircuitJob<'_>, means: &Means) -> Result<String> {
    let length = job.circuit.statement_len(job.params.layout());
    let Means::Key(key) = means else {
        return Ok(zkay_backends::stand_in_verifier(job.params.curve, length));
    };
    let compression = job.params.compression_of(job.circuit);
    let source = key.loaded.verifying_key().verifier_source(length, compression);
    source.map_err(Error::in_circuit(job.name))
}

fn choose(mut contracts: Vec<Contract>, name: Option<&str>) -> Result<Contract, String> {
    let names: Vec<&str> = contracts.iter().map(|contract| contract.name.as_str()).collect();
    let index = match (name, &names[..]) {
        (_, []) => Err("it holds no contract".into()),
        (None, [_]) => Ok(0),
        (None, _) => Err(format!(
            "it holds the contracts {}; choose one with --contract, or \"name\" in a scenario",
            names.join(", ")
        )),
        (Some(name), _) => names.iter().position(|known| *known == name).ok_or_else(|| {
            format!("it holds no contract `{name}`{}", hint::nearest(name, names.clone()))
        }),
    };
    Ok(contracts.swap_remove(index?))
}
