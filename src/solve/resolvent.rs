//! Solves with I − M, where M is a component's Jacobian at its solution, scaled by that solution.
//!
//! M holds the expected children of each nonterminal, so every expectation is such a solve.
//! Nothing here is proved; precision is raised until about ten digits can be expected.

use super::FixedPoint;
use super::budget::operation_cost;
use super::stepper::{jacobian_pattern, write_scaled_jacobian};
use crate::linalg::{Floats, Pattern, Plan, Solver, SparseLu, max_norm};
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Big, Bits, Float, Wide, Word};
use crate::system::Component;

/// The relative error to stay below.
const ACCURACY: f64 = 1e-10;
const TOLERANCE: f64 = 1e-13;
/// Beyond this amplification of errors, doubles serve only where big floats would take too long.
const EASY: f64 = 1e5;
const BEARABLE: f64 = 1e8;

pub(crate) enum Resolvent<'a> {
    /// 1 / (1 − M).
    Scalar(Wide),
    Doubles(Box<Solver<'a>>),
    Precise(Box<(Bits, Plan, SparseLu<Big>)>),
    Critical,
}

impl<'a> Resolvent<'a> {
    /// `None` asks for a more precise solution. Only components of several rows need a pattern.
    pub fn new(fixed: &FixedPoint, component: Component, pattern: Option<&'a Pattern>) -> Option<Resolvent<'a>> {
        if !component.is_recursive() {
            return Some(Resolvent::Scalar(Wide::ONE));
        } else if fixed.is_critical(component.start) {
            return Some(Resolvent::Critical);
        }
        let width = component.slots().map(|slot| fixed.relative_width(slot)).max()?;
        let is_accurate = |amplification: Wide| amplification.mul(width, Up) <= Wide::from_f64(ACCURACY);
        let quick = Resolvent::quick(fixed, component, pattern).filter(|quick| quick.1 <= BEARABLE);
        match quick {
            Some((_, amplification)) if !is_accurate(Wide::from_f64(amplification)) => None,
            Some((resolvent, amplification)) if amplification <= EASY => Some(resolvent),
            quick => match Resolvent::precise(fixed, component) {
                Some((resolvent, amplification)) => is_accurate(amplification).then_some(resolvent),
                None => Some(quick?.0),
            },
        }
    }

    /// The resolvent in doubles, and the largest entry of (I − M)⁻¹ 1.
    fn quick(fixed: &FixedPoint, component: Component, pattern: Option<&'a Pattern>) -> Option<(Resolvent<'a>, f64)> {
        let value = |slot: u32| fixed.wide(slot as usize, Down);
        let Some(pattern) = pattern else {
            let point = component.at(&fixed.bounds.lower, &fixed.bounds.lower[component.slots()]);
            let slope = point.derivative(crate::system::Directed(Word, Down), 0, &[Wide::ONE]);
            let inverse = Wide::ONE.div(Some(Wide::ONE.sub(slope, Up)).filter(|rest| !rest.is_zero())?, Down);
            return Some((Resolvent::Scalar(inverse), inverse.approximate(0)));
        };
        let mut solver = Solver::new(pattern, fixed.settings().linear_solver);
        write_scaled_jacobian(component, &mut solver, value, |row| value((component.start + row) as u32));
        solver.prefer_direct();
        let ones = solver.solve_ones().filter(|ones| ones.iter().all(|&entry| entry > 0.0))?;
        Some((Resolvent::Doubles(solver.into()), max_norm(&ones)))
    }

    fn precise(fixed: &FixedPoint, component: Component) -> Option<(Resolvent<'a>, Wide)> {
        let (bits, pattern) = (Bits(fixed.bits() + 64), jacobian_pattern(component));
        let plan = Plan::new(&pattern)
            .filter(|plan| fixed.context.budget.spend(2.0 * plan.multiplications * operation_cost(bits.0)))?;
        let mut entries = Vec::with_capacity(pattern.columns.len());
        for slot in component.slots() {
            for term in component.system().terms(slot) {
                let share = bits.div(&bits.round(term.weight, Down), &fixed.bound(slot, Up), Down);
                let share = term
                    .factors
                    .iter()
                    .fold(share, |share, &factor| bits.mul(&share, &fixed.bound(factor as usize, Down), Down));
                entries.extend(term.factors.iter().filter_map(|&factor| component.own(factor)).map(|_| share.clone()));
            }
        }
        let factors = SparseLu::new(Floats(bits), &plan, &pattern, &entries);
        let amplification =
            factors.solve(Floats(bits), &plan, &vec![Big::ONE; pattern.len()])?.iter().max()?.to_wide(Up);
        Some((Resolvent::Precise((bits, plan, factors).into()), amplification))
    }

    /// Replaces b by (I − M)⁻¹ b, or by the solution of the transposed system.
    pub fn apply(&mut self, b: &mut [Wide], transposed: bool) -> Option<()> {
        let largest = *b.iter().max()?;
        match self {
            _ if largest.is_zero() => {}
            _ if !largest.is_finite() => b.fill(Wide::INFINITY),
            Resolvent::Critical => b.fill(Wide::INFINITY),
            Resolvent::Scalar(inverse) => b[0] = b[0].mul(*inverse, Down),
            Resolvent::Doubles(solver) => {
                let scaled: Vec<f64> = b.iter().map(|entry| entry.ratio(largest, 0)).collect();
                let x = if transposed {
                    solver.solve_transposed(&scaled, TOLERANCE)
                } else {
                    solver.solve(&scaled, TOLERANCE)
                };
                b.iter_mut()
                    .zip(x?)
                    .for_each(|(entry, x)| *entry = Wide::from_f64(x.max(0.0)).mul(largest, Down).max(*entry));
            }
            Resolvent::Precise(parts) => {
                let ((bits, plan, factors), wide) = (&**parts, b.iter().map(Float::to_big).collect::<Vec<_>>());
                let x = if transposed {
                    factors.solve_transposed(Floats(*bits), plan, &wide)
                } else {
                    factors.solve(Floats(*bits), plan, &wide)?
                };
                b.iter_mut().zip(x).for_each(|(entry, x)| *entry = x.to_wide(Down));
            }
        }
        Some(())
    }
}

impl FixedPoint {
    /// (upper − lower) / lower for a finite, positive value, and at least the rung's last place.
    fn relative_width(&self, slot: usize) -> Wide {
        let width = match &self.fine {
            Some(fine) => Bits(self.bits).sub(&fine.upper[slot], &fine.lower[slot], Up).to_wide(Up),
            None => self.wide(slot, Up).sub(self.wide(slot, Down), Up),
        };
        width.div(self.wide(slot, Down), Up).max(Wide::power_of_two(-(self.bits as i64)))
    }
}
