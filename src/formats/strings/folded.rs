//! A sequence with the lines below it, as ViennaRNA's programs print them. Each structure makes a record.

use std::borrow::Cow;

use super::bases::{is_mostly_bases, letters_and_gaps, width};
use super::record::{Omission, Record};
use super::structure;
use crate::formats::reading::Outcome;
use crate::formats::text::{fields, is_blank, looks_numeric, split_first, split_last, trim};

/// How the lines begin in which ViennaRNA reports on its work.
const REPORTS: [&str; 11] = [
    "frequency of mfe structure",
    "minimum free energy",
    "free energy of ensemble",
    "ensemble diversity",
    "delta G binding",
    "Free Energies",
    "Initial concentrations",
    "energy = ",
    "length = ",
    "Input string",
    "....,....1",
];
/// ViennaRNA's programs stop reading at this line.
const END_OF_INPUT: &str = "@";
pub(super) const REPORT: &str = "a line of energies or other results";
const ENSEMBLE: &str = "a line on the ensemble, such as its centroid";

pub(super) fn is_report(line: &str) -> bool {
    let counts_rows = line.starts_with(|first: char| first.is_ascii_digit()) && line.contains("; length of alignment");
    counts_rows || line == END_OF_INPUT || REPORTS.iter().any(|start| line.starts_with(start))
}

/// As the energies of RNAcofold's species, and the line of their names.
fn is_table_of_energies(line: &str) -> bool {
    let is_number = |field: &str| looks_numeric(field) || matches!(field, "" | "AB" | "AA" | "BB" | "A" | "B");
    fields(line).map(|field| field.trim_matches(['(', ')'])).all(is_number)
        && (line.starts_with("AB\t") || line.contains(|letter: char| letter.is_ascii_digit()))
}

/// A line of bases, cut from what follows them.
pub(super) struct SequenceLine<'a> {
    pub bases: &'a str,
    pub marks: Option<&'a str>,
    /// As the energy and its range that RNAsubopt prints.
    pub numbers: Option<&'a str>,
}

impl<'a> SequenceLine<'a> {
    pub fn of(line: &'a str) -> SequenceLine<'a> {
        if split_first(line).1.is_empty() {
            return SequenceLine::plain(line);
        }
        // Only an energy follows a structure.
        let last_word = fields(line).rfind(|field| field.starts_with(char::is_alphabetic));
        let from = last_word.map_or(0, |word| word.as_ptr().addr() - line.as_ptr().addr());
        let mut starts = line.match_indices(is_blank).map(|(at, blank)| at + blank.len()).filter(|&at| at >= from);
        let found = starts.find_map(|at| Some((at, structure::marks(&line[at..])?)));
        if let Some((at, marks)) = found {
            return SequenceLine { bases: trim(&line[..at]), marks: Some(marks), numbers: None };
        }
        let mut bases = line;
        while bases.ends_with(|last: char| last.is_ascii_digit()) && looks_numeric(split_last(bases).1) {
            bases = split_last(bases).0;
        }
        match trim(&line[bases.len()..]) {
            numbers if !numbers.is_empty() && is_mostly_bases(split_last(bases).1) => {
                SequenceLine { bases, marks: None, numbers: Some(numbers) }
            }
            _ => SequenceLine::plain(line),
        }
    }

    pub fn plain(bases: &'a str) -> SequenceLine<'a> {
        SequenceLine { bases, marks: None, numbers: None }
    }
}

pub(super) struct Folded<'a> {
    id: Cow<'a, str>,
    pub sequence: Vec<&'a str>,
    /// Each structure, in the lines that it is wrapped to.
    structures: Vec<Vec<&'a str>>,
    /// The marks that the last structure still lacks.
    missing: usize,
    pub omissions: Vec<Omission<'a>>,
}

impl<'a> Folded<'a> {
    pub fn new(id: Cow<'a, str>) -> Folded<'a> {
        Folded { id, sequence: Vec::new(), structures: Vec::new(), missing: 0, omissions: Vec::new() }
    }

    pub fn add_sequence(&mut self, SequenceLine { bases, marks, numbers }: SequenceLine<'a>) {
        self.sequence.push(bases);
        self.omissions.extend(numbers.map(|at| Omission::new(at, "the numbers after a sequence")));
        if let Some(marks) = marks.filter(|marks| structure::belongs_to(&[marks], &self.sequence)) {
            self.add_marks(marks);
        }
    }

    /// Takes a line that says something about a sequence of one line, and returns whether it does.
    pub fn add_line_below(&mut self, line: &'a str) -> bool {
        // The program barriers numbers its structures.
        let (rank, rest) = split_first(line);
        let is_ranked = rank.parse::<u32>().is_ok()
            && structure::marks(rest).is_some_and(|marks| marks.len() == width(&self.sequence));
        let line = if is_ranked { rest } else { line };
        let is_other = |marks| self.missing == 0 && !structure::belongs_to(&[marks], &self.sequence);
        !structure::marks(line).is_some_and(is_other) && self.add_annotation(line)
    }

    /// Takes a line with a structure or a report, and returns whether it is one.
    pub fn add_annotation(&mut self, line: &'a str) -> bool {
        let has_structure = !self.structures.is_empty() && self.missing == 0;
        if is_report(line) || (has_structure && is_table_of_energies(line)) {
            self.omissions.push(Omission::new(line, REPORT));
            return true;
        }
        let Some(marks) = structure::marks(line) else { return false };
        // The energy of one structure stands in round brackets, or in none.
        if has_structure && trim(&line[marks.len()..]).starts_with(['[', '{']) {
            self.omissions.push(Omission::new(line, ENSEMBLE));
        } else {
            self.add_marks(marks);
        }
        true
    }

    fn add_marks(&mut self, marks: &'a str) {
        if self.missing == 0 {
            self.structures.push(Vec::new());
            self.missing = width(&self.sequence);
        }
        self.missing = self.missing.saturating_sub(letters_and_gaps(marks).count());
        self.structures.last_mut().into_iter().for_each(|structure| structure.push(marks));
    }

    /// Whether the lines below the sequence are a structure. Dots alone may as well be gaps.
    pub fn has_structure(&self) -> bool {
        self.structures.first().is_some_and(|marks| structure::belongs_to(marks, &self.sequence))
    }

    /// A fault in the first structure is one of the file. Later lines that are no structures may be anything.
    pub fn records(self) -> Vec<Outcome<'a, Record<'a>>> {
        let Folded { id, sequence, structures, mut omissions, .. } = self;
        let mut others = Vec::new();
        for marks in structures.iter().skip(1) {
            match Record::sequence(id.clone(), &sequence, marks) {
                Ok(record) => others.push(Ok(record)),
                Err(_) => omissions.push(Omission::new(marks[0], "a line that is no structure of its sequence")),
            }
        }
        let first = Record::sequence(id, &sequence, structures.first().map_or(&[], Vec::as_slice));
        others.insert(0, first.map(|record| record.omitting(omissions)));
        others
    }
}
