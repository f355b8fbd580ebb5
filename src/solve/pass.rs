//! One rung of the ladder: each component in turn, by the cheapest rule that settles it.

use std::cmp::Ordering;

use super::budget::{self, SearchContext};
use super::enclose::{self, AcceptedBounds};
use super::prover::Prover;
use super::straddle::{self, Bounds};
use super::waves::waves;
use super::{exact, perron, scalar};
use crate::error::Result;
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Float, Rational};
use crate::parallel::{self, WORTH_THREADS};
use crate::proof::{Direction, Fact, Inputs, Step};
use crate::system::Component;

/// Fractions of up to this many bits cost no more than floats.
const SHORT_FRACTION: usize = 64;
/// Rows of up to this size are evaluated in fractions even when the allowance for long ones is used up.
const TINY_ROW: usize = 16;
/// Threads share the rows of a larger component, and not the components.
const MOST_SIZE_TO_SHARE: usize = 2 * WORTH_THREADS;
/// A search costs at least as much as so many products with the Jacobian.
const PRODUCTS_IN_A_SEARCH: usize = 50;

/// What the search remembers from one rung to the next. None of it is a claim.
#[derive(Clone, Debug)]
pub(super) struct Memory {
    /// By a component's first slot: its radius at 1 was tested, or need not be.
    is_tested: Vec<bool>,
    exact_terms_left: usize,
}

impl Memory {
    pub fn new(slots: usize, exact_terms: usize) -> Memory {
        Memory { is_tested: vec![false; slots], exact_terms_left: exact_terms }
    }
}

pub(super) struct SolverPass<'a, A: Arithmetic> {
    pub prover: Prover<'a, A>,
    pub memory: &'a mut Memory,
    pub context: &'a SearchContext,
}

impl<A: Arithmetic> SolverPass<'_, A> {
    pub fn run(&mut self, wanted: Option<&[bool]>) -> Result<()> {
        let decomposition = self.prover.ledger.problem().decomposition().clone();
        let progress = &self.context.settings.progress;
        progress.begin(format!("solving with {} bits", self.arithmetic().bits()), decomposition.system.len());
        let is_wanted = |component: &Component| wanted.is_none_or(|wanted| wanted[component.start]);
        let (is_first, arithmetic) = (self.is_first(), self.arithmetic());
        let worth_sharing = |component: Component| {
            component.len() > 1 && straddle::suits(arithmetic, component) && component.size() < MOST_SIZE_TO_SHARE
        };
        // On higher rungs, the order in which components spend the budget matters.
        if let Some(waves) = is_first.then(|| waves(&decomposition, worth_sharing)).flatten() {
            let mut done = 0;
            for mut wave in waves {
                let is_shared = worth_sharing(wave[0]);
                done += wave.iter().map(|component| component.len()).sum::<usize>();
                wave.retain(is_wanted);
                if is_shared {
                    self.solve_side_by_side(wave)?;
                } else {
                    wave.into_iter().try_for_each(|component| self.solve(component))?;
                }
                progress.reach(done);
            }
        } else {
            for component in decomposition.components().filter(is_wanted) {
                self.solve(component)?;
                progress.reach(component.end);
            }
        }
        progress.go_on()
    }

    fn solve(&mut self, component: Component) -> Result<()> {
        self.context.settings.progress.go_on()?;
        if let Some(inputs) = self.settle_without_search(component) {
            self.search(component, inputs, None);
        }
        Ok(())
    }

    /// For components that do not use each other. Threads look for bounds, and the ledger then checks them in turn.
    fn solve_side_by_side(&mut self, components: Vec<Component>) -> Result<()> {
        let (context, mut open) = (self.context, Vec::new());
        for component in components {
            context.settings.progress.go_on()?;
            open.extend(self.settle_without_search(component).map(|inputs| (component, inputs)));
        }
        let ledger = &*self.prover.ledger;
        let work = PRODUCTS_IN_A_SEARCH * open.iter().map(|(component, _)| component.size()).sum::<usize>();
        let found = parallel::map(0..open.len(), work, |index| enclose::likely_bounds(ledger, open[index].0, context));
        for ((component, inputs), bounds) in open.into_iter().zip(found) {
            context.settings.progress.go_on()?;
            self.search(component, inputs, bounds);
        }
        Ok(())
    }

    fn arithmetic(&self) -> A {
        self.prover.ledger.precision()
    }

    fn is_first(&self) -> bool {
        budget::is_first_rung(self.arithmetic())
    }

    #[inline]
    fn holds(&self, component: Component, fact: Fact) -> bool {
        self.prover.ledger.holds(component.start, fact)
    }

    /// Tries the cheap rules. If a search is still needed, it returns what is known of the inputs.
    fn settle_without_search(&mut self, component: Component) -> Option<Inputs> {
        let cost = || 2.0 * component.size() as f64 * budget::operation_cost(self.arithmetic().bits());
        if self.holds(component, Fact::Infinite) || (!self.is_first() && !self.context.budget.spend(cost())) {
            return None;
        }
        if self.holds(component, Fact::Exact) {
            component.slots().for_each(|slot| self.prover.ledger.round_exact_value(slot));
            return None;
        }
        let inputs = self.prover.ledger.inputs(component);
        if inputs.some(Fact::Infinite) {
            self.prover.propose(component, Step::InfiniteInput);
        } else if !component.is_recursive() {
            self.evaluate(component, inputs);
        } else if !self.solve_scalar_exactly(component, inputs) && !self.compare_with_one(component, inputs) {
            return Some(inputs);
        }
        None
    }

    /// A row that does not use itself needs no search.
    fn evaluate(&mut self, component: Component, inputs: Inputs) {
        if inputs.all(Fact::One) {
            self.prover.propose(component, Step::ExactEvaluation { most_bits: usize::MAX });
        } else if inputs.all(Fact::Exact)
            && self.may_be_exact(component)
            && self.prover.propose(component, Step::ExactEvaluation { most_bits: self.bits_worth_keeping(component) })
        {
            self.count_long_fractions(component);
        } else {
            self.compare_with_one(component, inputs);
            self.prover.propose(component, Step::Evaluation);
        }
    }

    /// Exact values are kept up to this length; a higher rung may need longer ones.
    fn exact_bits(&self) -> usize {
        4 * self.arithmetic().bits()
    }

    /// Whether an exact evaluation is short enough to try.
    fn may_be_exact(&self, component: Component) -> bool {
        let longest = exact::longest_product(component, self.prover.ledger.exact_values(), &[]);
        if self.is_first() {
            return longest <= self.exact_bits() && component.size() <= self.memory.exact_terms_left.max(TINY_ROW);
        }
        longest <= self.exact_bits()
            && self.context.budget.spend(component.size() as f64 * budget::fraction_cost(longest))
    }

    /// Long fractions are slow for everything above them, so only so many are kept unasked.
    fn bits_worth_keeping(&self, component: Component) -> usize {
        let is_used_up = self.is_first() && component.size() > self.memory.exact_terms_left;
        if is_used_up { SHORT_FRACTION } else { self.exact_bits() }
    }

    fn count_long_fractions(&mut self, component: Component) {
        let values = &self.prover.ledger.exact_values()[component.slots()];
        if self.is_first() && values.iter().any(|value| value.bits() > SHORT_FRACTION) {
            self.memory.exact_terms_left = self.memory.exact_terms_left.saturating_sub(component.size());
        }
    }

    /// Tries the fraction nearest to the root of a single equation, before any bounds.
    #[inline]
    fn solve_scalar_exactly(&mut self, component: Component, inputs: Inputs) -> bool {
        if component.len() > 1 || !inputs.all(Fact::Exact) {
            return false;
        }
        scalar::simple_root(self.prover.ledger, component).is_some_and(|root| {
            let direction = Direction::Exact(&[Rational::ONE][..]);
            self.prover.propose(component, Step::FixedPoint { value: &[root], direction })
        })
    }

    /// Learns what follows from f(1) ≤ 1, and returns whether μ = 1.
    fn compare_with_one(&mut self, component: Component, inputs: Inputs) -> bool {
        if !inputs.all(Fact::AtMostOne)
            || self.memory.is_tested[component.start]
            || !self.prover.propose(component, Step::Sums)
        {
            return false;
        }
        let is_below_one = self.holds(component, Fact::BelowOne);
        self.memory.is_tested[component.start] = is_below_one || inputs.all(Fact::One);
        if inputs.all(Fact::One) && !is_below_one {
            let ones = vec![Rational::ONE; component.len()];
            perron::try_directions(&mut self.prover, component, &ones, self.context, |prover, seems, direction| {
                (seems != Some(Ordering::Greater)
                    && prover.propose(component, Step::FixedPoint { value: &ones, direction }))
                    || prover.propose(component, Step::Supercritical { direction })
            });
        }
        self.holds(component, Fact::One)
    }

    fn search(&mut self, component: Component, inputs: Inputs, likely: Option<Bounds<A::Number>>) {
        if self.is_first()
            && !inputs.all(Fact::Exact)
            && let Some((lower, upper)) = scalar::enclosure(self.prover.ledger, component)
            && self.prover.propose(component, Step::Enclosure { lower: &[lower], upper: &[upper] })
        {
            return;
        }
        let found = likely.and_then(|bounds| enclose::propose(&mut self.prover, component, bounds));
        let strict_upper = match found.unwrap_or_else(|| enclose::search(&mut self.prover, component, self.context)) {
            AcceptedBounds::Infinite => return,
            AcceptedBounds::Enclosure { upper } => Some(upper),
            // Rounding can hide a radius of exactly 1, and in a linear component no step reveals it.
            AcceptedBounds::Lower { singular }
                if (singular || component.is_linear()) && self.expands_at_zero(component) =>
            {
                return;
            }
            AcceptedBounds::Lower { .. } => None,
        };
        if inputs.all(Fact::Exact) {
            self.try_fractions(component, strict_upper.as_deref());
        }
    }

    /// Tries to prove ρ(J(0)) ≥ 1.
    fn expands_at_zero(&mut self, component: Component) -> bool {
        if !self.context.budget.spend(component.start as f64) {
            return false;
        }
        let mut inputs = vec![Rational::ZERO; component.start];
        component.inputs().for_each(|slot| inputs[slot] = self.prover.ledger.lower_fraction(slot));
        let entries = exact::jacobian(&component.at(&inputs, &vec![Rational::ZERO; component.len()]));
        exact::directions(component, entries, self.context)
            .any(|direction| self.prover.propose(component, Step::LinearExpansion { direction: &direction }))
    }

    /// Looks for a rational fixed point. `strict_upper` is a u with f(u) < u.
    fn try_fractions(&mut self, component: Component, strict_upper: Option<&[A::Number]>) {
        let (arithmetic, ledger) = (self.arithmetic(), &*self.prover.ledger);
        let (inputs, lower) = (ledger.exact_values(), &ledger.bounds(Down)[component.slots()]);
        let guessed = exact::guess(arithmetic, component, inputs, lower, strict_upper, self.context)
            .or_else(|| strict_upper.is_none().then(|| exact::double_root(component, inputs))?);
        let is_guess = guessed.is_some();
        let solved = || {
            let values =
                self.may_be_exact(component).then(|| exact::solve_linear(component, inputs, self.context))??;
            values.iter().all(|value| value.bits() <= self.bits_worth_keeping(component)).then_some(values)
        };
        let Some(values) = guessed.or_else(solved) else { return };
        // By convexity, J(q) contracts u − q at any fixed point q below u.
        let gap = |(upper, value)| arithmetic.sub(upper, &arithmetic.round(value, Up), Down);
        let gaps = strict_upper.map(|upper| upper.iter().zip(&values).map(gap).collect::<Vec<_>>());
        let is_proved = gaps.filter(|gaps| !gaps.iter().any(Float::is_zero)).is_some_and(|gaps| {
            self.prover.propose(component, Step::FixedPoint { value: &values, direction: Direction::Rounded(&gaps) })
        });
        if !is_proved && exact::is_fixed(&component.at(self.prover.ledger.exact_values(), &values)) {
            perron::try_directions(&mut self.prover, component, &values, self.context, |prover, seems, direction| {
                // A larger fixed point is not worth an exact search.
                seems == Some(Ordering::Greater)
                    || prover.propose(component, Step::FixedPoint { value: &values, direction })
            });
        }
        if !is_guess && self.holds(component, Fact::Exact) {
            self.count_long_fractions(component);
        }
    }
}
