//! Solidity to bytecode, through solc's standard JSON interface.

mod process;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use alloy_primitives::Bytes;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::files;
use crate::tools::{Installed, Tool, ToolError, Version};
use process::Worker;

/// The most code that a contract may have (EIP-170).
const CODE_LIMIT: usize = 24_576;
/// The most code that a transaction may deploy (EIP-3860).
const CREATION_LIMIT: usize = 2 * CODE_LIMIT;
const CACHE_VERSION: u32 = 1;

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
}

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
        let input = request(source, name, options, false);
        let key = files::sha256(format!("{} {input}", self.version()));
        let entry = self.cache.as_ref().map(|dir| dir.join(format!("{key:x}.json")));
        let bytecode = match entry.as_deref().and_then(load) {
            Some(bytecode) => bytecode,
            None => {
                let bytecode = match self.run(&input, name) {
                    Err(SolcError::Rejected(why)) if why.contains("too deep") => {
                        self.run(&request(source, name, options, true), name)?
                    }
                    result => result?,
                };
                entry.inspect(|entry| store(entry, &bytecode));
                bytecode
            }
        };
        let sizes =
            [(bytecode.runtime.len(), CODE_LIMIT), (bytecode.creation.len(), CREATION_LIMIT)];
        match sizes.into_iter().find(|(size, limit)| options.check_size && size > limit) {
            Some((size, limit)) => Err(SolcError::TooLarge { name: name.into(), size, limit }),
            None => Ok(bytecode),
        }
    }

    fn run(&self, input: &str, name: &str) -> Result<Bytecode, SolcError> {
        let path = &self.installed.path;
        let unusable = |why| ToolError::Unusable { tool: Tool::Solc, path: path.clone(), why };
        let output = self.exchange(input).map_err(|error| unusable(error.to_string()))?;
        let output: Value = serde_json::from_str(&output)
            .map_err(|error| unusable(format!("its output is not JSON: {error}")))?;
        let messages = output["errors"].as_array().into_iter().flatten();
        let errors: Vec<&str> = messages
            .filter(|message| message["severity"] == "error")
            .filter_map(|error| error["formattedMessage"].as_str().or(error["message"].as_str()))
            .collect();
        if !errors.is_empty() {
            return Err(SolcError::Rejected(errors.join("\n").trim_end().into()));
        }
        parse(&output["contracts"]["contract.sol"][name])
            .ok_or_else(|| SolcError::Rejected(format!("it made no bytecode for `{name}`")))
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

fn request(source: &str, name: &str, options: &SolcOptions, via_ir: bool) -> String {
    let outputs = [
        "abi",
        "evm.bytecode.object",
        "evm.deployedBytecode.object",
        "evm.deployedBytecode.immutableReferences",
    ];
    let mut settings = json!({
        // Only the optimiser can move variables off a stack that is too deep.
        "optimizer": {
            "enabled": options.optimizer_runs.is_some() || via_ir,
            "runs": options.optimizer_runs.unwrap_or(200),
        },
        // Without the source's hash, bytecode does not depend on comments or file names.
        "metadata": { "bytecodeHash": "none" },
        "outputSelection": { "contract.sol": { name: outputs } },
    });
    if let Some(version) = &options.evm_version {
        settings["evmVersion"] = json!(version);
    }
    if via_ir {
        settings["viaIR"] = json!(true);
    }
    let sources = json!({ "contract.sol": { "content": source } });
    json!({ "language": "Solidity", "sources": sources, "settings": settings }).to_string()
}

fn parse(contract: &Value) -> Option<Bytecode> {
    #[derive(Deserialize)]
    struct Slot {
        start: usize,
        length: usize,
    }
    let deployed = &contract["evm"]["deployedBytecode"];
    let slots: Option<BTreeMap<String, Vec<Slot>>> =
        Deserialize::deserialize(&deployed["immutableReferences"]).ok()?;
    let slots = slots.into_iter().flat_map(BTreeMap::into_values).flatten();
    Some(Bytecode {
        abi: contract["abi"].clone(),
        creation: contract["evm"]["bytecode"]["object"].as_str()?.parse().ok()?,
        runtime: deployed["object"].as_str()?.parse().ok()?,
        immutables: slots.map(|slot| slot.start..slot.start + slot.length).collect(),
    })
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
