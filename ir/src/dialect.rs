//! The two languages.

use serde::{Deserialize, Serialize};

/// The language of a contract, which the pragma of the file that is compiled chooses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Dialect {
    /// A part of Solidity 0.6, with owners. Its arithmetic wraps.
    Classic,
    /// All of Solidity 0.8, with owners.
    Superset,
}
