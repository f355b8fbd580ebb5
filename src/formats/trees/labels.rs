//! How trees spell their labels and words.

use crate::formats::text::is_blank;

/// The tag of traces and other elements that nobody pronounces.
pub(crate) const EMPTY_ELEMENT: &str = "-NONE-";
/// The labels with which treebanks wrap each sentence.
pub(crate) const WRAPPERS: [&str; 3] = ["ROOT", "TOP", "VROOT"];
const SPELLED_BRACKETS: [(char, &str); 2] = [('(', "-LRB-"), (')', "-RRB-")];

/// The label without its function tags and indices: `NP` for `NP-SBJ-1` and `NP=2`. Spelled brackets stay whole.
pub(crate) fn category(label: &str) -> &str {
    let Some(first_mark) = label.find(['-', '=']).filter(|&at| at > 0) else { return label };
    let mut at = first_mark;
    while at + 1 < label.len() {
        match SPELLED_BRACKETS.iter().find(|(_, spelled)| label[at..].starts_with(spelled)) {
            Some((_, spelled)) => at += spelled.len(),
            None if label[at..].starts_with(['-', '=']) => return &label[..at],
            None => at = label.ceil_char_boundary(at + 1),
        }
    }
    label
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
