//! Relative differences and changes, which mean the same at every scale.

use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Float, Round, Wide};

/// A relative change that is safely larger than the rounding error of one evaluation.
#[inline]
pub(super) fn margin(arithmetic: impl Arithmetic, degree: usize) -> Wide {
    Wide::new(degree as u128 + 2, 3 - arithmetic.bits() as i64, Up)
}

/// `value · (1 ∓ relative)`.
#[inline]
pub(super) fn perturbed<A: Arithmetic>(arithmetic: A, value: &A::Number, relative: Wide, side: Round) -> A::Number {
    let change = arithmetic.mul(value, &Float::from_wide(relative), Up);
    match side {
        Down => arithmetic.sub(value, &change, Down),
        Up => arithmetic.add(value, &change, Up),
    }
}

/// |a − b|.
#[inline]
pub(super) fn distance<A: Arithmetic>(arithmetic: A, a: &A::Number, b: &A::Number) -> Wide {
    arithmetic.sub(a.max(b), a.min(b), Up).to_wide(Up)
}

/// (`target` / x − 1) · 2^`shift`.
#[inline]
pub(super) fn relative_gap<A: Arithmetic>(arithmetic: A, target: &A::Number, x: &A::Number, shift: i64) -> f64 {
    let size = distance(arithmetic, target, x).ratio(x.to_wide(Down), shift);
    if target < x { -size } else { size }
}

/// The binary logarithm of the largest |a / x − 1|, to within 1.
pub(super) fn largest_gap<A: Arithmetic>(arithmetic: A, a: &[A::Number], x: &[A::Number]) -> i64 {
    let gap = |(a, x): (&A::Number, &A::Number)| distance(arithmetic, a, x).log2_floor() - x.to_wide(Down).log2_floor();
    a.iter().zip(x).map(gap).max().unwrap_or(0).clamp(-(1 << 56), 1 << 56)
}

/// x · (1 + `relative` · 2^`power`).
#[inline]
pub(super) fn moved<A: Arithmetic>(arithmetic: A, x: &A::Number, relative: f64, power: i64) -> A::Number {
    let size = Wide::from_f64(relative).mul(Wide::power_of_two(power), Down);
    perturbed(arithmetic, x, size, if relative < 0.0 { Down } else { Up })
}

/// x times a vector of doubles, row by row.
pub(super) fn scaled<A: Arithmetic>(arithmetic: A, x: &[A::Number], by: &[f64]) -> Vec<A::Number> {
    x.iter().zip(by).map(|(x, &by)| arithmetic.mul(x, &Float::from_wide(Wide::from_f64(by)), Down)).collect()
}
