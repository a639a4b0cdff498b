//! One user's files, with an empty cache: `relay` is deployed, Alice has 40, and Bob has 42 in a
//! ciphertext that Alice made.

#[path = "../fixtures/v1/user/program.rs"]
#[rustfmt::skip]
mod program;

use std::fs;

use super::unzip;
use crate::python::{is_installed, succeeds};
use crate::support::{User, copy, fixture};

const RELAY: &str = "0xFBcC7167e11114F9834c0353e214BEC7871C14D6";

/// Their settings are the defaults, and so not those of the folder.
fn user() -> User {
    let user = User::new().with("cache_dir", "").with("crypto_backend", "");
    copy(&fixture("user"), &user.path(""));
    // The key is most of the fixture, so only the package has it.
    let key = "circuits/forward/proving.zkey";
    user.write(&format!("relay/{key}"), unzip("user/relay.zkp", key));
    user
}

fn score(user: &User, folder: &str, account: &str) -> String {
    user.run(&["read", folder, RELAY, "score", &format!("@{account}"), "--account", account])
}

#[test]
fn the_folder_and_the_data_folder_transact() {
    let user = user();
    assert_eq!([score(&user, "relay", "0"), score(&user, "relay", "1")], ["40", "42"]);
    let call = user.json(&["call", "relay", RELAY, "forward", "@0", "5", "--account", "1"]);
    assert!(call["gas"].as_u64() > Some(0) && call["prove_ms"].as_f64() > Some(0.0), "{call}");
    assert_eq!(user.run(&["call", "relay", RELAY, "mine"]), "47");
    user.fails(1, &["call", "relay", RELAY, "forward", "@1", "0"], "add something");

    // A newcomer announces a key to the old PKI, and receives.
    user.run(&["keys", "announce", "relay", RELAY, "--account", "2"]);
    user.run(&["call", "relay", RELAY, "forward", "@2", "1"]);
    assert_eq!(score(&user, "relay", "2"), "48");
}

#[test]
fn the_package_and_the_backup_restore_the_account() {
    let user = user();
    fs::remove_dir_all(user.path("relay")).unwrap();
    fs::remove_dir_all(user.path("data/keys")).unwrap();
    user.run(&["import", "relay.zkp", "-o", "imported"]);
    user.fails(1, &["read", "imported", RELAY, "score", "@1", "--account", "1"], "keys restore");
    user.run(&["keys", "restore", "backup.json"]);
    user.run(&["call", "imported", RELAY, "forward", "@1", "1", "--account", "1"]);
    assert_eq!(score(&user, "imported", "1"), "43");
}

#[test]
fn the_python_script_runs_on_the_released_module() {
    if is_installed("python3") {
        let user = user().with("binary", env!("CARGO_BIN_EXE_zkay"));
        succeeds(user.program("python3").args(["-W", "error", "script.py", RELAY]));
    }
}

#[test]
fn the_rust_program_runs() {
    let user = user();
    program::run(user.zkay().settings().clone(), &user.path(""), RELAY.parse().unwrap()).unwrap();
}

/// A new contract may not have such a comment.
#[test]
fn a_contract_with_a_hidden_line_break_still_opens() {
    let user = User::new().with("cache_dir", "");
    copy(&fixture("hidden"), &user.path("folder"));
    assert!(fs::read_to_string(user.path("folder/contract.zkay")).unwrap().contains('\u{2028}'));
    user.run(&["import", fixture("hidden.zkp").to_str().unwrap(), "-o", "imported"]);
    let at = user.run(&["deploy", "folder"]);
    user.run(&["call", "imported", &at, "bump"]);
    assert_eq!(user.run(&["read", "folder", &at, "count", "@0"]), "1");
    user.fails(0, &["read", "folder", &at, "count", "@0"], "warning: folder/contract.zkay:");
}
