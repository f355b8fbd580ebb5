//! The levels, from the matrix itself to one that is factorised.

use super::aggregation::Aggregation;
use super::finest::Finest;
use super::grouping;
use super::level::Level;
use super::weights::ScalingWeights;
use crate::linalg::ordering::EliminationPlan;
use crate::linalg::sparse::{Doubles, SparseLu};
use crate::linalg::sparsity::Sparsity;
use crate::linalg::vectors::max_norm;

/// A level with at most this many rows is factorised, and so is the last.
const FEW_ROWS: usize = 60;
/// So is one with this share of the finest's entries, if its factorisation takes no more than so many products there.
const SHARE_WORTH_A_PLAN: f64 = 0.08;
const PRODUCTS_OF_A_FACTORISATION: f64 = 4.0;
/// A smoother that leaves only this share of an error is a factorisation itself, as on a tree.
const EXACT: f64 = 1e-9;
/// Each level must keep at most this share of the rows above it.
const LEAST_COARSENING: f64 = 0.8;
/// Sweeps for the weights, before the aggregates are chosen and for each later matrix.
const FIRST_SWEEPS: usize = 4;
const LATER_SWEEPS: usize = 2;

pub(super) struct Hierarchy {
    pub finest: Finest,
    /// Each but the last has an aggregation, which makes the next.
    pub levels: Vec<Level>,
    pub aggregations: Vec<Aggregation>,
    pub weights: Vec<ScalingWeights>,
    /// The last level's factorisation, unless its smoother is one.
    pub factors: Option<(EliminationPlan, SparseLu<f64>)>,
    /// Whether all levels are of one matrix.
    is_whole: bool,
}

impl Hierarchy {
    /// `None` if the matrix does not seem to contract, or does not shrink.
    pub fn new(pattern: &Sparsity, values: &[f64]) -> Option<Hierarchy> {
        let (finest, mut level) = Finest::new(pattern);
        finest.assemble(pattern, values, &mut level)?;
        let mut error = vec![1.0; pattern.len()];
        level.smooth(1, |_, b| b.fill(0.0), &mut error);
        let is_exact = max_norm(&error) <= EXACT;
        level.keep([error]);
        let (weights, levels) = (vec![ScalingWeights::of_finest(&level)], vec![level]);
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
            let (fine, weights) = (self.levels.last()?, self.weights.last_mut()?);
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

    /// Takes other values on the same pattern, and keeps the aggregates. After `None`, it can take others again.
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

    /// Solves for the weights of the last level, and carries them up.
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
            // The finest is smoothed with its new matrix.
            if depth > 0 {
                above.smooth(&self.levels[depth], LATER_SWEEPS);
            }
        }
    }
}
