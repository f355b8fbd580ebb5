//! Positive polynomial systems x = f(x), stored flat.

mod clean;
mod components;
mod evaluate;
mod rewrite;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub(crate) use components::{Component, Decomposition, strong_components};
pub(crate) use evaluate::{Directed, EvaluationPoint, Exactly, SystemSemiring};

use crate::number::{ExactSum, Rational};
use crate::parallel;

/// Row `i` is the polynomial of variable `i`: a sum of terms, each a positive weight times factors.
#[derive(Clone, Debug)]
pub(crate) struct System {
    shape: TermStructure,
    weights: Vec<Rational>,
}

/// The terms of a system, without their weights.
#[derive(Clone, Debug)]
pub(crate) struct TermStructure {
    row_starts: Vec<u32>,
    factor_starts: Vec<u32>,
    factors: Vec<u32>,
}

impl TermStructure {
    #[inline]
    pub fn push_term(&mut self, factors: impl IntoIterator<Item = u32>) {
        self.factors.extend(factors);
        self.factor_starts.push(self.factors.len() as u32);
    }

    #[inline]
    pub fn end_row(&mut self) {
        self.row_starts.push(self.terms() as u32);
    }

    #[inline]
    fn terms(&self) -> usize {
        self.factor_starts.len() - 1
    }
}

/// A weight times a product of variables. A power is a repeated factor.
#[derive(Clone, Copy)]
pub(crate) struct Term<'a> {
    pub weight: &'a Rational,
    pub factors: &'a [u32],
}

impl Default for System {
    fn default() -> System {
        System::with_capacity(0, 0, 0)
    }
}

impl System {
    pub fn with_capacity(variables: usize, terms: usize, factors: usize) -> System {
        let starts = |count: usize| {
            let mut starts = Vec::with_capacity(count + 1);
            starts.push(0);
            starts
        };
        let shape = TermStructure {
            row_starts: starts(variables),
            factor_starts: starts(terms),
            factors: Vec::with_capacity(factors),
        };
        System { shape, weights: Vec::with_capacity(terms) }
    }

    /// Fills an empty system. The weights, which must be positive, and the factors are gathered side by side.
    #[inline]
    pub fn gathered(
        mut self,
        weights: impl Fn(&mut Vec<Rational>) + Sync,
        factors: impl Fn(&mut TermStructure) + Sync,
    ) -> System {
        parallel::both(self.weights.capacity(), &mut || weights(&mut self.weights), &mut || factors(&mut self.shape));
        assert_eq!(self.weights.len(), self.shape.terms(), "each term has one weight");
        self
    }

    /// About the memory of such a system, with the labels that decomposing it needs.
    pub fn bytes(variables: usize, terms: usize, factors: usize) -> usize {
        const LABELS: usize = 4;
        (LABELS * variables + terms + factors) * size_of::<u32>() + terms * size_of::<Rational>()
    }

    /// Adds a term to the row being built, unless its weight is zero.
    #[inline]
    pub fn push_term(&mut self, weight: Rational, factors: impl IntoIterator<Item = u32>) {
        if !weight.is_zero() {
            self.weights.push(weight);
            self.shape.push_term(factors);
        }
    }

    /// Ends the row being built, and returns its variable.
    #[inline]
    pub fn end_row(&mut self) -> u32 {
        self.shape.end_row();
        self.len() as u32 - 1
    }

    /// The number of variables.
    #[inline]
    pub fn len(&self) -> usize {
        self.shape.row_starts.len() - 1
    }

    /// The number of terms and factors in these rows: the work of evaluating them.
    #[inline]
    pub fn size(&self, rows: Range<usize>) -> usize {
        (self.shape.row_starts[rows.end] - self.shape.row_starts[rows.start]) as usize + self.factors_in(rows).len()
    }

    #[inline]
    pub fn terms(&self, row: usize) -> impl ExactSizeIterator<Item = Term<'_>> + Clone {
        let (first, end) = (self.shape.row_starts[row] as usize, self.shape.row_starts[row + 1] as usize);
        let spans = self.shape.factor_starts[first..=end].array_windows();
        self.weights[first..end]
            .iter()
            .zip(spans)
            .map(|(weight, &[from, to])| Term { weight, factors: &self.shape.factors[from as usize..to as usize] })
    }

    /// Every factor of every term in these rows, in order.
    #[inline]
    pub fn factors_in(&self, rows: Range<usize>) -> &[u32] {
        let place = |row: usize| self.shape.factor_starts[self.shape.row_starts[row] as usize] as usize;
        &self.shape.factors[place(rows.start)..place(rows.end)]
    }

    #[inline]
    pub fn factors_of(&self, row: usize) -> &[u32] {
        self.factors_in(row..row + 1)
    }

    /// The most factors that a term of these rows has.
    #[inline]
    pub fn degree(&self, rows: Range<usize>) -> usize {
        let terms = self.shape.row_starts[rows.start] as usize..=self.shape.row_starts[rows.end] as usize;
        self.shape.factor_starts[terms].array_windows().map(|[from, to]| to - from).max().unwrap_or(0) as usize
    }

    /// The row's value when every variable is 1.
    #[inline]
    pub fn row_sum(&self, row: usize) -> ExactSum {
        ExactSum::of(self.terms(row).map(|term| term.weight))
    }
}
