//! The chain at one block, fetched as the client asks for it.

use zkay_client::Snapshot;

use crate::Result;
use crate::chain::{Chain, ChainError, Query};

pub(super) struct State<'a> {
    chain: &'a dyn Chain,
    pub block: u64,
    snapshot: Snapshot,
}

impl<'a> State<'a> {
    pub(super) fn at(chain: &'a dyn Chain, block: u64) -> State<'a> {
        State { chain, block, snapshot: Snapshot::default() }
    }

    /// Fetches, together, those of `queries` that are new.
    pub(super) fn fetch(&mut self, mut queries: Vec<Query>) -> Result<(), ChainError> {
        queries.retain(|query| self.snapshot.get(query).is_none());
        queries.sort();
        queries.dedup();
        let answers =
            if queries.is_empty() { Vec::new() } else { self.chain.fetch(&queries, self.block)? };
        if answers.len() != queries.len() {
            return Err(ChainError::Malformed("it leaves a query unanswered".into()));
        }
        self.snapshot.extend(queries.into_iter().zip(answers));
        Ok(())
    }

    /// Runs a step of the client until it lacks nothing.
    pub(super) fn resolve<T>(
        &mut self,
        step: impl Fn(&Snapshot) -> zkay_client::Result<T>,
    ) -> Result<T> {
        loop {
            match step(&self.snapshot) {
                Err(zkay_client::Error::Missing(queries)) => self.fetch(queries)?,
                done => return Ok(done?),
            }
        }
    }
}
