//! Both bounds of a large component from few evaluations: x + δ ∓ ε w, where δ is the last Newton
//! correction and (I − J) w = 1. Evaluations are what a proof of such a component costs.

use std::borrow::Cow;
use std::f64::consts::LOG2_10;

use super::budget::{SearchContext, is_first_rung, operation_cost};
use super::relative::{distance, margin, moved, relative_gap};
use super::settings::SPARE_BITS;
use super::stepper::InDoubles;
use super::tie::relative_width;
use crate::linalg::{Solver, max_norm};
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Float, Wide, Word};
use crate::parallel::{self, WORTH_THREADS};
use crate::proof::Ledger;
use crate::system::{Component, Directed};

/// Smaller components take the general way, whose bounds are a little closer.
const LEAST_SIZE: usize = 300;
/// Gaps are held as doubles, without a common power of two.
const MOST_BITS: usize = 512;
/// Beyond this relative width of the inputs, one Jacobian does not serve both sides.
const MOST_SPREAD: f64 = 1e-10;
/// What a solve in doubles can be asked to leave of the residual.
const BEST_GAIN: f64 = 1e-11;
/// Each correction must be at most this share of the one before.
const LEAST_GAIN: f64 = 1e-2;
/// A longer correction leaves the Jacobian too far behind for the next.
const LENGTH_THAT_OUTDATES: f64 = 1e-13;
/// The share of the slack that the error of a solve may take.
const SHARE_OF_SLACK: f64 = 0.3;

/// The second rung gains at least so many bits, and no more unless digits need them: each costs iterations.
const LEAST_BITS_GAINED: usize = 26;
/// Or, if it is the main component that lacks digits, it aims at only so many more than were asked for.
const SPARE_DIGITS: i64 = 4;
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

/// Whether a component makes up most of a large system, so that little else can need its bounds.
pub(super) fn is_main(component: Component) -> bool {
    let system = component.system();
    component.size() >= WORTH_THREADS && 2 * component.size() > system.size(0..system.len())
}

pub(super) fn lacks_digits<A: Arithmetic>(ledger: &Ledger<A>, component: Component, context: &SearchContext) -> bool {
    let allowed = context.settings.allowed_width();
    !parallel::all(component.slots(), 4 * component.len(), |slot| relative_width(ledger, slot) <= allowed)
}

/// Likely bounds, from an `x` that is right to about a double and whose Jacobian the solver holds.
pub(super) fn enclosure<A: Arithmetic>(
    ledger: &Ledger<A>,
    component: Component,
    solver: &mut Solver,
    x: &[A::Number],
    context: &SearchContext,
) -> Option<Bounds<A::Number>> {
    let (arithmetic, degree, budget) = (ledger.precision(), component.degree(), &context.budget);
    let spread = spread(ledger, component);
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
    let direction = from_losses(solver, x).or_else(|| solver.solve(&vec![1.0; x.len()], ERROR_OF_DIRECTION))?;
    let least_slack = least_slack(ledger, component, max_norm(&direction), context);
    let wanted_gain = |gaps: &[f64]| SHARE_OF_SLACK * least_slack / max_norm(gaps);
    let correct = |solver: &mut Solver, gaps: &[f64]| solver.solve(gaps, wanted_gain(gaps).clamp(BEST_GAIN, 0.2));
    // What a correction leaves, because the Jacobian is that of a point so far away.
    let curvature = |travelled: f64, length: f64| (degree as f64).powi(2) * (travelled + length) * length;

    // The Jacobian's own rounding counts as a distance too.
    let at_jacobian = f64::EPSILON + spread;
    let (mut x, mut travelled, mut earlier_length) = (Cow::Borrowed(x), at_jacobian, f64::INFINITY);
    let for_lower = loop {
        let lower_gaps = gaps(&x, Down)?;
        let correction = correct(solver, &lower_gaps)?;
        let length = max_norm(&correction);
        let gains = length <= LEAST_GAIN * std::mem::replace(&mut earlier_length, length);
        let is_straight = is_first_rung(arithmetic) || curvature(travelled, length) <= least_slack.max(spread);
        match (wanted_gain(&lower_gaps) >= BEST_GAIN, gains) {
            (true, _) if is_straight || !gains => break correction,
            (false, false) => return None,
            _ => (x, travelled) = (move_by(&x, &|row| correction[row]).into(), travelled + length),
        }
        if length > LENGTH_THAT_OUTDATES {
            InDoubles { arithmetic, solver }.write(&ledger.point(component, &x, Down));
            travelled = at_jacobian;
        }
    };
    // Narrow inputs are covered by the slack, and wide ones get a correction of their own.
    let for_upper = if spread <= 4.0 * least_slack { None } else { Some(correct(solver, &gaps(&x, Up)?)?) };
    let uncovered = degree as f64 * spread * if for_upper.is_none() { 1.0 } else { BEST_GAIN / SHARE_OF_SLACK };
    let for_upper = for_upper.as_ref().unwrap_or(&for_lower);

    let length = max_norm(&for_lower).max(max_norm(for_upper));
    let slack = least_slack + uncovered + curvature(travelled, length);
    Some(Bounds {
        lower: move_by(&x, &|row| for_lower[row] - slack * direction[row]),
        upper: move_by(&x, &|row| for_upper[row] + slack * direction[row]),
    })
}

/// The slack that covers the rounding, or more where the digits allow. The bounds widen by `growth` times the slack.
fn least_slack<A: Arithmetic>(ledger: &Ledger<A>, component: Component, growth: f64, context: &SearchContext) -> f64 {
    let (arithmetic, digits) = (ledger.precision(), context.settings.digits);
    let rounding = margin(arithmetic, component.degree());
    if arithmetic.bits() != 2 * Word.bits() {
        return rounding.approximate(1);
    }
    let needed_bits = (Word.bits() + LEAST_BITS_GAINED).max((digits as f64 * LOG2_10) as usize + SPARE_BITS);
    let usual = rounding.approximate(1 + arithmetic.bits().saturating_sub(needed_bits) as i64);
    if !is_main(component) || !lacks_digits(ledger, component, context) {
        return usual;
    }
    usual.max(Wide::power_of_ten(-(digits as i64) - SPARE_DIGITS, Down).approximate(0) / growth)
}

/// A w with (I − J) w near 1 or a little above, without a solve. Where the sums are at most 1, the losses 1 − x have
/// an image without negative entries, and it is even if all symbols branch alike.
fn from_losses(solver: &Solver, x: &[impl Float]) -> Option<Vec<f64>> {
    let losses = parallel::map(0..x.len(), x.len(), |row| x[row].to_wide(Down).approximate(0).recip() - 1.0);
    let image = solver.pattern().image(solver.values(), &losses);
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
