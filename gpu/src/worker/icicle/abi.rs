//! The part of ICICLE 4's C ABI that zkay uses.

use std::ffi::{c_char, c_void};
use std::path::Path;

use libloading::os::unix::{Library, RTLD_GLOBAL, RTLD_LOCAL};

use crate::DeviceName;
use crate::fault::Fault;
use crate::worker::library;

/// A scalar as a plain integer, not in Montgomery form.
type Canonical = [u64; 4];

/// A pointer into device memory, a stream, or a null extension.
pub(super) type Pointer = *mut c_void;

#[repr(C)]
pub(super) struct Device {
    kind: [u8; 64],
    id: i32,
}

impl Device {
    pub(super) fn named(name: DeviceName) -> Self {
        let (kind, id) = match name {
            DeviceName::Cuda(card) => ("CUDA", card.into()),
            DeviceName::Cpu => ("CPU", 0),
        };
        let mut device = Self { kind: [0; 64], id };
        device.kind[..kind.len()].copy_from_slice(kind.as_bytes());
        device
    }
}

#[repr(C)]
#[derive(Default)]
pub(super) struct MsmConfig {
    pub stream: Pointer,
    pub precompute_factor: i32,
    pub window: i32,
    pub bit_size: i32,
    pub batch: i32,
    pub shared_points: bool,
    pub scalars_on_device: bool,
    pub scalars_montgomery: bool,
    pub points_on_device: bool,
    /// Never set: on the CPU device it gives a wrong sum, and no error.
    pub points_montgomery: bool,
    pub result_on_device: bool,
    pub asynchronous: bool,
    pub extension: Pointer,
}

#[repr(C)]
#[derive(Default)]
pub(super) struct NttConfig {
    pub stream: Pointer,
    pub coset: Canonical,
    pub batch: i32,
    pub columns: bool,
    /// Zero is natural order on both sides.
    pub ordering: i32,
    pub input_on_device: bool,
    pub output_on_device: bool,
    pub asynchronous: bool,
    pub extension: Pointer,
}

#[repr(C)]
#[derive(Default)]
pub(super) struct DomainConfig {
    pub stream: Pointer,
    pub asynchronous: bool,
    pub extension: Pointer,
}

#[repr(C)]
#[derive(Default)]
pub(super) struct VectorConfig {
    pub stream: Pointer,
    pub a_on_device: bool,
    pub b_on_device: bool,
    pub result_on_device: bool,
    pub asynchronous: bool,
    pub batch: i32,
    pub columns: bool,
    pub extension: Pointer,
}

#[cfg(target_pointer_width = "64")]
const _: () = assert!(
    size_of::<Device>() == 68
        && size_of::<MsmConfig>() == 40
        && size_of::<NttConfig>() == 64
        && size_of::<DomainConfig>() == 24
        && size_of::<VectorConfig>() == 32
);

/// What every call returns.
#[repr(transparent)]
#[must_use]
pub(super) struct Code(i32);

impl Code {
    pub(super) fn check(self, call: &str) -> Result<(), Fault> {
        let cause = match self.0 {
            0 => return Ok(()),
            2 | 4 => return Err(Fault::OutOfMemory),
            1 => "invalid device",
            3 => "invalid pointer",
            5 => "cannot free memory",
            6 => "cannot copy memory",
            7 => "cannot synchronise",
            8 | 9 => "stream error",
            10 => "not implemented on this device",
            11 => "invalid argument",
            12 => "cannot load the back end",
            13 => "no valid licence",
            _ => "unknown error",
        };
        Err(Fault::call(&format!("ICICLE's {call}"), format!("{cause} (code {})", self.0)))
    }
}

/// The type of a function of the ABI. Any of them may throw.
macro_rules! function {
    ($($argument:ty),*) => { unsafe extern "C-unwind" fn($($argument),*) -> Code };
}

type Convert = function!(Pointer, u64, bool, &VectorConfig, Pointer);
type Msm = function!(Pointer, Pointer, i32, &MsmConfig, Pointer);
type Pointwise = function!(Pointer, Pointer, u64, &VectorConfig, Pointer);

/// The functions for one curve. Their libraries are never unloaded.
pub(in crate::worker) struct Api {
    pub(super) load_backend: function!(*const c_char, bool),
    pub(super) is_device_available: function!(&Device),
    pub(super) set_device: function!(&Device),
    pub(super) available_memory: function!(&mut usize, &mut usize),
    pub(super) malloc: function!(&mut Pointer, usize),
    pub(super) free: function!(Pointer),
    pub(super) memset: function!(Pointer, i32, usize),
    pub(super) synchronize: function!(),
    pub(super) copy_to_device: function!(Pointer, *const u8, usize),
    pub(super) copy_to_host: function!(*mut u8, Pointer, usize),
    pub(super) init_domain: function!(&Canonical, &DomainConfig),
    pub(super) release_domain: function!(),
    pub(super) ntt: function!(Pointer, i32, i32, &NttConfig, Pointer),
    pub(super) create_stream: function!(&mut Pointer),
    pub(super) add: Pointwise,
    pub(super) multiply: Pointwise,
    pub(super) subtract: Pointwise,
    pub(super) shift: Pointwise,
    pub(super) convert_g1: Convert,
    pub(super) convert_g2: Convert,
    pub(super) msm_g1: Msm,
    pub(super) msm_g2: Msm,
}

impl Api {
    pub(super) fn load(folder: Option<&Path>, prefix: &str) -> Result<Self, Fault> {
        // Back ends look this library's symbols up globally, and crash if they are not there.
        let device = open(folder, "device", RTLD_GLOBAL)?;
        let field = open(folder, &format!("field_{prefix}"), RTLD_LOCAL)?;
        let curve = open(folder, &format!("curve_{prefix}"), RTLD_LOCAL)?;
        // SAFETY: each field's type is the signature that ICICLE 4 declares for that name.
        unsafe {
            Ok(Self {
                load_backend: symbol(device, "icicle", "load_backend")?,
                is_device_available: symbol(device, "icicle", "is_device_available")?,
                set_device: symbol(device, "icicle", "set_device")?,
                available_memory: symbol(device, "icicle", "get_available_memory")?,
                malloc: symbol(device, "icicle", "malloc")?,
                free: symbol(device, "icicle", "free")?,
                memset: symbol(device, "icicle", "memset")?,
                synchronize: symbol(device, "icicle", "device_synchronize")?,
                copy_to_device: symbol(device, "icicle", "copy_to_device")?,
                copy_to_host: symbol(device, "icicle", "copy_to_host")?,
                init_domain: symbol(field, prefix, "ntt_init_domain")?,
                release_domain: symbol(field, prefix, "ntt_release_domain")?,
                ntt: symbol(field, prefix, "ntt")?,
                create_stream: symbol(device, "icicle", "create_stream")?,
                add: symbol(field, prefix, "vector_add")?,
                multiply: symbol(field, prefix, "vector_mul")?,
                subtract: symbol(field, prefix, "vector_sub")?,
                shift: symbol(field, prefix, "scalar_add_vec")?,
                convert_g1: symbol(curve, prefix, "affine_convert_montgomery")?,
                convert_g2: symbol(curve, prefix, "g2_affine_convert_montgomery")?,
                msm_g1: symbol(curve, prefix, "msm")?,
                msm_g2: symbol(curve, prefix, "g2_msm")?,
            })
        }
    }
}

fn open(folder: Option<&Path>, part: &str, scope: i32) -> Result<&'static Library, Fault> {
    let path = folder.unwrap_or(Path::new("")).join(format!("libicicle_{part}.so"));
    library::open(&path, scope).map_err(Fault::NoIcicle)
}

/// # Safety
///
/// `F` must be the type of the function.
unsafe fn symbol<F: Copy>(library: &'static Library, prefix: &str, name: &str) -> Result<F, Fault> {
    // SAFETY: as the caller promises.
    unsafe { library::symbol(library, &format!("{prefix}_{name}")) }.map_err(Fault::NoIcicle)
}
