//! The part of ICICLE 4's C ABI that zkay uses.

use std::ffi::{c_char, c_void};
use std::path::{Path, PathBuf};

use libloading::os::unix::{Library, RTLD_GLOBAL, RTLD_LAZY, RTLD_LOCAL};

use crate::fault::Fault;
use crate::protocol::Canonical;

/// A pointer into device memory, or a null stream or extension.
pub(super) type Pointer = *mut c_void;

#[repr(C)]
pub(super) struct Device {
    pub kind: [u8; 64],
    pub id: i32,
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
type Msm = function!(Pointer, Pointer, i32, &MsmConfig, *mut u8);
pub(super) type Pointwise = function!(Pointer, Pointer, u64, &VectorConfig, Pointer);

/// The functions for one curve. Their libraries are never unloaded.
pub(super) struct Api {
    pub load_backend: function!(*const c_char, bool),
    pub is_device_available: function!(&Device),
    pub set_device: function!(&Device),
    pub available_memory: function!(&mut usize, &mut usize),
    pub malloc: function!(&mut Pointer, usize),
    pub free: function!(Pointer),
    pub memset: function!(Pointer, i32, usize),
    pub synchronize: function!(),
    pub copy_to_device: function!(Pointer, *const u8, usize),
    pub copy_to_host: function!(*mut u8, Pointer, usize),
    pub init_domain: function!(&Canonical, &DomainConfig),
    pub release_domain: function!(),
    pub ntt: function!(Pointer, i32, i32, &NttConfig, Pointer),
    pub multiply: Pointwise,
    pub subtract: Pointwise,
    pub convert_scalars: Convert,
    pub convert_g1: Convert,
    pub convert_g2: Convert,
    pub msm_g1: Msm,
    pub msm_g2: Msm,
}

impl Api {
    pub(super) fn load(folder: Option<&Path>, curve: &str) -> Result<Self, Fault> {
        let prefix = curve.replace('-', "_");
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
                init_domain: symbol(field, &prefix, "ntt_init_domain")?,
                release_domain: symbol(field, &prefix, "ntt_release_domain")?,
                ntt: symbol(field, &prefix, "ntt")?,
                multiply: symbol(field, &prefix, "vector_mul")?,
                subtract: symbol(field, &prefix, "vector_sub")?,
                convert_scalars: symbol(field, &prefix, "scalar_convert_montgomery")?,
                convert_g1: symbol(curve, &prefix, "affine_convert_montgomery")?,
                convert_g2: symbol(curve, &prefix, "g2_affine_convert_montgomery")?,
                msm_g1: symbol(curve, &prefix, "msm")?,
                msm_g2: symbol(curve, &prefix, "g2_msm")?,
            })
        }
    }
}

fn open(folder: Option<&Path>, part: &str, scope: i32) -> Result<&'static Library, Fault> {
    let name = format!("libicicle_{part}.so");
    let path = folder.map_or_else(|| PathBuf::from(&name), |folder| folder.join(&name));
    // SAFETY: the user chose to run this library, and this process exists to contain it.
    let library = unsafe { Library::open(Some(path.as_os_str()), RTLD_LAZY | scope) };
    Ok(Box::leak(Box::new(library.map_err(not_loaded)?)))
}

/// # Safety
///
/// `F` must be the type of the function.
unsafe fn symbol<F: Copy>(library: &'static Library, prefix: &str, name: &str) -> Result<F, Fault> {
    // SAFETY: the caller vouches for the type, and the library outlives the pointer.
    let symbol = unsafe { library.get::<F>(format!("{prefix}_{name}")) };
    Ok(*symbol.map_err(not_loaded)?)
}

/// The loader's own message names the file or the symbol.
fn not_loaded(error: libloading::Error) -> Fault {
    let cause = std::error::Error::source(&error).map(ToString::to_string);
    Fault::NoIcicle(cause.unwrap_or_else(|| error.to_string()))
}
