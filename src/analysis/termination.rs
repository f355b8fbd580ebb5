//! What holds of an automaton beyond its system: probability is conserved, and a finite
//! expected running time proves termination.

use std::cmp::Ordering;
use std::sync::Arc;

use super::verdict::{Claim, Judged, NearOne};
use crate::grammar::{Automaton, Model};
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Big, Bits, Float, Wide};
use crate::solve::{FixedPoint, Settings};
use crate::system::{Decomposition, System};
use crate::{Grammar, Options, Rational, Result};

#[derive(Debug)]
pub(crate) struct Termination {
    pub automaton: Arc<Automaton>,
    pub reachable: Vec<usize>,
    pub is_proper: bool,
    /// Once termination is proved: a bound on the expected running time of each reachable pair.
    pub running_times: Option<Vec<Rational>>,
}

impl Termination {
    pub fn of(grammar: &Grammar, decomposition: &Decomposition) -> Option<Termination> {
        let Model::Automaton(automaton) = &grammar.about.model else { return None };
        let reachable = automaton.reachable(&|variable| decomposition.is_productive(variable));
        let is_proper = reachable.iter().all(|&pair| automaton.sum(pair).is_one());
        Some(Termination { automaton: automaton.clone(), reachable, is_proper, running_times: None })
    }

    /// The slots that the proof of termination reads.
    pub fn slots(&self, decomposition: &Decomposition) -> Vec<usize> {
        let variables = self.reachable.iter().flat_map(|&pair| self.automaton.variables(pair));
        variables.chain([Automaton::TOTAL]).map(|variable| decomposition.slot(variable)).collect()
    }

    pub fn tighten(&mut self, fixed: &mut FixedPoint) -> Result<()> {
        let (automaton, bits) = (&self.automaton, Bits(fixed.bits()));
        let total = fixed.decomposition.slot(Automaton::TOTAL);
        for pair in automaton.substochastic(&|variable| fixed.decomposition.is_productive(variable)) {
            let slots: Vec<_> = automaton.variables(pair).map(|variable| fixed.decomposition.slot(variable)).collect();
            if !slots.iter().all(|&slot| fixed.has_digits(slot)) {
                let all = bits.sum(slots.iter().map(|&slot| fixed.bound(slot, Down)), Down);
                for slot in slots {
                    let others = bits.sub(&all, &fixed.bound(slot, Down), Down);
                    fixed.cap(slot, bits.sub(&Big::ONE, &others, Up));
                }
            }
            if pair == automaton.start {
                fixed.cap(total, Big::ONE);
            }
        }
        if self.is_proper && fixed.compare(total, &Rational::ONE).is_none() {
            self.running_times = self.running_times(fixed)?;
            if self.running_times.is_some() {
                fixed.settle_at_one(total);
            }
        }
        Ok(())
    }

    /// Solves r = 1 + M r, where M has the upper bounds in place of the return probabilities.
    fn running_times(&self, fixed: &FixedPoint) -> Result<Option<Vec<Rational>>> {
        let (automaton, decomposition) = (&self.automaton, &fixed.decomposition);
        let is_productive = |variable| decomposition.is_productive(variable);
        let (pairs, mut system) = (automaton.moves.len(), System::default());
        let mut is_reachable = vec![false; pairs];
        self.reachable.iter().for_each(|&pair| is_reachable[pair] = true);
        for (moves, &is_reachable) in automaton.moves.iter().zip(&is_reachable) {
            for step in moves.iter().filter(|_| is_reachable) {
                for (target, through) in automaton.targets(step, &is_productive) {
                    let factors = [target].into_iter().chain(through.map(|variable| pairs + variable));
                    system.push_term(step.weight.clone(), factors.map(|factor| factor as u32));
                }
            }
            system.push_term(Rational::ONE, []);
            system.end_row();
        }
        // Raising tiny bounds keeps them bounds, and their fractions short.
        let floor = Wide::power_of_two(-1_000).to_big();
        for variable in 0..decomposition.system.len() {
            let upper = fixed.bound(decomposition.slot(variable), Up).clamp(floor.clone(), Big::ONE);
            system.push_term(upper.to_rational(usize::MAX).unwrap_or(Rational::ONE), []);
            system.end_row();
        }
        let effort = if fixed.bits() > 64 { fixed.settings().effort / 20.0 } else { 0.0 };
        let settings = Settings { digits: 1, effort, keep_evidence: false, ..fixed.settings().clone() };
        let mut times = FixedPoint::new(Decomposition::new(system), None, settings)?;
        let slots: Vec<_> = self.reachable.iter().map(|&pair| times.decomposition.slot(pair)).collect();
        times.reach_digits(slots.clone())?;
        Ok(slots
            .iter()
            .map(|&slot| times.exact(slot).cloned().or_else(|| times.bound(slot, Up).to_rational(1 << 20)))
            .collect())
    }

    /// Whether the reachable sums are near 1, and the automaton terminates once they are rescaled.
    pub(super) fn rescaled(&self, grammar: &Grammar, near_one: &NearOne, options: &Options) -> Result<Claim> {
        if !self
            .reachable
            .iter()
            .map(|&pair| self.automaton.sum(pair))
            .all(|sum| !sum.is_zero() && near_one.contains(&sum))
        {
            return Ok(Claim::Refuted);
        }
        let mut automaton = Automaton::clone(&self.automaton);
        automaton.rescale();
        let fixed = Judged::new(&automaton.into_grammar(&grammar.about)?, options, options.settings()?, true)?.fixed;
        Ok(Claim::of(fixed.compare(fixed.decomposition.slot(Automaton::TOTAL), &Rational::ONE).map(Ordering::is_eq)))
    }
}
