//! Prints the on-chain program as Solidity 0.8, for the chain and for the client's simulation.

mod expression;
mod file;
mod function;
mod names;
mod wrapper;
mod writer;

use std::ops::Range;

use alloy_primitives::{B256, keccak256};
use zkay_ir::artifact::{self, Site};
use zkay_ir::oracle;

use crate::Source;
use crate::circuit::Layout;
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
    let verifiers = contract.circuits().map(|(entry, _)| artifact::verifier_immutable(&entry.name));
    let verifiers: Vec<String> = verifiers.collect();
    let fields = verifiers.iter().map(|name| format!("    address private immutable {name};\n"));
    let links = std::iter::once("address(zk__pki)").chain(verifiers.iter().map(String::as_str));
    let links = links.enumerate().map(|(index, link)| format!("        links[{index}] = {link};"));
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
            ("cipher_fields", &per_word(layout, "\n", |i| format!("        uint256 w{i};"))),
            ("declarations", &file.declarations()),
            ("verifiers", &fields.collect::<String>()),
            ("bindings", &file.bindings()),
            ("functions", &functions.text),
            ("link_count", &(1 + verifiers.len()).to_string()),
            ("links", &links.collect::<Vec<_>>().join("\n")),
            ("helpers", &if has_frames { helpers(contract, build) } else { String::new() }),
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
    fn verifier(self, entry: &Entry) -> Option<Verifier> {
        let Build::Deployed(verifier) = self else { return None };
        entry.proof_circuit().map(|_| verifier(entry))
    }

    /// The length and the name of each array that an entry takes for its proof.
    fn proof_params(self, entry: &Entry) -> Vec<(usize, &'static str)> {
        let arrays =
            |it: Verifier| [(entry.output_words, "zk__outputs"), (it.proof_words, "zk__proof")];
        self.verifier(entry).into_iter().flat_map(arrays).filter(|(words, _)| *words > 0).collect()
    }
}

fn per_word(layout: Layout, separator: &str, line: impl Fn(usize) -> String) -> String {
    (0..layout.cipher_words).map(line).collect::<Vec<_>>().join(separator)
}

/// The functions that fill the statement and hand it on.
fn helpers(contract: &Contract, build: Build<'_>) -> String {
    let layout = contract.layout;
    let last = (layout.cipher_words - 1).to_string();
    let (author_helper, cipher_check) = match layout.names_author {
        true => (
            fill(include_str!("templates/author.sol"), &[("last_word", &last)]),
            format!(
                "require(cipher.w{last} >> 96 == uint160(msg.sender), \"zkay: not the sender's ciphertext\");"
            ),
        ),
        false => (String::new(), "require(!zk__isZero(cipher), \"zkay: zero ciphertext\");".into()),
    };
    let domain_helper = match contract.lowering.binds_ciphertexts() {
        true => fill(include_str!("templates/domain.sol"), &[("tag", artifact::DOMAIN_TAG)]),
        false => String::new(),
    };
    let hand_on = match build {
        Build::Deployed(_) => include_str!("templates/verify.sol").into(),
        Build::Simulation => {
            fill(include_str!("templates/oracle.sol"), &[("oracle", &oracle::ADDRESS.to_string())])
        }
    };
    let put = |i| format!("            zk__putWord(zk, index + {}, cipher.w{i});", 2 * i);
    let take = |i| format!("            cipher.w{i} = zk.outputs[output + {i}];");
    fill(
        include_str!("templates/helpers.sol"),
        &[
            ("key_words", &layout.key_words.to_string()),
            ("put_words", &per_word(layout, "\n", put)),
            ("take_words", &per_word(layout, "\n", take)),
            ("all_words", &per_word(layout, " | ", |i| format!("cipher.w{i}"))),
            ("author_helper", &author_helper),
            ("cipher_check", &cipher_check),
            ("domain_helper", &domain_helper),
            ("hand_on", &hand_on),
        ],
    )
}
