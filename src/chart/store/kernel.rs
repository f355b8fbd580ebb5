//! The innermost loop of every pass: products of rows, added to a row.
//!
//! Most rows are short, so a scalar loop for the last few entries would take most of the time. Here the
//! last vector overlaps the one before it instead, and both give their common entries the same value.

use crate::chart::semiring::Semiring;

const LANES: usize = 4;

#[inline(always)]
fn added<S: Semiring, const ROWS: usize, const WIDTH: usize>(
    sums: &[f64],
    factor: f64,
    rows: [&[f64]; ROWS],
    at: usize,
) -> [f64; WIDTH] {
    let mut results = [factor; WIDTH];
    for row in rows {
        let row = &row[..sums.len()][at..at + WIDTH];
        for lane in 0..WIDTH {
            results[lane] = S::times(results[lane], row[lane]);
        }
    }
    let sums = &sums[at..at + WIDTH];
    for lane in 0..WIDTH {
        results[lane] = S::plus(sums[lane], results[lane]);
    }
    results
}

/// Adds `factor` times the product of the rows, which are as long as `sums`.
#[inline(always)]
pub(crate) fn accumulate<S: Semiring, const ROWS: usize>(sums: &mut [f64], factor: f64, rows: [&[f64]; ROWS]) {
    let Some(last) = sums.len().checked_sub(LANES) else {
        for at in 0..sums.len() {
            [sums[at]] = added::<S, ROWS, 1>(sums, factor, rows, at);
        }
        return;
    };
    let (end, mut at) = (added::<S, ROWS, LANES>(sums, factor, rows, last), 0);
    while at < last {
        let results = added::<S, ROWS, LANES>(sums, factor, rows, at);
        sums[at..at + LANES].copy_from_slice(&results);
        at += LANES;
        // Without this barrier the compiler vectorises the loop again, across its turns, and that is slower.
        std::hint::black_box(());
    }
    sums[last..].copy_from_slice(&end);
}
