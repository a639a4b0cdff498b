//! Replicas that are behind, and development chains that go back.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::with_counter;
use crate::support::User;
use crate::support::node::{Node, Proxy, Treatment, block_parameter, hex, on, quantity};

const REAL: &[&str] = &["--chain-id", "11155111"];

fn user_of(node: &Node, url: &str) -> User {
    with_counter(on("w3-http", url).with("blockchain_default_account", node.account(0)))
}

/// A load balancer. For each method and block, the first `misses` requests reach a replica that
/// lacks the newest block, and that says so with `no_block`.
fn balancer(node: &Node, misses: u32, no_block: fn() -> Treatment) -> Proxy {
    let mut asked: HashMap<(String, Value, u64), u32> = HashMap::new();
    Proxy::with(node, move |node, method, params| {
        let (Some(index), height @ 1..) = (block_parameter(method), node.height()) else {
            return Treatment::Forward;
        };
        let count = asked.entry((method.into(), params[index].clone(), height)).or_default();
        *count += 1;
        match quantity(&params[index]) {
            _ if *count > misses => Treatment::Forward,
            Some(block) if block < height => Treatment::Forward,
            Some(_) => no_block(),
            None => {
                let mut params = params.clone();
                params[index] = hex(height - 1);
                Treatment::Redirect(params)
            }
        }
    })
}

#[test]
fn a_replica_that_is_behind_in_any_answer_is_waited_for() {
    let wordings: [fn() -> Treatment; 4] = [
        || Treatment::Answer(Value::Null),
        || Treatment::Fail(-32000, "header not found"),
        || Treatment::Fail(-32002, "No state available for block 0x1"),
        || Treatment::Fail(-32603, "a wording that nobody has seen"),
    ];
    let node = Node::anvil(REAL);
    let mut user = user_of(&node, "");
    for no_block in wordings {
        user = user.with("blockchain_node_uri", balancer(&node, 2, no_block).url);
        let at = user.run(&["deploy", "counter"]);
        // Each step needs the state, the nonce and the estimate that follow from the one before.
        for from in ["0", "1"] {
            user.run(&["call", "counter", &at, "step", from]);
        }
        assert_eq!(user.run(&["read", "counter", &at, "count"]), "2");
    }
}

#[test]
fn a_node_that_stays_behind_is_an_error_and_never_an_old_value() {
    let node = Node::anvil(REAL);
    let user = user_of(&node, &node.http());
    let at = user.run(&["deploy", "counter"]);
    user.run(&["call", "counter", &at, "step", "0"]);

    let stuck = balancer(&node, u32::MAX, || Treatment::Answer(Value::Null));
    let user = user.with("blockchain_node_uri", stuck.url).with("blockchain_request_timeout", "2");
    user.fails(
        1,
        &["read", "counter", &at, "count"],
        "its latest block is 2, but block 3 has been",
    );
}

#[test]
fn a_development_chain_may_be_reverted_and_any_chain_restarted() {
    let node = Node::anvil(&[]);
    let user = user_of(&node, &node.http());
    let at = user.run(&["deploy", "counter"]);
    let snapshot = node.ask("evm_snapshot", json!([]));
    user.run(&["call", "counter", &at, "step", "0"]);
    node.ask("evm_revert", json!([snapshot]));
    assert_eq!(user.run(&["read", "counter", &at, "count"]), "0");

    // Time runs backwards from one start to the next, so only the first block tells them apart.
    let mut user = user;
    for start in ["2000", "1000"] {
        let node = Node::anvil(&[REAL, &["--timestamp", start]].concat());
        user = user.with("blockchain_node_uri", node.http());
        assert_eq!(user.run(&["deploy", "counter"]), at);
    }
}
