//! Everything that can go wrong, in one type.

use std::fmt;
use std::path::PathBuf;

use zkay_ir::source::Location;

use crate::chain::{ChainError, SignerError};
use crate::files::FileError;
use crate::keys::KeyError;
use crate::settings::SettingError;
use crate::solc::SolcError;
use crate::tools::ToolError;
use crate::{Diagnostics, ValueError, simulator};

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why zkay could not do what was asked. No message holds a private value.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The source has errors.
    #[error("{}", .0.render(false))]
    Rejected(Box<Diagnostics>),
    /// A call would revert, so nothing was proved or sent.
    #[error("{0}")]
    Revert(Box<Revert>),
    /// A name, an argument or an account does not fit the contract.
    #[error("{0}")]
    Input(String),
    /// A file is damaged, or is not what it should be.
    #[error("{}: {why}", path.display())]
    Invalid {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        why: String,
    },
    /// A part of a compiled or deployed contract is not what its source gives.
    #[error("integrity check failed: {part} {why}")]
    Integrity {
        /// The part, such as `the PKI at 0x…`.
        part: String,
        /// How it differs.
        why: String,
    },
    /// Something that is only for tests was tried on a real chain.
    #[error("{what} is only for development chains (id 1337 or 31337), and this chain's is {id}")]
    DevelopmentOnly {
        /// What was refused.
        what: &'static str,
        /// The chain's id.
        id: u64,
    },
    /// Each proof was out of date by the time that it was sent.
    #[error(
        "what the call reads changed before each of {attempts} proofs reached the chain\n\
         The call had no effect. Try again, or raise --reprove-attempts. A private expression \
         that reads the block's time or number can be proved only where these are predictable."
    )]
    Contended {
        /// The number of proofs made.
        attempts: u32,
    },
    /// The call was out of date when it was sent, and a second attempt would disclose more.
    #[error(
        "what the call reads changed before it reached the chain, so it had no effect\n\
         The node, and perhaps everyone, has seen what it reveals at {location}. Another attempt \
         would reveal that for other inputs, and the two together may tell more than either. Repeat \
         the call if you accept that."
    )]
    WouldDisclose {
        /// The `reveal`, or the value for another account.
        location: Location,
    },
    /// A circuit of an earlier lowering would give a wrong value for this call.
    #[error("{location}: {cause}")]
    FaultyCircuit {
        /// Where.
        location: Location,
        /// What is wrong.
        cause: simulator::Error,
    },
    /// A function's circuit could not be built, set up or proved.
    #[error("the circuit of {circuit}: {cause}")]
    Circuit {
        /// The function, and the place in it if that is known.
        circuit: String,
        /// What went wrong.
        cause: Box<zkay_backends::Error>,
    },
    /// See [`zkay_backends::Error`].
    #[error(transparent)]
    Backend(#[from] zkay_backends::Error),
    /// See [`simulator::Error`].
    #[error(transparent)]
    Simulator(#[from] simulator::Error),
    /// See [`ChainError`].
    #[error(transparent)]
    Chain(#[from] ChainError),
    /// See [`KeyError`].
    #[error(transparent)]
    Key(#[from] KeyError),
    /// See [`SignerError`].
    #[error(transparent)]
    Signer(#[from] SignerError),
    /// See [`SolcError`].
    #[error(transparent)]
    Solc(#[from] SolcError),
    /// See [`ToolError`].
    #[error(transparent)]
    Tool(#[from] ToolError),
    /// See [`SettingError`].
    #[error(transparent)]
    Setting(#[from] SettingError),
    /// See [`FileError`].
    #[error(transparent)]
    File(#[from] FileError),
}

impl Error {
    /// Whether the fault lies in the settings or the machine's tools, and not in the input.
    pub fn is_usage(&self) -> bool {
        #[cfg(feature = "circom")]
        if let Error::Circuit { cause, .. } = self
            && let zkay_backends::Error::Circom(zkay_backends::CircomError::NotStarted { .. }) =
                **cause
        {
            return true;
        }
        matches!(self, Error::Setting(_) | Error::Tool(_) | Error::Solc(SolcError::Tool(_)))
    }

    /// Whether the contract refused the call, in the simulation or on chain.
    pub fn is_revert(&self) -> bool {
        matches!(self, Error::Revert(_) | Error::Chain(ChainError::Reverted { .. }))
    }

    /// The reason that the contract gave for refusing the call.
    pub fn revert_reason(&self) -> Option<String> {
        match self {
            Error::Revert(revert) => match &revert.cause {
                simulator::Revert::Require(reason) => reason.clone(),
                other => Some(other.to_string()),
            },
            Error::Chain(ChainError::Reverted { reason }) => reason.clone(),
            _ => None,
        }
    }

    /// The name of the custom error with which the contract refused the call, or `Panic`.
    pub fn revert_name(&self) -> Option<&str> {
        let Error::Revert(revert) = self else { return None };
        match &revert.cause {
            simulator::Revert::Custom { name, .. } => Some(name),
            simulator::Revert::Panic(_) | simulator::Revert::Fault(_) => Some("Panic"),
            _ => None,
        }
    }

    pub(crate) fn invalid(path: impl Into<PathBuf>, why: impl ToString) -> Error {
        Error::Invalid { path: path.into(), why: why.to_string() }
    }

    pub(crate) fn integrity(part: impl ToString, why: impl ToString) -> Error {
        Error::Integrity { part: part.to_string(), why: why.to_string() }
    }
}

impl From<ValueError> for Error {
    fn from(error: ValueError) -> Error {
        Error::Input(error.to_string())
    }
}

impl From<zkay_compiler::Error> for Error {
    fn from(error: zkay_compiler::Error) -> Error {
        use zkay_compiler::Error as Compiler;
        match error {
            Compiler::Rejected(diagnostics) => Error::Rejected(diagnostics),
            Compiler::Input(why) => Error::Input(why),
            Compiler::Invalid { path, why } => Error::Invalid { path, why },
            Compiler::Integrity { part, why } => Error::Integrity { part, why },
            Compiler::Circuit { circuit, cause } => Error::Circuit { circuit, cause },
            Compiler::Backend(error) => error.into(),
            Compiler::Solc(error) => error.into(),
            Compiler::Tool(error) => error.into(),
            Compiler::Setting(error) => error.into(),
            Compiler::File(error) => error.into(),
        }
    }
}

/// Where and why a simulated call reverts.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Revert {
    /// Why.
    pub cause: simulator::Revert,
    /// Where.
    pub location: Location,
    /// The text of that line.
    pub line: String,
    /// If that is in an imported file, the place and the line of the compiled file that led there.
    pub caller: Option<(Location, String)>,
}

impl fmt::Display for Revert {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}\n{:>5} | {}", self.location, self.cause, self.location.line, self.line)?;
        let Some((location, line)) = &self.caller else { return Ok(()) };
        write!(f, "\nreached from {location}\n{:>5} | {line}", location.line)
    }
}
