//! Lowering 1 gives the circuits and the bytecode that the first release gave.

use std::fs;
use std::sync::LazyLock;

use serde::Deserialize;
use zkay::{Proofs, Source, Zkay};
use zkay_frontend::contract::Entry;
use zkay_frontend::solidity::{self, Solidity};
use zkay_runtime::settings::Build;

use super::unzip;
use crate::support::purse::sha256;
use crate::support::{User, conformance, fixture, solc, with_settings};

/// What the release made of one source, with real proofs. Each hash is SHA-256.
#[derive(Deserialize)]
struct Pin {
    name: String,
    settings: String,
    source: String,
    solidity: String,
    /// Of the creation code, which holds the code that it deploys.
    bytecode: String,
    /// Each function that has a circuit, with the hash of its constraint system.
    circuits: Vec<(String, String)>,
}

/// The pins whose names start with `prefix`.
fn pins(prefix: &str) -> Vec<Pin> {
    let text = fs::read_to_string(fixture("pins.jsonl")).unwrap();
    let pins = text.lines().map(|line| serde_json::from_str::<Pin>(line).unwrap());
    let pins: Vec<Pin> = pins.filter(|pin| pin.name.starts_with(prefix)).collect();
    assert!(!pins.is_empty(), "no pin is called {prefix}…");
    pins
}

impl Pin {
    /// Its source, or `None`, with a note, if the conformance suite does not have it.
    fn source(&self) -> Option<Source> {
        static RANDOM: LazyLock<String> =
            LazyLock::new(|| String::from_utf8(unzip("random.zip", "random.zkay")).unwrap());
        let (group, name) = self.name.split_once('/').unwrap();
        let bytes = match group {
            "random" => RANDOM.split("\n\n").nth(name.parse().unwrap()).unwrap().into(),
            "conformance" => fs::read(conformance(name)?).unwrap(),
            _ => fs::read(fixture(name)).unwrap(),
        };
        if sha256(&bytes) != self.source {
            assert_eq!(group, "conformance", "{} has been edited", self.name);
            eprintln!("skipped: {} is not the file that was pinned", self.name);
            return None;
        }
        // The Solidity of a compiled folder quotes its source under this name.
        Some(Source::new("contract.zkay", &zkay_frontend::decode(&bytes).unwrap()))
    }

    /// Makes no keys, and runs solc only if the Solidity is not the release's, letter for letter.
    fn check_without_keys(&self, base: &Zkay) {
        let Some(source) = self.source() else { return };
        let zkay = with_settings(base, &self.settings);
        let circuits = zkay.inspect(&source, None).unwrap().into_iter();
        let circuits: Vec<_> = circuits.map(|circuit| (circuit.function, circuit.hash)).collect();
        assert_eq!(circuits, self.circuits, "the circuits of {} have changed", self.name);

        let build = &zkay.settings().build;
        let Solidity { text, contract_name, .. } = deployed_solidity(&source, build);
        if sha256(text.as_bytes()) != self.solidity {
            self.check_code(&solc().compile(&text, &contract_name, &build.solc).unwrap().creation);
        }
    }

    /// Goes the whole way of `zkay compile`.
    fn check_with_keys(&self, base: &Zkay) {
        let Some(source) = self.source() else { return };
        let compiled = with_settings(base, &self.settings).compile(&source, &Proofs::Real.into());
        let compiled = compiled.unwrap_or_else(|error| panic!("{}: {error}", self.name));
        self.check_code(&compiled.bytecode().creation);
    }

    fn check_code(&self, creation: &[u8]) {
        assert_eq!(sha256(creation), self.bytecode, "the bytecode of {} has changed", self.name);
    }
}

/// The `contract.sol` of lowering 1, without the keys and the run of solc that compiling takes.
fn deployed_solidity(source: &Source, build: &Build) -> Solidity {
    let Build { params, scheme, fold_constants, cache_inputs, cache_outputs, .. } = *build;
    let layout = params.layout();
    let options = zkay_frontend::Options { layout, fold_constants, cache_inputs, cache_outputs };
    let contract = zkay_frontend::compile(source, &options).contracts.remove(0);
    let verifier = |entry: &Entry| {
        let compression = params.compression_of(entry.proof_circuit().unwrap());
        let proof_words = zkay_backends::scheme(scheme).proof_words(params.curve, compression);
        // Lowering 1 does not print the hash.
        solidity::Verifier { proof_words, code_hash: Default::default() }
    };
    solidity::print(&contract, source, solidity::Build::Deployed(&verifier))
}

fn check_without_keys(prefix: &str) {
    let zkay = User::on_lowering_1().zkay();
    pins(prefix).iter().for_each(|pin| pin.check_without_keys(&zkay));
}

#[test]
fn the_random_contracts_are_lowered_as_in_the_release() {
    check_without_keys("random/");
}

#[test]
fn the_conformance_files_are_lowered_as_in_the_release() {
    if conformance("").is_some() {
        check_without_keys("conformance/");
    }
}

#[test]
fn a_faulty_circuit_stays_as_it_was() {
    check_without_keys("fixture/");
}

#[test]
fn a_sample_compiles_to_the_bytecode_of_the_release() {
    let (zkay, pins) = (User::on_lowering_1().zkay(), pins("random/"));
    for setting in ["ecdh-poseidon", "dummy", "opt_solc_optimizer_runs", "gm17"] {
        let mut fitting = pins.iter().filter(|pin| pin.settings.contains(setting));
        fitting.find(|pin| pin.circuits.len() == 1).unwrap().check_with_keys(&zkay);
    }
}

#[test]
#[ignore = "long: make test-pins"]
fn all_compile_to_the_bytecode_of_the_release() {
    // The keys of all would fill gigabytes, so each batch has a cache that goes with it.
    for batch in pins("").chunks(20) {
        let user = User::on_lowering_1().with("cache_dir", "");
        let zkay = user.zkay();
        batch.iter().for_each(|pin| pin.check_with_keys(&zkay));
    }
}
