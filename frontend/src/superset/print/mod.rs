//! Puts one build of the on-chain program into the user's files.

mod doors;
mod support;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use alloy_primitives::keccak256;
use index_vec::IndexVec;
use zkay_ir::artifact::{Site, SiteKind};
use zkay_ir::schema::{DataType, Signature};

use super::Unit;
use super::edits::{Edit, Edited};
use super::marks::Stripped;
use super::plan::{Door, FilePlan, HomeId, HomeKind, Plan, Route};
use crate::Source;
use crate::contract::{Contract, Entry, Mutability};
use crate::program::FunctionId;
use crate::solidity::Build;
use crate::solidity::file::{File, keyword};
use crate::solidity::function::Printer;
use crate::solidity::writer::Writer;
use crate::syntax::lexer;

/// One build of a contract, in Solidity.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Printed {
    /// The user's files, in the order of the project. If the contract has marks they are edited, and
    /// one more follows, which they import by its name.
    pub units: Vec<Unit>,
    origins: Vec<Origins>,
    /// The function of that last file that calls the oracle.
    oracle: Range<usize>,
}

/// Where the text of one edited file comes from.
#[derive(Clone, Debug)]
struct Origins {
    stripped: Stripped,
    edited: Edited,
    /// By the position of an edit, the source statement behind each line of it that has one.
    sites: BTreeMap<usize, Vec<(Range<usize>, Site)>>,
}

impl Printed {
    /// The source behind some bytes of a unit, unless they are zkay's own.
    pub fn site(&self, unit: usize, range: Range<usize>) -> Option<Site> {
        let Some(Origins { stripped, edited, sites }) = self.origins.get(unit) else {
            return self
                .oracle
                .contains(&range.start)
                .then(|| Site { span: Default::default(), kind: SiteKind::Oracle });
        };
        let Some((edit, offset)) = edited.author(range.start) else {
            return Some(Site { span: stripped.span(edited.back(range)), kind: SiteKind::Plain });
        };
        let lines = sites.get(&edit)?;
        let (line, site) = lines.get(lines.partition_point(|(line, _)| line.end <= offset))?;
        line.contains(&offset).then_some(*site)
    }
}

/// The generated code, while it is being written.
struct Output<'a> {
    file: &'a File<'a>,
    plan: &'a Plan,
    /// The contract's own home.
    home: HomeId,
    members: IndexVec<HomeId, Writer>,
    /// More edits, for each file.
    edits: Vec<Vec<Edit>>,
    /// The structs that take the place of long lists of parameters or results.
    packed: Writer,
}

/// Prints one build of a contract in Solidity 0.8. `source` has its files.
pub fn print(contract: &Contract, source: &Source, build: Build<'_>) -> Printed {
    let empty = Plan::default();
    let (plan, file) =
        (contract.plan.as_deref().unwrap_or(&empty), &File::new(contract, source, build));
    let writer = |home: &super::plan::Home| match home.kind {
        HomeKind::File => Writer::default(),
        _ => Writer::members(),
    };
    let (members, edits) = (
        plan.homes.iter().map(writer).collect(),
        plan.files.iter().map(|it| it.edits.clone()).collect(),
    );
    let home = plan.home.unwrap_or(HomeId::new(0));
    let mut output = Output { file, plan, home, members, edits, packed: Writer::default() };
    if contract.is_linked {
        output.doors();
        output.functions();
        output.indirections();
    }
    let mut printed = Printed { units: vec![], origins: vec![], oracle: 0..0 };
    for (index, original) in plan.files.iter().enumerate() {
        let origins = output.finish(index, original);
        printed.units.push(Unit { name: original.unit.clone(), text: origins.edited.text.clone() });
        printed.origins.push(origins);
    }
    if contract.is_linked {
        let (unit, oracle) = support::unit(contract, build, &output.packed.text);
        printed.units.push(unit);
        printed.oracle = oracle;
    }
    printed
}

/// The names in some code, but for those of members.
fn words(code: &str) -> BTreeSet<&str> {
    let tokens = lexer::tokenize(code, &mut vec![], &mut vec![]);
    let texts: Vec<&str> = tokens.iter().map(|token| &code[token.span.range()]).collect();
    let before = std::iter::once(&"").chain(&texts);
    before.zip(&texts).filter(|(before, _)| **before != ".").map(|(_, word)| *word).collect()
}

impl Output<'_> {
    fn header(&self, id: FunctionId, name: &str, modifiers: &str) -> String {
        let (file, printer) = (self.file, Printer::new(self.file, id));
        let mutability = match file.contract.functions[id.0].mutability {
            Mutability::Pure if !printer.stays_pure() => Mutability::View,
            Mutability::Payable => Mutability::NonPayable,
            declared => declared,
        };
        format!(
            "function {name}({}){modifiers}{}{}",
            file.params(id, &printer),
            keyword(mutability),
            file.returns(id, false)
        )
    }

    fn functions(&mut self) {
        let (file, contract) = (self.file, self.file.contract);
        for (id, function) in
            contract.functions.iter().enumerate().map(|(index, it)| (FunctionId(index), it))
        {
            if id == contract.entries[0].function || file.is_off_chain(id) && !file.is_simulation()
            {
                continue;
            }
            let (home, printer) = (self.plan.home_of(function), Printer::new(file, id));
            let visibility =
                if matches!(self.plan.homes[home].kind, HomeKind::File) { "" } else { " internal" };
            let header = self.header(id, &file.names[id.0], visibility);
            printer.declare_packed(&mut self.packed);
            self.members[home].line("");
            printer.print(&header, &[], &[], &mut self.members[home]);
        }
    }

    /// The members by which one contract reaches what only another can name.
    fn indirections(&mut self) {
        let all: String = self.members.iter().map(|writer| writer.text.as_str()).collect();
        let used = words(&all);
        let last_parts =
            used.iter().filter_map(|word| word.strip_prefix("zk__").and(word.rsplit_once("_from")));
        for (function, home) in last_parts {
            let Some((id, home)) =
                self.file.names.iter().position(|name| name == function).zip(home.parse().ok())
            else {
                continue;
            };
            let (id, home) = (FunctionId(id), HomeId::new(home));
            let (name, printer) =
                (Route::Through(home).name(function), Printer::new(self.file, id));
            let frame = self.file.has_frame(id).then(|| "zk__frame".to_owned());
            let arguments: Vec<String> = frame.into_iter().chain(printer.param_names()).collect();
            let (declared, overriding) = (
                self.header(id, &name, " internal virtual"),
                self.header(id, &name, " internal override"),
            );
            self.add_member(home, &format!("{declared} {{ revert(); }}"));
            self.add_member(
                self.home,
                &format!("{overriding} {{ return {function}({}); }}", arguments.join(", ")),
            );
        }
        for (path, (home, call)) in
            self.plan.paths.iter().filter_map(|path| Some((path, path.accessor.as_ref()?)))
        {
            let [variable, call] = [&path.text, call].map(|text| text.fill(|_, _| String::new()));
            if used.contains(call.trim_end_matches("()")) {
                self.add_member(
                    *home,
                    &format!(
                        "function {call} internal view returns (address) {{ return {variable}; }}"
                    ),
                );
            }
        }
        for (id, home) in self.plan.homes.iter_enumerated() {
            home.members.iter().for_each(|member| self.add_member(id, member));
        }
    }

    fn add_member(&mut self, home: HomeId, line: &str) {
        self.members[home].line("");
        self.members[home].line(line);
    }

    /// Applies a file's edits, and has it import what they name.
    fn finish(&mut self, index: usize, original: &FilePlan) -> Origins {
        let (mut edits, mut sites) = (std::mem::take(&mut self.edits[index]), BTreeMap::new());
        for (id, home) in self.plan.homes.iter_enumerated().filter(|(_, home)| home.file == index) {
            let writer = std::mem::take(&mut self.members[id]);
            if !writer.text.is_empty() {
                sites.insert(edits.len(), writer.sites);
                edits.push((home.end..home.end, writer.text));
            }
        }
        let added: String = edits.iter().map(|(_, text)| format!("{text}\n")).collect();
        let free = self.file.contract.functions.iter().zip(&self.file.names).filter_map(
            |(function, name)| {
                let home = &self.plan.homes[self.plan.home_of(function)];
                matches!(home.kind, HomeKind::File)
                    .then(|| (name.as_str(), (home.file, name.as_str())))
            },
        );
        let declared = self
            .plan
            .symbols
            .iter()
            .map(|(alias, (file, name))| (alias.as_str(), (*file, name.as_str())));
        let symbols: BTreeMap<&str, (usize, &str)> = free.chain(declared).collect();
        let mut imports = vec![];
        for word in words(&added).into_iter().filter(|word| !original.names.contains(*word)) {
            imports.extend(symbols.get(word).filter(|it| **it != (index, word)).map(
                |&(file, name)| {
                    let item = if name == word { name.into() } else { format!("{name} as {word}") };
                    format!("import {{{item}}} from \"{}\";\n", self.plan.files[file].unit)
                },
            ));
        }
        if added.contains("zk__") {
            imports.push(format!("import \"{}\";\n", support::NAME));
            let end = original.stripped.edited.text.len();
            edits.push((end..end, format!("\n{}", imports.concat())));
        }
        Origins {
            stripped: original.stripped.clone(),
            edited: Edited::new(&original.stripped.edited.text, &edits),
            sites,
        }
    }
}

/// The ABI's types of the public parts of a function's parameters.
pub fn public_parameters(contract: &Contract, function: &Signature) -> Vec<String> {
    let parts = function.params.iter().flat_map(|param| contract.schema.parts(&param.ty));
    let public = parts.filter(|part| !matches!(part, DataType::Owned(..)));
    public.map(|part| contract.schema.abi_type(&part, contract.layout.cipher_words)).collect()
}

/// The name of an entry's wrapper. Without its proof, it could clash with an overload's.
fn wrapper_name(name: &str, entry: &Entry, build: Build<'_>) -> String {
    match build {
        Build::Simulation if entry.circuit.is_some() => format!("zk__simulate_{}", entry.name),
        _ => name.into(),
    }
}

/// The selector of one of a contract's functions in one build.
pub fn selector(contract: &Contract, function: &Signature, build: Build<'_>) -> [u8; 4] {
    let (mut name, mut types) = (function.name.clone(), public_parameters(contract, function));
    let mut doors = contract.entries.iter().zip(contract.plan.iter().flat_map(|plan| &plan.doors));
    if let Some((entry, Door::Wrapper { name: own, .. })) =
        doors.find(|(entry, _)| entry.name == function.id)
    {
        name = wrapper_name(own, entry, build);
        types.extend(
            build.proof_params(entry).into_iter().map(|(words, _)| format!("uint256[{words}]")),
        );
    }
    let [a, b, c, d, ..] = keccak256(format!("{name}({})", types.join(","))).0;
    [a, b, c, d]
}
