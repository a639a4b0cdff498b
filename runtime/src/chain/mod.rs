//! The chains that zkay talks to: the embedded one, and nodes over JSON-RPC.

pub mod abi;
mod embedded;
mod rpc;

use std::ops::RangeInclusive;

use alloy_primitives::{Address, B256, Bytes, U256};
pub use embedded::Embedded;
pub use rpc::{Endpoint, Node, Signer, SignerError};

pub use zkay_ir::query::{Answer, Query};

use crate::files::FileError;

/// What code can learn of a block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Block {
    /// Its height.
    pub number: u64,
    /// Its time, in seconds since 1970.
    pub timestamp: u64,
    /// Who gets its fees.
    pub coinbase: Address,
    /// The most gas that it can use.
    pub gas_limit: u64,
    /// `block.prevrandao`, once `block.difficulty`.
    pub difficulty: U256,
    /// Its base fee, on a chain that has one.
    pub base_fee: Option<u128>,
    /// `block.number`, on a chain where that is not the height.
    pub evm_number: Option<u64>,
}

/// A call or a deployment, before fees and signing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Transaction {
    /// The sender.
    pub from: Address,
    /// The contract called, or `None` to deploy.
    pub to: Option<Address>,
    /// Calldata, or creation code.
    pub data: Bytes,
    /// The wei sent along.
    pub value: U256,
    /// The time at which it was simulated, and at which the embedded chain will mine it.
    pub timestamp: Option<u64>,
    /// The block on whose state it was simulated.
    pub simulated_on: Option<u64>,
    /// What to allow beyond its estimated gas, for what earlier transactions may make it cost.
    pub spare_gas: u64,
}

impl Transaction {
    /// A call with no ether.
    pub fn call(from: Address, to: Address, data: impl Into<Bytes>) -> Transaction {
        Transaction { from, to: Some(to), data: data.into(), ..Default::default() }
    }

    /// A deployment with no ether.
    pub fn create(from: Address, code: impl Into<Bytes>) -> Transaction {
        Transaction { from, data: code.into(), ..Default::default() }
    }

    /// The same, with `value` wei.
    pub fn with_value(self, value: U256) -> Transaction {
        Transaction { value, ..self }
    }
}

/// A transaction that succeeded.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Receipt {
    /// Its hash.
    pub hash: B256,
    /// The block that holds it.
    pub block: u64,
    /// The gas that it used.
    pub gas: u64,
    /// The contract that it deployed.
    pub created: Option<Address>,
    /// What it returned. Only the embedded chain tells.
    pub output: Option<Bytes>,
    /// What every contract logged in it, in order.
    pub logs: Vec<Log>,
}

/// What a contract has logged.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Log {
    /// The contract.
    pub address: Address,
    /// The hash of the event's signature, unless it is anonymous, and its `indexed` arguments.
    pub topics: Vec<B256>,
    /// Its other arguments.
    pub data: Bytes,
    /// The height of its block.
    pub block: u64,
    /// The hash of its transaction.
    pub transaction: B256,
}

/// The transaction that deployed a contract.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Origin {
    /// Its creation code and arguments.
    pub data: Bytes,
    /// The height of its block.
    pub height: u64,
    /// Its sender and nonce, if the chain tells.
    pub creator: Option<(Address, u64)>,
}

/// The answer of [`Chain::survey`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Survey {
    /// The code at each address.
    pub codes: Vec<Bytes>,
    /// The hash of each block, unless the chain lacks it.
    pub hashes: Vec<Option<B256>>,
}

/// An Ethereum chain. Every read names its block, so many reads can see one state.
pub trait Chain: Send + Sync {
    /// The chain id.
    fn id(&self) -> u64;

    /// The accounts that can send.
    fn accounts(&self) -> Result<Vec<Address>, ChainError>;

    /// The latest block.
    fn head(&self) -> Result<Block, ChainError>;

    /// The wei that `account` has.
    fn balance(&self, account: Address, block: u64) -> Result<U256, ChainError>;

    /// The number of transactions that `account` has sent.
    fn nonce(&self, account: Address, block: u64) -> Result<u64, ChainError>;

    /// The code at `address`.
    fn code(&self, address: Address, block: u64) -> Result<Bytes, ChainError>;

    /// A storage slot of the contract at `address`.
    fn storage(&self, address: Address, slot: U256, block: u64) -> Result<U256, ChainError>;

    /// Runs a transaction without sending it, and gives what it returns.
    fn call(&self, transaction: &Transaction, block: u64) -> Result<Bytes, ChainError>;

    /// Sends a transaction, at most once, and waits until it is mined.
    fn send(&self, transaction: &Transaction) -> Result<Receipt, ChainError>;

    /// The data of the transaction in `block` that deployed `address`, if there is one.
    fn creation(&self, address: Address, block: u64) -> Result<Option<Bytes>, ChainError>;

    /// As [`Chain::send`], and adds to `gas` what the sender has paid for, even if it reverts.
    fn send_metered(
        &self,
        transaction: &Transaction,
        gas: &mut u64,
    ) -> Result<Receipt, ChainError> {
        self.send(transaction).inspect(|receipt| *gas = gas.saturating_add(receipt.gas))
    }

    /// The answer to each query, in as few round trips as the chain allows.
    fn fetch(&self, queries: &[Query], block: u64) -> Result<Vec<Answer>, ChainError> {
        let hash = |_| Err(ChainError::Refused("it tells no block hashes".into()));
        fetch_one_by_one(self, queries, block, hash)
    }

    /// The latest block, once it holds every transaction that `sender` has pending.
    fn settled_head(&self, _sender: Address) -> Result<Block, ChainError> {
        self.head()
    }

    /// What a mined transaction returned, if the chain can tell.
    fn output(&self, receipt: &Receipt) -> Option<Bytes> {
        receipt.output.clone()
    }

    /// The transaction that deployed `address` directly while `block.number` was `number`.
    fn origin(
        &self,
        address: Address,
        number: u64,
        _head: &Block,
    ) -> Result<Option<Origin>, ChainError> {
        let data = self.creation(address, number)?;
        Ok(data.map(|data| Origin { data, height: number, creator: None }))
    }

    /// The code at `addresses` in `block`, and the hashes of the blocks at `heights` up to it.
    ///
    /// The hashes let a data folder remember what it has checked. A chain that never drops a
    /// block, and is quick to ask, need not give them.
    fn survey(
        &self,
        addresses: &[Address],
        heights: &[u64],
        block: u64,
    ) -> Result<Survey, ChainError> {
        let codes = addresses.iter().map(|&address| self.code(address, block));
        Ok(Survey { codes: codes.collect::<Result<_, _>>()?, hashes: vec![None; heights.len()] })
    }

    /// What the contract at `address` has logged in `blocks`, in order. They have been mined.
    fn logs(
        &self,
        _address: Address,
        _blocks: RangeInclusive<u64>,
    ) -> Result<Vec<Log>, ChainError> {
        Err(ChainError::Refused("it tells no logs".into()))
    }

    /// Mines an empty block, `seconds` later than it would be. Only a development chain can.
    fn advance_time(&self, _seconds: u64) -> Result<(), ChainError> {
        Err(ChainError::Refused("its clock cannot be moved".into()))
    }

    /// Whether a node signs for `account`, and so could sign anything in its name.
    #[doc(hidden)]
    fn node_signs_for(&self, _account: Address) -> Result<bool, ChainError> {
        Ok(false)
    }

    /// Whether nothing on it has value. Only the id counts: a local socket may still be mainnet.
    fn is_development(&self) -> bool {
        matches!(self.id(), 1337 | 31337)
    }
}

fn fetch_one_by_one(
    chain: &(impl Chain + ?Sized),
    queries: &[Query],
    block: u64,
    block_hash: impl Fn(u64) -> Result<B256, ChainError>,
) -> Result<Vec<Answer>, ChainError> {
    let answer = |query: &Query| match query {
        Query::Balance(account) => chain.balance(*account, block).map(Answer::Word),
        Query::Nonce(account) => chain.nonce(*account, block).map(U256::from).map(Answer::Word),
        Query::Code(address) => chain.code(*address, block).map(Answer::Bytes),
        Query::Storage(address, slot) => chain.storage(*address, *slot, block).map(Answer::Word),
        Query::BlockHash(height) => block_hash(*height).map(|hash| Answer::Word(hash.into())),
    };
    queries.iter().map(answer).collect()
}

/// A chain refused a request, or could not be reached.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum ChainError {
    #[error("reverted on chain{}", reason.as_ref().map(|why| format!(": {why}")).unwrap_or_default())]
    Reverted { reason: Option<String> },
    #[error("the chain refused the request: {0}")]
    Refused(String),
    #[error(
        "nothing can sign for {0}: the node does not hold its key\n\
         Give it with --blockchain-keystore FILE, or in ZKAY_PRIVATE_KEY."
    )]
    NoSigner(Address),
    #[error("cannot reach the node at {node}: {why}")]
    Unreachable { node: String, why: String },
    #[error(
        "transaction {transaction} was sent, but its outcome is unknown: {why}\n\
         It was not sent again. Look it up before you repeat the call."
    )]
    Unconfirmed { transaction: String, why: String },
    #[error(
        "transaction {transaction} is still pending after {seconds} s, so nothing was sent\n\
         Try again once it is mined, or raise --blockchain-receipt-timeout."
    )]
    Pending { transaction: String, seconds: u64 },
    #[error(
        "the node is behind: its latest block is {head}, but block {seen} has been mined\n\
         Try again, or use another node. If the chain was reset, delete {}.",
        path.display()
    )]
    Behind { head: u64, seen: u64, path: std::path::PathBuf },
    #[error(
        "cannot check the constructor of {address}: the node has pruned the block that deployed it\n\
         Use it once through a node that keeps old blocks. This data folder then remembers the check."
    )]
    Pruned { address: Address },
    #[error("this chain has no {feature}, which the contract needs\nCompile it with {remedy}.")]
    Unsupported { feature: &'static str, remedy: &'static str },
    #[error("the chain's answer makes no sense: {0}")]
    Malformed(String),
    #[error("the embedded chain in {} {why}", path.display())]
    Damaged { path: std::path::PathBuf, why: String },
    #[error(transparent)]
    File(#[from] FileError),
}

impl ChainError {
    fn reverted(output: &[u8]) -> ChainError {
        ChainError::Reverted { reason: abi::revert_reason(output) }
    }
}
