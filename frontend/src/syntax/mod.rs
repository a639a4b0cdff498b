//! Source text to a syntax tree.

pub mod ast;
mod expr;
pub mod hidden;
mod item;
pub mod lexer;
mod parser;
pub mod pragma;
pub mod solify;
mod stmt;

pub use parser::{CONVERSIONS, misplaced_additive, unsupported, unsupported_type};

use crate::source::Span;
use crate::superset::pragma::{Choice, choice};
use crate::{Code, Diagnostic, Source, limits};

/// Parses a file. After an error the tree lacks the statement or the member that held it.
pub fn parse(source: &Source, diagnostics: &mut Vec<Diagnostic>) -> ast::File {
    if source.text().len() > limits::SOURCE_BYTES {
        let message = format!("the file is larger than {} MiB", limits::SOURCE_BYTES >> 20);
        diagnostics.push(Diagnostic::error(Code::Limit, Span::default(), message));
        return ast::File::default();
    }
    if let Choice::Superset(span) = choice(source) {
        let message = "this file is in Solidity 0.8, which needs solc: use `Zkay::check`, \
                       `Zkay::solify` or `Zkay::compile`";
        diagnostics.push(Diagnostic::error(Code::Pragma, span, message));
        return ast::File::default();
    }
    let mut hidden = Vec::new();
    let tokens = lexer::tokenize(source.text(), diagnostics, &mut hidden);
    let file = parser::Parser::new(source.text(), tokens, diagnostics).file();
    ast::File { hidden, ..file }
}
