//! Solidity without marks is solc's own.

use std::path::{Path, PathBuf};
use std::process::Command;

use zkay::{Address, Compiled, Session, U256};
use zkay_runtime::chain::Embedded;

use super::{assert_says, file, unproved, zkay};
use crate::support::{User, npm, repo, stderr};

fn solidity_files(folder: &Path, found: &mut Vec<PathBuf>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        match path.extension() {
            _ if path.is_dir() => solidity_files(&path, found),
            Some(extension) if extension == "sol" => found.push(path),
            _ => {}
        }
    }
}

/// Runs one `zkay check` on every `step`th file of both packages.
fn check_packages(step: usize) {
    let mut files = Vec::new();
    ["@openzeppelin/contracts", "solady"]
        .iter()
        .for_each(|it| solidity_files(&npm(it), &mut files));
    assert!(files.len() > 300, "only {} files", files.len());
    files.sort();
    let user = User::new();
    let output = user.command(&["check"]).args(files.iter().step_by(step)).output().unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
    eprintln!("{} files pass", stderr(&output).lines().filter(|it| it.ends_with(": ok")).count());
}

#[test]
fn a_sample_of_openzeppelin_and_solady_passes_the_check() {
    check_packages(19);
}

#[test]
#[ignore = "long: make test-packages"]
fn all_of_openzeppelin_and_solady_pass_the_check() {
    check_packages(1);
}

const COIN: &str = r#"import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
contract Coin is ERC20("Coin", "C") {
    address public immutable me = msg.sender;
    constructor(uint256 all) { _mint(me, all); }
}"#;

#[test]
fn the_code_is_what_solc_alone_gives() {
    let (user, source) = (User::new(), file("Coin.sol", COIN));
    let input = serde_json::json!({
        "language": "Solidity",
        "sources": { "Coin.sol": { "content": source.text() } },
        "settings": {
            "optimizer": { "enabled": true, "runs": 200 },
            "evmVersion": "cancun",
            "metadata": { "bytecodeHash": "none" },
            "outputSelection": { "Coin.sol": { "Coin": ["evm.bytecode.object"] } },
        },
    });
    let mut solc = Command::new("node");
    solc.arg(repo("tests/tools/solc.cjs")).arg("--standard-json").current_dir(npm(""));
    let input = std::fs::File::open(user.write("input.json", input.to_string())).unwrap();
    let output: serde_json::Value =
        serde_json::from_slice(&solc.stdin(input).output().unwrap().stdout).unwrap();
    let expected = output["contracts"]["Coin.sol"]["Coin"]["evm"]["bytecode"]["object"].as_str();

    let compiled = unproved(&source);
    assert_eq!(compiled.bytecode().creation.to_string(), format!("0x{}", expected.unwrap()));

    let (session, from) = (zkay().sandbox(), Embedded::account(0));
    let (coin, _) = session.deploy(&compiled, from, &[70.into()], U256::ZERO).unwrap();
    let coin = session.connect(&compiled, coin.address()).unwrap();
    assert_eq!(coin.read(from, "me", &[]).unwrap().value, Some(from.into()));
    assert_eq!(coin.read(from, "_balances", &[from.into()]).unwrap().value, Some(70.into()));
    let other = unproved(&file("Coin.sol", &COIN.replace("public immutable", "immutable")));
    assert_says(session.connect(&other, coin.address()).err().unwrap(), &["has other code"]);
}

#[test]
fn a_contract_that_creates_another_is_simulated_with_its_very_code() {
    let factory = "import './Child.sol';
        contract Factory { function make() public returns (address) { return address(new Child{salt: 0}()); } }";
    let user = User::new();
    user.write("Child.sol", file("", "contract Child { uint public n = 1; }").text());
    let compiled = unproved(&file(user.path("Factory.sol").to_str().unwrap(), factory));
    let (session, from) = (zkay().sandbox(), Embedded::account(0));
    let (factory, _) = session.deploy(&compiled, from, &[], U256::ZERO).unwrap();
    let child: Address =
        factory.call(from, "make", &[]).unwrap().results[0].to_string().parse().unwrap();
    assert!(!session.chain().code(child, u64::MAX).unwrap().is_empty());
}

/// A contract that calls `Outer`, which calls `Inner`. Only its constructor calls `Seed`.
fn with_libraries(state: &str, step: u8, seed: u8) -> Compiled {
    unproved(&file("Counter.zkay", &format!(
        "library Inner {{ function step() public pure returns (uint) {{ return {step}; }} }}
        library Outer {{ function next(uint n) public pure returns (uint) {{ return n + Inner.step(); }} }}
        library Seed {{ function first() public pure returns (uint) {{ return {seed}; }} }}
        contract Counter {{
            {state}
            uint count = Seed.first();
            function bump() public {{ count = Outer.next(count); }}
        }}"
    )))
}

fn deploy(session: &Session, compiled: &Compiled) -> Address {
    session.deploy(compiled, Embedded::account(0), &[], U256::ZERO).unwrap().0.address()
}

#[test]
fn public_libraries_are_deployed_linked_and_checked() {
    let from = Embedded::account(0);
    for state in ["", "mapping(address!x => uint8@x) secret;"] {
        let (session, compiled) = (zkay().sandbox(), with_libraries(state, 2, 40));
        let counter = session.connect(&compiled, deploy(&session, &compiled)).unwrap();
        counter.call(from, "bump", &[]).unwrap();
        assert_eq!(counter.read(from, "count", &[]).unwrap().value, Some(42.into()));

        let changed = deploy(&session, &with_libraries(state, 3, 40));
        let error = session.connect(&compiled, changed).err().unwrap();
        assert_says(error, &["the library `Counter.zkay:Inner` at", "has other code"]);
    }
}

#[test]
fn the_library_of_a_private_contracts_constructor_is_checked() {
    let state = "mapping(address!x => uint8@x) secret;";
    let (first, compiled) = (zkay().sandbox(), with_libraries(state, 2, 40));
    let planted = deploy(&first, &with_libraries(state, 2, 99));
    let error = first.connect(&compiled, planted).err().unwrap();
    assert_says(error, &["the library `Counter.zkay:Seed` at", "has other code"]);
}

#[test]
fn libraries_that_call_one_another_are_refused() {
    let source = file(
        "c.sol",
        "library A { function f() public { B.g(); } } library B { function g() public { A.f(); } }
        contract C { function h() public { A.f(); } }",
    );
    let error = zkay().compile(&source, &zkay::Proofs::Real.into()).err().unwrap();
    assert_says(error, &["call one another", "c.sol:A, c.sol:B"]);
}
