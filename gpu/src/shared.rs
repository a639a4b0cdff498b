//! The memory that the engine shares with the GPU process. Secrets pass through nothing else.
//!
//! It is a file that has no name and lies on no disk. The two processes take turns: the GPU
//! process touches it only between a request and its reply.

use std::fs::File;
use std::io;
use std::ops::{Deref, DerefMut};

use memmap2::{MmapMut, MmapOptions};

/// More than this is given back to the system after its use.
const KEPT_BYTES: usize = 64 << 20;

pub(crate) struct Shared(pub(crate) File);

impl Shared {
    /// The first `bytes`, which must exist.
    #[allow(unsafe_code)]
    pub(crate) fn map(&self, bytes: usize) -> io::Result<MmapMut> {
        // SAFETY: only two processes have the file, and each holds a slice of it only in its turn.
        let mapping = unsafe { MmapOptions::new().len(bytes).map_mut(&self.0) }?;
        #[cfg(target_os = "linux")]
        mapping.advise(memmap2::Advice::DontDump)?;
        Ok(mapping)
    }

    /// The first `bytes`, for one request. They are wiped when the loan ends, however it ends.
    pub(crate) fn lend(&self, bytes: usize) -> io::Result<Loan> {
        if self.0.metadata()?.len() < bytes as u64 {
            self.0.set_len(bytes as u64)?;
        }
        let to_shrink = (bytes > KEPT_BYTES).then(|| self.0.try_clone()).transpose()?;
        Ok(Loan { mapping: self.map(bytes)?, to_shrink })
    }

    /// For the GPU process, whose engine may have been killed in the middle of a loan.
    pub(crate) fn wipe_all(&self) -> io::Result<()> {
        self.map(self.0.metadata()?.len() as usize).map(|mut all| wipe(&mut all))
    }
}

pub(crate) struct Loan {
    mapping: MmapMut,
    to_shrink: Option<File>,
}

impl Deref for Loan {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.mapping
    }
}

impl DerefMut for Loan {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.mapping
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        wipe(&mut self.mapping);
        if let Some(file) = &self.to_shrink {
            let _ = file.set_len(0);
        }
    }
}

/// Many times faster than `zeroize`, which writes byte by byte.
pub(crate) fn wipe(bytes: &mut [u8]) {
    bytes.fill(0);
    zeroize::optimization_barrier(bytes);
}
