//! The encryption schemes of zkay, natively. `docs/ciphers.md` gives each byte format.

pub mod additive;
mod dummy;
mod ecdh;
mod key;
mod names;
pub mod primitives;
mod rsa;
#[cfg(test)]
mod tests;

pub use alloy_primitives::{Address, U256};
pub use key::SecretKey;
pub use names::{CipherKind, Curve, UnknownName};
pub use zkay_ir::circuit::Layout;
use zkay_ir::word::Ty;

use crate::ecdh::{Ecdh, Symmetric};
use crate::primitives::field::{Bls12Scalar, Bn254Scalar, CircuitField};
use crate::primitives::padding::Padding;
use crate::rsa::Rsa;

/// A public key: [`Layout::key_words`] words, as the PKI contract holds them.
pub type PublicKey = Vec<U256>;

/// A ciphertext: [`Layout::cipher_words`] words. All zero is the ciphertext of unwritten storage.
pub type Ciphertext = Vec<U256>;

/// What a prover must know about a ciphertext.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Opening {
    /// The value, sign-extended to 256 bits.
    pub plaintext: U256,
    /// The secret randomness of the encryption. Empty if the cipher has none.
    pub randomness: Vec<u8>,
}

impl std::fmt::Debug for Opening {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Opening").finish_non_exhaustive()
    }
}

/// Why a key or a ciphertext cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The bytes are not those of a secret key.
    #[error("the secret key is damaged: {0}")]
    SecretKey(&'static str),
    /// The secret key was made for another cipher or curve.
    #[error("the secret key belongs to another cipher or curve")]
    ForeignKey,
    /// The words are not those of a public key.
    #[error("the public key is not valid: {0}")]
    PublicKey(&'static str),
    /// The ciphertext is malformed, or was made for another key.
    #[error("the ciphertext does not open under this key")]
    Ciphertext,
    /// The notes of a `<+>` value do not open its commitment.
    #[error("the notes of a `<+>` value do not match its commitment under this key")]
    Commitment,
    /// A value that a hidden factor can reach has left the range in which it can be read.
    #[error("a value with a hidden factor is beyond ±2⁴⁰, or is not for this key")]
    OutOfReach,
}

/// One encryption scheme on one curve.
pub trait Cipher: Send + Sync {
    /// The sizes of its keys and ciphertexts.
    fn layout(&self) -> Layout;

    /// A fresh key from the operating system's randomness.
    fn generate_key(&self) -> SecretKey;

    /// The public half of a key.
    fn public_key(&self, secret: &SecretKey) -> PublicKey {
        secret.public_key().clone()
    }

    /// Encrypts for `recipient`, as the account `author` whose key is `secret`.
    fn encrypt(
        &self,
        plaintext: U256,
        author: Address,
        secret: &SecretKey,
        recipient: &PublicKey,
    ) -> Result<(Ciphertext, Opening), Error>;

    /// [`Cipher::encrypt`] for a value of type `ty`, which is what a circuit checks. It differs only
    /// where the cipher has [short](primitives::short) ciphertexts.
    fn encrypt_as(
        &self,
        ty: Ty,
        plaintext: U256,
        author: Address,
        secret: &SecretKey,
        recipient: &PublicKey,
    ) -> Result<(Ciphertext, Opening), Error> {
        let _ = ty;
        self.encrypt(plaintext, author, secret, recipient)
    }

    /// Opens a ciphertext made for the holder of `secret`. The zero ciphertext opens to zero.
    ///
    /// Under a cipher that [names its author](Layout::names_author), `author_key` is that
    /// account's key, and `None` means the holder's own.
    fn decrypt(
        &self,
        ciphertext: &Ciphertext,
        secret: &SecretKey,
        author_key: Option<&PublicKey>,
    ) -> Result<Opening, Error>;

    /// The argument of `Pki.announce`: the public key, then what proves it valid.
    fn announcement(&self, secret: &SecretKey, announcer: Address) -> Vec<U256> {
        secret.announcement(announcer)
    }

    /// The Solidity source of the contract `Pki` for this cipher.
    fn pki_source(&self) -> String;

    /// The same cipher, with the same keys, for the deployment whose 248-bit domain this is.
    ///
    /// Its ciphertexts give their plaintexts in no other domain, nor without one. Opening them
    /// there is an error or, under ECDH, gives an unrelated word.
    ///
    /// `None` if the cipher cannot be bound to a domain, or if `domain` has over 248 bits.
    fn in_domain(&self, domain: U256) -> Option<Box<dyn Cipher>> {
        let _ = domain;
        None
    }
}

/// The cipher of this kind for circuits over the scalar field of `curve`. It has no
/// [domain](Cipher::in_domain).
pub fn cipher(kind: CipherKind, curve: Curve) -> &'static dyn Cipher {
    match curve {
        Curve::Bn254 => cipher_over::<Bn254Scalar>(kind),
        Curve::Bls12_381 => cipher_over::<Bls12Scalar>(kind),
    }
}

fn cipher_over<F: CircuitField>(kind: CipherKind) -> &'static dyn Cipher {
    match kind {
        CipherKind::EcdhAes => const { &Ecdh::<F>::new(Symmetric::Aes) },
        CipherKind::EcdhChaskey => const { &Ecdh::<F>::new(Symmetric::Chaskey) },
        CipherKind::EcdhPoseidon => const { &Ecdh::<F>::new(Symmetric::Poseidon) },
        CipherKind::RsaPkcs15 => const { &Rsa::new(Padding::Pkcs15) },
        CipherKind::RsaOaep => const { &Rsa::new(Padding::Oaep) },
        CipherKind::Dummy => &dummy::Dummy { domain: None },
    }
}

/// Fills `bytes` from the operating system's generator.
///
/// # Panics
/// If the system has none. Nothing can be encrypted safely there.
fn fill_random(bytes: &mut [u8]) {
    getrandom::fill(bytes).expect("the operating system gives randomness");
}

/// The high and the low 128 bits of a word.
fn halves(word: U256) -> [u128; 2] {
    [(word >> 128_usize).wrapping_to(), word.wrapping_to()]
}

fn from_halves([high, low]: [u128; 2]) -> U256 {
    U256::from(high) << 128 | U256::from(low)
}

/// Whether `ciphertext`, which must have `layout`'s size, is the zero ciphertext.
fn is_zero_ciphertext(ciphertext: &[U256], layout: Layout) -> Result<bool, Error> {
    if ciphertext.len() != layout.cipher_words {
        return Err(Error::Ciphertext);
    }
    Ok(ciphertext.iter().all(U256::is_zero))
}
