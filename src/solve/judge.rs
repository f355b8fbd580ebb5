//! Climbs the ladder for as long as a verdict or a digit is open.

use std::sync::Arc;

use super::ladder::{FixedPoint, with_ledger};
use super::settings::Settings;
use super::termination::Termination;
use super::tie::Outlook;
use crate::error::Result;
use crate::grammar::Grammar;
use crate::number::Rational;
use crate::options::Options;
use crate::parallel;
use crate::proof::{FixedPointProblem, Verdict};

/// Small systems climb this far for what nobody asked: whether a grammar that is consistent up to
/// rounding is so exactly, and all the digits that there is room to print.
const CURIOUS_BITS: usize = 512;
pub(crate) const SMALL_SYSTEM: usize = 2_000;

/// A solved grammar with its verdicts.
#[derive(Debug)]
pub(crate) struct Judged {
    pub fixed: FixedPoint,
    /// Empty unless the grammar is an automaton.
    pub termination: Termination,
    /// The same automaton with its sums rescaled, if they are near 1.
    pub rescaled: Option<Box<(Grammar, Judged)>>,
}

impl Judged {
    /// Decides the start symbol, or else every nonterminal.
    pub fn new(grammar: &Grammar, options: &Options, settings: Settings, only_start: bool) -> Result<Judged> {
        grammar.require_memory_for_system()?;
        let problem = Arc::new(FixedPointProblem::of(grammar, &options.tolerance));
        let (decomposition, size) = (problem.decomposition(), grammar.nonterminals.len());
        let mut open: Vec<usize> =
            if only_start { vec![decomposition.slot(grammar.start)] } else { (0..size).collect() };
        // An automaton's own rules read variables that its start does not use.
        let needed: Vec<_> = problem.pushdown().map_or_else(Vec::new, |pushdown| {
            let reachable = pushdown.reachable.iter().flat_map(|&pair| pushdown.slots(decomposition, pair));
            reachable.chain([pushdown.total]).collect()
        });
        let wanted = only_start.then(|| decomposition.used_by(open.iter().chain(&needed).copied()));
        let mut rescaled = None;
        if let Some(pushdown) = problem.pushdown().filter(|_| problem.is_rounded_automaton()) {
            let automaton = pushdown.rescaled()?;
            // Only its verdict matters. A certificate needs an entry for every component, which may be empty.
            let judged = Judged::new(&automaton, options, Settings { digits: 1, ..settings.clone() }, true)?;
            rescaled = Some(Box::new((automaton, judged)));
        }
        let fixed = FixedPoint::of(problem.clone(), wanted.as_deref(), settings)?;
        let mut judged = Judged { fixed, termination: Termination::default(), rescaled };
        let is_small = decomposition.system.size(0..size) <= SMALL_SYSTEM;
        loop {
            judged.try_rescaling(&open);
            if let Some(pushdown) = problem.pushdown() {
                judged.termination.conclude(&mut judged.fixed, pushdown, wanted.as_deref())?;
            }
            if let Some((_, other)) = judged.rescaled.as_deref() {
                with_ledger!(&mut judged.fixed.stage.rung, ours => {
                    with_ledger!(&other.fixed.stage.rung, theirs => ours.take_rescaled(theirs))
                });
            }
            let is_curious = is_small && judged.fixed.bits() < CURIOUS_BITS;
            let stays = parallel::map(0..open.len(), 8 * open.len(), |place| judged.is_open(open[place], is_curious));
            let mut stays = stays.into_iter();
            open.retain(|_| stays.next() == Some(true));
            if open.is_empty()
                || !judged.fixed.climb(&[&open[..], &needed].concat(), &[Outlook::Sharp, Outlook::Stuck])?
            {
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
        self.fixed.verdict(slot)
    }

    /// Whether what is left open looks like an exact tie, so that more effort is unlikely to help.
    pub fn is_tied(&self) -> bool {
        let is_cut_short = |(automaton, other): &(Grammar, Judged)| {
            other.verdict(other.fixed.decomposition.slot(automaton.start)).0 == Verdict::Undecided && !other.is_tied()
        };
        self.fixed.is_tied() && !self.rescaled.as_deref().is_some_and(is_cut_short)
    }

    #[inline]
    fn is_open(&self, slot: usize, is_curious: bool) -> bool {
        let fixed = &self.fixed;
        match self.verdict(slot) {
            (Verdict::Undecided, _) => true,
            (_, true) if is_curious && fixed.compare(slot, &Rational::ONE).is_none() => true,
            _ if is_curious && !fixed.is_within(slot, fixed.full_width()) => true,
            _ => !fixed.prints_its_digits(slot),
        }
    }

    /// Settles whether rescaling mends those of `slots` whose verdict depends on it.
    fn try_rescaling(&mut self, slots: &[usize]) {
        let fixed = &mut self.fixed;
        let total = fixed.problem().pushdown().map(|pushdown| pushdown.total);
        let matters = parallel::map(0..slots.len(), 4 * slots.len(), |place| {
            let slot = slots[place];
            !fixed.is_one(slot)
                && Some(slot) != total
                && fixed.is_mended_by_rescaling(slot).is_none()
                && with_ledger!(&fixed.stage.rung, ledger => ledger.is_near_one(slot)) != Some(false)
        });
        if !matters.contains(&true) {
            return;
        }
        let decomposition = fixed.decomposition.clone();
        let used = decomposition.used_by(slots.iter().zip(matters).filter(|pair| pair.1).map(|pair| *pair.0));
        for component in decomposition.components().filter(|component| used[component.start]) {
            if fixed.is_mended_by_rescaling(component.start).is_none() {
                fixed.try_rescaling(component);
            }
        }
    }
}
