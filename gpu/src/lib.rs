//! The ICICLE engine of zkay, with a fall-back to the CPU.
//!
//! [`Engines`] turns [`Settings`] into an engine for either curve. Nothing is needed at build time:
//! ICICLE, the CUDA driver and NVRTC are loaded at run time, in a child process, so that no
//! exception or crash of theirs can end the caller. The child is the running executable, which
//! this crate diverts before `main`.
//!
//! ```
//! use zkay_engine::{Bn254, CpuFeatures, Direction, EngineError, Fr};
//! use zkay_gpu::{Engines, Mode, Settings};
//!
//! let settings = Settings { mode: Mode::FallBack, ..Settings::default() };
//! let engines = Engines::new(settings, CpuFeatures::Auto, |line| eprintln!("warning: {line}"));
//!
//! let (values, engine) = engines.run::<Bn254, _, EngineError>(|engine| {
//!     let mut values = [3, 1].map(Fr::<Bn254>::from);
//!     engine.ntt(&mut values, Direction::Forward)?;
//!     Ok(values)
//! })?;
//! assert_eq!(values, [4, 2].map(Fr::<Bn254>::from));
//! assert_eq!(engine, "cpu"); // Too small a job to gain from a card.
//! # Ok::<(), EngineError>(())
//! ```

#![cfg_attr(not(target_os = "linux"), allow(dead_code, reason = "the worker needs Linux"))]

mod accelerator;
mod budget;
mod device;
mod doctor;
mod fault;
mod job;
mod kernel;
mod link;
mod protocol;
mod settings;
mod shared;
mod spot_check;
mod supervisor;
#[cfg(all(test, target_os = "linux"))]
mod tests;
mod thresholds;
mod timing;
#[cfg(target_os = "linux")]
mod worker;

pub use accelerator::Gpu;
pub use doctor::{Finding, diagnose};
pub use settings::{DeviceName, InvalidSetting, Mode, Settings};
#[doc(hidden)]
pub use thresholds::Thresholds;
#[doc(hidden)]
pub use timing::{Timing, Work, time_operations, wait_for_start};
pub use zkay_engine::Engines;
