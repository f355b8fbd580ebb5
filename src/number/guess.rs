//! Finds the simple fraction that an approximate value may stand for. A guess proves nothing.

use dashu_base::{BitTest, DivRem};
use dashu_int::UBig;

use super::{Big, Float, Rational, Round};

/// A fraction within a relative `2^-accuracy` of `value`, if one is too simple to be there by chance.
pub(crate) fn fraction_near(value: &Big, accuracy: usize) -> Option<Rational> {
    if accuracy <= 48
        && let Some(small) = small_fraction_near(value.to_wide(Round::Down).approximate(0), accuracy)
    {
        return Some(small);
    }
    if value.magnitude().unsigned_abs() > accuracy as u64 {
        return None;
    }
    let scale = 2 * accuracy;
    let integer = value.to_integer(scale as i64, Round::Down);
    let (mut dividend, mut divisor) = (integer.clone(), UBig::ONE << scale);
    let (mut previous, mut current) = ((UBig::ZERO, UBig::ONE), (UBig::ONE, UBig::ZERO));
    loop {
        let (quotient, remainder) = dividend.div_rem(&divisor);
        let next = (&quotient * &current.0 + previous.0, quotient * &current.1 + previous.1);
        if next.0.bit_len() + next.1.bit_len() + 2 > accuracy {
            return None;
        }
        // Euclid's remainder is the convergent's error, times its denominator and the scale.
        if remainder.is_zero() || remainder.bit_len() + accuracy < integer.bit_len() + next.1.bit_len() {
            return Some(Rational::from_parts(next.0, next.1));
        }
        (dividend, divisor, previous, current) = (divisor, remainder, current, next);
    }
}

/// [`fraction_near`] in doubles, for an accuracy of at most 48 bits.
#[inline]
pub(crate) fn small_fraction_near(value: f64, accuracy: usize) -> Option<Rational> {
    let resolution = (1u64 << accuracy) as f64;
    let (mut previous, mut current) = ((0.0, 1.0), (1.0, 0.0));
    let mut rest = value;
    while (0.0..resolution).contains(&rest) {
        let quotient = rest as i64 as f64;
        let (numerator, denominator) = (quotient * current.0 + previous.0, quotient * current.1 + previous.1);
        if numerator.max(1.0) * denominator * 64.0 > resolution {
            break;
        }
        if (value * denominator - numerator).abs() * resolution < numerator {
            return Some(Rational::ratio((numerator as u64).into(), (denominator as u64).into()));
        }
        (previous, current, rest) = (current, (numerator, denominator), 1.0 / (rest - quotient));
    }
    None
}
