//! `--backend=circom`. The templates have their tests in `backends/tests/circom`. The ignored
//! tests are targets of `make/circom.mk`.

use std::fs;
use std::path::PathBuf;

use zkay_backends::R1cs;

use crate::support::{User, conformance, conformance_files, npm, repo};

fn compiler() -> PathBuf {
    std::env::var_os("NATIVE_CIRCOM").map_or_else(|| npm(".bin/circom2"), PathBuf::from)
}

fn user(cipher: &str) -> User {
    User::new()
        .with("backend", "circom")
        .with("circom_path", compiler())
        .with("crypto_backend", cipher)
}

/// The user's working folder, and so their cache, has a space and an accent in its name.
#[test]
fn a_compiled_folder_transacts_and_compiles_with_plain_circom() {
    let user = user("ecdh-poseidon").with("cache_dir", "mon cache à moi");
    let source = "pragma zkay ^0.2.0;\ncontract Jar {\n    mapping(address!x => uint32@x) coins;\n    \
        function add(uint32@me amount) public {\n        coins[me] = coins[me] + amount; // secret\n    }\n}\n";
    user.write("où/le pot.zkay", source);
    user.run(&["compile", "où/le pot.zkay", "-o", "déjà vu", "--emit-r1cs"]);
    let address = user.run(&["deploy", "déjà vu", "--account", "0"]);
    user.run(&["call", "déjà vu", &address, "add", "900", "--account", "0"]);
    let owner = zkay_runtime::chain::Embedded::account(0).to_string();
    assert_eq!(user.run(&["read", "déjà vu", &address, "coins", &owner, "--account", "0"]), "900");

    let folder = user.path("déjà vu");
    let text = fs::read_to_string(folder.join("circuits/add/circuit.circom")).unwrap();
    assert!(text.contains("    // Line 5: coins[me] = coins[me] + amount;\n"), "{text}");
    assert!(text.contains("signal input argument0"), "{text}");

    let mut circom = user.program(compiler());
    let output =
        circom.args(["circuits/add/circuit.circom", "--O1", "--r1cs"]).current_dir(&folder);
    let output = output.output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let [plain, ours] = ["circuit.r1cs", "circuits/add/circuit.r1cs"]
        .map(|name| R1cs::read(&folder.join(name)).unwrap().hash());
    assert_eq!(plain, ours);
}

#[test]
fn a_scenario_passes_with_real_proofs() {
    user("dummy").passes(&repo("tests/e2e/contracts/purse.json"));
}

#[test]
#[ignore = "make circom-scenarios"]
fn scenarios_of_the_token_pass_under_the_light_ciphers() {
    let Some(token) = conformance("paper/token.json") else { return };
    for cipher in ["dummy", "ecdh-poseidon", "ecdh-chaskey", "ecdh-aes"] {
        user(cipher).passes(&token);
    }
}

#[test]
#[ignore = "make circom-scenarios"]
fn scenarios_of_the_paper_pass() {
    conformance_files("paper", "json")
        .iter()
        .for_each(|scenario| user("ecdh-aes").passes(scenario));
}

#[test]
#[ignore = "make circom-scenarios"]
fn scenarios_of_the_language_pass() {
    conformance_files("scenarios", "json")
        .iter()
        .for_each(|scenario| user("ecdh-poseidon").passes(scenario));
}

#[test]
#[ignore = "make circom-rsa"]
fn rsa_pkcs15_token_passes() {
    conformance("paper/token.json").inspect(|token| user("rsa-pkcs1.5").passes(token));
}

#[test]
#[ignore = "make circom-rsa"]
fn rsa_oaep_token_passes() {
    conformance("paper/token.json").inspect(|token| user("rsa-oaep").passes(token));
}

/// Prints the least and the greatest ratio, which must be at most 1.25.
fn compare_sizes(contracts: &[PathBuf], cipher: &str) {
    let users = [user(cipher), user(cipher).with("backend", "bellman")];
    let mut ratios = Vec::new();
    for path in contracts {
        let source = zkay::read_source(path).unwrap();
        let [ours, twins] =
            users.each_ref().map(|user| user.zkay().inspect(&source, None).unwrap());
        for (circuit, twin) in ours.iter().zip(twins) {
            let (ours, twin) = (circuit.constraints, twin.constraints);
            let name = format!("{} {}: {ours} / {twin}", source.name(), circuit.function);
            ratios.push((ours as f64 / twin as f64, name));
        }
    }
    ratios.sort_by(|a, b| a.0.total_cmp(&b.0));
    if let (Some(least), Some(greatest)) = (ratios.first(), ratios.last()) {
        println!("{cipher}, {} circuits: from {least:.3?} to {greatest:.3?}", ratios.len());
        assert!(greatest.0 <= 1.25, "{cipher}: {greatest:?}");
    }
}

#[test]
#[ignore = "make circom-ratio"]
fn ratio_of_the_papers_circuits() {
    for cipher in ["dummy", "ecdh-poseidon", "ecdh-aes"] {
        compare_sizes(&conformance_files("paper", "zkay"), cipher);
    }
}

#[test]
#[ignore = "make circom-ratio"]
fn ratio_of_the_token_under_the_other_ciphers() {
    for cipher in ["ecdh-chaskey", "rsa-pkcs1.5", "rsa-oaep"] {
        compare_sizes(conformance("paper/token.zkay").as_slice(), cipher);
    }
}
