//! The fixed functions that fill the statement and hand it on.

use zkay_ir::{artifact, oracle};

use super::Build;
use super::writer::fill;
use crate::circuit::Layout;
use crate::contract::Contract;

fn per_word(layout: Layout, separator: &str, line: impl Fn(usize) -> String) -> String {
    (0..layout.cipher_words).map(line).collect::<Vec<_>>().join(separator)
}

pub fn cipher_fields(layout: Layout) -> String {
    per_word(layout, "\n", |i| format!("        uint256 w{i};"))
}

/// All of them, as members of a classic contract.
pub fn members(contract: &Contract, build: Build<'_>) -> String {
    let hand_on = match build {
        Build::Deployed(_) => include_str!("templates/verify.sol").into(),
        Build::Simulation => ask(" private"),
    };
    let begin = fill(include_str!("templates/begin.sol"), &[]);
    let rest = format!("{}\n{hand_on}", domain(contract));
    let own = [("private", " private"), ("pki", "zk__pki"), ("begin", &begin), ("rest", &rest)];
    statement(contract, &own)
}

/// Those that any function may need, as free functions. The frame brings them the PKI.
pub fn free_functions(contract: &Contract) -> String {
    statement(contract, &[("pki", "zk.pki"), ("pki_field", "        zk__Pki pki;\n")])
}

/// The others, which only entry points need, as members.
pub fn for_entries(contract: &Contract, build: Build<'_>) -> String {
    let begin =
        fill(include_str!("templates/begin.sol"), &[("keep_pki", "        zk.pki = zk__pki;\n")]);
    let verify = match build {
        Build::Deployed(_) => concat!("\n", include_str!("templates/verify.sol")),
        Build::Simulation => "",
    };
    format!("\n{}\n{}{verify}", begin.trim_end(), domain(contract))
}

/// The function that calls the oracle, with this visibility.
pub fn ask(visibility: &str) -> String {
    let values = [("private", visibility), ("oracle", &oracle::ADDRESS.to_string())];
    fill(include_str!("templates/oracle.sol"), &values)
}

fn domain(contract: &Contract) -> String {
    match contract.lowering.binds_ciphertexts() {
        true => fill(include_str!("templates/domain.sol"), &[("tag", artifact::DOMAIN_TAG)]),
        false => String::new(),
    }
}

fn statement(contract: &Contract, own: &[(&str, &str)]) -> String {
    let layout = contract.layout;
    let additive =
        contract.first_additive.map(|_| fill(include_str!("templates/additive.sol"), own));
    let last = (layout.cipher_words - 1).to_string();
    let (author_helper, cipher_check) = match layout.names_author {
        true => (
            fill(include_str!("templates/author.sol"), &[own, &[("last_word", &last)]].concat()),
            format!(
                "require(cipher.w{last} >> 96 == uint160(msg.sender), \"zkay: not the sender's ciphertext\");"
            ),
        ),
        false => (String::new(), "require(!zk__isZero(cipher), \"zkay: zero ciphertext\");".into()),
    };
    let put = |i| format!("            zk__putWord(zk, index + {}, cipher.w{i});", 2 * i);
    let take = |i| format!("            cipher.w{i} = zk.outputs[output + {i}];");
    let shared: &[(&str, &str)] = &[
        ("key_words", &layout.key_words.to_string()),
        ("put_words", &per_word(layout, "\n", put)),
        ("take_words", &per_word(layout, "\n", take)),
        ("all_words", &per_word(layout, " | ", |i| format!("cipher.w{i}"))),
        ("additive_helpers", &additive.unwrap_or_default()),
        ("author_helper", &author_helper),
        ("cipher_check", &cipher_check),
    ];
    fill(include_str!("templates/helpers.sol"), &[own, shared].concat())
}
