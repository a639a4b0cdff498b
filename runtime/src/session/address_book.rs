//! Remembers where PKIs and verifiers were deployed, so that later deployments share them, and
//! which constructors have been checked, so that a node need not keep old blocks. It also
//! remembers how far each contract's notes have been read.
//!
//! An address is only a hint: the contract there is checked before each use.

use std::collections::HashMap;
use std::fs::File;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use alloy_primitives::{Address, B256};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use zkay_client::Bookmarks;

use crate::files::{self, At, FileError};
use crate::json;

const ADDRESS_FORMAT: &str = "zkay-address";
const RECORD_FORMAT: &str = "zkay-deployment";
const BOOKMARKS_FORMAT: &str = "zkay-bookmarks";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Entry {
    address: Address,
}

#[derive(Serialize, Deserialize)]
struct Read {
    accounts: Bookmarks,
}

/// A deployment that this data folder has made or checked. It holds for one address on one chain.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Record {
    /// The SHA-256 of its creation code, without arguments.
    pub creation: B256,
    /// The SHA-256 of its code on chain, with the immutables.
    pub code: B256,
    /// The PKI and the verifiers that its constructor was given.
    pub links: Vec<Address>,
    /// The sender and nonce of its transaction.
    pub creator: Option<(Address, u64)>,
    /// The height of its block.
    pub height: u64,
    /// The hash of that block.
    pub block: B256,
    /// The hash of block 0, if the node had it.
    pub genesis: Option<B256>,
}

pub(super) enum AddressBook {
    Memory(Mutex<HashMap<String, Vec<u8>>>),
    Folder(PathBuf),
}

impl AddressBook {
    /// The address of `code` on a chain: the remembered one if it is `good`, or one from `deploy`.
    pub(super) fn find_or_deploy<E: From<FileError>>(
        &self,
        chain_id: u64,
        code: &[u8],
        good: impl Fn(Address) -> Result<bool, E>,
        deploy: impl FnOnce() -> Result<Address, E>,
    ) -> Result<Address, E> {
        let _lock = self.lock()?;
        if let Some(address) = self.address(chain_id, code)
            && good(address)?
        {
            return Ok(address);
        }
        let address = deploy()?;
        self.put(address_name(chain_id, code), ADDRESS_FORMAT, &Entry { address })?;
        Ok(address)
    }

    /// Where an account of this data folder has deployed the creation code `code`.
    pub(super) fn address(&self, chain_id: u64, code: &[u8]) -> Option<Address> {
        self.get(&address_name(chain_id, code), ADDRESS_FORMAT).map(|entry: Entry| entry.address)
    }

    pub(super) fn record(&self, chain_id: u64, address: Address) -> Option<Record> {
        self.get(&record_name(chain_id, address), RECORD_FORMAT)
    }

    pub(super) fn remember(
        &self,
        chain_id: u64,
        address: Address,
        record: &Record,
    ) -> Result<(), FileError> {
        self.put(record_name(chain_id, address), RECORD_FORMAT, record)
    }

    pub(super) fn forget(&self, chain_id: u64, address: Address) -> Result<(), FileError> {
        let name = record_name(chain_id, address);
        match self {
            AddressBook::Memory(known) => {
                known.lock().unwrap_or_else(PoisonError::into_inner).remove(&name);
                Ok(())
            }
            AddressBook::Folder(dir) => match std::fs::remove_file(dir.join(&name)) {
                Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(()),
                removed => removed.at("remove", &dir.join(name)),
            },
        }
    }

    pub(super) fn bookmarks(&self, chain_id: u64, address: Address) -> Bookmarks {
        let read = self.get(&bookmarks_name(chain_id, address), BOOKMARKS_FORMAT);
        read.map(|read: Read| read.accounts).unwrap_or_default()
    }

    pub(super) fn keep_bookmarks(
        &self,
        chain_id: u64,
        address: Address,
        accounts: Bookmarks,
    ) -> Result<(), FileError> {
        self.put(bookmarks_name(chain_id, address), BOOKMARKS_FORMAT, &Read { accounts })
    }

    fn lock(&self) -> Result<Option<File>, FileError> {
        let AddressBook::Folder(dir) = self else { return Ok(None) };
        files::lock(&dir.join("lock")).map(Some)
    }

    fn get<T: DeserializeOwned>(&self, name: &str, format: &str) -> Option<T> {
        let bytes = match self {
            AddressBook::Memory(known) => {
                known.lock().unwrap_or_else(PoisonError::into_inner).get(name)?.clone()
            }
            AddressBook::Folder(dir) => files::read(&dir.join(name)).ok()?,
        };
        json::parse_stored(&bytes, format, VERSION).ok()
    }

    fn put(&self, name: String, format: &str, entry: &impl Serialize) -> Result<(), FileError> {
        let mut fields = serde_json::json!(entry);
        (fields["format"], fields["version"]) = (format.into(), VERSION.into());
        let bytes = fields.to_string().into_bytes();
        match self {
            AddressBook::Memory(known) => {
                known.lock().unwrap_or_else(PoisonError::into_inner).insert(name, bytes);
                Ok(())
            }
            AddressBook::Folder(dir) => {
                files::create_dir(dir)?;
                files::write(&dir.join(name), &bytes)
            }
        }
    }
}

fn address_name(chain_id: u64, code: &[u8]) -> String {
    format!("{chain_id}-{:x}.json", files::sha256(code))
}

fn record_name(chain_id: u64, address: Address) -> String {
    format!("{chain_id}-{address:#x}.json")
}

fn bookmarks_name(chain_id: u64, address: Address) -> String {
    format!("{chain_id}-{address:#x}.bookmarks.json")
}
