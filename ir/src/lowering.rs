//! The versions of the compiler's output, and the switches that tell them apart.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// The version of everything that decides a contract's circuits, ciphertexts and code.
///
/// A deployed contract needs its own for good, so every version stays. Code asks one of the named
/// switches below, and never compares versions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "u32", into = "u32")]
pub struct Lowering(u32);

impl Lowering {
    /// The first.
    pub const V1: Lowering = Lowering(1);
    /// The second.
    pub const V2: Lowering = Lowering(2);
    /// Every lowering, the oldest first.
    pub const ALL: &[Lowering] = &[Lowering::V1, Lowering::V2];

    /// Whether a ciphertext opens only in the deployment that it was made for (rule 13). Under
    /// ECDH, such a ciphertext of a small value is also shorter to prove.
    pub fn binds_ciphertexts(self) -> bool {
        self >= Lowering::V2
    }

    /// Whether the contract checks its verifier's code hash at each use (rule 15).
    pub fn pins_verifiers(self) -> bool {
        self >= Lowering::V2
    }

    /// Whether a variable counts as written by its owner alone only if no copy, through any
    /// expression, can bring it another account's ciphertext.
    pub fn traces_every_copy(self) -> bool {
        self >= Lowering::V2
    }

    /// Whether a private argument whose ciphertext the contract would never use is only a witness.
    pub fn omits_unused_ciphertexts(self) -> bool {
        self >= Lowering::V2
    }

    /// Whether it has `<+>` values.
    pub fn has_additive_values(self) -> bool {
        self >= Lowering::V2
    }

    /// Whether a release has compiled sources with hidden characters by it, which must still open.
    pub fn took_hidden_characters(self) -> bool {
        self < Lowering::V2
    }
}

impl From<Lowering> for u32 {
    fn from(lowering: Lowering) -> u32 {
        lowering.0
    }
}

impl TryFrom<u32> for Lowering {
    type Error = String;

    fn try_from(number: u32) -> Result<Lowering, String> {
        let known = Lowering::ALL.iter().copied().find(|lowering| lowering.0 == number);
        known.ok_or_else(|| format!("this zkay has no lowering {number}; update zkay"))
    }
}

impl FromStr for Lowering {
    type Err = String;

    fn from_str(text: &str) -> Result<Lowering, String> {
        text.parse::<u32>().map_err(|_| format!("`{text}` is not a lowering's number"))?.try_into()
    }
}

impl fmt::Display for Lowering {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
