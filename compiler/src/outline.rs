//! A contract's functions and variables, spelt as in its source, for help texts.

use zkay_frontend::contract::{CONSTRUCTOR, Contract, Mutability};
use zkay_ir::schema::{DataType, Event, Field, Location, Owner, Signature, Struct, Variable};

/// A header such as `send(uint256@me amount, address to) payable returns (bool)`.
pub fn function(contract: &Contract, signature: &Signature) -> String {
    let list = |params| parameters(contract, params);
    let name = if signature.name == CONSTRUCTOR { "deploy" } else { &signature.name };
    let mutability = match signature.mutability {
        Mutability::Pure => " pure",
        Mutability::View => " view",
        Mutability::NonPayable => "",
        Mutability::Payable => " payable",
    };
    let header = format!("{name}({}){mutability}", list(&signature.params));
    match &signature.results[..] {
        [] => header,
        results => format!("{header} returns ({})", list(results)),
    }
}

/// A list such as `uint256@me amount, address to`.
pub fn parameters(contract: &Contract, params: &[Field]) -> String {
    let spell = |param: &Field| format!("{} {}", marked(contract, &param.ty, &[]), param.name);
    join(params.iter().map(spell))
}

/// A declaration such as `mapping(address!key => uint256@key) balance`.
pub fn variable(contract: &Contract, variable: &Variable) -> String {
    let kind = match variable.location {
        Location::Storage(_) => "",
        Location::Immutable(_) => " immutable",
        Location::Constant(_) => " constant",
        Location::Transient => " transient",
    };
    format!("{}{kind} {}", marked(contract, &variable.ty, &[]), variable.name)
}

/// A declaration such as `Order { int32 size, bytes4 tag }`.
pub fn structure(contract: &Contract, declared: &Struct) -> String {
    format!("{} {{ {} }}", declared.name, parameters(contract, &declared.fields))
}

/// A declaration such as `Paid(address indexed to, uint64@to amount)`.
pub fn event(contract: &Contract, event: &Event) -> String {
    let spell = |(param, indexed): (&Field, &bool)| {
        let indexed = if *indexed { " indexed" } else { "" };
        format!("{}{indexed} {}", marked(contract, &param.ty, &event.params), param.name)
    };
    format!("{}({})", event.name, join(event.params.iter().zip(&event.indexed).map(spell)))
}

fn join(declarations: impl Iterator<Item = String>) -> String {
    declarations.map(|it| it.trim_end().to_owned()).collect::<Vec<_>>().join(", ")
}

/// A type with its marks. `arguments` are those of the event that it is in.
fn marked(contract: &Contract, ty: &DataType, arguments: &[Field]) -> String {
    let (schema, inner) = (&contract.schema, |ty| marked(contract, ty, arguments));
    match ty {
        DataType::Owned(ty, owner) => {
            let owner = match *owner {
                Owner::Sender => "me",
                Owner::Key(_) => "key",
                Owner::Variable(index) => &schema.variables[index].name,
                Owner::Argument(index) => arguments.get(index).map_or("", |it| &it.name),
            };
            let additive = if matches!(**ty, DataType::Additive(_)) { "<+>" } else { "" };
            format!("{}@{owner}{additive}", inner(ty))
        }
        DataType::Array(element, Some(length)) => format!("{}[{length}]", inner(element)),
        DataType::Array(element, None) => format!("{}[]", inner(element)),
        DataType::Mapping(key, value) => {
            let tag = if is_owned_by_key(value, 0) { "!key" } else { "" };
            format!("mapping({}{tag} => {})", inner(key), inner(value))
        }
        plain => schema.type_name(plain, &contract.enums),
    }
}

/// Whether the owner of a `ty` is the key of the mapping that is `depth` mappings around it.
fn is_owned_by_key(ty: &DataType, depth: usize) -> bool {
    match ty {
        DataType::Owned(_, owner) => *owner == Owner::Key(depth),
        DataType::Array(element, _) => is_owned_by_key(element, depth),
        DataType::Mapping(_, value) => is_owned_by_key(value, depth + 1),
        _ => false,
    }
}

/// The comment above a function, line by line, with anything that could steer a terminal or
/// reorder text written as an escape.
pub fn comment(signature: &Signature) -> Vec<String> {
    let visible = |c: char| match c {
        '\t' => " ".to_owned(),
        '\\' | '\'' | '"' => c.to_string(),
        // `escape_debug` keeps what is printable, but a combining mark only after a letter.
        _ => format!("a{c}").escape_debug().skip(1).collect(),
    };
    signature
        .doc
        .trim()
        .lines()
        .map(|line| line.trim_end().chars().map(visible).collect())
        .collect()
}

/// Every function with its comment, and every variable, event and type.
pub fn contract(contract: &Contract) -> Vec<String> {
    let (schema, mut lines) = (&contract.schema, vec!["Functions:".to_owned()]);
    for signature in &schema.functions {
        lines.push(format!("  {}", function(contract, signature)));
        let comment = comment(signature).into_iter().take_while(|line| !line.is_empty());
        lines.extend(comment.map(|line| format!("      {line}")));
    }
    let enums =
        contract.enums.iter().map(|it| format!("{} {{ {} }}", it.name, it.members.join(", ")));
    let sections: [(&str, Vec<String>); 4] = [
        ("State:", schema.variables.iter().map(|it| variable(contract, it)).collect()),
        ("Events:", schema.events.iter().map(|it| event(contract, it)).collect()),
        ("Structs:", schema.structs.iter().map(|it| structure(contract, it)).collect()),
        ("Enums:", enums.collect()),
    ];
    for (heading, declarations) in sections.into_iter().filter(|(_, it)| !it.is_empty()) {
        lines.extend([String::new(), heading.to_owned()]);
        lines.extend(declarations.iter().map(|declaration| format!("  {declaration}")));
    }
    lines
}
