//! solc's standard JSON input and output.

use std::collections::BTreeMap;
use std::path::Path;

use foundry_compilers_artifacts_solc::output_selection::OutputSelection;
use foundry_compilers_artifacts_solc::{
    self as artifacts, BytecodeHash, CompilerOutput, Contract, Optimizer, OptimizerDetails,
    Settings, SolcInput, SolcLanguage, Source,
};
use zkay_ir::artifact::Position;

use super::{Bytecode, Layout, Origin, SolcError, SolcOptions};

const FILE: &str = "contract.sol";
const OUTPUTS: [&str; 5] = [
    "abi",
    "storageLayout",
    "evm.bytecode.object",
    "evm.deployedBytecode.object",
    "evm.deployedBytecode.immutableReferences",
];
const SOURCE_MAPS: [&str; 2] = ["evm.bytecode.sourceMap", "evm.deployedBytecode.sourceMap"];

/// One contract to compile.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub source: &'a str,
    pub name: &'a str,
    pub options: &'a SolcOptions,
    /// Whether to ask for source maps.
    pub traced: bool,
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
        let Request { source, name, options, traced } = self;
        let outputs = OUTPUTS.iter().chain(SOURCE_MAPS.iter().filter(|_| traced));
        let selection = BTreeMap::from([(name.into(), outputs.map(|it| it.to_string()).collect())]);
        let evm_version = options.evm_version.as_deref().map(str::parse).transpose();
        let via_ir = pipeline == Pipeline::Ir;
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
                enabled: Some(options.optimizer_runs.is_some() || via_ir),
                runs: Some(options.optimizer_runs.unwrap_or(200) as usize),
                details: (traced && pipeline != Pipeline::Legacy).then_some(unmerged),
            },
            // Without the source's hash, bytecode does not depend on comments or file names.
            metadata: Some(BytecodeHash::None.into()),
            output_selection: OutputSelection(BTreeMap::from([(FILE.into(), selection)])),
            evm_version: evm_version
                .map_err(|why| SolcError::Rejected(format!("`evm_version`: {why}")))?,
            via_ir: via_ir.then_some(true),
            ..Default::default()
        };
        let sources = [(FILE.into(), Source::new(source))].into_iter().collect();
        let input = SolcInput { language: SolcLanguage::Solidity, sources, settings };
        serde_json::to_string(&input).map_err(|error| SolcError::Rejected(error.to_string()))
    }

    pub(super) fn read(self, mut output: CompilerOutput) -> Result<Bytecode, SolcError> {
        let errors = output.errors.iter().filter(|message| message.is_error());
        let errors: Vec<&str> =
            errors.map(|it| it.formatted_message.as_deref().unwrap_or(&it.message)).collect();
        if !errors.is_empty() {
            return Err(SolcError::Rejected(errors.join("\n").trim_end().into()));
        }
        let contract =
            output.contracts.get_mut(Path::new(FILE)).and_then(|file| file.remove(self.name));
        let missing = || SolcError::Rejected(format!("it made no bytecode for `{}`", self.name));
        contract.and_then(bytecode).ok_or_else(missing)
    }
}

fn bytecode(contract: Contract) -> Option<Bytecode> {
    let evm = contract.evm?;
    let (creation, deployed) = (evm.bytecode?, evm.deployed_bytecode?);
    let runtime = deployed.bytecode?;
    // solc numbers declarations in the order of the source.
    let by_declaration = deployed.immutable_references.into_iter().map(|(id, places)| {
        Some((id.parse::<u64>().ok()?, places.iter().map(|place| place.start as usize).collect()))
    });
    let immutables: Vec<Vec<usize>> =
        by_declaration.collect::<Option<BTreeMap<_, _>>>()?.into_values().collect();
    let storage = contract.storage_layout.storage.into_iter().map(|it| {
        Some((
            it.label,
            Position { slot: it.slot.parse().ok()?, offset: it.offset.try_into().ok()? },
        ))
    });
    Some(Bytecode {
        abi: serde_json::to_value(contract.abi?).ok()?,
        creation: creation.bytes()?.clone(),
        runtime: runtime.bytes()?.clone(),
        immutables: immutables.iter().flatten().map(|&start| start..start + 32).collect(),
        layout: Layout {
            immutables,
            storage: storage.collect::<Option<_>>()?,
            creation_origins: origins(&creation)?,
            runtime_origins: origins(&runtime)?,
        },
    })
}

/// The code that comes from the source, and not from solc's own routines.
fn origins(bytecode: &artifacts::Bytecode) -> Option<Vec<Origin>> {
    const PUSH0: u8 = 0x5f;
    const PUSH32: u8 = 0x7f;
    let Some(map) = bytecode.source_map() else { return Some(Vec::new()) };
    let (code, mut end, mut origins) = (bytecode.bytes()?, 0, Vec::<Origin>::new());
    // The map has one element for each instruction.
    for element in map.ok()? {
        let (start, opcode, offset) = (end, *code.get(end)?, element.offset() as usize);
        end += 1 + if (PUSH0..=PUSH32).contains(&opcode) { usize::from(opcode - PUSH0) } else { 0 };
        match origins.last_mut() {
            _ if element.index() != Some(0) => {}
            Some(Origin(code, last)) if code.end == start && *last == offset => code.end = end,
            _ => origins.push(Origin(start..end, offset)),
        }
    }
    Some(origins)
}
