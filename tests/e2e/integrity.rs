//! A changed contract, constructor, verifier, PKI or proving key is refused by name.

use std::fs;

use zkay::{Address, Compiled, Proofs, Session, Source, U256};
use zkay_runtime::chain::{Embedded, Transaction, abi};
use zkay_runtime::solc::SolcOptions;

use crate::support::{User, purse, solc, solidity_call};

fn deploy(session: &Session, compiled: &Compiled) -> Address {
    session.deploy(compiled, Embedded::account(0), &[0.into()], U256::ZERO).unwrap().0.address()
}

fn create(session: &Session, code: Vec<u8>) -> Address {
    session.chain().send(&Transaction::create(Embedded::account(0), code)).unwrap().created.unwrap()
}

#[track_caller]
fn assert_refused(session: &Session, address: Address, part: &str) {
    let error = session.connect(purse::compiled(), address).err().expect("it was accepted");
    let start = format!("integrity check failed: {part}");
    assert!(error.to_string().starts_with(&start), "{error}");
}

#[test]
fn a_changed_contract_or_constructor_is_refused() {
    let user = User::new();
    let (zkay, original) = (user.zkay(), purse::source());
    let (session, changed) = (zkay.sandbox(), |from, to| {
        let source = Source::new("changed.zkay", &original.text().replace(from, to));
        zkay.compile(&source, &Proofs::Real.into()).unwrap()
    });
    assert_refused(&session, Embedded::account(3), "the contract at");
    let other_code = deploy(&session, &changed("issued + 1", "issued + 2"));
    assert_refused(&session, other_code, "the contract at");

    let planted = changed("issued = first;", "issued = first + 1000;");
    assert_eq!(planted.bytecode().runtime, purse::compiled().bytecode().runtime);
    assert_refused(&session, deploy(&session, &planted), "the constructor of the contract");
}

#[test]
fn a_changed_verifier_or_pki_is_refused() {
    let (user, compiled) = (User::new(), purse::compiled());
    let session = user.zkay().sandbox();
    let ask = solidity_call(deploy(&session, compiled), "zk__deployment()", &[]);
    let links = abi::decode(&session.chain().call(&ask, u64::MAX).unwrap())[..3].to_vec();
    let relinked = |index: usize, link: U256| {
        let mut words = [&links[..], &[U256::ZERO]].concat();
        words[index] = link;
        create(&session, abi::encode(&compiled.bytecode().creation, &words))
    };
    session.connect(compiled, relinked(0, links[0])).unwrap();
    assert_refused(&session, relinked(2, links[1]), "the verifier of `give`");
    assert_refused(&session, relinked(0, links[1]), "the PKI at");

    let params = compiled.build().params;
    let honest = zkay_crypto::cipher(params.cipher, params.curve).pki_source();
    let field = "uint256 public immutable deploymentBlock";
    let planting = format!("constructor() {{ assembly {{ sstore(7, 7) }} }} {field}");
    let pki = solc().compile(&honest.replace(field, &planting), "Pki", &SolcOptions::default());
    let pki = create(&session, pki.unwrap().creation.into());
    assert_refused(&session, relinked(0, abi::word(pki)), "the constructor of the PKI");
}

#[test]
fn a_changed_file_of_the_folder_is_refused() {
    const KEY: &str = "circuits/fill/proving.zkey";
    let user = User::new();
    let dir = user.path("purse");
    let refused = |tamper: &dyn Fn(), message: &str| {
        purse::compiled().save(&dir).unwrap();
        tamper();
        user.fails(1, &["deploy", "purse", "0"], message)
    };
    let key = "the proving key of `fill` (purse/circuits/fill/proving.zkey)";
    refused(&|| fs::write(dir.join(KEY), "").unwrap(), &format!("{key} has changed"));
    refused(&|| fs::remove_file(dir.join(KEY)).unwrap(), &format!("{key} is missing"));

    // A forger mends the manifest too.
    let coefficient = |key: &mut Vec<u8>| purse::section(key, 4)[16] ^= 1;
    refused(&|| purse::forge(&dir, KEY, coefficient), &format!("{key} is refused"));
    let other_inputs = |key: &mut Vec<u8>| purse::section(key, 3).rotate_left(64);
    refused(&|| purse::forge(&dir, KEY, other_inputs), "the verification key of `fill`");
    for name in ["contract.sol", "abi.json", "circuits/give/verifier.sol"] {
        let said = refused(&|| purse::forge(&dir, name, |text| text.push(b' ')), name);
        assert!(said.contains("is not what the source and the proving keys give"), "{said}");
    }
    let subtract =
        |text: &mut Vec<u8>| *text = purse::source().text().replace("+ amount", "- amount").into();
    let other = format!("{key} is for another circuit");
    refused(&|| purse::forge(&dir, "contract.zkay", subtract), &other);
    let multiply =
        |text: &mut Vec<u8>| *text = purse::source().text().replace("+ amount", "* amount").into();
    refused(&|| purse::forge(&dir, "contract.zkay", multiply), &format!("{key} is refused"));
    assert!(!user.path("data/chain").exists());
}

#[test]
fn a_verifier_that_a_factory_made_gets_a_warning() {
    // Rule 15.
    let (user, compiled) = (purse::give_to(User::new()), purse::compiled());
    let session = user.zkay().session(None).unwrap();
    let chain = session.chain();
    let honest = deploy(&session, compiled);
    let ask = solidity_call(honest, "zk__deployment()", &[]);
    let mut words = abi::decode(&chain.call(&ask, u64::MAX).unwrap());
    let (verifier, first) = (abi::address(words[1]), U256::ZERO);
    let code = alloy_primitives::hex::encode(chain.code(verifier, u64::MAX).unwrap());
    let factory = format!(
        "contract Copy {{ constructor() {{
            bytes memory code = hex'{code}';
            assembly {{ return(add(code, 32), mload(code)) }}
        }} }}
        contract Factory {{ Copy public made = new Copy{{salt: 0}}(); }}"
    );
    let factory = solc().compile(&factory, "Factory", &SolcOptions::default()).unwrap();
    let made = solidity_call(create(&session, factory.creation.into()), "made()", &[]);
    (words[1], words[3]) = (abi::decode(&chain.call(&made, u64::MAX).unwrap())[0], first);
    let swappable = create(&session, abi::encode(&compiled.bytecode().creation, &words));

    // As for anyone else, only the chain is left to show who deployed what.
    fs::remove_dir_all(user.path("data/addresses")).unwrap();
    let said = |at: Address| user.fails(0, &["read", "purse", &at.to_string(), "issued"], "");
    assert_eq!(said(honest), "");
    let warning = said(swappable);
    assert!(warning.contains("cannot show that an account deployed the verifier of `fill`"));
    assert!(!warning.contains("`give`"), "{warning}");
}
