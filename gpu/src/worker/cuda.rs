//! Runs the fixed-base kernel through the CUDA driver.

use std::ffi::c_void;

use cudarc::driver::result::{self as driver, DriverError};
use cudarc::driver::sys::{self, CUdevice_attribute as Attribute};

use super::{bad_request, nvrtc};
use crate::DeviceName;
use crate::fault::Fault;
use crate::kernel::{ENTRY_POINT, TABLE_POINTS};
use crate::protocol::SCALAR_BYTES;

/// At 255 registers a thread, a block of this size still fits every card.
const THREADS_PER_BLOCK: u32 = 128;

/// cudarc panics at the first call if the library is missing.
pub(super) fn require_driver() -> Result<(), Fault> {
    // SAFETY: loads NVIDIA's library, whose initialisers have no preconditions.
    if unsafe { sys::is_culib_present() } { Ok(()) } else { Err(Fault::NoDriver) }
}

/// The model and compute capability of a card.
pub(super) fn describe(card: u16) -> Result<String, Fault> {
    let device = find(card)?;
    let name = driver::device::get_name(device).map_err(failed("cuDeviceGetName"))?;
    Ok(format!("{name} (sm_{})", capability(device)?))
}

fn find(card: u16) -> Result<sys::CUdevice, Fault> {
    use sys::CUresult::{CUDA_ERROR_INVALID_DEVICE, CUDA_ERROR_NO_DEVICE};
    require_driver()?;
    let device = driver::init().and_then(|()| driver::device::get(card.into()));
    device.map_err(|error| match error.0 {
        CUDA_ERROR_NO_DEVICE | CUDA_ERROR_INVALID_DEVICE => Fault::NoDevice(DeviceName::Cuda(card)),
        _ => failed("cuInit")(error),
    })
}

fn capability(device: sys::CUdevice) -> Result<i32, Fault> {
    let read = |attribute| {
        // SAFETY: the driver gave us this device.
        let value = unsafe { driver::device::get_attribute(device, attribute) };
        value.map_err(failed("cuDeviceGetAttribute"))
    };
    let major = read(Attribute::CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR)?;
    Ok(10 * major + read(Attribute::CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR)?)
}

/// The kernel for one group, loaded for the life of the process.
pub(super) struct Kernel {
    function: sys::CUfunction,
}

impl Kernel {
    pub(super) fn load(card: u16, source: &str) -> Result<Self, Fault> {
        let device = find(card)?;
        let image = nvrtc::compile(source, capability(device)?)?;
        // SAFETY: each handle comes from the call before it, and none is ever released. The
        // primary context is the one that ICICLE uses too. The image is NVRTC's own output.
        unsafe {
            let context = driver::primary_ctx::retain(device);
            let context = context.map_err(failed("cuDevicePrimaryCtxRetain"))?;
            driver::ctx::set_current(context).map_err(failed("cuCtxSetCurrent"))?;
            let module = driver::module::load_data(image.as_ptr().cast());
            let module = module.map_err(failed("cuModuleLoadData"))?;
            let function = driver::module::get_function(module, ENTRY_POINT.to_owned());
            Ok(Self { function: function.map_err(failed("cuModuleGetFunction"))? })
        }
    }

    /// `input` is the table and then the scalars, for points of the size that was compiled in.
    pub(super) fn run(&self, point_bytes: usize, input: &[u8]) -> Result<Vec<u8>, Fault> {
        let parts = input.split_at_checked(TABLE_POINTS * point_bytes);
        let (table, scalars) = parts.ok_or_else(|| bad_request("a short table"))?;
        let count = scalars.len() / SCALAR_BYTES;
        let mut threads = u32::try_from(count).map_err(|_| bad_request("too many scalars"))?;
        let blocks = threads.div_ceil(THREADS_PER_BLOCK);

        let mut table = Memory::upload(table)?;
        let mut scalars = Memory::upload(scalars)?;
        let mut products = Memory::new(count * point_bytes)?;
        let mut arguments: [*mut c_void; 4] = [
            (&raw mut table.start).cast(),
            (&raw mut scalars.start).cast(),
            (&raw mut threads).cast(),
            (&raw mut products.start).cast(),
        ];
        let mut output = vec![0; products.bytes];
        // SAFETY: the arguments match the kernel's, and it stays within buffers of these sizes.
        // They outlive it, because we wait. The copy has the length of its source.
        unsafe {
            let (grid, block) = ((blocks, 1, 1), (THREADS_PER_BLOCK, 1, 1));
            let stream = driver::stream::null();
            driver::launch_kernel(self.function, grid, block, 0, stream, &mut arguments)
                .map_err(failed("cuLaunchKernel"))?;
            driver::ctx::synchronize().map_err(failed("the fixed-base kernel"))?;
            driver::memcpy_dtoh_sync(&mut output, products.start)
                .map_err(failed("cuMemcpyDtoH"))?;
        }
        scalars.wipe()?;
        Ok(output)
    }
}

/// An allocation on the card, wiped before it is freed.
struct Memory {
    start: sys::CUdeviceptr,
    bytes: usize,
}

impl Memory {
    fn new(bytes: usize) -> Result<Self, Fault> {
        // SAFETY: the memory is written before it is read.
        let start = unsafe { driver::malloc_sync(bytes) }.map_err(failed("cuMemAlloc"))?;
        Ok(Self { start, bytes })
    }

    fn upload(data: &[u8]) -> Result<Self, Fault> {
        let memory = Self::new(data.len())?;
        // SAFETY: the allocation has the length of the data.
        unsafe { driver::memcpy_htod_sync(memory.start, data) }.map_err(failed("cuMemcpyHtoD"))?;
        Ok(memory)
    }

    fn wipe(&self) -> Result<(), Fault> {
        // SAFETY: the allocation is live and this long.
        let cleared = unsafe { driver::memset_d8_sync(self.start, 0, self.bytes) };
        cleared.and_then(|()| driver::ctx::synchronize()).map_err(failed("cuMemsetD8"))
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        let _ = self.wipe();
        // SAFETY: the allocation is live, and this is its last use.
        let _ = unsafe { driver::free_sync(self.start) };
    }
}

fn failed(call: &str) -> impl Fn(DriverError) -> Fault {
    move |error| match error.0 {
        sys::CUresult::CUDA_ERROR_OUT_OF_MEMORY => Fault::OutOfMemory,
        code => Fault::call(call, format!("{code:?}")),
    }
}
