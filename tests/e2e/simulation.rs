//! The simulation build in revm: where it stops, what it finds, and what it asks of the chain.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use zkay::{Address, Error, KeyStore, Proofs, Source, U256, Value};
use zkay_backends::Bellman;
use zkay_client::{Client, Environment, Snapshot};
use zkay_ir::Artifact;
use zkay_ir::circuit::Fault;
use zkay_runtime::chain::{Chain, Embedded, Transaction, abi};
use zkay_runtime::simulator::{self, Revert};

use crate::support::relay::Relay;
use crate::support::{User, deploy_solidity, purse, unproved};

fn alice() -> Address {
    Embedded::account(0)
}

#[track_caller]
fn assert_stops(error: Error, mark: &str, cause: Revert) {
    let Error::Revert(revert) = &error else { panic!("{error}") };
    assert!(revert.line.ends_with(&format!("// {mark}")), "{error}");
    assert_eq!(revert.cause, cause);
}

#[test]
fn every_kind_of_failure_names_its_line() {
    let (zkay, chain) = (User::new().zkay(), Arc::new(Embedded::new()));
    let source = Source::new("stops.zkay", include_str!("contracts/stops.zkay"));
    let compiled = zkay.compile(&source, &Proofs::StatementOnly.into()).unwrap();
    let session = zkay.session_on(chain.clone(), KeyStore::in_memory());
    let deploy =
        |fine: bool| session.deploy(&compiled, alice(), &[5.into(), fine.into()], U256::ZERO);
    let reason = |text: &str| Revert::Require(Some(text.into()));
    assert_stops(deploy(false).err().unwrap(), "constructor", reason("not fine"));

    let (contract, keyless) = (deploy(true).unwrap().0, Embedded::account(1));
    let refuser = deploy_solidity(&chain, "contract Refuser {}", "Refuser");
    let fault = Revert::Fault;
    let too_much = Revert::Balance { has: U256::from(2), needs: U256::from(3) };
    let cases: [(&str, Vec<Value>, u8, &str, Revert); 13] = [
        ("outer", vec![3.into()], 0, "inner", Revert::Require(None)),
        ("outer", vec![2.into()], 0, "outer", Revert::Require(None)),
        ("outer", vec![4.into()], 0, "last", Revert::Require(None)),
        ("divide", vec![0.into()], 0, "divide", fault(Fault::DivisionByZero)),
        ("hidden", vec![128.into()], 0, "hidden", fault(Fault::DivisionByZero)),
        ("pick", vec![2.into()], 0, "pick", fault(Fault::EnumRange)),
        ("pay", vec![keyless.into(), 3.into()], 5, "pay", too_much),
        ("pay", vec![refuser.into(), 1.into()], 5, "pay", Revert::PaymentRefused(refuser)),
        ("pay", vec![contract.address().into(), 1.into()], 5, "pay", Revert::NotPayable),
        ("give", vec![keyless.into()], 0, "give", Revert::NoKey(keyless)),
        ("recurse", vec![0.into()], 0, "recurse", Revert::Exhausted),
        ("free", vec![], 1, "free", Revert::NotPayable),
        ("peek", vec![6.into()], 0, "peek", reason("too low")),
    ];
    for (function, arguments, value, mark, cause) in cases {
        let error = contract.pay(alice(), function, &arguments, U256::from(value)).unwrap_err();
        assert_stops(error, mark, cause);
    }
    assert_eq!(contract.call(alice(), "peek", &[5.into()]).unwrap().results, [6.into()]);
    assert_eq!(contract.call(keyless, "peek", &[0.into()]).unwrap().results, [1.into()]);

    let error = contract.pay(alice(), "pay", &[alice().into(), 0.into()], U256::MAX).unwrap_err();
    assert!(error.to_string().contains("insufficient funds") && !error.is_revert(), "{error}");
}

/// Rule 16.
#[test]
fn a_send_that_fails_is_seen_to_fail() {
    let (zkay, chain) = (User::new().zkay(), Arc::new(Embedded::new()));
    let compiled = unproved(
        &zkay,
        "mapping(address!x => uint8@x) tries;
        function pay(address payable to, uint8@me step) public payable returns (bool paid) {
            paid = to.send(msg.value);
            tries[me] = paid ? 0 : tries[me] + step;
        }",
    );
    let session = zkay.session_on(chain.clone(), KeyStore::in_memory());
    let contract = session.deploy(&compiled, alice(), &[], U256::ZERO).unwrap().0;
    let deploy = |members| deploy_solidity(&chain, &format!("contract R {{ {members} }}"), "R");
    let taker = deploy("receive() external payable {}");
    let greedy = deploy("uint n; receive() external payable { n = 1; }");
    for (to, paid, tries) in [(deploy(""), false, 7), (greedy, false, 14), (taker, true, 0)] {
        let outcome = contract.pay(alice(), "pay", &[to.into(), 7.into()], U256::ONE).unwrap();
        assert_eq!((outcome.results, outcome.simulated), (vec![paid.into()], false));
        let reading = contract.read(alice(), "tries", &[alice().into()]).unwrap();
        assert_eq!(reading.value, Some(tries.into()));
    }
}

/// Rule 11. The client looks ahead past state that it lacks, taking it for zero.
#[test]
fn a_guess_never_turns_a_secret_into_a_slot() {
    let (zkay, relay) = (User::new().zkay(), Relay::new(Arc::default(), 1337, Box::new(|| ())));
    let compiled = unproved(
        &zkay,
        "mapping(uint => uint) table;
        mapping(uint => uint) masks;
        uint public seen;
        constructor() { masks[77] = 1000; table[1234] = 9; }
        function look(uint@me secret) public { seen = table[reveal(secret + masks[77], all)]; }
        function late(uint@me secret) public {
            uint key = reveal(secret, all);
            require(masks[77] == 0);
            seen = table[key];
        }",
    );
    let session = zkay.session_on(relay.clone(), KeyStore::in_memory());
    let contract = session.deploy(&compiled, alice(), &[], U256::ZERO).unwrap().0;
    contract.call(alice(), "look", &[234.into()]).unwrap();
    assert_eq!(contract.read(alice(), "seen", &[]).unwrap().value, Some(9.into()));
    assert!(contract.call(alice(), "late", &[555.into()]).unwrap_err().is_revert());
    assert_eq!([1234, 234, 555].map(|key| relay.has_read(0, key)), [true, false, false]);
}

/// solc never sees a private view but for the simulation, and no width of one may strand a contract.
#[test]
fn a_wide_function_runs_and_keeps_its_lines() {
    let each = |piece: fn(usize) -> String, separator| {
        (0..18).map(piece).collect::<Vec<_>>().join(separator)
    };
    let (params, names) = (each(|i| format!("uint32 a{i}"), ", "), each(|i| format!("a{i}"), ", "));
    let (private, sums) =
        (each(|_| "uint32@me".into(), ", "), each(|i| format!("held[me] + a{i}"), ", "));
    let common = "mapping(address!x => uint32@x) held;
        function sum(uint n) public pure returns (uint) { return n == 0 ? 0 : n + sum(n - 1); }
        function check(uint n) public {
            require(n != 1); // first
            held[me] = uint32(sum(8 / n)); // second
            require(n != 2); // third
        }";
    let view = format!(
        "function inner({params}) internal view returns ({private}) {{ return ({sums}); }}
        function wide({params}) public view returns ({private}) {{ return inner({names}); }}"
    );
    // This one is on chain, where only solc's IR pipeline can compile it.
    let public = format!(
        "function wide({params}) public pure returns (uint32) {{ return {}; }}",
        each(|i| format!("a{i}"), " + ")
    );
    let (zkay, arguments) = (User::new().zkay(), (0..18).map(Value::from).collect::<Vec<_>>());
    for (wide, results) in [(view, (3..21).map(Value::from).collect()), (public, vec![153.into()])]
    {
        let compiled = unproved(&zkay, &format!("{common}\n{wide}"));
        let contract = zkay.sandbox().deploy(&compiled, alice(), &[], U256::ZERO).unwrap().0;
        let check = |n: u8| contract.call(alice(), "check", &[n.into()]);
        check(4).unwrap();
        assert_eq!(contract.call(alice(), "wide", &arguments).unwrap().results, results);
        assert_stops(check(1).unwrap_err(), "first", Revert::Require(None));
        assert_stops(check(0).unwrap_err(), "second", Revert::Fault(Fault::DivisionByZero));
        assert_stops(check(2).unwrap_err(), "third", Revert::Require(None));
    }
}

#[test]
fn a_call_may_read_more_than_one_round_fetches() {
    let zkay = User::new().zkay();
    let compiled = unproved(
        &zkay,
        "mapping(uint => uint) next;
        constructor() { for (uint i = 0; i < 300; i++) next[i] = i + 1; }
        function firstEmpty() public view returns (uint i) { while (next[i] != 0) i += 100; }
        function sum() public view returns (uint n) { for (uint i = 0; i < 600; i++) n += next[i]; }",
    );
    let contract = zkay.sandbox().deploy(&compiled, alice(), &[], U256::ZERO).unwrap().0;
    assert_eq!(contract.call(alice(), "firstEmpty", &[]).unwrap().results, [300.into()]);
    assert_eq!(contract.call(alice(), "sum", &[]).unwrap().results, [45_150.into()]);
}

#[test]
fn a_long_scan_takes_few_round_trips() {
    let (zkay, relay) = (User::new().zkay(), Relay::new(Arc::default(), 1337, Box::new(|| ())));
    let compiled = unproved(
        &zkay,
        "mapping(uint => uint) table;
        function scan(uint8@me secret, uint n) public view returns (uint sum) {
            require(!reveal(secret > 5, all));
            for (uint i = 0; i < n; i++) sum += table[i] + 1;
        }",
    );
    let session = zkay.session_on(relay.clone(), KeyStore::in_memory());
    let contract = session.deploy(&compiled, alice(), &[], U256::ZERO).unwrap().0;
    relay.fetches.store(0, Ordering::SeqCst);
    // That is more than one transaction's gas.
    let outcome = contract.call(alice(), "scan", &[1.into(), 8000.into()]).unwrap();
    assert_eq!(outcome.results, [8000.into()]);
    assert!(relay.fetches.load(Ordering::SeqCst) <= 8);
}

/// Runs a step of the client as any host would.
fn resolve<T>(
    chain: &dyn Chain,
    step: impl Fn(&Snapshot) -> zkay_client::Result<T>,
) -> zkay_client::Result<T> {
    let (mut snapshot, block) = (Snapshot::default(), chain.head().unwrap().number);
    loop {
        match step(&snapshot) {
            Err(simulator::Error::Missing(queries)) => {
                let answers = chain.fetch(&queries, block).unwrap();
                snapshot.extend(queries.into_iter().zip(answers));
            }
            done => return done,
        }
    }
}

#[test]
fn the_artifact_and_a_proving_key_are_all_that_a_client_needs() {
    let user = purse::give_to(User::new());
    let session = user.zkay().sandbox();
    let (deployed, _) =
        session.deploy(purse::compiled(), alice(), &[0.into()], U256::ZERO).unwrap();
    let (chain, address, bob) = (session.chain(), deployed.address(), Embedded::account(1));

    let text = std::fs::read(user.path("purse/artifact.json")).unwrap();
    let artifact = Arc::new(Artifact::from_json(&text).unwrap());
    assert_eq!(artifact.to_json().as_bytes(), text);
    let client = Client::new(artifact.clone()).unwrap();
    let code = chain.code(address, u64::MAX).unwrap();
    let instance = client.at(address, &code).unwrap();
    let secret = instance.cipher().generate_key();
    let announcement = instance.cipher().announcement(&secret, bob);
    let announce = abi::encode(&abi::selector("announce(uint256[6])"), &announcement);
    chain.send(&Transaction::call(bob, instance.pki(), announce)).unwrap();

    let fill = client.function("fill", 1).unwrap();
    let call = client.call(fill, &[31.into()], &|_| None, bob, U256::ZERO).unwrap();
    let function = call.function;
    let block = Environment { chain_id: chain.id(), ..Default::default() };
    let simulate = |it: &Snapshot| instance.simulate(&call, &block, it, Some(&secret), None);
    let simulation = resolve(chain, simulate).unwrap();
    resolve(chain, |it| instance.check_statement(&call, &simulation, &block, it)).unwrap();

    let key_file = user.path("purse/circuits/fill/proving.zkey");
    let stated = function.verifier.as_ref().unwrap().key_hash.unwrap();
    assert_eq!(purse::sha256(&std::fs::read(&key_file).unwrap()), stated.to_string());
    let key =
        zkay_backends::scheme(artifact.settings.proving_scheme.parse().unwrap()).load(&key_file);
    let job = client.job(function).unwrap();
    let witness = Client::witness(&job, &simulation, &Bellman).unwrap();
    let proved = Client::prove(&job, &simulation, &witness, &*key.unwrap(), &Default::default());
    let mut proof = proved.unwrap().0;
    let data = instance.calldata(&call, &simulation, &proof);
    resolve(chain, |it| instance.replay(&call, &data, &block, it)).unwrap();

    // Both replays can fail: with the real verifier, and where the statement has moved on.
    proof[8] ^= U256::ONE;
    let forged = instance.calldata(&call, &simulation, &proof);
    let refused = resolve(chain, |it| instance.replay(&call, &forged, &block, it));
    assert!(matches!(refused, Err(simulator::Error::Diverged(_))));
    chain.send(&Transaction::call(bob, address, data)).unwrap();
    let stale = resolve(chain, |it| instance.check_statement(&call, &simulation, &block, it));
    assert!(stale.unwrap_err().to_string().contains("another statement"));

    let later = String::from_utf8(text).unwrap().replacen("\"version\":1", "\"version\":2", 1);
    assert!(Artifact::from_json(later.as_bytes()).unwrap_err().to_string().contains("update zkay"));
}

/// Rule 16. Lowering 1 takes a ciphertext that came through `&&` for one that its owner made.
#[test]
fn a_faulty_circuit_of_lowering_1_is_named_and_gives_no_value() {
    let members = "
        mapping(address!x => bool@x) offered;
        mapping(address!x => bool@x) taken;
        function offer(address to, bool@me yes) public { offered[to] = reveal(yes, to); }
        function take(bool now_) public { taken[me] = now_ && offered[me]; }
        function settle(bool@me yes) public { taken[me] = yes; }
        function show() public returns (bool) { return reveal(taken[me], all); }";
    let bob = Embedded::account(1);
    for lowering in ["1", "2"] {
        let zkay = User::new().with("lowering", lowering).zkay();
        let contract = zkay.sandbox().deploy(&unproved(&zkay, members), alice(), &[], U256::ZERO);
        let contract = contract.unwrap().0;
        contract.announce(bob).unwrap();
        contract.call(alice(), "offer", &[bob.into(), true.into()]).unwrap();
        contract.call(bob, "take", &[true.into()]).unwrap();
        assert_eq!(contract.read(bob, "taken", &[bob.into()]).unwrap().value, Some(true.into()));
        if lowering == "1" {
            let error = contract.call(bob, "show", &[]).unwrap_err();
            assert!(error.to_string().starts_with("c.zkay:7:"), "{error}");
            assert!(matches!(error, Error::FaultyCircuit { .. }) && !error.is_revert());
            contract.call(bob, "settle", &[true.into()]).unwrap();
        }
        assert_eq!(contract.call(bob, "show", &[]).unwrap().results, [true.into()]);
    }
}
