//! A chain in this process, on revm, under Osaka rules (so with the EIP-2537 precompiles).
//!
//! Gas is counted but costs nothing, any address can send without a signature, and each
//! transaction is a block. One that reverts is not mined.

mod journal;
mod state;

use std::fs::File;
use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{SystemTime, UNIX_EPOCH};

use alloy_primitives::{Address, B256, Bytes, TxKind, U256, keccak256};
use revm::context::result::{ExecutionResult, Output};
use revm::context::{BlockEnv, CfgEnv, TxEnv};
use revm::primitives::hardfork::SpecId;
use revm::{Context, DatabaseRef, ExecuteEvm, MainBuilder, MainContext};

use super::{
    Answer, Block, Chain, ChainError, Log, Origin, Query, Receipt, Transaction, fetch_one_by_one,
};
use journal::Journal;
use state::{Change, Mined, State};

const CHAIN_ID: u64 = 1337;
/// The most gas that one transaction may use (EIP-7825).
const GAS_LIMIT: u64 = 1 << 24;
const FUNDED_ACCOUNTS: usize = 20;
/// A million ether.
const FUNDS: u128 = 10u128.pow(24);

/// The embedded chain.
pub struct Embedded {
    inner: Mutex<Inner>,
    accounts: usize,
    size_limits: bool,
}

struct Inner {
    state: State,
    journal: Option<Journal>,
}

impl Default for Embedded {
    fn default() -> Embedded {
        Embedded::with_accounts(FUNDED_ACCOUNTS)
    }
}

impl Embedded {
    /// A fresh chain in memory, with twenty funded accounts.
    pub fn new() -> Embedded {
        Embedded::default()
    }

    /// A fresh chain in memory, with this many funded accounts.
    pub fn with_accounts(accounts: usize) -> Embedded {
        let mut state = State::default();
        state.push(genesis(accounts));
        Embedded { inner: Mutex::new(Inner { state, journal: None }), accounts, size_limits: true }
    }

    /// The chain saved in `dir`, which is started if there is none. Processes may share it.
    pub fn open(dir: &Path) -> Result<Embedded, ChainError> {
        let journal = Some(Journal::open(dir, &genesis(FUNDED_ACCOUNTS))?);
        let mut inner = Inner { state: State::default(), journal };
        inner.catch_up()?;
        Ok(Embedded { inner: Mutex::new(inner), accounts: FUNDED_ACCOUNTS, size_limits: true })
    }

    /// Lifts Ethereum's limits on the size of code, for contracts built without the optimiser.
    pub fn without_size_limits(self) -> Embedded {
        Embedded { size_limits: false, ..self }
    }

    /// The funded account with this index. It is the same on every embedded chain.
    pub fn account(index: usize) -> Address {
        Address::from_word(keccak256(format!("zkay embedded account {index}")))
    }

    fn inner(&self) -> MutexGuard<'_, Inner> {
        self.inner.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs `transaction` on the state after block `parent`, as a part of `block`.
    fn execute(
        &self,
        state: &State,
        transaction: &Transaction,
        parent: u64,
        block: Block,
    ) -> Result<(Output, u64, Mined), ChainError> {
        let mut cfg = CfgEnv::new_with_spec(SpecId::OSAKA);
        cfg.chain_id = CHAIN_ID;
        if !self.size_limits {
            cfg.limit_contract_code_size = Some(1 << 20);
            cfg.limit_contract_initcode_size = Some(1 << 21);
            cfg.tx_gas_limit_cap = Some(u64::MAX);
        }
        let gas_limit = if self.size_limits { GAS_LIMIT } else { 16 * GAS_LIMIT };
        let environment = BlockEnv {
            number: U256::from(block.number),
            timestamp: U256::from(block.timestamp),
            gas_limit,
            prevrandao: Some(B256::ZERO),
            ..Default::default()
        };
        let nonce = state.at(parent).account(transaction.from).nonce;
        let request = TxEnv {
            caller: transaction.from,
            kind: transaction.to.map_or(TxKind::Create, TxKind::Call),
            data: transaction.data.clone(),
            value: transaction.value,
            chain_id: Some(CHAIN_ID),
            gas_limit,
            nonce,
            ..Default::default()
        };
        let context = Context::mainnet().with_cfg(cfg).with_block(environment);
        let done = context.with_ref_db(state.at(parent)).build_mainnet().transact(request);
        let done = done.map_err(|error| ChainError::Refused(error.to_string()))?;
        let gas = done.result.tx_gas_used();
        let (output, logs) = match done.result {
            ExecutionResult::Success { output, logs, .. } => (output, logs),
            ExecutionResult::Revert { output, .. } => return Err(ChainError::reverted(&output)),
            ExecutionResult::Halt { reason, .. } => {
                return Err(ChainError::Reverted { reason: Some(reason.to_string()) });
            }
        };
        let identity = [transaction.from.as_slice(), &nonce.to_be_bytes(), &transaction.data];
        let mined = Mined {
            timestamp: block.timestamp,
            hash: keccak256(identity.concat()),
            creation: output.address().map(|&address| (address, transaction.data.clone())),
            changes: state::changes(done.state),
            logs,
            creator: None,
        };
        Ok((output, gas, mined))
    }
}

impl Inner {
    /// Takes in what other processes have mined. None can mine while the result is held.
    fn catch_up(&mut self) -> Result<Option<File>, ChainError> {
        let Some(journal) = &mut self.journal else { return Ok(None) };
        let lock = journal.lock()?;
        journal.catch_up(&mut self.state)?;
        Ok(Some(lock))
    }

    /// The caller has caught up, and holds the lock.
    fn append(&mut self, block: Mined) -> Result<(), ChainError> {
        if let Some(journal) = &mut self.journal {
            journal.append(&block)?;
        }
        self.state.push(block);
        Ok(())
    }

    fn origin(&self, address: Address, height: u64) -> Option<Origin> {
        let block = self.state.blocks.get(usize::try_from(height).ok()?)?;
        let (_, data) = block.creation.clone().filter(|(created, _)| *created == address)?;
        Some(Origin { data, height, creator: block.creator })
    }

    fn block(&self, number: u64) -> Block {
        let number = number.min(self.state.blocks.len() as u64 - 1);
        let timestamp = self.state.blocks[number as usize].timestamp;
        Block { number, timestamp, gas_limit: GAS_LIMIT, base_fee: Some(0), ..Default::default() }
    }
}

impl Chain for Embedded {
    fn id(&self) -> u64 {
        CHAIN_ID
    }

    fn accounts(&self) -> Result<Vec<Address>, ChainError> {
        Ok((0..self.accounts).map(Embedded::account).collect())
    }

    fn head(&self) -> Result<Block, ChainError> {
        let mut inner = self.inner();
        inner.catch_up()?;
        Ok(inner.block(u64::MAX))
    }

    fn balance(&self, account: Address, block: u64) -> Result<U256, ChainError> {
        Ok(self.inner().state.at(block).account(account).balance)
    }

    fn nonce(&self, account: Address, block: u64) -> Result<u64, ChainError> {
        Ok(self.inner().state.at(block).account(account).nonce)
    }

    fn code(&self, address: Address, block: u64) -> Result<Bytes, ChainError> {
        let code = self.inner().state.at(block).account(address).code;
        Ok(code.map(|code| code.original_bytes()).unwrap_or_default())
    }

    fn storage(&self, address: Address, slot: U256, block: u64) -> Result<U256, ChainError> {
        let Ok(value) = self.inner().state.at(block).storage_ref(address, slot);
        Ok(value)
    }

    fn call(&self, transaction: &Transaction, block: u64) -> Result<Bytes, ChainError> {
        let inner = self.inner();
        let block = inner.block(block);
        Ok(self.execute(&inner.state, transaction, block.number, block)?.0.into_data())
    }

    fn send(&self, transaction: &Transaction) -> Result<Receipt, ChainError> {
        let mut inner = self.inner();
        let _lock = inner.catch_up()?;
        let head = inner.block(u64::MAX);
        let mut block = head.next();
        block.timestamp = transaction.timestamp.unwrap_or(block.timestamp).max(head.timestamp + 1);
        let (output, gas, mined) = self.execute(&inner.state, transaction, head.number, block)?;
        let (hash, created) = (mined.hash, output.address().copied());
        let (output, logs) = (Some(output.into_data()), mined.logs(block.number).collect());
        inner.append(mined)?;
        Ok(Receipt { hash, block: block.number, gas, created, output, logs })
    }

    fn logs(&self, address: Address, blocks: RangeInclusive<u64>) -> Result<Vec<Log>, ChainError> {
        let inner = self.inner();
        let mined =
            blocks.map_while(|it| Some((it, inner.state.blocks.get(usize::try_from(it).ok()?)?)));
        let logs = mined.flat_map(|(height, block)| block.logs(height));
        Ok(logs.filter(|log| log.address == address).collect())
    }

    fn advance_time(&self, seconds: u64) -> Result<(), ChainError> {
        let mut inner = self.inner();
        let _lock = inner.catch_up()?;
        let head = inner.block(u64::MAX);
        // Each later block needs a later time still.
        let timestamp =
            now().max(head.timestamp).checked_add(seconds.max(1)).filter(|it| *it < 1 << 63);
        let timestamp =
            timestamp.ok_or_else(|| ChainError::Refused("that is too far ahead".into()))?;
        let hash = keccak256([head.number, timestamp].map(u64::to_be_bytes).concat());
        inner.append(Mined { timestamp, hash, ..Default::default() })
    }

    fn creation(&self, address: Address, block: u64) -> Result<Option<Bytes>, ChainError> {
        Ok(self.inner().origin(address, block).map(|origin| origin.data))
    }

    fn fetch(&self, queries: &[Query], block: u64) -> Result<Vec<Answer>, ChainError> {
        let hash = |height| {
            let Ok(hash) = self.inner().state.at(block).block_hash_ref(height);
            Ok(hash)
        };
        fetch_one_by_one(self, queries, block, hash)
    }

    fn origin(
        &self,
        address: Address,
        number: u64,
        _: &Block,
    ) -> Result<Option<Origin>, ChainError> {
        Ok(self.inner().origin(address, number))
    }
}

impl Block {
    /// A guess at the block after this one, if it were mined now. Its `evm_number` stays, since
    /// many blocks in a row share one.
    pub fn next(self) -> Block {
        let timestamp = now().max(self.timestamp.saturating_add(1));
        Block { number: self.number.saturating_add(1), timestamp, ..self }
    }
}

fn now() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_secs())
}

fn genesis(accounts: usize) -> Mined {
    let funded = Change { balance: U256::from(FUNDS), ..Default::default() };
    let changes = (0..accounts).map(|index| (Embedded::account(index), funded.clone())).collect();
    Mined { timestamp: now(), changes, ..Default::default() }
}
