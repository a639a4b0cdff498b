//! Plugs the device into [`Engines`](crate::Engines).

use std::path::PathBuf;
use std::sync::Arc;

use zkay_engine::{Accelerator, Attempts, Bls12_381, Bn254, Curve, Engine, Warn};

use crate::job::Job;
use crate::supervisor::Supervisor;
use crate::{Mode, Settings, Thresholds};

/// [`Settings`], with a place to keep things between processes. Settings alone keep nothing.
#[derive(Clone, Debug)]
pub struct Gpu {
    /// Whether to use a GPU, and which.
    pub settings: Settings,
    /// The folder for compiled kernels and measured thresholds. It is made when it is needed.
    pub folder: Option<PathBuf>,
}

impl From<Settings> for Gpu {
    fn from(settings: Settings) -> Self {
        Self { settings, folder: None }
    }
}

/// Neither method is generic or inlined, so the engine is compiled once, here.
macro_rules! accelerate {
    ($($C:ty),*) => {$(
        impl Accelerator<$C> for Gpu {
            #[inline(never)]
            fn start(&self, cpu: Arc<dyn Engine<$C>>, warn: Warn) -> Option<Attempts<$C>> {
                let is_on = self.settings.mode != Mode::Off;
                is_on.then(|| start(self, self.thresholds(<$C>::NAME, &*warn), cpu, warn))
            }
        }

        impl Accelerator<$C> for Settings {
            fn start(&self, cpu: Arc<dyn Engine<$C>>, warn: Warn) -> Option<Attempts<$C>> {
                Gpu::from(self.clone()).start(cpu, warn)
            }
        }
    )*};
}

accelerate!(Bn254, Bls12_381);

pub(crate) fn start<C: Curve>(
    gpu: &Gpu,
    thresholds: Thresholds,
    cpu: Arc<dyn Engine<C>>,
    warn: Warn,
) -> Attempts<C> {
    let supervisor = Arc::new(Supervisor::start(gpu, thresholds, cpu, warn));
    Box::new(move || Box::new(Job::new(supervisor.clone())))
}
