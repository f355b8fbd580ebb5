//! Mends a grammar: exactly proper weights, checked before they are handed out.

mod tilt;

use crate::error::{Result, counted, shown};
use crate::generate::distribution::{Distribution, Scope};
use crate::grammar::Grammar;
use crate::number::{Decimal, Rational};
use crate::options::Options;
use crate::proof::Verdict;
use crate::remedy::Setting;
use crate::solve::{Judged, Settings};
use crate::transform::{consistent_weights, empty_language};

/// The note on a tilt gives this many digits of it.
const NOTED_DIGITS: usize = 9;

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
            // The mean magnifies the errors of the weights by about its own size.
            Normalization::MeanLength(length) => {
                (tilt::find(self, length, &settings)?, settings.digits + length.log10().max(0.0) as usize)
            }
        };
        let settings = Settings { digits, ..settings };
        let mut distribution = Distribution::new(self, settings.clone(), Scope::All, tilt)?;
        let keeps_length = |weights: &[Rational]| match how {
            Normalization::MeanLength(length) => {
                tilt::has_mean_length(&self.reweighted(weights.to_vec())?, length, options.settings()?)
            }
            _ => Ok(true),
        };
        let mut mended = self.reweighted(consistent_weights(&mut distribution, &settings, keeps_length)?)?;
        mended.about.notes.extend(notes(&distribution, &mended));
        Ok(mended)
    }

    fn normalize_locally(&self, options: &Options) -> Result<Grammar> {
        if self.live_rules(self.start).next().is_none() {
            return Err(empty_language(self));
        }
        let mut mended = self.reweighted(self.weights.clone())?;
        mended.rescale();
        let judged = Judged::new(&mended, options, options.settings()?, true)?;
        let check = crate::explain::Check::new(&mended, &judged);
        mended.about.notes.extend(left_out(self, &mended, "of weight 0"));
        if check.verdict() != Verdict::Consistent {
            mended
                .about
                .notes
                .push(format!("the result is still {check}; without {} it is made consistent", Setting::Local));
        }
        Ok(mended)
    }
}

fn left_out(source: &Grammar, mended: &Grammar, which: &str) -> Option<String> {
    let dropped = source.rule_count() - mended.weights.iter().filter(|weight| !weight.is_zero()).count();
    (dropped > 0).then(|| format!("left out {} {which}", counted(dropped, "rule")))
}

fn notes(distribution: &Distribution, mended: &Grammar) -> Vec<String> {
    let which = format!("that no finite derivation from {} uses", shown(mended.start()));
    let tilt = distribution.tilt.as_ref().map(|tilt| {
        format!("each terminal's weight was multiplied by {}", Decimal::from_rational(tilt, NOTED_DIGITS, None))
    });
    tilt.into_iter().chain(left_out(distribution.grammar, mended, &which)).collect()
}
