//! One RNA sequence a line. A name may stand before it, and its structure after it or on the next line.

use super::{GAPS, Record, Records, structure};
use crate::error::shown;
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{fields, is_blank, split_first, trim};

const PLAIN_BASES: &str = "ACGTUN";
const IUPAC_CODES: &str = "ACGTUNMRSVWYHKDBX";
/// A shorter field that is nearly all bases may well be a name, as `tRNA1` is.
const SHORTEST_BLOCK: usize = 6;

pub(super) fn records(text: &str) -> Records<'_> {
    let has_names = text.lines().map(|line| without_structure(trim(line)).0).any(starts_with_name);
    let mut lines = text.lines().map(trim).zip(1_usize..).peekable();
    Box::new(std::iter::from_fn(move || {
        let (line, number) = lines.next()?;
        let (row, mut marks) = without_structure(line);
        let (id, sequence) = match split_name(row, has_names) {
            Ok((Some(name), sequence)) => (name.into(), sequence),
            Ok((None, sequence)) => (number.to_string().into(), sequence),
            Err(problem) => return Some(Err(problem)),
        };
        if marks.is_none() && !sequence.is_empty() {
            let below = lines.peek().and_then(|(line, _)| structure::marks(line));
            marks = below.filter(|marks| structure::belongs_to(&[marks], &[sequence])).inspect(|_| _ = lines.next());
        }
        let marks = marks.filter(|marks| structure::belongs_to(&[marks], &[sequence]));
        Some(Record::sequence(id, &[sequence], marks.as_slice()))
    }))
}

/// A line up to its structure, and the marks of that.
fn without_structure(line: &str) -> (&str, Option<&str>) {
    let starts = line.match_indices(is_blank).map(|(at, blank)| at + blank.len());
    let is_last = |at: usize| !fields(&line[at..]).skip(1).any(|field| field.starts_with(char::is_alphabetic));
    let found = starts.filter_map(|at| Some((at, structure::marks(&line[at..])?))).find(|&(at, _)| is_last(at));
    found.map_or((line, None), |(at, marks)| (trim(&line[..at]), Some(marks)))
}

fn is_made_of(field: &str, codes: &str) -> bool {
    field.chars().all(|letter| GAPS.contains(&letter) || codes.contains(letter.to_ascii_uppercase()))
}

fn starts_with_name(row: &str) -> bool {
    let (first, rest) = split_first(row);
    let is_unlike_the_rest =
        !is_made_of(first, PLAIN_BASES) && first.len() < rest.len() && is_made_of(rest, PLAIN_BASES);
    (is_unlike_the_rest || !is_made_of(first, IUPAC_CODES))
        && fields(rest).count() == 1
        && is_made_of(rest, IUPAC_CODES)
}

/// Blanks may also just group the bases. Names such as `rat` and `cat` are spelled with IUPAC's codes.
fn split_name(row: &str, has_names: bool) -> Outcome<'_, (Option<&str>, &str)> {
    let (first, rest) = split_first(row);
    if has_names && fields(rest).count() == 1 {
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
    if rest.is_empty() || is_like_the_rest || !fields(rest).all(|field| is_made_of(field, IUPAC_CODES)) {
        return Ok((None, row));
    }
    Err(could_be_a_name(first))
}

fn could_be_a_name(field: &str) -> Problem<'_> {
    Problem::new(field, format!("`{}` could be a name, or the start of the sequence", shown(field)))
        .with_hint("put a name on a line of its own after `>`, as FASTA does, or delete the blank")
}
