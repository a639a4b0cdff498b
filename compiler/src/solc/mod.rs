//! Solidity to bytecode.

mod process;
mod standard_json;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use alloy_primitives::Bytes;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use zkay_ir::artifact::Position;

use crate::files;
use crate::tools::{Installed, Tool, ToolError, Version};
use process::Worker;
use standard_json::{Pipeline, Request};

/// The most code that a contract may have (EIP-170).
const CODE_LIMIT: usize = 24_576;
/// The most code that a transaction may deploy (EIP-3860).
const CREATION_LIMIT: usize = 2 * CODE_LIMIT;
const CACHE_VERSION: u32 = 3;

/// How solc compiles.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SolcOptions {
    /// The optimiser's `runs`, or `None` to turn it off.
    pub optimizer_runs: Option<u32>,
    /// The oldest hard fork that the code must run on, or `None` for solc's default.
    pub evm_version: Option<String>,
    /// Whether to refuse a contract too large for Ethereum.
    pub check_size: bool,
}

impl Default for SolcOptions {
    fn default() -> Self {
        Self { optimizer_runs: Some(200), evm_version: Some("shanghai".into()), check_size: true }
    }
}

/// One compiled contract.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bytecode {
    /// Its ABI, in solc's JSON form.
    pub abi: Value,
    /// The code that deploys it, without arguments.
    pub creation: Bytes,
    /// The code that it leaves on chain, with zeros for the immutables.
    pub runtime: Bytes,
    /// Where in `runtime` the constructor writes immutables.
    pub immutables: Vec<Range<usize>>,
    pub(crate) layout: Layout,
}

/// Where solc has put things.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Layout {
    /// The places in the runtime code of each immutable, in the order of their declarations.
    pub immutables: Vec<Vec<usize>>,
    /// Each state variable, by name.
    pub storage: BTreeMap<String, Position>,
    /// Empty unless the code was [traced](Solc::compile_traced), as is the next.
    pub creation_origins: Vec<Origin>,
    pub runtime_origins: Vec<Origin>,
}

/// Some bytes of code, and the offset at which their Solidity starts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Origin(pub Range<usize>, pub usize);

impl Bytecode {
    /// Whether `code` is this contract's, whatever its immutables hold.
    pub fn matches(&self, code: &[u8]) -> bool {
        let mut code = code.to_vec();
        for range in &self.immutables {
            code.get_mut(range.clone()).unwrap_or_default().fill(0);
        }
        self.runtime == code
    }
}

#[derive(Serialize, Deserialize)]
struct CacheEntry {
    version: u32,
    bytecode: Bytecode,
}

/// A Solidity compiler of any version from 0.6. Share one: npm's is slow to start.
pub struct Solc {
    installed: Installed,
    cache: Option<PathBuf>,
    worker: Mutex<Option<Worker>>,
}

impl Solc {
    /// Uses a compiler that a [`Finder`](crate::tools::Finder) gave.
    pub fn new(installed: Installed) -> Solc {
        Solc { installed, cache: None, worker: Mutex::new(None) }
    }

    /// Uses the executable, or the folder of the npm package, at `path`.
    pub fn at(path: impl AsRef<Path>) -> Result<Solc, ToolError> {
        Installed::at(Tool::Solc, path.as_ref()).map(Solc::new)
    }

    /// Keeps results in `dir`, by the hash of the compiler's version and its input.
    pub fn with_cache(self, dir: impl Into<PathBuf>) -> Solc {
        Solc { cache: Some(dir.into()), ..self }
    }

    /// The compiler's version.
    pub fn version(&self) -> Version {
        self.installed.version
    }

    /// Compiles the contract called `name` in `source`.
    pub fn compile(
        &self,
        source: &str,
        name: &str,
        options: &SolcOptions,
    ) -> Result<Bytecode, SolcError> {
        let bytecode = self.cached(Request { source, name, options, traced: false })?;
        let sizes =
            [(bytecode.runtime.len(), CODE_LIMIT), (bytecode.creation.len(), CREATION_LIMIT)];
        match sizes.into_iter().find(|(size, limit)| options.check_size && size > limit) {
            Some((size, limit)) => Err(SolcError::TooLarge { name: name.into(), size, limit }),
            None => Ok(bytecode),
        }
    }

    /// Compiles code that never goes on chain: of any size, and with its source map. The
    /// optimiser is off, since it merges the code of different statements.
    pub(crate) fn compile_traced(
        &self,
        source: &str,
        name: &str,
        options: &SolcOptions,
    ) -> Result<Bytecode, SolcError> {
        let options = &SolcOptions { optimizer_runs: None, ..options.clone() };
        self.cached(Request { source, name, options, traced: true })
    }

    fn cached(&self, request: Request<'_>) -> Result<Bytecode, SolcError> {
        let input = request.input(Pipeline::Legacy)?;
        let key = files::sha256(format!("{} {input}", self.version()));
        let entry = self.cache.as_ref().map(|dir| dir.join(format!("{key:x}.json")));
        if let Some(bytecode) = entry.as_deref().and_then(load) {
            return Ok(bytecode);
        }
        let mut result = self.run(request, &input);
        for &pipeline in &request.pipelines()[1..] {
            if matches!(&result, Err(SolcError::Rejected(why)) if why.contains("too deep")) {
                result = self.run(request, &request.input(pipeline)?);
            }
        }
        let bytecode = result?;
        entry.inspect(|entry| store(entry, &bytecode));
        Ok(bytecode)
    }

    fn run(&self, request: Request<'_>, input: &str) -> Result<Bytecode, SolcError> {
        let path = &self.installed.path;
        let unusable = |why| ToolError::Unusable { tool: Tool::Solc, path: path.clone(), why };
        let output = self.exchange(input).map_err(|error| unusable(error.to_string()))?;
        let output = serde_json::from_str(&output);
        request.read(
            output.map_err(|error| unusable(format!("its output is not solc's JSON: {error}")))?,
        )
    }

    fn exchange(&self, input: &str) -> std::io::Result<String> {
        if !self.installed.is_npm {
            return process::run_native(&self.installed.path, input);
        }
        let mut slot = self.worker.lock().unwrap_or_else(PoisonError::into_inner);
        let mut worker = slot.take().map_or_else(|| Worker::start(&self.installed.path), Ok)?;
        let output = worker.run(input)?;
        *slot = Some(worker);
        Ok(output)
    }
}

fn load(path: &Path) -> Option<Bytecode> {
    let entry: CacheEntry = serde_json::from_slice(&files::read(path).ok()?).ok()?;
    (entry.version == CACHE_VERSION).then_some(entry.bytecode)
}

/// A cache that cannot be written costs only time.
fn store(path: &Path, bytecode: &Bytecode) {
    let entry = json!(CacheEntry { version: CACHE_VERSION, bytecode: bytecode.clone() });
    let stored = files::create_dir(files::parent(path))
        .and_then(|()| files::write(path, entry.to_string().as_bytes()));
    if let Err(error) = stored {
        tracing::debug!("{error}");
    }
}

/// Solidity could not be compiled.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum SolcError {
    #[error("solc refused the Solidity:\n{0}")]
    Rejected(String),
    #[error(
        "`{name}` is too large to deploy: {size} bytes of code, where Ethereum allows {limit}\n\
         Split the contract, or lower --opt-solc-optimizer-runs."
    )]
    TooLarge { name: String, size: usize, limit: usize },
    #[error(transparent)]
    Tool(#[from] ToolError),
}
