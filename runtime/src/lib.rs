//! The zkay runtime: compiles contracts, and runs them on a chain.

pub mod chain;
pub mod files;
mod net;
pub mod simulator;
pub mod solc;
pub mod tools;

pub use alloy_primitives::{Address, B256, Bytes, U256};
