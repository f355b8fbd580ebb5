//! From estimates in doubles to a grammar that is proved consistent as it is written.

use crate::error::{Error, Result, shown};
use crate::generate::distribution::{Distribution, Scope};
use crate::grammar::Grammar;
use crate::number::{Decimal, ExactSum, Rational, Wide, Word};
use crate::options::Options;
use crate::proof::Verdict;
use crate::transform::{consistent_weights, decimals_summing_to_one, shares};

/// Expected counts are known to about this many digits.
const DIGITS: usize = 12;
/// Weights whose sum is so near 1 are off only by rounding.
const ROUNDING: f64 = 1e-9;
const NOTED_DIGITS: usize = 6;

pub(super) fn decimal(estimate: f64) -> Result<Rational> {
    Decimal::from_float(&Wide::from_f64(estimate), DIGITS, None).to_weight()
}

/// Decimals in the proportions of the masses, which sum to exactly 1. Some mass must be positive.
pub(super) fn probabilities(masses: &[f64]) -> Result<Vec<Rational>> {
    decimals_summing_to_one(&shares(Word, masses.iter().copied().map(Wide::from_f64).collect()), DIGITS)
}

/// These weights of a grammar's rules as decimals. Those that sum to about 1 then do so exactly.
pub(super) fn decimal_weights(grammar: &Grammar, weights: &[f64]) -> Result<Vec<Rational>> {
    let mut decimals = Vec::with_capacity(weights.len());
    for head in 0..grammar.nonterminals.len() {
        let own = &weights[grammar.rule_span(head)];
        if sums_to_about_one(own) {
            decimals.extend(probabilities(own)?);
        } else {
            for &weight in own {
                decimals.push(decimal(weight)?);
            }
        }
    }
    Ok(decimals)
}

/// The same with all their bits. Of those that sum to about 1, the largest is what the others leave: a double
/// cannot hold 1 − 1e-17, and a cycle with that weight would never end.
pub(super) fn exact_weights(grammar: &Grammar, weights: &[f64]) -> Result<Vec<Rational>> {
    let exact: Option<Vec<_>> = weights.iter().map(|&weight| Rational::from_f64(weight)).collect();
    let too_large =
        || Error::NoAnswer("the expected counts are too large to be known: cycles are all but closed".into());
    let mut exact = exact.ok_or_else(too_large)?;
    for rules in (0..grammar.nonterminals.len()).map(|head| grammar.rule_span(head)) {
        if sums_to_about_one(&weights[rules.clone()])
            && let Some(largest) = rules.clone().max_by(|&a, &b| weights[a].total_cmp(&weights[b]))
        {
            exact[largest] = Rational::ZERO;
            exact[largest] = Rational::ONE.minus(&ExactSum::of(&exact[rules]).total()).unwrap_or(Rational::ZERO);
        }
    }
    Ok(exact)
}

fn sums_to_about_one(weights: &[f64]) -> bool {
    (weights.iter().sum::<f64>() - 1.0).abs() < ROUNDING
}

/// The grammar itself if it is consistent, and else the one that ranks all derivations alike, with a note that
/// calls it `subject`. A divergent one is rescaled first, which changes the ranking.
pub(super) fn proved_consistent(mut grammar: Grammar, subject: &str, options: &Options) -> Result<Grammar> {
    let (settings, check) = (options.settings()?, grammar.check(options)?);
    let mut notes = std::mem::take(&mut grammar.about.notes);
    let start = shown(grammar.start());
    match check.verdict() {
        Verdict::Consistent if check.proper => {}
        verdict => {
            notes.push(match verdict {
                Verdict::Divergent => {
                    grammar.rescale();
                    format!("{subject} was divergent, so each nonterminal's weights were rescaled, and then normalised")
                }
                Verdict::Inconsistent => format!(
                    "{subject} was inconsistent, with Z of {start} about {}; it was normalised, which divides the weight of every derivation by that",
                    check.value().z().clone().rounded(NOTED_DIGITS, None)
                ),
                _ => format!("{subject} was not proved proper and consistent, so it was normalised"),
            });
            notes.append(&mut grammar.about.notes);
            let mut distribution = Distribution::new(&grammar, settings.clone(), Scope::All, None)?;
            grammar = grammar.with_fractions(consistent_weights(&mut distribution, &settings, |_| Ok(true))?);
            notes.append(&mut grammar.about.notes);
        }
    }
    grammar.about.notes = notes;
    Ok(grammar)
}
