//! An abstract circuit as Circom 2 source: a main template written for it, over a fixed library.
//!
//! The templates share no code with the bellman gadgets, so each checks the other.

mod body;
mod cipher;
mod cost;
mod inputs;
mod library;
mod transaction;
mod words;

use std::collections::BTreeMap;

pub use inputs::InputError;
#[doc(hidden)]
pub use library::with_library;
use zeroize::Zeroizing;
use zkay_crypto::Curve;
use zkay_ir::circuit::{Circuit, Form, Op};
use zkay_ir::source::Source;
use zkay_ir::word::BinaryOp;

use crate::forms::{self, uses_any};
use crate::{Assignment, Compression, Cost, Error, Params};

/// The file that circom is given.
pub const MAIN_FILE: &str = "circuit.circom";

/// The value of each input signal, by name, as little-endian limbs.
pub type Inputs = Vec<(String, Zeroizing<Vec<[u64; 4]>>)>;

/// The Circom source of one circuit.
pub struct Program<'a> {
    circuit: &'a Circuit,
    params: Params,
    files: BTreeMap<String, String>,
    signals: Vec<(String, inputs::Signal)>,
}

/// The options that circom must be given for circuits over this curve.
pub fn flags(curve: Curve) -> [&'static str; 3] {
    match curve {
        Curve::Bn254 => ["--O1", "--prime", "bn128"],
        Curve::Bls12_381 => ["--O1", "--prime", "bls12381"],
    }
}

impl<'a> Program<'a> {
    /// Writes the circuit of the function `name`, whose spans point into `source`.
    pub fn new(
        name: &str,
        circuit: &'a Circuit,
        source: &Source,
        params: Params,
    ) -> Result<Self, Error> {
        forms::check(circuit, params)?;
        let compression = params.compression_of(circuit);
        let divides_or_multiplies = circuit.nodes.iter().any(|node| {
            matches!(node.op, Op::Binary(BinaryOp::Mul | BinaryOp::Div | BinaryOp::Rem, ..))
        });
        let includes = [
            ("constants", true),
            ("word", true),
            ("muldiv", divides_or_multiplies),
            (cipher::templates(params.cipher).file, circuit.my_key().is_some()),
            ("pedersen", uses_any(circuit, &[Form::Note, Form::Commitment])),
            ("elgamal", uses_any(circuit, &[Form::ElGamal, Form::Product])),
            ("compress_hybrid", compression == Compression::Hybrid),
            ("compress_sha256", compression == Compression::Sha256),
        ];
        let includes = includes.iter().filter(|(_, needed)| *needed);
        let includes = includes.map(|(file, _)| format!("include \"lib/{file}.circom\";"));
        let public = if compression == Compression::None { " {public [statement]}" } else { "" };
        let (body, signals) = transaction::write(circuit, source, params);
        // The user's text goes in last, so nothing in it is taken for a placeholder.
        let main = include_str!("circuit.circom.in")
            .replace("{{FUNCTION}}", &name.replace(|c: char| !c.is_ascii_alphanumeric(), "_"))
            .replace("{{CIPHER}}", &params.cipher.to_string())
            .replace("{{CURVE}}", &params.curve.to_string())
            .replace("{{FLAGS}}", &flags(params.curve).join(" "))
            .replace("{{INCLUDES}}", &includes.collect::<Vec<_>>().join("\n"))
            .replace("{{PUBLIC}}", public)
            .replace("{{BODY}}", &body);
        let files = library::link(main, params.curve, circuit.domain().is_some());
        Ok(Program { circuit, params, files, signals })
    }

    /// The text of each file by its relative path: [`MAIN_FILE`], and what it includes.
    pub fn files(&self) -> &BTreeMap<String, String> {
        &self.files
    }

    /// Estimates of what the constraints will be spent on.
    pub fn costs(&self) -> Vec<Cost> {
        cost::estimate(self.circuit, self.params)
    }

    /// The comment above a line of [`MAIN_FILE`], counted from 1, that says what it is for.
    pub fn purpose_of_line(&self, line: usize) -> Option<&str> {
        let above = self.files.get(MAIN_FILE)?.lines().take(line);
        let comments = above.filter_map(|line| line.strip_prefix("    // "));
        comments.filter(|comment| !comment.starts_with("circomspect:")).last()
    }

    /// What the witness generator is given.
    pub fn inputs(&self, assignment: &Assignment) -> Result<Inputs, InputError> {
        inputs::check_shape(self.circuit, self.params, assignment)?;
        let input = |(name, signal): &(String, inputs::Signal)| {
            let values = signal.values(self.circuit, self.params, assignment)?;
            Ok((
                name.clone(),
                Zeroizing::new(values.into_iter().map(|word| word.into_limbs()).collect()),
            ))
        };
        self.signals.iter().map(input).collect()
    }
}
