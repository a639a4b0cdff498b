//! A chain behind a JSON-RPC node.

mod send;
mod signer;
mod transport;

use std::path::PathBuf;
use std::time::Duration;

use alloy_primitives::{Address, Bytes, U64, U128, U256};
use serde::Deserialize;
use serde_json::{Value, json};
pub use signer::{Signer, SignerError};
pub use transport::Endpoint;
use transport::Transport;

use super::{Block, Chain, ChainError, Receipt, Transaction};
use crate::Settings;

/// A connection to a node.
pub struct Node {
    transport: Transport,
    id: u64,
    options: Options,
}

struct Options {
    signer: Option<Signer>,
    receipt_timeout: Duration,
    max_fee_per_gas: Option<u128>,
    lock_dir: PathBuf,
}

impl Node {
    /// Connects. `signer` signs for its account, and the node for those that it holds.
    pub fn connect(
        endpoint: Endpoint,
        signer: Option<Signer>,
        settings: &Settings,
    ) -> Result<Node, ChainError> {
        let transport = Transport::new(endpoint, settings.request_timeout);
        let id = transport.read::<U64>("eth_chainId", json!([]))?.to();
        let options = Options {
            signer,
            receipt_timeout: settings.receipt_timeout,
            max_fee_per_gas: settings.max_fee_per_gas,
            lock_dir: settings.data_dir.join("locks"),
        };
        Ok(Node { transport, id, options })
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Header {
    number: U64,
    timestamp: U64,
    gas_limit: U64,
    #[serde(default)]
    miner: Address,
    #[serde(default)]
    difficulty: U256,
    #[serde(default)]
    mix_hash: U256,
    base_fee_per_gas: Option<U128>,
}

#[derive(Deserialize)]
struct Body {
    transactions: Vec<Included>,
}

/// A transaction of any type, those of rollups included.
#[derive(Deserialize)]
struct Included {
    from: Option<Address>,
    to: Option<Address>,
    nonce: Option<U256>,
    input: Option<Bytes>,
}

fn request(transaction: &Transaction) -> Value {
    let Transaction { from, to, data, value, .. } = transaction;
    let mut fields = json!({ "from": from, "data": data, "value": value });
    if let Some(to) = to {
        fields["to"] = json!(to);
    }
    fields
}

impl Chain for Node {
    fn id(&self) -> u64 {
        self.id
    }

    fn accounts(&self) -> Result<Vec<Address>, ChainError> {
        let held: Vec<Address> = match self.transport.read("eth_accounts", json!([])) {
            Err(ChainError::Refused(_)) => Vec::new(),
            held => held?,
        };
        let local = self.options.signer.as_ref().map(Signer::address);
        Ok(local.into_iter().chain(held.into_iter().filter(|&it| Some(it) != local)).collect())
    }

    fn head(&self) -> Result<Block, ChainError> {
        let header: Header =
            self.transport.read("eth_getBlockByNumber", json!(["latest", false]))?;
        Ok(Block {
            number: header.number.to(),
            timestamp: header.timestamp.to(),
            coinbase: header.miner,
            gas_limit: header.gas_limit.to(),
            difficulty: if header.difficulty.is_zero() {
                header.mix_hash
            } else {
                header.difficulty
            },
            base_fee: header.base_fee_per_gas.map(|fee| fee.to()),
            evm_number: None,
        })
    }

    fn balance(&self, account: Address, block: u64) -> Result<U256, ChainError> {
        self.transport.read("eth_getBalance", json!([account, U64::from(block)]))
    }

    fn nonce(&self, account: Address, block: u64) -> Result<u64, ChainError> {
        let params = json!([account, U64::from(block)]);
        Ok(self.transport.read::<U64>("eth_getTransactionCount", params)?.to())
    }

    fn code(&self, address: Address, block: u64) -> Result<Bytes, ChainError> {
        self.transport.read("eth_getCode", json!([address, U64::from(block)]))
    }

    fn storage(&self, address: Address, slot: U256, block: u64) -> Result<U256, ChainError> {
        let params = json!([address, slot, U64::from(block)]);
        // Ganache gives `0x` for a slot that was never written.
        let word: Bytes = self.transport.read("eth_getStorageAt", params)?;
        U256::try_from_be_slice(&word).ok_or(ChainError::Malformed("an overlong slot".into()))
    }

    fn call(&self, transaction: &Transaction, block: u64) -> Result<Bytes, ChainError> {
        self.transport.read("eth_call", json!([request(transaction), U64::from(block)]))
    }

    fn send(&self, transaction: &Transaction) -> Result<Receipt, ChainError> {
        self.transact(transaction)
    }

    fn creation(&self, address: Address, block: u64) -> Result<Option<Bytes>, ChainError> {
        let params = json!([U64::from(block), true]);
        let body: Option<Body> = self.transport.read("eth_getBlockByNumber", params)?;
        // An address follows from its creator and a nonce, so no other transaction can claim it.
        Ok(body.into_iter().flat_map(|body| body.transactions).find_map(|it| {
            let creates = it.to.is_none() && it.from?.create(it.nonce?.try_into().ok()?) == address;
            it.input.filter(|_| creates)
        }))
    }
}
