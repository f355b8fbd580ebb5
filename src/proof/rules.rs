//! The rules on one clean, strongly connected component f, with least fixed point μ and Jacobian J.
//!
//! Claims from below use the lower bounds of the inputs, and claims from above their upper bounds.
//! No type here can hold a negative number. Each rule checks everything before it records anything.

use std::cmp::Ordering;

use super::ledger::{Fact, Ledger};
use super::precision::Precision;
use super::radius::{fits, is_direction, rescaled_radius, rows_agree};
use super::step::{Direction, Proposal, ProposedDirection, Step};
use crate::number::Round::{Down, Up};
use crate::number::{Rational, Round};
use crate::parallel;
use crate::system::{Component, Exactly, SystemSemiring};

/// A condition of a rule, for `?`.
#[inline]
pub(super) fn require(holds: bool) -> Option<()> {
    holds.then_some(())
}

#[inline]
fn every_row(component: Component, holds: impl Fn(usize) -> bool + Sync + Send) -> Option<()> {
    require(parallel::all(0..component.len(), component.size(), holds))
}

impl<P: Precision> Ledger<P> {
    /// Records what the step proves. If its conditions fail, it returns false and nothing changes.
    #[inline]
    pub fn take(&mut self, component: Component, step: &Proposal<P::Bound>) -> bool {
        assert!(self.problem().decomposition().has(component), "the component is of another system");
        match *step {
            Step::Evaluation => self.evaluation(component),
            Step::ExactEvaluation { most_bits } => self.exact_evaluation(component, most_bits),
            Step::InfiniteInput => self.infinite_input(component),
            Step::Sums => self.sums(component),
            Step::Supercritical { direction } => self.supercritical(component, direction),
            Step::Enclosure { lower, upper } => self.enclosure(component, lower, upper),
            Step::FixedPoint { value, direction } => self.fixed_point(component, value, direction),
            Step::Contraction { lower, direction } => self.contraction(component, lower, direction),
            Step::Newton { lower, direction, next } => self.newton(component, lower, direction, next),
            Step::Sweep { ref order, lower } => self.sweep(component, order, lower),
            Step::Expansion { lower, direction } => self.expansion(component, lower, direction),
            Step::LinearExpansion { direction } => self.linear_expansion(component, direction),
            Step::Rounding { direction } => self.rounding(component, direction),
        }
        .is_some()
    }

    /// A row that does not use itself lies between its values at the bounds of its inputs.
    fn evaluation(&mut self, component: Component) -> Option<()> {
        require(!component.is_recursive())?;
        let [lower, upper] = [Down, Up].map(|side| self.value(component, &[], 0, side));
        self.record_lower(component.start, &lower);
        self.record_upper(component.start, &upper);
        if self.inputs(component).all(Fact::Finite) {
            self.record(component.slots(), Fact::Finite);
        }
        Some(())
    }

    /// With exact inputs, its value is exact.
    fn exact_evaluation(&mut self, component: Component, most_bits: usize) -> Option<()> {
        require(!component.is_recursive() && self.inputs(component).all(Fact::Exact))?;
        let value = component.at(self.exact_values(), &[]).value(Exactly, 0);
        require(value.bits() <= most_bits)?;
        self.record_exact(component.start, value);
        Some(())
    }

    /// μ = ∞ if an input is, because all other factors are positive.
    fn infinite_input(&mut self, component: Component) -> Option<()> {
        require(self.inputs(component).some(Fact::Infinite))?;
        self.record_infinite(component);
        Some(())
    }

    /// μ ≤ 1 if the inputs are at most 1 and f(1) ≤ 1. A sum or an input below 1 then pulls all of μ below 1.
    fn sums(&mut self, component: Component) -> Option<()> {
        let is_strict = self.sums_at_most_one(component)?.is_lt() || self.inputs(component).some(Fact::BelowOne);
        component.slots().for_each(|slot| self.record_upper(slot, &P::ONE));
        if is_strict {
            self.record(component.slots(), Fact::BelowOne);
        }
        Some(())
    }

    /// μ < 1 if ρ(J(1)) > 1 as well, because a finite μ has ρ(J(μ)) ≤ 1.
    fn supercritical(&mut self, component: Component, direction: ProposedDirection<P::Bound>) -> Option<()> {
        require(rescaled_radius(self.precision(), component, direction)?.is_gt())?;
        self.sums_at_most_one(component)?;
        component.slots().for_each(|slot| self.record_upper(slot, &P::ONE));
        self.record(component.slots(), Fact::BelowOne);
        Some(())
    }

    /// l ≤ μ ≤ u and ρ(J(μ)) < 1, if l ≤ f(l), f(u) < u and l ≤ u.
    #[inline]
    fn enclosure(&mut self, component: Component, lower: &[P::Bound], upper: &[P::Bound]) -> Option<()> {
        require(fits::<P>(component, upper) && lower.iter().zip(upper).all(|(lower, upper)| lower <= upper))?;
        self.rises(component, lower)?;
        every_row(component, |row| self.value(component, upper, row, Up) < upper[row])?;
        self.record_lowers(component, lower);
        component.slots().zip(upper).for_each(|(slot, upper)| self.record_upper(slot, upper));
        self.record(component.slots(), Fact::Subcritical);
        Some(())
    }

    /// μ = q if the inputs are exact, f(q) = q and ρ(J(q)) ≤ 1, because any larger fixed point has ρ > 1.
    /// Such a q is at least μ, and so it is positive.
    #[inline]
    fn fixed_point(
        &mut self,
        component: Component,
        value: &[Rational],
        direction: ProposedDirection<P::Bound>,
    ) -> Option<()> {
        require(value.len() == component.len() && self.inputs(component).all(Fact::Exact))?;
        require(is_direction::<P>(component, direction))?;
        let point = component.at(self.exact_values(), value);
        every_row(component, |row| point.value(Exactly, row) == value[row])?;
        let against_one = match direction {
            Direction::Exact(v) => {
                rows_agree(component, Ordering::Less, |row| point.derivative(Exactly, row, v).cmp(&v[row]))?
            }
            Direction::Rounded(v) => {
                let above: Vec<_> = value.iter().map(|value| self.precision().bound(value, Up)).collect();
                let point = component.at(self.bounds(Up), &above);
                let compare = |row: usize| point.derivative(self.precision().toward(Up), row, v).cmp(&v[row]);
                rows_agree(component, Ordering::Less, compare).filter(|order| order.is_lt())?
            }
        };
        component.slots().zip(value).for_each(|(slot, value)| self.record_exact(slot, value.clone()));
        self.record(component.slots(), if against_one.is_eq() { Fact::Critical } else { Fact::Subcritical });
        Some(())
    }

    /// l ≤ μ if l ≤ f(l) and J(l) d < d.
    fn contraction(&mut self, component: Component, lower: &[P::Bound], direction: &[P::Bound]) -> Option<()> {
        self.rises_and_contracts(component, lower, direction)?;
        self.record_lowers(component, lower);
        Some(())
    }

    /// y ≤ μ if l is such a lower bound and y ≤ f(l) + J(l) (y − l), because a Newton step never passes μ.
    fn newton(
        &mut self,
        component: Component,
        lower: &[P::Bound],
        direction: &[P::Bound],
        next: &[P::Bound],
    ) -> Option<()> {
        require(fits::<P>(component, next))?;
        self.rises_and_contracts(component, lower, direction)?;
        let [down, up] = [Down, Up].map(|side| self.precision().toward(side));
        let point = component.at(self.bounds(Down), lower);
        every_row(component, |row| {
            let left = up.add(&next[row], &point.derivative(up, row, lower));
            left <= down.add(&point.value(down, row), &point.derivative(down, row, next))
        })?;
        self.record_lowers(component, next);
        Some(())
    }

    /// y ≤ μ if, row by row in this order, y is at most f of the lower bounds so far.
    fn sweep(&mut self, component: Component, order: &[u32], lower: &[P::Bound]) -> Option<()> {
        require(fits::<P>(component, lower))?;
        let mut so_far = self.bounds(Down)[component.slots()].to_vec();
        for row in order.iter().map(|&row| row as usize) {
            if *lower.get(row)? > so_far[row] {
                require(lower[row] <= self.value(component, &so_far, row, Down))?;
                so_far[row].clone_from(&lower[row]);
            }
        }
        self.record_lowers(component, &so_far);
        Some(())
    }

    /// μ = ∞ if y ≤ μ and J(y) v ≥ v with a strict row, because a finite μ has ρ(J(μ)) ≤ 1.
    fn expansion(&mut self, component: Component, lower: &[P::Bound], direction: &[P::Bound]) -> Option<()> {
        require(fits::<P>(component, lower) && fits::<P>(component, direction))?;
        require(lower.iter().zip(&self.bounds(Down)[component.slots()]).all(|(lower, known)| lower <= known))?;
        let (point, down) = (component.at(self.bounds(Down), lower), self.precision().toward(Down));
        let compare = |row: usize| point.derivative(down, row, direction).cmp(&direction[row]);
        require(rows_agree(component, Ordering::Greater, compare)?.is_gt())?;
        self.record_infinite(component);
        Some(())
    }

    /// μ = ∞ if J(0) v ≥ v for a v ≠ 0, because a finite μ has ρ < 1 strictly below it.
    fn linear_expansion(&mut self, component: Component, direction: &[Rational]) -> Option<()> {
        require(is_direction::<P>(component, Direction::Exact(direction)))?;
        let factor = |slot: u32| match component.own(slot) {
            Some(column) => direction[column].clone(),
            None => self.lower_fraction(slot as usize),
        };
        let is_linear = |factors: &[u32]| factors.iter().filter_map(|&slot| component.own(slot)).count() == 1;
        every_row(component, |row| {
            let terms = component.terms(row).filter(|term| is_linear(term.factors));
            let products = terms.map(|term| {
                term.factors.iter().fold(term.weight.clone(), |product, &slot| product.times(&factor(slot)))
            });
            Exactly.sum(products) >= direction[row]
        })?;
        self.record_infinite(component);
        Some(())
    }

    /// Rescaling gives μ = 1 just when it does so for the inputs, no term is lost, and ρ(J(1)) ≤ 1 after it.
    /// It only counts as mending while every sum is near 1. Where the answer is open, nothing is recorded.
    fn rounding(&mut self, component: Component, direction: Option<ProposedDirection<P::Bound>>) -> Option<()> {
        let (problem, inputs) = (self.problem().clone(), self.inputs(component));
        // An automaton is rescaled pair by pair, which is a rule of its own.
        require(problem.pushdown().is_none_or(|pushdown| pushdown.total != component.start))?;
        let decomposition = problem.decomposition();
        let sum = |slot: usize| decomposition.system.row_sum(slot).total();
        let is_whole = |variable| decomposition.is_productive(variable) && !decomposition.lost_terms(variable);
        let is_near = |slot| is_whole(decomposition.variable(slot)) && problem.near_one().contains(&sum(slot));
        let is_supercritical = match direction {
            Some(direction) => Some(rescaled_radius(self.precision(), component, direction)?.is_gt()),
            None if !component.is_recursive() => Some(false),
            // Rescaling changes nothing here, so μ itself tells.
            None if inputs.all(Fact::One) && component.slots().all(|slot| sum(slot).is_one()) => {
                self.compare(component.start, &Rational::ONE).map(Ordering::is_lt)
            }
            None => None,
        };
        if inputs.some(Fact::NotMendedByRescaling) || is_supercritical == Some(true) || !component.slots().all(is_near)
        {
            self.record(component.slots(), Fact::NotMendedByRescaling);
        } else if inputs.all(Fact::MendedByRescaling) && is_supercritical == Some(false) {
            self.record(component.slots(), Fact::MendedByRescaling);
        }
        Some(())
    }

    /// A row of f(x), rounded to one side and with the inputs on that side.
    #[inline]
    fn value(&self, component: Component, x: &[P::Bound], row: usize, side: Round) -> P::Bound {
        component.at(self.bounds(side), x).value(self.precision().toward(side), row)
    }

    /// x ≤ f(x). By itself this proves nothing: x may lie at or beyond a larger fixed point.
    #[inline]
    fn rises(&self, component: Component, x: &[P::Bound]) -> Option<()> {
        require(fits::<P>(component, x))?;
        every_row(component, |row| x[row] <= self.value(component, x, row, Down))
    }

    /// x ≤ f(x) and J(x) d < d, for the smaller system whose inputs are their lower bounds.
    fn rises_and_contracts(&self, component: Component, x: &[P::Bound], direction: &[P::Bound]) -> Option<()> {
        require(fits::<P>(component, direction))?;
        self.rises(component, x)?;
        let (point, up) = (component.at(self.bounds(Down), x), self.precision().toward(Up));
        every_row(component, |row| point.derivative(up, row, direction) < direction[row])
    }

    /// How f(1) compares with 1, if it is at most 1 and so are the inputs.
    #[inline]
    fn sums_at_most_one(&self, component: Component) -> Option<Ordering> {
        require(self.inputs(component).all(Fact::AtMostOne))?;
        rows_agree(component, Ordering::Less, |row| component.system().row_sum(component.start + row).cmp_one())
    }

    #[inline]
    fn record_lowers(&mut self, component: Component, lower: &[P::Bound]) {
        component.slots().zip(lower).for_each(|(slot, lower)| self.record_lower(slot, lower));
    }
}
