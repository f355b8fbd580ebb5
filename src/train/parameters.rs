//! The numbers that training fits, and the step from expected counts to new ones.

use std::sync::Arc;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::consistent::{decimal, proved_consistent, with_decimals};
use super::train_options::{MOST_COUNT, require_pseudocount};
use crate::error::{Error, Result, counted};
use crate::grammar::{Grammar, SharedTables};
use crate::number::Round::Down;
use crate::number::{Arithmetic, Float, Wide, Word};
use crate::options::Options;
use crate::remedy::Setting;
use crate::transform::shares;

/// A probability that falls below this becomes 0. Left alone, it would soon leave the range of the fast charts.
const NEGLIGIBLE: f64 = 1e-15;
/// A smaller probability of the given grammar is raised to this, so that no product of doubles makes it 0.
const LEAST_GIVEN: f64 = 1e-50;

/// A probability for each entry of the tables that a grammar's rules draw from.
#[derive(Clone)]
pub(super) struct Parameters<'a> {
    grammar: &'a Grammar,
    tables: Arc<SharedTables>,
    /// Whether a rule of positive weight has the entry. The others stay 0.
    is_live: Arc<[bool]>,
    values: Vec<f64>,
}

impl<'a> Parameters<'a> {
    /// Those of the grammar as it is, with each table rescaled to sum to 1.
    pub fn of(grammar: &'a Grammar) -> Parameters<'a> {
        let tables = grammar.about.shared_tables.clone().unwrap_or_else(|| SharedTables::unshared(grammar).into());
        let mut is_live = vec![false; tables.values.len()];
        for rule in (0..grammar.rule_count()).filter(|&rule| !grammar.weights[rule].is_zero()) {
            tables.entries_of(rule).for_each(|entry| is_live[entry] = true);
        }
        let mut values = Vec::with_capacity(is_live.len());
        for table in tables.tables() {
            let mass = |entry: usize| if is_live[entry] { Word.round(&tables.values[entry], Down) } else { Wide::ZERO };
            let masses: Vec<_> = table.map(mass).collect();
            let masses = if masses.iter().all(|mass| mass.is_zero()) { masses } else { shares(Word, masses) };
            let value = |share: Wide| if share.is_zero() { 0.0 } else { share.approximate(0).max(LEAST_GIVEN) };
            values.extend(masses.into_iter().map(value));
        }
        Parameters { grammar, tables, is_live: is_live.into(), values }
    }

    /// Probabilities in the proportions of the masses. A table without any mass stays as it is.
    fn in_proportion(&self, mut masses: Vec<f64>) -> Parameters<'a> {
        for tie in &self.tables.ties {
            let live = || tie.iter().map(|&entry| entry as usize).filter(|&entry| self.is_live[entry]);
            let mean = live().map(|entry| masses[entry]).sum::<f64>() / live().count() as f64;
            live().for_each(|entry| masses[entry] = mean);
        }
        for table in self.tables.tables() {
            let total: f64 = masses[table.clone()].iter().sum();
            table
                .for_each(|entry| masses[entry] = if total > 0.0 { masses[entry] / total } else { self.values[entry] });
        }
        Parameters { grammar: self.grammar, tables: self.tables.clone(), is_live: self.is_live.clone(), values: masses }
    }

    /// The parameters under which rules with these counts are likeliest.
    pub fn fitted(&self, by_rule: &[f64], pseudocount: f64) -> Parameters<'a> {
        let mut counts = vec![0.0; self.values.len()];
        for (rule, count) in by_rule.iter().enumerate() {
            self.tables.entries_of(rule).for_each(|entry| counts[entry] += count);
        }
        for (count, &is_live) in counts.iter_mut().zip(&*self.is_live) {
            *count = if is_live { *count + pseudocount } else { 0.0 };
        }
        let mut values = self.in_proportion(counts).values;
        for (value, &before) in values.iter_mut().zip(&self.values).filter(|_| pseudocount == 0.0) {
            *value = if *value < before.min(NEGLIGIBLE) { 0.0 } else { *value };
        }
        self.in_proportion(values)
    }

    /// Those of the rules that `moves` picks, each moved at random by up to this share of itself.
    pub fn perturbed(&self, noise: f64, seed: u64, moves: impl Fn(usize) -> bool) -> Parameters<'a> {
        let (mut random, mut values) = (Xoshiro256PlusPlus::seed_from_u64(seed), self.values.clone());
        for entry in
            (0..self.grammar.rule_count()).filter(|&rule| moves(rule)).flat_map(|rule| self.tables.entries_of(rule))
        {
            values[entry] = self.values[entry] * (1.0 + noise * random.random_range(-1.0..1.0));
        }
        self.in_proportion(values)
    }

    /// What the pseudocounts add to the logarithm of the likelihood. Training raises the sum of the two.
    pub fn log_prior(&self, pseudocount: f64) -> f64 {
        pseudocount * self.values.iter().filter(|&&value| value > 0.0).map(|value| value.ln()).sum::<f64>()
    }

    /// By rule.
    pub fn weights(&self) -> Vec<f64> {
        let product = |rule: usize| match self.grammar.weights[rule].is_zero() {
            true => 0.0,
            false => self.tables.entries_of(rule).map(|entry| self.values[entry]).product(),
        };
        let mut weights: Vec<f64> = (0..self.grammar.rule_count()).map(product).collect();
        self.tables.constants.iter().for_each(|(rule, constant)| weights[*rule as usize] *= constant.to_f64());
        weights
    }

    /// The grammar with these weights, proved consistent. Its rules share what those of the source do.
    pub fn to_grammar(&self, options: &Options) -> Result<Grammar> {
        let mut grammar = with_decimals(self.grammar, &self.weights())?;
        let zeros = |grammar: &Grammar| grammar.weights.iter().filter(|weight| weight.is_zero()).count();
        if let unused @ 1.. = zeros(&grammar) - zeros(self.grammar) {
            let (rules, remedy) = (counted(unused, "rule"), Setting::Pseudocount.number(1));
            grammar.about.notes.push(format!("the data leaves {rules} with the weight 0; {remedy} avoids that"));
        }
        let mut grammar = proved_consistent(grammar, "the fitted grammar", options)?;
        if self.grammar.about.shared_tables.is_some() {
            let values = self.values.iter().map(|&value| decimal(value)).collect::<Result<_>>()?;
            let mut tables = SharedTables::clone(&self.tables);
            tables.values = values;
            grammar.about.shared_tables = Some(tables.into());
        }
        Ok(grammar)
    }
}

impl Grammar {
    /// The second half of one iteration of [`Grammar::train`], for counts that were gathered elsewhere: the same
    /// rules with the weights under which these counts are likeliest, proved consistent.
    ///
    /// ```
    /// use scfgkit::{Grammar, Options};
    ///
    /// let grammar: Grammar = "S -> 'a' S | 'b'".parse()?;
    /// let counts = grammar.expected_counts(&[vec!["a", "b"], vec!["b"], vec!["b"]], &Options::new())?;
    /// assert_eq!(grammar.reestimate(&counts.by_rule, 0.0, &Options::new())?, "S -> 'a' S [0.25] | 'b' [0.75]".parse()?);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn reestimate(&self, counts: &[f64], pseudocount: f64, options: &Options) -> Result<Grammar> {
        require_pseudocount(pseudocount)?;
        if counts.len() != self.rule_count() {
            let (rules, counts) = (counted(self.rule_count(), "rule"), counted(counts.len(), "count"));
            return Err(Error::Refused(format!("the grammar has {rules}, and cannot take {counts}")));
        } else if let Some(index) = counts.iter().position(|count| !(0.0..=MOST_COUNT).contains(count)) {
            let wanted = format!("a number from 0 to {MOST_COUNT:e}");
            return Err(Error::Refused(format!("the count at index {index} must be {wanted}, not {}", counts[index])));
        }
        Parameters::of(self).fitted(counts, pseudocount).to_grammar(options)
    }
}
