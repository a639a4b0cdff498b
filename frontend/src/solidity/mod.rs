//! Prints the on-chain program as Solidity 0.8, for the chain and for the client's simulation.

mod expression;
pub(crate) mod file;
pub(crate) mod function;
pub(crate) mod helpers;
mod locals;
pub(crate) mod names;
mod wrapper;
pub(crate) mod writer;

use std::ops::Range;

use alloy_primitives::{B256, keccak256};
use zkay_ir::artifact::{self, Site};

use crate::Source;
use crate::contract::{Contract, Entry, Type};
use file::File;
pub use names::escape;
use names::type_name;
use writer::fill;

/// A contract in Solidity.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solidity {
    /// The whole file.
    pub text: String,
    /// The name of the contract in it, which differs from the user's if Solidity reserves that.
    pub contract_name: String,
    /// Its immutables, in the order of their declarations.
    pub immutables: Vec<String>,
    /// The bytes of `text` that stand for each source statement, in order.
    pub sites: Vec<(Range<usize>, Site)>,
}

/// The two builds of a contract. They differ only in where the sender's words come from, and in
/// where the statement goes.
#[derive(Clone, Copy)]
pub enum Build<'a> {
    /// The words come with the call, and the statement goes to the entry's verifier.
    Deployed(&'a dyn Fn(&Entry) -> Verifier),
    /// Both are the oracle's. This build alone has the views that compute on private values.
    Simulation,
}

/// What a contract knows of the verifier of one entry.
#[derive(Clone, Copy, Debug)]
pub struct Verifier {
    /// The length of a proof.
    pub proof_words: usize,
    /// The Keccak-256 of its code.
    pub code_hash: B256,
}

/// Prints one build of `contract`.
pub fn print(contract: &Contract, source: &Source, build: Build<'_>) -> Solidity {
    let (file, layout) = (File::new(contract, source, build), contract.layout);
    let contract_name = escape(&contract.name);
    let verifiers = file.verifiers();
    let has_frames = contract.entries.iter().any(|entry| match build {
        Build::Deployed(_) => entry.proof_circuit().is_some(),
        Build::Simulation => entry.circuit.is_some(),
    });
    let functions = file.functions();
    let text = fill(
        include_str!("templates/contract.sol"),
        &[
            ("name", &contract_name),
            ("key_words", &layout.key_words.to_string()),
            ("cipher_fields", &helpers::cipher_fields(layout)),
            ("declarations", &file.declarations()),
            ("bindings", &file.bindings()),
            ("functions", &functions.text),
            ("deployment", &file.deployment()),
            (
                "helpers",
                &if has_frames { helpers::members(contract, build) } else { String::new() },
            ),
        ],
    );

    let mut immutables = vec![artifact::PKI.to_owned()];
    immutables.extend(verifiers);
    immutables.push("zk__block".into());
    immutables.extend(contract.lowering.binds_ciphertexts().then(|| artifact::CHAIN_ID.into()));
    let start = text.find(&functions.text).expect("the template has a place for the functions");
    let sites =
        functions.sites.into_iter().map(|(at, site)| (start + at.start..start + at.end, site));
    Solidity { text, contract_name, immutables, sites: sites.collect() }
}

/// The selector of an entry in one build.
pub fn selector(contract: &Contract, entry: &Entry, build: Build<'_>) -> [u8; 4] {
    let public = entry.params.iter().filter(|param| !param.private).map(|param| match param.ty {
        Type::Enum(_) => "uint8".into(),
        ty => type_name(contract, ty),
    });
    let arrays =
        build.proof_params(entry).into_iter().map(|(words, _)| format!("uint256[{words}]"));
    let mut types: Vec<String> = public.chain(arrays).collect();
    if file::is_off_chain(contract, entry.function) && !types.is_empty() {
        // A struct of words is encoded as the words are.
        types = vec![format!("({})", types.join(","))];
    }
    let [a, b, c, d, ..] = keccak256(format!("{}({})", escape(&entry.name), types.join(","))).0;
    [a, b, c, d]
}

impl Build<'_> {
    /// The verifier that this build calls for `entry`.
    pub(crate) fn verifier(self, entry: &Entry) -> Option<Verifier> {
        let Build::Deployed(verifier) = self else { return None };
        entry.proof_circuit().map(|_| verifier(entry))
    }

    /// The length and the name of each array that an entry takes for its proof.
    pub(crate) fn proof_params(self, entry: &Entry) -> Vec<(usize, &'static str)> {
        let arrays =
            |it: Verifier| [(entry.output_words, "zk__outputs"), (it.proof_words, "zk__proof")];
        self.verifier(entry).into_iter().flat_map(arrays).filter(|(words, _)| *words > 0).collect()
    }
}
