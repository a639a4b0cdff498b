//! A contract's logs, in pages that the node accepts.

use std::ops::RangeInclusive;

use alloy_primitives::{Address, B256, Bytes, U64};
use serde::Deserialize;
use serde_json::json;

use super::Node;
use super::failure::Cause;
use super::request::Request;
use crate::chain::{ChainError, Log};

/// After so many pages in a row, a page twice as wide is tried. The limit may have been on the
/// number of logs, which a quiet stretch is far below.
const PAGES_BEFORE_WIDENING: u32 = 8;

/// A log in a receipt.
#[derive(Deserialize)]
pub(super) struct Logged {
    address: Address,
    topics: Vec<B256>,
    data: Bytes,
}

impl Logged {
    pub(super) fn of(self, block: u64, transaction: B256) -> Log {
        Log { address: self.address, topics: self.topics, data: self.data, block, transaction }
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Found {
    #[serde(flatten)]
    log: Logged,
    block_number: U64,
    transaction_hash: B256,
    log_index: U64,
    #[serde(default)]
    removed: bool,
}

impl Node {
    /// Nodes limit the blocks or the logs of one request, and word that in many ways. So any page
    /// that is refused for no other known cause is halved.
    pub(super) fn paged_logs(
        &self,
        address: Address,
        blocks: RangeInclusive<u64>,
    ) -> Result<Vec<Log>, ChainError> {
        let (mut first, end) = blocks.into_inner();
        let (mut logs, mut width, mut streak) = (Vec::new(), u64::MAX, 0);
        while first <= end {
            let last = first.saturating_add(width - 1).min(end);
            let filter = json!([{ "address": address, "fromBlock": U64::from(first), "toBlock": U64::from(last) }]);
            let mut reply = self.transport.one(Request::read("eth_getLogs", filter.clone()));
            if reply.cause() == Some(Cause::Missing) {
                reply = self.transport.one(Request::recent("eth_getLogs", filter));
            }
            let is_final = |cause| matches!(cause, Cause::Pruned | Cause::Missing);
            if first < last && reply.cause().is_some_and(|cause| !is_final(cause)) {
                (width, streak) = ((last - first).div_ceil(2), 0);
                continue;
            }
            let mut page: Vec<Found> = reply.parse()?;
            page.retain(|it| !it.removed && it.log.address == address);
            page.sort_by_key(|it| (it.block_number, it.log_index));
            logs.extend(
                page.into_iter().map(|it| it.log.of(it.block_number.to(), it.transaction_hash)),
            );
            streak += 1;
            if streak % PAGES_BEFORE_WIDENING == 0 {
                width = width.saturating_mul(2);
            }
            let Some(next) = last.checked_add(1) else { break };
            first = next;
        }
        Ok(logs)
    }
}
