//! What the compiler hands to a client, as plain data: the abstract circuit, what each operator
//! computes, and a contract's interface.

pub mod circuit;
pub mod interface;
mod lowering;
pub mod query;
pub mod source;
pub mod word;

pub use lowering::Lowering;
