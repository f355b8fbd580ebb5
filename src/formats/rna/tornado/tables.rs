//! The probabilities of a TORNADO grammar.

use super::declarations::{Declarations, EmissionTable};
use super::emission_key::{base_in, choices};
use crate::number::{Rational, rescale};

/// The pairs AU, CG, GC, GU, UA and UG.
const CANONICAL: [[usize; 2]; 6] = [[0, 3], [1, 2], [2, 1], [2, 3], [3, 0], [3, 2]];

/// One number of a parameter file. The weight of every expanded rule is a product of these and a constant.
#[derive(Clone, Copy)]
pub(super) enum TableEntry {
    Rule { table: usize, alternative: usize },
    Emission { table: usize, context: usize, choice: usize },
    Length { table: usize, entry: usize },
    RunBase { table: usize, base: usize },
}

pub(super) struct Tables {
    pub rules: Vec<Vec<Rational>>,
    /// Each table has one distribution for each context. Those of a tied table are empty.
    pub emissions: Vec<Vec<Vec<Rational>>>,
    pub lengths: Vec<Vec<Rational>>,
    /// The base frequencies of each length table.
    pub run_bases: Vec<Vec<Rational>>,
}

pub(super) fn is_allowed(table: &EmissionTable, context: usize, choice: usize) -> bool {
    let is_canonical = |places: &[usize; 2]| CANONICAL.contains(&places.map(|at| base_in(choice, table.key.bases, at)));
    !table.is_silent[context] && table.canonical_pairs.iter().all(is_canonical)
}

/// As in TORNADO, a table of zeros becomes uniform.
fn normalize(weights: &mut [Rational], is_allowed: impl Fn(usize) -> bool) {
    if weights.iter().all(Rational::is_zero) {
        weights
            .iter_mut()
            .enumerate()
            .filter(|(at, _)| is_allowed(*at))
            .for_each(|(_, weight)| *weight = Rational::ONE);
    }
    rescale(weights);
}

impl Tables {
    pub fn zeros(declarations: &Declarations) -> Tables {
        let zeros = |size: usize| vec![Rational::ZERO; size];
        let Declarations { rule_tables, emission_tables, length_tables, .. } = declarations;
        Tables {
            rules: rule_tables.iter().map(|&size| zeros(size)).collect(),
            emissions: emission_tables
                .iter()
                .map(|table| {
                    vec![zeros(if table.tie.is_some() { 0 } else { choices(table.key.bases) }); table.is_silent.len()]
                })
                .collect(),
            lengths: length_tables.iter().map(|table| zeros(table.entries.len())).collect(),
            run_bases: vec![zeros(4); length_tables.len()],
        }
    }

    pub fn uniform(declarations: &Declarations) -> Tables {
        let mut tables = Tables::zeros(declarations);
        tables.normalize(declarations);
        tables
    }

    /// Sets to 0 what `wccomp` and `silent` forbid.
    pub fn restrict(&mut self, declarations: &Declarations) {
        for (table, contexts) in declarations.emission_tables.iter().zip(&mut self.emissions) {
            for (context, weights) in contexts.iter_mut().enumerate() {
                let forbidden = weights.iter_mut().enumerate().filter(|(at, _)| !is_allowed(table, context, *at));
                forbidden.for_each(|(_, weight)| *weight = Rational::ZERO);
            }
        }
    }

    pub fn normalize(&mut self, declarations: &Declarations) {
        for weights in self.rules.iter_mut().chain(&mut self.lengths).chain(&mut self.run_bases) {
            normalize(weights, |_| true);
        }
        for (table, contexts) in declarations.emission_tables.iter().zip(&mut self.emissions) {
            for (context, weights) in contexts.iter_mut().enumerate() {
                normalize(weights, |choice| is_allowed(table, context, choice));
            }
        }
    }
}
