//! Opens a compiled folder. Only its source, its settings and its proving keys are taken from it:
//! the rest is built again, and must come out the same.

use std::path::Path;

use rayon::prelude::*;
use zkay_backends::CircuitJob;
use zkay_frontend::Source;

use super::circuit::{Key, Means};
use super::manifest::{CircuitRecord, Fingerprint, MANIFEST, Manifest, SOURCE, circuit_file};
use super::{CompileOptions, Compiled, Lowered};
use crate::progress::Job;
use crate::{Error, Result, Zkay, files, read_source};

const VERDICT: &[u8] = b"zkay-checked 1\n";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// Every file of the manifest is there.
    Folder,
    /// Only the source and the proving keys are there.
    Package,
}

impl Zkay {
    /// Opens a compiled folder, after checking that all of it follows from its source.
    pub fn open(&self, dir: impl AsRef<Path>) -> Result<Compiled> {
        let dir = dir.as_ref();
        self.rebuild(dir, &Manifest::read(dir)?, Origin::Folder)
    }

    pub(super) fn rebuild(
        &self,
        dir: &Path,
        manifest: &Manifest,
        origin: Origin,
    ) -> Result<Compiled> {
        let shown = if origin == Origin::Folder { dir } else { Path::new("") };
        let refuse = |name: &str, why: &str| Error::integrity(describe(shown, name), why);
        let listed = |name: &str| {
            manifest.files.get(name).copied().ok_or_else(|| refuse(name, "is not in the manifest"))
        };
        listed(SOURCE)?;
        manifest.files.par_iter().try_for_each(|(name, stated)| {
            let path = dir.join(name);
            if !path.is_file() {
                let needed = origin == Origin::Folder && !name.ends_with(".r1cs");
                return if needed { Err(refuse(name, "is missing")) } else { Ok(()) };
            } else if Fingerprint::of_file(&path)? != *stated {
                return Err(refuse(name, "has changed: its hash is not the manifest's"));
            }
            Ok(())
        })?;

        let build = manifest.build().map_err(|why| Error::invalid(shown.join(MANIFEST), why))?;
        let text = read_source(dir.join(SOURCE))?;
        let source = Source::new(shown.join(SOURCE).display().to_string(), text.text());
        let lowered =
            self.lower(&source, Some(&manifest.contract), &build, manifest.tools.circom)?;

        // Building the circuits is the slow part. The manifest names every file by its hash, so
        // what held for this manifest once holds again.
        let verdict = format!("{:x}", files::sha256(manifest.to_text()));
        let verdict = self.settings().cache().join("checked").join(verdict);
        let known_good = files::read(&verdict).is_ok_and(|text| text == VERDICT);

        let scheme = zkay_backends::scheme(build.scheme);
        let make = |lowered: &Lowered, job: &CircuitJob<'_>, progress: &dyn Job| {
            let name = circuit_file(job.name, scheme.key_file_name());
            let unfit = |error| refuse(&name, &format!("is refused: {error}"));
            let (path, fingerprint) = (dir.join(&name), listed(&name)?);
            let circuit = manifest.circuits.get(job.name).copied();
            let circuit = circuit.ok_or_else(|| refuse(&name, "has no circuit in the manifest"))?;
            let loaded = scheme.load(&path).map_err(unfit)?;
            let mut files = None;
            if !known_good {
                progress.status(&format!("building the circuit of {}", job.name));
                let system = lowered.synthesise(job)?;
                loaded.check_circuit(&system.r1cs).map_err(unfit)?;
                if CircuitRecord::of(&system) != circuit {
                    return Err(refuse(&name, "is for another circuit than the source gives"));
                }
                files = Some(system.files);
            }
            Ok((Means::Key(Key { path, fingerprint, circuit, loaded }), files))
        };
        let solc = self.solc(Some(manifest.tools.solc))?;
        let compiled = self.assemble("checking", lowered, solc, CompileOptions::default(), make)?;

        for (name, text) in compiled.essential_texts() {
            if listed(&name)? != Fingerprint::of(&text) {
                return Err(refuse(&name, "is not what the source and the proving keys give"));
            }
        }
        if !known_good {
            let kept = files::create_dir(files::parent(&verdict));
            let _ = kept.and_then(|()| files::write(&verdict, VERDICT));
        }
        Ok(compiled)
    }
}

/// A file of the folder, in the user's terms.
fn describe(dir: &Path, name: &str) -> String {
    let path = dir.join(name).display().to_string();
    match name.split('/').collect::<Vec<_>>()[..] {
        ["circuits", function, file] if file.starts_with("proving.") => {
            format!("the proving key of `{function}` ({path})")
        }
        ["circuits", function, "verifier.sol"] => format!("the verifier of `{function}` ({path})"),
        ["circuits", function, "verification_key.json"] => {
            format!("the verification key of `{function}` ({path})")
        }
        _ => path,
    }
}
