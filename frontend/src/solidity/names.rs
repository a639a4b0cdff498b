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
    match ty {
        Type::Payable => "address".into(),
        Type::Enum(index) => escape(&contract.enums[index].name),
        _ => ty.name(&[]),
    }
}

/// The type of a field or of state.
pub fn stored_type(contract: &Contract, shape: Shape) -> String {
    match shape {
        Shape::Plain(ty) => type_name(contract, ty),
        Shape::Cipher => "zk__Cipher".into(),
    }
}

/// The type of a local, a parameter or a result.
pub fn stack_type(contract: &Contract, shape: Shape) -> String {
    stored_type(contract, shape) + if shape == Shape::Cipher { " memory" } else { "" }
}

/// The names that a local must not hide.
pub fn members(contract: &Contract) -> FxHashSet<&str> {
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
    let names = wanted.map(|name| {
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
