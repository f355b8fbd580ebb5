//! Turns bounds into verdicts, and climbs the ladder for as long as one is open.

use std::cmp::Ordering;
use std::fmt;

use super::termination::Termination;
use crate::grammar::Automaton;
use crate::solve::{FixedPoint, Settings};
use crate::system::{Component, Decomposition};
use crate::{Grammar, Options, Rational, Result, parallel};

/// Small systems climb this far to learn whether a grammar that is consistent up to rounding is so exactly.
const CURIOUS_BITS: usize = 512;
const SMALL_SYSTEM: usize = 2_000;

/// Whether derivations from a symbol end with total weight 1. All but `Undecided` are proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// Z is 1, exactly or up to the rounding of the weights.
    Consistent,
    /// Z is finite, and differs from 1 by more than rounding explains.
    Inconsistent,
    /// Z is infinite.
    Divergent,
    /// The work budget ran out.
    Undecided,
}

impl Verdict {
    /// The word that tables use.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Consistent => "consistent",
            Verdict::Inconsistent => "inconsistent",
            Verdict::Divergent => "divergent",
            Verdict::Undecided => "undecided",
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// What is proved of a claim. The least of several is what is proved of them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Claim {
    Refuted,
    Open,
    Proved,
}

impl Claim {
    pub fn of(holds: Option<bool>) -> Claim {
        holds.map_or(Claim::Open, |holds| if holds { Claim::Proved } else { Claim::Refuted })
    }
}

/// The numbers that count as 1 up to rounding.
#[derive(Debug)]
pub(super) struct NearOne {
    least: Rational,
    most: Rational,
}

impl NearOne {
    fn new(tolerance: &Rational) -> NearOne {
        NearOne { least: Rational::ONE.minus(tolerance).unwrap_or(Rational::ZERO), most: Rational::ONE.plus(tolerance) }
    }

    pub fn contains(&self, number: &Rational) -> bool {
        self.least <= *number && *number <= self.most
    }

    #[inline]
    fn holds(&self, fixed: &FixedPoint, slot: usize) -> Claim {
        let reaches =
            || if self.least.is_zero() { Some(true) } else { fixed.compare(slot, &self.least).map(Ordering::is_ge) };
        match Claim::of(reaches()) {
            Claim::Refuted => Claim::Refuted,
            claim => claim.min(Claim::of(fixed.compare(slot, &self.most).map(Ordering::is_le))),
        }
    }
}

/// A solved grammar with its verdicts.
#[derive(Debug)]
pub(crate) struct Judged {
    pub fixed: FixedPoint,
    pub(super) near_one: NearOne,
    pub(crate) termination: Option<Termination>,
    /// By slot: every reachable sum is near 1, and the grammar with those rescaled is consistent.
    rescaled: Vec<Option<Claim>>,
}

impl Judged {
    /// Decides the start symbol, or else every nonterminal.
    pub fn new(grammar: &Grammar, options: &Options, settings: Settings, only_start: bool) -> Result<Judged> {
        let decomposition = Decomposition::new(grammar.system());
        let size = decomposition.system.len();
        let mut open: Vec<usize> =
            if only_start { vec![decomposition.slot(grammar.start)] } else { (0..size).collect() };
        // An automaton's running time depends on variables that its start does not use.
        let termination = Termination::of(grammar, &decomposition);
        let needed = termination.as_ref().map_or_else(Vec::new, |termination| termination.slots(&decomposition));
        let wanted = only_start.then(|| decomposition.used_by(open.iter().chain(&needed).copied()));
        let is_small = decomposition.system.size(0..size) <= SMALL_SYSTEM;
        let fixed = FixedPoint::new(decomposition, wanted.as_deref(), settings)?;
        let mut judged =
            Judged { fixed, near_one: NearOne::new(&options.tolerance), termination, rescaled: vec![None; size] };
        loop {
            judged.judge_automaton(grammar, options)?;
            judged.judge_rescaled(grammar, &open);
            let is_curious = is_small && judged.fixed.bits() < CURIOUS_BITS;
            let is_open = |slot: usize| match judged.verdict(slot) {
                (Verdict::Undecided, _) => true,
                (_, true) if is_curious && judged.fixed.compare(slot, &Rational::ONE).is_none() => true,
                _ => !judged.fixed.has_digits(slot),
            };
            let mut stays = parallel::map(0..open.len(), 8 * open.len(), |place| is_open(open[place])).into_iter();
            open.retain(|_| stays.next() == Some(true));
            if open.is_empty() || !judged.fixed.refine(&[&open[..], &needed].concat())? {
                return Ok(judged);
            }
        }
    }

    /// By nonterminal. Unless cleaning took a term, the components give it without a search.
    pub fn reachable(&self, grammar: &Grammar) -> Vec<bool> {
        let (decomposition, variables) = (&self.fixed.decomposition, 0..grammar.nonterminals.len());
        if variables.clone().any(|variable| decomposition.lost_terms(variable)) {
            return grammar.reachable();
        }
        let used = decomposition.used_by([decomposition.slot(grammar.start)]);
        variables.map(|variable| used[decomposition.slot(variable)]).collect()
    }

    /// The verdict, and whether it holds only up to rounding.
    #[inline]
    pub fn verdict(&self, slot: usize) -> (Verdict, bool) {
        let against_one = self.fixed.compare(slot, &Rational::ONE);
        if against_one == Some(Ordering::Equal) {
            return (Verdict::Consistent, false);
        }
        match self.near_one.holds(&self.fixed, slot).min(self.rescaled[slot].unwrap_or(Claim::Open)) {
            _ if self.fixed.is_infinite(slot) => (Verdict::Divergent, false),
            Claim::Proved => (Verdict::Consistent, true),
            Claim::Refuted if against_one.is_some() && self.fixed.is_finite(slot) => (Verdict::Inconsistent, false),
            _ => (Verdict::Undecided, false),
        }
    }

    fn judge_automaton(&mut self, grammar: &Grammar, options: &Options) -> Result<()> {
        let Some(termination) = &mut self.termination else { return Ok(()) };
        termination.tighten(&mut self.fixed)?;
        let total = self.fixed.decomposition.slot(Automaton::TOTAL);
        if termination.is_proper {
            // Rescaling changes nothing, so only Z = 1 would do.
            self.rescaled[total] = Some(Claim::of(self.fixed.compare(total, &Rational::ONE).map(Ordering::is_eq)));
        } else if self.rescaled[total].is_none() && self.near_one.holds(&self.fixed, total) != Claim::Refuted {
            self.rescaled[total] = Some(termination.rescaled(grammar, &self.near_one, options)?);
        }
        Ok(())
    }

    /// Fills `rescaled` for those of `slots` whose verdict depends on it.
    fn judge_rescaled(&mut self, grammar: &Grammar, slots: &[usize]) {
        let Judged { fixed, near_one, rescaled, .. } = self;
        let matters = parallel::map(0..slots.len(), 4 * slots.len(), |place| {
            let slot = slots[place];
            rescaled[slot].is_none() && !fixed.is_one(slot) && near_one.holds(fixed, slot) != Claim::Refuted
        });
        if !matters.contains(&true) {
            return;
        }
        let decomposition = &fixed.decomposition;
        let used = decomposition.used_by(slots.iter().zip(matters).filter(|pair| pair.1).map(|pair| *pair.0));
        let radius = fixed.rescaled_radius_test();
        for component in decomposition.components().filter(|component| used[component.start]) {
            if rescaled[component.start].is_some() {
                continue;
            }
            let is_whole = |variable| decomposition.is_productive(variable) && !decomposition.lost_terms(variable);
            let is_near = |variable| is_whole(variable) && near_one.contains(&grammar.rule_sum(variable).total());
            let below =
                component.inputs().map(|input| rescaled[input].unwrap_or(Claim::Open)).min().unwrap_or(Claim::Proved);
            let claim = if below == Claim::Refuted
                || !component.slots().map(|slot| decomposition.variable(slot)).all(is_near)
            {
                Claim::Refuted
            } else {
                below.min(Claim::of(
                    is_supercritical(fixed, component, &radius).map(|is_supercritical| !is_supercritical),
                ))
            };
            rescaled[component.slots()].fill(Some(claim));
        }
    }
}

/// Whether the component's spectral radius at 1 exceeds 1, once its sums are rescaled to 1.
pub(super) fn is_supercritical(
    fixed: &FixedPoint,
    component: Component,
    radius: impl Fn(Component) -> Option<Ordering>,
) -> Option<bool> {
    if !component.is_recursive() {
        return Some(false);
    }
    // The solver has made this very test on a proper component whose inputs are 1.
    let is_proper = || component.slots().all(|slot| component.system().row_sum(slot).cmp_one().is_eq());
    match fixed.compare(component.start, &Rational::ONE) {
        Some(order) if is_proper() && component.inputs().all(|input| fixed.is_one(input)) => Some(order.is_lt()),
        _ => radius(component).map(Ordering::is_gt),
    }
}
