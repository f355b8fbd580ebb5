//! What each lexer makes of a file: definitions, each a list of tokens.

use std::borrow::Cow;

use super::class::CharacterClass;
use crate::formats::text::{is_blank, trim};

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

    pub fn exactly(count: usize) -> Times {
        Times { least: count, most: Some(count) }
    }

    /// The `{3}`, `{2,}` or `{2,5}` at the start of `text`, and what follows it.
    pub fn in_braces(text: &str) -> Option<(Times, &str)> {
        let text = text.strip_prefix('{')?;
        let end = text.find(|letter: char| !letter.is_ascii_digit() && !", ".contains(letter))?;
        let (inside, rest) = (&text[..end], text[end..].strip_prefix('}')?);
        let (least, most) =
            inside.split_once(',').map_or((trim(inside), trim(inside)), |(least, most)| (trim(least), trim(most)));
        let most = if most.is_empty() { None } else { Some(most.parse().ok()?) };
        let least = if least.is_empty() && most.is_some() { 0 } else { least.parse().ok()? };
        Some((Times { least, most }, rest))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum BnfToken<'a> {
    Name(Cow<'a, str>),
    /// A nonterminal if it has rules, and else a word.
    Bare(Cow<'a, str>),
    Word(Cow<'a, str>),
    Class(CharacterClass),
    Empty,
    Weight(&'a str),
    /// JSGF's weight, which stands before its alternative and counts in proportion to the others.
    Share(&'a str),
    Bar,
    /// A bracket: round ones group, square ones make an option, and curly ones a repetition.
    Bracket(char),
    Postfix(Times),
    Prefix(Times),
    /// The `-` that takes what follows it from what stands before it.
    Except,
}

impl<'a> BnfToken<'a> {
    pub fn quoted(word: impl Into<Cow<'a, str>>) -> BnfToken<'a> {
        Some(word.into()).filter(|word| !word.is_empty()).map_or(BnfToken::Empty, BnfToken::Word)
    }

    /// Whether an alternative starts after it.
    pub fn opens_alternative(&self) -> bool {
        matches!(self, BnfToken::Bar | BnfToken::Bracket('(' | '[' | '{'))
    }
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

pub(super) fn lexemes<'a, 'b>(definitions: &'b [Definition<'a>]) -> impl Iterator<Item = &'b Lexeme<'a>> + Clone {
    definitions.iter().flat_map(|definition| &definition.body)
}

/// Whether the tokens so far end in something that an operator could apply to.
pub(super) fn ends_in_symbol(body: &[Lexeme]) -> bool {
    body.last().is_some_and(|(token, _)| !token.opens_alternative())
}

/// The `<name>` at the start of `text`, with its brackets.
pub(super) fn angled(text: &str) -> Option<&str> {
    let inside = text.strip_prefix('<').filter(|inside| inside.starts_with(is_name_letter))?;
    let end = inside.find(['<', '>', '\n', '|', '"']).filter(|&end| inside[end..].starts_with('>'))?;
    Some(&text[..end + 2])
}

/// As [`angled`], but also a name that begins with a mark, such as `<:>`. Only its definition shows that to be one.
pub(super) fn oddly_angled(text: &str) -> Option<&str> {
    let end = text.strip_prefix('<')?.find(|letter| letter == '<' || letter == '>' || is_blank(letter));
    angled(text).or(end.filter(|&end| end > 0 && text[end + 1..].starts_with('>')).map(|end| &text[..end + 2]))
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

/// The whole number at the start of `text`, and what follows it. One that is too large is the largest.
pub(super) fn count(text: &str) -> (Option<usize>, &str) {
    let (digits, rest) = text.split_at(text.find(|digit: char| !digit.is_ascii_digit()).unwrap_or(text.len()));
    ((!digits.is_empty()).then(|| digits.parse().unwrap_or(usize::MAX)), rest)
}
