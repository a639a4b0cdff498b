//! Signs transactions on this machine.

use std::path::Path;

use alloy_consensus::{SignableTransaction, TxEip1559, TxEnvelope, TxLegacy};
use alloy_eips::Encodable2718;
use alloy_primitives::{Address, B256, Signature, TxKind, eip191_hash_message, hex};
use k256::ecdsa::SigningKey;
use zeroize::Zeroizing;

use super::fees::Fees;
use super::keystore::Keystore;
use super::send::Priced;
use crate::chain::ChainError;
use crate::files;

/// An account's signing key. It is wiped when dropped.
#[derive(Clone)]
pub struct Signer(SigningKey);

impl Signer {
    /// From 64 hex digits, with or without `0x`.
    pub fn from_hex(text: &str) -> Result<Signer, SignerError> {
        let bytes = Zeroizing::new(hex::decode(text.trim()).unwrap_or_default());
        Signer::from_bytes(&bytes)
    }

    /// From a keystore file of version 3, as geth, Foundry, ethers and Brownie write them.
    pub fn from_keystore(path: &Path, password: &str) -> Result<Signer, SignerError> {
        let unusable = |why: String| SignerError(format!("keystore {}: {why}", path.display()));
        let bytes = files::read(path).map_err(|error| SignerError(error.to_string()))?;
        let keystore = Keystore::parse(&bytes).map_err(unusable)?;
        let key = keystore.decrypt(password).map_err(unusable)?;
        // The MAC does not cover the IV, so a damaged one gives another account's key.
        let signer = Signer::from_bytes(&*key).ok();
        let signer = signer.filter(|it| keystore.address().is_none_or(|own| own == it.address()));
        signer.ok_or_else(|| unusable("it is damaged: its key is not its account's".into()))
    }

    fn from_bytes(bytes: &[u8]) -> Result<Signer, SignerError> {
        let key = SigningKey::from_slice(bytes).ok().filter(|_| bytes.len() == 32);
        key.map(Signer).ok_or(SignerError("a private key is 64 hex digits".into()))
    }

    /// The account.
    pub fn address(&self) -> Address {
        Address::from_private_key(&self.0)
    }

    /// What a wallet's `personal_sign` gives for `text`: r, s and v.
    pub(crate) fn sign_message(&self, text: &str) -> Result<Zeroizing<[u8; 65]>, ChainError> {
        Ok(Zeroizing::new(self.sign_hash(eip191_hash_message(text))?.as_bytes()))
    }

    /// The transaction as `eth_sendRawTransaction` takes it.
    pub(super) fn sign(&self, priced: &Priced<'_>) -> Result<Vec<u8>, ChainError> {
        let &Priced { transaction, chain_id, nonce, gas_limit, fees } = priced;
        let to = transaction.to.map_or(TxKind::Create, TxKind::Call);
        let (value, input) = (transaction.value, transaction.data.clone());
        let signed: TxEnvelope = match fees {
            Fees::Legacy { gas_price } => {
                let chain_id = Some(chain_id);
                let unsigned = TxLegacy { chain_id, nonce, gas_price, gas_limit, to, value, input };
                let signature = self.signature(&unsigned)?;
                unsigned.into_signed(signature).into()
            }
            Fees::Dynamic { max, tip } => {
                let unsigned = TxEip1559 {
                    chain_id,
                    nonce,
                    gas_limit,
                    max_fee_per_gas: max,
                    max_priority_fee_per_gas: tip,
                    to,
                    value,
                    input,
                    access_list: Default::default(),
                };
                let signature = self.signature(&unsigned)?;
                unsigned.into_signed(signature).into()
            }
        };
        Ok(signed.encoded_2718())
    }

    fn signature(&self, it: &impl SignableTransaction<Signature>) -> Result<Signature, ChainError> {
        self.sign_hash(it.signature_hash())
    }

    fn sign_hash(&self, hash: B256) -> Result<Signature, ChainError> {
        let signed = self.0.sign_prehash_recoverable(hash.as_slice());
        signed.map(Signature::from).map_err(|error| ChainError::Refused(error.to_string()))
    }
}

/// A signing key cannot be read.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct SignerError(pub(crate) String);

#[cfg(test)]
mod tests {
    use k256::elliptic_curve::rand_core::OsRng;

    use super::*;

    #[test]
    fn a_keystore_of_foundrys_library_opens_also_if_its_key_has_no_leading_zero() {
        let (dir, short) = (tempfile::tempdir().unwrap(), [7; 31]);
        let address = Signer::from_hex(&format!("00{}", hex::encode(short))).unwrap().address();
        for key in [&[&[0], &short[..]].concat(), &short[..]] {
            eth_keystore::encrypt_key(dir.path(), &mut OsRng, key, "é", Some("key")).unwrap();
            let signer = Signer::from_keystore(&dir.path().join("key"), "é").unwrap();
            assert_eq!(signer.address(), address);
        }
    }
}
