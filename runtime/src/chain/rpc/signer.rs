//! Signs transactions on this machine.

use std::path::Path;

use alloy_consensus::{SignableTransaction, TxEip1559, TxEnvelope, TxLegacy};
use alloy_eips::Encodable2718;
use alloy_primitives::{Address, Signature, TxKind, hex};
use eth_keystore::{EthKeystore, KdfparamsType, KeystoreError};
use k256::ecdsa::SigningKey;
use zeroize::Zeroizing;

use super::send::{Fees, Priced};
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

    /// From a keystore file of version 3, as geth, Foundry and ethers write them.
    pub fn from_keystore(path: &Path, password: &str) -> Result<Signer, SignerError> {
        let unusable = |why: String| SignerError(format!("keystore {}: {why}", path.display()));
        let bytes = files::read(path).map_err(|error| SignerError(error.to_string()))?;
        // ethers spells the field with a capital, which the library does not take.
        let text = String::from_utf8_lossy(&bytes).replace("\"Crypto\"", "\"crypto\"");
        let file: EthKeystore = crate::json::parse(text.as_bytes()).map_err(unusable)?;
        // The library indexes by these lengths without checking them.
        let (KdfparamsType::Pbkdf2 { dklen, .. } | KdfparamsType::Scrypt { dklen, .. }) =
            file.crypto.kdfparams;
        if dklen < 32 || file.crypto.cipherparams.iv.len() != 16 {
            return Err(unusable("its key or its IV has the wrong length".into()));
        }
        // It reads only from a path. The copy is as encrypted as the original.
        let copy = tempfile::NamedTempFile::new().and_then(|mut copy| {
            serde_json::to_writer(&mut copy, &file)?;
            Ok(copy)
        });
        let copy = copy.map_err(|error| unusable(error.to_string()))?;
        match eth_keystore::decrypt_key(copy.path(), password) {
            Ok(key) => Signer::from_bytes(&Zeroizing::new(key)),
            Err(KeystoreError::MacMismatch) => Err(unusable("wrong password".into())),
            Err(error) => Err(unusable(error.to_string())),
        }
    }

    fn from_bytes(bytes: &[u8]) -> Result<Signer, SignerError> {
        let key = SigningKey::from_slice(bytes).ok().filter(|_| bytes.len() == 32);
        key.map(Signer).ok_or(SignerError("a private key is 64 hex digits".into()))
    }

    /// The account.
    pub fn address(&self) -> Address {
        Address::from_private_key(&self.0)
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
        let signed = self.0.sign_prehash_recoverable(it.signature_hash().as_slice());
        signed.map(Signature::from).map_err(|error| ChainError::Refused(error.to_string()))
    }
}

/// A signing key cannot be read.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct SignerError(pub(crate) String);
