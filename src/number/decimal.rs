//! Decimal numbers for output, rounded in a stated direction.

use std::f64::consts::{LOG2_10, LOG10_2};
use std::fmt;

use dashu_int::UBig;

use super::big::divide;
use super::rational::{TENS, ten_to};
use super::{Arithmetic, Big, Bits, Float, Rational, Round, Wide, Word};
use crate::error::{Error, Result};

/// A decimal number in [0, ∞], of any length and any magnitude, as results are printed.
///
/// It prints as `0.25`, `1e-4096` or `inf`.
#[derive(Clone, PartialEq, Eq)]
pub struct Decimal {
    /// Never ends in a zero, so that equal values have equal fields.
    digits: UBig,
    exponent: i64,
}

/// The most significant digits that the 64-bit path delivers.
pub(crate) const WORD_DIGITS: usize = 16;
/// Up to this binary exponent, a value is scaled by one power of ten.
const MODERATE_EXPONENT: i64 = 1200;

impl Decimal {
    pub(crate) const ZERO: Decimal = Decimal { digits: UBig::ZERO, exponent: 0 };
    pub(crate) const INFINITY: Decimal = Decimal { digits: UBig::ONE, exponent: i64::MAX };

    /// `digits · 10^exponent`.
    pub(crate) fn new(mut digits: UBig, exponent: i64) -> Decimal {
        if let Ok(small) = u64::try_from(&digits) {
            return Decimal::from_word(small, exponent);
        }
        let zeros = if &digits % 10u8 == 0 { digits.remove(&UBig::from(10u8)).unwrap_or(0) } else { 0 };
        Decimal { digits, exponent: exponent + zeros as i64 }
    }

    #[inline]
    pub(crate) fn from_word(mut digits: u64, mut exponent: i64) -> Decimal {
        if digits == 0 {
            return Decimal::ZERO;
        }
        if digits.is_multiple_of(10) {
            for (power, zeros) in [(10u64.pow(16), 16), (100_000_000, 8), (10_000, 4), (100, 2), (10, 1)] {
                if digits.is_multiple_of(power) {
                    (digits, exponent) = (digits / power, exponent + zeros);
                }
            }
        }
        Decimal { digits: digits.into(), exponent }
    }

    /// Rounds to `significant` digits, in a direction or else to about the nearest.
    #[inline]
    pub(crate) fn from_float(value: &impl Float, significant: usize, round: Option<Round>) -> Decimal {
        if value.is_zero() {
            return Decimal::ZERO;
        }
        if !value.is_finite() {
            return Decimal::INFINITY;
        }
        let direction = round.unwrap_or(Round::Down);
        let wide = value.to_wide(direction);
        if wide.log2_floor().abs() > MODERATE_EXPONENT {
            return Decimal::from_big(&value.to_big(), significant, round);
        }
        // The scaled value has one or two digits too many.
        let scale = significant as i64 - ((wide.log2_floor() * 78_913) >> 18);
        if significant > WORD_DIGITS {
            let value = value.to_big();
            let Ok(power) = usize::try_from(scale) else { return Decimal::from_big(&value, significant, round) };
            let scaled = Big { mantissa: value.mantissa * ten_to(power), exponent: value.exponent };
            return Decimal::new(scaled.to_integer(0, direction), -scale).rounded(significant, round);
        }
        let scaled = wide.mul(Wide::power_of_ten(scale, direction), direction).to_integer(direction);
        let shorten = |unit: u64| match round {
            Some(Round::Down) => scaled / unit,
            Some(Round::Up) => scaled.div_ceil(unit),
            None => (scaled + unit / 2) / unit,
        };
        if u128::from(scaled) < TENS[significant + 1] {
            Decimal::from_word(shorten(10), 1 - scale)
        } else {
            Decimal::from_word(shorten(100), 2 - scale)
        }
    }

    fn from_big(value: &Big, significant: usize, round: Option<Round>) -> Decimal {
        // The guard digits cover the error of a logarithm in doubles at the largest exponents.
        let length = significant + 50;
        let scale = length as i64 - (value.magnitude() as f64 * LOG10_2) as i64;
        let bits = Bits((length as f64 * LOG2_10) as usize);
        let direction = round.unwrap_or(Round::Down);
        // Two halves, since the whole power may lie beyond the range of exponents.
        let scaled = [scale / 2, scale - scale / 2]
            .iter()
            .fold(value.clone(), |value, &half| bits.mul(&value, &bits.power_of_ten(half, direction), direction));
        Decimal::new(scaled.to_integer(0, direction), -scale).rounded(significant, round)
    }

    /// Like [`Decimal::from_float`], and exact whenever `significant` digits hold the value.
    pub(crate) fn from_rational(value: &Rational, significant: usize, round: Option<Round>) -> Decimal {
        if value.is_zero() {
            return Decimal::ZERO;
        }
        let (numerator, denominator) = value.unreduced_parts();
        let magnitude = Word.round(value, Round::Down).log2_floor() as f64 * LOG10_2;
        let scale = significant as i64 + 2 - magnitude as i64;
        let power = ten_to(scale.unsigned_abs() as usize);
        let direction = round.unwrap_or(Round::Down);
        let digits = match scale {
            0.. => divide(numerator * power, &denominator, direction),
            _ => divide(numerator, &(denominator * power), direction),
        };
        Decimal::new(digits, -scale).rounded(significant, round)
    }

    /// At most `significant` digits, in a direction or else the nearest.
    pub(crate) fn rounded(self, significant: usize, round: Option<Round>) -> Decimal {
        let excess = self.length().saturating_sub(significant);
        if excess == 0 {
            return self;
        }
        let unit = ten_to(excess);
        let digits = match round {
            Some(round) => divide(self.digits, &unit, round),
            None => (self.digits + (&unit >> 1)) / unit,
        };
        Decimal::new(digits, self.exponent + excess as i64)
    }

    /// The number of significant digits.
    #[inline]
    pub(crate) fn length(&self) -> usize {
        match u64::try_from(&self.digits) {
            Ok(small) => small.checked_ilog10().unwrap_or(0) as usize + 1,
            Err(_) => match u128::try_from(&self.digits) {
                Ok(medium) => TENS.partition_point(|&power| power <= medium),
                Err(_) => self.digits.ilog(&UBig::from(10u8)) + 1,
            },
        }
    }

    /// Whether this is not infinity.
    pub fn is_finite(&self) -> bool {
        self.exponent != i64::MAX
    }

    /// The same number as a weight, if it is within the limits of one.
    pub(crate) fn to_weight(&self) -> Result<Rational> {
        if self.exponent.saturating_add(self.length() as i64 - 1).abs() > super::parse::MAX_EXPONENT.into() {
            return Err(Error::Refused(format!("the weight {self} {}", super::NumberError::ExponentTooLarge)));
        }
        Ok(Rational::big_decimal(self.digits.clone(), self.exponent as i32))
    }

    /// The nearest double, which is 0 or infinity beyond their range.
    pub fn to_f64(&self) -> f64 {
        self.to_string().parse().unwrap_or(f64::NAN)
    }

    /// A number of at most 1, with all its leading zeros.
    pub(crate) fn without_exponent(&self) -> String {
        let digits = self.digits.to_string();
        match usize::try_from(-self.exponent).ok().and_then(|places| places.checked_sub(digits.len())) {
            Some(zeros) => format!("0.{}{digits}", "0".repeat(zeros)),
            None => self.to_string(),
        }
    }

    /// Appends the number, in the plain form for moderate sizes and with an exponent for others.
    #[inline]
    pub(crate) fn push_to(&self, text: &mut String) {
        if !self.is_finite() {
            return text.push_str("inf");
        }
        let mut buffer = itoa::Buffer::new();
        let digits = match u64::try_from(&self.digits) {
            Ok(small) => buffer.format(small),
            Err(_) => match u128::try_from(&self.digits) {
                Ok(medium) => buffer.format(medium),
                Err(_) => &self.digits.to_string(),
            },
        };
        let whole = digits.len() as i64 + self.exponent;
        match whole {
            -4..=0 => text.extend([&"0.0000"[..(2 - whole) as usize], digits]),
            1..=16 if self.exponent >= 0 => text.extend([digits, &"000000000000000"[..self.exponent as usize]]),
            1..=16 => text.extend([&digits[..whole as usize], ".", &digits[whole as usize..]]),
            _ => {
                let point = if digits.len() > 1 { "." } else { "" };
                text.extend([&digits[..1], point, &digits[1..], "e", itoa::Buffer::new().format(whole - 1)]);
            }
        }
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut text = String::new();
        self.push_to(&mut text);
        formatter.pad(&text)
    }
}

impl fmt::Debug for Decimal {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

/// The nearest double on one side of a decimal. One that is too long to compare gets the next double out.
pub(crate) fn double_toward(text: &str, side: Round) -> Option<f64> {
    let nearest: f64 = text.parse().ok()?;
    let order =
        Rational::from_f64(nearest).zip(text.parse::<Rational>().ok()).map(|(double, exact)| double.cmp(&exact));
    Some(match side {
        _ if text == "inf" => nearest,
        Round::Down if order.is_none_or(|order| order.is_gt()) => nearest.next_down().max(0.0),
        Round::Up if order.is_none_or(|order| order.is_lt()) => nearest.next_up(),
        _ => nearest,
    })
}
