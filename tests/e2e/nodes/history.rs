//! The integrity check where old blocks are pruned, and where `block.number` is not the height.

use std::fs;

use serde_json::{Value, json};

use super::with_counter;
use crate::support::node::{Node, Proxy, Treatment, block_parameter, hex, on, quantity};
use crate::support::{User, purse};

const REAL: &[&str] = &["--chain-id", "11155111"];

/// Has only the last 40 blocks.
fn pruned(node: &Node, no_block: fn() -> Treatment) -> String {
    let proxy = Proxy::with(node, move |node, method, params| {
        match block_parameter(method).and_then(|index| quantity(&params[index])) {
            Some(block) if block + 40 < node.height() => no_block(),
            _ => Treatment::Forward,
        }
    });
    proxy.url
}

fn user_of(node: &Node) -> User {
    on("w3-http", node.http()).with("blockchain_default_account", node.account(0))
}

#[test]
fn what_was_deployed_or_checked_outlives_its_block_and_nothing_else_does() {
    let node = Node::anvil(REAL);
    let [mut author, mut early, mut late] = [(); 3].map(|()| purse::give_to(user_of(&node)));
    let first = author.json(&["deploy", "purse", "7"]);
    let (at, pki) = (first["address"].as_str().unwrap(), first["pki"].as_str().unwrap());
    early.run(&["read", "purse", at, "issued"]);
    let copy = format!("0x{}", "c0".repeat(20));
    node.ask("anvil_setCode", json!([copy, node.ask("eth_getCode", json!([at, "latest"]))]));
    node.ask("anvil_mine", json!([hex(50)]));

    let wordings: [fn() -> Treatment; 3] = [
        || Treatment::Answer(Value::Null),
        || Treatment::Fail(4444, "pruned history unavailable"),
        || Treatment::Fail(-32000, "header not found"),
    ];
    for no_block in wordings {
        let url = pruned(&node, no_block);
        [author, early, late] =
            [author, early, late].map(|it| it.with("blockchain_node_uri", &url));
        for user in [&author, &early] {
            assert_eq!(user.run(&["read", "purse", at, "issued"]), "7");
            user.fails(1, &["read", "purse", &copy, "issued"], "cannot check the constructor");
        }
        late.fails(1, &["read", "purse", at, "issued"], "the node has pruned the block");
        late.fails(1, &["deploy", "purse", "0", "--blockchain-pki-address", pki], "has pruned");
    }
    assert_eq!(author.json(&["deploy", "purse", "0"])["pki"], pki);

    // A data folder from before there were records has only the PKI's address.
    fs::remove_file(author.path(format!("data/addresses/11155111-{}.json", pki.to_lowercase())))
        .unwrap();
    assert_eq!(author.run(&["deploy-pki", &node.account(0)]), pki);
}

#[test]
fn a_pki_that_cannot_be_checked_is_not_deployed_again() {
    let node = Node::anvil(&[]);
    let user = user_of(&node);
    let pki = user.run(&["deploy-pki", "0"]).to_lowercase();
    fs::write(user.path(format!("data/addresses/31337-{pki}.json")), "damaged").unwrap();
    node.ask("anvil_mine", json!([hex(50)]));
    let user = user.with("blockchain_node_uri", pruned(&node, || Treatment::Answer(Value::Null)));
    user.fails(1, &["deploy-pki", "0"], "the node has pruned the block");
    assert_eq!(node.client().height(), 51);
}

#[test]
fn a_restarted_chain_with_the_same_code_is_checked_again() {
    // The same first block, so that only the deployment's own block differs.
    let start = || Node::anvil(&[REAL, &["--timestamp", "1000"]].concat());
    let (before, after) = (start(), start());
    let (user, forger) = (with_counter(user_of(&before)), with_counter(user_of(&after)));
    let source = fs::read_to_string(user.path("counter.zkay")).unwrap();
    forger.write("counter.zkay", source.replace("uint count;", "uint count = 1000;"));
    forger.run(&["compile", "counter.zkay", "-o", "planted"]);
    let at = user.run(&["deploy", "counter"]);
    assert_eq!(forger.run(&["deploy", "planted"]), at);
    let code = |node: &Node| node.ask("eth_getCode", json!([at, "latest"]));
    assert_eq!(code(&before), code(&after));

    let (user, read) =
        (user.with("blockchain_node_uri", after.http()), ["read", "counter", &at, "count"]);
    user.fails(1, &read, "is not the one that this source gives");
    after.ask("anvil_mine", json!([hex(50)]));
    let user = user.with("blockchain_node_uri", pruned(&after, || Treatment::Answer(Value::Null)));
    user.fails(1, &read, "the node has pruned the block");
}

/// As on Arbitrum, where anvil's numbers play those of Ethereum. Each of its blocks stands amid
/// 300 empty ones with the same `block.number`, and the chain starts at height 400,000,000.
fn rollup(node: &Node) -> Proxy {
    const START: u64 = 400_000_000;
    const SPAN: u64 = 300;
    let up = |number: u64| START + number * SPAN + SPAN / 2;
    let down = |height: u64| height.saturating_sub(START) / SPAN;
    Proxy::with(node, move |node, method, params| {
        let (mut params, index) = (params.clone(), block_parameter(method));
        let height = index.and_then(|index| quantity(&params[index]));
        if let Some((index, height)) = index.zip(height) {
            params[index] = hex(down(height));
        }
        let field = match method {
            "eth_getBlockByNumber" => "number",
            "eth_getTransactionReceipt" => "blockNumber",
            _ => return Treatment::Redirect(params),
        };
        let mut result = node.ask(method, params);
        if let Some(number) = quantity(&result[field]) {
            (result["l1BlockNumber"], result[field]) =
                (hex(number), hex(height.unwrap_or(up(number))));
            if height.is_some_and(|height| height != up(number)) {
                result["transactions"] = json!([]);
            }
        }
        Treatment::Answer(result)
    })
}

#[test]
fn a_deployment_is_found_where_block_number_is_not_the_height() {
    let node = Node::anvil(&["--chain-id", "42161"]);
    let proxy = rollup(&node);
    let [author, user] =
        [(); 2].map(|()| with_counter(user_of(&node).with("blockchain_node_uri", &proxy.url)));
    let at = author.run(&["deploy", "counter"]);
    author.run(&["call", "counter", &at, "step", "0"]);
    let searched = || proxy.take().iter().any(|request| request["params"][1] == true);
    assert!(!searched());
    for is_first_use in [true, false] {
        assert_eq!(user.run(&["read", "counter", &at, "count"]), "1");
        assert_eq!(searched(), is_first_use);
    }

    let copy = format!("0x{}", "c0".repeat(20));
    node.ask("anvil_setCode", json!([copy, node.ask("eth_getCode", json!([at, "latest"]))]));
    user.fails(1, &["read", "counter", &copy, "count"], "deploys it directly");
    let head = user.zkay().session(None).unwrap().chain().head().unwrap();
    assert_eq!(
        (head.number, head.evm_number, head.next().evm_number),
        (400_001_050, Some(3), Some(3))
    );
}
