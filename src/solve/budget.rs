//! Counts work beyond the first rung. It counts operations and not time, so results repeat.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{Settings, bits_for};
use crate::Progress;

/// What even the smallest system may spend. A unit is roughly a nanosecond.
const BASE: f64 = 3e9;
/// Evaluations of the whole system, at the precision asked for, that come on top.
const EVALUATIONS: f64 = 300.0;
const MOST: f64 = 2e11;

#[derive(Debug)]
pub(super) struct Budget {
    left: AtomicU64,
    progress: Progress,
}

/// The cost of one operation on numbers of this length.
pub(crate) fn operation_cost(bits: usize) -> f64 {
    80.0 + 2.5 * (bits as f64 / 64.0).powf(1.6)
}

impl Budget {
    pub fn new(settings: &Settings, system_size: usize) -> Budget {
        let evaluation = system_size as f64 * operation_cost(bits_for(settings.digits));
        let total = settings.effort * (BASE + EVALUATIONS * evaluation).min(MOST);
        Budget { left: AtomicU64::new(total as u64), progress: settings.progress.clone() }
    }

    pub fn affords(&self, cost: f64) -> bool {
        cost as u64 <= self.left.load(Relaxed) && !self.progress.is_cancelled()
    }

    /// Takes `cost` from the budget, and returns whether the work may be done.
    /// A refusal costs a tenth of what is left, so that small components still get their turn.
    pub fn spend(&self, cost: f64) -> bool {
        let (allowed, left) = (self.affords(cost), self.left.load(Relaxed));
        self.left.store(left - if allowed { cost as u64 } else { left / 10 }, Relaxed);
        allowed
    }

    pub fn is_spent(&self) -> bool {
        !self.affords(1e5)
    }
}
