//! What ties a contract to its deployment (rules 13 and 15), and what a command pays for.

use serde_json::{Value, json};
use zkay::{Address, Deployed, Error, Session, U256};
use zkay_runtime::chain::{ChainError, abi};

use crate::support::node::{Node, Proxy, Treatment, on};
use crate::support::{User, purse, stderr, unproved};

const SAFE: &str = "
    final address owner;
    uint32@owner secret;
    constructor() { owner = me; }
    function keep(uint32@me value) public { require(owner == me); secret = value; }
    function show() public returns (uint32) { require(owner == me); return reveal(secret, all); }";

fn safe(user: &User) -> (Deployed, Address) {
    let (zkay, session) = (user.zkay(), user.zkay().session(None).unwrap());
    let me = session.account("0").unwrap();
    (session.deploy(&unproved(&zkay, SAFE), me, &[], U256::ZERO).unwrap().0, me)
}

/// Rule 13. The maker of one contract's keys can write any ciphertext there.
#[test]
fn a_ciphertext_opens_only_in_its_own_deployment() {
    for cipher in ["ecdh-poseidon", "ecdh-aes", "rsa-pkcs1.5"] {
        let node = Node::anvil(&[]);
        let user = on("w3-http", node.http()).with("crypto_backend", cipher);
        let ((home, me), (twin, _)) = (safe(&user), safe(&user));
        let user = user.with("lowering", "1");
        let (old, _) = safe(&user);
        home.call(me, "keep", &[271_828_182.into()]).unwrap();
        let original = home.read(me, "secret", &[]).unwrap();
        assert_eq!(original.value, Some(271_828_182.into()));

        for other in [twin, old] {
            for (index, word) in original.stored.iter().enumerate() {
                let (slot, word) = (U256::from(1 + index), format!("{word:#066x}"));
                node.ask("anvil_setStorageAt", json!([other.address(), slot, word]));
            }
            node.ask("evm_mine", json!([]));
            assert_eq!(other.read(Address::ZERO, "secret", &[]).unwrap().stored, original.stored);
            for error in [other.read(me, "secret", &[]).err(), other.call(me, "show", &[]).err()] {
                assert!(error.unwrap().to_string().contains("does not open"), "{cipher}");
            }
        }
    }
}

#[test]
fn a_fork_with_another_chain_id_keeps_its_ciphertexts() {
    let node = Node::anvil(&[]);
    let user = on("w3-http", node.http());
    let (before, me) = safe(&user);
    before.call(me, "keep", &[5.into()]).unwrap();
    node.ask("anvil_setChainId", json!([1337]));
    let session = user.zkay().session(None).unwrap();
    assert_ne!(session.chain().id(), before.session().chain().id());
    let after = session.connect(before.compiled(), before.address()).unwrap();
    assert_eq!(after.read(me, "secret", &[]).unwrap().value, Some(5.into()));
}

/// Rule 15.
#[test]
fn a_verifier_that_has_changed_verifies_nothing() {
    let node = Node::anvil(&[]);
    let user = on("w3-http", node.http());
    let (contract, me) = safe(&user);
    let mut forged = contract.prepare(me, "keep", &[5.into()], U256::ZERO).unwrap().transaction;
    let mut data = forged.data.to_vec();
    *data.last_mut().unwrap() ^= 1;
    forged.data = data.into();

    let chain = contract.session().chain();
    let links = json!([{ "to": contract.address(), "data": zkay_runtime::Bytes::from(abi::selector("zk__deployment()")) }, "latest"]);
    let links: zkay_runtime::Bytes = serde_json::from_value(node.ask("eth_call", links)).unwrap();
    // One that accepts anything.
    node.ask("anvil_setCode", json!([abi::address(abi::decode(&links)[1]), "0x00"]));
    node.ask("evm_mine", json!([]));
    match chain.send(&forged) {
        Err(ChainError::Reverted { reason }) => assert_eq!(reason.unwrap(), "zkay: wrong verifier"),
        other => panic!("{other:?}"),
    }
}

/// The gas of every transaction on the chain.
fn gas_used(node: &Node) -> u64 {
    let number = |value: &Value| u64::from_str_radix(&value.as_str().unwrap()[2..], 16).unwrap();
    let blocks = 0..=number(&node.ask("eth_blockNumber", json!([])));
    blocks
        .map(|it| {
            number(&node.ask("eth_getBlockByNumber", json!([format!("{it:#x}"), false]))["gasUsed"])
        })
        .sum()
}

#[test]
fn a_command_reports_all_the_gas_that_it_spent() {
    let node = Node::anvil(&[]);
    let user = purse::give_to(on("w3-http", node.http()));
    let first = user.json(&["deploy", "purse", "0"]);
    let after_deploy = gas_used(&node);
    assert_eq!(first["total_gas"], after_deploy);
    assert!(first["gas"].as_u64().unwrap() < after_deploy / 2);
    let at = first["address"].as_str().unwrap();
    let call = user.json(&["call", "purse", at, "fill", "1", "--account", "1"]);
    assert_eq!(call["total_gas"], gas_used(&node) - after_deploy);
    let second = user.json(&["deploy", "purse", "0"]);
    assert_eq!(second["total_gas"], second["gas"]);
}

#[test]
fn what_fails_in_simulation_sends_nothing() {
    let zkay = User::new().zkay();
    let session: Session = zkay.sandbox();
    let members = |extra: &str| {
        format!(
            "mapping(address!x => uint8@x) note;
            constructor(uint8@me age) {{ require(reveal(age >= 18, all)); }}
            function join(uint8@me age) public {{ require(reveal(age >= 18, all)); {extra} }}"
        )
    };
    let (height, [alice, bob]) = (
        || session.chain().head().unwrap().number,
        ["0", "1"].map(|it| session.account(it).unwrap()),
    );
    // First no PKI is there, and then only a verifier is missing.
    for extra in ["", "note[me] = age + 1;"] {
        let (compiled, before) = (unproved(&zkay, &members(extra)), height());
        let deploy = |age: u8| session.deploy(&compiled, alice, &[age.into()], U256::ZERO);
        assert!(matches!(deploy(12), Err(Error::Revert(_))));
        assert_eq!(height(), before);
        let (contract, before) = (deploy(30).unwrap().0, height());
        assert!(contract.call(bob, "join", &[12.into()]).unwrap_err().is_revert());
        assert_eq!(height(), before);
    }
}

/// Rule 16.
#[test]
fn a_result_that_the_node_does_not_tell_is_marked_as_simulated() {
    let node = Node::anvil(&[]);
    let user = on("w3-http", node.http());
    let counter = "uint last; function draw() public returns (uint) { last += 1; return last; }";
    user.write("c.zkay", format!("pragma zkay ^0.2.0; contract C {{ {counter} }}"));
    user.run(&["compile", "c.zkay", "-o", "c"]);
    let at = user.run(&["deploy", "c"]);
    let mined = user.json(&["call", "c", &at, "draw"]);
    assert_eq!((&mined["returns"], &mined["simulated"]), (&json!(["1"]), &json!(false)));

    let proxy = Proxy::new(&node, |method| {
        match method.starts_with("debug_") || method.starts_with("trace_") {
            true => Treatment::Refuse("no such method"),
            false => Treatment::Forward,
        }
    });
    let args = ["call", "c", &at, "draw", "--json", "--blockchain-node-uri", &proxy.url];
    let output = user.command(&args).output().unwrap();
    let guessed: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((&guessed["returns"], &guessed["simulated"]), (&json!(["2"]), &json!(true)));
    assert!(stderr(&output).contains("warning: the results of `draw` are simulated"));
}
