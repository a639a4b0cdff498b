//! The commands that need no chain, and the settings.

use std::fs;

use serde_json::json;

use crate::support::{User, node, purse};

fn with_source(user: User) -> User {
    user.write("purse.zkay", purse::source().text());
    user
}

#[test]
fn check_reports_every_file_and_locates_errors() {
    let user = with_source(User::new());
    user.write("bad.zkay", purse::source().text().replace("issued + 1", "amount"));
    assert_eq!(user.run(&["check", "purse.zkay"]), "");
    let said = user.fails(1, &["check", "bad.zkay", "gone.zkay", "purse.zkay"], "bad.zkay:15:");
    assert!(said.contains("cannot read gone.zkay") && said.contains("purse.zkay: ok"), "{said}");
    assert!(!said.contains('\x1b'));
    assert!(!user.path("data").exists());
    user.fails(2, &["check"], "Usage");
}

#[test]
fn every_message_has_a_code_that_explain_knows() {
    let user = User::new();
    let failed = |args: &[&str]| -> serde_json::Value {
        let output = user.command(args).arg("--json").output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        serde_json::from_slice(&output.stdout).unwrap()
    };
    let explanation = user.json(&["explain", "z204"]);
    user.write("leak.zkay", explanation["example"].as_str().unwrap());
    let files = &failed(&["check", "leak.zkay", "gone.zkay"])["files"];
    assert_eq!(files[0]["diagnostics"][0]["code"], "Z204");
    assert_eq!(files[1]["diagnostics"][0]["code"], "Z001");
    let rejected = failed(&["inspect", "leak.zkay"]);
    assert_eq!(rejected["code"], "Z204");
    assert_eq!(rejected["diagnostics"], files[0]["diagnostics"]);

    user.fails(1, &["check", "leak.zkay"], "error[Z204]: this value must be public");
    user.fails(1, &["check", "no-such-file.zkay"], "error[Z001]: cannot read");
    assert!(user.run(&["explain", "Z204"]).contains(explanation["reason"].as_str().unwrap()));
    assert!(user.run(&["explain"]).contains("Z001  A file cannot be read"));
    user.fails(1, &["explain", "Z000"], "no message has the code \"Z000\"");
}

#[test]
fn small_commands_answer() {
    let user = with_source(User::new());
    assert_eq!(user.run(&["version"]), format!("zkay {}", env!("CARGO_PKG_VERSION")));
    assert!(user.run(&["completions", "bash"]).contains("--crypto-backend"));
    assert!(!user.run(&["solify", "purse.zkay"]).contains("@me"));
    assert_eq!(user.json(&["deploy-crypto-libs", "0"]), json!({ "addresses": [] }));
    let findings = user.json(&["doctor", "--solc-path", "nowhere"])["findings"].clone();
    let about =
        |tool| findings.as_array().unwrap().iter().find(|it| it["subject"] == tool).unwrap();
    assert!(about("solc")["remedy"].as_str().unwrap().contains("--solc-path"));
    assert!(about("circom")["remedy"].is_null());
}

#[test]
fn inspect_names_the_costly_lines_and_makes_no_keys() {
    let user = with_source(User::new().with("cache_dir", ""));
    let circuits = user.json(&["inspect", "purse.zkay"])["circuits"].clone();
    assert_eq!(
        (&circuits[1]["function"], &circuits[1]["public_inputs"]),
        (&json!("give"), &json!(3))
    );
    let lines = circuits[1]["lines"].as_array().unwrap().iter();
    let sum: u64 = lines.map(|line| line["constraints"].as_u64().unwrap()).sum();
    assert_eq!(circuits[1]["constraints"], sum);
    assert!(
        user.run(&["inspect", "purse.zkay"]).contains("line 21: inbox[to] = reveal(amount, to);")
    );
    assert!(!user.path("data").exists());
}

#[test]
fn flags_beat_variables_beat_local_user_and_site_files() {
    let inputs = |user: &User, flags: &[&str]| {
        let args = [&["inspect", "purse.zkay", "--crypto-backend=dummy"], flags].concat();
        user.json(&args)["circuits"][0]["public_inputs"].as_u64().unwrap()
    };
    let user = with_source(User::new());
    user.write("site/zkay/config.json", r#"{"input_compression": "none"}"#);
    let uncompressed = inputs(&user, &[]);
    assert!(uncompressed > 3);
    user.write("user/zkay/config.json", r#"{"input_compression": "hybrid"}"#);
    assert_eq!(inputs(&user, &[]), 3);
    user.write("config.json", "\u{feff}{\"input_compression\": \"none\"}\r\n");
    assert_eq!(inputs(&user, &[]), uncompressed);
    user.write("other.json", r#"{"snark_backend": "bellman"}"#);
    assert_eq!(inputs(&user, &["--config-file", "other.json"]), 3);
    let user = user.with("input_compression", "hybrid");
    assert_eq!(inputs(&user, &[]), 3);
    assert_eq!(inputs(&user, &["--input-compression", "none"]), uncompressed);
}

#[test]
fn a_misspelt_setting_is_named_with_the_nearest() {
    let user = User::new();
    user.fails(2, &["version", "--crypto-bakend", "dummy"], "--crypto-backend");
    user.fails(2, &["version", "--curve", "bn255"], "bn254");
    user.fails(2, &["version", "--config-file", "gone.json"], "cannot read gone.json");
    user.write("config.json", r#"{"curve": "bn254", "curve": "bls12-381"}"#);
    user.fails(2, &["version"], "config.json: `curve` is given twice");
    user.write("config.json", r#"{"proving_sheme": "gm17"}"#);
    user.fails(2, &["version"], "unknown setting `proving_sheme`; did you mean `proving_scheme`?");
    User::new().with("data_dri", "x").fails(2, &["version"], "did you mean ZKAY_DATA_DIR?");
}

#[test]
fn compiling_again_makes_no_keys_and_keeps_the_users_files() {
    let user = with_source(User::new());
    assert_eq!(user.run(&["compile", "purse.zkay", "--emit-r1cs"]), "purse_compiled");
    let read = |name: &str| fs::read(user.path("purse_compiled").join(name));
    for name in ["contract.zkay", "contract.sol", "contract.py", "abi.json", "manifest.json"] {
        assert!(!read(name).unwrap().is_empty());
    }
    for name in ["verifier.sol", "verification_key.json", "circuit.r1cs"] {
        assert!(!read(&format!("circuits/give/{name}")).unwrap().is_empty());
    }
    let key = read("circuits/give/proving.zkey").unwrap();
    user.write("purse_compiled/notes/mine.txt", "mine");
    user.run(&["compile", "purse.zkay"]);
    assert!(read("circuits/give/proving.zkey").unwrap() == key);
    assert_eq!(read("notes/mine.txt").unwrap(), b"mine");
    assert!(read("circuits/give/circuit.r1cs").is_err());

    user.write("papers/thesis.txt", "years of work");
    user.fails(1, &["compile", "purse.zkay", "-o", "papers"], "holds other files");
    user.fails(1, &["compile", "purse.zkay", "-o", "."], "holds the working folder");
    user.fails(1, &["compile", "purse.zkay", "--contract", "Pursue"], "did you mean `Purse`?");
    user.fails(
        2,
        &["compile", "purse.zkay", "--solc-version", "0.8.25"],
        "solc 0.8.25 was not found",
    );
}

#[test]
fn setup_and_prove_take_any_circuit_and_refuse_misfits() {
    use zkay_backends::{R1csBuilder, Witness};
    let (user, curve) = (User::new(), Default::default());
    let [one, three, nine] = [1, 3, 9].map(|n| [n, 0, 0, 0]);
    let mut builder = R1csBuilder::new(curve);
    builder.constraint([(2, one)], [(2, one)], [(1, one)]);
    builder.finish(3, 1).unwrap().write(&user.path("c.r1cs")).unwrap();
    let witness =
        |name, values| Witness::new(curve, values).unwrap().write(&user.path(name)).unwrap();
    witness("good.wtns", vec![one, nine, three]);
    witness("false.wtns", vec![one, nine, nine]);
    witness("short.wtns", vec![one, nine]);

    user.run(&["setup", "c.r1cs", "k.zkey"]);
    let key = fs::read(user.path("k.zkey")).unwrap();
    user.write("cut.zkey", &key[..key.len() / 2]);
    let prove = |key, witness| ["prove", key, witness, "proof.json", "public.json"];
    user.fails(1, &prove("k.zkey", "short.wtns"), "the witness does not fit");
    user.fails(1, &prove("k.zkey", "false.wtns"), "does not satisfy");
    user.fails(1, &prove("cut.zkey", "good.wtns"), "cut.zkey is not a valid");
    assert!(!user.path("proof.json").exists() && !user.path("public.json").exists());
    user.run(&prove("k.zkey", "good.wtns"));
    let public: Vec<String> =
        serde_json::from_slice(&fs::read(user.path("public.json")).unwrap()).unwrap();
    assert_eq!(public, ["9"]);
}

#[test]
#[cfg(unix)]
fn a_release_is_installed_only_if_it_has_its_listed_hash() {
    let script = b"#!/bin/sh\necho 'Version: 0.8.99+commit.0'\n".to_vec();
    let build = |version, hash| json!({ "version": version, "path": "solc-bin", "sha256": hash });
    let builds =
        [build("0.8.98", purse::sha256(b"other")), build("0.8.99", purse::sha256(&script))];
    let list = json!({ "latestRelease": "0.8.99", "builds": builds }).to_string().into_bytes();
    let mirror = node::serve(vec![("list.json".into(), list), ("solc-bin".into(), script)]);
    let user = User::new().with("solc_mirror", mirror).with("tool_downloads", "release");

    user.fails(2, &["update-solc", "--solc-version", "0.8.98"], "does not have the hash");
    user.fails(2, &["update-solc", "--solc-version", "0.8.97"], "no build for this machine");
    assert!(!user.path("data/tools/solc-0.8.98").exists());
    assert_eq!(user.json(&["update-solc"])["version"], "0.8.99");
    let doctor = user.run(&["doctor", "--solc-version", "0.8.99"]);
    assert!(doctor.contains("0.8.99, native, at"), "{doctor}");
}

#[test]
#[ignore = "installs from the npm registry"]
fn a_missing_solc_is_installed_from_npm() {
    let user =
        User::new().with("solc_path", "").with("cache_dir", "").with("tool_downloads", "npm");
    user.run(&["test", "--no-proofs", purse::path("json").to_str().unwrap()]);
    assert!(user.run(&["doctor"]).contains("from npm"));
}
