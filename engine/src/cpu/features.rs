//! Which instructions the CPU engine may use.

use std::fmt;
use std::str::FromStr;

/// The most that the CPU engine may use. It uses less on a processor that lacks the instructions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CpuFeatures {
    /// The best that the processor has: AVX-512 IFMA, else ADX, else portable code.
    #[default]
    Auto,
    /// ADX and BMI2 assembly, and no vector lanes.
    Adx,
    /// Plain Rust.
    Portable,
}

/// The arithmetic that runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Path {
    #[cfg(target_arch = "x86_64")]
    Ifma,
    #[cfg(target_arch = "x86_64")]
    Adx,
    #[cfg(not(target_feature = "simd128"))]
    Portable,
    /// WebAssembly's SIMD, or in a native test its stand-in.
    #[cfg(any(target_feature = "simd128", test))]
    Simd128,
    /// The vector code on software lanes.
    #[cfg(test)]
    Soft,
}

impl CpuFeatures {
    /// What this setting selects on this processor: `ifma`, `adx`, `simd128` or `portable`.
    pub fn selected(self) -> &'static str {
        match self.path() {
            #[cfg(target_arch = "x86_64")]
            Path::Ifma => "ifma",
            #[cfg(target_arch = "x86_64")]
            Path::Adx => "adx",
            #[cfg(target_feature = "simd128")]
            Path::Simd128 => "simd128",
            #[cfg(not(target_feature = "simd128"))]
            _ => "portable",
        }
    }

    /// A WebAssembly module cannot ask what its host has, so it is built for one path.
    #[cfg(target_feature = "simd128")]
    pub(crate) fn path(self) -> Path {
        Path::Simd128
    }

    #[cfg(not(target_feature = "simd128"))]
    pub(crate) fn path(self) -> Path {
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            if self != Self::Portable && has!("adx") && has!("bmi2") {
                let lanes = self == Self::Auto && has!("avx512f") && has!("avx512ifma");
                return if lanes { Path::Ifma } else { Path::Adx };
            }
        }
        Path::Portable
    }
}

impl FromStr for CpuFeatures {
    type Err = UnknownCpuFeatures;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name {
            "auto" => Ok(Self::Auto),
            "adx" => Ok(Self::Adx),
            "portable" => Ok(Self::Portable),
            _ => Err(UnknownCpuFeatures(name.to_owned())),
        }
    }
}

impl fmt::Display for CpuFeatures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Auto => "auto",
            Self::Adx => "adx",
            Self::Portable => "portable",
        })
    }
}

/// A name that is not one of [`CpuFeatures`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown CPU features `{0}`: expected auto, adx or portable")]
pub struct UnknownCpuFeatures(String);
