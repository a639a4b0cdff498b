//! The on-chain program.

/// An index into the contract's functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FunctionId(pub usize);

/// A function of the on-chain program.
#[derive(Clone, Debug)]
pub struct Function {}
