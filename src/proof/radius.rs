//! Compares the spectral radius ρ of a matrix M ≥ 0 with 1, by comparing M v with v.
//!
//! If M is irreducible and v ≠ 0, then M v ≤ v gives ρ ≤ 1, and M v ≥ v gives ρ ≥ 1. One strict row
//! makes either strict. A component's Jacobian is irreducible at every positive point.

use std::cmp::Ordering;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::precision::Precision;
use super::step::{Direction, ProposedDirection};
use crate::number::Round::{Down, Up};
use crate::number::{Rational, Round};
use crate::parallel;
use crate::system::{Component, Exactly, SystemSemiring};

/// Whether the vector has one finite entry for each row.
#[inline]
pub(super) fn fits<P: Precision>(component: Component, vector: &[P::Bound]) -> bool {
    vector.len() == component.len() && vector.iter().all(|entry| *entry < P::INFINITY)
}

/// Whether a direction fits, and is not 0.
#[inline]
pub(super) fn is_direction<P: Precision>(component: Component, direction: ProposedDirection<P::Bound>) -> bool {
    match direction {
        Direction::Exact(v) => v.len() == component.len() && !v.iter().all(Rational::is_zero),
        Direction::Rounded(v) => fits::<P>(component, v) && v.iter().any(|entry| *entry > P::ZERO),
    }
}

/// `wanted` if some row compares like that and none the other way; `Equal` if all rows are equal.
#[inline]
pub(super) fn rows_agree(
    component: Component,
    wanted: Ordering,
    compare: impl Fn(usize) -> Ordering + Sync + Send,
) -> Option<Ordering> {
    let is_strict = AtomicBool::new(false);
    let agree = parallel::all(0..component.len(), component.size(), |row| {
        let order = compare(row);
        if order == wanted && !is_strict.load(Relaxed) {
            is_strict.store(true, Relaxed);
        }
        order != wanted.reverse()
    });
    agree.then(|| if is_strict.into_inner() { wanted } else { Ordering::Equal })
}

/// How ρ compares with 1. `compare(row, side)` compares the row of M v, rounded to that side, with that of v.
#[inline]
fn radius(component: Component, compare: impl Fn(usize, Round) -> Ordering + Sync + Send) -> Option<Ordering> {
    let at_most = rows_agree(component, Ordering::Less, |row| compare(row, Up));
    if at_most == Some(Ordering::Less) {
        return at_most;
    }
    rows_agree(component, Ordering::Greater, |row| compare(row, Down))
        .filter(|at_least| at_least.is_gt() || at_most.is_some())
}

/// How ρ(J(1)) compares with 1, with every input at 1 and every row divided by its sum.
pub(crate) fn rescaled_radius<P: Precision>(
    precision: P,
    component: Component,
    direction: ProposedDirection<P::Bound>,
) -> Option<Ordering> {
    /// The row of J(1) v, and that of v times the row's sum.
    fn compare<S: SystemSemiring<Value: Ord>>(
        component: Component,
        row: usize,
        v: &[S::Value],
        (left, right): (S, S),
    ) -> Ordering {
        let image = left.sum(component.terms(row).filter_map(|term| {
            let own = term.factors.iter().filter_map(|&slot| component.own(slot)).map(|column| v[column].clone());
            own.reduce(|sum, entry| left.add(&sum, &entry)).map(|sum| left.mul(&left.weight(term.weight), &sum))
        }));
        image.cmp(&right.mul(&right.sum(component.terms(row).map(|term| right.weight(term.weight))), &v[row]))
    }
    if !component.is_recursive() || !is_direction::<P>(component, direction) {
        return None;
    }
    radius(component, |row, side| match direction {
        Direction::Exact(v) => compare(component, row, v, (Exactly, Exactly)),
        Direction::Rounded(v) => {
            compare(component, row, v, (precision.toward(side), precision.toward(side.opposite())))
        }
    })
}
