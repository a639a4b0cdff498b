//! The messages for what the host finds out from solc by itself.

use super::Project;
use crate::source::Span;
use crate::{Code, Diagnostic};

impl Project {
    /// The error for code that nests more deeply than solc, or its AST, may. `place` is a file and
    /// a line of it, from 0.
    pub fn too_deep(&self, place: Option<(usize, usize)>) -> Diagnostic {
        let line = place.and_then(|(file, line)| {
            let (_, file) = self.source.files().nth(file)?;
            let before = self.source.snippet(file).split_inclusive('\n').take(line);
            let start = file.start + before.map(str::len).sum::<usize>() as u32;
            Some(self.source.lines_around(Span { start, end: start }))
        });
        let message = match line {
            Some(_) => "this code nests too deeply",
            None => "some code in this file or its imports nests too deeply for solc",
        };
        Diagnostic::error(Code::Limit, line.unwrap_or_default(), message)
            .help("split the longest expression, or chain of `else if`, into several statements")
    }
}

/// An error of solc's that it reports under `fork`, and not under its own default.
pub fn later_fork(error: &Diagnostic, fork: &str) -> Diagnostic {
    let message = format!("this code needs a later hard fork than {fork}");
    Diagnostic::error(Code::LaterFork, error.span, message)
        .label(&error.message)
        .help("name the fork that your chain has reached, as in `--evm-version osaka`")
}

/// An error of solc's code generator, in solc's words.
pub fn not_generated(span: Span, message: &str) -> Diagnostic {
    let error = |message: String| Diagnostic::error(Code::CodeGeneration, span, message);
    if !message.contains("too deep") {
        return error(format!("solc cannot generate code for this: {}", message.trim()));
    }
    let help = match message.contains("No memoryguard") {
        true => {
            "split the function; solc could also move variables to memory if every `assembly` \
                 block of the contract were memory-safe"
        }
        false => "split the function, or gather its variables in a struct",
    };
    error("the stack is too deep here, even for solc's IR pipeline".into()).help(help)
}
