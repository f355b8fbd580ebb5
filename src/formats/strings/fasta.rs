//! FASTA, with or without structures, and FASTQ.

use super::{Record, Records, Words, is_gap, letters_and_gaps, structure};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{split_first, trim};

/// How RNAfold ends a record when it has summed over all structures.
const ENSEMBLE_LINE: &str = "frequency of mfe structure";

pub(super) fn fasta<'a>(text: &'a str, words: &Words<'a>) -> Records<'a> {
    let words = words.clone();
    let is_content = |line: &&str| !line.is_empty() && !line.starts_with(';') && !line.starts_with(ENSEMBLE_LINE);
    let mut lines = text.lines().map(trim).filter(is_content).peekable();
    // A wrapped structure may go on with a closing angle bracket.
    let is_header =
        |line: &str| line.starts_with('>') && (line == ">" || !line.chars().all(|mark| "<>.,:_-~".contains(mark)));
    Box::new(std::iter::from_fn(move || {
        let header = lines.next()?;
        let body: Vec<_> = std::iter::from_fn(|| lines.next_if(|line| !is_header(line))).collect();
        Some(match header.strip_prefix('>') {
            Some(name) => record(split_first(trim(name)).0, &body, &words),
            None => Err(Problem::new(header, "this sequence has no `>` line above it")),
        })
    }))
}

fn record<'a>(id: &'a str, body: &[&'a str], words: &Words) -> Outcome<'a, Record<'a>> {
    let end = body.iter().rposition(|line| structure::marks(line).is_none()).map_or(0, |last| last + 1);
    let (sequence, rest) = body.split_at(end);
    let has_pairs = |line: &&&str| structure::marks(line).is_some_and(|marks| marks.contains(|mark| mark != '.'));
    if let Some(early) = sequence.iter().find(has_pairs) {
        return Err(Problem::new(early, "this is a structure, but more of the sequence follows it")
            .with_hint("put the whole sequence first, and start each record with a `>` line"));
    }
    if let [earlier @ .., last] = sequence
        && earlier.iter().map(|line| line.len()).sum::<usize>() == last.len()
        && !earlier.iter().any(|line| line.contains('.'))
        && !words.contains(".")
        && structure::may_be_marks(last)
    {
        return Err(Problem::new(last, "this could be a structure without brackets, or more of the sequence")
            .with_hint("give a structure in brackets, or join the lines of the sequence"));
    }
    // Of several structures, the first counts.
    let (mut marks, mut missing) = (Vec::new(), sequence.iter().flat_map(|line| letters_and_gaps(line)).count());
    for line in rest.iter().filter_map(|line| structure::marks(line)) {
        if missing > 0 || marks.is_empty() {
            marks.push(line);
            missing = missing.saturating_sub(line.len());
        }
    }
    if structure::belongs_to(&marks, sequence) {
        return Record::sequence(id.into(), sequence, &marks);
    }
    let dots = rest.iter().filter(|_| words.contains("."));
    let columns = sequence.iter().chain(dots).flat_map(|line| letters_and_gaps(line));
    let tokens = columns.filter(|column| !is_gap(column) || words.contains(column)).collect();
    Ok(Record { id: id.into(), tokens, annotation: None, candidates: None })
}

pub(super) fn fastq(text: &str) -> Records<'_> {
    let mut lines = text.lines().map(trim).filter(|line| !line.is_empty());
    Box::new(std::iter::from_fn(move || lines.next().map(|header| read(header, &mut lines))))
}

/// Qualities may start with `@` or `+`, so only their number tells where they end.
fn read<'a>(header: &'a str, lines: &mut impl Iterator<Item = &'a str>) -> Outcome<'a, Record<'a>> {
    let name =
        header.strip_prefix('@').ok_or_else(|| Problem::new(header, "expected the `@` line of a FASTQ record"))?;
    let cut_off = || Problem::new(header, "this FASTQ record is cut off");
    let mut sequence = Vec::new();
    loop {
        match lines.next().ok_or_else(cut_off)? {
            line if line.starts_with('+') => break,
            line if line.starts_with('@') => return Err(Problem::new(header, "this FASTQ record has no `+` line")),
            line => sequence.push(line),
        }
    }
    let mut missing: usize = sequence.iter().map(|line| line.len()).sum();
    while missing > 0 {
        let qualities = lines.next().ok_or_else(cut_off)?;
        let mismatch = || Problem::new(header, "this FASTQ record does not have one quality for each base");
        missing = missing.checked_sub(qualities.len()).ok_or_else(mismatch)?;
    }
    Record::sequence(split_first(trim(name)).0.into(), &sequence, &[])
}
