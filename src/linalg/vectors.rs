//! Operations on long vectors of doubles, with threads on fixed blocks.

use crate::parallel::{self, WORTH_THREADS};

/// Rows are split into a fixed number of blocks, so that no sum depends on the number of threads.
const BLOCKS: usize = 16;
/// Sums are split over this many lanes, so that they vectorise.
const LANES: usize = 8;

pub(super) fn block_length(length: usize, work: usize) -> usize {
    if work < WORTH_THREADS { length.max(1) } else { length.div_ceil(BLOCKS) }
}

/// Runs `task` on each block of a vector, with the index of its first row.
#[inline]
pub(super) fn on_blocks(vector: &mut [f64], work: usize, task: impl Fn(usize, &mut [f64]) + Sync) {
    on_blocks_of(block_length(vector.len(), work), vector, work, &task);
}

pub(super) fn on_blocks_of(length: usize, vector: &mut [f64], work: usize, task: &(dyn Fn(usize, &mut [f64]) + Sync)) {
    if length >= vector.len() {
        return task(0, vector);
    }
    parallel::in_step(vector.chunks_mut(length).enumerate().collect(), work, |(index, block)| {
        task(index * length, block)
    });
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let of_block = |(a, b): (&[f64], &[f64])| {
        let ((a, a_rest), (b, b_rest), mut sums) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>(), [0.0; LANES]);
        a.iter().zip(b).for_each(|(a, b)| (0..LANES).for_each(|lane| sums[lane] += a[lane] * b[lane]));
        sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).sum::<f64>()
    };
    let length = block_length(a.len(), a.len());
    parallel::in_step(a.chunks(length).zip(b.chunks(length)).collect(), a.len(), of_block).into_iter().sum()
}

pub(super) fn subtract_multiple(from: &mut [f64], factor: f64, vector: &[f64]) {
    on_blocks(from, vector.len(), |first, block| {
        block.iter_mut().zip(&vector[first..]).for_each(|(entry, value)| *entry -= factor * value)
    });
}
