//! Reads the sectioned container. Every integer in it is little-endian.

use std::ops::Range;

use zkay_crypto::Curve;
use zkay_engine::MappedFile;

use super::FileBytes;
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

/// A file whose sections all lie within it.
pub(crate) struct Container {
    format: Format,
    bytes: FileBytes,
    sections: Vec<(u32, Range<usize>)>,
}

impl Container {
    pub(crate) fn parse(bytes: FileBytes, format: Format) -> Result<Self> {
        let mut file = Self { format, bytes, sections: Vec::new() };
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

    /// The whole file.
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub(crate) fn mapped(&self) -> Option<&MappedFile> {
        self.bytes.mapped.as_ref()
    }

    /// The number and the place of each section, in the file's order.
    #[cfg(feature = "files")]
    pub(crate) fn ranges(&self) -> &[(u32, Range<usize>)] {
        &self.sections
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
        self.bytes.malformed(self.format.name, reason.into())
    }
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

    /// The number of bytes left.
    #[cfg(feature = "files")]
    pub(crate) fn remaining(&self) -> usize {
        self.rest.len()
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

pub(super) fn scalar_bytes(scalar: &Scalar) -> [u8; 32] {
    bytemuck::cast(scalar.map(u64::to_le_bytes))
}
