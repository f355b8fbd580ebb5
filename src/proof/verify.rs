//! Feeds a certificate's steps to a ledger of fractions, for the system that it derives from the grammar again.

use std::collections::HashMap;
use std::sync::Arc;

use super::certificate::{ByName, Certificate, ComponentProof, Line, fingerprint};
use super::ledger::{Fact, Ledger};
use super::precision::{Extended, Fractions};
use super::problem::{FixedPointProblem, Pushdown};
use super::step::{AutomatonStep, Step};
use crate::error::{Error, Result, shown};
use crate::grammar::Grammar;
use crate::number::Rational;
use crate::progress::Progress;
use crate::system::Component;

/// An entry, and the place of one variable in it.
type Placed<'a> = Option<(&'a ComponentProof<Rational, Extended>, usize)>;

/// What the certificate proves, unless a step or a claim fails.
pub(crate) fn verify(
    grammar: &Grammar,
    certificate: &Certificate<Rational, Extended>,
    tolerance: &Rational,
    progress: &Progress,
) -> Result<Ledger<Fractions>> {
    if certificate.fingerprint != fingerprint(grammar) {
        return Err(rejected("is for another grammar, or the grammar was read with other flags"));
    }
    let problem = Arc::new(FixedPointProblem::of(grammar, tolerance));
    let slots =
        grammar.nonterminals().enumerate().map(|(variable, name)| (name, problem.decomposition().slot(variable)));
    let mut verifier =
        Verifier { grammar, slots: slots.collect(), ledger: Ledger::new(problem.clone(), Fractions), progress };
    verifier.components(&certificate.components, Coverage::Every)?;
    let Certificate { after_conservation, drifts, running_times, totals, rescaled, .. } = certificate;
    if let Some(pushdown) = problem.pushdown() {
        verifier.automaton(pushdown, certificate)?;
        if let Some(rescaled) = rescaled.as_ref().filter(|_| problem.is_rounded_automaton()) {
            verifier.ledger.take_rescaled(&verify(&pushdown.rescaled()?, rescaled, tolerance, progress)?);
        }
    } else if !(after_conservation.is_empty() && drifts.is_empty())
        || running_times.is_some()
        || totals.is_some()
        || rescaled.is_some()
    {
        return Err(rejected("is for an automaton, and the grammar is none"));
    }
    Ok(verifier.ledger)
}

fn rejected(fault: impl std::fmt::Display) -> Error {
    Error::Rejected(format!("the certificate {fault}"))
}

/// Which components need an entry.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Coverage {
    Every,
    Some,
}

struct Verifier<'a> {
    grammar: &'a Grammar,
    slots: HashMap<&'a str, usize>,
    ledger: Ledger<Fractions>,
    progress: &'a Progress,
}

impl Verifier<'_> {
    fn components(&mut self, entries: &[ComponentProof<Rational, Extended>], coverage: Coverage) -> Result<()> {
        let mut placed: Vec<Placed> = vec![None; self.slots.len()];
        for entry in entries {
            for (place, name) in entry.variables.iter().enumerate() {
                if self.slots.get(name.as_str()).is_none_or(|&slot| placed[slot].replace((entry, place)).is_some()) {
                    return Err(rejected(format_args!("names {} twice, or the grammar lacks it", shown(name))));
                }
            }
        }
        let decomposition = self.ledger.problem().decomposition().clone();
        self.progress.begin("verifying", self.slots.len());
        for component in decomposition.components() {
            self.progress.go_on()?;
            self.progress.reach(component.start);
            let placed = &placed[component.slots()];
            if coverage == Coverage::Every || placed.iter().any(Option::is_some) {
                self.component(component, placed).map_err(|fault| {
                    let name = shown(self.grammar.nonterminals.get(decomposition.variable(component.start)));
                    rejected(format_args!("fails at the component of {name}: {fault}"))
                })?;
            }
            self.ledger.take(component, &Step::Rounding { direction: None });
        }
        Ok(())
    }

    /// Takes the steps, and then keeps the claims in place of what the steps proved.
    fn component(&mut self, component: Component, placed: &[Placed]) -> Result<(), String> {
        let entry = placed[0].ok_or("it is left out")?.0;
        let place = |placed: &Placed| placed.filter(|placed| std::ptr::eq(placed.0, entry)).map(|placed| placed.1);
        let is_whole = [entry.variables.len(), entry.lower.len(), entry.upper.len()] == [component.len(); 3];
        let places: Option<Vec<_>> = placed.iter().map(place).collect();
        let places = places.filter(|_| is_whole).ok_or("its entry has other variables, or too few bounds")?;
        if let Some(index) = entry.steps.iter().position(|line| !self.step(component, line, &places)) {
            return Err(format!("the conditions of step {} do not hold", index + 1));
        }
        for (slot, &place) in component.slots().zip(&places) {
            if (entry.below_one && !self.ledger.holds(slot, Fact::BelowOne))
                || !self.ledger.loosen(slot, &entry.lower[place], &entry.upper[place])
            {
                return Err(format!("its steps do not prove the claims on {}", shown(&entry.variables[place])));
            }
        }
        Ok(())
    }

    /// `places` has the place in the certificate's vectors of each of the component's rows.
    fn step(&mut self, component: Component, line: &Line<Rational>, places: &[usize]) -> bool {
        // The rules refuse the empty vector that one of the wrong length becomes.
        let by_row = |vector: &Vec<Rational>| -> Vec<_> {
            places.iter().filter(|_| vector.len() == places.len()).map(|&place| vector[place].clone()).collect()
        };
        let mut step = line.step.map(|vector| by_row(vector).into_iter().map(Extended::Finite).collect(), by_row);
        if let Step::Sweep { order, .. } = &mut step {
            let mut rows = vec![0; places.len()];
            places.iter().enumerate().for_each(|(row, &place)| rows[place] = row as u32);
            order.iter_mut().for_each(|place| *place = rows.get(*place as usize).copied().unwrap_or(u32::MAX));
        }
        let input = |(name, bound): (&String, &Rational)| {
            Some((*self.slots.get(name.as_str())?, Extended::Finite(bound.clone())))
        };
        let Some(inputs) = line.inputs.iter().flatten().map(input).collect() else { return false };
        self.ledger.with_lower_bounds(inputs, |ledger| ledger.take(component, &step.map(Vec::as_slice, Vec::as_slice)))
    }

    fn automaton(&mut self, pushdown: &Pushdown, certificate: &Certificate<Rational, Extended>) -> Result<()> {
        let automaton = &pushdown.automaton;
        self.ledger.take_for_automaton(&AutomatonStep::Conservation);
        if !certificate.after_conservation.is_empty() {
            self.components(&certificate.after_conservation, Coverage::Some)?;
            self.ledger.take_for_automaton(&AutomatonStep::Conservation);
        }
        let pairs: Vec<_> = (0..automaton.moves.len()).map(|pair| automaton.pair_name(pair)).collect();
        let by_index = |values: &ByName<Rational>, names: &[String]| -> Vec<_> {
            names.iter().map(|name| values.get(name).cloned()).collect()
        };
        let drifts = certificate.drifts.iter().map(|drift| AutomatonStep::Drift {
            levels: by_index(&drift.levels, &automaton.states),
            heights: by_index(&drift.heights, &automaton.symbols),
        });
        let times = certificate.running_times.iter().map(|times| AutomatonStep::RunningTimes(by_index(times, &pairs)));
        let totals = certificate.totals.iter().map(|totals| AutomatonStep::Totals(by_index(totals, &pairs)));
        let drifts = drifts.map(|step| (step, "drifts"));
        let steps = drifts.chain(times.map(|step| (step, "running times"))).chain(totals.map(|step| (step, "totals")));
        for (step, name) in steps {
            self.progress.go_on()?;
            if !self.ledger.take_for_automaton(&step) {
                return Err(Error::Rejected(format!("the certificate's {name} do not hold")));
            }
        }
        Ok(())
    }
}
