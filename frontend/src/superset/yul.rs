//! What a block of inline assembly does.

use serde_json::Value;

use super::ast::Node;
use super::ty::DataLocation;

/// The instructions that solc counts as using memory.
const MEMORY: &str = "call callcode calldatacopy codecopy create create2 delegatecall extcodecopy \
    keccak256 log0 log1 log2 log3 log4 mcopy mload msize mstore mstore8 return returndatacopy revert staticcall";

fn nodes<'a>(assembly: Node<'a>, kind: &'a str) -> impl Iterator<Item = &'a Value> {
    let mut pending = vec![&assembly.json()["AST"]];
    let all = std::iter::from_fn(move || {
        let value = pending.pop()?;
        match value {
            Value::Array(items) => pending.extend(items),
            Value::Object(fields) => pending.extend(fields.values()),
            _ => {}
        }
        Some(value)
    });
    all.filter(move |value| value["nodeType"] == kind)
}

/// The first of these instructions, which spaces part, that it uses.
pub fn uses<'a>(assembly: Node<'a>, instructions: &str) -> Option<&'a str> {
    let names =
        nodes(assembly, "YulFunctionCall").filter_map(|call| call["functionName"]["name"].as_str());
    names.into_iter().find(|name| instructions.split(' ').any(|wanted| wanted == *name))
}

/// The names of its own variables and functions.
pub fn declared(assembly: Node<'_>) -> impl Iterator<Item = &str> {
    let all = nodes(assembly, "YulTypedName").chain(nodes(assembly, "YulFunctionDefinition"));
    all.filter_map(|it| it["name"].as_str())
}

/// The Solidity variables that it assigns, or whose `.slot` or `.offset` it does.
pub fn assigned(assembly: Node<'_>) -> Vec<Node<'_>> {
    let targets = nodes(assembly, "YulAssignment").filter_map(|it| it["variableNames"].as_array());
    let references = assembly.json()["externalReferences"].as_array().into_iter().flatten();
    let variable = |target: &Value| {
        let reference = references.clone().find(|it| it["src"] == target["src"])?;
        assembly.ast.node(reference["declaration"].as_i64()?)
    };
    targets.flatten().filter_map(variable).collect()
}

pub fn uses_memory(assembly: Node<'_>) -> bool {
    uses(assembly, MEMORY).is_some()
        || assigned(assembly).iter().any(|it| it.ty().location() == Some(DataLocation::Memory))
}

/// The comment that marks a block as memory-safe in code for an old solc.
pub const SAFE_COMMENT: &str = "@solidity memory-safe-assembly";

pub fn has_safe_comment(assembly: Node<'_>) -> bool {
    assembly.str("documentation").lines().any(|line| line.trim() == SAFE_COMMENT)
}

pub fn is_memory_safe(assembly: Node<'_>) -> bool {
    let mut flags = assembly.json()["flags"].as_array().into_iter().flatten();
    flags.any(|flag| flag == "memory-safe") || has_safe_comment(assembly) || !uses_memory(assembly)
}
