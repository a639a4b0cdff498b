//! Compiled folders, packages and bundles.

mod archive;
mod bundle;
mod earlier;
mod keys;
mod manifest;
mod names;
mod open;
mod package;
mod save;
mod sources;
mod staging;

pub(crate) use earlier::Earlier;
pub(crate) use keys::Deferred;
pub(crate) use manifest::{CircuitRecord, Fingerprint, GENERATED, SOLIDITY, SOURCE};
pub(crate) use names::file_stem;
