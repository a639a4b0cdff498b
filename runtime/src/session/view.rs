//! The chain at one block, as the simulator reads it.

use std::cell::RefCell;
use std::collections::BTreeMap;

use alloy_primitives::{Address, U256};
use zkay_crypto::PublicKey;

use crate::chain::{Chain, ChainError, Transaction, abi};
use crate::simulator::{ChainView, ViewError};

/// All that a simulation has read. It shows whether another would see the same.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Reads {
    slots: BTreeMap<U256, U256>,
    balances: BTreeMap<Address, U256>,
    keys: BTreeMap<Address, Option<PublicKey>>,
}

pub(super) struct View<'a> {
    chain: &'a dyn Chain,
    contract: Address,
    pki: Address,
    block: u64,
    reads: RefCell<Reads>,
}

impl<'a> View<'a> {
    pub(super) fn new(chain: &'a dyn Chain, contract: Address, pki: Address, block: u64) -> Self {
        View { chain, contract, pki, block, reads: RefCell::default() }
    }

    pub(super) fn into_reads(self) -> Reads {
        self.reads.into_inner()
    }

    pub(super) fn key(&self, account: Address) -> Result<Option<PublicKey>, ChainError> {
        let fetch = || announced(self.chain, self.pki, account, self.block);
        remember(&mut self.reads.borrow_mut().keys, account, fetch)
    }
}

impl ChainView for View<'_> {
    fn storage(&self, slot: U256) -> Result<U256, ViewError> {
        let fetch = || self.chain.storage(self.contract, slot, self.block);
        Ok(remember(&mut self.reads.borrow_mut().slots, slot, fetch)?)
    }

    fn balance(&self, account: Address) -> Result<U256, ViewError> {
        let fetch = || self.chain.balance(account, self.block);
        Ok(remember(&mut self.reads.borrow_mut().balances, account, fetch)?)
    }

    fn public_key(&self, account: Address) -> Result<Option<PublicKey>, ViewError> {
        Ok(self.key(account)?)
    }
}

fn remember<K: Ord, V: Clone>(
    known: &mut BTreeMap<K, V>,
    key: K,
    fetch: impl FnOnce() -> Result<V, ChainError>,
) -> Result<V, ChainError> {
    let value = known.get(&key).cloned().map_or_else(fetch, Ok)?;
    known.insert(key, value.clone());
    Ok(value)
}

/// The key that `account` has announced in `pki`.
pub(super) fn announced(
    chain: &dyn Chain,
    pki: Address,
    account: Address,
    block: u64,
) -> Result<Option<PublicKey>, ChainError> {
    let ask = |signature| query(chain, pki, signature, &[abi::word(account)], block);
    let has_key = ask("hasKey(address)")? == [U256::ONE];
    has_key.then(|| ask("keyOf(address)")).transpose()
}

/// The words that a view function returns.
pub(super) fn query(
    chain: &dyn Chain,
    contract: Address,
    signature: &str,
    arguments: &[U256],
    block: u64,
) -> Result<Vec<U256>, ChainError> {
    let data = abi::encode(&abi::selector(signature), arguments);
    Ok(abi::decode(&chain.call(&Transaction::call(Address::ZERO, contract, data), block)?))
}
