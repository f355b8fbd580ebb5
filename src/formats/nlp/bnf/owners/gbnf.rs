//! GBNF, by llama.cpp's reader: `root ::= [a-z]+ ("," root)?`.

use super::dialect::{
    BnfDialect, Lexed, LexerStep, Stepped, no_directive, note_repeated_names, split_name, unexpected,
};
use crate::formats::nlp::bnf::class::{CharacterClass, escaped_letter};
use crate::formats::nlp::bnf::layout::skip_spaces;
use crate::formats::nlp::bnf::square_brackets;
use crate::formats::nlp::bnf::token::{BnfToken, Lexeme, Times, is_name_letter};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;

pub(super) const DIALECT: BnfDialect = BnfDialect {
    example: "root ::= \"yes\" | [0-9]+",
    comments: &[("#", "\n")],
    directive: no_directive,
    head,
    step,
    is_shown_by,
    expand: |_| Ok(()),
    link: note_repeated_names,
    start: Some("root"),
    is_also_home_made: false,
};

fn rule_name(text: &str) -> Option<(&str, &str)> {
    text.starts_with(is_name_letter).then(|| split_name(text, |letter| is_name_letter(letter) || letter == '-'))
}

fn head(text: &str) -> Option<(&str, &str)> {
    let (name, rest) = rule_name(text)?;
    Some((name, skip_spaces(rest).strip_prefix("::=")?))
}

fn step<'a>(text: &'a str, _: &[Lexeme<'a>]) -> Stepped<'a> {
    let first = text.chars().next().unwrap_or(' ');
    let after = &text[first.len_utf8()..];
    let (token, rest) = match first {
        '|' => (BnfToken::Bar, after),
        '(' | ')' => (BnfToken::Bracket(first), after),
        '"' | '\'' => string(text, first)?,
        '[' => class(text)?,
        '.' if !after.starts_with('.') => (BnfToken::Class(CharacterClass::any()), after),
        '{' if let Some((times, rest)) = Times::in_braces(text) => (BnfToken::Postfix(times), rest),
        _ if let Some(times) = Times::of_operator(first) => (BnfToken::Postfix(times), after),
        _ if let Some((name, rest)) = rule_name(text) => (BnfToken::Bare(name.into()), rest),
        _ => return Err(unexpected(text, "GBNF")),
    };
    Ok((LexerStep::Token(token), rest))
}

fn string(text: &str, quote: char) -> Outcome<'_, (BnfToken<'_>, &str)> {
    let malformed = || Problem::new(&text[..1], "this quote is never closed, or has an escape that GBNF lacks");
    let (mut word, mut rest) = (String::new(), &text[1..]);
    while !rest.starts_with(quote) {
        let (letter, after) = escaped_letter(rest).filter(|_| !rest.starts_with('\n')).ok_or_else(malformed)?;
        word.push(letter);
        rest = after;
    }
    Ok((BnfToken::quoted(word), &rest[1..]))
}

fn class(text: &str) -> Outcome<'_, (BnfToken<'_>, &str)> {
    let malformed = || Problem::new(&text[..1], "this class is never closed, or has an escape that GBNF lacks");
    let mut rest = &text[1..];
    while !rest.starts_with(']') {
        rest = escaped_letter(rest).filter(|_| !rest.starts_with('\n')).ok_or_else(malformed)?.1;
    }
    let (class, rest) = text.split_at(text.len() - rest.len() + 1);
    Ok((BnfToken::Class(CharacterClass::read(class, escaped_letter).ok_or_else(malformed)??), rest))
}

fn is_shown_by(lexed: &Lexed) -> bool {
    // A dot that ends its definition is EBNF's end mark.
    let is_ended =
        lexed.definitions.iter().all(|definition| definition.body.last().is_some_and(|(_, text)| *text == "."));
    lexed.defines("root") && !is_ended && !lexed.text.contains("#x") && square_brackets::are_classes(&lexed.definitions)
}
