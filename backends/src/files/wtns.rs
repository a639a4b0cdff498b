//! circom's `.wtns` files.

#[cfg(feature = "files")]
use std::{io::Write, path::Path};

use rayon::prelude::*;
use zeroize::Zeroizing;

use super::container::scalar_bytes;
use super::{Container, FileBytes, Format, scalar_from};
use crate::curve::scalar_modulus;
use crate::{Error, Result, Witness};
#[cfg(feature = "files")]
use crate::{Privacy, StagedFile};

const FORMAT: Format = Format { name: ".wtns", magic: *b"wtns", version: 2 };
const HEADER: u32 = 1;
const VALUES: u32 = 2;

impl Witness {
    /// Reads the contents of a `.wtns` file, and wipes them.
    pub fn from_wtns(bytes: Zeroizing<Vec<u8>>) -> Result<Self> {
        Self::parse(&Container::parse(FileBytes::secret("the witness", bytes), FORMAT)?)
    }

    /// The contents of a `.wtns` file. They hold every secret in the clear.
    pub fn to_wtns(&self) -> Zeroizing<Vec<u8>> {
        let wires = self.values().len();
        let head = [
            &FORMAT.magic[..],
            &FORMAT.version.to_le_bytes(),
            &2u32.to_le_bytes(),
            &HEADER.to_le_bytes(),
            &40u64.to_le_bytes(),
            &32u32.to_le_bytes(),
            &scalar_bytes(&scalar_modulus(self.curve())),
            &(wires as u32).to_le_bytes(),
            &VALUES.to_le_bytes(),
            &(32 * wires as u64).to_le_bytes(),
        ]
        .concat();
        // It never grows, so no copy is left behind.
        let mut bytes = Zeroizing::new(Vec::with_capacity(head.len() + 32 * wires));
        bytes.extend(head);
        self.values().iter().for_each(|value| bytes.extend(scalar_bytes(value)));
        bytes
    }

    /// Reads a `.wtns` file. From a pipe it is held only in memory, and wiped.
    #[cfg(feature = "files")]
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&Container::open(path, FORMAT, Privacy::Secret)?)
    }

    /// Writes a `.wtns` file that only its owner can read. It holds every secret in the clear.
    #[cfg(feature = "files")]
    pub fn write(&self, path: &Path) -> Result<()> {
        let written = StagedFile::create(path, Privacy::Secret).and_then(|mut staged| {
            staged.file().write_all(&self.to_wtns())?;
            staged.commit()
        });
        written.map_err(Error::io("write", path))
    }

    fn parse(file: &Container) -> Result<Self> {
        let mut header = file.section(HEADER)?;
        let (curve, wires) = (header.scalar_field()?, header.size()?);
        header.end()?;
        let mut body = file.section(VALUES)?;
        let bytes = body.items(wires, 32)?;
        body.end()?;
        let values = bytes.par_chunks_exact(32).with_min_len(1 << 12).map(scalar_from).collect();
        Self::new(curve, values).map_err(|error| match error {
            Error::WitnessMismatch(reason) => file.malformed(reason),
            other => other,
        })
    }
}
