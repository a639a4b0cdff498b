//! The settings, with the tools and engines that they select.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use zkay_backends::{Engines, Toolchain, ToolchainKind};
use zkay_frontend::Source;

use crate::progress::{Progress, Silent};
use crate::settings::{Build, SettingError, Settings};
use crate::solc::Solc;
use crate::tools::{Tool, Version};
use crate::{Error, Result, files};

/// The way in: it compiles contracts, opens compiled ones, and starts sessions on a chain.
///
/// Nothing is looked for or started before it is needed. Clones share their tools and engines.
#[derive(Clone)]
pub struct Zkay {
    settings: Arc<Settings>,
    engines: Arc<Engines>,
    toolchains: Vec<(String, Arc<dyn Toolchain>)>,
    compilers: Arc<Mutex<Compilers>>,
    pub(crate) progress: Arc<dyn Progress>,
}

/// The compilers found so far, by the version that was asked for.
type Compilers = Vec<(Option<Version>, Arc<Solc>)>;

impl Zkay {
    /// With these settings.
    pub fn new(settings: Settings) -> Zkay {
        let warn = |line: &str| tracing::warn!("{line}");
        let engines = Engines::new(settings.gpu.clone(), settings.cpu_features, warn);
        Zkay {
            settings: Arc::new(settings),
            engines: Arc::new(engines),
            toolchains: Vec::new(),
            compilers: Arc::default(),
            progress: Arc::new(Silent),
        }
    }

    /// The same, compiling with other settings.
    pub fn with_build(mut self, build: Build) -> Zkay {
        Arc::make_mut(&mut self.settings).build = build;
        self
    }

    /// The same, compiling with this toolchain, and able to open what it has compiled. `name`
    /// becomes the setting `backend`.
    pub fn with_toolchain(mut self, name: &str, toolchain: Arc<dyn Toolchain>) -> Zkay {
        Arc::make_mut(&mut self.settings).build.backend = name.into();
        self.toolchains.insert(0, (name.into(), toolchain));
        self
    }

    /// The same, reporting long jobs to `progress`.
    pub fn with_progress(self, progress: Arc<dyn Progress>) -> Zkay {
        Zkay { progress, ..self }
    }

    /// Its settings.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The engines that make its keys and proofs.
    pub fn engines(&self) -> &Engines {
        &self.engines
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

        let mut finder = self.settings.finder(Tool::Circom);
        finder.version = version;
        let found = finder.find_or_install()?;
        let kind = if found.is_npm { CircomCompiler::Npm } else { CircomCompiler::Native };
        let cache = self.settings.cache().join("circom");
        Ok((Arc::new(Circom::new(kind(found.path), found.version, cache)), Some(found.version)))
    }

    #[cfg(not(feature = "circom"))]
    fn circom(&self, _: Option<Version>) -> Result<(Arc<dyn Toolchain>, Option<Version>)> {
        Err(SettingError("this zkay was built without its cargo feature `circom`".into()).into())
    }

    /// solc of exactly this version, or else as the settings say.
    pub(crate) fn solc(&self, version: Option<Version>) -> Result<Arc<Solc>> {
        let version = version.or(self.settings.solc_version);
        let mut found = self.compilers.lock().unwrap_or_else(PoisonError::into_inner);
        let known = found.iter().find(|it| it.0 == version || Some(it.1.version()) == version);
        if let Some((_, solc)) = known {
            return Ok(solc.clone());
        }
        let mut finder = self.settings.finder(Tool::Solc);
        finder.version = version;
        let solc = Solc::new(finder.find_or_install()?);
        let solc = Arc::new(solc.with_cache(self.settings.cache().join("solc")));
        found.push((version, solc.clone()));
        Ok(solc)
    }
}

/// Reads a source file in any common encoding. Messages will name it as `path` does.
pub fn read_source(path: impl AsRef<Path>) -> Result<Source> {
    let path = path.as_ref();
    let text = zkay_frontend::decode(&files::read(path)?);
    Ok(Source::new(path.display().to_string(), &text.map_err(|why| Error::invalid(path, why))?))
}
