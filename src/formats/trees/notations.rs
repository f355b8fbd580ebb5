//! Trees that are not in round brackets. They are respelled in those, line for line, so that one parser reads them all.

use std::borrow::Cow;

use super::labels::push_atom;
use super::parser::skip_comments;
use crate::formats::source::Source;
use crate::formats::text::{fields, is_blank, is_quote, quoted, split_first, trim};

const OPENING: [char; 2] = ['[', '('];
const CLOSING: [char; 2] = [']', ')'];
/// A rule may be a list within a list too, but is not nested so deeply.
const LEAST_DEPTH_OF_LISTS: usize = 3;

#[derive(Clone, Copy)]
pub(crate) enum TreeNotation {
    /// As in `[S [NP owls] [VP hoot]]`. LaTeX's qtree has a dot before each label.
    SquareBrackets { has_dots: bool },
    /// As in `S(NP(owls) VP(hoot))`.
    Terms,
    /// As in `["S", ["NP", "owls"], ["VP", "hoot"]]`, or Python's tuples.
    Lists,
}

impl TreeNotation {
    pub fn of(text: &str) -> Option<TreeNotation> {
        let text = skip_comments(text);
        let first_line = trim(text.lines().next()?);
        if opens_with_nested_lists(text) {
            Some(TreeNotation::Lists)
        } else if is_square_tree(first_line) {
            Some(TreeNotation::SquareBrackets { has_dots: text.starts_with("[.") })
        } else {
            is_term(first_line).then_some(TreeNotation::Terms)
        }
    }

    /// Whether a line has marks of some variant, which would become parts of labels or words.
    pub fn has_foreign_marks(self, line: &str) -> bool {
        let ends_in_comma =
            |field: &str| field.strip_suffix(',').is_some_and(|front| front.ends_with(char::is_alphabetic));
        match self {
            TreeNotation::SquareBrackets { has_dots: true } => line.contains("].") || line.contains(" {"),
            TreeNotation::SquareBrackets { .. } => {
                fields(line).any(|field| field.starts_with('[') && ends_in_comma(field))
            }
            TreeNotation::Terms => fields(line).any(ends_in_comma) || line.split('(').skip(1).any(is_quoted_word),
            TreeNotation::Lists => false,
        }
    }

    /// The same trees in round brackets. A fault stays one, for the parser to find.
    pub fn respelled(self, source: &Source) -> Source {
        let mut text = String::with_capacity(source.text.len());
        for line in source.text.split_inclusive('\n') {
            match self {
                _ if line.starts_with("# ") => text.push_str(line),
                TreeNotation::SquareBrackets { has_dots } => push_square_brackets(&mut text, line, has_dots),
                TreeNotation::Terms => push_terms(&mut text, line),
                TreeNotation::Lists => push_lists(&mut text, line),
            }
        }
        Source { name: source.name.clone(), path: source.path.clone(), text, note: source.note.clone() }
    }
}

/// As `'owls')` is. Treebanks have `'n'` and `''` as words.
fn is_quoted_word(text: &str) -> bool {
    text.starts_with(is_quote)
        && quoted(text).is_ok_and(|(word, rest)| word.len() > 1 && rest.starts_with(')') && !word.contains(')'))
}

fn is_square_tree(line: &str) -> bool {
    let (label, rest) = split_first(line.strip_prefix('[').unwrap_or(""));
    let is_label = label.starts_with(|first: char| first.is_uppercase() || first == '.') && !label.contains(']');
    is_label && rest.starts_with('[') && rest.ends_with(']')
}

fn is_term(line: &str) -> bool {
    let mut labels = line.split('(').take(2);
    line.ends_with("))")
        && (line.contains(") ") || line.contains("),"))
        && labels.all(|label| label.starts_with(char::is_uppercase) && !label.contains(is_blank))
}

/// Whether the first list holds only strings and further lists, each with a label, to some depth.
fn opens_with_nested_lists(text: &str) -> bool {
    let (mut depth, mut deepest, mut is_label_due) = (0, 0, false);
    for token in list_tokens(text) {
        match token {
            ListToken::Open if !is_label_due => (depth, is_label_due) = (depth + 1, true),
            ListToken::Quoted(_) if depth > 0 => is_label_due = false,
            ListToken::Close if depth > 0 && !is_label_due => depth -= 1,
            _ => return false,
        }
        deepest = deepest.max(depth);
        if depth == 0 {
            break;
        }
    }
    deepest >= LEAST_DEPTH_OF_LISTS
}

enum ListToken<'a> {
    Open,
    Close,
    Quoted(Cow<'a, str>),
    /// As a number, or `null` for a failed parse.
    Bare(&'a str),
}

fn list_tokens(mut rest: &str) -> impl Iterator<Item = ListToken<'_>> {
    let is_gap = |letter| is_blank(letter) || letter == ',';
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(is_gap);
        // Python 2 prints a `u` before its strings.
        let unprefixed = rest.strip_prefix('u').unwrap_or(rest);
        let token;
        (token, rest) = if let Some(after) = rest.strip_prefix(OPENING) {
            (ListToken::Open, after)
        } else if let Some(after) = rest.strip_prefix(CLOSING) {
            (ListToken::Close, after)
        } else if unprefixed.starts_with(is_quote) {
            // Without its closing quote, a word takes the brackets after it, and so leaves its tree open.
            quoted(unprefixed)
                .map_or((ListToken::Bare(trim(rest)), ""), |(word, after)| (ListToken::Quoted(word), after))
        } else {
            let end = rest.find(|letter| is_gap(letter) || CLOSING.contains(&letter)).unwrap_or(rest.len());
            (ListToken::Bare(Some(&rest[..end]).filter(|word| !word.is_empty())?), &rest[end..])
        };
        Some(token)
    })
}

fn push_lists(text: &mut String, line: &str) {
    for token in list_tokens(line) {
        let is_closing = matches!(token, ListToken::Close);
        text.extend((!is_closing && !text.is_empty() && !text.ends_with(['(', '\n'])).then_some(' '));
        match token {
            ListToken::Open => text.push('('),
            ListToken::Close => text.push(')'),
            ListToken::Quoted(word) => push_atom(text, &word),
            ListToken::Bare(word) => push_atom(text, word),
        }
    }
    text.push('\n');
}

fn push_square_brackets(text: &mut String, line: &str, has_dots: bool) {
    let mut letters = line.chars().peekable();
    while let Some(letter) = letters.next() {
        match letter {
            '[' => {
                text.push('(');
                letters.next_if(|&next| has_dots && next == '.');
            }
            ']' => text.push(')'),
            '(' | ')' => push_atom(text, letter.encode_utf8(&mut [0; 4])),
            _ => text.push(letter),
        }
    }
}

/// Moves each opening bracket before its label.
fn push_terms(text: &mut String, line: &str) {
    let mut follows_node = false;
    for piece in line.split_inclusive(|letter| letter == '(' || letter == ')' || is_blank(letter)) {
        // A comma may part the children. Before a bracket, it is a label.
        let piece = piece.strip_prefix(',').filter(|rest| follows_node && *rest != "(").unwrap_or(piece);
        match piece.strip_suffix('(') {
            Some(label) => text.extend(["(", label, " "]),
            None => text.push_str(piece),
        }
        follows_node = piece.ends_with(')');
    }
}
