//! Writes the compiled folder.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::path::Path;

use super::manifest::{ARTIFACT, Fingerprint, MANIFEST, Manifest, Tools};
use super::staging::{Kind, Staging};
use super::{archive, names};
use crate::files::{self, At};
use crate::{Compiled, Error, Key, Proofs, Result};

/// Files by their paths in the folder.
pub(super) type Texts = BTreeMap<String, Vec<u8>>;

pub(super) const FOLDER: Kind = Kind {
    noun: "a compiled contract",
    files: |dir| {
        Some(Manifest::read(dir).ok()?.files.into_keys().chain([MANIFEST.into()]).collect())
    },
};

impl Key {
    /// Copies its file, and fails unless the copy is the key that was checked.
    pub(super) fn copy_to(&self, path: &Path) -> Result<()> {
        let mut original = File::open(&self.path).at("read", &self.path)?;
        files::write_with(path, |copy| io::copy(&mut original, copy).map(drop).at("write", path))?;
        match Fingerprint::of_file(path)? == self.fingerprint {
            true => Ok(()),
            false => Err(Error::invalid(&self.path, "it changed while in use")),
        }
    }
}

impl Compiled {
    /// Fails if [`Compiled::save`] would refuse `dir`. Ask before a long compilation.
    pub fn check_target(dir: impl AsRef<Path>) -> Result<()> {
        Staging::check(FOLDER, dir.as_ref())
    }

    /// The files that zkay wrote in `dir`, and would replace. None unless it is a compiled folder.
    #[doc(hidden)]
    pub fn files_in(dir: &Path) -> Vec<std::path::PathBuf> {
        (FOLDER.files)(dir).into_iter().flatten().map(|name| dir.join(name)).collect()
    }

    /// Writes the compiled folder `dir`, whole or not at all. It may replace an earlier one, of
    /// which a package is first kept if a deployed contract may need it.
    pub fn save(&self, dir: impl AsRef<Path>) -> Result<()> {
        let texts = self.texts()?;
        let mut manifest = self.manifest(&texts)?;
        let staging = Staging::begin(FOLDER, dir.as_ref())?;
        for (name, text) in &texts {
            files::write(&staging.path(name)?, text)?;
        }
        for (name, key) in self.keys()? {
            key.copy_to(&staging.path(&name)?)?;
        }
        for job in self.0.lowered.jobs().filter(|_| self.0.options.emit_r1cs) {
            let name = self.circuit_file(job.name, "circuit.r1cs");
            let path = staging.path(&name)?;
            self.0.lowered.synthesise(&job)?.r1cs.write(&path)?;
            manifest.files.insert(name, Fingerprint::of_file(&path)?);
        }
        files::write(&staging.path(MANIFEST)?, manifest.to_text().as_bytes())?;
        archive::rescue(&self.0.config, dir.as_ref(), &manifest)?;
        staging.commit()
    }

    fn circuit_file(&self, function: &str, name: &str) -> String {
        names::circuit_file(function, self.circuits().iter().map(|it| it.function.as_str()), name)
    }

    /// The files that tell a reader what is on chain.
    pub(super) fn essential_texts(&self) -> Texts {
        let mut texts = Vec::from_iter(self.0.solidity.clone());
        texts.push(("abi.json".into(), format!("{:#}\n", self.bytecode().abi)));
        for circuit in self.circuits() {
            let file = |name| self.circuit_file(&circuit.function, name);
            texts.push((file("verifier.sol"), circuit.verifier_source.clone()));
            if let Some(key) = circuit.key() {
                texts.push((file("verification_key.json"), key.verifying().to_json()));
            }
        }
        let texts = texts.into_iter().map(|(name, text)| (name, text.into_bytes()));
        texts.chain(self.0.lowered.input.texts()).collect()
    }

    /// Every file but the manifest, the proving keys and the constraint systems.
    pub(super) fn texts(&self) -> Result<Texts> {
        let mut texts = self.essential_texts();
        texts.insert(ARTIFACT.into(), self.artifact().to_json().into());
        texts.insert("contract.py".into(), crate::python::generate(self.contract()).into());
        for (circuit, job) in self.circuits().iter().zip(self.0.lowered.jobs()) {
            let files = match circuit.files.get() {
                Some(files) => files.clone(),
                None => self.0.lowered.synthesise(&job)?.files,
            };
            for (path, bytes) in files {
                let name = self.circuit_file(job.name, &path.to_string_lossy().replace('\\', "/"));
                if !super::manifest::stays_inside(&name) {
                    return Err(Error::invalid(name, "a toolchain's file needs a plain name"));
                }
                texts.entry(name).or_insert(bytes);
            }
        }
        Ok(texts)
    }

    /// The proving keys, by their paths in the folder.
    pub(super) fn keys(&self) -> Result<Vec<(String, &Key)>> {
        if self.proofs() != Proofs::Real {
            return Err(Error::Input("a contract compiled without proofs cannot be saved".into()));
        }
        let name = zkay_backends::scheme(self.build().scheme).key_file_name();
        let keys = self
            .circuits()
            .iter()
            .filter_map(|it| Some((self.circuit_file(&it.function, name), it.key()?)));
        Ok(keys.collect())
    }

    pub(super) fn manifest(&self, texts: &Texts) -> Result<Manifest> {
        let zkay = env!("CARGO_PKG_VERSION").into();
        let tools = Tools { zkay, solc: self.0.solc.version(), circom: self.0.lowered.circom };
        let mut manifest = Manifest::new(&self.0.lowered, tools);
        manifest.files.extend(texts.iter().map(|(name, it)| (name.clone(), Fingerprint::of(it))));
        for (circuit, (name, key)) in self.circuits().iter().zip(self.keys()?) {
            manifest.files.insert(name, key.fingerprint);
            manifest.circuits.insert(circuit.function.clone(), key.circuit);
        }
        Ok(manifest)
    }
}
