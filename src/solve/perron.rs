//! Finds vectors that show on which side of 1 a spectral radius lies.

use std::cmp::Ordering;

use super::evidence::Vector;
use super::stepper::{jacobian_pattern, scaled, write_scaled_jacobian};
use super::{Context, exact};
use crate::linalg::{Solver, max_norm};
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Float, Rational, Wide};
use crate::parallel;
use crate::proof::{self, Checker, Weights};
use crate::system::{Component, Directed, Point};

/// Ratios closer to 1 than this may be rounding noise.
const CLEAR: f64 = 1e-11;
const POWER_STEPS: usize = 24;

/// Proves how ρ(J) at a positive, exact point compares with 1, and returns the witness too.
pub(super) fn compare<A: Arithmetic>(
    checker: Checker<A>,
    point: &Point<Rational>,
    weights: Weights,
    hint: Option<Vec<f64>>,
    context: &Context,
) -> Option<(Ordering, Vector)> {
    let Checker { arithmetic, component, .. } = checker;
    let prove_exactly =
        |direction: Vec<Rational>| Some((proof::compare_radius(point, &direction, weights)?, Vector::Exact(direction)));
    if component.len() == 1 {
        return prove_exactly(vec![Rational::ONE]);
    }
    let [below, above] =
        [Down, Up].map(|side| point.own.iter().map(|value| arithmetic.round(value, side)).collect::<Vec<_>>());
    let rounded = component.at(checker.lower_inputs, &below);
    let pattern = jacobian_pattern(component);
    let mut solver = Solver::new(&pattern, context.settings.linear_solver);
    let divisor = |row: usize| match weights {
        Weights::AsWritten => below[row].to_wide(Down),
        Weights::Rescaled => rounded.value(Directed(arithmetic, Down), row).to_wide(Down),
    };
    write_scaled_jacobian(component, &mut solver, |slot| rounded.get(slot).to_wide(Down), divisor);
    if let Some((side, direction)) = witness(&mut solver, hint) {
        let direction = scaled(arithmetic, &below, &direction);
        let holds = if side.is_lt() {
            checker.contracts(&above, &direction, weights)
        } else {
            checker.expands(&below, &direction, weights)
        };
        if holds {
            return Some((side, Vector::of(if context.settings.keep_evidence { &direction } else { &[] })));
        }
    }
    exact::radius_witnesses(point, weights, &pattern, context).find_map(prove_exactly)
}

fn apply(solver: &Solver, vector: &[f64]) -> Vec<f64> {
    let (pattern, values) = (solver.pattern(), solver.values());
    parallel::map(0..vector.len(), values.len(), |row| pattern.dot(values, row, vector))
}

/// Power iteration on I + J, which settles every matrix whose radius is far from 1.
fn power_witness(solver: &Solver, mut vector: Vec<f64>, steps: usize) -> Option<(Ordering, Vec<f64>)> {
    let grows = |own: f64, image: f64| own == 0.0 || image > own * (1.0 + CLEAR);
    for _ in 0..steps {
        let image = apply(solver, &vector);
        let rows = || vector.iter().copied().zip(image.iter().copied());
        if rows().all(|(own, image)| image < own * (1.0 - CLEAR)) {
            return Some((Ordering::Less, vector));
        }
        if rows().all(|(own, image)| grows(own, image)) {
            break;
        }
        let scale = max_norm(&image) + max_norm(&vector);
        vector = rows().map(|(own, image)| (own + image.min(1e300)) / scale.min(1e300)).collect();
    }
    // A part of the matrix that grows by itself is enough.
    for _ in 0..steps {
        let image = apply(solver, &vector);
        let shrinking = vector.iter_mut().zip(image).filter(|(own, image)| !grows(**own, *image));
        if shrinking.map(|(own, _)| *own = 0.0).count() == 0 {
            break;
        }
    }
    let holds =
        max_norm(&vector) > 0.0 && vector.iter().zip(apply(solver, &vector)).all(|(&own, image)| grows(own, image));
    holds.then_some((Ordering::Greater, vector))
}

/// A vector that the solver's matrix seems to contract (`Less`) or to expand (`Greater`).
pub(super) fn witness(solver: &mut Solver, hint: Option<Vec<f64>>) -> Option<(Ordering, Vec<f64>)> {
    let from_hint =
        hint.filter(|hint| hint.iter().all(|&entry| entry > 1e-9)).and_then(|hint| power_witness(solver, hint, 2));
    from_hint.or_else(|| power_witness(solver, vec![1.0; solver.pattern().len()], POWER_STEPS)).or_else(|| {
        // J w = w − 1, so J contracts a positive w, and expands the negative part of any other.
        let ones = solver.solve_ones()?;
        Some(if ones.iter().all(|&entry| entry > 0.0) {
            (Ordering::Less, ones)
        } else {
            (Ordering::Greater, ones.iter().map(|entry| (-entry).max(0.0)).collect())
        })
    })
}

pub(super) fn seems_contracting(solver: &mut Solver) -> bool {
    // An iteration would stall for long on a large matrix that is far from contracting.
    let size = solver.pattern().len();
    if size > 2_000
        && let Some((side, _)) = power_witness(solver, vec![1.0; size], 6)
    {
        return side.is_lt();
    }
    solver.solve_ones().is_some_and(|ones| ones.iter().all(|&entry| entry > 0.0))
}

/// The spectral radius at a positive point, and its vector. Noda's inverse iteration keeps it
/// between the least and the largest ratio of J v to v.
pub(super) fn estimate(
    component: Component,
    value: impl Fn(u32) -> Wide + Sync,
    accuracy: f64,
    context: &Context,
) -> (f64, Vec<f64>) {
    let pattern = jacobian_pattern(component);
    let mut solver = Solver::new(&pattern, context.settings.linear_solver);
    write_scaled_jacobian(component, &mut solver, &value, |row| value((component.start + row) as u32));
    let entries = solver.values().to_vec();
    let mut vector = vec![1.0; component.len()];
    let mut largest = f64::INFINITY;
    for step in 0..60 {
        let image: Vec<f64> = (0..vector.len()).map(|row| pattern.dot(&entries, row, &vector)).collect();
        let ratios = image.iter().zip(&vector).map(|(image, own)| image / own);
        let (least, most) =
            ratios.fold((f64::INFINITY, 0.0f64), |(least, most), ratio| (least.min(ratio), most.max(ratio)));
        let has_settled = most - least <= accuracy * most || (step > 20 && largest - most < accuracy / 10.0 * most);
        largest = most.min(largest);
        if has_settled || (step > 24 && entries.len() > 500_000) {
            break;
        }
        let next = if step < 20 {
            Some(image.iter().zip(&vector).map(|(image, own)| image + own * most / 2.0).collect())
        } else {
            solver
                .values_mut()
                .iter_mut()
                .zip(&entries)
                .for_each(|(scaled, entry)| *scaled = entry / (largest * (1.0 + 1e-9)));
            solver.solve(&vector, 1e-6)
        };
        let Some(next) = next.filter(|next: &Vec<f64>| next.iter().all(|&entry| entry > 0.0)) else { break };
        let scale = max_norm(&next);
        vector = next.iter().map(|entry| (entry / scale).max(1e-200)).collect();
    }
    (largest, vector)
}
