//! Finds which cards a library has code for.
//!
//! nvcc embeds *fat binaries*: a header, then one image for each architecture. NVIDIA does not
//! document them. The offsets here are those that CUDA 12 and 13 write.

use std::fmt;
use std::fs::File;
use std::path::Path;

/// The magic number, version 1, and a header of 16 bytes.
const START: [u8; 8] = [0x50, 0xED, 0x55, 0xBA, 1, 0, 16, 0];

#[derive(Clone, Copy, Debug)]
pub(in crate::worker) struct Image {
    is_ptx: bool,
    capability: i32,
    /// Of the PTX language, or of the cubin's format.
    version: (i32, i32),
}

impl Image {
    /// A cubin needs the same major capability. The driver compiles PTX for any later card.
    pub(in crate::worker) fn runs_on(&self, card: i32) -> bool {
        self.capability <= card && (self.is_ptx || self.capability / 10 == card / 10)
    }

    /// The major version of CUDA that it needs, as far as that shows. PTX 8 came with CUDA 12, and
    /// only CUDA 13 writes cubins of format 1.8 for cards before sm_100.
    pub(in crate::worker) fn oldest_driver(&self) -> i32 {
        match self.is_ptx {
            true => self.version.0 + 4,
            false if self.version >= (1, 8) && self.capability < 100 => 13,
            false => 0,
        }
    }
}

impl fmt::Display for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}_{}", if self.is_ptx { "compute" } else { "sm" }, self.capability)
    }
}

/// Nothing, if the library cannot be read.
pub(in crate::worker) fn images_in(library: &Path) -> Vec<Image> {
    // SAFETY: the loader has mapped this file too, so the process already relies on it not changing.
    let mapping = File::open(library).and_then(|file| unsafe { memmap2::Mmap::map(&file) });
    let bytes = mapping.as_deref().unwrap_or_default();
    let starts = bytes.as_chunks().0.iter().enumerate().filter(|(_, word)| **word == START);
    starts.filter_map(|(index, _)| images(&bytes[8 * index..])).flatten().collect()
}

/// `None` if these bytes only look like a fat binary.
fn images(fatbin: &[u8]) -> Option<Vec<Image>> {
    let mut rest = fatbin.get(16..)?.get(..number(fatbin, 8, 8)?)?;
    let mut images = Vec::new();
    while !rest.is_empty() {
        let small = |offset| number(rest, offset, 2).map(|number| number as i32);
        let (kind, header, payload) = (small(0)?, number(rest, 4, 4)?, number(rest, 8, 8)?);
        let (version, capability) = ((small(26)?, small(24)?), small(28)?);
        images.extend(matches!(kind, 1 | 2).then_some(Image {
            is_ptx: kind == 1,
            capability,
            version,
        }));
        rest = rest.get(header.checked_add(payload).filter(|&length| length > 0)?..)?;
    }
    Some(images)
}

/// A little-endian number of this many bytes.
fn number(bytes: &[u8], offset: usize, length: usize) -> Option<usize> {
    let digits = bytes.get(offset..offset + length)?.iter();
    digits.rfold(0u64, |number, &byte| number << 8 | u64::from(byte)).try_into().ok()
}
