//! Remembers where PKIs and verifiers were deployed, so that later deployments share them.
//!
//! An entry is only a hint: the contract is checked before each use.

use std::collections::HashMap;
use std::fs::File;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use alloy_primitives::Address;
use serde::{Deserialize, Serialize};

use crate::files::{self, FileError};
use crate::json;

const FORMAT: &str = "zkay-address";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Entry {
    format: String,
    version: u32,
    address: Address,
}

pub(super) enum AddressBook {
    Memory(Mutex<HashMap<String, Address>>),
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
        let name = format!("{chain_id}-{:x}.json", files::sha256(code));
        let _lock = self.lock()?;
        if let Some(address) = self.get(&name)
            && good(address)?
        {
            return Ok(address);
        }
        let address = deploy()?;
        self.put(name, address)?;
        Ok(address)
    }

    fn lock(&self) -> Result<Option<File>, FileError> {
        let AddressBook::Folder(dir) = self else { return Ok(None) };
        files::lock(&dir.join("lock")).map(Some)
    }

    fn get(&self, name: &str) -> Option<Address> {
        match self {
            AddressBook::Memory(known) => {
                known.lock().unwrap_or_else(PoisonError::into_inner).get(name).copied()
            }
            AddressBook::Folder(dir) => {
                let entry =
                    json::parse_stored(&files::read(&dir.join(name)).ok()?, FORMAT, VERSION);
                entry.ok().map(|entry: Entry| entry.address)
            }
        }
    }

    fn put(&self, name: String, address: Address) -> Result<(), FileError> {
        match self {
            AddressBook::Memory(known) => {
                known.lock().unwrap_or_else(PoisonError::into_inner).insert(name, address);
                Ok(())
            }
            AddressBook::Folder(dir) => {
                let entry = Entry { format: FORMAT.into(), version: VERSION, address };
                files::write(&dir.join(name), serde_json::json!(entry).to_string().as_bytes())
            }
        }
    }
}
