//! The zkay language: parser, checker and lowering. It does no I/O and knows no curve.
#![allow(dead_code, unused_variables)]

pub mod circuit;
pub mod contract;
mod decode;
mod diagnostic;
pub mod operator;
pub mod program;
pub mod solidity;
pub mod source;
pub mod word;

pub use decode::{DecodeError, decode};
pub use diagnostic::{Diagnostic, Severity};
pub use source::Source;

use circuit::Layout;
use contract::Contract;

/// What shapes the lowering.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// The cipher's sizes.
    pub layout: Layout,
    /// Put constants in the circuit, not in the statement.
    pub fold_constants: bool,
    /// Reuse a value already read.
    pub cache_inputs: bool,
    /// Reuse a value just written.
    pub cache_outputs: bool,
}

impl Options {
    /// Every optimisation, for a cipher of these sizes.
    pub fn new(layout: Layout) -> Options {
        Options { layout, fold_constants: true, cache_inputs: true, cache_outputs: true }
    }
}

/// What came of a source file.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// Its contracts; none if there is an error.
    pub contracts: Vec<Contract>,
    /// Errors and warnings, in source order.
    pub diagnostics: Vec<Diagnostic>,
}

/// Parses, checks and lowers every contract of a file.
pub fn compile(source: &Source, options: &Options) -> Outcome {
    unimplemented!()
}

/// The diagnostics of [`compile`], which are the same under every cipher.
pub fn check(source: &Source) -> Vec<Diagnostic> {
    let layout = Layout { cipher_words: 2, key_words: 1, names_author: true };
    compile(source, &Options::new(layout)).diagnostics
}

/// The source as plain Solidity 0.6, with each line where it was; or its syntax errors.
pub fn solify(source: &Source) -> Result<String, Vec<Diagnostic>> {
    unimplemented!()
}
