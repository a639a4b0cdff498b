//! Prices, signs and broadcasts a transaction once, then waits for its receipt.

use std::time::{Duration, Instant};

use alloy_primitives::{Address, B256, Bytes, U64, U128, keccak256};
use serde::Deserialize;
use serde_json::{Value, json};

use super::transport::Failure;
use super::{Node, request};
use crate::chain::{Chain, ChainError, Receipt, Transaction};
use crate::files;

const GWEI: u128 = 1_000_000_000;
/// The most gas that one transaction may ask for (EIP-7825).
const GAS_CAP: u64 = 1 << 24;

#[derive(Clone, Copy)]
pub(super) enum Fees {
    Legacy { gas_price: u128 },
    Dynamic { max: u128, tip: u128 },
}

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
        let mut fields = request(self.transaction);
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
}

impl Node {
    pub(super) fn transact(&self, transaction: &Transaction) -> Result<Receipt, ChainError> {
        // Two processes that share a data folder must not pick the same nonce.
        let name = format!("{}-{:x}", self.id, transaction.from);
        let lock = files::lock(&self.options.lock_dir.join(name))?;
        let hash = self.broadcast(&self.price(transaction)?)?;
        drop(lock);
        tracing::debug!("sent transaction {hash}");

        let mined = self.wait(hash)?;
        let block = mined.block_number.to();
        if mined.status.is_zero() {
            tracing::warn!("transaction {hash} was mined, and reverted");
            return Err(match self.call(transaction, block) {
                Err(reverted @ ChainError::Reverted { .. }) => reverted,
                _ => ChainError::Reverted { reason: None },
            });
        }
        let (gas, created) = (mined.gas_used.to(), mined.contract_address);
        Ok(Receipt { hash, block, gas, created, output: None })
    }

    /// Estimating the gas also runs the transaction, so one that would revert costs nothing.
    fn price<'a>(&self, transaction: &'a Transaction) -> Result<Priced<'a>, ChainError> {
        let estimate: U64 =
            self.transport.read("eth_estimateGas", json!([request(transaction)]))?;
        let (estimate, head) = (estimate.to::<u64>(), self.head()?);
        let padded = estimate.saturating_add(estimate / 5);
        let gas_limit = padded.min(head.gas_limit).min(GAS_CAP).max(estimate);
        let params = json!([transaction.from, "pending"]);
        let nonce = self.transport.read::<U64>("eth_getTransactionCount", params)?.to();
        let fees = self.fees(head.base_fee)?;
        Ok(Priced { transaction, chain_id: self.id, nonce, gas_limit, fees })
    }

    fn fees(&self, base_fee: Option<u128>) -> Result<Fees, ChainError> {
        let ask = |method| self.transport.read::<U128>(method, json!([])).map(|wei| wei.to());
        let price = base_fee.map_or_else(|| ask("eth_gasPrice"), Ok)?;
        let cap = self.options.max_fee_per_gas.unwrap_or(u128::MAX);
        if price > cap {
            let why = format!("gas costs {price} wei, above `blockchain_max_fee_per_gas`");
            return Err(ChainError::Refused(why));
        } else if base_fee.is_none() {
            return Ok(Fees::Legacy { gas_price: price });
        }
        let tip = match ask("eth_maxPriorityFeePerGas") {
            Err(ChainError::Refused(_)) => GWEI,
            tip => tip?,
        };
        // Twice the base fee lasts through five full blocks.
        let max = price.saturating_mul(2).saturating_add(tip).min(cap);
        Ok(Fees::Dynamic { max, tip: tip.min(max) })
    }

    fn broadcast(&self, priced: &Priced<'_>) -> Result<B256, ChainError> {
        let Some(signed) = self.sign(priced)? else { return self.broadcast_unsigned(priced) };
        let hash = keccak256(&signed);
        let is_known = || {
            let found = self.transport.read::<Value>("eth_getTransactionByHash", json!([hash]));
            found.is_ok_and(|found| !found.is_null())
        };
        match self.transport.write("eth_sendRawTransaction", json!([signed])) {
            Ok(_) => Ok(hash),
            // Neither silence nor an error proves that the node has not taken it.
            Err(_) if is_known() => Ok(hash),
            Err(Failure::Silence(why)) => Err(unconfirmed(hash, why)),
            Err(refusal) => Err(self.transport.error(refusal)),
        }
    }

    /// Signing first gives the hash before anything is sent. `None` if the node cannot.
    fn sign(&self, priced: &Priced<'_>) -> Result<Option<Bytes>, ChainError> {
        let from = priced.transaction.from;
        if let Some(signer) = self.options.signer.as_ref().filter(|it| it.address() == from) {
            return signer.sign(priced).map(|signed| Some(signed.into()));
        } else if !self.accounts()?.contains(&from) {
            return Err(ChainError::NoSigner(from));
        }
        match self.transport.read::<Value>("eth_signTransaction", json!([priced.to_json()])) {
            Ok(signed) => {
                Ok(signed.as_str().or(signed["raw"].as_str()).and_then(|it| it.parse().ok()))
            }
            Err(ChainError::Refused(_)) => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn broadcast_unsigned(&self, priced: &Priced<'_>) -> Result<B256, ChainError> {
        let name = format!("number {} of {}", priced.nonce, priced.transaction.from);
        match self.transport.write("eth_sendTransaction", json!([priced.to_json()])) {
            Ok(hash) => serde_json::from_value(hash).map_err(|error| unconfirmed(name, error)),
            Err(Failure::Silence(why)) => Err(unconfirmed(name, why)),
            Err(refusal) => Err(self.transport.error(refusal)),
        }
    }

    fn wait(&self, hash: B256) -> Result<Mined, ChainError> {
        let (start, limit) = (Instant::now(), self.options.receipt_timeout);
        let mut pause = Duration::from_millis(10);
        loop {
            let why = match self.transport.read("eth_getTransactionReceipt", json!([hash])) {
                Ok(Some(mined)) => return Ok(mined),
                Ok(None) => format!("it was not mined within {} s", limit.as_secs()),
                Err(error) => error.to_string(),
            };
            if start.elapsed() >= limit {
                return Err(unconfirmed(hash, why));
            }
            std::thread::sleep(pause);
            pause = (2 * pause).min(Duration::from_secs(2));
        }
    }
}

fn unconfirmed(transaction: impl ToString, why: impl ToString) -> ChainError {
    ChainError::Unconfirmed { transaction: transaction.to_string(), why: why.to_string() }
}
