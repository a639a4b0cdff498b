//! solc's standard JSON input.

use std::collections::BTreeMap;

use foundry_compilers_artifacts_solc::{
    BytecodeHash, EvmVersion, Optimizer, OptimizerDetails, Settings,
};
use serde_json::{Value, json};
use zkay_frontend::superset::Unit;

use super::{SolcError, SolcOptions};

const OUTPUTS: [&str; 7] = [
    "abi",
    "storageLayout",
    "evm.bytecode.object",
    "evm.bytecode.linkReferences",
    "evm.deployedBytecode.object",
    "evm.deployedBytecode.linkReferences",
    "evm.deployedBytecode.immutableReferences",
];
const SOURCE_MAPS: [&str; 2] = ["evm.bytecode.sourceMap", "evm.deployedBytecode.sourceMap"];

/// All the files of one run. solc reads no others.
#[derive(Clone, Copy)]
pub(crate) struct Sources<'a> {
    pub units: &'a [Unit],
    pub remappings: &'a [String],
}

impl Sources<'_> {
    /// The input that has solc parse and type the files, and generate no code.
    pub(super) fn analysis(
        self,
        evm_version: Option<&str>,
        ast: bool,
    ) -> Result<String, SolcError> {
        let selection = if ast { json!({ "*": { "": ["ast"] } }) } else { json!({}) };
        let settings = Settings { evm_version: fork(evm_version)?, ..Default::default() };
        Ok(self.input(&settings, selection))
    }

    fn input(self, settings: &Settings, selection: Value) -> String {
        let mut settings = json!(settings);
        settings["outputSelection"] = selection;
        settings["remappings"] = json!(self.remappings);
        let sources = self.units.iter().map(|unit| (&unit.name, json!({ "content": unit.text })));
        let sources: BTreeMap<_, _> = sources.collect();
        json!({ "language": "Solidity", "sources": sources, "settings": settings }).to_string()
    }
}

fn fork(name: Option<&str>) -> Result<Option<EvmVersion>, SolcError> {
    let fork = name.map(str::parse).transpose();
    fork.map_err(|why| SolcError::Rejected(format!("`evm_version`: {why}")))
}

/// One contract to compile.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub sources: Sources<'a>,
    /// The unit that declares it.
    pub unit: &'a str,
    pub name: &'a str,
    pub options: &'a SolcOptions,
    /// Whether the code never goes on chain. It may then have any size, comes with its source
    /// map, and is not optimised, since the optimiser merges the code of different statements.
    pub traced: bool,
    /// Whether to read [`Layout::declarations`](super::Layout::declarations) from the AST.
    pub declarations: bool,
}

/// A way to generate code. Each fits more variables on the stack than the last, and keeps less of
/// where an instruction came from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pipeline {
    /// As the options say.
    Legacy,
    /// With only solc's own routines optimised, such as the ABI's coders.
    LegacyWithYul,
    /// Through Yul, whose optimiser can move variables to memory.
    Ir,
}

impl Request<'_> {
    /// What to try, in order, while the stack is too deep.
    pub(super) fn pipelines(self) -> &'static [Pipeline] {
        use Pipeline::{Ir, Legacy, LegacyWithYul};
        if self.traced { &[Legacy, LegacyWithYul, Ir] } else { &[Legacy, Ir] }
    }

    pub(super) fn input(self, pipeline: Pipeline) -> Result<String, SolcError> {
        let Request { sources, unit, name, options, traced, declarations } = self;
        let outputs: Vec<_> = OUTPUTS.iter().chain(SOURCE_MAPS.iter().filter(|_| traced)).collect();
        let mut selection = json!({ unit: { name: outputs } });
        if declarations {
            selection["*"] = json!({ "": ["ast"] });
        }
        let (via_ir, runs) = (pipeline == Pipeline::Ir, options.optimizer_runs.filter(|_| !traced));
        let unmerged = OptimizerDetails {
            inliner: Some(false),
            deduplicate: Some(false),
            cse: Some(false),
            yul: Some(true),
            ..Default::default()
        };
        let settings = Settings {
            optimizer: Optimizer {
                // Only the optimiser can move variables off a stack that is too deep.
                enabled: Some(runs.is_some() || via_ir),
                runs: Some(runs.unwrap_or(200) as usize),
                details: (traced && pipeline != Pipeline::Legacy).then_some(unmerged),
            },
            // Without the source's hash, bytecode does not depend on comments or file names.
            metadata: Some(BytecodeHash::None.into()),
            evm_version: fork(options.evm_version.as_deref())?,
            via_ir: via_ir.then_some(true),
            ..Default::default()
        };
        Ok(sources.input(&settings, selection))
    }
}
