//! Files of strings: one a line, FASTA, FASTQ, Stockholm, Clustal, or the leaves of bracketed trees.

mod alignment;
mod fasta;
mod leaves;
mod sequence_lines;
mod structure;
mod words;

use std::borrow::Cow;

pub(crate) use structure::Structure;
pub(crate) use words::{WordIndex, Words};

use super::Source;
use super::reading::Outcome;
use super::source::Problem;
use super::text::{is_blank, split_first, trim};
use super::trees::TreeInText;
use crate::error::{Diagnostic, counted};

const GAPS: [char; 4] = ['-', '.', '_', '~'];
const SEQUENCE_EXTENSIONS: [&str; 6] = ["fa", "fasta", "fna", "faa", "fq", "fastq"];

/// One string with its name, which for a plain line is the line's number.
pub(crate) struct Record<'a> {
    pub id: Cow<'a, str>,
    pub tokens: Vec<&'a str>,
    pub annotation: Option<Annotation<'a>>,
    /// If the tokens are uncertain, what each may be.
    pub candidates: Option<&'a [Candidates]>,
}

/// The tokens that may stand at one position, each with its weight.
pub(crate) type Candidates = Vec<(Box<str>, f64)>;

/// What a file says about the derivation of a string.
pub(crate) enum Annotation<'a> {
    Structure(Structure),
    Tree(TreeInText<'a>),
}

/// Whether the work needs each string's tree or structure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Annotations {
    Unused,
    Required,
}

impl<'a> Record<'a> {
    pub fn numbered(number: usize, tokens: Vec<&'a str>) -> Record<'a> {
        Record { id: number.to_string().into(), tokens, annotation: None, candidates: None }
    }

    /// A text that holds one tree.
    #[cfg(feature = "python")]
    pub fn of_tree(number: usize, text: &'a str, words: &Words<'a>) -> Outcome<'a, Record<'a>> {
        let mut records = leaves::records(text, words).collect::<Outcome<Vec<_>>>()?;
        let record =
            records.pop().filter(|_| records.is_empty()).ok_or_else(|| Problem::new(text, "expected one tree"))?;
        Ok(Record { id: number.to_string().into(), ..record })
    }

    #[cfg(feature = "python")]
    pub fn of_structure(number: usize, sequence: &'a str, structure: &'a str) -> Outcome<'a, Record<'a>> {
        Record::sequence(number.to_string().into(), &[sequence], &[structure])
    }

    /// The fault of a record that lacks its tree or structure. An empty line needs none.
    fn require_annotation(&self) -> Outcome<'a> {
        match self.tokens.first().filter(|_| self.annotation.is_none()) {
            Some(token) => Err(Problem::new(token, "this string has no tree or structure")
                .with_hint("give bracketed trees, FASTA with dot-bracket lines, or Stockholm with SS lines")),
            None => Ok(()),
        }
    }

    /// `columns` are letters and gaps, and `marks` has the structure's mark for each of them.
    fn sequence(id: Cow<'a, str>, columns: &[&'a str], marks: &[&'a str]) -> Outcome<'a, Record<'a>> {
        let columns = || columns.iter().flat_map(|text| letters_and_gaps(text));
        let structure = (!marks.is_empty()).then(|| Structure::read(marks, columns().map(is_gap))).transpose()?;
        let tokens = columns().filter(|column| !is_gap(column)).collect();
        Ok(Record { id, tokens, annotation: structure.map(Annotation::Structure), candidates: None })
    }
}

fn letters_and_gaps(text: &str) -> impl Iterator<Item = &str> {
    text.matches(|letter| !is_blank(letter))
}

fn is_gap(column: &str) -> bool {
    column.starts_with(GAPS)
}

/// The records of a file, each made only when it is due, because tokens take much more memory than text.
pub(crate) struct Strings<'a> {
    pub count: usize,
    pub records: Box<dyn Iterator<Item = Record<'a>> + Send + 'a>,
    pub notes: Vec<String>,
}

pub(crate) type Records<'a> = Box<dyn Iterator<Item = Outcome<'a, Record<'a>>> + Send + 'a>;

impl<'a> Strings<'a> {
    /// Checks the whole file first, so that no work is done on one that has a fault.
    pub fn read(source: &'a Source, words: &Words<'a>, annotations: Annotations) -> Result<Strings<'a>, Diagnostic> {
        let (mut count, mut structures, mut pairs, mut trees, mut nodes) = (0, 0, 0, 0, 0);
        for record in records(source, words) {
            count += 1;
            let record = record.map_err(|problem| source.diagnose(problem))?;
            match record.annotation {
                _ if annotations == Annotations::Required => {
                    record.require_annotation().map_err(|problem| source.diagnose(problem))?
                }
                Some(Annotation::Structure(structure)) => {
                    (structures, pairs) = (structures + 1, pairs + structure.pairs.len())
                }
                Some(Annotation::Tree(tree)) => (trees, nodes) = (trees + 1, nodes + tree.labels().count()),
                None => {}
            }
        }
        let unused = |count: usize, noun: &str, parts: String| {
            let what = format!("{} with {parts}", counted(count, noun));
            (count > 0).then(|| format!("{} holds {what}; only the strings are used", source.name))
        };
        let notes = [
            source.note.clone(),
            (count == 0).then(|| format!("{} holds no strings", source.name)),
            unused(structures, "structure", counted(pairs, "base pair")),
            unused(trees, "tree", counted(nodes, "node")),
        ];
        let records = Box::new(records(source, words).flatten());
        Ok(Strings { count, records, notes: notes.into_iter().flatten().collect() })
    }
}

/// Each record or fault of a file, without a check of the whole.
pub(crate) fn records<'a>(source: &'a Source, words: &Words<'a>) -> Records<'a> {
    let text = source.text.as_str();
    let first = text.lines().map(trim).find(|line| !line.is_empty()).unwrap_or("");
    // For other grammars `>` or `@` may begin a word.
    let may_hold_sequences = SEQUENCE_EXTENSIONS.contains(&source.extension().as_str())
        || (words.are_letters() && !words.contains(split_first(first).0));
    if alignment::is_stockholm(first) {
        alignment::stockholm(text)
    } else if may_hold_sequences && alignment::is_clustal(first) {
        alignment::clustal(text)
    } else if may_hold_sequences && first.starts_with(['>', ';']) {
        fasta::fasta(text, words)
    } else if may_hold_sequences && first.starts_with('@') {
        fasta::fastq(text)
    } else if leaves::has_trees(text, words) {
        leaves::records(text, words)
    } else if words.are_bases() {
        sequence_lines::records(text)
    } else {
        let words = words.clone();
        Box::new(
            text.lines()
                .zip(1..)
                .map(move |(line, number)| words.of_line(line).map(|tokens| Record::numbered(number, tokens))),
        )
    }
}
