//! The tokens of one statement.

use std::borrow::Cow;

use super::raw;
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{is_arrow, is_blank, is_quote, quoted, split_at_arrow, split_first, strip_arrow, trim};

#[derive(Clone, Debug)]
pub(super) enum NotationToken<'a> {
    Directive(&'a str),
    Name(Cow<'a, str>),
    Terminal(Cow<'a, str>),
    /// A terminal with the bracket that closes its pair.
    Closing(Cow<'a, str>),
    Weight(&'a str),
    Arrow,
    Bar,
    Open,
    Epsilon,
}

#[derive(Clone, Copy, PartialEq)]
enum LexerPosition {
    Start,
    AfterHead,
    Body,
}

pub(super) struct NotationLexer<'a> {
    text: &'a str,
    rest: &'a str,
    place: LexerPosition,
    open_pairs: usize,
    has_raw_terminals: bool,
}

/// Whether a bare name ends before this character.
pub(super) fn ends_name(letter: char) -> bool {
    is_blank(letter) || is_quote(letter) || matches!(letter, '|' | '[' | ']' | '(' | ')' | '`')
}

/// The length of the bare name at the start of `text`. Primes at its end belong to it, as in `N'`.
fn name_length(text: &str) -> usize {
    let stem = text.find(ends_name).unwrap_or(text.len());
    let after = text[stem..].trim_start_matches(['\'', '’']);
    let ends_here = after.chars().next().is_none_or(|next| is_blank(next) || "|[".contains(next));
    let length = if ends_here { text.len() - after.len() } else { stem };
    // A backslash at the end of the line continues it.
    length - usize::from(length > 1 && text[..length].ends_with('\\') && continuation(&text[length - 1..]).is_some())
}

fn skip_spaces(text: &str) -> &str {
    text.trim_start_matches(|letter| letter != '\n' && is_blank(letter))
}

/// What follows a backslash that ends its line.
fn continuation(text: &str) -> Option<&str> {
    let after = skip_spaces(text.strip_prefix('\\')?);
    if after.is_empty() { Some(after) } else { after.strip_prefix('\n') }
}

impl<'a> NotationLexer<'a> {
    pub fn new(text: &'a str) -> NotationLexer<'a> {
        NotationLexer {
            text,
            rest: text,
            place: LexerPosition::Start,
            open_pairs: 0,
            has_raw_terminals: raw::has_raw_terminals(text),
        }
    }

    /// The length of the text up to the start of the next line.
    pub fn skip_line(&self) -> usize {
        self.rest.find('\n').map_or(self.text.len(), |newline| self.offset() + newline + 1)
    }

    fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    fn token(&mut self, first: char) -> Outcome<'a, (NotationToken<'a>, &'a str)> {
        let (rest, place) = (self.rest, self.place);
        let (mark, after) = rest.split_at(first.len_utf8());
        self.place = if place == LexerPosition::Start && first != '|' && first != '%' {
            LexerPosition::AfterHead
        } else {
            LexerPosition::Body
        };
        if place == LexerPosition::AfterHead
            && let Some(body) = strip_arrow(rest)
        {
            return Ok((NotationToken::Arrow, body));
        }
        Ok(match first {
            '|' | '[' if self.open_pairs > 0 => return Err(unclosed_pair(mark)),
            '|' => (NotationToken::Bar, after),
            '(' => {
                self.open_pairs += 1;
                (NotationToken::Open, after)
            }
            '[' => match after.find([']', '[', '\n']) {
                Some(end) if after[end..].starts_with(']') => {
                    (NotationToken::Weight(trim(&after[..end])), &after[end + 1..])
                }
                _ => return Err(Problem::new(mark, "this `[` is never closed")),
            },
            ']' | ')' => {
                return Err(Problem::new(mark, format!("this `{mark}` closes nothing"))
                    .with_hint("quote a bracket that is a word"));
            }
            '`' => match quoted(rest)? {
                (name, _) if name.is_empty() => return Err(Problem::new(&rest[..2], "a name cannot be empty")),
                (name, after) => (NotationToken::Name(name), after),
            },
            _ if self.has_raw_terminals
                && let Some((word, after)) = raw::terminal(rest) =>
            {
                (NotationToken::Terminal(word.into()), after)
            }
            '%' if place == LexerPosition::Start
                && let ("start", name) = split_first(skip_spaces(after))
                && strip_arrow(name).is_none() =>
            {
                (NotationToken::Directive("%start"), &skip_spaces(after)["start".len()..])
            }
            _ if is_quote(first) => {
                let (word, after) = quoted(rest)?;
                match skip_spaces(after).strip_prefix(')') {
                    Some(after) if self.open_pairs > 0 => {
                        self.open_pairs -= 1;
                        (NotationToken::Closing(word), after)
                    }
                    _ => (NotationToken::Terminal(word), after),
                }
            }
            _ => {
                let (mut name, after) = rest.split_at(name_length(rest));
                let has_arrow_next = strip_arrow(skip_spaces(after)).is_some();
                if place == LexerPosition::Start
                    && !has_arrow_next
                    && let Some((head, _)) = split_at_arrow(name, |_| true)
                {
                    name = head;
                }
                let token = match name {
                    "ε" | "ϵ" => NotationToken::Epsilon,
                    _ if is_arrow(name) => NotationToken::Arrow,
                    _ if first == '%' && place == LexerPosition::Start && !has_arrow_next => {
                        NotationToken::Directive(name)
                    }
                    _ => NotationToken::Name(name.into()),
                };
                (token, &rest[name.len()..])
            }
        })
    }
}

fn unclosed_pair(at: &str) -> Problem<'_> {
    Problem::new(at, "a base pair is still open here")
        .with_hint("a pair begins and ends with a base, as in ('g' F 'c')")
}

impl<'a> Iterator for NotationLexer<'a> {
    type Item = Outcome<'a, (usize, NotationToken<'a>, usize)>;

    fn next(&mut self) -> Option<Self::Item> {
        self.rest = skip_spaces(self.rest);
        while let Some(next_line) = continuation(self.rest) {
            self.rest = skip_spaces(next_line);
        }
        let Some(first) = self.rest.chars().next().filter(|first| !matches!(first, '\n' | '#')) else {
            return (std::mem::take(&mut self.open_pairs) > 0).then(|| Err(unclosed_pair(&self.rest[..0])));
        };
        let start = self.offset();
        Some(self.token(first).map(|(token, rest)| {
            self.rest = rest;
            (start, token, self.offset())
        }))
    }
}

/// Whether the line is a directive that no other notation has.
pub(super) fn is_own_directive(line: &str) -> bool {
    ["%alphabet", "%annotation", "%unknown "].iter().any(|directive| line.starts_with(directive))
}
