//! What one call, read or check has gathered so far.

use alloy_primitives::{Address, Bytes};
use zkay_client::Snapshot;
use zkay_ir::query::{Answer, Query};
use zkay_wasm_abi::Failure;

use crate::call::Transaction;
use crate::keys::Keys;
use crate::stop::Stop;

#[derive(Default)]
pub(crate) struct Task {
    pub snapshot: Snapshot,
    /// What its last step has asked for.
    pub asked: Vec<Query>,
    pub keys: Keys,
    pub transaction: Option<Transaction>,
}

impl Task {
    /// Takes the node's answer to each query that was asked, in hex.
    pub(crate) fn learn(&mut self, answers: &[String]) -> Result<(), Failure> {
        for (query, text) in std::mem::take(&mut self.asked).into_iter().zip(answers) {
            let answer = match query {
                Query::Code(_) => text.parse().ok().map(Answer::Bytes),
                _ => text.parse().ok().map(Answer::Word),
            };
            let malformed = || Failure::new("provider", "the node's answer makes no sense");
            self.snapshot.extend([(query, answer.ok_or_else(malformed)?)]);
        }
        Ok(())
    }

    pub(crate) fn advance(&mut self) {
        self.snapshot = Snapshot::default();
    }

    /// Asks, together, for those of `queries` that are new.
    pub(crate) fn require(&self, queries: impl IntoIterator<Item = Query>) -> Result<(), Stop> {
        let new = Vec::from_iter(queries.into_iter().filter(|it| self.snapshot.get(it).is_none()));
        if new.is_empty() { Ok(()) } else { Err(zkay_client::Error::Missing(new).into()) }
    }

    pub(crate) fn code(&self, address: Address) -> Result<&Bytes, Stop> {
        match self.snapshot.get(&Query::Code(address)) {
            Some(Answer::Bytes(code)) => Ok(code),
            _ => Err(zkay_client::Error::Missing(vec![Query::Code(address)]).into()),
        }
    }
}
