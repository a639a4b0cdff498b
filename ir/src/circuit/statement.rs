//! How a circuit's inputs become the statement, a list of field elements.
//!
//! A value of at most 248 bits is one element, its two's complement at its own width. Every
//! 256-bit word (a wide value, or a word of a key or a ciphertext) is two elements of 128 bits,
//! the high half first. So no element reaches the order of either curve's scalar field.

use serde::{Deserialize, Serialize};

use super::{Circuit, Input, InputKind};
use crate::word::U256;

/// The sizes that a cipher gives its keys and ciphertexts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Layout {
    /// 256-bit words in a ciphertext.
    pub cipher_words: usize,
    /// 256-bit words in a public key.
    pub key_words: usize,
    /// Whether the top 160 bits of a ciphertext's last word name the account that made it, whose
    /// public key is then needed to open it.
    pub names_author: bool,
}

/// The high and the low 128 bits of a word.
pub fn limbs(word: U256) -> [U256; 2] {
    [word >> 128, word & U256::from(u128::MAX)]
}

impl Layout {
    /// The 256-bit words that an input of this kind has on chain.
    pub fn words(self, kind: InputKind) -> usize {
        match kind {
            InputKind::Context | InputKind::Value(_) => 1,
            InputKind::MyKey | InputKind::Key => self.key_words,
            InputKind::Cipher => self.cipher_words,
        }
    }

    /// The statement elements that an input of this kind takes.
    pub fn elements(self, kind: InputKind) -> usize {
        match kind {
            InputKind::Context => 1,
            InputKind::Value(ty) if ty.bits() < 256 => 1,
            _ => 2 * self.words(kind),
        }
    }
}

impl Input {
    /// [`Layout::words`], for an input of any form.
    pub fn words(&self, layout: Layout) -> usize {
        self.form().words().unwrap_or(layout.words(self.kind))
    }

    /// [`Layout::elements`], for an input of any form.
    pub fn elements(&self, layout: Layout) -> usize {
        self.form().words().map_or(layout.elements(self.kind), |words| 2 * words)
    }
}

impl Circuit {
    /// Where each input starts in the statement, followed by the statement's length.
    pub fn offsets(&self, layout: Layout) -> Vec<usize> {
        let ends = self.inputs.iter().scan(0, |end, input| {
            *end += input.elements(layout);
            Some(*end)
        });
        std::iter::once(0).chain(ends).collect()
    }

    /// The number of elements in the statement.
    pub fn statement_len(&self, layout: Layout) -> usize {
        self.inputs.iter().map(|input| input.elements(layout)).sum()
    }

    /// The statement, from the [words](Input::words) of each input.
    pub fn statement(&self, inputs: &[Vec<U256>]) -> Vec<U256> {
        let mut statement = Vec::new();
        for (input, words) in self.inputs.iter().zip(inputs) {
            for &word in words {
                match input.kind {
                    InputKind::Context => statement.push(word),
                    InputKind::Value(ty) if ty.bits() < 256 => statement.push(ty.truncate(word)),
                    _ => statement.extend(limbs(word)),
                }
            }
        }
        statement
    }
}

impl InputKind {
    /// The words of an input of this kind, from its elements in a statement.
    pub fn words(self, elements: &[U256]) -> Vec<U256> {
        match self {
            InputKind::Context => elements.to_vec(),
            InputKind::Value(ty) if ty.bits() < 256 => {
                elements.iter().map(|it| ty.wrap(*it)).collect()
            }
            _ => elements.chunks_exact(2).map(|halves| halves[0] << 128 | halves[1]).collect(),
        }
    }
}
