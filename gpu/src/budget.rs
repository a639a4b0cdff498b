//! How the device's memory is shared out.

use serde::{Deserialize, Serialize};

use crate::protocol::SCALAR_BYTES;

/// An estimate of ICICLE's own memory for each term of an MSM: seven 32-bit indices in each of 20
/// windows.
pub(crate) const SORTING_BYTES: usize = 7 * 4 * 20;
/// ICICLE's own scalars for each point of an NTT: a domain of twice the size, and a copy.
pub(crate) const NTT_SCALARS: usize = 3;

/// The bytes that we plan to use: half for keys, a quarter for scalars, and a quarter for MSMs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Budget(pub u64);

impl Budget {
    /// The budget on a device that does not report its memory, and the most on any other.
    pub(crate) const LARGEST: Self = Self(64 << 30);
    /// With less than this, splitting further is pointless.
    const SMALLEST: Self = Self(64 << 10);

    /// The budget to try after this one has run out, in a process that needed `peak` bytes. A
    /// budget far above the need would change nothing.
    pub(crate) fn reduced(self, peak: u64) -> Option<Self> {
        (self > Self::SMALLEST).then(|| Self(peak.min(self.0 / 2)).max(Self::SMALLEST))
    }

    pub(crate) fn for_keys(self) -> u64 {
        self.0 / 2
    }

    /// How many scalars a job may hold.
    pub(crate) fn scalars(self) -> usize {
        self.quarter_over(SCALAR_BYTES)
    }

    /// How many terms, or products, a job may have under way if each needs this many bytes.
    pub(crate) fn terms(self, bytes_each: usize) -> usize {
        self.quarter_over(bytes_each).min(1 << 26)
    }

    fn quarter_over(self, bytes_each: usize) -> usize {
        (self.0 / 4 / bytes_each as u64).max(1) as usize
    }
}
