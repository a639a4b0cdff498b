//! Prints the on-chain program as Solidity 0.8.

use crate::Source;
use crate::contract::{Contract, Entry};

/// A contract in Solidity.
#[derive(Clone, Debug)]
pub struct Solidity {
    /// The whole file.
    pub text: String,
    /// The name of the contract in it, which differs from the user's if Solidity reserves that.
    pub contract_name: String,
}

/// Prints `contract`. `proof_words` gives the length of the proof of each entry that has one.
pub fn print(
    contract: &Contract,
    source: &Source,
    proof_words: &dyn Fn(&Entry) -> usize,
) -> Solidity {
    unimplemented!()
}

/// The selector of an entry that is on chain. `proof_words` is ignored if it needs no proof.
pub fn selector(contract: &Contract, entry: &Entry, proof_words: usize) -> [u8; 4] {
    unimplemented!()
}
