//! What a payment costs, and what many of them cost their receiver.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use serde_json::json;
use zkay::{Compiled, Deployed, KeyStore, Proofs, U256, read_source};
use zkay_runtime::chain::{Chain, Embedded};

use super::{account, compile, deploy, holding, source, zkay};
use crate::support::node::{Node, Proxy, Treatment, on, quantity};
use crate::support::relay::Relay;
use crate::support::repo;

fn token(proofs: Proofs) -> Compiled {
    compile(&read_source(repo("bench/payment/token.zkay")).unwrap(), proofs)
}

fn gas(contract: &Deployed, from: usize, function: &str, to: usize) -> u64 {
    let outcome = contract.call(account(from), function, &[account(to).into(), 1.into()]).unwrap();
    assert_eq!(outcome.total_gas, outcome.receipt.unwrap().gas, "it is one transaction");
    outcome.total_gas
}

#[test]
fn a_transfer_is_within_its_budget() {
    let compiled = token(Proofs::Real);
    let circuits = zkay().inspect(compiled.source(), None).unwrap();
    assert!(circuits.len() == 2 && circuits.iter().all(|it| it.constraints <= 16_384));

    let contract = deploy(&compiled, Arc::new(Embedded::new()), KeyStore::in_memory());
    for holder in [0, 1] {
        contract.call(account(holder), "mint", &[100.into()]).unwrap();
    }
    // The receiver has a public number, then also a list, then a note of her own.
    for (from, to) in [(0, 1), (0, 1), (1, 0)] {
        let used = gas(&contract, from, "transfer", to);
        println!("{used} gas");
        assert!(used <= 350_000, "{used}");
    }
    assert_eq!(holding(&contract, "balance", account(1)), 101.into());
}

/// Rule 22: no credit's statement has the old point.
#[test]
fn payers_and_their_receivers_own_spend_land_in_one_block() {
    one_block(4);
}

#[test]
#[ignore = "long: make test-additive"]
fn so_do_fifty_payers() {
    one_block(50);
}

fn one_block(count: usize) {
    let node = Node::anvil(&["--accounts", &(count + 2).to_string()]);
    let user = on("w3-http", node.http());
    let session = user.zkay().session(None).unwrap();
    let accounts = session.chain().accounts().unwrap();
    let (receiver, shop, payers) = (accounts[0], accounts[1], &accounts[2..]);
    let (contract, _) = session.deploy(&token(Proofs::Real), shop, &[], U256::ZERO).unwrap();
    for &holder in &accounts {
        contract.call(holder, "mint", &[100.into()]).unwrap();
    }
    let prepare = |from, function, arguments: &[_]| {
        contract.prepare(from, function, arguments, U256::ZERO).unwrap().transaction
    };
    let mut transactions: Vec<_> = (payers.iter().zip(1..))
        .map(|(&payer, amount)| prepare(payer, "send", &[receiver.into(), amount.into()]))
        .collect();
    transactions.insert(count / 2, prepare(receiver, "send", &[shop.into(), 60.into()]));
    // Its gas is estimated while there is nothing to collect, but the receiver's payment lands first.
    transactions.push(prepare(shop, "collect", &[]));

    node.ask("evm_setAutomine", json!([false]));
    let blocks = std::thread::scope(|scope| {
        let mut senders = vec![];
        for (transaction, sent) in transactions.iter().zip(1..) {
            senders.push(scope.spawn(|| session.chain().send(transaction)));
            while quantity(&node.ask("txpool_status", json!([]))["pending"]) < Some(sent) {
                assert!(!senders[senders.len() - 1].is_finished(), "a transaction was refused");
                std::thread::sleep(std::time::Duration::from_millis(5));
            }
        }
        node.ask("evm_mine", json!([]));
        senders.into_iter().map(|it| it.join().unwrap().unwrap().block).collect::<Vec<_>>()
    });
    assert_eq!(blocks, vec![blocks[0]; count + 2]);
    assert_eq!(holding(&contract, "pending", receiver), U256::from(count * (count + 1) / 2).into());
    assert_eq!(holding(&contract, "saved", shop), 160.into());
    assert_eq!(holding(&contract, "saved", receiver), 40.into());
}

const TIPS: &str = "mapping(address!x => uint64@x<+>) tips;
    function tip(address to, uint64@me amount) public { tips[to] += reveal(amount, to); }
    function spend(address to, uint64@me amount) public {
        require(reveal(amount <= tips[me], all));
        tips[me] -= amount;
    }";

fn many_credits(credits: usize) {
    let (chain, folder) = (Arc::new(Embedded::new()), tempfile::tempdir().unwrap());
    let compiled = compile(&source(TIPS), Proofs::StatementOnly);
    let contract = deploy(&compiled, chain.clone(), KeyStore::open(folder.path()));
    let owner = account(0);
    // A credit is good any number of times, which spares this test its simulations.
    let tips = [1, 2].map(|payer| {
        let arguments = [owner.into(), (payer * 10).into()];
        let prepared = contract.prepare(account(payer as usize), "tip", &arguments, U256::ZERO);
        let mut transaction = prepared.unwrap().transaction;
        transaction.timestamp = None;
        transaction
    });
    let tip = |count| tips.iter().cycle().take(count).for_each(|it| drop(chain.send(it).unwrap()));
    tip(1);
    let after_one = gas(&contract, 0, "spend", 0);
    tip(credits);

    let relay = Relay::new(chain.clone(), chain.id(), Box::new(|| {}));
    let elsewhere = zkay().session_on(relay.clone(), KeyStore::open(folder.path()));
    let read = |expected: usize| {
        let contract = elsewhere.connect(&compiled, contract.address()).unwrap();
        let before = (relay.slots_read(), relay.fetches.load(Ordering::SeqCst));
        assert_eq!(holding(&contract, "tips", owner), U256::from(expected).into());
        (relay.slots_read() - before.0, relay.fetches.load(Ordering::SeqCst) - before.1)
    };
    let (slots, trips) = read(9 + 15 * credits);
    assert!((2 * credits..2 * credits + 10).contains(&slots), "{slots} slots");
    assert!(trips as usize <= 5 + credits / 2000, "{trips} round trips");
    tip(4);
    let (slots, _) = read(69 + 15 * credits);
    assert!((8..18).contains(&slots), "{slots} slots");

    // The calldata of two calls differs in its zero bytes, at 12 gas each.
    let after_many = gas(&contract, 0, "spend", 0);
    assert!(after_many <= after_one + 12 * 8, "{after_many}, and {after_one} after one");
    assert_eq!(read(68 + 15 * credits).0, 5);
}

/// Rule 24.
#[test]
fn a_reader_fetches_each_note_once() {
    many_credits(300);
}

#[test]
#[ignore = "long: make test-additive"]
fn ten_thousand_credits() {
    many_credits(10_000);
}

#[test]
fn a_new_machine_needs_only_the_key_and_the_current_state() {
    let node = Node::anvil(&["--prune-history"]);
    let (payer, receiver) = (on("w3-http", node.http()), node.account(1));
    payer.write("c.zkay", source(TIPS).text());
    payer.run(&["compile", "c.zkay", "-o", "c"]);
    let at = payer.run(&["deploy", "c"]);
    payer.run(&["keys", "announce", "c", &at, "--account=1"]);
    let tip = |amount| payer.run(&["call", "c", &at, "tip", &receiver, amount]);
    for amount in ["123456789012", "2", "3"] {
        tip(amount);
    }

    let proxy = Proxy::new(&node, |method| match method {
        "eth_getLogs" | "eth_getTransactionReceipt" => Treatment::Refuse("not kept"),
        _ => Treatment::Forward,
    });
    let owner = on("w3-http", &proxy.url);
    payer.run(&["keys", "backup", owner.path("keys.json").to_str().unwrap()]);
    owner.run(&["keys", "restore", "keys.json"]);
    let folder = payer.path("c");
    let read = || {
        proxy.take();
        let value =
            owner.run(&["read", folder.to_str().unwrap(), &at, "tips", &receiver, "--account=1"]);
        let is_in_heap = |it: &&serde_json::Value| it.to_string().contains("91b8e1bac782");
        (value, proxy.take().iter().filter(is_in_heap).count())
    };
    assert_eq!(read(), ("123456789017".into(), 4));
    tip("4");
    assert_eq!(read(), ("123456789021".into(), 2));

    // What it keeps shows no sum, and a wrong one costs only the time to read again.
    let kept = owner.path(format!("data/addresses/31337-{}.bookmarks.json", at.to_lowercase()));
    let text = std::fs::read_to_string(&kept).unwrap();
    assert!(!text.contains(&format!("{:x}", 123_456_789_021_u64)) && text.contains("\"length\":3"));
    std::fs::write(&kept, text.replace("\"length\":3", "\"length\":2")).unwrap();
    assert_eq!(read().0, "123456789021");
}
