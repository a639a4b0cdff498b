//! The key store, through the commands, on the saved embedded chain.

use std::fs;
use std::io::Write;
use std::process::Stdio;

use serde_json::{Value, json};
use zkay::{Proofs, Source, U256, Zkay};

use crate::support::{User, purse, repo};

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

const BOX: &str = "pragma zkay ^0.2.0;
    contract Box {
        mapping(address!x => uint8@x) box;
        function give(address to, uint8 amount) public { box[to] = amount; }
    }";

/// The records of a backup of all the user's keys.
fn records(user: &User) -> Vec<Value> {
    user.run(&["keys", "backup", "records.json"]);
    let backup = fs::read(user.path("records.json")).unwrap();
    fs::remove_file(user.path("records.json")).unwrap();
    let backup: Value = serde_json::from_slice(&backup).unwrap();
    assert_eq!(backup["version"], 1);
    backup["keys"].as_array().unwrap().clone()
}

/// On one new chain, with the user's keys, gives account 1 a value under each cipher in turn.
fn give_under_each(user: &User, ciphers: &[(&str, &str)]) {
    let mut contracts = Vec::new();
    for (cipher, curve) in ciphers {
        let mut settings = user.zkay().settings().clone();
        settings.set("crypto_backend", cipher).unwrap();
        settings.set("curve", curve).unwrap();
        let source = Source::new("box.zkay", BOX);
        contracts
            .push(Zkay::new(settings).compile(&source, &Proofs::StatementOnly.into()).unwrap());
    }
    let _ = fs::remove_dir_all(user.path("data/chain"));
    let session = user.zkay().session(None).unwrap();
    let [giver, owner] = ["0", "1"].map(|name| session.account(name).unwrap());
    for (compiled, cipher) in contracts.iter().zip(ciphers) {
        let (contract, _) = session.deploy(compiled, giver, &[], U256::ZERO).unwrap();
        contract.announce(owner).unwrap();
        contract.call(giver, "give", &[owner.into(), 41.into()]).unwrap();
        let read = contract.read(owner, "box", &[owner.into()]).unwrap();
        assert_eq!(read.value, Some(41.into()), "{cipher:?}");
    }
}

#[test]
fn one_key_serves_every_cipher_that_shares_its_pki() {
    let families: [&[_]; 4] = [
        &[("ecdh-aes", "bn254"), ("ecdh-chaskey", "bn254"), ("ecdh-poseidon", "bn254")],
        &[("ecdh-poseidon", "bls12-381"), ("ecdh-aes", "bls12-381")],
        &[("rsa-oaep", "bn254"), ("rsa-pkcs1.5", "bn254"), ("rsa-oaep", "bls12-381")],
        &[("dummy", "bls12-381"), ("dummy", "bn254")],
    ];
    let (user, mut ciphers) = (User::new(), families.concat());
    give_under_each(&user, &ciphers);
    let keys = records(&user);
    assert_eq!(keys.len(), 2 * families.len());

    // On another chain each family is first met through another cipher, and no key is made.
    ciphers.reverse();
    give_under_each(&user, &ciphers);
    assert_eq!(records(&user), keys);
}

/// An older data folder has a key for each cipher, and any of them may be the announced one.
#[test]
fn the_announced_key_is_found_among_several_of_a_family() {
    let [user, other] = [User::new(), User::new()];
    give_under_each(&other, &[("ecdh-poseidon", "bn254")]);
    give_under_each(&user, &[("ecdh-aes", "bn254")]);
    for (to, keys) in [(&user, records(&other)), (&other, records(&user))] {
        let backup = json!({ "format": "zkay-keys", "version": 1, "keys": keys });
        to.write("backup.json", backup.to_string());
        assert_eq!(to.json(&["keys", "restore", "backup.json"])["keys"], 2);
    }
    // Both now hold the same four keys in the same order, so one has not announced the first.
    for user in [purse::give_to(user), purse::give_to(other)] {
        let at = user.run(&["deploy", "purse", "0"]);
        user.run(&["call", "purse", &at, "fill", "900"]);
        assert_eq!(user.run(&["read", "purse", &at, "balance", "@0"]), "900");
        assert_eq!(records(&user).len(), 4);
    }
}

/// A user with one key.
fn restored() -> User {
    let (user, backup) = (User::new(), repo("tests/e2e/fixtures/v1/backup.json"));
    user.run(&["keys", "restore", backup.to_str().unwrap()]);
    user
}

#[test]
fn a_read_only_key_file_is_kept_and_a_damaged_one_is_set_aside() {
    let user = restored();
    user.run(&["keys", "backup", "backup.json"]);
    let files = user.path("data/keys").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let file = files.into_iter().find(|path| !path.ends_with("lock")).unwrap();
    let restore = || user.json(&["keys", "restore", "backup.json"])["keys"].clone();
    for _ in 0..2 {
        fs::write(&file, "cut sh").unwrap();
        assert_eq!([restore(), restore()], [1, 0]);
        assert_eq!(fs::read(file.with_extension("damaged")).unwrap(), b"cut sh");
    }
    let mut permissions = file.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&file, permissions).unwrap();
    assert_eq!(restore(), 0);
}

#[test]
#[cfg(unix)]
fn a_backup_goes_through_pipes_and_standard_streams() {
    use std::os::fd::OwnedFd;
    use std::os::unix::fs::PermissionsExt;

    let user = restored();
    let expected = records(&user);
    let shell = |user: &User, script: &str| {
        let mut shell = user.program("sh");
        let output = shell.args(["-ec", script, env!("CARGO_BIN_EXE_zkay")]).output().unwrap();
        assert!(output.status.success(), "{script}: {}", crate::support::stderr(&output));
    };
    for script in [
        r#""$0" keys backup /dev/stdout --json | "$0" keys restore /dev/stdin --data-dir copy"#,
        r#""$0" keys backup /dev/fd/3 3>&1 >/dev/null | "$0" keys restore /dev/fd/0 --data-dir copy"#,
        r#"mkfifo fifo; "$0" keys backup fifo & "$0" keys restore fifo --data-dir copy; wait $!"#,
        r#""$0" keys backup /dev/stdout --json >file; "$0" keys restore /dev/stdin --data-dir copy <file"#,
    ] {
        shell(&user, script);
        assert_eq!(records(&User::new().with("data_dir", user.path("copy"))), expected, "{script}");
        fs::remove_dir_all(user.path("copy")).unwrap();
    }
    assert_eq!(user.path("file").metadata().unwrap().permissions().mode() & 0o777, 0o600);

    // Node.js and others give a child sockets, which cannot be opened by name.
    let (copy, (near, far)) = (User::new(), std::os::unix::net::UnixStream::pair().unwrap());
    let backup =
        user.command(&["keys", "backup", "/dev/stdout"]).stdout(OwnedFd::from(near)).status();
    let restore =
        copy.command(&["keys", "restore", "/dev/stdin"]).stdin(OwnedFd::from(far)).status();
    assert!(backup.unwrap().success() && restore.unwrap().success());
    assert_eq!(records(&copy), expected);

    copy.fails(1, &["keys", "restore", "/dev/stdin"], "/dev/stdin is not a usable key file");
}
