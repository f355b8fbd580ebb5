//! Turns logarithms into weights, to the nearest decimal of 17 digits.

use std::sync::LazyLock;

use dashu_int::UBig;

use super::parse::{MAX_EXPONENT, split_sign};
use super::rational::ten_to;
use super::{NumberError, Rational};

/// How the numbers in a file stand for weights.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scale {
    /// The weights themselves.
    #[default]
    Plain,
    /// Natural logarithms.
    Ln,
    /// Logarithms to base 10.
    Log10,
    /// Logarithms to base 2.
    Log2,
    /// Negated logarithms to base 2.
    Bits,
}

const DIGITS: i64 = 17;
/// The fractional bits of an exponent, which leave 20 for its whole part.
const POINT: usize = 107;
/// ln 2 · 2^128.
const LN_2: u128 = 0xb172_17f7_d1cf_79ab_c9e3_b398_03f2_f6af;
/// log2 e and log2 10, times 10^36.
const LOG2_E: u128 = 1_442_695_040_888_963_407_359_924_681_001_892_137;
const LOG2_10: u128 = 3_321_928_094_887_362_347_870_319_429_489_390_176;

/// 2^126 / k!, for a series that is right to 100 bits below ln 2.
static INVERSE_FACTORIALS: LazyLock<Vec<u128>> =
    LazyLock::new(|| (0..28).map(|k| (1 << 126) / (1..=k).product::<u128>()).collect());

impl Scale {
    pub(crate) const NAMES: &[(&str, Scale)] = &[
        ("plain", Scale::Plain),
        ("ln", Scale::Ln),
        ("log10", Scale::Log10),
        ("log2", Scale::Log2),
        ("bits", Scale::Bits),
    ];
    /// Reads one number of a file as a weight.
    #[inline]
    pub(crate) fn read(self, text: &str) -> Result<Rational, NumberError> {
        if self == Scale::Plain { text.parse() } else { self.read_logarithm(text.trim()) }
    }

    /// The weight that a finite logarithm stands for, unless it is past the limit of exponents.
    pub(crate) fn exponential(self, logarithm: f64) -> Option<Rational> {
        // No base is below 2, and this spares masks such as −1e30 the long arithmetic.
        let magnitude = Some(logarithm.abs()).filter(|magnitude| *magnitude < 4.0 * f64::from(MAX_EXPONENT))?;
        self.power(&Rational::from_f64(magnitude)?, (logarithm < 0.0) != (self == Scale::Bits)).ok()
    }

    fn read_logarithm(self, text: &str) -> Result<Rational, NumberError> {
        let (negative, magnitude) = split_sign(text);
        let below_one = negative != (self == Scale::Bits);
        if below_one && ["inf", "infinity"].iter().any(|name| magnitude.eq_ignore_ascii_case(name)) {
            return Ok(Rational::ZERO);
        }
        if magnitude.starts_with(['+', '-']) {
            return Err(NumberError::Unreadable);
        }
        // No logarithm is in the thousands often enough for its comma to be in doubt.
        self.power(&magnitude.replace(',', ".").parse()?, below_one)
    }

    /// The base to the power of `magnitude`, or of its negative.
    fn power(self, magnitude: &Rational, below_one: bool) -> Result<Rational, NumberError> {
        let (numerator, denominator) = magnitude.unreduced_parts();
        let factor = match self {
            Scale::Ln => LOG2_E,
            Scale::Log10 => LOG2_10,
            _ => 10u128.pow(36),
        };
        let binary = ((&numerator * factor) << POINT) / (&denominator * ten_to(36));
        let limit = (f64::from(MAX_EXPONENT) * std::f64::consts::LOG2_10) as i128 + 1;
        let binary = i128::try_from(binary)
            .ok()
            .filter(|binary| binary >> POINT < limit)
            .ok_or(NumberError::ExponentTooLarge)?;
        let binary = if below_one { -binary } else { binary };
        let whole = (binary >> POINT) as i64;
        let fraction = (binary as u128) << (128 - POINT);
        Ok(match self {
            Scale::Log2 | Scale::Bits if fraction == 0 && (&numerator % &denominator).is_zero() => {
                let power = UBig::ONE << whole.unsigned_abs() as usize;
                if whole < 0 { Rational::from_parts(UBig::ONE, power) } else { Rational::from_parts(power, UBig::ONE) }
            }
            _ => nearest_decimal(whole, fraction),
        })
    }
}

/// 2^(`whole` + `fraction` / 2^128).
fn nearest_decimal(whole: i64, fraction: u128) -> Rational {
    let exponent = high_product(fraction, LN_2);
    let mantissa = INVERSE_FACTORIALS.iter().rev().fold(0, |sum, term| term + high_product(sum, exponent));
    let mut scale = DIGITS - (whole as f64 * std::f64::consts::LOG10_2).floor() as i64;
    loop {
        let raise = |tens: i64, twos: i64| ten_to(tens.max(0) as usize) << twos.max(0) as usize;
        let doubled = raise(scale, whole - 125) * mantissa / raise(-scale, 125 - whole);
        match u64::try_from((doubled + UBig::ONE) >> 1) {
            Ok(mut digits) if digits <= 10u64.pow(DIGITS as u32) => {
                while digits.is_multiple_of(10) {
                    (digits, scale) = (digits / 10, scale - 1);
                }
                return Rational::decimal(digits, -scale as i32);
            }
            _ => scale -= 1,
        }
    }
}

/// a · b / 2^128, to within a few units.
fn high_product(a: u128, b: u128) -> u128 {
    let low = |value: u128| value & u128::from(u64::MAX);
    (a >> 64) * (b >> 64) + (((a >> 64) * low(b)) >> 64) + ((low(a) * (b >> 64)) >> 64)
}
