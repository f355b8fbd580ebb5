//! Finds the factor on every terminal that gives a wanted expected length.
//!
//! The expected length rises with the factor t, and its derivative in ln t is the variance.
//! Where Z becomes infinite, the expected length does so just before.

use super::distribution::{Distribution, Scope, empty_language};
use super::moments::Moments;
use crate::number::Round::Down;
use crate::number::{Arithmetic, Big, Bits, Decimal, Float, Wide};
use crate::solve::Settings;
use crate::{Error, Grammar, Rational, Result};

const LONGEST: f64 = 1e15;
/// No logarithm of a factor is tried beyond this.
const EXTREME: f64 = 200_000.0;
const ACCURACY: f64 = 1e-11;
const MOST_TRIALS: usize = 400;
const BITS: Bits = Bits(256);

struct Search<'a> {
    grammar: &'a Grammar,
    settings: Settings,
    wanted: f64,
}

/// The factor, or `None` if the grammar has that expected length as it is.
pub(super) fn find(grammar: &Grammar, wanted: f64, settings: &Settings) -> Result<Option<Rational>> {
    if !(0.0..=LONGEST).contains(&wanted) {
        return Err(Error::Refused(format!("a mean length is a number from 0 to 1e15, and {wanted} is not")));
    }
    if !crate::system::Decomposition::new(grammar.system()).is_productive(grammar.start) {
        return Err(empty_language(grammar));
    }
    let search = Search {
        grammar,
        settings: Settings { digits: 12, effort: settings.effort / 4.0, ..settings.clone() },
        wanted,
    };
    let (mut below, mut above, mut factor) = (None::<Big>, None::<Big>, Big::ONE);
    let (mut stride, mut is_in_range, mut best) = (1.0, false, (f64::INFINITY, Big::ONE));
    for trial in 0..MOST_TRIALS {
        let (mean, variance) = search.moments(&factor)?;
        let error = (mean - wanted).abs() / wanted.max(f64::MIN_POSITIVE);
        if !is_in_range && (stride > 16.0 || (error <= ACCURACY && variance < 1e-6)) {
            search.require_in_range()?;
            is_in_range = true;
        }
        if error <= ACCURACY {
            return (trial > 0).then(|| search.spelled(&factor)).transpose();
        } else if error < best.0 {
            best = (error, factor.clone());
        }
        *(if mean < wanted { &mut below } else { &mut above }) = Some(factor.clone());
        // Newton's step on 1 / mean², which is nearly linear close to the point of divergence.
        let step = (1.0 - (mean / wanted).powi(2)) / 2.0 * mean / variance;
        factor = match (&below, &above) {
            (Some(below), Some(above)) => {
                let gap = BITS.div(&BITS.sub(above, below, Down), below, Down).to_wide(Down);
                if gap < Wide::power_of_ten(2 - search.digits() as i64, Down) {
                    break;
                }
                let width = if gap < Wide::ONE { gap.approximate(0).ln_1p() } else { gap.add(Wide::ONE, Down).ln() };
                let is_inside = step.abs() < 0.9 * width && step != 0.0 && trial % 8 != 7;
                if is_inside { scaled(&factor, step) } else { scaled(below, width / 2.0) }
            }
            _ if step.abs() < stride && step != 0.0 && trial < 40 => scaled(&factor, step),
            _ if stride > EXTREME => break,
            _ => {
                stride *= 2.0;
                scaled(&factor, if mean < wanted { stride / 2.0 } else { -stride / 2.0 })
            }
        };
    }
    if best.0 < 1e-8 {
        return search.spelled(&best.1).map(Some);
    }
    search.require_in_range()?;
    Err(Error::Undecided(format!(
        "no factor for a mean length of {wanted} was found within the work budget; try --effort 10"
    )))
}

/// `factor` · e^`logarithm`.
fn scaled(factor: &Big, logarithm: f64) -> Big {
    let change = BITS.mul(factor, &Wide::from_f64(logarithm.exp_m1()).to_big(), Down);
    match logarithm {
        0.0..0.5 => BITS.add(factor, &change, Down),
        -0.5..0.0 => BITS.sub(factor, &change, Down),
        _ => BITS.mul(factor, &Wide::exp(logarithm).to_big(), Down),
    }
}

impl Search<'_> {
    /// The point of divergence is about 1 / length² away.
    fn digits(&self) -> usize {
        15 + (2.0 * self.wanted.log10()).max(0.0) as usize
    }

    fn spelled(&self, factor: &Big) -> Result<Rational> {
        Decimal::from_float(factor, self.digits(), None).to_weight()
    }

    /// The mean and variance of the length, which are infinite where Z is not proved finite.
    fn moments(&self, factor: &Big) -> Result<(f64, f64)> {
        let distribution =
            Distribution::new(self.grammar, self.settings.clone(), Scope::Start, Some(self.spelled(factor)?));
        match distribution
            .and_then(|mut distribution| Ok((Moments::new(&mut distribution)?, distribution.slot(self.grammar.start))))
        {
            Ok((moments, start)) => Ok((moments.length[start].approximate(0), moments.variance[start].approximate(0))),
            Err(Error::NoAnswer(_) | Error::Undecided(_)) => Ok((f64::INFINITY, f64::INFINITY)),
            Err(error) => Err(error),
        }
    }

    fn require_in_range(&self) -> Result<()> {
        let limit = |logarithm: f64| self.moments(&scaled(&Big::ONE, logarithm)).map(|moments| moments.0.round());
        let (least, most, wanted) = (limit(-EXTREME)?, limit(EXTREME)?, self.wanted);
        let range = match (least.is_finite(), most.is_finite()) {
            _ if (least < wanted && wanted < most) || (least == wanted && wanted == most) => return Ok(()),
            (false, _) => "no tilt makes the total finite, because empty or unit rules diverge; --normalize reads the weights as counts".into(),
            _ if least == most => format!("every string has length {least}"),
            (_, false) => format!("it must be greater than {least}, the length of the shortest string"),
            (_, true) => format!("it must lie strictly between {least} and {most}, the lengths of the shortest and the longest string"),
        };
        Err(Error::NoAnswer(format!("a mean length of {wanted} cannot be reached: {range}")))
    }
}
