//! What the pragma and the settings choose: the dialect, solc and the hard fork.

use zkay::{Code, Proofs, Source};

use super::{PRAGMA, assert_says, file, unproved, zkay};
use crate::support::{User, stderr, with_settings};

#[test]
fn only_solidity_0_8_needs_solc() {
    let user = User::new().with("solc_path", "no such solc");
    user.write("both.sol", "pragma solidity >=0.6.0; contract C { uint8 n; }");
    user.write("new.sol", format!("{PRAGMA}contract C {{}}"));
    let checked = user.command(&["check", "both.sol"]).output().unwrap();
    assert!(checked.status.success());
    assert_says(stderr(&checked), &["warning[Z012]", "both.sol:1:8", "wraps", "^0.8.24"]);
    user.fails(2, &["check", "new.sol"], "cannot use no such solc as solc");
}

#[test]
fn the_functions_that_run_no_solc_name_those_that_do() {
    let source = file("c.zkay", "contract C { string name; }");
    for messages in [zkay::check(&source), zkay::solify(&source).unwrap_err()] {
        let [only] = &messages[..] else { panic!("{messages:#?}") };
        assert_says(&only.message, &["Zkay::check", "Zkay::solify"]);
    }
    assert_eq!(zkay().check(&source).unwrap().messages, []);
}

#[test]
fn lowering_1_is_for_the_classic_dialect() {
    let first = with_settings(zkay(), "lowering=1");
    let error = first.compile(&file("c.sol", "contract C {}"), &Proofs::Real.into()).err().unwrap();
    assert_says(error, &["Solidity 0.8 needs lowering 2"]);
}

#[test]
fn a_pragma_that_pins_solc_asks_for_that_release() {
    let user = User::new().with("solc_path", "");
    user.write("pinned.sol", "pragma solidity >=0.8.20 <0.8.27; contract C {}");
    let mut check = user.command(&["check", "pinned.sol"]);
    assert_says(stderr(&check.env("PATH", "").output().unwrap()), &["solc 0.8.26 was not found"]);

    let named = zkay().check(&zkay::read_source(user.path("pinned.sol")).unwrap()).unwrap();
    assert_says(named.render(false), &["different compiler version", "pinned.sol:1:1"]);
}

#[test]
fn code_for_a_later_fork_passes_the_check_and_is_built_when_that_is_named() {
    let source = file(
        "bits.sol",
        "contract C { function f(uint x) public pure returns (uint n) { assembly { n := clz(x) } } }",
    );
    assert_eq!(zkay().check(&source).unwrap().messages, []);
    let error = zkay().compile(&source, &Proofs::Real.into()).err().unwrap();
    assert_says(error, &["error[Z015]", "than cancun", "bits.sol:3:", "--evm-version"]);
    with_settings(zkay(), "evm_version=osaka").compile(&source, &Proofs::Real.into()).unwrap();
}

#[test]
fn both_dialects_share_a_pki_though_their_default_forks_differ() {
    let rsa = with_settings(zkay(), "crypto_backend=rsa-oaep");
    let member = "contract C { mapping(address!x => uint8@x) m; }";
    let sources =
        [file("c.zkay", member), Source::new("c", &format!("pragma zkay ^0.2; {member}"))];
    let session = rsa.sandbox();
    let account = session.account("0").unwrap();
    let pki = session.deploy_pki(account).unwrap();
    for (source, fork) in sources.iter().zip(["cancun", "shanghai"]) {
        let compiled = rsa.compile(source, &Proofs::StatementOnly.into()).unwrap();
        assert_eq!(compiled.build().solc.evm_version.as_deref(), Some(fork));
        let (deployed, _) = session.deploy(&compiled, account, &[], zkay::U256::ZERO).unwrap();
        assert_eq!(deployed.pki(), pki);
    }
}

#[test]
fn deep_code_is_compiled_or_refused_with_its_limit() {
    let sum = |terms| {
        let sum = vec!["a"; terms].join(" + ");
        file(
            "c.zkay",
            &format!(
                "contract C {{ mapping(address!x => uint8@x) m;
                function f(uint a) public pure returns (uint) {{ return {sum}; }} }}"
            ),
        )
    };
    let messages = zkay().check(&sum(3000)).unwrap().messages;
    assert!(
        !messages.is_empty() && messages.iter().all(|it| it.code() == Code::Limit),
        "{messages:?}"
    );
    unproved(&sum(200));
}

#[test]
fn what_solc_cannot_generate_gets_a_clear_error() {
    let names: Vec<String> = (0..20).map(|index| format!("a{index}")).collect();
    let (params, sum) = (names.join(", uint "), names.join(" ^ "));
    let wide = |assembly| {
        let body = format!("{assembly}\nreturn {sum};");
        file(
            "wide.sol",
            &format!(
                "contract C {{ function f(uint {params}) public pure returns (uint) {{\n{body} }} }}"
            ),
        )
    };
    unproved(&wide(""));
    let refused = |source| zkay().compile(&source, &Proofs::Real.into()).err().unwrap();
    let unsafe_block = "assembly { mstore(a0, a1) }";
    assert_says(
        refused(wide(unsafe_block)),
        &["error[Z016]", "too deep", "wide.sol:", "memory-safe"],
    );

    let large =
        format!("contract C {{ string public constant TEXT = \"{}\"; }}", "x".repeat(25_000));
    assert_says(refused(file("c.sol", &large)), &["`C` is too large to deploy", "24576"]);
}
