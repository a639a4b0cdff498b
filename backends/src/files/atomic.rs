//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::{Error, Result};

/// Who may read a new file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Privacy {
    /// Whoever the umask allows.
    Public,
    /// Its owner.
    Secret,
}

/// A file being written beside its destination. Dropping it leaves the destination untouched.
pub(crate) struct StagedFile {
    file: File,
    /// `None` for a device or a pipe, such as `/dev/stdout`, which is written in place.
    staged: Option<TempPath>,
    destination: PathBuf,
}

impl StagedFile {
    pub(crate) fn create(path: &Path, privacy: Privacy) -> Result<Self> {
        Self::try_create(path, privacy).map_err(Error::io("write", path))
    }

    fn try_create(path: &Path, privacy: Privacy) -> io::Result<Self> {
        if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
            let file = File::options().write(true).open(path)?;
            return Ok(Self { file, staged: None, destination: path.to_owned() });
        }
        // Through a symbolic link, replace the file and keep the link.
        let destination = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let folder = destination.parent().filter(|folder| !folder.as_os_str().is_empty());
        let staged = tempfile::Builder::new().prefix(".zkay-").make_in(
            folder.unwrap_or(Path::new(".")),
            |name| {
                let mut options = File::options();
                #[cfg(unix)]
                if privacy == Privacy::Secret {
                    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
                }
                options.write(true).create_new(true).open(name)
            },
        );
        let (file, staged) = staged?.into_parts();
        Ok(Self { file, staged: Some(staged), destination })
    }

    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result<()> {
        io::Write::write_all(&mut self.file, bytes).map_err(Error::io("write", &self.destination))
    }

    /// Waits until the contents are on the disk.
    pub(crate) fn sync(&self) -> Result<()> {
        if self.staged.is_none() {
            return Ok(());
        }
        self.file.sync_data().map_err(Error::io("write", &self.destination))
    }

    /// Moves the file to its destination.
    pub(crate) fn commit(self) -> Result<()> {
        let Self { file, staged, destination } = self;
        drop(file);
        let moved = staged.map_or(Ok(()), |staged| staged.persist(&destination));
        moved.map_err(|failure| Error::io("write", &destination)(failure.error))
    }
}
