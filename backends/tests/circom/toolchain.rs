//! Running circom: its cache, its failures, and the folders that it works in.

use std::fs;
use std::path::{Path, PathBuf};

use zkay_backends::{Circom, CircomCompiler, Toolchain};
use zkay_circuits_gen::{Assignment, Params};
use zkay_crypto::{CipherKind, U256};
use zkay_ir::circuit::{CheckKind, Circuit, InputKind};
use zkay_ir::word::Ty;

use super::circuits::{Builder, job};
use super::compiler;

fn equality() -> Circuit {
    let mut c = Builder::new();
    let [a, b] = ["a", "b"].map(|name| c.value(name, Ty::Bool));
    c.check(a, CheckKind::Equal(a, b));
    c.0
}

fn assignment(values: &[u8]) -> Assignment {
    let inputs = values.iter().map(|&value| vec![U256::from(value)]).collect();
    Assignment { inputs, ..Default::default() }
}

fn entries(cache: &Path) -> Vec<PathBuf> {
    fs::read_dir(cache).unwrap().map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn results_are_cached_and_a_damaged_one_is_made_again() {
    let (folder, circuit) = (tempfile::tempdir().unwrap(), equality());
    let (cache, job) = (folder.path().join("Zoë's données 1"), job(&circuit, Params::default()));
    let r1cs = Circom::new(compiler(), "2", &cache).compile(&job).unwrap().r1cs;

    let absent =
        |version| Circom::new(CircomCompiler::Native("/no/circom".into()), version, &cache);
    assert_eq!(absent("2").compile(&job).unwrap().r1cs.hash(), r1cs.hash());
    r1cs.check(&absent("2").solve(&job, None, &assignment(&[7, 1, 1])).unwrap().witness).unwrap();
    let message = absent("3").compile(&job).err().unwrap().to_string();
    assert!(
        message.contains("cannot run /no/circom") && message.contains("circom_path"),
        "{message}"
    );

    let [entry] = &entries(&cache)[..] else { panic!("a draft was left behind") };
    fs::write(entry.join("circuit_js/circuit.wasm"), "damaged").unwrap();
    let circom = Circom::new(compiler(), "2", &cache);
    r1cs.check(&circom.solve(&job, None, &assignment(&[7, 1, 1])).unwrap().witness).unwrap();

    let error = |values| circom.solve(&job, None, &assignment(values)).err().unwrap().to_string();
    assert_eq!(
        error(&[7, 1, 0]),
        "the transaction does not satisfy the circuit of `test`: Line 1: x = y;"
    );
    assert!(error(&[7, 1]).contains("does not have the circuit's inputs"));
}

/// What a compiler that runs this JavaScript, in place of `circom2`, makes zkay say.
fn failure_of(script: &str) -> (String, tempfile::TempDir) {
    let (folder, circuit) = (tempfile::tempdir().unwrap(), equality());
    fs::write(folder.path().join("cli.js"), script).unwrap();
    let compiler = CircomCompiler::Npm(folder.path().into());
    let circom = Circom::new(compiler, "2", folder.path().join("cache"));
    (circom.compile(&job(&circuit, Params::default())).err().unwrap().to_string(), folder)
}

#[test]
fn a_failure_says_what_to_do() {
    let (message, _) =
        failure_of("console.error('memory allocation of 64 bytes failed'); process.exit(1)");
    assert!(message.contains("limited to 4 GB") && message.contains("native circom"), "{message}");

    if cfg!(unix) {
        let (message, _) = failure_of("process.kill(process.pid, 'SIGKILL')");
        assert!(message.contains("ran out of memory"), "{message}");
    }

    let (message, _) = failure_of("");
    assert!(message.contains("it wrote no result"), "{message}");

    let (message, folder) =
        failure_of(r"console.error('\x1b[31merror[P1]\x1b[0m: no'); process.exit(1)");
    assert!(
        message.contains("\n  error[P1]: no\n") && message.contains("zkay doctor"),
        "{message}"
    );
    let [kept] = &entries(&folder.path().join("cache"))[..] else { panic!("{message}") };
    assert!(kept.join("circuit.circom").exists() && message.contains(kept.to_str().unwrap()));
}

#[test]
fn a_huge_circuit_is_refused_before_circom_runs() {
    let mut c = Builder::new();
    let (plain, key) = (c.value("plain", Ty::Bool), c.input("me", InputKind::MyKey));
    for _ in 0..60 {
        let cipher = c.input("cipher", InputKind::Cipher);
        c.check(plain, CheckKind::Encrypt { plain, key, cipher });
    }
    let circom = Circom::new(CircomCompiler::Native("/no/circom".into()), "2", "/no/cache");
    let params = Params { cipher: CipherKind::RsaOaep, ..Params::default() };
    let message = circom.compile(&job(&c.0, params)).err().unwrap().to_string();
    assert!(message.contains("the limit is 16777216") && message.contains("Split"), "{message}");
}
