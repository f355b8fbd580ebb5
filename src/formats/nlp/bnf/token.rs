//! What the three lexers make of a file: definitions, each a list of tokens.

use std::borrow::Cow;

use crate::formats::reading::Outcome;
use crate::formats::source::Problem;

/// A class of characters, or a counted repetition, stands for so many words or symbols at most.
pub(super) const MOST_EXPANDED: usize = 1 << 12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Times {
    pub least: usize,
    pub most: Option<usize>,
}

impl Times {
    pub const OPTIONAL: Times = Times { least: 0, most: Some(1) };
    pub const ANY: Times = Times { least: 0, most: None };

    pub fn of_operator(operator: char) -> Option<Times> {
        match operator {
            '?' => Some(Times::OPTIONAL),
            '*' => Some(Times::ANY),
            '+' => Some(Times { least: 1, most: None }),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum BnfToken<'a> {
    Name(Cow<'a, str>),
    /// A nonterminal if it has rules, and else a word.
    Bare(Cow<'a, str>),
    Word(Cow<'a, str>),
    /// Any one of these characters.
    Class(Vec<char>),
    Empty,
    Weight(&'a str),
    /// JSGF's weight, which stands before its alternative and counts in proportion to the others.
    Share(&'a str),
    Bar,
    /// A bracket: round ones group, square ones make an option, and curly ones a repetition.
    Bracket(char),
    Postfix(Times),
    Prefix(Times),
}

/// A token with the text that it was made from.
pub(super) type Lexeme<'a> = (BnfToken<'a>, &'a str);

pub(super) struct Definition<'a> {
    pub name: Cow<'a, str>,
    /// The left side as it stands in the file.
    pub at: &'a str,
    pub body: Vec<Lexeme<'a>>,
    pub is_public: bool,
}

impl<'a> Definition<'a> {
    pub fn new(name: Cow<'a, str>, at: &'a str) -> Definition<'a> {
        Definition { name, at, body: Vec::new(), is_public: false }
    }
}

/// The `<name>` at the start of `text`, with its brackets.
pub(super) fn angled(text: &str) -> Option<&str> {
    let inside = text.strip_prefix('<').filter(|inside| inside.starts_with(is_name_letter))?;
    let end = inside.find(['<', '>', '\n', '|', '"']).filter(|&end| inside[end..].starts_with('>'))?;
    Some(&text[..end + 2])
}

pub(super) fn is_name_letter(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// The name without brackets at the start of `text`. A hyphen belongs to it only between letters.
pub(super) fn identifier(text: &str) -> &str {
    let continues = |&(at, letter): &(usize, char)| {
        is_name_letter(letter) || (letter == '-' && at > 0 && text[at + 1..].starts_with(is_name_letter))
    };
    &text[..text.char_indices().find(|place| !continues(place)).map_or(text.len(), |(at, _)| at)]
}

/// The characters from `first` to `last`.
pub(super) fn range<'a>(first: char, last: char, at: &'a str) -> Outcome<'a, Vec<char>> {
    match (last as usize).checked_sub(first as usize) {
        Some(..MOST_EXPANDED) => Ok((first..=last).collect()),
        Some(_) => Err(Problem::new(at, format!("this range has more than {MOST_EXPANDED} characters"))
            .with_hint("narrow it, or quote a word that stands for it")),
        None => Err(Problem::new(at, "this range runs backwards")),
    }
}

/// Whether the inside of square brackets is a class such as `a-z_` or `01`, and no option or weight.
pub(super) fn is_class(inside: &str) -> bool {
    let letters: Vec<char> = inside.chars().collect();
    let kinds = [char::is_ascii_digit, char::is_ascii_lowercase, char::is_ascii_uppercase];
    let is_range = |&[first, dash, last]: &[char; 3]| {
        dash == '-' && first < last && kinds.iter().any(|is_kind| is_kind(&first) && is_kind(&last))
    };
    // In `[sub-title]` the hyphen has more letters on either side than ranges explain.
    let in_ranges = 3 * letters.array_windows().filter(|window| is_range(window)).count();
    let is_digits = inside.len() > 1 && inside.starts_with('0') && inside.bytes().all(|byte| byte.is_ascii_digit());
    let has_name = inside.match_indices('<').any(|(at, _)| angled(&inside[at..]).is_some());
    let is_ranges = in_ranges > 0 && letters.iter().filter(|letter| letter.is_alphanumeric()).count() <= in_ranges;
    !has_name && !inside.starts_with(['"', '\'']) && (is_digits || is_ranges || inside.starts_with(['^', '\\', '#']))
}

/// The class `[…]` as a token. One that is negated or has named parts has no uniform choice, and stays one word.
pub(super) fn class(text: &str) -> Outcome<'_, BnfToken<'_>> {
    let inside = &text[1..text.len() - 1];
    let (mut letters, mut rest) = (Vec::new(), inside);
    while !rest.is_empty() {
        let Some((first, after)) = class_letter(rest).filter(|_| !inside.starts_with('^')) else {
            return Ok(BnfToken::Bare(text.into()));
        };
        let (last, after) = after.strip_prefix('-').and_then(class_letter).unwrap_or((first, after));
        letters.extend(range(first, last, text)?);
        rest = after;
        if letters.len() > MOST_EXPANDED {
            return Err(Problem::new(text, format!("this class has more than {MOST_EXPANDED} characters")));
        }
    }
    letters.sort_unstable();
    letters.dedup();
    Ok(BnfToken::Class(letters))
}

/// The character that the W3C writes as `#x20`, and what follows it.
pub(super) fn code_point(text: &str) -> Option<(char, &str)> {
    let digits = text.strip_prefix("#x")?;
    let (digits, rest) = digits.split_at(digits.find(|digit: char| !digit.is_ascii_hexdigit()).unwrap_or(digits.len()));
    Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, rest))
}

fn class_letter(text: &str) -> Option<(char, &str)> {
    let mut letters = text.chars();
    let letter = match letters.next()? {
        '#' if let Some(coded) = code_point(text) => return Some(coded),
        '\\' => match letters.next()? {
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            escaped => Some(escaped).filter(|escaped| !escaped.is_alphanumeric())?,
        },
        letter => letter,
    };
    Some((letter, letters.as_str()))
}
