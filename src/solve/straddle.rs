//! Both bounds of a large component from few evaluations: x + δ ∓ ε w, where δ is the last Newton
//! correction and (I − J) w = 1. Evaluations are what a proof of such a component costs.

use std::borrow::Cow;
use std::f64::consts::LOG2_10;

use super::budget::{Context, is_first_rung, operation_cost};
use super::relative::{distance, margin, moved, relative_gap};
use super::settings::SPARE_BITS;
use crate::linalg::{Solver, max_norm};
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Float, Word};
use crate::parallel;
use crate::proof::Ledger;
use crate::system::{Component, Directed};

/// Smaller components take the general way, whose bounds are a little closer.
const LEAST_SIZE: usize = 300;
/// Gaps are held as doubles, without a common power of two.
const MOST_BITS: usize = 512;
/// Beyond this relative width of the inputs, one Jacobian does not serve both sides.
const MOST_SPREAD: f64 = 1e-10;
/// What a solve in doubles can be asked to leave of the residual, and what each must achieve.
const BEST_GAIN: f64 = 1e-11;
const LEAST_GAIN: f64 = 1e-3;
/// The share of the slack that the error of a solve may take.
const SHARE_OF_SLACK: f64 = 0.3;

/// The second rung gains at least so many bits, and no more unless digits need them: each costs iterations.
const LEAST_BITS_GAINED: usize = 26;
/// The image of the direction w may fall short of 1 by this much.
const ERROR_OF_DIRECTION: f64 = 0.2;
/// A smaller image, as a share of its vector, may be rounding noise.
const LEAST_IMAGE: f64 = 1e-12;
/// A direction will do if its images differ by at most this factor from row to row. The bounds widen by as much.
const MOST_UNEVENNESS: f64 = 3.0;

pub(super) struct Bounds<N> {
    pub lower: Vec<N>,
    pub upper: Vec<N>,
}

pub(super) fn suits(arithmetic: impl Arithmetic, component: Component) -> bool {
    component.size() >= LEAST_SIZE && arithmetic.bits() <= MOST_BITS
}

/// Likely bounds, from an `x` that is right to about a double and whose Jacobian the solver holds.
pub(super) fn enclosure<A: Arithmetic>(
    ledger: &Ledger<A>,
    component: Component,
    solver: &mut Solver,
    x: &[A::Number],
    context: &Context,
) -> Option<Bounds<A::Number>> {
    let (arithmetic, degree, budget) = (ledger.precision(), component.degree(), &context.budget);
    let unused_bits = unused_bits(arithmetic, context.settings.digits) as i64;
    let (rounding, spread) = (margin(arithmetic, degree).approximate(1 + unused_bits), spread(ledger, component));
    if !suits(arithmetic, component) || spread > MOST_SPREAD {
        return None;
    }
    let gaps = |x: &[A::Number], side| {
        let cost = 2.0 * component.size() as f64 * operation_cost(arithmetic.bits());
        let point = ledger.point(component, x, side);
        let gap = |row| relative_gap(arithmetic, &point.value(Directed(arithmetic, side), row), &x[row], 0);
        (is_first_rung(arithmetic) || budget.spend(cost)).then(|| parallel::map(0..x.len(), component.size(), gap))
    };
    let move_by = |x: &[A::Number], change: &(dyn Fn(usize) -> f64 + Sync)| {
        parallel::map(0..x.len(), 4 * x.len(), |row| moved(arithmetic, &x[row], change(row), 0))
    };
    let wanted_gain = |gaps: &[f64]| SHARE_OF_SLACK * rounding / max_norm(gaps);

    // How far x has come from the point of the Jacobian, counting the Jacobian's own rounding.
    let (mut x, mut travelled) = (Cow::Borrowed(x), f64::EPSILON + spread);
    let mut lower_gaps = gaps(&x, Down)?;
    while wanted_gain(&lower_gaps) < BEST_GAIN {
        let correction = solver.solve(&lower_gaps, BEST_GAIN)?;
        (x, travelled) = (move_by(&x, &|row| correction[row]).into(), travelled + max_norm(&correction));
        let before = std::mem::replace(&mut lower_gaps, gaps(&x, Down)?);
        if max_norm(&lower_gaps) > LEAST_GAIN * max_norm(&before) {
            return None;
        }
    }
    let mut correct = |gaps: &[f64]| solver.solve(gaps, wanted_gain(gaps).clamp(BEST_GAIN, 0.2));
    let for_lower = correct(&lower_gaps)?;
    // Narrow inputs are covered by the slack, and wide ones get a correction of their own.
    let for_upper = if spread <= 4.0 * rounding { None } else { Some(correct(&gaps(&x, Up)?)?) };
    let uncovered = degree as f64 * spread * if for_upper.is_none() { 1.0 } else { BEST_GAIN / SHARE_OF_SLACK };
    let for_upper = for_upper.as_ref().unwrap_or(&for_lower);

    let direction = from_losses(solver, &x).or_else(|| solver.solve(&vec![1.0; x.len()], ERROR_OF_DIRECTION))?;
    let length = max_norm(&for_lower).max(max_norm(for_upper));
    let slack = rounding + uncovered + (degree as f64).powi(2) * (travelled + length) * length;
    Some(Bounds {
        lower: move_by(&x, &|row| for_lower[row] - slack * direction[row]),
        upper: move_by(&x, &|row| for_upper[row] + slack * direction[row]),
    })
}

/// The bits of the second rung that the digits do not need.
fn unused_bits(arithmetic: impl Arithmetic, digits: usize) -> usize {
    let needed = (Word.bits() + LEAST_BITS_GAINED).max((digits as f64 * LOG2_10) as usize + SPARE_BITS);
    if arithmetic.bits() == 2 * Word.bits() { arithmetic.bits().saturating_sub(needed) } else { 0 }
}

/// A w with (I − J) w near 1 or a little above, without a solve. Where the sums are at most 1, the losses 1 − x have
/// an image without negative entries, and it is even if all symbols branch alike.
fn from_losses(solver: &Solver, x: &[impl Float]) -> Option<Vec<f64>> {
    let (pattern, values) = (solver.pattern(), solver.values());
    let losses = parallel::map(0..x.len(), x.len(), |row| x[row].to_wide(Down).approximate(0).recip() - 1.0);
    let image = parallel::map(0..x.len(), values.len(), |row| losses[row] - pattern.dot(values, row, &losses));
    let least = image.iter().copied().fold(f64::INFINITY, f64::min);
    let is_clear = least > LEAST_IMAGE * max_norm(&losses) && losses.iter().all(|&loss| loss > 0.0);
    let scale = (1.0 - ERROR_OF_DIRECTION) / least;
    (is_clear && max_norm(&image) <= MOST_UNEVENNESS * least).then(|| losses.iter().map(|loss| loss * scale).collect())
}

/// The largest relative width of an input.
fn spread<A: Arithmetic>(ledger: &Ledger<A>, component: Component) -> f64 {
    let (lower, upper) = (ledger.bounds(Down), ledger.bounds(Up));
    let width =
        |slot: usize| distance(ledger.precision(), &upper[slot], &lower[slot]).ratio(lower[slot].to_wide(Down), 0);
    max_norm(&component.inputs().map(width).collect::<Vec<_>>())
}
