//! The zkay runtime: compiles contracts, and runs them on a chain.
//!
//! A [`Zkay`] turns source into a [`Compiled`] contract. A [`Session`] puts that on a chain, or
//! finds it there, which gives a [`Deployed`] contract to call and read.

pub mod chain;
mod compiled;
mod context;
mod error;
mod files;
mod hint;
mod json;
mod keys;
mod net;
pub mod outline;
mod progress;
pub mod python;
pub mod scenario;
mod session;
pub mod settings;
pub mod simulator;
pub mod solc;
pub mod tools;
mod value;

pub use alloy_primitives::{Address, B256, Bytes, I256, U256};
pub use compiled::{CircuitCost, CompileOptions, Compiled, LineCost, Proofs};
pub use context::{Zkay, read_source};
pub use error::{Diagnostics, Error, Result, Revert};
pub use files::FileError;
pub use keys::{KeyError, KeyStore};
pub use progress::{Job, Progress};
pub use scenario::Scenario;
pub use session::{Deployed, Outcome, Prepared, Reading, Session};
pub use settings::Settings;
pub use value::{Value, ValueError, parse_address, parse_wei};
