//! Solidity to bytecode.

mod analysis;
mod output;
mod process;
mod standard_json;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use alloy_primitives::{Address, Bytes};
pub(crate) use analysis::{Analysis, STACK_BYTES};
pub(crate) use output::Message;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
pub(crate) use standard_json::{Request, Sources};
use zkay_frontend::superset::Unit;
use zkay_ir::artifact::{Code, LibrarySites, Position};

use crate::files;
use crate::tools::{Installed, Tool, ToolError, Version};
use output::Output;
use process::Worker;
use standard_json::Pipeline;

/// The most code that a contract may have (EIP-170).
const CODE_LIMIT: usize = 24_576;
/// The most code that a transaction may deploy (EIP-3860).
const CREATION_LIMIT: usize = 2 * CODE_LIMIT;
/// What an entry of the cache starts with.
const CACHE_MARK: &str = "zkay-solc 4\n";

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
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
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
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Layout {
    /// The places in the runtime code of each immutable that it reads, by the id of its
    /// declaration. solc numbers those in the order of the source.
    pub immutables: BTreeMap<u64, Vec<usize>>,
    pub libraries: BTreeMap<String, LibrarySites>,
    /// Each state variable in storage, those of the bases first.
    pub storage: Vec<(String, Position)>,
    /// Empty unless the [`Request`] asked for it.
    pub declarations: Declarations,
    /// Empty unless the code was [traced](Request::traced), as is the next.
    pub creation_origins: Vec<Origin>,
    pub runtime_origins: Vec<Origin>,
}

/// What only the AST tells.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Declarations {
    /// The contract and the name of each immutable, by its id.
    pub immutables: BTreeMap<u64, (String, String)>,
    /// Whether the contract holds the code of others, as `new` makes it do.
    pub embeds_contracts: bool,
}

/// Some bytes of code, and the unit and the bytes of the Solidity that they come from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Origin(pub Range<usize>, pub usize, pub Range<usize>);

impl Bytecode {
    /// Whether `code` is this contract's, whatever its immutables hold.
    pub fn matches(&self, code: &[u8]) -> bool {
        let mut code = code.to_vec();
        for range in &self.immutables {
            code.get_mut(range.clone()).unwrap_or_default().fill(0);
        }
        self.runtime == code
    }

    /// The same code, calling each public library at the address that `address` gives for its name.
    #[doc(hidden)]
    pub fn with_libraries(&self, address: impl Fn(&str) -> Address) -> Bytecode {
        let Code { creation, runtime, .. } = self.code(BTreeMap::new()).with_libraries(address);
        Bytecode { creation, runtime, ..self.clone() }
    }

    /// Where it has zeros for the address of each public library that it calls.
    #[doc(hidden)]
    pub fn libraries(&self) -> &BTreeMap<String, LibrarySites> {
        &self.layout.libraries
    }

    /// Its form in an artifact.
    pub(crate) fn code(&self, immutables: BTreeMap<String, Vec<usize>>) -> Code {
        let (creation, runtime) = (self.creation.clone(), self.runtime.clone());
        Code { creation, runtime, immutables, libraries: self.layout.libraries.clone() }
    }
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
        let unit = "contract.sol";
        let units = &[Unit { name: unit.into(), text: source.into() }];
        let sources = Sources { units, remappings: &[] };
        Ok(self.build(Request {
            sources,
            unit,
            name,
            options,
            traced: false,
            declarations: false,
        })?)
    }

    /// Compiles one contract of several files.
    pub(crate) fn build(&self, request: Request<'_>) -> Result<Bytecode, Failure> {
        let (bytecode, name) = (self.cached(request)?, request.name.into());
        let is_limited = request.options.check_size && !request.traced;
        let sizes =
            [(bytecode.runtime.len(), CODE_LIMIT), (bytecode.creation.len(), CREATION_LIMIT)];
        match sizes.into_iter().find(|(size, limit)| is_limited && size > limit) {
            Some((size, limit)) => Err(SolcError::TooLarge { name, size, limit }.into()),
            None => Ok(bytecode),
        }
    }

    fn cached(&self, request: Request<'_>) -> Result<Bytecode, Failure> {
        let input = request.input(Pipeline::Legacy)?;
        let entry = self.entry(&input);
        let kept = entry.as_deref().and_then(load_text);
        if let Some(bytecode) = kept.and_then(|text| serde_json::from_str(&text).ok()) {
            return Ok(bytecode);
        }
        let mut result = self.run(request, &input);
        for &pipeline in &request.pipelines()[1..] {
            let Some(errors) = result.as_ref().err().and_then(Failure::of_the_stack) else { break };
            // The IR pipeline's errors have no place in the source.
            let place = errors.iter().find_map(|error| error.source_location.clone());
            result = self.run(request, &request.input(pipeline)?);
            if let Err(Failure::Refused(errors)) = &mut result {
                let unplaced = errors.iter_mut().filter(|error| error.source_location.is_none());
                unplaced.for_each(|error| error.source_location = place.clone());
            }
        }
        let bytecode = result?;
        entry.inspect(|entry| store_text(entry, &json!(bytecode).to_string()));
        Ok(bytecode)
    }

    /// The file of the cache for the result of `input`.
    fn entry(&self, input: &str) -> Option<PathBuf> {
        let key = files::sha256(format!("{} {input}", self.version()));
        self.cache.as_ref().map(|dir| dir.join(format!("{key:x}")))
    }

    fn run(&self, request: Request<'_>, input: &str) -> Result<Bytecode, Failure> {
        let output = serde_json::from_str::<Output>(&self.exchange(input)?);
        output.map_err(|error| self.not_json(&error))?.read(request)
    }

    fn exchange(&self, input: &str) -> Result<String, Failure> {
        let unusable = |error: std::io::Error| self.unusable(error.to_string());
        if !self.installed.is_npm {
            return process::run_native(&self.installed, input).map_err(unusable);
        }
        let mut slot = self.worker.lock().unwrap_or_else(PoisonError::into_inner);
        let worker = slot.take().map_or_else(|| Worker::start(&self.installed.path), Ok);
        let mut worker = worker.map_err(unusable)?;
        let output = worker.run(input).map_err(unusable)?.ok_or(Failure::TooDeep(None))?;
        *slot = Some(worker);
        Ok(output)
    }

    fn not_json(&self, error: &serde_json::Error) -> Failure {
        self.unusable(format!("its output is not solc's JSON: {error}"))
    }

    fn unusable(&self, why: String) -> Failure {
        let path = self.installed.path.clone();
        SolcError::Tool(ToolError::Unusable { tool: Tool::Solc, path, why }).into()
    }
}

fn load_text(path: &Path) -> Option<String> {
    Some(String::from_utf8(files::read(path).ok()?).ok()?.strip_prefix(CACHE_MARK)?.into())
}

/// A cache that cannot be written costs only time.
fn store_text(path: &Path, text: &str) {
    let stored = files::create_dir(files::parent(path))
        .and_then(|()| files::write(path, format!("{CACHE_MARK}{text}").as_bytes()));
    if let Err(error) = stored {
        tracing::debug!("{error}");
    }
}

/// A [`SolcError`], with what it takes to point into the user's files.
pub(crate) enum Failure {
    Refused(Vec<Message>),
    /// The code nests too deeply: in this unit and at this line from 0, if that is known.
    TooDeep(Option<(usize, usize)>),
    Other(SolcError),
}

impl Failure {
    /// Its errors, if they say that the EVM's stack is too deep.
    fn of_the_stack(&self) -> Option<&[Message]> {
        let Failure::Refused(errors) = self else { return None };
        errors.iter().any(|error| error.text().contains("too deep")).then_some(errors)
    }
}

impl From<SolcError> for Failure {
    fn from(error: SolcError) -> Failure {
        Failure::Other(error)
    }
}

impl From<Failure> for SolcError {
    fn from(failure: Failure) -> SolcError {
        match failure {
            Failure::Refused(errors) => {
                let texts: Vec<&str> = errors.iter().map(Message::text).collect();
                SolcError::Rejected(texts.join("\n").trim_end().into())
            }
            Failure::TooDeep(_) => SolcError::Rejected("the code nests too deeply".into()),
            Failure::Other(error) => error,
        }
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
    #[error(
        "these public libraries call one another, so none can be deployed first: {}\n\
         Make the functions that close the cycle `internal`.",
        .0.join(", ")
    )]
    LibraryCycle(Vec<String>),
    #[error(transparent)]
    Tool(#[from] ToolError),
}
