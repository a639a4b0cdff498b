//! Solidity 0.8 with owners.

pub(crate) mod pragma;
mod project;

pub use pragma::{admits_solc, dialect};
pub use project::{Found, Project, Refusal, Unit, later_fork, not_generated, rewrite_imports};
