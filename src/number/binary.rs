//! Doubles as exact weights, and their exact sums.

use dashu_int::UBig;

use super::Rational;
use super::rational::{Repr, dyadic_parts};

/// Every double is a whole multiple of 2 to this power.
const LEAST_EXPONENT: i32 = f64::MIN_EXP - f64::MANTISSA_DIGITS as i32;
const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
/// A lane takes mantissas shifted by less than this, which leaves room for 2^32 of them.
const LANE_BITS: usize = 32;
const LANES: usize = ((f64::MAX_EXP - LEAST_EXPONENT) as usize).div_ceil(LANE_BITS);

impl Rational {
    /// The exact value of a double, unless it is negative, infinite or NaN.
    ///
    /// ```
    /// use scfgkit::Rational;
    ///
    /// assert_eq!(Rational::from_f64(0.375).unwrap().to_string(), "3/8");
    /// assert_eq!(Rational::from_f64(0.1).unwrap().to_string(), "3602879701896397/36028797018963968");
    /// ```
    #[inline]
    pub fn from_f64(value: f64) -> Option<Rational> {
        if !(value > 0.0 && value.is_finite()) {
            return (value == 0.0).then_some(Rational::ZERO);
        }
        let (fraction, biased) = (value.to_bits() & ((1 << FRACTION_BITS) - 1), value.to_bits() >> FRACTION_BITS);
        let mantissa = fraction | u64::from(biased > 0) << FRACTION_BITS;
        let (zeros, exponent) = (mantissa.trailing_zeros(), LEAST_EXPONENT + biased.max(1) as i32 - 1);
        Some(Rational(Repr::Binary { mantissa: mantissa >> zeros, exponent: exponent + zeros as i32 }))
    }

    /// `integer · 2^exponent`.
    pub(super) fn dyadic(integer: UBig, exponent: i32) -> Rational {
        let Some(zeros) = integer.trailing_zeros() else { return Rational::ZERO };
        let (odd, exponent) = (integer >> zeros, exponent + zeros as i32);
        match u64::try_from(&odd) {
            Ok(mantissa) if (LEAST_EXPONENT..f64::MAX_EXP).contains(&exponent) => {
                Rational(Repr::Binary { mantissa, exponent })
            }
            _ => {
                let (numerator, denominator) = dyadic_parts(odd, exponent);
                Rational::from_parts(numerator, denominator)
            }
        }
    }

    /// The nearest double, where one correctly rounded operation on doubles gives it.
    #[inline]
    pub(super) fn to_f64_quickly(&self) -> Option<f64> {
        let whole = |integer: u64| (integer >> f64::MANTISSA_DIGITS == 0).then_some(integer as f64);
        match self.0 {
            Repr::Binary { mantissa, exponent } if exponent >= f64::MIN_EXP - 1 => {
                Some(whole(mantissa)? * f64::from_bits(((exponent + f64::MAX_EXP - 1) as u64) << FRACTION_BITS))
            }
            _ => self.small_parts().and_then(|(over, under)| Some(whole(over as u64)? / whole(under as u64)?)),
        }
    }
}

/// A running sum in fixed point over the whole range of doubles, with the carries put off.
pub(super) struct BinarySum([u128; LANES]);

impl Default for BinarySum {
    fn default() -> BinarySum {
        BinarySum([0; LANES])
    }
}

impl BinarySum {
    #[inline]
    pub fn add(&mut self, mantissa: u64, exponent: i32) {
        let place = (exponent - LEAST_EXPONENT) as usize;
        self.0[place / LANE_BITS] += u128::from(mantissa) << (place % LANE_BITS);
    }

    pub fn total(&self) -> Rational {
        let lanes = || self.0.iter().enumerate().filter(|(_, lane)| **lane != 0);
        let first = lanes().next().map_or(0, |(index, _)| index);
        let integer = lanes().map(|(index, &lane)| UBig::from(lane) << ((index - first) * LANE_BITS)).sum();
        Rational::dyadic(integer, LEAST_EXPONENT + (first * LANE_BITS) as i32)
    }
}
