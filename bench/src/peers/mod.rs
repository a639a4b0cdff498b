//! Drives the provers that are libraries. Each function gives the time of the library's own work
//! alone: unlike zkay's, it leaves out reading and writing files.

pub mod arkworks;
pub mod zkcrypto;

use std::time::{Duration, Instant};

fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let start = Instant::now();
    (work(), start.elapsed())
}
