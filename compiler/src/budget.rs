//! Runs jobs side by side, as far as cores and memory allow.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};
use std::thread;

use zkay_backends::memory;

/// Bytes that jobs share.
pub(crate) struct Budget {
    total: u64,
    used: Mutex<u64>,
    freed: Condvar,
}

/// A part of a [`Budget`], given back when dropped.
pub(crate) struct Reservation<'a>(&'a Budget, u64);

impl Budget {
    fn new(total: u64) -> Budget {
        Budget { total, used: Mutex::new(0), freed: Condvar::new() }
    }

    /// A budget of `wanted` bytes, or of half the memory that is left. Jobs that share it then fit,
    /// and one that is refused for lack of memory would not fit alone.
    pub(crate) fn within_memory(wanted: u64) -> Budget {
        Budget::new(memory::available().map_or(wanted, |left| wanted.min(left / 2)))
    }

    /// Waits until `bytes` fit. A job larger than the whole budget runs alone.
    pub(crate) fn reserve(&self, bytes: u64) -> Reservation<'_> {
        let used = self.used.lock().unwrap_or_else(PoisonError::into_inner);
        let crowded = |used: &mut u64| *used > 0 && *used + bytes > self.total;
        *self.freed.wait_while(used, crowded).unwrap_or_else(PoisonError::into_inner) += bytes;
        Reservation(self, bytes)
    }
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        *self.0.used.lock().unwrap_or_else(PoisonError::into_inner) -= self.1;
        self.0.freed.notify_all();
    }
}

/// `job` of each item, in order. After an error, no further job starts.
///
/// The jobs wait for locks and memory, so they get threads of their own, not rayon's.
pub(crate) fn map<T: Sync, R: Send, E: Send>(
    items: &[T],
    job: impl Fn(&T) -> Result<R, E> + Sync,
) -> Result<Vec<R>, E> {
    /// Each thread holds a constraint system that the budget does not count.
    const MOST_THREADS: u64 = 4;
    const BYTES_PER_THREAD: u64 = 1 << 30;
    let (next, results) = (AtomicUsize::new(0), Mutex::new(Vec::new()));
    let work = || loop {
        let index = next.fetch_add(1, Ordering::Relaxed);
        let Some(result) = items.get(index).map(&job) else { break };
        if result.is_err() {
            next.store(items.len(), Ordering::Relaxed);
        }
        results.lock().unwrap_or_else(PoisonError::into_inner).push((index, result));
    };
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let room = memory::available().map_or(MOST_THREADS, |left| left / BYTES_PER_THREAD);
    thread::scope(|scope| {
        for _ in 1..cores.min(items.len()).min(room.min(MOST_THREADS) as usize) {
            scope.spawn(work);
        }
        work();
    });
    let mut results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn jobs_that_do_not_fit_together_take_turns() {
        let (budget, running) = (Budget::new(10), AtomicUsize::new(0));
        let others = map(&[6, 7, 25, 6], |&bytes| {
            let _held = budget.reserve(bytes);
            let others = running.fetch_add(1, Ordering::SeqCst);
            thread::sleep(std::time::Duration::from_millis(10));
            running.fetch_sub(1, Ordering::SeqCst);
            Ok::<_, ()>((bytes, others))
        });
        assert_eq!(others, Ok(vec![(6, 0), (7, 0), (25, 0), (6, 0)]));
    }
}
