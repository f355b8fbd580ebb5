//! How likely each rule is, and how often each nonterminal occurs, in the derivations that end.

use super::distribution::{Distribution, Scope};
use super::moments::{Moments, WantedMoments, moments};
use crate::error::Result;
use crate::grammar::{Grammar, Rule};
use crate::number::Round::Down;
use crate::number::{Float, Wide, Word};
use crate::options::Options;

pub(crate) struct RuleUses<'a> {
    pub grammar: &'a Grammar,
    /// By rule, given its left side.
    pub probabilities: Vec<Wide>,
    /// By nonterminal, in one derivation from the start.
    pub counts: Vec<Wide>,
    pub log_z: f64,
    /// The relative error of any probability or count.
    pub error: f64,
}

impl<'a> RuleUses<'a> {
    /// A divergent grammar or an empty language has none.
    pub fn new(grammar: &'a Grammar, options: &Options) -> Result<RuleUses<'a>> {
        let mut distribution = Distribution::new(grammar, options.settings()?, Scope::Start, None)?;
        let moments = moments(&mut distribution, WantedMoments::Counts)?;
        Ok(RuleUses::of_moments(&distribution, &moments, distribution.probabilities(Word)))
    }

    pub(super) fn of_moments(distribution: &Distribution<'a>, moments: &Moments, probabilities: Vec<Wide>) -> Self {
        let grammar = distribution.grammar;
        let z_error = distribution.errors(Word).into_iter().max().map_or(0.0, |error| error.approximate(0));
        // A probability has the error of Z from each child, and again from the sum that it is divided by.
        let factors = 2 * grammar.rules().map(|rule| rule.children().count()).max().unwrap_or(0);
        RuleUses {
            grammar,
            probabilities,
            counts: (0..grammar.nonterminals.len()).map(|head| moments.count[distribution.slot(head)]).collect(),
            log_z: distribution.fixed.wide(distribution.slot(grammar.start), Down).ln(),
            error: moments.error.approximate(0).max(factors as f64 * z_error),
        }
    }

    /// The rules that some derivation has.
    pub fn rules(&self) -> impl Iterator<Item = Rule<'a>> {
        self.grammar.rules().filter(|&rule| !self.of(rule).is_zero())
    }

    /// A rule's expected count.
    pub fn of(&self, rule: Rule) -> Wide {
        self.counts[rule.head].mul(self.probabilities[rule.index], Down)
    }
}
