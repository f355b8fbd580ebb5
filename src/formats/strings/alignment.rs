//! Alignments in the Stockholm and Clustal formats, whose rows may come in blocks.

use foldhash::{HashMap, HashSet};

use super::bases::{IUPAC_CODES, is_made_of, width};
use super::record::{Omission, Record, Records, fault};
use super::structure;
use crate::error::{counted, shown};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{fields, is_blank, split_first, split_last, trim};

/// The programs that write Clustal's format put their own name first.
const CLUSTAL_HEADERS: [&str; 5] = ["CLUSTAL", "MUSCLE", "PROBCONS", "MSAPROBS", "Kalign"];

/// Closes an alignment in Stockholm's format.
const END: &str = "//";

pub(super) fn is_stockholm(first_line: &str) -> bool {
    first_line.starts_with("# STOCKHOLM")
}

/// Rows that were copied out of a Stockholm file, with their structure and without its header.
pub(super) fn is_excerpt(first_row: &str, text: &str) -> bool {
    let columns = split_first(first_row).1;
    let is_structure = |at: usize| {
        let line = text[at + 1..].lines().next().unwrap_or("");
        matches!(fields(line).collect::<Vec<_>>()[..], ["#=GC", "SS_cons", _] | ["#=GR", _, "SS", _])
    };
    !columns.is_empty()
        && is_made_of(columns, IUPAC_CODES)
        && memchr::memmem::find_iter(text.as_bytes(), "\n#=G").any(is_structure)
}

pub(super) fn is_clustal(first_line: &str) -> bool {
    CLUSTAL_HEADERS.iter().any(|header| first_line.starts_with(header))
}

#[derive(Default)]
pub(super) struct Alignment<'a> {
    /// Its identifier, or else its accession.
    pub name: Option<&'a str>,
    /// Each name with its part of each block.
    pub rows: Vec<(&'a str, Vec<&'a str>)>,
    places: HashMap<&'a str, usize>,
    pub consensus: Vec<&'a str>,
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

    fn records(self) -> Records<'a> {
        if let Err(problem) = require_equal_rows(&self.rows) {
            return fault(problem);
        }
        let Alignment { rows, places, consensus, structures, .. } = self;
        let orphans = structures.keys().filter(|name| !places.contains_key(*name));
        let mut orphans: Vec<_> =
            orphans.map(|name| Omission::new(name, "a structure whose name has no row")).collect();
        orphans.sort_by_key(|orphan| orphan.at.as_ptr());
        Box::new(rows.into_iter().map(move |(name, parts)| {
            let marks = structures.get(name).unwrap_or(&consensus);
            let unusable = why_unusable(marks, &parts).map(|what| Omission::new(marks[0], what));
            let record = Record::sequence(name.into(), &parts, if unusable.is_some() { &[] } else { marks })?;
            Ok(record.omitting(orphans.drain(..).chain(unusable)))
        }))
    }
}

pub(super) fn require_equal_rows<'a>(rows: &[(&'a str, Vec<&'a str>)]) -> Outcome<'a> {
    let Some((first, wanted)) = rows.first().map(|(name, parts)| (name, width(parts))) else { return Ok(()) };
    let Some((name, parts)) = rows.iter().find(|(_, parts)| width(parts) != wanted) else { return Ok(()) };
    let found = counted(width(parts), "column");
    let message = format!("the alignment is ragged: {} has {found}, and {} has {wanted}", shown(name), shown(first));
    Err(Problem::new(name, message).with_hint("is a line missing or cut off, or does a name occur twice?"))
}

/// What keeps these marks from being the structure of a row with these parts.
fn why_unusable(marks: &[&str], parts: &[&str]) -> Option<&'static str> {
    if !marks.is_empty() && marks.len() != parts.len() && width(marks) != width(parts) {
        Some("a structure that some blocks lack")
    } else {
        let is_foreign = marks.iter().any(|marks| !marks.chars().all(structure::is_mark));
        is_foreign.then_some("a structure with marks that are not WUSS")
    }
}

pub(super) fn stockholm(text: &str) -> Records<'_> {
    Box::new(stockholm_alignments(text).flat_map(|alignment| alignment.map_or_else(fault, Alignment::records)))
}

pub(super) fn stockholm_alignments(text: &str) -> impl Iterator<Item = Outcome<'_, Alignment<'_>>> + Send {
    let has_header = text.lines().map(trim).find(|line| !line.is_empty()).is_some_and(is_stockholm);
    let lacks_end = !has_header && !trim(text).ends_with(END);
    let mut lines = text.lines().map(trim).chain(lacks_end.then_some(END)).peekable();
    std::iter::from_fn(move || {
        while lines.next_if(|line| line.is_empty()).is_some() {}
        lines.peek().copied().map(|first| stockholm_alignment(first, &mut lines))
    })
}

fn stockholm_alignment<'a>(first: &'a str, lines: impl Iterator<Item = &'a str>) -> Outcome<'a, Alignment<'a>> {
    let (mut alignment, mut block) = (Alignment::default(), Vec::new());
    for line in lines {
        let (tag, rest) = split_first(line);
        if matches!(tag, "" | END | "#=GC") {
            require_distinct_names(&std::mem::take(&mut block))?;
        }
        match (tag, split_first(rest)) {
            ("", _) => {}
            (END, _) => return Ok(alignment),
            ("#=GF", ("ID", name)) => alignment.name = Some(split_first(name).0),
            ("#=GF", ("AC", name)) => _ = alignment.name.get_or_insert(split_first(name).0),
            ("#=GC", ("SS_cons", marks)) => alignment.consensus.push(marks),
            ("#=GR", (name, rest)) if let ("SS", marks) = split_first(rest) => {
                alignment.structures.entry(name).or_default().push(marks)
            }
            _ if line.starts_with('#') => {}
            (name, _) => {
                block.push(name);
                alignment.add(line)?
            }
        }
    }
    Err(Problem::new(first, "this alignment has no closing `//`: the file is cut off"))
}

/// Two rows of one name would be joined. Several names that all recur in order are blocks without a blank line.
fn require_distinct_names<'a>(block: &[&'a str]) -> Outcome<'a> {
    let mut seen = HashSet::default();
    let Some(period) = block.iter().position(|name| !seen.insert(name)) else { return Ok(()) };
    if period > 1 && block.chunks(period).all(|names| names == &block[..period]) {
        return Ok(());
    }
    Err(Problem::new(block[period], format!("the name {} occurs twice in one block", shown(block[period])))
        .with_hint("give each row a name of its own, and put a blank line between blocks"))
}

pub(super) fn clustal(text: &str) -> Records<'_> {
    clustal_alignment(text).map_or_else(fault, Alignment::records)
}

pub(super) fn clustal_alignment(text: &str) -> Outcome<'_, Alignment<'_>> {
    let mut alignment = Alignment::default();
    let is_conservation = |line: &str| line.chars().all(|mark| is_blank(mark) || "*:.".contains(mark));
    let without_count = |line| match split_last(line) {
        (row, count) if count.bytes().all(|byte| byte.is_ascii_digit()) => row,
        _ => line,
    };
    // RNAz ends an alignment as Stockholm does.
    let text = trim(text).strip_suffix("\n//").unwrap_or(text);
    let mut rows = text.lines().map(trim).filter(|line| !is_conservation(line)).skip(1).map(without_count);
    rows.try_for_each(|row| alignment.add(row)).map(|()| alignment)
}
