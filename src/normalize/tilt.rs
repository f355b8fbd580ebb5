//! Finds the factor on every terminal that gives a wanted expected length.
//!
//! The expected length rises with the factor t, and its derivative in ln t is the variance.
//! Where Z becomes infinite, the expected length does so just before.

use crate::error::{Error, Result};
use crate::generate::distribution::{Distribution, Scope};
use crate::generate::moments::{WantedMoments, moments};
use crate::grammar::Grammar;
use crate::number::ESTIMATE_DIGITS;
use crate::number::Round::Down;
use crate::number::{Arithmetic, Big, Bits, Decimal, Float, Rational, Wide};
use crate::remedy::{Setting, more_effort};
use crate::solve::Settings;
use crate::system::Decomposition;
use crate::transform::empty_language;

const LONGEST: f64 = 1e15;
/// No logarithm of a factor is tried beyond this.
const EXTREME: f64 = 200_000.0;
/// The search aims at this relative error in the mean, which leaves room for rounding the weights.
const ACCURACY: f64 = 1e-13;
/// The mean of the written grammar is within this many units of the digit after those asked for.
const WRITTEN_UNITS: f64 = 4.0;
/// Each trial gets this share of the effort.
const EFFORT_SHARE: f64 = 0.25;
const MOST_TRIALS: usize = 1_000;
/// After this many trials that ran out of work, a factor gets no more digits.
const MOST_UNDECIDED: usize = 4;
/// A factor starts with this many digits beyond those that the length needs, and gets at most so many.
const LEAST_DIGITS: usize = 17;
const MOST_DIGITS: usize = 200;
/// Two factors count as neighbours when they differ only in this many last digits.
const LAST_DIGITS: i64 = 2;
const BITS: Bits = Bits(4 * MOST_DIGITS);
/// The range of lengths is looked up once the stride is this long, or once the variance is this small:
/// lengths are whole, so nearly all strings then have the same one.
const LONG_STRIDE: f64 = 16.0;
const SMALL_VARIANCE: f64 = 1e-6;
/// Newton's method gets this many trials to find a factor on each side.
const MOST_ONE_SIDED_STEPS: usize = 40;
/// Between two such factors it may cross this share of the gap, and one trial in so many bisects it.
const LONGEST_STEP: f64 = 0.9;
const TRIALS_PER_BISECTION: usize = 8;

struct TiltSearch<'a> {
    grammar: &'a Grammar,
    settings: Settings,
    wanted: f64,
    /// The digits to which a factor is spelled.
    digits: usize,
}

/// The length under one factor. It is infinite where Z is not proved finite.
struct TiltedLength {
    mean: f64,
    variance: f64,
    /// The relative error of the mean.
    error: f64,
}

/// The factor, or `None` if the grammar has that expected length as it is.
pub(super) fn find(grammar: &Grammar, wanted: f64, settings: &Settings) -> Result<Option<Rational>> {
    if !(0.0..=LONGEST).contains(&wanted) {
        return Err(Error::Refused(format!("a mean length is a number from 0 to {LONGEST:e}, and {wanted} is not")));
    }
    if !Decomposition::new(grammar.system()).is_productive(grammar.start) {
        return Err(empty_language(grammar));
    }
    let mut search = TiltSearch {
        grammar,
        settings: Settings { digits: ESTIMATE_DIGITS, effort: EFFORT_SHARE * settings.effort, ..settings.clone() },
        wanted,
        // The point of divergence is usually about 1 / length² away.
        digits: LEAST_DIGITS + (2.0 * wanted.log10()).max(0.0) as usize,
    };
    let (mut below, mut above, mut factor) = (None::<Big>, None::<Big>, Big::ONE);
    let (mut stride, mut is_in_range, mut undecided) = (1.0, false, 0);
    for trial in 0..MOST_TRIALS {
        // The factors on either side must be those that were tried, also once they get more digits.
        factor = BITS.round(&search.spelled(&factor)?, Down);
        let length = search.length(&factor)?;
        undecided += usize::from(length.is_none());
        let length = length.unwrap_or(TiltedLength::INFINITE);
        let (is_found, TiltedLength { mean, variance, .. }) = (length.is_near(wanted, ACCURACY), length);
        if !is_in_range && (stride > LONG_STRIDE || (is_found && variance < SMALL_VARIANCE)) {
            search.require_in_range()?;
            is_in_range = true;
        }
        if is_found {
            return (trial > 0).then(|| search.spelled(&factor)).transpose();
        }
        *(if mean < wanted { &mut below } else { &mut above }) = Some(factor.clone());
        // Newton's step on 1 / mean², which is nearly linear close to the point of divergence.
        let step = (1.0 - (mean / wanted).powi(2)) / 2.0 * mean / variance;
        if step != 0.0 && Wide::from_f64(step) < search.resolution() {
            search.add_digits();
        }
        factor = match (&below, &above) {
            (Some(below), Some(above)) => {
                let gap = BITS.div(&BITS.sub(above, below, Down), below, Down).to_wide(Down);
                if gap < search.resolution() {
                    if search.digits == MOST_DIGITS || undecided > MOST_UNDECIDED {
                        break;
                    }
                    search.add_digits();
                }
                let width = if gap < Wide::ONE { gap.approximate(0).ln_1p() } else { gap.add(Wide::ONE, Down).ln() };
                let must_bisect = (trial + 1).is_multiple_of(TRIALS_PER_BISECTION);
                let is_inside = step.abs() < LONGEST_STEP * width && step != 0.0 && !must_bisect;
                if is_inside { scaled(&factor, step) } else { scaled(below, width / 2.0) }
            }
            _ if step.abs() < stride && step != 0.0 && trial < MOST_ONE_SIDED_STEPS => scaled(&factor, step),
            _ if stride > EXTREME => break,
            _ => {
                stride *= 2.0;
                scaled(&factor, if mean < wanted { stride / 2.0 } else { -stride / 2.0 })
            }
        };
    }
    search.require_in_range()?;
    Err(Error::Undecided(format!(
        "no factor for a mean length of {wanted} was found within the work budget; try {}",
        more_effort()
    )))
}

/// Whether the grammar's expected length is the wanted one, to the digits asked for or those of `stats`.
pub(super) fn has_mean_length(grammar: &Grammar, wanted: f64, settings: Settings) -> Result<bool> {
    let tolerance = WRITTEN_UNITS * 0.1f64.powi(settings.digits.min(ESTIMATE_DIGITS) as i32 + 1);
    let length = TiltedLength::of(grammar, settings, None)?;
    Ok(length.is_near(wanted, tolerance))
}

/// `factor` · e^`logarithm`. Near 1 it adds the change, which keeps the digits of a tiny one.
fn scaled(factor: &Big, logarithm: f64) -> Big {
    let change = BITS.mul(factor, &Wide::from_f64(logarithm.exp_m1()).to_big(), Down);
    match logarithm {
        0.0..0.5 => BITS.add(factor, &change, Down),
        -0.5..0.0 => BITS.sub(factor, &change, Down),
        _ => BITS.mul(factor, &Wide::exp(logarithm).to_big(), Down),
    }
}

impl TiltedLength {
    const INFINITE: TiltedLength = TiltedLength { mean: f64::INFINITY, variance: f64::INFINITY, error: 0.0 };

    fn of(grammar: &Grammar, settings: Settings, tilt: Option<Rational>) -> Result<TiltedLength> {
        let mut distribution = Distribution::new(grammar, settings, Scope::Start, tilt)?;
        let (moments, start) =
            (moments(&mut distribution, WantedMoments::MeanLength)?, distribution.slot(grammar.start));
        let [mean, variance, error] =
            [moments.length[start], moments.variance[start], moments.error].map(|value| value.approximate(0));
        Ok(TiltedLength { mean, variance, error })
    }

    /// A mean that is itself less accurate than the tolerance need only be within its error, on either side.
    fn is_near(&self, wanted: f64, tolerance: f64) -> bool {
        (self.mean - wanted).abs() <= wanted * tolerance.max(2.0 * self.error)
    }
}

impl TiltSearch<'_> {
    /// The least relative change that the digits of a factor can follow.
    fn resolution(&self) -> Wide {
        Wide::power_of_ten(LAST_DIGITS - self.digits as i64, Down)
    }

    /// A rare symbol must come far closer to its divergence than the mean suggests.
    fn add_digits(&mut self) {
        self.digits = MOST_DIGITS.min(2 * self.digits);
    }

    fn spelled(&self, factor: &Big) -> Result<Rational> {
        Decimal::from_float(factor, self.digits, None).to_weight()
    }

    /// `None` if the work budget ran out.
    fn length(&self, factor: &Big) -> Result<Option<TiltedLength>> {
        match TiltedLength::of(self.grammar, self.settings.clone(), Some(self.spelled(factor)?)) {
            Err(Error::NoAnswer(_)) => Ok(Some(TiltedLength::INFINITE)),
            Err(Error::Undecided(_)) => Ok(None),
            length => length.map(Some),
        }
    }

    fn require_in_range(&self) -> Result<()> {
        let limit = |logarithm: f64| {
            self.length(&scaled(&Big::ONE, logarithm))
                .map(|length| length.unwrap_or(TiltedLength::INFINITE).mean.round())
        };
        let (least, most, wanted) = (limit(-EXTREME)?, limit(EXTREME)?, self.wanted);
        let range = match (least.is_finite(), most.is_finite()) {
            _ if (least < wanted && wanted < most) || (least == wanted && wanted == most) => return Ok(()),
            (false, _) => format!(
                "no tilt makes the total finite, because empty or unit rules diverge; {} reads the weights as counts",
                Setting::Normalize.on()
            ),
            _ if least == most => format!("every string has length {least}"),
            (_, false) => format!("it must be greater than {least}, the length of the shortest string"),
            (_, true) => format!(
                "it must lie strictly between {least} and {most}, the lengths of the shortest and the longest string"
            ),
        };
        Err(Error::NoAnswer(format!("a mean length of {wanted} cannot be reached: {range}")))
    }
}
