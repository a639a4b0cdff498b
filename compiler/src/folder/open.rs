//! Opens a compiled folder. Only its source, its settings and its proving keys are taken from it:
//! the artifact is built again, and the rest must agree with that.

use std::path::Path;

use alloy_json_abi::JsonAbi;
use rayon::prelude::*;
use serde::de::DeserializeOwned;
use zkay_backends::CircuitJob;
use zkay_frontend::Strictness;
use zkay_frontend::superset::Unit;

use super::manifest::{ARTIFACT, Fingerprint, MANIFEST, Manifest};
use super::{GENERATED, SOLIDITY, names, sources};
use crate::compiled::Lowered;
use crate::front::Pinned;
use crate::progress::Job;
use crate::solc::{Request, SolcError, Sources};
use crate::{CompileOptions, Compiled, Compiler, Error, Prover, Result};
use crate::{files, printed};

pub(super) const CHANGED: &str = "has changed: its hash is not the manifest's";
pub(super) const DIFFERS: &str = "is not what the source and the proving keys give";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// Every file of the manifest is there, and is checked.
    Folder,
    /// The same, but no proving key is touched until it is used.
    DeferringKeys,
    /// The same as `Folder`, and then each key gets zkay's own sections.
    AcceleratingKeys,
    /// Only the source and the proving keys are there.
    Package,
}

/// A folder that is not trusted yet.
pub(super) struct Folder<'a> {
    pub dir: &'a Path,
    /// How messages name it.
    pub shown: &'a Path,
    pub manifest: &'a Manifest,
}

impl Compiler {
    /// Opens a compiled folder, after checking that all of it follows from its source.
    pub fn open(&self, dir: impl AsRef<Path>) -> Result<Compiled> {
        let dir = dir.as_ref();
        self.rebuild(dir, &Manifest::read(dir)?, Mode::Folder)
    }

    /// The same, but each proving key is checked only by [`Compiled::proving_key`].
    pub fn open_deferring_keys(&self, dir: &Path) -> Result<Compiled> {
        self.rebuild(dir, &Manifest::read(dir)?, Mode::DeferringKeys)
    }

    /// Computes zkay's own sections for each key of a compiled folder.
    pub fn accelerate(&self, dir: &Path) -> Result<Compiled> {
        self.rebuild(dir, &Manifest::read(dir)?, Mode::AcceleratingKeys)?.save(dir)?;
        self.open(dir)
    }

    pub(super) fn rebuild(&self, dir: &Path, manifest: &Manifest, mode: Mode) -> Result<Compiled> {
        let shown = if mode != Mode::Package { dir } else { Path::new("") };
        let folder = Folder { dir, shown, manifest };
        folder.check_hashes(mode)?;

        let build = manifest.build().map_err(|why| Error::invalid(shown.join(MANIFEST), why))?;
        let input = sources::read(dir, shown, manifest)?;
        let pinned = Some(Pinned { solc: manifest.tools.solc, circom: manifest.tools.circom });
        let name = Some(manifest.contract.as_str());
        let lowered = self.lower(&input, name, &build, pinned, Strictness::Released)?;
        let outgrown = lowered.checked.messages.iter().filter(|it| it.is_tolerated());
        outgrown.for_each(|message| {
            let place = input.source().locate(message.span);
            tracing::warn!("{place}: {}; a new contract would be refused for it", message.message);
        });

        let load = |lowered: &Lowered, job: &CircuitJob<'_>, _: &dyn Job| {
            let mut key = folder.key(lowered, job.name, mode == Mode::DeferringKeys)?;
            if mode == Mode::AcceleratingKeys {
                key = self.accelerated(lowered, job, key)?;
            }
            Ok((Prover::Key(key), None))
        };
        let has_r1cs = || manifest.files.keys().any(|name| name.ends_with(".r1cs"));
        let emit_r1cs = mode == Mode::AcceleratingKeys && has_r1cs();
        let options = CompileOptions { emit_r1cs, ..CompileOptions::default() };
        let compiled = self.assemble("checking", lowered, options, load)?;
        let artifact = Fingerprint::of(compiled.artifact().to_json().as_bytes());
        self.check_keys(&folder, &compiled, artifact.sha256)?;
        if mode != Mode::Package {
            folder.check_texts(&compiled)?;
            // Another release may print another simulation build, so this cannot be an error.
            if mode != Mode::AcceleratingKeys
                && manifest.files.get(ARTIFACT).is_some_and(|stated| *stated != artifact)
            {
                tracing::warn!(
                    "{} is not what this zkay builds from the source. It is not used here; compile \
                     or import again before you give it to another client",
                    dir.join(ARTIFACT).display()
                );
            }
        }
        Ok(compiled)
    }
}

impl Folder<'_> {
    fn refuse(&self, name: &str, why: &str) -> Error {
        Error::Integrity { part: describe(self.shown, name), why: why.into() }
    }

    pub(super) fn listed(&self, name: &str) -> Result<Fingerprint> {
        let listed = self.manifest.files.get(name).copied();
        listed.ok_or_else(|| self.refuse(name, "is not in the manifest"))
    }

    fn check_hashes(&self, mode: Mode) -> Result<()> {
        self.manifest.source_files().iter().try_for_each(|name| self.listed(name).map(drop))?;
        self.manifest.files.par_iter().try_for_each(|(name, stated)| {
            let path = self.dir.join(name);
            let is_key = names::split(name).is_some_and(|(_, file)| file.starts_with("proving."));
            if mode == Mode::DeferringKeys && (is_key || name.ends_with(".r1cs")) {
                return Ok(());
            } else if !path.is_file() {
                let needed = mode != Mode::Package && !name.ends_with(".r1cs");
                return if needed { Err(self.refuse(name, "is missing")) } else { Ok(()) };
            } else if Fingerprint::of_file(&path)? != *stated {
                return Err(self.refuse(name, CHANGED));
            }
            Ok(())
        })
    }

    /// zkay does not use the folder's Solidity and JSON, but people and other tools do. They may be
    /// written otherwise than today's compiler would, as long as they mean the same.
    fn check_texts(&self, compiled: &Compiled) -> Result<()> {
        let (sources, mut texts) = (self.manifest.source_files(), compiled.essential_texts());
        texts.retain(|name, _| !sources.contains(name) && !is_generated(name));
        for (name, ours) in texts {
            let name = self.manifest.locate(name);
            if self.listed(&name)? != Fingerprint::of(&ours)
                && !means_the_same(compiled, &name, &ours, &files::read(&self.dir.join(&name))?)?
            {
                return Err(self.refuse(&name, DIFFERS));
            }
        }
        let ours = &compiled.0.solidity;
        let theirs = self.manifest.files.iter().filter(|(name, _)| is_generated(name));
        let differs = |name: &&String| {
            let text = ours.get(*name).map(|text| Fingerprint::of(text.as_bytes()));
            text.as_ref() != self.manifest.files.get(*name)
        };
        let mut names = ours.keys().chain(theirs.clone().map(|(name, _)| name));
        let Some(changed) = names.find(differs) else { return Ok(()) };
        self.listed(SOLIDITY)?;
        let read = |(name, _): (&String, _)| Ok(unit(name, &files::read(&self.dir.join(name))?));
        let theirs: Vec<Unit> = theirs.map(read).collect::<Result<_>>()?;
        let ours: Vec<Unit> = ours.iter().map(|(name, text)| unit(name, text.as_bytes())).collect();
        match same_code(compiled, &compiled.0.lowered.solidity_name(), &ours, &theirs)? {
            true => Ok(()),
            false => Err(self.refuse(changed, DIFFERS)),
        }
    }
}

/// Whether a file of the folder is part of the deployed build's Solidity.
fn is_generated(name: &str) -> bool {
    name == SOLIDITY || name.split_once('/').is_some_and(|(folder, _)| folder == GENERATED)
}

fn unit(name: &str, text: &[u8]) -> Unit {
    Unit { name: name.into(), text: String::from_utf8_lossy(text).into() }
}

/// Whether two versions of a verifier give the same bytecode, or two of a JSON file the same data.
fn means_the_same(compiled: &Compiled, name: &str, ours: &[u8], theirs: &[u8]) -> Result<bool> {
    match name {
        "abi.json" => Ok(same_json::<JsonAbi>(ours, theirs)),
        _ if name.ends_with(".sol") => {
            same_code(compiled, "Verifier", &[unit(SOLIDITY, ours)], &[unit(SOLIDITY, theirs)])
        }
        _ => Ok(same_json::<serde_json::Value>(ours, theirs)),
    }
}

/// Whether two sets of files give the same code for a contract and for its public libraries.
fn same_code(compiled: &Compiled, name: &str, ours: &[Unit], theirs: &[Unit]) -> Result<bool> {
    let (solc, options) = (&compiled.0.solc, &compiled.build().solc);
    let compile = |units| {
        let (sources, unit) = (Sources { units, remappings: &[] }, SOLIDITY);
        let request = Request { sources, unit, name, options, traced: false, declarations: false };
        let code = solc.build(request)?;
        let libraries = printed::libraries(solc, sources, options, &code)?;
        let all = libraries.into_iter().map(|(_, library)| library).chain([code]);
        Ok(all.map(|code| (code.creation, code.layout.libraries)).collect::<Vec<_>>())
    };
    match compile(theirs) {
        Ok(code) => Ok(code == compile(ours)?),
        Err(SolcError::Tool(error)) => Err(error.into()),
        Err(_) => Ok(false),
    }
}

fn same_json<T: DeserializeOwned + PartialEq>(ours: &[u8], theirs: &[u8]) -> bool {
    let read = |text| serde_json::from_slice::<T>(text).ok();
    read(theirs).is_some_and(|theirs| Some(theirs) == read(ours))
}

/// A file of the folder, in the user's terms.
pub(super) fn describe(dir: &Path, name: &str) -> String {
    let path = dir.join(name).display().to_string();
    match names::split(name) {
        Some((function, file)) if file.starts_with("proving.") => {
            format!("the proving key of `{function}` ({path})")
        }
        Some((function, "verifier.sol")) => format!("the verifier of `{function}` ({path})"),
        Some((function, "verification_key.json")) => {
            format!("the verification key of `{function}` ({path})")
        }
        _ => path,
    }
}
