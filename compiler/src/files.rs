//! Reading and writing files so that a crash or a full disk leaves the old state or the new one.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use alloy_primitives::B256;
use sha2::{Digest, Sha256};
use zkay_backends::{Privacy, StagedFile};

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
    fs::read(path).at("read", path)
}

pub fn create_dir(path: &Path) -> Result<(), FileError> {
    fs::create_dir_all(path).at("create", path)
}

/// The folder that holds `path`, which is `.` for a bare name.
pub fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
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
    if cfg!(unix) {
        File::open(path).and_then(|dir| dir.sync_all()).at("write", path)?;
    }
    Ok(())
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
