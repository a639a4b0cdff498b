//! When a folder's proving keys are read, and how those without zkay's own sections get them.

use std::fs;

use crate::support::{User, purse};

const SOURCE: &str = "pragma zkay ^0.2.0;
contract Note {
    mapping(address!x => uint8@x) note;
    function keep(uint8@me value) public { note[me] = value; }
    function show(bool@me flag) public { require(reveal(flag, all)); }
}";
const KEEP: &str = "circuits/keep/proving.zkey";
const SHOW: &str = "circuits/show/proving.zkey";

/// Someone with the folder `out`, and the address of its deployment.
fn deployed() -> (User, String) {
    let user = User::new().with("crypto_backend", "dummy").with("input_compression", "none");
    user.write("note.zkay", SOURCE);
    user.run(&["compile", "note.zkay", "-o", "out"]);
    let at = user.run(&["deploy", "out"]);
    (user, at)
}

#[test]
fn a_read_needs_no_proving_key_and_a_call_only_its_own() {
    let (user, at) = deployed();
    let cache = user.path("empty cache");
    let user = user.with("cache_dir", cache);
    fs::remove_file(user.path("out").join(SHOW)).unwrap();
    user.run(&["call", "out", &at, "keep", "7"]);
    user.fails(1, &["call", "out", &at, "show", "true"], &format!("{SHOW}) is missing"));
    fs::remove_file(user.path("out").join(KEEP)).unwrap();
    assert_eq!(user.run(&["read", "out", &at, "note", "@0"]), "7");
}

#[test]
fn a_damaged_key_is_found_before_anything_is_sent() {
    let (user, at) = deployed();
    user.run(&["call", "out", &at, "keep", "7"]);
    let (dir, chain) = (user.path("out"), || fs::read(user.path("data/chain/blocks.log")).unwrap());
    let (before, good) = (chain(), fs::read(dir.join(KEEP)).unwrap());
    // This account would first announce its key.
    let refused =
        |message| user.fails(1, &["call", "out", &at, "keep", "8", "--account", "1"], message);

    // No proof reads this section.
    let mut damaged = good.clone();
    purse::section(&mut damaged, 9)[0] ^= 1;
    fs::write(dir.join(KEEP), damaged).unwrap();
    refused("has changed");

    // A forger mends the manifest too.
    let forge = |edit: fn(&mut Vec<u8>)| {
        fs::write(dir.join(KEEP), &good).unwrap();
        purse::forge(&dir, KEEP, edit);
    };
    forge(|key| purse::section(key, 4)[16] ^= 1);
    refused("is not the circuit's");
    forge(|key| *purse::section(key, 100).last_mut().unwrap() = 1);
    refused("section 100 has an entry");
    forge(|key| purse::section(key, 3).rotate_left(64));
    refused("the verification key of `keep`");
    assert!(chain() == before);
}

#[test]
fn a_folder_with_standard_keys_is_accelerated_and_still_fits_its_deployment() {
    let (user, at) = deployed();
    let (dir, key) = (user.path("out"), || fs::read(user.path("out").join(SHOW)).unwrap());
    let whole = key();
    purse::forge(&dir, SHOW, purse::standardise);
    user.run(&["call", "out", &at, "show", "true"]);
    user.run(&["accelerate", "out"]);
    assert!(key() == whole);
    user.run(&["call", "out", &at, "show", "true"]);
    user.fails(2, &["accelerate", "note.zkay"], "name the key after it");
}

#[test]
fn accelerating_a_folder_replaces_the_sections_that_its_keys_came_with() {
    let (user, _) = deployed();
    let dir = user.path("out");
    let keys = || [KEEP, SHOW].map(|key| fs::read(dir.join(key)).unwrap());
    let honest = keys();
    purse::forge(&dir, KEEP, |key| purse::section(key, 101).rotate_left(64));
    purse::forge(&dir, SHOW, |key| *purse::section(key, 100).last_mut().unwrap() = 1);
    user.run(&["accelerate", "out"]);
    assert!(keys() == honest);
}
