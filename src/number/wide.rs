//! The first rung of the ladder: 64 bits of mantissa and 64 of exponent, in integer arithmetic.

use std::sync::LazyLock;

use super::rational::Repr;
use super::{Arithmetic, Big, Bits, EXPONENT_LIMIT, Float, Rational, Round};

/// `mantissa · 2^exponent`, with the mantissa's top bit set unless the value is zero.
/// The order of the fields makes the derived comparison the numeric one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Wide {
    pub(super) exponent: i64,
    pub(super) mantissa: u64,
}

/// The arithmetic of [`Wide`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Word;

const TOP: u64 = 1 << 63;
/// No product saturates while the exponents of its factors sum to at most this, in magnitude.
const SAFE_EXPONENT: i64 = EXPONENT_LIMIT - 128;
const TABLE_REACH: i64 = 400;

/// Lower and upper bounds of the powers of ten from −`TABLE_REACH` to `TABLE_REACH`.
static POWERS_OF_TEN: LazyLock<Vec<[Wide; 2]>> = LazyLock::new(|| {
    (-TABLE_REACH..=TABLE_REACH)
        .map(|power| [Round::Down, Round::Up].map(|round| compute_power_of_ten(power, round)))
        .collect()
});

#[cold]
fn compute_power_of_ten(power: i64, round: Round) -> Wide {
    Bits(128).power_of_ten(power, round).to_wide(round)
}

/// `value / 2^by`, rounded to an integer, for a value below 2^127.
#[inline(always)]
fn shift_right(value: u128, by: i64, round: Round) -> u128 {
    // ⌈v / d⌉ = ⌊(v − 1) / d⌋ + 1 for a positive v.
    let rounds_up = u128::from((round == Round::Up) & (value != 0));
    ((value - rounds_up) >> (by as u64).min(127)) + rounds_up
}

impl Wide {
    /// Where results that are rounded down saturate.
    pub const LARGEST: Wide = Wide { exponent: EXPONENT_LIMIT, mantissa: TOP };

    /// Rounds `integer · 2^exponent`.
    #[inline]
    pub fn new(integer: u128, exponent: i64, round: Round) -> Wide {
        if integer == 0 {
            return Wide::ZERO;
        }
        let spare = integer.leading_zeros();
        Wide::from_normalized(integer << spare, exponent - i64::from(spare), round)
    }

    #[inline(always)]
    fn from_normalized(integer: u128, exponent: i64, round: Round) -> Wide {
        let rounds_up = round == Round::Up && integer as u64 != 0;
        let (mantissa, carry) = ((integer >> 64) as u64).overflowing_add(u64::from(rounds_up));
        let exponent = exponent + 64 + i64::from(carry);
        if exponent.abs() > EXPONENT_LIMIT {
            return Wide::saturate(exponent > 0, round);
        }
        Wide { exponent, mantissa: mantissa | TOP }
    }

    #[cold]
    pub(super) fn saturate(too_large: bool, round: Round) -> Wide {
        match (too_large, round) {
            (true, Round::Up) => Wide::INFINITY,
            (true, Round::Down) => Wide::LARGEST,
            (false, Round::Up) => Wide { exponent: 1 - EXPONENT_LIMIT, mantissa: TOP },
            (false, Round::Down) => Wide::ZERO,
        }
    }

    #[inline]
    pub fn from_count(count: usize) -> Wide {
        Wide::exactly(count as u64, 0)
    }

    /// `integer · 2^exponent`.
    #[inline(always)]
    fn exactly(integer: u64, exponent: i32) -> Wide {
        let spare = integer.leading_zeros();
        match integer {
            0 => Wide::ZERO,
            _ => Wide { exponent: i64::from(exponent) - i64::from(spare), mantissa: integer << spare },
        }
    }

    #[inline]
    pub fn power_of_two(power: i64) -> Wide {
        Wide::new(1, power, Round::Down)
    }

    #[inline(always)]
    pub fn power_of_ten(power: i64, round: Round) -> Wide {
        if power.abs() > TABLE_REACH {
            return compute_power_of_ten(power, round);
        }
        POWERS_OF_TEN[(power + TABLE_REACH) as usize][round as usize]
    }

    /// The magnitude of `value`, exactly. NaN becomes infinity.
    #[inline]
    pub fn from_f64(value: f64) -> Wide {
        let fraction = value.to_bits() & ((1 << 52) - 1);
        match (value.to_bits() >> 52) & 0x7ff {
            0x7ff => Wide::INFINITY,
            0 => Wide::exactly(fraction, -1074),
            biased => Wide::exactly(fraction | 1 << 52, biased as i32 - 1075),
        }
    }

    /// A double close to `self · 2^shift`, flushed to zero below the normal range. No bound.
    #[inline]
    pub fn approximate(self, shift: i64) -> f64 {
        match self.log2_floor() + shift {
            ..-1022 => 0.0,
            1024.. => f64::INFINITY,
            power => self.significand() * f64::from_bits(((power + 1023) as u64) << 52),
        }
    }

    /// A double close to `self / divisor · 2^shift`. No bound.
    #[inline]
    pub fn ratio(self, divisor: Wide, shift: i64) -> f64 {
        self.approximate(shift - divisor.log2_floor()) / divisor.significand()
    }

    #[inline]
    fn significand(self) -> f64 {
        (self.mantissa >> 1) as i64 as f64 / (1u64 << 62) as f64
    }

    #[inline]
    pub fn log2_floor(self) -> i64 {
        self.exponent + 63
    }

    /// An approximate natural logarithm.
    pub fn ln(self) -> f64 {
        match self.log2_floor() {
            _ if self.is_zero() => f64::NEG_INFINITY,
            _ if !self.is_finite() => f64::INFINITY,
            -1000..1000 => self.approximate(0).ln(),
            power => self.significand().ln() + power as f64 * std::f64::consts::LN_2,
        }
    }

    /// An approximate e^`logarithm`.
    pub fn exp(logarithm: f64) -> Wide {
        if logarithm.abs() < 700.0 || !logarithm.is_finite() {
            return Wide::from_f64(logarithm.exp());
        }
        let power = (logarithm / std::f64::consts::LN_2).round().clamp(-1e17, 1e17);
        Wide::from_f64((logarithm - power * std::f64::consts::LN_2).clamp(-1.0, 1.0).exp())
            .mul(Wide::power_of_two(power as i64), Round::Down)
    }

    /// How many digits, up to `most`, a number with this relative error has to within one unit.
    pub fn known_digits(self, most: usize) -> usize {
        (1..=most).rev().find(|&digits| self <= Wide::power_of_ten(-(digits as i64), Round::Down)).unwrap_or(0)
    }

    /// An approximate square root.
    pub fn sqrt(self) -> Wide {
        if self.is_zero() || !self.is_finite() {
            return self;
        }
        let half = self.log2_floor() / 2;
        Wide::from_f64(self.approximate(-2 * half).sqrt()).mul(Wide::power_of_two(half), Round::Down)
    }

    /// Rounds to an integer, for values below 2^64.
    #[inline]
    pub(super) fn to_integer(self, round: Round) -> u64 {
        shift_right(u128::from(self.mantissa), -self.exponent, round) as u64
    }

    #[inline(always)]
    pub fn mul(self, other: Wide, round: Round) -> Wide {
        let exponent = self.exponent + other.exponent;
        if !(-SAFE_EXPONENT..=SAFE_EXPONENT).contains(&exponent) {
            return self.mul_at_the_limits(other, round);
        }
        let product = u128::from(self.mantissa) * u128::from(other.mantissa);
        let (high, low) = ((product >> 64) as u64, product as u64);
        // The product of two mantissas has its top bit in one of two places, and no branch could predict which.
        let short = !high >> 63;
        let (high, low) = ((high << short) | (low >> 63 & short), low << short);
        let (mantissa, carry) = high.overflowing_add(u64::from((round == Round::Up) & (low != 0)));
        Wide { exponent: exponent + 64 - short as i64 + i64::from(carry), mantissa: mantissa | TOP }
    }

    #[inline(never)]
    fn mul_at_the_limits(self, other: Wide, round: Round) -> Wide {
        let exponent = self.exponent + other.exponent;
        // The exponents of zero and infinity make every sum that involves them this large.
        if exponent.abs() > 2 * EXPONENT_LIMIT {
            let is_zero = self.is_zero() || other.is_zero();
            return if is_zero { Wide::ZERO } else { Wide::INFINITY };
        }
        Wide::new(u128::from(self.mantissa) * u128::from(other.mantissa), exponent, round)
    }

    #[inline]
    pub fn add(self, other: Wide, round: Round) -> Wide {
        let (large, small) = if self.exponent >= other.exponent { (self, other) } else { (other, self) };
        if !large.is_finite() {
            return large;
        }
        let aligned = shift_right(small.raised(63), large.exponent - small.exponent, round);
        Wide::new(large.raised(63) + aligned, large.exponent - 63, round)
    }

    #[inline]
    pub fn sub(self, other: Wide, round: Round) -> Wide {
        if self <= other {
            return Wide::ZERO;
        }
        if !self.is_finite() {
            return self;
        }
        let aligned = shift_right(other.raised(63), self.exponent - other.exponent, round.opposite());
        Wide::new(self.raised(63) - aligned, self.exponent - 63, round)
    }

    #[inline]
    pub fn div(self, divisor: Wide, round: Round) -> Wide {
        if !self.is_finite() {
            return self;
        }
        let quotient = divide(self.raised(64), divisor.mantissa, round);
        Wide::new(quotient, self.exponent - 64 - divisor.exponent, round)
    }

    /// Σ a[k] · b[n − 1 − k] for finite numbers, rounded down.
    #[inline]
    pub fn convolution(a: &[Wide], b: &[Wide]) -> Wide {
        // A product's top bits lie this far below the top of the sum, which leaves room for any length.
        const HEADROOM: i64 = 32;
        let pairs = || a.iter().zip(b.iter().rev());
        let largest = pairs().map(|(a, b)| a.exponent + b.exponent).max().unwrap_or(Wide::ZERO.exponent);
        if largest < -2 * EXPONENT_LIMIT {
            return Wide::ZERO;
        }
        let aligned = |(a, b): (&Wide, &Wide)| {
            let by = (largest - (a.exponent + b.exponent) + HEADROOM).min(i64::from(u128::BITS - 1));
            (u128::from(a.mantissa) * u128::from(b.mantissa)) >> by
        };
        Wide::new(pairs().map(aligned).sum(), largest + HEADROOM, Round::Down)
    }

    #[inline]
    fn raised(self, bits: u32) -> u128 {
        u128::from(self.mantissa) << bits
    }
}

fn divide(dividend: u128, divisor: u64, round: Round) -> u128 {
    match round {
        Round::Down => dividend / u128::from(divisor),
        Round::Up => dividend.div_ceil(u128::from(divisor)),
    }
}

impl Float for Wide {
    const ZERO: Wide = Wide { exponent: -8 * EXPONENT_LIMIT, mantissa: 0 };
    const ONE: Wide = Wide { exponent: -63, mantissa: TOP };
    const INFINITY: Wide = Wide { exponent: 4 * EXPONENT_LIMIT, mantissa: TOP };

    #[inline]
    fn from_wide(value: Wide) -> Wide {
        value
    }

    #[inline]
    fn to_wide(&self, _: Round) -> Wide {
        *self
    }

    fn to_big(&self) -> Big {
        Big::from_wide(*self)
    }

    #[inline]
    fn is_zero(&self) -> bool {
        self.mantissa == 0
    }

    #[inline]
    fn is_finite(&self) -> bool {
        self.exponent <= EXPONENT_LIMIT
    }
}

impl Arithmetic for Word {
    type Number = Wide;

    fn bits(self) -> usize {
        64
    }

    fn shorten(self, value: &Big, round: Round) -> Wide {
        value.to_wide(round)
    }

    #[inline(always)]
    fn round(self, value: &Rational, round: Round) -> Wide {
        let whole = |integer: u64| Wide::exactly(integer, 0);
        match value.0 {
            Repr::Decimal { digits, exponent } => whole(digits).mul(Wide::power_of_ten(exponent.into(), round), round),
            Repr::Ratio { numerator, denominator } => whole(numerator).div(whole(denominator.into()), round),
            Repr::Binary { mantissa, exponent } => Wide::exactly(mantissa, exponent),
            Repr::Big(_) => Bits(64).round(value, round).to_wide(round),
        }
    }

    #[inline]
    fn add(self, a: &Wide, b: &Wide, round: Round) -> Wide {
        a.add(*b, round)
    }

    #[inline]
    fn mul(self, a: &Wide, b: &Wide, round: Round) -> Wide {
        a.mul(*b, round)
    }

    #[inline]
    fn sub(self, a: &Wide, b: &Wide, round: Round) -> Wide {
        a.sub(*b, round)
    }

    fn div(self, a: &Wide, b: &Wide, round: Round) -> Wide {
        a.div(*b, round)
    }

    /// Keeps 31 guard bits below the largest term and 33 above it, enough for any row.
    #[inline]
    fn sum(self, terms: impl Iterator<Item = Wide>, round: Round) -> Wide {
        let (mut total, mut exponent) = (0, Wide::ZERO.exponent);
        for term in terms {
            let largest = exponent.max(term.exponent);
            total = shift_right(total, largest - exponent, round)
                + shift_right(term.raised(31), largest - term.exponent, round);
            exponent = largest;
        }
        if exponent > EXPONENT_LIMIT {
            return Wide::INFINITY;
        }
        Wide::new(total, exponent - 31, round)
    }
}
