//! A contract that both dialects can express has the same circuits in each, give or take 5%.

use zkay::Source;

use super::zkay;
use crate::support::conformance_files;

/// The same contract in 0.8, with every body `unchecked`.
fn unchecked(classic: &str) -> String {
    let code = classic.lines().map(|line| line.split("//").next().unwrap());
    let code: Vec<&str> = code.filter(|line| !line.starts_with("pragma")).collect();
    let (mut text, mut depth, mut is_body) = (String::from("pragma solidity ^0.8.24;\n"), 0, false);
    for piece in code.join("\n").split_inclusive(['{', '}']) {
        text.push_str(piece);
        depth += i32::from(piece.ends_with('{')) - i32::from(piece.ends_with('}'));
        if depth == 2 && !is_body && (piece.contains("function") || piece.contains("constructor")) {
            is_body = true;
            text.push_str(" unchecked {");
        } else if depth == 1 && std::mem::take(&mut is_body) {
            text.push('}');
        }
    }
    text
}

fn assert_no_dearer(classic: &str) {
    let costs = |text: &str| {
        let costs = zkay().inspect(&Source::new("c.zkay", text), None);
        let costs = costs.unwrap_or_else(|error| panic!("{error}")).into_iter();
        costs.map(|cost| (cost.function, cost.constraints)).collect::<Vec<_>>()
    };
    let (before, after) = (costs(classic), costs(&unchecked(classic)));
    assert!(!before.is_empty() && before.len() == after.len(), "{before:?} {after:?}");
    for ((name, classic), (same_name, superset)) in before.iter().zip(&after) {
        assert!(
            name == same_name && superset * 100 <= classic * 105,
            "{name}: {classic}, and {superset}"
        );
    }
    println!("{before:?}\n{after:?}");
}

#[test]
fn unchecked_code_costs_what_classic_code_does() {
    assert_no_dearer(
        "pragma zkay ^0.2.0;
        contract C {
            final address bank = me;
            uint64 rate;
            mapping(address => uint64) bonus;
            mapping(address!x => uint64@x) saved;
            mapping(address => uint64@bank) reported;
            function scaled(uint64@me a) internal view returns (uint64@me) { return a * rate + bonus[me]; }
            function save(uint64@me amount, bool reports) public {
                uint64@me sum = saved[me] + scaled(amount) + bonus[me] / rate;
                if (sum > 100) { sum -= rate; }
                saved[me] = sum;
                if (reports) { reported[me] = reveal(saved[me], bank); }
            }
        }",
    );
}

#[test]
#[ignore = "long: make test-superset"]
fn the_papers_contracts_cost_the_same_in_both_dialects() {
    for path in conformance_files("paper", "zkay") {
        assert_no_dearer(&std::fs::read_to_string(path).unwrap());
    }
}
