//! The expected children of each nonterminal, from the terms of the system, in which a lexicon is one constant.

use crate::linalg::SparseMatrix;
use crate::number::Round::Down;
use crate::number::{Arithmetic, Float};
use crate::solve::FixedPoint;
use crate::system::{Component, Directed};

pub(super) struct Children<N> {
    /// By slot.
    z: Vec<N>,
    /// By slot, the mass of the row at hand and the number of its summands.
    sums: Vec<(N, usize)>,
    /// The slots whose sums have begun.
    touched: Vec<usize>,
    /// The most summands that an entry of the last component had.
    pub most_additions: usize,
}

impl<N: Float> Children<N> {
    pub fn new(arithmetic: impl Arithmetic<Number = N>, fixed: &FixedPoint) -> Children<N> {
        let z: Vec<_> = (0..fixed.decomposition.system.len()).map(|slot| fixed.value(arithmetic, slot)).collect();
        Children { sums: vec![(N::ZERO, 0); z.len()], z, touched: Vec::new(), most_additions: 0 }
    }

    /// For each row of a component with a finite, positive Z: its children there by row, and those below by slot.
    pub fn of(
        &mut self,
        arithmetic: impl Arithmetic<Number = N>,
        component: Component,
    ) -> (SparseMatrix<N>, SparseMatrix<N>) {
        let most = component.system().factors_in(component.slots()).len().min(component.len().saturating_pow(2));
        let [mut own, mut below] =
            [most, component.len()].map(|entries| SparseMatrix::with_capacity(component.len(), entries));
        let point = component.at(&self.z, &self.z[component.slots()]);
        self.most_additions = 0;
        for row in 0..component.len() {
            for term in component.terms(row) {
                let mass = point.term(Directed(arithmetic, Down), term);
                for &factor in term.factors {
                    let (sum, summands) = &mut self.sums[factor as usize];
                    self.touched.extend((*summands == 0).then_some(factor as usize));
                    (*sum, *summands) = (arithmetic.add(sum, &mass, Down), *summands + 1);
                }
            }
            let scale = arithmetic.div(&N::ONE, &point.own[row], Down);
            for slot in self.touched.drain(..) {
                let (sum, summands) = std::mem::replace(&mut self.sums[slot], (N::ZERO, 0));
                let mean = arithmetic.mul(&sum, &scale, Down);
                self.most_additions = self.most_additions.max(summands);
                match component.own(slot as u32) {
                    Some(column) => own.push(column, mean),
                    None => below.push(slot, mean),
                }
            }
            own.pattern.end_row();
            below.pattern.end_row();
        }
        (own, below)
    }
}
