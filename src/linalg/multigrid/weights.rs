//! Positive vectors l and r near the solutions of (I − J)ᵀ l = 1 and (I − J) r = 1, up to a factor.
//!
//! Scaled by them, the matrix is diagonally dominant by rows and by columns, and so is every smaller one that sums it.
//! Each level improves the weights of the one above, as it does a solution, but by a factor so that they stay positive.

use super::aggregation::Aggregation;
use super::level::Level;
use crate::linalg::vectors::{on_blocks, subtract_multiple};

/// The weights start at 1 and the sources at this, so that the first sweeps only smooth.
const FIRST_SOURCE: f64 = 1e-9;

pub(super) struct Weights {
    pub left: Vec<f64>,
    pub right: Vec<f64>,
    /// The right sides of their equations on this level.
    pub left_source: Vec<f64>,
    pub right_source: Vec<f64>,
}

impl Weights {
    pub fn of_top(scales: &[f64]) -> Weights {
        let source = vec![FIRST_SOURCE; scales.len()];
        Weights::neutral(scales, source.clone(), source)
    }

    /// The weights of the smaller matrix that agree with these.
    pub fn restricted(&self, aggregation: &Aggregation, scales: &[f64]) -> Weights {
        let sums = |weights: &[f64], source: &[f64]| -> Vec<f64> {
            let members = |aggregate| aggregation.members.row(aggregate).iter().map(|&row| row as usize);
            (0..scales.len()).map(|aggregate| members(aggregate).map(|row| weights[row] * source[row]).sum()).collect()
        };
        let mut right_source = sums(&self.left, &self.right_source);
        right_source.iter_mut().zip(scales).for_each(|(source, scale)| *source *= scale);
        Weights::neutral(scales, sums(&self.right, &self.left_source), right_source)
    }

    /// Weights of 1, for the rows as they were before `scales`.
    fn neutral(scales: &[f64], left_source: Vec<f64>, right_source: Vec<f64>) -> Weights {
        let left = scales.iter().map(|scale| scale.recip()).collect();
        Weights { left, right: vec![1.0; scales.len()], left_source, right_source }
    }

    /// Takes over what the level below has learnt.
    pub fn correct(&mut self, below: &Level) {
        let (Weights { left, right, .. }, aggregates) = (&below.weights, &below.aggregation.aggregates);
        let multiply = |weights: &mut [f64], factor: &(dyn Fn(usize) -> f64 + Sync)| {
            on_blocks(weights, aggregates.len(), |first, block| {
                block.iter_mut().zip(&aggregates[first..]).for_each(|(weight, &at)| *weight *= factor(at as usize))
            })
        };
        multiply(&mut self.left, &|aggregate| left[aggregate] * below.matrix.scales[aggregate]);
        multiply(&mut self.right, &|aggregate| right[aggregate]);
    }
}

impl Level {
    pub fn smooth_weights(&mut self, steps: usize) {
        let (mut left, mut right) = (std::mem::take(&mut self.weights.left), std::mem::take(&mut self.weights.right));
        let (pattern, values, weights) = (self.pattern(), &self.matrix.values, &self.weights);
        let mut smooth_left = || {
            let mut change: Vec<f64> =
                left.iter().zip(&weights.left_source).map(|(left, source)| source - left).collect();
            for (row, left) in left.iter().enumerate() {
                let entries = pattern.row(row).iter().zip(&values[pattern.span(row)]);
                entries.for_each(|(&column, value)| change[column as usize] += left * value);
            }
            self.smoother.solve_transposed(pattern, values, &mut change);
            subtract_multiple(&mut left, -1.0, &change);
        };
        let mut smooth_right = || self.smooth(|row| weights.right_source[row], &mut right);
        rayon::join(|| (0..steps).for_each(|_| smooth_left()), || (0..steps).for_each(|_| smooth_right()));
        (self.weights.left, self.weights.right) = (left, right);
    }
}
