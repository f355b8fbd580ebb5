//! Lark's grammars: `?sum: NUMBER | sum "+" NUMBER -> add`. A regular expression or an imported terminal is one token.

use super::dialect::{BnfDialect, Lexed, LexerStep, note_repeated_names, split_name, unexpected};
use crate::error::shown;
use crate::formats::nlp::bnf::class::CharacterClass;
use crate::formats::nlp::bnf::layout::{delimited, rest_of_line, skip_spaces};
use crate::formats::nlp::bnf::token::{BnfToken, Lexeme, Times, count, is_name_letter};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{quoted, split_first, trim};

pub(super) const DIALECT: BnfDialect = BnfDialect {
    example: "start: \"yes\" | NUMBER",
    comments: &[("//", "\n"), ("#", "\n"), ("\\", "\n")],
    directive,
    head,
    step,
    is_shown_by,
    link: note_repeated_names,
    start: Some("start"),
    is_also_home_made: false,
};

const IGNORED: &str = "%ignore concerns the lexer, so what it names is in no string";
const REGEX_FLAGS: &str = "imslux";

fn name(text: &str) -> Option<(&str, &str)> {
    text.starts_with(|first: char| first.is_alphabetic() || first == '_').then(|| split_name(text, is_name_letter))
}

fn template(at: &str) -> Problem<'_> {
    Problem::new(at, "this is a template, which scfg does not expand").with_hint("write a rule for each of its uses")
}

fn directive<'a>(text: &'a str, lexed: &mut Lexed<'a>) -> Outcome<'a, Option<&'a str>> {
    if let Some((name, rest)) = name(text.trim_start_matches(['?', '!']))
        && rest.starts_with('{')
    {
        return Err(template(name));
    }
    let Some((keyword, _)) = text.strip_prefix('%').and_then(name) else { return Ok(None) };
    let (line, rest) = rest_of_line(text);
    let arguments = trim(split_first(line).1.split("//").next().unwrap_or(""));
    match keyword {
        "ignore" if !lexed.notes.iter().any(|note| note == IGNORED) => lexed.notes.push(IGNORED.into()),
        "ignore" | "declare" => {}
        "import" => {
            let names = arguments
                .split_once('(')
                .map_or_else(|| arguments.rsplit(['.', '>']).next().unwrap_or(""), |parts| parts.1);
            if names.contains(char::is_lowercase) {
                let message = format!("this imports the rules of `{}`", shown(arguments));
                return Err(Problem::new(line, message).with_hint("copy them into this file"));
            }
        }
        _ => {
            let message = format!("%{} changes an imported grammar, or is no directive of Lark", shown(keyword));
            return Err(Problem::new(line, message).with_hint("write each rule whole, in this file"));
        }
    }
    Ok(Some(rest))
}

/// The marks before a name and the priority after it only shape Lark's trees.
fn head(text: &str) -> Option<(&str, &str)> {
    let (name, rest) = name(text.trim_start_matches(['?', '!']))?;
    let rest = skip_spaces(rest)
        .strip_prefix('.')
        .map_or(rest, |priority| count(priority.trim_start_matches(['-', '+', ' '])).1);
    Some((name, skip_spaces(rest).strip_prefix(':').filter(|body| !body.starts_with([':', '=']))?))
}

fn step<'a>(text: &'a str, _: &[Lexeme<'a>]) -> Outcome<'a, (LexerStep<'a>, &'a str)> {
    let first = text.chars().next().unwrap_or(' ');
    let after = &text[first.len_utf8()..];
    let (token, rest) = match first {
        '|' => (BnfToken::Bar, after),
        '(' | ')' | '[' | ']' => (BnfToken::Bracket(first), after),
        '"' => string_or_range(text)?,
        '/' => {
            let regex =
                delimited(text).ok_or_else(|| Problem::new(&text[..1], "this regular expression is never closed"))?;
            let rest = text[regex.len()..].trim_start_matches(|flag| REGEX_FLAGS.contains(flag));
            (BnfToken::Bare(text[..text.len() - rest.len()].into()), rest)
        }
        '~' if let (Some(least), rest) = count(skip_spaces(after)) => {
            match skip_spaces(rest).strip_prefix("..").map(|most| count(skip_spaces(most))) {
                Some((most @ Some(_), rest)) => (BnfToken::Postfix(Times { least, most }), rest),
                _ => (BnfToken::Postfix(Times::exactly(least)), rest),
            }
        }
        '-' if let Some((_alias, rest)) = after.strip_prefix('>').and_then(|alias| name(skip_spaces(alias))) => {
            return Ok((LexerStep::Ignored, rest));
        }
        _ if let Some(times) = Times::of_operator(first) => (BnfToken::Postfix(times), after),
        _ => match name(text).ok_or_else(|| unexpected(text, "Lark"))? {
            (name, rest) if rest.starts_with('{') => return Err(template(name)),
            (name, rest) => (BnfToken::Bare(name.into()), rest),
        },
    };
    Ok((LexerStep::Token(token), rest))
}

/// `"a".."z"`, or a string, which an `i` after it makes match in either case.
fn string_or_range(text: &str) -> Outcome<'_, (BnfToken<'_>, &str)> {
    let (word, rest) = quoted(text)?;
    let Some(second) = skip_spaces(rest).strip_prefix("..").map(skip_spaces).filter(|second| second.starts_with('"'))
    else {
        let after_flag = rest.strip_prefix('i').filter(|after| !after.starts_with(is_name_letter));
        return Ok((BnfToken::quoted(word), after_flag.unwrap_or(rest)));
    };
    let (last, rest) = quoted(second)?;
    let range = &text[..text.len() - rest.len()];
    let ends = word.parse().ok().zip(last.parse().ok());
    let (first, last) = ends.ok_or_else(|| Problem::new(range, "a range is of single characters"))?;
    Ok((BnfToken::Class(CharacterClass::range(first, last, range)?), rest))
}

fn is_shown_by(lexed: &Lexed) -> bool {
    let is_marked = |name: &str| {
        let offset = name.as_ptr().addr() - lexed.text.as_ptr().addr();
        lexed.text[..offset].ends_with(['?', '!'])
    };
    let has_words = lexed.has(|(_, text)| text.starts_with(['"', '/']));
    let is_own = |(_, text): &Lexeme| text.starts_with('~') || (text.starts_with('"') && text.ends_with('i'));
    lexed.ignored.iter().any(|mark| mark.starts_with('%') || has_words)
        || (has_words && (lexed.has(is_own) || lexed.definitions.iter().any(|definition| is_marked(definition.at))))
}
