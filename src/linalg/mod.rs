//! Solves (I − J) x = b for a non-negative matrix J: dense, sparse or by iteration.
//!
//! Nothing here is trusted. A bad solve can only make a proof fail.

mod dense;
mod krylov;
mod ordering;
mod sparse;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub(crate) use dense::BACKEND;
use dense::DenseLu;
pub(crate) use ordering::Plan;
pub(crate) use sparse::{Doubles, Field, Floats, SparseLu, Substitution};

use crate::parallel::{self, WORTH_THREADS};

/// Rows are split into a fixed number of blocks, so that no sum depends on the number of threads.
const BLOCKS: usize = 16;

/// How the linear systems inside Newton's method are solved. It affects speed, never soundness.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinearSolver {
    /// Choose from the shape of each component, and change if the choice stalls.
    #[default]
    Auto,
    /// LU of a dense matrix, wherever one fits in memory.
    Dense,
    /// Sparse LU, wherever its factors fit in memory.
    Sparse,
    /// BiCGSTAB.
    Iterative,
}

impl LinearSolver {
    pub(crate) const NAMES: &[(&str, LinearSolver)] =
        &[("auto", Self::Auto), ("dense", Self::Dense), ("sparse", Self::Sparse), ("iterative", Self::Iterative)];
}

/// Where a square matrix has entries, row by row. Entries at the same place add up.
#[derive(Debug)]
pub(crate) struct Pattern {
    pub row_starts: Vec<u32>,
    pub columns: Vec<u32>,
}

impl Pattern {
    pub fn with_capacity(rows: usize, entries: usize) -> Pattern {
        let mut row_starts = Vec::with_capacity(rows + 1);
        row_starts.push(0);
        Pattern { row_starts, columns: Vec::with_capacity(entries) }
    }

    #[inline]
    pub fn end_row(&mut self) {
        self.row_starts.push(self.columns.len() as u32);
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.row_starts.len() - 1
    }

    #[inline]
    pub fn span(&self, row: usize) -> Range<usize> {
        self.row_starts[row] as usize..self.row_starts[row + 1] as usize
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[u32] {
        &self.columns[self.span(row)]
    }

    /// The transposed pattern, with each row in ascending order.
    pub fn transposed(&self) -> Pattern {
        let mut row_starts = vec![0; self.len() + 2];
        self.columns.iter().for_each(|&column| row_starts[column as usize + 2] += 1);
        (2..row_starts.len()).for_each(|row| row_starts[row] += row_starts[row - 1]);
        let mut columns = vec![0; self.columns.len()];
        for row in 0..self.len() {
            for &column in self.row(row) {
                let free = &mut row_starts[column as usize + 1];
                columns[*free as usize] = row as u32;
                *free += 1;
            }
        }
        row_starts.pop();
        Pattern { row_starts, columns }
    }

    /// Extends a set of rows by all rows from which entries lead to it.
    pub fn with_ancestors(&self, mut marked: Vec<bool>) -> Vec<bool> {
        let parents = self.transposed();
        let mut pending: Vec<_> = (0..marked.len()).filter(|&row| marked[row]).collect();
        while let Some(row) = pending.pop() {
            let parents = parents.row(row).iter().map(|&parent| parent as usize);
            pending.extend(parents.filter(|&parent| !std::mem::replace(&mut marked[parent], true)));
        }
        marked
    }

    /// Runs `task` on blocks of rows, each with its own part of `values`.
    pub fn on_blocks<T: Send, R: Send>(
        &self,
        mut values: &mut [T],
        task: impl Fn(Range<usize>, &mut [T]) -> R + Sync,
    ) -> Vec<R> {
        let work = values.len();
        let block = if work < WORTH_THREADS { self.len() } else { self.len().div_ceil(BLOCKS) };
        let blocks = (0..self.len()).step_by(block).map(|first| {
            let rows = first..self.len().min(first + block);
            let entries = (self.row_starts[rows.end] - self.row_starts[first]) as usize;
            (rows, values.split_off_mut(..entries).expect("one value for each entry"))
        });
        parallel::in_step(blocks.collect(), work, |(rows, values)| task(rows, values))
    }

    /// Announces the reads of `vector` that come some entries after this row's.
    #[inline(always)]
    pub fn prefetch(&self, row: usize, vector: &[f64]) {
        if vector.len() > parallel::CACHED {
            let span = self.span(row);
            let ahead = self.columns.get(span.start + 64..span.end + 64).unwrap_or_default();
            ahead.iter().for_each(|&column| prefetch_index::prefetch_index(vector, column as usize));
        }
    }

    /// Row `row` of J · `vector`.
    #[inline(always)]
    pub fn dot(&self, values: &[f64], row: usize, vector: &[f64]) -> f64 {
        self.prefetch(row, vector);
        let span = self.span(row);
        self.columns[span.clone()]
            .iter()
            .zip(&values[span])
            .map(|(&column, value)| value * vector[column as usize])
            .sum()
    }
}

/// The largest magnitude in a vector, or infinity if it holds a NaN.
pub(crate) fn max_norm(vector: &[f64]) -> f64 {
    let largest = vector.iter().map(|value| value.abs().to_bits()).max().unwrap_or(0);
    f64::from_bits(largest.min(f64::INFINITY.to_bits()))
}

/// Up to this size a dense factorisation costs less than looking for structure.
const ALWAYS_DENSE: usize = 120;
/// The largest dense matrix takes 1.1 GB.
const LARGEST_DENSE: usize = 12_000;
/// Products with J that a solve may take before a factorisation is considered.
const TRIAL_PRODUCTS: usize = 80;
const MOST_PRODUCTS: usize = 6_000;
/// How much faster a multiplication is in a dense factorisation than in a sparse one.
const DENSE_ADVANTAGE: f64 = 20.0;

enum Method {
    Dense(Option<DenseLu>),
    Sparse(Plan, Option<SparseLu<f64>>),
    /// Iterates for at most `products`, and then changes to `next`.
    Iterative {
        products: usize,
        next: Next,
    },
}

enum Next {
    NotPlanned,
    Direct(Box<Method>),
    Nothing,
}

/// Solves with the matrices of one pattern, keeping each factorisation until the values change.
pub(crate) struct Solver<'a> {
    pattern: &'a Pattern,
    values: Vec<f64>,
    method: Method,
}

impl<'a> Solver<'a> {
    pub fn new(pattern: &'a Pattern, choice: LinearSolver) -> Solver<'a> {
        let sparse = |plan| Method::Sparse(plan, None);
        let method = match choice {
            LinearSolver::Dense if pattern.len() <= LARGEST_DENSE => Some(Method::Dense(None)),
            LinearSolver::Sparse => Plan::new(pattern).map(sparse),
            LinearSolver::Iterative => Some(Method::Iterative { products: MOST_PRODUCTS, next: Next::Nothing }),
            _ if pattern.len() <= ALWAYS_DENSE => Some(Method::Dense(None)),
            _ => Plan::if_thin(pattern).map(sparse),
        };
        let method = method.unwrap_or(Method::Iterative { products: TRIAL_PRODUCTS, next: Next::NotPlanned });
        Solver { pattern, values: vec![0.0; pattern.columns.len()], method }
    }

    pub fn pattern(&self) -> &'a Pattern {
        self.pattern
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The entries of J, to be overwritten.
    pub fn values_mut(&mut self) -> &mut [f64] {
        match &mut self.method {
            Method::Dense(factors) => *factors = None,
            Method::Sparse(_, factors) => *factors = None,
            Method::Iterative { .. } => {}
        }
        &mut self.values
    }

    /// Solves (I − J) x = b. An iteration stops when the residual's largest entry is `tolerance`
    /// times that of b.
    pub fn solve(&mut self, b: &[f64], tolerance: f64) -> Option<Vec<f64>> {
        let (pattern, values) = (self.pattern, &self.values);
        let solution = match &mut self.method {
            Method::Dense(factors) => {
                if factors.is_none() {
                    *factors = DenseLu::new(pattern, values);
                }
                factors.as_ref()?.solve(b)?
            }
            Method::Sparse(plan, factors) => {
                if factors.is_none() {
                    *factors = Some(SparseLu::new(Doubles, plan, pattern, values));
                }
                factors.as_ref()?.solve(Doubles, plan, b)?
            }
            Method::Iterative { products, .. } => match krylov::solve(pattern, values, b, tolerance, *products) {
                Some(solution) => solution,
                None => return self.escalate().then(|| self.solve(b, tolerance))?,
            },
        };
        max_norm(&solution).is_finite().then_some(solution)
    }

    /// Solves (I − J)ᵀ x = b, with the factors of an earlier solve if there are any.
    pub fn solve_transposed(&self, b: &[f64], tolerance: f64) -> Option<Vec<f64>> {
        match &self.method {
            Method::Dense(Some(factors)) => factors.solve_transposed(b),
            Method::Sparse(plan, Some(factors)) if factors.is_complete(plan) => {
                Some(factors.solve_transposed(Doubles, plan, b))
            }
            _ => {
                let pattern = self.pattern.transposed();
                let mut solver = Solver::new(&pattern, LinearSolver::Auto);
                let mut free = pattern.row_starts.clone();
                for (&column, &value) in self.pattern.columns.iter().zip(&self.values) {
                    solver.values[free[column as usize] as usize] = value;
                    free[column as usize] += 1;
                }
                solver.solve(b, tolerance)
            }
        }
    }

    /// The solution of (I − J) w = 1, which is positive just when the spectral radius is below 1.
    pub fn solve_ones(&mut self) -> Option<Vec<f64>> {
        self.solve(&vec![1.0; self.pattern.len()], 0.01)
    }

    /// Changes to a factorisation if it is cheap, because many solves will share one matrix.
    pub fn prefer_direct(&mut self) {
        if matches!(self.method, Method::Iterative { next: Next::NotPlanned, .. })
            && self.pattern.len() <= 20_000
            && let Some((method, cost)) = cheapest_direct(self.pattern)
            && cost < 1e9
        {
            self.method = method;
        }
    }

    /// After a stall, iterates for as long as a factorisation would take, and then factorises.
    fn escalate(&mut self) -> bool {
        let Method::Iterative { next, .. } = &mut self.method else { return false };
        if !max_norm(&self.values).is_finite() {
            return false;
        }
        self.method = match std::mem::replace(next, Next::Nothing) {
            Next::Nothing => return false,
            Next::Direct(method) => *method,
            Next::NotPlanned => match cheapest_direct(self.pattern) {
                None => Method::Iterative { products: MOST_PRODUCTS, next: Next::Nothing },
                Some((method, cost)) => match (cost / self.pattern.columns.len() as f64) as usize {
                    products if products <= 2 * TRIAL_PRODUCTS => method,
                    products => Method::Iterative {
                        products: products.min(MOST_PRODUCTS),
                        next: Next::Direct(Box::new(method)),
                    },
                },
            },
        };
        true
    }
}

/// The cheaper factorisation that fits in memory, with its cost in sparse multiplications.
fn cheapest_direct(pattern: &Pattern) -> Option<(Method, f64)> {
    let dense_cost = (pattern.len() as f64).powi(3) / 3.0 / DENSE_ADVANTAGE;
    let dense = (pattern.len() <= LARGEST_DENSE).then_some((Method::Dense(None), dense_cost));
    let sparse = Plan::new(pattern)
        .map(|plan| (plan.multiplications, plan))
        .map(|(cost, plan)| (Method::Sparse(plan, None), cost));
    dense.into_iter().chain(sparse).min_by(|a, b| a.1.total_cmp(&b.1))
}
