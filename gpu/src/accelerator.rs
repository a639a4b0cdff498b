//! Plugs the device into [`Engines`](crate::Engines).

use std::sync::Arc;

use zkay_engine::{Accelerator, Attempts, Bls12_381, Bn254, Curve, Engine, Warn};

use crate::job::Job;
use crate::supervisor::{Supervisor, Thresholds};
use crate::{Mode, Settings};

// Neither is generic or inlined, so the engine is compiled once, here.
impl Accelerator<Bn254> for Settings {
    #[inline(never)]
    fn start(&self, cpu: Arc<dyn Engine<Bn254>>, warn: Warn) -> Option<Attempts<Bn254>> {
        start(self, Thresholds::of(self.mode), cpu, warn)
    }
}

impl Accelerator<Bls12_381> for Settings {
    #[inline(never)]
    fn start(&self, cpu: Arc<dyn Engine<Bls12_381>>, warn: Warn) -> Option<Attempts<Bls12_381>> {
        start(self, Thresholds::of(self.mode), cpu, warn)
    }
}

pub(crate) fn start<C: Curve>(
    settings: &Settings,
    thresholds: Thresholds,
    cpu: Arc<dyn Engine<C>>,
    warn: Warn,
) -> Option<Attempts<C>> {
    if settings.mode == Mode::Off {
        return None;
    }
    let supervisor = Arc::new(Supervisor::start(settings, thresholds, cpu, warn));
    Some(Box::new(move || Box::new(Job::new(supervisor.clone()))))
}
