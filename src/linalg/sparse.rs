//! Sparse LU of I − J without pivoting, in doubles, big floats or rationals.
//!
//! It stores the magnitudes of the off-diagonal entries, which only ever grow. The one subtraction
//! is on the diagonal, so numbers without a sign suffice while the pivots stay positive.

use super::ordering::EliminationPlan;
use super::sparsity::Sparsity;
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Float, Wide};

/// What elimination needs of a kind of number.
pub(crate) trait Field: Copy {
    type Value: Clone;

    fn zero(self) -> Self::Value;
    fn one(self) -> Self::Value;
    fn mul(self, a: &Self::Value, b: &Self::Value) -> Self::Value;
    fn add(self, a: &Self::Value, b: &Self::Value) -> Self::Value;
    /// 1 / (1 − `diagonal`), or `None` where elimination must stop.
    fn inverse_pivot(self, diagonal: &Self::Value) -> Option<Self::Value>;
}

/// Signed doubles, in which elimination continues past a negative pivot.
#[derive(Clone, Copy)]
pub(crate) struct Doubles;

impl Field for Doubles {
    type Value = f64;

    fn zero(self) -> f64 {
        0.0
    }

    fn one(self) -> f64 {
        1.0
    }

    #[inline]
    fn mul(self, a: &f64, b: &f64) -> f64 {
        a * b
    }

    #[inline]
    fn add(self, a: &f64, b: &f64) -> f64 {
        a + b
    }

    #[inline]
    fn inverse_pivot(self, diagonal: &f64) -> Option<f64> {
        Some(1.0 / (1.0 - diagonal)).filter(|inverse| inverse.is_finite())
    }
}

/// Floats without a sign, rounded so that solutions err on the low side.
#[derive(Clone, Copy)]
pub(crate) struct UnsignedFloats<A>(pub A);

impl<A: Arithmetic> Field for UnsignedFloats<A> {
    type Value = A::Number;

    fn zero(self) -> A::Number {
        Float::ZERO
    }

    fn one(self) -> A::Number {
        Float::ONE
    }

    fn mul(self, a: &A::Number, b: &A::Number) -> A::Number {
        self.0.mul(a, b, Down)
    }

    fn add(self, a: &A::Number, b: &A::Number) -> A::Number {
        self.0.add(a, b, Down)
    }

    fn inverse_pivot(self, diagonal: &A::Number) -> Option<A::Number> {
        let one = self.one();
        (*diagonal < one).then(|| self.0.div(&one, &self.0.sub(&one, diagonal, Up), Down))
    }
}

/// One step of a solve in place: x[`row`] becomes `scale` times itself plus multiples of other rows.
pub(crate) struct Substitution<T> {
    pub row: usize,
    pub multiples: Vec<(usize, T)>,
    pub scale: T,
}

/// The factors, up to the step at which elimination stopped.
pub(crate) struct SparseLu<T> {
    lower: Vec<T>,
    upper: Vec<T>,
    inverse_pivots: Vec<T>,
}

impl<T: Clone> SparseLu<T> {
    pub fn new<F: Field<Value = T>>(field: F, plan: &EliminationPlan, pattern: &Sparsity, values: &[T]) -> SparseLu<T> {
        let entries = plan.lower.columns.len();
        let (mut lower, mut upper) = (Vec::with_capacity(entries), Vec::with_capacity(entries));
        let mut inverse_pivots = Vec::with_capacity(pattern.len());
        let mut work = vec![field.zero(); pattern.len()];
        let take = |work: &mut [T], step: usize| std::mem::replace(&mut work[step], field.zero());
        for (step, &row) in plan.order.iter().enumerate() {
            plan.prefetch(pattern, values, step);
            for (&column, value) in pattern.row(row as usize).iter().zip(&values[pattern.span(row as usize)]) {
                let entry = &mut work[plan.steps[column as usize] as usize];
                *entry = field.add(entry, value);
            }
            for &earlier in plan.lower.row(step) {
                let earlier = earlier as usize;
                let multiple = field.mul(&take(&mut work, earlier), &inverse_pivots[earlier]);
                for (&column, value) in plan.upper.row(earlier).iter().zip(&upper[plan.upper.span(earlier)]) {
                    let entry = &mut work[column as usize];
                    *entry = field.add(entry, &field.mul(&multiple, value));
                }
                lower.push(multiple);
            }
            let Some(inverse) = field.inverse_pivot(&take(&mut work, step)) else { break };
            inverse_pivots.push(inverse);
            upper.extend(plan.upper.row(step).iter().map(|&column| take(&mut work, column as usize)));
        }
        SparseLu { lower, upper, inverse_pivots }
    }

    pub fn is_complete(&self, plan: &EliminationPlan) -> bool {
        self.inverse_pivots.len() == plan.order.len()
    }

    /// Solves (I − J) x = b, if elimination went through.
    pub fn solve<F: Field<Value = T>>(&self, field: F, plan: &EliminationPlan, b: &[T]) -> Option<Vec<T>> {
        if !self.is_complete(plan) {
            return None;
        }
        let mut x = Vec::with_capacity(b.len());
        for (step, &row) in plan.order.iter().enumerate() {
            x.push(accumulate(field, &b[row as usize], &plan.lower, &self.lower, step, &x));
        }
        Some(self.substitute_back(field, plan, x))
    }

    /// The forward and back substitution as a list of steps, with the factors converted to another kind of number. The
    /// factorisation must be complete.
    pub fn substitutions<U: Clone>(
        &self,
        plan: &EliminationPlan,
        one: U,
        convert: impl Fn(&T) -> U,
    ) -> Vec<Substitution<U>> {
        let substitution = |pattern: &Sparsity, values: &[T], step: usize, scale: U| {
            let entries = pattern.row(step).iter().zip(&values[pattern.span(step)]);
            let multiples =
                entries.map(|(&other, value)| (plan.order[other as usize] as usize, convert(value))).collect();
            Substitution { row: plan.order[step] as usize, multiples, scale }
        };
        let steps = 0..plan.order.len();
        let forward = steps
            .clone()
            .filter(|&step| !plan.lower.row(step).is_empty())
            .map(|step| substitution(&plan.lower, &self.lower, step, one.clone()));
        forward
            .chain(
                steps
                    .rev()
                    .map(|step| substitution(&plan.upper, &self.upper, step, convert(&self.inverse_pivots[step]))),
            )
            .collect()
    }

    /// A vector that shows on which side of 1 the spectral radius lies: J v < v if elimination
    /// went through, and J v ≥ v if it stopped at a pivot that is not positive.
    pub fn witness<F: Field<Value = T>>(&self, field: F, plan: &EliminationPlan) -> Vec<T> {
        self.solve(field, plan, &vec![field.one(); plan.order.len()]).unwrap_or_else(|| {
            let mut x = vec![field.zero(); plan.order.len()];
            x[self.inverse_pivots.len()] = field.one();
            self.substitute_back(field, plan, x)
        })
    }

    fn substitute_back<F: Field<Value = T>>(&self, field: F, plan: &EliminationPlan, mut x: Vec<T>) -> Vec<T> {
        for (step, inverse) in self.inverse_pivots.iter().enumerate().rev() {
            x[step] = field.mul(&accumulate(field, &x[step], &plan.upper, &self.upper, step, &x), inverse);
        }
        plan.steps.iter().map(|&step| x[step as usize].clone()).collect()
    }
}

impl SparseLu<f64> {
    /// Solves (I − J)ᵀ x = b, if elimination went through.
    pub(super) fn solve_transposed(&self, plan: &EliminationPlan, b: &[f64]) -> Option<Vec<f64>> {
        if !self.is_complete(plan) {
            return None;
        }
        let mut x: Vec<f64> = plan.order.iter().map(|&row| b[row as usize]).collect();
        let spread = |pattern: &Sparsity, values: &[f64], step: usize, x: &mut [f64]| {
            let entries = pattern.row(step).iter().zip(&values[pattern.span(step)]);
            let amount = x[step];
            entries.for_each(|(&column, value)| x[column as usize] += value * amount);
        };
        for (step, inverse) in self.inverse_pivots.iter().enumerate() {
            x[step] *= inverse;
            spread(&plan.upper, &self.upper, step, &mut x);
        }
        (0..x.len()).rev().for_each(|step| spread(&plan.lower, &self.lower, step, &mut x));
        Some(plan.steps.iter().map(|&step| x[step as usize]).collect())
    }
}

impl<N: Float> SparseLu<N> {
    /// The largest entry of (I − J)⁻¹ x over x, for a positive solution x. Relative errors in J grow
    /// by this factor in x, whatever the scales of its entries.
    pub fn condition<A: Arithmetic<Number = N>>(&self, arithmetic: A, plan: &EliminationPlan, x: &[N]) -> Option<Wide> {
        let factor = |(twice, once): (&N, &N)| match once.is_zero() {
            true => Wide::INFINITY,
            false => twice.to_wide(Up).div(once.to_wide(Down), Up),
        };
        self.solve(UnsignedFloats(arithmetic), plan, x)?.iter().zip(x).map(factor).max()
    }
}

/// `start` plus row `row` of a factor times `x`.
#[inline]
fn accumulate<F: Field>(
    field: F,
    start: &F::Value,
    pattern: &Sparsity,
    values: &[F::Value],
    row: usize,
    x: &[F::Value],
) -> F::Value {
    let entries = pattern.row(row).iter().zip(&values[pattern.span(row)]);
    entries.fold(start.clone(), |sum, (&column, value)| field.add(&sum, &field.mul(value, &x[column as usize])))
}
