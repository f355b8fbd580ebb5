//! One RNA sequence a line. A name may stand before or above it, and its structures after or below it.

use super::bases::{IUPAC_CODES, PLAIN_BASES, is_made_of};
use super::folded::{self, Folded, SequenceLine};
use super::record::{Omission, Records};
use super::structure;
use crate::error::shown;
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{fields, split_first, split_last, trim};

/// A shorter field that is nearly all bases may well be a name, as `tRNA1` is.
const SHORTEST_BLOCK: usize = 6;

pub(super) fn records(text: &str) -> Records<'_> {
    let is_comment = |line: &str| line.starts_with('#');
    let rows = text.lines().map(trim).filter(|line| !is_comment(line) && !folded::is_report(line));
    let has_names = rows.map(|line| SequenceLine::of(line).bases).any(starts_with_name);
    let mut lines = text.lines().map(trim).zip(1_usize..).filter(move |(line, _)| !is_comment(line)).peekable();
    let mut skipped = Vec::new();
    let sequences = std::iter::from_fn(move || {
        while let Some((report, _)) = lines.next_if(|(line, _)| folded::is_report(line)) {
            skipped.push(Omission::new(report, folded::REPORT));
        }
        let title = is_title(lines.clone().map(|(line, _)| line)).then(|| lines.next()).flatten();
        let (line, number) = lines.next()?;
        let line = SequenceLine::of(line);
        let (name, bases) = match split_name(line.bases, has_names) {
            Ok(parts) => parts,
            Err(problem) => return Some(vec![Err(problem)]),
        };
        let name = name.or(title.map(|(title, _)| split_first(title).0));
        let mut folded = Folded::new(name.map_or_else(|| number.to_string().into(), Into::into));
        folded.omissions.append(&mut skipped);
        folded.add_sequence(SequenceLine { bases, ..line });
        while lines.next_if(|(line, _)| !bases.is_empty() && folded.add_line_below(line)).is_some() {}
        Some(folded.records())
    });
    Box::new(sequences.flatten())
}

/// Whether the first of these lines names the sequence and the structure that follow it.
fn is_title<'a>(mut lines: impl Iterator<Item = &'a str>) -> bool {
    let is_sequence = |line: &str| !line.is_empty() && is_made_of(line, IUPAC_CODES);
    lines.next().is_some_and(|line| !line.is_empty() && !is_sequence(line) && !is_sequence(split_last(line).1))
        && lines.next().is_some_and(is_sequence)
        && lines.next().and_then(structure::marks).is_some_and(|marks| marks.contains('('))
}

fn starts_with_name(row: &str) -> bool {
    let (first, rest) = split_first(row);
    let is_unlike_the_rest =
        || !is_made_of(first, PLAIN_BASES) && first.len() < rest.len() && is_made_of(rest, PLAIN_BASES);
    fields(rest).count() == 1
        && (is_unlike_the_rest() || !is_made_of(first, IUPAC_CODES))
        && is_made_of(rest, IUPAC_CODES)
}

/// Blanks may also just group the bases. Names such as `rat` and `cat` are spelled with IUPAC's codes.
fn split_name(row: &str, has_names: bool) -> Outcome<'_, (Option<&str>, &str)> {
    let (first, rest) = split_first(row);
    if rest.is_empty() {
        return Ok((None, row));
    } else if has_names && fields(rest).count() == 1 {
        // One odd letter in a block of bases must not turn every first block into a name.
        let odd_letters = first.chars().filter(|letter| !PLAIN_BASES.contains(letter.to_ascii_uppercase())).count();
        let is_block = first.len() >= SHORTEST_BLOCK.max(rest.len()) && odd_letters <= 1;
        return if is_block { Err(could_be_a_name(first)) } else { Ok((Some(first), rest)) };
    }
    let shares = |kind: fn(char) -> bool| !first.contains(kind) || rest.contains(kind);
    let mixes_dna_with_rna = first.contains(['t', 'T']) && rest.contains(['u', 'U']);
    let is_block = fields(rest).take(1).all(|next| next.len() <= first.len()) && is_made_of(first, IUPAC_CODES);
    let is_like_the_rest = (is_block || is_made_of(first, PLAIN_BASES))
        && (first.len() == 1 || (shares(char::is_lowercase) && shares(char::is_uppercase) && !mixes_dna_with_rna));
    if is_like_the_rest || !fields(rest).all(|field| is_made_of(field, IUPAC_CODES)) {
        return Ok((None, row));
    }
    Err(could_be_a_name(first))
}

fn could_be_a_name(field: &str) -> Problem<'_> {
    Problem::new(field, format!("`{}` could be a name, or the start of the sequence", shown(field)))
        .with_hint("put a name on a line of its own after `>`, as FASTA does, or delete the blank")
}
