//! A `.zkey` as snarkjs would have made it.

use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::Path;

use anyhow::{Result, ensure};

/// The sections of snarkjs are numbered from 1 to this, and zkay writes its own after them.
const SECTIONS: u32 = 10;

/// Copies a key of zkay's without zkay's own sections.
pub(super) fn write(key: &Path, copy: &Path) -> Result<()> {
    fs::copy(key, copy)?;
    let mut file = File::options().read(true).write(true).open(copy)?;
    // The count of sections follows the magic and the version.
    file.seek(SeekFrom::Start(8))?;
    file.write_all(&SECTIONS.to_le_bytes())?;
    for _ in 0..SECTIONS {
        let (mut id, mut size) = ([0; 4], [0; 8]);
        file.read_exact(&mut id)?;
        file.read_exact(&mut size)?;
        ensure!(u32::from_le_bytes(id) <= SECTIONS, "{} has another layout", key.display());
        file.seek_relative(i64::from_le_bytes(size))?;
    }
    let end = file.stream_position()?;
    Ok(file.set_len(end)?)
}
