//! Aggregation multigrid with Krylov cycles, after Notay, for matrices that mix slowly: grids, clusters and the like.
//!
//! Sweeps remove the error that varies among neighbours. What is left follows the right weights, so each
//! aggregate gets one unknown along them, and its rows are summed along the left weights.

mod aggregation;
mod block;
mod cycle;
mod finest;
mod grouping;
mod hierarchy;
mod iteration;
mod layout;
mod level;
mod packets;
mod weights;

use hierarchy::Hierarchy;
use iteration::Test;

use super::sparsity::Sparsity;
use super::vectors::{add_multiple, max_norm};
use crate::{memory, parallel};

/// What all levels and the iteration take together, by the size of the matrix.
const BYTES_PER_ENTRY: usize = 32;
const BYTES_PER_ROW: usize = 360;

/// The residual must fall by `gain` within so many `cycles`.
#[derive(Clone, Copy)]
struct Pace {
    gain: f64,
    cycles: usize,
}

/// An iteration that is not brisk gets better weights, and then other aggregates. After that it has more time.
const BRISK: Pace = Pace { gain: 4.0, cycles: 8 };
const PATIENT: Pace = Pace { gain: 2.0, cycles: 15 };

pub(super) struct Multigrid(Hierarchy);

impl Multigrid {
    /// `None` if the matrix does not seem to contract or does not shrink, or if the levels would not fit in memory.
    pub fn new(pattern: &Sparsity, values: &[f64]) -> Option<Multigrid> {
        let fits = memory::fits((values.len() * BYTES_PER_ENTRY + pattern.len() * BYTES_PER_ROW) as f64);
        fits.then(|| Hierarchy::new(pattern, values)).flatten().map(Multigrid)
    }

    /// Takes other values on the same pattern. After `None`, it can take others again.
    pub fn refresh(&mut self, pattern: &Sparsity, values: &[f64]) -> Option<()> {
        self.0.refresh(pattern, values)
    }

    /// Solves with the matrix that it was last given. `None` if the iteration stalls before the residual's largest
    /// entry is `tolerance` times that of b.
    pub fn solve(&mut self, pattern: &Sparsity, values: &[f64], b: &[f64], tolerance: f64) -> Option<Vec<f64>> {
        let wanted = tolerance * max_norm(b);
        let (mut x, mut left) = self.iterate(b, wanted, BRISK)?;
        for regroups in [false, true] {
            if left <= wanted {
                break;
            }
            self.refresh(pattern, values)?;
            if regroups {
                self.0.regroup()?;
            }
            let (residual, pace) = (pattern.residual(values, b, &x), if regroups { PATIENT } else { BRISK });
            let correction;
            (correction, left) = self.iterate(&residual, wanted, pace)?;
            add_multiple(&mut x, 1.0, &correction);
        }
        (left <= wanted).then_some(x)
    }

    /// Iterates until the residual's largest entry is `wanted`, or the pace is lost. Returns x and that entry.
    fn iterate(&self, b: &[f64], wanted: f64, pace: Pace) -> Option<(Vec<f64>, f64)> {
        let (Hierarchy { finest, levels, weights, .. }, size) = (&self.0, max_norm(b).max(f64::MIN_POSITIVE));
        let (level, metric) = (&levels[0], &weights[0].metric);
        let mut scaled = level.spare();
        level.on_blocks([&mut scaled], |block, [scaled]| {
            let rows = finest.rows[block.rows.clone()].iter().zip(&block.scales);
            scaled.iter_mut().zip(rows).for_each(|(entry, (&row, scale))| *entry = b[row as usize] / size * scale);
        });
        let (mut largest, mut best, mut idle) = (0.0, f64::INFINITY, 0);
        let goes_on = |residual: &[f64]| {
            let mut unscaled = level.spare();
            let norms = level.on_blocks([&mut unscaled], |block, [unscaled]| {
                let rows = residual[block.rows.clone()].iter().zip(&block.scales);
                unscaled.iter_mut().zip(rows).for_each(|(unscaled, (entry, scale))| *unscaled = entry / scale);
                max_norm(unscaled)
            });
            level.keep([unscaled]);
            largest = size * max_norm(&norms);
            (best, idle) = if largest < best / pace.gain { (largest, 0) } else { (best, idle + 1) };
            largest > wanted && idle < pace.cycles
        };
        let x = iteration::iterate(level, metric, Test::Images, scaled, |residual| self.0.step(0, residual), goes_on)?;
        let solution = parallel::map(0..x.len(), x.len(), |row| size * x[finest.positions[row] as usize]);
        level.keep([x]);
        Some((solution, largest))
    }
}
