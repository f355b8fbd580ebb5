//! Other systems with the same least solution.

use foldhash::HashMap;

use super::System;
use crate::number::Rational;

impl System {
    /// One row's terms with sorted factors, equal monomials added up, in the order of first occurrence.
    pub fn merged_terms(&self, row: usize) -> Vec<(Rational, Vec<u32>)> {
        let (mut places, mut terms) = (HashMap::<Vec<u32>, usize>::default(), Vec::<(Rational, Vec<u32>)>::new());
        for term in self.terms(row) {
            let mut factors = term.factors.to_vec();
            factors.sort_unstable();
            match *places.entry(factors.clone()).or_insert(terms.len()) {
                place if place == terms.len() => terms.push((term.weight.clone(), factors)),
                place => terms[place].0 = terms[place].0.plus(term.weight),
            }
        }
        terms
    }

    /// The paper's reduction: while a term has more than two factors, a new variable takes its last two.
    /// Returns the system, and the two factors of each new variable.
    pub fn quadratic(&self) -> (System, Vec<[u32; 2]>) {
        let (mut reduced, mut products, mut numbers) = (System::default(), Vec::new(), HashMap::default());
        for row in 0..self.len() {
            for (weight, mut factors) in self.merged_terms(row) {
                while let [_, .., second, last] = factors[..] {
                    let product = *numbers.entry([second, last]).or_insert_with(|| {
                        products.push([second, last]);
                        (self.len() + products.len() - 1) as u32
                    });
                    factors.splice(factors.len() - 2.., [product]);
                }
                reduced.push_term(weight, factors);
            }
            reduced.end_row();
        }
        for product in &products {
            reduced.push_term(Rational::ONE, *product);
            reduced.end_row();
        }
        (reduced, products)
    }
}
