//! The latest block: never one older than what has been seen, and past the sender's pending
//! transactions.

use std::time::Duration;

use alloy_primitives::{Address, B256, U64, U128, U256};
use serde::Deserialize;
use serde_json::json;

use super::Node;
use super::request::{Backoff, Reply, Request};
use super::watermark::Mark;
use crate::chain::{Block, Chain, ChainError};

/// How long a development chain may be behind before it is taken to have been reverted.
const DEVELOPMENT_LAG: Duration = Duration::from_secs(3);

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Header {
    pub hash: Option<B256>,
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
    /// On Arbitrum, what `block.number` gives.
    l1_block_number: Option<U64>,
}

impl From<Header> for Block {
    fn from(header: Header) -> Block {
        let is_mined = !header.difficulty.is_zero();
        Block {
            number: header.number.to(),
            timestamp: header.timestamp.to(),
            coinbase: header.miner,
            gas_limit: header.gas_limit.to(),
            difficulty: if is_mined { header.difficulty } else { header.mix_hash },
            base_fee: header.base_fee_per_gas.map(|fee| fee.to()),
            evm_number: header.l1_block_number.map(|number| number.to()),
        }
    }
}

fn latest() -> Request {
    Request::recent("eth_getBlockByNumber", json!(["latest", false]))
}

/// The account's next nonce, counting the transactions in the node's pool.
pub(super) fn pending_nonce(account: Address) -> Request {
    Request::read("eth_getTransactionCount", json!([account, "pending"]))
}

/// Zero from a node that keeps no pool, and refuses the question.
pub(super) fn parse_pending_nonce(reply: Reply<'_>) -> Result<u64, ChainError> {
    if reply.cause().is_some() {
        return Ok(0);
    }
    Ok(reply.parse::<Option<U64>>()?.unwrap_or_default().to())
}

impl Node {
    /// How long a replica may be behind before its answer is believed.
    pub(super) fn longest_lag(&self) -> Duration {
        let lag = if self.is_development() { DEVELOPMENT_LAG } else { Duration::MAX };
        lag.min(self.transport.timeout)
    }

    /// The latest block, and the replies to requests that travel with it.
    pub(super) fn head_with<const N: usize>(
        &self,
        others: [Request; N],
    ) -> Result<(Block, [Reply<'_>; N]), ChainError> {
        let requests = [&others[..], &[latest()]].concat();
        let (floor, mut backoff) = (self.watermark.get(), Backoff::new(self.longest_lag()));
        loop {
            let mut replies = self.transport.many(&requests).into_iter();
            let mut reply = || replies.next().expect("each request has a reply");
            let others = std::array::from_fn(|_| reply());
            let head = Block::from(reply().parse::<Header>()?);
            match floor.filter(|floor| head.number < floor.height) {
                None => self.watermark.see(Mark::of(&head)),
                Some(floor) if floor.is_ahead_of(&head) && backoff.wait() => continue,
                Some(floor) if floor.is_ahead_of(&head) && !self.is_development() => {
                    let (head, seen, path) =
                        (head.number, floor.height, self.watermark.path.clone());
                    return Err(ChainError::Behind { head, seen, path });
                }
                Some(_) => self.watermark.lower(&head),
            }
            return Ok((head, others));
        }
    }

    pub(super) fn wait_for_pending(&self, sender: Address) -> Result<Block, ChainError> {
        let mined = Request::recent("eth_getTransactionCount", json!([sender, "latest"]));
        let (mut head, [pending, mined]) = self.head_with([pending_nonce(sender), mined])?;
        let awaited = parse_pending_nonce(pending)?;
        if awaited <= mined.parse::<U64>()?.to() {
            return Ok(head);
        }
        let (mut backoff, mut has_waited) = (Backoff::new(self.options.receipt_timeout), false);
        loop {
            // `latest` may have come from a replica that is behind, but a numbered block cannot.
            let mined = self.nonce(sender, head.number)?;
            if awaited <= mined {
                self.watermark.raise(Mark::of(&head));
                return Ok(head);
            } else if !std::mem::replace(&mut has_waited, true) {
                tracing::info!("waiting for a pending transaction of {sender}");
            }
            let has_time = backoff.wait();
            let (next, [pending]) = self.head_with([pending_nonce(sender)])?;
            // One replica without the transaction does not show that it was dropped, so the pool
            // is believed only in the end.
            match has_time {
                true => head = next,
                false if parse_pending_nonce(pending)? <= mined => return Ok(next),
                false => return Err(self.still_pending(format!("number {mined} of {sender}"))),
            }
        }
    }

    pub(super) fn still_pending(&self, transaction: String) -> ChainError {
        ChainError::Pending { transaction, seconds: self.options.receipt_timeout.as_secs() }
    }
}
