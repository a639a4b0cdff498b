//! Compiled folders and packages.

mod archive;
mod earlier;
mod manifest;
mod names;
mod open;
mod package;
mod save;
mod staging;

pub(crate) use earlier::Earlier;
pub(crate) use manifest::{CircuitRecord, Fingerprint, SOURCE};
pub(crate) use names::file_stem;
