//! Writes a grammar, and checks it in the form in which it is written.

use std::io::Write;

use crate::error::{Result, counted};
use crate::formats::{Writer, checkpoint};
use crate::grammar::Grammar;
use crate::number::EXTRA_DIGITS;
use crate::options::Options;
use crate::transform::InDecimals;

/// Enough for the double that the other tools read a weight into.
const LEAST_DIGITS: usize = 17;

impl Grammar {
    /// Writes the grammar as `nltk` (our own notation), `nltk-strict`, `csv`, `json`, `johnson`, `jhu`,
    /// `genlm`, `equations` or `dot`, or the tables of a TORNADO grammar as `param`.
    /// What the format cannot hold is [`Error::Refused`](crate::Error::Refused).
    ///
    /// Returns notes on anything that had to be spelled differently. Where a format has no fractions,
    /// they are rounded so that the verdict stays the same, or else a note says what it became.
    ///
    /// ```
    /// let grammar: scfgkit::Grammar = "S -> S S [0.4] | 'a' [0.5] | 'b' [0.1]".parse()?;
    /// let mut text = Vec::new();
    /// grammar.write("equations", &mut text)?;
    /// assert_eq!(text, b"S = 0.4 S^2 + 0.6\n");
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn write(&self, format: &str, sink: impl Write) -> Result<Vec<String>> {
        self.write_with(format, sink, &Options::new())
    }

    /// Writes our notation, with a last line from which a training goes on as the same model.
    pub(crate) fn write_checkpoint(&self, mut sink: impl Write) -> Result<()> {
        Writer::named("nltk")?.run(self, &mut sink)?;
        Ok(sink.write_all(checkpoint::line(self).unwrap_or_default().as_bytes())?)
    }

    pub(crate) fn write_with(&self, format: &str, mut sink: impl Write, options: &Options) -> Result<Vec<String>> {
        let writer = Writer::named(format)?;
        let rounded = match writer.has_fractions {
            true => None,
            false => self.in_decimals(LEAST_DIGITS.max(options.settings()?.digits + EXTRA_DIGITS), options)?,
        };
        let mut notes = writer.run(rounded.as_ref().map_or(self, |rounded| &rounded.grammar), &mut sink)?;
        if let Some(InDecimals { grammar, significant, change }) = rounded {
            let changed = self.weights.iter().zip(&grammar.weights).filter(|(before, after)| before != after);
            let weights = counted(changed.count(), "weight");
            notes.push(format!("{format} has no fractions, so {weights} had to be rounded to {significant} digits"));
            notes.extend(change.map(|change| format!("as written, the grammar is {change}")));
        }
        let has_directives = self.about.annotation.is_some() || self.about.word_classes.is_some();
        if has_directives && !matches!(format, "nltk" | "json" | "dot" | "equations") {
            notes.push(format!("{format} has no directives, so it keeps no labels and no reading of unknown words"));
        }
        if self.about.parameters.is_some() && !matches!(format, "param" | "dot" | "equations") {
            let cause = "this file has one weight for each rule, so the rules no longer share their tables";
            notes.push(if self.has_parameter_file() {
                format!("{cause}; a .param file keeps them")
            } else {
                cause.into()
            });
        }
        if self.is_automaton() && format != "dot" {
            notes.push("this is the automaton's system: it has the same solution, but a proof of termination may need the automaton itself".into());
        }
        Ok(notes)
    }
}
