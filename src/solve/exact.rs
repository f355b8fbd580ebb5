//! Searches for exact witnesses: rational fixed points, and vectors that settle a radius of 1.

use super::budget::{self, Budget};
use super::evidence::Vector;
use super::pass::{Facts, Known};
use super::stepper::{jacobian_pattern, largest_gap};
use super::{Context, lifting};
use crate::linalg::{Field, Pattern, Plan, SparseLu};
use crate::number::{Arithmetic, Float, Rational, fraction_near};
use crate::proof::{self, Checker, Weights};
use crate::system::{Component, Exactly, Point};

/// Up to this size, elimination in rationals is the quickest exact method.
const SMALL: usize = 8;

/// The cost of one operation on fractions of this length, which includes a greatest common divisor.
pub(super) fn operation_cost(bits: usize) -> f64 {
    200.0 + 10.0 * bits as f64 + (bits as f64 / 32.0).powi(2)
}

/// The bits of the longest product of values in the component's terms. Missing own values count 0.
pub(super) fn longest_product(component: Component, inputs: &[Rational], own: &[Rational]) -> usize {
    let bits = |slot: &u32| {
        component
            .own(*slot)
            .map_or(inputs.get(*slot as usize), |row| own.get(row))
            .map_or(0, |value| value.bits().saturating_sub(2))
    };
    (0..component.len())
        .flat_map(|row| component.terms(row))
        .map(|term| term.factors.iter().map(bits).sum())
        .max()
        .unwrap_or(0)
}

/// Simple fractions near the lower bounds, if they satisfy at least the first equation.
pub(super) fn guess<A: Arithmetic>(
    arithmetic: A,
    component: Component,
    inputs: &[Rational],
    lower: &[A::Number],
    upper: Option<&[A::Number]>,
    context: &Context,
) -> Option<Vec<Rational>> {
    // Without an upper bound the component may be critical, and then half the bits are right.
    let accuracy = match upper {
        Some(upper) => usize::try_from(-largest_gap(arithmetic, upper, lower) - 2).ok()?.min(arithmetic.bits()),
        None => arithmetic.bits() / 2 - 8,
    };
    let is_free = arithmetic.bits() == 64;
    let near = |row: usize| {
        (is_free || context.budget.spend(operation_cost(accuracy) * 30.0))
            .then(|| fraction_near(&lower[row].to_big(), accuracy))?
    };
    let first_rows = component.system().factors_of(component.start).iter().filter_map(|&slot| component.own(slot));
    let mut values = vec![Rational::ZERO; component.len()];
    let mut fill = |rows: &mut dyn Iterator<Item = usize>| {
        for row in rows {
            if values[row].is_zero() {
                values[row] = near(row)?;
            }
        }
        let longest = component.terms(0).map(|term| term.factors.len()).max()? * values[0].bits();
        let is_affordable =
            longest <= 1024 || context.budget.spend(component.size() as f64 * budget::operation_cost(longest));
        (is_affordable && component.at(inputs, &values).value(Exactly, 0) == values[0]).then_some(())
    };
    fill(&mut first_rows.chain([0]))?;
    fill(&mut (0..component.len()))?;
    Some(values)
}

/// Where a single quadratic equation would have a double root, at any scale.
pub(super) fn double_root(component: Component, inputs: &[Rational]) -> Option<Vec<Rational>> {
    if component.len() > 1 || component.degree() > SMALL {
        return None;
    }
    let slope = |x: Rational| component.at(inputs, &[x]).derivative(Exactly, 0, &[Rational::ONE]);
    let (at_zero, at_one) = (slope(Rational::ZERO), slope(Rational::ONE));
    let root = Rational::ONE.minus(&at_zero)?.over(&at_one.minus(&at_zero).filter(|rise| !rise.is_zero())?);
    (!root.is_zero()).then(|| vec![root])
}

/// The solution of a small linear component.
pub(super) fn solve_linear(component: Component, inputs: &[Rational], context: &Context) -> Option<Vec<Rational>> {
    if component.len() > SMALL || !component.is_linear() {
        return None;
    }
    let zeros = vec![Rational::ZERO; component.len()];
    let origin = component.at(inputs, &zeros);
    let constants: Vec<_> = (0..component.len()).map(|row| origin.value(Exactly, row)).collect();
    let pattern = jacobian_pattern(component);
    let (plan, field) = (Plan::new(&pattern)?, Rationals(&context.budget));
    SparseLu::new(field, &plan, &pattern, &jacobian(&origin, Weights::AsWritten)).solve(field, &plan, &constants)
}

/// Proves ρ(J(0)) ≥ 1, taking each input at its exact value or else at its lower bound.
pub(super) fn linear_expansion<A: Arithmetic>(checker: Checker<A>, known: &Known, context: &Context) -> Option<Vector> {
    let component = checker.component;
    if !context.budget.spend(component.start as f64) {
        return None;
    }
    let mut inputs = vec![Rational::ZERO; component.start];
    for slot in component.inputs() {
        let bound = || checker.lower_inputs[slot].to_big().to_rational(1 << 16).unwrap_or(Rational::ZERO);
        inputs[slot] = if known.facts[slot].has(Facts::EXACT) { known.exact[slot].clone() } else { bound() };
    }
    let zeros = vec![Rational::ZERO; component.len()];
    let origin = component.at(&inputs, &zeros);
    let expands = |direction: &Vec<Rational>| {
        proof::compare_radius(&origin, direction, Weights::AsWritten).is_some_and(|radius| radius.is_ge())
    };
    radius_witnesses(&origin, Weights::AsWritten, &jacobian_pattern(component), context)
        .find(expands)
        .map(Vector::Exact)
}

/// Candidates for [`proof::compare_radius`], each from a slower and surer method than the last.
pub(super) fn radius_witnesses(
    point: &Point<Rational>,
    weights: Weights,
    pattern: &Pattern,
    context: &Context,
) -> impl Iterator<Item = Vec<Rational>> {
    let entries = jacobian(point, weights);
    let eliminate = move |entries: &[Rational]| {
        let (plan, field) = (Plan::new(pattern)?, Rationals(&context.budget));
        context
            .budget
            .affords(plan.multiplications * operation_cost(0))
            .then(|| SparseLu::new(field, &plan, pattern, entries).witness(field, &plan))
    };
    (0..3).filter_map(move |method| match method {
        0 => Some(vec![Rational::ONE; pattern.len()]),
        1 => (pattern.len() > SMALL).then(|| lifting::perron_vector(pattern, &entries, context))?,
        _ => eliminate(&entries),
    })
}

/// The entries of J at a point whose own values are all positive, or all zero.
fn jacobian(point: &Point<Rational>, weights: Weights) -> Vec<Rational> {
    let component = point.component;
    let mut entries = Vec::new();
    for row in 0..component.len() {
        let divisor = if weights == Weights::Rescaled { point.value(Exactly, row) } else { Rational::ONE };
        for term in component.terms(row) {
            let own = || term.factors.iter().filter_map(|&slot| component.own(slot));
            if own().count() == 1 {
                let inputs = term.factors.iter().filter(|&&slot| component.own(slot).is_none());
                entries.push(inputs.fold(term.weight.over(&divisor), |product, &slot| product.times(point.get(slot))));
            } else {
                let value = point.term(Exactly, term).over(&divisor);
                entries.extend(
                    own().map(|column| if value.is_zero() { Rational::ZERO } else { value.over(&point.own[column]) }),
                );
            }
        }
    }
    entries
}

/// Exact elimination. Once the budget is gone it yields zeros, which no proof accepts by mistake.
#[derive(Clone, Copy)]
struct Rationals<'a>(&'a Budget);

impl Rationals<'_> {
    fn paid(self, a: &Rational, b: &Rational, operation: fn(&Rational, &Rational) -> Rational) -> Rational {
        let bits = a.bits() + b.bits();
        if bits <= 512 || self.0.spend(operation_cost(bits)) { operation(a, b) } else { Rational::ZERO }
    }
}

impl Field for Rationals<'_> {
    type Value = Rational;

    fn zero(self) -> Rational {
        Rational::ZERO
    }

    fn one(self) -> Rational {
        Rational::ONE
    }

    fn mul(self, a: &Rational, b: &Rational) -> Rational {
        self.paid(a, b, Rational::times)
    }

    fn add(self, a: &Rational, b: &Rational) -> Rational {
        self.paid(a, b, Rational::plus)
    }

    fn inverse_pivot(self, diagonal: &Rational) -> Option<Rational> {
        Rational::ONE.minus(diagonal).filter(|pivot| !pivot.is_zero()).map(|pivot| Rational::ONE.over(&pivot))
    }
}
