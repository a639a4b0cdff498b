//! The zkay runtime: chains, signers, the key store, deployment and scenarios.
//!
//! A [`Zkay`] turns source into a [`Compiled`] contract. A [`Session`] puts that on a chain, or
//! finds it there, which gives a [`Deployed`] contract to call and read.

pub mod chain;
mod compiled;
mod context;
mod error;
mod keys;
pub mod scenario;
mod session;
pub mod settings;

/// Why a simulated call fails.
pub mod simulator {
    pub use zkay_client::{Error, Revert};
}

pub use alloy_primitives::{Address, B256, Bytes, I256, U256};
pub use compiled::Compiled;
pub use context::{Zkay, read_source};
pub use error::{Error, Result, Revert};
pub use keys::{KeyError, KeyStore};
pub use scenario::Scenario;
pub use session::{Deployed, Event, Outcome, Prepared, Reading, Session};
pub use settings::Settings;
use zkay_client::value;
pub use zkay_client::{Value, ValueError, parse_address, parse_wei};
pub use zkay_compiler::{CircuitCost, CompileOptions, Diagnostics, FileError, Job, LineCost};
pub use zkay_compiler::{Progress, Proofs, outline, python, solc, tools};
use zkay_compiler::{files, json, net};
use zkay_ir::hint;
