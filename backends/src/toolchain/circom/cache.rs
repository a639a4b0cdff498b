//! circom's results, kept under the hash of all that they depend on.
//!
//! An entry is a folder with the source, the two results and a file of their hashes. It is built
//! under another name and then renamed, so processes may share a cache.

use std::collections::BTreeMap;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use alloy_primitives::hex;
use sha2::{Digest, Sha256};
use tempfile::TempDir;

use crate::{Error, Result};

/// Part of every key, so that another layout would use other entries.
const FORMAT: &str = "zkay circom cache 1";
const HASHES: &str = "hashes";

pub(super) const R1CS: &str = "circuit.r1cs";
pub(super) const WASM: &str = "circuit_js/circuit.wasm";

pub(super) type Files = BTreeMap<String, String>;

pub(super) struct CacheEntry(PathBuf);

impl CacheEntry {
    /// The entry for these files, compiled by the compiler and options that `how` names.
    pub fn new(cache: &Path, how: &[&str], files: &Files) -> CacheEntry {
        let mut hash = Sha256::new();
        let texts = files.iter().flat_map(|(path, text)| [path.as_str(), text]);
        for part in [FORMAT].into_iter().chain(how.iter().copied()).chain(texts) {
            hash.update((part.len() as u64).to_le_bytes());
            hash.update(part);
        }
        CacheEntry(cache.join(hex::encode(&hash.finalize()[..16])))
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.0.join(file)
    }

    /// Whether a result is there as circom wrote it.
    pub fn has(&self, result: &str) -> bool {
        let (Ok(hashes), Ok(line)) =
            (fs::read_to_string(self.path(HASHES)), hash_line(&self.0, result))
        else {
            return false;
        };
        hashes.contains(&line)
    }

    /// A new folder beside the entry, with the source in it.
    pub fn draft(&self, files: &Files) -> Result<TempDir> {
        let cache = self.0.parent().unwrap_or(Path::new("."));
        fs::create_dir_all(cache).map_err(Error::io("write", cache))?;
        let draft = tempfile::Builder::new().prefix("draft-").tempdir_in(cache);
        let draft = draft.map_err(Error::io("write", cache))?;
        for (path, text) in files {
            let path = draft.path().join(path);
            let folder = path.parent().unwrap_or(cache);
            let written = fs::create_dir_all(folder).and_then(|()| fs::write(&path, text));
            written.map_err(Error::io("write", &path))?;
        }
        Ok(draft)
    }

    /// Makes a draft that circom has compiled the entry.
    pub fn commit(&self, draft: TempDir) -> Result<()> {
        let line = |result| hash_line(draft.path(), result);
        let hashes = line(R1CS).and_then(|r1cs| Ok(r1cs + &line(WASM)?));
        let hashes = hashes.map_err(Error::io("read", draft.path()))?;
        fs::write(draft.path().join(HASHES), hashes).map_err(Error::io("write", draft.path()))?;

        // Another process may have got there first, and may be reading its entry now.
        let is_whole = || self.has(R1CS) && self.has(WASM);
        if fs::rename(draft.path(), &self.0).is_ok() || is_whole() {
            return Ok(());
        }
        let _ = fs::remove_dir_all(&self.0);
        match fs::rename(draft.path(), &self.0) {
            Err(cause) if !is_whole() => Err(Error::io("write", &self.0)(cause)),
            _ => Ok(()),
        }
    }

    /// Keeps a draft that circom failed on, in place of any earlier one, and says where.
    pub fn keep_failed(&self, draft: TempDir) -> PathBuf {
        let kept = self.0.with_extension("failed");
        let _ = fs::remove_dir_all(&kept);
        if fs::rename(draft.path(), &kept).is_ok() { kept } else { draft.keep() }
    }
}

fn hash_line(folder: &Path, result: &str) -> std::io::Result<String> {
    let (mut file, mut hash) = (fs::File::open(folder.join(result))?, Sha256::new());
    let mut buffer = vec![0; 1 << 16];
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(format!("{}  {result}\n", hex::encode(hash.finalize()))),
            len => hash.update(&buffer[..len]),
        }
    }
}
