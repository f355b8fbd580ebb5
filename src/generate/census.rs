//! The expected number of each feature of a structure, among all sequences or those of one length.

use std::collections::BTreeMap;

use super::distribution::{Distribution, Scope};
use crate::chart::LengthTable;
use crate::error::{Error, Result};
use crate::grammar::Grammar;
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, ESTIMATE_DIGITS, Float, Wide, Word};
use crate::options::Options;
use crate::remedy::more_effort;
use crate::rna::census::StructureCensus;
use crate::solve::{FixedPoint, Settings};
use crate::system::Decomposition;
use crate::transform::{Binarized, CensusGrammar};

/// The size of a counting grammar, at the usual effort.
const MOST_PIECES: f64 = 5e6;

/// Features that never occur may be absent.
pub(crate) struct ExpectedFeatures<F> {
    pub counts: BTreeMap<F, Wide>,
    /// How many digits of each are known.
    pub digits: usize,
}

/// An RNA grammar whose structures have a distribution.
pub(crate) struct StructureDistribution {
    binarized: Binarized,
    length: Option<usize>,
    settings: Settings,
}

impl StructureDistribution {
    pub fn new(grammar: &Grammar, length: Option<usize>, options: &Options) -> Result<StructureDistribution> {
        if !grammar.is_rna() {
            return Err(Error::Refused(
                "elements are those of RNA structures, and this grammar has no line `%alphabet rna`".into(),
            ));
        }
        let settings = options.settings()?;
        // It refuses a divergent grammar and an empty language.
        Distribution::new(grammar, settings.clone(), Scope::Start, None)?;
        Ok(StructureDistribution { binarized: Binarized::for_charts(grammar), length, settings })
    }

    pub fn with_share_of_effort(mut self, share: f64) -> StructureDistribution {
        self.settings.effort *= share;
        self
    }

    pub fn expected<C: StructureCensus>(&self, census: &C) -> Result<ExpectedFeatures<C::Feature>> {
        let most_pieces = (MOST_PIECES * self.settings.effort).min(f64::from(u32::MAX) / 16.0) as usize;
        let counting = self.binarized.with_census(census, most_pieces).ok_or_else(|| {
            Error::Undecided(format!(
                "the grammar is too large to count its elements within the work budget; try {}",
                more_effort()
            ))
        })?;
        match self.length {
            Some(length) => self.at_length(counting, length),
            None => self.in_all(counting),
        }
    }

    fn at_length<F: Ord>(&self, counting: CensusGrammar<F>, length: usize) -> Result<ExpectedFeatures<F>> {
        let table = LengthTable::new(&counting.binarized, length, self.settings.clone())?;
        let total = table.get(self.binarized.start, length);
        if total.is_zero() {
            return Err(Error::NoAnswer(format!("the grammar derives no sequence of length {length}")));
        }
        let together = |[outside, inside]: [usize; 2]| {
            Word.sum(
                (0..=length).map(|part| table.get(outside, part).mul(table.get(inside, length - part), Down)),
                Down,
            )
        };
        Ok(ExpectedFeatures::new(counting.features, together, total, table.error(length)))
    }

    fn in_all<F: Ord>(&self, counting: CensusGrammar<F>) -> Result<ExpectedFeatures<F>> {
        let (decomposition, start) = (Decomposition::new(counting.binarized.system(|_| true)), self.binarized.start);
        let wanted = counting.features.values().flatten().flatten().chain([&start]);
        let slots: Vec<_> = wanted.map(|&head| decomposition.slot(head)).collect();
        let used = decomposition.used_by(slots.iter().copied());
        let mut fixed = FixedPoint::new(decomposition, Some(&used), self.settings.clone())?;
        if !fixed.reach_digits(slots.clone())? {
            let remedy = more_effort();
            return Err(Error::Undecided(format!(
                "the work budget ran out before the elements were counted; try {remedy}"
            )));
        }
        let finite: Vec<_> = slots.into_iter().filter(|&slot| !fixed.is_infinite(slot)).collect();
        fixed.sharpen(finite.clone(), ESTIMATE_DIGITS + 1)?;
        let error = finite.iter().map(|&slot| fixed.value_error(Word, slot)).fold(Wide::ZERO, Wide::max);
        let weight = |head: usize| match fixed.decomposition.slot(head) {
            slot if fixed.is_infinite(slot) => Wide::INFINITY,
            slot => fixed.value(Word, slot),
        };
        let together = |[outside, inside]: [usize; 2]| weight(outside).mul(weight(inside), Down);
        Ok(ExpectedFeatures::new(counting.features, together, weight(start), error))
    }
}

impl<F: Ord> ExpectedFeatures<F> {
    /// `error` is the relative one of any nonterminal's weight. A count is made of three of those.
    fn new(
        features: BTreeMap<F, Vec<[usize; 2]>>,
        together: impl Fn([usize; 2]) -> Wide,
        total: Wide,
        error: Wide,
    ) -> Self {
        let count = |ways: Vec<_>| Word.sum(ways.into_iter().map(&together), Down).div(total, Down);
        ExpectedFeatures {
            counts: features.into_iter().map(|(feature, ways)| (feature, count(ways))).collect(),
            digits: error.mul(Wide::from_count(3), Up).known_digits(ESTIMATE_DIGITS).max(1),
        }
    }
}
