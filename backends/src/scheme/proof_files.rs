//! A proof as the files `proof.json` and `public.json`.

use std::io::{Read, Write};
use std::path::Path;

use serde_json::Value;

use super::proof_json::{PROOF, PUBLIC};
use crate::{Error, Privacy, Proof, Result, StagedFile, disk};

impl Proof {
    /// Writes `proof.json` and `public.json` as snarkjs and rapidsnark do.
    ///
    /// Neither is put in place before both are written.
    pub fn write(&self, proof_path: &Path, public_path: &Path) -> Result<()> {
        let (proof, public) = self.to_json();
        let stage = |path, value: Value| {
            let staged = StagedFile::create(path, Privacy::Public).and_then(|mut staged| {
                staged.file().write_all(format!("{value:#}\n").as_bytes()).map(|()| staged)
            });
            // A stream is closed at once: a reader of two pipes waits for the end of the first.
            Ok::<_, Error>(
                Some(staged.map_err(Error::io("write", path))?).filter(|it| !it.is_stream()),
            )
        };
        let (proof, public) = (stage(proof_path, proof)?, stage(public_path, public)?);
        // A proof can be made again, so it is not worth waiting for the disk.
        let commit = |file: Option<StagedFile>| file.map_or(Ok(()), StagedFile::commit_unsynced);
        commit(public).map_err(Error::io("write", public_path))?;
        commit(proof).map_err(Error::io("write", proof_path))
    }

    /// Reads what [`Proof::write`], snarkjs or rapidsnark wrote. It is not verified yet.
    pub fn read(proof_path: &Path, public_path: &Path) -> Result<Self> {
        let public = read_json(public_path, PUBLIC)?;
        Self::from_named_json((proof_path, read_json(proof_path, PROOF)?), (public_path, public))
    }
}

fn read_json(path: &Path, kind: &'static str) -> Result<Value> {
    let mut text = Vec::new();
    let read = disk::open(path).and_then(|mut file| file.read_to_end(&mut text));
    read.map_err(Error::io("read", path))?;
    let value = serde_json::from_slice(&text).map_err(|error| error.to_string());
    value.map_err(|reason| Error::Malformed { path: path.to_owned(), kind, reason })
}
