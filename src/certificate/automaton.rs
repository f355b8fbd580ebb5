//! The two rules that hold of pushdown automata only, in exact fractions.

use std::collections::BTreeMap;

use super::rules::Known;
use crate::grammar::Automaton;
use crate::number::{ExactSum, Rational};
use crate::system::Decomposition;

/// A pair's variables are probabilities of disjoint events, so each is at most 1 less the others.
pub(super) fn conserve(automaton: &Automaton, decomposition: &Decomposition, known: &mut Known) {
    for pair in automaton.substochastic(&|variable| decomposition.is_productive(variable)) {
        let slots: Vec<_> = automaton.variables(pair).map(|variable| decomposition.slot(variable)).collect();
        let rest = Rational::ONE
            .minus(&ExactSum::of(slots.iter().map(|&slot| &known.lower[slot])).total())
            .unwrap_or(Rational::ONE);
        slots.into_iter().for_each(|slot| known.cap(slot, &rest.plus(&known.lower[slot])));
        if pair == automaton.start {
            known.cap(decomposition.slot(Automaton::TOTAL), &Rational::ONE);
        }
    }
}

/// Whether `times` bounds the expected running time, which proves that the start terminates.
pub(super) fn terminates(
    automaton: &Automaton,
    decomposition: &Decomposition,
    known: &Known,
    times: &BTreeMap<String, Rational>,
) -> bool {
    let is_productive = |variable| decomposition.is_productive(variable);
    let times: Vec<_> = (0..automaton.moves.len()).map(|pair| times.get(&automaton.pair_name(pair))).collect();
    let holds = |pair: usize| {
        let mut needed = Rational::ONE;
        for step in &automaton.moves[pair] {
            for (target, through) in automaton.targets(step, &is_productive) {
                let chance = match through.map(|variable| decomposition.slot(variable)) {
                    Some(slot) => known.is_bounded[slot].then(|| step.weight.times(&known.upper[slot]))?,
                    None => step.weight.clone(),
                };
                needed = needed.plus(&chance.times(times[target]?));
            }
        }
        Some(automaton.sum(pair).is_one() && needed <= *times[pair]?)
    };
    automaton.reachable(&is_productive).into_iter().all(|pair| holds(pair) == Some(true))
}
