//! The letters of sequences.

use crate::formats::text::{AsciiSet, is_blank};
use crate::grammar::base_set;

pub(super) const GAPS: [char; 4] = ['-', '.', '_', '~'];
/// ViennaRNA's mark between two strands.
pub(super) const STRAND_BREAK: char = '&';
pub(super) const PLAIN_BASES: &AsciiSet = &AsciiSet::of("ACGTUN");
pub(super) const IUPAC_CODES: &AsciiSet = &AsciiSet::of("ACGTUNMRSVWYHKDBX");

pub(super) fn letters_and_gaps(text: &str) -> impl Iterator<Item = &str> {
    text.matches(|letter| !is_blank(letter))
}

pub(super) fn width(texts: &[&str]) -> usize {
    texts.iter().flat_map(|text| letters_and_gaps(text)).count()
}

pub(super) fn is_gap(column: &str) -> bool {
    column.starts_with(GAPS)
}

/// The number of the one base that a letter is.
pub(crate) fn plain_base(letter: u8) -> Option<usize> {
    let set = base_set(char::from(letter).encode_utf8(&mut [0; 4]))?;
    set.is_power_of_two().then(|| set.trailing_zeros() as usize)
}

/// Whether two bases, by their numbers, make a Watson–Crick or a wobble pair.
pub(crate) fn is_canonical(left: usize, right: usize) -> bool {
    matches!(&[left, right].map(|base| b"ACGU"[base]), b"AU" | b"UA" | b"CG" | b"GC" | b"GU" | b"UG")
}

/// Whether the field has only gaps and these codes, in either case.
pub(super) fn is_made_of(field: &str, codes: &AsciiSet) -> bool {
    field.chars().all(|letter| codes.contains(letter.to_ascii_uppercase()) || GAPS.contains(&letter))
}

/// Whether nearly all letters of a text are plain bases, which tells a sequence from a word.
pub(crate) fn is_mostly_bases(text: &str) -> bool {
    const LETTERS_PER_ODD_ONE: usize = 5;
    let letters = || text.chars().filter(|letter| !GAPS.contains(letter));
    let odd = letters().filter(|letter| !PLAIN_BASES.contains(letter.to_ascii_uppercase())).count();
    LETTERS_PER_ODD_ONE * odd < letters().count()
}
