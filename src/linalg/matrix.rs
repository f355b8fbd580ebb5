//! A sparse matrix without negative entries, in floats of any range and precision.

use std::collections::BinaryHeap;

use super::sparsity::Sparsity;
use crate::number::Round::Down;
use crate::number::{Arithmetic, Float};

/// A matrix in compressed rows. `entries` runs parallel to `pattern.columns`.
pub(crate) struct SparseMatrix<N> {
    pub pattern: Sparsity,
    pub entries: Vec<N>,
}

impl<N: Float> SparseMatrix<N> {
    pub fn with_capacity(rows: usize, entries: usize) -> SparseMatrix<N> {
        SparseMatrix { pattern: Sparsity::with_capacity(rows, entries), entries: Vec::with_capacity(entries) }
    }

    /// Adds an entry to the row being built.
    #[inline]
    pub fn push(&mut self, column: usize, entry: N) {
        self.pattern.columns.push(column as u32);
        self.entries.push(entry);
    }

    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, &N)> {
        self.pattern.row(row).iter().map(|&column| column as usize).zip(&self.entries[self.pattern.span(row)])
    }

    pub fn transposed(&self) -> SparseMatrix<N> {
        let pattern = self.pattern.transposed();
        let mut free = pattern.row_starts.clone();
        let mut entries = vec![N::ZERO; self.entries.len()];
        for (&column, entry) in self.pattern.columns.iter().zip(&self.entries) {
            entries[free[column as usize] as usize] = entry.clone();
            free[column as usize] += 1;
        }
        SparseMatrix { pattern, entries }
    }

    /// Row `row` of b + M x.
    #[inline]
    pub fn image<A: Arithmetic<Number = N>>(&self, arithmetic: A, b: &[N], x: &[N], row: usize) -> N {
        self.pattern.prefetch(row, x);
        let products = self.row(row).map(|(column, entry)| arithmetic.mul(entry, &x[column], Down));
        arithmetic.sum(products.chain([b[row].clone()]), Down)
    }

    /// Replaces each 0 in an estimate of x by its row of b + M x. As in Dijkstra's algorithm the largest is settled
    /// first, so each entry gets at least the weight of its heaviest path.
    pub fn fill_zeros<A: Arithmetic<Number = N>>(&self, arithmetic: A, b: &[N], x: &mut [N]) {
        let mut missing = SparseMatrix::with_capacity(x.len(), 0);
        let mut heap = BinaryHeap::new();
        for row in 0..x.len() {
            if x[row].is_zero() {
                self.row(row).for_each(|(column, entry)| missing.push(column, entry.clone()));
                heap.push((self.image(arithmetic, b, x, row), row));
            }
            missing.pattern.end_row();
        }
        let users = missing.transposed();
        while let Some((_, row)) = heap.pop() {
            if x[row].is_zero() {
                x[row] = self.image(arithmetic, b, x, row);
                let waiting = users.row(row).filter(|&(user, _)| x[user].is_zero() && !x[row].is_zero());
                heap.extend(waiting.map(|(user, entry)| (arithmetic.mul(entry, &x[row], Down), user)));
            }
        }
    }
}
