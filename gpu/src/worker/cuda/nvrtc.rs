//! Compiles CUDA source with NVRTC.
//!
//! cudarc looks only for the version that it was built for, so these few functions are bound here.

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::path::Path;
use std::ptr;

use libloading::os::unix::{Library, RTLD_LOCAL};

use crate::fault::Fault;
use crate::worker::library::{self, symbol};

/// A driver runs the output of an older NVRTC, but not of a newer one.
const NAMES: [&str; 3] = ["libnvrtc.so.12", "libnvrtc.so.13", "libnvrtc.so"];

type Program = *mut c_void;
type Text = *const c_char;

/// Calls a function of the library, and checks its result. The caller must be in an `unsafe` block,
/// and give the types that NVRTC declares.
macro_rules! call {
    ($nvrtc:expr, $name:expr, ($($argument:expr => $type:ty),*)) => {{
        let function: unsafe extern "C-unwind" fn($($type),*) -> c_int =
            symbol($nvrtc.0, $name).map_err(Fault::Compile)?;
        match function($($argument),*) {
            0 => Ok(()),
            code => Err(Fault::Compile(format!("{} gave the code {code}", $name))),
        }
    }};
}

pub(crate) struct Nvrtc(&'static Library);

impl Nvrtc {
    pub(crate) fn find() -> Result<Self, Fault> {
        Self::in_folder(Path::new(""))
    }

    /// The empty folder is the library path.
    pub(crate) fn in_folder(folder: &Path) -> Result<Self, Fault> {
        let open = |name| library::open(&folder.join(name), RTLD_LOCAL).ok();
        NAMES.into_iter().find_map(open).map(Self).ok_or(Fault::NoNvrtc)
    }

    pub(crate) fn version(&self) -> Result<String, Fault> {
        let (mut major, mut minor) = (0, 0);
        // SAFETY: writes the two integers.
        unsafe {
            call!(self, "nvrtcVersion", (&mut major => &mut c_int, &mut minor => &mut c_int))
        }?;
        Ok(format!("{major}.{minor}"))
    }

    /// Gives an image that the driver can load on a card of this compute capability, such as 75.
    ///
    /// That is a cubin where possible, since a driver refuses PTX from a newer toolkit. A card that
    /// this NVRTC does not know gets PTX for the newest one that it does, which ends with a NUL.
    pub(crate) fn compile(&self, source: &str, capability: i32) -> Result<Vec<u8>, Fault> {
        let target = self.architectures()?.into_iter().filter(|&known| known <= capability).max();
        let target = target.ok_or_else(|| Fault::Compile(format!("sm_{capability} is too old")))?;
        let (prefix, output) =
            if target == capability { ("sm", "CUBIN") } else { ("compute", "PTX") };
        let text =
            |text: &str| CString::new(text).map_err(|error| Fault::Compile(error.to_string()));
        let (source, target) =
            (text(source)?, text(&format!("--gpu-architecture={prefix}_{target}"))?);
        let options = [target.as_ptr(), c"--std=c++17".as_ptr()];

        let mut program: Program = ptr::null_mut();
        // SAFETY: the strings outlive the program, which is destroyed after its last use.
        unsafe {
            call!(self, "nvrtcCreateProgram", (
                &mut program => &mut Program, source.as_ptr() => Text, c"kernel.cu".as_ptr() => Text,
                0 => c_int, ptr::null() => *const Text, ptr::null() => *const Text
            ))?;
            let compiled = call!(self, "nvrtcCompileProgram", (
                program => Program, options.len() as c_int => c_int, options.as_ptr() => *const Text
            ));
            let image = match compiled {
                Ok(()) => self.output(program, output),
                Err(fault) => Err(self.first_error(program).map_or(fault, Fault::Compile)),
            };
            call!(self, "nvrtcDestroyProgram", (&mut program => &mut Program)).and(image)
        }
    }

    fn architectures(&self) -> Result<Vec<i32>, Fault> {
        let mut count = 0;
        // SAFETY: the first call writes the count, and the second that many integers.
        unsafe {
            call!(self, "nvrtcGetNumSupportedArchs", (&mut count => &mut c_int))?;
            let mut known = vec![0; count.try_into().unwrap_or(0)];
            call!(self, "nvrtcGetSupportedArchs", (known.as_mut_ptr() => *mut c_int))
                .map(|()| known)
        }
    }

    /// Reads `CUBIN`, `PTX` or `ProgramLog`.
    ///
    /// # Safety
    ///
    /// The program must be live.
    unsafe fn output(&self, program: Program, what: &str) -> Result<Vec<u8>, Fault> {
        let (measure, read) = (format!("nvrtcGet{what}Size"), format!("nvrtcGet{what}"));
        let mut size = 0;
        // SAFETY: the first call writes the size, and the second that much.
        unsafe {
            call!(self, &measure, (program => Program, &mut size => &mut usize))?;
            let mut bytes = vec![0; size];
            call!(self, &read, (program => Program, bytes.as_mut_ptr() => *mut u8)).map(|()| bytes)
        }
    }

    /// # Safety
    ///
    /// The program must be live.
    unsafe fn first_error(&self, program: Program) -> Option<String> {
        // SAFETY: as the caller promises.
        let log = unsafe { self.output(program, "ProgramLog") }.ok()?;
        let log = CStr::from_bytes_until_nul(&log).ok()?.to_string_lossy();
        log.lines().find(|line| line.contains("error")).map(str::to_owned)
    }
}
