//! Counts work beyond the first rung. It counts operations and not time, so results repeat.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::settings::{Settings, bits_for};
use crate::linalg::Experience;
use crate::number::{Arithmetic, Word};
use crate::progress::Progress;

/// What even the smallest system may spend. A unit is roughly a nanosecond.
const BASE: f64 = 3e9;
/// Evaluations of the whole system, at the precision asked for, that come on top.
const EVALUATIONS: f64 = 300.0;
const MOST: f64 = 2e11;
/// What may be spent on a question that looks like an exact tie.
const FOR_A_TIE: f64 = 6e7;
/// Less than this buys nothing.
const CRUMB: u64 = 100_000;

#[derive(Debug)]
pub(super) struct Budget {
    left: AtomicU64,
    /// Set aside while the question looks like a tie.
    withheld: Option<u64>,
    has_refused: AtomicBool,
    progress: Progress,
}

/// Work in 64-bit floats is free.
#[inline]
pub(super) fn is_first_rung(arithmetic: impl Arithmetic) -> bool {
    arithmetic.bits() == Word.bits()
}

/// The cost of one operation on numbers of this length.
pub(crate) fn operation_cost(bits: usize) -> f64 {
    80.0 + 2.5 * (bits as f64 / 64.0).powf(1.6)
}

/// The cost of one operation on fractions of this length, which includes a greatest common divisor.
pub(super) fn fraction_cost(bits: usize) -> f64 {
    200.0 + 10.0 * bits as f64 + (bits as f64 / 32.0).powi(2)
}

impl Budget {
    pub fn new(settings: &Settings, system_size: usize) -> Budget {
        let evaluation = system_size as f64 * operation_cost(bits_for(settings.digits));
        let total = settings.effort * (BASE + EVALUATIONS * evaluation).min(MOST);
        Budget {
            left: AtomicU64::new(total as u64),
            withheld: None,
            has_refused: false.into(),
            progress: settings.progress.clone(),
        }
    }

    pub fn affords(&self, cost: f64) -> bool {
        let affords = cost as u64 <= self.left.load(Relaxed) && !self.progress.is_cancelled();
        self.has_refused.fetch_or(!affords, Relaxed);
        affords
    }

    /// Takes `cost` from the budget, and returns whether the work may be done.
    /// A refusal costs a tenth of what is left, so that small components still get their turn.
    pub fn spend(&self, cost: f64) -> bool {
        let (allowed, left) = (self.affords(cost), self.left.load(Relaxed));
        self.left.store(left - if allowed { cost as u64 } else { left / 10 }, Relaxed);
        allowed
    }

    pub fn is_spent(&self) -> bool {
        self.left.load(Relaxed) < CRUMB || self.progress.is_cancelled()
    }

    /// Holds back most of what is left while the question looks like a tie, and else releases it.
    /// Work that was refused can look like a tie too, so after a refusal no tie begins.
    pub fn mark_tie(&mut self, looks_tied: bool, effort: f64) {
        let left = self.left.get_mut();
        if !looks_tied {
            *left += self.withheld.take().unwrap_or(0);
        } else if self.withheld.is_none() && !*self.has_refused.get_mut() {
            let withheld = left.saturating_sub((effort * FOR_A_TIE) as u64);
            (*left, self.withheld) = (*left - withheld, Some(withheld));
        }
    }

    pub fn is_tied(&self) -> bool {
        self.withheld.is_some()
    }
}

/// What the search needs everywhere.
#[derive(Debug)]
pub(super) struct SearchContext {
    pub settings: Settings,
    pub budget: Budget,
    /// Of the solver for the system's main component, from one rung to the next.
    experience: Mutex<Option<Experience>>,
    /// By first slot, the direction in which the iterates of a large component diverged.
    growth: Mutex<BTreeMap<usize, Vec<f64>>>,
}

impl SearchContext {
    pub fn new(settings: Settings, system_size: usize) -> SearchContext {
        SearchContext {
            budget: Budget::new(&settings, system_size),
            settings,
            experience: Mutex::default(),
            growth: Mutex::default(),
        }
    }

    pub fn keep_growth(&self, first_slot: usize, direction: Vec<f64>) {
        self.growth.lock().unwrap_or_else(PoisonError::into_inner).insert(first_slot, direction);
    }

    pub fn growth(&self, first_slot: usize) -> Option<Vec<f64>> {
        self.growth.lock().unwrap_or_else(PoisonError::into_inner).get(&first_slot).cloned()
    }

    /// Keeps `experience`, and returns what was kept before.
    pub fn exchange(&self, experience: Option<Experience>) -> Option<Experience> {
        std::mem::replace(&mut self.experience.lock().unwrap_or_else(PoisonError::into_inner), experience)
    }
}
