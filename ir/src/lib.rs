//! What the compiler hands to a client, as plain data: the abstract circuit, what each operator
//! computes, and the [`Artifact`].

pub mod additive;
pub mod artifact;
pub mod circuit;
mod dialect;
#[doc(hidden)]
pub mod hint;
pub mod interface;
mod lowering;
pub mod oracle;
pub mod query;
pub mod schema;
pub mod source;
pub mod word;

pub use artifact::Artifact;
pub use dialect::Dialect;
pub use lowering::Lowering;
