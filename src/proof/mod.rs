//! The proof rules. Nothing that the search finds is believed until one of these accepts it.
//!
//! Each rule concerns one clean, strongly connected component f, with least fixed point μ,
//! Jacobian J and spectral radius ρ. `docs/proofs.md` has the arguments. No type here can hold
//! a negative number; the rules check the length and finiteness of each vector themselves.

mod exact;
#[cfg(test)]
mod tests;

pub(crate) use exact::{compare_radius, is_fixed_point, sums_against_one};

use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Float, Round};
use crate::parallel;
use crate::system::{Component, Directed, Semiring};

/// Proved bounds, by slot.
#[derive(Clone, Debug)]
pub(crate) struct Bounds<N> {
    pub lower: Vec<N>,
    pub upper: Vec<N>,
}

impl<N> Bounds<N> {
    #[inline]
    pub fn side(&self, side: Round) -> &[N] {
        match side {
            Down => &self.lower,
            Up => &self.upper,
        }
    }
}

/// What the spectral radius is taken of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Weights {
    AsWritten,
    /// Each row divided by its value, so that at x = 1 the weights sum to 1.
    Rescaled,
}

/// Checks claims on one component, given proved bounds on its inputs.
pub(crate) struct Checker<'a, A: Arithmetic> {
    pub arithmetic: A,
    pub component: Component<'a>,
    pub lower_inputs: &'a [A::Number],
    pub upper_inputs: &'a [A::Number],
}

// Deriving these would ask the numbers to be `Copy` too.
impl<A: Arithmetic> Copy for Checker<'_, A> {}

impl<A: Arithmetic> Clone for Checker<'_, A> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<'a, A: Arithmetic> Checker<'a, A> {
    #[inline]
    pub fn inputs(&self, side: Round) -> &'a [A::Number] {
        match side {
            Down => self.lower_inputs,
            Up => self.upper_inputs,
        }
    }

    #[inline]
    fn every_row(&self, vectors: &[&[A::Number]], holds: impl Fn(usize) -> bool + Sync + Send) -> bool {
        let rows = self.component.len();
        vectors.iter().all(|vector| vector.len() == rows && vector.iter().all(Float::is_finite))
            && parallel::all(0..rows, self.component.size(), holds)
    }

    /// μ ≤ u, because f(u) < u.
    #[inline]
    pub fn is_upper_bound(&self, upper: &[A::Number]) -> bool {
        let point = self.component.at(self.upper_inputs, upper);
        self.every_row(&[upper], |row| point.value(Directed(self.arithmetic, Up), row) < upper[row])
    }

    /// x ≤ f(x). By itself this proves nothing: x may lie at or beyond a larger fixed point.
    #[inline]
    fn rises(&self, x: &[A::Number]) -> bool {
        let point = self.component.at(self.lower_inputs, x);
        self.every_row(&[x], |row| x[row] <= point.value(Directed(self.arithmetic, Down), row))
    }

    /// l ≤ μ ≤ u, because l ≤ f(l), f(u) < u and l ≤ u.
    #[inline]
    pub fn encloses(&self, lower: &[A::Number], upper: &[A::Number]) -> bool {
        lower.iter().zip(upper).all(|(lower, upper)| lower <= upper) && self.rises(lower) && self.is_upper_bound(upper)
    }

    /// l ≤ μ, because l ≤ f(l) and J(l) d < d, with f taken on the inputs' lower bounds.
    pub fn is_lower_bound(&self, lower: &[A::Number], direction: &[A::Number]) -> bool {
        let below = Checker { upper_inputs: self.lower_inputs, ..*self };
        self.rises(lower) && below.contracts(lower, direction, Weights::AsWritten)
    }

    /// y ≤ μ, because l is a lower bound as above and y ≤ f(l) + J(l) (y − l).
    pub fn is_newton_step(&self, lower: &[A::Number], direction: &[A::Number], next: &[A::Number]) -> bool {
        let (down, up) = (Directed(self.arithmetic, Down), Directed(self.arithmetic, Up));
        let point = self.component.at(self.lower_inputs, lower);
        self.is_lower_bound(lower, direction)
            && self.every_row(&[next], |row| {
                let left = up.add(&next[row], &point.derivative(up, row, lower));
                left <= down.add(&point.value(down, row), &point.derivative(down, row, next))
            })
    }

    /// Raises a lower bound row by row to f of itself, which keeps it a lower bound.
    pub fn sweep(&self, lower: &mut [A::Number], rows: &[u32]) {
        for &row in rows {
            let row = row as usize;
            let value = self.component.at(self.lower_inputs, lower).value(Directed(self.arithmetic, Down), row);
            if value > lower[row] {
                lower[row] = value;
            }
        }
    }

    /// ρ(J(x)) < 1, because J(x) v < v, which makes v positive too.
    pub fn contracts(&self, x: &[A::Number], direction: &[A::Number], weights: Weights) -> bool {
        let (above, below) = (self.component.at(self.upper_inputs, x), self.component.at(self.lower_inputs, x));
        let (down, up) = (Directed(self.arithmetic, Down), Directed(self.arithmetic, Up));
        self.every_row(&[x, direction], |row| {
            let image = above.derivative(up, row, direction);
            match weights {
                Weights::AsWritten => image < direction[row],
                Weights::Rescaled => image < down.mul(&below.value(down, row), &direction[row]),
            }
        })
    }

    /// ρ(J(x)) > 1, because v ≠ 0 and J(x) v > v wherever v is positive. If x ≤ μ, then μ = ∞.
    pub fn expands(&self, x: &[A::Number], direction: &[A::Number], weights: Weights) -> bool {
        let (above, below) = (self.component.at(self.upper_inputs, x), self.component.at(self.lower_inputs, x));
        let (down, up) = (Directed(self.arithmetic, Down), Directed(self.arithmetic, Up));
        !direction.iter().all(Float::is_zero)
            && self.every_row(&[x, direction], |row| {
                let image = || below.derivative(down, row, direction);
                match weights {
                    _ if direction[row].is_zero() => true,
                    Weights::AsWritten => image() > direction[row],
                    Weights::Rescaled => image() > up.mul(&above.value(up, row), &direction[row]),
                }
            })
    }
}
