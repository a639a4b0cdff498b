//! Tells what a file holds before something is written over it.

use std::io::Read;
use std::path::Path;

use super::gm17;
use super::groth16::zkey::{self, section};
use crate::files::Container;
use crate::{Error, Privacy, disk};

/// A file that no set-up can make a second time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum KeyFile {
    /// A proving key with no ceremony behind it, or one that is damaged.
    SingleParty,
    /// A proving key at any stage of a ceremony, or one that cannot be examined.
    Ceremony,
    /// The first phase of a ceremony.
    PowersOfTau,
}

impl KeyFile {
    /// What the file at `path` is. `None` for any other file, and for a stream, which is not read.
    pub fn at(path: &Path) -> Option<Self> {
        if !path.is_file() {
            return None;
        }
        let mut magic = [0; 4];
        disk::open(path).and_then(|mut file| file.read_exact(&mut magic)).ok()?;
        if magic == zkey::FORMAT.magic && has_transcript(path) == Some(true) {
            Some(Self::Ceremony)
        } else if [zkey::FORMAT.magic, gm17::key::FORMAT.magic].contains(&magic) {
            Some(Self::SingleParty)
        } else {
            (&magic == b"ptau").then_some(Self::PowersOfTau)
        }
    }
}

/// A single party's set-up leaves the transcript blank.
fn has_transcript(path: &Path) -> Option<bool> {
    let file = match Container::open(path, zkey::FORMAT, Privacy::Public) {
        // A key that cannot be mapped, as under a memory limit, may be a ceremony's.
        Err(Error::Io { .. }) => return Some(true),
        file => file.ok()?,
    };
    let mut transcript = file.section(section::CONTRIBUTIONS).ok()?;
    Some(transcript.take(transcript.remaining()).ok()?.iter().any(|&byte| byte != 0))
}
