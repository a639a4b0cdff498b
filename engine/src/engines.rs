//! Runs a job on an accelerator, and on the CPU when there is none or it fails.

use std::any::Any;
use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::{Bls12_381, Bn254, CpuFeatures, Curve, Engine, EngineError, KeyView};

/// Gets one line when work moves to the CPU, saying why.
pub type Warn = Arc<dyn Fn(&str) + Send + Sync>;

/// A device that has been started. Each call gives the attempt of one job.
pub type Attempts<C> = Box<dyn Fn() -> Box<dyn Attempt<C>> + Send + Sync>;

/// The settings of hardware beside the CPU, such as `zkay_gpu::Settings`.
///
/// Implement it for each curve by name: a generic implementation would be compiled again in every
/// crate that makes [`Engines`].
pub trait Accelerator<C: Curve>: fmt::Debug + Send + Sync {
    /// Starts the device without waiting for it, or gives `None` if it is turned off. `cpu` takes
    /// what the device leaves.
    fn start(&self, cpu: Arc<dyn Engine<C>>, warn: Warn) -> Option<Attempts<C>>;
}

/// The engine of a job's first try, which uses the device.
pub trait Attempt<C: Curve>: Engine<C> {
    /// Has the device load a key, without waiting for it. A failure is left for the proof to meet.
    fn preload(&self, key: &KeyView<'_, C>);

    /// Whether any result came from the device.
    fn used_device(&self) -> bool;

    /// Fails if the device is required and has been retired.
    fn check_device(&self) -> Result<(), EngineError>;

    /// Retires the device, as the CPU got right what it got wrong. Fails if it is required.
    fn retire_device(&self) -> Result<(), EngineError>;
}

/// The engines that the settings ask for, on either curve.
///
/// Make one and keep it: a curve's device starts with its first job, and proving keys stay on it.
pub struct Engines {
    features: CpuFeatures,
    bn254: Option<LazyDevice<Bn254>>,
    bls12_381: Option<LazyDevice<Bls12_381>>,
}

struct LazyDevice<C: Curve> {
    accelerator: Arc<dyn Accelerator<C>>,
    warn: Warn,
    started: OnceLock<Option<Attempts<C>>>,
}

impl<C: Curve> LazyDevice<C> {
    fn new(accelerator: Arc<dyn Accelerator<C>>, warn: Warn) -> Self {
        Self { accelerator, warn, started: OnceLock::new() }
    }

    fn attempt(&self, cpu: &Arc<dyn Engine<C>>) -> Option<Box<dyn Attempt<C>>> {
        let start = || self.accelerator.start(cpu.clone(), self.warn.clone());
        self.started.get_or_init(start).as_ref().map(|attempt| attempt())
    }
}

impl Engines {
    /// Loads nothing yet. `warn` gets one line when work moves to the CPU, saying why.
    pub fn new(
        accelerator: impl Accelerator<Bn254> + Accelerator<Bls12_381> + 'static,
        features: CpuFeatures,
        warn: impl Fn(&str) + Send + Sync + 'static,
    ) -> Self {
        let (accelerator, warn) = (Arc::new(accelerator), Arc::new(warn));
        Self {
            features,
            bn254: Some(LazyDevice::new(accelerator.clone(), warn.clone())),
            bls12_381: Some(LazyDevice::new(accelerator, warn)),
        }
    }

    /// Starts the device, if there is one, and has it load `key` while the caller does other work.
    pub fn preload<C: Curve>(&self, key: &KeyView<'_, C>) {
        let cpu = crate::cpu::<C>(self.features);
        if let Some(attempt) = self.device().and_then(|device| device.attempt(&cpu)) {
            attempt.preload(key);
        }
    }

    /// Runs `job`, such as making a key or a proof. Gives its result, and the name of the engine
    /// that really made it: the accelerator's, or `cpu` if the job was small or fell back.
    ///
    /// A job that proves must also verify, and fail if the proof is invalid. A job that fails
    /// with the device runs once more on the CPU. If it then succeeds, the device was wrong and
    /// is retired; if the device is required, that is an error.
    pub fn run<C: Curve, T, E: From<EngineError>>(
        &self,
        mut job: impl FnMut(&dyn Engine<C>) -> Result<T, E>,
    ) -> Result<(T, String), E> {
        let cpu = crate::cpu::<C>(self.features);
        let Some(attempt) = self.device().and_then(|device| device.attempt(&cpu)) else {
            return Ok((job(&*cpu)?, cpu.name()));
        };
        attempt.check_device()?;
        match job(&*attempt) {
            Ok(value) => Ok((value, attempt.name())),
            Err(error) if !attempt.used_device() => Err(error),
            Err(_) => {
                attempt.check_device()?;
                let value = job(&*cpu)?;
                attempt.retire_device()?;
                Ok((value, cpu.name()))
            }
        }
    }

    fn device<C: Curve>(&self) -> Option<&LazyDevice<C>> {
        let devices: [&dyn Any; 2] = [self.bn254.as_ref()?, self.bls12_381.as_ref()?];
        devices.into_iter().find_map(<dyn Any>::downcast_ref)
    }
}

impl Default for Engines {
    /// The CPU alone.
    fn default() -> Self {
        Self { features: CpuFeatures::Auto, bn254: None, bls12_381: None }
    }
}

impl fmt::Debug for Engines {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let accelerator = self.bn254.as_ref().map(|device| &device.accelerator);
        f.debug_struct("Engines").field("accelerator", &accelerator).finish_non_exhaustive()
    }
}
