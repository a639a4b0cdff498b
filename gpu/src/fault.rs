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
    #[error("no NVIDIA driver was found (libcuda.so.1)")]
    NoDriver,
    #[error("there is no device {0}")]
    NoDevice(DeviceName),
    #[error("NVRTC was not found (libnvrtc.so.12)")]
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
}

impl Fault {
    pub(crate) fn call(call: &str, cause: impl ToString) -> Self {
        Self::Call { call: call.to_owned(), cause: cause.to_string() }
    }

    pub(crate) fn wrong(what: &str) -> Self {
        Self::WrongResult(what.to_owned())
    }
}
