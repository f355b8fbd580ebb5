//! The partition function of every nonterminal.

use super::Value;
use crate::error::Result;
use crate::grammar::{Grammar, Listing};
use crate::number::Rational;
use crate::options::Options;
use crate::proof::Verdict;
use crate::remedy::more_effort;
use crate::solve::Judged;

/// Z and the verdict of every nonterminal of a grammar.
#[derive(Debug)]
pub struct Solution<'a> {
    pub(crate) grammar: &'a Grammar,
    pub(crate) judged: Judged,
    reachable: Vec<bool>,
    pub(crate) listing: Listing,
}

/// One nonterminal of a [`Solution`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Entry<'a> {
    /// Its name.
    pub nonterminal: &'a str,
    /// Its partition function.
    pub value: Value,
    /// The verdict of the grammar that starts here.
    pub verdict: Verdict,
    /// The sum of its rules' weights.
    pub rule_sum: Rational,
    /// Whether positive weights lead to it from the start symbol.
    pub reachable: bool,
    /// Whether it is consistent only up to the rounding of the weights.
    pub rounded: bool,
}

impl Grammar {
    /// Proves bounds on the partition function of every nonterminal.
    ///
    /// ```
    /// use scfgkit::{Grammar, Options, Verdict};
    ///
    /// let grammar: Grammar = "S -> A A [1]\nA -> 'a' [0.5]".parse()?;
    /// let solution = grammar.solve(&Options::new())?;
    /// let start = solution.get("S").unwrap();
    /// assert_eq!((start.value.z().to_f64(), start.verdict), (0.25, Verdict::Inconsistent));
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn solve(&self, options: &Options) -> Result<Solution<'_>> {
        self.solve_keeping(options, false)
    }

    pub(crate) fn solve_keeping(&self, options: &Options, keep_evidence: bool) -> Result<Solution<'_>> {
        let settings = crate::solve::Settings { keep_evidence, ..options.settings()? };
        let judged = Judged::new(self, options, settings, false)?;
        Ok(Solution { grammar: self, reachable: judged.reachable(self), judged, listing: self.listing() })
    }
}

impl<'a> Solution<'a> {
    /// All nonterminals, the start symbol first.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = Entry<'a>> {
        self.listing.iter().map(|nonterminal| self.entry(nonterminal))
    }

    /// The nonterminal of this name. It takes time in proportion to their number.
    pub fn get(&self, nonterminal: &str) -> Option<Entry<'a>> {
        self.grammar.nonterminals.find(nonterminal).map(|variable| self.entry(variable))
    }

    /// Whether all bounds agree to the digits that were asked for.
    pub fn has_digits(&self) -> bool {
        let slots = self.grammar.nonterminals.len();
        crate::parallel::all(0..slots, 4 * slots, |slot| self.judged.fixed.prints_its_digits(slot))
    }

    /// What to say if some digits are missing.
    pub(crate) fn note(&self) -> Option<String> {
        let note = match self.judged.is_tied() {
            true => {
                "not all digits are proved: the bounds hold, but more precision did not bring them together, and no exact rule applies".into()
            }
            false => {
                format!(
                    "the work budget ran out before all digits were proved; the bounds hold, and {} works longer",
                    more_effort()
                )
            }
        };
        (!self.has_digits()).then_some(note)
    }

    #[inline]
    pub(crate) fn entry(&self, variable: usize) -> Entry<'a> {
        let slot = self.judged.fixed.decomposition.slot(variable);
        let (verdict, rounded) = self.judged.verdict(slot);
        Entry {
            nonterminal: self.grammar.nonterminals.get(variable),
            value: Value::new(&self.judged.fixed, slot, verdict != Verdict::Undecided),
            verdict,
            rule_sum: self.grammar.rule_sum(variable).total(),
            reachable: self.reachable[variable],
            rounded,
        }
    }
}
