//! Mutates contracts at random. Whatever comes out, the front end answers without a panic.

use fastrand::Rng;
use zkay_frontend::{Source, solify};

use crate::{files, read, translate};

const SPLICES: [&str; 24] = [
    "@me", "@all", "reveal(", "(", ")", "{", "}", ",", ";", "/*", "\"", "\\", "\u{e9}", "0", "-1",
    "1e400", "final", "?", ":", "return", "me", "[", "else", "\n",
];

/// Splits text into words and single other characters.
fn pieces(text: &str) -> Vec<&str> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let parts = text.split_inclusive(|c| !is_word(c)).flat_map(|part| {
        let word = part.trim_end_matches(|c| !is_word(c));
        [word, &part[word.len()..]]
    });
    parts.filter(|part| !part.is_empty()).collect()
}

fn fuzz(rounds: u64) {
    let folders = ["../bench/examples", "tests/language/ui", "../../shared/conformance/scenarios"];
    let corpus: Vec<Source> =
        folders.iter().flat_map(|folder| files(folder, "zkay")).map(|path| read(&path)).collect();
    let corpus: Vec<Vec<&str>> = corpus.iter().map(|source| pieces(source.text())).collect();
    let mut accepted = 0;
    for seed in 0..rounds {
        let mut rng = Rng::with_seed(seed);
        let mut mutant = rng.choice(&corpus).unwrap().clone();
        for _ in 0..rng.usize(1..4) {
            let (at, other) = (rng.usize(..mutant.len()), rng.usize(..mutant.len()));
            let end = mutant.len().min(at + rng.usize(..12));
            match rng.u8(..12) {
                0 => mutant.truncate(at + 1),
                1 | 2 => drop(mutant.drain(at.max(1)..end.max(1))),
                3 | 4 => mutant.insert(at, rng.choice(SPLICES).unwrap()),
                5 | 6 => drop(mutant.splice(other..other, mutant[at..end].to_vec())),
                _ => mutant[at] = mutant[other],
            }
        }
        let source = Source::new("fuzz.zkay", &mutant.concat());
        let answer = std::panic::catch_unwind(|| (translate(&source), solify(&source)));
        let (translated, plain) =
            answer.unwrap_or_else(|_| panic!("seed {seed}:\n{}", source.text()));
        assert!(
            !translated.as_ref().is_err_and(|errors| errors.contains("internal error")),
            "{}",
            source.text()
        );
        if translated.is_ok() {
            assert_eq!(plain.unwrap().lines().count(), source.text().lines().count());
            accepted += 1;
        }
    }
    assert!(accepted > rounds / 50, "the mutants hardly get past the checker");
}

#[test]
fn short_run() {
    fuzz(1500);
}

#[test]
#[ignore = "long: make test-fuzz"]
fn long_run() {
    fuzz(50_000);
}
