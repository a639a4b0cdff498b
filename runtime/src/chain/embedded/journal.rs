//! The embedded chain on disk: a header line, then one line per block, only ever appended.
//!
//! A line is the SHA-256 of its JSON, a space, and the JSON. A last line without its line break is
//! a write that was cut short; it is ignored, and the next writer drops it.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::state::{Mined, State};
use crate::chain::ChainError;
use crate::files::{self, At, FileError};

const MAGIC: &str = "zkay-chain ";
const VERSION: &str = "1";

pub(super) struct Journal {
    path: PathBuf,
    /// The length of what has been read.
    end: u64,
}

impl Journal {
    pub(super) fn open(dir: &Path, genesis: &Mined) -> Result<Journal, FileError> {
        let journal = Journal { path: dir.join("blocks.log"), end: 0 };
        let _lock = journal.lock()?;
        if !journal.path.exists() {
            let text = format!("{MAGIC}{VERSION}\n{}", line(genesis));
            files::write(&journal.path, text.as_bytes())?;
        }
        Ok(journal)
    }

    /// Readers take the lock too, so that none sees a block whose write may yet fail.
    pub(super) fn lock(&self) -> Result<File, FileError> {
        files::lock(&self.path.with_extension("lock"))
    }

    /// Adds to `state` the blocks that are new in the file.
    pub(super) fn catch_up(&mut self, state: &mut State) -> Result<(), ChainError> {
        let path = &self.path;
        let damaged = |why: String| ChainError::Damaged { path: path.clone(), why };
        let mut fresh = Vec::new();
        let mut file = File::open(path).at("read", path)?;
        if file.metadata().at("read", path)?.len() < self.end {
            return Err(damaged("was replaced while in use".into()));
        }
        file.seek(SeekFrom::Start(self.end)).at("read", path)?;
        file.read_to_end(&mut fresh).at("read", path)?;
        for line in fresh.split_inclusive(|&byte| byte == b'\n') {
            let Some(text) = line.strip_suffix(b"\n") else { break };
            let text = String::from_utf8_lossy(text);
            if self.end > 0 {
                let number = state.blocks.len();
                let block = parse(text.trim_end());
                state.push(block.ok_or_else(|| damaged(format!("is damaged at block {number}")))?);
            } else if let Some(version) = text.trim_end().strip_prefix(MAGIC) {
                if version != VERSION {
                    return Err(damaged(format!("has format {version}; it needs a newer zkay")));
                }
            } else {
                return Err(damaged("has a damaged header".into()));
            }
            self.end += line.len() as u64;
        }
        if state.blocks.is_empty() { Err(damaged("has no blocks".into())) } else { Ok(()) }
    }

    /// The caller holds the lock, and has caught up.
    pub(super) fn append(&mut self, block: &Mined) -> Result<(), FileError> {
        let line = line(block);
        let mut file = File::options().write(true).open(&self.path).at("write", &self.path)?;
        let written = file.set_len(self.end).and_then(|()| {
            file.seek(SeekFrom::Start(self.end))?;
            file.write_all(line.as_bytes())?;
            file.sync_data()
        });
        match written {
            Ok(()) => self.end += line.len() as u64,
            Err(_) => drop(file.set_len(self.end)),
        }
        written.at("write", &self.path)
    }
}

fn line(block: &Mined) -> String {
    let json = serde_json::json!(block).to_string();
    format!("{:x} {json}\n", files::sha256(&json))
}

fn parse(line: &str) -> Option<Mined> {
    let (hash, json) = line.split_once(' ')?;
    (hash.parse() == Ok(files::sha256(json))).then(|| serde_json::from_str(json).ok())?
}
