//! Alignments in the Stockholm and Clustal formats, whose rows may come in blocks.

use foldhash::HashMap;

use super::{Record, Records, letters_and_gaps, structure};
use crate::error::{counted, shown};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{is_blank, split_first, split_last, trim};

/// The programs that write Clustal's format put their own name first.
const CLUSTAL_HEADERS: [&str; 5] = ["CLUSTAL", "MUSCLE", "PROBCONS", "MSAPROBS", "Kalign"];

pub(super) fn is_stockholm(first_line: &str) -> bool {
    first_line.starts_with("# STOCKHOLM")
}

pub(super) fn is_clustal(first_line: &str) -> bool {
    CLUSTAL_HEADERS.iter().any(|header| first_line.starts_with(header))
}

#[derive(Default)]
struct Alignment<'a> {
    /// Each name with its part of each block.
    rows: Vec<(&'a str, Vec<&'a str>)>,
    places: HashMap<&'a str, usize>,
    consensus: Vec<&'a str>,
    structures: HashMap<&'a str, Vec<&'a str>>,
}

impl<'a> Alignment<'a> {
    fn add(&mut self, line: &'a str) -> Outcome<'a> {
        let (name, columns) = split_first(line);
        if columns.is_empty() {
            return Err(Problem::new(line, "expected a name and a sequence"));
        }
        let place = *self.places.entry(name).or_insert(self.rows.len());
        self.rows.extend((place == self.rows.len()).then(|| (name, Vec::new())));
        self.rows[place].1.push(columns);
        Ok(())
    }

    fn require_equal_rows(&self) -> Outcome<'a> {
        let Some((first, wanted)) = self.rows.first().map(|(name, parts)| (name, width(parts))) else { return Ok(()) };
        let Some((name, parts)) = self.rows.iter().find(|(_, parts)| width(parts) != wanted) else { return Ok(()) };
        let found = counted(width(parts), "column");
        let message =
            format!("the alignment is ragged: {} has {found}, and {} has {wanted}", shown(name), shown(first));
        Err(Problem::new(name, message).with_hint("is a line missing or cut off, or does a name occur twice?"))
    }

    fn records(self) -> Records<'a> {
        if let Err(problem) = self.require_equal_rows() {
            return fault(problem);
        }
        let Alignment { rows, consensus, structures, .. } = self;
        Box::new(rows.into_iter().map(move |(name, parts)| {
            // An annotation that some blocks lack says nothing about the whole row.
            let is_whole = |marks: &&Vec<&str>| marks.len() == parts.len() || width(marks) == width(&parts);
            let is_structure = |marks: &&Vec<&str>| marks.iter().all(|marks| marks.chars().all(structure::is_mark));
            let marks = Some(structures.get(name).unwrap_or(&consensus)).filter(is_whole).filter(is_structure);
            Record::sequence(name.into(), &parts, marks.map_or(&[], Vec::as_slice))
        }))
    }
}

fn width(parts: &[&str]) -> usize {
    parts.iter().flat_map(|part| letters_and_gaps(part)).count()
}

fn fault(problem: Problem<'_>) -> Records<'_> {
    Box::new([Err(problem)].into_iter())
}

pub(super) fn stockholm(text: &str) -> Records<'_> {
    let mut lines = text.lines().map(trim).filter(|line| !line.is_empty()).peekable();
    let alignments =
        std::iter::from_fn(move || lines.peek().copied().map(|first| stockholm_alignment(first, &mut lines)));
    Box::new(alignments.flat_map(|alignment| alignment.map_or_else(fault, Alignment::records)))
}

fn stockholm_alignment<'a>(first: &'a str, lines: impl Iterator<Item = &'a str>) -> Outcome<'a, Alignment<'a>> {
    let mut alignment = Alignment::default();
    for line in lines {
        let (tag, rest) = split_first(line);
        match (tag, split_first(rest)) {
            ("//", _) => return Ok(alignment),
            ("#=GC", ("SS_cons", marks)) => alignment.consensus.push(marks),
            ("#=GR", (name, rest)) if let ("SS", marks) = split_first(rest) => {
                alignment.structures.entry(name).or_default().push(marks)
            }
            _ if line.starts_with('#') => {}
            _ => alignment.add(line)?,
        }
    }
    Err(Problem::new(first, "this alignment has no closing `//`: the file is cut off"))
}

pub(super) fn clustal(text: &str) -> Records<'_> {
    let mut alignment = Alignment::default();
    let is_conservation = |line: &str| line.chars().all(|mark| is_blank(mark) || "*:.".contains(mark));
    let without_count = |line| match split_last(line) {
        (row, count) if count.bytes().all(|byte| byte.is_ascii_digit()) => row,
        _ => line,
    };
    let mut rows = text.lines().map(trim).filter(|line| !is_conservation(line)).skip(1).map(without_count);
    rows.try_for_each(|row| alignment.add(row)).map_or_else(fault, |()| alignment.records())
}
