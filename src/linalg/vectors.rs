//! Operations on long vectors of doubles.

use crate::parallel::WORTH_THREADS;

/// Rows are split into a fixed number of blocks, so that no sum depends on the number of threads.
const BLOCKS: usize = 16;
/// Sums are split over this many lanes, so that they vectorise.
pub(super) const LANES: usize = 8;

pub(super) fn block_length(length: usize, work: usize) -> usize {
    if work < WORTH_THREADS { length.max(1) } else { length.div_ceil(BLOCKS) }
}

#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).sum()
}

pub(super) fn weighted_dot(a: &[f64], b: &[f64], weights: &[f64]) -> f64 {
    let [(a, a_rest), (b, b_rest), (weights, weights_rest)] = [a, b, weights].map(<[f64]>::as_chunks::<LANES>);
    let mut sums = [0.0; LANES];
    for ((a, b), weights) in a.iter().zip(b).zip(weights) {
        (0..LANES).for_each(|lane| sums[lane] += a[lane] * b[lane] * weights[lane]);
    }
    let rest = a_rest.iter().zip(b_rest).zip(weights_rest).map(|((a, b), weight)| a * b * weight);
    sums.into_iter().chain(rest).sum()
}

#[inline(always)]
pub(crate) fn add_multiple(to: &mut [f64], factor: f64, vector: &[f64]) {
    to.iter_mut().zip(vector).for_each(|(entry, value)| *entry += factor * value);
}

/// The largest magnitude in a vector, or infinity if it holds a NaN.
pub(crate) fn max_norm(vector: &[f64]) -> f64 {
    let (chunks, rest) = vector.as_chunks::<LANES>();
    // Comparisons lose a NaN, but a sum keeps it.
    let (mut largest, mut sums) = ([0.0; LANES], [0.0; LANES]);
    let mut take = |lane: usize, entry: f64| {
        largest[lane] = if entry.abs() > largest[lane] { entry.abs() } else { largest[lane] };
        sums[lane] += entry.abs();
    };
    chunks.iter().for_each(|chunk| (0..LANES).for_each(|lane| take(lane, chunk[lane])));
    rest.iter().for_each(|&entry| take(0, entry));
    if sums.iter().any(|sum| sum.is_nan()) { f64::INFINITY } else { largest.into_iter().fold(0.0, f64::max) }
}

pub(super) fn sum(vector: &[f64]) -> f64 {
    let (chunks, rest) = vector.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    chunks.iter().for_each(|chunk| (0..LANES).for_each(|lane| sums[lane] += chunk[lane]));
    sums.iter().chain(rest).sum()
}
