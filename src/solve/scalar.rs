//! Components of one variable and degree at most 2, in closed form and without allocation.

use std::cmp::Ordering;

use super::stepper::{margin, moved, perturbed, relative_gap};
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Float, Rational, Wide, small_fraction_near};
use crate::proof::{self, Checker, Weights};
use crate::system::Directed;

struct Root {
    value: f64,
    /// 1 − f′ at the root.
    slack: f64,
    degree: usize,
}

#[inline]
fn root<A: Arithmetic>(checker: Checker<A>) -> Option<Root> {
    let component = checker.component;
    let (mut coefficients, mut degree) = ([0.0; 3], 0);
    for term in component.terms(0) {
        let (mut coefficient, mut power) = (term.weight.approximate(), 0);
        for &slot in term.factors {
            match component.own(slot) {
                Some(_) => power += 1,
                None => coefficient *= checker.lower_inputs[slot as usize].to_wide(Down).approximate(0),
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

/// The least fixed point, if it is a small fraction, and how the slope there compares with 1.
#[inline]
pub(super) fn exact_root<A: Arithmetic>(
    checker: Checker<A>,
    exact_inputs: &[Rational],
) -> Option<(Rational, Ordering)> {
    let root = root(checker).filter(|root| root.degree <= 8)?;
    let value = small_fraction_near(root.value, if root.slack > 1e-3 { 40 } else { 24 })?;
    let point = checker.component.at(exact_inputs, std::slice::from_ref(&value));
    if !proof::is_fixed_point(&point) {
        return None;
    }
    let slope = proof::compare_radius(&point, &[Rational::ONE], Weights::AsWritten)?;
    slope.is_le().then_some((value, slope))
}

/// Proved bounds, one Newton step to each side of the root. It declines hard cases.
#[inline]
pub(super) fn enclose<A: Arithmetic>(checker: Checker<A>) -> Option<(A::Number, A::Number)> {
    let Checker { arithmetic, component, .. } = checker;
    if component.len() > 1 {
        return None;
    }
    let root = root(checker).filter(|root| root.slack > 1e-4)?;
    let x = A::Number::from_wide(Wide::from_f64(root.value));
    let [lower, upper] = [Down, Up].map(|side| {
        let value = component.at(checker.inputs(side), std::slice::from_ref(&x)).value(Directed(arithmetic, side), 0);
        let target = perturbed(arithmetic, &value, margin(arithmetic, root.degree), side);
        let gap = relative_gap(arithmetic, &target, &x, 0);
        (gap.abs() < 1e-10 * root.slack).then(|| moved(arithmetic, &x, gap / root.slack, 0))
    });
    lower.zip(upper).filter(|(lower, upper)| checker.encloses(std::slice::from_ref(lower), std::slice::from_ref(upper)))
}
