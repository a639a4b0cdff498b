//! The scenarios in `examples/`.

use std::fs::read_to_string;

use super::{assert_says, developer};
use crate::support::{files, repo};

#[test]
fn each_scenario_passes_with_proofs() {
    let user = developer();
    let scenarios = files(&repo("examples"), "json");
    for contract in files(&repo("examples"), "zkay") {
        assert!(scenarios.contains(&contract.with_extension("json")), "{contract:?} has none");
    }
    scenarios.iter().for_each(|scenario| user.passes(scenario));
}

#[test]
fn a_user_installs_the_library_that_was_tested() {
    let tools = read_to_string(repo("tests/tools/package.json")).unwrap();
    let tools: serde_json::Value = serde_json::from_str(&tools).unwrap();
    let version = tools["dependencies"]["@openzeppelin/contracts"].as_str().unwrap();
    let page = read_to_string(repo("examples/README.md")).unwrap();
    assert_says(page, &[&format!("@openzeppelin/contracts@{version}\n")]);
}
