//! Newton's method in plain doubles: a head start for the proving search, and nothing more.
//!
//! All steps are relative. The matrix holds J(x) scaled by x, whose entry for each factor of a
//! term is the term's value over its row's, so small variables get the same accuracy as large ones.

use crate::Progress;
use crate::linalg::{Pattern, Solver, max_norm};
use crate::number::Wide;
use crate::number::{Arithmetic, Float, Round::Down, Word};
use crate::parallel;
use crate::system::{Component, Term};

const MOST_STEPS: usize = 80;
/// The proving search gains the remaining digits with one more solve.
const GOOD_RESIDUAL: f64 = 3e-12;
/// That solve must also be so short that its square is lost in the rounding, which near a critical point is harder.
const GOOD_ERROR: f64 = 3e-10;
/// A solve aims at this share of the residual that would be good.
const AIM: f64 = 0.1;
/// The share of the residual that a Newton step leaves is 1/4 at a critical point. Far below that,
/// plain steps converge fast; well above it, the quadratic model along the step has no root.
const CURVATURES_TO_EXTRAPOLATE: std::ops::Range<f64> = 0.05..0.27;
/// While steps leave that much, a small residual does not mean that the solution is near.
const TOLERANCE_WHILE_CURVED: f64 = 0.02;
/// As a share of the step's largest entry.
const NEGLIGIBLE_FALL: f64 = 0.05;
/// Just below 1/4, so that a step grows by a factor of at most 1.82 and stops short of a double root.
const LARGEST_CURVATURE: f64 = 0.2475;

/// The component's terms that use its own variables, with the inputs multiplied in.
/// Their factors are the columns of the Jacobian's pattern.
struct Polynomials<'a> {
    pattern: &'a Pattern,
    blocks: Vec<Block>,
}

struct Block {
    first_row: usize,
    constants: Vec<f64>,
    coefficients: Vec<f64>,
    degrees: Vec<u32>,
}

impl<'a> Polynomials<'a> {
    fn new(component: Component, inputs: &[impl Float], solver: &mut Solver<'a>) -> Polynomials<'a> {
        let pattern = solver.pattern();
        let blocks = pattern.on_blocks(solver.values_mut(), |rows, entries| {
            let capacity = entries.len();
            let (mut coefficients, mut degrees) = (Vec::with_capacity(capacity), Vec::with_capacity(capacity));
            let constants = rows.clone().map(|row| {
                let mut constant = 0.0;
                for term in component.terms(row) {
                    let (coefficient, degree) = with_inputs(component, term, inputs);
                    if degree == 0 {
                        constant += coefficient;
                    } else {
                        coefficients.push(coefficient);
                        degrees.push(degree);
                    }
                }
                constant
            });
            Block { first_row: rows.start, constants: constants.collect(), coefficients, degrees }
        });
        Polynomials { pattern, blocks }
    }

    /// Returns f(x) / x − 1 and writes the scaled Jacobian.
    fn linearize(&self, x: &[f64], solver: &mut Solver) -> Vec<f64> {
        let residuals = self.pattern.on_blocks(solver.values_mut(), |rows, entries| {
            let block = &self.blocks[self.blocks.partition_point(|block| block.first_row < rows.start)];
            let offset = self.pattern.span(rows.start).start;
            let mut terms = block.coefficients.iter().zip(&block.degrees);
            let residual = |(row, constant): (usize, &f64)| {
                self.pattern.prefetch(row, x);
                let (span, scale) = (self.pattern.span(row), 1.0 / x[row]);
                let (mut at, mut sum) = (span.start, constant * scale);
                while at < span.end {
                    let (&coefficient, &degree) = terms.next().expect("each entry belongs to a term");
                    let factors = &self.pattern.columns[at..at + degree as usize];
                    let entries = &mut entries[at - offset..][..factors.len()];
                    if let (&[a, b], [first, second]) = (factors, &mut *entries) {
                        *first = coefficient * scale * x[a as usize] * x[b as usize];
                        *second = *first;
                    } else {
                        entries.fill(
                            factors.iter().fold(coefficient * scale, |product, &column| product * x[column as usize]),
                        );
                    }
                    sum += entries[0];
                    at += factors.len();
                }
                sum - 1.0
            };
            rows.zip(&block.constants).map(residual).collect::<Vec<_>>()
        });
        residuals.concat()
    }
}

/// A term's weight times its inputs, and the number of its other factors.
#[inline]
fn with_inputs(component: Component, term: Term, inputs: &[impl Float]) -> (f64, u32) {
    let degree = term.factors.iter().filter(|&&slot| component.own(slot).is_some()).count();
    if degree == term.factors.len() {
        return (term.weight.approximate(), degree as u32);
    }
    let factor = |slot: u32| inputs.get(slot as usize).filter(|_| component.own(slot).is_none());
    let factors = term.factors.iter().map(|&slot| factor(slot).map_or(Wide::ONE, |input| input.to_wide(Down)));
    (
        factors.fold(Word.round(term.weight, Down), |product, factor| product.mul(factor, Down)).approximate(0),
        degree as u32,
    )
}

/// An approximate least fixed point. The solver is left holding the Jacobian there.
pub(super) fn solve(
    component: Component,
    inputs: &[impl Float],
    solver: &mut Solver,
    progress: &Progress,
) -> Option<Vec<f64>> {
    let polynomials = Polynomials::new(component, inputs, solver);
    let mut x = start(component, inputs, &polynomials)?;
    let mut residual = polynomials.linearize(&x, solver);
    // The plain Newton iterates before the first and the last extrapolation. The last may already be too high.
    let mut retreats: Vec<Vec<f64>> = Vec::new();
    let (mut may_extrapolate, mut is_curved, mut earlier_size) = (true, true, max_norm(&residual));
    let mut last_length = 0.0;
    for _ in 0..MOST_STEPS {
        let size = max_norm(&residual);
        let gain = size / std::mem::replace(&mut earlier_size, size);
        // A step that gains nothing has met the rounding of doubles.
        if size == 0.0 || (size < GOOD_RESIDUAL && (gain * last_length < GOOD_ERROR || gain > 0.5)) {
            return Some(x);
        }
        if !size.is_finite() || progress.is_cancelled() {
            return None;
        }
        // Eisenstat and Walker's choice: solve no better than the last step's gain predicts for this one.
        let least = if is_curved { TOLERANCE_WHILE_CURVED } else { AIM * GOOD_RESIDUAL / size };
        let tolerance = (0.5 * gain * gain).max(least).min(0.05);
        let step = if retreats.is_empty() {
            solver.solve(&residual, tolerance)
        } else {
            solver.solve_cheaply(&residual, tolerance)
        };
        let step = step.filter(|step| is_plausible(step, &residual, solver));
        let Some(step) = step else {
            (x, may_extrapolate) = (retreats.pop()?, false);
            residual = polynomials.linearize(&x, solver);
            continue;
        };
        last_length = max_norm(&step);
        let advance = |length: f64| parallel::map(0..x.len(), x.len(), |row| x[row] * (1.0 + length * step[row]));
        let next = advance(1.0);
        let before: f64 = residual.iter().sum();
        residual = polynomials.linearize(&next, solver);
        // Along the step the residual is about (1 − t) · before + t² · after. Near the critical
        // point its root is close to 2, where plain steps would gain one bit each.
        let curvature = residual.iter().zip(&step).map(|(after, step)| after * (1.0 + step)).sum::<f64>() / before;
        is_curved = curvature >= CURVATURES_TO_EXTRAPOLATE.start;
        if may_extrapolate && rises_everywhere(&step) && before > 0.0 && CURVATURES_TO_EXTRAPOLATE.contains(&curvature)
        {
            x = advance(2.0 / (1.0 + (1.0 - 4.0 * curvature.min(LARGEST_CURVATURE)).sqrt()));
            retreats.truncate(1);
            retreats.push(next);
            residual = polynomials.linearize(&x, solver);
        } else {
            x = next;
        }
    }
    None
}

/// A longer step also overshoots in all that is not nearly critical. Where parts of the component mix slowly, two in
/// a row can carry one past its own critical point. A step that takes an overshoot back is therefore left as it is.
fn rises_everywhere(step: &[f64]) -> bool {
    let least = -NEGLIGIBLE_FALL * max_norm(step);
    step.iter().all(|&entry| entry >= least)
}

/// A step against the residual means that x may have passed the critical point.
fn is_plausible(step: &[f64], residual: &[f64], solver: &mut Solver) -> bool {
    step.iter().all(|&entry| entry > -1.0)
        && (step.iter().zip(residual).map(|(a, b)| a * b).sum::<f64>() > 0.0
            || solver.solve_ones().is_some_and(|ones| ones.iter().all(|&entry| entry > 0.0)))
}

/// A positive point below the solution, if doubles can hold one.
fn start(component: Component, inputs: &[impl Float], polynomials: &Polynomials) -> Option<Vec<f64>> {
    let mut x: Vec<f64> = polynomials.blocks.iter().flat_map(|block| &block.constants).copied().collect();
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
