//! An encryption key that follows from its account's signature of one text.
//!
//! The text and the derivation are frozen: a change to either would lose every key that was so made.

use alloy_primitives::{Address, Signature};
use hkdf::Hkdf;
use sha2::Sha256;
use zeroize::Zeroizing;
use zkay_crypto::{CipherKind, Curve, SecretKey};
use zkay_ir::artifact;

use crate::Instance;

const SALT: &[u8] = b"zkay key from a signature";
/// What the code of an account starts with that has delegated to a contract, and still has its
/// signing key (EIP-7702).
const DELEGATION: [u8; 3] = [0xef, 0x01, 0x00];

/// Why no key can be made from a signature.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum DerivationError {
    #[error("a key of `{0}` cannot be made from a signature; only those of the ECDH ciphers can")]
    Cipher(CipherKind),
    #[error("{0} is a contract, which has no lasting signature to make a key from")]
    Contract(Address),
    #[error("the wallet's answer is not a signature of {0} for the text that it was given")]
    Signature(Address),
    #[error(
        "the wallet of {0} signs the same text differently each time, so a key made from its \
         signature could never be made again"
    )]
    Unrepeatable(Address),
    #[error(
        "{0} has announced a key that does not come from its signature, and a key cannot be \
         replaced; restore that one from its backup"
    )]
    Different(Address),
}

/// A text for an account to sign, and the key that follows from the signature.
#[derive(Clone, Copy, Debug)]
pub struct KeyRequest {
    account: Address,
    chain_id: u64,
    cipher: CipherKind,
    curve: Curve,
}

impl Instance {
    /// The requests whose keys `account`, which has this `code`, may have announced. The first is
    /// the one for a new key. Another follows if the chain had another id at the deployment.
    pub fn key_requests(
        &self,
        account: Address,
        code: &[u8],
        chain_id: u64,
    ) -> Result<Vec<KeyRequest>, DerivationError> {
        let (cipher, curve) = (self.params().cipher, self.params().curve);
        if matches!(cipher, CipherKind::RsaPkcs15 | CipherKind::RsaOaep) {
            return Err(DerivationError::Cipher(cipher));
        } else if !(code.is_empty() || code.len() == 23 && code.starts_with(&DELEGATION)) {
            return Err(DerivationError::Contract(account));
        }
        let at_deployment = self.immutables.get(artifact::CHAIN_ID);
        let earlier =
            at_deployment.and_then(|it| it.last_chunk()).map(|it| u64::from_be_bytes(*it));
        let ids = [chain_id].into_iter().chain(earlier.filter(|id| *id != chain_id));
        Ok(ids.map(|chain_id| KeyRequest { account, chain_id, cipher, curve }).collect())
    }
}

impl KeyRequest {
    /// The chain that the text names. The key must be announced on no other.
    pub fn chain_id(&self) -> u64 {
        self.chain_id
    }

    /// What the account signs, as `personal_sign` does (EIP-191).
    pub fn text(&self) -> String {
        let KeyRequest { account, chain_id, curve, .. } = self;
        format!(
            "zkay encryption key\n\
             \n\
             Whoever gets this signature can read all of this account's private values in every \
             zkay contract on this chain, past and future, and all that it has sent to others. That \
             cannot be undone. Sign only on a site that you trust with them.\n\
             \n\
             Account: {account}\n\
             Chain ID: {chain_id}\n\
             Curve: {curve}\n\
             Version: 1"
        )
    }

    /// The key for a `signature` of the text: r, s and v, or the 64 bytes of EIP-2098.
    pub fn key(&self, signature: &[u8]) -> Result<SecretKey, DerivationError> {
        let parsed = match signature.len() {
            64 => Some(Signature::from_erc2098(signature)),
            _ => Signature::from_raw(signature).ok(),
        };
        // (r, −s) is valid too, and some wallets give that.
        let signature = parsed.map(Signature::normalized_s).filter(|it| {
            it.recover_address_from_msg(self.text()).is_ok_and(|signer| signer == self.account)
        });
        let bytes = signature.ok_or(DerivationError::Signature(self.account))?.as_bytes();
        let hkdf = Hkdf::<Sha256>::new(Some(SALT), &Zeroizing::new(bytes)[..64]);
        // A key of `dummy` is published as it is, so it must say nothing of the other.
        let purpose = if self.cipher == CipherKind::Dummy { "dummy" } else { "ecdh" };
        SecretKey::from_uniform_bytes(self.cipher, self.curve, |material| {
            hkdf.expand(purpose.as_bytes(), material)
                .expect("a key is far shorter than 255 hashes");
        })
        .ok_or(DerivationError::Cipher(self.cipher))
    }

    /// A key to announce, from two signatures of the text, which must agree.
    pub fn new_key(&self, signatures: [&[u8]; 2]) -> Result<SecretKey, DerivationError> {
        let (first, second) = (self.key(signatures[0])?, self.key(signatures[1])?);
        let cipher = zkay_crypto::cipher(self.cipher, self.curve);
        let agree = cipher.public_key(&first) == cipher.public_key(&second);
        agree.then_some(first).ok_or(DerivationError::Unrepeatable(self.account))
    }
}
