//! RSA-2048 with e = 65537. A key is the modulus and a ciphertext is a residue, each in eight
//! words, the most significant first.

use alloy_primitives::keccak256;
use crypto_bigint::{BoxedUint, Gcd, Resize};
use getrandom::SysRng;
use rsa::PrivateKey;
use rsa::hazmat::{rsa_decrypt_and_check, rsa_encrypt};
use rsa::traits::{PrivateKeyParts, PublicKeyParts};
use zeroize::Zeroizing;

use crate::key::Material;
use crate::primitives::domain::DomainWord;
use crate::primitives::padding::{BLOCK_BYTES, Padding};
use crate::{Address, Cipher, Ciphertext, Error, Layout, Opening, PublicKey, SecretKey, U256};

const BITS: u32 = 8 * BLOCK_BYTES as u32;
const WORDS: usize = BLOCK_BYTES / 32;
const EXPONENT: u64 = 65_537;
/// The roots in an announcement. Each passes under a bad modulus with probability at most 3/e.
const ROOTS: u8 = 9;

pub(crate) struct Rsa {
    padding: Padding,
    domain: Option<DomainWord>,
}

impl Rsa {
    pub(crate) const fn new(padding: Padding) -> Rsa {
        Rsa { padding, domain: None }
    }
}

impl Cipher for Rsa {
    fn layout(&self) -> Layout {
        Layout { cipher_words: WORDS, key_words: WORDS, names_author: false }
    }

    fn generate_key(&self) -> SecretKey {
        let key = PrivateKey::new_with_exp(&mut SysRng, BITS as usize, EXPONENT.into());
        SecretKey::new(Material::Rsa(Box::new(key.expect("the operating system gives randomness"))))
    }

    fn encrypt(
        &self,
        plaintext: U256,
        _author: Address,
        _secret: &SecretKey,
        recipient: &PublicKey,
    ) -> Result<(Ciphertext, Opening), Error> {
        if recipient.len() != WORDS || !recipient[0].bit(255) {
            return Err(Error::PublicKey("the modulus does not have 2048 bits"));
        }
        let modulus = integer(&bytes(recipient));
        let key = rsa::PublicKey::new(modulus.clone(), EXPONENT.into())
            .map_err(|_| Error::PublicKey("the modulus is even"))?;
        // The circuit wants an invertible block. Only a modulus with small factors needs a retry.
        loop {
            let randomness = self.padding.fresh_randomness(self.domain);
            let opening = Opening { plaintext, randomness };
            let block = Zeroizing::new(integer(&self.padding.encode(&opening, self.domain)[..]));
            if modulus.gcd(&*block).is_one().to_bool() {
                let residue = rsa_encrypt(&key, &block).map_err(|_| Error::Ciphertext)?;
                return Ok((words(&residue), opening));
            }
        }
    }

    fn decrypt(
        &self,
        ciphertext: &Ciphertext,
        secret: &SecretKey,
        _author_key: Option<&PublicKey>,
    ) -> Result<Opening, Error> {
        if crate::is_zero_ciphertext(ciphertext, self.layout())? {
            return Ok(Opening::default());
        }
        let Material::Rsa(key) = secret.material() else { return Err(Error::ForeignKey) };
        let root = root(key, &bytes(ciphertext)).ok_or(Error::Ciphertext)?;
        let mut block = Zeroizing::new([0; BLOCK_BYTES]);
        block.copy_from_slice(&fixed_bytes(&root, BITS));
        self.padding.decode(&block, self.domain).ok_or(Error::Ciphertext)
    }

    fn pki_source(&self) -> String {
        include_str!("../templates/pki_rsa.sol").to_owned()
    }

    fn in_domain(&self, domain: U256) -> Option<Box<dyn Cipher>> {
        Some(Box::new(Rsa { domain: Some(DomainWord::new(domain)?), ..*self }))
    }
}

/// The e-th root of a residue, computed with blinding.
fn root(key: &PrivateKey, residue: &[u8]) -> Option<Zeroizing<BoxedUint>> {
    rsa_decrypt_and_check(key, Some(&mut SysRng), &integer(residue)).ok().map(Zeroizing::new)
}

fn integer(bytes: &[u8]) -> BoxedUint {
    BoxedUint::from_be_slice(bytes, 8 * bytes.len() as u32).expect("the precision fits the bytes")
}

fn fixed_bytes(integer: &BoxedUint, bits: u32) -> Zeroizing<Box<[u8]>> {
    Zeroizing::new(Zeroizing::new(integer.resize_unchecked(bits)).to_be_bytes())
}

fn bytes(words: &[U256]) -> Vec<u8> {
    words.iter().flat_map(U256::to_be_bytes::<32>).collect()
}

fn words(integer: &BoxedUint) -> Vec<U256> {
    fixed_bytes(integer, BITS).chunks(32).map(U256::from_be_slice).collect()
}

pub(crate) fn public_key(key: &PrivateKey) -> PublicKey {
    words(key.n())
}

/// The two primes, 128 big-endian bytes each.
pub(crate) fn encode_key(key: &PrivateKey) -> Zeroizing<Vec<u8>> {
    let [p, q] = [0, 1].map(|i| fixed_bytes(&key.primes()[i], BITS / 2));
    Zeroizing::new([&p[..], &q[..]].concat())
}

pub(crate) fn decode_key(bytes: &[u8]) -> Result<Material, Error> {
    if bytes.len() != BLOCK_BYTES {
        return Err(Error::SecretKey("wrong length"));
    }
    let (p, q) = bytes.split_at(BLOCK_BYTES / 2);
    // A damaged factor is almost never prime, and then no root comes out right.
    let works =
        |key: &PrivateKey| key.n().bit_width() == BITS && root(key, &[1; BLOCK_BYTES]).is_some();
    let key = PrivateKey::from_p_q(integer(p), integer(q), EXPONENT.into()).ok().filter(works);
    key.map(|key| Material::Rsa(Box::new(key))).ok_or(Error::SecretKey("it is not an RSA-2048 key"))
}

/// The modulus, then the e-th roots of nine values hashed from it and the announcer.
pub(crate) fn announcement(key: &PrivateKey, announcer: Address) -> Vec<U256> {
    let mut announcement = public_key(key);
    let seed = keccak256([b"zkay rsa key", announcer.as_slice(), &bytes(&announcement)].concat());
    for index in 0..ROOTS {
        let word = |at| keccak256([seed.as_slice(), &[index, at]].concat()).0;
        let mut challenge: Vec<u8> = (0..WORDS as u8).flat_map(word).collect();
        challenge[0] &= 0x7f;
        let root = root(key, &challenge).expect("a checked key has every root");
        announcement.extend(words(&root));
    }
    announcement
}

#[cfg(test)]
mod tests {
    use rsa::{Oaep, Pkcs1v15Encrypt};
    use sha2::Sha256;

    use super::*;

    #[test]
    fn agrees_with_the_rsa_crate_in_both_directions() {
        let secret = Rsa::new(Padding::Oaep).generate_key();
        let Material::Rsa(key) = secret.material() else { unreachable!() };
        let (plaintext, domain) = (U256::from(0x0102_0304), U256::from_be_slice(&[0xd0; 31]));
        let alone = plaintext.to_be_bytes_vec();
        let bound = [&[1], &[0xd0; 31][..], &alone].concat();
        // Each case has the start of the standard's message, and the random bytes that end it.
        for (padding, domain, start, salt) in [
            (Padding::Pkcs15, None, &alone, 0),
            (Padding::Oaep, None, &alone, 0),
            (Padding::Pkcs15, DomainWord::new(domain), &bound, 96),
            (Padding::Oaep, DomainWord::new(domain), &bound, 0),
        ] {
            let (cipher, public) = (Rsa { padding, domain }, key.as_public_key());
            let (ours, Opening { randomness, .. }) =
                cipher.encrypt(plaintext, Address::ZERO, &secret, secret.public_key()).unwrap();
            let message = [start, &randomness[randomness.len() - salt..]].concat();
            let (opened, theirs) = match padding {
                Padding::Pkcs15 => (
                    key.decrypt(Pkcs1v15Encrypt, &bytes(&ours)),
                    public.encrypt(&mut SysRng, Pkcs1v15Encrypt, &message),
                ),
                Padding::Oaep => (
                    key.decrypt(Oaep::<Sha256>::new(), &bytes(&ours)),
                    public.encrypt(&mut SysRng, Oaep::<Sha256>::new(), &message),
                ),
            };
            assert_eq!(opened.unwrap(), message);
            let theirs = words(&integer(&theirs.unwrap()));
            assert_eq!(cipher.decrypt(&theirs, &secret, None).unwrap().plaintext, plaintext);
        }
    }
}
