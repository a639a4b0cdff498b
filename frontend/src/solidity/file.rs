//! A contract's declarations and the headers of its functions.

use rustc_hash::FxHashSet;

use super::function::Printer;
use super::names::{self, escape, stack_type, stored_type, type_name};
use super::writer::Writer;
use super::{Build, expression};
use crate::Source;
use crate::contract::{CONSTRUCTOR, Contract, Mutability};
use crate::program::{FunctionId, Shape};

/// Whether a function serves a view that only the simulation build has. Such a view is valid however
/// wide it is, so to spare solc's stack the function takes one struct, and returns another.
pub fn is_off_chain(contract: &Contract, function: FunctionId) -> bool {
    let entry = contract.functions[function.0].entry;
    entry.is_some_and(|entry| !contract.entries[entry].is_on_chain())
}

/// What all the functions of a contract share.
pub struct File<'a> {
    pub contract: &'a Contract,
    pub source: &'a Source,
    pub build: Build<'a>,
    pub members: FxHashSet<&'a str>,
    /// The Solidity name of each function.
    pub names: Vec<String>,
    /// For each entry, where the inputs of its circuit start in the statement.
    pub offsets: Vec<Vec<usize>>,
}

impl<'a> File<'a> {
    pub fn new(contract: &'a Contract, source: &'a Source, build: Build<'a>) -> File<'a> {
        let names =
            contract.functions.iter().enumerate().map(|(index, function)| match function.entry {
                None if function.name != CONSTRUCTOR => escape(&function.name),
                _ => format!("zk__{index}_{}", function.name),
            });
        let mut names: Vec<String> = names.collect();
        // An entry that wraps its body takes the name from a shared version of the same function.
        let wrapped = contract
            .entries
            .iter()
            .filter(|entry| contract.functions[entry.function.0].entry.is_some());
        let wrapped: FxHashSet<&str> = wrapped.map(|entry| entry.name.as_str()).collect();
        for (index, function) in contract.functions.iter().enumerate() {
            if wrapped.contains(function.name.as_str()) {
                names[index] = format!("zk__{index}_{}", function.name);
            }
        }
        let offsets = contract.entries.iter().map(|entry| {
            entry
                .circuit
                .as_ref()
                .map(|circuit| circuit.offsets(contract.layout))
                .unwrap_or_default()
        });
        File {
            contract,
            source,
            build,
            members: names::members(contract),
            names,
            offsets: offsets.collect(),
        }
    }

    pub fn is_simulation(&self) -> bool {
        matches!(self.build, Build::Simulation)
    }

    pub fn is_off_chain(&self, function: FunctionId) -> bool {
        is_off_chain(self.contract, function)
    }

    /// Whether the function fills a statement.
    pub fn has_frame(&self, function: FunctionId) -> bool {
        let entry = self.contract.functions[function.0].entry;
        entry.is_some_and(|entry| self.contract.entries[entry].circuit.is_some())
    }

    pub fn declarations(&self) -> String {
        let (contract, mut out) = (self.contract, Writer::members());
        for declared in &contract.enums {
            let members: Vec<String> =
                declared.members.iter().map(|member| escape(member)).collect();
            out.line(format!("enum {} {{ {} }}", escape(&declared.name), members.join(", ")));
        }
        for variable in &contract.state {
            let value = stored_type(contract, Shape::of(variable.ty, variable.is_private()));
            let keys = variable.keys.iter().rev();
            let ty = keys.fold(value, |inner, key| {
                format!("mapping({} => {inner})", type_name(contract, *key))
            });
            let name = escape(&variable.name);
            out.line(match variable.constant {
                Some(value) => format!(
                    "{ty} public constant {name} = {};",
                    expression::literal(contract, value, variable.ty)
                ),
                None => format!("{ty} public {name};"),
            });
        }
        out.text
    }

    pub fn functions(&self) -> Writer {
        let (contract, mut out) = (self.contract, Writer::members());
        let mut entry_of = vec![None; contract.functions.len()];
        contract.entries.iter().for_each(|entry| entry_of[entry.function.0] = Some(entry));
        for (index, function) in contract.functions.iter().enumerate() {
            let id = FunctionId(index);
            if self.is_off_chain(id) && !self.is_simulation() {
                continue;
            }
            let printer = Printer::new(self, id);
            // A shared function is its own entry. Any other body stands behind a wrapper.
            let is_public = entry_of[index].is_some()
                && function.entry.is_none()
                && function.name != CONSTRUCTOR;
            if let Some(entry) = entry_of[index].filter(|_| !is_public) {
                out.line("");
                self.wrapper(entry, &printer, &mut out);
            }
            let frame = self.has_frame(id).then(|| "zk__Frame memory zk__frame".to_owned());
            let params: Vec<String> = frame.into_iter().chain(printer.params()).collect();
            let mutability = match function.mutability {
                Mutability::Pure if function.entry.is_some() || self.is_simulation() => {
                    Mutability::View
                }
                Mutability::Payable if !is_public => Mutability::NonPayable,
                declared => declared,
            };
            let visibility = if is_public { "public" } else { "private" };
            let (name, returns) = (&self.names[index], self.returns(id, false));
            let header = format!(
                "function {name}({}) {visibility}{}{returns}",
                params.join(", "),
                keyword(mutability)
            );
            out.line("");
            printer.print(&header, &mut out);
        }
        out
    }

    /// The type of each value that a function returns in Solidity.
    pub fn result_types(&self, function: FunctionId) -> Vec<String> {
        match &self.contract.functions[function.0].results[..] {
            [_, ..] if self.is_off_chain(function) => {
                vec![format!("zk__Results{} memory", function.0)]
            }
            results => results.iter().map(|shape| stack_type(self.contract, *shape)).collect(),
        }
    }

    pub fn returns(&self, function: FunctionId, named: bool) -> String {
        let results = self.result_types(function);
        let types = results.iter().enumerate().map(|(index, ty)| match named {
            true => format!("{ty} zk__result{index}"),
            false => ty.clone(),
        });
        match results[..] {
            [] => String::new(),
            _ => format!(" returns ({})", types.collect::<Vec<_>>().join(", ")),
        }
    }
}

pub fn keyword(mutability: Mutability) -> &'static str {
    match mutability {
        Mutability::Pure => " pure",
        Mutability::View => " view",
        Mutability::NonPayable => "",
        Mutability::Payable => " payable",
    }
}
