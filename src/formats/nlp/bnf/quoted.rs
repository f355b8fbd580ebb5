//! The lexer for home-made EBNF that quotes its words, so that every bare mark is an operator.

use std::borrow::Cow;

use super::class::{CharacterClass, code_point};
use super::layout::{
    Head, after_block_comment, delimited, head, no_definition, rest_of_line, skip_comments, skip_spaces,
};
use super::square_brackets::{class_token, is_class};
use super::token::{
    BnfToken, Definition, Lexeme, Times, angled, count, ends_in_symbol, identifier, is_name_letter, oddly_angled,
};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{fields, is_blank, is_quote, looks_numeric, quoted, straightened, trim};

/// The closing bracket of a class is looked for among so many characters.
const LONGEST_CLASS: usize = 200;

/// `arrow` is that of the first definition. `is_name` tells the left sides that start a line.
pub(super) struct QuotedLexer<'a, 'b> {
    pub arrow: &'a str,
    pub is_name: &'b dyn Fn(&str) -> bool,
    /// Whether the user has named the format, and so settled what an operator between blanks is.
    pub is_named: bool,
    /// Whether all square brackets but weights are classes. Otherwise each is judged by what it holds.
    pub has_only_classes: bool,
}

impl<'a> QuotedLexer<'a, '_> {
    pub fn definitions(&self, text: &'a str) -> Outcome<'a, Vec<Definition<'a>>> {
        let (mut definitions, mut rest) = (Vec::new(), skip_comments(text)?);
        while !rest.is_empty() {
            let Head { name, rest: body, .. } = head(rest).ok_or_else(|| no_definition(rest))?;
            let mut definition = Definition::new(name.into(), name);
            rest = skip_comments(self.body(body, &mut definition.body)?)?;
            definitions.push(definition);
        }
        Ok(definitions)
    }

    /// Reads up to the end mark or the next definition, and returns what follows.
    fn body(&self, mut rest: &'a str, body: &mut Vec<Lexeme<'a>>) -> Outcome<'a, &'a str> {
        loop {
            let text = rest.trim_start_matches(is_blank);
            let gap = &rest[..rest.len() - text.len()];
            let is_comment = text.starts_with("//")
                || (text.starts_with('#') && code_point(text).is_none())
                || (text.starts_with("--") && gap.contains('\n'));
            if text.is_empty() || (gap.contains('\n') && head(text).is_some()) {
                return Ok(text);
            } else if let Some(after) = after_block_comment(text)? {
                rest = after;
            } else if is_comment {
                rest = rest_of_line(text).1;
            } else if text.starts_with(';') && gap.contains('\n') && fields(rest_of_line(text).0).nth(1).is_some() {
                return Ok(text);
            } else if let Some(after) = after_end_mark(text) {
                return Ok(after);
            } else if let Some(after) = text.strip_prefix(',').or(text.strip_prefix("\\\n")) {
                rest = after;
            } else {
                let (token, after) = self.token(text, !gap.is_empty(), body)?;
                body.push((token, &text[..text.len() - after.len()]));
                rest = after;
            }
        }
    }

    fn token(&self, text: &'a str, is_apart: bool, body: &mut Vec<Lexeme<'a>>) -> Outcome<'a, (BnfToken<'a>, &'a str)> {
        let first = text.chars().next().unwrap_or(' ');
        let (mark, after) = text.split_at(first.len_utf8());
        let taking = |token: BnfToken<'a>, part: &str| (token, &text[part.len()..]);
        let follows_symbol = ends_in_symbol(body);
        Ok(match first {
            '|' => (BnfToken::Bar, after),
            '<' if let Some(name) = angled(text).or(oddly_angled(text).filter(|name| (self.is_name)(name))) => {
                taking(BnfToken::Name(name.into()), name)
            }
            '#' if let Some((letter, rest)) = code_point(text) => (BnfToken::Word(letter.to_string().into()), rest),
            '[' if let Some((token, part)) = self.bracketed(text)? => taking(token, part),
            '{' if let Some((times, rest)) = Times::in_braces(text).filter(|_| follows_symbol) => {
                (BnfToken::Postfix(times), rest)
            }
            '{' | '}' if self.arrow == ":" => return Err(unsupported(mark, "an action or a predicate", "delete it")),
            '(' | ')' | '[' | ']' | '{' | '}' => (BnfToken::Bracket(first), after),
            '?' | '/'
                if let Some(part) = description(text).filter(|_| !follows_symbol || (is_apart && first == '/')) =>
            {
                taking(BnfToken::Bare(part.into()), part)
            }
            '+' | '*' if is_apart && !self.is_named && starts_symbol(after) => {
                return Err(Problem::new(
                    mark,
                    format!("this could be the word '{mark}', or a repetition of what stands before it"),
                )
                .with_hint("quote a word, and write an operator without a blank before it"));
            }
            _ if let Some(times) = Times::of_operator(first) => (BnfToken::Postfix(times), after),
            '.' | '…' if let Some(dots) = ["...", "..", "…"].iter().find(|dots| text.starts_with(**dots)) => {
                return ellipsis(text, dots.len(), body);
            }
            _ if is_quote(first) => word(text).map(|(word, rest)| (BnfToken::quoted(word), rest))?,
            _ if let (Some(count), rest) = count(text)
                && let Some(repeated) = rest.trim_start_matches(' ').strip_prefix('*') =>
            {
                // ISO's EBNF has no use for a count of 1, and ABNF has no blank after its star.
                if count <= 1 && !repeated.starts_with(is_blank) {
                    let message = "this is ABNF's repetition, in a file that is no ABNF";
                    return Err(Problem::new(&text[..text.len() - repeated.len()], message)
                        .with_hint("write `x+` for one or more, and `x*` for any number"));
                }
                (BnfToken::Prefix(Times::exactly(count)), repeated)
            }
            _ if is_name_letter(first) => taking(BnfToken::Bare(self.name(text).into()), self.name(text)),
            '-' if follows_symbol => (BnfToken::Except, after),
            '/' => return Err(unsupported(mark, "the choice of ABNF or of a PEG", "write `|` for a uniform choice")),
            '%' if text.starts_with("%empty") => taking(BnfToken::Empty, "%empty"),
            _ => {
                return Err(Problem::new(mark, format!("`{mark}` is no operator of EBNF"))
                    .with_hint("the other words are quoted, so quote this one too"));
            }
        })
    }

    /// The longest run of words that is a left side, or else one word or number.
    fn name(&self, text: &'a str) -> &'a str {
        const MOST_WORDS: usize = 12;
        let number =
            text.find(|letter: char| !letter.is_ascii_digit() && !"./eE".contains(letter)).unwrap_or(text.len());
        let number = Some(text[..number].trim_end_matches(['.', '/'])).filter(|number| looks_numeric(number));
        let first = number.filter(|number| number.len() > identifier(text).len()).unwrap_or(identifier(text));
        let longer = std::iter::successors(Some(first), |name| {
            let next = text[name.len()..].trim_start_matches(' ');
            Some(&text[..text.len() - next.len() + identifier(next).len()]).filter(|_| !identifier(next).is_empty())
        });
        longer.take(MOST_WORDS).filter(|name| (self.is_name)(name)).last().unwrap_or(first)
    }

    /// A weight or a class of characters, unless the square bracket opens an option.
    fn bracketed(&self, text: &'a str) -> Outcome<'a, Option<(BnfToken<'a>, &'a str)>> {
        let is_end = |&(at, letter): &(usize, char)| letter == '\n' || (letter == ']' && !text[..at].ends_with('\\'));
        let Some((end, ']')) = text.char_indices().take(LONGEST_CLASS).find(is_end) else { return Ok(None) };
        let (part, inside) = (&text[..=end], &text[1..end]);
        let is_marks = !inside.is_empty()
            && !inside.contains(|letter: char| letter.is_alphanumeric() || is_quote(letter) || "[ε".contains(letter));
        Ok(if (is_class(inside) || is_marks) && !(self.is_name)(trim(inside)) {
            Some((class_token(part)?, part))
        } else if looks_numeric(trim(inside)) {
            Some((BnfToken::Weight(trim(inside)), part))
        } else {
            self.has_only_classes.then(|| class_token(part)).transpose()?.map(|class| (class, part))
        })
    }
}

fn after_end_mark(text: &str) -> Option<&str> {
    let is_last = |rest: &&str| {
        let next = skip_spaces(rest);
        next.is_empty() || next.starts_with(['\n', '(', '/', '#']) || head(next).is_some()
    };
    text.strip_prefix(';').or(text.strip_prefix('.').filter(is_last))
}

fn starts_symbol(text: &str) -> bool {
    let next = skip_spaces(text);
    angled(next).is_some() || !identifier(next).is_empty()
}

fn unsupported<'a>(mark: &'a str, what: &str, hint: &str) -> Problem<'a> {
    Problem::new(mark, format!("this `{mark}` marks {what}, which has no probability")).with_hint(hint)
}

/// A quoted word. ISO's EBNF has no escapes, so a lone backslash is a word.
fn word(text: &str) -> Outcome<'_, (Cow<'_, str>, &str)> {
    let mut letters = text.chars().map(straightened);
    if let (Some(open), Some('\\'), Some(close)) = (letters.next(), letters.next(), letters.next())
        && open == close
        && letters.next().is_none_or(|next| is_blank(next) || "|,;)]}".contains(next))
    {
        return Ok(("\\".into(), &text[text.char_indices().nth(3).map_or(text.len(), |(at, _)| at)..]));
    }
    quoted(text)
}

/// ISO's `? any character ?` or a `/regular expression/`, either of which stands for one token.
fn description(text: &str) -> Option<&str> {
    delimited(text).filter(|part| part.starts_with('?') || !part[1..].starts_with(is_blank))
}

/// Joins the words around the dots of `"a" .. "z"`, which are `length` bytes. Dots between bars stay for later.
fn ellipsis<'a>(text: &'a str, length: usize, body: &mut Vec<Lexeme<'a>>) -> Outcome<'a, (BnfToken<'a>, &'a str)> {
    let (dots, after) = text.split_at(length);
    if let Some((BnfToken::Bar, _)) = body.last() {
        return Ok((BnfToken::Bare(dots.into()), after));
    }
    let letter = |word: &str| word.chars().next().filter(|letter| letter.len_utf8() == word.len());
    let next = after.trim_start_matches(is_blank);
    if let Some((BnfToken::Word(first), _)) = body.pop()
        && next.starts_with(is_quote)
        && let (last, rest) = word(next)?
        && let Some((first, last)) = letter(&first).zip(letter(&last))
    {
        return Ok((BnfToken::Class(CharacterClass::range(first, last, dots)?), rest));
    }
    Err(Problem::new(dots, "these dots stand between no two characters")
        .with_hint("write a range as \"a\"..\"z\", and a repetition with `*`"))
}
