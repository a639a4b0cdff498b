//! Old blocks, which a node may have pruned: their hashes, and the deployments in them.

use alloy_primitives::{Address, B256, Bytes, U64, U256};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::json;

use super::Node;
use super::head::Header;
use super::request::{Reply, Request};
use crate::chain::{Block, ChainError, Origin};

/// A node that lacks a block this near the head is behind. It has pruned an older one.
const RECENT: u64 = 32;
/// How many headers one step of a search asks for.
const PROBES: u64 = 20;
/// How many whole blocks are asked for at once.
const SCANNED: u64 = 50;

#[derive(Deserialize)]
struct Body {
    #[serde(flatten)]
    header: Header,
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

/// Asks for a header or, if `whole`, also for the transactions.
pub(super) fn block(height: u64, head: u64, whole: bool) -> Request {
    let request =
        if head.saturating_sub(height) < RECENT { Request::recent } else { Request::read };
    request("eth_getBlockByNumber", json!([U64::from(height), whole]))
}

/// `None` if the node lacks the block, in whatever words it says so.
fn parse_block<T: DeserializeOwned>(reply: Reply<'_>) -> Result<Option<T>, ChainError> {
    if reply.cause().is_some() { Ok(None) } else { reply.parse() }
}

pub(super) fn parse_hash(reply: Reply<'_>) -> Result<Option<B256>, ChainError> {
    Ok(parse_block::<Header>(reply)?.and_then(|header| header.hash))
}

impl Node {
    /// The deployment of `address` in the block at `height`.
    pub(super) fn origin_at(
        &self,
        address: Address,
        height: u64,
        head: u64,
    ) -> Result<Option<Origin>, ChainError> {
        if height > head {
            return Ok(None);
        }
        let body = parse_block(self.transport.one(block(height, head, true)))?;
        let Body { transactions, .. } = body.ok_or(ChainError::Pruned { address })?;
        Ok(origin_in(transactions, address, height))
    }

    /// The deployment of `address` in any of the blocks whose `block.number` is `number`, on a
    /// chain where that is the height of another chain.
    pub(super) fn origin_under(
        &self,
        address: Address,
        number: u64,
        head: u64,
    ) -> Result<Option<Origin>, ChainError> {
        let (first, mut is_whole) = self.first_block_from(number, head)?;
        'scan: for start in (first..=head).step_by(SCANNED as usize) {
            let heights = start..=head.min(start.saturating_add(SCANNED - 1));
            let requests: Vec<_> = heights.clone().map(|it| block(it, head, true)).collect();
            for (height, reply) in heights.zip(self.transport.many(&requests)) {
                let Some(Body { header, transactions }) = parse_block(reply)? else {
                    is_whole = false;
                    break 'scan;
                };
                if Block::from(header).evm_number != Some(number) {
                    break 'scan;
                } else if let Some(origin) = origin_in(transactions, address, height) {
                    return Ok(Some(origin));
                }
            }
        }
        if is_whole { Ok(None) } else { Err(ChainError::Pruned { address }) }
    }

    /// The lowest height whose `block.number` is at least `number`, among the blocks that the node
    /// has, and whether it also has the block below.
    fn first_block_from(&self, number: u64, head: u64) -> Result<(u64, bool), ChainError> {
        let (mut low, mut high, mut has_parent) = (0, head.saturating_add(1), true);
        while low < high {
            let step = (high - low).div_ceil(PROBES);
            let heights: Vec<u64> = (1..=PROBES)
                .map_while(|probe| low.checked_add(probe.checked_mul(step)? - 1))
                .take_while(|&height| height < high)
                .collect();
            let requests: Vec<_> = heights.iter().map(|&it| block(it, head, false)).collect();
            for (height, reply) in heights.into_iter().zip(self.transport.many(&requests)) {
                let header = parse_block::<Header>(reply)?.map(Block::from);
                if header.is_some_and(|header| header.evm_number >= Some(number)) {
                    high = height;
                    break;
                }
                (low, has_parent) = (height + 1, header.is_some());
            }
        }
        Ok((low, has_parent))
    }
}

/// An address follows from its creator and a nonce, so no other transaction can claim it.
fn origin_in(transactions: Vec<Included>, address: Address, height: u64) -> Option<Origin> {
    transactions.into_iter().find_map(|it| {
        let (from, nonce) = (it.from?, it.nonce?.try_into().ok()?);
        let creates = it.to.is_none() && from.create(nonce) == address;
        creates.then_some(Origin { data: it.input?, height, creator: Some((from, nonce)) })
    })
}
