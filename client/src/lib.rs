//! One account's use of one contract: simulate a call, prove it, and decrypt what is stored.
//!
//! This crate opens no file or socket. It runs over a [`Snapshot`] of the chain, and where that
//! lacks something it fails with [`Error::Missing`]. The host fetches those queries, adds the
//! answers, and asks again.
//!
//! A [`Client`] holds an artifact, and an [`Instance`] is its contract at one address. A transaction
//! takes these steps:
//!
//! 1. [`Instance::simulate`] runs the simulation build, and finds the words to supply.
//! 2. [`Instance::check_statement`] runs the deployed build with those words.
//! 3. [`Client::witness`] and [`Client::prove`] make the proof.
//! 4. [`Instance::replay`] runs the deployed build on the finished [`Instance::calldata`].

mod abi;
mod additive;
mod assignment;
mod call;
mod client;
mod deployment;
mod disclosure;
mod error;
mod events;
mod evm;
mod instance;
mod keys;
mod lookup;
mod oracle;
mod prefetch;
mod replay;
mod revert;
mod sealed;
mod simulate;
mod snapshot;
mod storage;
#[doc(hidden)]
pub mod value;
mod wallet;

pub use additive::Bookmarks;
pub use call::Call;
pub use client::Client;
pub use deployment::made_by_none;
pub use error::{Error, Result, Revert};
pub use events::SealedEvent;
pub use evm::Environment;
pub use instance::{Instance, Links};
pub use keys::announcement;
#[doc(hidden)]
pub use lookup::is_name_character;
pub use sealed::Sealed;
pub use simulate::Simulation;
pub use snapshot::Snapshot;
pub use storage::Path;
pub use value::{Names, Value, ValueError, parse_address, parse_wei};
pub use wallet::{DerivationError, KeyRequest};
