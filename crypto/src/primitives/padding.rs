//! The RSA paddings of RFC 8017, for a 256-byte block and a 32-byte message.
//!
//! They are written here because a prover needs the randomness back, which the `rsa` crate
//! discards. Decoding takes the same steps whatever the block holds.

use sha2::{Digest, Sha256};
use subtle::{Choice, ConstantTimeEq};
use zeroize::Zeroizing;

use crate::{Opening, U256};

/// The bytes of a modulus, of a padded message and of a ciphertext.
pub const BLOCK_BYTES: usize = 256;
/// Where the message starts in a block.
const MESSAGE: usize = BLOCK_BYTES - 32;
/// Where the data block of OAEP starts, after a zero byte and the seed.
const DATA: usize = 33;

type Block = Zeroizing<[u8; BLOCK_BYTES]>;

/// How a message becomes a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Padding {
    /// `00 02 ‖ 221 nonzero random bytes ‖ 00 ‖ message`.
    Pkcs15,
    /// OAEP with SHA-256, MGF1 over SHA-256 and the empty label. Its randomness is the seed.
    Oaep,
}

impl Padding {
    /// The length of [`Opening::randomness`].
    pub fn random_bytes(self) -> usize {
        match self {
            Padding::Pkcs15 => MESSAGE - 3,
            Padding::Oaep => DATA - 1,
        }
    }

    pub(crate) fn fresh_randomness(self) -> Vec<u8> {
        let mut randomness = vec![0; self.random_bytes()];
        crate::fill_random(&mut randomness);
        if self == Padding::Pkcs15 {
            for byte in randomness.chunks_mut(1) {
                while byte[0] == 0 {
                    crate::fill_random(byte);
                }
            }
        }
        randomness
    }

    /// The block of an opening whose randomness has [`Padding::random_bytes`] bytes.
    pub(crate) fn encode(self, opening: &Opening) -> Block {
        let mut block = Zeroizing::new([0; BLOCK_BYTES]);
        block[MESSAGE..].copy_from_slice(&opening.plaintext.to_be_bytes::<32>());
        match self {
            Padding::Pkcs15 => {
                block[1] = 2;
                block[2..MESSAGE - 1].copy_from_slice(&opening.randomness);
            }
            Padding::Oaep => {
                let (seed, data) = block[1..].split_at_mut(DATA - 1);
                seed.copy_from_slice(&opening.randomness);
                data[..MESSAGE - DATA].copy_from_slice(&oaep_prefix());
                mask(data, seed);
                mask(seed, data);
            }
        }
        block
    }

    pub(crate) fn decode(self, mut block: Block) -> Option<Opening> {
        let (valid, randomness) = match self {
            Padding::Pkcs15 => {
                let randomness = &block[2..MESSAGE - 1];
                let nonzero = randomness.iter().fold(Choice::from(1), |all, b| all & b.ct_ne(&0));
                ([block[0], block[1], block[MESSAGE - 1]].ct_eq(&[0, 2, 0]) & nonzero, randomness)
            }
            Padding::Oaep => {
                let (seed, data) = block[1..].split_at_mut(DATA - 1);
                mask(seed, data);
                mask(data, seed);
                (block[0].ct_eq(&0) & block[DATA..MESSAGE].ct_eq(&oaep_prefix()), &block[1..DATA])
            }
        };
        bool::from(valid).then(|| Opening {
            plaintext: U256::from_be_slice(&block[MESSAGE..]),
            randomness: randomness.to_vec(),
        })
    }
}

/// What OAEP's data block holds before the message: the label's hash, zeros, and a one.
pub fn oaep_prefix() -> [u8; MESSAGE - DATA] {
    let mut prefix = [0; MESSAGE - DATA];
    prefix[..32].copy_from_slice(&Sha256::digest([]));
    prefix[MESSAGE - DATA - 1] = 1;
    prefix
}

/// XORs MGF1(`seed`) into `bytes`.
fn mask(bytes: &mut [u8], seed: &[u8]) {
    for (counter, chunk) in (0_u32..).zip(bytes.chunks_mut(32)) {
        let digest = Sha256::new_with_prefix(seed).chain_update(counter.to_be_bytes()).finalize();
        chunk.iter_mut().zip(digest).for_each(|(byte, mask)| *byte ^= mask);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_fixed_byte_is_checked() {
        for (padding, fixed) in
            [(Padding::Pkcs15, vec![0, 1, MESSAGE - 1]), (Padding::Oaep, (0..256).collect())]
        {
            let opening = Opening { plaintext: U256::MAX, randomness: padding.fresh_randomness() };
            let block = padding.encode(&opening);
            assert_eq!(padding.decode(block.clone()), Some(opening));
            for at in fixed {
                let mut changed = block.clone();
                changed[at] ^= 1;
                assert_eq!(padding.decode(changed), None, "{padding:?}, byte {at}");
            }
        }
    }

    #[test]
    fn a_zero_among_the_random_bytes_is_refused() {
        let mut opening = Opening { plaintext: U256::ONE, randomness: vec![7; 221] };
        opening.randomness[100] = 0;
        assert_eq!(Padding::Pkcs15.decode(Padding::Pkcs15.encode(&opening)), None);
    }
}
