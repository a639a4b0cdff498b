//! Private values in Solidity 0.8: what the checker says of them, and what they compute.

mod cost;
mod verifier;

use std::path::Path;
use std::sync::LazyLock;

use zkay::{Proofs, Scenario, Zkay, read_source};
use zkay_crypto::CipherKind;

use crate::support::{User, files, repo, with_settings};

/// The tests share it, because its solc is slow to start.
fn zkay() -> &'static Zkay {
    static SHARED: LazyLock<Zkay> = LazyLock::new(|| User::new().zkay());
    &SHARED
}

/// Each line that must get a message ends in `//~`, its code, and some of its words.
#[test]
fn marked_lines_get_exactly_their_messages() {
    for path in files(&repo("tests/e2e/superset/ui"), "zkay") {
        let source = read_source(&path).unwrap();
        let mut found = zkay().check(&source).unwrap().messages;
        found.retain(|it| it.is_error() || it.code() != zkay::Code::Solidity);
        let rendered = found.iter().map(|it| it.render(&source, false));
        let rendered: Vec<String> = rendered.collect();
        let lines = source.text().lines().zip(1..);
        let marks = lines
            .filter_map(|(text, line)| Some((line, text.split_once("//~ ")?.1.split_once(' ')?)));
        let marks: Vec<_> = marks.collect();
        assert_eq!(found.len(), marks.len(), "{}", rendered.join("\n\n"));
        for ((message, shown), (line, (code, words))) in found.iter().zip(&rendered).zip(marks) {
            assert_eq!(
                (source.line_number(message.span), message.code().as_str()),
                (line, code),
                "{shown}"
            );
            let said = |line: &str| line.split("//~").next().unwrap().contains(words);
            assert!(shown.lines().any(said), "no {words:?} in {shown}");
        }
    }
}

pub fn passes(zkay: &Zkay, scenario: &Path, proofs: Proofs, what: &str) {
    let report = Scenario::load(scenario).unwrap().run(zkay, proofs);
    let report = report.unwrap_or_else(|error| panic!("{} {what}: {error}", scenario.display()));
    assert_eq!(report.failure, None, "{} {what}", scenario.display());
}

#[test]
fn contracts_compute_what_their_solidity_does() {
    for scenario in files(&repo("tests/e2e/superset/runs"), "json") {
        passes(zkay(), &scenario, Proofs::WitnessOnly, "");
    }
}

fn every_row_works_under_every_cipher(backend: &str) {
    for cipher in CipherKind::ALL {
        let settings = format!("backend={backend} crypto_backend={cipher}");
        let rows = repo("tests/e2e/superset/runs/rows.json");
        passes(&with_settings(zkay(), &settings), &rows, Proofs::WitnessOnly, &settings);
    }
}

#[test]
#[ignore = "long: make test-superset"]
fn every_row_works_with_bellman() {
    every_row_works_under_every_cipher("bellman");
}

#[cfg(feature = "circom")]
#[test]
#[ignore = "long: make test-superset"]
fn every_row_works_with_circom() {
    every_row_works_under_every_cipher("circom");
    let zkay = with_settings(zkay(), "backend=circom crypto_backend=dummy");
    passes(
        &zkay,
        &repo("tests/e2e/superset/runs/arithmetic.json"),
        Proofs::WitnessOnly,
        "with circom",
    );
}
