//! What every writer works with: refusals with a reason, weights, and lines.

use std::io::{BufWriter, Write};

use super::text::{is_blank, trim};
use crate::error::{Error, Result, shown};
use crate::grammar::{Grammar, Role, Rule};
use crate::number::{Decimal, Rational};
use crate::parallel;

pub(crate) struct FormatOutput<'a> {
    format: &'static str,
    sink: BufWriter<&'a mut dyn Write>,
    notes: Vec<String>,
}

impl FormatOutput<'_> {
    /// Lets `write` write a grammar in the named format, and returns its notes.
    pub(super) fn run(
        format: &'static str,
        sink: &mut dyn Write,
        write: impl FnOnce(&mut FormatOutput) -> Result<()>,
    ) -> Result<Vec<String>> {
        let mut output = FormatOutput { format, sink: BufWriter::new(sink), notes: Vec::new() };
        if let Err(error) = write(&mut output) {
            // Dropping the buffer whole would write the start of a grammar that was refused.
            _ = output.sink.into_parts();
            return Err(error);
        }
        output.sink.flush()?;
        Ok(output.notes)
    }

    pub(super) fn sink(&mut self) -> impl Write {
        &mut self.sink
    }

    pub(super) fn text(&mut self, text: &str) -> Result<()> {
        Ok(self.sink.write_all(text.as_bytes())?)
    }

    /// Writes one line for each rule.
    pub(super) fn rules<'a>(
        &mut self,
        grammar: &Grammar,
        mut rules: impl Iterator<Item = Rule<'a>>,
        line: impl Fn(&mut String, Rule) -> Result<()> + Sync,
    ) -> Result<()> {
        if self.format != "nltk"
            && grammar.rules().any(|rule| rule.items().iter().any(|item| item.role() == Role::Opening))
        {
            self.notes
                .push(format!("{} has no base pairs, so their bases are written as plain terminals", self.format));
        }
        loop {
            let batch: Vec<Rule> = rules.by_ref().take(1 << 16).collect();
            if batch.is_empty() {
                return Ok(());
            }
            let texts = parallel::each(batch.chunks(1 << 12).collect(), 8 * batch.len(), |rules| {
                rules.iter().try_fold(String::new(), |mut text, &rule| line(&mut text, rule).map(|()| text + "\n"))
            });
            texts.into_iter().try_for_each(|text| self.text(&text?))?;
        }
    }

    pub(super) fn start_first(grammar: &Grammar) -> impl Iterator<Item = Rule<'_>> {
        grammar.rules_of(grammar.start).chain(grammar.rules().filter(|rule| rule.head != grammar.start))
    }

    /// The weight as a decimal or a fraction, if that is within the limits of reading.
    pub(super) fn exact(weight: &Rational) -> Result<String> {
        let text = weight.spelling();
        if weight.bits() < 8_000 || text.parse::<Rational>().is_ok() {
            return Ok(text);
        }
        let fraction = weight.to_string();
        fraction
            .parse::<Rational>()
            .map(|_| fraction)
            .map_err(|error| Error::Refused(format!("the weight {} cannot be written: it {error}", shown(&text))))
    }

    /// The weight for a format without fractions.
    pub(super) fn decimal(weight: &Rational) -> Result<Decimal> {
        let decimal = weight.to_decimal().expect("fractions are rounded before a writer without them runs");
        let text = decimal.to_string();
        let refusal = |error| Error::Refused(format!("the weight {} cannot be written: it {error}", shown(&text)));
        text.parse::<Rational>().map(|_| decimal).map_err(refusal)
    }

    /// Adds a note that begins with the format's name.
    pub(super) fn note(&mut self, note: String) {
        self.notes.push(format!("{} {note}", self.format));
    }

    pub(super) fn cannot_hold(&self, what: &str, reason: &str) -> Error {
        Error::Refused(format!("{} cannot hold {what}: {reason}", self.format))
    }

    pub(super) fn require_rules(&self, grammar: &Grammar, fault: impl Fn(Rule) -> Option<String>) -> Result<()> {
        grammar.rules().try_for_each(|rule| {
            fault(rule).map_or(Ok(()), |reason| {
                Err(self.cannot_hold(&format!("the rule {}", shown(&rule.to_string())), &reason))
            })
        })
    }

    pub(super) fn require_rules_for_all_nonterminals(&self, grammar: &Grammar) -> Result<()> {
        let mut names = grammar.nonterminals().enumerate();
        names.find(|&(head, _)| !grammar.has_rules(head)).map_or(Ok(()), |(_, name)| {
            Err(self
                .cannot_hold(&format!("the nonterminal `{}`", shown(name)), "there a symbol without rules is a word"))
        })
    }
}

/// A format whose start symbol has a fixed name gets a rule from that name to ours.
/// A comment marks the rule, so that reading gives back the grammar without it.
pub(super) struct StartRule {
    pub symbol: &'static str,
    /// The rule, up to its right side.
    pub front: &'static str,
}

impl StartRule {
    const COMMENT: &str = "# The next rule only names the start symbol.\n";

    pub fn write(&self, start: &str, output: &mut FormatOutput) -> Result<()> {
        if start == self.symbol {
            return Ok(());
        }
        output.note(format!("starts at {}, so a first rule leads from there to {}", self.symbol, shown(start)));
        output.text(&format!("{}{}{start}\n", StartRule::COMMENT, self.front))
    }

    /// The start symbol of a marked rule, and the text after that rule.
    pub fn read<'a>(&self, text: &'a str) -> Option<(&'a str, &'a str)> {
        let (start, rest) = text.strip_prefix(StartRule::COMMENT)?.strip_prefix(self.front)?.split_once('\n')?;
        Some((trim(start), rest)).filter(|(start, _)| !start.contains(is_blank))
    }
}
