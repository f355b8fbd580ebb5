//! The system that is traced, with its names and its proved solution.

use std::collections::HashSet;

use crate::error::{Error, Result, shown};
use crate::grammar::{Automaton, Grammar};
use crate::remedy::Task;
use crate::solve::{FixedPoint, Settings};
use crate::system::{Component, Decomposition, System};

/// Which system stands for a grammar.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    Written,
    Quadratic,
    /// Only the variables that the start uses.
    Used,
}

pub(crate) struct Polynomials {
    /// The variables in the order of a table, each with its slot.
    pub variables: Vec<(String, usize)>,
    pub fixed: FixedPoint,
}

impl Polynomials {
    pub fn new(grammar: &Grammar, form: Form, settings: Settings) -> Result<Polynomials> {
        let (written, mut system) = (grammar.system(), System::default());
        let mut is_kept = vec![true; written.len()];
        if form == Form::Used {
            let decomposition = Decomposition::new(written.clone());
            let used = decomposition.used_by([decomposition.slot(grammar.start)]);
            is_kept = (0..written.len()).map(|variable| used[decomposition.slot(variable)]).collect();
        }
        // The sum over final states is ours, and no part of the paper's termination system.
        is_kept[Automaton::TOTAL] &= !grammar.is_automaton();
        for (row, &is_kept) in is_kept.iter().enumerate() {
            let terms = if is_kept { written.merged_terms(row) } else { Vec::new() };
            terms.into_iter().for_each(|(weight, factors)| system.push_term(weight, factors));
            system.end_row();
        }
        let listed = [grammar.start].into_iter().chain((0..written.len()).filter(|&other| other != grammar.start));
        let listed = listed.filter(|&variable| is_kept[variable]);
        let mut variables: Vec<(String, usize)> =
            listed.map(|variable| (grammar.nonterminals.get(variable).into(), variable)).collect();
        if form == Form::Quadratic {
            let (taken, products): (HashSet<_>, Vec<_>);
            (taken, (system, products)) = (grammar.nonterminals().collect(), system.quadratic());
            let names = (1..).map(|number| format!("Y{number}")).filter(|name| !taken.contains(name.as_str()));
            variables.extend(names.zip(written.len()..written.len() + products.len()));
        }
        let decomposition = Decomposition::new(system);
        variables.iter_mut().for_each(|variable| variable.1 = decomposition.slot(variable.1));
        let mut fixed = FixedPoint::new(decomposition, None, settings)?;
        let infinite = |fixed: &FixedPoint| variables.iter().find(|variable| fixed.is_infinite(variable.1));
        if infinite(&fixed).is_none() {
            fixed.reach_digits(variables.iter().map(|variable| variable.1).collect())?;
        }
        if let Some((name, _)) = infinite(&fixed) {
            return Err(Error::NoAnswer(format!(
                "the system is divergent: {} is infinite, so the iterates have no limit; {solve_task} shows which variables are",
                shown(name),
                solve_task = Task::Solve
            )));
        }
        Ok(Polynomials { variables, fixed })
    }

    pub fn system(&self) -> &System {
        &self.fixed.decomposition.system
    }

    pub fn is_productive(&self, slot: usize) -> bool {
        self.fixed.decomposition.is_productive(self.fixed.decomposition.variable(slot))
    }

    /// The components of the clean system, bottom-up.
    pub fn components(&self) -> impl DoubleEndedIterator<Item = Component<'_>> {
        self.fixed.decomposition.components().filter(|component| self.is_productive(component.start))
    }

    /// By slot, the longest path from a top component to the slot's own.
    pub fn depths(&self) -> Vec<usize> {
        let mut depths = vec![0; self.system().len()];
        for component in self.components().rev() {
            let depth = depths[component.slots()].iter().copied().max().unwrap_or(0);
            depths[component.slots()].fill(depth);
            component.inputs().for_each(|input| depths[input] = depths[input].max(depth + 1));
        }
        depths
    }

    pub fn is_quadratic(&self) -> bool {
        self.components().all(|component| component.degree() <= 2)
    }

    /// The one component of a strongly connected system whose solution has its digits.
    pub fn only_component(&self) -> Option<Component<'_>> {
        let mut components = self.components();
        let only = components.next().filter(|first| first.is_recursive() && components.next().is_none());
        only.filter(|component| component.slots().all(|slot| self.fixed.has_digits(slot)))
    }
}
