//! What a solve aims at.

use std::f64::consts::LOG2_10;

use crate::Progress;
use crate::linalg::LinearSolver;

/// What a solve aims at, and what it may spend.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub digits: usize,
    pub effort: f64,
    pub linear_solver: LinearSolver,
    pub progress: Progress,
    /// How many terms may be evaluated in long fractions that no proof needs yet.
    pub exact_terms: usize,
    pub keep_evidence: bool,
}

/// A precision that leaves room for ordinary conditioning at this many digits.
pub(super) fn bits_for(digits: usize) -> usize {
    ((digits as f64 * LOG2_10) as usize + 48).next_multiple_of(64)
}
