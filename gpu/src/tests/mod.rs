//! Tests against the double, against real ICICLE and NVRTC where they are found, and of the
//! kernels' sources on the host.

mod agreement;
mod faults;
mod kernel;
mod memory;
mod secrets;
mod setup;

use std::io::Write;
use std::iter::successors;
use std::path::Path;
use std::sync::{Arc, Mutex};

use ark_ec::AffineRepr;
use ark_ff::PrimeField;
use zkay_engine::{
    Accelerator, Attempts, Bases, Bls12_381, Bn254, CpuFeatures, Curve, Engine, EngineError, Fr,
    G1, G1Affine, KeyId, Warn, encode_points,
};
use zkay_gpu_double::{Double, Event, Plan};

use crate::{DeviceName, Engines, Mode, Settings, Thresholds};

/// Settings that send even small jobs to the device.
#[derive(Debug)]
struct NoThresholds(Settings);

impl<C: Curve> Accelerator<C> for NoThresholds {
    fn start(&self, cpu: Arc<dyn Engine<C>>, warn: Warn) -> Option<Attempts<C>> {
        let gpu = self.0.clone().into();
        (self.0.mode != Mode::Off)
            .then(|| crate::accelerator::start(&gpu, Thresholds::NONE, cpu, warn))
    }
}

/// Engines, and the warnings that they have given.
struct Harness {
    engines: Engines,
    warnings: Arc<Mutex<Vec<String>>>,
}

impl Harness {
    fn new(mode: Mode, folder: &Path, device: DeviceName) -> Self {
        Self::of(NoThresholds(Settings { mode, icicle_dir: Some(folder.to_owned()), device }))
    }

    fn of(accelerator: impl Accelerator<Bn254> + Accelerator<Bls12_381> + 'static) -> Self {
        let warnings = Arc::<Mutex<Vec<String>>>::default();
        let sink = warnings.clone();
        let warn = move |line: &str| sink.lock().unwrap().push(line.to_owned());
        Self { engines: Engines::new(accelerator, CpuFeatures::Auto, warn), warnings }
    }

    fn with_double(mode: Mode, plan: &Plan) -> (Self, Double) {
        let double = Double::install(plan);
        (Self::new(mode, double.path(), DeviceName::default()), double)
    }

    /// Checks that a job gives the CPU engine's result, and gives the name of the engine.
    fn agrees<C: Curve, T: PartialEq>(
        &self,
        job: impl Fn(&dyn Engine<C>) -> Result<T, EngineError>,
    ) -> String {
        let (result, name) = self.engines.run(&job).unwrap();
        assert!(result == job(&*cpu()).unwrap(), "{name} differs from the CPU on {}", C::NAME);
        name
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.lock().unwrap().clone()
    }
}

/// Starts the device, and forgets the start-up test.
fn started(mode: Mode, plan: &Plan) -> (Harness, Double) {
    let (harness, double) = Harness::with_double(mode, plan);
    harness.agrees::<Bn254, _>(|_| Ok(()));
    assert!(!double.take_events().is_empty());
    (harness, double)
}

fn count(events: &[Event], wanted: Event) -> usize {
    events.iter().filter(|&&event| event == wanted).count()
}

fn cpu<C: Curve>() -> Arc<dyn Engine<C>> {
    zkay_engine::cpu(CpuFeatures::Auto)
}

/// Full-width scalars, with the 0, 1 and −1 that fill real witnesses.
fn scalars<F: PrimeField>(count: usize, seed: u64) -> Vec<F> {
    let start = F::from(seed + 2).pow([300]);
    let wide = successors(Some(start), |x| Some(x.square() + start));
    let mixed = wide.enumerate().map(|(index, x)| match index % 8 {
        2 => F::ZERO,
        4 => F::ONE,
        6 => -F::ONE,
        _ => x,
    });
    mixed.take(count).collect()
}

/// The G1 points of a proving key, among them repeated ones and the identity.
struct Key {
    bytes: Vec<u8>,
    id: KeyId,
}

impl Key {
    fn new<C: Curve>(count: usize) -> Self {
        let points = cpu::<C>().fixed_base_g1(G1Affine::<C>::generator(), &scalars(count, 9));
        Self { bytes: encode_points(&points.unwrap()), id: KeyId::new() }
    }

    fn msm<C: Curve>(&self, engine: &dyn Engine<C>) -> Result<G1<C>, EngineError> {
        let bases = Bases::new(&self.bytes)?.of_key(&self.id);
        let mut witness: Vec<Fr<C>> = scalars(bases.len() + 1, 1);
        witness.remove(0);
        engine.msm_g1(bases, &witness)
    }
}

/// Says so even when the test's output is captured.
fn skip(why: &str) {
    let thread = std::thread::current();
    let line = format!("skipped {}: {why}\n", thread.name().unwrap_or("a test"));
    std::io::stderr().write_all(line.as_bytes()).unwrap();
}
