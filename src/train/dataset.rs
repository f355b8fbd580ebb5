//! A corpus as one grammar reads it: checked once, and then passed over as often as needed.

use std::borrow::Cow;

use crate::data::corpus::{Corpus, CorpusPart};
use crate::error::{Diagnostic, Error, Result, counted, listed, shown};
use crate::formats::strings::{Annotation, ClueReading, Omissions, Record, Words};
use crate::grammar::Grammar;
use crate::progress::Progress;
use crate::remedy::Setting;

const LINES_NAMED: usize = 10;
const FILES_NAMED: usize = 5;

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
    /// Whether some terminal stands in for unknown tokens.
    pub has_stand_in: bool,
}

pub(super) struct Dataset<'a> {
    files: Vec<DataFile<'a>>,
    pub census: Census,
}

/// One part of the corpus.
pub(super) struct DataFile<'a> {
    part: &'a CorpusPart,
    is_rna: bool,
    /// The label for trees without a root.
    root: &'a str,
    words: Words<'a>,
    selection: Selection,
    census: Census,
    unused: Unused,
}

/// How many examples of each kind are used.
#[derive(Clone, Copy, Default)]
pub(super) struct Census {
    pub strings: usize,
    pub structures: usize,
    pub trees: usize,
}

#[derive(Default)]
struct Unused {
    /// The notes on how the file was read, and on what no record holds.
    in_file: Vec<String>,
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
        let present: Vec<_> = present.collect();
        listed(present.iter().map(String::as_str), kinds.len())
    }
}

/// A blank line is the empty string, unless it stands between structures.
fn is_blank(record: &Record) -> bool {
    record.tokens.is_empty() && record.annotation.is_none()
}

impl<'a> Dataset<'a> {
    /// Without a grammar, the label for trees without a root.
    pub const ROOT: &'static str = "ROOT";

    /// Checks the whole corpus, so that no work is done on one that has a fault.
    pub fn new(
        grammar: &'a Grammar,
        corpus: &'a Corpus,
        selection: Selection,
        clue_reading: ClueReading,
        progress: &Progress,
    ) -> Result<Dataset<'a>> {
        let words = Words::new(grammar).taking_unknown(selection.has_stand_in).with_clues(clue_reading);
        let file = |part| DataFile::new(part, words.clone(), grammar.is_rna(), grammar.start(), selection);
        Dataset::of_files(corpus.parts.iter().map(file).collect(), progress)
    }

    /// The same, where each part itself shows whether it holds words or bases.
    pub fn without_grammar(corpus: &'a Corpus, selection: Selection, progress: &Progress) -> Result<Dataset<'a>> {
        let file = |part: &'a CorpusPart| {
            let is_rna = part.holds_bases();
            DataFile::new(part, Words::any(is_rna), is_rna, Dataset::ROOT, selection)
        };
        Dataset::of_files(corpus.parts.iter().map(file).collect(), progress)
    }

    fn of_files(mut files: Vec<DataFile<'a>>, progress: &Progress) -> Result<Dataset<'a>> {
        let mut census = Census::default();
        for file in &mut files {
            (file.census, file.unused) = file.survey(progress)?;
            census.strings += file.census.strings;
            census.structures += file.census.structures;
            census.trees += file.census.trees;
        }
        if census.total() == 0 {
            let names = listed(files.iter().map(DataFile::name), FILES_NAMED);
            let names =
                if let [file] = &files[..] { format!("{} holds", file.name()) } else { format!("{names} hold") };
            let which = if files.iter().any(|file| file.unused.too_long > 0) { " that are short enough" } else { "" };
            return Err(Error::NoAnswer(format!("{names} no examples{which}")));
        }
        Ok(Dataset { files, census })
    }

    pub fn has_several_files(&self) -> bool {
        self.files.len() > 1
    }

    /// What the user should know about the parts that go unused.
    pub fn notes(&self) -> Vec<String> {
        self.notes_naming(self.has_several_files())
    }

    /// The same, where other files are read beside these.
    pub fn notes_with_names(&self) -> Vec<String> {
        self.notes_naming(true)
    }

    fn notes_naming(&self, with_names: bool) -> Vec<String> {
        let of_file = |file: &DataFile| {
            let name = if with_names { format!("{}: ", file.name()) } else { String::new() };
            let on_use = file.notes().into_iter().map(move |note| format!("{name}{note}"));
            file.unused.in_file.clone().into_iter().chain(on_use)
        };
        self.files.iter().flat_map(of_file).collect()
    }

    /// The examples that are used, each with its file.
    pub fn records(&self) -> impl Iterator<Item = (&DataFile<'a>, Record<'a>)> + Send {
        self.files.iter().flat_map(|file| file.records().map(move |record| (file, record)))
    }
}

impl<'a> DataFile<'a> {
    fn new(part: &'a CorpusPart, words: Words<'a>, is_rna: bool, root: &'a str, selection: Selection) -> DataFile<'a> {
        DataFile { part, is_rna, root, words, selection, census: Census::default(), unused: Unused::default() }
    }

    pub fn name(&self) -> &'a str {
        self.part.name()
    }

    fn survey(&self, progress: &Progress) -> Result<(Census, Unused)> {
        let (mut census, mut unused) = (Census::default(), Unused::default());
        let mut omissions = Omissions::default();
        for record in self.part.records(&self.words) {
            progress.go_on()?;
            let mut record = record.map_err(|problem| self.part.diagnose(problem))?;
            omissions.add(&record);
            self.require_usable(&record)?;
            match &mut record.annotation {
                _ if record.tokens.len() > self.selection.max_length => unused.too_long += 1,
                None if record.tokens.is_empty() => unused.blank_lines += 1,
                None => census.strings += 1,
                Some(Annotation::Tree(_)) => census.trees += 1,
                Some(Annotation::Structure(structure)) => {
                    let knotted = structure.drop_pseudoknots();
                    let tight = structure.open_tight_pairs(self.selection.min_loop);
                    census.structures += 1;
                    unused.pseudoknots.add(knotted, || self.line(&record));
                    unused.tight_pairs.add(tight, || self.line(&record));
                }
            }
        }
        if let Some(text) = self.part.text() {
            unused.in_file.extend(text.read(&self.words).into_iter().flat_map(|reading| reading.notes));
            unused.in_file.extend(omissions.notes(&text.source));
        }
        if census.structures + census.trees == 0 && self.selection.supervision != Supervision::Required {
            census.strings += std::mem::take(&mut unused.blank_lines);
        }
        if self.selection.supervision == Supervision::Ignored {
            census = Census { strings: census.total(), ..Census::default() };
            (unused.pseudoknots, unused.tight_pairs) = (Dropped::default(), Dropped::default());
        }
        Ok((census, unused))
    }

    fn require_usable(&self, record: &Record) -> Result<(), Diagnostic> {
        let fault = |message: &str| Diagnostic::new(self.part.name(), self.line(record), message);
        match (&record.annotation, self.selection.supervision) {
            _ if let Some(in_clues) = &record.clues.fault => Err((**in_clues).clone()),
            (None, Supervision::Required) if !is_blank(record) => {
                Err(fault("this string has no tree or structure to compare its parse with")
                    .with_hint("give bracketed trees, FASTA with dot-bracket lines, or Stockholm with SS lines"))
            }
            (Some(Annotation::Structure(_)), Supervision::Optional | Supervision::Required) if !self.is_rna => {
                let mut hint = "a grammar of RNA has the line `%alphabet rna`".to_owned();
                if self.selection.supervision == Supervision::Optional {
                    hint += &format!(", and {} ignores structures", Setting::StringsOnly.on());
                }
                Err(fault("this sequence has a structure, and the grammar has no base pairs").with_hint(hint))
            }
            _ => Ok(()),
        }
    }

    fn notes(&self) -> Vec<String> {
        let (Unused { too_long, pseudoknots, tight_pairs, .. }, selection) = (&self.unused, self.selection);
        let notes = [
            (self.census.total() == 0).then(|| "no example of it is used".into()),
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
    fn records(&self) -> impl Iterator<Item = Record<'a>> + Send {
        let is_used = |record: &Record| {
            record.tokens.len() <= self.selection.max_length && !(is_blank(record) && self.unused.blank_lines > 0)
        };
        self.part.records(&self.words).flatten().filter(is_used).map(|mut record| {
            match &mut record.annotation {
                annotation if self.selection.supervision == Supervision::Ignored => *annotation = None,
                Some(Annotation::Structure(structure)) => {
                    structure.drop_pseudoknots();
                    structure.open_tight_pairs(self.selection.min_loop);
                }
                Some(Annotation::Tree(tree)) => tree.give_root(self.root),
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
        let in_text = self.part.text().map(|text| &text.source).and_then(|source| {
            let offset = record.tokens.iter().copied().chain([&*record.id]).find_map(|text| source.offset(text))?;
            Some(source.lines_before(offset) + 1)
        });
        record.row_line.or(in_text).or_else(|| record.id.parse().ok())
    }

    /// As in `trna.sto:12 (DF6280)`.
    pub fn place(&self, record: &Record) -> String {
        let line = self.line(record).map_or(String::new(), |line| format!(":{line}"));
        let has_name = self.part.text().is_some() && matches!(record.id, Cow::Borrowed(_));
        let name = if has_name { format!(" ({})", shown(&record.id)) } else { String::new() };
        format!("{}{line}{name}", self.part.name())
    }
}
