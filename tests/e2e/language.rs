//! The benchmarks' contracts and the conformance suite on a chain, and contracts that strain the
//! generated Solidity.

use std::path::Path;

use zkay::{Proofs, Source, U256, Value};
use zkay_runtime::chain::Embedded;

use crate::support::{User, conformance, conformance_files, files, repo};

fn scenarios_pass(user: &User, folder: &Path, flags: &[&str]) {
    let paths = files(folder, "json");
    let paths = paths.iter().map(|path| path.to_str().unwrap());
    let arguments: Vec<&str> =
        ["test"].into_iter().chain(paths).chain(flags.iter().copied()).collect();
    let report = user.json(&arguments);
    assert!(
        report["scenarios"].as_array().unwrap().iter().all(|scenario| scenario["passed"] == true)
    );
}

#[test]
fn the_benchmarks_scenarios_pass() {
    scenarios_pass(&User::new(), &repo("bench/examples"), &[]);
}

#[test]
fn the_conformance_scenarios_pass_without_proofs() {
    for folder in ["scenarios", "paper"].into_iter().filter_map(conformance) {
        scenarios_pass(&User::new(), &folder, &["--no-proofs"]);
    }
}

#[test]
#[ignore = "long: make test-conformance"]
fn conformance_with_proofs() {
    for folder in ["scenarios", "paper"].into_iter().filter_map(conformance) {
        scenarios_pass(&User::new().with("crypto_backend", ""), &folder, &[]);
    }
    let user = User::new();
    for path in conformance_files("accept", "zkay") {
        user.run(&[
            "compile",
            path.to_str().unwrap(),
            "-o",
            path.file_stem().unwrap().to_str().unwrap(),
        ]);
    }
}

/// Deploys a contract, calls its function `f`, and gives the results.
fn call(members: &str, arguments: &[Value]) -> zkay::Result<Vec<Value>> {
    let source =
        Source::new("test.zkay", &format!("pragma zkay ^0.2.0; contract error {{ {members} }}"));
    let user = User::new();
    let zkay = user.zkay();
    let compiled = zkay.compile(&source, &Proofs::WitnessOnly.into())?;
    let (contract, _) = zkay.sandbox().deploy(&compiled, Embedded::account(0), &[], U256::ZERO)?;
    Ok(contract.call(Embedded::account(0), "f", arguments)?.results)
}

#[test]
fn many_private_values_fit_the_stack() {
    let each = |piece: fn(usize) -> String, separator| {
        (0..24).map(piece).collect::<Vec<_>>().join(separator)
    };
    let members = format!(
        "mapping(address!x => mapping(uint => uint32@x)) m;
        function f({}) public returns (uint32) {{ {} {} return {}; }}",
        each(|i| format!("uint32@me a{i}"), ", "),
        each(|i| format!("uint32 b{i} = reveal(a{i} * 2, all);"), " "),
        each(|i| format!("m[me][{i}] = a{i};"), " "),
        each(|i| format!("b{i}"), " + "),
    );
    let arguments: Vec<Value> = (0..24).map(Value::from).collect();
    assert_eq!(call(&members, &arguments).unwrap(), [552.into()]);
}

#[test]
fn names_that_solidity_reserves_work() {
    let members = "enum type { after, _ }
        uint8 unchecked = 3;
        mapping(address!let => uint8@let) abi;
        function keccak256(uint8 block) internal view returns (uint8 bytes1) { bytes1 = block + unchecked; }
        function f(uint8@me msg, uint8 zk) public returns (uint8, type) {
            abi[me] = msg;
            uint8 unchecked = keccak256(zk);
            { uint8 unchecked = 100; zk += unchecked; }
            return (reveal(abi[me], all) + unchecked + zk, type.after);
        }";
    assert_eq!(call(members, &[1.into(), 2.into()]).unwrap(), [108.into(), "after".into()]);
}

#[test]
fn loops_with_long_updates_and_returns_keep_their_meaning() {
    let members = "function f(uint8@me secret, uint8 stop) public returns (uint8) {
        uint8@me other = secret + 1;
        uint8 sum;
        uint8 i;
        for (uint8 j = 9; i < 5; (i, j) = (i + 1, j - 1)) {
            (secret, other) = (other, secret);
            if (i == 1) continue;
            if (i == stop) return sum;
            sum += j;
        }
        return sum + reveal(secret, all);
    }";
    assert_eq!(call(members, &[10.into(), 3.into()]).unwrap(), [16.into()]);
    assert_eq!(call(members, &[10.into(), 7.into()]).unwrap(), [38.into()]);
}

#[test]
fn a_stored_value_is_returned_decrypted_without_a_proof() {
    let source = Source::new(
        "inbox.zkay",
        "pragma zkay ^0.2.0;
        contract Inbox {
            mapping(address!x => int8@x) inbox;
            function give(address to, int8@me amount) public { inbox[to] = reveal(amount, to); }
            function look() public view returns (int8@me) { return inbox[me]; }
            function take() public returns (int8@me held) { held = inbox[me]; delete inbox[me]; }
        }",
    );
    let (user, [alice, bob]) = (User::new(), [0, 1].map(Embedded::account));
    let zkay = user.zkay();
    let compiled = zkay.compile(&source, &Proofs::WitnessOnly.into()).unwrap();
    assert_eq!(compiled.contract().circuits().count(), 1);
    let (inbox, _) = zkay.sandbox().deploy(&compiled, alice, &[], U256::ZERO).unwrap();
    let result = |function| inbox.call(bob, function, &[]).unwrap().results[0].to_string();
    assert_eq!(result("look"), "0");
    inbox.announce(bob).unwrap();
    inbox.call(alice, "give", &[bob.into(), (-7).into()]).unwrap();
    assert_eq!(["look", "take", "look"].map(result), ["-7", "-7", "0"]);
}

#[test]
fn a_contract_too_large_to_deploy_is_refused_when_compiling() {
    let check = |i| format!("require(x != {i}, \"{}\");", format!("reason {i} ").repeat(100));
    let members =
        format!("function f(uint x) public {{ {} }}", (0..30).map(check).collect::<String>());
    let error = call(&members, &[]).unwrap_err().to_string();
    assert!(error.contains("24576") || error.contains("24,576"), "{error}");
}
