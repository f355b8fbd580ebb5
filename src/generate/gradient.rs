//! The gradient of ln Z in the weights.
//!
//! For a rule A → α it is the outside weight of A, times Z of each symbol of α, over Z of the start.
//! The rule's own weight is no factor, so it may be 0.

use super::distribution::{Distribution, Scope};
use super::moments::{WantedMoments, moments};
use crate::error::{Error, Result, listed};
use crate::grammar::{Grammar, Rule};
use crate::number::ESTIMATE_DIGITS;
use crate::number::Round::Down;
use crate::number::{Float, Rational, Wide};
use crate::options::Options;
use crate::solve::FixedPoint;
use crate::system::Decomposition;

/// An outside weight beyond 2 to this power, either way, is not worth a fraction.
const LONGEST_EXPONENT: usize = 1 << 20;
/// A note names at most this many nonterminals.
const SYMBOLS_NAMED: usize = 3;

/// ln Z of the start symbol, and its derivative in each weight. They are computed and not proved.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gradient {
    /// The natural logarithm of Z.
    pub log_z: f64,
    /// In the order of [`Grammar::rules`].
    pub values: Vec<f64>,
    /// Why some values are infinite, if they are.
    pub notes: Vec<String>,
}

impl Grammar {
    /// The gradient of ln Z, also where a weight is 0. A divergent grammar or an empty language has none.
    /// At a critical point it is infinite in the rules of the critical component and of all that it uses.
    ///
    /// ```
    /// use scfgkit::{Grammar, Options};
    ///
    /// let grammar: Grammar = "S -> S S [0] | 'a' [0.5]".parse()?;
    /// assert_eq!(grammar.log_z_gradient(&Options::new())?.values, [0.5, 2.0]);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn log_z_gradient(&self, options: &Options) -> Result<Gradient> {
        let mut distribution = Distribution::new(self, options.settings()?, Scope::All, None)?;
        let counts = moments(&mut distribution, WantedMoments::Counts)?.count;
        let factors = Factors::new(&mut distribution, &counts)?;
        let mut values = Vec::with_capacity(self.rule_count());
        for head in 0..self.nonterminals.len() {
            for rule in self.rules_of(head) {
                values.push(factors.gradient(rule).ok_or_else(|| undecided(rule))?.approximate(0));
            }
        }
        let notes = values.contains(&f64::INFINITY).then(|| factors.note(&distribution)).flatten();
        let log_z = distribution.fixed.logarithm(distribution.slot(self.start));
        Ok(Gradient { log_z, values, notes: notes.into_iter().collect() })
    }
}

fn undecided(rule: Rule) -> Error {
    let rule = crate::error::shown(&rule.to_string());
    Error::Undecided(format!("the work budget ran out before the gradient in {rule} had its digits"))
}

/// By nonterminal, and `None` where the digits are open.
pub(super) struct Factors {
    z: Vec<Option<Wide>>,
    /// Over Z of the start.
    outside: Vec<Option<Wide>>,
}

impl Factors {
    /// `counts` holds the expected occurrences by slot, which the transposed system gives.
    pub fn new(distribution: &mut Distribution, counts: &[Wide]) -> Result<Factors> {
        let (grammar, fixed) = (distribution.grammar, &mut distribution.fixed);
        let slots: Vec<_> = (0..grammar.nonterminals.len()).map(|symbol| fixed.decomposition.slot(symbol)).collect();
        // The counts have had the digits that they need, but a rule of weight 0 can lead anywhere.
        let unused = slots.iter().copied().filter(|&slot| counts[slot].is_zero() && fixed.has_digits(slot)).collect();
        fixed.sharpen(unused, ESTIMATE_DIGITS)?;
        let outside = |&slot: &usize| match counts[slot] {
            count if count.is_zero() => Some(count),
            count => Some(count.div(fixed.wide(slot, Down), Down)),
        };
        let z = slots.iter().map(|&slot| known(fixed, slot)).collect();
        let mut factors = Factors { z, outside: slots.iter().map(outside).collect() };
        factors.reach_unproductive(grammar, fixed)?;
        Ok(factors)
    }

    /// As everywhere, 0 · ∞ = 0.
    #[inline]
    pub fn gradient(&self, rule: Rule) -> Option<Wide> {
        rule.children().fold(self.outside[rule.head], |product, child| match (product, self.z[child]) {
            (Some(product), Some(z)) => Some(product.mul(z, Down)),
            (product, z) => product.or(z).filter(Wide::is_zero),
        })
    }

    /// A nonterminal without derivations has no count, yet a rule of weight 0 may be all that it lacks.
    /// The outside weights of such symbols solve a linear system of their own, which may diverge.
    fn reach_unproductive(&mut self, grammar: &Grammar, fixed: &FixedPoint) -> Result<()> {
        let (symbols, is_productive) = (self.z.len(), |symbol: usize| fixed.decomposition.is_productive(symbol));
        let unproductive = || (0..symbols).filter(|&symbol| !is_productive(symbol));
        if !unproductive().flat_map(|head| grammar.rules_of(head)).any(|rule| rule.children().all(is_productive)) {
            return Ok(());
        }
        // After Z comes a variable for ∞, and then the outside weights.
        let (infinity, outside) = (symbols, |symbol: usize| symbols + 1 + symbol);
        let mut terms = vec![Vec::new(); symbols];
        for rule in grammar.rules().filter(|rule| !rule.weight().is_zero()) {
            let mut lacking = rule.children().filter(|&child| !is_productive(child));
            let (Some(child), None) = (lacking.next(), lacking.next()) else { continue };
            let (scale, factor) = match self.outside[rule.head].filter(|_| is_productive(rule.head)) {
                None => (Rational::ONE, Some(outside(rule.head))),
                Some(above) if !above.is_finite() => (Rational::ONE, Some(infinity)),
                Some(above) => (above.to_big().to_rational(LONGEST_EXPONENT).ok_or_else(|| undecided(rule))?, None),
            };
            let factors = rule.children().filter(|&other| other != child).chain(factor).map(|factor| factor as u32);
            terms[child].push((rule.weight().times(&scale), factors.collect::<Vec<_>>()));
        }
        let mut system = grammar.system();
        system.push_term(Rational::ONE, []);
        system.push_term(Rational::ONE, [infinity as u32]);
        system.end_row();
        for row in terms {
            row.into_iter().for_each(|(weight, factors)| system.push_term(weight, factors));
            system.end_row();
        }
        let decomposition = Decomposition::new(system);
        let slots: Vec<_> = unproductive().map(|symbol| decomposition.slot(outside(symbol))).collect();
        let wanted = decomposition.used_by(slots.iter().copied());
        let mut solved = FixedPoint::new(decomposition, Some(&wanted), fixed.settings().clone())?;
        solved.sharpen(slots.clone(), ESTIMATE_DIGITS.max(solved.digits()))?;
        unproductive().zip(slots).for_each(|(symbol, slot)| self.outside[symbol] = known(&solved, slot));
        Ok(())
    }

    /// Says why the gradient is infinite somewhere, if it is.
    pub fn note(&self, distribution: &Distribution) -> Option<String> {
        let (grammar, fixed) = (distribution.grammar, &distribution.fixed);
        let rule = grammar.rules().find(|&rule| self.gradient(rule).is_some_and(|value| !value.is_finite()))?;
        let is_critical = |&symbol: &usize| {
            fixed.is_critical(distribution.slot(symbol)) && self.outside[symbol] == Some(Wide::INFINITY)
        };
        let critical: Vec<_> =
            (0..self.z.len()).filter(is_critical).map(|symbol| grammar.nonterminals.get(symbol)).collect();
        Some(match critical.is_empty() {
            true => format!(
                "the gradient of ln Z is infinite in {}, because any more weight makes the grammar divergent",
                crate::error::shown(&rule.to_string())
            ),
            false => format!(
                "the grammar is critical at {}, so the gradient of ln Z is infinite there and in all that is used there",
                listed(critical.iter(), SYMBOLS_NAMED)
            ),
        })
    }
}

fn known(fixed: &FixedPoint, slot: usize) -> Option<Wide> {
    fixed.has_digits(slot).then(|| fixed.wide(slot, Down))
}
