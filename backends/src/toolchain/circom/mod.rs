//! The Circom toolchain: generated source, the circom compiler, and its witness generator.

mod cache;
mod compiler;
mod error;
mod witness;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

pub use compiler::CircomCompiler;
pub use error::CircomError;
use zkay_circuits_gen::Assignment;
use zkay_circuits_gen::circom::{Program, flags};
use zkay_ir::Lowering;

use self::cache::{CacheEntry, R1CS, WASM};
use self::witness::Generator;
use super::{CircuitJob, CompiledCircuit, Solution, Toolchain};
use crate::{Error, R1cs, Result, Witness};

/// The most constraints that circom is asked for.
const LIMIT: usize = 1 << 24;
/// Circuits above this size take gigabytes to compile, and so are built one at a time.
const LARGE: usize = 200_000;

/// The toolchain of `--backend=circom`.
///
/// A witness generator is always built here from the abstract circuit. One from a compiled folder
/// is never run, because it would be handed the secret key.
pub struct Circom {
    compiler: CircomCompiler,
    version: String,
    cache: PathBuf,
    generators: Mutex<HashMap<PathBuf, Generator>>,
    large_build: Mutex<()>,
}

impl Circom {
    /// Uses `compiler`, whose version is `version`, and keeps its results in the folder `cache`.
    pub fn new(
        compiler: CircomCompiler,
        version: impl ToString,
        cache: impl Into<PathBuf>,
    ) -> Self {
        Circom {
            compiler,
            version: version.to_string(),
            cache: cache.into(),
            generators: Mutex::default(),
            large_build: Mutex::default(),
        }
    }

    fn cache_entry(&self, job: &CircuitJob<'_>, program: &Program<'_>) -> CacheEntry {
        let how = [&[self.version.as_str()], &flags(job.params.curve)[..]].concat();
        CacheEntry::new(&self.cache, &how, program.files())
    }

    /// The path of one of circom's results. It runs unless the cache has that result intact.
    fn build(&self, job: &CircuitJob<'_>, program: &Program<'_>, result: &str) -> Result<PathBuf> {
        let entry = self.cache_entry(job, program);
        if entry.has(result) {
            return Ok(entry.path(result));
        }
        let name = job.name.to_owned();
        let constraints = program.costs().iter().map(|cost| cost.constraints).sum();
        if constraints > LIMIT {
            return Err(CircomError::TooLarge { name, constraints, limit: LIMIT }.into());
        }
        let _exclusive = (constraints > LARGE).then(|| self.large_build.lock());
        let draft = entry.draft(program.files())?;
        let failure = match self.compiler.run(draft.path(), job.params.curve) {
            Ok(()) if [R1CS, WASM].iter().all(|result| draft.path().join(result).is_file()) => {
                return entry.commit(draft).map(|()| entry.path(result));
            }
            Ok(()) => compiler::Failure::Other("  (it wrote no result)".into()),
            Err(failure) => failure,
        };
        Err(Error::from(match (failure, &self.compiler) {
            (compiler::Failure::NotStarted(program, cause), _) => {
                CircomError::NotStarted { program, cause }
            }
            (compiler::Failure::OutOfMemory, CircomCompiler::Npm(_)) => {
                CircomError::NpmOutOfMemory { name, constraints }
            }
            (compiler::Failure::OutOfMemory, _) => CircomError::OutOfMemory { name, constraints },
            (compiler::Failure::Other(output), _) => {
                CircomError::Failed { name, output, folder: entry.keep_failed(draft) }
            }
        }))
    }

    fn generator(&self, job: &CircuitJob<'_>, program: &Program<'_>) -> Result<Generator> {
        let loaded = || self.generators.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(generator) = loaded().get(&self.cache_entry(job, program).path(WASM)) {
            return Ok(generator.clone());
        }
        let path = self.build(job, program, WASM)?;
        let wasm = std::fs::read(&path).map_err(Error::io("read", &path))?;
        let generator = Generator::new(&wasm).map_err(CircomError::Generator)?;
        loaded().insert(path, generator.clone());
        Ok(generator)
    }
}

impl Toolchain for Circom {
    fn lowerings(&self) -> &[Lowering] {
        Lowering::ALL
    }

    fn compile(&self, job: &CircuitJob<'_>) -> Result<CompiledCircuit> {
        let program = Program::new(job.name, job.circuit, job.source, job.params)?;
        let r1cs = R1cs::read(&self.build(job, &program, R1CS)?)?;
        let files = program.files().iter().map(|(path, text)| (path.into(), text.clone().into()));
        Ok(CompiledCircuit { r1cs, files: files.collect(), costs: program.costs() })
    }

    fn witness_generator(&self, job: &CircuitJob<'_>) -> Result<Option<Vec<u8>>> {
        let program = Program::new(job.name, job.circuit, job.source, job.params)?;
        let path = self.build(job, &program, WASM)?;
        std::fs::read(&path).map(Some).map_err(Error::io("read", &path))
    }

    fn solve(
        &self,
        job: &CircuitJob<'_>,
        _folder: Option<&Path>,
        assignment: &Assignment,
    ) -> Result<Solution> {
        let program = Program::new(job.name, job.circuit, job.source, job.params)?;
        let inputs = program.inputs(assignment);
        let inputs = inputs.map_err(|error| Error::WitnessMismatch(error.to_string()))?;
        let wires =
            self.generator(job, &program)?.run(&inputs).map_err(|failure| match failure {
                witness::Failure::Unsatisfied(line) => {
                    let purpose = line.and_then(|line| program.purpose_of_line(line));
                    let purpose = purpose.unwrap_or("a constraint fails").to_owned();
                    CircomError::Unsatisfied { name: job.name.to_owned(), purpose }
                }
                witness::Failure::Other(reason) => CircomError::Generator(reason),
            })?;
        Ok(Solution::new(job, Witness::new(job.params.curve, wires)?))
    }
}
