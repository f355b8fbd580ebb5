//! Loops that use threads when the work is large. Results never depend on the number of threads.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

/// Below this many elementary steps, waking the threads costs more than it gains.
pub(crate) const WORTH_THREADS: usize = 1 << 16;

/// Vectors longer than this leave the fast caches, so reads at random places are announced ahead.
pub(crate) const CACHED: usize = 1 << 16;

/// Maps `range`, whose items take `work` elementary steps in all.
#[inline]
pub(crate) fn map<T: Send>(range: Range<usize>, work: usize, item: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
    if work < WORTH_THREADS { range.map(item).collect() } else { range.into_par_iter().map(item).collect() }
}

/// Runs both tasks, which take `work` elementary steps together.
#[inline]
pub(crate) fn both<A: Send, B: Send>(
    work: usize,
    one: impl FnOnce() -> A + Send,
    other: impl FnOnce() -> B + Send,
) -> (A, B) {
    if work < WORTH_THREADS { (one(), other()) } else { rayon::join(one, other) }
}

/// Appends what `change` makes of each item.
#[inline]
pub(crate) fn extend<I: Sync, T: Send>(vector: &mut Vec<T>, items: &[I], change: impl Fn(&I) -> T + Sync + Send) {
    if items.len() < WORTH_THREADS {
        vector.extend(items.iter().map(change));
    } else {
        vector.par_extend(items.par_iter().map(change));
    }
}

#[inline]
pub(crate) fn all(mut range: Range<usize>, work: usize, holds: impl Fn(usize) -> bool + Sync + Send) -> bool {
    if work < WORTH_THREADS { range.all(holds) } else { range.into_par_iter().all(holds) }
}

/// Like [`each`], for short rounds that follow each other closely. Threads wait for the round's end
/// awake, because one that sleeps is often woken on the core of another.
pub(crate) fn in_step<I: Send, T: Send>(items: Vec<I>, work: usize, task: impl Fn(I) -> T + Sync + Send) -> Vec<T> {
    /// Counts an item as done even if its task panics.
    struct Done<'a>(&'a AtomicUsize);
    impl Drop for Done<'_> {
        fn drop(&mut self) {
            self.0.fetch_sub(1, Relaxed);
        }
    }
    if work < WORTH_THREADS {
        return items.into_iter().map(task).collect();
    }
    let (mut results, left) = (items.iter().map(|_| None).collect::<Vec<_>>(), AtomicUsize::new(items.len()));
    let helpers = rayon::current_num_threads().min(items.len()).saturating_sub(1);
    let queue = Mutex::new(items.into_iter().zip(&mut results));
    let take = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = || {
        while let Some((item, result)) = take() {
            let _done = Done(&left);
            *result = Some(task(item));
        }
        while left.load(Relaxed) > 0 {
            std::thread::yield_now();
        }
    };
    rayon::in_place_scope(|scope| {
        (0..helpers).for_each(|_| scope.spawn(|_| work()));
        work();
    });
    results.into_iter().flatten().collect()
}

/// Runs `task` on each item, and collects the results in order.
pub(crate) fn each<I: Send, T: Send>(items: Vec<I>, work: usize, task: impl Fn(I) -> T + Sync + Send) -> Vec<T> {
    if work < WORTH_THREADS { items.into_iter().map(task).collect() } else { items.into_par_iter().map(task).collect() }
}
