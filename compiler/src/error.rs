//! Why a contract could not be compiled, saved or opened.

use std::path::PathBuf;

use zkay_frontend::{Diagnostic, Source};

use crate::solc::SolcError;
use crate::tools::ToolError;
use crate::{FileError, SettingError};

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure of the pipeline.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum Error {
    #[error("{}", .0.render(false))]
    Rejected(Box<Diagnostics>),
    #[error("{0}")]
    Input(String),
    #[error("{}: {why}", path.display())]
    Invalid { path: PathBuf, why: String },
    #[error("{part} {why}")]
    Integrity { part: String, why: String },
    #[error("the circuit of {circuit}: {cause}")]
    Circuit { circuit: String, cause: Box<zkay_backends::Error> },
    #[error(transparent)]
    Backend(#[from] zkay_backends::Error),
    #[error(transparent)]
    Solc(#[from] SolcError),
    #[error(transparent)]
    Tool(#[from] ToolError),
    #[error(transparent)]
    Setting(#[from] SettingError),
    #[error(transparent)]
    File(#[from] FileError),
}

impl Error {
    pub(crate) fn invalid(path: impl Into<PathBuf>, why: impl ToString) -> Error {
        Error::Invalid { path: path.into(), why: why.to_string() }
    }

    pub(crate) fn rejected(source: &Source, messages: Vec<Diagnostic>) -> Error {
        Error::Rejected(Box::new(Diagnostics { source: source.clone(), messages }))
    }

    /// Names the function whose circuit has failed.
    pub fn in_circuit(function: &str) -> impl Fn(zkay_backends::Error) -> Error {
        move |cause| Error::Circuit { circuit: format!("`{function}`"), cause: Box::new(cause) }
    }
}

/// Errors and warnings, with the source that they point into.
#[derive(Clone, Debug)]
pub struct Diagnostics {
    /// The source.
    pub source: Source,
    /// The messages, in source order.
    pub messages: Vec<Diagnostic>,
}

impl Diagnostics {
    /// Every message, with its source lines.
    pub fn render(&self, colour: bool) -> String {
        let rendered = self.messages.iter().map(|message| message.render(&self.source, colour));
        rendered.collect::<Vec<_>>().join("\n\n")
    }
}
