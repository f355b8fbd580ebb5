//! The EBNF of the W3C, by section 6 of the XML recommendation: `[5] Name ::= [a-z#xB7] (Char - '-')*`.

use super::dialect::{BnfDialect, Lexed, LexerStep, Stepped, literal, no_directive, note_repeated_names, unexpected};
use crate::formats::nlp::bnf::class::{CharacterClass, code_point, plain_letter};
use crate::formats::nlp::bnf::layout::skip_spaces;
use crate::formats::nlp::bnf::square_brackets;
use crate::formats::nlp::bnf::token::{BnfToken, Lexeme, Times, ends_in_symbol, identifier, is_name_letter};
use crate::formats::source::Problem;
use crate::formats::text::is_blank;

pub(super) const DIALECT: BnfDialect = BnfDialect {
    example: "Name ::= [a-z]+ | 'word'",
    comments: &[("/*", "*/"), ("//", "\n")],
    directive: no_directive,
    head,
    step,
    is_shown_by,
    expand: |_| Ok(()),
    link: note_repeated_names,
    start: None,
    is_also_home_made: true,
};

/// How the brackets begin that name a constraint of well-formedness or validity.
const CONSTRAINTS: [&str; 3] = ["wfc:", "vc:", "nsc:"];

/// A name may have dots and hyphens between its letters.
fn symbol(text: &str) -> Option<(&str, &str)> {
    let mut length = identifier(text).len();
    while length > 0 && text[length..].strip_prefix('.').is_some_and(|rest| rest.starts_with(is_name_letter)) {
        length += 1 + identifier(&text[length + 1..]).len();
    }
    text.starts_with(|first: char| first.is_alphabetic() || first == '_').then(|| text.split_at(length))
}

/// A number such as `[4a]` may stand before the left side.
fn head(text: &str) -> Option<(&str, &str)> {
    let number = text.strip_prefix('[').filter(|number| number.starts_with(|first: char| first.is_ascii_digit()));
    let after_number = number.and_then(|number| number[identifier(number).len()..].strip_prefix(']'));
    let (name, rest) = symbol(after_number.map_or(text, skip_spaces))?;
    Some((name, rest.trim_start_matches(is_blank).strip_prefix("::=")?))
}

fn step<'a>(text: &'a str, body: &[Lexeme<'a>]) -> Stepped<'a> {
    let first = text.chars().next().unwrap_or(' ');
    let after = &text[first.len_utf8()..];
    let (token, rest) = match first {
        '|' => (BnfToken::Bar, after),
        '(' | ')' => (BnfToken::Bracket(first), after),
        '-' if ends_in_symbol(body) => (BnfToken::Except, after),
        '"' | '\'' => literal(text)?,
        '#' if let Some((letter, rest)) = code_point(text) => (BnfToken::Word(letter.to_string().into()), rest),
        '[' => return bracketed(text),
        _ if let Some(times) = Times::of_operator(first) => (BnfToken::Postfix(times), after),
        _ if let Some((name, rest)) = symbol(text) => (BnfToken::Bare(name.into()), rest),
        _ => return Err(unexpected(text, "the W3C's EBNF")),
    };
    Ok((LexerStep::Token(token), rest))
}

fn bracketed(text: &str) -> Stepped<'_> {
    let unclosed = || Problem::new(&text[..1], "this `[` is never closed");
    let (part, rest) = text.split_at(text.find(']').ok_or_else(unclosed)? + 1);
    let label = part[1..].trim_start_matches(is_blank).to_lowercase();
    if CONSTRAINTS.iter().any(|constraint| label.starts_with(constraint)) {
        return Ok((LexerStep::Ignored, rest));
    }
    let class = CharacterClass::read(part, |text| code_point(text).or_else(|| plain_letter(text)));
    Ok((LexerStep::Token(BnfToken::Class(class.filter(|_| !part.contains('\n')).ok_or_else(unclosed)??)), rest))
}

fn is_shown_by(lexed: &Lexed) -> bool {
    let has_code_point = lexed.has(|(_, text)| text.contains("#x") && !text.starts_with(['"', '\'']));
    let has_brackets = lexed.has(|(_, text)| text.starts_with('['));
    let is_numbered = lexed.definitions.iter().any(|definition| lexed.before(definition).ends_with(']'));
    let is_own = has_code_point || (is_numbered && has_brackets) || !lexed.ignored.is_empty();
    (is_own || (has_brackets && !lexed.has_escape() && !lexed.defines("root")))
        && (!has_brackets || square_brackets::are_classes(&lexed.definitions))
}
