//! The scaling weights: positive vectors l and r near the solutions of (I − J)ᵀ l = 1 and (I − J) r = 1, up to a
//! factor.
//!
//! With its rows scaled by l and its columns by r, I − J is diagonally dominant both ways, and so is every coarse
//! matrix summed from it. The weights are themselves improved by multigrid, with corrections that multiply so that they
//! stay positive.

use super::aggregation::Aggregation;
use super::level::Level;

/// The weights start at 1 and their right sides at this tiny value, so the first sweeps only smooth and add nothing.
const FIRST_SOURCE: f64 = 1e-9;

/// The weights of one level. `left` and `right_source` refer to its rows after scaling by `RowBlock::scales`.
pub(super) struct ScalingWeights {
    pub left: Vec<f64>,
    pub right: Vec<f64>,
    /// The right sides of the equations for `left` and `right` on this level.
    pub left_source: Vec<f64>,
    pub right_source: Vec<f64>,
    /// `left / right` as of the last smoothing. It weights the dot products of the Krylov iteration.
    pub metric: Vec<f64>,
}

impl ScalingWeights {
    pub fn of_finest(level: &Level) -> ScalingWeights {
        let source = vec![FIRST_SOURCE; level.len()];
        ScalingWeights::neutral(level, source.clone(), source)
    }

    /// The coarse level's starting weights. They are 1, since its matrix already includes these, with restricted right
    /// sides.
    pub fn restricted(&self, fine: &Level, aggregation: &Aggregation, coarse: &Level) -> ScalingWeights {
        let sums = |weights: &[f64], source: &[f64]| {
            let sums = fine.on_blocks([], |block, []| {
                aggregation.sums(fine, block, block.rows.clone().map(|row| weights[row] * source[row]))
            });
            sums.concat()
        };
        ScalingWeights::neutral(coarse, sums(&self.right, &self.left_source), sums(&self.left, &self.right_source))
    }

    /// Weights of 1, for the rows as they were before scaling.
    fn neutral(level: &Level, left_source: Vec<f64>, mut right_source: Vec<f64>) -> ScalingWeights {
        right_source.iter_mut().zip(level.scales()).for_each(|(source, scale)| *source *= scale);
        let left: Vec<f64> = level.scales().map(|scale| scale.recip()).collect();
        ScalingWeights { metric: left.clone(), left, right: vec![1.0; level.len()], left_source, right_source }
    }

    /// Runs `change`, which gives the level new row scales, and converts the weights to those scales.
    pub fn keep_through(&mut self, level: &mut Level, change: impl FnOnce(&mut Level) -> Option<()>) -> Option<()> {
        let mut rescale = |level: &Level, by: fn(f64) -> f64| {
            level.on_blocks([&mut self.left, &mut self.right_source], |block, [left, source]| {
                for ((left, source), &scale) in left.iter_mut().zip(source).zip(&block.scales) {
                    (*left, *source) = (*left * by(scale), *source / by(scale));
                }
            });
        };
        rescale(level, |scale| scale);
        let outcome = change(level);
        rescale(level, f64::recip);
        outcome
    }

    /// The coarse-grid correction: multiplies each weight by that of its aggregate in `below`.
    pub fn correct(&mut self, fine: &Level, aggregation: &Aggregation, coarse: &Level, below: &ScalingWeights) {
        let factors: Vec<f64> = below.left.iter().zip(coarse.scales()).map(|(left, scale)| left * scale).collect();
        fine.on_blocks([&mut self.left, &mut self.right], |block, [left, right]| {
            for ((left, right), aggregate) in left.iter_mut().zip(right).zip(aggregation.of(block)) {
                (*left, *right) = (*left * factors[aggregate], *right * below.right[aggregate]);
            }
        });
    }

    pub fn smooth(&mut self, level: &Level, steps: usize) {
        level.smooth_transposed(steps, &self.left_source, &mut self.left);
        level.smooth(steps, |block, b| b.copy_from_slice(&self.right_source[block.rows.clone()]), &mut self.right);
        level.on_blocks([&mut self.metric], |block, [metric]| {
            let weights = self.left[block.rows.clone()].iter().zip(&self.right[block.rows.clone()]);
            metric.iter_mut().zip(weights).for_each(|(entry, (left, right))| *entry = left / right);
        });
    }
}
