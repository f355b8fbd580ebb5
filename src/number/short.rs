//! [`Big`] floats of up to 128 bits, computed without allocation. The second rung of the ladder uses little else.

use std::sync::LazyLock;

use ethnum::U256;

use super::{Big, Bits, Round};

pub(crate) const SHORT_BITS: usize = 128;
/// Exponents up to this size cannot overflow or saturate in one operation.
const REACH: i64 = 1 << 40;
const TABLE_REACH: i32 = 400;
/// A sum keeps this many bits below its largest term, and as many above it.
const GUARD: u32 = 64;

/// Lower and upper bounds of the powers of ten from −`TABLE_REACH` to `TABLE_REACH`.
static POWERS_OF_TEN: LazyLock<Vec<[Option<Short>; 2]>> = LazyLock::new(|| {
    let bound = |power: i32, round| {
        let bits = Bits(SHORT_BITS);
        let guarded = bits.power_of_ten(power.into(), round);
        Short::of(&bits.float(guarded.mantissa, guarded.exponent, round))
    };
    (-TABLE_REACH..=TABLE_REACH).map(|power| [Round::Down, Round::Up].map(|round| bound(power, round))).collect()
});

/// `mantissa · 2^exponent`, with the mantissa's top bit set.
/// The order of the fields makes the derived comparison the numeric one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Short {
    pub exponent: i64,
    pub mantissa: u128,
}

/// `value / 2^by`, rounded to an integer.
#[inline(always)]
fn shift_right(value: U256, by: i64, round: Round) -> U256 {
    let (kept, lost) = match by {
        0..256 => (value >> by as u32, round == Round::Up && i64::from(value.trailing_zeros()) < by),
        _ => (U256::ZERO, round == Round::Up && value != 0),
    };
    kept + u128::from(lost)
}

/// Rounds `integer · 2^exponent`.
#[inline(always)]
fn rounded(integer: U256, exponent: i64, round: Round) -> Big {
    if integer == 0 {
        return super::Float::ZERO;
    }
    let spare = integer.leading_zeros();
    let (high, low) = (integer << spare).into_words();
    let (mantissa, carry) = high.overflowing_add(u128::from(round == Round::Up && low != 0));
    Big { mantissa: (mantissa | 1 << 127).into(), exponent: exponent + 128 - i64::from(spare) + i64::from(carry) }
}

impl Short {
    #[inline(always)]
    fn new(integer: u128, exponent: i64) -> Option<Short> {
        let spare = integer.leading_zeros();
        (integer != 0 && exponent.abs() <= REACH)
            .then(|| Short { exponent: exponent - i64::from(spare), mantissa: integer << spare })
    }

    /// The very same number, if it is positive, short enough and of moderate size.
    #[inline(always)]
    pub fn of(value: &Big) -> Option<Short> {
        Short::new(u128::try_from(&value.mantissa).ok()?, value.exponent)
    }

    /// Rounds `digits · 10^power`.
    #[inline]
    pub fn round_decimal(digits: u64, power: i32, round: Round) -> Option<Big> {
        let bounds = POWERS_OF_TEN.get(usize::try_from(power.checked_add(TABLE_REACH)?).ok()?)?;
        Some(Short::new(digits.into(), 0)?.mul(bounds[round as usize]?, round))
    }

    #[inline(always)]
    fn raised(self) -> U256 {
        U256::from(self.mantissa) << GUARD
    }

    #[inline(always)]
    pub fn mul(self, other: Short, round: Round) -> Big {
        rounded(U256::from(self.mantissa) * U256::from(other.mantissa), self.exponent + other.exponent, round)
    }

    #[inline]
    pub fn add(self, other: Short, round: Round) -> Big {
        let (large, small) = (self.max(other), self.min(other));
        let aligned = shift_right(small.raised(), large.exponent - small.exponent, round);
        rounded(large.raised() + aligned, large.exponent - i64::from(GUARD), round)
    }

    /// The difference, or 0 if it is negative.
    #[inline]
    pub fn sub(self, other: Short, round: Round) -> Big {
        if self <= other {
            return super::Float::ZERO;
        }
        let aligned = shift_right(other.raised(), self.exponent - other.exponent, round.opposite());
        rounded(self.raised() - aligned, self.exponent - i64::from(GUARD), round)
    }

    #[inline]
    pub fn sum(terms: impl Iterator<Item = Short>, round: Round) -> Big {
        let (mut total, mut exponent) = (U256::ZERO, -2 * REACH);
        for term in terms {
            if term.exponent > exponent {
                (total, exponent) = (shift_right(total, term.exponent - exponent, round), term.exponent);
            }
            total += shift_right(term.raised(), exponent - term.exponent, round);
        }
        rounded(total, exponent - i64::from(GUARD), round)
    }
}
