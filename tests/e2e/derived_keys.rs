//! `zkay keys derive`.

use std::fs;

use crate::support::node::{Node, on};
use crate::support::{User, purse};

/// The signing key of anvil's account 1.
const SIGNING_KEY: &str = "0x59c6995e998f97a5a0044966f0945389dc9e86dae88c7a8412f4603b6b78690d";

fn visitor(node: &Node) -> User {
    purse::give_to(on("w3-http", node.http()))
}

#[test]
fn a_signature_gives_the_same_key_for_good() {
    let node = Node::anvil(&[]);
    let (author, holder) = (visitor(&node), visitor(&node).with("private_key", SIGNING_KEY));
    let at = author.run(&["deploy", "purse", "0"]);
    let derive = ["keys", "derive", "purse", &at];
    assert_eq!(holder.json(&derive)["announced"], true);
    // Never change this. Whoever has only a wallet would lose all that was encrypted for it.
    assert_eq!(holder.secret_keys(), ["cd5d8d6725e492591fbe11a9757cbea5"]);
    holder.run(&["call", "purse", &at, "fill", "77"]);

    fs::remove_dir_all(holder.path("data")).unwrap();
    assert_eq!(holder.json(&derive)["announced"], false);
    assert_eq!(holder.run(&["read", "purse", &at, "balance", "me"]), "77");
}

#[test]
fn no_key_is_derived_that_another_could_make_or_that_is_not_the_announced_one() {
    let node = Node::anvil(&[]);
    let (author, holder) = (visitor(&node), visitor(&node).with("private_key", SIGNING_KEY));
    let at = author.run(&["deploy", "purse", "0"]);
    let (derive, height) = (["keys", "derive", "purse", &at], node.client().height());
    author.fails(2, &[&derive[..], &["--account", "1"]].concat(), "a node that signed for it");
    node.ask("anvil_setCode", serde_json::json!([node.account(1), "0x6000"]));
    holder.fails(1, &derive, "is a contract");
    node.ask("anvil_setCode", serde_json::json!([node.account(1), "0x"]));
    assert_eq!(node.client().height(), height);

    holder.run(&["keys", "announce", "purse", &at]);
    holder.fails(1, &derive, "does not come from its signature");
    assert_eq!(holder.secret_keys().len(), 1);
}

#[test]
fn a_real_chain_s_node_must_not_hold_the_account() {
    let node = Node::anvil(&["--chain-id", "5151"]);
    let at = visitor(&node).run(&["deploy", "purse", "0", "--account", &node.account(0)]);
    let holder = visitor(&node).with("private_key", SIGNING_KEY);
    holder.fails(1, &["keys", "derive", "purse", &at], "the node holds the account");
}

#[test]
fn a_derived_key_is_announced_on_its_own_chain_alone() {
    let (first, second) = (Node::anvil(&[]), Node::anvil(&["--chain-id", "1337"]));
    let holder = visitor(&first).with("private_key", SIGNING_KEY);
    let at = visitor(&first).run(&["deploy", "purse", "0"]);
    holder.run(&["keys", "derive", "purse", &at]);
    holder.run(&["keys", "backup", "backup.json"]);
    let backup = holder.path("backup.json");

    // Each new data folder deploys a PKI of its own, and announces a key there.
    for (node, keys) in [(&first, 1), (&second, 2)] {
        let restored = visitor(node).with("private_key", SIGNING_KEY);
        restored.run(&["keys", "restore", backup.to_str().unwrap()]);
        restored.run(&["deploy", "purse", "0"]);
        assert_eq!(restored.secret_keys().len(), keys);
    }
}
