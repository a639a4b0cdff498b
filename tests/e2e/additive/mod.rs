//! `<+>` values: where they stand, what a payment costs, and what a dishonest sender tries.

mod dishonest;
mod payments;

use std::sync::{Arc, LazyLock};

use zkay::{Address, Compiled, Deployed, Error, KeyStore, Proofs, Source, U256, Value, Zkay};
use zkay_crypto::{CipherKind, additive};
use zkay_runtime::chain::{Chain, Embedded};

use crate::superset::passes;
use crate::support::{User, conformance_files, files, repo, with_settings};

fn zkay() -> &'static Zkay {
    static SHARED: LazyLock<Zkay> = LazyLock::new(|| User::new().zkay());
    &SHARED
}

fn account(index: usize) -> Address {
    Embedded::account(index)
}

/// The contract with these members, in the classic dialect.
fn source(members: &str) -> Source {
    Source::new("c.zkay", &format!("pragma zkay ^0.3.0; contract C {{{members}\n}}"))
}

fn compile(source: &Source, proofs: Proofs) -> Compiled {
    zkay().compile(source, &proofs.into()).unwrap_or_else(|error| panic!("{error}"))
}

/// Deploys it as account 0. That and the next two have keys.
fn deploy(compiled: &Compiled, chain: Arc<dyn Chain>, keys: KeyStore) -> Deployed {
    let session = zkay().session_on(chain, keys);
    let (contract, _) = session.deploy(compiled, account(0), &[], U256::ZERO).unwrap();
    for index in 0..3 {
        contract.announce(account(index)).unwrap();
    }
    contract
}

fn sandbox(members: &str, proofs: Proofs) -> Deployed {
    deploy(&compile(&source(members), proofs), Arc::new(Embedded::new()), KeyStore::in_memory())
}

/// What `owner` has in a mapping.
fn holding(contract: &Deployed, variable: &str, owner: Address) -> Value {
    contract.read(owner, variable, &[owner.into()]).unwrap().value.unwrap()
}

fn run_scenarios(settings: &str, proofs: Proofs) {
    for scenario in files(&repo("tests/e2e/additive/runs"), "json") {
        passes(&with_settings(zkay(), settings), &scenario, proofs, settings);
    }
}

#[test]
fn they_work_in_every_place_and_with_hidden_factors() {
    run_scenarios("", Proofs::WitnessOnly);
}

fn every_cipher_and_curve(backend: &str) {
    for cipher in CipherKind::ALL.into_iter().filter(|cipher| additive::supports(*cipher)) {
        for curve in ["bn254", "bls12-381"] {
            let proofs =
                if cipher == CipherKind::EcdhPoseidon { Proofs::Real } else { Proofs::WitnessOnly };
            run_scenarios(
                &format!("backend={backend} crypto_backend={cipher} curve={curve}"),
                proofs,
            );
        }
    }
}

#[test]
#[ignore = "long: make test-additive"]
fn they_work_with_bellman() {
    every_cipher_and_curve("bellman");
}

#[cfg(feature = "circom")]
#[test]
#[ignore = "long: make test-additive"]
fn they_work_with_circom() {
    every_cipher_and_curve("circom");
}

#[test]
fn zeestars_contracts_run() {
    for scenario in conformance_files("zeestar", "json") {
        passes(zkay(), &scenario, Proofs::WitnessOnly, "");
    }
}

#[test]
#[ignore = "long: make test-additive"]
fn zeestars_contracts_run_with_proofs() {
    for scenario in conformance_files("zeestar", "json") {
        passes(zkay(), &scenario, Proofs::Real, "");
    }
}

#[test]
fn rsa_and_lowering_1_refuse_them() {
    let source = source("mapping(address!x => uint8@x<+>) m;");
    for (settings, words) in [
        ("crypto_backend=rsa-oaep", "`rsa-oaep` has no `<+>`"),
        ("crypto_backend=rsa-pkcs1.5", "`rsa-pkcs1.5` has no `<+>`"),
        ("lowering=1", "lowering 1 has no `<+>`"),
    ] {
        let compiled = with_settings(zkay(), settings).compile(&source, &Proofs::Real.into());
        let Err(refusal @ Error::Rejected(_)) = compiled else { panic!("{settings} takes it") };
        assert!(refusal.to_string().contains(words), "{refusal}");
    }
}

#[test]
fn only_what_a_product_reaches_is_in_elgamal() {
    let source = zkay::read_source(repo("tests/e2e/additive/runs/factors.zkay")).unwrap();
    let compiled = compile(&source, Proofs::StatementOnly);
    let contract = deploy(&compiled, Arc::new(Embedded::new()), KeyStore::in_memory());
    contract.call(account(1), "rate", &[5.into(), false.into()]).unwrap();
    contract.call(account(0), "keep", &[1.into()]).unwrap();
    let is_elgamal = |name| contract.read(account(0), name, &[]).unwrap().stored[0].bit(255);
    assert_eq!(["weight", "score", "kept"].map(is_elgamal), [true, true, false]);
}

#[test]
fn public_numbers_and_stored_values_need_no_proof_and_no_key() {
    let members = "mapping(address!x => uint8@x<+>) a; mapping(address!x => uint8@x<+>) b;
        function f(address to, uint8 n) public {
            for (uint8 i = 0; i < n; i++) { a[to] = a[to] * n + 7; b[to] -= a[to]; }
            a[me] += b[me];
        }";
    let contract = sandbox(members, Proofs::Real);
    assert_eq!(contract.compiled().contract().circuits().count(), 0);
    let keyless = account(5);
    contract.call(account(0), "f", &[keyless.into(), 3.into()]).unwrap();
    assert_eq!(holding(&contract, "a", keyless), 91.into());
    assert_eq!(holding(&contract, "b", keyless), (256 - 7 - 28 - 91).into());
}

#[test]
fn the_owners_own_products_have_no_limit() {
    let members = "mapping(address!x => uint256@x<+>) m;
        function f(uint k) public { m[me] = m[me] * k + 1; }
        function g() public { m[me] = unhom(m[me]) + m[me]; }";
    let contract = sandbox(members, Proofs::StatementOnly);
    let (factor, mut expected) = (U256::from(3).pow(U256::from(150)), U256::ZERO);
    for _ in 0..3 {
        contract.call(account(0), "f", &[factor.into()]).unwrap();
        expected = expected.wrapping_mul(factor) + U256::ONE;
    }
    assert_eq!(holding(&contract, "m", account(0)), expected.into());
    assert_eq!(contract.compiled().contract().circuits().count(), 2);
}

#[test]
fn a_branch_not_taken_needs_neither_an_opening_nor_a_key() {
    let members = "mapping(address!x => uint64@x<+>) m; mapping(address!x => uint64@x) plain;
        function give(address to, uint64@me v) public { m[to] += reveal(v, to); }
        function peek(address to, bool@me s) public returns (uint64@me) { return s && to == me ? m[to] : 0; }
        function maybe(address to, bool c, uint64@me v) public { plain[to] = c ? reveal(v, to) : 0; }";
    let contract = sandbox(members, Proofs::WitnessOnly);
    contract.call(account(0), "give", &[account(1).into(), 9.into()]).unwrap();
    let peek = |from| contract.call(account(from), "peek", &[account(1).into(), true.into()]);
    assert_eq!([0, 1].map(|from| peek(from).unwrap().results), [[0.into()], [9.into()]]);
    contract.call(account(0), "maybe", &[Address::ZERO.into(), false.into(), 1.into()]).unwrap();
}

#[test]
fn a_start_in_the_constructor_is_no_rewrite() {
    let members = "final address o; uint64@o<+> a;
        constructor() public { o = me; a = 1; }
        function grow(uint64 k) public { a *= k; }";
    let codes: Vec<_> = zkay::check(&source(members)).iter().map(|it| it.code()).collect();
    assert_eq!(codes, [zkay::Code::GrowingWeight]);
}

#[test]
fn another_contract_of_the_file_is_not_affected() {
    let text = "pragma solidity ^0.8.24;
        contract A { mapping(address!x => uint8@x<+>) m; function f() external { m[me] = addhom(m[me]); } }
        contract B { mapping(address!x => uint8@x) m; function reveal() external { m[me] = 1; } }";
    let mut options = zkay::CompileOptions::from(Proofs::StatementOnly);
    options.contract = Some("B".into());
    let under_rsa = with_settings(zkay(), "crypto_backend=rsa-oaep");
    under_rsa
        .compile(&Source::new("two.zkay", text), &options)
        .unwrap_or_else(|error| panic!("{error}"));
}

#[test]
fn the_owners_own_arithmetic_keeps_elgamal_within_reach() {
    let members = "final address o = me; uint32@o<+> a;
        function weigh(uint32@me k) public { a = (a + 1) * reveal(k, o); }
        function own(uint32 k) public { require(me == o); a = a * k * k + a; }";
    let contract = sandbox(members, Proofs::StatementOnly);
    contract.call(account(1), "weigh", &[1000.into()]).unwrap();
    contract.call(account(0), "own", &[100_000_000.into()]).unwrap();
    let expected = 1000_u32.wrapping_mul(100_000_000).wrapping_mul(100_000_000).wrapping_add(1000);
    assert_eq!(
        contract.read(account(0), "a", &[]).unwrap().value,
        Some(U256::from(expected).into())
    );
}
