//! The Solidity names of a contract's parts. The user's are kept wherever Solidity allows.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::contract::{Contract, Type};
use crate::program::Shape;
use crate::syntax::unsupported_type;

/// The keywords and built-ins of Solidity 0.8 that are names in zkay.
const RESERVED: &str = include_str!("reserved.txt");

/// A user's name, under a prefix that users cannot write if Solidity reserves it.
pub fn escape(name: &str) -> String {
    let reserved =
        unsupported_type(name).is_some() || RESERVED.split_whitespace().any(|word| word == name);
    if reserved { format!("_zk__{name}") } else { name.to_owned() }
}

pub fn type_name(contract: &Contract, ty: Type) -> String {
    match (ty, &contract.plan) {
        (Type::Payable, None) => "address".into(),
        (Type::Enum(index), None) => escape(&contract.enums[index].name),
        (Type::Enum(index), Some(plan)) => plan.enums[index].clone(),
        _ => ty.name(&[]),
    }
}

/// The type of a field or of state.
pub fn stored_type(contract: &Contract, shape: Shape) -> String {
    match shape {
        Shape::Plain(ty) => type_name(contract, ty),
        Shape::Cipher => "zk__Cipher".into(),
        Shape::Additive(_) => "zk__Additive".into(),
        Shape::Opaque(ty) => {
            contract.plan.iter().map(|plan| plan.types[ty].name.as_str()).collect()
        }
    }
}

/// Where a variable of this shape keeps its data, if it is a reference.
pub fn location(contract: &Contract, shape: Shape) -> Option<&'static str> {
    match shape {
        Shape::Plain(_) => None,
        Shape::Cipher | Shape::Additive(_) => Some("memory"),
        Shape::Opaque(ty) => contract.plan.as_ref()?.types[ty].location,
    }
}

/// Whether it points into storage or calldata, so that no struct in memory can hold it.
pub fn is_pointer(contract: &Contract, shape: Shape) -> bool {
    location(contract, shape).is_some_and(|location| location != "memory")
}

/// The type of a local, a parameter or a result.
pub fn stack_type(contract: &Contract, shape: Shape) -> String {
    let name = stored_type(contract, shape);
    location(contract, shape).map_or(name.clone(), |location| format!("{name} {location}"))
}

/// The names that a local must not hide.
pub fn members(contract: &Contract) -> FxHashSet<&str> {
    if let Some(plan) = &contract.plan {
        return plan.members.iter().map(String::as_str).collect();
    }
    let enums = contract.enums.iter().map(|declared| declared.name.as_str());
    let state = contract.state.iter().map(|variable| variable.name.as_str());
    let functions = contract.functions.iter().map(|function| function.name.as_str());
    enums.chain(state).chain(functions).collect()
}

/// Distinct names for the variables of one function. An empty one gets a number.
pub fn distinct<'a>(
    wanted: impl Iterator<Item = &'a str>,
    members: &FxHashSet<&str>,
) -> Vec<String> {
    let mut uses: FxHashMap<&str, usize> = FxHashMap::default();
    let names = wanted.enumerate().map(|(index, name)| {
        if name.contains(['.', '[']) || name.starts_with("zk__") {
            let name = name.trim_start_matches("zk__");
            // A part of a struct or an array, as in `order.size`, or a value without a name.
            return format!("zk__{}_{index}", name.replace(['.', '['], "_").replace(']', ""));
        }
        let count = uses.entry(name).or_insert(usize::from(members.contains(name)));
        *count += 1;
        match (name, *count) {
            ("", count) => format!("zk__t{count}"),
            (_, 1) => escape(name),
            (_, count) => format!("_zk__{count}_{name}"),
        }
    });
    names.collect()
}
