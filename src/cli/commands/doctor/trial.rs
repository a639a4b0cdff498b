//! `zkay doctor --gpu`: proves on the card, and times it against the CPU.

use std::error::Error;
use std::iter::successors;
use std::path::Path;
use std::time::{Duration, Instant};

use zkay::Settings;
use zkay_backends::{Engines, R1cs, R1csBuilder, SchemeKind, Traffic, Witness, scheme};
use zkay_gpu::{DeviceName, Gpu, Mode, Thresholds, Timing, Work, time_operations};

use super::Finding;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const SMALLEST: usize = 1 << 10;
const ASK_FOR_HELP: &str = "paste this report into zkay's bug tracker";

/// What was measured, as far as the trial got.
#[derive(Default)]
pub(super) struct Trial {
    pub passed: bool,
    /// From nothing to a device that has passed its start-up test.
    pub start_up: Option<Duration>,
    pub timings: Vec<Timing>,
    /// A second proof at each size, whose key is on the device.
    pub warm_proofs: Vec<WarmProof>,
    pub thresholds: Option<Thresholds>,
}

pub(super) struct WarmProof {
    pub size: usize,
    pub time: Duration,
    pub traffic: Traffic,
}

/// Tries the curve of the settings, if it has passed its start-up test. Each step adds a finding.
pub(super) fn run(settings: &Settings, findings: &mut Vec<Finding>, largest: usize) -> Trial {
    let curve = settings.build.params.curve.to_string();
    let lacks = |subject: &str| findings.iter().any(|it| it.0 == subject && it.2.is_some());
    let mut trial = Trial::default();
    if lacks(&format!("ICICLE for {curve}")) {
        return trial;
    }
    let with_kernel = !lacks("NVRTC") && settings.gpu.device != DeviceName::Cpu;
    let mut gpu = settings.accelerator();
    gpu.settings.mode = Mode::Require;
    let engines = |gpu: Gpu| Engines::new(gpu, settings.cpu_features, |_| {});
    let off = zkay_gpu::Settings::default().into();
    let bench = Bench { settings, cpu: engines(off), gpu: engines(gpu.clone()), with_kernel };

    let mut step = |subject: &str, remedy: &str, result: Result<String>| {
        let remedy = result.is_err().then(|| remedy.to_owned());
        let (passed, detail) = (result.is_ok(), result.unwrap_or_else(|error| error.to_string()));
        findings.push((subject.to_owned(), detail, remedy));
        passed
    };
    trial.passed = step("proofs", ASK_FOR_HELP, bench.prove(&mut trial))
        && step("timings", ASK_FOR_HELP, bench.time(largest, &mut trial));
    if trial.passed {
        let thresholds = *trial.thresholds.insert(Thresholds::from_timings(&trial.timings));
        let saved = gpu.save_thresholds(&curve, thresholds).map_err(Into::into);
        let saved = saved.map(|path| format!("saved in {}", path.display()));
        step("thresholds", "make the data folder writable", saved);
    }
    trial
}

struct Bench<'a> {
    settings: &'a Settings,
    cpu: Engines,
    gpu: Engines,
    /// Whether the device can make keys.
    with_kernel: bool,
}

impl Bench<'_> {
    /// Makes a key and a proof in each scheme. Every proof is verified on the CPU.
    fn prove(&self, trial: &mut Trial) -> Result<String> {
        let (curve, start) = (self.settings.build.params.curve.to_string(), Instant::now());
        zkay_gpu::wait_for_start(&curve, &self.gpu)?;
        trial.start_up = Some(start.elapsed());

        let (folder, (r1cs, witness)) = (tempfile::tempdir()?, self.circuit(SMALLEST)?);
        let (maker, place) =
            if self.with_kernel { (&self.gpu, "there") } else { (&self.cpu, "on the CPU") };
        for scheme in SchemeKind::ALL.map(scheme) {
            let path = folder.path().join(scheme.key_file_name());
            scheme.setup(&r1cs, &path, maker)?;
            scheme.load(&path)?.prove(&witness, &self.gpu)?;
        }
        Ok(format!("groth16 and gm17 verify on {curve}, with keys made {place}"))
    }

    fn time(&self, largest: usize, trial: &mut Trial) -> Result<String> {
        let (curve, folder) = (self.settings.build.params.curve.to_string(), tempfile::tempdir()?);
        for size in successors(Some(SMALLEST), |size| Some(4 * size).filter(|&it| it <= largest)) {
            tracing::info!("timing {size} constraints");
            self.time_proofs(size, &folder.path().join("key"), trial)?;
            let engines = [&self.cpu, &self.gpu];
            trial.timings.extend(time_operations(&curve, engines, size, self.with_kernel)?);
        }
        Ok("the device agrees with the CPU at every size".to_owned())
    }

    fn time_proofs(&self, size: usize, path: &Path, trial: &mut Trial) -> Result<()> {
        let (groth16, (r1cs, witness)) = (scheme(SchemeKind::Groth16), self.circuit(size)?);
        groth16.setup(&r1cs, path, &self.cpu)?;
        let key = groth16.load(path)?;
        let time = |engines| {
            let start = Instant::now();
            key.prove(&witness, engines).map(|proof| (start.elapsed(), proof.traffic()))
        };
        let cpu = time(&self.cpu)?.0.min(time(&self.cpu)?.0);
        let ((gpu, _), (time, traffic)) = (time(&self.gpu)?, time(&self.gpu)?);
        trial.timings.push(Timing { work: Work::Proof, size, cpu, gpu });
        trial.warm_proofs.push(WarmProof { size, time, traffic: traffic.unwrap_or_default() });
        Ok(())
    }

    /// A circuit that fills a domain of `size`. Like a cipher's, it is mostly of bits: each wire
    /// is one, or else the product of two words that earlier bits make up.
    fn circuit(&self, size: usize) -> Result<(R1cs, Witness)> {
        let curve = self.settings.build.params.curve;
        let scalar = |value: u64| [value, 0, 0, 0];
        let (mut builder, mut values, mut bits) = (R1csBuilder::new(curve), vec![1], Vec::new());
        // The constant and the public input take a row each.
        for wire in 1..size - 1 {
            let this = [(wire, scalar(1))];
            if let Some(recent) = bits.last_chunk::<64>().filter(|_| wire % 8 == 0) {
                let word = |bits: &[usize]| -> Vec<_> {
                    bits.iter().zip(0..).map(|(&bit, i)| (bit, 1 << i)).collect()
                };
                let words = [word(&recent[..32]), word(&recent[32..])];
                let value = |word: &Vec<(usize, u64)>| {
                    word.iter().map(|&(bit, weight)| values[bit] * weight).sum::<u64>()
                };
                values.push(words.iter().map(value).product());
                let [a, b] =
                    words.map(|word| word.into_iter().map(|(bit, weight)| (bit, scalar(weight))));
                builder.constraint(a, b, this);
            } else {
                values.push(u64::from(wire.count_ones() % 2));
                bits.push(wire);
                builder.constraint(this, this, this);
            }
        }
        let r1cs = builder.finish(values.len(), 1)?;
        Ok((r1cs, Witness::new(curve, values.into_iter().map(scalar).collect())?))
    }
}
