//! Times the device against the CPU.

use std::fmt;
use std::time::{Duration, Instant};

use ark_ec::AffineRepr;
use zkay_engine::{
    Bases, Bls12_381, Bn254, Curve, Direction, Engine, EngineError, Engines, Fr, G1Affine,
    encode_points,
};

use crate::device::powers;
use crate::spot_check;

/// A kind of job that has a threshold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Work {
    /// A whole proof with a key that is not on the device yet, by the size of its domain.
    Proof,
    /// A single MSM, by its terms.
    Msm,
    /// A single NTT.
    Ntt,
    /// A fixed-base batch.
    FixedBase,
}

impl Work {
    /// Every kind.
    pub const ALL: [Self; 4] = [Self::Proof, Self::Msm, Self::Ntt, Self::FixedBase];
}

impl fmt::Display for Work {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Proof => "proof",
            Self::Msm => "MSM",
            Self::Ntt => "NTT",
            Self::FixedBase => "fixed-base batch",
        })
    }
}

/// How long one job took on each engine.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// What was done.
    pub work: Work,
    /// How much of it.
    pub size: usize,
    /// The time on zkay's CPU engine.
    pub cpu: Duration,
    /// The time on the device, with its transfers and the checks of its result.
    pub gpu: Duration,
}

/// Starts the device for the curve of this name, and returns once it has passed its start-up test.
pub fn wait_for_start(curve: &str, engines: &Engines) -> Result<(), EngineError> {
    match curve {
        Bn254::NAME => engines.run::<Bn254, _, _>(|_| Ok(())).map(drop),
        _ => engines.run::<Bls12_381, _, _>(|_| Ok(())).map(drop),
    }
}

/// Times an MSM and an NTT of `size`, a power of two, on the curve of this name, and a fixed-base
/// batch if `with_kernel`. `gpu` must require its device. Fails unless the engines agree.
pub fn time_operations(
    curve: &str,
    engines: [&Engines; 2],
    size: usize,
    with_kernel: bool,
) -> Result<Vec<Timing>, EngineError> {
    let on_curve = if curve == Bn254::NAME { on_curve::<Bn254> } else { on_curve::<Bls12_381> };
    on_curve(engines, size, with_kernel)
}

fn on_curve<C: Curve>(
    engines @ [cpu, _]: [&Engines; 2],
    size: usize,
    with_kernel: bool,
) -> Result<Vec<Timing>, EngineError> {
    let scalars: Vec<Fr<C>> = powers(spot_check::random()).take(size).collect();
    let batch = |engine: &dyn Engine<C>| engine.fixed_base_g1(G1Affine::<C>::generator(), &scalars);
    let points = encode_points(&cpu.run(batch)?.0);
    let msm = |engine: &dyn Engine<C>| engine.msm_g1(Bases::new(&points)?, &scalars);
    let ntt = |engine: &dyn Engine<C>| {
        let mut values = scalars.clone();
        engine.ntt(&mut values, Direction::Inverse).map(|()| values)
    };
    let mut timings =
        vec![race(Work::Msm, size, engines, msm)?, race(Work::Ntt, size, engines, ntt)?];
    if with_kernel {
        timings.push(race(Work::FixedBase, size, engines, batch)?);
    }
    Ok(timings)
}

/// Times the second of two runs, since the first may compile a kernel or grow a buffer.
fn race<C: Curve, T: PartialEq>(
    work: Work,
    size: usize,
    [cpu, gpu]: [&Engines; 2],
    job: impl Fn(&dyn Engine<C>) -> Result<T, EngineError>,
) -> Result<Timing, EngineError> {
    let time = |engines: &Engines| {
        engines.run(&job)?;
        let start = Instant::now();
        engines.run(&job).map(|(result, _)| (result, start.elapsed()))
    };
    let ((expected, cpu), (found, gpu)) = (time(cpu)?, time(gpu)?);
    if found != expected {
        return Err(EngineError::Device(format!("the device's {work} differs from the CPU's")));
    }
    Ok(Timing { work, size, cpu, gpu })
}
