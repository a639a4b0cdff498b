//! Verifier contracts, put together from one template each for the scheme, the curve and the
//! input compression.

mod inputs;

use std::marker::PhantomData;

use alloy_primitives::{U256, hex};
use ark_ec::short_weierstrass::{Affine, SWCurveConfig};
use zkay_circuits_gen::Compression;
use zkay_crypto::Curve;
use zkay_engine::G1Affine;

pub(crate) use self::inputs::public_inputs;
use crate::curve::{PairingCurve, scalar_modulus};
use crate::scheme::{evm_bytes, evm_words_per_coordinate};
use crate::{Error, Result, SchemeKind, scheme};

/// The source of a `Verifier` that stands in for the real one when there are no proofs.
///
/// It takes [`stand_in_proof`], which anyone can compute. That shows only that the sender and the
/// contract agree on the statement.
pub fn stand_in_verifier(curve: Curve, statement_len: usize) -> String {
    let values = [("modulus", modulus(curve)), ("statement_len", statement_len.to_string())];
    fill(include_str!("templates/stand_in.sol"), &values)
}

/// The one word that [`stand_in_verifier`] takes as the proof of `statement`.
pub fn stand_in_proof(statement: &[U256]) -> U256 {
    inputs::keccak(statement)
}

/// A verifier contract whose key is being filled in.
pub(crate) struct VerifierContract<C> {
    scheme: SchemeKind,
    check: String,
    curve: PhantomData<C>,
}

impl<C: PairingCurve> VerifierContract<C> {
    /// `check` is the template of the scheme's Solidity function of that name.
    pub(crate) fn new(scheme: SchemeKind, check: &str) -> Self {
        Self { scheme, check: check.to_owned(), curve: PhantomData }
    }

    /// Writes a point of the key, under its name, wherever `check` has `{{name}}`.
    pub(crate) fn point<P: SWCurveConfig>(self, name: &str, point: &Affine<P>) -> Self {
        let words = literal(&evm_bytes(C::CURVE, point), 12);
        let check = fill(&self.check, &[(name, format!("// {name}\n{:12}{words}", ""))]);
        Self { check, ..self }
    }

    /// The finished source. `query` has a point for the constant, then one for each public input.
    pub(crate) fn source(
        self,
        query: &[G1Affine<C>],
        statement_len: usize,
        compression: Compression,
    ) -> Result<String> {
        let (inputs, public_inputs) = match compression {
            Compression::Hybrid => (3, include_str!("templates/hybrid.sol")),
            Compression::Sha256 => (1, include_str!("templates/sha256.sol")),
            Compression::None => (statement_len, include_str!("templates/none.sol")),
        };
        if statement_len == 0 {
            return Err(Error::InvalidCircuit("a verifier contract needs a statement".into()));
        }
        if inputs != query.len() - 1 {
            let found = query.len() - 1;
            let reason = format!("it has {found} public inputs, and the statement needs {inputs}");
            return Err(Error::KeyMismatch(reason));
        }
        let arithmetic = match C::CURVE {
            Curve::Bn254 => include_str!("templates/bn254.sol"),
            Curve::Bls12_381 => include_str!("templates/bls12_381.sol"),
        };
        let query: Vec<u8> = query.iter().flat_map(|point| evm_bytes(C::CURVE, point)).collect();
        let Self { scheme: kind, check, .. } = self;
        let values = [
            ("public_inputs", public_inputs.trim_end().to_owned()),
            ("check", check.trim_end().to_owned()),
            ("arithmetic", arithmetic.trim_end().to_owned()),
            ("query", literal(&query, 8)),
            ("scheme", kind.to_string()),
            ("curve", C::CURVE.to_string()),
            ("modulus", modulus(C::CURVE)),
            ("g1_bytes", (64 * evm_words_per_coordinate(C::CURVE)).to_string()),
            ("proof_words", scheme(kind).proof_words(C::CURVE, compression).to_string()),
            ("statement_len", statement_len.to_string()),
            ("inputs", inputs.to_string()),
        ];
        Ok(fill(include_str!("templates/verifier.sol"), &values))
    }
}

/// A Solidity literal with a word on each line, and all but the first indented.
fn literal(bytes: &[u8], indent: usize) -> String {
    let words = bytes.chunks(32).map(|word| format!("hex\"{}\"", hex::encode(word)));
    words.collect::<Vec<_>>().join(&format!("\n{:indent$}", ""))
}

fn modulus(curve: Curve) -> String {
    format!("{:#066x}", U256::from_limbs(scalar_modulus(curve)))
}

/// Replaces each `{{name}}`.
fn fill(template: &str, values: &[(&str, String)]) -> String {
    let replace = |text: String, (name, value): &(&str, String)| {
        text.replace(&format!("{{{{{name}}}}}"), value)
    };
    values.iter().fold(template.to_owned(), replace)
}
