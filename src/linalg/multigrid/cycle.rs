//! The K-cycle: one pass down the levels and back, which approximates a solve.

use super::block::RowBlock;
use super::hierarchy::Hierarchy;
use super::iteration::{Test, iterate};
use super::level::Correction;
use super::weights::ScalingWeights;
use crate::linalg::sparse::Doubles;
use crate::linalg::vectors::weighted_dot;

/// A level gets a second Krylov step only if two steps take at most this share of the work of the level above. That
/// keeps the cost of a cycle proportional to that of the finest level.
const SHARE_OF_WORK: f64 = 0.8;
/// The work on the vectors for one row, counted in entries of the matrix.
const WORK_OF_A_ROW: usize = 4;
/// The second step is left out if the first leaves only this share of the residual.
const GOOD_ENOUGH: f64 = 0.25;

impl Hierarchy {
    /// One cycle on the level `depth`, and the image of its result.
    pub fn step(&self, depth: usize, b: &[f64]) -> Option<Correction> {
        let Correction { x, mut image } = self.cycle(depth, b)?;
        self.levels[depth].on_blocks([&mut image], |block, [image]| block.complete_product(&x, image));
        Some(Correction { x, image })
    }

    /// A sweep, a correction from the level below, and another sweep. The image is only the half that a sweep yields.
    fn cycle(&self, depth: usize, b: &[f64]) -> Option<Correction> {
        let level = &self.levels[depth];
        let ScalingWeights { left, right, .. } = &self.weights[depth];
        let right_side = |block: &RowBlock, side: &mut [f64]| side.copy_from_slice(&b[block.rows.clone()]);
        let Some(aggregation) = self.aggregations.get(depth) else {
            let solved = self.factors.as_ref().and_then(|(plan, factors)| factors.solve(Doubles, plan, b));
            return Some(level.smoothed(right_side, solved.as_deref()));
        };
        let Correction { mut x, mut image } = level.smoothed(right_side, None);
        let sums = level.on_blocks([&mut image], |block, [image]| {
            block.complete_product(&x, image);
            let rows = left[block.rows.clone()].iter().zip(&b[block.rows.clone()]).zip(image);
            aggregation.sums(level, block, rows.map(|((left, b), image)| left * (b - *image)))
        });
        level.keep([image]);
        let correction = self.correction(depth + 1, &sums)?;
        level.on_blocks([&mut x], |block, [x]| {
            let rows = x.iter_mut().zip(&right[block.rows.clone()]).zip(aggregation.of(block));
            rows.for_each(|((x, right), aggregate)| *x += right * correction[aggregate]);
        });
        let step = level.smoothed(right_side, Some(&x));
        level.keep([x]);
        self.levels[depth + 1].keep([correction]);
        Some(step)
    }

    /// Solves approximately on the level `depth`. `sums` is the restricted residual, in one part for each block above.
    fn correction(&self, depth: usize, sums: &[Vec<f64>]) -> Option<Vec<f64>> {
        let level = &self.levels[depth];
        let metric = &self.weights[depth].metric;
        let mut b = level.spare();
        b.clear();
        sums.iter().for_each(|sums| b.extend(sums));
        for block in &level.blocks {
            b[block.rows.clone()].iter_mut().zip(&block.scales).for_each(|(b, scale)| *b *= scale);
        }
        if let Some((plan, factors)) = self.factors.as_ref().filter(|_| depth == self.aggregations.len()) {
            return factors.solve(Doubles, plan, &b);
        }
        let work = |depth: usize| (self.levels[depth].entries() + WORK_OF_A_ROW * self.levels[depth].len()) as f64;
        if 2.0 * work(depth) > SHARE_OF_WORK * work(depth - 1) {
            let Correction { x, image } = self.cycle(depth, &b)?;
            level.keep([b, image]);
            return Some(x);
        }
        let mut is_first = true;
        let good_enough = GOOD_ENOUGH.powi(2) * weighted_dot(&b, &b, metric);
        let mut goes_on =
            |residual: &[f64]| std::mem::take(&mut is_first) && weighted_dot(residual, residual, metric) > good_enough;
        iterate(level, metric, Test::Steps, b, &|residual| self.step(depth, residual), &mut goes_on)
    }
}
