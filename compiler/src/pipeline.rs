//! From source to bytecode, circuits and keys.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use alloy_primitives::keccak256;
use zkay_backends::{CircuitJob, SchemeKind};
use zkay_frontend::contract::{Contract, Entry};
use zkay_frontend::solidity::{self, Verifier};
use zkay_frontend::{Options, Source, Strictness};
use zkay_ir::hint;

use crate::artifact::{self, Builds};
use crate::budget::{self, Budget};
use crate::circuit::ToolchainFiles;
use crate::compiled::{Lowered, Parts};
use crate::folder::{Earlier, SOURCE};
use crate::progress::Job;
use crate::solc::Solc;
use crate::tools::Version;
use crate::{Build, Circuit, CompileOptions, Compiled, Compiler, Diagnostics, Error, Proofs};
use crate::{Prover, Result, SettingError, proving_keys};

/// What one circuit yields: its prover, and the toolchain's files if it was built.
pub(crate) type Made = (Prover, Option<ToolchainFiles>);

impl Compiler {
    /// Compiles a contract. Proving keys are made in the cache, unless they are there already.
    pub fn compile(
        &self,
        source: &Source,
        build: &Build,
        options: &CompileOptions,
    ) -> Result<Compiled> {
        let (options, _copies) = &proving_keys::spool(&self.config, options)?;
        let name = options.contract.as_deref();
        let earlier = options.over.as_deref().and_then(|dir| Earlier::at(dir, source, name));
        let (lowered, solc) = match &earlier {
            Some(earlier) => earlier.lower_again(self, source, build)?,
            None => (self.lower_for_keys(source, build, options)?, self.solc(None)?),
        };
        if options.keys.is_some() && lowered.build.scheme != SchemeKind::Groth16 {
            return Err(SettingError("keys from a ceremony need `groth16`".into()).into());
        }
        let budget = Budget::within_memory(self.config.memory_budget);
        let make = |lowered: &Lowered, job: &CircuitJob<'_>, progress: &dyn Job| {
            if options.proofs == Proofs::StatementOnly {
                return Ok((Prover::StandIn, None));
            }
            progress.status(&format!("building the circuit of {}", job.name));
            let mut system = lowered.synthesise(job)?;
            let files = Some(std::mem::take(&mut system.files));
            if options.proofs == Proofs::WitnessOnly {
                return Ok((Prover::WitnessCheck(system), files));
            }
            progress.status(&format!("making the key of {}", job.name));
            let scheme = lowered.build.scheme;
            let kept = earlier.as_ref().filter(|_| options.keys.is_none());
            let key = match kept
                .and_then(|earlier| earlier.key(&self.config, job.name, scheme, &system))
            {
                Some(key) => key,
                None => self.key(lowered, job.name, &system, options, &budget)?,
            };
            Ok((Prover::Key(key), files))
        };
        self.assemble("compiling", lowered, solc, options.clone(), make)
    }

    /// Runs the front end, and picks the contract, the toolchain and the lowering.
    pub(crate) fn lower(
        &self,
        source: &Source,
        name: Option<&str>,
        build: &Build,
        circom: Option<Version>,
        strictness: Strictness,
    ) -> Result<Lowered> {
        let mut options = Options::new(build.params.layout());
        options.fold_constants = build.fold_constants;
        options.cache_inputs = build.cache_inputs;
        options.cache_outputs = build.cache_outputs;
        let wanted = self.lowering(build)?;
        let outcome = zkay_frontend::compile_with(source, &options, wanted, strictness);
        let checked = Diagnostics { source: source.clone(), messages: outcome.diagnostics };
        if checked.messages.iter().any(|message| message.is_error()) {
            return Err(Error::Rejected(Box::new(checked)));
        }
        let contract = choose(outcome.contracts, name);
        let contract = contract.map_err(|why| Error::invalid(source.name(), why))?;
        let (toolchain, circom) = self.toolchain(&build.backend, circom)?;
        let nameless = Source::new(SOURCE, source.text());
        let build = Build { lowering: Some(wanted), ..build.clone() };
        Ok(Lowered { checked, nameless, contract, build, toolchain, circom })
    }

    /// Compiles the simulation build while `make` deals with each circuit, and then the deployed
    /// build, which may hold the hashes of the verifiers.
    pub(crate) fn assemble(
        &self,
        verb: &str,
        lowered: Lowered,
        solc: Arc<Solc>,
        options: CompileOptions,
        make: impl Fn(&Lowered, &CircuitJob<'_>, &dyn Job) -> Result<Made> + Sync,
    ) -> Result<Compiled> {
        let Lowered { contract, build, nameless, .. } = &lowered;
        let jobs: Vec<CircuitJob<'_>> = lowered.jobs().collect();
        let progress =
            self.progress.start(&format!("{verb} {}", contract.name), jobs.len() as u64 + 2);

        let doomed = AtomicBool::new(false);
        let circuit = |job: &CircuitJob<'_>| -> Result<Option<Circuit>> {
            if doomed.load(Ordering::Relaxed) {
                return Ok(None);
            }
            let (prover, files) = make(&lowered, job, &*progress)?;
            let (verifier_source, proof_words) = verifier_source(job, build.scheme, &prover)?;
            let verifier = solc.compile(&verifier_source, "Verifier", &build.solc)?;
            progress.advance();
            let (function, files) =
                (job.name.into(), files.map(OnceLock::from).unwrap_or_default());
            Ok(Some(Circuit { function, verifier, prover, proof_words, verifier_source, files }))
        };
        let simulate = || -> Result<_> {
            let printed = solidity::print(contract, nameless, solidity::Build::Simulation);
            let code = solc.compile_traced(&printed.text, &printed.contract_name, &build.solc);
            doomed.store(code.is_err(), Ordering::Relaxed);
            progress.advance();
            Ok(((printed, code?), crate::compiler::pki(&solc, build)?))
        };
        let (others, circuits) = std::thread::scope(|scope| {
            let others = scope.spawn(simulate);
            let circuits = budget::map(&jobs, circuit);
            (others.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), circuits)
        });
        let (simulation, pki) = others?;
        let circuits: Vec<Circuit> = circuits?.into_iter().flatten().collect();

        let verifier = |entry: &Entry| {
            let circuit = circuits.iter().find(|circuit| circuit.function == entry.name);
            let circuit = circuit.expect("every entry that needs a proof has had its job");
            Verifier {
                proof_words: circuit.proof_words,
                code_hash: keccak256(&circuit.verifier.runtime),
            }
        };
        let on_chain = solidity::Build::Deployed(&verifier);
        let printed = solidity::print(contract, nameless, on_chain);
        let bytecode = solc.compile(&printed.text, &printed.contract_name, &build.solc)?;
        let deployed = (printed, bytecode);
        let builds = Builds { on_chain, deployed: &deployed, simulation: &simulation, pki: &pki };
        let artifact = Arc::new(artifact::assemble(&lowered, &builds, &circuits)?);
        let (solidity, bytecode, config) = (deployed.0.text, deployed.1, self.config.clone());
        let parts =
            Parts { lowered, options, config, solc, solidity, bytecode, pki, circuits, artifact };
        Ok(Compiled(Arc::new(parts)))
    }
}

/// The Solidity of a circuit's verifier, and the length of the proof that it takes.
fn verifier_source(
    job: &CircuitJob<'_>,
    scheme: SchemeKind,
    prover: &Prover,
) -> Result<(String, usize)> {
    let (curve, length) = (job.params.curve, job.circuit.statement_len(job.params.layout()));
    let Prover::Key(key) = prover else {
        return Ok((zkay_backends::stand_in_verifier(curve, length), 1));
    };
    let compression = job.params.compression_of(job.circuit);
    let source = key.loaded.verifying_key().verifier_source(length, compression);
    let words = zkay_backends::scheme(scheme).proof_words(curve, compression);
    Ok((source.map_err(Error::in_circuit(job.name))?, words))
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
