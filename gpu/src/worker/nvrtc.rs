//! Compiles CUDA source with NVRTC.

use std::ffi::CString;

use cudarc::nvrtc::result::{self, NvrtcError};
use cudarc::nvrtc::sys;

use crate::fault::Fault;

/// cudarc panics at the first call if the library is missing.
fn require() -> Result<(), Fault> {
    // SAFETY: loads NVIDIA's library, whose initialisers have no preconditions.
    if unsafe { sys::is_culib_present() } { Ok(()) } else { Err(Fault::NoNvrtc) }
}

pub(crate) fn version() -> Result<String, Fault> {
    require()?;
    let (mut major, mut minor) = (0, 0);
    // SAFETY: writes the two integers.
    unsafe { sys::nvrtcVersion(&mut major, &mut minor) }.result().map_err(failed)?;
    Ok(format!("{major}.{minor}"))
}

/// Gives an image that the driver can load on a card of this compute capability, such as 75.
///
/// That is a cubin where possible, since a driver refuses PTX from a newer toolkit. A card that
/// this NVRTC does not know gets PTX for the newest one that it does.
pub(crate) fn compile(source: &str, capability: i32) -> Result<Vec<u8>, Fault> {
    require()?;
    let target = architectures()?.into_iter().filter(|&known| known <= capability).max();
    let target = target.ok_or_else(|| Fault::Compile(format!("sm_{capability} is too old")))?;
    let program = Program::new(source)?;
    if target == capability {
        program.compile(&format!("sm_{target}"))?;
        program.cubin()
    } else {
        program.compile(&format!("compute_{target}"))?;
        program.ptx()
    }
}

fn architectures() -> Result<Vec<i32>, Fault> {
    let mut count = 0;
    // SAFETY: the first call writes the count, and the second that many integers.
    unsafe {
        sys::nvrtcGetNumSupportedArchs(&mut count).result().map_err(failed)?;
        let mut known = vec![0; count.try_into().unwrap_or(0)];
        sys::nvrtcGetSupportedArchs(known.as_mut_ptr()).result().map_err(failed)?;
        Ok(known)
    }
}

/// A live NVRTC program, with the text that it refers to.
struct Program {
    handle: sys::nvrtcProgram,
    _source: CString,
}

impl Program {
    fn new(source: &str) -> Result<Self, Fault> {
        let source = CString::new(source).map_err(|error| Fault::Compile(error.to_string()))?;
        let handle = result::create_program(&source, Some(c"fixed_base.cu")).map_err(failed)?;
        Ok(Self { handle, _source: source })
    }

    fn compile(&self, architecture: &str) -> Result<(), Fault> {
        let options = [format!("--gpu-architecture={architecture}"), "--std=c++17".to_owned()];
        // SAFETY: the program is live.
        unsafe { result::compile_program(self.handle, &options) }.map_err(|error| {
            // SAFETY: as above.
            let log = unsafe { result::get_program_log(self.handle) }.unwrap_or_default();
            let log = String::from_utf8_lossy(&bytes(log)).into_owned();
            let line = log.lines().find(|line| line.contains("error"));
            line.map_or_else(|| failed(error), |line| Fault::Compile(line.to_owned()))
        })
    }

    fn cubin(&self) -> Result<Vec<u8>, Fault> {
        let mut size = 0;
        // SAFETY: the program is live. The first call writes the size, and the second that much.
        unsafe {
            sys::nvrtcGetCUBINSize(self.handle, &mut size).result().map_err(failed)?;
            let mut image = vec![0u8; size];
            sys::nvrtcGetCUBIN(self.handle, image.as_mut_ptr().cast()).result().map_err(failed)?;
            Ok(image)
        }
    }

    /// The text ends with a NUL, as the driver needs.
    fn ptx(&self) -> Result<Vec<u8>, Fault> {
        // SAFETY: the program is live.
        unsafe { result::get_ptx(self.handle) }.map(bytes).map_err(failed)
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        // SAFETY: the program is live, and this is its last use.
        let _ = unsafe { result::destroy_program(self.handle) };
    }
}

fn bytes(text: Vec<std::ffi::c_char>) -> Vec<u8> {
    text.into_iter().map(|character| character.to_ne_bytes()[0]).collect()
}

fn failed(error: NvrtcError) -> Fault {
    Fault::Compile(format!("{:?}", error.0))
}
