//! The higher rungs of the ladder: floats of any precision, on dashu's integers.

use std::cmp::Ordering;

use dashu_base::{BitTest, DivRem};
use dashu_int::UBig;

use super::rational::Repr;
use super::short::{SHORT_BITS, Short};
use super::{Arithmetic, EXPONENT_LIMIT, Float, Rational, Round, Wide};

/// `mantissa · 2^exponent`. Zero and infinity have exponents beyond all others.
#[derive(Clone, Debug)]
pub(crate) struct Big {
    pub(super) mantissa: UBig,
    pub(super) exponent: i64,
}

/// The arithmetic of [`Big`] with this many bits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bits(pub usize);

/// `value · 2^by`, rounded to an integer.
fn shift(value: &UBig, by: i64, round: Round) -> UBig {
    let distance = usize::try_from(by.unsigned_abs()).unwrap_or(usize::MAX);
    match value.trailing_zeros() {
        None => UBig::ZERO,
        Some(_) if by >= 0 => value << distance,
        Some(zeros) if zeros < distance && round == Round::Up => (value >> distance) + UBig::ONE,
        Some(_) => value >> distance,
    }
}

pub(super) fn divide(dividend: UBig, divisor: &UBig, round: Round) -> UBig {
    let (quotient, remainder) = dividend.div_rem(divisor);
    if round == Round::Up && !remainder.is_zero() { quotient + UBig::ONE } else { quotient }
}

impl Big {
    /// The least power of two above the value.
    pub fn magnitude(&self) -> i64 {
        self.exponent + self.mantissa.bit_len() as i64
    }

    /// An odd integer or 0, and the power of two that makes it this value.
    pub fn odd_parts(&self) -> (UBig, i64) {
        self.mantissa
            .trailing_zeros()
            .map_or((UBig::ZERO, 0), |zeros| (&self.mantissa >> zeros, self.exponent + zeros as i64))
    }

    /// `self · 2^power`, rounded to an integer.
    pub fn to_integer(&self, power: i64, round: Round) -> UBig {
        shift(&self.mantissa, self.exponent + power, round)
    }

    /// The exact value, unless it is infinite or its exponent would take more than `max_bits`.
    pub fn to_rational(&self, max_bits: usize) -> Option<Rational> {
        if self.is_zero() {
            return Some(Rational::ZERO);
        }
        if self.magnitude().unsigned_abs() > max_bits as u64 {
            return None;
        }
        let power = (-self.exponent).max(0);
        Some(Rational::from_parts(self.to_integer(power, Round::Down), UBig::ONE << power as usize))
    }
}

impl Bits {
    /// Enough for this many decimal digits, with a word to spare.
    pub fn for_digits(digits: usize) -> Bits {
        Bits((digits as f64 * std::f64::consts::LOG2_10) as usize + u64::BITS as usize)
    }

    /// Rounds `mantissa · 2^exponent`.
    pub fn float(self, mut mantissa: UBig, mut exponent: i64, round: Round) -> Big {
        let excess = mantissa.bit_len() as i64 - self.0 as i64;
        if excess > 0 {
            mantissa = shift(&mantissa, -excess, round);
            exponent += excess;
        }
        let value = Big { mantissa, exponent };
        match value.magnitude() - 64 {
            _ if value.is_zero() => Big::ZERO,
            scale if scale.abs() > EXPONENT_LIMIT => Big::from_wide(Wide::saturate(scale > 0, round)),
            _ => value,
        }
    }

    pub fn power_of_ten(self, power: i64, round: Round) -> Big {
        // Each squaring doubles the relative error, so 64 guard bits cover any exponent.
        let guarded = Bits(self.0 + 64);
        let ten = Big { mantissa: 10u8.into(), exponent: 0 };
        let base = if power < 0 { guarded.div(&Big::ONE, &ten, round) } else { ten };
        guarded.pow(&base, power.unsigned_abs(), round)
    }

    pub fn pow(self, base: &Big, power: u64, round: Round) -> Big {
        let mut result = Big::ONE;
        for bit in (0..u64::BITS - power.leading_zeros()).rev() {
            result = self.mul(&result, &result, round);
            if power >> bit & 1 == 1 {
                result = self.mul(&result, base, round);
            }
        }
        result
    }

    /// Rounds `numerator / denominator · 2^exponent`.
    fn quotient(self, numerator: &UBig, denominator: &UBig, exponent: i64, round: Round) -> Big {
        let raise = (self.0 + 1 + denominator.bit_len()).saturating_sub(numerator.bit_len());
        self.float(divide(numerator << raise, denominator, round), exponent - raise as i64, round)
    }

    /// Both numbers as short floats, if they are and the result is to be.
    #[inline(always)]
    fn as_short(self, a: &Big, b: &Big) -> Option<(Short, Short)> {
        if self.0 == SHORT_BITS { Short::of(a).zip(Short::of(b)) } else { None }
    }

    /// The exponent of the last place that matters in a sum or difference of `a` and `b`.
    fn lowest_place(self, a: &Big, b: &Big) -> i64 {
        let lowest_kept = a.magnitude().max(b.magnitude()) - self.0 as i64 - 64;
        a.exponent.min(b.exponent).max(lowest_kept)
    }
}

impl Float for Big {
    const ZERO: Big = Big { mantissa: UBig::ZERO, exponent: Wide::ZERO.exponent };
    const ONE: Big = Big { mantissa: UBig::ONE, exponent: 0 };
    const INFINITY: Big = Big { mantissa: UBig::from_u64(Wide::INFINITY.mantissa), exponent: Wide::INFINITY.exponent };

    #[inline]
    fn from_wide(value: Wide) -> Big {
        Big { mantissa: value.mantissa.into(), exponent: value.exponent }
    }

    #[inline]
    fn to_wide(&self, round: Round) -> Wide {
        if let Some(short) = Short::of(self) {
            return Wide::new(short.mantissa, short.exponent, round);
        }
        if !self.is_finite() {
            return Wide::INFINITY;
        }
        let excess = self.mantissa.bit_len() as i64 - 64;
        let top = u128::try_from(shift(&self.mantissa, -excess, round));
        Wide::new(top.expect("65 bits at most"), self.exponent + excess, round)
    }

    fn to_big(&self) -> Big {
        self.clone()
    }

    fn is_zero(&self) -> bool {
        self.mantissa.is_zero()
    }

    fn is_finite(&self) -> bool {
        self.exponent < Big::INFINITY.exponent
    }
}

impl Ord for Big {
    fn cmp(&self, other: &Big) -> Ordering {
        if let (Some(a), Some(b)) = (Short::of(self), Short::of(other)) {
            return a.cmp(&b);
        }
        self.magnitude().cmp(&other.magnitude()).then_with(|| {
            let power = -self.exponent.min(other.exponent);
            self.to_integer(power, Round::Down).cmp(&other.to_integer(power, Round::Down))
        })
    }
}

impl PartialOrd for Big {
    fn partial_cmp(&self, other: &Big) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Big {
    fn eq(&self, other: &Big) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Big {}

impl Arithmetic for Bits {
    type Number = Big;

    fn bits(self) -> usize {
        self.0
    }

    fn shorten(self, value: &Big, round: Round) -> Big {
        self.add(value, &Big::ZERO, round)
    }

    fn round(self, value: &Rational, round: Round) -> Big {
        if self.0 == SHORT_BITS
            && let Repr::Decimal { digits, exponent } = value.0
            && let Some(rounded) = Short::round_decimal(digits, exponent, round)
        {
            return rounded;
        }
        match value.0 {
            Repr::Decimal { digits, exponent } if exponent.unsigned_abs() as usize > self.0 => {
                let digits = Big { mantissa: digits.into(), exponent: 0 };
                self.mul(&digits, &self.power_of_ten(exponent.into(), round), round)
            }
            _ => {
                let (numerator, denominator) = value.unreduced_parts();
                self.quotient(&numerator, &denominator, 0, round)
            }
        }
    }

    fn add(self, a: &Big, b: &Big, round: Round) -> Big {
        if let Some((a, b)) = self.as_short(a, b) {
            return a.add(b, round);
        }
        if !a.is_finite() || !b.is_finite() {
            return Big::INFINITY;
        }
        let place = self.lowest_place(a, b);
        self.float(a.to_integer(-place, round) + b.to_integer(-place, round), place, round)
    }

    fn mul(self, a: &Big, b: &Big, round: Round) -> Big {
        if let Some((a, b)) = self.as_short(a, b) {
            a.mul(b, round)
        } else if a.is_zero() || b.is_zero() {
            Big::ZERO
        } else if !a.is_finite() || !b.is_finite() {
            Big::INFINITY
        } else {
            self.float(&a.mantissa * &b.mantissa, a.exponent + b.exponent, round)
        }
    }

    fn sub(self, a: &Big, b: &Big, round: Round) -> Big {
        if let Some((a, b)) = self.as_short(a, b) {
            return a.sub(b, round);
        }
        if !a.is_finite() {
            return Big::INFINITY;
        }
        let place = self.lowest_place(a, b);
        let (a, b) = (a.to_integer(-place, round), b.to_integer(-place, round.opposite()));
        if a <= b { Big::ZERO } else { self.float(a - b, place, round) }
    }

    fn div(self, a: &Big, b: &Big, round: Round) -> Big {
        if !a.is_finite() {
            return Big::INFINITY;
        }
        self.quotient(&a.mantissa, &b.mantissa, a.exponent - b.exponent, round)
    }

    fn sum(self, terms: impl Iterator<Item = Big>, round: Round) -> Big {
        let guarded = Bits(self.0 + 32);
        if self.0 == SHORT_BITS {
            let mut others = Big::ZERO;
            let shorts = terms.filter_map(|term| {
                let short = Short::of(&term);
                if short.is_none() {
                    others = guarded.add(&others, &term, round);
                }
                short
            });
            let total = Short::sum(shorts, round);
            return if others.is_zero() { total } else { self.add(&total, &others, round) };
        }
        let total = terms.reduce(|total, term| guarded.add(&total, &term, round));
        self.add(&total.unwrap_or(Big::ZERO), &Big::ZERO, round)
    }
}
