//! A chain that a test can watch and disturb.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex};

use zkay::{Address, U256};
use zkay_runtime::Bytes;
use zkay_runtime::chain::{
    Answer, Block, Chain, ChainError, Embedded, Query, Receipt, Transaction, abi,
};

type Hook = Box<dyn Fn() + Send + Sync>;

/// The embedded chain under any id. It records reads and sends, and lets a rival act before each.
pub struct Relay {
    chain: Arc<Embedded>,
    id: u64,
    pub sends: AtomicU32,
    pub fetches: AtomicU32,
    /// Every slot that has been read.
    reads: Mutex<Vec<U256>>,
    /// A slot, and the bits of it that a fetch gives wrongly.
    pub flips: Mutex<Option<(U256, U256)>>,
    rival: Hook,
}

impl Relay {
    pub fn new(chain: Arc<Embedded>, id: u64, rival: Hook) -> Arc<Relay> {
        Arc::new(Relay {
            chain,
            id,
            sends: AtomicU32::new(0),
            fetches: AtomicU32::new(0),
            reads: Mutex::default(),
            flips: Mutex::default(),
            rival,
        })
    }

    pub fn slots_read(&self) -> usize {
        self.reads.lock().unwrap().len()
    }

    /// Whether the entry under `key` of the mapping at `slot` has been read.
    pub fn has_read(&self, slot: u64, key: u64) -> bool {
        let slot = alloy_primitives::keccak256(abi::encode(&[], &[key, slot].map(U256::from)));
        self.reads.lock().unwrap().contains(&slot.into())
    }
}

impl Chain for Relay {
    fn id(&self) -> u64 {
        self.id
    }
    fn accounts(&self) -> Result<Vec<Address>, ChainError> {
        self.chain.accounts()
    }
    fn head(&self) -> Result<Block, ChainError> {
        self.chain.head()
    }
    fn balance(&self, account: Address, block: u64) -> Result<U256, ChainError> {
        self.chain.balance(account, block)
    }
    fn nonce(&self, account: Address, block: u64) -> Result<u64, ChainError> {
        self.chain.nonce(account, block)
    }
    fn code(&self, address: Address, block: u64) -> Result<Bytes, ChainError> {
        self.chain.code(address, block)
    }
    fn storage(&self, address: Address, slot: U256, block: u64) -> Result<U256, ChainError> {
        self.reads.lock().unwrap().push(slot);
        self.chain.storage(address, slot, block)
    }
    fn call(&self, transaction: &Transaction, block: u64) -> Result<Bytes, ChainError> {
        self.chain.call(transaction, block)
    }
    fn creation(&self, address: Address, block: u64) -> Result<Option<Bytes>, ChainError> {
        self.chain.creation(address, block)
    }
    fn fetch(&self, queries: &[Query], block: u64) -> Result<Vec<Answer>, ChainError> {
        self.fetches.fetch_add(1, Ordering::SeqCst);
        let slot =
            |query: &Query| if let Query::Storage(_, slot) = query { Some(*slot) } else { None };
        self.reads.lock().unwrap().extend(queries.iter().filter_map(slot));
        let (mut answers, flips) = (self.chain.fetch(queries, block)?, *self.flips.lock().unwrap());
        for (query, answer) in queries.iter().zip(&mut answers) {
            if let (Some((at, bits)), Answer::Word(word)) = (flips, answer)
                && slot(query) == Some(at)
            {
                *word ^= bits;
            }
        }
        Ok(answers)
    }
    fn send(&self, transaction: &Transaction) -> Result<Receipt, ChainError> {
        self.sends.fetch_add(1, Ordering::SeqCst);
        (self.rival)();
        self.chain.send(transaction)
    }
}
