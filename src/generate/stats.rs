//! What a grammar generates on average, given that it terminates.

use std::fmt;

use super::distribution::{Distribution, Scope};
use super::gradient::Factors;
use super::moments::{Moments, WantedMoments, moments};
use super::uses::RuleUses;
use crate::error::Result;
use crate::grammar::{Grammar, Rule};
use crate::number::ESTIMATE_DIGITS;
use crate::number::Round::Down;
use crate::number::{Float, Wide};
use crate::options::Options;
use crate::solve::Settings;

const ROUGH_DIGITS: usize = 6;

/// Expectations over the finite derivations of a grammar. Each is computed to 12 digits, however
/// small it is, or to at least 9 in a very large or hard grammar. They are not proved; but an infinite
/// one rests on the proof that a component is critical.
pub struct Stats<'a> {
    distribution: Distribution<'a>,
    moments: Moments,
    factors: Factors,
}

impl fmt::Debug for Stats<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Stats").field("start", &self.distribution.grammar.start()).finish_non_exhaustive()
    }
}

/// The expectations for one nonterminal. All but the count concern derivations from it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Expectations {
    /// The mean number of terminals.
    pub expected_length: f64,
    /// The standard deviation of that number.
    pub length_sd: f64,
    /// The entropy of the derivation, in bits.
    pub entropy_bits: f64,
    /// How often the nonterminal occurs in a derivation from the start symbol.
    pub expected_count: f64,
    /// The mean number of base pairs.
    pub expected_pairs: f64,
}

impl Grammar {
    /// The expected length, entropy and counts. A divergent grammar or an empty language has none.
    ///
    /// ```
    /// use scfgkit::{Grammar, Options};
    ///
    /// let grammar: Grammar = "L -> L 'and' L [0.49] | 'tea' [0.51]".parse()?;
    /// let list = grammar.stats(&Options::new())?.nonterminal("L").unwrap();
    /// assert!((list.expected_length - 50.0).abs() < 1e-9);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn stats(&self, options: &Options) -> Result<Stats<'_>> {
        let mut distribution = Distribution::new(self, options.settings()?, Scope::All, None)?;
        let moments = moments(&mut distribution, WantedMoments::All)?;
        Ok(Stats { factors: Factors::new(&mut distribution, &moments.count)?, moments, distribution })
    }

    /// The mean and the deviation of a string's length, to a few digits.
    pub(crate) fn length_spread(&self, settings: &Settings) -> Result<(f64, f64)> {
        let settings = Settings { digits: ROUGH_DIGITS, keep_evidence: false, ..settings.clone() };
        let mut distribution = Distribution::new(self, settings, Scope::Start, None)?;
        let (Moments { length, variance, .. }, start) =
            (moments(&mut distribution, WantedMoments::MeanLength)?, distribution.slot(self.start));
        Ok((length[start].approximate(0), variance[start].sqrt().approximate(0)))
    }
}

impl<'a> Stats<'a> {
    /// The expectations of a nonterminal, unless its Z is 0, infinite or undecided.
    pub fn nonterminal(&self, name: &str) -> Option<Expectations> {
        let values = self.of(self.distribution.grammar.nonterminals.find(name)?)?.map(|value| value.approximate(0));
        let [expected_length, length_sd, entropy_bits, expected_count, expected_pairs] = values;
        Some(Expectations { expected_length, length_sd, entropy_bits, expected_count, expected_pairs })
    }

    /// Each terminal, with its expected count in a string.
    pub fn terminals(&self) -> impl Iterator<Item = (&'a str, f64)> + use<'a> {
        self.distribution.grammar.terminals().zip(self.terminal_counts().into_iter().map(|count| count.approximate(0)))
    }

    /// Each rule, with its expected count in a derivation.
    pub fn rules(&self) -> impl Iterator<Item = (Rule<'a>, f64)> {
        self.distribution.grammar.rules().map(|rule| (rule, self.uses(rule).approximate(0)))
    }

    /// The values of [`Expectations`], in its order.
    pub(crate) fn of(&self, nonterminal: usize) -> Option<[Wide; 5]> {
        let (Moments { length, variance, entropy_bits, count, pairs, .. }, slot) =
            (&self.moments, self.distribution.slot(nonterminal));
        let pairs = pairs.get(slot).copied().unwrap_or(Wide::ZERO);
        self.distribution
            .covers(nonterminal)
            .then(|| [length[slot], variance[slot].sqrt(), entropy_bits[slot], count[slot], pairs])
    }

    pub(crate) fn uses(&self, rule: Rule) -> Wide {
        self.moments.count[self.distribution.slot(rule.head)].mul(self.moments.probabilities[rule.index], Down)
    }

    pub(crate) fn rule_uses(&self) -> RuleUses<'a> {
        RuleUses::of_moments(&self.distribution, &self.moments, self.moments.probabilities.clone())
    }

    pub(crate) fn terminal_counts(&self) -> Vec<Wide> {
        let mut counts = vec![Wide::ZERO; self.distribution.grammar.terminals.len()];
        for rule in self.distribution.grammar.rules() {
            for terminal in rule.items().iter().filter_map(|item| item.terminal()) {
                counts[terminal] = counts[terminal].add(self.uses(rule), Down);
            }
        }
        counts
    }

    /// The derivative of ln Z in the rule's weight, if it is known.
    pub(crate) fn gradient(&self, rule: Rule) -> Option<Wide> {
        self.factors.gradient(rule)
    }

    pub(crate) fn note_on_gradient(&self) -> Option<String> {
        self.factors.note(&self.distribution)
    }

    /// How many digits of the expectations are known.
    pub(crate) fn digits(&self) -> usize {
        self.moments.error.known_digits(ESTIMATE_DIGITS)
    }
}
