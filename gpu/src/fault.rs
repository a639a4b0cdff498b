//! The ways in which a device can fail.

use serde::{Deserialize, Serialize};

use crate::DeviceName;

/// Why the device cannot do a job. Each message is one line.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, Serialize, Deserialize)]
pub(crate) enum Fault {
    #[error("cannot start the GPU process: {0}")]
    Spawn(String),
    #[error("cannot load ICICLE: {0}")]
    NoIcicle(String),
    #[error("ICICLE has no CUDA back end in {0}")]
    NoBackend(String),
    #[error("ICICLE's CUDA back end does not load: {0}")]
    BrokenBackend(String),
    #[error("ICICLE's CUDA back end is for another architecture: {0}")]
    WrongArchitecture(String),
    #[error("no NVIDIA driver was found (libcuda.so.1)")]
    NoDriver,
    #[error("NVIDIA's driver is too old: {0}")]
    OldDriver(String),
    #[error("NVIDIA's driver does not start: {0}")]
    BrokenDriver(String),
    #[error("there is no device {0}: {1}")]
    NoDevice(DeviceName, String),
    #[error("NVRTC was not found (libnvrtc.so.12 or libnvrtc.so.13)")]
    NoNvrtc,
    #[error("NVRTC cannot compile the kernel: {0}")]
    Compile(String),
    #[error("the device is out of memory")]
    OutOfMemory,
    #[error("{call} failed: {cause}")]
    Call { call: String, cause: String },
    #[error("the GPU process {0}")]
    Lost(String),
    #[error("the device gave a wrong result for {0}")]
    WrongResult(String),
    #[error("the device gave a wrong result for {0} in the start-up test")]
    FailedSelfTest(String),
}

impl Fault {
    pub(crate) fn call(call: &str, cause: impl ToString) -> Self {
        Self::Call { call: call.to_owned(), cause: cause.to_string() }
    }

    pub(crate) fn wrong(what: &str) -> Self {
        Self::WrongResult(what.to_owned())
    }

    /// Whether only our own kernels are affected, which leaves the device fit for proving.
    pub(crate) fn is_of_a_kernel(&self) -> bool {
        matches!(self, Self::NoNvrtc | Self::Compile(_))
    }

    /// Whether the GPU process may go on. A wrong result may be the fault of the input, which is
    /// for the caller to judge.
    pub(crate) fn spares_the_process(&self) -> bool {
        self.is_of_a_kernel() || matches!(self, Self::WrongResult(_))
    }

    /// Adds what the libraries printed. ICICLE has one code for most of CUDA's errors, and throws
    /// others, so CUDA's own words are all that tells them apart.
    pub(crate) fn explained_by(self, words: String) -> Self {
        let says = |phrases: &[&str]| phrases.iter().any(|phrase| words.contains(phrase));
        match self {
            Self::Call { .. } | Self::Lost(_) if says(&["out of memory", "bad_alloc"]) => {
                Self::OutOfMemory
            }
            Self::Call { .. } | Self::Lost(_) if says(&["no kernel image"]) => {
                Self::WrongArchitecture(words)
            }
            Self::Call { .. } | Self::Lost(_)
                if says(&["version is insufficient", "unsupported toolchain"]) =>
            {
                Self::OldDriver(words)
            }
            Self::Call { call, cause } => Self::Call { call, cause: format!("{cause}: {words}") },
            Self::Lost(how) => Self::Lost(format!("{how}: {words}")),
            other => other,
        }
    }
}
