//! From source to bytecode, circuits and keys.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use alloy_primitives::keccak256;
use zkay_backends::{CircuitJob, SchemeKind};
use zkay_frontend::Source;
use zkay_frontend::contract::Entry;
use zkay_frontend::solidity::{self, Verifier};

use crate::artifact::{self, Builds};
use crate::budget::{self, Budget};
use crate::circuit::ToolchainFiles;
use crate::compiled::{Lowered, Parts};
use crate::folder::Earlier;
use crate::front::Input;
use crate::printed::{self, Printed};
use crate::progress::Job;
use crate::solc::{Bytecode, SolcOptions};
use crate::{Build, Circuit, CompileOptions, Compiled, Compiler, Error, Proofs};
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
        let (input, name) = (&self.input(source)?, options.contract.as_deref());
        let earlier = options.over.as_deref().and_then(|dir| Earlier::at(dir, input, name));
        let lowered = match &earlier {
            Some(earlier) => earlier.lower_again(self, input, build)?,
            None => self.lower_for_keys(input, build, options)?,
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
        self.assemble("compiling", lowered, options.clone(), make)
    }

    /// Compiles the simulation build while `make` deals with each circuit, and then the deployed
    /// build, which may hold the hashes of the verifiers.
    pub(crate) fn assemble(
        &self,
        verb: &str,
        lowered: Lowered,
        options: CompileOptions,
        make: impl Fn(&Lowered, &CircuitJob<'_>, &dyn Job) -> Result<Made> + Sync,
    ) -> Result<Compiled> {
        let (Lowered { contract, build, .. }, solc) = (&lowered, self.solc(lowered.solc)?);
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
            let printed = Printed::new(&lowered, solidity::Build::Simulation);
            let code = printed.compile(&lowered, &solc, true);
            doomed.store(code.is_err(), Ordering::Relaxed);
            progress.advance();
            let simulation = (printed, code?);
            let pki = contract.is_linked.then(|| crate::compiler::pki(&solc, &pki_build(&lowered)));
            Ok((simulation, pki.transpose()?.unwrap_or_else(Bytecode::default)))
        };
        let (others, circuits) = std::thread::scope(|scope| {
            let others = scope.spawn(simulate);
            let circuits = budget::map(&jobs, circuit);
            (others.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), circuits)
        });
        let (mut simulation, pki) = others?;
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
        let printed = Printed::new(&lowered, on_chain);
        let bytecode = printed.compile(&lowered, &solc, false)?;
        if !contract.is_linked && bytecode.layout.declarations.embeds_contracts {
            // The address of a contract that it creates may depend on that one's very code.
            simulation.1 = bytecode.clone();
        }
        let libraries = printed::libraries(&solc, printed.sources(), &build.solc, &bytecode)?;
        let (solidity, deployed) = (printed.files(&lowered.input), (printed, bytecode));
        let builds = Builds {
            on_chain,
            deployed: &deployed,
            simulation: &simulation,
            libraries: &libraries,
            pki: &pki,
        };
        let artifact = Arc::new(artifact::assemble(&lowered, &builds, &circuits)?);
        let (bytecode, config) = (deployed.1, self.config.clone());
        let parts = Parts {
            lowered,
            options,
            config,
            solc,
            solidity,
            bytecode,
            libraries,
            pki,
            circuits,
            artifact,
        };
        Ok(Compiled(Arc::new(parts)))
    }
}

/// The settings for a contract's PKI. Under the default of either dialect it has the same code, so
/// that contracts of both can share one, and the keys announced there.
fn pki_build(Lowered { input, build, .. }: &Lowered) -> Build {
    let mut build = build.clone();
    if matches!(input, Input::Superset(_)) && build.solc.evm_version.as_deref() == Some("cancun") {
        build.solc = SolcOptions::default();
    }
    build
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
    let source = key.verifying().verifier_source(length, compression);
    let words = zkay_backends::scheme(scheme).proof_words(curve, compression);
    Ok((source.map_err(Error::in_circuit(job.name))?, words))
}
