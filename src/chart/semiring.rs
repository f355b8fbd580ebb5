//! The three ways in which a chart holds and combines weights.

use super::logs::{self, LOG_INFINITY, larger};
use crate::number::Round::Down;
use crate::number::{Float, Wide};

/// Larger exponents could overflow in the sum over a string.
const MOST_EXPONENT: i64 = 1 << 32;

/// `value` · 2^`exponent`. Where a chart holds logarithms, `value` is one and the exponent is 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scaled {
    pub value: f64,
    pub exponent: i64,
}

/// 2^`exponent`. Below the range of normal doubles it gives 0, and above it the largest finite power.
#[inline(always)]
pub(crate) const fn power_of_two(exponent: i64) -> f64 {
    let biased = exponent + 1023;
    f64::from_bits(
        (if biased < 0 {
            0
        } else if biased > 2046 {
            2046
        } else {
            biased
        } as u64)
            << 52,
    )
}

/// The least exponent whose power of two is above a positive double.
#[inline(always)]
pub(crate) fn exponent_above(value: f64) -> i64 {
    (value.to_bits() >> 52) as i64 - 1022
}

impl Scaled {
    pub const ZERO: Scaled = Scaled { value: 0.0, exponent: i64::MIN / 16 };

    /// A finite double that is not negative.
    #[inline(always)]
    pub fn of(weight: f64) -> Scaled {
        ScaledSums::of(weight)
    }

    #[inline(always)]
    pub fn is_zero(self) -> bool {
        self.value == 0.0
    }

    /// For a number that is not far above 1. One that is too small for a double becomes 0.
    #[inline(always)]
    pub fn to_f64(self) -> f64 {
        self.value * power_of_two(self.exponent)
    }

    /// For a normalised number that is not 0.
    pub fn reciprocal(self) -> Scaled {
        Scaled { value: self.value.recip(), exponent: -self.exponent }.normalized()
    }

    #[inline(always)]
    pub fn times(self, other: Scaled) -> Scaled {
        Scaled { value: self.value * other.value, exponent: self.exponent + other.exponent }
    }

    /// Adds a number whose value is near 1, as that of a product of a few normalised numbers is.
    #[inline(always)]
    pub fn add(&mut self, other: Scaled) {
        let exponent = self.exponent.max(other.exponent);
        let at_exponent = |number: Scaled| number.value * power_of_two(number.exponent - exponent);
        *self = Scaled { value: at_exponent(*self) + at_exponent(other), exponent };
    }

    /// The same number with a value from 1/2 to 1.
    #[inline(always)]
    pub fn normalized(self) -> Scaled {
        if self.value == 0.0 {
            return Scaled::ZERO;
        }
        let shift = exponent_above(self.value);
        Scaled { value: self.value * power_of_two(-shift), exponent: self.exponent + shift }
    }

    pub fn to_wide(self) -> Wide {
        if self.value == 0.0 {
            Wide::ZERO
        } else {
            Wide::from_f64(self.value).mul(Wide::power_of_two(self.exponent), Down)
        }
    }
}

pub(crate) trait Semiring {
    const ZERO: f64;
    const ONE: f64;
    /// Whether values are doubles under a power of two, and not logarithms.
    const IS_SCALED: bool;

    fn plus(a: f64, b: f64) -> f64;

    #[inline(always)]
    fn times(a: f64, b: f64) -> f64 {
        if Self::IS_SCALED { a * b } else { a + b }
    }

    #[inline(always)]
    fn one() -> Scaled {
        Scaled { value: Self::ONE, exponent: 0 }
    }

    /// The product of two weights in this form.
    fn product(a: Scaled, b: Scaled) -> Scaled {
        if Self::IS_SCALED { a.times(b).normalized() } else { Scaled { value: a.value + b.value, exponent: 0 } }
    }

    /// The ratio of two weights in this form, if it is not far above 1.
    fn ratio(part: Scaled, whole: Scaled) -> f64 {
        if Self::IS_SCALED {
            part.times(whole.normalized().reciprocal()).to_f64()
        } else {
            (part.value - whole.value).exp()
        }
    }

    /// A finite double that is not negative, in this form.
    #[inline(always)]
    fn of(weight: f64) -> Scaled {
        if weight == 1.0 { Self::one() } else { Self::weight(Wide::from_f64(weight)).expect("any double is in range") }
    }

    /// The weight in this form, if it has one.
    fn weight(weight: Wide) -> Option<Scaled> {
        if !Self::IS_SCALED {
            return Some(Scaled { value: weight.ln().min(LOG_INFINITY), exponent: 0 });
        } else if weight.is_zero() {
            return Some(Scaled::ZERO);
        }
        let exponent = weight.log2_floor() + 1;
        (weight.is_finite() && exponent.abs() < MOST_EXPONENT)
            .then(|| Scaled { value: weight.approximate(-exponent), exponent })
    }

    fn logarithm(weight: Scaled) -> f64 {
        if Self::IS_SCALED { weight.to_wide().ln() } else { logs::outward(weight.value) }
    }
}

/// Sums in doubles, with one power of two for each row of the chart.
pub(crate) struct ScaledSums;
/// Sums in logarithms: slower, but no weight is out of their range.
pub(crate) struct LogSums;
pub(crate) struct LogMaxima;

impl Semiring for ScaledSums {
    const ZERO: f64 = 0.0;
    const ONE: f64 = 1.0;
    const IS_SCALED: bool = true;

    #[inline(always)]
    fn plus(a: f64, b: f64) -> f64 {
        a + b
    }
}

impl Semiring for LogSums {
    const ZERO: f64 = logs::LOG_ZERO;
    const ONE: f64 = 0.0;
    const IS_SCALED: bool = false;

    #[inline(always)]
    fn plus(a: f64, b: f64) -> f64 {
        larger(a, b) + logs::ln(1.0 + logs::exp(-(a - b).abs()))
    }
}

impl Semiring for LogMaxima {
    const ZERO: f64 = logs::LOG_ZERO;
    const ONE: f64 = 0.0;
    const IS_SCALED: bool = false;

    #[inline(always)]
    fn plus(a: f64, b: f64) -> f64 {
        larger(b, a)
    }
}
