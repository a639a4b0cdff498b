//! What the tests share: tools, folders and ways to run zkay.

#![allow(dead_code, reason = "each module uses a part")]

pub mod node;
pub mod purse;
pub mod relay;
#[cfg(unix)]
pub mod squares;
pub mod terminal;
mod user;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

#[allow(unused_imports, reason = "each module uses a part")]
pub use user::{User, stderr};
use zkay::Zkay;
use zkay_runtime::Address;
use zkay_runtime::chain::{Chain, Embedded, Transaction, abi};
use zkay_runtime::solc::{Solc, SolcOptions};

/// A path in the repository.
pub fn repo(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A file that the first release made.
pub fn fixture(name: &str) -> PathBuf {
    repo("tests/e2e/fixtures/v1").join(name)
}

/// Copies a folder, but for its lock files.
pub fn copy(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for path in from.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let target = to.join(path.file_name().unwrap());
        if path.is_dir() {
            copy(&path, &target);
        } else if !path.to_string_lossy().ends_with("lock") {
            std::fs::copy(&path, target).unwrap();
        }
    }
}

/// `base`, with the same tools, compiling under `changes` such as `curve=bn254 backend=circom`.
pub fn with_settings(base: &Zkay, changes: &str) -> Zkay {
    let mut settings = base.settings().clone();
    for (setting, value) in changes.split(' ').flat_map(|change| change.split_once('=')) {
        settings.set(setting, value).unwrap();
    }
    base.clone().with_build(settings.build)
}

/// A package, or with `.bin/` a command, that `make tools` installs.
pub fn npm(name: &str) -> PathBuf {
    let path = repo("tests/tools/node_modules").join(name);
    assert!(path.exists(), "{} is missing: run `make tools`", path.display());
    path
}

/// A path in the conformance suite, or `None`, with a note, where the suite is absent.
pub fn conformance(path: &str) -> Option<PathBuf> {
    let path = repo("../shared/conformance").join(path);
    if !path.exists() {
        eprintln!("skipped: {} is absent", path.display());
    }
    path.exists().then_some(path)
}

/// The files of a folder that have this extension, in order. There must be some.
pub fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|it| it == extension)).collect();
    paths.sort();
    assert!(!paths.is_empty(), "{} has no .{extension} file", folder.display());
    paths
}

/// The [`files`] of a folder in the conformance suite, or none where the suite is absent.
pub fn conformance_files(folder: &str, extension: &str) -> Vec<PathBuf> {
    conformance(folder).map_or_else(Vec::new, |folder| files(&folder, extension))
}

/// A folder that outlives the test run, for results that are slow to make.
pub fn cache() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache")
}

/// Solidity 0.8, shared by all tests.
pub fn solc() -> &'static Solc {
    static SOLC: LazyLock<Solc> = LazyLock::new(|| cached_solc("solc"));
    &SOLC
}

/// Solidity 0.6.12, which needs `evm_version: None`.
pub fn solc06() -> &'static Solc {
    static SOLC: LazyLock<Solc> = LazyLock::new(|| cached_solc("solc06"));
    &SOLC
}

fn cached_solc(package: &str) -> Solc {
    Solc::at(npm(package)).unwrap().with_cache(cache().join("solc"))
}

/// The contract `C` with these members, compiled without circuits.
pub fn unproved(zkay: &zkay::Zkay, members: &str) -> zkay::Compiled {
    let text = format!("pragma zkay ^0.2.0; contract C {{{members}\n}}");
    let compiled =
        zkay.compile(&zkay::Source::new("c.zkay", &text), &zkay::Proofs::StatementOnly.into());
    compiled.unwrap_or_else(|error| panic!("{error}"))
}

/// Compiles and deploys a Solidity contract whose constructor takes nothing.
pub fn deploy_solidity(chain: &Embedded, source: &str, name: &str) -> Address {
    let code = solc().compile(source, name, &SolcOptions::default());
    let code = code.unwrap_or_else(|error| panic!("{error}"));
    chain.send(&Transaction::create(Embedded::account(0), code.creation)).unwrap().created.unwrap()
}

/// A call from the first embedded account to the function with this signature.
pub fn solidity_call(to: Address, signature: &str, words: &[zkay_runtime::U256]) -> Transaction {
    Transaction::call(Embedded::account(0), to, abi::encode(&abi::selector(signature), words))
}
