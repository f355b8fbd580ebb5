//! What every writer works with: refusals with a reason, weights, and lines.

use std::collections::HashSet;
use std::io::{BufWriter, Write};

use super::models::{dot, equations};
use super::nlp::{genlm, jhu, johnson, nltk_strict, notation, table};
use super::text::{is_blank, trim};
use crate::error::{counted, shown};
use crate::grammar::{Builder, Role};
use crate::{Decimal, Error, Grammar, Rational, Result, Rule, parallel};

type Writer = fn(&Grammar, &mut Output) -> Result<()>;

pub(crate) const WRITERS: &[(&str, Writer)] = &[
    ("nltk", notation::write),
    ("nltk-strict", nltk_strict::write),
    ("csv", table::write),
    ("johnson", johnson::write),
    ("jhu", jhu::write),
    ("genlm", genlm::write),
    ("equations", equations::write),
    ("dot", dot::write),
];

/// Enough for the double that the other tools read a weight into.
const ROUNDED_DIGITS: usize = 17;

impl Grammar {
    /// Writes the grammar as `nltk` (our own notation), `nltk-strict`, `csv`, `johnson`, `jhu`,
    /// `genlm`, `equations` or `dot`. What the format cannot hold is [`Error::Refused`].
    ///
    /// Returns notes on anything that had to be spelled differently.
    ///
    /// ```
    /// let grammar: scfgkit::Grammar = "S -> S S [0.4] | 'a' [0.5] | 'b' [0.1]".parse()?;
    /// let mut text = Vec::new();
    /// grammar.write("equations", &mut text)?;
    /// assert_eq!(text, b"S = 0.4 S^2 + 0.6\n");
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn write(&self, format: &str, mut sink: impl Write) -> Result<Vec<String>> {
        let known = || WRITERS.iter().map(|writer| writer.0).collect::<Vec<_>>().join(", ");
        let writer = WRITERS.iter().find(|writer| writer.0 == format);
        let (format, write) =
            writer.ok_or_else(|| Error::Refused(format!("`{format}` cannot be written; these can: {}", known())))?;
        let mut output = Output { format, sink: BufWriter::new(&mut sink), notes: Vec::new() };
        if let Err(error) = write(self, &mut output) {
            // Dropping the buffer whole would write the start of a grammar that was refused.
            _ = output.sink.into_parts();
            return Err(error);
        }
        output.sink.flush()?;
        if self.is_automaton() && *format != "dot" {
            output.notes.push("this is the automaton's system: it has the same solution, but a proof of termination may need the automaton itself".into());
        }
        Ok(output.notes)
    }
}

pub(crate) struct Output<'a> {
    format: &'static str,
    sink: BufWriter<&'a mut dyn Write>,
    notes: Vec<String>,
}

impl Output<'_> {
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

    /// Spells weights for a format without fractions, with a note if that rounds any.
    pub(super) fn decimals(&mut self, grammar: &Grammar) -> impl Fn(&Rational) -> Result<Decimal> + use<> {
        if let rounded @ 1.. = grammar.weights.iter().filter(|weight| weight.to_decimal().is_none()).count() {
            let rounded = counted(rounded, "weight");
            self.notes.push(format!(
                "{} has no fractions, so {rounded} had to be rounded to {ROUNDED_DIGITS} digits",
                self.format
            ));
        }
        |weight| {
            let decimal = weight.to_decimal().unwrap_or_else(|| Decimal::from_rational(weight, ROUNDED_DIGITS, None));
            match decimal.to_string().parse::<Rational>() {
                Ok(_) => Ok(decimal),
                Err(error) => Err(Error::Refused(format!(
                    "the weight {} cannot be written: it {error}",
                    shown(&decimal.to_string())
                ))),
            }
        }
    }

    pub(super) fn cannot_hold(&self, what: &str, reason: &str) -> Error {
        Error::Refused(format!("{} cannot hold {what}: {reason}", self.format))
    }

    /// `fault` takes a name and whether it is a terminal, and says why it cannot be written.
    pub(super) fn require_names(
        &self,
        grammar: &Grammar,
        fault: impl Fn(&str, bool) -> Option<&'static str>,
    ) -> Result<()> {
        let mut names =
            grammar.nonterminals().map(|name| (name, false)).chain(grammar.terminals().map(|name| (name, true)));
        names.try_for_each(|(name, is_terminal)| {
            let what = || format!("the {} `{}`", if is_terminal { "terminal" } else { "nonterminal" }, shown(name));
            fault(name, is_terminal).map_or(Ok(()), |reason| Err(self.cannot_hold(&what(), reason)))
        })
    }

    pub(super) fn require_rules(&self, grammar: &Grammar, fault: impl Fn(Rule) -> Option<&'static str>) -> Result<()> {
        grammar.rules().try_for_each(|rule| {
            fault(rule).map_or(Ok(()), |reason| {
                Err(self.cannot_hold(&format!("the rule {}", shown(&rule.to_string())), reason))
            })
        })
    }

    /// Why a name cannot stand between blanks.
    pub(super) fn field_fault(name: &str) -> Option<&'static str> {
        (name.is_empty()
            || name.contains(|letter: char| is_blank(letter) || letter.is_whitespace() || letter.is_control()))
        .then_some("its symbols are split at blanks")
    }

    pub(super) fn require_left_sides_to_be_the_nonterminals(&self, grammar: &Grammar) -> Result<()> {
        let left_sides: HashSet<&str> = grammar.rules().map(|rule| rule.lhs()).collect();
        self.require_names(grammar, |name, is_terminal| {
            (is_terminal == left_sides.contains(name))
                .then_some("there a symbol is a nonterminal just when it is some rule's left side")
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

    pub fn write(&self, grammar: &Grammar, output: &mut Output) -> Result<()> {
        let (symbol, start) = (self.symbol, grammar.start());
        if start == symbol {
            return Ok(());
        }
        if grammar.nonterminals().chain(grammar.terminals()).any(|name| name == symbol) {
            return Err(output.cannot_hold(
                &format!("the start symbol {}", shown(start)),
                &format!("it starts at {symbol}, and that name is taken"),
            ));
        }
        output.notes.push(format!(
            "{} starts at {symbol}, so a first rule leads from there to {}",
            output.format,
            shown(start)
        ));
        output.text(&format!("{}{}{start}\n", StartRule::COMMENT, self.front))
    }

    /// Takes the start symbol from a marked rule, and returns the rest of the text.
    pub fn read<'a>(&self, builder: &mut Builder, text: &'a str) -> &'a str {
        let marked =
            text.strip_prefix(StartRule::COMMENT).and_then(|rest| rest.strip_prefix(self.front)?.split_once('\n'));
        let Some((start, rest)) = marked.filter(|(start, _)| !trim(start).contains(is_blank)) else { return text };
        builder.start = Some((trim(start).into(), 2));
        rest
    }
}
