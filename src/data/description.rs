//! What a file of any kind is read as.

use std::fmt;
use std::path::Path;

use super::tree::Tree;
use crate::error::{Error, Result, counted};
use crate::formats::strings::{Annotation, DataReading, DataText, Omissions, Record, Words};
use crate::formats::{ReadOptions, Source};
use crate::grammar::Grammar;
use crate::progress::Progress;
use crate::rna::elements::{ElementSizes, Elements};

/// What the records of a file are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// Rules.
    Grammar,
    /// Trees over words.
    Trees,
    /// Strings of words.
    Sentences,
    /// Strings of bases, with or without structures.
    Sequences,
}

/// What a file was read as, with its totals.
///
/// ```
/// use scfgkit::{Description, FileKind, ReadOptions};
///
/// let found = Description::load("data/twins-test.sto", &ReadOptions::new())?;
/// assert_eq!((found.kind, found.format), (FileKind::Sequences, "stockholm"));
/// # Ok::<(), scfgkit::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Description {
    /// The file's name as it was given.
    pub file: String,
    /// What its records are.
    pub kind: FileKind,
    /// The name of its format.
    pub format: &'static str,
    /// Its rules, trees or strings. Several structures under one sequence are one record each.
    pub records: usize,
    /// Its words or bases. Those of a grammar are its different terminals.
    pub tokens: usize,
    /// The elements of its structures without their pseudoknots, if it has structures.
    pub elements: Option<Elements>,
    /// The same by size.
    pub element_sizes: ElementSizes,
    /// The base pairs that are left out of the elements.
    pub pseudoknot_pairs: usize,
    /// Its first record as it was understood, in one line or two.
    pub first_record: String,
    /// What the user should know about how it was read.
    pub notes: Vec<String>,
}

impl fmt::Display for FileKind {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            FileKind::Grammar => "grammar",
            FileKind::Trees => "trees",
            FileKind::Sentences => "sentences",
            FileKind::Sequences => "sequences",
        })
    }
}

impl Description {
    /// Reads a file of any kind, plain or gzipped. Options that only a grammar has make it one.
    pub fn load(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Description> {
        let path = path.as_ref();
        if options.format.is_some() || options.like.is_some() || !options.with.is_empty() {
            return Description::of_grammars(Grammar::load_all(path, options)?);
        }
        let text = DataText::new(Source::open_model(path, options.max_input)?.unless_empty()?);
        let are_bases = text.holds_bases();
        if !are_bases && text.may_be_grammar() {
            match Description::of_grammars(options.read_all(std::slice::from_ref(&text.source))) {
                Err(Error::Input(_)) if !text.resembles_grammar() => {}
                outcome => return outcome,
            }
        }
        Description::of_data(&text, are_bases, &options.progress)
    }

    fn new(file: &str, kind: FileKind, format: &'static str, notes: Vec<String>) -> Description {
        let (file, first_record) = (file.into(), String::new());
        Description {
            file,
            kind,
            format,
            records: 0,
            tokens: 0,
            elements: None,
            element_sizes: ElementSizes::default(),
            pseudoknot_pairs: 0,
            first_record,
            notes,
        }
    }

    /// The models of one file, of which there is at least one.
    fn of_grammars(grammars: Vec<Result<Grammar>>) -> Result<Description> {
        let grammars = grammars.into_iter().collect::<Result<Vec<_>>>()?;
        let first = &grammars[0];
        let mut notes = [first.notes(), &first.warnings()].concat();
        notes.extend((grammars.len() > 1).then(|| format!("the file holds {}", counted(grammars.len(), "model"))));
        let file = first.about.files.first().map_or("", |file| &file.0);
        Ok(Description {
            records: grammars.iter().map(Grammar::rule_count).sum(),
            tokens: first.terminals().len(),
            first_record: format!("%start {}\n{}", first.start(), first.first_rule_in_file().unwrap_or_default()),
            ..Description::new(file, FileKind::Grammar, first.about.format, notes)
        })
    }

    fn of_data(text: &DataText, are_bases: bool, progress: &Progress) -> Result<Description> {
        let (source, words) = (&text.source, Words::of_unknown_kind(are_bases));
        let DataReading { format, notes, records } = text.read(&words).map_err(|problem| source.diagnose(problem))?;
        let kind = if are_bases { FileKind::Sequences } else { FileKind::Sentences };
        let (mut found, mut omissions) = (Description::new(&source.name, kind, format, notes), Omissions::default());
        let mut odd_ones = 0;
        for record in records {
            progress.go_on()?;
            let record = record.map_err(|problem| source.diagnose(problem))?;
            omissions.add(&record);
            odd_ones += usize::from(are_bases && record.annotation.is_none() && record.is_unlike_bases());
            found.add(record);
        }
        found.elements = found.elements.map(|_| found.element_sizes.totals());
        found.notes.extend(omissions.notes(source));
        if odd_ones > 0 {
            let records = counted(odd_ones, "record");
            found.notes.push(format!("in {records}, most letters are no bases; is the file in another format?"));
        }
        Ok(found)
    }

    fn add(&mut self, mut record: Record) {
        match &mut record.annotation {
            Some(Annotation::Structure(structure)) => {
                self.pseudoknot_pairs += structure.drop_pseudoknots();
                self.element_sizes.add(&structure.pairs);
                self.elements.get_or_insert_default();
            }
            Some(Annotation::Tree(_)) => self.kind = FileKind::Trees,
            None => {}
        }
        (self.records, self.tokens) = (self.records + 1, self.tokens + record.tokens.len());
        if self.first_record.is_empty() {
            self.first_record = self.spelled(record);
        }
    }

    fn spelled(&self, Record { tokens, annotation, .. }: Record) -> String {
        let string = tokens.join(if self.kind == FileKind::Sequences { "" } else { " " });
        match annotation {
            None => string,
            Some(Annotation::Tree(mut tree)) => {
                tree.give_root("");
                Tree::from_events(&tree).map_or(string, |tree| tree.to_string())
            }
            Some(Annotation::Structure(structure)) => {
                let mut marks = vec!['.'; tokens.len()];
                for (left, right) in structure.pairs {
                    (marks[left as usize], marks[right as usize]) = ('(', ')');
                }
                format!("{string}\n{}", String::from_iter(marks))
            }
        }
    }
}
