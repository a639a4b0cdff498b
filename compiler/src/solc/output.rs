//! The parts of solc's standard JSON output that describe code. Whatever these types leave out is
//! skipped without recursion, so an AST of any depth can be read.

use std::collections::BTreeMap;
use std::ops::Range;

use alloy_primitives::{Bytes, hex};
use foundry_compilers_artifacts_solc::{Offsets, sourcemap};
use serde::Deserialize;
use serde_json::Value;
use zkay_ir::artifact::{LibrarySites, Position};

use super::{Bytecode, Declarations, Failure, Layout, Origin, Request, SolcError};

const PUSH0: u8 = 0x5f;
const PUSH20: u8 = PUSH0 + 20;
const PUSH32: u8 = PUSH0 + 32;

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Output {
    errors: Vec<Message>,
    sources: BTreeMap<String, SourceUnit>,
    contracts: BTreeMap<String, BTreeMap<String, Contract>>,
}

/// An error or a warning.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Message {
    severity: String,
    pub message: String,
    formatted_message: Option<String>,
    pub source_location: Option<SourceLocation>,
}

impl Message {
    /// As solc would print it.
    pub fn text(&self) -> &str {
        self.formatted_message.as_deref().unwrap_or(&self.message)
    }
}

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct SourceLocation {
    pub file: String,
    /// -1 if it is unknown, as is the next.
    pub start: i64,
    pub end: i64,
}

#[derive(Deserialize)]
struct SourceUnit {
    id: u32,
    ast: Option<Node>,
}

/// A file, or a declaration in a file or a contract.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Node {
    id: u64,
    name: String,
    mutability: String,
    contract_dependencies: Vec<u64>,
    nodes: Vec<Node>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Contract {
    abi: Value,
    storage_layout: StorageLayout,
    /// Absent if the code generator has failed.
    evm: Option<Evm>,
}

#[derive(Deserialize)]
struct StorageLayout {
    storage: Vec<Stored>,
}

#[derive(Deserialize)]
struct Stored {
    label: String,
    slot: String,
    offset: u8,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Evm {
    bytecode: Object,
    deployed_bytecode: Object,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Object {
    object: String,
    source_map: String,
    link_references: BTreeMap<String, BTreeMap<String, Vec<Offsets>>>,
    immutable_references: BTreeMap<String, Vec<Offsets>>,
}

impl Output {
    pub(super) fn read(mut self, request: Request<'_>) -> Result<Bytecode, Failure> {
        self.errors.retain(|message| message.severity == "error");
        if !self.errors.is_empty() {
            return Err(Failure::Refused(self.errors));
        }
        let contract =
            self.contracts.get_mut(request.unit).and_then(|file| file.remove(request.name));
        let missing = || SolcError::Rejected(format!("it made no bytecode for `{}`", request.name));
        Ok(contract.and_then(|contract| self.bytecode(contract, request)).ok_or_else(missing)?)
    }

    fn bytecode(&self, contract: Contract, request: Request<'_>) -> Option<Bytecode> {
        let Evm { bytecode: creation, deployed_bytecode: runtime } = contract.evm?;
        let mut libraries = BTreeMap::<String, LibrarySites>::new();
        creation.links().for_each(|(name, at)| libraries.entry(name).or_default().creation = at);
        runtime.links().for_each(|(name, at)| libraries.entry(name).or_default().runtime = at);
        let (creation_code, runtime_code) = (creation.code()?, runtime.code()?);

        let written = runtime.immutable_references.values().flatten();
        let mut written: Vec<Range<usize>> =
            written.map(|at| at.start as usize..(at.start + at.length) as usize).collect();
        // A library's code starts by pushing its own address, which its constructor fills in.
        written.extend((runtime_code.first() == Some(&PUSH20)).then_some(1..21));
        let immutables = runtime.immutable_references.iter();
        let immutables = immutables.filter_map(|(id, at)| Some((id.parse().ok()?, starts(at))));

        let storage = contract.storage_layout.storage.into_iter().map(|it| {
            Some((it.label, Position { slot: it.slot.parse().ok()?, offset: it.offset }))
        });
        let units = request.sources.units.iter().enumerate();
        let units = units.filter_map(|(index, it)| Some((self.sources.get(&it.name)?.id, index)));
        let units: BTreeMap<u32, usize> = units.collect();
        let layout = Layout {
            immutables: immutables.collect(),
            libraries,
            storage: storage.collect::<Option<_>>()?,
            declarations: self.declarations(request),
            creation_origins: origins(&creation.source_map, &creation_code, &units)?,
            runtime_origins: origins(&runtime.source_map, &runtime_code, &units)?,
        };
        let (creation, runtime) = (creation_code, runtime_code);
        Some(Bytecode { abi: contract.abi, creation, runtime, immutables: written, layout })
    }

    fn declarations(&self, request: Request<'_>) -> Declarations {
        let mut found = Declarations::default();
        for (unit, SourceUnit { ast, .. }) in &self.sources {
            for contract in ast.iter().flat_map(|file| &file.nodes) {
                let immutables = contract.nodes.iter().filter(|it| it.mutability == "immutable");
                let named = immutables.map(|it| (it.id, (contract.name.clone(), it.name.clone())));
                found.immutables.extend(named);
                found.embeds_contracts |= (&**unit, &*contract.name)
                    == (request.unit, request.name)
                    && !contract.contract_dependencies.is_empty();
            }
        }
        found
    }
}

fn starts(offsets: &[Offsets]) -> Vec<usize> {
    offsets.iter().map(|at| at.start as usize).collect()
}

impl Object {
    /// Each library that it calls, as `UNIT:NAME`, with the places of its address.
    fn links(&self) -> impl Iterator<Item = (String, Vec<usize>)> {
        self.link_references.iter().flat_map(|(unit, libraries)| {
            libraries.iter().map(move |(name, at)| (format!("{unit}:{name}"), starts(at)))
        })
    }

    /// Its bytes, with zeros in place of solc's marks for libraries.
    fn code(&self) -> Option<Bytes> {
        let mut digits = self.object.clone().into_bytes();
        for start in self.links().flat_map(|(_, starts)| starts) {
            digits.get_mut(2 * start..2 * (start + 20))?.fill(b'0');
        }
        hex::decode(digits).ok().map(Bytes::from)
    }
}

/// The code that comes from the `units`, by solc's ids of them, and not from its own routines.
fn origins(map: &str, code: &[u8], units: &BTreeMap<u32, usize>) -> Option<Vec<Origin>> {
    if map.is_empty() {
        return Some(Vec::new());
    }
    let (mut end, mut origins) = (0, Vec::<Origin>::new());
    // The map has one element for each instruction.
    for element in sourcemap::parse(map).ok()? {
        let (start, opcode, offset) = (end, *code.get(end)?, element.offset() as usize);
        end += 1 + if (PUSH0..=PUSH32).contains(&opcode) { usize::from(opcode - PUSH0) } else { 0 };
        let Some(&unit) = element.index().and_then(|id| units.get(&id)) else { continue };
        let text = offset..offset + element.length() as usize;
        match origins.last_mut() {
            Some(Origin(code, last_unit, last_text))
                if (code.end, *last_unit, &*last_text) == (start, unit, &text) =>
            {
                code.end = end
            }
            _ => origins.push(Origin(start..end, unit, text)),
        }
    }
    Some(origins)
}
