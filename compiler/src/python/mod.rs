//! Writes `contract.py`, the Python interface to a contract.
//!
//! It holds no logic of the contract's: each method sends its arguments down a pipe to `zkay serve`.

mod names;

use zkay_frontend::contract::{Contract, Entry, Mutability, Param, Type};

use crate::outline;

const TEMPLATE: &str = include_str!("contract.py.in");
const SUPPORT: &str = include_str!("support.py");

/// The names that annotations and the bodies of methods need, besides the contract's enums.
const TYPES: [&str; 6] = ["Address", "bool", "int", "str", "tuple", "typing"];
const HANDLE_ATTRIBUTES: [&str; 6] = ["address", "state", "_call", "_enums", "_target", "enum"];
const LOCALS: [&str; 5] = ["self", "user", "wei_amount", "results", "_deploy"];
/// What an `IntEnum` already has.
const ENUM_ATTRIBUTES: &str = "name value mro real imag numerator denominator conjugate \
                               bit_length bit_count to_bytes from_bytes as_integer_ratio is_integer";

/// The text of `contract.py`.
pub fn generate(contract: &Contract) -> String {
    let enums = contract.enums.iter().map(|it| it.name.as_str());
    let wanted: Vec<&str> = enums.chain([contract.name.as_str()]).collect();
    let reserved = names::used_in(SUPPORT).chain(["deploy", "connect"]).chain(LOCALS);
    let mut enums = names::assign(&wanted, reserved, "__");
    let class = enums.pop().expect("the contract's name is last");
    Writer { contract, class, enums }.module()
}

struct Writer<'a> {
    contract: &'a Contract,
    /// The Python names of the contract and of its enums.
    class: String,
    enums: Vec<String>,
}

impl Writer<'_> {
    fn module(&self) -> String {
        let constructor = &self.contract.entries[0];
        let (mut parameters, mut arguments) = self.parameters(constructor);
        parameters.extend(["*", "user: Address | int | None = None"].map(String::from));
        arguments.push("user=user".to_owned());
        if constructor.mutability == Mutability::Payable {
            parameters.push("wei_amount: int | str = 0".to_owned());
            arguments.push("wei=wei_amount".to_owned());
        }
        let outline: Vec<_> =
            outline::contract(self.contract).iter().map(|line| escape(line)).collect();
        fill(TEMPLATE, |field| match field {
            "name" => self.contract.name.clone(),
            "class" => self.class.clone(),
            "outline" => outline.join("\n"),
            "support" => SUPPORT.to_owned(),
            "enums" => self.enum_classes(),
            "members" => self.state_enums() + &self.methods(),
            "parameters" => parameters.join(", "),
            "arguments" => arguments.join(", "),
            "docstring" => self.docstring(constructor, "    "),
            other => unreachable!("the template has no field {other}"),
        })
    }

    fn enum_classes(&self) -> String {
        let mut text = String::new();
        for (declared, name) in self.contract.enums.iter().zip(&self.enums) {
            text += &format!("\nclass {name}(enum.IntEnum):\n");
            let members: Vec<&str> = declared.members.iter().map(String::as_str).collect();
            let members = names::assign(&members, ENUM_ATTRIBUTES.split(' '), "_");
            for (index, member) in members.iter().enumerate() {
                text += &format!("    {member} = {index}\n");
            }
            text += "\n";
        }
        text
    }

    /// Tells `state` which variables hold members of an enum.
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

    fn methods(&self) -> String {
        let entries = &self.contract.entries[1..];
        let wanted: Vec<&str> = entries.iter().map(|entry| entry.name.as_str()).collect();
        let names = names::assign(&wanted, self.type_names().chain(HANDLE_ATTRIBUTES), "__");
        entries.iter().zip(names).map(|(entry, name)| self.method(entry, &name)).collect()
    }

    fn method(&self, entry: &Entry, name: &str) -> String {
        let (mut parameters, mut arguments) = self.parameters(entry);
        parameters.insert(0, "self".to_owned());
        arguments.insert(0, format!("\"{}\"", entry.name));
        if entry.mutability == Mutability::Payable {
            parameters.push("*, wei_amount: int | str = 0".to_owned());
            arguments.push("wei=wei_amount".to_owned());
        }
        let call = format!("self._call({})", arguments.join(", "));
        let types: Vec<&str> = entry.results.iter().map(|result| self.type_of(result)).collect();
        let (returns, body) = match types[..] {
            [] => ("None".to_owned(), call),
            [only] => (only.to_owned(), format!("return {only}({call}[0])")),
            _ => {
                let results = types.iter().enumerate().map(|(i, ty)| format!("{ty}(results[{i}])"));
                let results = results.collect::<Vec<_>>().join(", ");
                (
                    format!("tuple[{}]", types.join(", ")),
                    format!("results = {call}\n        return {results}"),
                )
            }
        };
        let (parameters, docstring) = (parameters.join(", "), self.docstring(entry, "        "));
        format!("\n    def {name}({parameters}) -> {returns}:\n{docstring}\n        {body}\n")
    }

    /// The annotated parameters, and their names alone.
    fn parameters(&self, entry: &Entry) -> (Vec<String>, Vec<String>) {
        let unnamed: Vec<String> =
            (1..=entry.params.len()).map(|n| format!("argument{n}")).collect();
        let wanted = entry.params.iter().zip(&unnamed);
        let wanted: Vec<&str> = wanted
            .map(|(param, unnamed)| {
                if param.name.is_empty() { unnamed } else { &param.name }.as_str()
            })
            .collect();
        let names = names::assign(&wanted, self.type_names().chain(LOCALS), "__");
        let annotate = |(name, param)| format!("{name}: {}", self.type_of(param));
        (names.iter().zip(&entry.params).map(annotate).collect(), names)
    }

    fn docstring(&self, entry: &Entry, indent: &str) -> String {
        let (header, comment) = (outline::function(self.contract, entry), outline::comment(entry));
        if comment.is_empty() {
            return format!("{indent}\"\"\"{header}\"\"\"");
        }
        let indented = |line: &String| format!("{indent}{}", escape(line)).trim_end().to_owned();
        let comment = comment.iter().map(indented).collect::<Vec<_>>().join("\n");
        format!("{indent}\"\"\"{header}\n\n{comment}\n{indent}\"\"\"")
    }

    fn type_of(&self, param: &Param) -> &str {
        match param.ty {
            Type::Bool => "bool",
            Type::Uint(_) | Type::Int(_) => "int",
            Type::Address | Type::Payable => "Address",
            Type::Enum(index) => &self.enums[index],
        }
    }

    fn type_names(&self) -> impl Iterator<Item = &str> {
        self.enums.iter().chain([&self.class]).map(String::as_str).chain(TYPES)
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
