//! The accounts' encryption keys. A key is never replaced and never deleted.
//!
//! Each key is one file, written in place so that no copy of it is ever left elsewhere. A file that
//! a crash cut short holds a key that was never announced, and is passed over.
//!
//! A record names the cipher that its key was made for, but the key serves every cipher that it
//! [fits](SecretKey::fits): those share a PKI, which takes one key for each account.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use alloy_primitives::{Address, B256, hex};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;
use zkay_backends::disk::{self, Privacy, StagedFile};
use zkay_crypto::{CipherKind, Curve, PublicKey, SecretKey};

use crate::files::{self, At, FileError};
use crate::json;

const FORMAT: &str = "zkay-keys";
const VERSION: u32 = 1;

/// A key file holds one record, and a backup holds them all.
#[derive(Serialize, Deserialize)]
struct KeyFile {
    format: String,
    version: u32,
    keys: Vec<Record>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Record {
    account: Address,
    cipher: String,
    curve: String,
    secret: Zeroizing<String>,
    checksum: B256,
    /// Of a key that comes from a signature, the chain that the signed text names.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    chain_id: Option<u64>,
}

impl Record {
    fn new(slot: Slot, secret: &SecretKey) -> Record {
        let mut record = Record {
            account: slot.account,
            cipher: slot.cipher.to_string(),
            curve: slot.curve.to_string(),
            secret: hex::encode(&*secret.to_bytes()).into(),
            checksum: B256::ZERO,
            chain_id: None,
        };
        record.checksum = record.digest();
        record
    }

    fn digest(&self) -> B256 {
        let account = format!("{:x}", self.account);
        let fields = [account.as_str(), &self.cipher, &self.curve, &self.secret];
        files::sha256(Zeroizing::new(fields.join(" ")))
    }

    fn secret(&self) -> Option<SecretKey> {
        SecretKey::from_bytes(&Zeroizing::new(hex::decode(&*self.secret).ok()?)).ok()
    }

    fn file_name(&self) -> String {
        format!("{:#x}-{}.json", self.account, hex::encode(&self.checksum[..8]))
    }
}

/// A key, with the record that holds it.
type StoredKey = (Record, SecretKey);

/// Whose key, and for what.
#[derive(Clone, Copy)]
pub(crate) struct Slot {
    pub account: Address,
    pub cipher: CipherKind,
    pub curve: Curve,
}

/// A store of encryption keys. Processes may share one.
pub struct KeyStore {
    dir: Option<PathBuf>,
    /// The keys of a store that has no folder.
    memory: Mutex<Vec<Record>>,
}

impl KeyStore {
    /// The store in `dir`, which is made, for its owner alone, when the first key is.
    pub fn open(dir: impl Into<PathBuf>) -> KeyStore {
        KeyStore { dir: Some(dir.into()), memory: Mutex::default() }
    }

    /// A store that forgets its keys. Only a development chain accepts it.
    pub fn in_memory() -> KeyStore {
        KeyStore { dir: None, memory: Mutex::default() }
    }

    pub(crate) fn is_durable(&self) -> bool {
        self.dir.is_some()
    }

    /// The secret half of the key that the account has announced.
    pub(crate) fn matching(
        &self,
        slot: Slot,
        announced: &PublicKey,
    ) -> Result<SecretKey, KeyError> {
        let cipher = zkay_crypto::cipher(slot.cipher, slot.curve);
        let (keys, damaged) = self.keys_of(slot)?;
        let found = keys.iter().find(|(_, key)| cipher.public_key(key) == *announced);
        found.map(|(_, key)| key.clone()).ok_or(match damaged {
            Some(error) => error,
            None if keys.is_empty() => KeyError::Missing { account: slot.account },
            None => KeyError::Different { account: slot.account },
        })
    }

    /// A key to announce: the account's own, or a new one. It is safely on disk on return.
    ///
    /// One from a signature comes first on its own chain, and serves no other: a site that is given
    /// the signature is promised only that chain's values.
    pub(crate) fn obtain(&self, slot: Slot, chain_id: u64) -> Result<SecretKey, KeyError> {
        let _lock = self.lock()?;
        let keys = self.keys_of(slot)?.0;
        let with = |id| keys.iter().find(|(record, _)| record.chain_id == id).cloned();
        let (record, secret) = with(Some(chain_id)).or_else(|| with(None)).unwrap_or_else(|| {
            let secret = zkay_crypto::cipher(slot.cipher, slot.curve).generate_key();
            (Record::new(slot, &secret), secret)
        });
        self.add(record)?;
        Ok(secret)
    }

    /// Adds a key that comes from a signature for this chain. It is safely on disk on return.
    pub(crate) fn keep_derived(
        &self,
        slot: Slot,
        chain_id: u64,
        secret: &SecretKey,
    ) -> Result<(), KeyError> {
        let _lock = self.lock()?;
        self.add(Record { chain_id: Some(chain_id), ..Record::new(slot, secret) }).map(drop)
    }

    /// Writes every key to a new file that only its owner can read, or to a pipe or standard
    /// output, and gives their number.
    pub fn backup(&self, path: &Path) -> Result<usize, KeyError> {
        // The lock is not held while a pipe waits for its reader.
        let (records, damaged) = self.lock().map(|_lock| self.records(""))??;
        damaged.inspect(|error| tracing::warn!("{error}; it is not in the backup"));
        if records.is_empty() {
            return Err(KeyError::Empty);
        }
        let (count, text) = (records.len(), encode(records));
        if disk::is_stream(path) {
            let mut stream = StagedFile::create(path, Privacy::Secret).at("write", path)?;
            stream.file().write_all(&text).and_then(|()| stream.commit()).at("write", path)?;
        } else if path.exists() {
            return Err(KeyError::Exists { path: path.into() });
        } else {
            create(path, &text)?;
        }
        Ok(count)
    }

    /// Adds the keys of a backup, in a file or a stream, to those here, and gives the number that
    /// were new.
    pub fn restore(&self, path: &Path) -> Result<usize, KeyError> {
        let records = read(path)?;
        let _lock = self.lock()?;
        records.into_iter().map(|record| self.add(record).map(usize::from)).sum()
    }

    fn memory(&self) -> MutexGuard<'_, Vec<Record>> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn lock(&self) -> Result<Option<File>, FileError> {
        let Some(dir) = &self.dir else { return Ok(None) };
        files::create_dir(dir)?;
        #[cfg(unix)]
        fs::set_permissions(dir, std::os::unix::fs::PermissionsExt::from_mode(0o700))
            .at("protect", dir)?;
        files::sync_dir(files::parent(dir))?;
        files::lock(&dir.join("lock")).map(Some)
    }

    /// Whether the key was new. The caller holds the lock.
    fn add(&self, record: Record) -> Result<bool, KeyError> {
        let Some(dir) = &self.dir else {
            let mut records = self.memory();
            let new = records.iter().all(|known| known.checksum != record.checksum);
            records.extend(new.then_some(record));
            return Ok(new);
        };
        let path = dir.join(record.file_name());
        match read(&path) {
            Ok(known) if known.iter().any(|known| known.checksum == record.checksum) => {
                // Its writer may have died before it reached the disk.
                sync(&path).at("write", &path)?;
                files::sync_dir(dir)?;
                return Ok(false);
            }
            _ if path.exists() => {
                disk::rename(&path, &path.with_extension("damaged")).at("write", &path)?;
            }
            _ => {}
        }
        create(&path, &encode(vec![record]))?;
        Ok(true)
    }

    /// The account's keys that fit the cipher, and the fault of a file of its that is damaged.
    fn keys_of(&self, slot: Slot) -> Result<(Vec<StoredKey>, Option<KeyError>), KeyError> {
        let (records, damaged) = self.records(&format!("{:#x}", slot.account))?;
        let own = records.into_iter().filter(|record| record.account == slot.account);
        let keys = own.filter_map(|record| record.secret().map(|key| (record, key)));
        Ok((keys.filter(|(_, key)| key.fits(slot.cipher, slot.curve)).collect(), damaged))
    }

    /// The keys in the files whose names start with `prefix`, and the fault of one that is damaged.
    fn records(&self, prefix: &str) -> Result<(Vec<Record>, Option<KeyError>), KeyError> {
        let Some(dir) = self.dir.as_ref().filter(|dir| dir.exists()) else {
            return Ok((self.memory().clone(), None));
        };
        let names = fs::read_dir(dir).at("read", dir)?.flatten().map(|entry| entry.file_name());
        let mut names: Vec<String> = names.filter_map(|name| name.into_string().ok()).collect();
        names.retain(|name| name.starts_with(prefix) && name.ends_with(".json"));
        names.sort();
        let (mut records, mut damaged) = (Vec::new(), None);
        for name in names {
            match read(&dir.join(name)) {
                Ok(found) => records.extend(found),
                Err(error @ KeyError::Damaged { .. }) => damaged = Some(error),
                Err(error) => return Err(error),
            }
        }
        Ok((records, damaged))
    }
}

fn read(path: &Path) -> Result<Vec<Record>, KeyError> {
    let damaged = |why: String| KeyError::Damaged { path: path.into(), why };
    let bytes = disk::open(path).and_then(disk::read_secret).at("read", path)?;
    let file: KeyFile = json::parse_stored(&bytes, FORMAT, VERSION).map_err(damaged)?;
    match file.keys.iter().find(|record| record.digest() != record.checksum) {
        Some(record) => Err(damaged(format!("the key of {} fails its checksum", record.account))),
        None => Ok(file.keys),
    }
}

fn encode(keys: Vec<Record>) -> Zeroizing<Vec<u8>> {
    // Sized so that it never grows, which would leave a copy unwiped.
    let size: usize = keys.iter().map(|record| record.secret.len() + 512).sum();
    let mut text = Zeroizing::new(Vec::with_capacity(size));
    let contents = KeyFile { format: FORMAT.into(), version: VERSION, keys };
    serde_json::to_writer_pretty(&mut *text, &contents).expect("records are plain data");
    text.push(b'\n');
    text
}

/// Writes a new file that only its owner can read, durably or not at all.
fn create(path: &Path, text: &[u8]) -> Result<(), FileError> {
    let mut options = File::options();
    options.write(true).create_new(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.open(path).at("write", path)?;
    let written = file.write_all(text).and_then(|()| file.sync_all());
    // Windows keeps the name of a removed file taken for as long as the file is open.
    drop(file);
    written.inspect_err(|_| drop(fs::remove_file(path))).at("write", path)?;
    files::sync_dir(files::parent(path))
}

/// Windows flushes only a file that is open for writing. One that its owner has made read-only is
/// no longer fresh from its writer.
fn sync(path: &Path) -> io::Result<()> {
    if path.metadata()?.permissions().readonly() {
        return Ok(());
    }
    File::options().write(true).open(path)?.sync_all()
}

/// An encryption key is missing, or cannot be stored.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum KeyError {
    #[error(
        "{account} has announced an encryption key that is not in this data folder\n\
         Bring it here with `zkay keys backup` and `zkay keys restore`, or with `zkay keys derive` if \
         it came from a signature."
    )]
    Missing { account: Address },
    #[error(
        "the local encryption key of {account} differs from the one that it has announced\n\
         Bring the announced key here with `zkay keys backup` and `zkay keys restore`."
    )]
    Different { account: Address },
    #[error("{} is not a usable key file: {why}", path.display())]
    Damaged { path: PathBuf, why: String },
    #[error("there are no keys to back up; an account gets one with its first transaction")]
    Empty,
    #[error("{} exists, and a backup never replaces a file; choose another name", path.display())]
    Exists { path: PathBuf },
    #[error(transparent)]
    File(#[from] FileError),
}
