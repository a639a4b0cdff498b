//! Reads and writes the sectioned container. Every integer in it is little-endian.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use memmap2::Mmap;
use zeroize::Zeroizing;
use zkay_crypto::Curve;

use super::{Privacy, StagedFile};
use crate::curve::scalar_modulus;
use crate::{Error, Result, Scalar};

/// One kind of container.
#[derive(Clone, Copy)]
pub(crate) struct Format {
    /// What messages call it.
    pub(crate) name: &'static str,
    pub(crate) magic: [u8; 4],
    /// The version that is written, and the newest that is read.
    pub(crate) version: u32,
}

/// A mapped file whose sections all lie within it.
pub(crate) struct Container {
    path: PathBuf,
    format: Format,
    bytes: Mmap,
    sections: Vec<(u32, Range<usize>)>,
}

impl Container {
    pub(crate) fn open(path: &Path, format: Format) -> Result<Self> {
        let bytes = map(path).map_err(Error::io("read", path))?;
        let mut file = Self { path: path.to_owned(), format, bytes, sections: Vec::new() };
        file.sections = file.index()?;
        Ok(file)
    }

    fn index(&self) -> Result<Vec<(u32, Range<usize>)>> {
        let Some(rest) = self.bytes.strip_prefix(&self.format.magic) else {
            let magic = self.format.magic.escape_ascii();
            return Err(self.malformed(format!("it does not start with `{magic}`")));
        };
        let mut reader = Reader { file: self, section: None, rest };
        let version = reader.u32()?;
        if !(1..=self.format.version).contains(&version) {
            let newest = self.format.version;
            return Err(
                self.malformed(format!("its version is {version}; zkay reads 1 to {newest}"))
            );
        }
        let mut sections = Vec::new();
        for _ in 0..reader.u32()? {
            let (id, size) = (reader.u32()?, reader.u64()?);
            let start = self.bytes.len() - reader.rest.len();
            if size > reader.rest.len() as u64 {
                let left = reader.rest.len();
                let reason = format!("it is cut off: section {id} has {left} of its {size} bytes");
                return Err(self.malformed(reason));
            }
            reader.take(size as usize)?;
            sections.push((id, start..start + size as usize));
        }
        Ok(sections)
    }

    pub(crate) fn has_section(&self, id: u32) -> bool {
        self.sections.iter().any(|(found, _)| *found == id)
    }

    /// A reader at the start of the one section with this number.
    pub(crate) fn section(&self, id: u32) -> Result<Reader<'_>> {
        let mut found = self.sections.iter().filter(|(found, _)| *found == id);
        match (found.next(), found.next()) {
            (Some((_, range)), None) => {
                Ok(Reader { file: self, section: Some(id), rest: &self.bytes[range.clone()] })
            }
            (None, _) => Err(self.malformed(format!("section {id} is missing"))),
            _ => Err(self.malformed(format!("section {id} occurs twice"))),
        }
    }

    pub(crate) fn malformed(&self, reason: impl Into<String>) -> Error {
        Error::Malformed { path: self.path.clone(), kind: self.format.name, reason: reason.into() }
    }
}

/// Unmapping takes one core about 25 ms for each gigabyte that was read, so all cores give the
/// pages back first.
#[cfg(target_os = "linux")]
impl Drop for Container {
    #[allow(unsafe_code)]
    fn drop(&mut self) {
        use rayon::prelude::*;
        const CHUNK: usize = 8 << 20;
        let (bytes, advice) = (&self.bytes, memmap2::UncheckedAdvice::DontNeed);
        // The rest, and any chunk that fails, go with the mapping.
        (0..bytes.len() / CHUNK).into_par_iter().for_each(|chunk| {
            // SAFETY: nothing borrows the mapping any more, and the range lies within it. It is
            // read-only, so the file and its cached pages stay as they are.
            let _ = unsafe { bytes.unchecked_advise_range(advice, chunk * CHUNK, CHUNK) };
        });
    }
}

#[allow(unsafe_code)]
fn map(path: &Path) -> io::Result<Mmap> {
    let file = File::open(path)?;
    if !file.metadata()?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    // SAFETY: the mapping is read-only, and sound while no one rewrites the file in place. zkay
    // never does: it replaces a file by renaming a new one over it, which leaves this one intact.
    unsafe { Mmap::map(&file) }
}

/// A position in a [`Container`]. Reading past the end of the section is an error.
pub(crate) struct Reader<'a> {
    file: &'a Container,
    section: Option<u32>,
    rest: &'a [u8],
}

impl<'a> Reader<'a> {
    pub(crate) fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..len).ok_or_else(|| self.malformed("is cut off"))
    }

    /// The bytes of `count` items of `size` bytes each.
    pub(crate) fn items(&mut self, count: usize, size: usize) -> Result<&'a [u8]> {
        self.take(count.saturating_mul(size))
    }

    pub(crate) fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut array = [0; N];
        array.copy_from_slice(self.take(N)?);
        Ok(array)
    }

    pub(crate) fn u32(&mut self) -> Result<u32> {
        self.array().map(u32::from_le_bytes)
    }

    pub(crate) fn u64(&mut self) -> Result<u64> {
        self.array().map(u64::from_le_bytes)
    }

    /// A 32-bit count or index.
    pub(crate) fn size(&mut self) -> Result<usize> {
        Ok(self.u32()? as usize)
    }

    /// A length in bytes and then that many bytes, which is how a modulus is stored.
    pub(crate) fn modulus(&mut self) -> Result<&'a [u8]> {
        let len = self.size()?;
        self.take(len)
    }

    /// The curve whose scalar field has the modulus that comes next.
    pub(crate) fn scalar_field(&mut self) -> Result<Curve> {
        let modulus = self.modulus()?;
        let matches = |curve: &Curve| scalar_bytes(&scalar_modulus(*curve)) == modulus;
        let curve = Curve::ALL.into_iter().find(matches);
        curve.ok_or_else(|| self.file.malformed("its field is that of neither bn254 nor bls12-381"))
    }

    /// Fails unless the whole section has been read.
    pub(crate) fn end(self) -> Result<()> {
        match self.rest.len() {
            0 => Ok(()),
            left => Err(self.malformed(&format!("is {left} bytes longer than the header says"))),
        }
    }

    /// An error that says `predicate` of this section.
    pub(crate) fn malformed(&self, predicate: &str) -> Error {
        self.file.malformed(match self.section {
            Some(id) => format!("section {id} {predicate}"),
            None => format!("it {predicate}"),
        })
    }
}

/// The scalar in the first 32 bytes.
#[inline]
pub(crate) fn scalar_from(bytes: &[u8]) -> Scalar {
    let (limbs, _) = bytes.as_chunks();
    [0, 1, 2, 3].map(|i| u64::from_le_bytes(limbs[i]))
}

fn scalar_bytes(scalar: &Scalar) -> [u8; 32] {
    bytemuck::cast(scalar.map(u64::to_le_bytes))
}

/// Writes a container front to back, so each section's size must be known when it begins.
pub(crate) struct ContainerWriter {
    file: StagedFile,
    /// Never grows, so that no copy of a witness is left behind.
    buffer: Zeroizing<Vec<u8>>,
    position: u64,
    section_end: u64,
}

impl ContainerWriter {
    const BUFFER: usize = 1 << 18;

    pub(crate) fn create(
        path: &Path,
        format: Format,
        sections: u32,
        privacy: Privacy,
    ) -> Result<Self> {
        let file = StagedFile::create(path, privacy)?;
        let buffer = Zeroizing::new(Vec::with_capacity(Self::BUFFER));
        let mut writer = Self { file, buffer, position: 0, section_end: 12 };
        writer.bytes(&format.magic)?;
        writer.u32(format.version)?;
        writer.u32(sections)?;
        Ok(writer)
    }

    pub(crate) fn section(&mut self, id: u32, size: usize) -> Result<()> {
        assert_eq!(self.position, self.section_end, "a section has the size that it declared");
        self.u32(id)?;
        self.bytes(&(size as u64).to_le_bytes())?;
        self.section_end = self.position + size as u64;
        Ok(())
    }

    pub(crate) fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.position += bytes.len() as u64;
        if self.buffer.len() + bytes.len() > Self::BUFFER {
            self.flush()?;
        }
        if bytes.len() > Self::BUFFER {
            return self.file.write(bytes);
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    pub(crate) fn u32(&mut self, value: u32) -> Result<()> {
        self.bytes(&value.to_le_bytes())
    }

    /// A 32-bit count or index.
    pub(crate) fn size(&mut self, value: usize) -> Result<()> {
        let too_large = |_| Error::InvalidCircuit(format!("{value} does not fit a 32-bit field"));
        self.u32(value.try_into().map_err(too_large)?)
    }

    pub(crate) fn scalar(&mut self, scalar: &Scalar) -> Result<()> {
        self.bytes(&scalar_bytes(scalar))
    }

    /// The 36 bytes that [`Reader::scalar_field`] reads.
    pub(crate) fn scalar_field(&mut self, curve: Curve) -> Result<()> {
        self.u32(32)?;
        self.scalar(&scalar_modulus(curve))
    }

    /// Puts the file in place, once it is on the disk: a key cannot be made again.
    pub(crate) fn finish(mut self) -> Result<()> {
        assert_eq!(self.position, self.section_end, "a section has the size that it declared");
        self.flush()?;
        self.file.sync()?;
        self.file.commit()
    }

    fn flush(&mut self) -> Result<()> {
        self.file.write(&self.buffer)?;
        self.buffer.clear();
        Ok(())
    }
}
