//! Writes the sectioned container.

use std::io::Write;
use std::path::{Path, PathBuf};

use zkay_crypto::Curve;
use zkay_engine::{Montgomery, encode_points};

use super::container::{Format, scalar_bytes};
use super::point::base_modulus;
use crate::curve::{PairingCurve, scalar_modulus};
use crate::{Error, Privacy, Result, Scalar, StagedFile};

/// The bytes that [`ContainerWriter::fields`] writes, besides the base field's modulus.
pub(crate) const FIELDS_SIZE: usize = 4 + 4 + 32;

/// Writes a container front to back, so each section's size must be known when it begins.
pub(crate) struct ContainerWriter {
    file: StagedFile,
    path: PathBuf,
    buffer: Vec<u8>,
    position: u64,
    section_end: u64,
}

impl ContainerWriter {
    const BUFFER: usize = 1 << 18;
    /// The number of points that are encoded at a time.
    const POINTS: usize = 1 << 14;

    /// The bytes that a writer allocates for points of type `A`.
    pub(crate) fn memory<A: Montgomery>() -> u64 {
        (Self::BUFFER + Self::POINTS * A::BYTES) as u64
    }

    pub(crate) fn create(path: &Path, format: Format, sections: u32) -> Result<Self> {
        let file = StagedFile::create(path, Privacy::Public).map_err(Error::io("write", path))?;
        let buffer = Vec::with_capacity(Self::BUFFER);
        let mut writer = Self { file, path: path.into(), buffer, position: 0, section_end: 12 };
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
            return self.file.file().write_all(bytes).map_err(Error::io("write", &self.path));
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

    /// The 36 bytes that `Reader::scalar_field` reads.
    pub(crate) fn scalar_field(&mut self, curve: Curve) -> Result<()> {
        self.u32(32)?;
        self.scalar(&scalar_modulus(curve))
    }

    /// What `Reader::fields` reads.
    pub(crate) fn fields<C: PairingCurve>(&mut self) -> Result<()> {
        self.size(C::BaseField::BYTES)?;
        self.bytes(&base_modulus(C::CURVE))?;
        self.scalar_field(C::CURVE)
    }

    pub(crate) fn points<A: Montgomery + Sync>(&mut self, points: &[A]) -> Result<()> {
        points.chunks(Self::POINTS).try_for_each(|points| self.bytes(&encode_points(points)))
    }

    pub(crate) fn point_section<A: Montgomery + Sync>(
        &mut self,
        id: u32,
        points: &[A],
    ) -> Result<()> {
        self.section(id, points.len() * A::BYTES)?;
        self.points(points)
    }

    /// Puts the file in place, once it is on the disk: a key cannot be made again.
    pub(crate) fn finish(mut self) -> Result<()> {
        assert_eq!(self.position, self.section_end, "a section has the size that it declared");
        self.flush()?;
        self.file.commit().map_err(Error::io("write", &self.path))
    }

    fn flush(&mut self) -> Result<()> {
        self.file.file().write_all(&self.buffer).map_err(Error::io("write", &self.path))?;
        self.buffer.clear();
        Ok(())
    }
}
