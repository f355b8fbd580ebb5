//! Verdicts, which are read from a ledger and from nothing else.

use std::cmp::Ordering;
use std::fmt;

use super::ledger::{Fact, Ledger};
use super::precision::Precision;
use crate::number::Rational;

/// Whether derivations from a symbol end with total weight 1. All but `Undecided` are proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// Z is 1, exactly or up to the rounding of the weights.
    Consistent,
    /// Z is finite, and differs from 1 by more than rounding explains.
    Inconsistent,
    /// Z is infinite.
    Divergent,
    /// None of the others is proved.
    Undecided,
}

impl Verdict {
    /// The word that tables use.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Consistent => "consistent",
            Verdict::Inconsistent => "inconsistent",
            Verdict::Divergent => "divergent",
            Verdict::Undecided => "undecided",
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl<P: Precision> Ledger<P> {
    /// The verdict, and whether it holds only up to rounding.
    #[inline]
    pub fn verdict(&self, slot: usize) -> (Verdict, bool) {
        if self.holds(slot, Fact::One) {
            return (Verdict::Consistent, false);
        } else if self.holds(slot, Fact::Infinite) {
            return (Verdict::Divergent, false);
        }
        let differs_from_one = || {
            self.holds(slot, Fact::BelowOne)
                || (self.holds(slot, Fact::Finite) && self.compare(slot, &Rational::ONE).is_some())
        };
        match (self.is_near_one(slot), self.is_mended_by_rescaling(slot)) {
            (Some(true), Some(true)) => (Verdict::Consistent, true),
            (Some(false), _) | (_, Some(false)) if differs_from_one() => (Verdict::Inconsistent, false),
            _ => (Verdict::Undecided, false),
        }
    }

    /// Whether the value is within the tolerance of 1, where that is proved.
    #[inline]
    pub fn is_near_one(&self, slot: usize) -> Option<bool> {
        let (least, most) = (self.problem().near_one().start(), self.problem().near_one().end());
        let reaches = if least.is_zero() { Some(true) } else { self.compare(slot, least).map(Ordering::is_ge) };
        if reaches == Some(false) {
            return reaches;
        }
        if self.compare(slot, most)?.is_gt() { Some(false) } else { reaches }
    }

    /// Whether all reachable sums are near 1 and rescaling them gives the value 1, where that is proved.
    /// For a proper automaton the answer is no, since there is nothing to mend.
    #[inline]
    pub fn is_mended_by_rescaling(&self, slot: usize) -> Option<bool> {
        let is_automaton = self.problem().pushdown().is_some_and(|pushdown| pushdown.total == slot);
        if self.holds(slot, Fact::NotMendedByRescaling) || (is_automaton && !self.problem().is_rounded_automaton()) {
            return Some(false);
        }
        self.holds(slot, Fact::MendedByRescaling).then_some(true)
    }
}
