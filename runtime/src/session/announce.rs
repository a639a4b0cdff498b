//! An account's encryption key: finding the one that it has announced, and announcing one.

use alloy_primitives::Address;
use alloy_sol_types::{SolCall, sol};
use zkay_backends::Params;
use zkay_client::{Instance, announcement};
use zkay_crypto::{PublicKey, SecretKey};

use super::state::State;
use super::{Payer, Session};
use crate::chain::{ChainError, Transaction, abi};
use crate::keys::Slot;
use crate::{Compiled, Error, Result};

sol! {
    function hasKey(address account) returns (bool);
    /// Returns as many words as the cipher's keys have.
    function keyOf(address account);
}

pub(super) fn slot(params: Params, account: Address) -> Slot {
    Slot { account, cipher: params.cipher, curve: params.curve }
}

impl Session {
    /// The secret half of the key that `account` has announced, if it has.
    pub(super) fn secret_key(
        &self,
        compiled: &Compiled,
        instance: &Instance,
        state: &mut State<'_>,
        account: Address,
    ) -> Result<Option<SecretKey>> {
        let announced = state.resolve(|snapshot| instance.announced_key(snapshot, account))?;
        let slot = slot(compiled.build().params, account);
        Ok(announced.map(|key| self.keys.matching(slot, &key)).transpose()?)
    }

    /// The key that `account` would announce. It is safely stored on return.
    pub(super) fn key_to_announce(&self, params: Params, account: Address) -> Result<SecretKey> {
        if !self.keys.is_durable() {
            self.development_only("a key store in memory")?;
        }
        Ok(self.keys.obtain(slot(params, account), self.chain.id())?)
    }

    /// Announces the payer's key, unless it has. Gives whether it did.
    pub(crate) fn announce(&self, params: Params, pki: Address, payer: &Payer) -> Result<bool> {
        let (account, slot) = (payer.account, slot(params, payer.account));
        if let Some(key) = self.announced(pki, account)? {
            return Ok(self.keys.matching(slot, &key).map(|_| false)?);
        }
        let secret = self.key_to_announce(params, account)?;
        let is_new = self.announce_key(params, pki, payer, &secret)?;
        if is_new && self.keys.is_durable() {
            tracing::info!(
                "announced an encryption key for {account}; its private values are lost without \
                 it, so run `zkay keys backup FILE`"
            );
        }
        Ok(is_new)
    }

    /// Announces a key that is safely stored. Gives whether this transaction did.
    pub(super) fn announce_key(
        &self,
        params: Params,
        pki: Address,
        payer: &Payer,
        secret: &SecretKey,
    ) -> Result<bool> {
        let (account, slot) = (payer.account, slot(params, payer.account));
        let data = announcement(zkay_crypto::cipher(params.cipher, params.curve), secret, account);
        let sent = payer.send(self.chain(), &Transaction::call(account, pki, data));
        // Another process may have announced it meanwhile.
        match (sent, self.announced(pki, account)?) {
            (Err(error), None) => Err(error.into()),
            (Ok(_), None) => Err(Error::integrity("the PKI", "has not kept the key")),
            (sent, Some(key)) => Ok(self.keys.matching(slot, &key).map(|_| sent.is_ok())?),
        }
    }

    pub(super) fn announced(
        &self,
        pki: Address,
        account: Address,
    ) -> Result<Option<PublicKey>, ChainError> {
        let block = self.chain.settled_head(account)?.number;
        let ask =
            |data: Vec<u8>| self.chain.call(&Transaction::call(Address::ZERO, pki, data), block);
        let has_key = hasKeyCall::abi_decode_returns(&ask(hasKeyCall { account }.abi_encode())?);
        let has_key =
            has_key.map_err(|error| ChainError::Malformed(format!("`hasKey`: {error}")))?;
        has_key.then(|| Ok(abi::decode(&ask(keyOfCall { account }.abi_encode())?))).transpose()
    }
}
