//! The Circom toolchain and its templates.
//!
//! These tests use npm's `circom2`, or the native circom in `NATIVE_CIRCOM`. The ignored ones are
//! the targets of `make/circom.mk`.

mod additive;
mod cheats;
mod ciphers;
mod circuits;
mod lint;
mod probe;
mod toolchain;
mod twins;
mod words;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use zkay_backends::{Circom, CircomCompiler};

fn npm(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/tools/node_modules").join(name);
    assert!(path.exists(), "{} is missing: run `make tools`", path.display());
    path
}

/// A folder that outlives the test run.
fn cache() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache")
}

fn compiler() -> CircomCompiler {
    match std::env::var_os("NATIVE_CIRCOM") {
        Some(path) => CircomCompiler::Native(path.into()),
        None => CircomCompiler::Npm(npm("circom2")),
    }
}

/// circom as a user would run it.
fn plain_circom() -> Command {
    std::env::var_os("NATIVE_CIRCOM")
        .map_or_else(|| Command::new(npm(".bin/circom2")), Command::new)
}

fn circom() -> &'static Circom {
    static CIRCOM: LazyLock<Circom> = LazyLock::new(|| {
        let version = plain_circom().arg("--version").output().unwrap().stdout;
        Circom::new(compiler(), String::from_utf8_lossy(&version), cache().join("circom"))
    });
    &CIRCOM
}
