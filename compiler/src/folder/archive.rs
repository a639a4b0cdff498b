//! Keeps a package of each contract that may be on a chain.
//!
//! A deployed contract is useless without its source and its proving keys, and those keys cannot be
//! made again. So they are kept where no later compilation will replace them.

use std::path::{Path, PathBuf};

use alloy_primitives::hex;

use super::manifest::{ARTIFACT, Manifest};
use super::package;
use crate::{Compiled, Config, Proofs, Result, files, key_cache};

/// Stands for the package of a contract on a development chain, until its folder is replaced.
const MARK: &[u8] = b"zkay-deployed 1\n";

/// The files of a contract's package and of its mark.
fn paths(config: &Config, manifest: &Manifest) -> [PathBuf; 2] {
    let name: String =
        manifest.contract.chars().filter(char::is_ascii_alphanumeric).take(64).collect();
    let hash = hex::encode(&manifest.identity()[..8]);
    ["zkp", "mark"].map(|extension| config.archive.join(format!("{name}-{hash}.{extension}")))
}

impl Compiled {
    /// Keeps a package, before a deployment on a real chain.
    pub fn archive(&self) -> Result<()> {
        let [package, _] = self.archive_paths()?;
        if !package.exists() {
            self.export(&package)?;
            let package = package.display();
            tracing::info!("kept a copy of the contract and its proving keys in {package}");
        }
        Ok(())
    }

    /// Notes a deployment on a development chain, so that a package is kept if its folder is
    /// replaced.
    pub fn mark_deployed(&self) -> Result<()> {
        if self.proofs() == Proofs::Real {
            let [_, mark] = self.archive_paths()?;
            files::write(&mark, MARK)?;
        }
        Ok(())
    }

    fn archive_paths(&self) -> Result<[PathBuf; 2]> {
        files::create_dir(&self.0.config.archive)?;
        Ok(paths(&self.0.config, &self.manifest(&self.essential_texts())?))
    }
}

/// Whether this data folder has deployed the contract of `manifest`.
pub(super) fn was_deployed(config: &Config, manifest: &Manifest) -> bool {
    paths(config, manifest).iter().any(|path| path.exists())
}

/// Keeps a package of the folder `dir`, which `new` is about to replace, if it may have been
/// deployed from here or if it holds a key that the cache will not give again, such as a ceremony's.
pub(super) fn rescue(config: &Config, dir: &Path, new: &Manifest) -> Result<()> {
    let Ok(old) = Manifest::read(dir) else { return Ok(()) };
    let [package, mark] = paths(config, &old);
    let (Ok(build), Ok(mut keys)) = (old.build(), old.key_files()) else { return Ok(()) };
    if old.identity() == new.identity() || package.exists() {
        return Ok(());
    }
    keys.retain(|(_, name)| old.files.contains_key(name) && dir.join(name).is_file());
    let outlives = |(function, name): &(&str, String)| {
        let key = old.files[name];
        new.files.values().any(|kept| *kept == key)
            || key_cache::holds(config, build.scheme, old.circuits[*function].hash, key)
    };
    // The first release wrote no artifact, and left no mark.
    if !mark.exists() && old.files.contains_key(ARTIFACT) && keys.iter().all(outlives) {
        return Ok(());
    }
    let read = |name: String| (name.clone(), files::read(&dir.join(name)).unwrap_or_default());
    let sources = old.source_files().into_iter().map(read).collect();
    let keys = keys.into_iter().map(|(_, name)| (name.clone(), dir.join(name))).collect();
    files::create_dir(&config.archive)?;
    package::write(&package, &old, sources, keys)?;
    tracing::warn!(
        "{} held another contract, which may be deployed; it is kept, with its proving keys, in \
         {}, which `zkay import` opens",
        dir.display(),
        package.display()
    );
    Ok(())
}
