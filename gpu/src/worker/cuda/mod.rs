//! Our own kernels: compiled by NVRTC, kept on disk, and run through the CUDA driver.

pub(super) mod driver;
pub(super) mod fatbin;
pub(crate) mod nvrtc;

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use zkay_engine::{Bn254, Fr};

pub(super) use self::driver::Kernel;
use self::nvrtc::Nvrtc;
use crate::fault::Fault;
use crate::kernel::{self, Source};
use crate::thresholds::replace_file;

/// The kernels of one card.
pub(super) struct Kernels {
    card: u16,
    /// Keeps each image after its SHA-256, under a hash of its source and the card's architecture.
    folder: Option<PathBuf>,
    loaded: HashMap<String, Kernel>,
}

impl Kernels {
    pub(super) fn new(card: u16, folder: Option<PathBuf>) -> Self {
        Self { card, folder, loaded: HashMap::new() }
    }

    /// NVRTC is loaded only if no earlier process has left an image that the driver takes.
    pub(super) fn get(&mut self, source: Source) -> Result<Kernel, Fault> {
        if let Some(&kernel) = self.loaded.get(&source.text) {
            return Ok(kernel);
        }
        let card = driver::Card::find(self.card)?;
        let capability = card.capability()?;
        card.make_current()?;
        let hash = Sha256::digest(&source.text);
        let hash: String = hash[..16].iter().map(|byte| format!("{byte:02x}")).collect();
        let path = self.folder.as_ref().map(|it| it.join(format!("{hash}-sm_{capability}.kernel")));

        // SAFETY: each image is NVRTC's output, from now or from the user's own folder.
        let load = |image: &[u8]| unsafe { Kernel::load(image, source.entry_point) };
        let kept = path.as_deref().and_then(read_image).and_then(|image| load(&image).ok());
        let kernel = match kept {
            Some(kernel) => kernel,
            None => {
                let image = Nvrtc::find()?.compile(&source.text, capability)?;
                let kernel = load(&image)?;
                if let Some(path) = path {
                    // A folder that cannot be written costs only time.
                    let _ = replace_file(&path, &[&Sha256::digest(&image)[..], &image].concat());
                }
                kernel
            }
        };
        self.loaded.insert(source.text, kernel);
        Ok(kernel)
    }
}

/// NVRTC's version. Proofs do without a kernel in silence, so this is where its failure shows. A
/// missing card or driver is not NVRTC's fault.
pub(super) fn describe_nvrtc(card: u16) -> Result<String, Fault> {
    let version = Nvrtc::find()?.version()?;
    match Kernels::new(card, None).get(kernel::sparse_product::<Fr<Bn254>>()) {
        Err(Fault::Compile(why)) => Err(Fault::Compile(format!("{why}, with version {version}"))),
        _ => Ok(version),
    }
}

/// The driver is given no length, and would read past the end of a damaged image.
fn read_image(path: &Path) -> Option<Vec<u8>> {
    let bytes = fs::read(path).ok()?;
    let (hash, image) = bytes.split_at_checked(Sha256::output_size())?;
    (Sha256::digest(image)[..] == *hash).then(|| image.to_vec())
}
