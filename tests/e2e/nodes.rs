//! Real nodes over JSON-RPC: anvil and Ganache, started on loopback.

mod fees;
mod history;
mod lag;
mod pending;

use std::process::Command;

use serde_json::{Value, json};
use zkay::{Address, Scenario, Signer, U256};
use zkay_runtime::chain::{Answer, Query, Transaction};

use crate::support::node::{BatchRefusal, Node, Proxy, Treatment, on};
use crate::support::{User, purse, repo, stderr};

const PRIVATE_KEY: &str = "0x00000000000000000000000000000000000000000000000000000000000a11ce";

/// Funds the account of [`PRIVATE_KEY`], which no node holds.
fn outsider(node: &Node) -> String {
    let to = Signer::from_hex(PRIVATE_KEY).unwrap().address().to_string();
    let from = node.ask("eth_accounts", json!([]))[0].clone();
    let (value, price) = ("0xde0b6b3a7640000", "0x77359400");
    let payment = json!([{ "from": from, "to": to, "value": value, "gasPrice": price }]);
    node.ask("eth_sendTransaction", payment);
    to
}

/// The author, for whom the node signs, sends a package to a user who signs locally.
fn author_and_user(author: User, user: User, user_address: &str) -> (User, String) {
    let author = purse::give_to(author);
    let at = author.json(&["deploy", "purse", "41"])["address"].as_str().unwrap().to_owned();
    author.run(&["export", "purse", "-o", user.path("purse.zkp").to_str().unwrap()]);
    user.run(&["import", "purse.zkp", "-o", "mine"]);
    user.run(&["call", "mine", &at, "fill", "900", "--value", "5"]);
    let author_address = author.run(&["keys", "announce", "purse", &at]);
    user.fails(1, &["call", "mine", &at, "give", "901", &author_address], "contract.zkay:19:");
    user.run(&["call", "mine", &at, "give", "250", &author_address]);
    assert_eq!(user.run(&["read", "mine", &at, "balance", user_address]), "650");
    assert_eq!(author.run(&["read", "purse", &at, "inbox", &author_address]), "250");
    assert_eq!(author.json(&["read", "purse", &at, "balance", user_address])["encrypted"], true);
    (user, at)
}

#[test]
fn an_author_and_a_user_meet_on_anvil_over_every_transport() {
    let node = Node::anvil(&[]);
    let (address, ipc) = (outsider(&node), node.ipc().display().to_string());
    let mut last = None;
    for (backend, uri) in
        [("w3-http", node.http()), ("w3-websocket", node.websocket()), ("w3-ipc", ipc)]
    {
        let user = on(backend, &uri).with("private_key", PRIVATE_KEY);
        last = Some(author_and_user(on(backend, &uri), user, &address));
    }
    let (user, at) = last.unwrap();
    let mut client = Command::new("node");
    client.arg(repo("tests/tools/read-with-ethers.cjs")).arg(user.path("mine/abi.json"));
    let output = client.args([&node.http(), &at, "issued"]).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "42\n", "{}", stderr(&output));
}

#[test]
#[ignore = "Ganache computes pairings slowly"]
fn an_author_and_a_user_with_a_keystore_meet_on_ganache() {
    let node = Node::ganache();
    let user = on("w3-ganache", node.http())
        .with("blockchain_keystore", repo("tests/e2e/fixtures/keystore.json"));
    let user = user.with("keystore_password", "open sesame");
    let patient = |user: User| user.with("blockchain_request_timeout", "600");
    author_and_user(patient(on("w3-ganache", node.http())), patient(user), &outsider(&node));
}

#[test]
fn a_keystore_file_signs() {
    let node = Node::anvil(&[]);
    let (address, keystore) = (outsider(&node), repo("tests/e2e/fixtures/keystore.json"));
    let user = on("w3-http", node.http()).with("blockchain_keystore", keystore);
    user.fails(2, &["deploy-pki", &address], "set ZKAY_KEYSTORE_PASSWORD");
    let user = user.with("keystore_password", "wrong");
    user.fails(1, &["deploy-pki", &address], "wrong password");
    user.with("keystore_password", "open sesame").run(&["deploy-pki", &address]);
    assert_eq!(node.ask("eth_getTransactionCount", json!([address, "latest"])), "0x1");
}

/// A user of `node` with the folder `purse`, and the address of their deployment.
fn deployed(node: &Node) -> (User, String) {
    let user = on("w3-http", node.http()).with("blockchain_default_account", node.account(0));
    let user = purse::give_to(user);
    let at = user.run(&["deploy", "purse", "0"]);
    (user, at)
}

/// A public counter that is quick to compile and to call, in the folder `counter`.
fn with_counter(user: User) -> User {
    let source = "pragma zkay ^0.2.0; contract Counter { uint count;
        function step(uint from) public returns (uint) {
            require(count == from); count += 1; return count;
        } }";
    user.write("counter.zkay", source);
    user.run(&["compile", "counter.zkay", "-o", "counter"]);
    user
}

fn sends(requests: &[Value]) -> usize {
    requests.iter().filter(|it| it["method"].as_str().unwrap().starts_with("eth_send")).count()
}

#[test]
fn a_node_that_drops_mid_send_gets_the_call_once() {
    let node = Node::anvil(&[]);
    let user = purse::give_to(on("w3-http", node.http()).with("blockchain_receipt_timeout", "1"));
    let at = user.run(&["deploy", "purse", "0"]);
    let fill = |proxy: &Proxy| {
        user.command(&["call", "purse", &at, "fill", "1", "--blockchain-node-uri", &proxy.url])
            .output()
            .unwrap()
    };
    let balance = || user.run(&["read", "purse", &at, "balance", "@0"]);

    // It takes the transaction, and is never heard from again.
    let mut down = false;
    let proxy = Proxy::new(&node, move |method| match method {
        _ if down => Treatment::Drop,
        "eth_sendRawTransaction" => {
            down = true;
            Treatment::LoseAnswer
        }
        _ => Treatment::Forward,
    });
    let output = fill(&proxy);
    let hash =
        node.ask("eth_getBlockByNumber", json!(["latest", false]))["transactions"][0].clone();
    assert_eq!(output.status.code(), Some(1));
    assert!(stderr(&output).contains(hash.as_str().unwrap()), "{}", stderr(&output));
    assert_eq!((sends(&proxy.take()), balance()), (1, "1".into()));

    // Only its answer is lost.
    let lose = |lost: &'static str, signs: bool| {
        Proxy::new(&node, move |method| match method {
            "eth_signTransaction" if !signs => Treatment::Refuse("no such method"),
            _ if method == lost => Treatment::LoseAnswer,
            _ => Treatment::Forward,
        })
    };
    let proxy = lose("eth_sendRawTransaction", true);
    assert!(fill(&proxy).status.success());
    assert_eq!((sends(&proxy.take()), balance()), (1, "2".into()));

    // A node that signs only as it sends never tells the hash, so the nonce names the transaction.
    let proxy = lose("eth_sendTransaction", false);
    assert!(stderr(&fill(&proxy)).contains("transaction number 7 of 0x"));
    assert_eq!((sends(&proxy.take()), balance()), (1, "3".into()));
}

#[test]
fn rate_limits_are_waited_out_and_fees_are_capped() {
    let node = Node::anvil(&[]);
    let mut seen = std::collections::HashSet::new();
    let proxy = Proxy::new(&node, move |method| {
        let limited = ["eth_chainId", "eth_sendRawTransaction"].contains(&method);
        if limited && seen.insert(method.to_owned()) {
            Treatment::Throttle
        } else {
            Treatment::Forward
        }
    });
    let user = on("w3-http", &proxy.url);
    user.fails(
        1,
        &["deploy-pki", "0", "--blockchain-max-fee-per-gas", "1"],
        "above `blockchain_max",
    );
    let pki = user.run(&["deploy-pki", "0"]);
    assert_eq!(node.ask("eth_blockNumber", json!([])), "0x1");

    let other = purse::give_to(on("w3-http", node.http()).with("blockchain_pki_address", &pki));
    assert_eq!(other.json(&["deploy", "purse", "0"])["pki"], pki);
    other.fails(1, &["deploy-pki", &pki], "nothing can sign for");
}

#[test]
fn a_silent_node_times_out_without_showing_its_api_key() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/v3/apikey", listener.local_addr().unwrap());
    let user = on("w3-http", url).with("blockchain_request_timeout", "1");
    assert!(!user.fails(1, &["deploy-pki", "0"], "no answer within 1 s").contains("apikey"));
}

#[test]
fn a_local_socket_may_be_a_real_chain() {
    // Before London, so this also pays fees the old way.
    let node = Node::anvil(&["--chain-id", "1", "--hardfork", "berlin"]);
    let address = outsider(&node);
    let user =
        on("w3-ipc", node.ipc()).with("private_key", PRIVATE_KEY).with("evm_version", "berlin");
    let scenario = purse::path("json");
    user.fails(
        1,
        &["test", "--no-proofs", scenario.to_str().unwrap()],
        "only for development chains",
    );
    user.fails(
        1,
        &["deploy-pki", &address, "--crypto-backend", "dummy"],
        "`dummy` encryption is only",
    );

    user.write(
        "a.zkay",
        "pragma zkay ^0.2.0; contract A { uint n; constructor() public { n = 3; } }",
    );
    user.run(&["compile", "a.zkay"]);
    let at = user.run(&["deploy", "a_compiled"]);
    let kept = user.path("data/deployed").read_dir().unwrap().next().unwrap().unwrap().path();
    user.run(&["import", kept.to_str().unwrap(), "-o", "kept"]);
    assert_eq!(user.run(&["read", "kept", &at, "n"]), "3");
}

#[test]
fn rpc_traffic_holds_no_secret_and_each_simulation_reads_one_block() {
    let node = Node::anvil(&[]);
    let miner = node.client();
    let proxy = Proxy::new(&node, move |method| {
        if method == "eth_getStorageAt" {
            miner.ask("evm_mine", json!([]));
        }
        Treatment::Forward
    });
    let user = on("w3-http", &proxy.url);
    let session = user.zkay().session(Some(Signer::from_hex(PRIVATE_KEY).unwrap())).unwrap();
    outsider(&node);
    let report =
        Scenario::load(purse::path("json")).unwrap().run_on(&session, purse::compiled(), None);
    assert_eq!(report.unwrap().failure, None);

    let requests = proxy.take();
    assert_eq!(sends(&requests), 8);
    let traffic = json!(requests).to_string().to_lowercase();
    let (filled, given) = (0x1234_5678_9abc_def0_u64, 0x0fed_cba9_8765_4321_u64);
    let spellings = [filled, given, filled - given]
        .map(|it| [it.to_string(), format!("{it:x}"), format!("{:x}", it.swap_bytes())]);
    let secrets = [spellings.concat(), user.secret_keys(), vec![PRIVATE_KEY[2..].into()]].concat();
    assert_eq!(secrets.len(), 12);
    for secret in secrets {
        assert!(!traffic.contains(&secret), "{secret}");
    }

    // Blocks were mined between the reads, but each batch names the one block that it began with.
    let batches = requests.split(|request| request["method"] == "eth_getBlockByNumber");
    let blocks = batches.map(|batch| {
        let reads = batch.iter().filter(|request| request["method"] == "eth_getStorageAt");
        reads.map(|read| read["params"][2].as_str().unwrap()).collect::<Vec<_>>()
    });
    let blocks: Vec<Vec<&str>> = blocks.filter(|blocks| blocks.len() > 1).collect();
    assert!(blocks.len() > 3);
    assert!(
        blocks.iter().all(|it| it[0].starts_with("0x") && it.iter().all(|block| *block == it[0]))
    );
}

#[test]
fn a_private_call_takes_few_round_trips_and_no_request_holds_a_plaintext() {
    let node = Node::anvil(&["--chain-id", "11155111"]);
    let proxy = Proxy::new(&node, |_| Treatment::Forward);
    let (user, at) = deployed(&node);
    let (mut user, other) = (user.with("blockchain_node_uri", &proxy.url), node.account(1));
    user.run(&["keys", "announce", "purse", &at, "--account", &other]);
    let (filled, given) = (0x1234_5678_9abc_def0_u64, 0x0fed_cba9_8765_4321_u64);

    for (account, key) in [(node.account(0), ""), (outsider(&node), PRIVATE_KEY)] {
        user = user.with("blockchain_default_account", &account).with("private_key", key);
        user.run(&["call", "purse", &at, "fill", &filled.to_string()]);
        proxy.take();
        user.run(&["call", "purse", &at, "give", &given.to_string(), &other]);
        // Every exchange counts, so this bounds those that were made in sequence.
        let trips = proxy.take_trips();
        let before = trips.iter().position(|trip| sends(trip) > 0).unwrap();
        assert!(before <= 9, "{before} round trips: {:#}", json!(trips[..before]));
        let traffic = json!(trips).to_string();
        for secret in [filled, given, filled - given] {
            assert!(
                !traffic.contains(&format!("{secret:x}")) && !traffic.contains(&secret.to_string())
            );
        }
    }
}

#[test]
fn many_reads_share_batches_or_go_singly_however_a_batch_is_refused() {
    fn error(id: &Value, code: i64, message: &str) -> Value {
        json!({ "jsonrpc": "2.0", "id": id, "error": { "code": code, "message": message } })
    }
    let refusals: [BatchRefusal; 6] = [
        |_| None,
        |_| Some((200, error(&Value::Null, -32600, "invalid request"))),
        |_| Some((400, json!("no"))),
        |all| {
            (all.len() > 3).then(|| (200, json!([error(&all[0]["id"], -32600, "batch too large")])))
        },
        |all| {
            Some((
                200,
                all.iter().map(|it| error(&it["id"], -32005, "exceeds max batch size")).collect(),
            ))
        },
        |all| {
            Some((
                200,
                all.iter().map(|it| error(&it["id"], -32090, "upgrade your plan")).collect(),
            ))
        },
    ];
    let (node, contract) = (Node::anvil(&[]), Address::repeat_byte(7));
    node.ask("anvil_setStorageAt", json!([contract, "0x3b", format!("{:#066x}", 9)]));
    let queries: Vec<_> = (0..60).map(|slot| Query::Storage(contract, U256::from(slot))).collect();
    let mut expected = vec![Answer::Word(U256::ZERO); 60];
    expected[59] = Answer::Word(U256::from(9));

    for (index, refusal) in refusals.into_iter().enumerate() {
        let proxy = Proxy::new(&node, |_| Treatment::Forward);
        proxy.refuse_batches(refusal);
        let session = on("w3-http", &proxy.url).zkay().session(None).unwrap();
        assert_eq!(session.chain().fetch(&queries, 0).unwrap(), expected, "{index}");
        proxy.take();
        session.chain().fetch(&queries, 0).unwrap();
        assert_eq!(proxy.take_trips().len(), if index == 0 { 3 } else { 60 }, "{index}");
    }
}

#[test]
fn only_the_item_of_a_batch_that_fails_is_asked_again() {
    let node = Node::anvil(&[]);
    let mut limited = true;
    let proxy = Proxy::new(&node, move |method| match method {
        "eth_getCode" if std::mem::take(&mut limited) => Treatment::Fail(-32005, "rate limit"),
        _ => Treatment::Forward,
    });
    let session = on("w3-http", &proxy.url).zkay().session(None).unwrap();
    proxy.take();
    let queries = [Query::Nonce(Address::ZERO), Query::Code(Address::ZERO), Query::BlockHash(0)];
    let answers = session.chain().fetch(&queries, 0).unwrap();
    let genesis = node.ask("eth_getBlockByNumber", json!(["0x0", false]))["hash"].clone();
    assert_eq!(answers[2], Answer::Word(serde_json::from_value(genesis).unwrap()));
    assert_eq!(proxy.take_trips().iter().map(Vec::len).collect::<Vec<_>>(), [3, 1]);
}

#[test]
fn a_mined_result_comes_from_a_trace_where_the_node_has_one() {
    let (node, echo) = (Node::anvil(&[]), Address::with_last_byte(4));
    let user = on("w3-http", node.http());
    let session = user.zkay().session(None).unwrap();
    let call = Transaction::call(session.account("0").unwrap(), echo, [1, 2, 3]);
    let receipt = session.chain().send(&call).unwrap();
    assert_eq!(session.chain().output(&receipt), Some([1, 2, 3].into()));

    let answers: [fn() -> Treatment; 3] = [
        || Treatment::Refuse("no such method"),
        || Treatment::Answer(json!({ "structLogs": [], "returnValue": "" })),
        || Treatment::Throttle,
    ];
    for answer in answers {
        let treat = move |method: &str| {
            if method.starts_with("debug") { answer() } else { Treatment::Forward }
        };
        let proxy = Proxy::new(&node, treat);
        let session = on("w3-http", &proxy.url).zkay().session(None).unwrap();
        proxy.take();
        assert_eq!((session.chain().output(&receipt), proxy.take().len()), (None, 1));
    }
}

#[test]
fn a_chain_that_cannot_run_the_code_gets_nothing_and_the_setting_is_named() {
    let paris = Node::anvil(&["--hardfork", "paris"]);
    let user = with_counter(on("w3-http", paris.http()));
    user.fails(1, &["deploy", "counter"], "--evm-version paris");
    user.fails(1, &["deploy-pki", "0"], "--evm-version paris");
    assert_eq!(paris.client().height(), 0);
    with_counter(on("w3-http", paris.http()).with("evm_version", "paris"))
        .run(&["deploy", "counter"]);

    let shanghai = Node::anvil(&["--hardfork", "shanghai"]);
    let user = on("w3-http", shanghai.http()).with("crypto_backend", "dummy");
    let source = "pragma zkay ^0.2.0;
        contract Note { mapping(address!x => uint8@x) note;
            function keep(uint8@me value) public { note[me] = value + 1; } }";
    user.write("note.zkay", source);
    for (setting, remedy) in
        [("--evm-version=cancun", "--evm-version shanghai"), ("--curve=bls12-381", "--curve bn254")]
    {
        let folder = &setting[2..5];
        user.run(&["compile", "note.zkay", "-o", folder, setting]);
        user.fails(1, &["deploy", folder], remedy);
    }
    assert_eq!(shanghai.client().height(), 0);
}
