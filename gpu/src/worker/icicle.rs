//! Buffers on an ICICLE device, and the operations on them.
//!
//! Every length given to ICICLE is derived from a buffer's size. The active device belongs to a
//! thread, and the raw pointers here keep this type on the one that chose it.

use std::collections::HashMap;
use std::env;
use std::ffi::CString;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::abi::{self, Api, DomainConfig, MsmConfig, NttConfig, Pointer, VectorConfig};
use super::{bad_request, cuda};
use crate::DeviceName;
use crate::fault::Fault;
use crate::protocol::{Canonical, Element, Group, Operation, SCALAR_BYTES, Slot};

const DEFAULT_BACKENDS: &str = "/opt/icicle/lib/backend";

pub(super) struct Icicle {
    api: Api,
    base_field_bytes: usize,
    buffers: HashMap<Slot, Buffer>,
    has_domain: bool,
}

/// A live allocation on the device. It is never empty.
#[derive(Clone, Copy)]
struct Buffer {
    start: Pointer,
    bytes: usize,
}

impl Buffer {
    /// The number of elements of a size, which ICICLE takes as an `int`.
    fn count(self, element_bytes: usize) -> Result<i32, Fault> {
        let count = i32::try_from(self.bytes / element_bytes).ok().filter(|&count| count > 0);
        count.ok_or_else(|| bad_request("a buffer of a wrong size"))
    }
}

impl Icicle {
    pub(super) fn open(
        api: Api,
        folder: Option<&Path>,
        base_field_bytes: usize,
        name: DeviceName,
    ) -> Result<Self, Fault> {
        let (kind, id) = match name {
            DeviceName::Cuda(card) => ("CUDA", card.into()),
            DeviceName::Cpu => ("CPU", 0),
        };
        let mut device = abi::Device { kind: [0; 64], id };
        device.kind[..kind.len()].copy_from_slice(kind.as_bytes());

        let backends = backend_folder(folder);
        if name != DeviceName::Cpu {
            cuda::require_driver()?;
            let path = CString::new(backends.as_os_str().as_bytes());
            let path = path.map_err(|_| bad_request("a path with a NUL"))?;
            // SAFETY: the path is a C string that outlives the call.
            unsafe { (api.load_backend)(path.as_ptr(), true) }.check("load_backend")?;
        }
        // SAFETY: `device` has ICICLE's layout, and its name ends with a NUL.
        let available = unsafe { (api.is_device_available)(&device) }.check("is_device_available");
        available.map_err(|_| Fault::NoBackend(backends.display().to_string()))?;
        // SAFETY: as above. Only this call notices that there is no card.
        let chosen = unsafe { (api.set_device)(&device) }.check("set_device");
        chosen.map_err(|_| Fault::NoDevice(name))?;
        Ok(Self { api, base_field_bytes, buffers: HashMap::new(), has_domain: false })
    }

    pub(super) fn free_memory(&self) -> Option<u64> {
        let (mut total, mut free) = (0, 0);
        // SAFETY: writes the two integers.
        let known = unsafe { (self.api.available_memory)(&mut total, &mut free) };
        known.check("get_available_memory").ok().map(|()| free as u64)
    }

    pub(super) fn run(&mut self, operation: Operation, payload: &[u8]) -> Result<Vec<u8>, Fault> {
        match operation {
            Operation::Download(slot) => return self.download(slot),
            Operation::Msm { group, bases, first } => return self.msm(group, bases, first),
            Operation::Upload(slot) => self.upload(slot, payload)?,
            Operation::Free(slot) => self.free(slot)?,
            Operation::FreeScratch => self.free_where(|slot| !matches!(slot, Slot::Key(_)))?,
            Operation::FreeAll => {
                self.free_where(|_| true)?;
                self.release_domain()?;
            }
            Operation::FromMontgomery(slot, element) => {
                self.convert_from_montgomery(slot, element)?
            }
            Operation::SetDomain(root) => self.set_domain(&root)?,
            Operation::Ntt { slot, inverse, coset } => self.ntt(slot, inverse, coset)?,
            Operation::Multiply(by) => self.pointwise(self.api.multiply, "vector_mul", by)?,
            Operation::Subtract(by) => self.pointwise(self.api.subtract, "vector_sub", by)?,
        }
        Ok(Vec::new())
    }

    fn buffer(&self, slot: Slot) -> Result<Buffer, Fault> {
        self.buffers.get(&slot).copied().ok_or_else(|| bad_request("an empty slot"))
    }

    fn upload(&mut self, slot: Slot, data: &[u8]) -> Result<(), Fault> {
        if data.is_empty() {
            return Err(bad_request("an empty upload"));
        }
        if self.buffers.get(&slot).is_none_or(|buffer| buffer.bytes != data.len()) {
            self.free(slot)?;
            let mut start = Pointer::default();
            // SAFETY: writes the pointer.
            unsafe { (self.api.malloc)(&mut start, data.len()) }.check("malloc")?;
            self.buffers.insert(slot, Buffer { start, bytes: data.len() });
        }
        let buffer = self.buffer(slot)?;
        // SAFETY: both sides have this length.
        unsafe { (self.api.copy_to_device)(buffer.start, data.as_ptr(), buffer.bytes) }
            .check("copy_to_device")
    }

    fn download(&self, slot: Slot) -> Result<Vec<u8>, Fault> {
        let buffer = self.buffer(slot)?;
        let mut data = vec![0; buffer.bytes];
        // SAFETY: both sides have this length.
        unsafe { (self.api.copy_to_host)(data.as_mut_ptr(), buffer.start, buffer.bytes) }
            .check("copy_to_host")?;
        Ok(data)
    }

    fn free(&mut self, slot: Slot) -> Result<(), Fault> {
        let Some(Buffer { start, bytes }) = self.buffers.remove(&slot) else { return Ok(()) };
        // SAFETY: the allocation is live and this long, and has just lost its only name.
        unsafe {
            if matches!(slot, Slot::Left | Slot::Right) {
                (self.api.memset)(start, 0, bytes).check("memset")?;
                (self.api.synchronize)().check("device_synchronize")?;
            }
            (self.api.free)(start).check("free")
        }
    }

    /// Tries every chosen slot, even after a failure.
    fn free_where(&mut self, chosen: fn(&Slot) -> bool) -> Result<(), Fault> {
        let slots: Vec<Slot> = self.buffers.keys().copied().filter(chosen).collect();
        let results: Vec<_> = slots.into_iter().map(|slot| self.free(slot)).collect();
        results.into_iter().collect()
    }

    fn coordinate_bytes(&self, group: Group) -> usize {
        group.degree() * self.base_field_bytes
    }

    fn convert_from_montgomery(&self, slot: Slot, element: Element) -> Result<(), Fault> {
        let (convert, bytes) = match element {
            Element::Scalar => (self.api.convert_scalars, SCALAR_BYTES),
            Element::Point(Group::G1) => (self.api.convert_g1, 2 * self.base_field_bytes),
            Element::Point(Group::G2) => (self.api.convert_g2, 4 * self.base_field_bytes),
        };
        let buffer = self.buffer(slot)?;
        let count = buffer.count(bytes)? as u64;
        // SAFETY: the buffer holds this many elements, and each is converted where it lies.
        unsafe { convert(buffer.start, count, false, &on_device(), buffer.start) }
            .check("convert_montgomery")
    }

    fn msm(&self, group: Group, bases: Slot, first: usize) -> Result<Vec<u8>, Fault> {
        let (scalars, bases) = (self.buffer(Slot::Left)?, self.buffer(bases)?);
        let count = scalars.count(SCALAR_BYTES)?;
        let point_bytes = 2 * self.coordinate_bytes(group);
        if first.saturating_add(count as usize) > bases.bytes / point_bytes {
            return Err(bad_request("too few bases"));
        }
        let config = MsmConfig {
            precompute_factor: 1,
            batch: 1,
            shared_points: true,
            scalars_on_device: true,
            points_on_device: true,
            ..MsmConfig::default()
        };
        let msm = if group == Group::G1 { self.api.msm_g1 } else { self.api.msm_g2 };
        let points = bases.start.wrapping_byte_add(first * point_bytes);
        // ICICLE's coordinates are aligned to at most 16 bytes.
        let mut sum = Aligned([0; 3 * 96]);
        let sum_bytes = sum.0.get_mut(..3 * self.coordinate_bytes(group));
        let sum_bytes = sum_bytes.ok_or_else(|| bad_request("too large a field"))?;
        // SAFETY: both buffers hold `count` elements, and the result has room for three coordinates.
        unsafe { msm(scalars.start, points, count, &config, sum_bytes.as_mut_ptr()) }
            .check("msm")?;
        Ok(sum_bytes.to_vec())
    }

    /// ICICLE silently ignores a second domain, so the first is released.
    fn set_domain(&mut self, root: &Canonical) -> Result<(), Fault> {
        self.release_domain()?;
        // SAFETY: reads the root and the configuration.
        unsafe { (self.api.init_domain)(root, &DomainConfig::default()) }
            .check("ntt_init_domain")?;
        self.has_domain = true;
        Ok(())
    }

    fn release_domain(&mut self) -> Result<(), Fault> {
        if std::mem::take(&mut self.has_domain) {
            // SAFETY: there is a domain, and no transform is running.
            unsafe { (self.api.release_domain)() }.check("ntt_release_domain")?;
        }
        Ok(())
    }

    fn ntt(&self, slot: Slot, inverse: bool, coset: Canonical) -> Result<(), Fault> {
        let buffer = self.buffer(slot)?;
        let count = buffer.count(SCALAR_BYTES)?;
        let config = NttConfig {
            coset,
            batch: 1,
            input_on_device: true,
            output_on_device: true,
            ..NttConfig::default()
        };
        // SAFETY: the buffer holds this many scalars, and ICICLE transforms in place.
        unsafe { (self.api.ntt)(buffer.start, count, inverse.into(), &config, buffer.start) }
            .check("ntt")
    }

    fn pointwise(&self, function: abi::Pointwise, name: &str, by: Slot) -> Result<(), Fault> {
        let (left, right) = (self.buffer(Slot::Left)?, self.buffer(by)?);
        if left.bytes != right.bytes {
            return Err(bad_request("operands of different sizes"));
        }
        let count = left.count(SCALAR_BYTES)? as u64;
        // SAFETY: both buffers hold this many scalars, and each result needs only its own operands.
        unsafe { function(left.start, right.start, count, &on_device(), left.start) }.check(name)
    }
}

impl Drop for Icicle {
    fn drop(&mut self) {
        // The process is about to end, and has nobody left to tell of a failure.
        let _ = self.free_where(|_| true);
    }
}

#[repr(align(16))]
struct Aligned<T>(T);

fn on_device() -> VectorConfig {
    VectorConfig {
        a_on_device: true,
        b_on_device: true,
        result_on_device: true,
        batch: 1,
        ..VectorConfig::default()
    }
}

fn backend_folder(libraries: Option<&Path>) -> PathBuf {
    let chosen = env::var_os("ICICLE_BACKEND_INSTALL_DIR").map(PathBuf::from);
    let beside = || libraries.map(|folder| folder.join("backend")).filter(|path| path.is_dir());
    chosen.or_else(beside).unwrap_or_else(|| DEFAULT_BACKENDS.into())
}
