//! Newton's method in plain doubles: a head start for the proving search, and nothing more.

use super::perron::{self, POWER_STEPS};
use super::polynomials::ComponentPolynomials;
use crate::linalg::{Solver, max_norm};
use crate::number::Round::Down;
use crate::number::{Arithmetic, Float, Wide, Word};
use crate::parallel::{self, WORTH_THREADS};
use crate::progress::Progress;
use crate::system::Component;

const MOST_STEPS: usize = 80;
/// The proving search gains the remaining digits with one more solve.
const GOOD_RESIDUAL: f64 = 3e-12;
/// That solve must also be so short that its square is lost in the rounding, which near a critical point is harder.
const GOOD_ERROR: f64 = 3e-10;
/// A plain step that leaves more of a small residual has met the rounding of doubles.
const GAIN_OF_NOISE: f64 = 0.5;
/// A solve aims at this share of the residual that would be good.
const AIM: f64 = 0.1;
/// The share of the residual that a Newton step leaves is 1/4 at a critical point. Far below that,
/// plain steps converge fast; well above it, the quadratic model along the step has no root.
const CURVATURES_TO_EXTRAPOLATE: std::ops::Range<f64> = 0.05..0.27;
/// While steps leave that much, a small residual does not mean that the solution is near.
const TOLERANCE_WHILE_CURVED: f64 = 0.02;
const TIGHTEST_WHILE_CURVED: f64 = 1e-4;
const LOOSEST_TOLERANCE: f64 = 0.05;
/// As a share of the step's largest entry.
const NEGLIGIBLE_FALL: f64 = 0.05;
/// An extrapolation that is shorter may have led to the larger of two fixed points that lie so close together.
const DOUBTFUL_LENGTH: f64 = 1e-5;
/// Just below 1/4, so that a step grows by a factor of at most 1.82 and stops short of a double root.
const LARGEST_CURVATURE: f64 = 0.2475;
/// A step from a rough solve is too long in some rows, so only this share of it can be proved.
const PROVABLE_SHARE: f64 = 0.5;
/// If the critical point lies in the rest, the iteration goes only so far. From nearer to it, the next step is longer.
const SHARE_BEFORE_THE_CRITICAL_POINT: f64 = 0.4;

/// Where the iteration ended.
pub(super) enum HeadStart {
    /// An approximate least fixed point. The solver is left holding the Jacobian there.
    Solution(Vec<f64>),
    Divergence(Overshoot),
}

/// A part of a Newton step from below the solution, at whose end the Jacobian seems to expand.
pub(super) struct Overshoot {
    pub from: Vec<f64>,
    /// These two are relative to `from`.
    pub step: Vec<f64>,
    pub expanded: Vec<f64>,
}

pub(super) fn solve(
    component: Component,
    inputs: &[impl Float],
    solver: &mut Solver,
    progress: &Progress,
) -> Option<HeadStart> {
    let polynomials = ComponentPolynomials::new(component, inputs, solver);
    let mut x = start(component, inputs, &polynomials)?;
    let mut residual = polynomials.linearize(&x, solver);
    // The plain Newton iterates before the first and the last extrapolation. The last may already be too high.
    let mut retreats: Vec<Vec<f64>> = Vec::new();
    let (mut may_extrapolate, mut is_curved, mut earlier_size) = (true, true, max_norm(&residual));
    let (mut length, mut is_plain, mut extrapolated_length) = (0.0, true, f64::INFINITY);
    for _ in 0..MOST_STEPS {
        let size = max_norm(&residual);
        let gain = size / std::mem::replace(&mut earlier_size, size);
        let is_settled = is_plain && (gain * length < GOOD_ERROR || gain > GAIN_OF_NOISE);
        if size == 0.0 || (size < GOOD_RESIDUAL && is_settled) {
            if extrapolated_length > DOUBTFUL_LENGTH
                || retreats.is_empty()
                || seems_contracting(x.len(), |b, tolerance| solver.solve_cheaply(b, tolerance))
            {
                return Some(HeadStart::Solution(x));
            }
            (x, may_extrapolate) = (std::mem::take(&mut retreats).swap_remove(0), false);
            residual = polynomials.linearize(&x, solver);
            continue;
        }
        if !size.is_finite() || progress.is_cancelled() {
            return None;
        }
        let tolerance =
            if is_plain { tolerance(size, gain, is_curved) } else { tolerance_after_extrapolating(size, length) };
        // The costly remedies are the last resort, and of no use beyond the critical point.
        let mut solve = |b: &[f64], tolerance| {
            solver.solve_cheaply(b, tolerance).or_else(|| {
                let expands = || perron::after_a_stall(solver).is_some_and(|(side, _)| side.is_gt());
                (retreats.is_empty() && !expands()).then(|| solver.solve(b, tolerance))?
            })
        };
        let step = solve(&residual, tolerance).filter(|step| is_plausible(step, &residual, solve));
        let Some(step) = step else {
            (x, may_extrapolate) = (retreats.pop()?, false);
            residual = polynomials.linearize(&x, solver);
            continue;
        };
        length = max_norm(&step);
        let advance = |times: f64| parallel::map(0..x.len(), x.len(), |row| x[row] * (1.0 + times * step[row]));
        let next = advance(1.0);
        let before: f64 = residual.iter().sum();
        let earlier_residual = std::mem::replace(&mut residual, polynomials.linearize(&next, solver));
        // Along the step the residual is about (1 − t) · before + t² · after. Near the critical
        // point its root is close to 2, where plain steps would gain one bit each.
        let curvature = residual.iter().zip(&step).map(|(after, step)| after * (1.0 + step)).sum::<f64>() / before;
        // Solves beyond the critical point stall for long, so a large component looks for divergence first.
        if curvature > CURVATURES_TO_EXTRAPOLATE.end
            && component.size() >= WORTH_THREADS
            && earlier_residual.iter().chain(&step).all(|&entry| entry > 0.0)
            && expanded(solver, &step).is_some()
        {
            polynomials.linearize(&advance(PROVABLE_SHARE), solver);
            if let Some(expanded) = expanded(solver, &step) {
                let step: Vec<_> = step.iter().map(|step| PROVABLE_SHARE * step).collect();
                let expanded = expanded.iter().zip(&step).map(|(entry, step)| entry * (1.0 + step)).collect();
                return Some(HeadStart::Divergence(Overshoot { from: x, step, expanded }));
            }
            (x, is_plain) = (advance(SHARE_BEFORE_THE_CRITICAL_POINT), true);
            residual = polynomials.linearize(&x, solver);
            continue;
        }
        is_curved = curvature >= CURVATURES_TO_EXTRAPOLATE.start;
        let fits_the_model = before > 0.0 && CURVATURES_TO_EXTRAPOLATE.contains(&curvature);
        is_plain = !(may_extrapolate && is_plain && fits_the_model && rises_everywhere(&step));
        if is_plain {
            x = next;
        } else {
            x = advance(2.0 / (1.0 + (1.0 - 4.0 * curvature.min(LARGEST_CURVATURE)).sqrt()));
            retreats.truncate(1);
            retreats.push(next);
            extrapolated_length = length;
            residual = polynomials.linearize(&x, solver);
        }
    }
    None
}

/// A vector that the solver's matrix seems to expand, if one is near `hint`.
fn expanded(solver: &Solver, hint: &[f64]) -> Option<Vec<f64>> {
    perron::power_witness(solver, hint.to_vec(), POWER_STEPS).filter(|(side, _)| side.is_gt()).map(|(_, vector)| vector)
}

/// Eisenstat and Walker's choice: solve no better than the last step's gain predicts for this one.
fn tolerance(size: f64, gain: f64, is_curved: bool) -> f64 {
    let least = if is_curved { TOLERANCE_WHILE_CURVED } else { AIM * GOOD_RESIDUAL / size };
    (0.5 * gain * gain).max(least).min(LOOSEST_TOLERANCE)
}

/// The overshoot now makes up most of the residual. It hides that of the slow parts, which is about the square of
/// their distance to the solution, a tenth of the last step's `length`.
fn tolerance_after_extrapolating(size: f64, length: f64) -> f64 {
    ((length / 10.0).powi(2) / size).clamp(TIGHTEST_WHILE_CURVED, TOLERANCE_WHILE_CURVED)
}

/// A longer step also overshoots in all that is not nearly critical. Where parts of the component mix slowly, that can
/// carry one past its own critical point. So neither the next step is lengthened, nor any that takes an overshoot back.
fn rises_everywhere(step: &[f64]) -> bool {
    let least = -NEGLIGIBLE_FALL * max_norm(step);
    step.iter().all(|&entry| entry >= least)
}

/// A step against the residual means that x may have passed the critical point.
fn is_plausible(step: &[f64], residual: &[f64], solve: impl FnOnce(&[f64], f64) -> Option<Vec<f64>>) -> bool {
    step.iter().all(|&entry| entry > -1.0)
        && (step.iter().zip(residual).map(|(a, b)| a * b).sum::<f64>() > 0.0 || seems_contracting(step.len(), solve))
}

/// The solution of (I − J) w = 1 is positive just when the spectral radius is below 1.
fn seems_contracting(size: usize, solve: impl FnOnce(&[f64], f64) -> Option<Vec<f64>>) -> bool {
    solve(&vec![1.0; size], Solver::TOLERANCE_FOR_SIGNS).is_some_and(|ones| ones.iter().all(|&entry| entry > 0.0))
}

/// A positive point below the solution, if doubles can hold one.
fn start(component: Component, inputs: &[impl Float], polynomials: &ComponentPolynomials) -> Option<Vec<f64>> {
    let mut x = polynomials.constants();
    // Constants that are far below the solution would make the first scaling a poor one.
    if x.iter().any(|&constant| constant < 1e-3) {
        let order = component.productive_order();
        for &row in order.iter().chain(&order) {
            let value = |slot: u32| {
                component.own(slot).map_or_else(|| inputs[slot as usize].to_wide(Down), |own| Wide::from_f64(x[own]))
            };
            let terms = component.terms(row as usize);
            let terms = terms.map(|term| {
                term.factors.iter().fold(Word.round(term.weight, Down), |product, &slot| product.mul(value(slot), Down))
            });
            x[row as usize] = Word.sum(terms, Down).approximate(0);
        }
    }
    x.iter().all(|value| (1e-150..1e150).contains(value)).then_some(x)
}
