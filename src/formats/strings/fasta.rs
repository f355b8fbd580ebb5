//! FASTA, with any number of structures below each sequence.

use super::bases::{is_gap, letters_and_gaps};
use super::folded::{self, Folded, SequenceLine};
use super::record::{Record, Records};
use super::structure;
use super::words::Words;
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{split_first, trim};

pub(super) fn records<'a>(text: &'a str, words: &Words<'a>) -> Records<'a> {
    let (words, are_bases) = (words.clone(), words.are_bases());
    let is_comment = move |line: &str| line.starts_with(';') || (are_bases && line.starts_with('#'));
    let mut lines = text.lines().map(trim).filter(move |line| !line.is_empty() && !is_comment(line)).peekable();
    // A wrapped structure may go on with a closing angle bracket.
    let is_header =
        |line: &str| line.starts_with('>') && (line == ">" || !line.chars().all(|mark| "<>.,:_-~".contains(mark)));
    let entries = std::iter::from_fn(move || {
        let header = lines.next()?;
        let body: Vec<_> = std::iter::from_fn(|| lines.next_if(|line| !is_header(line))).collect();
        let name =
            header.strip_prefix('>').ok_or_else(|| Problem::new(header, "this sequence has no `>` line above it"));
        let records = name.and_then(|name| entry(split_first(trim(name)).0, &body, &words));
        Some(records.unwrap_or_else(|problem| vec![Err(problem)]))
    });
    Box::new(entries.flatten())
}

/// The records of one sequence, whose `body` has no blank lines.
pub(super) fn entry<'a>(id: &'a str, body: &[&'a str], words: &Words) -> Outcome<'a, Vec<Outcome<'a, Record<'a>>>> {
    let (sequence, below) = body.split_at(end_of_sequence(body));
    let mut folded = Folded::new(id.into());
    for (&line, number) in sequence.iter().zip(1..) {
        let may_have_more = words.are_bases() && number == sequence.len();
        folded.add_sequence(if may_have_more { SequenceLine::of(line) } else { SequenceLine::plain(line) });
    }
    require_sequence(&folded.sequence, words)?;
    if let Some(stray) = below.iter().position(|line| !folded.add_annotation(line)) {
        return Err(Problem::new(
            below[stray.saturating_sub(1)],
            "this is a structure, but more of the sequence follows it",
        )
        .with_hint("put the whole sequence first, and start each record with a `>` line"));
    }
    if folded.has_structure() || (words.are_bases() && below.is_empty()) {
        return Ok(folded.records());
    }
    // Other grammars may have the marks of gaps as terminals.
    let dots = below.iter().filter(|_| words.contains("."));
    let columns = folded.sequence.iter().chain(dots).flat_map(|line| letters_and_gaps(line));
    let tokens = columns.filter(|column| !is_gap(column) || words.contains(column)).collect();
    Ok(vec![Ok(Record::named(id.into(), tokens).omitting(folded.omissions))])
}

/// A line of dots within the sequence is gaps, and one just before a structure or the end is marks.
fn end_of_sequence(body: &[&str]) -> usize {
    let is_dots = |line: &&str| structure::marks(line).is_some_and(|marks| marks.chars().all(|mark| mark == '.'));
    let is_annotation = |line: &&str| folded::is_report(line) || (structure::marks(line).is_some() && !is_dots(line));
    let end = body.iter().position(is_annotation).unwrap_or(body.len());
    // The open chain may come first among several structures, with its energy.
    let with_energy = body[..end].iter().position(|line| is_dots(line) && line.contains(char::is_numeric));
    body[..with_energy.unwrap_or(end)].iter().rposition(|line| !is_dots(line)).map_or(0, |last| last + 1)
}

/// Refuses the lines that would be read as bases, and may well be something else.
fn require_sequence<'a>(sequence: &[&'a str], words: &Words) -> Outcome<'a> {
    let [earlier @ .., last] = sequence else { return Ok(()) };
    if earlier.iter().map(|line| line.len()).sum::<usize>() == last.len()
        && !earlier.iter().any(|line| line.contains('.'))
        && !words.contains(".")
        && structure::may_be_marks(last)
    {
        return Err(Problem::new(last, "this could be a structure without brackets, or more of the sequence")
            .with_hint("give a structure in brackets, or join the lines of the sequence"));
    }
    let is_numbers = |line: &&&str| !line.contains(char::is_alphabetic) && line.contains(char::is_numeric);
    match sequence.iter().skip(1).find(is_numbers).filter(|_| words.are_bases()) {
        Some(numbers) => Err(Problem::new(numbers, "this line is neither bases nor a structure")
            .with_hint("delete it, or make it a comment with `;`")),
        None => Ok(()),
    }
}
