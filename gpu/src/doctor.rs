//! What is installed, what is missing, and how to get it.

use zkay_engine::{Bls12_381, Bn254, Curve};

use crate::device::Device;
use crate::fault::Fault;
use crate::link::{Link, library_folder};
use crate::protocol::Request;
use crate::{DeviceName, Settings};

/// One line of the report.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// What was looked for, such as `NVRTC`.
    pub subject: String,
    /// What was found, or what went wrong.
    pub detail: String,
    /// How to mend it, or `None` if it works.
    pub remedy: Option<String>,
}

/// Looks for the card, NVRTC and ICICLE, and runs the start-up test on both curves, whatever the
/// mode.
pub fn diagnose(settings: &Settings) -> Vec<Finding> {
    let ask = |request| Link::start(library_folder(settings).as_deref())?.describe(&request);
    let mut findings = Vec::new();
    if let DeviceName::Cuda(card) = settings.device {
        findings.push(finding("GPU", ask(Request::DescribeCard(card))));
        findings.push(finding("NVRTC", ask(Request::DescribeNvrtc(card))));
    }
    findings.extend([try_curve::<Bn254>(settings), try_curve::<Bls12_381>(settings)]);
    findings
}

fn try_curve<C: Curve>(settings: &Settings) -> Finding {
    let started = Device::<C>::start(Device::<C>::opening(&settings.clone().into()));
    let passed = started.and_then(|mut device| {
        device.wait()?;
        let code = device.link.describe(&Request::DescribeBackend)?;
        let code = if code.is_empty() { code } else { format!(", with code for {code}") };
        Ok(format!("passes the start-up test on {}{code}", settings.device))
    });
    finding(&format!("ICICLE for {}", C::NAME), passed)
}

fn finding(subject: &str, result: Result<String, Fault>) -> Finding {
    let (detail, remedy) = match result {
        Ok(detail) => (detail, None),
        Err(fault) => (fault.to_string(), Some(remedy(&fault).to_owned())),
    };
    Finding { subject: subject.to_owned(), detail, remedy }
}

fn remedy(fault: &Fault) -> &'static str {
    match fault {
        Fault::Spawn(_) => "run the zkay binary on Linux, or leave --gpu out",
        Fault::NoIcicle(_) => {
            "install ICICLE 4 for this curve, with G2, from \
             https://github.com/ingonyama-zk/open-icicle, and set --icicle-dir"
        }
        Fault::NoBackend(_) => {
            "install ICICLE's CUDA back end in the folder `backend` beside its libraries, \
             or set ICICLE_BACKEND_INSTALL_DIR"
        }
        Fault::BrokenBackend(_) => {
            "install the back end that was built with these libraries; `ldd` lists what it needs"
        }
        Fault::WrongArchitecture(_) => {
            "build ICICLE's CUDA back end on this machine, or for this card's compute capability"
        }
        Fault::NoDriver => "install NVIDIA's driver, for CUDA 12 or later",
        Fault::OldDriver(_) => {
            "update the driver, or build ICICLE's back end with a toolkit no newer than it"
        }
        Fault::BrokenDriver(_) => "check that nvidia-smi works; an updated driver needs a reboot",
        Fault::NoDevice(..) => {
            "list the cards with nvidia-smi, and pick one with --gpu-device CUDA:N"
        }
        Fault::NoNvrtc | Fault::Compile(_) => {
            "install a CUDA toolkit no newer than the driver, or `pip install \
             nvidia-cuda-nvrtc-cu12` and add its folder to LD_LIBRARY_PATH; proofs work without \
             it, more slowly"
        }
        Fault::OutOfMemory => "close other programs that use the card",
        Fault::Call { .. } | Fault::Lost(_) | Fault::WrongResult(_) | Fault::FailedSelfTest(_) => {
            "check that the libraries and the back end are all ICICLE 4, built for this card \
             and driver"
        }
    }
}
