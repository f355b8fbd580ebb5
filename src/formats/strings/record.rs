//! What every reader of data gives: a string, perhaps with its structure or tree.

use std::borrow::Cow;

use super::bases::{STRAND_BREAK, is_gap, letters_and_gaps};
use super::clues::Clues;
use super::structure::{QUADRUPLEX, Structure};
use crate::error::counted;
use crate::formats::reading::Outcome;
use crate::formats::source::{Problem, Source};
use crate::formats::trees::TreeInText;

/// One string with its name, which for a plain line is the line's number.
pub(crate) struct Record<'a> {
    pub id: Cow<'a, str>,
    pub tokens: Vec<&'a str>,
    pub annotation: Option<Annotation<'a>>,
    /// If the tokens are uncertain, what each may be.
    pub candidates: Option<&'a [Candidates]>,
    pub clues: Clues,
    /// What the file has here beside the record.
    pub omissions: Vec<Omission<'a>>,
    /// The line of a table's row, whose tokens are no slices of the file's text.
    pub row_line: Option<usize>,
}

/// The tokens that may stand at one position, each with its weight.
pub(crate) type Candidates = Vec<(Box<str>, f64)>;

/// What a file says about the derivation of a string.
pub(crate) enum Annotation<'a> {
    Structure(Structure),
    Tree(TreeInText<'a>),
}

pub(crate) type Records<'a> = Box<dyn Iterator<Item = Outcome<'a, Record<'a>>> + Send + 'a>;

pub(super) fn fault(problem: Problem<'_>) -> Records<'_> {
    Box::new([Err(problem)].into_iter())
}

impl<'a> Record<'a> {
    pub fn named(id: Cow<'a, str>, tokens: Vec<&'a str>) -> Record<'a> {
        Record {
            id,
            tokens,
            annotation: None,
            candidates: None,
            clues: Clues::default(),
            omissions: Vec::new(),
            row_line: None,
        }
    }

    pub fn numbered(number: usize, tokens: Vec<&'a str>) -> Record<'a> {
        Record::named(number.to_string().into(), tokens)
    }

    #[cfg(feature = "python")]
    pub fn of_structure(number: usize, sequence: &'a str, structure: &'a str) -> Outcome<'a, Record<'a>> {
        Record::sequence(number.to_string().into(), &[sequence], &[structure])
    }

    /// `columns` are letters and gaps, and `marks` has the structure's mark for each of them.
    pub(super) fn sequence(id: Cow<'a, str>, columns: &[&'a str], marks: &[&'a str]) -> Outcome<'a, Record<'a>> {
        let first = |texts: &[&'a str], mark: char| texts.iter().find_map(|text| text.matches(mark).next());
        let omissions = [
            first(columns, STRAND_BREAK).map(|at| Omission::new(at, "the `&` between two strands, which are joined")),
            first(marks, QUADRUPLEX).map(|at| Omission::new(at, "a G-quadruplex, whose bases count as unpaired")),
        ];
        let has_no_base = |column: &str| is_gap(column) || column.starts_with(STRAND_BREAK);
        let mut tokens = Vec::with_capacity(columns.iter().map(|text| text.len()).sum());
        let columns = || columns.iter().flat_map(|text| letters_and_gaps(text));
        let structure = (!marks.is_empty()).then(|| Structure::read(marks, columns().map(has_no_base))).transpose()?;
        columns().filter(|column| !has_no_base(column)).for_each(|base| tokens.push(base));
        Ok(Record { annotation: structure.map(Annotation::Structure), ..Record::named(id, tokens) }
            .omitting(omissions.into_iter().flatten()))
    }

    pub(super) fn omitting(mut self, omissions: impl IntoIterator<Item = Omission<'a>>) -> Record<'a> {
        self.omissions.extend(omissions);
        self
    }
}

/// A part of a file that no record holds.
#[derive(Clone)]
pub(crate) struct Omission<'a> {
    pub at: &'a str,
    /// Completes "skipped …".
    what: Cow<'static, str>,
}

impl<'a> Omission<'a> {
    pub(super) fn new(at: &'a str, what: impl Into<Cow<'static, str>>) -> Omission<'a> {
        Omission { at, what: what.into() }
    }
}

/// The first omission of each kind in a file, with the number of records that have one.
#[derive(Default)]
pub(crate) struct Omissions<'a>(Vec<(Omission<'a>, usize)>);

impl<'a> Omissions<'a> {
    pub fn add(&mut self, record: &Record<'a>) {
        for alike in record.omissions.chunk_by(|one, next| one.what == next.what) {
            match self.0.iter_mut().find(|(first, _)| first.what == alike[0].what) {
                Some((_, records)) => *records += 1,
                None => self.0.push((alike[0].clone(), 1)),
            }
        }
    }

    pub fn notes(&self, source: &Source) -> Vec<String> {
        let note = |(Omission { at, what }, records): &(Omission, usize)| {
            let line =
                source.offset(at).map_or(String::new(), |offset| format!(":{}", source.lines_before(offset) + 1));
            let others = (*records > 1).then(|| format!(", here and in {}", counted(records - 1, "more record")));
            format!("{}{line}: skipped {what}{}", source.name, others.unwrap_or_default())
        };
        self.0.iter().map(note).collect()
    }
}
