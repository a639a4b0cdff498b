//! Chaskey-LTS encryption (ePrint 2014/386).

use std::array::from_fn;

use zkay_crypto::primitives::chaskey::ROUNDS;

use super::aes::Block;
use super::{Bit, Field, System};

type Word = [Bit; 32];

/// Encrypts `block` XOR `chain`, as CBC does.
pub(crate) fn encrypt<F: Field>(
    cs: &mut System<F>,
    key: &Block,
    block: &Block,
    chain: &Block,
) -> Block {
    // Words are little-endian, so a block's bits are already in their order.
    let [key, block, chain] = [key, block, chain].map(|bytes| bytes.as_flattened());
    let words = from_fn(|w| from_fn(|i| 32 * w + i).map(|i| cs.xor3(block[i], chain[i], key[i])));
    let words = (0..ROUNDS).fold(words, |words, _| round(cs, words));
    from_fn(|byte| from_fn(|i| 8 * byte + i).map(|i| cs.xor(words.as_flattened()[i], key[i])))
}

pub(crate) fn round<F: Field>(cs: &mut System<F>, [a, b, c, d]: [Word; 4]) -> [Word; 4] {
    let (a, b) = mix(cs, a, b, 5);
    let (c, d) = mix(cs, c, d, 8);
    let (a, d) = mix(cs, rotate_left(a, 16), d, 13);
    let (c, b) = mix(cs, c, b, 7);
    [a, b, rotate_left(c, 16), d]
}

/// x += y, then y = (y <<< `places`) XOR x.
fn mix<F: Field>(cs: &mut System<F>, x: Word, y: Word, places: usize) -> (Word, Word) {
    let (x, y) = (cs.sum32(&[x, y], 0), rotate_left(y, places));
    (x, from_fn(|i| cs.xor(x[i], y[i])))
}

fn rotate_left(mut word: Word, places: usize) -> Word {
    word.rotate_right(places);
    word
}
