//! The price of gas, from the node's suggestions.

use alloy_primitives::U128;
use serde::Deserialize;
use serde_json::json;

use super::request::{Reply, Request};
use crate::chain::ChainError;

#[derive(Clone, Copy)]
pub(super) enum Fees {
    Legacy { gas_price: u128 },
    Dynamic { max: u128, tip: u128 },
}

#[derive(Deserialize)]
struct FeeHistory {
    /// For each block, the tips at the percentiles asked for.
    reward: Vec<Vec<U128>>,
}

/// The three ways to ask, the best first. Not every node has each, and one trip carries them all.
pub(super) fn suggestions() -> [Request; 3] {
    [
        Request::read("eth_maxPriorityFeePerGas", json!([])),
        Request::read("eth_feeHistory", json!(["0x9", "latest", [50]])),
        Request::read("eth_gasPrice", json!([])),
    ]
}

impl Fees {
    /// From the replies to [`suggestions`]. No gas costs more than `cap`.
    pub(super) fn choose(
        [tip, history, gas_price]: [Reply<'_>; 3],
        base_fee: Option<u128>,
        cap: u128,
    ) -> Result<Fees, ChainError> {
        let wei = |reply: Reply<'_>| reply.parse::<U128>().map(|wei| wei.to::<u128>());
        let (price, fees) = match base_fee {
            None => wei(gas_price).map(|gas_price| (gas_price, Fees::Legacy { gas_price }))?,
            Some(base_fee) => {
                let tip = match wei(tip).ok().or_else(|| median_tip(history)) {
                    Some(tip) => tip,
                    None => wei(gas_price)?.saturating_sub(base_fee),
                };
                // Twice the base fee lasts through five full blocks.
                let max = base_fee.saturating_mul(2).saturating_add(tip).min(cap);
                (base_fee, Fees::Dynamic { max, tip: tip.min(max) })
            }
        };
        if price > cap {
            let why = format!("gas costs {price} wei, above `blockchain_max_fee_per_gas`");
            return Err(ChainError::Refused(why));
        }
        Ok(fees)
    }
}

/// An empty block reports a tip of zero, which says nothing of what the next one wants.
fn median_tip(history: Reply<'_>) -> Option<u128> {
    let rewards = history.parse::<FeeHistory>().ok()?.reward.into_iter().flatten();
    let mut tips: Vec<u128> = rewards.map(|tip| tip.to()).filter(|&tip| tip > 0).collect();
    tips.sort_unstable();
    tips.get(tips.len() / 2).copied()
}
