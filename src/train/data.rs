//! A corpus as one grammar reads it: checked once, and then passed over as often as needed.

use crate::data::corpus::Corpus;
use crate::error::{Diagnostic, Error, Result, counted, listed, shown};
use crate::formats::strings::{Annotation, Record, Words};
use crate::grammar::Grammar;
use crate::progress::Progress;
use crate::remedy::Setting;

const LINES_NAMED: usize = 10;

/// What becomes of the trees and structures.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Supervision {
    Ignored,
    Optional,
    Required,
}

/// What is used of a corpus.
#[derive(Clone, Copy)]
pub(super) struct Selection {
    pub supervision: Supervision,
    pub max_length: usize,
    /// Base pairs around fewer bases are opened.
    pub min_loop: usize,
}

pub(super) struct Data<'a> {
    corpus: &'a Corpus,
    grammar: &'a Grammar,
    words: Words<'a>,
    selection: Selection,
    pub census: Census,
}

/// How many examples of each kind are used, and what is not.
#[derive(Default)]
pub(super) struct Census {
    pub strings: usize,
    pub structures: usize,
    pub trees: usize,
    blank_lines: usize,
    too_long: usize,
    pseudoknots: Dropped,
    tight_pairs: Dropped,
}

/// Base pairs that are not used.
#[derive(Default)]
struct Dropped {
    pairs: usize,
    structures: usize,
    lines: Vec<String>,
}

impl Dropped {
    fn add(&mut self, pairs: usize, line: impl FnOnce() -> Option<usize>) {
        self.pairs += pairs;
        self.structures += usize::from(pairs > 0);
        if pairs > 0 && self.lines.len() < LINES_NAMED {
            self.lines.extend(line().map(|line| line.to_string()));
        }
    }

    fn describe(&self) -> Option<String> {
        let (pairs, structures) = (counted(self.pairs, "base pair"), counted(self.structures, "structure"));
        (self.pairs > 0).then(|| format!("{pairs} in {structures}, at {}", at_lines(&self.lines, self.structures)))
    }
}

/// As in `lines 3, 7 and 2 more`, where the first few of `count` are known.
pub(super) fn at_lines(first: &[String], count: usize) -> String {
    let all = (0..count).map(|place| first.get(place).map_or("", String::as_str));
    format!("line{} {}", if count == 1 { "" } else { "s" }, listed(all, first.len()))
}

impl Census {
    pub fn total(&self) -> usize {
        self.strings + self.structures + self.trees
    }

    /// As in `3 trees and 1 string`.
    pub fn describe(&self) -> String {
        let kinds = [(self.trees, "tree"), (self.structures, "structure"), (self.strings, "string")];
        let present = kinds.into_iter().filter(|kind| kind.0 > 0).map(|(count, noun)| counted(count, noun));
        present.collect::<Vec<_>>().join(" and ")
    }
}

/// A blank line is the empty string, unless it stands between structures.
fn is_blank(record: &Record) -> bool {
    record.tokens.is_empty() && record.annotation.is_none()
}

impl<'a> Data<'a> {
    /// Checks the whole corpus, so that no work is done on one that has a fault.
    pub fn new(
        grammar: &'a Grammar,
        corpus: &'a Corpus,
        selection: Selection,
        progress: &Progress,
    ) -> Result<Data<'a>> {
        let mut data = Data { corpus, grammar, words: Words::new(grammar), selection, census: Census::default() };
        data.census = data.survey(progress)?;
        if data.census.total() == 0 {
            let which = if data.census.too_long > 0 { " that are short enough" } else { "" };
            return Err(Error::NoAnswer(format!("{} holds no examples{which}", corpus.name())));
        }
        Ok(data)
    }

    fn survey(&self, progress: &Progress) -> Result<Census> {
        let mut census = Census::default();
        for record in self.corpus.records(&self.words) {
            progress.go_on()?;
            let mut record = record.map_err(|problem| self.corpus.diagnose(problem))?;

            self.require_usable(&record)?;
            match &mut record.annotation {
                _ if record.tokens.len() > self.selection.max_length => census.too_long += 1,
                None if record.tokens.is_empty() => census.blank_lines += 1,
                None => census.strings += 1,
                Some(Annotation::Tree(_)) => census.trees += 1,
                Some(Annotation::Structure(structure)) => {
                    let (knotted, tight) =
                        (structure.drop_pseudoknots(), structure.open_tight_pairs(self.selection.min_loop));
                    census.structures += 1;
                    census.pseudoknots.add(knotted, || self.line(&record));
                    census.tight_pairs.add(tight, || self.line(&record));
                }
            }
        }
        if census.structures + census.trees == 0 && self.selection.supervision != Supervision::Required {
            census.strings += std::mem::take(&mut census.blank_lines);
        }
        if self.selection.supervision == Supervision::Ignored {
            let (strings, Census { blank_lines, too_long, .. }) = (census.total(), census);
            census = Census { strings, blank_lines, too_long, ..Census::default() };
        }
        Ok(census)
    }

    fn require_usable(&self, record: &Record) -> Result<(), Diagnostic> {
        let fault = |message: &str| Diagnostic::new(self.corpus.name(), self.line(record), message);
        match (&record.annotation, self.selection.supervision) {
            (None, Supervision::Required) if !is_blank(record) => {
                Err(fault("this string has no tree or structure to compare its parse with")
                    .with_hint("give bracketed trees, FASTA with dot-bracket lines, or Stockholm with SS lines"))
            }
            (Some(Annotation::Structure(_)), Supervision::Optional | Supervision::Required)
                if !self.grammar.is_rna() =>
            {
                let mut hint = "a grammar of RNA has the line `%alphabet rna`".to_owned();
                if self.selection.supervision == Supervision::Optional {
                    hint += &format!(", and {} ignores structures", Setting::StringsOnly.on());
                }
                Err(fault("this sequence has a structure, and the grammar has no base pairs").with_hint(hint))
            }
            _ => Ok(()),
        }
    }

    /// What the user should know about the parts that go unused.
    pub fn notes(&self) -> Vec<String> {
        let (Census { too_long, pseudoknots, tight_pairs, .. }, selection) = (&self.census, self.selection);
        let notes = [
            self.corpus.source().and_then(|source| source.note.clone()),
            (*too_long > 0)
                .then(|| format!("skipped {} longer than {}", counted(*too_long, "string"), selection.max_length)),
            pseudoknots.describe().map(|which| format!("dropped the pseudoknots: {which}")),
            tight_pairs.describe().map(|which| {
                let (bases, remedy) = (counted(selection.min_loop, "base"), Setting::MinLoop.number(0));
                format!("opened the pairs around fewer than {bases}: {which}; {remedy} keeps them")
            }),
        ];
        notes.into_iter().flatten().collect()
    }

    /// The examples that are used, without the pairs that are not.
    pub fn records(&self) -> impl Iterator<Item = Record<'_>> + Send {
        let is_used = |record: &Record| {
            record.tokens.len() <= self.selection.max_length && !(is_blank(record) && self.census.blank_lines > 0)
        };
        self.corpus.records(&self.words).flatten().filter(is_used).map(|mut record| {
            match &mut record.annotation {
                annotation if self.selection.supervision == Supervision::Ignored => *annotation = None,
                Some(Annotation::Structure(structure)) => {
                    structure.drop_pseudoknots();
                    structure.open_tight_pairs(self.selection.min_loop);
                }
                Some(Annotation::Tree(tree)) => tree.give_root(self.grammar.start()),
                None => {}
            }
            record
        })
    }

    /// Finding it takes a pass over the text before it. A record without any text of the file is named by its line.
    pub fn line(&self, record: &Record) -> Option<usize> {
        if let Some(Annotation::Tree(tree)) = &record.annotation {
            return Some(tree.line as usize);
        }
        let in_text = self.corpus.source().and_then(|source| {
            let offset = record.tokens.iter().copied().chain([&*record.id]).find_map(|text| source.offset(text))?;
            Some(source.lines_before(offset) + 1)
        });
        in_text.or_else(|| record.id.parse().ok())
    }

    /// As in `trna.sto:12 (DF6280)`.
    pub fn place(&self, record: &Record) -> String {
        let line = self.line(record).map_or(String::new(), |line| format!(":{line}"));
        let has_name = self.corpus.source().is_some_and(|source| source.offset(&record.id).is_some());
        let name = if has_name { format!(" ({})", shown(&record.id)) } else { String::new() };
        format!("{}{line}{name}", self.corpus.name())
    }
}
