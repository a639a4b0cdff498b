//! Reading and writing files so that a crash or a full disk leaves the old state or the new one.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use alloy_primitives::B256;
use sha2::{Digest, Sha256};
pub use zkay_backends::disk::parent;
use zkay_backends::{Privacy, StagedFile, disk};

/// A file could not be read or written.
#[derive(Debug, thiserror::Error)]
#[error("cannot {action} {}: {cause}", path.display())]
pub struct FileError {
    action: &'static str,
    path: PathBuf,
    cause: io::Error,
}

/// Names the file in an I/O error.
pub trait At<T> {
    fn at(self, action: &'static str, path: &Path) -> Result<T, FileError>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, action: &'static str, path: &Path) -> Result<T, FileError> {
        self.map_err(|cause| FileError { action, path: path.into(), cause })
    }
}

pub fn read(path: &Path) -> Result<Vec<u8>, FileError> {
    let mut bytes = Vec::new();
    disk::open(path).and_then(|mut file| file.read_to_end(&mut bytes)).at("read", path)?;
    Ok(bytes)
}

/// The folder that the relative paths in a file start from. For a pipe, that is the working folder.
pub fn base(path: &Path) -> &Path {
    if disk::is_stream(path) { Path::new(".") } else { parent(path) }
}

/// Copies a stream that holds no secret to a new file. One that does not start with `magic` may
/// have no end, so only its start is copied.
pub(crate) fn spool(stream: &Path, magic: &[u8], copy: &Path) -> Result<(), FileError> {
    let (mut from, mut start) = (disk::open(stream).at("read", stream)?, Vec::new());
    (&from).take(magic.len() as u64).read_to_end(&mut start).at("read", stream)?;
    let mut to = File::create_new(copy).at("write", copy)?;
    to.write_all(&start).at("write", copy)?;
    if start == magic {
        io::copy(&mut from, &mut to).at("write", copy)?;
    }
    Ok(())
}

pub fn create_dir(path: &Path) -> Result<(), FileError> {
    fs::create_dir_all(path).at("create", path)
}

/// Replaces `path` with `bytes`, all or nothing.
pub fn write(path: &Path, bytes: &[u8]) -> Result<(), FileError> {
    write_with(path, |file| file.write_all(bytes).at("write", path))
}

/// Replaces `path` with what `fill` writes, all or nothing.
pub fn write_with<E: From<FileError>>(
    path: &Path,
    fill: impl FnOnce(&mut File) -> Result<(), E>,
) -> Result<(), E> {
    let mut staged = StagedFile::create(path, Privacy::Public).at("write", path)?;
    fill(staged.file())?;
    Ok(staged.commit().at("write", path)?)
}

/// Makes the names in a folder durable.
pub fn sync_dir(path: &Path) -> Result<(), FileError> {
    disk::sync_folder(path).at("write", path)
}

/// Waits for the lock at `path`, which lasts until the file is dropped or the process dies.
pub fn lock(path: &Path) -> Result<File, FileError> {
    create_dir(parent(path))?;
    // Windows cannot lock a file that is open only for appending.
    let file = File::options().read(true).append(true).create(true).open(path).at("lock", path)?;
    file.lock().at("lock", path)?;
    Ok(file)
}

pub fn sha256(bytes: impl AsRef<[u8]>) -> B256 {
    B256::new(Sha256::digest(bytes).into())
}
