//! Evaluates a component's polynomials and their derivatives, exactly or rounded one way.

use super::{Component, Term};
use crate::number::{Arithmetic, ExactSum, Rational, Round};
use crate::parallel::CACHED;

/// What evaluation needs of a kind of number.
pub(crate) trait SystemSemiring: Copy + Sync {
    type Value: Clone + Send + Sync;

    fn weight(self, weight: &Rational) -> Self::Value;
    fn add(self, a: &Self::Value, b: &Self::Value) -> Self::Value;
    fn mul(self, a: &Self::Value, b: &Self::Value) -> Self::Value;
    fn sum(self, terms: impl Iterator<Item = Self::Value>) -> Self::Value;
}

/// Rounds every operation the same way, which bounds the true result on that side.
#[derive(Clone, Copy)]
pub(crate) struct Directed<A>(pub A, pub Round);

/// Computes in rationals.
#[derive(Clone, Copy)]
pub(crate) struct Exactly;

impl<A: Arithmetic> SystemSemiring for Directed<A> {
    type Value = A::Number;

    #[inline(always)]
    fn weight(self, weight: &Rational) -> A::Number {
        self.0.round(weight, self.1)
    }

    #[inline]
    fn add(self, a: &A::Number, b: &A::Number) -> A::Number {
        self.0.add(a, b, self.1)
    }

    #[inline]
    fn mul(self, a: &A::Number, b: &A::Number) -> A::Number {
        self.0.mul(a, b, self.1)
    }

    #[inline]
    fn sum(self, terms: impl Iterator<Item = A::Number>) -> A::Number {
        self.0.sum(terms, self.1)
    }
}

impl SystemSemiring for Exactly {
    type Value = Rational;

    #[inline]
    fn weight(self, weight: &Rational) -> Rational {
        weight.clone()
    }

    #[inline]
    fn add(self, a: &Rational, b: &Rational) -> Rational {
        a.plus(b)
    }

    #[inline]
    fn mul(self, a: &Rational, b: &Rational) -> Rational {
        a.times(b)
    }

    #[inline]
    fn sum(self, terms: impl Iterator<Item = Rational>) -> Rational {
        let mut sum = ExactSum::default();
        terms.for_each(|term| sum.add(&term));
        sum.total()
    }
}

/// Values for a component: `inputs` by slot, and `own` by the component's row.
pub(crate) struct EvaluationPoint<'a, T> {
    pub component: Component<'a>,
    pub inputs: &'a [T],
    pub own: &'a [T],
}

impl<'a> Component<'a> {
    #[inline]
    pub fn at<T>(self, inputs: &'a [T], own: &'a [T]) -> EvaluationPoint<'a, T> {
        EvaluationPoint { component: self, inputs, own }
    }
}

impl<T: Clone> EvaluationPoint<'_, T> {
    #[inline]
    pub fn get(&self, slot: u32) -> &T {
        match self.component.own(slot) {
            Some(row) => &self.own[row],
            None => &self.inputs[slot as usize],
        }
    }

    #[inline(always)]
    pub fn term<S: SystemSemiring<Value = T>>(&self, ring: S, term: Term) -> T {
        term.factors.iter().fold(ring.weight(term.weight), |product, &slot| ring.mul(&product, self.get(slot)))
    }

    /// Row `row` of f(x).
    #[inline]
    pub fn value<S: SystemSemiring<Value = T>>(&self, ring: S, row: usize) -> T {
        if self.own.len() > CACHED && row + 8 < self.own.len() {
            let ahead = self.component.system().factors_of(self.component.start + row + 8);
            ahead
                .iter()
                .filter_map(|&slot| self.component.own(slot))
                .for_each(|own| prefetch_index::prefetch_index(self.own, own));
        }
        ring.sum(self.component.terms(row).map(|term| self.term(ring, term)))
    }

    /// Row `row` of J(x) · `direction`, where J is the Jacobian in the component's own variables.
    #[inline]
    pub fn derivative<S: SystemSemiring<Value = T>>(&self, ring: S, row: usize, direction: &[T]) -> T {
        ring.sum(self.component.terms(row).filter_map(|term| {
            let (mut product, mut slope) = (ring.weight(term.weight), None);
            for (place, &slot) in term.factors.iter().enumerate() {
                let carried = slope.map(|slope| ring.mul(&slope, self.get(slot)));
                let fresh = self.component.own(slot).map(|own| ring.mul(&product, &direction[own]));
                slope = match (carried, fresh) {
                    (Some(carried), Some(fresh)) => Some(ring.add(&carried, &fresh)),
                    (carried, fresh) => carried.or(fresh),
                };
                if place + 1 < term.factors.len() {
                    product = ring.mul(&product, self.get(slot));
                }
            }
            slope
        }))
    }
}
