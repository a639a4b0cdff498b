//! A contract's functions and variables, spelt as in its source, for help texts.

use zkay_frontend::contract::{
    CONSTRUCTOR, Contract, Entry, Mutability, Param, StateOwner, StateVar,
};

/// A header such as `send(uint256@me amount, address to) payable returns (bool)`.
pub fn function(contract: &Contract, entry: &Entry) -> String {
    let list = |params| parameters(contract, params);
    let name = if entry.name == CONSTRUCTOR { "deploy" } else { &entry.name };
    let mutability = match entry.mutability {
        Mutability::Pure => " pure",
        Mutability::View => " view",
        Mutability::NonPayable => "",
        Mutability::Payable => " payable",
    };
    let header = format!("{name}({}){mutability}", list(&entry.params));
    match &entry.results[..] {
        [] => header,
        results => format!("{header} returns ({})", list(results)),
    }
}

/// A list such as `uint256@me amount, address to`.
pub fn parameters(contract: &Contract, params: &[Param]) -> String {
    let spell = |param: &Param| {
        let (ty, owner) = (param.ty.name(&contract.enums), if param.private { "@me" } else { "" });
        format!("{ty}{owner} {}", param.name).trim_end().to_owned()
    };
    params.iter().map(spell).collect::<Vec<_>>().join(", ")
}

/// A declaration such as `mapping(address!key => uint256@key) balance`.
pub fn variable(contract: &Contract, variable: &StateVar) -> String {
    let owner = match variable.owner {
        StateOwner::All => String::new(),
        StateOwner::Key(_) => "@key".to_owned(),
        StateOwner::Variable(id) => format!("@{}", contract.state[id.0].name),
    };
    let value = variable.ty.name(&contract.enums) + &owner;
    let ty = variable.keys.iter().enumerate().rfold(value, |value, (depth, key)| {
        let tag = if variable.owner == StateOwner::Key(depth) { "!key" } else { "" };
        format!("mapping({}{tag} => {value})", key.name(&contract.enums))
    });
    let constant = if variable.constant.is_some() { " constant" } else { "" };
    format!("{ty}{constant} {}", variable.name)
}

/// The comment above a function, line by line, with anything that could steer a terminal or
/// reorder text written as an escape.
pub fn comment(entry: &Entry) -> Vec<String> {
    let visible = |c: char| match c {
        '\t' => " ".to_owned(),
        '\\' | '\'' | '"' => c.to_string(),
        // `escape_debug` keeps what is printable, but a combining mark only after a letter.
        _ => format!("a{c}").escape_debug().skip(1).collect(),
    };
    entry.doc.trim().lines().map(|line| line.trim_end().chars().map(visible).collect()).collect()
}

/// Every function with its comment, and every variable.
pub fn contract(contract: &Contract) -> Vec<String> {
    let mut lines = vec!["Functions:".to_owned()];
    for entry in &contract.entries {
        lines.push(format!("  {}", function(contract, entry)));
        let comment = comment(entry).into_iter().take_while(|line| !line.is_empty());
        lines.extend(comment.map(|line| format!("      {line}")));
    }
    if !contract.state.is_empty() {
        lines.extend([String::new(), "State:".to_owned()]);
        lines.extend(contract.state.iter().map(|state| format!("  {}", variable(contract, state))));
    }
    if !contract.enums.is_empty() {
        lines.extend([String::new(), "Enums:".to_owned()]);
        let enums = contract.enums.iter();
        lines.extend(enums.map(|it| format!("  {} {{ {} }}", it.name, it.members.join(", "))));
    }
    lines
}
