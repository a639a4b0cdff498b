//! Solidity 0.8 as teams keep it: files that import others, in a project or in a package.

mod dialects;
mod examples;
mod folders;
#[cfg(unix)]
mod foundry;
mod imports;
mod manual;
#[cfg(unix)]
mod tutorial;
mod unmarked;

use std::sync::LazyLock;

use zkay::{Compiled, Proofs, Source, Zkay};

use crate::support::{User, npm};

const PRAGMA: &str = "// SPDX-License-Identifier: MIT\npragma solidity ^0.8.24;\n";

/// Someone who can import OpenZeppelin from anywhere.
fn developer() -> User {
    User::new().with("remap", format!("@openzeppelin/={}", npm("@openzeppelin").display()))
}

/// A developer's library. The tests share it, because its solc is slow to start.
fn zkay() -> &'static Zkay {
    static SHARED: LazyLock<Zkay> = LazyLock::new(|| developer().zkay());
    &SHARED
}

fn file(name: &str, code: &str) -> Source {
    Source::new(name, &format!("{PRAGMA}{code}"))
}

#[track_caller]
fn unproved(source: &Source) -> Compiled {
    zkay().compile(source, &Proofs::StatementOnly.into()).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn assert_says(said: impl ToString, words: &[&str]) {
    let said = said.to_string();
    words.iter().for_each(|words| assert!(said.contains(words), "no {words:?} in: {said}"));
}
