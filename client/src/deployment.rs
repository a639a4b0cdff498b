//! Tells whether an account deployed a contract directly (rule 15).
//!
//! Code at an address that an account's nonce gives can never be replaced, since the nonce is used
//! once. A factory can put other code at the address of a destroyed contract.

use alloy_primitives::Address;

/// How many of a creator's transactions are tried, before and after the one that is known.
const NONCE_SEARCH: u64 = 2048;

/// Those of `contracts` that none of `creators` has deployed near the nonce that comes with it.
pub fn made_by_none<T>(
    contracts: impl IntoIterator<Item = (T, Address)>,
    creators: &[(Address, u64)],
) -> Vec<(T, Address)> {
    let mut unproven = Vec::from_iter(contracts);
    let mut nearest_first = (1..=NONCE_SEARCH).flat_map(|distance| {
        creators.iter().flat_map(move |(creator, nonce)| {
            let nonces = [nonce.checked_sub(distance), nonce.checked_add(distance)];
            nonces.into_iter().flatten().map(|nonce| creator.create(nonce))
        })
    });
    while !unproven.is_empty()
        && let Some(direct) = nearest_first.next()
    {
        unproven.retain(|(_, at)| *at != direct);
    }
    unproven
}
