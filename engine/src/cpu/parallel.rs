//! Hands out work to the threads of the current rayon pool.
//!
//! A shared queue balances uneven items, and lets each thread keep its buffers from one item to
//! the next. It also instantiates rayon's iterators once, not once for each field and path.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

/// Calls `work` on every item. Each thread that takes part first makes its own state with `init`.
pub(super) fn for_each<T, S>(
    items: impl ExactSizeIterator<Item = T> + Send,
    init: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, T) + Sync,
) {
    let threads = items.len().min(rayon::current_num_threads());
    let queue = Mutex::new(items);
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    on_threads(threads, &|| {
        let mut state = None;
        while let Some(item) = next() {
            work(state.get_or_insert_with(&init), item);
        }
    });
}

/// Like [`for_each`], with the results in order.
pub(super) fn map<T, S, R: Default + Send>(
    items: impl ExactSizeIterator<Item = T> + Send,
    init: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, T) -> R + Sync,
) -> Vec<R> {
    let mut results: Vec<_> = std::iter::repeat_with(R::default).take(items.len()).collect();
    for_each(items.zip(&mut results), init, |state, (item, result)| *result = work(state, item));
    results
}

fn on_threads(threads: usize, body: &(dyn Fn() + Sync)) {
    (0..threads).into_par_iter().with_max_len(1).for_each(|_| body());
}
