//! What sentences look like, in any language. Where no grammar knows their words, nothing else shows them.

use super::bases::is_mostly_bases;
use crate::formats::sample::FirstLines;
use crate::formats::text::{fields, is_arrow, looks_numeric, split_first, trim};

/// Of so many tokens one may be odd, as a formula or an address is; and so may one of so many lines.
const TOKENS_PER_ODD_ONE: usize = 4;
const LINES_PER_ODD_ONE: usize = 4;
/// As `...` and `-->` are.
const LONGEST_MARK: usize = 3;
/// A longer run of bases is no word.
const LONGEST_WORD: usize = 12;
const COMMAS_OF_A_LIST: usize = 3;
/// Beside the usual arrows. Lists of rules have more, but `,` and `:` follow the first word of many a sentence.
const DEFINING_MARKS: [&str; 6] = ["=", ":=", "=>", "==>", "<-", "|||"];

/// The first line that is no sentence, if there are too many such. Beside a long run of bases, one is too many.
pub(super) fn first_odd_line<'a>(sample: &FirstLines<'a>) -> Option<&'a str> {
    let has_sequence = sample.content().any(|line| fields(line).any(is_sequence));
    let mut odd = sample.content().filter(|line| !is_sentence(line));
    odd.next().filter(|_| has_sequence || LINES_PER_ODD_ONE * (1 + odd.count()) > sample.content().count())
}

fn is_sentence(line: &str) -> bool {
    let count = |holds: fn(&str) -> bool| fields(line).filter(|token| holds(token)).count();
    let tokens = fields(line).count();
    let has_words = TOKENS_PER_ODD_ONE * (tokens - count(is_plain)) <= tokens && 2 * count(is_measure) < tokens;
    let is_list = tokens > 1
        && (count(has_glued_bracket) == tokens
            || count(|token| token.ends_with(',')) >= (tokens - 1).max(COMMAS_OF_A_LIST));
    let has_columns = trim(line).contains('\t') || trim(line).contains("   ");
    has_words && !is_list && !has_columns && !is_like_a_rule(line)
}

/// As `S => a b`, `0.5 S a b` and `S aSb` are.
fn is_like_a_rule(line: &str) -> bool {
    let (first, rest) = split_first(line);
    let (second, more) = split_first(rest);
    let stem = first.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '\'');
    let is_nonterminal = matches!(stem.as_bytes(), [b'A'..=b'Z']) && !matches!(first, "A" | "I");
    is_arrow(second)
        || DEFINING_MARKS.contains(&second)
        || [first, second].into_iter().any(is_weight)
        || (is_nonterminal && more.is_empty())
}

fn is_sequence(token: &str) -> bool {
    token.len() > LONGEST_WORD && is_mostly_bases(token)
}

/// Single digits are also the letters of formal languages.
fn is_measure(token: &str) -> bool {
    token.len() > 1 && looks_numeric(token)
}

/// As each token of `(owls, NNS) (hoot, VBP)` has.
fn has_glued_bracket(token: &str) -> bool {
    token.len() > 1 && token.contains(['(', ')'])
}

fn is_weight(token: &str) -> bool {
    const DECIMALS_OF_A_PRICE: usize = 2;
    let is_fine = |(whole, decimals): (&str, &str)| matches!(whole, "0" | "-0") || decimals.len() > DECIMALS_OF_A_PRICE;
    looks_numeric(token) && token.split_once('.').is_some_and(is_fine)
}

/// A word, a number, a mark, or a tag such as `<unk>`.
fn is_plain(token: &str) -> bool {
    let is_mark = token.chars().count() <= LONGEST_MARK && !token.contains(char::is_alphanumeric);
    let untagged = token.strip_prefix('<').and_then(|tag| tag.strip_suffix('>')).unwrap_or(token);
    // In a script without blanks, one token is a whole sentence with its marks.
    let is_other_script = 2 * token.chars().filter(|letter| !letter.is_ascii()).count() > token.chars().count();
    (is_wordlike(untagged) && !is_sequence(token))
        || is_other_script
        || looks_numeric(token.trim_end_matches(['.', ',']))
        || is_mark
}

/// Letters, perhaps with marks at the ends, and with apostrophes, hyphens, points or digits among them.
pub(super) fn is_wordlike(token: &str) -> bool {
    let inner = token.trim_matches(|letter: char| letter.is_ascii_punctuation() && !"<>{}[]".contains(letter));
    inner.contains(char::is_alphabetic)
        && !inner.contains(|letter: char| letter.is_ascii_punctuation() && !"'-_.".contains(letter))
}
