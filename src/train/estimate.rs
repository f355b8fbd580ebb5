//! The values of a grammar's parameters during a training, and the step from expected counts to new ones.

use std::sync::Arc;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::consistent::{decimal, decimal_weights, exact_weights, proved_consistent};
use super::options::{MOST_COUNT, require_pseudocount};
use crate::error::{Error, Result, counted};
use crate::grammar::{Grammar, Parameters, Sharing};
use crate::number::Round::Down;
use crate::number::{Arithmetic, Float, Rational, Wide, Word};
use crate::options::Options;
use crate::remedy::Setting;
use crate::transform::shares;

/// A falling parameter becomes 0 once its share of the counts is below this. Left alone, it would soon leave the range
/// of the fast charts.
const NEGLIGIBLE: f64 = 1e-15;
/// Smaller starting probabilities are raised to this, so that no rule's product underflows to 0.
const LEAST_GIVEN: f64 = 1e-50;

/// A probability for each of a grammar's parameters.
#[derive(Clone)]
pub(super) struct ParameterEstimate<'a> {
    grammar: &'a Grammar,
    sharing: Arc<Sharing>,
    /// By parameter, whether a rule of positive weight has it. The others get no counts.
    is_live: Arc<[bool]>,
    values: Vec<f64>,
}

impl<'a> ParameterEstimate<'a> {
    /// The values of the grammar as it is, with each table rescaled to sum to 1.
    pub fn of(grammar: &'a Grammar) -> ParameterEstimate<'a> {
        let Parameters { sharing, values: given } = grammar.tables();
        let is_live = sharing.used_by(|rule| !grammar.weights[rule].is_zero());
        let mut values = Vec::with_capacity(is_live.len());
        for table in sharing.tables() {
            // A table that no rule uses keeps its values, for the parameter file.
            let is_unused = !is_live[table.clone()].contains(&true);
            let mass =
                |entry: usize| if is_live[entry] || is_unused { Word.round(&given[entry], Down) } else { Wide::ZERO };
            let masses: Vec<_> = table.map(mass).collect();
            let masses = if masses.iter().all(|mass| mass.is_zero()) { masses } else { shares(Word, masses) };
            let value = |share: Wide| if share.is_zero() { 0.0 } else { share.approximate(0).max(LEAST_GIVEN) };
            values.extend(masses.into_iter().map(value));
        }
        ParameterEstimate { grammar, sharing, is_live: is_live.into(), values }
    }

    /// Probabilities in the proportions of the masses. A table without any mass stays as it is.
    fn in_proportion(&self, mut masses: Vec<f64>) -> ParameterEstimate<'a> {
        for tie in &self.sharing.ties {
            let live = || tie.iter().map(|&entry| entry as usize).filter(|&entry| self.is_live[entry]);
            let mean = live().map(|entry| masses[entry]).sum::<f64>() / live().count() as f64;
            live().for_each(|entry| masses[entry] = mean);
        }
        for table in self.sharing.tables() {
            let total: f64 = masses[table.clone()].iter().sum();
            table
                .for_each(|entry| masses[entry] = if total > 0.0 { masses[entry] / total } else { self.values[entry] });
        }
        ParameterEstimate {
            grammar: self.grammar,
            sharing: self.sharing.clone(),
            is_live: self.is_live.clone(),
            values: masses,
        }
    }

    /// The parameters under which rules with these counts are likeliest.
    pub fn fitted(&self, by_rule: &[f64], pseudocount: f64) -> ParameterEstimate<'a> {
        let mut counts = self.sharing.counts(by_rule, &self.values);
        for (count, &is_live) in counts.iter_mut().zip(&*self.is_live) {
            *count = if is_live { *count + pseudocount } else { 0.0 };
        }
        let mut values = self.in_proportion(counts.clone()).values;
        if pseudocount == 0.0 {
            let rules = self.grammar.rules().zip(by_rule);
            let tokens: f64 = rules.map(|(rule, count)| rule.terminal_count() as f64 * count).sum();
            for table in self.sharing.tables() {
                // A nearly closed cycle has vast counts, beside which the rule that leaves it would look negligible.
                let total: f64 = counts[table.clone()].iter().sum();
                let least = if total > tokens { NEGLIGIBLE * tokens / total } else { NEGLIGIBLE };
                for entry in table {
                    values[entry] = if values[entry] < self.values[entry].min(least) { 0.0 } else { values[entry] };
                }
            }
        }
        self.in_proportion(values)
    }

    /// The same, but each parameter of the rules that `moves` picks is moved at random by up to this share of itself.
    pub fn perturbed(&self, noise: f64, seed: u64, moves: impl Fn(usize) -> bool) -> ParameterEstimate<'a> {
        let (mut random, mut values) = (Xoshiro256PlusPlus::seed_from_u64(seed), self.values.clone());
        for entry in
            (0..self.grammar.rule_count()).filter(|&rule| moves(rule)).flat_map(|rule| self.sharing.parameters_of(rule))
        {
            values[entry] = self.values[entry] * (1.0 + noise * random.random_range(-1.0..1.0));
        }
        self.in_proportion(values)
    }

    /// What the pseudocounts add to the logarithm of the likelihood. Training raises the sum of the two.
    pub fn log_prior(&self, pseudocount: f64) -> f64 {
        pseudocount * self.values.iter().filter(|&&value| value > 0.0).map(|value| value.ln()).sum::<f64>()
    }

    /// The weight of each rule.
    pub fn weights(&self) -> Vec<f64> {
        let mut weights = self.sharing.weights(&self.values);
        weights
            .iter_mut()
            .zip(&self.grammar.weights)
            .filter(|(_, own)| own.is_zero())
            .for_each(|(weight, _)| *weight = 0.0);
        weights
    }

    /// The same as fractions, whose sums of 1 are exact.
    pub fn exact_weights(&self) -> Result<Vec<Rational>> {
        exact_weights(self.grammar, &self.weights())
    }

    /// The model with these values as decimals. Nothing is proved of it.
    pub fn to_grammar(&self) -> Result<Grammar> {
        let shared = self.values.iter().filter(|_| self.grammar.about.parameters.is_some());
        let values = shared.map(|&value| decimal(value)).collect::<Result<_>>()?;
        let mut grammar = self.grammar.with_values(values, decimal_weights(self.grammar, &self.weights())?);
        let zeros = |grammar: &Grammar| grammar.weights.iter().filter(|weight| weight.is_zero()).count();
        if let unused @ 1.. = zeros(&grammar) - zeros(self.grammar) {
            let (rules, remedy) = (counted(unused, "rule"), Setting::Pseudocount.number(1));
            grammar.about.notes.push(format!("the data leaves {rules} with the weight 0; {remedy} avoids that"));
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
        let fitted = ParameterEstimate::of(self).fitted(counts, pseudocount).to_grammar()?;
        proved_consistent(fitted, "the fitted grammar", options)
    }
}
