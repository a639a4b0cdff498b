//! The RSA paddings of RFC 8017, for a 256-byte block.
//!
//! They are written here because a prover needs the randomness back, which the `rsa` crate
//! discards. Decoding takes the same steps whatever the block holds.

use sha2::{Digest, Sha256};
use subtle::{Choice, ConstantTimeEq};
use zeroize::Zeroizing;

use super::domain::DomainWord;
use crate::{Opening, U256};

/// The bytes of a modulus, of a padded message and of a ciphertext.
pub const BLOCK_BYTES: usize = 256;
/// How many of PKCS #1's random bytes follow the plaintext in a domain.
///
/// Without a domain the plaintext ends the block. If it did so here too, a small rational multiple
/// of the ciphertext would often open there, to the same multiple of the plaintext.
pub const PKCS15_SALT_BYTES: usize = 96;
/// The bytes of a plaintext, and of a domain word.
const WORD: usize = 32;
/// Where the data block of OAEP starts, after a zero byte and the seed.
const DATA: usize = 33;

type Block = Zeroizing<[u8; BLOCK_BYTES]>;

/// How a message becomes a block. The message is the plaintext, after the domain word if there is
/// a domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Padding {
    /// `00 02 ‖ nonzero random bytes ‖ 00 ‖ message`, and in a domain a salt of more such bytes.
    Pkcs15,
    /// OAEP with SHA-256, MGF1 over SHA-256 and the empty label. Its randomness is the seed.
    Oaep,
}

impl Padding {
    /// The length of [`Opening::randomness`] without a domain.
    pub fn random_bytes(self) -> usize {
        self.randomness_len(false)
    }

    /// The length of [`Opening::randomness`].
    pub fn randomness_len(self, in_domain: bool) -> usize {
        match self {
            Padding::Pkcs15 if in_domain => BLOCK_BYTES - 3 - 2 * WORD,
            Padding::Pkcs15 => BLOCK_BYTES - 3 - WORD,
            Padding::Oaep => DATA - 1,
        }
    }

    /// The bytes of a block that follow the plaintext.
    fn salt_len(self, domain: Option<DomainWord>) -> usize {
        if self == Padding::Pkcs15 && domain.is_some() { PKCS15_SALT_BYTES } else { 0 }
    }

    pub(crate) fn fresh_randomness(self, domain: Option<DomainWord>) -> Vec<u8> {
        let mut randomness = vec![0; self.randomness_len(domain.is_some())];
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

    /// The block of an opening whose randomness has [`Padding::randomness_len`] bytes.
    pub(crate) fn encode(self, opening: &Opening, domain: Option<DomainWord>) -> Block {
        let Opening { plaintext, randomness } = opening;
        let (random, salt) = randomness.split_at(randomness.len() - self.salt_len(domain));
        let mut block = Zeroizing::new([0; BLOCK_BYTES]);
        let mut start = BLOCK_BYTES;
        let mut prepend = |bytes: &[u8]| {
            start -= bytes.len();
            block[start..][..bytes.len()].copy_from_slice(bytes);
        };
        prepend(salt);
        prepend(&plaintext.to_be_bytes::<WORD>());
        if let Some(domain) = domain {
            prepend(&domain.bytes());
        }
        match self {
            Padding::Pkcs15 => [&[0], random, &[2]].into_iter().for_each(prepend),
            Padding::Oaep => {
                prepend(&oaep_prefix_of(WORD + domain.map_or(0, |_| WORD)));
                prepend(random);
                let (seed, data) = block[1..].split_at_mut(DATA - 1);
                mask(data, seed);
                mask(seed, data);
            }
        }
        block
    }

    /// The opening that encodes to `block`, if there is one.
    pub(crate) fn decode(self, block: &Block, domain: Option<DomainWord>) -> Option<Opening> {
        let mut unmasked = block.clone();
        let random_start = match self {
            Padding::Pkcs15 => 2,
            Padding::Oaep => {
                let (seed, data) = unmasked[1..].split_at_mut(DATA - 1);
                mask(seed, data);
                mask(data, seed);
                1
            }
        };
        let (rest, salt) = unmasked.split_at(BLOCK_BYTES - self.salt_len(domain));
        let random = &rest[random_start..][..self.randomness_len(domain.is_some()) - salt.len()];
        let opening = Opening {
            plaintext: U256::from_be_slice(&rest[rest.len() - WORD..]),
            randomness: [random, salt].concat(),
        };
        let mut valid: Choice = self.encode(&opening, domain).ct_eq(&block[..]);
        if self == Padding::Pkcs15 {
            opening.randomness.iter().for_each(|byte| valid &= byte.ct_ne(&0));
        }
        bool::from(valid).then_some(opening)
    }
}

/// The [`oaep_prefix_of`] a plaintext without a domain.
pub fn oaep_prefix() -> [u8; BLOCK_BYTES - DATA - WORD] {
    let prefix = oaep_prefix_of(WORD);
    std::array::from_fn(|i| prefix[i])
}

/// What OAEP's data block holds before a message of `message_len` bytes: the label's hash, zeros,
/// and a one.
///
/// # Panics
/// If the message has over 190 bytes, and so does not fit.
pub fn oaep_prefix_of(message_len: usize) -> Vec<u8> {
    let zeros = (BLOCK_BYTES - DATA - WORD - 1).checked_sub(message_len).expect("the message fits");
    [&Sha256::digest([])[..], &vec![0; zeros], &[1]].concat()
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
        let domain = DomainWord::new(U256::from(7));
        for (padding, domain, fixed) in [
            (Padding::Pkcs15, None, vec![0, 1, 223]),
            (Padding::Pkcs15, domain, (0..2).chain(95..128).collect()),
            (Padding::Oaep, None, (0..256).collect()),
            (Padding::Oaep, domain, (0..256).collect()),
        ] {
            let randomness = padding.fresh_randomness(domain);
            let opening = Opening { plaintext: U256::MAX, randomness };
            let block = padding.encode(&opening, domain);
            assert_eq!(padding.decode(&block, domain), Some(opening));
            for at in fixed {
                let mut changed = block.clone();
                changed[at] ^= 1;
                assert_eq!(padding.decode(&changed, domain), None, "{padding:?}, byte {at}");
            }
        }
    }

    #[test]
    fn a_zero_among_the_random_bytes_is_refused() {
        for (domain, len) in [(None, 221), (DomainWord::new(U256::ONE), 189)] {
            for at in 0..len {
                let mut opening = Opening { plaintext: U256::ONE, randomness: vec![7; len] };
                opening.randomness[at] = 0;
                let block = Padding::Pkcs15.encode(&opening, domain);
                assert_eq!(Padding::Pkcs15.decode(&block, domain), None);
            }
        }
    }

    /// The sender chooses the random bytes, and may spell a domain word with them.
    #[test]
    fn random_bytes_cannot_pass_for_a_domain() {
        let domain = DomainWord::new(U256::from_be_slice(&[7; 31]));
        let mut opening = Opening { plaintext: U256::MAX, randomness: vec![7; 221] };
        opening.randomness[94] = 1;
        let mut block = Padding::Pkcs15.encode(&opening, None);
        block[223] = 7;
        assert_eq!(Padding::Pkcs15.decode(&block, domain), None);
        block[95] = 0;
        assert!(Padding::Pkcs15.decode(&block, domain).is_some());
        block[223] = 0;
        assert_eq!(Padding::Pkcs15.decode(&block, None), None);
    }
}
