//! The contents of a file, wherever they are held.

use std::ops::Deref;
use std::path::PathBuf;

use zeroize::Zeroizing;
use zkay_engine::MappedFile;

use crate::Error;

/// The contents of a file, with the name that messages give it. They never move or change.
pub struct FileBytes {
    name: PathBuf,
    owner: Box<dyn Deref<Target = [u8]> + Send + Sync>,
    /// The file that they map, if another process can map it too.
    pub(super) mapped: Option<MappedFile>,
}

impl FileBytes {
    /// Takes over `bytes`, such as a `Vec<u8>`, an `Arc<[u8]>` or a mapping, without a copy.
    pub fn new(
        name: impl Into<PathBuf>,
        bytes: impl Deref<Target = [u8]> + Send + Sync + 'static,
    ) -> Self {
        Self { name: name.into(), owner: Box::new(bytes), mapped: None }
    }

    /// Bytes that are wiped when they are dropped.
    pub(super) fn secret(name: impl Into<PathBuf>, bytes: Zeroizing<Vec<u8>>) -> Self {
        Self::new(name, Wiped(bytes))
    }

    pub(crate) fn malformed(&self, kind: &'static str, reason: String) -> Error {
        Error::Malformed { path: self.name.clone(), kind, reason }
    }
}

impl Deref for FileBytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.owner
    }
}

struct Wiped(Zeroizing<Vec<u8>>);

impl Deref for Wiped {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}
