//! A grammar without fractions, for the formats that have none. It keeps the verdict, or says that it could not.

use super::outcome::JudgedStart;
use super::proper::{MOST_UNDECIDED, Masses, Rounding};
use crate::error::Result;
use crate::grammar::Grammar;
use crate::number::Round::{self, Down};
use crate::number::{Arithmetic, Decimal, Rational};
use crate::options::Options;
use crate::proof::Verdict;

/// A sum of 1 is not kept beside a weight of more bits, since the largest weight would grow as long.
const LONGEST_IN_SUM: usize = 20_000;
/// Enough digits keep a proper and consistent grammar so. Any other gets this many attempts.
const FEW_ATTEMPTS: usize = 5;

pub(crate) struct InDecimals {
    pub grammar: Grammar,
    /// The digits after which weights were rounded.
    pub significant: usize,
    /// How it differs from the source, as the end of "the result is".
    pub change: Option<String>,
}

#[derive(Clone, Copy)]
enum RoundingStrategy {
    /// Weights that sum to 1 still do.
    KeepSums(Rounding),
    /// Z cannot rise, so it stays finite.
    RoundDown,
}

/// The weights of a grammar, of which the sums of 1 are rounded together and the others one by one.
struct WeightsToRound<'a> {
    grammar: &'a Grammar,
    outcome: &'a JudgedStart,
    one_by_one: Vec<Rational>,
}

impl Grammar {
    /// The same rules with decimals of `significant` digits, or more if the verdict needs them.
    /// `None` if every weight is a decimal already.
    pub(crate) fn in_decimals(&self, significant: usize, options: &Options) -> Result<Option<InDecimals>> {
        if self.weights.iter().all(is_decimal) {
            return Ok(None);
        }
        let source = JudgedStart::of(self, options)?;
        let is_proper = |head: usize| !self.has_rules(head) || keeps_sum(self, head);
        let must_succeed = source.verdict == Verdict::Consistent && (0..self.nonterminals.len()).all(is_proper);
        let roundings = || Rounding::attempts(significant, source.is_critical());
        let short =
            roundings().take_while(|rounding| rounding.significant == significant).map(RoundingStrategy::KeepSums);
        let long =
            roundings().skip_while(|rounding| rounding.significant == significant).map(RoundingStrategy::KeepSums);
        let attempts = short.chain([RoundingStrategy::RoundDown]).chain(long);

        let (mut fallback, mut undecided) = (None, 0);
        for attempt in attempts.take(if must_succeed { usize::MAX } else { FEW_ATTEMPTS }) {
            let (significant, weights) = match attempt {
                RoundingStrategy::RoundDown => (significant, rounded(&self.weights, significant, Some(Down))?),
                RoundingStrategy::KeepSums(rounding @ Rounding { significant, .. }) => {
                    let one_by_one = rounded(&self.weights, significant, None)?;
                    (significant, rounding.weights(&WeightsToRound { grammar: self, outcome: &source, one_by_one })?)
                }
            };
            let grammar = self.with_fractions(weights);
            if source.verdict == Verdict::Undecided {
                return Ok(Some(InDecimals { grammar, significant, change: None }));
            }
            let outcome = JudgedStart::of(&grammar, options)?;
            let Some(change) = outcome.change_from(&source) else {
                let has_leaned =
                    outcome.verdict == Verdict::Consistent && source.is_critical() && !outcome.is_critical();
                let change = has_leaned.then(|| "still consistent, but no longer critical".into());
                return Ok(Some(InDecimals { grammar, significant, change }));
            };
            if fallback.is_none()
                && (outcome.verdict != Verdict::Divergent || matches!(attempt, RoundingStrategy::RoundDown))
            {
                fallback = Some(InDecimals { grammar, significant, change: Some(change) });
            }
            undecided += usize::from(outcome.verdict == Verdict::Undecided);
            if undecided == MOST_UNDECIDED {
                break;
            }
        }
        Ok(Some(fallback.expect("rounding down is among the first attempts, and always serves")))
    }
}

fn is_decimal(weight: &Rational) -> bool {
    weight.to_decimal().is_some()
}

fn keeps_sum(grammar: &Grammar, head: usize) -> bool {
    grammar.rules_of(head).all(|rule| rule.weight().bits() <= LONGEST_IN_SUM)
        && grammar.rule_sum(head).total() == Rational::ONE
}

/// Each weight by itself, to the nearest unless a side is given.
fn rounded(weights: &[Rational], significant: usize, side: Option<Round>) -> Result<Vec<Rational>> {
    let round = |weight: &Rational| match is_decimal(weight) {
        true => Ok(weight.clone()),
        false => Decimal::from_rational(weight, significant, side).to_weight(),
    };
    weights.iter().map(round).collect()
}

impl WeightsToRound<'_> {
    fn of(&self, head: usize) -> &[Rational] {
        &self.grammar.weights[self.grammar.rule_span(head)]
    }
}

impl Masses for WeightsToRound<'_> {
    fn heads(&self) -> usize {
        self.grammar.nonterminals.len()
    }

    fn bodies(&self, head: usize) -> impl ExactSizeIterator<Item = impl Iterator<Item = usize>> {
        self.grammar.rules_of(head).map(|rule| rule.children())
    }

    fn exact(&self, head: usize) -> Option<Vec<Rational>> {
        let is_rounded_together = !self.of(head).iter().all(is_decimal) && keeps_sum(self.grammar, head);
        (!is_rounded_together).then(|| self.one_by_one[self.grammar.rule_span(head)].to_vec())
    }

    fn masses<A: Arithmetic>(&self, arithmetic: A, head: usize) -> Vec<A::Number> {
        self.of(head).iter().map(|weight| arithmetic.round(weight, Down)).collect()
    }

    fn is_critical(&self, head: usize) -> bool {
        let fixed = self.outcome.fixed();
        fixed.is_critical(fixed.decomposition.slot(head)) && keeps_sum(self.grammar, head)
    }
}
