//! Aggregation multigrid with Krylov cycles, after Notay, for matrices that mix slowly: grids, clusters and the like.
//!
//! Sweeps remove the error that varies among neighbours. What is left follows the right weights, so each
//! aggregate gets one unknown along them, and its rows are summed along the left weights.

mod aggregation;
mod grouping;
mod level;
mod smoother;
mod weights;

use aggregation::Aggregation;
use level::Level;
use weights::Weights;

use super::ordering::Plan;
use super::pattern::{Pattern, max_norm};
use super::sparse::{Doubles, SparseLu};
use super::vectors::{dot, on_blocks};
use crate::memory;

/// A level with at most this many rows is factorised, and so is the last.
const FEW_ROWS: usize = 60;
/// So is one with this share of the top's entries, if its factorisation takes no more than so many products there.
const SHARE_WORTH_A_PLAN: f64 = 0.08;
const PRODUCTS_OF_A_FACTORISATION: f64 = 2.0;
/// Each level must keep at most this share of the rows above it.
const LEAST_COARSENING: f64 = 0.8;
/// Sweeps for the weights, before the aggregates are chosen and for each later matrix.
const FIRST_SWEEPS: usize = 5;
const LATER_SWEEPS: usize = 2;
/// A level gets two steps where that keeps its work below this share of the level's above.
const SHARE_OF_WORK: f64 = 0.7;
const MOST_STEPS: usize = 2;
/// The second step is left out if the first leaves only this share of the residual.
const GOOD_ENOUGH: f64 = 0.25;
/// The iteration has stalled if so many cycles do not halve the residual.
const PATIENCE: usize = 15;
/// What all levels and the iteration take together, by the size of the matrix.
const BYTES_PER_ENTRY: usize = 32;
const BYTES_PER_ROW: usize = 360;

pub(super) struct Multigrid {
    /// The first has the rows of the matrix itself.
    levels: Vec<Level>,
    /// The factorisation of the last.
    plan: Plan,
    factors: SparseLu<f64>,
    /// The Krylov steps of each level, for one visit from above.
    steps: Vec<usize>,
    /// Whether all levels are of one matrix.
    is_whole: bool,
}

impl Multigrid {
    /// `None` if the matrix does not seem to contract or does not shrink, or if the levels would not fit in memory.
    pub fn new(pattern: &Pattern, values: &[f64]) -> Option<Multigrid> {
        if !memory::fits((values.len() * BYTES_PER_ENTRY + pattern.len() * BYTES_PER_ROW) as f64) {
            return None;
        }
        let aggregation = Aggregation::new(pattern, grouping::single_rows(pattern));
        let matrix = aggregation.coarsen(pattern, values, |_| 1.0, |_| 1.0)?;
        let (work, weights) = (matrix.values.len() as f64, Weights::of_top(&matrix.scales));
        let (mut levels, mut level) = (Vec::new(), Level::new(aggregation, matrix, weights)?);
        let plan = loop {
            let is_tiny = level.len() <= FEW_ROWS;
            if (is_tiny || level.entries() as f64 <= SHARE_WORTH_A_PLAN * work)
                && let Some(plan) = Plan::new(level.pattern())
                && (is_tiny || plan.multiplications <= PRODUCTS_OF_A_FACTORISATION * work)
            {
                break plan;
            }
            level.smooth_weights(FIRST_SWEEPS);
            let groups = grouping::similar_rows(level.pattern(), &level.matrix.values, &level.probes());
            let aggregation = Aggregation::new(level.pattern(), groups);
            if aggregation.pattern.len() as f64 > LEAST_COARSENING * level.len() as f64 {
                return None;
            }
            let (matrix, weights) = level.coarsened(&aggregation)?;
            levels.push(std::mem::replace(&mut level, Level::new(aggregation, matrix, weights)?));
        };
        let factors = SparseLu::new(Doubles, &plan, level.pattern(), &level.matrix.values);
        levels.push(level);
        Some(Multigrid { steps: steps(&levels), levels, plan, factors, is_whole: true })
    }

    /// Takes other values on the same pattern, and keeps the aggregates. After `None`, it can take others again.
    pub fn refresh(&mut self, pattern: &Pattern, values: &[f64]) -> Option<()> {
        let matrix = self.levels[0].aggregation.coarsen(pattern, values, |_| 1.0, |_| 1.0)?;
        if std::mem::take(&mut self.is_whole) {
            self.lift_weights();
        }
        self.levels[0].replace(matrix)?;
        for depth in 1..self.levels.len() {
            self.levels[depth - 1].smooth_weights(LATER_SWEEPS);
            let (matrix, weights) = self.levels[depth - 1].coarsened(&self.levels[depth].aggregation)?;
            self.levels[depth].replace(matrix)?;
            self.levels[depth].weights = weights;
        }
        let last = self.levels.last()?;
        self.factors = SparseLu::new(Doubles, &self.plan, last.pattern(), &last.matrix.values);
        self.is_whole = true;
        Some(())
    }

    /// Solves for the weights of the last level, and carries them up.
    fn lift_weights(&mut self) {
        let last = &mut self.levels.last_mut().expect("there is a level").weights;
        let left = self.factors.solve_transposed(&self.plan, &last.left_source);
        let right = self.factors.solve(Doubles, &self.plan, &last.right_source);
        if let (Some(left), Some(right)) = (left, right)
            && left.iter().chain(&right).all(|&weight| weight > 0.0)
        {
            (last.left, last.right) = (left, right);
        }
        for depth in (1..self.levels.len()).rev() {
            let [above, below] = self.levels.get_disjoint_mut([depth - 1, depth]).expect("both exist");
            above.weights.correct(below);
            // The top is smoothed with its new matrix.
            if depth > 1 {
                above.smooth_weights(LATER_SWEEPS);
            }
        }
    }

    /// `None` if the iteration stalls before the residual's largest entry is `tolerance` times that of b.
    pub fn solve(&self, b: &[f64], tolerance: f64) -> Option<Vec<f64>> {
        let (top, size) = (&self.levels[0], max_norm(b).max(f64::MIN_POSITIVE));
        let scaled = top.vector(|row| b[top.aggregation.members.columns[row] as usize] / size * top.matrix.scales[row]);
        // Scales are at least 1, so the true residual is no larger than the scaled one.
        let (mut largest, mut best, mut idle) = (f64::INFINITY, f64::INFINITY, 0);
        let goes_on = |residual: &[f64]| {
            largest = max_norm(residual);
            (best, idle) = if largest < best / 2.0 { (largest, 0) } else { (best, idle + 1) };
            largest > tolerance && idle < PATIENCE
        };
        let x = top.iterate(&scaled, |residual| self.cycle(0, residual), goes_on)?;
        (largest <= tolerance).then(|| top.vector(|row| size * x[top.aggregation.aggregates[row] as usize]))
    }

    /// A sweep, a correction from the level below, and a sweep back.
    fn cycle(&self, depth: usize, b: &[f64]) -> Option<Vec<f64>> {
        let (level, Some(below)) = (&self.levels[depth], self.levels.get(depth + 1)) else {
            return self.factors.solve(Doubles, &self.plan, b);
        };
        let mut x = level.smoothed(b);
        let weighted = level.with_image(&x, |row, image| level.weights.left[row] * (b[row] - image));
        let summed = below.vector(|aggregate| {
            let rows = below.aggregation.members.row(aggregate).iter().map(|&row| row as usize);
            below.matrix.scales[aggregate] * rows.map(|row| weighted[row]).sum::<f64>()
        });
        let correction = self.correction(depth + 1, &summed)?;
        let aggregates = &below.aggregation.aggregates;
        on_blocks(&mut x, level.entries(), |first, x| {
            (first..).zip(x).for_each(|(row, x)| *x += level.weights.right[row] * correction[aggregates[row] as usize])
        });
        level.smooth(|row| b[row], &mut x);
        Some(x)
    }

    fn correction(&self, depth: usize, b: &[f64]) -> Option<Vec<f64>> {
        if self.steps[depth] == 1 {
            return self.cycle(depth, b);
        }
        let (mut steps, good_enough) = (0, GOOD_ENOUGH.powi(2) * dot(b, b));
        let goes_on = |residual: &[f64]| {
            steps += 1;
            steps < self.steps[depth] && dot(residual, residual) > good_enough
        };
        self.levels[depth].iterate(b, |residual| self.cycle(depth, residual), goes_on)
    }
}

/// As many steps on each level as keep its work a share of the level's above.
fn steps(levels: &[Level]) -> Vec<usize> {
    let work = |depth: usize| (levels[depth].entries() + 4 * levels[depth].len()) as f64;
    let steps = |depth: usize| match depth == 0 || depth + 1 == levels.len() {
        true => 1,
        false => ((SHARE_OF_WORK * work(depth - 1) / work(depth)) as usize).clamp(1, MOST_STEPS),
    };
    (0..levels.len()).map(steps).collect()
}
