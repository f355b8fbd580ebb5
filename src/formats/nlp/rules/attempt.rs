//! Reads one file in one dialect.

use std::slice;

use super::comments::{declared_start, is_heading, is_setting};
use super::conventions;
use super::dialect::{Comments, Dialect, WeightPosition};
use super::line::RuleText;
use super::weights::is_fraction;
use crate::error::{Diagnostic, shown};
use crate::formats::reading::{Chunk, FormatReading, Outcome, expected, is_total, left_side};
use crate::formats::source::{Problem, Source};
use crate::formats::text::{fields, is_arrow, is_blank, is_quote, split_first, start_directive, strip_arrow, trim};
use crate::formats::writing::StartRule;
use crate::grammar::{Builder, Role};

const SKIPPED_COLUMN: &str = "skipped the last column";

/// The rules of one file as a dialect has them, with their lines counted from 1.
pub(super) struct DialectAttempt {
    pub dialect: Dialect,
    pub builder: Builder,
    pub faults: Vec<Diagnostic>,
}

impl DialectAttempt {
    /// Reads the whole source, whose first rule may only name the start.
    pub fn of_whole(
        dialect: Dialect,
        start_rule: Option<&StartRule>,
        source: &Source,
        whole: &FormatReading,
    ) -> DialectAttempt {
        let (start, rest) = start_rule.and_then(|rule| rule.read(&source.text)).unzip();
        let mut attempt = DialectAttempt::new(dialect, source, rest.unwrap_or(&source.text), whole);
        attempt.builder.start = start.map(|name| (name.into(), 2)).or(attempt.builder.start.take());
        attempt
    }

    /// Whether each line has a weight and two symbols, and no arrow.
    pub fn could_be_lexicon(&self) -> bool {
        !self.dialect.arrow.is_some_and(is_arrow)
            && self.builder.drafts().all(|entry| entry.items.len() == 1 && entry.weight.is_some())
    }

    /// Reads `part` of the source.
    pub fn new(dialect: Dialect, source: &Source, part: &str, whole: &FormatReading) -> DialectAttempt {
        let mut reading = FormatReading::new(slice::from_ref(source), whole.options, whole.scale);
        let is_content = |line: &&str| !dialect.without_comment(line).is_empty();
        let first_line = part.lines().map(trim).find(is_content).map(|line| line.as_ptr().addr());
        reading.chunks(source, part, |chunk| {
            while chunk.goes_on() {
                let (statement, lines) = dialect.next_statement(chunk.rest);
                let line = dialect.without_comment(trim(statement));
                if !line.is_empty()
                    && let Err(problem) = dialect.read_line(chunk, line, first_line == Some(line.as_ptr().addr()))
                {
                    chunk.problems.push(problem);
                }
                chunk.rest = chunk.rest.get(statement.len() + 1..).unwrap_or("");
                chunk.line += lines;
            }
        });
        // Each chunk has its own note on the column.
        reading.builder.about.notes.dedup_by(|a, b| a.starts_with(SKIPPED_COLUMN) && b.starts_with(SKIPPED_COLUMN));
        if let Some(second) = dialect.second() {
            let (first, second) = (dialect.example(), second.example());
            reading.builder.note(format!("some rules are spelled as `{first}`, and others as `{second}`"));
        }
        if dialect.is_inferred() && reading.faults.is_empty() {
            conventions::undo(&mut reading.builder);
        }
        DialectAttempt { dialect, builder: reading.builder, faults: reading.faults }
    }
}

impl Dialect {
    /// The first line of `text` with those that continue it, and how many they are.
    #[inline]
    pub(super) fn next_statement<'a>(&self, text: &'a str) -> (&'a str, u32) {
        let line_end = |from: usize| memchr::memchr(b'\n', &text.as_bytes()[from..]).map_or(text.len(), |at| from + at);
        let (mut start, mut end, mut lines) = (0, line_end(0), 1);
        while self.is_informal && self.has_bars && end < text.len() {
            let line = trim(&text[start..end]);
            let is_open = line.ends_with(['|', '\\', '>', '=']) && self.without_comment(line).len() == line.len();
            if !is_open {
                break;
            }
            let next = trim(&text[end + 1..line_end(end + 1)]);
            let awaits_more = line.ends_with(['|', '\\']) || strip_arrow(split_first(line).1) == Some("");
            let is_new_rule = self.split(next).is_some_and(|parts| !parts.head.is_empty());
            if !awaits_more || is_new_rule || next.is_empty() || self.without_comment(next).len() < next.len() {
                break;
            }
            (start, end, lines) = (end + 1, line_end(end + 1), lines + 1);
        }
        (&text[..end], lines)
    }

    /// Whether the line is a rule, and whether it has a weight.
    pub(super) fn weighs(&self, line: &str) -> Option<bool> {
        let parts = self.split(self.without_comment(line))?;
        let has_weight = self.alternatives(parts).any(|alternative| alternative.weight.is_some());
        (has_weight || self.is_weight_optional).then_some(has_weight)
    }

    #[inline]
    fn read_line<'a>(&self, chunk: &mut Chunk<'a>, line: &'a str, is_first: bool) -> Outcome<'a> {
        if let Some(second) = self.second().filter(|_| self.weighs(line) == Some(false)) {
            return second.read_line(chunk, line, is_first);
        }
        let may_be_other = self.arrow.is_none_or(|arrow| arrow.len() == 1) && (is_first || self.is_informal);
        match self.split(line) {
            Some(_) if may_be_other && self.weighs(line) != Some(true) && self.read_other(chunk, line, is_first) => {
                Ok(())
            }
            Some(parts) => self.read_rule(chunk, line, parts),
            None if self.read_other(chunk, line, is_first) => Ok(()),
            None => Err(self.expected(line)),
        }
    }

    fn expected<'a>(&self, line: &'a str) -> Problem<'a> {
        let problem = expected(line, &self.example());
        if self.comments == Comments::Anywhere && fields(line).count() == 2 {
            return problem.with_hint("in this format a rule has a right side, and `#` starts a comment anywhere");
        }
        problem
    }

    /// Reads a line that is no rule, and returns whether it has another meaning.
    #[cold]
    fn read_other(&self, chunk: &mut Chunk, line: &str, is_first: bool) -> bool {
        let names_start = self.is_informal || self.mark.separator.is_some();
        let alone = self.ending.and_then(|ending| line.strip_suffix(ending)).map_or(line, trim);
        let weighted =
            self.mark.split_off_last(line).filter(|_| self.place == WeightPosition::Last && self.arrow.is_some());
        // The Columbia course names the start in a line such as `S ; 1.0`.
        let columbia = weighted.filter(|_| self.mark.separator.is_some() || is_first).map(|(name, _)| name);
        let is_rule = self.split(line).is_some_and(|parts| self.arrow.is_some() && !parts.head.is_empty());
        let declared = start_directive(line).or(declared_start(line).filter(|_| !is_rule)).filter(|_| self.is_informal);
        let bare = columbia.or(is_first.then_some(alone)).filter(|name| fields(name).count() == 1 && !is_rule);
        if self.is_informal && declared.is_none() && is_heading(line) && (!is_rule || is_first) {
            if line.contains(char::is_alphanumeric) {
                chunk.builder.note(format!("skipped the heading `{}`", shown(line)));
            }
        } else if self.is_informal && declared.is_none() && is_setting(line) {
            chunk.builder.note(format!("skipped the setting `{}`", shown(line)));
        } else if let Some(name) = declared.or(bare).filter(|_| names_start) {
            chunk.name_start(&self.left_side(name));
        } else {
            return false;
        }
        true
    }

    #[inline]
    fn read_rule<'a>(&self, chunk: &mut Chunk<'a>, line: &'a str, parts: RuleText<'a>) -> Outcome<'a> {
        let head = match parts.head {
            "" => chunk.builder.last_head().ok_or_else(|| Problem::new(&line[..1], "this `|` continues no rule"))?,
            head if self.arrow.is_none() && self.place == WeightPosition::First => {
                chunk.builder.name(&self.left_side(left_side(line, head)?))
            }
            head => chunk.builder.name(&self.left_side(head)),
        };
        let mut unweighted = None;
        for alternative in self.alternatives(parts) {
            let weight = alternative.weight.map(|field| chunk.weight(field)).transpose()?;
            if (weight.is_none() && !self.is_weight_optional) || (alternative.body.is_empty() && !self.has_empty_rules)
            {
                return Err(self.expected(line));
            } else if alternative.body.is_empty() && self.is_informal && self.is_table() && is_total(parts.head) {
                chunk.builder.note(format!("skipped the row of totals `{}`", shown(line)));
                return Ok(());
            } else if weight.is_none() {
                unweighted = Some(alternative.body);
            } else if let Some(body) = unweighted.filter(|_| self.mark.brackets.is_none() || !line.contains(is_quote)) {
                return Err(Problem::new(
                    body,
                    "this could be an alternative without a weight, or the `|` could be a word",
                )
                .with_hint("give each alternative its weight, or quote the words"));
            }
            self.symbols(alternative.body, |role: Role, name| {
                let item = chunk.builder.item(role, name);
                chunk.builder.push(item);
            });
            chunk.builder.end_rule(head, weight, chunk.line);
        }
        if parts.has_extra_column { self.skip_extra_column(chunk, line, parts) } else { Ok(()) }
    }

    fn is_table(&self) -> bool {
        self.arrow.is_none_or(|arrow| Some(arrow) == self.mark.separator)
    }

    /// Beside a whole number, a fraction is more likely the weight than a column to skip.
    fn skip_extra_column<'a>(&self, chunk: &mut Chunk, line: &'a str, parts: RuleText<'a>) -> Outcome<'a> {
        let cell = line.rsplit(is_blank).next().unwrap_or(line);
        if chunk.builder.about.notes.last().is_none_or(|note| !note.starts_with(SKIPPED_COLUMN)) {
            chunk.builder.note(format!("{SKIPPED_COLUMN}, which holds `{}` in `{}`", shown(cell), shown(line)));
        }
        let is_whole = |weight: &str| !is_fraction(weight);
        if is_fraction(cell) && self.alternatives(parts).filter_map(|alternative| alternative.weight).all(is_whole) {
            return Err(Problem::new(cell, "this rule has two numbers, and either could be its weight")
                .with_hint("delete the column that is no weight"));
        }
        Ok(())
    }
}
