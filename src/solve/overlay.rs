//! Bounds that come from outside the system, such as an automaton's conservation of probability.
//!
//! They are lifted before each rung, so that no component's evidence rests on them.

use super::FixedPoint;
use super::pass::Facts;
use crate::number::Round::Up;
use crate::number::{Big, Float, Rational, Wide};

/// What a slot held before it was overlaid.
#[derive(Debug)]
pub(super) struct Covered {
    slot: usize,
    facts: Facts,
    bounds: [Wide; 2],
    fine: Option<[Big; 2]>,
}

impl FixedPoint {
    /// Takes a finite upper bound that the caller has proved.
    pub fn cap(&mut self, slot: usize, upper: Big) {
        if upper >= self.bound(slot, Up) {
            return;
        }
        let fine = self.fine.as_ref().map(|fine| [fine.lower[slot].clone(), fine.upper[slot].clone()]);
        let bounds = [self.bounds.lower[slot], self.bounds.upper[slot]];
        self.covered.push(Covered { slot, facts: self.known.facts[slot], bounds, fine });
        self.known.facts[slot].add(Facts::FINITE);
        self.bounds.upper[slot] = upper.to_wide(Up);
        if let Some(fine) = &mut self.fine {
            fine.upper[slot] = upper;
        }
    }

    /// Takes the caller's proof that a value is 1. No other row may use the slot.
    pub fn settle_at_one(&mut self, slot: usize) {
        self.covered.retain(|covered| covered.slot != slot);
        self.known.facts[slot].add(Facts::FINITE | Facts::EXACT | Facts::ONE | Facts::AT_MOST_ONE);
        self.known.exact[slot] = Rational::ONE;
        (self.bounds.lower[slot], self.bounds.upper[slot]) = (Wide::ONE, Wide::ONE);
        if let Some(fine) = &mut self.fine {
            (fine.lower[slot], fine.upper[slot]) = (Big::ONE, Big::ONE);
        }
    }

    pub fn lift_caps(&mut self) {
        while let Some(Covered { slot, facts, bounds, fine }) = self.covered.pop() {
            self.known.facts[slot] = facts;
            [self.bounds.lower[slot], self.bounds.upper[slot]] = bounds;
            if let (Some(bounds), Some(fine)) = (&mut self.fine, fine) {
                [bounds.lower[slot], bounds.upper[slot]] = fine;
            }
        }
    }
}
