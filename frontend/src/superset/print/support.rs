//! The generated file that the edited ones import.

use std::ops::Range;

use crate::contract::Contract;
use crate::solidity::writer::fill;
use crate::solidity::{Build, helpers};
use crate::superset::Unit;

pub const NAME: &str = "zk__support.sol";

/// The file, and where in it the oracle is called. `structs` is more to declare.
pub fn unit(contract: &Contract, build: Build<'_>, structs: &str) -> (Unit, Range<usize>) {
    let outdent = |text: String| {
        text.lines()
            .map(|line| format!("{}\n", line.strip_prefix("    ").unwrap_or(line)))
            .collect::<String>()
    };
    let layout = contract.layout;
    let mut text = fill(
        include_str!("support.sol"),
        &[
            ("key_words", &layout.key_words.to_string()),
            ("cipher_fields", outdent(helpers::cipher_fields(layout)).trim_end()),
            ("helpers", &outdent(helpers::free_functions(contract))),
        ],
    );
    text.push_str(structs);
    let start = text.len();
    if matches!(build, Build::Simulation) {
        text.push_str(&outdent(format!("\n{}", helpers::ask(""))));
    }
    let end = text.len();
    (Unit { name: NAME.into(), text }, start..end)
}
