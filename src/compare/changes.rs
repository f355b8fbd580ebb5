//! What changed between two grammars, the most important first.

use std::cmp::Reverse;

use super::pairing::{PairedRule, PairedRules};
use super::terms::{DivergenceTerm, are_equal, mean};
use crate::number::{ESTIMATE_DIGITS, Float, Wide};

/// A rule whose probability differs between two grammars, or a nonterminal that has such rules.
#[derive(Clone, Debug)]
pub struct Change {
    pub(crate) lhs: String,
    pub(crate) rhs: Option<String>,
    pub(crate) probabilities: [Option<Wide>; 2],
    pub(crate) counts: [Wide; 2],
    /// Those of the probabilities and the counts.
    pub(crate) digits: usize,
    pub(crate) kl: DivergenceTerm,
    pub(crate) js: DivergenceTerm,
    /// `js` for one use of the left side. It ranks the changes whose counts are infinite.
    js_per_use: Wide,
}

impl Change {
    /// The nonterminal, or the rule's left side.
    pub fn lhs(&self) -> &str {
        &self.lhs
    }

    /// A rule's right side in our notation. `…` stands for all the rare rules of a treebank's label.
    pub fn rhs(&self) -> Option<&str> {
        self.rhs.as_deref()
    }

    /// A rule's probability in each grammar that uses its left side.
    pub fn probabilities(&self) -> [Option<f64>; 2] {
        self.probabilities.map(|probability| probability.map(|probability| probability.approximate(0)))
    }

    /// How often a derivation of each grammar has it, on average.
    pub fn expected_counts(&self) -> [f64; 2] {
        self.counts.map(|count| count.approximate(0))
    }

    /// Its part in the divergence of the second grammar from the first. No part is negative.
    pub fn kl_bits(&self) -> f64 {
        self.kl.bits.approximate(0)
    }

    /// Its part in the Jensen–Shannon divergence of the left side's rules, times that side's mean count.
    /// This is finite also for a rule that one grammar lacks, and so it ranks the changes.
    pub fn js_bits(&self) -> f64 {
        self.js.bits.approximate(0)
    }
}

impl PairedRule {
    pub(super) fn has_changed(&self) -> bool {
        !are_equal(self.probabilities[0], self.probabilities[1], self.error)
    }
}

impl PairedRules<'_> {
    /// A rule's part in the divergence of derivations.
    pub fn kl(&self, rule: &PairedRule) -> DivergenceTerm {
        let [p, q] = rule.probabilities;
        let per_use = match (rule.has_changed(), rule.has_same_weight) {
            (true, _) => DivergenceTerm::kullback_leibler(p, q, rule.error),
            (false, true) => DivergenceTerm::ZERO,
            (false, false) => DivergenceTerm::hidden_by_error(p, rule.error),
        };
        per_use.times(self.counts[rule.head][0])
    }

    fn js_per_use(rule: &PairedRule) -> DivergenceTerm {
        DivergenceTerm::jensen_shannon(rule.probabilities[0], rule.probabilities[1], rule.error)
    }

    /// A change of this left side, with its terms. That of `js` is for one use.
    fn change(&self, head: usize, kl: DivergenceTerm, js: DivergenceTerm, error: f64) -> Change {
        let counts = self.counts[head];
        Change {
            lhs: self.symbols.nonterminal_name(head).into(),
            rhs: None,
            probabilities: [None; 2],
            counts,
            digits: Wide::from_f64(error).known_digits(ESTIMATE_DIGITS).max(1),
            kl,
            js: js.times(mean(counts[0], counts[1])),
            js_per_use: js.bits,
        }
    }

    pub fn changed_rules(&self) -> Vec<Change> {
        let change = |rule: &PairedRule| Change {
            rhs: Some(self.right_side(rule)),
            probabilities: [0, 1]
                .map(|side| (!self.counts[rule.head][side].is_zero()).then_some(rule.probabilities[side])),
            counts: self.uses(rule),
            ..self.change(rule.head, self.kl(rule), PairedRules::js_per_use(rule), rule.error)
        };
        ranked(self.rules.iter().filter(|rule| rule.has_changed()).map(change).collect())
    }

    pub fn changed_nonterminals(&self) -> Vec<Change> {
        let mut sums = vec![None; self.counts.len()];
        for rule in self.rules.iter().filter(|rule| rule.has_changed()) {
            let (kl, js, error) =
                sums[rule.head].get_or_insert((DivergenceTerm::ZERO, DivergenceTerm::ZERO, rule.error));
            *kl = kl.plus(self.kl(rule));
            *js = js.plus(PairedRules::js_per_use(rule));
            *error = error.min(rule.error);
        }
        let change = |(head, sum): (usize, Option<_>)| sum.map(|(kl, js, error)| self.change(head, kl, js, error));
        ranked(sums.into_iter().enumerate().filter_map(change).collect())
    }
}

fn ranked(mut changes: Vec<Change>) -> Vec<Change> {
    changes.sort_by_cached_key(|change| Reverse((change.js.bits, change.js_per_use)));
    changes
}
