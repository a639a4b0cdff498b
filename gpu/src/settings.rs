//! What the user asks for.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

/// Whether to use a GPU, and which.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    /// The setting `gpu`.
    pub mode: Mode,
    /// The setting `icicle_dir`: the folder with ICICLE's libraries, or the one above it.
    /// The default is `/opt/icicle` if it exists, and otherwise the system's library path.
    pub icicle_dir: Option<PathBuf>,
    /// The setting `gpu_device`.
    pub device: DeviceName,
}

/// What to do about the GPU.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// `off`: load nothing, and work on the CPU.
    #[default]
    Off,
    /// `on`: use the device where it gains, and finish on the CPU if it fails.
    FallBack,
    /// `require`: send every job to the device, and fail if it fails.
    Require,
}

impl FromStr for Mode {
    type Err = InvalidSetting;

    fn from_str(text: &str) -> Result<Self, InvalidSetting> {
        match text {
            "off" | "false" | "0" => Ok(Self::Off),
            "on" | "true" | "1" => Ok(Self::FallBack),
            "require" => Ok(Self::Require),
            _ => Err(InvalidSetting::Mode(text.to_owned())),
        }
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Off => "off",
            Self::FallBack => "on",
            Self::Require => "require",
        })
    }
}

/// One of ICICLE's devices: `CUDA` (the default), `CUDA:1` or `CPU`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum DeviceName {
    /// The card with this number.
    Cuda(u16),
    /// ICICLE's own CPU code. It is slower than zkay's, and serves to test an installation.
    Cpu,
}

impl Default for DeviceName {
    fn default() -> Self {
        Self::Cuda(0)
    }
}

impl FromStr for DeviceName {
    type Err = InvalidSetting;

    fn from_str(text: &str) -> Result<Self, InvalidSetting> {
        let name = text.to_ascii_uppercase();
        let device = match name.split_once(':').unwrap_or((&name, "0")) {
            ("CUDA", number) => number.parse().ok().map(Self::Cuda),
            ("CPU", "0") => Some(Self::Cpu),
            _ => None,
        };
        device.ok_or_else(|| InvalidSetting::Device(text.to_owned()))
    }
}

impl fmt::Display for DeviceName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cuda(number) => write!(f, "CUDA:{number}"),
            Self::Cpu => f.write_str("CPU"),
        }
    }
}

impl TryFrom<String> for DeviceName {
    type Error = InvalidSetting;

    fn try_from(text: String) -> Result<Self, InvalidSetting> {
        text.parse()
    }
}

impl From<DeviceName> for String {
    fn from(device: DeviceName) -> Self {
        device.to_string()
    }
}

/// Text that is no value of its setting.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InvalidSetting {
    /// Not a [`Mode`].
    #[error("`{0}` is not a GPU mode: use off, on or require")]
    Mode(String),
    /// Not a [`DeviceName`].
    #[error("`{0}` is not a GPU device: use CUDA, CUDA:N or CPU")]
    Device(String),
}
