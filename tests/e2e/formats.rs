//! What earlier releases stored must open, and must compile to the same circuits and Solidity.
//!
//! `make fixtures` writes the files of an unreleased version. Those of a release never change.

use std::fmt::Write;
use std::fs;

use zkay::{Proofs, Zkay, read_source};
use zkay_runtime::chain::Embedded;

use crate::support::{User, copy, fixture, purse, repo, with_settings};

#[test]
fn the_files_of_version_1_open() {
    let user = User::new();
    copy(&fixture("data"), &user.path("data"));
    user.run(&["import", fixture("tally.zkp").to_str().unwrap(), "-o", "tally"]);
    let (me, chain) = (Embedded::account(0), user.path("data/chain/blocks.log"));
    let at = me.create(3).to_string();
    user.run(&["call", "tally", &at, "bump"]);
    assert_eq!(user.run(&["read", "tally", &at, "count", "@0"]), "14");

    // The address book is understood, so the PKI and the verifier are not deployed again.
    let blocks = || fs::read_to_string(&chain).unwrap().lines().count();
    let before = blocks();
    user.run(&["deploy", "tally"]);
    assert_eq!(blocks(), before + 1);

    fs::remove_dir_all(user.path("data/keys")).unwrap();
    user.run(&["keys", "restore", fixture("backup.json").to_str().unwrap()]);
    assert_eq!(user.run(&["read", "tally", &at, "count", "@0"]), "14");
}

#[test]
fn a_gm17_key_of_version_1_proves() {
    let user = User::new();
    user.run(&["import", fixture("tally-gm17.zkp").to_str().unwrap(), "-o", "tally"]);
    let at = user.run(&["deploy", "tally"]);
    user.run(&["call", "tally", &at, "bump"]);
    assert_eq!(user.run(&["read", "tally", &at, "count", "@0"]), "7");
}

#[test]
fn a_later_version_of_a_format_is_refused_and_left_alone() {
    let user = User::new();
    let later = |name: &str, from: &str, to: &str| {
        let text = fs::read_to_string(fixture(name)).unwrap().replacen(from, to, 1);
        (user.write(name, &text), text)
    };
    later("backup.json", "\"version\": 1", "\"version\": 2");
    user.fails(1, &["keys", "restore", "backup.json"], "version 2 of its format; update zkay");
    let (path, text) = later("data/chain/blocks.log", "zkay-chain 1", "zkay-chain 2");
    user.fails(1, &["deploy-pki", "0"], "it needs a newer zkay");
    assert!(fs::read_to_string(path).unwrap() == text);
}

const LIGHT: &[&str] = &[
    "pinned crypto_backend=dummy",
    "pinned crypto_backend=dummy opt_eval_constexpr_in_circuit=off opt_cache_circuit_inputs=off",
    "tally crypto_backend=dummy input_compression=sha256",
    "tally crypto_backend=ecdh-aes",
    "tally crypto_backend=ecdh-chaskey",
    "tally crypto_backend=ecdh-poseidon",
    "tally crypto_backend=ecdh-poseidon curve=bls12-381",
    "pinned crypto_backend=dummy backend=circom",
    "tally crypto_backend=ecdh-poseidon backend=circom",
];

const HEAVY: &[&str] = &[
    "tally crypto_backend=ecdh-aes curve=bls12-381",
    "tally crypto_backend=rsa-pkcs1.5",
    "tally crypto_backend=rsa-oaep",
    "tally crypto_backend=dummy backend=circom input_compression=sha256",
    "tally crypto_backend=ecdh-aes backend=circom",
    "tally crypto_backend=ecdh-chaskey backend=circom curve=bls12-381",
    "tally crypto_backend=rsa-pkcs1.5 backend=circom",
    "tally crypto_backend=rsa-oaep backend=circom",
];

/// The hashes of the circuits, the contract and the PKI of each case.
fn pins(base: &Zkay, cases: &[&str]) -> String {
    let mut text = String::new();
    for case in cases {
        let (name, changes) = case.split_once(' ').unwrap();
        let zkay = with_settings(base, changes);
        let params = zkay.settings().build.params;
        let source = read_source(repo(&format!("tests/e2e/contracts/{name}.zkay"))).unwrap();
        writeln!(text, "{case}").unwrap();
        for circuit in zkay.inspect(&source, None).unwrap() {
            writeln!(text, "  0x{} {}", circuit.hash, circuit.function).unwrap();
        }
        let contract = zkay.compile(&source, &Proofs::StatementOnly.into()).unwrap();
        let pki = zkay_crypto::cipher(params.cipher, params.curve).pki_source();
        for (name, solidity) in [("contract.sol", contract.solidity()), ("pki.sol", &pki)] {
            writeln!(text, "  {} {name}", purse::sha256(solidity.as_bytes())).unwrap();
        }
    }
    text
}

fn assert_pinned(cases: &[&str], file: &str) {
    let now = pins(&User::on_lowering_1().zkay(), cases);
    let pinned = fs::read_to_string(fixture(file)).unwrap();
    assert!(now == pinned, "the output of lowering 1 has changed from\n{pinned}to\n{now}");
}

fn verifier_pins() -> String {
    let line =
        |(name, code): (String, String)| format!("{} {name}\n", purse::sha256(code.as_bytes()));
    crate::verifiers::sources().into_iter().map(line).collect()
}

#[test]
fn lowering_1_gives_its_pinned_verifiers() {
    assert_eq!(verifier_pins(), fs::read_to_string(fixture("pins-verifiers.txt")).unwrap());
}

#[test]
#[cfg(feature = "circom")]
fn lowering_1_gives_its_pinned_circuits_and_solidity() {
    assert_pinned(LIGHT, "pins.txt");
}

#[test]
#[ignore = "builds RSA circuits"]
fn lowering_1_gives_its_pinned_heavy_circuits() {
    assert_pinned(HEAVY, "pins-heavy.txt");
}

#[test]
#[ignore = "writes fixtures"]
fn write_fixtures() {
    let Some(name) = std::env::var_os("NEW_FIXTURES") else {
        return eprintln!("skipped: `make fixtures` runs this");
    };
    let folder = repo("tests/e2e/fixtures").join(name);
    fs::create_dir(&folder).expect("the folder must be new, since released fixtures never change");
    let fixture = |name: &str| folder.join(name);
    let user = User::new().with("crypto_backend", "dummy");
    user.run(&["compile", repo("tests/e2e/contracts/tally.zkay").to_str().unwrap(), "-o", "tally"]);
    let at = user.run(&["deploy", "tally"]);
    user.run(&["call", "tally", &at, "bump"]);
    user.run(&["export", "tally", "-o", fixture("tally.zkp").to_str().unwrap()]);
    user.run(&["keys", "backup", fixture("backup.json").to_str().unwrap()]);
    copy(&user.path("data"), &fixture("data"));
    let small = ["--proving-scheme=gm17", "--curve=bls12-381", "--input-compression=none"];
    user.run(&[&["compile", "tally/contract.zkay", "-o", "gm17"], &small[..]].concat());
    user.run(&["export", "gm17", "-o", fixture("tally-gm17.zkp").to_str().unwrap()]);
    fs::write(fixture("pins-verifiers.txt"), verifier_pins()).unwrap();
    fs::write(fixture("pins.txt"), pins(&User::new().zkay(), LIGHT)).unwrap();
    fs::write(fixture("pins-heavy.txt"), pins(&User::new().zkay(), HEAVY)).unwrap();
}
