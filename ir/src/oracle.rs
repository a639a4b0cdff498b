//! How the simulation build talks to the client.
//!
//! It makes a static call to [`ADDRESS`], whose data is one [`Request`] and then the statement so
//! far. The oracle answers with the words asked for, or fails the call to end the run.

use alloy_primitives::{Address, U256, address};

/// The last 20 bytes of `keccak256("zkay oracle")`, which no one can deploy to.
pub const ADDRESS: Address = address!("0xec28599b8ac235e9d123c0466595923abed04dda");

/// What the simulation build asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// The words of the [`Supply`](crate::artifact::Supply) that starts at this output word.
    Supply(usize),
    /// Whether the circuit's check of this index holds.
    Assert(usize),
    /// Nothing: the statement is complete.
    Finish,
    /// The same as `Assert`, but the answer is a word, 1 or 0, and the contract reverts by itself.
    Holds(usize),
    /// Nothing. The input of this index is about to get a `<+>` value, and for now its first
    /// elements are that value's words, from which the client works out its opening.
    Open(usize),
}

impl Request {
    /// Its word: the kind, then 32 bits of index.
    pub fn encode(self) -> u64 {
        match self {
            Request::Supply(offset) => offset as u64,
            Request::Assert(check) => 1 << 32 | check as u64,
            Request::Finish => 2 << 32,
            Request::Holds(check) => 3 << 32 | check as u64,
            Request::Open(input) => 4 << 32 | input as u64,
        }
    }

    /// The request with this word.
    pub fn decode(word: U256) -> Option<Request> {
        let word = u64::try_from(word).ok()?;
        let index = word as u32 as usize;
        match word >> 32 {
            0 => Some(Request::Supply(index)),
            1 => Some(Request::Assert(index)),
            2 => Some(Request::Finish),
            3 => Some(Request::Holds(index)),
            4 => Some(Request::Open(index)),
            _ => None,
        }
    }
}
