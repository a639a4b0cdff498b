//! The compiler, with the tools and engines that it runs.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use zkay_backends::{Engines, Toolchain, ToolchainKind};
use zkay_frontend::Source;
use zkay_ir::Lowering;

use crate::progress::{Progress, Silent};
use crate::solc::{Bytecode, Solc, SolcOptions};
use crate::tools::{Finder, Installed, ToolError, Version};
use crate::{Build, Error, Remapping, Result, SettingError, files};

/// What the compiler needs to know of this machine, and of its user.
#[derive(Clone, Debug)]
pub struct Config {
    /// Where results that can be made again are kept.
    pub cache: PathBuf,
    /// Where packages are kept of contracts that may be deployed.
    pub archive: PathBuf,
    /// The bytes that the set-ups which run side by side may use together.
    pub memory_budget: u64,
    /// The search for solc.
    pub solc: Finder,
    /// The search for circom.
    pub circom: Finder,
    /// Where imports are found, before any `remappings.txt` is asked.
    pub remappings: Vec<Remapping>,
    /// Whether to say which engine made each key.
    pub names_engine: bool,
    /// The settings that the user has named, even if only to give them their default values.
    pub chosen: BTreeSet<&'static str>,
}

/// Compiles contracts, and opens compiled ones.
///
/// Nothing is looked for or started before it is needed. Clones share their tools and engines.
#[derive(Clone)]
pub struct Compiler {
    pub(crate) config: Arc<Config>,
    engines: Arc<Engines>,
    toolchains: Vec<(String, Arc<dyn Toolchain>)>,
    solcs: Arc<Mutex<Solcs>>,
    /// Is told of long jobs.
    pub progress: Arc<dyn Progress>,
}

/// The copies of solc found so far, by the version that was asked for.
type Solcs = Vec<(Option<Version>, Arc<Solc>)>;

impl Compiler {
    /// One that makes its keys with these engines.
    pub fn new(config: Config, engines: Engines) -> Compiler {
        Compiler {
            config: Arc::new(config),
            engines: Arc::new(engines),
            toolchains: Vec::new(),
            solcs: Arc::default(),
            progress: Arc::new(Silent),
        }
    }

    /// Makes `name` a value of the setting `backend`.
    pub fn add_toolchain(&mut self, name: &str, toolchain: Arc<dyn Toolchain>) {
        self.toolchains.insert(0, (name.into(), toolchain));
    }

    /// Its engines.
    pub fn engines(&self) -> &Engines {
        &self.engines
    }

    /// The PKI for the cipher of `build`.
    pub fn pki(&self, build: &Build) -> Result<Bytecode> {
        pki(&*self.solc(None)?, build)
    }

    /// The lowerings that the toolchain called `name` can build, the oldest first.
    pub(crate) fn lowerings(&self, name: &str) -> Vec<Lowering> {
        let supplied = self.toolchains.iter().find(|it| it.0 == name);
        let fits =
            |lowering: &Lowering| supplied.is_none_or(|it| it.1.lowerings().contains(lowering));
        Lowering::ALL.iter().copied().filter(fits).collect()
    }

    /// The lowering that `build` names, or else the newest that its toolchain has.
    pub(crate) fn lowering(&self, build: &Build) -> Result<Lowering, SettingError> {
        let (backend, known) = (&build.backend, self.lowerings(&build.backend));
        let wanted = build.lowering.or(known.last().copied()).unwrap_or(Lowering::V1);
        match known.contains(&wanted) {
            true => Ok(wanted),
            false => Err(SettingError(format!(
                "the toolchain `{backend}` cannot build lowering {wanted}"
            ))),
        }
    }

    /// The toolchain called `name`, and the version of circom if it runs that.
    pub(crate) fn toolchain(
        &self,
        name: &str,
        circom: Option<Version>,
    ) -> Result<(Arc<dyn Toolchain>, Option<Version>)> {
        if let Some((_, supplied)) = self.toolchains.iter().find(|it| it.0 == name) {
            return Ok((supplied.clone(), None));
        }
        match name.parse().map_err(|error| SettingError(format!("invalid `backend`: {error}")))? {
            ToolchainKind::Bellman => Ok((Arc::new(zkay_backends::Bellman), None)),
            ToolchainKind::Circom => self.circom(circom),
        }
    }

    #[cfg(feature = "circom")]
    fn circom(&self, version: Option<Version>) -> Result<(Arc<dyn Toolchain>, Option<Version>)> {
        use zkay_backends::{Circom, CircomCompiler};

        let mut finder = self.config.circom.clone();
        finder.version = version;
        let found = finder.find_or_install()?;
        let kind = if found.is_npm { CircomCompiler::Npm } else { CircomCompiler::Native };
        let cache = self.config.cache.join("circom");
        Ok((Arc::new(Circom::new(kind(found.path), found.version, cache)), Some(found.version)))
    }

    #[cfg(not(feature = "circom"))]
    fn circom(&self, _: Option<Version>) -> Result<(Arc<dyn Toolchain>, Option<Version>)> {
        Err(SettingError("this zkay was built without its cargo feature `circom`".into()).into())
    }

    /// solc of exactly this version, or else as the settings say.
    pub(crate) fn solc(&self, version: Option<Version>) -> Result<Arc<Solc>> {
        let solc = self.find_solc(version, |finder| finder.find_or_install().map(Some))?;
        Ok(solc.expect("one has been installed if none was found"))
    }

    /// The solc of the settings, unless that would have to be installed.
    pub(crate) fn solc_at_hand(&self) -> Result<Option<Arc<Solc>>> {
        self.find_solc(None, Finder::find)
    }

    fn find_solc(
        &self,
        version: Option<Version>,
        search: fn(&Finder) -> Result<Option<Installed>, ToolError>,
    ) -> Result<Option<Arc<Solc>>> {
        let version = version.or(self.config.solc.version);
        let mut found = self.solcs.lock().unwrap_or_else(PoisonError::into_inner);
        let known = found.iter().find(|it| it.0 == version || Some(it.1.version()) == version);
        if let Some((_, solc)) = known {
            return Ok(Some(solc.clone()));
        }
        let mut finder = self.config.solc.clone();
        finder.version = version;
        let Some(installed) = search(&finder)? else { return Ok(None) };
        let solc = Arc::new(Solc::new(installed).with_cache(self.config.cache.join("solc")));
        found.push((version, solc.clone()));
        Ok(Some(solc))
    }
}

/// The PKI ignores the optimiser's settings, so that more contracts can share it.
pub(crate) fn pki(solc: &Solc, build: &Build) -> Result<Bytecode> {
    let source = zkay_crypto::cipher(build.params.cipher, build.params.curve).pki_source();
    let options = SolcOptions { evm_version: build.solc.evm_version.clone(), ..Default::default() };
    Ok(solc.compile(&source, "Pki", &options)?)
}

/// Reads a source file in any common encoding. Messages will name it as `path` does.
pub fn read_source(path: impl AsRef<Path>) -> Result<Source> {
    let path = path.as_ref();
    let text = zkay_frontend::decode(&files::read(path)?);
    Ok(Source::new(path.display().to_string(), &text.map_err(|why| Error::invalid(path, why))?))
}
