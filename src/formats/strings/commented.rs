//! The files of bpRNA (`.st`, `.dbn`) and RNA STRAND (`.dp`), in which a block of comments opens each record.

use super::fasta;
use super::record::{Omission, Records};
use super::structure;
use super::words::Words;
use crate::formats::source::Problem;
use crate::formats::text::{split_first, trim};

/// The comments that name a record.
const NAME_KEYS: [&str; 2] = ["#Name:", "# File "];
/// Stem, hairpin, bulge, internal loop, multiloop, external loop and end.
const LOOP_LETTERS: &str = "SHBIMXE";
const DERIVED_ROWS: &str = "the rows below a structure, which name its loops and stems";

fn name(comment: &str) -> Option<&str> {
    NAME_KEYS.iter().find_map(|key| comment.strip_prefix(key)).map(|name| split_first(trim(name)).0)
}

pub(super) fn is_shown_by(text: &str) -> bool {
    let mut opening = text.lines().map(trim).take_while(|line| line.is_empty() || line.starts_with('#'));
    let rows: Vec<_> = text.lines().map(trim).filter(|line| !line.starts_with('#')).take(3).collect();
    let names_loops = |row: &str| row.contains(['H', 'E']) && row.chars().all(|letter| LOOP_LETTERS.contains(letter));
    opening.any(|line| name(line).is_some())
        || matches!(rows[..], [_, marks, loops] if structure::marks(marks).is_some() && names_loops(loops))
}

pub(super) fn records(text: &str) -> Records<'_> {
    let mut lines = text.lines().map(trim).filter(|line| !line.is_empty()).peekable();
    let entries = std::iter::from_fn(move || {
        let comments: Vec<_> = std::iter::from_fn(|| lines.next_if(|line| line.starts_with('#'))).collect();
        let body: Vec<_> = std::iter::from_fn(|| lines.next_if(|line| !line.starts_with('#'))).collect();
        let (own, derived) = body.split_at(end_of_structure(&body));
        let id = comments.into_iter().find_map(name).unwrap_or("");
        let entry = (!body.is_empty()).then(|| fasta::entry(id, own, &Words::any(true)))?;
        if let Some(second) = derived.iter().find(|line| structure::marks(line).is_some()) {
            return Some(vec![Err(Problem::new(
                second,
                "this is a second structure, in a record that has no `#Name:` line of its own",
            ))]);
        }
        let mut records = entry.unwrap_or_else(|problem| vec![Err(problem)]);
        if let (Some(Ok(record)), Some(row)) = (records.first_mut(), derived.first()) {
            record.omissions.push(Omission::new(row, DERIVED_ROWS));
        }
        Some(records)
    });
    Box::new(entries.flatten())
}

fn end_of_structure(body: &[&str]) -> usize {
    let is_marks = |line: &&str| structure::marks(line).is_some();
    let Some(first) = body.iter().position(is_marks) else { return body.len() };
    // A wrapped line may hold only dots and the letters of a pseudoknot, so the lengths decide.
    let mut missing: usize = body[..first].iter().map(|line| line.len()).sum();
    let is_due = |line: &&&str| {
        let is_due = missing > 0;
        missing = missing.saturating_sub(line.len());
        is_due
    };
    first + body[first..].iter().take_while(is_due).count()
}
