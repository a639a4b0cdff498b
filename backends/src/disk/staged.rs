//! Files that appear whole or not at all.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::{destination, parent, rename, stream, sync_folder};

/// Who may read a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Privacy {
    /// Whoever the umask allows.
    Public,
    /// Its owner. On Windows, whoever its folder allows.
    Secret,
}

/// A file being written beside its destination. Dropping it leaves the destination untouched.
///
/// A pipe, a device or an open descriptor such as `/dev/stdout` is written in place.
#[derive(Debug)]
pub struct StagedFile {
    file: File,
    /// Where the file is, and where it goes. `None` for a stream.
    paths: Option<(TempPath, PathBuf)>,
}

impl StagedFile {
    /// Starts the file that will replace `path`, or the file that `path` is a symbolic link to.
    pub fn create(path: &Path, privacy: Privacy) -> io::Result<Self> {
        if let Some(file) = stream::open_for_writing(path)? {
            #[cfg(unix)]
            if privacy == Privacy::Secret && file.metadata()?.is_file() {
                // A shell made this file, for anyone to read. Only its owner can change that.
                let _ = file.set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o600));
            }
            return Ok(Self { file, paths: None });
        }
        let destination = destination(path)?;
        let mut options = File::options();
        options.write(true).create_new(true);
        if privacy == Privacy::Secret {
            #[cfg(unix)]
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        }
        let mut names = tempfile::Builder::new();
        let staged = names.prefix(".zkay-").make_in(parent(&destination), |it| options.open(it));
        let (file, staged) = staged?.into_parts();
        Ok(Self { file, paths: Some((staged, destination)) })
    }

    /// The file to write to.
    pub fn file(&mut self) -> &mut File {
        &mut self.file
    }

    /// Whether it is written in place, and so cannot seek.
    pub fn is_stream(&self) -> bool {
        self.paths.is_none()
    }

    /// Puts the file in place, and waits until its contents and its name are on the disk.
    pub fn commit(self) -> io::Result<()> {
        let Some((_, destination)) = &self.paths else { return Ok(()) };
        let folder = parent(destination).to_owned();
        self.file.sync_all()?;
        self.commit_unsynced()?;
        sync_folder(&folder)
    }

    /// Puts the file in place without waiting for the disk, so a power cut may leave it empty.
    pub fn commit_unsynced(self) -> io::Result<()> {
        drop(self.file);
        let Some((mut staged, destination)) = self.paths else { return Ok(()) };
        rename(&staged, &destination)?;
        staged.disable_cleanup(true);
        Ok(())
    }
}
