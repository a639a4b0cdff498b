//! The account's secret key: finding the one that it has announced, and making one to announce.

use std::cell::OnceCell;

use alloy_primitives::Address;
use serde::Deserialize;
use zkay_client::{DerivationError, Instance, KeyRequest, Snapshot, announcement};
use zkay_crypto::SecretKey;
use zkay_wasm_abi::{Buffer, Failure, Reply, exactly};

use crate::contract::Contract;
use crate::done;
use crate::stop::Stop;
use crate::task::Task;

/// The secret keys that one task has been given, or has made.
#[derive(Default)]
pub(crate) struct Keys {
    given: Vec<SecretKey>,
    fresh: OnceCell<SecretKey>,
}

impl Keys {
    /// The secret half of the key that `account` has announced, if it has.
    pub(crate) fn announced(
        &self,
        instance: &Instance,
        snapshot: &Snapshot,
        account: Address,
    ) -> Result<Option<&SecretKey>, Stop> {
        let Some(key) = instance.announced_key(snapshot, account)? else { return Ok(None) };
        let found = self.given.iter().find(|it| instance.cipher().public_key(it) == key);
        found.map(Some).ok_or(Stop::Locked)
    }

    /// A key that no one has seen. It is made once, since under RSA that takes seconds.
    pub(crate) fn fresh(&self, instance: &Instance) -> &SecretKey {
        self.fresh.get_or_init(|| instance.cipher().generate_key())
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", rename_all_fields = "camelCase")]
pub(crate) enum Step {
    /// Whether the account has announced a key. If so, the task then has its secret half.
    IsAnnounced(Address),
    /// Takes the attached keys, and tells whether the account has announced one of them.
    Unlock(Address),
    /// Gives the position of the first attached key that fits the cipher, or else attaches a new one.
    Choose,
    /// The calldata that announces the attached key.
    Announcement(Address),
    /// The texts from whose signatures the account's key may come. The first is for a new key.
    Texts { account: Address, chain_id: u64 },
    /// Attaches the key for one of those texts, and gives the chain id that it names. A new key
    /// takes two signatures, and any other one.
    Derive { account: Address, chain_id: u64, text: usize },
    /// Fails, since the account's signatures give other keys than it has announced.
    Different(Address),
}

impl Step {
    pub(crate) fn run(
        self,
        contract: &Contract,
        task: &mut Task,
        attachments: Vec<Buffer>,
    ) -> Result<Reply, Stop> {
        let (instance, params) = (contract.instance()?, contract.client.params());
        let parse = |bytes: &Buffer| {
            SecretKey::from_bytes(bytes).ok().filter(|key| key.fits(params.cipher, params.curve))
        };
        let fitting = || attachments.iter().filter_map(parse);
        let requests = |account, chain_id| -> Result<Vec<KeyRequest>, Stop> {
            Ok(instance.key_requests(account, task.code(account)?, chain_id)?)
        };
        match self {
            Step::IsAnnounced(account) => {
                Ok(done(task.keys.announced(instance, &task.snapshot, account)?.is_some()))
            }
            Step::Unlock(account) => {
                task.keys.given.extend(fitting());
                match task.keys.announced(instance, &task.snapshot, account) {
                    Err(Stop::Locked) => Ok(done(false)),
                    found => Ok(done(found?.is_some())),
                }
            }
            Step::Choose => Ok(match attachments.iter().position(|it| parse(it).is_some()) {
                Some(position) => done(position),
                None => done(()).attach(task.keys.fresh(instance).to_bytes()),
            }),
            Step::Announcement(account) => {
                let key =
                    fitting().next().ok_or_else(|| Failure::internal("no key is attached"))?;
                Ok(done(announcement(instance.cipher(), &key, account)))
            }
            Step::Texts { account, chain_id } => {
                Ok(done(Vec::from_iter(requests(account, chain_id)?.iter().map(KeyRequest::text))))
            }
            Step::Derive { account, chain_id, text } => {
                let request = requests(account, chain_id)?.into_iter().nth(text);
                let request = request.ok_or_else(|| Failure::internal("there is no such text"))?;
                let key = match &attachments[..] {
                    [first, second] => request.new_key([first, second])?,
                    _ => request.key(&exactly::<1>(attachments)?[0])?,
                };
                Ok(done(request.chain_id()).attach(key.to_bytes()))
            }
            Step::Different(account) => {
                Err(Failure::new("key-missing", DerivationError::Different(account)).into())
            }
        }
    }
}
