//! A test double for ICICLE, the CUDA driver and NVRTC, with their C ABIs.
//!
//! The crate is built twice. As a shared library it plays all three, under their file names. As a
//! Rust library it gives tests [`Double`], which installs it, plans faults and reads its log.
//!
//! Device addresses are not host addresses, so mixing them up crashes. Misuse that ICICLE or CUDA
//! would punish silently, or only on a card, is an exception here.

#![cfg(target_os = "linux")]
#![allow(unsafe_code)]

mod arithmetic;
mod cuda;
mod icicle;
mod state;

use std::cell::Cell;
use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize};
use tempfile::TempDir;

const PLAN: &str = "plan.json";
const LOG: &str = "log.json";
const LIBRARIES: [&str; 12] = [
    "libicicle_device.so",
    "libicicle_field_bn254.so",
    "libicicle_curve_bn254.so",
    "libicicle_field_bls12_381.so",
    "libicicle_curve_bls12_381.so",
    "backend/cuda/libicicle_backend_cuda_device.so",
    "backend/bn254/cuda/libicicle_backend_cuda_field_bn254.so",
    "backend/bn254/cuda/libicicle_backend_cuda_curve_bn254.so",
    "backend/bls12_381/cuda/libicicle_backend_cuda_field_bls12_381.so",
    "backend/bls12_381/cuda/libicicle_backend_cuda_curve_bls12_381.so",
    "libcuda.so",
    "libnvrtc.so.12",
];

/// How the device behaves. It is read afresh at each call.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Plan {
    /// The bytes that can be allocated. The default is no limit.
    pub memory: Option<usize>,
    /// The free bytes that are reported. The default is `memory`, or 8 GiB.
    pub reported_memory: Option<usize>,
    /// ICICLE knows no CUDA device.
    pub no_backend: bool,
    /// There is a driver and a back end, but no card.
    pub no_card: bool,
    /// ICICLE refuses the card, though the driver has it.
    pub refuses_card: bool,
    /// The driver's version of CUDA, as in 12040 for the default of 12.4.
    pub driver_version: Option<i32>,
    /// NVRTC no longer knows the card's architecture.
    pub nvrtc_is_too_new: bool,
    /// A call that goes wrong.
    pub fault: Option<(Call, Failure)>,
    /// The number of elements at which the fault strikes. The default is any.
    pub only_size: Option<usize>,
}

impl Plan {
    /// A card with so little memory that its start-up test is quick.
    pub fn small() -> Self {
        Self { reported_memory: Some(4 << 20), ..Self::default() }
    }

    /// The same, with a call that goes wrong.
    pub fn failing(self, call: Call, failure: Failure) -> Self {
        Self { fault: Some((call, failure)), ..self }
    }
}

/// A call that can be made to go wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Call {
    /// An MSM in either group.
    Msm,
    /// An NTT in either direction.
    Ntt,
    /// A pointwise product.
    Multiply,
    /// A launch of the fixed-base kernel.
    Kernel,
    /// A launch of the kernel for sparse matrices.
    SparseProduct,
}

/// How a call goes wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Failure {
    /// It throws a `std::runtime_error` with the text `injected fault`.
    Exception,
    /// The process dies of `SIGSEGV`.
    Crash,
    /// It returns the code for an unknown error.
    ErrorCode,
    /// It returns the code for exhausted memory.
    OutOfMemory,
    /// It throws for exhausted memory, as some of ICICLE's calls do.
    OutOfMemoryThrown,
    /// It prints that the card has no kernel image, and returns the code for an unknown error.
    NoKernelImage,
    /// It succeeds with a well-formed but wrong result.
    WrongResult,
    /// It succeeds with one bit of its result flipped.
    FlippedBit,
}

/// Something that happened on the device.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Event {
    /// A process picked the device.
    Started,
    /// NVRTC compiled a kernel.
    Compiled,
    /// A buffer was allocated.
    Allocated,
    /// The process waited for MSMs on this many streams.
    Joined(usize),
    /// This many bytes went to the device.
    Upload(usize),
    /// This many bytes came back.
    Download(usize),
    /// This many points were put on the device.
    Points(usize),
    /// A call ran on this many elements.
    Ran(Call, usize),
    /// A buffer was used for scalars, for the first time since it was wiped.
    HeldScalars,
    /// The whole of such a buffer was zeroed.
    WipedScalars,
    /// A buffer of points was freed.
    FreedPoints,
}

/// A temporary folder that looks like an installation of ICICLE and CUDA.
#[derive(Debug)]
pub struct Double {
    folder: TempDir,
    log_read: Cell<usize>,
}

impl Double {
    /// Installs the double, which Cargo has built beside the running test.
    pub fn install(plan: &Plan) -> Self {
        let test = std::env::current_exe().expect("the test has a path");
        let library = test.with_file_name("libzkay_gpu_double.so");
        assert!(library.exists(), "{} has not been built", library.display());
        let double =
            Self { folder: TempDir::new().expect("a temporary folder"), log_read: Cell::new(0) };
        // The loader knows these for one file, so they share one device.
        for name in LIBRARIES {
            let link = double.path().join(name);
            fs::create_dir_all(link.parent().expect("a folder")).expect("the folder is made");
            std::os::unix::fs::symlink(&library, link).expect("a link");
        }
        double.follow(plan);
        double
    }

    /// The value for `icicle_dir`.
    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Changes the plan, from the next call on.
    pub fn follow(&self, plan: &Plan) {
        let text = serde_json::to_vec(plan).expect("a plan is JSON");
        fs::write(self.path().join(PLAN), text).expect("the plan is written");
    }

    /// Removes one library, such as `libcuda.so`.
    pub fn remove(&self, library: &str) {
        fs::remove_file(self.path().join(library)).expect("the library was installed");
    }

    /// Gives a library a fat binary with one image, of PTX in this major version or else a cubin.
    pub fn build_for(&self, library: &str, capability: u8, ptx_version: Option<u8>) {
        let path = self.path().join(library);
        let mut bytes = fs::read(&path).expect("the library was installed");
        bytes.resize(bytes.len().next_multiple_of(8), 0);
        let mut image = [0; 72];
        (image[0], image[4], image[8]) = (if ptx_version.is_some() { 1 } else { 2 }, 64, 8);
        (image[24], image[26], image[28]) = (7, ptx_version.unwrap_or(1), capability);
        // Built at run time, or this library's own constants would hold a fat binary.
        let magic = std::hint::black_box(0xBA55_ED50u32).to_le_bytes();
        bytes.extend([&magic[..], &[1, 0, 16, 0], &72u64.to_le_bytes(), &image].concat());
        self.remove(library);
        fs::write(path, bytes).expect("the library is written");
    }

    /// What has happened since this was last asked.
    pub fn take_events(&self) -> Vec<Event> {
        let log = fs::read_to_string(self.path().join(LOG)).unwrap_or_default();
        // The device may be in the middle of a line.
        let end = log.rfind('\n').map_or(0, |last| last + 1);
        log[self.log_read.replace(end)..end]
            .lines()
            .map(|line| serde_json::from_str(line).expect("an event"))
            .collect()
    }
}
