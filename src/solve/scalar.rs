//! Components of one variable and degree at most 2, in closed form and without allocation.

use super::relative::{margin, moved, perturbed, relative_gap};
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Float, Rational, Wide, small_fraction_near};
use crate::proof::Ledger;
use crate::system::{Component, Directed};

/// Longer terms make fractions too long for a quick try.
const MOST_FACTORS: usize = 8;

struct Root {
    value: f64,
    /// 1 − f′ at the root.
    slack: f64,
    degree: usize,
}

#[inline]
fn root<A: Arithmetic>(ledger: &Ledger<A>, component: Component) -> Option<Root> {
    let (mut coefficients, mut degree, inputs) = ([0.0; 3], 0, ledger.bounds(Down));
    for term in component.terms(0) {
        let (mut coefficient, mut power) = (term.weight.approximate(), 0);
        for &slot in term.factors {
            match component.own(slot) {
                Some(_) => power += 1,
                None => coefficient *= inputs[slot as usize].to_wide(Down).approximate(0),
            }
        }
        *coefficients.get_mut(power)? += coefficient;
        degree = term.factors.len().max(degree);
    }
    let [constant, linear, quadratic] = coefficients;
    let rest = 1.0 - linear;
    let slack = (rest * rest - 4.0 * quadratic * constant).max(0.0).sqrt();
    let value = 2.0 * constant / (rest + slack);
    (rest > 0.0 && value.is_normal()).then_some(Root { value, slack, degree })
}

/// A small fraction that the least fixed point seems to be.
#[inline]
pub(super) fn simple_root<A: Arithmetic>(ledger: &Ledger<A>, component: Component) -> Option<Rational> {
    let root = root(ledger, component).filter(|root| root.degree <= MOST_FACTORS)?;
    // Near a double root, only half of a double's bits are right.
    let valid_bits = if root.slack > 1e-3 { 40 } else { 24 };
    small_fraction_near(root.value, valid_bits)
}

/// Likely bounds, one Newton step to each side of the root. It declines hard cases.
#[inline]
pub(super) fn enclosure<A: Arithmetic>(ledger: &Ledger<A>, component: Component) -> Option<(A::Number, A::Number)> {
    if component.len() > 1 {
        return None;
    }
    let (arithmetic, root) = (ledger.precision(), root(ledger, component).filter(|root| root.slack > 1e-4)?);
    let x = A::Number::from_wide(Wide::from_f64(root.value));
    let [lower, upper] = [Down, Up].map(|side| {
        let value = ledger.point(component, std::slice::from_ref(&x), side).value(Directed(arithmetic, side), 0);
        let target = perturbed(arithmetic, &value, margin(arithmetic, root.degree), side);
        let gap = relative_gap(arithmetic, &target, &x, 0);
        (gap.abs() < 1e-10 * root.slack).then(|| moved(arithmetic, &x, gap / root.slack, 0))
    });
    lower.zip(upper)
}
