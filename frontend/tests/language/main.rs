//! Tests of the language that need no chain.

mod codes;
mod docs;
mod fuzz;
mod hidden;
mod limits;
mod lowerings;
mod text;
mod ui;

use std::path::{Path, PathBuf};

use zkay_frontend::circuit::Layout;
use zkay_frontend::{Lowering, Options, Outcome, Source, Strictness, solidity};

const LAYOUT: Layout = Layout { cipher_words: 2, key_words: 1, names_author: true };

/// The files of a folder, relative to this crate, that have the extension.
fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let Ok(entries) = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).read_dir() else {
        eprintln!("skipped: {folder} is absent");
        return vec![];
    };
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|found| found == extension));
    paths.sort();
    paths
}

fn read(path: &Path) -> Source {
    let text = zkay_frontend::decode(&std::fs::read(path).unwrap()).unwrap();
    Source::new(path.file_name().unwrap().to_string_lossy(), &text)
}

/// What comes of a contract that was compiled before.
fn reopen(source: &Source, lowering: Lowering) -> Outcome {
    zkay_frontend::compile_with(source, &Options::new(LAYOUT), lowering, Strictness::Released)
}

/// The Solidity of each contract, or the rendered errors.
fn translate(source: &Source) -> Result<String, String> {
    let outcome = zkay_frontend::compile(source, &Options::new(LAYOUT));
    let errors = outcome.diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
    let errors: Vec<String> = errors.map(|error| error.render(source, false)).collect();
    assert_eq!(errors.is_empty(), !outcome.contracts.is_empty(), "{}", source.text());
    match errors.is_empty() {
        true => Ok(outcome
            .contracts
            .iter()
            .map(|c| solidity::print(c, source, solidity::Build::Simulation).text)
            .collect()),
        false => Err(errors.join("\n")),
    }
}

fn contract(members: &str) -> Source {
    Source::new("test.zkay", &format!("pragma zkay ^0.2.0;\ncontract C {{\n{members}\n}}\n"))
}
