//! `zkay bundle`. The tests in `js/` use what it writes.

use std::fs;

use serde_json::Value;

use crate::support::{User, fixture, purse};

fn index(user: &User, dir: &str) -> Value {
    serde_json::from_slice(&fs::read(user.path(dir).join("bundle.json")).unwrap()).unwrap()
}

#[test]
fn a_bundle_lists_each_file_with_its_hash() {
    let user = purse::give_to(User::new());
    assert_eq!(user.json(&["bundle", "purse"])["contract"], "Purse");
    let (index, dir) = (index(&user, "Purse_bundle"), user.path("Purse_bundle"));
    let circuits = index["circuits"].as_object().unwrap();
    assert_eq!(Vec::from_iter(circuits.keys()), ["fill", "give"]);
    let keys = circuits.iter().map(|(id, it)| (&it["key"], format!("circuits/{id}/proving.zkey")));
    for (entry, original) in keys.chain([(&index["artifact"], "artifact.json".into())]) {
        let bytes = fs::read(dir.join(entry["path"].as_str().unwrap())).unwrap();
        assert_eq!(
            (&entry["size"], &entry["sha256"]),
            (&bytes.len().into(), &purse::sha256(&bytes).into())
        );
        assert!(bytes == fs::read(user.path("purse").join(original)).unwrap());
    }
}

#[test]
fn a_bundle_replaces_only_a_bundle() {
    let user = purse::give_to(User::new());
    user.run(&["bundle", "purse", "-o", "site/purse"]);
    user.write("site/purse/notes.txt", "mine");
    user.run(&["import", fixture("tally.zkp").to_str().unwrap(), "-o", "tally"]);
    user.run(&["bundle", "tally", "-o", "site/purse"]);
    let circuits = index(&user, "site/purse")["circuits"].as_object().unwrap().len();
    assert_eq!(user.path("site/purse/circuits").read_dir().unwrap().count(), circuits);
    assert_eq!(fs::read(user.path("site/purse/notes.txt")).unwrap(), b"mine");

    let manifest = fs::read(user.path("purse/manifest.json")).unwrap();
    for output in ["site", "purse", "tally", "purse/circuits"] {
        let result = user.command(&["bundle", "purse", "-o", output]).output().unwrap();
        assert!(!result.status.success(), "{output} was replaced");
    }
    assert_eq!(manifest, fs::read(user.path("purse/manifest.json")).unwrap());
}

#[test]
fn a_damaged_proving_key_is_not_bundled() {
    let user = purse::give_to(User::new());
    let path = user.path("purse/circuits/give/proving.zkey");
    let mut key = fs::read(&path).unwrap();
    *key.last_mut().unwrap() ^= 1;
    fs::write(path, key).unwrap();
    user.fails(1, &["bundle", "purse", "-o", "site"], "give/proving.zkey");
    assert!(!user.path("site").exists());
}
