//! Whole alignments as strings. The positions are the columns, and the tokens are the consensus.

use std::sync::Arc;

use super::alignment::{self, Alignment};
use super::bases::{GAPS, IUPAC_CODES, is_gap, is_made_of, letters_and_gaps, plain_base, width};
use super::clues::AlignedRow;
use super::constrained::{is_header, is_marks};
use super::constraint::Demands;
use super::record::{Annotation, Record, Records, fault};
use super::sequence_format::SequenceFormat;
use super::structure::Structure;
use crate::error::shown;
use crate::formats::reading::Outcome;
use crate::formats::source::{Problem, Source};
use crate::formats::text::{split_first, trim};
use crate::grammar::BASE_LETTERS;

/// The token of a column that is left out, so that a few rows' insertions break no helix.
pub(crate) const GAP: &str = "-";
/// A column is left out if more than this share of its rows have a gap.
const MOST_GAPS: f64 = 0.5;

/// A fault in one alignment of a Stockholm file is that of its own record.
pub(super) fn records(source: &Source, format: Option<SequenceFormat>, is_constrained: bool) -> Records<'_> {
    let text = source.text.as_str();
    let alignments: Box<dyn Iterator<Item = _> + Send> = match format {
        Some(SequenceFormat::Stockholm) => Box::new(alignment::stockholm_alignments(text)),
        Some(SequenceFormat::Clustal) => Box::new([alignment::clustal_alignment(text)].into_iter()),
        Some(SequenceFormat::Fasta) => Box::new([aligned_fasta(text)].into_iter()),
        _ => {
            return fault(
                Problem::new(source.first_line(), "a consensus needs an alignment")
                    .with_hint("give Stockholm, Clustal or aligned FASTA"),
            );
        }
    };
    Box::new(alignments.zip(1..).map(move |(alignment, number)| {
        let alignment = alignment?;
        let mut record = alignment
            .name
            .map_or_else(|| Record::numbered(number, Vec::new()), |name| Record::named(name.into(), Vec::new()));
        match Record::of_rows(&alignment.rows) {
            Ok((tokens, rows)) => (record.tokens, record.clues.rows) = (tokens, Some(rows)),
            Err(problem) => {
                record.clues.fault = Some(Arc::new(source.diagnose(problem)));
                return Ok(record);
            }
        }
        // In Stockholm, angle brackets are pairs.
        let constraint_marks = if matches!(format, Some(SequenceFormat::Fasta)) { ".x|()<>" } else { ".x|()" };
        with_marks(record, &alignment.consensus, source, is_constrained.then_some(constraint_marks))
    }))
}

/// The marks of the consensus are a structure, or else a constraint, if they are all among `constraint_marks`.
fn with_marks<'a>(
    mut record: Record<'a>,
    marks: &[&'a str],
    source: &Source,
    constraint_marks: Option<&str>,
) -> Outcome<'a, Record<'a>> {
    let Some(first) = marks.first() else { return Ok(record) };
    let no_gaps = std::iter::repeat_n(false, record.tokens.len());
    if constraint_marks
        .is_some_and(|allowed| marks.iter().all(|marks| marks.chars().all(|mark| allowed.contains(mark))))
    {
        let line = source.offset(first).map_or(0, |offset| source.lines_before(offset)) + 1;
        record = record.demanding(Demands::of_marks(marks, no_gaps.clone()), source, line);
        // As a constraint's marks, these name no partner, and so make no structure.
        if marks.iter().any(|marks| marks.contains(['<', '>'])) {
            return Ok(record);
        }
    }
    match Structure::read(marks, no_gaps) {
        Ok(structure) => record.annotation = Some(Annotation::Structure(structure)),
        Err(problem) => _ = record.clues.fault.get_or_insert_with(|| Arc::new(source.diagnose(problem))),
    }
    Ok(record)
}

fn aligned_fasta(text: &str) -> Outcome<'_, Alignment<'_>> {
    let mut alignment = Alignment::default();
    for line in text.lines().map(trim).filter(|line| !line.is_empty() && !line.starts_with(['#', ';'])) {
        let first = split_first(line).0;
        match alignment.rows.last_mut() {
            _ if is_header(line) => alignment.rows.push((split_first(trim(&line[1..])).0, Vec::new())),
            _ if is_marks(first) && first.contains(|mark| !GAPS.contains(&mark)) => alignment.consensus.push(first),
            Some((_, parts)) => parts.push(line),
            None => return Err(Problem::new(line, "this sequence has no `>` line above it")),
        }
    }
    Ok(alignment)
}

impl Record<'_> {
    /// The consensus and the rows of an alignment. Each row is a name, and its parts in order.
    pub fn of_rows<'a>(rows: &[(&'a str, Vec<&'a str>)]) -> Outcome<'a, (Vec<&'static str>, Arc<[AlignedRow]>)> {
        alignment::require_equal_rows(rows)?;
        let row = |(name, parts): &(&'a str, Vec<&'a str>)| {
            let letters = || parts.iter().flat_map(|part| letters_and_gaps(part));
            match letters().find(|letter| !is_made_of(letter, IUPAC_CODES)) {
                Some(letter) => Err(Problem::new(letter, format!("`{}` is neither a base nor a gap", shown(letter)))),
                None => Ok(AlignedRow { name: (*name).into(), letters: letters().collect() }),
            }
        };
        let columns = rows.first().map_or(0, |(_, parts)| width(parts));
        let rows: Arc<[_]> = rows.iter().map(row).collect::<Outcome<_>>()?;
        Ok(((0..columns).map(|column| consensus_of(&rows, column)).collect(), rows))
    }
}

/// The commonest base of a column, `N` if it has only ambiguous letters, or a gap.
fn consensus_of(rows: &[AlignedRow], column: usize) -> &'static str {
    let (mut counts, mut gaps) = ([0; 4], 0);
    for row in rows {
        gaps += usize::from(is_gap(&row.letters[column..]));
        plain_base(row.letters.as_bytes()[column]).into_iter().for_each(|base| counts[base] += 1);
    }
    match counts.into_iter().zip(BASE_LETTERS).rev().max_by_key(|(count, _)| *count) {
        _ if gaps as f64 > MOST_GAPS * rows.len() as f64 => GAP,
        Some((1.., letter)) => letter,
        _ => "N",
    }
}
