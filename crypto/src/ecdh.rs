//! The ciphers whose key is the Diffie-Hellman secret of the author and the recipient.
//!
//! A ciphertext is two words: the encrypted plaintext, then `author ‖ 96-bit nonce`.

use std::marker::PhantomData;

use aes::Aes128;
use aes::cipher::{BlockCipherDecrypt, BlockCipherEncrypt, KeyInit};
use alloy_primitives::{hex, keccak256};
use sha2::block_api::compress256;
use zeroize::Zeroizing;
use zkay_ir::word::Ty;

use crate::key::Material;
use crate::primitives::domain::DomainWord;
use crate::primitives::embedded::{Point, SECRET_BYTES, Scalars, scalar};
use crate::primitives::field::CircuitField;
use crate::primitives::poseidon::CIPHER_DOMAIN;
use crate::primitives::{chaskey, short};
use crate::{Address, Cipher, Ciphertext, Error, Layout, Opening, PublicKey, SecretKey, U256};
use crate::{from_halves, halves};

/// The initial state of SHA-256 (FIPS 180-4, section 5.3.3).
const SHA256_IV: [u32; 8] = [
    0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19,
];
/// What SHA-256 appends to a message of 32 bytes.
const SHA256_PADDING: [u8; 32] =
    hex!("8000000000000000000000000000000000000000000000000000000000000100");

/// What encrypts under the shared secret.
#[derive(Clone, Copy)]
pub(crate) enum Symmetric {
    Aes,
    Chaskey,
    Poseidon,
}

#[derive(Clone, Copy)]
enum Direction {
    Encrypt,
    Decrypt,
}

pub(crate) struct Ecdh<F> {
    symmetric: Symmetric,
    domain: Option<DomainWord>,
    field: PhantomData<F>,
}

impl<F: CircuitField> Ecdh<F> {
    pub(crate) const fn new(symmetric: Symmetric) -> Self {
        Ecdh { symmetric, domain: None, field: PhantomData }
    }

    /// The mark of a short ciphertext's body.
    fn mark_of(&self, body: U256) -> Option<u128> {
        let [high, _] = halves(body);
        (self.domain.is_some() && high <= 1).then_some(high)
    }

    /// Encrypts or decrypts `word`, for a ciphertext whose second word is `header`.
    fn apply(&self, direction: Direction, shared: F, header: U256, word: U256) -> U256 {
        let ([header_high, iv], input) = (halves(header), halves(word));
        // In a domain the low half is the first block, so that it can stand alone.
        let order = |[high, low]: [u128; 2]| match self.domain {
            Some(_) => [low, high],
            None => [high, low],
        };
        from_halves(match self.symmetric {
            Symmetric::Aes => {
                let aes = Aes128::new((&*block_key(shared, self.domain)).into());
                order(cbc(direction, iv, order(input), |block| {
                    let mut block = block.into();
                    match direction {
                        Direction::Encrypt => aes.encrypt_block(&mut block),
                        Direction::Decrypt => aes.decrypt_block(&mut block),
                    }
                    block.into()
                }))
            }
            Symmetric::Chaskey => {
                let key = block_key(shared, self.domain);
                order(cbc(direction, iv, order(input), |block| match direction {
                    Direction::Encrypt => chaskey::encrypt(&key, block),
                    Direction::Decrypt => chaskey::decrypt(&key, block),
                }))
            }
            Symmetric::Poseidon => {
                let [capacity, header_high, iv] =
                    [CIPHER_DOMAIN, header_high, iv].map(F::from_u128);
                let domain = self.domain.map_or(F::ZERO, |word| F::reduce(word.0));
                let state = F::poseidon().permute([capacity, shared, header_high, iv, domain]);
                [0, 1].map(|i| {
                    let [_, pad] = halves(state[1 + i].to_word());
                    match direction {
                        Direction::Encrypt => input[i].wrapping_add(pad),
                        Direction::Decrypt => input[i].wrapping_sub(pad),
                    }
                })
            }
        })
    }
}

impl<F: CircuitField> Cipher for Ecdh<F> {
    fn layout(&self) -> Layout {
        Layout { cipher_words: 2, key_words: 1, names_author: true }
    }

    fn generate_key(&self) -> SecretKey {
        SecretKey::new(Material::ecdh(F::CURVE, crate::fill_random))
    }

    fn encrypt(
        &self,
        plaintext: U256,
        author: Address,
        secret: &SecretKey,
        recipient: &PublicKey,
    ) -> Result<(Ciphertext, Opening), Error> {
        self.encrypt_as(Ty::Uint(256), plaintext, author, secret, recipient)
    }

    fn encrypt_as(
        &self,
        ty: Ty,
        plaintext: U256,
        author: Address,
        secret: &SecretKey,
        recipient: &PublicKey,
    ) -> Result<(Ciphertext, Opening), Error> {
        let shared = shared_secret::<F>(secret, recipient)?;
        let mark = self.domain.and(short::mark(ty)).filter(|_| ty.wrap(plaintext) == plaintext);
        loop {
            let header = header(author);
            let body = self.apply(Direction::Encrypt, shared, header, plaintext);
            let body = match mark {
                Some(mark) => from_halves([mark.into(), halves(body)[1]]),
                // Once in 2¹²⁷ tries, a long body would pass for a short one.
                None if self.mark_of(body).is_some() => continue,
                None => body,
            };
            return Ok((vec![body, header], Opening { plaintext, randomness: Vec::new() }));
        }
    }

    fn decrypt(
        &self,
        ciphertext: &Ciphertext,
        secret: &SecretKey,
        author_key: Option<&PublicKey>,
    ) -> Result<Opening, Error> {
        if crate::is_zero_ciphertext(ciphertext, self.layout())? {
            return Ok(Opening::default());
        }
        let shared = shared_secret::<F>(secret, author_key.unwrap_or(secret.public_key()))?;
        let mut plaintext = self.apply(Direction::Decrypt, shared, ciphertext[1], ciphertext[0]);
        if let Some(mark) = self.mark_of(ciphertext[0]) {
            let [_, low] = halves(plaintext);
            plaintext = from_halves([(mark & low >> 127).wrapping_neg(), low]);
        }
        Ok(Opening { plaintext, randomness: Vec::new() })
    }

    fn pki_source(&self) -> String {
        let (x, y) = Point::<F>::generator().affine();
        include_str!("../templates/pki_ecdh.sol")
            .replace("{{FIELD}}", &F::ORDER.to_string())
            .replace("{{ORDER}}", &F::SUBGROUP_ORDER.to_string())
            .replace("{{A}}", &(F::MONTGOMERY_A + 2).to_string())
            .replace("{{D}}", &(F::MONTGOMERY_A - 2).to_string())
            .replace("{{GX}}", &x.to_word().to_string())
            .replace("{{GY}}", &y.to_word().to_string())
    }

    fn in_domain(&self, domain: U256) -> Option<Box<dyn Cipher>> {
        Some(Box::new(Ecdh { domain: Some(DomainWord::new(domain)?), ..*self }))
    }
}

pub(crate) fn shared_secret<F: CircuitField>(
    secret: &SecretKey,
    other: &PublicKey,
) -> Result<F, Error> {
    let secret = secret.ecdh_secret(F::CURVE)?;
    Ok(Point::<F>::from_public_key(other)?.times(scalar(secret)).u())
}

/// `author`, then a fresh nonce.
pub(crate) fn header(author: Address) -> U256 {
    let mut header = [0; 32];
    header[..20].copy_from_slice(author.as_slice());
    crate::fill_random(&mut header[20..]);
    U256::from_be_bytes(header)
}

/// The first 128 bits of SHA-256's compression of one block: the shared secret, then the domain
/// word. Without a domain, that is the SHA-256 of the shared secret.
fn block_key<F: CircuitField>(shared: F, domain: Option<DomainWord>) -> Zeroizing<[u8; 16]> {
    let mut block = Zeroizing::new([0; 64]);
    block[..32].copy_from_slice(&*Zeroizing::new(shared.to_word().to_be_bytes::<32>()));
    block[32..].copy_from_slice(&domain.map_or(SHA256_PADDING, DomainWord::bytes));
    let mut state = Zeroizing::new(SHA256_IV);
    compress256(&mut state, std::slice::from_ref(&block));
    Zeroizing::new(std::array::from_fn(|i| state[i / 4].to_be_bytes()[i % 4]))
}

/// Two blocks of CBC. `block` is the block cipher in the same direction.
fn cbc(
    direction: Direction,
    iv: u128,
    [first, second]: [u128; 2],
    block: impl Fn([u8; 16]) -> [u8; 16],
) -> [u128; 2] {
    let block = |x: u128| u128::from_be_bytes(block(x.to_be_bytes()));
    match direction {
        Direction::Encrypt => {
            let first = block(first ^ iv);
            [first, block(second ^ first)]
        }
        Direction::Decrypt => [block(first) ^ iv, block(second) ^ first],
    }
}

pub(crate) fn public_key<F: CircuitField>(secret: &[u8; SECRET_BYTES]) -> PublicKey {
    vec![Point::<F>::generator().times(scalar(secret)).u().to_word()]
}

/// `[u, Q.x, Q.y, R.x, R.y, s]`: the key, a point Q whose eighth multiple P has that u, and a
/// Schnorr proof R = s·G + c·P that the announcer knows the scalar of P.
pub(crate) fn announcement<F: CircuitField>(
    secret: &[u8; SECRET_BYTES],
    announcer: Address,
) -> Vec<U256> {
    let scalars = Scalars::of::<F>();
    let nonce = Zeroizing::new(scalars.random().into_limbs());

    let eighth = Point::<F>::seed().times(scalar(secret));
    let ((qx, qy), (rx, ry)) =
        (eighth.affine(), Point::<F>::generator().times(U256::from_limbs(*nonce)).affine());
    let mut words = [eighth.times_cofactor().u(), qx, qy, rx, ry].map(|x| x.to_word()).to_vec();

    let mut transcript = [b"zkay ecdh key", announcer.as_slice()].concat();
    transcript.extend(words.iter().flat_map(U256::to_be_bytes::<32>));
    let challenge = U256::from_be_bytes(keccak256(transcript).0) >> 128_usize;
    let product = scalars.mul(scalars.signed(challenge.wrapping_neg()), scalar(secret));
    words.push(scalars.add(U256::from_limbs(*nonce), product));
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cbc_matches_nist_sp_800_38a() {
        let aes = Aes128::new(&0x2b7e151628aed2a6abf7158809cf4f3c_u128.to_be_bytes().into());
        let plain = [0x6bc1bee22e409f96e93d7e117393172a, 0xae2d8a571e03ac9c9eb76fac45af8e51];
        let ciphertext =
            cbc(Direction::Encrypt, 0x000102030405060708090a0b0c0d0e0f, plain, |block| {
                let mut block = block.into();
                aes.encrypt_block(&mut block);
                block.into()
            });
        assert_eq!(
            ciphertext,
            [0x7649abac8119b246cee98e9b12e9197d, 0x5086cb9b507219ee95db113a917678b2]
        );
    }
}
