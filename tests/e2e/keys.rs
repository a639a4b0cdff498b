//! The key store, through the commands, on the saved embedded chain.

use std::fs;
use std::io::Write;
use std::process::Stdio;

use crate::support::{User, purse};

#[test]
fn a_backup_and_the_chain_recover_every_value() {
    let user = purse::give_to(User::new());
    user.fails(1, &["keys", "backup", "backup.json"], "no keys to back up");
    let at = user.run(&["deploy", "purse", "0"]);
    user.run(&["call", "purse", &at, "fill", "900"]);
    user.fails(1, &["call", "purse", &at, "give", "100", "@1"], "has not announced");
    user.run(&["keys", "announce", "purse", &at, "--account", "1"]);
    user.run(&["call", "purse", &at, "give", "100", "@1"]);
    assert_eq!(user.json(&["keys", "backup", "backup.json"])["keys"], 2);
    user.fails(1, &["keys", "backup", "backup.json"], "never replaces");
    #[cfg(unix)]
    for path in user.path("data/keys").read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        use std::os::unix::fs::PermissionsExt;
        let mode = |path: &std::path::Path| path.metadata().unwrap().permissions().mode() & 0o777;
        assert!(path.ends_with("lock") || mode(&path) == 0o600);
        assert_eq!(
            (mode(&user.path("data/keys")), mode(&user.path("backup.json"))),
            (0o700, 0o600)
        );
    }

    fs::remove_dir_all(user.path("data/keys")).unwrap();
    let inbox = ["read", "purse", &at, "inbox", "@1", "--account", "1"];
    let fill = ["call", "purse", &at, "fill", "1"];
    user.fails(1, &inbox, "that is not in this data folder");
    user.fails(1, &fill, "that is not in this data folder");

    // The same account gets another key on another chain.
    let elsewhere = purse::give_to(User::new());
    elsewhere.run(&["deploy", "purse", "0"]);
    elsewhere.run(&["keys", "backup", user.path("other.json").to_str().unwrap()]);
    user.run(&["keys", "restore", "other.json"]);
    let chain = fs::read(user.path("data/chain/blocks.log")).unwrap();
    user.fails(1, &fill, "differs from the one that it has announced");
    assert!(chain == fs::read(user.path("data/chain/blocks.log")).unwrap());

    let backup = fs::read_to_string(user.path("backup.json")).unwrap();
    user.write("damaged.json", backup.replacen("\"secret\": \"", "\"secret\": \"0", 1));
    user.fails(1, &["keys", "restore", "damaged.json"], "fails its checksum");
    assert_eq!(user.json(&["keys", "restore", "backup.json"])["keys"], 2);
    assert_eq!(user.json(&["keys", "restore", "backup.json"])["keys"], 0);
    assert_eq!(user.json(&inbox)["value"], "100");
    assert_eq!(user.run(&["read", "purse", &at, "balance", "@0"]), "800");
    assert_eq!(user.json(&["read", "purse", &at, "inbox", "@1"])["encrypted"], true);
}

#[test]
fn no_private_value_or_key_reaches_the_log_or_any_other_file() {
    let user = purse::give_to(User::new());
    std::fs::create_dir(user.path("tmp")).unwrap();
    let at = user.run(&["deploy", "purse", "0", "--log"]);
    let mut call = user.command(&["call", "purse", &at, "fill", "-", "--log", "--verbosity", "2"]);
    let call = call.env("TMPDIR", user.path("tmp")).stdin(Stdio::piped()).stderr(Stdio::piped());
    let mut child = call.spawn().unwrap();
    writeln!(child.stdin.take().unwrap(), "0x123456789abcdef0").unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(user.run(&["read", "purse", &at, "balance", "@0"]), "1311768467463790320");

    let mut written = String::from_utf8(output.stderr).unwrap();
    for dir in ["data/logs", "data/chain", "data/addresses", "tmp"] {
        for entry in user.path(dir).read_dir().unwrap() {
            written += &fs::read_to_string(entry.unwrap().path()).unwrap();
        }
    }
    assert!(written.contains("DEBUG deployed the PKI"));
    let secrets =
        [user.secret_keys(), vec!["123456789abcdef0".into(), "1311768467463790320".into()]];
    for secret in secrets.concat() {
        assert!(!written.contains(&secret));
    }
}
