//! How many pairs, helices and loops an RNA grammar makes on average.

use super::census::StructureDistribution;
use crate::error::Result;
use crate::grammar::Grammar;
use crate::number::Round::Down;
use crate::number::{Arithmetic, Float, Wide, Word};
use crate::options::Options;
use crate::rna::census::{Helices, Loops};
use crate::rna::elements::{ClosedLoop, Element};

/// The expected number of each of the [`Elements`](crate::Elements) in one structure.
#[derive(Clone, Debug)]
pub struct ExpectedElements {
    pub(crate) counts: [(Element, Wide); Element::ALL.len()],
    /// How many digits of each are known.
    pub(crate) digits: usize,
}

impl ExpectedElements {
    /// `pairs`, `helices`, `hairpins`, `bulges`, `internal_loops` and `multiloops`, each with its expected number.
    pub fn counts(&self) -> impl ExactSizeIterator<Item = (&'static str, f64)> {
        self.counts.iter().map(|&(element, count)| (element.name(), count.approximate(0)))
    }

    pub(crate) fn of(structures: &StructureDistribution) -> Result<ExpectedElements> {
        let loops = structures.expected(&Loops { greatest_size: None })?;
        let count = |element: Element| {
            let counted = loops.counts.iter().filter(|((kind, _), _)| element.counts(*kind));
            (element, Word.sum(counted.map(|(_, &count)| count), Down))
        };
        Ok(ExpectedElements { counts: Element::ALL.map(count), digits: loops.digits })
    }
}

/// The expected number of helices and loops of each size, in one structure.
#[derive(Clone, Debug)]
pub struct ExpectedSizes {
    pub(crate) counts: Vec<(Element, usize, Wide)>,
    /// How many digits of each are known.
    pub(crate) digits: usize,
}

impl ExpectedSizes {
    /// An element, a size and their expected number, for all that the grammar makes.
    pub fn counts(&self) -> impl ExactSizeIterator<Item = (&'static str, usize, f64)> {
        self.counts.iter().map(|&(element, size, count)| (element.name(), size, count.approximate(0)))
    }

    pub(crate) fn of(structures: &StructureDistribution, greatest_size: usize) -> Result<ExpectedSizes> {
        let helices = structures.expected(&Helices { greatest_size })?;
        let loops = structures.expected(&Loops { greatest_size: Some(greatest_size) })?;
        let of_helices = helices.counts.iter().map(|(&size, &count)| (Element::Helices, size, count));
        let of_loops =
            loops.counts.iter().filter(|((kind, size), _)| *kind != ClosedLoop::Stack && *size <= greatest_size);
        let of_loops = of_loops.map(|(&(kind, size), &count)| (Element::Loops(kind), size, count));
        let counts = of_helices.chain(of_loops).filter(|(_, _, count)| !count.is_zero()).collect();
        Ok(ExpectedSizes { counts, digits: helices.digits.min(loops.digits) })
    }
}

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
        ExpectedElements::of(&StructureDistribution::new(self, length, options)?)
    }

    /// The same by size, up to `greatest`. That of a helix is its number of pairs, and that of a loop its unpaired bases.
    /// At one length, the time grows with the squares of both numbers.
    ///
    /// ```
    /// use scfgkit::{Grammar, Options};
    ///
    /// let grammar: Grammar = "%alphabet rna\nS -> ('g' S 'c') [0.75] | ('g' 'a' 'c') [0.25]".parse()?;
    /// let sizes = grammar.element_sizes(None, 10, &Options::new())?;
    /// let (_, _, count) = sizes.counts().find(|&(name, size, _)| (name, size) == ("helices", 2)).unwrap();
    /// assert!((count - 0.75 * 0.25).abs() < 1e-12);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn element_sizes(&self, length: Option<usize>, greatest: usize, options: &Options) -> Result<ExpectedSizes> {
        ExpectedSizes::of(&StructureDistribution::new(self, length, options)?, greatest.min(length.unwrap_or(greatest)))
    }
}
