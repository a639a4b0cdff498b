//! Compiling or importing over a compiled folder never strands the contract that it held.

use std::fs;
use std::path::PathBuf;

use serde_json::Value;

use crate::support::{User, files, purse};

const SOURCE: &str = "pragma zkay ^0.2.0;
contract Note {
    mapping(address!x => uint8@x) note;
    function keep(uint8@me value) public { note[me] = value + 1; }
}";
const SMALL: [&str; 2] = ["--crypto-backend=dummy", "--input-compression=none"];

/// Someone with the folder `out`, of lowering 1, and no setting that names a cipher.
fn author() -> User {
    let user = User::new().with("crypto_backend", "");
    user.write("note.zkay", SOURCE);
    compile(&user, &[SMALL[0], SMALL[1], "--lowering=1"]);
    user
}

fn compile(user: &User, flags: &[&str]) {
    user.run(&[&["compile", "note.zkay", "-o", "out"], flags].concat());
}

fn manifest(user: &User) -> Value {
    serde_json::from_slice(&fs::read(user.path("out/manifest.json")).unwrap()).unwrap()
}

fn kept_packages(user: &User) -> Vec<PathBuf> {
    let dir = user.path("data/deployed");
    let any = dir
        .read_dir()
        .is_ok_and(|mut it| it.any(|it| it.unwrap().path().extension().unwrap() == "zkp"));
    if any { files(&dir, "zkp") } else { Vec::new() }
}

fn forget_keys(user: User) -> User {
    let cache = user.path("empty cache");
    user.with("cache_dir", cache)
}

#[test]
fn the_same_source_keeps_its_lowering_its_settings_and_its_keys() {
    let user = author();
    let (at, before) = (user.run(&["deploy", "out"]), manifest(&user));
    let user = forget_keys(user);
    compile(&user, &[]);
    assert_eq!(manifest(&user), before);
    assert_eq!(kept_packages(&user), [] as [PathBuf; 0]);
    user.run(&["call", "out", &at, "keep", "1"]);
}

#[test]
fn a_setting_that_is_named_changes_alone() {
    let user = author();
    // This is the default, and must be told from no choice.
    compile(&user, &["--input-compression=hybrid"]);
    let settings = |it: Value| {
        (
            it["lowering"].clone(),
            it["settings"]["crypto_backend"].clone(),
            it["settings"]["input_compression"].clone(),
        )
    };
    assert_eq!(settings(manifest(&user)), (1.into(), "dummy".into(), "hybrid".into()));
    compile(&user, &["--lowering=newest", SMALL[1]]);
    assert_eq!(settings(manifest(&user)), (2.into(), "dummy".into(), "none".into()));
    // Nothing was deployed, and the cache has the keys.
    assert_eq!(kept_packages(&user), [] as [PathBuf; 0]);
}

#[test]
fn a_deployed_contract_is_kept_when_its_folder_is_replaced() {
    let user = author();
    let at = user.run(&["deploy", "out"]);
    user.write("note.zkay", SOURCE.replace("+ 1", "+ 2"));
    compile(&user, &SMALL);
    assert_eq!(manifest(&user)["lowering"], 2);
    user.fails(1, &["call", "out", &at, "keep", "1"], "integrity check failed");

    let [package] = &kept_packages(&user)[..] else { panic!("one package is kept") };
    user.run(&["import", package.to_str().unwrap(), "-o", "old"]);
    user.run(&["call", "old", &at, "keep", "1"]);
    assert_eq!(user.run(&["read", "old", &at, "note", "@0"]), "2");
}

#[test]
fn a_key_that_the_cache_lacks_is_kept_when_its_folder_is_replaced() {
    let user = author();
    let key = fs::read(user.path("out/circuits/keep/proving.zkey")).unwrap();
    user.run(&[&["compile", "note.zkay", "-o", "other"], &SMALL[..]].concat());
    user.run(&["export", "other", "-o", "other.zkp"]);
    let user = forget_keys(user);
    user.run(&["import", "other.zkp", "-o", "out"]);
    user.run(&["import", kept_packages(&user)[0].to_str().unwrap(), "-o", "old"]);
    assert!(fs::read(user.path("old/circuits/keep/proving.zkey")).unwrap() == key);
}

#[test]
fn a_strangers_keys_are_kept_only_with_a_warning() {
    let (user, key) = (forget_keys(author()), "circuits/keep/proving.zkey");
    let (theirs, args) =
        (manifest(&user)["files"][key].clone(), ["compile", "note.zkay", "-o", "out"]);
    user.fails(0, &args, "Whoever made it can forge proofs; --afresh");
    assert_eq!(manifest(&user)["files"][key], theirs);
    compile(&user, &["--afresh", SMALL[0], SMALL[1], "--lowering=1"]);
    assert_ne!(manifest(&user)["files"][key], theirs);
    assert!(!user.fails(0, &args, "").contains("warning"));
}

#[test]
fn a_folder_of_the_first_release_is_kept_when_it_is_replaced() {
    let user = author();
    purse::edit_manifest(&user.path("out"), |it| {
        drop(it["files"].as_object_mut().unwrap().remove("artifact.json"))
    });
    user.write("out/artifact.json", "the user's own");
    user.write("note.zkay", format!("{SOURCE} // changed"));
    compile(&user, &SMALL);
    assert_eq!(kept_packages(&user).len(), 1);
    assert_eq!(fs::read(user.path("out/artifact.json.kept")).unwrap(), b"the user's own");
}

#[test]
fn a_forged_artifact_is_named_and_not_used() {
    let user = author();
    purse::forge(&user.path("out"), "artifact.json", |text| *text = b"{}".into());
    user.fails(0, &["deploy", "out"], "artifact.json is not what this zkay builds");
}
