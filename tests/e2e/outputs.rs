//! No command writes over one of its inputs, or over a key that cannot be made again.

use std::fs;
use std::os::unix::fs::symlink;

use crate::support::{User, purse, squares, stderr};

/// The command must be refused, and leave the file `kept` as it was.
#[track_caller]
fn refused(user: &User, kept: &str, command: &str, message: &str) {
    let before = fs::read(user.path(kept)).unwrap();
    let output = user.bash(&format!("zkay {command}"));
    assert_eq!(output.status.code(), Some(2), "{command}: {}", stderr(&output));
    assert!(stderr(&output).contains(message), "{command}: {}", stderr(&output));
    assert!(fs::read(user.path(kept)).unwrap() == before, "{command} changed {kept}");
}

fn prover() -> User {
    let user = squares::give_to(User::new(), 2);
    user.run(&["setup", "c.r1cs", "k.zkey"]);
    user
}

#[test]
fn an_input_is_known_under_every_name() {
    let user = prover();
    fs::hard_link(user.path("w.wtns"), user.path("hard")).unwrap();
    symlink("w.wtns", user.path("soft")).unwrap();
    symlink(".", user.path("here")).unwrap();
    for name in ["w.wtns", "./w.wtns", "hard", "soft", "here/w.wtns", "/dev/stdout >>w.wtns"] {
        refused(&user, "w.wtns", &format!("prove k.zkey w.wtns p.json {name}"), "the input w.wtns");
    }
    refused(&user, "k.zkey", "prove k.zkey w.wtns k.zkey p.json", "the input k.zkey");
    refused(&user, "c.r1cs", "setup c.r1cs c.r1cs", "the input c.r1cs");
    refused(&user, "c.r1cs", "setup /dev/stdin c.r1cs <c.r1cs", "the input /dev/stdin");
    user.write("mine.json", "{}");
    refused(&user, "mine.json", "setup c.r1cs mine.json --config-file mine.json", "the input");

    symlink("p.json", user.path("dangling")).unwrap();
    for name in ["p.json", "here/p.json", "dangling"] {
        user.fails(2, &["prove", "k.zkey", "w.wtns", "p.json", name], "also the output p.json");
    }
    assert!(!user.path("p.json").exists());
}

#[test]
fn only_set_up_replaces_a_key_and_only_a_single_partys() {
    let user = prover();
    let mut key = fs::read(user.path("k.zkey")).unwrap();
    user.run(&["setup", "c.r1cs", "k.zkey"]);
    assert!(fs::read(user.path("k.zkey")).unwrap() != key);
    user.write("other.zkey", &key);
    refused(&user, "other.zkey", "prove k.zkey w.wtns other.zkey p.json", "is a proving key");

    // This section starts with a hash of the circuit, which only a ceremony fills in.
    crate::support::purse::section(&mut key, 10)[0] = 1;
    user.write("ceremony.zkey", key);
    refused(&user, "ceremony.zkey", "setup c.r1cs ceremony.zkey", "from a ceremony");
    user.write("final.ptau", "ptau");
    refused(&user, "final.ptau", "setup c.r1cs final.ptau", "powers of tau");
    user.write("data/keys/secret.json", "{}");
    refused(&user, "data/keys/secret.json", "setup c.r1cs data/keys/secret.json", "zkay keeps");
}

#[test]
fn a_compiled_folder_keeps_its_files() {
    let user = purse::give_to(prover());
    let key = "purse/circuits/fill/proving.zkey";
    refused(&user, key, &format!("setup c.r1cs {key}"), "of the compiled folder");
    for file in [key, "purse/contract.zkay", "purse/manifest.json"] {
        refused(&user, file, &format!("export purse -o {file}"), "is the input");
    }
    refused(&user, "k.zkey", "export purse -o k.zkey", "is a proving key");
    user.run(&["deploy", "purse", "0"]);
    user.run(&["keys", "backup", "backup"]);
    for command in ["export purse -o backup", "setup c.r1cs backup", "prove k.zkey w.wtns backup p"]
    {
        refused(&user, "backup", command, "is a backup of secret keys");
    }
    let chain = "data/chain/blocks.log";
    refused(&user, chain, &format!("export purse -o {chain}"), "zkay keeps");

    let source = "purse/contract.zkay";
    refused(&user, source, "compile purse/contract.zkay -o purse", "would be replaced");
    fs::copy(user.path(source), user.path("copy.zkay")).unwrap();
    fs::create_dir(user.path("keys")).unwrap();
    symlink(user.path(key), user.path("keys/fill.zkey")).unwrap();
    refused(&user, key, "compile copy.zkay -o purse --keys keys", "would be replaced");
    refused(&user, source, "import purse/contract.zkay -o purse", "would be replaced");

    // A file of the user's own outlives the folder around it.
    user.run(&["export", "purse", "-o", "purse/own.zkp"]);
    user.run(&["import", "purse/own.zkp", "-o", "purse"]);
    refused(&user, "purse/own.zkp", "setup c.r1cs purse/own.zkp", "is a package");
}
