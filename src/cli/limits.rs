//! Makes the process fail in order under the limits that `ulimit` sets.

use std::error::Error;
use std::io;

use super::{Failure, Result};

/// Call it before any thread starts.
pub(super) fn prepare() {
    #[cfg(unix)]
    report_oversized_writes();
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    allocate_frugally();
}

/// Starts rayon's threads. Left to start them itself, it panics if their stacks do not fit.
pub(super) fn start_threads() -> Result {
    match rayon::ThreadPoolBuilder::new().build_global() {
        // An error with no cause says that they are running already.
        Err(error) if error.source().is_some() => Err(Failure::Io(io::Error::other(format!(
            "cannot start threads: {error}; memory may be short, and RAYON_NUM_THREADS sets their number"
        )))),
        _ => Ok(()),
    }
}

/// Makes a write past the file-size limit an error, where by default it ends the process.
#[cfg(unix)]
#[allow(unsafe_code)]
fn report_oversized_writes() {
    // SAFETY: ignoring a signal installs no handler, so no code of ours runs in signal context.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
}

/// glibc reserves 64 MiB for each thread's arena, and keeps freed blocks of up to 32 MiB. Both count
/// against `ulimit`, and no estimate foresees them, so under a memory limit both are turned off.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
fn allocate_frugally() {
    let is_limited = |resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the pointer is to a live `rlimit`, which is all that the call writes.
        unsafe {
            libc::getrlimit(resource, &mut limit) == 0 && limit.rlim_cur != libc::RLIM_INFINITY
        }
    };
    if is_limited(libc::RLIMIT_AS) || is_limited(libc::RLIMIT_DATA) {
        // SAFETY: these only tune the allocator, and no other thread is using it yet.
        unsafe {
            libc::mallopt(libc::M_ARENA_MAX, 1);
            libc::mallopt(libc::M_MMAP_THRESHOLD, 128 << 10);
        }
    }
}
