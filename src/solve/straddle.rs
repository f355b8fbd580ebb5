//! Both bounds of a large component from one evaluation: x + δ ∓ ε w, where δ is the last Newton
//! correction and (I − J) w = 1. Evaluations are what a proof of such a component costs.

use super::relative::{distance, margin, moved, relative_gap};
use crate::linalg::{Solver, max_norm};
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Float};
use crate::parallel;
use crate::proof::Ledger;
use crate::system::{Component, Directed};

/// Smaller components take the general way, whose bounds are a little closer.
const LARGE: usize = 10_000;

type Pair<N> = (Vec<N>, Vec<N>);

/// Likely bounds near `x`, whose Jacobian the solver holds. It declines where inputs are wide.
pub(super) fn enclosure<A: Arithmetic>(
    ledger: &Ledger<A>,
    component: Component,
    solver: &mut Solver,
    x: &[A::Number],
) -> Option<Pair<A::Number>> {
    let (arithmetic, lower_inputs, upper_inputs) = (ledger.precision(), ledger.bounds(Down), ledger.bounds(Up));
    if component.size() < LARGE {
        return None;
    }
    let mut is_input = vec![false; component.start];
    component.inputs().for_each(|input| is_input[input] = true);
    let width = |slot: usize| {
        distance(arithmetic, &upper_inputs[slot], &lower_inputs[slot]).ratio(lower_inputs[slot].to_wide(Down), 0)
    };
    let spread = max_norm(&(0..is_input.len()).filter(|&slot| is_input[slot]).map(width).collect::<Vec<_>>());
    let degree = component.degree();
    let rounding = margin(arithmetic, degree).approximate(1);
    if spread > 4.0 * rounding {
        return None;
    }
    let point = component.at(lower_inputs, x);
    let gaps = parallel::map(0..x.len(), component.size(), |row| {
        relative_gap(arithmetic, &point.value(Directed(arithmetic, Down), row), &x[row], 0)
    });
    let correction = solver.solve(&gaps, (0.3 * rounding / max_norm(&gaps)).min(0.2))?;
    let direction = solver.solve(&vec![1.0; x.len()], 0.2)?;
    let slack = rounding + degree as f64 * spread + (degree as f64 * max_norm(&correction)).powi(2);
    let [lower, upper] = [-slack, slack].map(|slack| {
        parallel::map(0..x.len(), 4 * x.len(), |row| {
            moved(arithmetic, &x[row], correction[row] + slack * direction[row], 0)
        })
    });
    Some((lower, upper))
}
