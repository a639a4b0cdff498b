//! Each cipher's encryption as a circuit. `docs/ciphers.md` defines them.

mod dummy;
mod ecdh;
mod rsa;

pub(super) use self::dummy::Dummy;
pub(super) use self::ecdh::{Ecdh, Symmetric};
pub(super) use self::rsa::Rsa;
use crate::gadgets::{Bit, DomainWord, Field, HighHalf, Num, System};

/// A public key in the statement.
pub(super) struct Key<'a, F> {
    /// Its 128-bit elements, the highest first.
    pub(super) elements: &'a [Num<F>],
    /// Whether it is the sender's own.
    pub(super) mine: bool,
    /// Whether any encryption under it is active.
    pub(super) used: Bit,
    /// The deployment that its ciphertexts are bound to, if they are.
    pub(super) domain: Option<&'a DomainWord<F>>,
}

/// One encryption to repeat.
pub(super) struct Encryption<'a, F> {
    /// The 256 bits of the plaintext.
    pub(super) plain: &'a [Bit],
    /// The 128-bit elements of the ciphertext in the statement, the highest first.
    pub(super) ciphertext: &'a [Num<F>],
    /// The prover's randomness, which may be anything if the encryption is not active.
    pub(super) randomness: &'a [u8],
    /// Whether the result will be compared.
    pub(super) active: Bit,
    /// What a cipher with short ciphertexts allows for this type and this kind of check.
    pub(super) high_half: HighHalf,
    /// The same as its key's.
    pub(super) domain: Option<&'a DomainWord<F>>,
}

pub(super) trait CipherGadget<F: Field> {
    /// What the encryptions under one key share.
    type Prepared;

    /// The secret that the sender shares with the key's holder, or zero if the cipher has none.
    /// Must be satisfiable for any key that is not used, and refuse a used key of zero.
    fn agree(&self, cs: &mut System<F>, key: &Key<F>) -> Num<F>;

    /// Must be satisfiable for any key that is not used. A key that only notes use is not prepared.
    fn prepare(&self, cs: &mut System<F>, key: &Key<F>, shared: &Num<F>) -> Self::Prepared;

    /// What the ciphertext's elements must be, from the first; any beyond these are inputs of the
    /// encryption, or are checked here. Must be satisfiable for any ciphertext if the encryption is
    /// not active.
    fn encrypt(
        &self,
        cs: &mut System<F>,
        key: &Self::Prepared,
        encryption: Encryption<F>,
    ) -> Vec<Num<F>>;
}

/// The high and the low element of a 256-bit word.
fn word_elements<F: Field>(cs: &System<F>, bits: &[Bit]) -> Vec<Num<F>> {
    bits.chunks(128).rev().map(|half| cs.pack(half)).collect()
}
