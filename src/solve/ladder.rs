//! The ladder of precisions, and what is proved on its highest rung so far.

use std::cmp::Ordering;
use std::f64::consts::LOG2_10;
use std::sync::Arc;

use super::budget::SearchContext;
use super::footprint::require_memory;
use super::pass::{Memory, SolverPass};
use super::perron;
use super::prover::{Prover, Transcript};
use super::radius::{self, Effort, Estimate};
use super::settings::{Settings, bits_for};
use super::tie::{self, Outlook};
use crate::error::Result;
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Big, Bits, Decimal, Float, Rational, Round, Wide, Word};
use crate::proof::{self, AutomatonStep, Fact, FixedPointProblem, Ledger, Step, Verdict};
use crate::system::{Component, Decomposition};

/// The ladder ends here even if the budget would allow more.
const MOST_BITS: usize = 1 << 20;
/// The share of the effort that a rung's side question gets, on a budget of its own.
pub(super) const SIDE_EFFORT: f64 = 0.05;

/// A ledger in the floats of one rung.
#[derive(Clone, Debug)]
pub(super) enum Rung {
    First(Ledger<Word>),
    Higher(Ledger<Bits>),
}

/// Evaluates an expression with the rung's ledger, whichever floats it has.
macro_rules! with_ledger {
    ($rung:expr, $ledger:ident => $body:expr) => {
        match $rung {
            $crate::solve::ladder::Rung::First($ledger) => $body,
            $crate::solve::ladder::Rung::Higher($ledger) => $body,
        }
    };
}
pub(super) use with_ledger;

/// A ledger, and the steps on components that led to it from the stage before.
#[derive(Clone, Debug)]
pub(crate) struct Stage {
    pub(super) rung: Rung,
    pub transcript: Transcript,
}

impl Stage {
    #[inline]
    pub fn holds(&self, slot: usize, fact: Fact) -> bool {
        with_ledger!(&self.rung, ledger => ledger.holds(slot, fact))
    }

    #[inline]
    pub fn exact(&self, slot: usize) -> Option<&Rational> {
        with_ledger!(&self.rung, ledger => ledger.exact(slot))
    }

    pub fn bound(&self, slot: usize, side: Round) -> Big {
        with_ledger!(&self.rung, ledger => ledger.bounds(side)[slot].to_big())
    }

    fn run(&mut self, wanted: Option<&[bool]>, memory: &mut Memory, context: &SearchContext) -> Result<()> {
        let Stage { rung, transcript } = self;
        with_ledger!(rung, ledger => SolverPass { prover: Prover { ledger, transcript }, memory, context }.run(wanted))
    }
}

/// Everything that is proved about a system's least fixed point so far. Indices are slots.
#[derive(Debug)]
pub(crate) struct FixedPoint {
    pub decomposition: Arc<Decomposition>,
    pub(super) stage: Stage,
    /// For an automaton, the stages before its own rules were used. Each rung starts again from the
    /// first, so that a certificate can list the steps of all rungs by component.
    earlier: Vec<Stage>,
    memory: Memory,
    context: SearchContext,
    allowed_width: Wide,
}

/// Searching.
impl FixedPoint {
    /// Runs the first rung on the components that `wanted` marks, or on all.
    pub fn new(decomposition: Decomposition, wanted: Option<&[bool]>, settings: Settings) -> Result<FixedPoint> {
        FixedPoint::of(FixedPointProblem::new(decomposition).into(), wanted, settings)
    }

    pub(super) fn of(
        problem: Arc<FixedPointProblem>,
        wanted: Option<&[bool]>,
        settings: Settings,
    ) -> Result<FixedPoint> {
        let decomposition = problem.decomposition().clone();
        let slots = decomposition.system.len();
        require_memory(&decomposition, wanted, Word.bits(), &settings)?;
        let transcript = Transcript::new(settings.keep_evidence);
        let mut fixed = FixedPoint {
            stage: Stage { rung: Rung::First(Ledger::new(problem, Word)), transcript },
            earlier: Vec::new(),
            memory: Memory::new(slots, settings.exact_terms),
            allowed_width: settings.allowed_width(),
            context: SearchContext::new(settings, decomposition.system.size(0..slots)),
            decomposition,
        };
        fixed.stage.run(wanted, &mut fixed.memory, &fixed.context)?;
        Ok(fixed)
    }

    /// Solves `slots` again at a higher precision, with all that they use.
    /// Returns false when the budget allows no further rung.
    pub fn refine(&mut self, slots: &[usize]) -> Result<bool> {
        self.climb(slots, &[Outlook::Stuck])
    }

    /// Like [`Self::refine`], with only a small budget while the outlook is one of `ties`.
    pub(super) fn climb(&mut self, slots: &[usize], ties: &[Outlook]) -> Result<bool> {
        let wanted = self.decomposition.used_by(slots.iter().copied());
        let digit_bits = (self.digits() as f64 * LOG2_10) as usize;
        let outlook = with_ledger!(&self.stage.rung, ledger => tie::outlook(ledger, &wanted, digit_bits));
        self.context.budget.mark_tie(ties.contains(&outlook), self.context.settings.effort);
        if self.bits() >= MOST_BITS || self.context.budget.is_spent() {
            return Ok(false);
        }
        let bits = Bits((2 * self.bits()).max(bits_for(self.digits())));
        require_memory(&self.decomposition, Some(&wanted), bits.0, self.settings())?;
        if let Some(first) = self.earlier.drain(..).next() {
            self.stage = first;
        }
        self.stage.rung = Rung::Higher(with_ledger!(&self.stage.rung, ledger => ledger.with_precision(bits)));
        self.stage.run(Some(&wanted), &mut self.memory, &self.context)?;
        Ok(true)
    }

    /// Climbs the ladder until `slots` have their digits, and returns whether they got them.
    pub fn reach_digits(&mut self, mut slots: Vec<usize>) -> Result<bool> {
        loop {
            slots.retain(|&slot| !self.has_digits(slot));
            if slots.is_empty() || !self.refine(&slots)? {
                return Ok(slots.is_empty());
            }
        }
    }

    /// Lets `conserve` use the conservation of weight, which bounds even critical components from
    /// above. Then it solves again those of `wanted` that lacked such bounds on their inputs.
    pub(super) fn conserve(&mut self, wanted: Option<&[bool]>, conserve: impl Fn(&mut FixedPoint)) -> Result<()> {
        let mut was_unbounded = vec![false; self.decomposition.system.len()];
        let mut again = was_unbounded.clone();
        for component in self.decomposition.components() {
            let is_settled = [Fact::Exact, Fact::Infinite].iter().any(|&fact| self.stage.holds(component.start, fact));
            if !is_settled && wanted.is_none_or(|wanted| wanted[component.start]) {
                let is_above = component.inputs().any(|input| was_unbounded[input]);
                let is_open = component.is_recursive() && !self.is_subcritical(component.start);
                again[component.slots()].fill(is_above);
                was_unbounded[component.slots()].fill(is_above || is_open);
            }
        }
        self.end_stage();
        conserve(self);
        if again.contains(&true) {
            // A spent budget must not cost the bounds that the rung before had.
            let settings = Settings { effort: SIDE_EFFORT * self.settings().effort, ..self.settings().clone() };
            let context = SearchContext::new(settings, self.decomposition.system.size(0..again.len()));
            self.stage.run(Some(&again), &mut self.memory.clone(), &context)?;
            self.end_stage();
            conserve(self);
        }
        Ok(())
    }

    fn end_stage(&mut self) {
        let transcript = Transcript::new(self.settings().keep_evidence);
        let transcript = std::mem::replace(&mut self.stage.transcript, transcript);
        self.earlier.push(Stage { rung: self.stage.rung.clone(), transcript });
    }

    pub(super) fn take(&mut self, step: &AutomatonStep) -> bool {
        with_ledger!(&mut self.stage.rung, ledger => ledger.take_for_automaton(step))
    }

    /// Settles whether rescaling would mend the component, once that is settled for its inputs.
    pub(super) fn try_rescaling(&mut self, component: Component) {
        let hint = self.losses(component);
        let (Stage { rung, transcript }, context) = (&mut self.stage, &self.context);
        with_ledger!(rung, ledger => {
            let mut prover = Prover { ledger, transcript };
            prover.propose(component, Step::Rounding { direction: None });
            if prover.ledger.is_mended_by_rescaling(component.start).is_none() && component.is_recursive() {
                perron::try_rescaled_directions(component, hint, context, |direction| {
                    prover.propose(component, Step::Rounding { direction: Some(direction) }).then_some(())
                });
            }
        })
    }

    /// Whether the component's spectral radius at 1 is proved to exceed 1, once its sums are rescaled to 1.
    pub fn is_supercritical(&self, component: Component) -> Option<bool> {
        if !component.is_recursive() {
            return Some(false);
        }
        // The solver has made this very test on a proper component whose inputs are 1.
        let is_proper = || component.slots().all(|slot| component.system().row_sum(slot).cmp_one().is_eq());
        match self.compare(component.start, &Rational::ONE) {
            Some(order) if is_proper() && component.inputs().all(|input| self.is_one(input)) => Some(order.is_lt()),
            _ => perron::try_rescaled_directions(component, self.losses(component), &self.context, |direction| {
                proof::rescaled_radius(Word, component, direction).map(Ordering::is_gt)
            }),
        }
    }

    /// Where mass leaks, the amounts lost are a vector that the Jacobian at 1 expands. Where it diverges, the direction
    /// of its growth often is.
    fn losses(&self, component: Component) -> Vec<f64> {
        let loss = |slot| (1.0 - self.wide(slot, Down).approximate(0)).max(0.0);
        self.context.growth(component.start).unwrap_or_else(|| component.slots().map(loss).collect())
    }

    /// A component's spectral radius at the lower bounds, or at 1. No proof.
    pub fn estimate_radius(&self, component: Component, at_one: bool) -> Estimate {
        let value = |slot: u32| if at_one { Wide::ONE } else { self.wide(slot as usize, Down) };
        let relative = |(loss, slot): (f64, usize)| loss / value(slot as u32).approximate(0);
        let hint = self.losses(component).into_iter().zip(component.slots()).map(relative).collect();
        radius::estimate(component, value, hint, Effort::for_a_message(component), &self.context)
    }

    /// The spectral radius at the solution, and its vector relative to the solution, as well as doubles allow.
    pub fn perron_pair(&self, component: Component) -> (f64, Vec<f64>) {
        let (value, ones) = (|slot: u32| self.wide(slot as usize, Down), vec![1.0; component.len()]);
        let estimate = radius::estimate(component, value, ones, Effort::for_all_digits(component), &self.context);
        (estimate.most, estimate.vector)
    }
}

/// Reading.
impl FixedPoint {
    #[inline]
    pub fn problem(&self) -> &Arc<FixedPointProblem> {
        with_ledger!(&self.stage.rung, ledger => ledger.problem())
    }

    /// The stages of the proof, in order. There is at least one.
    pub fn stages(&self) -> &[Stage] {
        if self.earlier.is_empty() { std::slice::from_ref(&self.stage) } else { &self.earlier }
    }

    /// The precision of the last rung.
    pub fn bits(&self) -> usize {
        with_ledger!(&self.stage.rung, ledger => ledger.precision().bits())
    }

    pub(super) fn context(&self) -> &SearchContext {
        &self.context
    }

    pub fn settings(&self) -> &Settings {
        &self.context.settings
    }

    pub fn digits(&self) -> usize {
        self.context.settings.digits
    }

    /// Whether the ladder stopped at what looks like an exact tie, so that more effort is unlikely to help.
    pub fn is_tied(&self) -> bool {
        self.context.budget.is_tied()
    }

    #[inline]
    pub fn is_one(&self, slot: usize) -> bool {
        self.stage.holds(slot, Fact::One)
    }

    #[inline]
    pub fn is_infinite(&self, slot: usize) -> bool {
        self.stage.holds(slot, Fact::Infinite)
    }

    #[inline]
    pub fn is_finite(&self, slot: usize) -> bool {
        self.stage.holds(slot, Fact::Finite)
    }

    /// Whether the slot's component is proved to have spectral radius 1 at the solution.
    pub fn is_critical(&self, slot: usize) -> bool {
        self.stage.holds(slot, Fact::Critical)
    }

    /// Whether that radius is proved to be below 1.
    pub fn is_subcritical(&self, slot: usize) -> bool {
        self.stage.holds(slot, Fact::Subcritical)
    }

    #[inline]
    pub fn exact(&self, slot: usize) -> Option<&Rational> {
        self.stage.exact(slot)
    }

    /// A bound in 64 bits.
    #[inline]
    pub fn wide(&self, slot: usize, side: Round) -> Wide {
        with_ledger!(&self.stage.rung, ledger => ledger.bounds(side)[slot].to_wide(side))
    }

    /// The best bound that is proved.
    pub fn bound(&self, slot: usize, side: Round) -> Big {
        self.stage.bound(slot, side)
    }

    /// (upper − lower) / lower, and 0 for an infinite value.
    #[inline]
    pub fn relative_width(&self, slot: usize) -> Wide {
        if self.is_infinite(slot) {
            return Wide::ZERO;
        }
        with_ledger!(&self.stage.rung, ledger => tie::relative_width(ledger, slot))
    }

    /// Whether the bounds agree to the digits asked for.
    #[inline]
    pub fn has_digits(&self, slot: usize) -> bool {
        self.is_within(slot, self.allowed_width)
    }

    /// Whether the value is known to within this share of itself.
    #[inline]
    pub fn is_within(&self, slot: usize, share: Wide) -> bool {
        self.exact(slot).is_some()
            || self.is_infinite(slot)
            || with_ledger!(&self.stage.rung, ledger => {
                let (lower, upper) = (&ledger.bounds(Down)[slot], &ledger.bounds(Up)[slot]);
                ledger.precision().sub(upper, lower, Up).to_wide(Up) <= lower.to_wide(Down).mul(share, Down)
            })
    }

    /// How the value compares with `number`, where that is proved.
    #[inline]
    pub fn compare(&self, slot: usize, number: &Rational) -> Option<Ordering> {
        with_ledger!(&self.stage.rung, ledger => ledger.compare(slot, number))
    }

    /// The verdict, and whether it holds only up to rounding.
    #[inline]
    pub fn verdict(&self, slot: usize) -> (Verdict, bool) {
        with_ledger!(&self.stage.rung, ledger => ledger.verdict(slot))
    }

    /// Whether all reachable sums are near 1 and rescaling them gives the value 1, where that is proved.
    #[inline]
    pub fn is_mended_by_rescaling(&self, slot: usize) -> Option<bool> {
        with_ledger!(&self.stage.rung, ledger => ledger.is_mended_by_rescaling(slot))
    }

    /// A bound as it is printed, or without a side the middle of the two.
    #[inline]
    pub fn decimal(&self, slot: usize, significant: usize, side: Option<Round>) -> Decimal {
        if let Some(exact) = self.exact(slot) {
            return Decimal::from_rational(exact, significant, side);
        }
        with_ledger!(&self.stage.rung, ledger => match side {
            Some(side) => Decimal::from_float(&ledger.bounds(side)[slot], significant, Some(side)),
            None => {
                let middle = ledger.precision().middle(&ledger.bounds(Down)[slot], &ledger.bounds(Up)[slot]);
                Decimal::from_float(&middle, significant, None)
            }
        })
    }
}
