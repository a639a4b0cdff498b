//! Prices, signs and broadcasts a transaction once, then waits for its receipt.

use std::time::Duration;

use alloy_primitives::{Address, B256, Bytes, U64, U128, keccak256};
use serde::Deserialize;
use serde_json::{Value, json};

use super::failure::{Cause, Failure};
use super::fees::{self, Fees};
use super::head::{self, Header};
use super::logs::Logged;
use super::request::{Backoff, Reply, Request};
use super::watermark::Mark;
use super::{Node, Signer, call_object, state_request};
use crate::chain::{Block, Chain, ChainError, Query, Receipt, Transaction};
use crate::files;

/// The most gas that one transaction may ask for (EIP-7825).
const GAS_CAP: u64 = 1 << 24;
/// How long replicas are given to learn of a transaction whose broadcast had no clear answer.
const PROPAGATION: Duration = Duration::from_secs(3);

/// A transaction that lacks only its signature.
pub(super) struct Priced<'a> {
    pub transaction: &'a Transaction,
    pub chain_id: u64,
    pub nonce: u64,
    pub gas_limit: u64,
    pub fees: Fees,
}

impl Priced<'_> {
    fn to_json(&self) -> Value {
        let mut fields = call_object(self.transaction);
        fields["chainId"] = json!(U64::from(self.chain_id));
        fields["nonce"] = json!(U64::from(self.nonce));
        fields["gas"] = json!(U64::from(self.gas_limit));
        match self.fees {
            Fees::Legacy { gas_price } => fields["gasPrice"] = json!(U128::from(gas_price)),
            Fees::Dynamic { max, tip } => {
                fields["type"] = json!("0x2");
                fields["maxFeePerGas"] = json!(U128::from(max));
                fields["maxPriorityFeePerGas"] = json!(U128::from(tip));
            }
        }
        fields
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Mined {
    status: U64,
    block_number: U64,
    gas_used: U64,
    contract_address: Option<Address>,
    #[serde(default)]
    logs: Vec<Logged>,
}

enum Estimate {
    /// The gas to allow for.
    Gas(u64),
    /// The call passes at the head, and reverts on the pending state.
    RevertsNext(ChainError),
}

impl Node {
    pub(super) fn transact(
        &self,
        transaction: &Transaction,
        paid: &mut u64,
    ) -> Result<Receipt, ChainError> {
        let from = transaction.from;
        if self.signer_of(from).is_none() && !self.holds(from)? {
            return Err(ChainError::NoSigner(from));
        }
        // Two processes that share a data folder must not pick the same nonce. A replica may not
        // know of a pending transaction, so the next one waits until this one is mined.
        let lock = files::lock(&self.options.lock_dir.join(format!("{}-{from:x}", self.id)))?;
        let hash = self.broadcast(&self.price(transaction)?)?;
        tracing::debug!("sent transaction {hash}");
        let mined = self.wait(hash)?;
        drop(lock);

        let (block, gas) = (mined.block_number.to(), mined.gas_used.to());
        *paid = paid.saturating_add(gas);
        if mined.status.is_zero() {
            tracing::warn!("transaction {hash} was mined, and reverted");
            return Err(match self.call(transaction, block) {
                Err(reverted @ ChainError::Reverted { .. }) => reverted,
                _ => ChainError::Reverted { reason: None },
            });
        }
        let logs = mined.logs.into_iter().map(|log| log.of(block, hash)).collect();
        Ok(Receipt { hash, block, gas, created: mined.contract_address, output: None, logs })
    }

    fn signer_of(&self, account: Address) -> Option<&Signer> {
        self.options.signer.as_ref().filter(|signer| signer.address() == account)
    }

    /// Estimating the gas also runs the transaction, so one that would revert costs nothing.
    ///
    /// A replica that is behind answers for a tag such as `pending` without saying so. The nonce
    /// and the estimate are therefore also asked for at the head, by its number.
    fn price<'a>(&self, transaction: &'a Transaction) -> Result<Priced<'a>, ChainError> {
        let (from, call) = (transaction.from, call_object(transaction));
        let (mut backoff, mut has_waited) = (Backoff::new(self.options.receipt_timeout), false);
        let mut lag = Backoff::new(self.longest_lag());
        loop {
            let [tip, history, gas_price] = fees::suggestions();
            let (head, [pending_nonce, suggestions @ ..]) =
                self.head_with([head::pending_nonce(from), tip, history, gas_price])?;
            let cap = self.options.max_fee_per_gas.unwrap_or(u128::MAX);
            let fees = Fees::choose(suggestions, head.base_fee, cap)?;
            let [mined_nonce, at_head, on_pending] = self.transport.all([
                state_request(Query::Nonce(from), head.number),
                Request::recent("eth_estimateGas", json!([call, U64::from(head.number)])),
                Request::read("eth_estimateGas", json!([call, "pending"])),
            ]);
            let has_moved = transaction.simulated_on.is_some_and(|block| block != head.number);
            match self.reconcile(&call, at_head, on_pending, has_moved)? {
                Estimate::Gas(estimate) => {
                    let padded = estimate.saturating_add(transaction.spare_gas.max(estimate / 5));
                    let gas_limit = padded.min(head.gas_limit).min(GAS_CAP).max(estimate);
                    let mined_nonce = mined_nonce.parse::<U64>()?.to();
                    let nonce = head::parse_pending_nonce(pending_nonce)?.max(mined_nonce);
                    return Ok(Priced { transaction, chain_id: self.id, nonce, gas_limit, fees });
                }
                // Either a replica is behind, or the next block's time or number fails the call.
                Estimate::RevertsNext(reverted) if self.nothing_is_pending() => match lag.wait() {
                    true => continue,
                    false => return Err(reverted),
                },
                Estimate::RevertsNext(_) if has_waited => {}
                Estimate::RevertsNext(_) => {
                    has_waited = true;
                    tracing::info!(
                        "waiting for a pending transaction that conflicts with this one"
                    );
                }
            }
            if !backoff.wait() {
                return Err(self.still_pending("of another account, which conflicts,".into()));
            }
        }
    }

    /// `has_moved` tells that the head is no longer the block on which the call was simulated.
    fn reconcile(
        &self,
        call: &Value,
        at_head: Reply<'_>,
        on_pending: Reply<'_>,
        has_moved: bool,
    ) -> Result<Estimate, ChainError> {
        let gas = |reply: Reply<'_>| reply.parse::<U64>().map(|gas| gas.to::<u64>());
        let at_head = match at_head.cause() {
            // Older nodes take no block for an estimate.
            Some(Cause::Unsupported) => {
                self.transport.one(Request::read("eth_estimateGas", json!([call])))
            }
            _ => at_head,
        };
        match (gas(at_head), gas(on_pending)) {
            (Ok(_), Err(reverted @ ChainError::Reverted { .. })) => {
                Ok(Estimate::RevertsNext(reverted))
            }
            (Ok(at_head), on_pending) => Ok(Estimate::Gas(at_head.max(on_pending.unwrap_or(0)))),
            // The call may need the next block's time or number. But once the head has moved, the
            // pending state may be that of a replica which has not.
            (Err(ChainError::Reverted { .. }), Ok(on_pending)) if !has_moved => {
                Ok(Estimate::Gas(on_pending))
            }
            (Err(error), _) => Err(error),
        }
    }

    fn nothing_is_pending(&self) -> bool {
        let count = Request::read("eth_getBlockTransactionCountByNumber", json!(["pending"]));
        self.transport.one(count).parse::<U64>().is_ok_and(|count| count.is_zero())
    }

    fn broadcast(&self, priced: &Priced<'_>) -> Result<B256, ChainError> {
        let Some(signed) = self.sign(priced)? else { return self.broadcast_unsigned(priced) };
        let (hash, mut backoff) = (keccak256(&signed), Backoff::new(self.transport.timeout));
        let reply = loop {
            let reply =
                self.transport.one(Request::once("eth_sendRawTransaction", json!([signed])));
            // A replica that is behind finds the nonce too high. These bytes can be mined only once.
            if reply.cause() != Some(Cause::Missing) || !backoff.wait() {
                break reply;
            }
        };
        // Neither silence nor an error proves that the node has not taken it.
        let doubt = reply.result.as_ref().err().and_then(Failure::doubt);
        let is_likely = doubt.is_some() || reply.cause() == Some(Cause::NonceUsed);
        let patience = if is_likely { PROPAGATION } else { Duration::ZERO };
        if reply.result.is_ok() || self.knows(hash, patience) {
            return Ok(hash);
        }
        doubt.map_or_else(|| reply.parse(), |why| Err(unconfirmed(hash, why)))
    }

    fn knows(&self, hash: B256, patience: Duration) -> bool {
        let mut backoff = Backoff::new(patience);
        loop {
            let reply =
                self.transport.one(Request::read("eth_getTransactionByHash", json!([hash])));
            match reply.result {
                Ok(Value::Null) if backoff.wait() => {}
                found => return found.is_ok_and(|found| !found.is_null()),
            }
        }
    }

    /// Signing first gives the hash before anything is sent. `None` if the node cannot.
    fn sign(&self, priced: &Priced<'_>) -> Result<Option<Bytes>, ChainError> {
        if let Some(signer) = self.signer_of(priced.transaction.from) {
            return signer.sign(priced).map(|signed| Some(signed.into()));
        }
        let request = Request::read("eth_signTransaction", json!([priced.to_json()]));
        match self.transport.one(request).parse::<Value>() {
            Ok(signed) => {
                Ok(signed.as_str().or(signed["raw"].as_str()).and_then(|it| it.parse().ok()))
            }
            Err(ChainError::Refused(_)) => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn broadcast_unsigned(&self, priced: &Priced<'_>) -> Result<B256, ChainError> {
        let name = format!("number {} of {}", priced.nonce, priced.transaction.from);
        let request = Request::once("eth_sendTransaction", json!([priced.to_json()]));
        let reply = self.transport.one(request);
        if let Some(why) = reply.result.as_ref().err().and_then(Failure::doubt) {
            return Err(unconfirmed(name, why));
        }
        match reply.parse() {
            Err(ChainError::Malformed(why)) => Err(unconfirmed(name, why)),
            hash => hash,
        }
    }

    fn wait(&self, hash: B256) -> Result<Mined, ChainError> {
        let limit = self.options.receipt_timeout;
        let mut backoff = Backoff::new(limit);
        loop {
            let receipt = Request::read("eth_getTransactionReceipt", json!([hash]));
            let latest = Request::once("eth_getBlockByNumber", json!(["latest", false]));
            let [receipt, latest] = self.transport.all([receipt, latest]);
            let why = match receipt.parse::<Option<Mined>>() {
                Ok(Some(mined)) => {
                    // A receipt may come before its block does.
                    let height = mined.block_number.to();
                    let latest = latest.parse::<Header>().ok().map(Block::from);
                    let timestamp = latest.filter(|it| it.number >= height).map(|it| it.timestamp);
                    self.watermark.raise(Mark { height, timestamp });
                    return Ok(mined);
                }
                Ok(None) => format!("it was not mined within {} s", limit.as_secs()),
                Err(error) => error.to_string(),
            };
            if !backoff.wait() {
                return Err(unconfirmed(hash, why));
            }
        }
    }
}

fn unconfirmed(transaction: impl ToString, why: impl ToString) -> ChainError {
    ChainError::Unconfirmed { transaction: transaction.to_string(), why: why.to_string() }
}
