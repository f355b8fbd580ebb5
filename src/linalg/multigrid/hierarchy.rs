//! The levels, from the matrix itself down to one that is small enough to factorise.

use super::aggregation::Aggregation;
use super::finest::Finest;
use super::grouping;
use super::level::Level;
use super::weights::ScalingWeights;
use crate::linalg::ordering::EliminationPlan;
use crate::linalg::sparse::{Doubles, SparseLu};
use crate::linalg::sparsity::Sparsity;
use crate::linalg::vectors::max_norm;

/// A level with at most this many rows is factorised, which makes it the last.
const FEW_ROWS: usize = 60;
/// A larger level is factorised if it has at most this share of the finest level's entries, and if that costs at most
/// `PRODUCTS_OF_A_FACTORISATION` products on the finest level.
const SHARE_WORTH_A_PLAN: f64 = 0.08;
const PRODUCTS_OF_A_FACTORISATION: f64 = 4.0;
/// If one sweep leaves at most this share of an error, the incomplete LU is exact, as on a tree, and one level
/// suffices.
const EXACT: f64 = 1e-9;
/// Coarsening fails if a level keeps more than this share of the rows above it.
const LEAST_COARSENING: f64 = 0.8;
/// The sweeps that improve the scaling weights: before the aggregates are chosen, and for each later matrix.
const FIRST_SWEEPS: usize = 4;
const LATER_SWEEPS: usize = 2;

pub(super) struct Hierarchy {
    pub finest: Finest,
    /// From fine to coarse. `aggregations[i]` maps `levels[i]` to `levels[i + 1]`.
    pub levels: Vec<Level>,
    pub aggregations: Vec<Aggregation>,
    pub weights: Vec<ScalingWeights>,
    /// The last level's LU, unless its smoother is exact.
    pub factors: Option<(EliminationPlan, SparseLu<f64>)>,
    /// Whether all levels come from the same values. A refresh that fails halfway leaves them mixed.
    is_whole: bool,
}

impl Hierarchy {
    /// `None` if the matrix does not seem to contract, or if aggregation does not shrink it.
    pub fn new(pattern: &Sparsity, values: &[f64]) -> Option<Hierarchy> {
        let (finest, mut level) = Finest::new(pattern);
        finest.assemble(pattern, values, &mut level)?;
        let mut error = vec![1.0; pattern.len()];
        level.smooth(1, |_, b| b.fill(0.0), &mut error);
        let is_exact = max_norm(&error) <= EXACT;
        level.keep([error]);
        let weights = vec![ScalingWeights::of_finest(&level)];
        let levels = vec![level];
        let mut hierarchy =
            Hierarchy { finest, levels, aggregations: Vec::new(), weights, factors: None, is_whole: true };
        if !is_exact {
            hierarchy.regroup()?;
        }
        Some(hierarchy)
    }

    /// Chooses all levels below the finest anew. After `None`, the finest has only its smoother.
    pub fn regroup(&mut self) -> Option<()> {
        self.lift_weights();
        self.keep_only_finest();
        let outcome = self.coarsen();
        if outcome.is_none() {
            self.keep_only_finest();
        }
        outcome
    }

    fn keep_only_finest(&mut self) {
        self.levels.truncate(1);
        self.weights.truncate(1);
        self.aggregations.clear();
        self.factors = None;
    }

    /// Adds levels until one is cheap to factorise.
    fn coarsen(&mut self) -> Option<()> {
        let work = self.levels[0].entries() as f64;
        loop {
            let fine = self.levels.last()?;
            let weights = self.weights.last_mut()?;
            let is_tiny = fine.len() <= FEW_ROWS;
            if (is_tiny || fine.entries() as f64 <= SHARE_WORTH_A_PLAN * work)
                && let (pattern, values) = fine.in_rows()
                && let Some(plan) = EliminationPlan::new(&pattern)
                && (is_tiny || plan.multiplications <= PRODUCTS_OF_A_FACTORISATION * work)
            {
                let factors = SparseLu::new(Doubles, &plan, &pattern, &values);
                self.factors = Some((plan, factors));
                return Some(());
            }
            weights.smooth(fine, FIRST_SWEEPS);
            let (aggregation, mut coarse) = Aggregation::new(fine, &grouping::groups(fine, &weights.right));
            if coarse.len() as f64 > LEAST_COARSENING * fine.len() as f64 {
                return None;
            }
            aggregation.assemble(fine, &weights.left, &weights.right, &mut coarse)?;
            let restricted = weights.restricted(fine, &aggregation, &coarse);
            self.weights.push(restricted);
            self.aggregations.push(aggregation);
            self.levels.push(coarse);
        }
    }

    /// Assembles the levels for new values, and keeps the aggregates. A failure leaves them fit for another call.
    pub fn refresh(&mut self, pattern: &Sparsity, values: &[f64]) -> Option<()> {
        if std::mem::take(&mut self.is_whole) {
            self.lift_weights();
        }
        self.weights[0].keep_through(&mut self.levels[0], |level| self.finest.assemble(pattern, values, level))?;
        for (depth, aggregation) in self.aggregations.iter().enumerate() {
            let [fine, coarse] = self.levels.get_disjoint_mut([depth, depth + 1]).ok()?;
            self.weights[depth].smooth(fine, LATER_SWEEPS);
            aggregation.assemble(fine, &self.weights[depth].left, &self.weights[depth].right, coarse)?;
            self.weights[depth + 1] = self.weights[depth].restricted(fine, aggregation, coarse);
        }
        if let Some((plan, factors)) = &mut self.factors {
            let (pattern, values) = self.levels.last()?.in_rows();
            *factors = SparseLu::new(Doubles, plan, &pattern, &values);
        }
        self.is_whole = true;
        Some(())
    }

    /// Solves for the scaling weights on the last level, and corrects those of each finer level with them.
    fn lift_weights(&mut self) {
        if let (Some((plan, factors)), Some(last)) = (&self.factors, self.weights.last_mut())
            && let Some(left) = factors.solve_transposed(plan, &last.left_source)
            && let Some(right) = factors.solve(Doubles, plan, &last.right_source)
            && left.iter().chain(&right).all(|&weight| weight > 0.0)
        {
            (last.left, last.right) = (left, right);
        }
        for (depth, aggregation) in self.aggregations.iter().enumerate().rev() {
            let [above, below] = self.weights.get_disjoint_mut([depth, depth + 1]).expect("both exist");
            above.correct(&self.levels[depth], aggregation, &self.levels[depth + 1], below);
            // The finest level's weights are smoothed later, once it has its new values.
            if depth > 0 {
                above.smooth(&self.levels[depth], LATER_SWEEPS);
            }
        }
    }
}
