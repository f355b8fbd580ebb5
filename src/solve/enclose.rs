//! Finds vectors that the proof rules accept, for one recursive component at one precision.
//!
//! A lower bound is Newton's solution of x = (1 − ε) f(x), and an upper bound that of
//! x = (1 + ε) f(x), with ε just above the rounding error. Where the first has no solution, the
//! last two iterates prove divergence.

use super::budget::{Budget, SearchContext, is_first_rung, operation_cost};
use super::jacobian::jacobian_pattern;
use super::prover::Prover;
use super::quick::{HeadStart, Overshoot};
use super::relative::{distance, largest_gap, margin, perturbed, scaled};
use super::stepper::{InBigFloats, InDoubles, Stepper};
use super::straddle::Bounds;
use super::{quick, straddle};
use crate::linalg::{EliminationPlan, Solver};
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Float, Round, Wide};
use crate::parallel;
use crate::proof::{Fact, Ledger, Step};
use crate::system::{Component, Directed};

/// While some row is further than 2 to this power from its image, each step takes a fresh Jacobian.
const FAR_GAP: i64 = -30;
/// An old Jacobian serves for as long as each step gains this many bits.
const GOOD_GAIN: i64 = 8;

/// What the ledger took.
pub(super) enum AcceptedBounds<N> {
    /// Both bounds, with f(`upper`) < `upper`.
    Enclosure {
        upper: Vec<N>,
    },
    /// At most a lower bound. `singular` says that the Jacobian's radius already seemed to be 1 at the start.
    Lower {
        singular: bool,
    },
    Infinite,
}

pub(super) fn search<A: Arithmetic>(
    prover: &mut Prover<A>,
    component: Component,
    context: &SearchContext,
) -> AcceptedBounds<A::Number> {
    let (pattern, choice) = (jacobian_pattern(component), context.settings.linear_solver);
    let is_main = straddle::is_main(component);
    let mut solver = match is_main.then(|| context.exchange(None)).flatten() {
        Some(experience) => Solver::resume(&pattern, choice, experience),
        None => Solver::for_many_matrices(&pattern, choice),
    };
    let found = search_with(prover, component, &mut solver, context);
    if is_main
        && matches!(found, AcceptedBounds::Enclosure { .. })
        && straddle::lacks_digits(prover.ledger, component, context)
    {
        context.exchange(Some(solver.into_experience()));
    }
    found
}

fn search_with<A: Arithmetic>(
    prover: &mut Prover<A>,
    component: Component,
    solver: &mut Solver,
    context: &SearchContext,
) -> AcceptedBounds<A::Number> {
    let (arithmetic, pattern, budget) = (prover.ledger.precision(), solver.pattern(), &context.budget);
    let (is_first, margin) = (is_first_rung(arithmetic), margin(arithmetic, component.degree()));

    let progress = &context.settings.progress;
    let head_start = is_first.then(|| quick::solve(component, prover.ledger.bounds(Down), solver, progress)).flatten();
    if let Some(HeadStart::Divergence(overshoot)) = &head_start
        && proves_divergence(prover, component, overshoot)
    {
        let step = overshoot.step.iter().zip(&overshoot.from).map(|(step, x)| step * x);
        context.keep_growth(component.start, step.collect());
        return AcceptedBounds::Infinite;
    }
    if let Some(HeadStart::Solution(x)) = head_start {
        let x = floats(&x);
        if let Some(bounds) = straddle::enclosure(prover.ledger, component, solver, &x, context)
            && let Some(found) = propose(prover, component, bounds)
        {
            return found;
        }
        let stepper = InDoubles { arithmetic, solver };
        if let Some(found) = (EnclosureSearch { prover, arithmetic, component, stepper, margin, budget }).polish(x) {
            return found;
        }
    }
    if !is_first
        && let Some(bounds) = refined(prover.ledger, component, solver, context)
        && let Some(found) = propose(prover, component, bounds)
    {
        return found;
    }

    let mut lower = prover.ledger.bounds(Down)[component.slots()].to_vec();
    if lower.iter().any(Float::is_zero) {
        let order = component.productive_order();
        (0..2).for_each(|_| sweep(prover, component, &mut lower, &order));
        if !is_usable(&lower) {
            return AcceptedBounds::Lower { singular: false };
        }
    }
    // Doubles go first, unless elimination in big floats costs little more than an evaluation.
    let small_plan = (!is_first && component.len() <= 2_000).then(|| EliminationPlan::new(pattern)).flatten();
    if small_plan.as_ref().is_none_or(|plan| plan.multiplications > 20.0 * component.size() as f64) {
        let stepper = InDoubles { arithmetic, solver };
        match (EnclosureSearch { prover, arithmetic, component, stepper, margin, budget }).climb() {
            AcceptedBounds::Lower { .. } if !is_first => {}
            found => return found,
        }
    }
    let is_affordable =
        |plan: &EliminationPlan| budget.affords(8.0 * plan.multiplications * operation_cost(arithmetic.bits()));
    match small_plan
        .or_else(|| (component.len() <= 200_000).then(|| EliminationPlan::new(pattern))?)
        .filter(is_affordable)
    {
        Some(plan) => {
            let stepper = InBigFloats::new(arithmetic, pattern, &plan, budget);
            EnclosureSearch { prover, arithmetic, component, stepper, margin, budget }.climb()
        }
        None => AcceptedBounds::Lower { singular: false },
    }
}

fn floats<N: Float>(doubles: &[f64]) -> Vec<N> {
    doubles.iter().map(|&double| N::from_wide(Wide::from_f64(double))).collect()
}

/// Proves the step, and then that the Jacobian at its end expands. That takes no further solve, because the Jacobian
/// at its start contracts the step itself.
fn proves_divergence<A: Arithmetic>(prover: &mut Prover<A>, component: Component, overshoot: &Overshoot) -> bool {
    let (arithmetic, lower) = (prover.ledger.precision(), floats(&overshoot.from));
    let [direction, expanded] = [&overshoot.step, &overshoot.expanded].map(|by| scaled(arithmetic, &lower, by));
    let next: Vec<_> = lower.iter().zip(&direction).map(|(x, step)| arithmetic.add(x, step, Down)).collect();
    prover.propose(component, Step::Newton { lower: &lower, direction: &direction, next: &next })
        && prover.propose(component, Step::Expansion { lower: &next, direction: &expanded })
}

/// What [`search`] would first propose on the first rung. It only reads, so components can do it side by side.
pub(super) fn likely_bounds<A: Arithmetic>(
    ledger: &Ledger<A>,
    component: Component,
    context: &SearchContext,
) -> Option<Bounds<A::Number>> {
    let pattern = jacobian_pattern(component);
    let mut solver = Solver::for_many_matrices(&pattern, context.settings.linear_solver);
    match quick::solve(component, ledger.bounds(Down), &mut solver, &context.settings.progress)? {
        HeadStart::Solution(x) => straddle::enclosure(ledger, component, &mut solver, &floats(&x), context),
        HeadStart::Divergence(_) => None,
    }
}

/// Likely bounds inside the enclosure of the rung before.
fn refined<A: Arithmetic>(
    ledger: &Ledger<A>,
    component: Component,
    solver: &mut Solver,
    context: &SearchContext,
) -> Option<Bounds<A::Number>> {
    let (arithmetic, [lower, upper]) =
        (ledger.precision(), [Down, Up].map(|side| &ledger.bounds(side)[component.slots()]));
    let is_enclosed = ledger.holds(component.start, Fact::Subcritical) && is_usable(lower);
    if !straddle::suits(arithmetic, component) || !is_enclosed {
        return None;
    }
    // The middle is much nearer to the solution than either bound.
    let middle = |row: usize| arithmetic.middle(&lower[row], &upper[row]);
    let x = if is_usable(upper) { parallel::map(0..lower.len(), 4 * lower.len(), middle) } else { lower.to_vec() };
    InDoubles { arithmetic, solver }.write(&ledger.point(component, &x, Down));
    straddle::enclosure(ledger, component, solver, &x, context)
}

pub(super) fn propose<A: Arithmetic>(
    prover: &mut Prover<A>,
    component: Component,
    Bounds { lower, upper }: Bounds<A::Number>,
) -> Option<AcceptedBounds<A::Number>> {
    prover
        .propose(component, Step::Enclosure { lower: &lower, upper: &upper })
        .then_some(AcceptedBounds::Enclosure { upper })
}

/// Raises a proved lower bound row by row to f of itself.
fn sweep<A: Arithmetic>(prover: &mut Prover<A>, component: Component, lower: &mut [A::Number], order: &[u32]) {
    let down = Directed(prover.ledger.precision(), Down);
    for row in order.iter().map(|&row| row as usize) {
        lower[row] = prover.ledger.point(component, lower, Down).value(down, row).max(lower[row].clone());
    }
    prover.propose(component, Step::Sweep { order: order.to_vec(), lower });
}

/// Whether steps relative to x make sense.
fn is_usable(x: &[impl Float]) -> bool {
    x.iter().all(|value| !value.is_zero() && value.is_finite())
}

enum NewtonOutcome<N> {
    Converged(Vec<N>),
    /// The iteration ended early. This is its last point whose Jacobian seemed to contract.
    Stopped(Option<Vec<N>>),
}

struct EnclosureSearch<'a, 'ledger, A: Arithmetic, S> {
    prover: &'a mut Prover<'ledger, A>,
    arithmetic: A,
    component: Component<'a>,
    stepper: S,
    margin: Wide,
    budget: &'a Budget,
}

impl<A: Arithmetic, S: Stepper<A>> EnclosureSearch<'_, '_, A, S> {
    /// Proves bounds near an approximate solution, whose Jacobian the stepper holds.
    fn polish(mut self, x: Vec<A::Number>) -> Option<AcceptedBounds<A::Number>> {
        let NewtonOutcome::Converged(lower) = self.converge(x, Down, true) else { return None };
        self.finish(lower)
    }

    /// Improves on the ledger's lower bound, which must be positive.
    fn climb(mut self) -> AcceptedBounds<A::Number> {
        let component = self.component;
        let start = self.prover.ledger.bounds(Down)[component.slots()].to_vec();
        let last = match self.converge(start.clone(), Down, false) {
            NewtonOutcome::Converged(lower) => {
                return self.finish(lower).unwrap_or(AcceptedBounds::Lower { singular: false });
            }
            NewtonOutcome::Stopped(last) => last,
        };
        let singular = last.is_none();
        let mut lower = last.and_then(|last| self.prove_next(last)).unwrap_or(start);
        let order: Vec<u32> = (0..lower.len() as u32).collect();
        // An iterate can land on radius 1 exactly; a sweep moves it past.
        for _ in 0..4 {
            if !is_usable(&lower) || !self.pay() {
                break;
            }
            if let Some(direction) = self.stepper.expanded(&self.prover.ledger.point(component, &lower, Down))
                && self.prover.propose(component, Step::Expansion { lower: &lower, direction: &direction })
            {
                return AcceptedBounds::Infinite;
            }
            sweep(self.prover, component, &mut lower, &order);
        }
        AcceptedBounds::Lower { singular }
    }

    /// Proves a converged lower candidate, together with an upper bound if there is one.
    fn finish(&mut self, lower: Vec<A::Number>) -> Option<AcceptedBounds<A::Number>> {
        if let NewtonOutcome::Converged(upper) = self.converge(lower.clone(), Up, true)
            && self.prover.propose(self.component, Step::Enclosure { lower: &lower, upper: &upper })
        {
            return Some(AcceptedBounds::Enclosure { upper });
        }
        let direction = self.contracted(&lower)?;
        let step = Step::Contraction { lower: &lower[..], direction: &direction };
        self.prover.propose(self.component, step).then_some(AcceptedBounds::Lower { singular: false })
    }

    /// Newton's method on x = (1 ∓ ε) f(x), until x lies just on the wanted side of f(x).
    fn converge(&mut self, mut x: Vec<A::Number>, side: Round, has_jacobian: bool) -> NewtonOutcome<A::Number> {
        let EnclosureSearch { arithmetic, component, .. } = *self;
        let near = self.margin.mul(Wide::from_f64(3.0), Up);
        let mut last = None;
        let mut previous_gap = has_jacobian.then_some(0);
        for _ in 0..4 * arithmetic.bits() {
            if !is_usable(&x) || !self.pay() {
                break;
            }
            let mut target = self.image(&x, side);
            let is_bound = |row: usize| {
                let (x, image) = (&x[row], &target[row]);
                (if side == Down { x <= image } else { image < x })
                    && distance(arithmetic, x, image) <= x.to_wide(Down).mul(near, Down)
            };
            if parallel::all(0..x.len(), 4 * x.len(), is_bound) && previous_gap.is_some() {
                return NewtonOutcome::Converged(x);
            }
            if !is_usable(&target) {
                break;
            }
            target =
                parallel::map(0..x.len(), 4 * x.len(), |row| perturbed(arithmetic, &target[row], self.margin, side));
            let gap = largest_gap(arithmetic, &target, &x);
            let is_stale = gap > FAR_GAP
                || previous_gap.is_none_or(|previous| gap > previous - GOOD_GAIN || (S::IS_PRECISE && previous < 0));
            if is_stale {
                if !self.stepper.linearize(&self.prover.ledger.point(component, &x, side)) {
                    break;
                }
                last = Some(x.clone());
            }
            let tolerance = self.margin.approximate(-gap - 3).clamp(1e-10, 0.2);
            let Some(next) = self.stepper.step(&x, &target, tolerance) else { break };
            (x, previous_gap) = (next, Some(gap));
        }
        NewtonOutcome::Stopped(last)
    }

    /// Proves the Newton iterate after x, or one a little below it.
    fn prove_next(&mut self, mut x: Vec<A::Number>) -> Option<Vec<A::Number>> {
        let EnclosureSearch { arithmetic, component, .. } = *self;
        let lowered = |values: Vec<A::Number>, by: Wide| -> Vec<_> {
            values.iter().map(|value| perturbed(arithmetic, value, by, Down)).collect()
        };
        let mut direction = self.contracted(&x)?;
        let mut image = self.image(&x, Down);
        // Inexact solves can leave x above f(x) in some rows. Step back by a little more than that.
        if x.iter().zip(&image).any(|(x, image)| x > image) {
            let capped: Vec<_> = x.iter().zip(&image).map(|(x, image)| x.min(image).clone()).collect();
            let deficit = Wide::power_of_two(largest_gap(arithmetic, &capped, &x)).max(self.margin);
            x = self.stepper.step(&x, &lowered(capped, deficit), 0.01).filter(|x| is_usable(x))?;
            (direction, image) = (self.contracted(&x)?, self.image(&x, Down));
        }
        // The slack must cover the solve's error, yet not undo the step.
        let step_size = largest_gap(arithmetic, &image, &x);
        let slack = |bits: i64| Wide::power_of_two(step_size - bits).max(self.margin.mul(Wide::from_f64(4.0), Up));
        for slack in [slack(30), slack(12), slack(4)] {
            let spare = |(image, x)| arithmetic.sub(image, &arithmetic.mul(x, &Float::from_wide(slack), Up), Down);
            let target: Vec<_> = image.iter().zip(&x).map(spare).collect();
            if let Some(next) = self.stepper.step(&x, &target, 1e-10)
                && self.prover.propose(component, Step::Newton { lower: &x, direction: &direction, next: &next })
            {
                return Some(next);
            }
        }
        None
    }

    /// A vector that the Jacobian at x seems to contract: x + (I − J)⁻¹ x, less x.
    fn contracted(&mut self, x: &[A::Number]) -> Option<Vec<A::Number>> {
        let EnclosureSearch { arithmetic, component, .. } = *self;
        if !self.stepper.linearize(&self.prover.ledger.point(component, x, Down)) {
            return None;
        }
        let doubled: Vec<_> = x.iter().map(|x| arithmetic.add(x, x, Down)).collect();
        let beyond = self.stepper.step(x, &doubled, 0.01)?;
        Some(beyond.iter().zip(x).map(|(beyond, x)| arithmetic.sub(beyond, x, Down)).collect())
    }

    fn image(&self, x: &[A::Number], side: Round) -> Vec<A::Number> {
        let EnclosureSearch { arithmetic, component, .. } = *self;
        let point = self.prover.ledger.point(component, x, side);
        parallel::map(0..x.len(), component.size(), |row| point.value(Directed(arithmetic, side), row))
    }

    /// Pays for one step. The first rung is free.
    fn pay(&self) -> bool {
        let EnclosureSearch { arithmetic, component, .. } = *self;
        let operations = if is_first_rung(arithmetic) { 0 } else { 2 * component.size() + 6 * component.len() };
        self.budget.spend(operations as f64 * operation_cost(arithmetic.bits()))
    }
}
