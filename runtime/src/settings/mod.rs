//! Settings, and the flags, environment variables and files that they come from.

mod sources;
mod table;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::Duration;

use alloy_primitives::Address;
pub use table::{Form, SETTINGS, Setting};
pub use zkay_compiler::{Build, Remapping, SettingError};
use zkay_engine::CpuFeatures;

use crate::hint;
use crate::tools::{Downloads, Finder, Tool, Version};

/// Which chain to use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChainKind {
    /// revm, in this process.
    #[default]
    Embedded,
    /// A node over HTTP.
    Http,
    /// A node over WebSocket.
    WebSocket,
    /// A node over a local socket.
    Ipc,
    /// Ganache, over HTTP.
    Ganache,
}

/// Every setting. Change one by its name with [`Settings::set`]; [`SETTINGS`] describes each.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "SETTINGS describes the fields")]
pub struct Settings {
    pub build: Build,
    pub remappings: Vec<Remapping>,
    pub gpu: zkay_gpu::Settings,
    pub cpu_features: CpuFeatures,
    pub chain: ChainKind,
    pub node_uri: Option<String>,
    pub pki_address: Option<Address>,
    pub crypto_lib_addresses: Vec<Address>,
    pub default_account: Option<String>,
    pub keystore_file: Option<PathBuf>,
    pub request_timeout: Duration,
    pub receipt_timeout: Duration,
    pub max_fee_per_gas: Option<u128>,
    pub reprove_attempts: u32,
    pub data_dir: PathBuf,
    pub cache_dir: Option<PathBuf>,
    pub memory_budget_mb: u64,
    pub solc_version: Option<Version>,
    pub solc_path: Option<PathBuf>,
    pub solc_mirror: Option<String>,
    pub circom_path: Option<PathBuf>,
    pub circom_mirror: Option<String>,
    pub tool_downloads: Downloads,
    pub log_dir: Option<PathBuf>,
    pub verbosity: u8,
    /// The settings that have been set by name.
    pub(crate) chosen: BTreeSet<&'static str>,
}

impl Default for Settings {
    /// The defaults alone. [`Settings::load`] also reads files and the environment.
    fn default() -> Settings {
        Settings {
            build: Build::default(),
            remappings: Vec::new(),
            gpu: zkay_gpu::Settings::default(),
            cpu_features: CpuFeatures::Auto,
            chain: ChainKind::Embedded,
            node_uri: None,
            pki_address: None,
            crypto_lib_addresses: Vec::new(),
            default_account: None,
            keystore_file: None,
            request_timeout: Duration::from_secs(30),
            receipt_timeout: Duration::from_secs(300),
            max_fee_per_gas: None,
            reprove_attempts: 3,
            data_dir: dirs::data_local_dir().map_or(".zkay".into(), |dir| dir.join("zkay")),
            cache_dir: None,
            memory_budget_mb: 768,
            solc_version: None,
            solc_path: None,
            solc_mirror: None,
            circom_path: None,
            circom_mirror: None,
            tool_downloads: Downloads::All,
            log_dir: None,
            verbosity: 1,
            chosen: BTreeSet::new(),
        }
    }
}

impl Settings {
    /// Sets one setting by its name in `config.json`.
    ///
    /// ```
    /// let mut settings = zkay_runtime::Settings::default();
    /// settings.set("crypto_backend", "ecdh-poseidon")?;
    /// let error = settings.set("crypto_bakend", "dummy").unwrap_err();
    /// assert!(error.to_string().contains("did you mean `crypto_backend`?"));
    /// # Ok::<(), zkay_runtime::settings::SettingError>(())
    /// ```
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), SettingError> {
        Setting::named(name)?.apply(self, value)
    }

    /// Where results that can be made again are kept.
    pub fn cache(&self) -> PathBuf {
        self.cache_dir.clone().unwrap_or_else(|| self.data_dir.join("cache"))
    }

    /// The GPU's settings, with the folder for its compiled kernels and its thresholds.
    #[doc(hidden)]
    pub fn accelerator(&self) -> zkay_gpu::Gpu {
        zkay_gpu::Gpu { settings: self.gpu.clone(), folder: Some(self.data_dir.join("gpu")) }
    }

    /// The search for a tool, as these settings direct it.
    pub fn finder(&self, tool: Tool) -> Finder {
        let (path, mirror, version) = match tool == Tool::Solc {
            true => (&self.solc_path, &self.solc_mirror, self.solc_version),
            false => (&self.circom_path, &self.circom_mirror, None),
        };
        let mut finder = Finder::new(tool, self.data_dir.join("tools"));
        (finder.path, finder.mirror) = (path.clone(), mirror.clone());
        (finder.version, finder.downloads) = (version, self.tool_downloads);
        finder
    }
}

impl Setting {
    fn named(name: &str) -> Result<&'static Setting, SettingError> {
        let found = SETTINGS.iter().find(|it| it.name == name || it.alias == Some(name));
        found.ok_or_else(|| {
            let hint = hint::nearest(name, SETTINGS.iter().map(|setting| setting.name));
            SettingError(format!("unknown setting `{name}`{hint}"))
        })
    }

    fn apply(&self, settings: &mut Settings, value: &str) -> Result<(), SettingError> {
        settings.chosen.insert(self.name);
        let Some(set) = self.set else { return settings.build.set(self.name, value) };
        set(settings, value.trim())
            .map_err(|why| SettingError(format!("invalid `{}`: {why}", self.name)))
    }
}
