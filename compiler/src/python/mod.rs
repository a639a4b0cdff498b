//! Writes `contract.py`, the Python interface to a contract.
//!
//! It holds no logic of the contract's: each method sends its arguments down a pipe to `zkay serve`.

mod classes;
mod methods;
mod names;

use zkay_frontend::contract::{Contract, Mutability, Type};
use zkay_ir::Dialect;

use crate::outline;

const TEMPLATE: &str = include_str!("contract.py.in");
const SUPPORT: &str = include_str!("support.py");
/// What Solidity 0.8 needs besides. A classic contract does without, so that none of its names is
/// displaced by one in here.
const STRUCTURED: &str = include_str!("structured.py.in");

/// The names that annotations and the bodies of methods need, besides the contract's own classes.
const TYPES: &[&str] = &["Address", "bool", "int", "str", "tuple", "typing"];
const STRUCTURED_TYPES: &[&str] = &["bytes", "list", "object", "_create"];
const LOCALS: &[&str] = &["self", "user", "wei_amount", "results", "_deploy"];

/// The text of `contract.py`.
pub fn generate(contract: &Contract) -> String {
    let schema = &contract.schema;
    let wanted: Vec<&str> = (contract.enums.iter().map(|it| it.name.as_str()))
        .chain([contract.name.as_str()])
        .chain(schema.structs.iter().map(|it| it.name.as_str()))
        .chain(schema.events.iter().map(|it| it.name.as_str()))
        .chain(schema.errors.iter().map(|it| it.name.as_str()))
        .collect();
    let support = support(contract.dialect);
    let reserved =
        names::used_in(&support).chain(["deploy", "connect"]).chain(LOCALS.iter().copied());
    let mut assigned = names::assign(&wanted, reserved, "__").into_iter();
    let mut take = |count| assigned.by_ref().take(count).collect::<Vec<_>>();
    let (enums, class) = (take(contract.enums.len()), take(1).concat());
    let [structs, events, errors] =
        [schema.structs.len(), schema.events.len(), schema.errors.len()].map(take);
    Writer { contract, class, enums, structs, events, errors }.module(&support)
}

fn support(dialect: Dialect) -> String {
    if dialect == Dialect::Classic {
        return SUPPORT.into();
    }
    let imports = "import collections.abc\nimport contextlib\nimport dataclasses\n";
    format!("{}\n\n{STRUCTURED}", SUPPORT.replacen("import contextlib\n", imports, 1))
}

/// A contract, with the Python names of its class and of those for its schema.
struct Writer<'a> {
    contract: &'a Contract,
    class: String,
    enums: Vec<String>,
    structs: Vec<String>,
    events: Vec<String>,
    errors: Vec<String>,
}

impl Writer<'_> {
    fn is_classic(&self) -> bool {
        self.contract.dialect == Dialect::Classic
    }

    fn module(&self, support: &str) -> String {
        let (constructor, class) = (&self.contract.schema.functions[0], &self.class);
        let (mut parameters, mut arguments) = self.parameters(constructor);
        parameters.extend(["*", "user: Address | int | None = None"].map(String::from));
        arguments.push("user=user".to_owned());
        if constructor.mutability == Mutability::Payable {
            parameters.push("wei_amount: int | str = 0".to_owned());
            arguments.push("wei=wei_amount".to_owned());
        }
        let (arguments, is_classic) = (arguments.join(", "), self.is_classic());
        let outline: Vec<_> =
            outline::contract(self.contract).iter().map(|line| escape(line)).collect();
        fill(TEMPLATE, |field| match field {
            "name" => self.contract.name.clone(),
            "class" => class.clone(),
            "outline" => outline.join("\n"),
            "support" => support.to_owned(),
            "classes" if is_classic => self.enum_classes(),
            "classes" => self.enum_classes() + &self.record_classes(),
            "base" => (if is_classic { "_Handle" } else { "_TypedHandle" }).into(),
            "members" if is_classic => self.state_enums() + &self.methods(),
            "members" => self.methods(),
            "parameters" => parameters.join(", "),
            "deployment" if is_classic => format!("{class}(_deploy({arguments}), user)"),
            "deployment" => format!("_create({class}, {arguments})"),
            "docstring" => self.docstring(&[constructor], "    "),
            other => unreachable!("the template has no field {other}"),
        })
    }

    /// Tells the `state` of a classic contract which variables hold members of an enum.
    fn state_enums(&self) -> String {
        let entries = self.contract.state.iter().filter_map(|variable| match variable.ty {
            Type::Enum(index) => Some(format!("\"{}\": {}", variable.name, self.enums[index])),
            _ => None,
        });
        match entries.collect::<Vec<_>>().join(", ") {
            entries if entries.is_empty() => entries,
            entries => format!("\n    _enums: typing.ClassVar = {{{entries}}}\n"),
        }
    }

    fn type_names(&self) -> impl Iterator<Item = &str> {
        let added = if self.is_classic() { &[] } else { STRUCTURED_TYPES };
        let classes = self.enums.iter().chain(&self.structs).chain([&self.class]);
        classes.map(String::as_str).chain(TYPES.iter().chain(added).copied())
    }
}

/// Makes a printable line safe inside a triple-quoted string.
fn escape(line: &str) -> String {
    line.replace('\\', "\\\\").replace("\"\"\"", "\\\"\\\"\\\"")
}

/// Replaces each `{{field}}` in one pass, so that no inserted text is taken for a field.
fn fill(template: &str, value: impl Fn(&str) -> String) -> String {
    let parts = template.split("{{").map(|part| match part.split_once("}}") {
        Some((field, rest)) => value(field) + rest,
        None => part.to_owned(),
    });
    parts.collect()
}
