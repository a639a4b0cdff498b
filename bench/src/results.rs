//! What has been measured, as it is kept in `results.json`.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use zkay_engine::CpuFeatures;

const VERSION: u32 = 1;

/// The name in a race of another zkay executable.
pub(crate) const OTHER: &str = "other zkay";
/// What follows a zkay's name where it is held to `--cpu-features adx`.
pub(crate) const NO_IFMA: &str = ", no IFMA";
/// What follows zkay's name where its key has only the sections of snarkjs.
pub(crate) const STANDARD_KEY: &str = ", standard key";

/// The measurements of one machine. Measuring something again replaces its earlier result.
#[derive(Serialize, Deserialize)]
pub struct Results {
    version: u32,
    pub(crate) machine: String,
    pub(crate) races: Vec<Race>,
    pub(crate) scenarios: Vec<ScenarioCosts>,
    #[serde(default)]
    pub(crate) calls: Vec<CallRace>,
}

/// What a race compares.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Contest {
    /// Proving on BN254: zkay beside rapidsnark, gnark, ark-groth16 and snarkjs.
    Prove,
    /// Set-up on BN254: zkay beside gnark and ark-groth16.
    Setup,
    /// Proving on BLS12-381: zkay beside the groth16 crate.
    Bls,
    /// Proving on 1, 2, 4… threads.
    Threads,
    /// Proving with zkay alone, for circuits of growing size.
    Sizes,
    /// Proving on the CPU and on the GPU.
    Gpu,
    /// Proving on BN254 under Node: the npm package beside snarkjs.
    Js,
}

/// Several programs on one circuit, in interleaved runs.
#[derive(Serialize, Deserialize)]
pub(crate) struct Race {
    pub(crate) contest: Contest,
    pub(crate) circuit: String,
    pub(crate) constraints: usize,
    pub(crate) timings: Vec<Timing>,
}

impl Race {
    pub(crate) fn timing(&self, name: &str) -> Option<&Timing> {
        self.timings.iter().find(|timing| timing.name == name)
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Timing {
    pub(crate) name: String,
    /// The time of each run.
    pub(crate) seconds: Vec<f64>,
    /// The largest of the runs' peaks.
    pub(crate) peak_mb: f64,
}

impl Timing {
    pub(crate) fn median(&self) -> f64 {
        quantile(&self.seconds, 0.5)
    }
}

/// The value that this share of `values` lies below, interpolated between its two neighbours.
pub(crate) fn quantile(values: &[f64], share: f64) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let rank = share * sorted.len().saturating_sub(1) as f64;
    let at = |rank: f64| sorted.get(rank as usize).copied().unwrap_or(f64::NAN);
    at(rank.floor()) * (1.0 - rank.fract()) + at(rank.ceil()) * rank.fract()
}

/// The example token under one choice of settings, used in turn by two zkay executables.
#[derive(Serialize, Deserialize)]
pub(crate) struct CallRace {
    pub(crate) flags: String,
    pub(crate) ours: TokenCosts,
    pub(crate) other: TokenCosts,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct TokenCosts {
    pub(crate) package_mb: f64,
    pub(crate) commands: Vec<CallCosts>,
}

/// What one executable's calls of a function, or its reads, cost. Each list has an item for each
/// round, or none.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct CallCosts {
    pub(crate) name: String,
    pub(crate) constraints: u64,
    pub(crate) gas: f64,
    pub(crate) seconds: Vec<f64>,
    pub(crate) cpu_seconds: Vec<f64>,
    pub(crate) witness_seconds: Vec<f64>,
}

/// One scenario under one choice of settings.
#[derive(Serialize, Deserialize)]
pub(crate) struct ScenarioCosts {
    /// The scenario's folder, then the flags that it ran with.
    pub(crate) group: String,
    pub(crate) name: String,
    pub(crate) constraints: u64,
    /// The front end and the circuits, without keys or solc.
    pub(crate) circuits_s: f64,
    /// Everything, from an empty cache.
    pub(crate) compile_s: f64,
    pub(crate) compile_mb: f64,
    pub(crate) output_mb: f64,
    /// The mean over the calls that were sent.
    pub(crate) gas: f64,
    /// The whole of `zkay test`, with the keys in the cache.
    pub(crate) scenario_s: f64,
    pub(crate) scenario_mb: f64,
    pub(crate) witness_s: f64,
    pub(crate) prove_s: f64,
}

impl Results {
    /// The results in `path`, or none for this machine if there is no such file.
    pub fn load(path: &Path) -> Result<Self> {
        if !path.exists() {
            let (races, scenarios, calls) = Default::default();
            return Ok(Self { version: VERSION, machine: machine(), races, scenarios, calls });
        }
        let results: Self = serde_json::from_slice(&fs::read(path)?)
            .with_context(|| format!("{} holds no benchmark results", path.display()))?;
        ensure!(results.version == VERSION, "{} is of another version", path.display());
        Ok(results)
    }

    /// Writes them as JSON.
    pub fn save(&self, path: &Path) -> Result<()> {
        let text = serde_json::to_string_pretty(self)? + "\n";
        fs::write(path, text).with_context(|| format!("cannot write {}", path.display()))
    }

    pub(crate) fn record_race(&mut self, race: Race) {
        upsert(&mut self.races, race, |a, b| a.contest == b.contest && a.circuit == b.circuit);
    }

    pub(crate) fn record_calls(&mut self, race: CallRace) {
        upsert(&mut self.calls, race, |a, b| a.flags == b.flags);
    }

    pub(crate) fn record_scenario(&mut self, costs: ScenarioCosts) {
        upsert(&mut self.scenarios, costs, |a, b| a.group == b.group && a.name == b.name);
    }
}

fn upsert<T>(list: &mut Vec<T>, new: T, same: impl Fn(&T, &T) -> bool) {
    match list.iter_mut().find(|old| same(old, &new)) {
        Some(old) => *old = new,
        None => list.push(new),
    }
}

pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Whether zkay has a faster path on this CPU than `--cpu-features adx`.
pub(crate) fn has_ifma() -> bool {
    CpuFeatures::Auto.selected() == "ifma"
}

fn machine() -> String {
    let field = |file: &str, name: &str| {
        let text = fs::read_to_string(file).ok()?;
        let line = text.lines().find(|line| line.starts_with(name))?;
        Some(line.split_once(':')?.1.trim().to_owned())
    };
    let kilobytes = |text: String| text.trim_end_matches(" kB").parse::<f64>().ok();
    let memory = field("/proc/meminfo", "MemTotal").and_then(kilobytes);
    let parts = [
        Some(field("/proc/cpuinfo", "model name").unwrap_or(std::env::consts::ARCH.into())),
        Some(format!("{} logical cores", cores())),
        has_ifma().then(|| "AVX-512 IFMA".into()),
        memory.map(|kilobytes| format!("{:.0} GiB", kilobytes / f64::from(1 << 20))),
        Some(std::env::consts::OS.into()),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_is_the_middle_run() {
        let median = |seconds: &[f64]| {
            Timing { name: String::new(), seconds: seconds.into(), peak_mb: 0.0 }.median()
        };
        assert_eq!(
            [median(&[4.0]), median(&[9.0, 1.0, 2.0]), median(&[9.0, 1.0, 2.0, 4.0])],
            [4.0, 2.0, 3.0]
        );
        assert_eq!([0.25, 0.75].map(|share| quantile(&[9.0, 1.0, 3.0], share)), [2.0, 6.0]);
    }
}
