//! The settings, with the compiler and the engines that they select.

use std::path::Path;
use std::sync::Arc;

use zkay_backends::{Engines, Toolchain};
use zkay_compiler::{Compiler, Config};
use zkay_ir::source::Source;

use crate::settings::{Build, Settings};
use crate::tools::Tool;
use crate::{CircuitCost, CompileOptions, Compiled, Diagnostics, Progress, Result};

/// The way in: it compiles contracts, opens compiled ones, and starts sessions on a chain.
///
/// Nothing is looked for or started before it is needed. Clones share their tools and engines.
#[derive(Clone)]
pub struct Zkay {
    settings: Arc<Settings>,
    pub(crate) compiler: Compiler,
}

impl Zkay {
    /// With these settings.
    pub fn new(settings: Settings) -> Zkay {
        let warn = |line: &str| tracing::warn!("{line}");
        let engines = Engines::new(settings.accelerator(), settings.cpu_features, warn);
        let config = Config {
            cache: settings.cache(),
            archive: settings.data_dir.join("deployed"),
            memory_budget: settings.memory_budget_mb.saturating_mul(1 << 20),
            solc: settings.finder(Tool::Solc),
            circom: settings.finder(Tool::Circom),
            remappings: settings.remappings.clone(),
            names_engine: settings.gpu.mode != zkay_gpu::Mode::Off,
            chosen: settings.chosen.clone(),
        };
        Zkay { settings: Arc::new(settings), compiler: Compiler::new(config, engines) }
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
        self.compiler.add_toolchain(name, toolchain);
        self
    }

    /// The same, reporting long jobs to `progress`.
    pub fn with_progress(mut self, progress: Arc<dyn Progress>) -> Zkay {
        self.compiler.progress = progress;
        self
    }

    /// Its settings.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The engines that make its keys and proofs.
    pub fn engines(&self) -> &Engines {
        self.compiler.engines()
    }

    /// The errors and warnings of a file in either dialect, and of the files that it imports. It
    /// fails only if the file is in Solidity 0.8, and solc cannot be run.
    pub fn check(&self, source: &Source) -> Result<Diagnostics> {
        Ok(self.compiler.check(source, &self.settings.build)?)
    }

    /// A file in either dialect as plain Solidity, with each line where it was. The files that it
    /// imports follow it among [`Source::files`].
    pub fn solify(&self, source: &Source) -> Result<Source> {
        Ok(self.compiler.solify(source, &self.settings.build)?)
    }

    /// Compiles a contract. Proving keys are made in the cache, unless they are there already.
    ///
    /// Imports are looked for from the folder in the source's name, or from the working folder if
    /// it has none.
    pub fn compile(&self, source: &Source, options: &CompileOptions) -> Result<Compiled> {
        Compiled::new(self.compiler.compile(source, &self.settings.build, options)?)
    }

    /// Builds the circuits of a contract, and makes no keys.
    pub fn inspect(&self, source: &Source, contract: Option<&str>) -> Result<Vec<CircuitCost>> {
        Ok(self.compiler.inspect(source, contract, &self.settings.build)?)
    }

    /// Opens a compiled folder, after checking that all of it follows from its source.
    pub fn open(&self, dir: impl AsRef<Path>) -> Result<Compiled> {
        Compiled::new(self.compiler.open(dir)?)
    }

    /// [`Zkay::open`], but each proving key is checked only before the first call that needs it.
    #[doc(hidden)]
    pub fn open_deferring_keys(&self, dir: &Path) -> Result<Compiled> {
        Compiled::new(self.compiler.open_deferring_keys(dir)?)
    }

    /// Computes the sections that make proofs faster for each key of a compiled folder.
    /// Its verifiers stay the same, so it still fits its deployments.
    pub fn accelerate(&self, dir: impl AsRef<Path>) -> Result<Compiled> {
        Compiled::new(self.compiler.accelerate(dir.as_ref())?)
    }

    /// Checks a package, builds its contract again, and writes the compiled folder `dir`.
    pub fn import(&self, package: impl AsRef<Path>, dir: impl AsRef<Path>) -> Result<Compiled> {
        Compiled::new(self.compiler.import(package, dir)?)
    }
}

/// Reads a source file in any common encoding. Messages will name it as `path` does.
pub fn read_source(path: impl AsRef<Path>) -> Result<Source> {
    Ok(zkay_compiler::read_source(path)?)
}
