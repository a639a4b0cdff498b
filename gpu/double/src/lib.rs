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

use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize};
use tempfile::TempDir;

const PLAN: &str = "plan.json";
const LOG: &str = "log.json";
const LIBRARIES: [&str; 7] = [
    "libicicle_device.so",
    "libicicle_field_bn254.so",
    "libicicle_curve_bn254.so",
    "libicicle_field_bls12_381.so",
    "libicicle_curve_bls12_381.so",
    "libcuda.so",
    "libnvrtc.so",
];

/// The start-up test has this many elements, and anything larger is a job.
const START_UP_SIZE: usize = 32;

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
    /// A call that goes wrong.
    pub fault: Option<(Call, Failure)>,
    /// Whether the fault strikes in the start-up test already.
    pub at_start_up: bool,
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
    /// It succeeds with a well-formed but wrong result.
    WrongResult,
    /// It succeeds with one bit of its result flipped.
    FlippedBit,
}

/// Something that happened on the device.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Event {
    /// This many bytes went to the device.
    Upload(usize),
    /// This many bytes came back.
    Download(usize),
    /// This many points were put on the device.
    Points(usize),
    /// A call ran on this many elements.
    Ran(Call, usize),
    /// A buffer was first used for scalars.
    HeldScalars,
    /// Such a buffer was freed, holding only zeros.
    WipedScalars,
    /// A buffer of points was freed.
    FreedPoints,
}

/// A temporary folder that looks like an installation of ICICLE and CUDA.
#[derive(Debug)]
pub struct Double {
    folder: TempDir,
}

impl Double {
    /// Installs the double, which Cargo has built beside the running test.
    pub fn install(plan: &Plan) -> Self {
        let test = std::env::current_exe().expect("the test has a path");
        let library = test.with_file_name("libzkay_gpu_double.so");
        assert!(library.exists(), "{} has not been built", library.display());
        let double = Self { folder: TempDir::new().expect("a temporary folder") };
        // The loader knows these for one file, so they share one device.
        for name in LIBRARIES {
            std::os::unix::fs::symlink(&library, double.path().join(name)).expect("a link");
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

    /// What has happened since this was last asked.
    pub fn take_events(&self) -> Vec<Event> {
        let path = self.path().join(LOG);
        let log = fs::read_to_string(&path).unwrap_or_default();
        fs::write(path, "").expect("the log is emptied");
        log.lines().map(|line| serde_json::from_str(line).expect("an event")).collect()
    }
}
