//! What is known of the chain at one block, and what is still to be fetched.

use std::collections::{BTreeSet, HashMap};

use alloy_primitives::{Bytes, U256};
use zkay_ir::query::{Answer, Query};

use crate::{Error, Result};

/// Answers about the chain's state, all at one block.
#[derive(Clone, Debug, Default)]
pub struct Snapshot(HashMap<Query, Answer>);

impl Snapshot {
    /// The answer to `query`, if it has been fetched.
    pub fn get(&self, query: &Query) -> Option<&Answer> {
        self.0.get(query)
    }

    pub(crate) fn answers(&self) -> usize {
        self.0.len()
    }
}

impl Extend<(Query, Answer)> for Snapshot {
    fn extend<I: IntoIterator<Item = (Query, Answer)>>(&mut self, answers: I) {
        self.0.extend(answers);
    }
}

/// Reads a snapshot, and guesses that what it lacks is zero. Nothing that rests on a guess is kept.
pub(crate) struct Reader<'a> {
    snapshot: &'a Snapshot,
    missing: BTreeSet<Query>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(snapshot: &'a Snapshot) -> Reader<'a> {
        Reader { snapshot, missing: BTreeSet::new() }
    }

    fn answer(&mut self, query: Query) -> Option<&'a Answer> {
        let answer = self.snapshot.get(&query);
        self.missing.extend(answer.is_none().then_some(query));
        answer
    }

    pub(crate) fn word(&mut self, query: Query) -> U256 {
        self.known_word(query).unwrap_or_default()
    }

    /// The same, without the guess.
    pub(crate) fn known_word(&mut self, query: Query) -> Option<U256> {
        self.answer(query).map(|it| if let Answer::Word(word) = it { *word } else { U256::ZERO })
    }

    pub(crate) fn bytes(&mut self, query: Query) -> Bytes {
        if let Some(Answer::Bytes(bytes)) = self.answer(query) {
            bytes.clone()
        } else {
            Bytes::new()
        }
    }

    /// The number of answers that were guessed.
    pub(crate) fn guesses(&self) -> usize {
        self.missing.len()
    }

    /// Fails if anything was guessed.
    pub(crate) fn confirm(&self) -> Result<()> {
        if self.missing.is_empty() { Ok(()) } else { Err(self.missing()) }
    }

    /// The error that asks for what was guessed.
    pub(crate) fn missing(&self) -> Error {
        Error::Missing(self.missing.iter().copied().collect())
    }
}
