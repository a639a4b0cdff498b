//! Reads public keys from the PKI's storage, and makes the call that puts one there.

use alloy_primitives::{Address, Bytes, U256, keccak256};
use alloy_sol_types::SolValue;
use zkay_crypto::{Cipher, PublicKey, SecretKey};
use zkay_ir::query::Query;

use crate::snapshot::Reader;
use crate::storage::entry_slot;
use crate::{Instance, Result, Snapshot};

/// The calldata with which `account` announces the public half of `secret` to the PKI.
pub fn announcement(cipher: &dyn Cipher, secret: &SecretKey, account: Address) -> Bytes {
    let words = cipher.announcement(secret, account);
    let hash = keccak256(format!("announce(uint256[{}])", words.len()));
    [&hash[..4], &words.abi_encode_packed()].concat().into()
}

impl Instance {
    /// The slots of the PKI that hold an account's key.
    pub fn key_slots(&self, account: Address) -> impl Iterator<Item = Query> + use<> {
        let (pki, words) = (self.pki(), self.cipher().layout().key_words);
        let first = entry_slot(self.artifact().key_slot, account.into_word().as_slice());
        (0..words).map(move |index| Query::Storage(pki, first.wrapping_add(U256::from(index))))
    }

    /// An account's key. Its first word is zero if there is none.
    pub(crate) fn read_key(&self, reader: &mut Reader<'_>, account: Address) -> PublicKey {
        self.key_slots(account).map(|slot| reader.word(slot)).collect()
    }

    /// The key that `account` has announced, if it has.
    pub fn announced_key(
        &self,
        snapshot: &Snapshot,
        account: Address,
    ) -> Result<Option<PublicKey>> {
        let mut reader = Reader::new(snapshot);
        let key = self.read_key(&mut reader, account);
        reader.confirm().map(|()| Some(key).filter(|key| !key[0].is_zero()))
    }
}
