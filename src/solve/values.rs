//! The proved values as inputs to computations that are not proved, each with its relative error.

use super::FixedPoint;
use crate::error::Result;
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Bits, Float, Wide, Word};

impl FixedPoint {
    /// The value or else its lower bound, rounded down. A fraction gives more digits than its bounds do.
    #[inline]
    pub fn value<A: Arithmetic>(&self, arithmetic: A, slot: usize) -> A::Number {
        if arithmetic.bits() <= Word.bits() {
            return Float::from_wide(self.wide(slot, Down));
        }
        match self.exact(slot) {
            Some(exact) => arithmetic.round(exact, Down),
            None => arithmetic.shorten(&self.bound(slot, Down), Down),
        }
    }

    /// The relative error of [`FixedPoint::value`].
    #[inline]
    pub fn value_error<A: Arithmetic>(&self, arithmetic: A, slot: usize) -> Wide {
        let lower = self.wide(slot, Down);
        let gap = match self.exact(slot) {
            _ if self.is_infinite(slot) || self.is_one(slot) => return Wide::ZERO,
            Some(_) if arithmetic.bits() > Word.bits() => return arithmetic.last_place(),
            None if arithmetic.bits() > Word.bits() => {
                Bits(self.bits()).sub(&self.bound(slot, Up), &self.bound(slot, Down), Up).to_wide(Up)
            }
            _ => self.wide(slot, Up).sub(lower, Up),
        };
        match lower.is_zero() {
            true if gap.is_zero() => Wide::ZERO,
            true => Wide::INFINITY,
            false => gap.div(lower, Up).add(arithmetic.last_place(), Up),
        }
    }

    /// Climbs the ladder until `slots` have this many digits, and returns whether they got them.
    pub fn sharpen(&mut self, mut slots: Vec<usize>, digits: usize) -> Result<bool> {
        let allowed = Wide::power_of_ten(-(digits as i64), Down);
        let arithmetic = Bits::for_digits(digits);
        loop {
            slots.retain(|&slot| {
                self.exact(slot).is_none()
                    && self.value_error(Word, slot) > allowed
                    && self.value_error(arithmetic, slot) > allowed
            });
            if slots.is_empty() || !self.refine(&slots)? {
                return Ok(slots.is_empty());
            }
        }
    }
}
