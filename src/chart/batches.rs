//! Cuts a stream of strings into batches, so that threads can share each one without running out of memory.

use std::cell::LazyCell;

use crate::{memory, parallel};

/// A batch usually ends once its charts have this many bytes for each thread, so that results appear steadily.
pub(crate) const BYTES_IN_BATCH: f64 = 1.6e8;
const LEAST_STRINGS_FOR_EACH_THREAD: usize = 4;
const MOST_STRINGS_IN_BATCH: usize = 4096;
/// A batch ends sooner if the free memory would not hold so many like it. Its rows need room too.
const BATCHES_IN_MEMORY: f64 = 8.0;

/// Runs `work` on each item, and gives the results batch by batch, in order. `bytes` is what an item's work needs.
pub(crate) fn in_batches<I: Send, T: Send>(
    items: impl Iterator<Item = I>,
    bytes_for_each_thread: f64,
    bytes: impl Fn(&I) -> f64,
    work: impl Fn(&I) -> T + Sync,
) -> impl Iterator<Item = Vec<(I, T)>> {
    let threads = rayon::current_num_threads();
    let mut items = items.map(move |item| (bytes(&item), item)).peekable();
    std::iter::from_fn(move || {
        // The results of earlier batches may have taken some of it.
        let available = LazyCell::new(memory::available);
        let fits_in_a_part = |bytes: f64, parts: f64| bytes < memory::NEGLIGIBLE || bytes * parts <= *available;
        // A chart too large to share the memory with others runs alone.
        let can_share = |(bytes, _): &(f64, I)| fits_in_a_part(*bytes, threads as f64);
        let first = items.next()?;
        let (is_shared, mut batch, mut total) = (can_share(&first), vec![first.1], 0.0);
        while is_shared
            && (batch.len() < LEAST_STRINGS_FOR_EACH_THREAD * threads
                || (total < bytes_for_each_thread * threads as f64
                    && batch.len() < MOST_STRINGS_IN_BATCH
                    && fits_in_a_part(total, BATCHES_IN_MEMORY)))
            && let Some((bytes, item)) = items.next_if(can_share)
        {
            total += bytes;
            batch.push(item);
        }
        let steps = if batch.len() > 1 { parallel::WORTH_THREADS } else { 0 };
        Some(parallel::each(batch, steps, |item| {
            let result = work(&item);
            (item, result)
        }))
    })
}
