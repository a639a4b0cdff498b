//! The fields of a scenario that Solidity 0.8 needs.

use serde_json::{Value as Json, json};
use zkay::{Proofs, Scenario};

use super::path;
use crate::support::{User, conformance, copy, files, npm};

#[test]
fn the_conformance_scenarios_pass_with_real_proofs() {
    let Some(folder) = conformance("solidity") else { return };
    let user = User::new();
    copy(&folder, &user.path("suite"));
    user.write("remappings.txt", format!("@openzeppelin/={}/", npm("@openzeppelin").display()));
    files(&user.path("suite"), "json").iter().for_each(|scenario| user.passes(scenario));
}

/// `Club`, a `Shelf` beside it, and these steps.
fn scenario(steps: &[Json]) -> String {
    let start = [
        json!({ "from": "ann", "deploy": [] }),
        json!({ "from": "bob", "deploy": [1, "0x0000", ["@ann"]], "contract": path("Shelf.sol"), "as": "shelf" }),
    ];
    json!({ "contract": path("Club.zkay"), "accounts": ["ann", "bob"], "steps": ([&start, steps].concat()) }).to_string()
}

fn issue(extra: Json) -> Json {
    let mut step =
        json!({ "from": "ann", "call": "issue", "args": ["@bob", [-5, "0x0102"], "@ann"] });
    step.as_object_mut().unwrap().extend(extra.as_object().unwrap().clone());
    step
}

#[test]
fn the_trace_shows_events_and_the_parts_of_every_contract() {
    let user = User::new();
    let named = json!({ "note": "@ann", "credit": -5, "to": "@bob", "card": { "badge": "0x0102", "credit": -5 } });
    let steps = [
        issue(json!({ "emits": [{ "event": "Issued", "args": named }] })),
        json!({ "wait": 60 }),
        json!({ "from": "ann", "read": "cards", "keys": ["@bob"], "expect": [null, null] }),
        json!({ "from": "ann", "read": "cards", "keys": ["@bob", "badge"], "expect": null }),
        json!({ "from": "ann", "to": "shelf", "call": "count", "emits": [{ "event": "Counted" }] }),
        json!({ "balance": "@shelf", "expect": 0 }),
    ];
    user.write("s.json", scenario(&steps));
    let trace = user.run(&["test", "--no-proofs", "--trace", "s.json"]);
    let trace = trace.split_whitespace().collect::<Vec<_>>().join(" ");
    for line in [
        "bob deploys Shelf(1, 0x0000, [\"@ann\"]) as shelf",
        "shelf.notes[0] everyone sees @ann",
        "shelf.tree.branches[0].branches[0].leaf everyone sees 7",
        r#"emits Issued(bob, {"credit":"-5","badge":"0x0102"}, -5, @ann)"#,
        "cards[bob].badge only bob sees 0x0102 chain stores 0x",
        "4. 60 seconds pass",
        "ann calls shelf.count()",
        "emits shelf.Counted(1)",
    ] {
        assert!(trace.contains(line), "no {line:?} in {trace}");
    }
}

#[test]
fn a_wrong_step_says_what_was_expected_and_seen() {
    let user = User::new();
    let zkay = user.zkay();
    let run = |step: Json| {
        let scenario = Scenario::load(user.write("s.json", scenario(&[step])))?;
        Ok::<_, zkay::Error>(
            scenario.run(&zkay, Proofs::StatementOnly)?.failure.expect("it has passed"),
        )
    };
    let emits =
        |credit| json!([{ "event": "Issued", "args": ["@bob", [-5, "0x0102"], credit, "@ann"] }]);
    let refused = |error| issue(json!({ "from": "bob", "reverts": true, "error": error }));
    for (step, message) in [
        (issue(json!({ "emits": [] })), "expected the events [], saw the events [Issued(bob, "),
        (issue(json!({ "emits": emits(-6) })), "-6, @ann)], saw the events"),
        (issue(json!({ "emits": emits(70000) })), "cannot expect `70000`"),
        (refused("Panic"), "expected the error `Panic`, saw"),
        (issue(json!({ "error": "NotWarden" })), "`error` needs `\"reverts\": true`"),
        (issue(json!({ "reverts": true, "emits": [] })), "a call that reverts emits nothing"),
        (issue(json!({ "to": "shelv" })), "did you mean `shelf`?"),
        (issue(json!({ "as": "x" })), "`as` does not go with `call`"),
        (json!({ "from": "ann", "deploy": [], "as": "bob" }), "nor an account's"),
        (json!({ "from": "ann", "deploy": [], "contract": "Other.sol" }), "needs `as`"),
        (json!({ "from": "ann", "deploy": [], "contract": "Other.sol", "as": "x" }), "Other.sol"),
        (json!({ "wait": "1 day" }), "`wait` is in seconds"),
        (
            json!({ "from": "bob", "read": "picks", "keys": ["me"], "expect": [0, null] }),
            "saw [\"0\",\"0\"]",
        ),
    ] {
        let said = run(step).unwrap_or_else(|error| error.to_string());
        assert!(said.contains(message), "no {message:?} in {said}");
    }
}

#[test]
fn an_error_that_is_passed_on_is_named_and_traced_to_the_users_line() {
    let user = User::new();
    let file =
        |name: &str, text: &str| user.write(name, format!("pragma solidity ^0.8.24;\n{text}"));
    file(
        "Coin.sol",
        "contract Coin { error Frozen(uint8 days_);
        function pay(bool frozen) external pure {
            if (frozen) revert Frozen(3);
            bytes memory data = abi.encodeWithSignature('ERC20InvalidSender(address)', 0);
            assembly { revert(add(data, 32), mload(data)) }
        }
    }",
    );
    file(
        "Payer.sol",
        "interface ICoin { function pay(bool) external; }
        abstract contract Payer {
            function hook() internal virtual;
            function send(ICoin coin, bool frozen) internal { hook(); coin.pay(frozen); }
        }",
    );
    file(
        "Till.sol",
        "import './Payer.sol'; contract Till is Payer {
        uint hooked;
        function hook() internal override { hooked++; }
        function buy(ICoin coin, bool frozen) external {
            hook();
            send(coin, frozen);
        }
    }",
    );
    let buy = |frozen, error| json!({ "from": "a", "call": "buy", "args": ["@coin", frozen], "reverts": true, "error": error });
    let coin = json!({ "from": "a", "deploy": [], "contract": "Coin.sol", "as": "coin" });
    let steps = [
        coin,
        json!({ "from": "a", "deploy": [] }),
        buy(true, "Frozen"),
        buy(false, "ERC20InvalidSender"),
    ];
    user.write(
        "s.json",
        json!({ "contract": "Till.sol", "accounts": ["a"], "steps": steps }).to_string(),
    );
    let trace = user.run(&["test", "--trace", "s.json"]);
    for part in
        ["Payer.sol:5:", "Frozen(days_: 3)", "reached from Till.sol:7:", "7 | send(coin, frozen);"]
    {
        assert!(trace.contains(part), "no {part:?} in {trace}");
    }
}
