//! Incomplete LU of I − J that changes only the diagonal: (D − L) D⁻¹ (D − U).

use crate::linalg::pattern::Pattern;
use crate::linalg::vectors::on_blocks_of;
use crate::parallel::WORTH_THREADS;

/// Threads take so many blocks of rows, and the entries between blocks are left out.
const BLOCKS: usize = 4;
/// If a larger share of the entries would be, there is only one block.
const MOST_LEFT_OUT: f64 = 0.05;
/// Nor is a matrix split if this share lies left of the diagonal, since one whole sweep nearly solves it.
const NEARLY_ALL: f64 = 0.7;
/// A smaller pivot shows a matrix that is singular or beyond, and would blow up the error.
const LEAST_PIVOT: f64 = 1e-9;
const NONE: u32 = u32::MAX;

pub(super) struct Smoother {
    block: usize,
    /// Where each row's entries within its block start, pass the diagonal, and end.
    bounds: Vec<[u32; 3]>,
    /// For each entry left of the diagonal in order, the entry that mirrors it.
    mirrors: Vec<u32>,
    inverse_pivots: Vec<f64>,
}

impl Smoother {
    /// The rows of `pattern` are sorted, and have no diagonal.
    pub fn new(pattern: &Pattern) -> Smoother {
        let bounds = |block: usize| -> Vec<[u32; 3]> {
            let of_row = |row: usize| {
                let first = row / block * block;
                let before =
                    |limit: usize| pattern.row(row).iter().filter(|&&column| (column as usize) < limit).count();
                [first, row, first + block].map(|limit| pattern.row_starts[row] + before(limit) as u32)
            };
            (0..pattern.len()).map(of_row).collect()
        };
        let split = |block: usize| {
            let bounds = bounds(block);
            let kept: u32 = bounds.iter().map(|[start, _, end]| end - start).sum();
            let lower: u32 = bounds.iter().map(|[start, middle, _]| middle - start).sum();
            let is_nearly_triangular = f64::from(lower) > NEARLY_ALL * f64::from(kept);
            let keeps_enough = f64::from(kept) >= (1.0 - MOST_LEFT_OUT) * pattern.columns.len() as f64;
            (keeps_enough && !is_nearly_triangular).then_some((block, bounds))
        };
        let split = (pattern.columns.len() >= WORTH_THREADS).then(|| split(pattern.len().div_ceil(BLOCKS))).flatten();
        let (block, bounds) = split.unwrap_or_else(|| (pattern.len(), bounds(pattern.len())));
        // Rows come in order, so each earlier row is searched from where it was left.
        let (mut cursors, mut mirrors): (Vec<u32>, _) = (bounds.iter().map(|bounds| bounds[1]).collect(), Vec::new());
        for (row, &[start, middle, _]) in (0..).zip(&bounds) {
            for &earlier in &pattern.columns[start as usize..middle as usize] {
                let (cursor, end) = (&mut cursors[earlier as usize], bounds[earlier as usize][2]);
                while *cursor < end && pattern.columns[*cursor as usize] < row {
                    *cursor += 1;
                }
                mirrors.push(if *cursor < end && pattern.columns[*cursor as usize] == row { *cursor } else { NONE });
            }
        }
        Smoother { block, bounds, mirrors, inverse_pivots: Vec::new() }
    }

    /// `None` at a pivot that is not positive.
    pub fn factorize(&mut self, pattern: &Pattern, values: &[f64]) -> Option<()> {
        self.inverse_pivots.clear();
        let mut mirrors = self.mirrors.iter();
        for &[start, middle, _] in &self.bounds {
            let through = |(entry, &mirror): (usize, &u32)| {
                let back = values.get(mirror as usize).unwrap_or(&0.0);
                values[entry] * back * self.inverse_pivots[pattern.columns[entry] as usize]
            };
            let pivot = 1.0 - (start as usize..middle as usize).zip(mirrors.by_ref()).map(through).sum::<f64>();
            self.inverse_pivots.push(Some(pivot).filter(|&pivot| pivot > LEAST_PIVOT)?.recip());
        }
        Some(())
    }

    /// Replaces b by the solution.
    pub fn solve(&self, pattern: &Pattern, values: &[f64], b: &mut [f64]) {
        on_blocks_of(self.block, b, values.len(), &|first, x| {
            let rows = first..first + x.len();
            let (bounds, inverse_pivots) = (&self.bounds[rows.clone()], &self.inverse_pivots[rows]);
            let sum = |from: u32, to: u32, x: &[f64]| {
                let entries =
                    pattern.columns[from as usize..to as usize].iter().zip(&values[from as usize..to as usize]);
                entries.map(|(&column, value)| value * x[column as usize - first]).sum::<f64>()
            };
            for (at, (&[start, middle, _], inverse)) in bounds.iter().zip(inverse_pivots).enumerate() {
                x[at] = (x[at] + sum(start, middle, x)) * inverse;
            }
            for (at, (&[_, middle, end], inverse)) in bounds.iter().zip(inverse_pivots).enumerate().rev() {
                x[at] += sum(middle, end, x) * inverse;
            }
        });
    }

    /// The same with the transposed matrix.
    pub fn solve_transposed(&self, pattern: &Pattern, values: &[f64], b: &mut [f64]) {
        on_blocks_of(self.block, b, values.len(), &|first, x| {
            let spread = |from: u32, to: u32, amount: f64, x: &mut [f64]| {
                let entries =
                    pattern.columns[from as usize..to as usize].iter().zip(&values[from as usize..to as usize]);
                entries.for_each(|(&column, value)| x[column as usize - first] += value * amount);
            };
            for at in 0..x.len() {
                let [_, middle, end] = self.bounds[first + at];
                spread(middle, end, x[at] * self.inverse_pivots[first + at], x);
            }
            for at in (0..x.len()).rev() {
                let [start, middle, _] = self.bounds[first + at];
                x[at] *= self.inverse_pivots[first + at];
                spread(start, middle, x[at], x);
            }
        });
    }
}
