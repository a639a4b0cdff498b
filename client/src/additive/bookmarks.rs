//! How far each list of the heap has been read, so that the next read fetches only what is new.

use std::collections::BTreeMap;

use alloy_primitives::{Address, U256};
use serde::{Deserialize, Serialize};
use zkay_crypto::Ciphertext;
use zkay_crypto::additive::Sum;
use zkay_ir::additive::Prefix;

use super::Account;
use crate::Instance;

/// The most lists to remember for one account. Those that were read longest ago go first.
const MOST_LISTS: usize = 1024;

/// Sums of notes, each encrypted for its owner, so that it may be stored anywhere. A sum is only
/// ever used once it has been checked against the chain.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bookmarks(BTreeMap<Address, BTreeMap<u64, Bookmark>>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Bookmark {
    length: usize,
    /// It is higher for a later read.
    order: u64,
    sum: [Ciphertext; 3],
}

impl Bookmarks {
    /// The length up to which `owner` has read a list, and the sum there.
    pub(super) fn get(
        &self,
        instance: &Instance,
        owner: Account<'_>,
        list: u64,
    ) -> Option<(usize, Sum)> {
        let (bookmark, secret) = (self.0.get(&owner.address)?.get(&list)?, owner.secret?);
        let mut words = [U256::ZERO; 3];
        for (word, ciphertext) in words.iter_mut().zip(&bookmark.sum) {
            *word = instance.cipher().decrypt(ciphertext, secret, None).ok()?.plaintext;
        }
        Some((bookmark.length, Sum::from_words(words)))
    }

    pub(super) fn set(
        &mut self,
        instance: &Instance,
        owner: Account<'_>,
        prefix: Prefix,
        sum: &Sum,
    ) {
        let (Some(secret), cipher) = (owner.secret, instance.cipher()) else { return };
        let lists = self.0.entry(owner.address).or_default();
        if lists.get(&prefix.list).is_some_and(|known| known.length >= prefix.length) {
            return;
        }
        let key = cipher.public_key(secret);
        let encrypted = sum.words().map(|word| cipher.encrypt(word, owner.address, secret, &key));
        if let [Ok(low), Ok(high), Ok(blinding)] = encrypted {
            let sum = [low.0, high.0, blinding.0];
            let order = lists.values().map(|it| it.order.saturating_add(1)).max().unwrap_or(0);
            lists.insert(prefix.list, Bookmark { length: prefix.length, order, sum });
        }
        let oldest = lists.iter().min_by_key(|(_, it)| it.order).map(|(list, _)| *list);
        if let Some(oldest) = oldest.filter(|_| lists.len() > MOST_LISTS) {
            lists.remove(&oldest);
        }
    }

    pub(super) fn forget(&mut self, owner: Address) {
        self.0.remove(&owner);
    }
}
