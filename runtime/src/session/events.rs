//! A contract's events, with what an account owns of them decrypted.

use std::fmt;
use std::ops::{Bound, RangeBounds};

use alloy_primitives::{Address, B256, Bytes};
use zkay_client::SealedEvent;

use super::read::Readers;
use super::state::State;
use super::{Deployed, Outcome};
use crate::chain::Log;
use crate::{Error, Result, Value, simulator, value};

/// An event, as one account sees it. It prints as `Paid(to: 0x…, amount: 5)`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// Its name. That is empty for a log that fits no event of the sources, whose arguments are
    /// then its `topics` and its `data`.
    pub name: String,
    /// Its arguments, in order. One without a name goes by its position, from 0. Another account's
    /// is [`Value::Encrypted`], and an `indexed` string, array or struct is its hash.
    pub args: Vec<(String, Value)>,
    /// The height of its block.
    pub block: u64,
    /// The hash of its transaction.
    pub transaction: B256,
    /// Its position among the schema's events.
    #[doc(hidden)]
    pub declared: Option<usize>,
}

impl Event {
    /// The argument called `name`.
    pub fn arg(&self, name: &str) -> Option<&Value> {
        self.args.iter().find(|(known, _)| known == name).map(|(_, value)| value)
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        value::invocation(&self.name, &self.args).fmt(f)
    }
}

impl Deployed {
    /// What it has logged in those of `blocks` that are mined, in order, with the arguments that
    /// `account` owns decrypted. `..` is every block since its deployment.
    pub fn events(&self, account: Address, blocks: impl RangeBounds<u64>) -> Result<Vec<Event>> {
        let (chain, head) = (self.session.chain(), self.session.chain().head()?.number);
        let first = match blocks.start_bound() {
            Bound::Included(&first) => Some(first),
            Bound::Excluded(before) => before.checked_add(1),
            Bound::Unbounded => {
                Some(self.session.book.record(chain.id(), self.address()).map_or(0, |it| it.height))
            }
        };
        let last = match blocks.end_bound() {
            Bound::Included(&last) => Some(last.min(head)),
            Bound::Excluded(after) => after.checked_sub(1).map(|last| last.min(head)),
            Bound::Unbounded => Some(head),
        };
        let Some((first, last)) = first.zip(last).filter(|(first, last)| first <= last) else {
            return Ok(Vec::new());
        };
        self.decode(&[account], &chain.logs(self.address(), first..=last)?, head)
    }

    /// Adds the events of its transaction. That has succeeded, so nothing here may fail it.
    pub(super) fn with_events(&self, sender: Address, outcome: Outcome) -> Outcome {
        let events = self.events_of(&[sender], &outcome).unwrap_or_else(|error| {
            tracing::warn!("cannot read the events of the transaction: {error}");
            Vec::new()
        });
        Outcome { events, ..outcome }
    }

    /// The events of a transaction, opened with the keys of all these accounts.
    pub(crate) fn events_of(&self, accounts: &[Address], outcome: &Outcome) -> Result<Vec<Event>> {
        let Some(receipt) = &outcome.receipt else { return Ok(Vec::new()) };
        self.decode(accounts, &receipt.logs, receipt.block)
    }

    /// Keys and owners never change, so any `block` that is not before the logs serves to read them.
    fn decode(&self, accounts: &[Address], logs: &[Log], block: u64) -> Result<Vec<Event>> {
        let (mut state, mut found) = (State::at(self.session.chain(), block), Vec::new());
        for log in logs.iter().filter(|log| log.address == self.address()) {
            found.push((log, state.resolve(|it| self.instance.event(it, &log.topics, &log.data))?));
        }
        let sealed = found.iter().flat_map(|(_, event)| event).flat_map(|event| &event.args);
        let sealed: Vec<_> = sealed.map(|(_, argument)| argument).collect();
        let readers = self.readers(&mut state, accounts, &sealed)?;
        found
            .iter()
            .map(|(log, event)| self.open_event(&mut state, log, event.as_ref(), &readers))
            .collect()
    }

    fn open_event(
        &self,
        state: &mut State<'_>,
        log: &Log,
        event: Option<&SealedEvent>,
        readers: &Readers,
    ) -> Result<Event> {
        let (block, transaction, declared) =
            (log.block, log.transaction, event.map(|it| it.declared));
        let Some(event) = event else {
            let topics: Vec<Bytes> = log.topics.iter().map(|topic| topic.0.into()).collect();
            let args =
                vec![("topics".into(), topics.into()), ("data".into(), log.data.clone().into())];
            return Ok(Event { name: String::new(), args, block, transaction, declared });
        };
        let name = self.compiled.artifact().schema.events[event.declared].name.clone();
        let mut args = Vec::new();
        for (label, sealed) in &event.args {
            let value = match self.open(state, sealed, readers) {
                // Assembly can log anything, and one such log must not hide all the others.
                Err(Error::Simulator(simulator::Error::Crypto(why))) => {
                    tracing::warn!("`{label}` of `{name}` in transaction {transaction}: {why}");
                    sealed.value.clone()
                }
                value => value?,
            };
            args.push((label.clone(), value));
        }
        Ok(Event { name, args, block, transaction, declared })
    }
}
