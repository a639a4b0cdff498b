//! Private arguments that have no ciphertext, and short ciphertexts that are copied to wider types.

use serde_json::{Value, json};

use crate::support::User;

const BODY: &str = "
    mapping(address!x => int128@x) small;
    mapping(address!x => int256@x) wide;
    uint8 calls;
    function ignore(uint8@me unused, uint8 step) public { calls += step; }
    function compare(uint8 limit, uint8@me secret) public { require(reveal(secret > limit, all)); }
    function keep(int8@me factor, int128@me value) public {
        wide[me] = value;
        small[me] = factor * 2;
    }
    function sum() public returns (int256) { return reveal(wide[me] + small[me], all); }
";

/// Runs the steps that both dialects share, and then `more`. Gives the constraints of `compare`.
fn run(source: String, more: Vec<Value>) -> u64 {
    let user = User::new().with("crypto_backend", "ecdh-poseidon");
    user.write("c.zkay", source);
    let steps = vec![
        json!({"from": "a", "deploy": []}),
        json!({"from": "a", "call": "ignore", "args": [9, 3]}),
        json!({"from": "a", "read": "calls", "expect": 3}),
        json!({"from": "a", "call": "compare", "args": [5, 6]}),
        json!({"from": "a", "call": "compare", "args": [6, 6], "reverts": true}),
        json!({"from": "a", "call": "keep", "args": [-4, -100]}),
        json!({"from": "a", "read": "wide", "keys": ["@a"], "expect": -100}),
        json!({"from": "a", "call": "sum", "returns": [-108]}),
    ];
    let steps = [steps, more].concat();
    user.write(
        "s.json",
        json!({"contract": "c.zkay", "accounts": ["a"], "steps": steps}).to_string(),
    );
    user.run(&["test", "--no-proofs", "s.json"]);

    let report = user.json(&["inspect", "c.zkay"]);
    let circuits = report["circuits"].as_array().unwrap();
    let of = |name: &str| circuits.iter().find(|circuit| circuit["function"] == name);
    assert!(of("ignore").is_none());
    of("compare").unwrap()["constraints"].as_u64().unwrap()
}

#[test]
fn in_the_classic_dialect() {
    assert!(run(format!("pragma zkay ^0.2.0; contract C {{ {BODY} }}"), vec![]) < 50);
}

#[test]
fn in_solidity_an_argument_that_is_only_logged_is_encrypted() {
    let log = "event Said(uint8@me word); function say(uint8@me word) public { emit Said(word); }";
    let say =
        json!({"from": "a", "call": "say", "args": [7], "emits": [{"event": "Said", "args": [7]}]});
    assert!(run(format!("pragma solidity ^0.8.24; contract C {{ {BODY} {log} }}"), vec![say]) < 50);
}
