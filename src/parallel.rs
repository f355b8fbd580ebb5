//! Loops that use threads when the work is large. Results never depend on the number of threads.

use std::ops::Range;

use rayon::prelude::*;

/// Below this many elementary steps, waking the threads costs more than it gains.
pub(crate) const WORTH_THREADS: usize = 1 << 16;

/// Maps `range`, whose items take `work` elementary steps in all.
#[inline]
pub(crate) fn map<T: Send>(range: Range<usize>, work: usize, item: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
    if work < WORTH_THREADS { range.map(item).collect() } else { range.into_par_iter().map(item).collect() }
}

#[inline]
pub(crate) fn all(mut range: Range<usize>, work: usize, holds: impl Fn(usize) -> bool + Sync + Send) -> bool {
    if work < WORTH_THREADS { range.all(holds) } else { range.into_par_iter().all(holds) }
}

/// Runs `task` on each item, and collects the results in order.
pub(crate) fn each<I: Send, T: Send>(items: Vec<I>, work: usize, task: impl Fn(I) -> T + Sync + Send) -> Vec<T> {
    if work < WORTH_THREADS { items.into_iter().map(task).collect() } else { items.into_par_iter().map(task).collect() }
}
