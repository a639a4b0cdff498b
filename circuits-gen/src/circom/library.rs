//! The template library, which is part of the binary.
//!
//! Where a template depends on whether the circuit has a domain, its lines stand between
//! `#if domain`, `#else` and `#end`. circom, and whoever reads a compiled folder, sees one side.

use std::collections::BTreeMap;
use std::fmt::Display;

use zkay_crypto::Curve;
use zkay_crypto::additive;
use zkay_crypto::primitives::embedded::generator;
use zkay_crypto::primitives::field::{Bls12Scalar, Bn254Scalar, CircuitField};

use super::body::list;
use crate::gadgets::sbox_forms::FORMS;

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("lib/", $name, ".circom")))),*]
    };
}

const FILES: &[(&str, &str)] = files![
    "aes",
    "bigint",
    "bits",
    "cbc",
    "chaskey",
    "check",
    "cipher_dummy",
    "cipher_ecdh_aes",
    "cipher_ecdh_chaskey",
    "cipher_ecdh_poseidon",
    "cipher_rsa_oaep",
    "cipher_rsa_pkcs15",
    "compress_hybrid",
    "compress_sha256",
    "curve",
    "ecdh",
    "edwards",
    "elgamal",
    "field",
    "muldiv",
    "pedersen",
    "poseidon",
    "rsa",
    "sha256",
    "word",
];

/// `main`, which has no domain, as `circuit.circom`, and under `lib/` each library file that it
/// needs, by path.
pub fn with_library(main: String, curve: Curve) -> BTreeMap<String, String> {
    link(main, curve, false)
}

/// [`with_library`] for a circuit with or without a domain.
pub(super) fn link(main: String, curve: Curve, in_domain: bool) -> BTreeMap<String, String> {
    let mut wanted = includes(&main);
    let mut files = BTreeMap::from([(super::MAIN_FILE.to_owned(), main)]);
    while let Some(name) = wanted.pop() {
        let path = format!("lib/{name}.circom");
        if files.contains_key(&path) {
            continue;
        }
        let text = match (FILES.iter().find(|file| file.0 == name), curve) {
            (Some(file), _) => Some(preprocess(file.1, in_domain)),
            (None, Curve::Bn254) => computed::<Bn254Scalar>(&name),
            (None, Curve::Bls12_381) => computed::<Bls12Scalar>(&name),
        };
        let Some(text) = text else { continue };
        wanted.extend(includes(&text));
        files.insert(path, text);
    }
    files
}

fn preprocess(text: &str, in_domain: bool) -> String {
    let (mut output, mut keep) = (String::new(), true);
    for line in text.lines() {
        match line {
            "#if domain" => keep = in_domain,
            "#else" => keep = !keep,
            "#end" => keep = true,
            _ if keep => output.extend([line, "\n"]),
            _ => {}
        }
    }
    output
}

fn includes(text: &str) -> Vec<String> {
    let paths = text.lines().filter_map(|line| line.strip_prefix("include \""));
    let names = paths.filter_map(|path| path.trim_start_matches("lib/").strip_suffix(".circom\";"));
    names.map(str::to_owned).collect()
}

/// A file whose text depends on the curve.
fn computed<F: CircuitField>(name: &str) -> Option<String> {
    match name {
        "constants" => Some(constants::<F>()),
        "generators" => Some(generators::<F>()),
        _ => None,
    }
}

fn rows<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| format!("        {item}")).collect::<Vec<_>>().join(",\n")
}

fn elements<F: CircuitField>(items: &[F]) -> String {
    rows(items.iter().map(|x| format!("0x{:064x}", x.to_word())))
}

fn generators<F: CircuitField>() -> String {
    let [low, high, blinding] = additive::generators::<F>().map(<[F; 2]>::from);
    include_str!("lib/generators.circom.in")
        .replace("{{CURVE}}", &F::CURVE.to_string())
        .replace("{{LIMBS}}", &elements([low, high].as_flattened()))
        .replace("{{BLINDING}}", &elements(&blinding))
        .replace("{{BITS}}", &F::SUBGROUP_ORDER.bit_len().to_string())
}

fn constants<F: CircuitField>() -> String {
    let (poseidon, (u, v)) = (F::poseidon(), generator::<F>());
    include_str!("lib/constants.circom.in")
        .replace("{{CURVE}}", &F::CURVE.to_string())
        .replace("{{ORDER}}", &format!("0x{:x}", F::ORDER))
        .replace("{{BITS}}", &F::NUM_BITS.to_string())
        .replace("{{A}}", &F::MONTGOMERY_A.to_string())
        .replace("{{GENERATOR}}", &elements(&[u, v]))
        .replace("{{FORMS}}", &rows(FORMS.iter().map(list)))
        .replace("{{MATRIX}}", &elements(poseidon.mds.as_flattened()))
        .replace("{{ROUND_CONSTANTS}}", &elements(poseidon.round_constants.as_flattened()))
}
