//! Tables whose entries follow from other parameters, such as that of two bases which is the product of two tables of one.

use serde::{Deserialize, Serialize};

use crate::number::Rational;

/// The numbers of the parameters that a term multiplies.
pub(crate) type TermFactors = Vec<u32>;

/// One distribution. Its entries are numbered on from the free parameters and the tied tables before it, and use only those.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct TiedTable {
    /// Each entry is a sum of products. One without any is forbidden.
    pub entries: Vec<Vec<TermFactors>>,
    /// Whether the sums are then divided by their total. Where that is 0, the allowed entries are alike.
    pub is_rescaled: bool,
}

/// Doubles in a training, and fractions in a grammar.
pub(crate) trait ParameterValue: Clone + PartialEq {
    const ZERO: Self;
    const ONE: Self;
    fn plus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn over(&self, other: &Self) -> Self;
}

impl ParameterValue for f64 {
    const ZERO: f64 = 0.0;
    const ONE: f64 = 1.0;

    fn plus(&self, other: &f64) -> f64 {
        self + other
    }

    fn times(&self, other: &f64) -> f64 {
        self * other
    }

    fn over(&self, other: &f64) -> f64 {
        self / other
    }
}

impl ParameterValue for Rational {
    const ZERO: Rational = Rational::ZERO;
    const ONE: Rational = Rational::ONE;

    fn plus(&self, other: &Rational) -> Rational {
        Rational::plus(self, other)
    }

    fn times(&self, other: &Rational) -> Rational {
        Rational::times(self, other)
    }

    fn over(&self, other: &Rational) -> Rational {
        Rational::over(self, other)
    }
}

pub(super) fn product<V: ParameterValue>(factors: &[u32], values: &[V]) -> V {
    factors.iter().fold(V::ONE, |product, &factor| product.times(&values[factor as usize]))
}

fn sum<V: ParameterValue>(terms: impl Iterator<Item = V>) -> V {
    terms.fold(V::ZERO, |sum, term| sum.plus(&term))
}

impl TiedTable {
    /// Its entries, given all that are numbered before them.
    pub(super) fn values<V: ParameterValue>(&self, earlier: &[V]) -> Vec<V> {
        let sum_of = |terms: &Vec<TermFactors>| sum(terms.iter().map(|factors| product(factors, earlier)));
        let mut values: Vec<V> = self.entries.iter().map(sum_of).collect();
        if !self.is_rescaled {
            return values;
        }
        if values.iter().all(|value| *value == V::ZERO) {
            values = self.entries.iter().map(|terms| if terms.is_empty() { V::ZERO } else { V::ONE }).collect();
        }
        let total = sum(values.iter().cloned());
        if total == V::ZERO { values } else { values.iter().map(|value| value.over(&total)).collect() }
    }

    /// Takes its entries' counts off the end of `counts`. The terms of an entry share its count by their values, and each
    /// share counts for all factors of its term.
    pub(super) fn hand_back(&self, counts: &mut Vec<f64>, values: &[f64]) {
        let own = counts.split_off(counts.len() - self.entries.len());
        for (terms, count) in self.entries.iter().zip(own) {
            let total = sum(terms.iter().map(|factors| product(factors, values)));
            for factors in terms.iter().filter(|_| total > 0.0) {
                let share = product(factors, values) / total;
                factors.iter().for_each(|&factor| counts[factor as usize] += count * share);
            }
        }
    }

    pub(super) fn factors(&self, entry: usize) -> impl Iterator<Item = usize> {
        self.entries[entry].iter().flatten().map(|&factor| factor as usize)
    }
}
