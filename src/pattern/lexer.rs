//! Cuts a regular expression into operators and sets of tokens.

use super::alphabet::bases;
use super::nfa::{Count, TokenSet};
use crate::error::printable;
use crate::formats::Problem;
use crate::formats::text::{is_quote, quoted};

/// These end a word that has no quotes. A dot does not, because many words have one.
const OPERATORS: [char; 10] = ['|', '(', ')', '[', ']', '{', '}', '*', '+', '?'];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum PatternSyntax {
    Words,
    Bases,
}

#[derive(Clone, Debug)]
pub(super) enum PatternToken<'a> {
    Set(TokenSet),
    Count(Count),
    Bar,
    Open(&'a str),
    Close,
}

/// A value, and the text after it.
type Scanned<'a, T> = Result<(T, &'a str), Problem<'a>>;

/// Each token between its offsets.
pub(super) fn tokens(
    text: &str,
    spelling: PatternSyntax,
) -> Result<Vec<(usize, PatternToken<'_>, usize)>, Problem<'_>> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while !rest.is_empty() {
        let (token, after) = token(rest, spelling)?;
        tokens.push((text.len() - rest.len(), token, text.len() - after.len()));
        rest = after.trim_start();
    }
    Ok(tokens)
}

/// Each operator that has a blank or an end of the text on both sides, once.
pub(super) fn lone_operators(text: &str, spelling: PatternSyntax) -> Vec<String> {
    let is_gap = |letter: Option<char>| letter.is_none_or(char::is_whitespace);
    let spans = tokens(text, spelling).unwrap_or_default().into_iter().map(|(first, _, end)| (first, end));
    let lone =
        spans.filter(|&(first, end)| is_gap(text[..first].chars().next_back()) && is_gap(text[end..].chars().next()));
    let is_operator = |token: &&str| *token == "." || (token.len() == 1 && token.starts_with(OPERATORS));
    let mut operators: Vec<&str> = lone.map(|(first, end)| &text[first..end]).filter(is_operator).collect();
    operators.sort_unstable();
    operators.dedup();
    operators.into_iter().map(String::from).collect()
}

fn token(text: &str, spelling: PatternSyntax) -> Scanned<'_, PatternToken<'_>> {
    let (first, rest) = text.split_at(text.ceil_char_boundary(1));
    let ends_word = |letter: char| letter.is_whitespace() || OPERATORS.contains(&letter);
    let token = match first {
        "|" => PatternToken::Bar,
        "(" => PatternToken::Open(first),
        ")" => PatternToken::Close,
        "*" => PatternToken::Count(Count { least: 0, most: None }),
        "+" => PatternToken::Count(Count { least: 1, most: None }),
        "?" => PatternToken::Count(Count { least: 0, most: Some(1) }),
        "{" => return count(text),
        "[" => return set(text, spelling),
        "]" | "}" => return Err(Problem::new(first, format!("this `{first}` closes nothing"))),
        "." if spelling == PatternSyntax::Bases || rest.chars().next().is_none_or(ends_word) => {
            PatternToken::Set(TokenSet::ANY)
        }
        _ => return name(text, spelling, ends_word).map(|(name, rest)| (PatternToken::Set(TokenSet::of(name)), rest)),
    };
    Ok((token, rest))
}

/// The text starts with a letter that does not end a word.
fn name(text: &str, spelling: PatternSyntax, ends_word: impl Fn(char) -> bool) -> Scanned<'_, String> {
    let (name, rest) = match spelling {
        PatternSyntax::Bases => text.split_at(text.ceil_char_boundary(1)),
        PatternSyntax::Words if text.starts_with(is_quote) => {
            return quoted(text).map(|(name, rest)| (name.into(), rest));
        }
        PatternSyntax::Words => text.split_at(text.find(ends_word).unwrap_or(text.len())),
    };
    if spelling == PatternSyntax::Bases && bases(name).is_none() {
        let hint = match name {
            "^" | "$" => "a pattern always covers the whole sequence, and `.*` stands for any bases",
            _ => "the letters are ACGU, T, and IUPAC's RYSWKMBDHVN",
        };
        return Err(Problem::new(name, format!("`{}` is no base", printable(name))).with_hint(hint));
    }
    // As a repeated word with a dot, `.*heron.*` would match every string.
    if spelling == PatternSyntax::Words && name.ends_with('.') && rest.starts_with(['*', '+', '?', '{']) {
        let hint = "put a blank before a dot that stands for any token, or quote a word that ends in a dot";
        return Err(
            Problem::new(&name[name.len() - 1..], "this dot could be any token, or a part of the word").with_hint(hint)
        );
    }
    Ok((name.into(), rest))
}

/// `[a b]` or `[^ a b]`. Inside, only blanks, quotes and `]` are special.
fn set(text: &str, spelling: PatternSyntax) -> Scanned<'_, PatternToken<'_>> {
    let (mut names, is_negated) = (Vec::new(), text[1..].starts_with('^'));
    let mut rest = &text[1 + usize::from(is_negated)..];
    loop {
        rest = rest.trim_start();
        match rest.strip_prefix(']') {
            Some(after) if names.is_empty() => {
                return Err(Problem::new(&text[..text.len() - after.len()], "these brackets hold no token"));
            }
            Some(after) => return Ok((PatternToken::Set(TokenSet { names, is_negated }), after)),
            None if rest.is_empty() => return Err(Problem::new(&text[..1], "this `[` is never closed")),
            None => {
                let (name, after) = name(rest, spelling, |letter| letter.is_whitespace() || letter == ']')?;
                names.push(name);
                rest = after;
            }
        }
    }
}

/// `{n}`, `{m,n}`, `{m,}` or `{,n}`.
fn count(text: &str) -> Scanned<'_, PatternToken<'_>> {
    let (inside, rest) =
        text[1..].split_once('}').ok_or_else(|| Problem::new(&text[..1], "this `{` is never closed"))?;
    let fault = |message: &str| Problem::new(&text[..text.len() - rest.len()], message);
    let number = |digits: &str| match digits.trim() {
        "" if inside.contains(',') => Ok(None),
        digits => digits.parse::<u32>().map(|number| Some(number as usize)).map_err(|_| {
            fault("this is no count").with_hint("write {3}, {2,5} or {2,}, with whole numbers of up to 9 digits")
        }),
    };
    let (least, most) = inside.split_once(',').unwrap_or((inside, inside));
    let (least, most) = (number(least)?.unwrap_or(0), number(most)?);
    if most.is_some_and(|most| most < least) {
        return Err(fault("the first number of this count is above the second"));
    }
    Ok((PatternToken::Count(Count { least, most }), rest))
}
