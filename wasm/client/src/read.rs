//! Reads state and events, and opens what the account owns of them.

use alloy_primitives::{Address, B256, Bytes};
use alloy_sol_types::SolValue;
use serde::Deserialize;
use serde_json::json;
use zkay_client::{Error, Instance, Sealed, Value};
use zkay_crypto::SecretKey;
use zkay_wasm_abi::Reply;

use crate::contract::Contract;
use crate::done;
use crate::stop::Stop;
use crate::task::Task;
use crate::value::{self, Argument};

#[derive(Deserialize)]
pub(crate) struct Variable {
    account: Address,
    name: String,
    keys: Vec<Argument>,
}

#[derive(Deserialize)]
pub(crate) struct Logs {
    account: Address,
    logs: Vec<Log>,
}

#[derive(Deserialize)]
struct Log {
    topics: Vec<B256>,
    data: Bytes,
}

/// The account's secret key, if it needs one for its parts of `values`. The keys of their authors are
/// asked for in the same round trip.
fn secret_for<'a>(
    instance: &Instance,
    task: &'a Task,
    account: Address,
    values: &[&Sealed],
) -> Result<Option<&'a SecretKey>, Stop> {
    if !values.iter().any(|sealed| sealed.needs_key_of(account)) {
        return Ok(None);
    }
    let authors = values.iter().flat_map(|sealed| instance.opening_reads(sealed, account));
    task.require(authors.chain(instance.key_slots(account)))?;
    task.keys.announced(instance, &task.snapshot, account)
}

impl Variable {
    pub(crate) fn read(self, contract: &Contract, task: &Task) -> Result<Reply, Stop> {
        let (Variable { account, name, keys }, instance) = (self, contract.instance()?);
        let names = |word: &str| contract.named(word, account);
        let path = contract.client.path(&name, &value::decode(keys), &names)?;
        if let Some(getter) = contract.client.getter_of_constant(&path) {
            return Ok(done(json!({ "getter": getter })));
        }
        let sealed = instance.read(&task.snapshot, &path)?;
        let secret = secret_for(instance, task, account, &[&sealed])?;
        let opened = instance.open(&task.snapshot, &sealed, &[(account, secret)])?;
        Ok(done(json!({
            "value": value::encode(&opened),
            "owner": sealed.owner().map(|owner| owner.to_string()),
            "stored": Bytes::from(sealed.stored.abi_encode_packed()),
        })))
    }
}

impl Logs {
    /// For each log, the name of its event and its arguments.
    pub(crate) fn decode(self, contract: &Contract, task: &Task) -> Result<Reply, Stop> {
        let (Logs { account, logs }, instance) = (self, contract.instance()?);
        let found = logs.iter().map(|log| instance.event(&task.snapshot, &log.topics, &log.data));
        let found = all_at_once(found)?;
        let sealed = found.iter().flatten().flat_map(|event| &event.args).map(|(_, it)| it);
        let sealed = Vec::from_iter(sealed);
        let readers = [(account, secret_for(instance, task, account, &sealed)?)];
        let open = |sealed: &&Sealed| match instance.open(&task.snapshot, sealed, &readers) {
            // Assembly can log anything, and one such log must not hide all the others.
            Err(Error::Crypto(_)) => Ok(sealed.value.clone()),
            value => value,
        };
        let mut values = all_at_once(sealed.iter().map(open))?.into_iter();

        let events = logs.into_iter().zip(&found).map(|(log, event)| {
            let (name, args) = match event {
                Some(event) => {
                    let labels = event.args.iter().map(|(label, _)| label.clone());
                    let declared = &contract.client.artifact().schema.events[event.declared];
                    (declared.name.as_str(), labels.zip(&mut values).collect())
                }
                None => {
                    let topics = log.topics.iter().map(|topic| Value::Bytes(topic.0.into()));
                    let topics = ("topics".into(), Value::Array(topics.collect()));
                    ("", vec![topics, ("data".into(), log.data.into())])
                }
            };
            json!({ "event": name, "args": value::encode_named(&args) })
        });
        Ok(done(Vec::from_iter(events)))
    }
}

/// Collects results. What any of them lacks is asked for in one round trip.
fn all_at_once<T>(results: impl Iterator<Item = Result<T, Error>>) -> Result<Vec<T>, Error> {
    let (mut values, mut missing) = (Vec::new(), Vec::new());
    for result in results {
        match result {
            Err(Error::Missing(queries)) => missing.extend(queries),
            result => values.push(result?),
        }
    }
    if missing.is_empty() { Ok(values) } else { Err(Error::Missing(missing)) }
}
