//! How trees spell their labels and words.

use crate::formats::text::is_blank;

/// The tag of traces and other elements that nobody pronounces.
pub(crate) const EMPTY_ELEMENT: &str = "-NONE-";
/// The labels with which treebanks wrap each sentence.
pub(crate) const WRAPPERS: [&str; 3] = ["ROOT", "TOP", "VROOT"];
const SPELLED_BRACKETS: [(char, &str); 2] = [('(', "-LRB-"), (')', "-RRB-")];

/// Function tags are abbreviations in capitals, as in `NP-SBJ` and `PP-A_OBJ`. After a short category they may be longer,
/// as in `NP-SHORT` and `sp-CPRED`.
const LONGEST_TAG: usize = 3;
const LONGEST_TAG_OF_SHORT_CATEGORY: usize = 5;
const SHORT_CATEGORY: usize = 2;
/// Ends names such as `N-BAR`.
const BAR_LEVEL: &str = "BAR";

/// The label without its function tags and indices: `NP` for `NP-SBJ-1` and `NP=2`. A name with a hyphen stays whole,
/// such as `noun-phrase`, `REL-CLAUSE` or `-LRB-`.
pub(crate) fn category(label: &str) -> &str {
    let is_tagged = |&at: &usize| {
        let suffix = label[at + 1..].split(['-', '=']).next().unwrap_or("");
        label[at..].starts_with('=') || is_function_tag(suffix, &label[..at])
    };
    &label[..marks(label).find(is_tagged).unwrap_or(label.len())]
}

/// The places where a function tag or an index could begin. Spelled brackets have none.
fn marks(label: &str) -> impl Iterator<Item = usize> {
    let mut from = if label.starts_with(['-', '=']) { label.len() } else { 0 };
    label.match_indices(['-', '=']).map(|(at, _)| at).filter(move |&at| {
        let bracket = SPELLED_BRACKETS.iter().find(|(_, spelled)| at >= from && label[at..].starts_with(spelled));
        from = bracket.map_or(from, |(_, spelled)| at + spelled.len());
        from <= at && at + 1 < label.len()
    })
}

/// An index counts as one.
fn is_function_tag(suffix: &str, category: &str) -> bool {
    let longest = if category.len() <= SHORT_CATEGORY { LONGEST_TAG_OF_SHORT_CATEGORY } else { LONGEST_TAG };
    let is_short = |part: &str| part.trim_end_matches(|letter: char| letter.is_ascii_digit()).len() <= longest;
    let is_abbreviation = suffix.is_ascii() && !suffix.contains(char::is_lowercase) && suffix != BAR_LEVEL;
    is_abbreviation && suffix.split(|letter: char| !letter.is_ascii_alphanumeric()).all(is_short)
}

/// Whether some reader of trees would split a word at this letter.
fn is_separator(letter: char) -> bool {
    letter.is_whitespace() || letter.is_control() || is_blank(letter)
}

/// Whether a tree cannot hold the name as it is.
pub(crate) fn needs_spelling(name: &str) -> bool {
    name.is_empty() || name.contains(|letter| is_separator(letter) || letter == '(' || letter == ')')
}

/// Appends a label or a word, without the blanks and brackets that treebank readers split at.
/// A blank within a word becomes `_`. All other separators become escapes, so that they stay apart.
pub(crate) fn push_atom(text: &mut String, name: &str) {
    for letter in name.chars() {
        match SPELLED_BRACKETS.iter().find(|(bracket, _)| *bracket == letter) {
            Some((_, spelled)) => text.push_str(spelled),
            None if letter == ' ' && name != " " => text.push('_'),
            None if is_separator(letter) => text.push_str(&format!("\\u{:04x}", letter as u32)),
            None => text.push(letter),
        }
    }
    text.extend(name.is_empty().then_some("''"));
}

/// The leaves that stand for a word that [`needs_spelling`]: ours, and those of treebanks.
pub(crate) fn spellings(word: &str) -> [String; 3] {
    let (mut ours, mut with_underscores) = (String::new(), String::new());
    push_atom(&mut ours, word);
    push_atom(&mut with_underscores, &word.replace(is_separator, "_"));
    [ours, with_underscores, word.replace('(', "\\(").replace(')', "\\)")]
}
