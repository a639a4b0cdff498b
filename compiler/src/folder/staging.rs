//! Puts a compiled folder or a bundle in place, whole or not at all.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use zkay_backends::disk;

use crate::files::{self, At, FileError};
use crate::{Error, Result};

/// A kind of folder that zkay writes.
#[derive(Clone, Copy)]
pub(crate) struct Kind {
    /// What messages call one.
    pub noun: &'static str,
    /// The relative paths of the files that zkay wrote in a folder, if it is of this kind.
    pub files: fn(&Path) -> Option<Vec<String>>,
}

/// A hidden folder beside the target, which becomes the target when it is complete.
pub(crate) struct Staging {
    kind: Kind,
    target: PathBuf,
    dir: PathBuf,
    _lock: Option<File>,
}

impl Staging {
    /// Fails unless `target` is absent, empty or of this kind.
    pub(crate) fn check(kind: Kind, target: &Path) -> Result<()> {
        let Ok(real) = target.canonicalize() else { return Ok(()) };
        let here = std::env::current_dir().and_then(fs::canonicalize);
        if here.is_ok_and(|here| here.starts_with(&real)) {
            let why = "it holds the working folder, so it cannot be replaced; name a new folder";
            return Err(Error::invalid(target, why));
        }
        let empty = fs::read_dir(target).at("replace", target)?.next().is_none();
        if !empty && (kind.files)(target).is_none() {
            let why = format!("it holds other files than {}; name a new folder", kind.noun);
            return Err(Error::invalid(target, why));
        }
        Ok(())
    }

    pub(crate) fn begin(kind: Kind, target: &Path) -> Result<Staging> {
        let resolved = dunce::canonicalize(target).or_else(|_| std::path::absolute(target));
        let resolved = resolved.at("create", target)?;
        let parent = files::parent(&resolved);
        files::create_dir(parent)?;
        let lock = lock_folder(parent);
        Staging::check(kind, target)?;
        let name = resolved.file_name().unwrap_or_default().to_string_lossy();
        let dir = parent.join(format!(".{name}.partial"));
        let _ = fs::remove_dir_all(&dir);
        fs::create_dir(&dir).at("create", &dir)?;
        Ok(Staging { kind, target: resolved, dir, _lock: lock })
    }

    /// The place for a file, whose folder is made.
    pub(crate) fn path(&self, name: &str) -> Result<PathBuf, FileError> {
        let path = self.dir.join(name);
        files::create_dir(files::parent(&path))?;
        Ok(path)
    }

    /// Replaces the target. Files that the user has put in it are kept.
    pub(crate) fn commit(self) -> Result<()> {
        if let Some(old) = (self.kind.files)(&self.target) {
            self.carry_over(&old, Path::new(""))?;
        }
        files::sync_dir(&self.dir)?;
        match self.target.exists() {
            true => exchange(&self.dir, &self.target),
            false => disk::rename(&self.dir, &self.target),
        }
        .at("replace", &self.target)?;
        Ok(files::sync_dir(files::parent(&self.target))?)
    }

    fn carry_over(&self, old: &[String], within: &Path) -> Result<(), FileError> {
        let folder = self.target.join(within);
        for entry in fs::read_dir(&folder).at("read", &folder)? {
            let entry = entry.at("read", &folder)?;
            let name = within.join(entry.file_name());
            let (from, mut to) = (entry.path(), self.dir.join(&name));
            let ours = old.iter().any(|file| name == Path::new(file));
            if entry.file_type().at("read", &from)?.is_dir() {
                self.carry_over(old, &name)?;
            } else if !ours {
                // Where zkay now has a file of that name, the user's steps aside.
                while to.exists()
                    || to != self.dir.join(&name)
                        && folder.join(to.file_name().unwrap_or_default()).exists()
                {
                    to.add_extension("kept");
                }
                files::create_dir(files::parent(&to))?;
                let kept = fs::hard_link(&from, &to).or_else(|_| fs::copy(&from, &to).map(drop));
                kept.at("keep", &from)?;
            }
        }
        Ok(())
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.dir);
    }
}

/// Locking the folder itself leaves no file behind. Windows and some network file systems cannot,
/// and there a file among the temporary ones stands in for it.
fn lock_folder(folder: &Path) -> Option<File> {
    File::open(folder).ok().filter(|folder| folder.lock().is_ok()).or_else(|| {
        let real = folder.canonicalize().unwrap_or_else(|_| folder.into());
        let hash = files::sha256(real.as_os_str().as_encoded_bytes());
        files::lock(&std::env::temp_dir().join(format!("zkay-{hash:x}.lock"))).ok()
    })
}

/// Swaps two folders: in one step where the system can, and otherwise never losing either.
fn exchange(new: &Path, old: &Path) -> io::Result<()> {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    {
        use rustix::fs::{CWD, RenameFlags, renameat_with};
        if renameat_with(CWD, new, CWD, old, RenameFlags::EXCHANGE).is_ok() {
            return Ok(());
        }
    }
    exchange_in_steps(new, old)
}

fn exchange_in_steps(new: &Path, old: &Path) -> io::Result<()> {
    let aside = new.with_extension(format!("replaced-{}", std::process::id()));
    disk::rename(old, &aside)?;
    disk::rename(new, old).inspect_err(|_| drop(disk::rename(&aside, old)))?;
    // The new folder is in place, whatever becomes of the old one.
    let _ = disk::rename(&aside, new);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_exchange_in_steps_loses_neither_folder() {
        let root = tempfile::tempdir().unwrap();
        let [new, old, absent] = [".a.partial", "a", "b"].map(|name| root.path().join(name));
        fs::create_dir_all(new.join("new")).unwrap();
        fs::create_dir_all(old.join("old")).unwrap();
        exchange_in_steps(&absent, &old).unwrap_err();
        assert!(old.join("old").exists());
        exchange_in_steps(&new, &old).unwrap();
        assert!(old.join("new").exists() && new.join("old").exists());
    }
}
