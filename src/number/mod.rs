//! Exact weights, and floats whose every operation rounds in a stated direction.
//!
//! No number here is negative. Sums and products are therefore monotone, and rounding each step
//! down (or up) bounds the whole expression from below (or above).

mod big;
mod binary;
mod decimal;
mod doubles;
mod guess;
mod logarithm;
mod parse;
mod rational;
mod short;
mod sum;
#[cfg(test)]
mod tests;
mod wide;

pub(crate) use big::{Big, Bits};
pub use decimal::Decimal;
pub(crate) use decimal::{WORD_DIGITS, double_toward};
pub(crate) use doubles::HardwareDoubles;
pub(crate) use guess::{fraction_near, small_fraction_near};
pub use logarithm::Scale;
pub use parse::NumberError;
pub(crate) use parse::{MAX_DIGITS, MAX_STORED_EXPONENT, plain_decimal, split_sign};
pub use rational::Rational;
pub(crate) use short::SHORT_BITS;
pub(crate) use sum::{ExactSum, rescale};
pub(crate) use wide::{Wide, Word};

/// The most digits of a number that is computed and not proved.
pub(crate) const ESTIMATE_DIGITS: usize = 12;

/// Printing this many digits beyond those asked for keeps the rounded bounds close enough.
pub(crate) const EXTRA_DIGITS: usize = 3;

/// Binary exponents stay within this range; beyond it a result saturates in the safe direction.
const EXPONENT_LIMIT: i64 = 1 << 58;

/// The side of the true result on which a rounded one lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Round {
    Down,
    Up,
}

impl Round {
    pub fn opposite(self) -> Round {
        match self {
            Round::Down => Round::Up,
            Round::Up => Round::Down,
        }
    }
}

/// A binary float in [0, ∞].
pub(crate) trait Float: Clone + Ord + Send + Sync + std::fmt::Debug {
    const ZERO: Self;
    const ONE: Self;
    const INFINITY: Self;

    fn from_wide(value: Wide) -> Self;
    fn to_wide(&self, round: Round) -> Wide;
    fn to_big(&self) -> Big;
    fn is_zero(&self) -> bool;
    fn is_finite(&self) -> bool;
}

/// The ledger believes an [`Arithmetic`], so none can be defined outside this folder.
mod sealed {
    pub trait Sealed {}
    impl Sealed for super::Word {}
    impl Sealed for super::Bits {}
}

/// Directed operations at one precision. Throughout, 0 · ∞ = 0.
pub(crate) trait Arithmetic: sealed::Sealed + Copy + Send + Sync {
    type Number: Float;

    fn bits(self) -> usize;
    /// The largest relative error of one operation.
    #[inline]
    fn last_place(self) -> Wide {
        Wide::power_of_two(1 - self.bits() as i64)
    }
    /// Rounds a float of any precision.
    fn shorten(self, value: &Big, round: Round) -> Self::Number;
    fn round(self, value: &Rational, round: Round) -> Self::Number;
    fn add(self, a: &Self::Number, b: &Self::Number, round: Round) -> Self::Number;
    fn mul(self, a: &Self::Number, b: &Self::Number, round: Round) -> Self::Number;
    /// max(a − b, 0), for a finite `b`.
    fn sub(self, a: &Self::Number, b: &Self::Number, round: Round) -> Self::Number;
    /// a / b, for a finite, positive `b`.
    fn div(self, a: &Self::Number, b: &Self::Number, round: Round) -> Self::Number;
    /// (a + b) / 2, rounded down.
    #[inline]
    fn middle(self, a: &Self::Number, b: &Self::Number) -> Self::Number {
        self.mul(&self.add(a, b, Round::Down), &Float::from_wide(Wide::power_of_two(-1)), Round::Down)
    }
    /// Adds with guard bits, so that the error does not grow with the number of terms.
    fn sum(self, terms: impl Iterator<Item = Self::Number>, round: Round) -> Self::Number;
}
