//! A component's polynomials in plain doubles, for Newton's method.
//!
//! The matrix holds J(x) scaled by x, whose entry for each factor of a term is the term's value over its row's. So all
//! steps are relative, and small variables get the same accuracy as large ones.

use crate::linalg::{Solver, Sparsity};
use crate::number::Round::Down;
use crate::number::{Arithmetic, Float, Wide, Word};
use crate::system::{Component, Term};

/// The component's terms that use its own variables, with the inputs multiplied in.
/// Their factors are the columns of the Jacobian's pattern.
pub(super) struct ComponentPolynomials<'a> {
    pattern: &'a Sparsity,
    blocks: Vec<TermBlock>,
}

struct TermBlock {
    first_row: usize,
    constants: Vec<f64>,
    coefficients: Vec<f64>,
    degrees: Vec<u32>,
}

impl<'a> ComponentPolynomials<'a> {
    pub fn new(component: Component, inputs: &[impl Float], solver: &mut Solver<'a>) -> ComponentPolynomials<'a> {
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
            TermBlock { first_row: rows.start, constants: constants.collect(), coefficients, degrees }
        });
        ComponentPolynomials { pattern, blocks }
    }

    /// f(0).
    pub fn constants(&self) -> Vec<f64> {
        self.blocks.iter().flat_map(|block| &block.constants).copied().collect()
    }

    /// Returns f(x) / x − 1 and writes the scaled Jacobian.
    pub fn linearize(&self, x: &[f64], solver: &mut Solver) -> Vec<f64> {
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
