//! Newton steps for numbers of any precision: with a matrix of doubles, or one of big floats.

use super::budget::{Budget, operation_cost};
use super::jacobian::write_scaled_jacobian;
use super::perron;
use super::relative::{largest_gap, moved, perturbed, relative_gap, scaled};
use crate::linalg::{EliminationPlan, Solver, SparseLu, Sparsity, UnsignedFloats};
use crate::number::Round::Down;
use crate::number::{Arithmetic, Float, Wide};
use crate::parallel;
use crate::system::{Directed, EvaluationPoint};

/// Holds the Jacobian at one point.
pub(super) trait Stepper<A: Arithmetic> {
    /// Whether steps are exact enough that a fresh Jacobian doubles the correct digits.
    const IS_PRECISE: bool;

    /// Takes the Jacobian at a positive point, and returns whether its radius seems below 1.
    fn linearize(&mut self, point: &EvaluationPoint<A::Number>) -> bool;
    /// x + (I − J)⁻¹ (`target` − x), with a relative error of about `tolerance` in the residual.
    fn step(&mut self, x: &[A::Number], target: &[A::Number], tolerance: f64) -> Option<Vec<A::Number>>;
    /// A vector that the Jacobian at `point` seems to expand.
    fn expanded(&mut self, point: &EvaluationPoint<A::Number>) -> Option<Vec<A::Number>>;
}

/// Solves in doubles. Each step gains up to 15 digits, however long the numbers are.
pub(super) struct InDoubles<'a, 'b, A> {
    pub arithmetic: A,
    pub solver: &'a mut Solver<'b>,
}

impl<A: Arithmetic> InDoubles<'_, '_, A> {
    pub fn write(&mut self, point: &EvaluationPoint<A::Number>) {
        let own = parallel::map(0..point.own.len(), point.own.len(), |row| point.own[row].to_wide(Down));
        let value = |slot| point.component.own(slot).map_or_else(|| point.get(slot).to_wide(Down), |row| own[row]);
        write_scaled_jacobian(point.component, self.solver, value, |row| own[row]);
    }
}

impl<A: Arithmetic> Stepper<A> for InDoubles<'_, '_, A> {
    const IS_PRECISE: bool = false;

    fn linearize(&mut self, point: &EvaluationPoint<A::Number>) -> bool {
        self.write(point);
        perron::seems_contracting(self.solver)
    }

    fn step(&mut self, x: &[A::Number], target: &[A::Number], tolerance: f64) -> Option<Vec<A::Number>> {
        let (arithmetic, work) = (self.arithmetic, 4 * x.len());
        let power = largest_gap(arithmetic, target, x);
        let gaps = parallel::map(0..x.len(), work, |row| relative_gap(arithmetic, &target[row], &x[row], -power));
        let step = self.solver.solve(&gaps, tolerance)?;
        Some(parallel::map(0..x.len(), work, |row| moved(arithmetic, &x[row], step[row], power)))
    }

    fn expanded(&mut self, point: &EvaluationPoint<A::Number>) -> Option<Vec<A::Number>> {
        self.write(point);
        let (side, direction) = perron::witness(self.solver, None)?;
        side.is_gt().then(|| scaled(self.arithmetic, point.own, &direction))
    }
}

/// Eliminates in the rung's own precision, for matrices that doubles cannot tell from singular.
pub(super) struct InBigFloats<'a, A: Arithmetic> {
    field: UnsignedFloats<A>,
    pattern: &'a Sparsity,
    plan: &'a EliminationPlan,
    budget: &'a Budget,
    factors: Option<SparseLu<A::Number>>,
}

impl<'a, A: Arithmetic> InBigFloats<'a, A> {
    pub fn new(arithmetic: A, pattern: &'a Sparsity, plan: &'a EliminationPlan, budget: &'a Budget) -> Self {
        InBigFloats { field: UnsignedFloats(arithmetic), pattern, plan, budget, factors: None }
    }

    /// Factorises I − (1 − `shrink`) J.
    fn factor(&self, point: &EvaluationPoint<A::Number>, shrink: Wide) -> Option<SparseLu<A::Number>> {
        let (UnsignedFloats(arithmetic), component) = (self.field, point.component);
        let operations = 2.0 * (self.plan.multiplications + (component.size() + 4 * component.len()) as f64);
        if !self.budget.spend(operations * operation_cost(arithmetic.bits())) {
            return None;
        }
        let share = perturbed(arithmetic, &Float::ONE, shrink, Down);
        let inverses: Vec<_> = point.own.iter().map(|x| arithmetic.div(&share, x, Down)).collect();
        let mut entries = Vec::with_capacity(self.pattern.columns.len());
        for term in (0..component.len()).flat_map(|row| component.terms(row)) {
            let value = point.term(Directed(arithmetic, Down), term);
            let own = term.factors.iter().filter_map(|&slot| component.own(slot));
            entries.extend(own.map(|row| arithmetic.mul(&value, &inverses[row], Down)));
        }
        Some(SparseLu::new(self.field, self.plan, self.pattern, &entries))
    }
}

impl<A: Arithmetic> Stepper<A> for InBigFloats<'_, A> {
    const IS_PRECISE: bool = true;

    fn linearize(&mut self, point: &EvaluationPoint<A::Number>) -> bool {
        self.factors = self.factor(point, Wide::ZERO).filter(|factors| factors.is_complete(self.plan));
        self.factors.is_some()
    }

    fn step(&mut self, x: &[A::Number], target: &[A::Number], _: f64) -> Option<Vec<A::Number>> {
        let UnsignedFloats(arithmetic) = self.field;
        let solve = |a: &[A::Number], b: &[A::Number]| {
            let excess: Vec<_> = a.iter().zip(b).map(|(a, b)| arithmetic.sub(a, b, Down)).collect();
            self.factors.as_ref()?.solve(self.field, self.plan, &excess)
        };
        let (rises, falls) = (solve(target, x)?, solve(x, target)?);
        let moves = rises.iter().zip(&falls);
        Some(
            x.iter()
                .zip(moves)
                .map(|(x, (rise, fall))| arithmetic.sub(&arithmetic.add(x, rise, Down), fall, Down))
                .collect(),
        )
    }

    fn expanded(&mut self, point: &EvaluationPoint<A::Number>) -> Option<Vec<A::Number>> {
        // The shrunken matrix keeps its witness's length, so the true one strictly expands it.
        let factors = self.factor(point, Wide::power_of_two(-(self.field.0.bits() as i64) * 3 / 4))?;
        (!factors.is_complete(self.plan)).then(|| factors.witness(self.field, self.plan))
    }
}
