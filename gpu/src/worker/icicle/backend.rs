//! Loads ICICLE's CUDA back end, and says why it does not work.
//!
//! ICICLE hides a library that fails to load, and gives one code for an old driver, a missing card
//! and much else. So we open its libraries ourselves, and put our own questions to the driver.

use std::collections::BTreeSet;
use std::ffi::CString;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::{env, fs};

use libloading::os::unix::{RTLD_GLOBAL, RTLD_LOCAL};

use super::abi::{self, Api};
use super::bad_request;
use crate::DeviceName;
use crate::fault::Fault;
use crate::protocol::Open;
use crate::worker::cuda::driver;
use crate::worker::cuda::fatbin::{self, Image};
use crate::worker::library;

const DEFAULT_FOLDER: &str = "/opt/icicle/lib/backend";
/// ICICLE installs a curve's libraries in `<curve>/cuda`.
const MAX_DEPTH: usize = 4;

/// The three libraries of one curve's back end, for one card.
pub(in crate::worker) struct Backend {
    card: u16,
    libraries: Vec<PathBuf>,
}

impl Backend {
    /// Loads ICICLE, and the back end unless the device is ICICLE's own.
    pub(in crate::worker) fn load(open: &Open) -> Result<(Api, Option<Self>), Fault> {
        let (libraries, curve) =
            (open.libraries.as_deref().map(Path::new), open.curve.replace('-', "_"));
        let api = Api::load(libraries, &curve)?;
        let DeviceName::Cuda(card) = open.device else { return Ok((api, None)) };
        driver::require()?;

        let folder = folder(libraries);
        let mut backend = Self { card, libraries: Vec::new() };
        // Each needs the one before it.
        for (part, scope) in [
            ("device".to_owned(), RTLD_GLOBAL),
            (format!("field_{curve}"), RTLD_LOCAL),
            (format!("curve_{curve}"), RTLD_LOCAL),
        ] {
            let name = format!("libicicle_backend_cuda_{part}.so");
            let missing = || Fault::NoBackend(format!("{}: {name} is missing", folder.display()));
            let path = find(&folder, &name, MAX_DEPTH).ok_or_else(missing)?;
            library::open(&path, scope).map_err(Fault::BrokenBackend)?;
            let text = CString::new(path.as_os_str().as_bytes());
            let text = text.map_err(|_| bad_request("a path with a NUL"))?;
            // SAFETY: the path is a C string that outlives the call.
            unsafe { (api.load_backend)(text.as_ptr(), false) }.check("load_backend")?;
            backend.libraries.push(path);
        }
        // SAFETY: the device has ICICLE's layout, and its name ends with a NUL.
        let available = unsafe { (api.is_device_available)(&abi::Device::named(open.device)) };
        available.check("is_device_available").map_err(|_| {
            Fault::BrokenBackend(format!("the one in {} registers no device", folder.display()))
        })?;
        Ok((api, Some(backend)))
    }

    /// The architectures that it has code for, such as `sm_75, compute_75`.
    pub(in crate::worker) fn describe(&self) -> String {
        names(&self.images().concat())
    }

    /// The likeliest cause of a failure to start. It is asked only afterwards, so a mistake here
    /// cannot keep a working card from use.
    pub(in crate::worker) fn explain(&self, fault: Fault) -> Fault {
        if fault == Fault::OutOfMemory {
            return fault;
        }
        self.check(&fault).err().unwrap_or(fault)
    }

    fn check(&self, fault: &Fault) -> Result<(), Fault> {
        let libraries = self.images();
        let toolkit = libraries.iter().flatten().map(Image::oldest_driver).max();
        let version = driver::require_version(toolkit.unwrap_or(0))?;
        let card = driver::Card::find(self.card)?;
        let capability = card.capability()?;
        let is_unfit = |images: &&Vec<Image>| {
            !images.is_empty() && !images.iter().any(|image| image.runs_on(capability))
        };
        if let Some(images) = libraries.iter().find(is_unfit) {
            let detail =
                format!("it has code for {}, and the card is sm_{capability}", names(images));
            return Err(Fault::WrongArchitecture(detail));
        }
        if let Fault::NoDevice(..) = fault {
            card.make_current()?;
            let detail = format!("it has the card, but ICICLE cannot use its CUDA {version}");
            return Err(Fault::OldDriver(detail));
        }
        Ok(())
    }

    fn images(&self) -> Vec<Vec<Image>> {
        self.libraries.iter().map(|path| fatbin::images_in(path)).collect()
    }
}

fn names(images: &[Image]) -> String {
    let names: BTreeSet<_> = images.iter().map(Image::to_string).collect();
    Vec::from_iter(names).join(", ")
}

fn folder(libraries: Option<&Path>) -> PathBuf {
    let chosen = env::var_os("ICICLE_BACKEND_INSTALL_DIR").map(PathBuf::from);
    let beside = || libraries.map(|folder| folder.join("backend")).filter(|path| path.is_dir());
    chosen.or_else(beside).unwrap_or_else(|| DEFAULT_FOLDER.into())
}

/// The file of this name in `folder` or below it.
fn find(folder: &Path, name: &str, depth: usize) -> Option<PathBuf> {
    Some(folder.join(name)).filter(|path| path.is_file()).or_else(|| {
        let (depth, entries) = (depth.checked_sub(1)?, fs::read_dir(folder).ok()?);
        entries.flatten().find_map(|entry| find(&entry.path(), name, depth))
    })
}
