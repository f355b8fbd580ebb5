//! Searches for exact witnesses: rational fixed points, and vectors that settle a radius of 1.

use super::budget::{self, Budget, SearchContext, fraction_cost};
use super::jacobian::jacobian_pattern;
use super::lifting;
use super::relative::largest_gap;
use crate::linalg::{EliminationPlan, Field, SparseLu, Sparsity};
use crate::number::{Arithmetic, Float, Rational, fraction_near};
use crate::system::{Component, EvaluationPoint, Exactly};

/// Up to this size, elimination in rationals is the quickest exact method.
const SMALL: usize = 8;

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
    context: &SearchContext,
) -> Option<Vec<Rational>> {
    // Without an upper bound the component may be critical, and then half the bits are right.
    let accuracy = match upper {
        Some(upper) => usize::try_from(-largest_gap(arithmetic, upper, lower) - 2).ok()?.min(arithmetic.bits()),
        None => arithmetic.bits() / 2 - 8,
    };
    let is_free = budget::is_first_rung(arithmetic);
    let near = |row: usize| {
        (is_free || context.budget.spend(fraction_cost(accuracy) * 30.0))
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
pub(super) fn solve_linear(
    component: Component,
    inputs: &[Rational],
    context: &SearchContext,
) -> Option<Vec<Rational>> {
    if component.len() > SMALL || !component.is_linear() {
        return None;
    }
    let zeros = vec![Rational::ZERO; component.len()];
    let origin = component.at(inputs, &zeros);
    let constants: Vec<_> = (0..component.len()).map(|row| origin.value(Exactly, row)).collect();
    let pattern = jacobian_pattern(component);
    let (plan, field) = (EliminationPlan::new(&pattern)?, Rationals(&context.budget));
    SparseLu::new(field, &plan, &pattern, &jacobian(&origin)).solve(field, &plan, &constants)
}

/// Solves x = M x + b for each b. A row of M lists its columns with their entries.
pub(super) fn solve_sparse<const N: usize>(
    rows: &[Vec<(usize, Rational)>],
    constants: [&[Rational]; N],
    budget: &Budget,
) -> Option<[Vec<Rational>; N]> {
    let mut pattern = Sparsity::with_capacity(rows.len(), rows.iter().map(Vec::len).sum());
    for row in rows {
        pattern.columns.extend(row.iter().map(|entry| entry.0 as u32));
        pattern.end_row();
    }
    let entries: Vec<_> = rows.iter().flatten().map(|entry| entry.1.clone()).collect();
    let is_affordable =
        |plan: &EliminationPlan| rows.len() <= SMALL || budget.affords(plan.multiplications * fraction_cost(0));
    let (plan, field) = (EliminationPlan::new(&pattern).filter(is_affordable)?, Rationals(budget));
    let factors = SparseLu::new(field, &plan, &pattern, &entries);
    constants.iter().map(|b| factors.solve(field, &plan, b)).collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// Spares the search for a direction at a point that the ledger would refuse anyway.
pub(super) fn is_fixed(point: &EvaluationPoint<Rational>) -> bool {
    point.own.iter().enumerate().all(|(row, value)| point.value(Exactly, row) == *value)
}

/// Vectors that may show on which side of 1 the radius of a Jacobian with these entries lies.
/// Each comes from a slower and surer method than the last.
pub(super) fn directions<'a>(
    component: Component,
    entries: Vec<Rational>,
    context: &'a SearchContext,
) -> impl Iterator<Item = Vec<Rational>> + use<'a> {
    let pattern = jacobian_pattern(component);
    (0..3).filter_map(move |method| match method {
        0 => Some(vec![Rational::ONE; pattern.len()]),
        1 => (pattern.len() > SMALL).then(|| lifting::perron_vector(&pattern, &entries, context))?,
        _ => {
            let (plan, field) = (EliminationPlan::new(&pattern)?, Rationals(&context.budget));
            let is_affordable = context.budget.affords(plan.multiplications * fraction_cost(0));
            is_affordable.then(|| SparseLu::new(field, &plan, &pattern, &entries).witness(field, &plan))
        }
    })
}

/// The entries of J at a point whose own values are all positive, or all zero.
pub(super) fn jacobian(point: &EvaluationPoint<Rational>) -> Vec<Rational> {
    let component = point.component;
    let mut entries = Vec::new();
    for term in (0..component.len()).flat_map(|row| component.terms(row)) {
        let own = || term.factors.iter().filter_map(|&slot| component.own(slot));
        if own().count() == 1 {
            let inputs = term.factors.iter().filter(|&&slot| component.own(slot).is_none());
            entries.push(inputs.fold(term.weight.clone(), |product, &slot| product.times(point.get(slot))));
        } else {
            let value = point.term(Exactly, term);
            entries.extend(
                own().map(|column| if value.is_zero() { Rational::ZERO } else { value.over(&point.own[column]) }),
            );
        }
    }
    entries
}

/// The entries of J(1), with every input at 1 and every row divided by its sum.
pub(super) fn rescaled_jacobian(component: Component) -> Vec<Rational> {
    let mut entries = Vec::new();
    for slot in component.slots() {
        let sum = component.system().row_sum(slot).total();
        for term in component.system().terms(slot) {
            let uses = term.factors.iter().filter_map(|&factor| component.own(factor)).count();
            entries.extend(std::iter::repeat_n(term.weight.over(&sum), uses));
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
        if bits <= 512 || self.0.spend(fraction_cost(bits)) { operation(a, b) } else { Rational::ZERO }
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
