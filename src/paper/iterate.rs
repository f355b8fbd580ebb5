//! The paper's four iterations, at any precision. Every operation rounds down.

use std::ops::Range;

use super::polynomials::Polynomials;
use crate::error::{Error, Result};
use crate::linalg::{EliminationPlan, SparseLu, Sparsity, UnsignedFloats};
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Decimal, Float, Wide, Word};
use crate::progress::Progress;
use crate::system::{System, Term};

/// An iteration that approaches the least solution from the zero vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// x becomes f(x).
    Kleene,
    /// Newton's method on the whole system.
    Newton,
    /// Step i starts afresh, and does i · 2^t Newton iterations on each component of depth t.
    Decomposed,
    /// Intersects the tangents at the points where each variable's own equation holds.
    Tangent,
}

impl Method {
    pub(crate) const NAMES: &[(&str, Method)] = &[
        ("kleene", Self::Kleene),
        ("newton", Self::Newton),
        ("decomposed", Self::Decomposed),
        ("tangent", Self::Tangent),
    ];
}

/// Rows that are linearised together, while all others stand still.
struct NewtonBlock {
    rows: Range<usize>,
    depth: usize,
    pattern: Sparsity,
    plan: EliminationPlan,
}

pub(crate) struct Iteration<'a> {
    system: &'a System,
    method: Method,
    blocks: Vec<NewtonBlock>,
}

impl<'a> Iteration<'a> {
    pub fn new(polynomials: &'a Polynomials, method: Method) -> Result<Iteration<'a>> {
        let (system, depths) = (polynomials.system(), polynomials.depths());
        let block = |rows: Range<usize>, depth: usize| {
            let mut pattern = Sparsity::with_capacity(rows.len(), 0);
            for row in rows.clone() {
                pattern
                    .columns
                    .extend(system.factors_of(row).iter().filter_map(|&factor| factor.checked_sub(rows.start as u32)));
                pattern.end_row();
            }
            let plan = EliminationPlan::new(&pattern).ok_or_else(|| {
                Error::Refused("the system is too large to trace: its factors would not fit in memory".into())
            })?;
            Ok(NewtonBlock { rows, depth, pattern, plan })
        };
        let blocks = match method {
            Method::Kleene => Vec::new(),
            Method::Decomposed => polynomials
                .components()
                .map(|component| block(component.slots(), depths[component.start]))
                .collect::<Result<_>>()?,
            _ => vec![block(0..system.len(), 0)?],
        };
        Ok(Iteration { system, method, blocks })
    }

    /// How often a block is linearised in all.
    fn repeats(&self, block: &NewtonBlock, steps: usize) -> Wide {
        match self.method {
            Method::Decomposed => Wide::new(steps as u128 * (steps as u128 + 1) / 2, block.depth as i64, Down),
            _ => Wide::new(steps as u128, 0, Down),
        }
    }

    /// The number of iterations in a trace of this many steps.
    pub fn length(&self, steps: usize) -> Decimal {
        let repeats = Word.sum(self.blocks.iter().map(|block| self.repeats(block, steps)), Down);
        Decimal::from_float(&repeats.max(Wide::new(steps as u128, 0, Down)), 15, None)
    }

    /// About how many operations on numbers that takes.
    pub fn operations(&self, steps: usize) -> f64 {
        let evaluations = if self.method == Method::Tangent { 30.0 } else { 6.0 };
        let once = |block: &NewtonBlock| {
            2.0 * block.plan.multiplications
                + evaluations * (self.system.size(block.rows.clone()) + block.rows.len()) as f64
        };
        let solving: f64 =
            self.blocks.iter().map(|block| self.repeats(block, steps).approximate(0) * once(block)).sum();
        solving + steps as f64 * (self.system.size(0..self.system.len()) + 20 * self.system.len()) as f64
    }

    /// Hands each iterate, by slot, to `visit`.
    pub fn run<A: Arithmetic>(
        &self,
        arithmetic: A,
        steps: usize,
        progress: &Progress,
        mut visit: impl FnMut(&[A::Number]),
    ) -> Result<()> {
        let zeros = || vec![A::Number::ZERO; self.system.len()];
        let (mut x, evaluator) = (zeros(), Evaluator { arithmetic, system: self.system });
        progress.begin(format!("iterating with {} bits", arithmetic.bits()), steps);
        visit(&x);
        for step in 1..=steps {
            progress.go_on()?;
            match self.method {
                Method::Kleene => x = (0..x.len()).map(|row| evaluator.value(row, &x)).collect(),
                Method::Decomposed => {
                    x = zeros();
                    for block in &self.blocks {
                        (0..(step as u128) << block.depth.min(64))
                            .all(|_| !progress.is_cancelled() && evaluator.advance(block, &mut x, false));
                    }
                }
                method => _ = evaluator.advance(&self.blocks[0], &mut x, method == Method::Tangent),
            }
            visit(&x);
            progress.reach(step);
        }
        progress.go_on()
    }
}

struct Evaluator<'a, A> {
    arithmetic: A,
    system: &'a System,
}

impl<A: Arithmetic> Evaluator<'_, A> {
    fn times(&self, a: &A::Number, b: &A::Number) -> A::Number {
        self.arithmetic.mul(a, b, Down)
    }

    fn value(&self, row: usize, x: &[A::Number]) -> A::Number {
        let term = |term: Term| {
            term.factors.iter().fold(self.arithmetic.round(term.weight, Down), |product, &factor| {
                self.times(&product, &x[factor as usize])
            })
        };
        self.arithmetic.sum(self.system.terms(row).map(term), Down)
    }

    /// For each factor of each term of the row, its slot and the product of the rest.
    fn partials(&self, row: usize, x: &[A::Number]) -> Vec<(usize, A::Number)> {
        let mut partials = Vec::new();
        for term in self.system.terms(row) {
            let (first, mut product) = (partials.len(), self.arithmetic.round(term.weight, Down));
            for &factor in term.factors {
                partials.push((factor as usize, product.clone()));
                product = self.times(&product, &x[factor as usize]);
            }
            partials[first..].iter_mut().rfold(A::Number::ONE, |later, (factor, partial)| {
                *partial = self.times(partial, &later);
                self.times(&later, &x[*factor])
            });
        }
        partials
    }

    fn own_slope(&self, row: usize, partials: &[(usize, A::Number)]) -> A::Number {
        self.arithmetic.sum(partials.iter().filter(|partial| partial.0 == row).map(|partial| partial.1.clone()), Down)
    }

    /// Raises x[`row`] to the least solution of its own equation.
    fn solve_row(&self, row: usize, x: &mut [A::Number]) {
        let arithmetic = self.arithmetic;
        for _ in 0..arithmetic.bits() {
            let slack = arithmetic.sub(&Float::ONE, &self.own_slope(row, &self.partials(row, x)), Up);
            let residual = arithmetic.sub(&self.value(row, x), &x[row], Down);
            if slack.is_zero() {
                return;
            }
            let next = arithmetic.add(&x[row], &arithmetic.div(&residual, &slack, Down), Down);
            if std::mem::replace(&mut x[row], next) == x[row] {
                return;
            }
        }
    }

    /// One Newton or tangent step on a block. Returns whether x moved.
    fn advance(&self, block: &NewtonBlock, x: &mut [A::Number], is_tangent: bool) -> bool {
        let arithmetic = self.arithmetic;
        let (mut entries, mut residuals) = (Vec::with_capacity(block.pattern.columns.len()), Vec::new());
        for row in block.rows.clone() {
            let own = x[row].clone();
            if is_tangent {
                self.solve_row(row, x);
            }
            // The tangent at the moved point, taken back to x.
            let partials = self.partials(row, x);
            let climb = arithmetic.mul(&self.own_slope(row, &partials), &arithmetic.sub(&x[row], &own, Up), Up);
            residuals.push(arithmetic.sub(&self.value(row, x), &arithmetic.add(&own, &climb, Up), Down));
            entries
                .extend(partials.into_iter().filter(|partial| partial.0 >= block.rows.start).map(|partial| partial.1));
            x[row] = own;
        }
        let factors = SparseLu::new(UnsignedFloats(arithmetic), &block.plan, &block.pattern, &entries);
        let moves = factors.solve(UnsignedFloats(arithmetic), &block.plan, &residuals).unwrap_or(residuals);
        let moved = |(x, step): (&mut A::Number, A::Number)| std::mem::replace(x, arithmetic.add(x, &step, Down)) != *x;
        x[block.rows.clone()].iter_mut().zip(moves).map(moved).filter(|&has_moved| has_moved).count() > 0
    }
}
