//! What a transaction offers for its gas.

use serde_json::json;
use zkay_runtime::chain::Transaction;

use crate::support::node::{Node, Proxy, Treatment, hex, on, quantity};

#[test]
fn the_tip_is_the_best_suggestion_that_the_node_has() {
    let node = Node::anvil(&[]);
    let methods = ["eth_maxPriorityFeePerGas", "eth_feeHistory", "eth_gasPrice"];
    for (lacking, tip) in [(0, 11), (1, 22), (2, 33)] {
        let proxy = Proxy::with(&node, move |node, method, _| match method {
            _ if methods[..lacking].contains(&method) => Treatment::Refuse("no such method"),
            "eth_maxPriorityFeePerGas" => Treatment::Answer(hex(11)),
            "eth_feeHistory" => {
                Treatment::Answer(json!({ "reward": [[hex(900)], [hex(0)], [hex(22)], [hex(1)]] }))
            }
            "eth_gasPrice" => {
                let head = node.ask("eth_getBlockByNumber", json!(["latest", false]));
                Treatment::Answer(hex(quantity(&head["baseFeePerGas"]).unwrap() + 33))
            }
            _ => Treatment::Forward,
        });
        let user = on("w3-http", &proxy.url).with("blockchain_max_fee_per_gas", "1.25 gwei");
        let session = user.zkay().session(None).unwrap();
        let from = session.account("0").unwrap();
        let hash = session.chain().send(&Transaction::call(from, from, [])).unwrap().hash;
        let sent = node.ask("eth_getTransactionByHash", json!([hash]));
        assert_eq!(sent["maxPriorityFeePerGas"], hex(tip));
        assert_eq!(sent["maxFeePerGas"], hex(1_250_000_000));
    }
}
