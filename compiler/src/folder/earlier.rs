//! A compiled folder over which its own source is compiled again. The contract may be deployed, so
//! the new folder must still fit it.

use std::path::Path;

use zkay_backends::{CompiledCircuit, SchemeKind};
use zkay_frontend::Strictness;

use super::archive;
use super::manifest::{CircuitRecord, Fingerprint, Manifest};
use crate::compiled::Lowered;
use crate::front::{Input, Pinned};
use crate::{Build, Compiler, Config, Error, Key, Result, key_cache};

pub(crate) struct Earlier<'a> {
    dir: &'a Path,
    manifest: Manifest,
}

impl<'a> Earlier<'a> {
    /// The folder `dir`, if it was compiled from this source and, where one is named, this contract.
    pub(crate) fn at(dir: &'a Path, input: &Input, contract: Option<&str>) -> Option<Earlier<'a>> {
        let manifest = Manifest::read(dir).ok()?;
        let stated = manifest.source_files().into_iter().map(|it| manifest.files.get(&it).copied());
        let same = stated.eq(input.texts().iter().map(|(_, text)| Some(Fingerprint::of(text))))
            && contract.is_none_or(|name| name == manifest.contract);
        same.then_some(Earlier { dir, manifest })
    }

    /// Lowers the source as before, but for the settings that `asked` changes.
    pub(crate) fn lower_again(
        &self,
        compiler: &Compiler,
        input: &Input,
        asked: &Build,
    ) -> Result<Lowered> {
        let Manifest { contract, tools, lowering, .. } = &self.manifest;
        let kept = self.manifest.build().map_err(|why| Error::invalid(self.dir, why))?;
        let build = asked.over(kept, &compiler.config.chosen)?;
        let solc = compiler.config.solc.version.unwrap_or(tools.solc);
        let afresh = match input {
            Input::Classic(_) => asked.clone(),
            Input::Superset(_) => compiler.with_default_fork(asked, solc),
        };
        if build.entries() != afresh.entries()
            || compiler.lowering(&build)? != compiler.lowering(asked)?
        {
            tracing::info!(
                "{} holds this source, so it keeps its settings and its lowering {lowering}; name a \
                 setting to change it",
                self.dir.display()
            );
        }
        let pinned = Pinned { solc, circom: tools.circom };
        compiler.lower(input, Some(contract), &build, Some(pinned), Strictness::Current)
    }

    /// The folder's key of `function`, if it is whole and is for this constraint system.
    pub(crate) fn key(
        &self,
        config: &Config,
        function: &str,
        kind: SchemeKind,
        system: &CompiledCircuit,
    ) -> Option<Key> {
        let (scheme, circuit) = (zkay_backends::scheme(kind), CircuitRecord::of(system));
        self.manifest.circuits.get(function).filter(|stated| **stated == circuit)?;
        let name = self.manifest.circuit_file(function, scheme.key_file_name());
        let (path, stated) = (self.dir.join(&name), self.manifest.files.get(&name)?);
        let fingerprint = Fingerprint::of_file(&path).ok().filter(|found| found == stated)?;
        let loaded =
            scheme.load(&path).ok().filter(|key| key.check_circuit(&system.r1cs).is_ok())?;
        let dir = self.dir.display();
        if key_cache::holds(config, kind, circuit.hash, fingerprint)
            || archive::was_deployed(config, &self.manifest)
        {
            tracing::debug!("{function}: kept the proving key of {dir}");
        } else {
            tracing::warn!(
                "{function}: kept the proving key of {dir}, which this data folder has not made. Whoever \
                 made it can forge proofs; --afresh makes your own"
            );
        }
        Some(Key::new(loaded, (path, fingerprint), circuit))
    }
}
