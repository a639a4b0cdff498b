//! Keystore files as other tools write them. Each fixture holds the key `0x…0a11ce`.

use serde_json::{Value, json};
use zkay::Signer;

use crate::support::{User, repo};

const PASSWORD: &str = "open sesame";

fn fixture(name: &str) -> Value {
    let path = repo("tests/e2e/fixtures/keystores").join(name).with_extension("json");
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

fn open(keystore: &Value, password: &str) -> Result<(), String> {
    let user = User::new();
    let path = user.write("keystore.json", keystore.to_string());
    let signer = Signer::from_keystore(&path, password).map_err(|error| error.to_string())?;
    assert_eq!(signer.address(), Signer::from_hex(&format!("{:064x}", 0xa11ce)).unwrap().address());
    Ok(())
}

#[test]
fn the_keystores_of_other_tools_open() {
    // eth-keyfile, which Brownie uses, wrote the first two. The first has n=262144, r=1, p=8, and
    // the second an IV of 15 bytes.
    for name in ["brownie", "pbkdf2"] {
        assert_eq!(open(&fixture(name), PASSWORD), Ok(()), "{name}");
    }
    // ethers was given this password, and derived the key from "café fine".
    assert_eq!(open(&fixture("ethers"), "cafe\u{301} \u{fb01}ne"), Ok(()));
    assert!(open(&fixture("ethers"), "cafe fine").unwrap_err().ends_with("wrong password"));

    let bare = json!({ "crypto": fixture("pbkdf2")["crypto"], "version": 3, "meta": { "a": [1] } });
    assert_eq!(open(&bare, PASSWORD), Ok(()));
}

#[test]
fn a_damaged_or_absurd_keystore_is_refused_with_its_cause() {
    let cases = [
        ("ethers", "/Crypto/kdfparams/n", json!(1u64 << 40), "too much memory"),
        ("ethers", "/Crypto/kdfparams/r", json!(u32::MAX), "too much memory"),
        ("ethers", "/Crypto/kdfparams/p", json!(1 << 20), "too much memory or time"),
        ("ethers", "/Crypto/kdfparams/n", json!(1000), "are invalid"),
        ("ethers", "/Crypto/kdfparams/r", json!(0), "are invalid"),
        ("pbkdf2", "/crypto/kdfparams/c", json!(u32::MAX), "rounds"),
        ("pbkdf2", "/crypto/kdfparams/prf", json!("hmac-md5"), "hmac-md5"),
        ("pbkdf2", "/crypto/kdf", json!("argon2"), "argon2"),
        ("pbkdf2", "/crypto/cipher", json!("aes-128-cbc"), "aes-128-cbc"),
        ("pbkdf2", "/crypto/ciphertext", json!("00".repeat(33)), "too long"),
        ("pbkdf2", "/crypto/cipherparams/iv", json!("11".repeat(17)), "too long"),
        ("pbkdf2", "/crypto/mac", json!("00"), "not a keystore"),
        ("pbkdf2", "/crypto/cipherparams/iv", json!("00".repeat(16)), "it is damaged"),
        ("pbkdf2", "/version", json!(4), "only version 3"),
    ];
    for (name, field, value, cause) in cases {
        let mut keystore = fixture(name);
        *keystore.pointer_mut(field).unwrap() = value;
        let error = open(&keystore, PASSWORD).unwrap_err();
        assert!(error.contains(cause), "{field}: {error}");
    }
}
