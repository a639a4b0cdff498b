//! Transactions that are sent but not yet mined: the account's own, and a rival's.

use serde_json::json;
use zkay::{Address, U256};
use zkay_runtime::chain::{ChainError, Transaction, abi};

use super::{sends, with_counter};
use crate::support::User;
use crate::support::node::{Node, Proxy, Treatment, on};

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
