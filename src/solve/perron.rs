//! Finds vectors that show on which side of 1 a spectral radius lies.

use std::cmp::Ordering;

use super::budget::SearchContext;
use super::exact;
use super::jacobian::{jacobian_pattern, write_scaled_jacobian};
use super::prover::Prover;
use super::relative::scaled;
use crate::linalg::{Solver, max_norm};
use crate::number::Round::Down;
use crate::number::{Arithmetic, Float, Rational, Wide, Word};
use crate::parallel::{self, WORTH_THREADS};
use crate::proof::{Direction, ProposedDirection};
use crate::system::Component;

/// Ratios closer to 1 than this may be rounding noise.
const CLEAR: f64 = 1e-11;
/// A hint with a smaller entry is not tried.
pub(super) const LEAST_HINT: f64 = 1e-9;
pub(super) const POWER_STEPS: usize = 24;
const POWER_STEPS_AFTER_A_STALL: usize = 300;
/// Up to this many rows, a factorisation is cheap.
const LARGE: usize = 2_000;

/// Offers directions for the Jacobian at a positive, exact point until `accept` takes one.
/// It is also told on which side of 1 the radius seems to lie, where doubles can tell.
pub(super) fn try_directions<A: Arithmetic>(
    prover: &mut Prover<A>,
    component: Component,
    point: &[Rational],
    context: &SearchContext,
    mut accept: impl FnMut(&mut Prover<A>, Option<Ordering>, ProposedDirection<A::Number>) -> bool,
) {
    if component.len() == 1 {
        accept(prover, None, Direction::Exact(&[Rational::ONE]));
        return;
    }
    let (arithmetic, pattern) = (prover.ledger.precision(), jacobian_pattern(component));
    let mut solver = Solver::new(&pattern, context.settings.linear_solver);
    let own: Vec<_> = point.iter().map(|value| arithmetic.round(value, Down)).collect();
    let rounded = prover.ledger.point(component, &own, Down);
    write_scaled_jacobian(component, &mut solver, |slot| rounded.get(slot).to_wide(Down), |row| own[row].to_wide(Down));
    let is_taken = witness(&mut solver, None).is_some_and(|(side, direction)| {
        // At a radius of exactly 1 the solve is singular, and the signs of its answer are noise.
        let seems = (side.is_lt() || clearly_expands(&solver, &direction)).then_some(side);
        accept(prover, seems, Direction::Rounded(&scaled(arithmetic, &own, &direction)))
    });
    if !is_taken {
        let entries = exact::jacobian(&component.at(prover.ledger.exact_values(), point));
        exact::directions(component, entries, context)
            .any(|direction| accept(prover, None, Direction::Exact(&direction)));
    }
}

/// Offers directions for J(1) with its rows rescaled, until `accept` makes something of one.
pub(super) fn try_rescaled_directions<N: Float, T>(
    component: Component,
    hint: Vec<f64>,
    context: &SearchContext,
    mut accept: impl FnMut(ProposedDirection<N>) -> Option<T>,
) -> Option<T> {
    if component.len() == 1 {
        return accept(Direction::Exact(&[Rational::ONE]));
    }
    let floats =
        |vector: &[f64]| parallel::map(0..vector.len(), vector.len(), |row| N::from_wide(Wide::from_f64(vector[row])));
    // On a large component, a good hint spares the matrix, and a bad one fails in its first rows.
    if component.size() >= WORTH_THREADS
        && hint.iter().all(|&entry| entry > LEAST_HINT)
        && let Some(made) = accept(Direction::Rounded(&floats(&hint)))
    {
        return Some(made);
    }
    let pattern = jacobian_pattern(component);
    let mut solver = Solver::new(&pattern, context.settings.linear_solver);
    let sum = |row: usize| Word.sum(component.terms(row).map(|term| Word.round(term.weight, Down)), Down);
    write_scaled_jacobian(component, &mut solver, |_| Wide::ONE, sum);
    // A component that diverges most likely expands here too, and then a solve would stall.
    let grown =
        context.growth(component.start).and_then(|growth| power_witness(&solver, growth, POWER_STEPS_AFTER_A_STALL));
    let rounded = grown
        .or_else(|| witness(&mut solver, Some(hint)))
        .and_then(|(_, direction)| accept(Direction::Rounded(&floats(&direction))));
    rounded.or_else(|| {
        exact::directions(component, exact::rescaled_jacobian(component), context)
            .find_map(|direction| accept(Direction::Exact(&direction)))
    })
}

fn apply(solver: &Solver, vector: &[f64]) -> Vec<f64> {
    solver.pattern().product(solver.values(), vector)
}

fn grows(own: f64, image: f64) -> bool {
    own == 0.0 || image > own * (1.0 + CLEAR)
}

fn clearly_expands(solver: &Solver, vector: &[f64]) -> bool {
    max_norm(vector) > 0.0 && vector.iter().zip(apply(solver, vector)).all(|(&own, image)| grows(own, image))
}

/// Power iteration on I + J, which settles every matrix whose radius is far from 1.
pub(super) fn power_witness(solver: &Solver, mut vector: Vec<f64>, steps: usize) -> Option<(Ordering, Vec<f64>)> {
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
    clearly_expands(solver, &vector).then_some((Ordering::Greater, vector))
}

/// A vector that the solver's matrix seems to contract (`Less`) or to expand (`Greater`).
pub(super) fn witness(solver: &mut Solver, hint: Option<Vec<f64>>) -> Option<(Ordering, Vec<f64>)> {
    let from_hint = hint
        .filter(|hint| hint.iter().all(|&entry| entry > LEAST_HINT))
        .and_then(|hint| power_witness(solver, hint, 2));
    from_hint
        .or_else(|| power_witness(solver, vec![1.0; solver.pattern().len()], POWER_STEPS))
        .or_else(|| solved_witness(solver))
}

fn solved_witness(solver: &mut Solver) -> Option<(Ordering, Vec<f64>)> {
    // J w = w − 1, so J contracts a positive w, and expands the negative part of any other.
    let of_solution = |w: Vec<f64>| match w.iter().all(|&entry| entry > 0.0) {
        true => (Ordering::Less, w),
        false => (Ordering::Greater, w.iter().map(|entry| (-entry).max(0.0)).collect()),
    };
    let cheaply = solver.solve_cheaply(&vec![1.0; solver.pattern().len()], Solver::TOLERANCE_FOR_SIGNS);
    cheaply.map(of_solution).or_else(|| after_a_stall(solver)).or_else(|| solver.solve_ones().map(of_solution))
}

/// An iteration stalls on a large matrix that expands. Power iteration shows that far sooner than a factorisation.
pub(super) fn after_a_stall(solver: &Solver) -> Option<(Ordering, Vec<f64>)> {
    let size = solver.pattern().len();
    (solver.iterates() && size > LARGE).then(|| power_witness(solver, vec![1.0; size], POWER_STEPS_AFTER_A_STALL))?
}

pub(super) fn seems_contracting(solver: &mut Solver) -> bool {
    // An iteration would stall for long on a large matrix that is far from contracting.
    let size = solver.pattern().len();
    if size > LARGE
        && let Some((side, _)) = power_witness(solver, vec![1.0; size], 6)
    {
        return side.is_lt();
    }
    solved_witness(solver).is_some_and(|(side, _)| side.is_lt())
}
