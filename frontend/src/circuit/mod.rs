//! Builds the abstract circuits of [`zkay_ir::circuit`].

pub(crate) mod builder;
mod prune;

pub use zkay_ir::circuit::*;
