//! The letters of sequences.

use crate::formats::text::is_blank;

pub(super) const GAPS: [char; 4] = ['-', '.', '_', '~'];
/// ViennaRNA's mark between two strands.
pub(super) const STRAND_BREAK: char = '&';
pub(super) const PLAIN_BASES: &str = "ACGTUN";
pub(super) const IUPAC_CODES: &str = "ACGTUNMRSVWYHKDBX";

pub(super) fn letters_and_gaps(text: &str) -> impl Iterator<Item = &str> {
    text.matches(|letter| !is_blank(letter))
}

pub(super) fn width(texts: &[&str]) -> usize {
    texts.iter().flat_map(|text| letters_and_gaps(text)).count()
}

pub(super) fn is_gap(column: &str) -> bool {
    column.starts_with(GAPS)
}

/// Whether the field has only gaps and these codes, in either case.
pub(super) fn is_made_of(field: &str, codes: &str) -> bool {
    field.chars().all(|letter| GAPS.contains(&letter) || codes.contains(letter.to_ascii_uppercase()))
}

/// Whether nearly all letters of a text are plain bases, which tells a sequence from a word.
pub(super) fn is_mostly_bases(text: &str) -> bool {
    const LETTERS_PER_ODD_ONE: usize = 5;
    let letters = || text.chars().filter(|letter| !GAPS.contains(letter));
    let odd = letters().filter(|letter| !PLAIN_BASES.contains(letter.to_ascii_uppercase())).count();
    LETTERS_PER_ODD_ONE * odd < letters().count()
}
