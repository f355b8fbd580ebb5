//! How many pairs, helices and loops an RNA grammar makes on average.

use super::distribution::{Distribution, Scope};
use crate::chart::LengthTable;
use crate::error::{Error, Result};
use crate::grammar::Grammar;
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, ESTIMATE_DIGITS, Float, Wide, Word};
use crate::options::Options;
use crate::remedy::more_effort;
use crate::solve::{FixedPoint, Settings};
use crate::system::Decomposition;
use crate::transform::{Binarized, ClosedLoop};

/// Each element with the loops that it counts. A helix ends in a loop that is no stack.
const ELEMENTS: [(&str, &[ClosedLoop]); 6] = {
    use ClosedLoop::*;
    [
        ("pairs", &[Stack, Hairpin, Bulge, Internal, Multi]),
        ("helices", &[Hairpin, Bulge, Internal, Multi]),
        ("hairpins", &[Hairpin]),
        ("bulges", &[Bulge]),
        ("internal_loops", &[Internal]),
        ("multiloops", &[Multi]),
    ]
};

/// The expected number of each of the [`Elements`](crate::Elements) in one structure.
#[derive(Clone, Debug)]
pub struct ExpectedElements {
    pub(crate) counts: [(&'static str, Wide); ELEMENTS.len()],
    /// How many digits of each are known.
    pub(crate) digits: usize,
}

impl ExpectedElements {
    /// `pairs`, `helices`, `hairpins`, `bulges`, `internal_loops` and `multiloops`, each with its expected number.
    pub fn counts(&self) -> impl ExactSizeIterator<Item = (&'static str, f64)> {
        self.counts.iter().map(|&(name, count)| (name, count.approximate(0)))
    }
}

/// The weights of some nonterminals, and their relative error.
type Weights = (Vec<Wide>, Wide);

impl Grammar {
    /// The expected elements of the structures of an RNA grammar: among all that it derives, or those of one length.
    ///
    /// ```
    /// use scfgkit::{Grammar, Options};
    ///
    /// let grammar: Grammar = "%alphabet rna\nS -> 'a' S [0.5] | ('g' S 'c') S [0.25] | [0.25]".parse()?;
    /// let (name, count) = grammar.elements(Some(3), &Options::new())?.counts().next().unwrap();
    /// assert!(name == "pairs" && (count - 3.0 / 7.0).abs() < 1e-12);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn elements(&self, length: Option<usize>, options: &Options) -> Result<ExpectedElements> {
        if !self.is_rna() {
            return Err(Error::Refused(
                "elements are those of RNA structures, and this grammar has no line `%alphabet rna`".into(),
            ));
        }
        let settings = options.settings()?;
        // It refuses a divergent grammar and an empty language.
        Distribution::new(self, settings.clone(), Scope::Start, None)?;
        let (counting, starts) = Binarized::for_charts(self).with_loops_counted();
        let wanted: Vec<_> = starts.iter().map(|start| start.1).chain([self.start]).collect();
        let (weights, error) = match length {
            Some(length) => at_length(&counting, &wanted, length, settings)?,
            None => in_all(&counting, &wanted, settings)?,
        };
        let total = weights[starts.len()];
        if let Some(length) = length.filter(|_| total.is_zero()) {
            return Err(Error::NoAnswer(format!("the grammar derives no sequence of length {length}")));
        }
        let expected = |(name, loops): (&'static str, &[ClosedLoop])| {
            let counted = starts.iter().zip(&weights).filter(|((kind, _), _)| loops.contains(kind));
            (name, Word.sum(counted.map(|(_, &weight)| weight), Down).div(total, Down))
        };
        Ok(ExpectedElements {
            counts: ELEMENTS.map(expected),
            digits: error.add(error, Up).known_digits(ESTIMATE_DIGITS).max(1),
        })
    }
}

fn at_length(counting: &Binarized, wanted: &[usize], length: usize, settings: Settings) -> Result<Weights> {
    let table = LengthTable::new(counting, length, settings)?;
    Ok((wanted.iter().map(|&head| table.get(head, length)).collect(), table.error(length)))
}

fn in_all(counting: &Binarized, wanted: &[usize], settings: Settings) -> Result<Weights> {
    let decomposition = Decomposition::new(counting.system(|_| true));
    let slots: Vec<_> = wanted.iter().map(|&head| decomposition.slot(head)).collect();
    let used = decomposition.used_by(slots.iter().copied());
    let mut fixed = FixedPoint::new(decomposition, Some(&used), settings)?;
    if !fixed.reach_digits(slots.clone())? {
        return Err(Error::Undecided(format!(
            "the work budget ran out before the elements were counted; try {}",
            more_effort()
        )));
    }
    let finite: Vec<_> = slots.iter().copied().filter(|&slot| !fixed.is_infinite(slot)).collect();
    fixed.sharpen(finite.clone(), ESTIMATE_DIGITS + 1)?;
    let error = finite.iter().map(|&slot| fixed.value_error(Word, slot)).fold(Wide::ZERO, Wide::max);
    let weight = |&slot: &usize| if fixed.is_infinite(slot) { Wide::INFINITY } else { fixed.value(Word, slot) };
    Ok((slots.iter().map(weight).collect(), error))
}
