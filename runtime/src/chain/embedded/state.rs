//! The embedded chain's blocks, and its accounts at every height.

use std::collections::{BTreeMap, HashMap};
use std::convert::Infallible;

use alloy_primitives::{Address, B256, Bytes, U256};
use revm::DatabaseRef;
use revm::state::{AccountInfo, Bytecode, EvmState};
use serde::{Deserialize, Serialize};

use crate::chain::Log;

/// A block: one transaction and what it changed. Replaying changes, not transactions, keeps a
/// saved chain the same under any later EVM.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Mined {
    pub timestamp: u64,
    pub hash: B256,
    /// The address deployed, and the data that deployed it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub creation: Option<(Address, Bytes)>,
    pub changes: BTreeMap<Address, Change>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub logs: Vec<alloy_primitives::Log>,
    /// The sender and nonce of the deployment, which follow from the changes.
    #[serde(skip)]
    pub creator: Option<(Address, u64)>,
}

impl Mined {
    /// Its logs, if it is the block at `height`.
    pub(super) fn logs(&self, height: u64) -> impl Iterator<Item = Log> {
        self.logs.iter().map(move |log| Log {
            address: log.address,
            topics: log.topics().to_vec(),
            data: log.data.data.clone(),
            block: height,
            transaction: self.hash,
        })
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Change {
    pub balance: U256,
    pub nonce: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub code: Option<Bytes>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub storage: BTreeMap<U256, U256>,
}

pub(super) fn changes(state: EvmState) -> BTreeMap<Address, Change> {
    let touched = state.iter().filter(|(_, it)| it.is_touched());
    touched
        .map(|(&address, account)| {
            if account.is_selfdestructed() {
                // It was made in this very transaction, but its address may have held ether before.
                return (address, Change::default());
            }
            let info = &account.info;
            let code = info.code.as_ref().filter(|_| account.is_created());
            let slots = account.changed_storage_slots();
            let change = Change {
                balance: info.balance,
                nonce: info.nonce,
                code: code.map(Bytecode::original_bytes),
                storage: slots.map(|(&key, slot)| (key, slot.present_value)).collect(),
            };
            (address, change)
        })
        .collect()
}

/// The values that something has had, each with the block that set it.
type History<T> = Vec<(u64, T)>;

fn value_at<T>(history: Option<&History<T>>, block: u64) -> Option<&T> {
    let history = history?;
    history[..history.partition_point(|(since, _)| *since <= block)].last().map(|(_, value)| value)
}

#[derive(Default)]
pub(super) struct State {
    pub blocks: Vec<Mined>,
    accounts: HashMap<Address, History<AccountInfo>>,
    storage: HashMap<(Address, U256), History<U256>>,
}

impl State {
    pub(super) fn push(&mut self, mut block: Mined) {
        let number = self.blocks.len() as u64;
        block.creator = block.creation.as_ref().and_then(|(created, _)| {
            let mut sent =
                block.changes.iter().map(|(&from, it)| (from, it.nonce.saturating_sub(1)));
            sent.find(|(from, nonce)| from.create(*nonce) == *created)
        });
        for (address, change) in std::mem::take(&mut block.changes) {
            let mut info = self.at(number).account(address);
            (info.balance, info.nonce) = (change.balance, change.nonce);
            if let Some(code) = change.code {
                info = info.with_code(Bytecode::new_legacy(code));
            }
            self.accounts.entry(address).or_default().push((number, info));
            for (key, value) in change.storage {
                self.storage.entry((address, key)).or_default().push((number, value));
            }
        }
        self.blocks.push(block);
    }

    pub(super) fn at(&self, block: u64) -> Snapshot<'_> {
        Snapshot { state: self, block }
    }
}

/// The state after one block.
pub(super) struct Snapshot<'a> {
    state: &'a State,
    block: u64,
}

impl Snapshot<'_> {
    pub(super) fn account(&self, address: Address) -> AccountInfo {
        let Ok(account) = self.basic_ref(address);
        account.unwrap_or_default()
    }
}

impl DatabaseRef for Snapshot<'_> {
    type Error = Infallible;

    fn basic_ref(&self, address: Address) -> Result<Option<AccountInfo>, Infallible> {
        Ok(value_at(self.state.accounts.get(&address), self.block).cloned())
    }

    /// Every account carries its code, so only the empty code is ever looked up.
    fn code_by_hash_ref(&self, _: B256) -> Result<Bytecode, Infallible> {
        Ok(Bytecode::default())
    }

    fn storage_ref(&self, address: Address, key: U256) -> Result<U256, Infallible> {
        let history = self.state.storage.get(&(address, key));
        Ok(value_at(history, self.block).copied().unwrap_or_default())
    }

    fn block_hash_ref(&self, number: u64) -> Result<B256, Infallible> {
        Ok(self.state.blocks.get(number as usize).map(|block| block.hash).unwrap_or_default())
    }
}
