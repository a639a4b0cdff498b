//! Transactions that are sent but not yet mined: the account's own, and a rival's.

use serde_json::json;
use zkay::{Address, U256};
use zkay_runtime::chain::{ChainError, Transaction, abi};

use super::{sends, with_counter};
use crate::support::node::{Node, Proxy, Treatment, on};
use crate::support::{User, unproved};

/// A user with a counter at zero, and the call that steps it, which `account` has pending.
fn with_pending_step(node: &Node, account: usize) -> (User, Transaction) {
    let user = with_counter(on("w3-http", node.http()));
    let at: Address = user.run(&["deploy", "counter"]).parse().unwrap();
    let data = abi::encode(&abi::selector("step(uint256)"), &[U256::ZERO]);
    let step = Transaction::call(node.account(0).parse().unwrap(), at, data);
    node.ask("evm_setAutomine", json!([false]));
    let pending = json!([{ "from": node.account(account), "to": at, "data": step.data }]);
    node.ask("eth_sendTransaction", pending);
    (user, step)
}

/// Mines once `method` has been asked for the pending state three times.
fn mines_late(node: &Node, awaited: &'static str) -> Proxy {
    let mut asked = 0;
    Proxy::with(node, move |node, method, params| {
        if method == awaited && params[1] == "pending" {
            asked += 1;
            if asked == 3 {
                node.ask("evm_mine", json!([]));
            }
        }
        Treatment::Forward
    })
}

#[test]
fn the_accounts_own_transaction_is_waited_for() {
    let node = Node::anvil(&[]);
    let (user, step) = with_pending_step(&node, 0);
    let user = user.with("blockchain_receipt_timeout", "1");
    let error = user.zkay().session(None).unwrap().chain().settled_head(step.from).unwrap_err();
    assert!(error.to_string().contains("transaction number 2 of 0x"), "{error}");

    let proxy = mines_late(&node, "eth_getTransactionCount");
    let user = user.with("blockchain_receipt_timeout", "").with("blockchain_node_uri", &proxy.url);
    let session = user.zkay().session(None).unwrap();
    assert_eq!(session.chain().settled_head(step.from).unwrap().number, 3);
    proxy.take();
    session.chain().settled_head(step.from).unwrap();
    assert_eq!(proxy.take_trips().len(), 1);
}

#[test]
fn a_rivals_transaction_is_waited_for_before_a_call_counts_as_reverted() {
    let node = Node::anvil(&[]);
    let (user, step) = with_pending_step(&node, 1);
    let user = user.with("blockchain_receipt_timeout", "1");
    let error = user.zkay().session(None).unwrap().chain().send(&step).unwrap_err();
    assert!(matches!(error, ChainError::Pending { .. }), "{error}");

    let proxy = mines_late(&node, "eth_estimateGas");
    let user = user.with("blockchain_receipt_timeout", "").with("blockchain_node_uri", &proxy.url);
    let error = user.zkay().session(None).unwrap().chain().send(&step).unwrap_err();
    assert!(matches!(error, ChainError::Reverted { .. }), "{error}");
    assert_eq!((node.client().height(), sends(&proxy.take())), (3, 0));
}

#[test]
fn a_deadline_that_the_next_block_misses_is_a_revert_and_no_wait() {
    let node = Node::anvil(&[]);
    let user = on("w3-http", node.http()).with("blockchain_receipt_timeout", "2");
    let zkay = user.zkay();
    let compiled =
        unproved(&zkay, "uint end = now + 500; function bid() public { require(now < end); }");
    let session = zkay.session(None).unwrap();
    let me = session.account("0").unwrap();
    let (auction, _) = session.deploy(&compiled, me, &[], U256::ZERO).unwrap();
    node.ask("evm_increaseTime", json!([1000]));
    let error = auction.call(me, "bid", &[]).unwrap_err();
    assert!(error.is_revert(), "{error}");
}

#[test]
fn a_stale_call_is_not_sent_on_the_word_of_a_replica_that_is_behind() {
    let node = Node::anvil(&[]);
    let (user, mut step) = with_pending_step(&node, 1);
    step.simulated_on = Some(node.client().height());
    node.ask("evm_mine", json!([]));
    let proxy = Proxy::with(&node, |_, method, params| match method {
        "eth_estimateGas" if params[1] == "pending" => Treatment::Answer(json!("0x10000")),
        _ => Treatment::Forward,
    });
    let user = user.with("blockchain_receipt_timeout", "1").with("blockchain_node_uri", &proxy.url);
    let error = user.zkay().session(None).unwrap().chain().send(&step).unwrap_err();
    assert!(matches!(error, ChainError::Reverted { .. }), "{error}");
    assert_eq!(sends(&proxy.take()), 0);
}

#[test]
fn an_unclear_answer_to_a_broadcast_is_not_taken_for_a_refusal() {
    let node = Node::anvil(&[]);
    let cases = [
        ("upstream timeout", true, "outcome is unknown"),
        ("upstream timeout", false, "outcome is unknown"),
        ("service unavailable", true, "outcome is unknown"),
        ("transaction underpriced", true, "refused"),
        ("transaction underpriced", false, "refused"),
    ];
    for (answer, signs, said) in cases {
        let proxy = Proxy::new(&node, move |method| match method {
            "eth_signTransaction" if !signs => Treatment::Refuse("no such method"),
            "eth_sendRawTransaction" | "eth_sendTransaction" => Treatment::Fail(-32603, answer),
            _ => Treatment::Forward,
        });
        let user = on("w3-http", &proxy.url).with("blockchain_request_timeout", "3");
        user.fails(1, &["deploy-pki", "0"], said);
    }
}
