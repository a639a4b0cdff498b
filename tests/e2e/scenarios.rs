//! `zkay test`, and the scenario format.

use serde_json::{Value, json};

use crate::support::{User, purse};

#[test]
fn a_scenario_passes_with_real_proofs_and_reports_its_calls() {
    let report = User::new().json(&["test", purse::path("json").to_str().unwrap()]);
    assert_eq!(report["scenarios"][0]["passed"], true);
    let calls = report["scenarios"][0]["transactions"].as_array().unwrap();
    let names: Vec<&Value> = calls.iter().map(|call| &call["function"]).collect();
    assert_eq!(names, ["fill", "give", "covers"]);
    assert!(calls[1]["gas"].as_u64() > Some(200_000) && calls[1]["prove_ms"].as_u64() > Some(0));
    assert_eq!(calls[1]["engine"], "cpu");
    assert_eq!([&calls[2]["gas"], &calls[2]["witness_ms"], &calls[2]["prove_ms"]], [0, 0, 0]);
}

#[test]
fn the_trace_shows_each_view_beside_the_chain() {
    let scenario = purse::path("json");
    let trace = User::new().run(&["test", "--no-proofs", "--trace", scenario.to_str().unwrap()]);
    let row = trace.lines().find(|line| line.trim_start().starts_with("inbox[bob]")).unwrap();
    assert!(row.contains("only bob sees 1147797409030816545") && row.contains("chain stores 0x"));
    assert!(trace.contains("everyone sees 8") && trace.contains("purse.zkay:19:"), "{trace}");
}

fn with_steps(user: &User, steps: Value) -> [&'static str; 3] {
    user.write("purse.zkay", purse::source().text());
    let steps = json!([{ "from": "a", "deploy": [1] }, steps]);
    let scenario = json!({ "contract": "purse.zkay", "accounts": ["a", "b"], "steps": steps });
    user.write("s.json", scenario.to_string());
    ["test", "--no-proofs", "s.json"]
}

#[test]
fn a_failed_step_says_what_was_expected_and_seen() {
    let user = User::new();
    let give = |extra: Value| {
        let mut step = json!({ "from": "a", "call": "give", "args": [1, "@b"] });
        step.as_object_mut().unwrap().extend(extra.as_object().unwrap().clone());
        step
    };
    for (step, message) in [
        (
            json!({ "from": "a", "read": "issued", "expect": 2 }),
            "step 2, a reads issued: expected 2, saw 1",
        ),
        (
            json!({ "from": "a", "read": "inbox", "keys": ["@b"], "expect": 0 }),
            "a ciphertext for b",
        ),
        (json!({ "from": "a", "call": "covers", "args": [1], "returns": [true] }), "saw [false]"),
        (json!({ "from": "a", "call": "covers", "args": [1], "returns": [] }), "expected []"),
        (json!({ "balance": "contract", "expect": 1 }), "expected 1, saw 0"),
        (give(json!({})), "expected success, saw a revert: purse.zkay:19:"),
        (give(json!({ "reverts": true, "reason": "other" })), "expected the reason \"other\""),
        (give(json!({ "reverts": true, "args": [0, "@b"] })), "expected a revert, saw success"),
        // A mistake in the step is never taken for the revert that it expects.
        (give(json!({ "reverts": true, "call": "giv" })), "did you mean `give`?"),
        (give(json!({ "reverts": true, "args": [-1, "@b"] })), "out of the range of uint64"),
        (give(json!({ "reverts": true, "args": [1.5, "@b"] })), "expected a whole number"),
        (give(json!({ "reverts": true, "args": [1, "@c"] })), "`c` is not in `accounts`"),
        (give(json!({ "revert": true })), "unknown field `revert`"),
        (give(json!({ "expect": 1 })), "step 2: `expect` does not go with `call`"),
        (json!({ "from": "a", "read": "issued" }), "step 2: `read` needs `expect`"),
    ] {
        user.fails(1, &with_steps(&user, step), message);
    }
}

#[test]
fn a_large_json_integer_keeps_every_digit_in_any_encoding() {
    let user = User::new();
    user.write("purse.zkay", purse::source().text());
    let text = r#"{"contract": ".\\purse.zkay", "accounts": ["zoë"], "steps": [
        {"from": "zoë", "deploy": [0]},
        {"from": "zoë", "call": "fill", "args": [0], "value": 100000000000000000001},
        {"balance": "contract", "expect": "100000000000000000001"}]}"#;
    let utf16 = "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes);
    user.write("s.json", utf16.collect::<Vec<u8>>());
    assert!(user.run(&["test", "--no-proofs", "s.json"]).contains("3 steps passed"));
}
