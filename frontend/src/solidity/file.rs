//! A contract's declarations and the headers of its functions.

use rustc_hash::FxHashSet;

use super::function::Printer;
use super::locals::pinned;
use super::names::{self, escape, stack_type, stored_type, type_name};
use super::writer::Writer;
use super::{Build, expression};
use crate::Source;
use crate::contract::{CONSTRUCTOR, Contract, Mutability, StateId, Type};
use crate::program::{FunctionId, Shape};

/// Whether a function serves a view that only the simulation build has. Such a view is valid however
/// wide it is, so to spare solc's stack the function takes one struct, and returns another.
pub fn is_off_chain(contract: &Contract, function: FunctionId) -> bool {
    let entry = contract.functions[function.0].entry;
    entry.is_some_and(|entry| !contract.entries[entry].is_on_chain())
}

/// The most parameters that a function of Solidity 0.8 takes on the stack.
const STACK_PARAMS: usize = 6;
/// The most results with a ciphertext among them that it gives there.
const STACK_RESULTS: usize = 3;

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
                None if function.name != CONSTRUCTOR && contract.plan.is_none() => {
                    escape(&function.name)
                }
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

    /// Whether the function takes one struct, to spare solc's stack.
    pub fn packs_params(&self, id: FunctionId) -> bool {
        let function = &self.contract.functions[id.0];
        let mut shapes = function.params.iter().map(|param| function.locals[param.0].shape);
        match self.contract.plan {
            None => self.is_off_chain(id) && !function.params.is_empty(),
            Some(_) => {
                let pinned = pinned(self.contract, function);
                function.params.len() > STACK_PARAMS
                    && id != self.contract.entries[0].function
                    && shapes.all(is_elementary)
                    && function.params.iter().all(|param| !pinned[param.0])
            }
        }
    }

    /// Whether it returns one.
    pub fn packs_results(&self, id: FunctionId) -> bool {
        let results = &self.contract.functions[id.0].results;
        match self.contract.plan {
            None => self.is_off_chain(id) && !results.is_empty(),
            Some(_) => {
                results.len() > STACK_RESULTS
                    && results.iter().any(|shape| shape.is_private())
                    && results.iter().copied().all(is_elementary)
            }
        }
    }

    /// A call of `function`, which the caller knows as `name`.
    pub fn call(&self, name: &str, function: FunctionId, mut arguments: Vec<String>) -> String {
        if self.packs_params(function) {
            arguments = vec![format!("zk__Params{}({})", function.0, arguments.join(", "))];
        }
        arguments.splice(0..0, self.has_frame(function).then(|| "zk__frame".to_owned()));
        format!("{name}({})", arguments.join(", "))
    }

    /// The parameters of a function, the frame's included, each with its type.
    pub fn params(&self, id: FunctionId, printer: &Printer<'_>) -> String {
        let frame = self.has_frame(id).then(|| "zk__Frame memory zk__frame".to_owned());
        frame.into_iter().chain(printer.params()).collect::<Vec<_>>().join(", ")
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
        for (index, variable) in contract.state.iter().enumerate() {
            let additive = contract.additive.get(&StateId(index)).copied().map(Shape::Additive);
            let shape = additive.unwrap_or(Shape::of(variable.ty, variable.is_private()));
            let value = stored_type(contract, shape);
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
                self.params(id, &printer),
                keyword(mutability)
            );
            out.line("");
            printer.declare_packed(&mut out);
            printer.print(&header, &[], &[], &mut out);
        }
        out
    }

    /// The type of each value that a function returns in Solidity.
    pub fn result_types(&self, function: FunctionId) -> Vec<String> {
        match &self.contract.functions[function.0].results[..] {
            _ if self.packs_results(function) => {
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

/// Whether a type needs no declaration of the user's, so that any file can name it.
fn is_elementary(shape: Shape) -> bool {
    !matches!(shape, Shape::Opaque(_) | Shape::Plain(Type::Enum(_)))
}

pub fn keyword(mutability: Mutability) -> &'static str {
    match mutability {
        Mutability::Pure => " pure",
        Mutability::View => " view",
        Mutability::NonPayable => "",
        Mutability::Payable => " payable",
    }
}
