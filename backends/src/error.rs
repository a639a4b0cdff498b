//! What can go wrong with constraint systems, keys and proofs.

#[cfg(feature = "files")]
use std::path::Path;
use std::path::PathBuf;

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure to read, set up, prove or verify.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error("cannot {action} {}: {cause}", path.display())]
    Io {
        /// `read` or `write`.
        action: &'static str,
        /// The file.
        path: PathBuf,
        /// What the operating system said.
        cause: std::io::Error,
    },
    /// A file is damaged, or is of another kind.
    #[error("{} is not a valid {kind} file: {reason}", path.display())]
    Malformed {
        /// The file.
        path: PathBuf,
        /// The format that was expected.
        kind: &'static str,
        /// What is wrong with it.
        reason: String,
    },
    /// A constraint system is ill-formed, or too large.
    #[error("invalid constraint system: {0}")]
    InvalidCircuit(String),
    /// The gadgets cannot build a circuit, or solve it for an assignment.
    #[error(transparent)]
    Synthesis(#[from] zkay_circuits_gen::Error),
    /// A witness is ill-formed, or has the wrong size or curve.
    #[error("the witness does not fit: {0}")]
    WitnessMismatch(String),
    /// A witness breaks a constraint.
    #[error("the witness does not satisfy constraint {row}")]
    Unsatisfied {
        /// The first constraint that fails, counted from zero.
        row: usize,
    },
    /// A proof that was just made does not verify.
    #[error(
        "the proof does not verify: the witness does not satisfy the key's circuit, or the key is damaged"
    )]
    ProofFailed,
    /// A proof does not verify, or is not about the statement at hand.
    #[error("the proof is not valid: {0}")]
    InvalidProof(&'static str),
    /// A key belongs to another circuit, or to another ceremony.
    #[error("the key does not match: {0}")]
    KeyMismatch(String),
    /// A key would let someone forge proofs.
    #[error("the key is unsafe: {0}")]
    UnsafeKey(String),
    /// A job needs more memory than the process can have.
    #[error("not enough memory: {0}")]
    OutOfMemory(String),
    /// The operating system gave no randomness.
    #[error("cannot get randomness from the operating system: {0}")]
    Randomness(String),
    /// The Circom toolchain failed.
    #[cfg(feature = "circom")]
    #[error(transparent)]
    Circom(#[from] crate::CircomError),
    /// The engine could not finish an operation.
    #[error(transparent)]
    Engine(#[from] zkay_engine::EngineError),
}

#[cfg(feature = "files")]
impl Error {
    pub(crate) fn io(action: &'static str, path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        move |cause| Self::Io { action, path: path.to_owned(), cause }
    }
}
