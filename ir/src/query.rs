//! What a client asks of a chain. It does no I/O itself, so its host fetches the answers.

use alloy_primitives::{Address, Bytes, U256};

/// One piece of the chain's state at some block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Query {
    /// An account's wei.
    Balance(Address),
    /// The number of transactions that an account has sent.
    Nonce(Address),
    /// The code at an address.
    Code(Address),
    /// A storage slot of a contract.
    Storage(Address, U256),
    /// The hash of the block with this number.
    BlockHash(u64),
}

/// The answer to a [`Query`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// For [`Query::Code`].
    Bytes(Bytes),
    /// For every other query.
    Word(U256),
}
