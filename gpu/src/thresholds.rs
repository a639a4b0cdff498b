//! The sizes from which the device beats the CPU: estimated, or measured and saved.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{fs, ops};

use serde::{Deserialize, Serialize};

use crate::{Gpu, Mode, Timing, Work};

const FORMAT: &str = "zkay-gpu-thresholds 1";

/// The smallest job of each kind that plain `--gpu` sends to the device.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Thresholds {
    proof: usize,
    msm: usize,
    ntt: usize,
    fixed_base: usize,
}

#[derive(Serialize, Deserialize)]
struct Saved {
    format: String,
    #[serde(flatten)]
    thresholds: Thresholds,
}

impl Thresholds {
    /// Every job that is not empty goes to the device.
    pub(crate) const NONE: Self = Self { proof: 1, msm: 1, ntt: 1, fixed_base: 1 };
    const ESTIMATED: Self =
        Self { proof: 1 << 13, msm: 1 << 12, ntt: 1 << 13, fixed_base: 1 << 17 };

    /// For each kind of work, the smallest size from which the device won every time. If it lost
    /// the largest, it gets only sizes beyond that. What was not timed keeps its estimate.
    pub fn from_timings(timings: &[Timing]) -> Self {
        let threshold = |work: Work| {
            let of_work = || timings.iter().filter(|timing| timing.work == work);
            let losses = of_work().filter(|timing| timing.gpu >= timing.cpu);
            let last_loss = losses.map(|timing| timing.size).max().unwrap_or(0);
            let wins = of_work().map(|timing| timing.size).filter(|&size| size > last_loss);
            wins.min().unwrap_or(Self::ESTIMATED[work].max(last_loss.saturating_mul(4)))
        };
        let [proof, msm, ntt, fixed_base] = Work::ALL.map(threshold);
        Self { proof, msm, ntt, fixed_base }
    }
}

impl ops::Index<Work> for Thresholds {
    type Output = usize;

    fn index(&self, work: Work) -> &usize {
        match work {
            Work::Proof => &self.proof,
            Work::Msm => &self.msm,
            Work::Ntt => &self.ntt,
            Work::FixedBase => &self.fixed_base,
        }
    }
}

impl Gpu {
    /// Keeps thresholds for this device and the curve of this name. Gives their file.
    pub fn save_thresholds(&self, curve: &str, thresholds: Thresholds) -> io::Result<PathBuf> {
        let path = self.thresholds_file(curve).ok_or_else(|| io::Error::other("no folder"))?;
        let text = serde_json::to_string_pretty(&Saved { format: FORMAT.into(), thresholds })?;
        replace_file(&path, (text + "\n").as_bytes()).map(|()| path)
    }

    pub(crate) fn thresholds(&self, curve: &str, warn: &dyn Fn(&str)) -> Thresholds {
        if self.settings.mode == Mode::Require {
            return Thresholds::NONE;
        }
        let Some(path) = self.thresholds_file(curve).filter(|path| path.is_file()) else {
            return Thresholds::ESTIMATED;
        };
        read(&path).unwrap_or_else(|error| {
            warn(&format!("ignoring {}: {error} (see `zkay doctor --gpu`)", path.display()));
            Thresholds::ESTIMATED
        })
    }

    fn thresholds_file(&self, curve: &str) -> Option<PathBuf> {
        let device = self.settings.device.to_string().to_lowercase().replace(':', "");
        Some(self.folder.as_ref()?.join(format!("thresholds-{device}-{curve}.json")))
    }
}

fn read(path: &Path) -> io::Result<Thresholds> {
    let text = fs::read_to_string(path)?;
    let Saved { format, thresholds } = serde_json::from_str(text.trim_start_matches('\u{feff}'))?;
    if format != FORMAT {
        return Err(io::Error::other(format!("its format is not `{FORMAT}`")));
    }
    Ok(thresholds)
}

/// Writes a file whole or not at all, and makes its folder if need be.
pub(crate) fn replace_file(path: &Path, contents: &[u8]) -> io::Result<()> {
    let folder = path.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(contents)?;
    file.persist(path).map(drop).map_err(Into::into)
}
