//! What `check` says of a grammar before and after its weights were rounded.

use crate::error::{Error, Result, shown};
use crate::grammar::Grammar;
use crate::number::Round::{Down, Up};
use crate::number::{Rational, Wide};
use crate::options::Options;
use crate::proof::Verdict;
use crate::remedy::{Setting, Task};
use crate::solve::{FixedPoint, Judged, Settings};

/// A change of Z within this many digits is worth a note.
const NOTED_DIGITS: usize = 6;
/// Nobody asked for this verdict, so it gets only a share of the effort.
const EFFORT_SHARE: f64 = 0.25;

pub(super) struct JudgedStart {
    judged: Judged,
    /// The slot of the start symbol, and its name.
    start: usize,
    name: String,
    pub verdict: Verdict,
    pub is_rounded: bool,
}

impl JudgedStart {
    pub fn of(grammar: &Grammar, options: &Options) -> Result<JudgedStart> {
        let asked = options.settings()?;
        let settings = Settings { digits: NOTED_DIGITS + 1, effort: EFFORT_SHARE * asked.effort, ..asked };
        let judged = Judged::new(grammar, options, settings, true)?;
        let start = judged.fixed.decomposition.slot(grammar.start);
        let (verdict, is_rounded) = judged.verdict(start);
        Ok(JudgedStart { judged, start, name: shown(grammar.start()).to_string(), verdict, is_rounded })
    }

    pub fn fixed(&self) -> &FixedPoint {
        &self.judged.fixed
    }

    /// Whether a component that the start uses is proved critical.
    pub fn is_critical(&self) -> bool {
        let used = self.fixed().decomposition.used_by([self.start]);
        (0..used.len()).any(|slot| used[slot] && self.fixed().is_critical(slot))
    }

    /// How this differs from the outcome of the source, as the end of "the result is".
    pub fn change_from(&self, source: &JudgedStart) -> Option<String> {
        let keeps_verdict = self.verdict == source.verdict && self.is_rounded <= source.is_rounded;
        if source.verdict == Verdict::Undecided || keeps_verdict && !self.exceeds(source) && !source.exceeds(self) {
            return None;
        }
        Some(format!("{}, while the source is {}", self.describe(), source.describe()))
    }

    /// Whether Z is proved to be larger than the other's, within the digits that are noted.
    fn exceeds(&self, other: &JudgedStart) -> bool {
        let most = other.fixed().wide(other.start, Up);
        let margin = most.mul(Wide::power_of_ten(-(NOTED_DIGITS as i64), Up), Up);
        self.fixed().wide(self.start, Down) > most.add(margin, Up)
    }

    fn describe(&self) -> String {
        let (fixed, name) = (self.fixed(), &self.name);
        let z = fixed.decimal(self.start, NOTED_DIGITS, None).to_string();
        match self.verdict {
            Verdict::Consistent if self.is_rounded => "consistent up to rounding".into(),
            Verdict::Inconsistent if z == "1" => {
                let is_below = fixed.compare(self.start, &Rational::ONE).is_some_and(|order| order.is_lt());
                format!("inconsistent (Z of {name} is just {} 1)", if is_below { "below" } else { "above" })
            }
            Verdict::Inconsistent if fixed.has_digits(self.start) => format!("inconsistent (Z of {name} is {z})"),
            verdict => verdict.to_string(),
        }
    }
}

pub(crate) fn empty_language(grammar: &Grammar) -> Error {
    Error::NoAnswer(format!(
        "the language is empty: {} has no finite derivation; {check_task} names the cause",
        shown(grammar.start()),
        check_task = Task::Check
    ))
}

pub(crate) fn divergent(grammar: &Grammar) -> Error {
    let way_out = format!(
        "{} reads the weights as counts, and {} tilts them to a finite total",
        Setting::Normalize.on(),
        Task::Normalize.with(Setting::MeanLength.number("L"))
    );
    Error::NoAnswer(format!(
        "the grammar is divergent: {} has infinite total weight, so there is no distribution; {way_out}",
        shown(grammar.start())
    ))
}
