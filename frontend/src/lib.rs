//! The zkay language: parser, checker and lowering. It does no I/O and knows no curve.

mod check;
pub mod circuit;
pub mod contract;
mod decode;
mod diagnostic;
mod limits;
mod literal;
mod lower;
pub mod operator;
pub mod program;
mod schema;
pub mod solidity;
pub mod superset;
mod survey;
mod syntax;
mod typed;
mod verbatim;

pub use decode::{DecodeError, decode};
pub use diagnostic::{Code, Diagnostic, Explanation, Severity, UnknownCode};
pub use source::Source;
pub use survey::Survey;
pub use zkay_ir::{Dialect, Lowering, source, word};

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

/// Which rules a source must follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strictness {
    /// All of today's. For a contract that is being compiled.
    Current,
    /// Those of the first release; breaking a later one is a warning. For a contract that has been
    /// compiled already, and may be deployed.
    Released,
}

/// Parses, checks and lowers every contract of a file, by [`Lowering::V1`].
pub fn compile(source: &Source, options: &Options) -> Outcome {
    compile_with(source, options, Lowering::V1, Strictness::Current)
}

/// Parses, checks and lowers every contract of a file.
pub fn compile_with(
    source: &Source,
    options: &Options,
    lowering: Lowering,
    strictness: Strictness,
) -> Outcome {
    limits::recurse(|| {
        let mut diagnostics = Vec::new();
        let file = syntax::parse(source, &mut diagnostics);
        let mut contracts = Vec::new();
        let mut names = rustc_hash::FxHashMap::default();
        for syntax in &file.contracts {
            if let Some(first) = names.insert(&syntax.name.text, syntax.name.span) {
                diagnostics.push(check::declared_twice(&syntax.name, first));
            }
            if let Some(checked) = check::check(syntax, source.text(), &mut diagnostics) {
                contracts.push(lower::lower(
                    &checked,
                    options,
                    lowering,
                    source.text(),
                    &mut diagnostics,
                ));
            }
        }
        diagnostics.extend(syntax::hidden::check_line_ends(source));
        diagnostics.extend(file.hidden.into_iter().map(|error| match strictness {
            Strictness::Released if lowering.took_hidden_characters() => error.tolerate(),
            _ => error,
        }));
        if diagnostics.iter().any(Diagnostic::is_error) {
            contracts.clear();
        } else {
            diagnostics.extend(superset::pragma::ambiguity(source));
        }
        Outcome { contracts, diagnostics: diagnostic::arrange(diagnostics) }
    })
}

/// The error for code that the settings of a build rule out.
#[doc(hidden)]
pub fn unavailable(span: source::Span, message: &str, help: &str) -> Diagnostic {
    Diagnostic::error(Code::Unsupported, span, message).help(help)
}

/// The errors and warnings of a file in the classic dialect, which are the same under every cipher.
///
/// A file in Solidity 0.8 needs solc and its imports, so it takes `Zkay::check`.
pub fn check(source: &Source) -> Vec<Diagnostic> {
    let layout = Layout { cipher_words: 2, key_words: 1, names_author: true };
    compile(source, &Options::new(layout)).diagnostics
}

/// A file in the classic dialect as plain Solidity 0.6, with each line where it was; or its syntax
/// errors.
///
/// A file in Solidity 0.8 may need solc and its imports, so it takes `Zkay::solify`.
pub fn solify(source: &Source) -> Result<String, Vec<Diagnostic>> {
    limits::recurse(|| {
        let mut diagnostics = Vec::new();
        let mut file = syntax::parse(source, &mut diagnostics);
        diagnostics.append(&mut file.hidden);
        match diagnostics.is_empty() {
            true => Ok(syntax::solify::print(source, file)),
            false => Err(diagnostic::arrange(diagnostics)),
        }
    })
}
