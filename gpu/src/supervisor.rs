//! The state of one curve's device, and what a fault means for a job.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use zkay_engine::{Curve, Engine, EngineError, KeyView, Warn};

use crate::device::Device;
use crate::fault::Fault;
use crate::{DeviceName, Gpu, Mode, Thresholds};

/// The CPU's share of an MSM is counted in these parts.
const PARTS: usize = 1024;

pub(crate) struct Supervisor<C: Curve> {
    pub cpu: Arc<dyn Engine<C>>,
    pub thresholds: Thresholds,
    required: bool,
    /// The device, or the fault that retired it.
    device: Mutex<Result<Device<C>, Fault>>,
    /// Cleared if the kernel cannot be compiled, which leaves the device fit for proving.
    has_kernel: AtomicBool,
    cpu_parts: AtomicUsize,
    warn: Warn,
}

impl<C: Curve> Supervisor<C> {
    pub(crate) fn start(
        gpu: &Gpu,
        thresholds: Thresholds,
        cpu: Arc<dyn Engine<C>>,
        warn: Warn,
    ) -> Self {
        let required = gpu.settings.mode == Mode::Require;
        let device = Device::start(Device::<C>::opening(gpu));
        if let (Err(fault), false) = (&device, required) {
            warn(&falling_back(fault));
        }
        Self {
            cpu,
            thresholds,
            required,
            device: Mutex::new(device),
            has_kernel: AtomicBool::new(gpu.settings.device != DeviceName::Cpu),
            cpu_parts: AtomicUsize::new(if required { 0 } else { PARTS / 32 }),
            warn,
        }
    }

    /// Gives the device's result, or the fault that it has, now or from before.
    /// `operation` runs under the lock, and so must not use rayon.
    pub(crate) fn with_device<T>(
        &self,
        operation: impl FnOnce(&mut Device<C>) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let mut device = self.lock();
        let result = operation(device.as_mut().map_err(|fault| fault.clone())?);
        if let Some(fault) = result.as_ref().err().filter(|fault| !fault.spares_the_process()) {
            self.retire(&mut device, fault);
        }
        result
    }

    /// Passes a key on, unless the device is busy with another thread's job.
    pub(crate) fn preload(&self, key: &KeyView<'_, C>) {
        if let Ok(Ok(device)) = self.device.try_lock().as_deref_mut() {
            device.preload(key);
        }
    }

    /// Deals with a fault. `Ok` means that the job goes on, on the CPU.
    pub(crate) fn fall_back(&self, fault: &Fault) -> Result<(), EngineError> {
        if !fault.is_of_a_kernel() {
            self.retire(&mut self.lock(), fault);
        } else if !self.required && self.has_kernel.swap(false, Relaxed) {
            (self.warn)(&format!("making keys on the CPU: {fault} (see `zkay doctor`)"));
        }
        if self.required {
            return Err(EngineError::Device(format!(
                "the GPU is required, but {fault} (see `zkay doctor`)"
            )));
        }
        Ok(())
    }

    /// Ends the GPU process. A device that has failed once is not trusted again.
    fn retire(&self, device: &mut Result<Device<C>, Fault>, fault: &Fault) {
        if device.is_ok() {
            *device = Err(fault.clone());
            if !self.required {
                (self.warn)(&falling_back(fault));
            }
        }
    }

    pub(crate) fn has_kernel(&self) -> bool {
        self.has_kernel.load(Relaxed)
    }

    /// How many of an MSM's terms the CPU takes while the device does the rest.
    pub(crate) fn cpu_share(&self, terms: usize) -> usize {
        terms * self.cpu_parts.load(Relaxed) / PARTS
    }

    /// Gives more of the next MSM to the side that finished this one first.
    pub(crate) fn rebalance(&self, cpu_was_first: bool) {
        let parts = self.cpu_parts.load(Relaxed);
        let next = if cpu_was_first { parts + parts.div_ceil(4) } else { parts / 2 };
        self.cpu_parts.store(next.clamp(1, PARTS / 2), Relaxed);
    }

    fn lock(&self) -> MutexGuard<'_, Result<Device<C>, Fault>> {
        self.device.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn falling_back(fault: &Fault) -> String {
    format!("using the CPU, not the GPU: {fault} (see `zkay doctor`)")
}
