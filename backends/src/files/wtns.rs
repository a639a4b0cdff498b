//! circom's `.wtns` files.

use std::path::Path;

use rayon::prelude::*;

use super::{Container, ContainerWriter, Format, scalar_from};
use crate::{Error, Privacy, Result, Witness};

const FORMAT: Format = Format { name: ".wtns", magic: *b"wtns", version: 2 };
const HEADER: u32 = 1;
const VALUES: u32 = 2;

impl Witness {
    /// Reads a `.wtns` file. From a pipe it is held only in memory, and wiped.
    pub fn read(path: &Path) -> Result<Self> {
        let file = Container::open(path, FORMAT, Privacy::Secret)?;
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

    /// Writes a `.wtns` file that only its owner can read. It holds every secret in the clear.
    pub fn write(&self, path: &Path) -> Result<()> {
        let mut file = ContainerWriter::create(path, FORMAT, 2, Privacy::Secret)?;
        file.section(HEADER, 40)?;
        file.scalar_field(self.curve())?;
        file.size(self.values().len())?;
        file.section(VALUES, 32 * self.values().len())?;
        self.values().iter().try_for_each(|value| file.scalar(value))?;
        file.finish()
    }
}
