//! Aggregation multigrid with Krylov cycles, after Notay, for matrices that mix slowly: grids, clusters and the like.
//!
//! The smoother removes the error that varies among neighbouring rows. What is left is locally proportional to the
//! Perron vector of J, which the *right weights* approximate. So each aggregate of rows gets one coarse unknown:
//! prolongation multiplies by the right weights, and restriction sums with the *left weights*, their counterpart for
//! Jᵀ.
//!
//! A matrix *contracts* if the spectral radius of J is below 1. A pivot that is not positive suggests that it does not.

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

/// The memory of all levels and of the iteration, for each entry and each row of J.
const BYTES_PER_ENTRY: usize = 32;
const BYTES_PER_ROW: usize = 360;

/// A least rate of convergence: the residual must fall by the factor `gain` within `cycles` cycles.
#[derive(Clone, Copy)]
struct Pace {
    gain: f64,
    cycles: usize,
}

/// A solve slower than `BRISK` is continued with improved weights. If it is still slower, it gets new aggregates and
/// need only keep up with `PATIENT`.
const BRISK: Pace = Pace { gain: 4.0, cycles: 8 };
const PATIENT: Pace = Pace { gain: 2.0, cycles: 15 };

pub(super) struct Multigrid(Hierarchy);

impl Multigrid {
    /// `None` if the matrix does not seem to contract, if aggregation does not shrink it, or if the levels would not
    /// fit in memory.
    pub fn new(pattern: &Sparsity, values: &[f64]) -> Option<Multigrid> {
        let fits = memory::fits((values.len() * BYTES_PER_ENTRY + pattern.len() * BYTES_PER_ROW) as f64);
        fits.then(|| Hierarchy::new(pattern, values)).flatten().map(Multigrid)
    }

    /// Assembles the levels for new values on the same pattern. A failure leaves them fit for another call.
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
            let residual = pattern.residual(values, b, &x);
            let pace = if regroups { PATIENT } else { BRISK };
            let correction;
            (correction, left) = self.iterate(&residual, wanted, pace)?;
            add_multiple(&mut x, 1.0, &correction);
        }
        (left <= wanted).then_some(x)
    }

    /// Iterates until the residual's largest entry is at most `wanted`, or falls more slowly than `pace`. Returns x and
    /// that entry.
    fn iterate(&self, b: &[f64], wanted: f64, pace: Pace) -> Option<(Vec<f64>, f64)> {
        let Hierarchy { finest, levels, weights, .. } = &self.0;
        let size = max_norm(b).max(f64::MIN_POSITIVE);
        let level = &levels[0];
        let metric = &weights[0].metric;
        let mut scaled = level.spare();
        level.on_blocks([&mut scaled], |block, [scaled]| {
            let rows = finest.rows[block.rows.clone()].iter().zip(&block.scales);
            scaled.iter_mut().zip(rows).for_each(|(entry, (&row, scale))| *entry = b[row as usize] / size * scale);
        });
        let mut largest = 0.0;
        let mut best = f64::INFINITY;
        let mut idle = 0;
        let mut goes_on = |residual: &[f64]| {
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
        let x = iteration::iterate(
            level,
            metric,
            Test::Images,
            scaled,
            &|residual| self.0.step(0, residual),
            &mut goes_on,
        )?;
        let solution = parallel::map(0..x.len(), x.len(), |row| size * x[finest.positions[row] as usize]);
        level.keep([x]);
        Some((solution, largest))
    }
}
