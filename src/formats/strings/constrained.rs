//! Files whose strings have constraints. A faulty constraint is a fault of its own record alone.

use std::borrow::Cow;
use std::sync::Arc;

use super::bases::{is_gap, is_mostly_bases, letters_and_gaps, width};
use super::clues::ClueReading;
use super::constraint::{CONSTRAINT_MARKS, Constraint, Demands};
use super::record::{Annotation, Record, Records};
use super::words::Words;
use crate::formats::reading::Outcome;
use crate::formats::source::{Problem, Source};
use crate::formats::text::{fields, split_first, split_last, trim};
use crate::formats::trees::{TreeEvent, TreeInText, WRAPPERS};

/// Whether a field is meant as marks, even if some of them are wrong.
pub(super) fn is_marks(field: &str) -> bool {
    let is_mark = |mark| CONSTRAINT_MARKS.contains(mark);
    let has_sign = field.contains(|mark| mark != 'x' && is_mark(mark));
    !field.is_empty() && !is_mostly_bases(field) && (has_sign || field.chars().all(is_mark))
}

/// A wrapped constraint may go on with `>`.
pub(super) fn is_header(line: &str) -> bool {
    line.starts_with('>') && (line == ">" || line == ">x" || !line.chars().all(|mark| CONSTRAINT_MARKS.contains(mark)))
}

impl<'a> Record<'a> {
    /// The record with these demands from this line of its file, or with their fault.
    pub(super) fn demanding(mut self, demands: Outcome<Demands>, source: &Source, line: usize) -> Record<'a> {
        let place = Some((source.name.clone(), line));
        match demands {
            Ok(demands) => self.clues.constraint = Some(Arc::new(Constraint { demands, place })),
            Err(problem) => self.clues.fault = Some(Arc::new(source.diagnose(problem))),
        }
        self
    }

    /// Adds the clues of all strings. Where a constraint is wanted and there is none, the structure's pairs or the
    /// tree's brackets become one.
    pub fn with_clues(mut self, reading: &ClueReading) -> Record<'a> {
        self.clues.complete(&reading.shared);
        if reading.constrained && self.clues.constraint.is_none() {
            let demands = self.annotation.as_ref().map(|annotation| match annotation {
                Annotation::Tree(tree) => Demands::Brackets(spans(tree)),
                Annotation::Structure(structure) => {
                    let mut nested = structure.clone();
                    nested.drop_pseudoknots();
                    Demands::of_pairs(&nested.pairs, self.tokens.len())
                }
            });
            self.clues.constraint = demands.map(|demands| Arc::new(Constraint { demands, place: None }));
        }
        self
    }
}

fn spans(tree: &TreeInText) -> Vec<(usize, usize)> {
    let (mut spans, mut open, mut leaves) = (Vec::new(), Vec::new(), 0);
    for event in &tree.events {
        match event {
            TreeEvent::Open { .. } => open.push(leaves),
            TreeEvent::Leaf(_) => leaves += 1,
            TreeEvent::Close => {
                spans.extend(open.pop().filter(|&first| first < leaves).map(|first| (first, leaves - 1)))
            }
        }
    }
    spans
}

/// FASTA, or one sequence a line. The marks under a sequence are its constraint, and any further ones its structure.
pub(super) fn sequences(source: &Source) -> Records<'_> {
    let lines = source.text.lines().map(trim).zip(1_usize..);
    let mut lines = lines.filter(|(line, _)| !line.is_empty() && !line.starts_with(['#', ';'])).peekable();
    let starts_with_marks = |line: &str| is_marks(split_first(line).0);
    Box::new(std::iter::from_fn(move || {
        let header = lines.next_if(|(line, _)| is_header(line));
        let number = header.or(lines.peek().copied())?.1;
        let (mut sequence, mut marks) = (Vec::new(), Vec::new());
        // Only FASTA wraps a sequence.
        while (header.is_some() || sequence.is_empty())
            && marks.is_empty()
            && let Some((line, number)) = lines.next_if(|(line, _)| !is_header(line) && !starts_with_marks(line))
        {
            let (bases, last) = split_last(line);
            let ends_with_marks = !bases.is_empty() && is_marks(last);
            sequence.push(if ends_with_marks { bases } else { line });
            marks.extend(ends_with_marks.then_some((last, number)));
        }
        while let Some((line, number)) = lines.next_if(|(line, _)| !is_header(line) && starts_with_marks(line)) {
            marks.push((split_first(line).0, number));
        }
        let name = header.map(|(header, _)| Cow::Borrowed(split_first(trim(&header[1..])).0));
        Some(sequence_record(name.unwrap_or_else(|| number.to_string().into()), &sequence, &marks, source))
    }))
}

/// `marks` are lines with their numbers.
fn sequence_record<'a>(
    id: Cow<'a, str>,
    sequence: &[&'a str],
    marks: &[(&'a str, usize)],
    source: &Source,
) -> Outcome<'a, Record<'a>> {
    let Some(&(_, line)) = marks.first() else { return Record::sequence(id, sequence, &[]) };
    let (marks, columns): (Vec<_>, _) = (marks.iter().map(|(marks, _)| *marks).collect(), width(sequence));
    let mut taken = 0;
    let is_complete = |marks: &&str| {
        taken += width(&[marks]);
        taken >= columns
    };
    let (constraint, structure) =
        marks.split_at(marks.iter().position(is_complete).map_or(marks.len(), |last| last + 1));
    let demands = Demands::of_marks(constraint, sequence.iter().flat_map(|line| letters_and_gaps(line)).map(is_gap));
    let structure = if demands.is_ok() { structure } else { &[] };
    Ok(Record::sequence(id, sequence, structure)?.demanding(demands, source, line))
}

/// Whether a text that reads as trees has labels after its brackets, and not the first words of spans.
pub(super) fn has_labels(text: &str, words: &Words) -> bool {
    const OPENINGS_TRIED: usize = 8;
    let firsts = text.split('(').skip(1).filter_map(|node| fields(node.split(')').next()?).next());
    let firsts: Vec<_> = firsts.take(OPENINGS_TRIED).collect();
    let is_label = |first: &&str| words.is_label(first) || WRAPPERS.contains(first);
    let looks_like_label = |first: &&str| !words.contains(first) && !first.contains(char::is_lowercase);
    2 * firsts.iter().filter(|first| is_label(first) || looks_like_label(first)).count() > firsts.len()
        && firsts.first().is_some_and(|first| !words.contains(first))
}

/// One sentence a line, with brackets around some of its spans.
pub(super) fn sentences<'a>(source: &'a Source, words: &Words<'a>) -> Records<'a> {
    let words = words.clone();
    Box::new(source.text.lines().zip(1..).map(move |(line, number)| {
        let tokens_of = |text| Ok(words.of_line(text)?.into_iter().map(|token| words.of_leaf(token)).collect());
        let (tokens, demands): (_, Result<_, Problem>) = match Demands::of_sentence(line, tokens_of) {
            Ok((tokens, demands)) => (tokens, Ok(demands)),
            Err(problem) => (fields(line).collect(), Err(problem)),
        };
        Ok(Record::numbered(number, tokens).demanding(demands, source, number))
    }))
}
