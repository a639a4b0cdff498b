//! The golden table of constraint counts, under lowering 2 and the default settings but for the cipher.
//!
//! After a change that is meant to move them, `ZKAY_BLESS=1 cargo test --test constraints` writes
//! the table again.

mod additive;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use zkay_circuits_gen::{BellmanCircuit, Params};
use zkay_crypto::CipherKind;
use zkay_frontend::{Lowering, Options, Source, Strictness};

const HEADER: &str = "contract\tfunction\tcrypto\tconstraints\n";

/// Constraints by contract, function and cipher.
type Table = BTreeMap<[String; 3], usize>;

fn path(from_crate: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(from_crate)
}

fn read_table(path: &Path) -> Table {
    let row = |line: &str| {
        let fields: Vec<&str> = line.split('\t').collect();
        ([0, 1, 2].map(|i| fields[i].to_owned()), fields[3].parse().unwrap())
    };
    fs::read_to_string(path).unwrap().lines().skip(1).map(row).collect()
}

/// Counts the circuits of every contract in `folder`: the token's under each cipher, and the
/// others' under `ciphers`.
fn count(suite: &str, folder: &Path, ciphers: &[CipherKind]) -> Table {
    let mut table = Table::new();
    let files = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    for file in files.filter(|file| file.extension().is_some_and(|ending| ending == "zkay")) {
        let name = file.file_stem().unwrap().to_str().unwrap();
        let source = Source::new(name, &fs::read_to_string(&file).unwrap());
        for &cipher in if name == "token" { &CipherKind::ALL } else { ciphers } {
            let params = Params { cipher, ..Params::default() };
            let outcome = zkay_frontend::compile_with(
                &source,
                &Options::new(params.layout()),
                Lowering::V2,
                Strictness::Current,
            );
            for (entry, circuit) in outcome.contracts[0].circuits() {
                let mut rows = 0;
                let circuit = BellmanCircuit { circuit, params, assignment: None };
                circuit.constraints(&mut |_| rows += 1).unwrap();
                table.insert(
                    [format!("{suite}/{name}"), entry.name.clone(), cipher.to_string()],
                    rows,
                );
            }
        }
    }
    table
}

/// The targets, against zkay v0.2. A function that needs no proof has no constraints.
fn check_targets(ours: &Table, theirs: &Table) {
    let ours = |[contract, function, cipher]: [&str; 3]| {
        let key = [format!("paper/{contract}"), function.to_owned(), cipher.to_owned()];
        ours.get(&key).copied().unwrap_or(0)
    };
    let targets = [
        ("ecdh-aes", 185, 1000),
        ("ecdh-chaskey", 1, 3),
        ("rsa-pkcs1.5", 36, 100),
        ("rsa-oaep", 1, 2),
    ];
    for (cipher, numerator, denominator) in targets {
        let (mut our_total, mut their_total) = (0, 0);
        for (key, &their_count) in theirs.iter().filter(|(key, _)| key[2] == cipher) {
            let our_count = ours(key.each_ref().map(String::as_str));
            assert!(our_count <= their_count, "{key:?} has {our_count} constraints");
            (our_total, their_total) = (our_total + our_count, their_total + their_count);
        }
        println!("{cipher}: {our_total} constraints, against {their_total}");
        assert!(our_total > 0 && our_total * denominator <= their_total * numerator, "{cipher}");
    }
    assert!((1..=16_384).contains(&ours(["token", "send_tokens", "ecdh-poseidon"])));
}

#[test]
fn counts_match_the_table_and_meet_the_targets() {
    let (golden_path, shared) =
        (path("tests/constraints/constraints.tsv"), path("../../shared/conformance"));
    let golden = read_table(&golden_path);
    let mut counts = count("examples", &path("../bench/examples"), &[CipherKind::EcdhAes]);
    // A domain of 2¹⁶ also needs a row for the constant and for each public input.
    let send = counts[&["examples/token", "send", "ecdh-aes"].map(String::from)];
    assert!(send + 4 <= 1 << 16, "the token's `send` has {send} constraints");
    counts.extend(additive::count());
    if shared.exists() {
        let ciphers = [CipherKind::EcdhAes, CipherKind::EcdhChaskey];
        counts.extend(count("paper", &shared.join("paper"), &ciphers));
        check_targets(&counts, &read_table(&shared.join("v0.2-constraints.tsv")));
    } else {
        eprintln!("skipped the paper's contracts: {} is absent", shared.display());
        counts.extend(golden.clone().into_iter().filter(|(key, _)| key[0].starts_with("paper/")));
    }

    if std::env::var_os("ZKAY_BLESS").is_some() {
        let rows = counts.iter().map(|(key, count)| format!("{}\t{count}\n", key.join("\t")));
        return fs::write(golden_path, HEADER.to_owned() + &rows.collect::<String>()).unwrap();
    }
    for key in counts.keys().chain(golden.keys()) {
        assert_eq!(counts.get(key), golden.get(key), "{key:?}; ZKAY_BLESS=1 rewrites the table");
    }
}
