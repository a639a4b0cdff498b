//! The zkay pipeline: from source to an artifact and proving keys, and to and from compiled folders
//! and packages. It knows no chain.

mod artifact;
mod budget;
#[doc(hidden)]
pub mod build;
mod circuit;
mod compiled;
mod compiler;
mod error;
#[doc(hidden)]
pub mod files;
mod folder;
mod front;
mod imports;
mod inspect;
#[doc(hidden)]
pub mod json;
mod key_cache;
#[doc(hidden)]
pub mod net;
pub mod outline;
mod pipeline;
mod printed;
mod progress;
mod proving_keys;
pub mod python;
pub mod solc;
pub mod tools;
mod typescript;

pub use build::{Build, SettingError};
pub use circuit::{Circuit, Key, Prover};
pub use compiled::{CompileOptions, Compiled, Proofs};
pub use compiler::{Compiler, Config, read_source};
pub use error::{Diagnostics, Error, Result};
pub use files::FileError;
pub use imports::Remapping;
pub use inspect::{CircuitCost, LineCost};
pub use progress::{Job, Progress};
pub use zkay_frontend::contract::Contract;
