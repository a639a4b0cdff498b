//! Maps a container's file, or reads it if it is a stream.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Deref;
use std::path::Path;

use memmap2::Mmap;
use zkay_engine::MappedFile;

use super::{Container, FileBytes, Format};
use crate::{Error, Privacy, Result, disk};

impl Container {
    /// For a file that is used and closed again. A secret that is read into memory is wiped.
    pub(crate) fn open(path: &Path, format: Format, privacy: Privacy) -> Result<Self> {
        Self::parse(load(path, format, privacy, true).map_err(Error::io("read", path))?, format)
    }
}

impl FileBytes {
    /// For a key, which stays loaded. Windows can neither replace a mapped file nor rename the
    /// folders above it, so there a key is read.
    pub(crate) fn of_key(path: &Path, format: Format) -> Result<Self> {
        load(path, format, Privacy::Public, !cfg!(windows)).map_err(Error::io("read", path))
    }
}

fn load(path: &Path, format: Format, privacy: Privacy, map: bool) -> io::Result<FileBytes> {
    if path.is_dir() {
        return Err(io::Error::other("it is a folder, not a regular file"));
    }
    let mut file = disk::open(path)?;
    let size = file.metadata().ok().filter(|it| it.is_file()).map_or(0, |it| it.len());
    if map && size > 0 {
        let mut bytes = FileBytes::new(path, Mapping::new(&file)?);
        bytes.mapped = (privacy == Privacy::Public).then(|| identify(path, &file)).flatten();
        return Ok(bytes);
    }
    // A stream of another kind may have no end.
    let mut bytes = Vec::new();
    (&file).take(format.magic.len() as u64).read_to_end(&mut bytes)?;
    if bytes == format.magic {
        if privacy == Privacy::Secret {
            return Ok(FileBytes::secret(path, disk::read_secret(bytes.chain(file))?));
        }
        file.read_to_end(&mut bytes)?;
        bytes.shrink_to_fit();
    }
    Ok(FileBytes::new(path, bytes))
}

#[cfg(unix)]
fn identify(path: &Path, file: &File) -> Option<MappedFile> {
    use std::os::unix::fs::MetadataExt;
    let (path, metadata) = (path.canonicalize().ok()?, file.metadata().ok()?);
    Some(MappedFile { path, identity: (metadata.dev(), metadata.ino()) })
}

#[cfg(not(unix))]
fn identify(_: &Path, _: &File) -> Option<MappedFile> {
    None
}

struct Mapping(Mmap);

impl Mapping {
    #[allow(unsafe_code)]
    fn new(file: &File) -> io::Result<Self> {
        // SAFETY: the mapping is read-only, and sound while no one rewrites the file in place. zkay
        // never does: it replaces a file by renaming a new one over it, which leaves this one intact.
        unsafe { Mmap::map(file) }.map(Self)
    }
}

impl Deref for Mapping {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

/// Unmapping takes one core about 25 ms for each gigabyte that was read, so all cores give the
/// pages back first.
#[cfg(target_os = "linux")]
impl Drop for Mapping {
    #[allow(unsafe_code)]
    fn drop(&mut self) {
        use rayon::prelude::*;
        const CHUNK: usize = 8 << 20;
        let (bytes, advice) = (&self.0, memmap2::UncheckedAdvice::DontNeed);
        // The rest, and any chunk that fails, go with the mapping.
        (0..bytes.len() / CHUNK).into_par_iter().for_each(|chunk| {
            // SAFETY: nothing borrows the mapping any more, and the range lies within it. It is
            // read-only, so the file and its cached pages stay as they are.
            let _ = unsafe { bytes.unchecked_advise_range(advice, chunk * CHUNK, CHUNK) };
        });
    }
}
