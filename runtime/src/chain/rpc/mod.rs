//! A chain behind a JSON-RPC node.

mod failure;
mod fees;
mod head;
mod history;
mod keystore;
mod logs;
mod request;
mod send;
mod signer;
mod transport;
mod watermark;

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use alloy_primitives::{Address, Bytes, U64, U256};
use request::{Reply, Request};
use serde_json::{Value, json};
pub use signer::{Signer, SignerError};
pub use transport::Endpoint;
use transport::Transport;
use watermark::Watermark;

use super::{Answer, Block, Chain, ChainError, Log, Origin, Query, Receipt, Survey, Transaction};
use crate::Settings;

/// How long the trace of a mined transaction is waited for.
const TRACE_LIMIT: Duration = Duration::from_secs(5);

/// A connection to a node.
pub struct Node {
    transport: Transport,
    id: u64,
    /// The accounts that the node held on connecting, if it has told.
    held: Option<Vec<Address>>,
    watermark: Watermark,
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
        let id = Request::read("eth_chainId", json!([]));
        let genesis = Request::once("eth_getBlockByNumber", json!(["0x0", false]));
        let (id, genesis, held) = if signer.is_some() {
            let [id, genesis] = transport.all([id, genesis]);
            (id, genesis, None)
        } else {
            let accounts = Request::once("eth_accounts", json!([]));
            let [id, genesis, accounts] = transport.all([id, genesis, accounts]);
            (id, genesis, parse_accounts(accounts).ok())
        };
        let id: u64 = id.parse::<U64>()?.to();
        let path = settings.data_dir.join("heights").join(format!("{id}.json"));
        let watermark = Watermark::new(path, history::parse_hash(genesis).unwrap_or_default());
        let options = Options {
            signer,
            receipt_timeout: settings.receipt_timeout,
            max_fee_per_gas: settings.max_fee_per_gas,
            lock_dir: settings.data_dir.join("locks"),
        };
        Ok(Node { transport, id, held, watermark, options })
    }

    fn held_now(&self) -> Result<Vec<Address>, ChainError> {
        parse_accounts(self.transport.one(Request::read("eth_accounts", json!([]))))
    }

    /// Whether the node signs for `account`, which it may have been given since we connected.
    fn holds(&self, account: Address) -> Result<bool, ChainError> {
        let held_then = self.held.as_ref().is_some_and(|held| held.contains(&account));
        Ok(held_then || self.held_now()?.contains(&account))
    }
}

fn parse_accounts(reply: Reply<'_>) -> Result<Vec<Address>, ChainError> {
    if reply.cause().is_some() { Ok(Vec::new()) } else { reply.parse() }
}

fn call_object(transaction: &Transaction) -> Value {
    let Transaction { from, to, data, value, .. } = transaction;
    let mut fields = json!({ "from": from, "data": data, "value": value });
    if let Some(to) = to {
        fields["to"] = json!(to);
    }
    fields
}

fn state_request(query: Query, block: u64) -> Request {
    let at = U64::from(block);
    match query {
        Query::Balance(account) => Request::recent("eth_getBalance", json!([account, at])),
        Query::Nonce(account) => Request::recent("eth_getTransactionCount", json!([account, at])),
        Query::Code(address) => Request::recent("eth_getCode", json!([address, at])),
        Query::Storage(address, slot) => {
            Request::recent("eth_getStorageAt", json!([address, slot, at]))
        }
        Query::BlockHash(height) => history::block(height, block, false),
    }
}

fn parse_slot(reply: Reply<'_>) -> Result<U256, ChainError> {
    // Ganache gives `0x` for a slot that was never written.
    let word: Bytes = reply.parse()?;
    U256::try_from_be_slice(&word).ok_or(ChainError::Malformed("an overlong slot".into()))
}

impl Chain for Node {
    fn id(&self) -> u64 {
        self.id
    }

    fn accounts(&self) -> Result<Vec<Address>, ChainError> {
        let held = self.held.clone().map_or_else(|| self.held_now(), Ok)?;
        let local = self.options.signer.as_ref().map(Signer::address);
        Ok(local.into_iter().chain(held.into_iter().filter(|&it| Some(it) != local)).collect())
    }

    fn node_signs_for(&self, account: Address) -> Result<bool, ChainError> {
        self.holds(account)
    }

    fn head(&self) -> Result<Block, ChainError> {
        Ok(self.head_with([])?.0)
    }

    fn balance(&self, account: Address, block: u64) -> Result<U256, ChainError> {
        self.transport.one(state_request(Query::Balance(account), block)).parse()
    }

    fn nonce(&self, account: Address, block: u64) -> Result<u64, ChainError> {
        Ok(self.transport.one(state_request(Query::Nonce(account), block)).parse::<U64>()?.to())
    }

    fn code(&self, address: Address, block: u64) -> Result<Bytes, ChainError> {
        self.transport.one(state_request(Query::Code(address), block)).parse()
    }

    fn storage(&self, address: Address, slot: U256, block: u64) -> Result<U256, ChainError> {
        parse_slot(self.transport.one(state_request(Query::Storage(address, slot), block)))
    }

    fn call(&self, transaction: &Transaction, block: u64) -> Result<Bytes, ChainError> {
        let params = json!([call_object(transaction), U64::from(block)]);
        self.transport.one(Request::recent("eth_call", params)).parse()
    }

    fn send(&self, transaction: &Transaction) -> Result<Receipt, ChainError> {
        self.transact(transaction, &mut 0)
    }

    fn send_metered(
        &self,
        transaction: &Transaction,
        gas: &mut u64,
    ) -> Result<Receipt, ChainError> {
        self.transact(transaction, gas)
    }

    fn creation(&self, address: Address, block: u64) -> Result<Option<Bytes>, ChainError> {
        Ok(self.origin_at(address, block, self.head()?.number)?.map(|origin| origin.data))
    }

    fn fetch(&self, queries: &[Query], block: u64) -> Result<Vec<Answer>, ChainError> {
        let requests: Vec<_> = queries.iter().map(|&query| state_request(query, block)).collect();
        let answer = |(query, reply): (&Query, Reply<'_>)| match query {
            Query::Balance(_) | Query::Nonce(_) => reply.parse().map(Answer::Word),
            Query::Code(_) => reply.parse().map(Answer::Bytes),
            Query::Storage(..) => parse_slot(reply).map(Answer::Word),
            Query::BlockHash(height) => match history::parse_hash(reply)? {
                Some(hash) => Ok(Answer::Word(hash.into())),
                None => Err(ChainError::Refused(format!("the node lacks block {height}"))),
            },
        };
        queries.iter().zip(self.transport.many(&requests)).map(answer).collect()
    }

    fn logs(&self, address: Address, blocks: RangeInclusive<u64>) -> Result<Vec<Log>, ChainError> {
        self.paged_logs(address, blocks)
    }

    fn advance_time(&self, seconds: u64) -> Result<(), ChainError> {
        if !self.is_development() {
            return Err(ChainError::Refused("only a development chain's clock is moved".into()));
        }
        self.transport.one(Request::once("evm_increaseTime", json!([seconds]))).parse::<Value>()?;
        self.transport.one(Request::once("evm_mine", json!([]))).parse::<Value>().map(drop)
    }

    fn settled_head(&self, sender: Address) -> Result<Block, ChainError> {
        self.wait_for_pending(sender)
    }

    fn output(&self, receipt: &Receipt) -> Option<Bytes> {
        let tracer = json!({ "tracer": "callTracer", "tracerConfig": { "onlyTopCall": true } });
        let request = Request::once("debug_traceTransaction", json!([receipt.hash, tracer]));
        let call = self.transport.try_once(request, TRACE_LIMIT)?;
        // A node without this tracer may answer with a trace of another shape.
        let is_call = call["from"].is_string() && call["error"].is_null();
        is_call.then(|| call["output"].as_str().unwrap_or_default().parse().ok())?
    }

    fn origin(
        &self,
        address: Address,
        number: u64,
        head: &Block,
    ) -> Result<Option<Origin>, ChainError> {
        match head.evm_number {
            None => self.origin_at(address, number, head.number),
            Some(_) => self.origin_under(address, number, head.number),
        }
    }

    fn survey(
        &self,
        addresses: &[Address],
        heights: &[u64],
        block: u64,
    ) -> Result<Survey, ChainError> {
        let codes = addresses.iter().map(|&address| Query::Code(address));
        let queries = codes.chain(heights.iter().map(|&height| Query::BlockHash(height)));
        let requests: Vec<_> = queries.map(|query| state_request(query, block)).collect();
        let mut replies = self.transport.many(&requests).into_iter();
        let codes = replies.by_ref().take(addresses.len()).map(Reply::parse);
        let codes = codes.collect::<Result<_, _>>()?;
        Ok(Survey { codes, hashes: replies.map(history::parse_hash).collect::<Result<_, _>>()? })
    }
}
