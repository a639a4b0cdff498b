//! Pipes and the standard streams, in place of files.

use std::fs;
use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;

use serde_json::{Value, json};

use crate::support::{User, purse, squares, stderr};

#[track_caller]
fn run(user: &User, script: &str) -> Vec<u8> {
    let output = user.bash(script);
    assert!(output.status.success(), "{script}: {}", stderr(&output));
    output.stdout
}

fn documents(text: &[u8]) -> Vec<Value> {
    serde_json::Deserializer::from_slice(text).into_iter().map(Result::unwrap).collect()
}

#[test]
fn a_key_and_a_proof_are_made_with_no_file() {
    // Enough rows for the witness to outgrow a pipe's buffer.
    let user = squares::give_to(User::new(), 2500);
    let printed = run(
        &user,
        "cat c.r1cs | zkay setup --json /dev/stdin /dev/stdout |
         zkay prove --json /dev/stdin <(cat w.wtns) /dev/stdout /dev/stdout",
    );
    let [proof, public] = &documents(&printed)[..] else { panic!("other text is mixed in") };
    assert_eq!((&proof["protocol"], public), (&json!("groth16"), &json!(["1"])));
    user.fails(1, &["setup", "/dev/zero", "k.zkey"], "does not start with `r1cs`");
}

#[test]
fn a_redirected_descriptor_keeps_what_its_file_holds() {
    let user = squares::give_to(User::new(), 2);
    run(
        &user,
        "zkay setup c.r1cs /dev/stdout >k.zkey
         { echo 1; zkay prove k.zkey w.wtns /dev/null /dev/stdout; echo 2; } >log
         zkay prove k.zkey /dev/stdin /dev/null /dev/stdout <w.wtns >>log
         zkay prove k.zkey w.wtns /dev/null /dev/fd/3 3>>log",
    );
    let logged = documents(&fs::read(user.path("log")).unwrap());
    assert_eq!(json!(logged), json!([1, ["1"], 2, ["1"], ["1"]]));

    let script = "mkfifo a b; zkay prove k.zkey w.wtns a b & cat a b; wait $!";
    assert_eq!(documents(&run(&user, script))[1], json!(["1"]));
}

#[test]
fn the_standard_streams_may_be_sockets() {
    let user = squares::give_to(User::new(), 2);
    user.run(&["setup", "c.r1cs", "k.zkey"]);
    let (mut ours, theirs) = UnixStream::pair().unwrap();
    ours.write_all(&fs::read(user.path("w.wtns")).unwrap()).unwrap();
    ours.shutdown(std::net::Shutdown::Write).unwrap();
    let mut command = user.command(&["prove", "k.zkey", "/dev/stdin", "p.json", "/dev/stdout"]);
    command.stdin(OwnedFd::from(theirs.try_clone().unwrap())).stdout(OwnedFd::from(theirs));
    assert!(command.status().unwrap().success());
    drop(command);
    let mut printed = Vec::new();
    ours.read_to_end(&mut printed).unwrap();
    assert_eq!(documents(&printed), [json!(["1"])]);
}

#[test]
fn a_package_goes_through_a_pipe() {
    let user = purse::give_to(User::new());
    let printed = run(&user, "zkay export purse -o /dev/stdout | zkay import /dev/stdin -o copy");
    assert_eq!(printed, b"copy\n");
    let manifest = |dir| fs::read(user.path(dir).join("manifest.json")).unwrap();
    assert!(manifest("copy") == manifest("purse"));
    user.fails(1, &["import", "/dev/zero", "-o", "endless"], "it is damaged");
}

#[test]
fn a_piped_scenario_names_its_contract_from_the_working_folder() {
    let user = User::new().with("crypto_backend", "dummy");
    user.write("empty.zkay", "pragma zkay ^0.2.0; contract Empty { uint count; }");
    let steps = json!([{ "from": "a", "deploy": [] }]);
    let scenario = json!({ "contract": "empty.zkay", "accounts": ["a"], "steps": steps });
    run(&user, &format!("zkay test <(echo '{scenario}'); zkay check <(cat empty.zkay)"));
}

#[test]
fn a_backup_goes_through_a_pipe() {
    let user = purse::give_to(User::new());
    let address = user.run(&["deploy", "purse", "1"]);
    user.run(&["keys", "announce", "purse", &address]);
    let script = "zkay keys backup --json /dev/stdout | zkay keys restore --json --data-dir other /dev/stdin";
    assert_eq!(documents(&run(&user, script)), [json!({ "keys": 1 })]);
    let script = "umask 022; zkay keys backup /dev/stdout >saved; ls -l saved";
    assert!(run(&user, script).starts_with(b"-rw-------"));
}
