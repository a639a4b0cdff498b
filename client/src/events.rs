//! Finds the event behind a log, and its arguments.

use alloy_dyn_abi::DynSolValue;
use alloy_primitives::{B256, U256};
use zkay_ir::interface::Type;
use zkay_ir::schema::{DataType, Event};

use crate::abi::{address, labels};
use crate::sealed::{Collector, Holder};
use crate::{Instance, Result, Sealed, Snapshot};

/// A log, as everyone sees it.
#[derive(Clone, Debug)]
pub struct SealedEvent {
    /// Its position among the schema's events.
    pub declared: usize,
    /// Its arguments. One that has no name goes by its position. An `indexed` string, array or
    /// struct is the hash that the log has of it.
    pub args: Vec<(String, Sealed)>,
}

impl Instance {
    /// The event that this contract has logged, unless its sources declare none that fits, or
    /// several anonymous ones.
    pub fn event(
        &self,
        snapshot: &Snapshot,
        topics: &[B256],
        data: &[u8],
    ) -> Result<Option<SealedEvent>> {
        let mut anonymous = Vec::new();
        for (declared, event) in self.events_with(topics) {
            match self.arguments(snapshot, event, topics, data)? {
                Some(args) if event.anonymous => anonymous.push(SealedEvent { declared, args }),
                Some(args) => return Ok(Some(SealedEvent { declared, args })),
                None => {}
            }
        }
        Ok(anonymous.pop().filter(|_| anonymous.is_empty()))
    }

    fn events_with(&self, topics: &[B256]) -> impl Iterator<Item = (usize, &Event)> {
        self.artifact().schema.events.iter().enumerate().filter(move |(_, event)| {
            let indexed = event.indexed.iter().filter(|it| **it).count();
            topics.len() == indexed + usize::from(!event.anonymous)
                && (event.anonymous
                    || topics[0] == self.signature_hash(&event.name, types_on_chain(event)))
        })
    }

    fn arguments(
        &self,
        snapshot: &Snapshot,
        event: &Event,
        topics: &[B256],
        data: &[u8],
    ) -> Result<Option<Vec<(String, Sealed)>>> {
        let Some(tokens) = self.event_tokens(event, topics, data) else { return Ok(None) };
        let accounts: Vec<_> = tokens.iter().map(|it| Some(address(it.as_uint()?.0))).collect();
        let (sender, mut args) = (accounts.get(event.params.len()).copied().flatten(), Vec::new());
        for ((label, ty), token) in labels(&event.params).zip(event.logged_types()).zip(&tokens) {
            let mut collector = Collector::new(self, snapshot, sender);
            collector.arguments = &accounts;

            let Some(value) = collector.value(ty, token, Holder::All) else { return Ok(None) };
            args.push((label, collector.seal(value)?));
        }
        Ok(Some(args))
    }

    /// One token for each argument, from the topics and the data.
    fn event_tokens(
        &self,
        event: &Event,
        topics: &[B256],
        data: &[u8],
    ) -> Option<Vec<DynSolValue>> {
        let indexed = event.indexed.iter().chain(event.logs_sender().then_some(&false));
        let in_data = types_on_chain(event).zip(indexed.clone()).filter(|(_, indexed)| !**indexed);
        let tokens = self.tokens(in_data.map(|(ty, _)| ty), data)?;
        // Nothing but its shape tells an anonymous event, so the data must be that and no more.
        if event.anonymous && DynSolValue::Tuple(tokens.clone()).abi_encode_params() != data {
            return None;
        }
        let topics = topics.iter().skip(usize::from(!event.anonymous));
        let (mut topics, mut tokens) =
            (topics.map(|it| U256::from_be_bytes(it.0).into()), tokens.into_iter());
        indexed.map(|indexed| if *indexed { topics.next() } else { tokens.next() }).collect()
    }
}

/// The types in the event's signature.
fn types_on_chain(event: &Event) -> impl Iterator<Item = &DataType> {
    static SENDER: DataType = DataType::Word(Type::Address);
    event.params.iter().map(|param| &param.ty).chain(event.logs_sender().then_some(&SENDER))
}
