//! The rules that need exact arithmetic, because their claims hold with equality.

use std::cmp::Ordering;

use super::Weights;
use crate::number::Rational;
use crate::system::{Component, Exactly, Point};

/// Compares two vectors from the comparisons of their rows; `None` when rows disagree.
#[inline]
fn agree(mut rows: impl Iterator<Item = Ordering>) -> Option<Ordering> {
    rows.try_fold(Ordering::Equal, |so_far, row| (so_far.is_eq() || row != so_far.reverse()).then(|| so_far.then(row)))
}

/// Compares f(1) with 1, every input taken as 1.
/// With inputs of at most 1, `Equal` proves μ ≤ 1, and `Less` proves μ < 1 in every row.
#[inline]
pub(crate) fn sums_against_one(component: Component) -> Option<Ordering> {
    agree(component.slots().map(|slot| component.system().row_sum(slot).cmp_one()))
}

/// f(q) = q, which proves μ ≤ q. With ρ(J(q)) ≤ 1 as well, μ = q.
#[inline]
pub(crate) fn is_fixed_point(point: &Point<Rational>) -> bool {
    point.own.len() == point.component.len()
        && point.own.iter().enumerate().all(|(row, value)| point.value(Exactly, row) == *value)
}

/// Compares ρ(J(x)) with 1 by comparing J(x) v with v, for some v ≠ 0.
///
/// At a positive x the Jacobian is irreducible, and the answer is exact. At any x,
/// `Equal` and `Greater` prove ρ ≥ 1; at x = 0 that makes μ infinite.
#[inline]
pub(crate) fn compare_radius(point: &Point<Rational>, direction: &[Rational], weights: Weights) -> Option<Ordering> {
    if direction.len() != point.component.len() || direction.iter().all(Rational::is_zero) {
        return None;
    }
    agree(direction.iter().enumerate().map(|(row, own)| {
        let image = point.derivative(Exactly, row, direction);
        match weights {
            Weights::AsWritten => image.cmp(own),
            Weights::Rescaled => image.cmp(&point.value(Exactly, row).times(own)),
        }
    }))
}
