//! A value in decimal, with no digit that its bounds leave open.
//!
//! A digit counts as known when every number between the bounds is within one unit of that place.

use std::f64::consts::LN_10;

use super::ladder::{FixedPoint, with_ledger};
use crate::error::Result;
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Decimal, EXTRA_DIGITS, ExactSum, Float, Rational, Wide, Word};

/// A logarithm is printed to at most this many places, which a double holds.
const LOGARITHM_PLACES: usize = 15;

/// From here on, 64 bits of a value hold a double's worth of its distance to 1.
const CLOSE_TO_ONE: f64 = 1e-3;

/// From this distance to 1 on, the logarithm of the nearest double is good to the last place.
const FAR_FROM_ONE: f64 = 0.25;

/// An estimate between two proved bounds.
pub(crate) struct Digits {
    pub lower: Decimal,
    pub middle: Decimal,
    pub upper: Decimal,
}

impl FixedPoint {
    /// The most digits that there is room for, in the value or its logarithm.
    #[inline]
    fn most_digits(&self) -> usize {
        (self.digits() + EXTRA_DIGITS).max(LOGARITHM_PLACES)
    }

    /// A relative width at which all of those are known.
    pub(super) fn full_width(&self) -> Wide {
        Wide::power_of_ten(-(self.most_digits() as i64), Down)
    }

    /// The largest n, up to that many, for which the bounds are within a relative 10⁻ⁿ of each other.
    #[inline]
    pub fn known_digits(&self, slot: usize) -> usize {
        let most = self.most_digits();
        let is_known = |digits: usize| self.is_within(slot, Wide::power_of_ten(-(digits as i64), Down));
        if self.exact(slot).is_some() || is_known(most) {
            return most;
        }
        let about = (-self.relative_width(slot).ln() / LN_10).clamp(0.0, most as f64) as usize;
        (1..=about).rev().find(|&digits| is_known(digits)).unwrap_or(0)
    }

    /// The bounds, and their middle to the `known` digits. They are widened to hold it.
    #[inline]
    pub fn in_decimal(&self, slot: usize, known: usize) -> Digits {
        let significant = self.digits() + EXTRA_DIGITS;
        let known = known.clamp(1, significant);
        let middle = self.decimal(slot, known, None);
        let [lower, upper] = [Down, Up].map(|side| {
            let is_passed = known < significant && self.decimal(slot, known, Some(side)) == middle;
            if is_passed { middle.clone() } else { self.decimal(slot, significant, Some(side)) }
        });
        Digits { lower, middle, upper }
    }

    /// Whether the bounds of [`Self::in_decimal`] still agree to the digits asked for.
    #[inline]
    pub fn prints_its_digits(&self, slot: usize) -> bool {
        let agree = || -> Result<bool> {
            let Digits { lower, upper, .. } = self.in_decimal(slot, self.known_digits(slot));
            let most = ExactSum::of([&Rational::ONE, &Rational::decimal(1, -(self.digits() as i32))]).total();
            let (lower, upper) = (lower.to_weight()?, upper.to_weight()?);
            // Floats settle all but the closest cases, and spare a product of long fractions.
            let is_clear = Word.round(&upper, Up) <= Word.round(&lower, Down).mul(Word.round(&most, Down), Down);
            Ok(is_clear || upper <= lower.times(&most))
        };
        // With one digit more, the rounding of the middle fits with room to spare.
        self.is_within(slot, Wide::power_of_ten(-(self.digits() as i64) - 1, Down))
            || (self.has_digits(slot) && agree().unwrap_or(false))
    }

    /// The natural logarithm of the middle of the bounds, or of the lower one if they are far apart.
    /// Near 0 it is computed from the distance to 1, which keeps its leading digits.
    #[inline]
    pub fn logarithm(&self, slot: usize) -> f64 {
        let lower = self.wide(slot, Down);
        let width = if self.exact(slot).is_some() { 0.0 } else { self.relative_width(slot).approximate(0) };
        let half_width = if width < 1.0 { width.ln_1p() / 2.0 } else { 0.0 };
        if (lower.approximate(0) - 1.0).abs() >= FAR_FROM_ONE {
            return lower.ln() + half_width;
        }
        self.excess_over_one(slot).ln_1p() + half_width
    }

    /// The value, or else its lower bound, less 1.
    #[inline]
    fn excess_over_one(&self, slot: usize) -> f64 {
        let (above, below) = with_ledger!(&self.stage.rung, ledger => {
            let (arithmetic, lower) = (ledger.precision(), &ledger.bounds(Down)[slot]);
            let difference = |a, b| arithmetic.sub(a, b, Down).to_wide(Down).approximate(0);
            let one = Float::ONE;
            (difference(lower, &one), difference(&one, lower))
        });
        match self.exact(slot) {
            // The bounds of a fraction this close to 1 hold few digits of the difference.
            Some(exact) if above + below < CLOSE_TO_ONE && !self.is_one(slot) => {
                let difference = |a: &Rational, b| a.minus(b).map_or(0.0, |difference| difference.approximate());
                difference(exact, &Rational::ONE) - difference(&Rational::ONE, exact)
            }
            _ => above - below,
        }
    }
}

/// A value's logarithm to the places that its `known` digits fix, unless they fix none.
#[inline]
pub(crate) fn known_logarithm(logarithm: f64, known: usize) -> Option<f64> {
    match known {
        0 => None,
        LOGARITHM_PLACES.. => Some(logarithm),
        places => Some((logarithm * 10f64.powi(places as i32)).round() / 10f64.powi(places as i32)),
    }
}
