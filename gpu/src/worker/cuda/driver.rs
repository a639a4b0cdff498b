//! The CUDA driver.

use std::ffi::{CStr, c_void};

use cudarc::driver::result::{self as driver, DriverError};
use cudarc::driver::sys::{self, CUdevice_attribute as Attribute, CUresult};

use crate::DeviceName;
use crate::fault::Fault;

/// The oldest major version of CUDA that zkay works with.
const OLDEST: i32 = 12;
/// At 255 registers a thread, a block of this size still fits every card.
const THREADS_PER_BLOCK: u32 = 128;

/// cudarc panics at the first call if the library is missing.
pub(in crate::worker) fn require() -> Result<(), Fault> {
    // SAFETY: loads NVIDIA's library, whose initialisers have no preconditions.
    if unsafe { sys::is_culib_present() } { Ok(()) } else { Err(Fault::NoDriver) }
}

/// The newest CUDA that the driver supports, such as `12.4`, unless that is older than the major
/// version of the back end's toolkit. The driver knows this even without a card.
pub(in crate::worker) fn require_version(toolkit: i32) -> Result<String, Fault> {
    require()?;
    let mut number = 0;
    // SAFETY: writes the integer.
    unsafe { sys::cuDriverGetVersion(&mut number) }.result().map_err(broken)?;
    let (major, needed) = (number / 1000, toolkit.max(OLDEST));
    let version = format!("{major}.{}", number % 1000 / 10);
    if major < needed {
        let who = if needed == OLDEST { "zkay" } else { "ICICLE's back end" };
        return Err(Fault::OldDriver(format!("it has CUDA {version}, and {who} needs {needed}")));
    }
    Ok(version)
}

/// The model, architecture and memory of a card, and the version of its driver.
pub(in crate::worker) fn describe(number: u16) -> Result<String, Fault> {
    let (version, card) = (require_version(OLDEST)?, Card::find(number)?);
    let name = driver::device::get_name(card.0).map_err(failed("cuDeviceGetName"))?;
    // SAFETY: the driver gave us this device.
    let bytes = unsafe { driver::device::total_mem(card.0) }.map_err(failed("cuDeviceTotalMem"))?;
    let (capability, mebibytes) = (card.capability()?, bytes >> 20);
    Ok(format!("{name} (sm_{capability}), {mebibytes} MiB, driver for CUDA {version}"))
}

pub(in crate::worker) struct Card(sys::CUdevice);

impl Card {
    pub(in crate::worker) fn find(number: u16) -> Result<Self, Fault> {
        require()?;
        let count = match driver::init().and_then(|()| driver::device::get_count()) {
            Err(DriverError(CUresult::CUDA_ERROR_NO_DEVICE)) => 0,
            count => count.map_err(broken)?,
        };
        let found = match count {
            _ if i32::from(number) < count => {
                return driver::device::get(number.into()).map(Self).map_err(failed("cuDeviceGet"));
            }
            0 => "no card".to_owned(),
            1 => "only one card".to_owned(),
            _ => format!("only {count} cards"),
        };
        Err(Fault::NoDevice(DeviceName::Cuda(number), format!("the driver finds {found}")))
    }

    /// Its compute capability, such as 75.
    pub(in crate::worker) fn capability(&self) -> Result<i32, Fault> {
        let read = |attribute| {
            // SAFETY: the driver gave us this device.
            let value = unsafe { driver::device::get_attribute(self.0, attribute) };
            value.map_err(failed("cuDeviceGetAttribute"))
        };
        let major = read(Attribute::CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR)?;
        Ok(10 * major + read(Attribute::CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR)?)
    }

    /// Enters the card's primary context. ICICLE uses that too, so its addresses serve our kernels.
    pub(in crate::worker) fn make_current(&self) -> Result<(), Fault> {
        // SAFETY: the driver gave us this device, and the context is never released.
        unsafe {
            let context = driver::primary_ctx::retain(self.0);
            let context = context.map_err(failed("cuDevicePrimaryCtxRetain"))?;
            driver::ctx::set_current(context).map_err(failed("cuCtxSetCurrent"))
        }
    }
}

/// A kernel that is loaded for the life of the process.
#[derive(Clone, Copy)]
pub(in crate::worker) struct Kernel(sys::CUfunction);

impl Kernel {
    /// Loads it into the current context.
    ///
    /// # Safety
    ///
    /// `image` must be a whole cubin, or PTX that ends with a NUL.
    pub(super) unsafe fn load(image: &[u8], entry_point: &CStr) -> Result<Self, Fault> {
        let refused = |error: DriverError| match error.0 {
            CUresult::CUDA_ERROR_OUT_OF_MEMORY => Fault::OutOfMemory,
            code => Fault::Compile(format!("the driver refuses its output ({code:?})")),
        };
        // SAFETY: the caller vouches for the image, and the module is never unloaded.
        unsafe {
            let module = driver::module::load_data(image.as_ptr().cast()).map_err(refused)?;
            driver::module::get_function(module, entry_point.to_owned()).map(Self).map_err(refused)
        }
    }

    /// Runs `kernel(inputs…, count, output)` on `count` threads, and waits for it.
    ///
    /// # Safety
    ///
    /// Those must be its parameters, and it must stay within the buffers at these addresses.
    pub(in crate::worker) unsafe fn run(
        self,
        inputs: &[*mut c_void],
        count: usize,
        mut output: *mut c_void,
    ) -> Result<(), Fault> {
        let mut count = u32::try_from(count).map_err(|error| Fault::call("a launch", error))?;
        let (grid, block) = ((count.div_ceil(THREADS_PER_BLOCK), 1, 1), (THREADS_PER_BLOCK, 1, 1));
        let mut inputs = inputs.to_vec();
        let mut arguments: Vec<*mut c_void> =
            inputs.iter_mut().map(|input| (&raw mut *input).cast()).collect();
        arguments.extend([(&raw mut count).cast(), (&raw mut output).cast()]);
        // SAFETY: as the caller promises. The driver copies the arguments before it returns.
        unsafe {
            driver::launch_kernel(self.0, grid, block, 0, driver::stream::null(), &mut arguments)
        }
        .map_err(failed("cuLaunchKernel"))?;
        driver::ctx::synchronize().map_err(failed("zkay's kernel"))
    }
}

fn broken(error: DriverError) -> Fault {
    Fault::BrokenDriver(format!("{:?}", error.0))
}

fn failed(call: &str) -> impl Fn(DriverError) -> Fault {
    move |error| match error.0 {
        CUresult::CUDA_ERROR_OUT_OF_MEMORY => Fault::OutOfMemory,
        code => Fault::call(call, format!("{code:?}")),
    }
}
