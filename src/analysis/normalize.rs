//! Mends a grammar: exactly proper weights, checked before they are handed out.

use super::distribution::{Distribution, Scope};
use super::{Judged, Verdict, tilt};
use crate::error::{counted, shown};
use crate::number::Round::Down;
use crate::number::{Bits, Decimal, EXTRA_DIGITS, ExactSum, Float, Word};
use crate::solve::Settings;
use crate::{Error, Grammar, Options, Rational, Result, parallel};

/// Exact weights longer than this are rounded, unless the component is critical.
const LONGEST_EXACT: usize = 1024;
/// Up to here, 64-bit floats carry the digits.
const WORD_DIGITS: usize = 16;
const MOST_DIGITS: usize = 8_000;

/// How [`Grammar::normalize`] chooses the new weights.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Normalization {
    /// Keep the relative weight of every derivation. Z must be finite and positive.
    #[default]
    Global,
    /// Divide each nonterminal's weights by their sum. The result may still be inconsistent.
    Local,
    /// Multiply every terminal by one factor, chosen so that this is the expected length.
    MeanLength(f64),
}

impl Normalization {
    pub(crate) fn of(local: bool, mean_length: Option<f64>) -> Result<Normalization> {
        match (local, mean_length) {
            (false, None) => Ok(Normalization::Global),
            (true, None) => Ok(Normalization::Local),
            (false, Some(length)) => Ok(Normalization::MeanLength(length)),
            (true, Some(_)) => Err(Error::Refused("a local normalisation cannot set the mean length".into())),
        }
    }
}

impl Grammar {
    /// A grammar whose weights sum to exactly 1, and which is proved consistent unless the
    /// normalisation is [`Normalization::Local`]. Its notes tell what was left out.
    ///
    /// ```
    /// use scfgkit::{Grammar, Normalization, Options};
    ///
    /// let grammar: Grammar = "T -> T T [0.6] | 'leaf' [0.4]".parse()?;
    /// let mended = grammar.normalize(Normalization::Global, &Options::new())?;
    /// assert_eq!(mended, "T -> T T [0.4] | 'leaf' [0.6]".parse()?);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn normalize(&self, how: Normalization, options: &Options) -> Result<Grammar> {
        let settings = options.settings()?;
        let (tilt, digits) = match how {
            Normalization::Local => return self.normalize_locally(options),
            Normalization::Global => (None, settings.digits),
            Normalization::MeanLength(length) => {
                (tilt::find(self, length, &settings)?, settings.digits + (length.log10() - 3.0).max(0.0) as usize)
            }
        };
        let mut distribution = Distribution::new(self, Settings { digits, ..settings }, Scope::All, tilt)?;
        let mut significant = digits + EXTRA_DIGITS;
        // Rounding can tip a nearly critical grammar onto the edge or over it; more digits tip it less.
        loop {
            let weights = parallel::map(0..self.nonterminals.len(), 8 * self.rule_count(), |head| {
                proper_weights(&distribution, head, significant)
            });
            let weights: Vec<_> = weights.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
            let mut mended = self.reweighted(weights)?;
            let decomposition = crate::system::Decomposition::new(mended.system());
            let fixed =
                crate::solve::FixedPoint::new(decomposition, None, Settings { digits: 1, ..options.settings()? })?;
            let is_consistent = (0..mended.nonterminals.len()).all(|slot| fixed.is_one(slot));
            let critical = (0..mended.nonterminals.len()).filter(|&slot| fixed.is_critical(slot)).count();
            if is_consistent && (critical <= distribution.critical_count() || significant >= MOST_DIGITS) {
                mended.about.notes = notes(&distribution, &mended);
                return Ok(mended);
            } else if significant >= MOST_DIGITS {
                return Err(Error::Undecided(
                    "the mended grammar could not be proved consistent within the work budget; try --effort 10".into(),
                ));
            }
            significant = MOST_DIGITS.min(2 * significant);
            while distribution.fixed.bits() < 7 * significant {
                distribution.refine()?;
            }
        }
    }

    fn normalize_locally(&self, options: &Options) -> Result<Grammar> {
        if self.live_rules(self.start).next().is_none() {
            return Err(super::distribution::empty_language(self));
        }
        let mut mended = self.reweighted(self.weights.clone())?;
        mended.rescale();
        let judged = Judged::new(&mended, options, options.settings()?, true)?;
        let check = super::Check::new(&mended, &judged);
        mended.about.notes.extend(left_out(self, &mended, "of weight 0"));
        if check.verdict() != Verdict::Consistent {
            mended.about.notes.push(format!("the result is still {check}; without --local it is made consistent"));
        }
        Ok(mended)
    }
}

/// A nonterminal's new weights. The largest takes up what rounding leaves over.
fn proper_weights(distribution: &Distribution, head: usize, significant: usize) -> Result<Vec<Rational>> {
    let Distribution { grammar, fixed, .. } = distribution;
    if !distribution.covers(head) {
        return Ok(vec![Rational::ZERO; grammar.rule_span(head).len()]);
    } else if let Some(weights) = exact_weights(distribution, head) {
        return Ok(weights);
    }
    fn rounded(shares: &[impl Float], significant: usize) -> Result<Vec<Rational>> {
        let mut weights = shares
            .iter()
            .map(|share| Decimal::from_float(share, significant, None).to_weight())
            .collect::<Result<Vec<_>>>()?;
        let largest = (0..shares.len()).max_by_key(|&rule| &shares[rule]).unwrap_or(0);
        weights[largest] = Rational::ZERO;
        let rest = Rational::ONE.minus(&ExactSum::of(&weights).total());
        weights[largest] =
            rest.ok_or_else(|| Error::Refused("so many rules need more digits; raise --digits".into()))?;
        Ok(weights)
    }
    if significant <= WORD_DIGITS {
        rounded(&distribution.shares(Word, head, |slot| fixed.wide(slot, Down)), significant)
    } else {
        rounded(&distribution.shares(Bits(4 * significant + 64), head, |slot| fixed.bound(slot, Down)), significant)
    }
}

fn exact_weights(distribution: &Distribution, head: usize) -> Option<Vec<Rational>> {
    let (fixed, slot) = (&distribution.fixed, distribution.slot(head));
    let total = fixed.exact(slot).filter(|_| distribution.tilt.is_none())?;
    let weight = |rule: crate::Rule| {
        if rule.weight().is_zero() || rule.children().any(|child| !fixed.decomposition.is_productive(child)) {
            return Some(Rational::ZERO);
        }
        let longest = if fixed.is_critical(slot) { usize::MAX } else { LONGEST_EXACT + rule.weight().bits() };
        let mut factors = rule.children().map(|child| fixed.exact(distribution.slot(child)));
        factors.try_fold(rule.weight().over(total), |product, factor| {
            Some(product.times(factor?)).filter(|product| product.bits() <= longest)
        })
    };
    distribution.grammar.rules_of(head).map(weight).collect()
}

fn left_out(source: &Grammar, mended: &Grammar, which: &str) -> Option<String> {
    let dropped = source.rule_count() - mended.rule_count();
    (dropped > 0).then(|| format!("left out {} {which}", counted(dropped, "rule")))
}

fn notes(distribution: &Distribution, mended: &Grammar) -> Vec<String> {
    let which = format!("that no finite derivation from {} uses", shown(mended.start()));
    let tilt = distribution
        .tilt
        .as_ref()
        .map(|tilt| format!("each terminal's weight was multiplied by {}", Decimal::from_rational(tilt, 9, None)));
    tilt.into_iter().chain(left_out(distribution.grammar, mended, &which)).collect()
}
