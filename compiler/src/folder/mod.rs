//! Compiled folders and packages.

mod archive;
mod earlier;
mod manifest;
mod open;
mod package;
mod save;
mod staging;

pub(crate) use earlier::Earlier;
pub(crate) use manifest::{CircuitRecord, Fingerprint, SOURCE};
