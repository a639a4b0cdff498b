//! The building blocks of the ciphers, for the circuits that must compute the same functions.

pub mod chaskey;
pub mod domain;
pub mod embedded;
pub mod field;
pub mod padding;
pub mod poseidon;
mod scalars;
pub mod short;
