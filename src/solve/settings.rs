//! What a solve aims at.

use std::f64::consts::LOG2_10;

use crate::linalg::LinearSolver;
use crate::number::Round::Down;
use crate::number::{SHORT_BITS, Wide};
use crate::progress::Progress;

pub(super) const SPARE_BITS: usize = 48;
const LEAST_SPARE_BITS: usize = 20;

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

impl Settings {
    /// A relative width at which the printed bounds agree to the digits asked for.
    pub fn allowed_width(&self) -> Wide {
        Wide::power_of_ten(-(self.digits as i64), Down).mul(Wide::from_f64(0.9), Down)
    }
}

/// A precision that leaves room for ordinary conditioning at this many digits.
pub(super) fn bits_for(digits: usize) -> usize {
    let bits = (digits as f64 * LOG2_10) as usize;
    let roomy = (bits + SPARE_BITS).next_multiple_of(64);
    // Short floats are so much faster that they are worth a try with less room.
    if bits + LEAST_SPARE_BITS <= SHORT_BITS { roomy.min(SHORT_BITS) } else { roomy }
}
