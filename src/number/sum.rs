//! Exact sums that add decimals as integers, with no greatest common divisor on the way.

use std::cmp::Ordering;

use dashu_int::UBig;

use super::Rational;
use super::binary::BinarySum;
use super::rational::{Repr, TENS, ten_to};

/// The largest power of ten in a word.
const WORD_PLACES: i32 = 19;

/// A running exact sum.
#[derive(Default)]
pub(crate) struct ExactSum {
    /// The decimals so far, as `digits · 10^exponent`, while that fits.
    digits: u128,
    exponent: i32,
    /// The decimals that did not fit, in the same form.
    long: Option<(UBig, i32)>,
    doubles: Option<Box<BinarySum>>,
    fractions: Option<Rational>,
}

impl ExactSum {
    #[inline]
    pub fn of<'a>(values: impl IntoIterator<Item = &'a Rational>) -> ExactSum {
        let mut sum = ExactSum::default();
        values.into_iter().for_each(|value| sum.add(value));
        sum
    }

    #[inline]
    pub fn add(&mut self, value: &Rational) {
        match value.0 {
            Repr::Decimal { digits, exponent } => {
                if self.add_short(digits, exponent).is_none() {
                    self.add_long(digits.into(), exponent);
                }
            }
            Repr::Binary { mantissa, exponent } => self.doubles.get_or_insert_default().add(mantissa, exponent),
            _ => self.add_fraction(value),
        }
    }

    fn add_fraction(&mut self, value: &Rational) {
        self.fractions = Some(self.fractions.take().map_or_else(|| value.clone(), |sum| sum.plus(value)));
    }

    #[inline]
    fn add_short(&mut self, digits: u64, exponent: i32) -> Option<()> {
        // Most weights have about as many places as the sum so far, and then one product of words aligns them.
        if let Some(places @ 0..=WORD_PLACES) = exponent.checked_sub(self.exponent) {
            self.digits = self.digits.checked_add(u128::from(digits) * u128::from(TENS[places as usize] as u64))?;
            return Some(());
        }
        let least = exponent.min(self.exponent);
        let aligned = |digits: u128, exponent: i32| digits.checked_mul(*TENS.get(exponent.abs_diff(least) as usize)?);
        self.digits = aligned(self.digits, self.exponent)?.checked_add(aligned(digits.into(), exponent)?)?;
        self.exponent = least;
        Some(())
    }

    #[cold]
    fn add_long(&mut self, digits: UBig, exponent: i32) {
        let (total, total_exponent) = self.long.take().unwrap_or((UBig::ZERO, exponent));
        let least = exponent.min(total_exponent);
        let aligned = |digits: UBig, exponent: i32| digits * ten_to(exponent.abs_diff(least) as usize);
        self.long = Some((aligned(total, total_exponent) + aligned(digits, exponent), least));
    }

    #[inline]
    pub fn cmp_one(self) -> Ordering {
        match (&self.long, &self.fractions, TENS.get(self.exponent.unsigned_abs() as usize)) {
            (None, None, Some(one)) if self.doubles.is_none() => self.digits.cmp(one),
            _ => self.total().cmp(&Rational::ONE),
        }
    }

    #[inline]
    pub fn total(mut self) -> Rational {
        if let Some(doubles) = self.doubles.take() {
            self.add_fraction(&doubles.total());
        }
        let decimals = match (u64::try_from(self.digits), &self.long) {
            (Ok(digits), None) => Rational::decimal(digits, self.exponent),
            _ => {
                self.add_long(self.digits.into(), self.exponent);
                let (digits, exponent) = self.long.take().unwrap_or_default();
                Rational::big_decimal(digits, exponent)
            }
        };
        match self.fractions {
            Some(fractions) if decimals.is_zero() => fractions,
            Some(fractions) => fractions.plus(&decimals),
            None => decimals,
        }
    }
}

/// Divides the weights by their sum, unless that is zero.
pub(crate) fn rescale(weights: &mut [Rational]) {
    let sum = ExactSum::of(&*weights).total();
    if !sum.is_zero() && !sum.is_one() {
        weights.iter_mut().for_each(|weight| *weight = weight.over(&sum));
    }
}
