//! The steps of `docs/ceremony.md`: a two-party snarkjs ceremony, and a transaction with its key.

use std::fs;

use crate::support::{User, npm, purse, stderr};

const VAULT: &str = "pragma zkay ^0.2.0;
contract Vault {
    mapping(address!x => uint8@x) saved;
    function save(uint8@me amount) public { saved[me] = amount + 1; }
}";

/// snarkjs takes minutes over the powers of tau of a real cipher, so this one has the smallest circuit.
#[test]
fn a_contract_transacts_with_the_key_of_a_ceremony() {
    ceremony(
        &User::new().with("crypto_backend", "dummy").with("input_compression", "none"),
        "bn128",
    );
}

#[test]
#[ignore = "make test-ceremony"]
fn with_a_real_cipher() {
    ceremony(&User::new(), "bn128");
}

#[test]
#[ignore = "make test-ceremony"]
fn with_circom_on_bls12_381() {
    let user = User::new().with("crypto_backend", "dummy").with("input_compression", "none");
    ceremony(&user.with("backend", "circom").with("curve", "bls12-381"), "bls12-381");
}

fn ceremony(user: &User, curve: &str) {
    let snarkjs = |line: &str| {
        let output = user.program(npm(".bin/snarkjs")).args(line.split(' ')).output().unwrap();
        let said = String::from_utf8_lossy(&output.stdout).into_owned();
        assert!(output.status.success(), "snarkjs {line}: {said}{}", stderr(&output));
        said
    };
    user.write("vault.zkay", VAULT);
    user.run(&["compile", "vault.zkay", "-o", "draft", "--emit-r1cs"]);
    let circuit = &user.json(&["inspect", "vault.zkay"])["circuits"][0];
    let rows: u64 =
        ["constraints", "public_inputs"].map(|it| circuit[it].as_u64().unwrap()).iter().sum();

    snarkjs(&format!("powersoftau new {curve} {} 0.ptau", rows.ilog2() + 1));
    snarkjs("powersoftau contribute 0.ptau 1.ptau --name=Alice -e=hers");
    snarkjs("powersoftau contribute 1.ptau 2.ptau --name=Bob -e=his");
    snarkjs("powersoftau prepare phase2 2.ptau final.ptau");
    snarkjs("groth16 setup draft/circuits/save/circuit.r1cs final.ptau 0.zkey");

    let compile =
        ["compile", "vault.zkay", "-o", "vault", "--keys", "keys", "--ptau", "final.ptau"];
    user.write("keys/save.zkey", fs::read(user.path("0.zkey")).unwrap());
    user.fails(1, &compile, "it has had no contribution");
    assert!(!user.path("vault").exists());

    let receipts = [
        snarkjs("zkey contribute 0.zkey 1.zkey --name=Alice -e=hers"),
        snarkjs("zkey contribute 1.zkey keys/save.zkey --name=Bob -e=his"),
    ];
    user.fails(1, &[&compile[..7], &["1.ptau"]].concat(), "made from other powers of tau");
    let output = user.command(&compile).output().unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
    for receipt in receipts {
        // snarkjs prints a hash last, as sixteen groups of digits.
        let groups: Vec<&str> = receipt.split_whitespace().collect();
        let hash = groups[groups.len() - 16..].concat();
        assert!(stderr(&output).contains(&hash), "{hash} is not in {}", stderr(&output));
    }
    #[cfg(unix)]
    {
        let piped = user.bash(
            "mkdir pipes; ln -s /dev/stdin pipes/save.zkey
             cat keys/save.zkey | zkay compile vault.zkay -o vault --keys pipes --ptau <(cat final.ptau)",
        );
        assert!(piped.status.success(), "{}", stderr(&piped));
    }
    let read = |name| fs::read(user.path(name)).unwrap();
    let (theirs, ours) = (read("keys/save.zkey"), read("vault/circuits/save/proving.zkey"));
    assert!(
        ours.len() > theirs.len() && ours[12..].starts_with(&theirs[12..]),
        "it is another key"
    );

    // The sections that a file brings are never used.
    user.run(&["accelerate", "draft/circuits/save/circuit.r1cs", "keys/save.zkey"]);
    assert!(read("keys/save.zkey") == ours);
    snarkjs("zkey verify draft/circuits/save/circuit.r1cs final.ptau keys/save.zkey");
    let mut forged = ours.clone();
    purse::section(&mut forged, 101).rotate_left(192);
    *purse::section(&mut forged, 100).last_mut().unwrap() = 1;
    user.write("keys/save.zkey", forged);
    user.run(&compile);
    assert!(read("vault/circuits/save/proving.zkey") == ours);

    let deployed = user.json(&["deploy", "vault"]);
    let address = deployed["address"].as_str().unwrap();
    user.run(&["call", "vault", address, "save", "41"]);
    let me = zkay_runtime::chain::Embedded::account(0).to_string();
    assert_eq!(user.json(&["read", "vault", address, "saved", &me])["value"], "42");

    user.write("vault.zkay", VAULT.replace("amount + 1", "amount + 2"));
    user.fails(1, &compile, "the key does not match");
}
