//! From settings to an engine.

use std::any::Any;
use std::fmt;
use std::sync::{Arc, OnceLock};

use zkay_engine::{Bls12_381, Bn254, CpuFeatures, Curve, Engine, EngineError};

use crate::accelerator::{Accelerator, Thresholds, Warn};
use crate::fault::Fault;
use crate::job::Job;
use crate::{Mode, Settings};

/// The engines that the settings ask for, on either curve.
///
/// Make one and keep it: a curve's device starts with its first job, and proving keys stay on it.
pub struct Engines {
    settings: Settings,
    features: CpuFeatures,
    pub(crate) thresholds: Thresholds,
    warn: Warn,
    bn254: OnceLock<Arc<Accelerator<Bn254>>>,
    bls12_381: OnceLock<Arc<Accelerator<Bls12_381>>>,
}

impl Engines {
    /// Loads nothing yet. `warn` gets one line when work moves to the CPU, saying why.
    pub fn new(
        settings: Settings,
        features: CpuFeatures,
        warn: impl Fn(&str) + Send + Sync + 'static,
    ) -> Self {
        Self {
            thresholds: Thresholds::of(settings.mode),
            settings,
            features,
            warn: Arc::new(warn),
            bn254: OnceLock::new(),
            bls12_381: OnceLock::new(),
        }
    }

    /// Runs `job`, such as making a key or a proof. Gives its result, and the name of the engine
    /// that really made it: `icicle`, or `cpu` if the job was small or fell back.
    ///
    /// A job that proves must also verify, and fail if the proof is invalid. A job that fails
    /// with the device runs once more on the CPU. If it then succeeds, the device was wrong and
    /// is retired; with [`Mode::Require`], that is an error.
    pub fn run<C: Curve, T, E: From<EngineError>>(
        &self,
        mut job: impl FnMut(&dyn Engine<C>) -> Result<T, E>,
    ) -> Result<(T, String), E> {
        let cpu = zkay_engine::cpu::<C>(self.features);
        if self.settings.mode == Mode::Off {
            return Ok((job(&*cpu)?, cpu.name()));
        }
        let attempt = self.begin(C::NAME).downcast::<Box<dyn Attempt<C>>>();
        let attempt =
            attempt.map_err(|_| EngineError::Device(format!("no GPU for {}", C::NAME)))?;
        attempt.check()?;
        match job(attempt.engine()) {
            Ok(value) => Ok((value, attempt.engine().name())),
            Err(error) if !attempt.used_device() => Err(error),
            Err(_) => {
                attempt.check()?;
                let value = job(&*cpu)?;
                attempt.blame_device()?;
                Ok((value, cpu.name()))
            }
        }
    }

    /// Gives a `Box<dyn Attempt<C>>`. It is not generic, so the engine is compiled once, here.
    #[inline(never)]
    fn begin(&self, curve: &str) -> Box<dyn Any> {
        if curve == Bn254::NAME {
            Box::new(self.attempt(&self.bn254))
        } else {
            Box::new(self.attempt(&self.bls12_381))
        }
    }

    fn attempt<C: Curve>(&self, slot: &OnceLock<Arc<Accelerator<C>>>) -> Box<dyn Attempt<C>> {
        let accelerator = slot.get_or_init(|| {
            let cpu = zkay_engine::cpu::<C>(self.features);
            Arc::new(Accelerator::start(&self.settings, self.thresholds, cpu, self.warn.clone()))
        });
        Box::new(Job::new(accelerator.clone()))
    }
}

impl Default for Engines {
    /// The CPU alone.
    fn default() -> Self {
        Self::new(Settings::default(), CpuFeatures::Auto, |_| {})
    }
}

impl fmt::Debug for Engines {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engines").field("settings", &self.settings).finish_non_exhaustive()
    }
}

/// A job's first try, with the device.
trait Attempt<C: Curve> {
    fn engine(&self) -> &dyn Engine<C>;
    fn used_device(&self) -> bool;
    /// Fails if the device is required and has been retired.
    fn check(&self) -> Result<(), EngineError>;
    fn blame_device(&self) -> Result<(), EngineError>;
}

impl<C: Curve> Attempt<C> for Job<C> {
    fn engine(&self) -> &dyn Engine<C> {
        self
    }

    fn used_device(&self) -> bool {
        Job::used_device(self)
    }

    fn check(&self) -> Result<(), EngineError> {
        let state = self.accelerator.with_device(|_| Ok(()));
        state.or_else(|fault| self.accelerator.fall_back(&fault))
    }

    fn blame_device(&self) -> Result<(), EngineError> {
        self.accelerator.fall_back(&Fault::wrong("a job that the CPU got right"))
    }
}
