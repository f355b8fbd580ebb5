//! The EBNF of ISO 14977: `signed number = [ "-" ], 3 * digit, { digit } ;`.

use std::borrow::Cow;

use foldhash::HashMap;

use super::dialect::{BnfDialect, Lexed, LexerStep, Stepped, literal, no_directive, unexpected};
use crate::formats::nlp::bnf::layout::skip_spaces;
use crate::formats::nlp::bnf::rules::BnfFile;
use crate::formats::nlp::bnf::square_brackets;
use crate::formats::nlp::bnf::token::{BnfToken, Lexeme, Times, count, ends_in_symbol, identifier};
use crate::formats::source::Problem;
use crate::formats::text::is_blank;

pub(super) const DIALECT: BnfDialect = BnfDialect {
    example: "list = item, { \",\", item } ;",
    comments: &[("(*", "*)")],
    directive: no_directive,
    head,
    step,
    is_shown_by,
    expand: |_| Ok(()),
    link,
    start: None,
    is_also_home_made: true,
};

/// The standard's other spellings of the brackets.
const DIGRAPHS: [(&str, char); 4] = [("(/", '['), ("/)", ']'), ("(:", '{'), (":)", '}')];
/// What may follow a term.
const TERM_ENDS: [char; 9] = [',', '|', '/', '!', ';', '.', ')', ']', '}'];

/// The `-` of `{ x }-`, which excepts the empty string.
const ONE_OR_MORE: BnfToken = BnfToken::Postfix(Times { least: 1, most: None });

/// A name may have blanks, since commas separate symbols.
fn meta_identifier(text: &str) -> Option<(&str, &str)> {
    let mut rest = Some(text).filter(|text| text.starts_with(|first: char| first.is_alphabetic() || first == '_'))?;
    while let word @ 1.. = identifier(skip_spaces(rest)).len() {
        rest = &skip_spaces(rest)[word..];
    }
    Some(text.split_at(text.len() - rest.len()))
}

fn head(text: &str) -> Option<(&str, &str)> {
    let (name, rest) = meta_identifier(text)?;
    Some((name, rest.trim_start_matches(is_blank).strip_prefix('=')?))
}

fn step<'a>(text: &'a str, body: &[Lexeme<'a>]) -> Stepped<'a> {
    let first = text.chars().next().unwrap_or(' ');
    let after = &text[first.len_utf8()..];
    let ends_in_repetition = matches!(body.last(), Some((BnfToken::Bracket('}'), _)));
    let (token, rest) = match first {
        _ if let Some(&(digraph, bracket)) = DIGRAPHS.iter().find(|(digraph, _)| text.starts_with(digraph)) => {
            (BnfToken::Bracket(bracket), &text[digraph.len()..])
        }
        ',' => return Ok((LexerStep::Ignored, after)),
        ';' | '.' => return Ok((LexerStep::End, after)),
        '|' | '/' | '!' => (BnfToken::Bar, after),
        '(' | ')' | '[' | ']' | '{' | '}' => (BnfToken::Bracket(first), after),
        '-' if ends_in_repetition && after.trim_start_matches(is_blank).starts_with(TERM_ENDS) => (ONE_OR_MORE, after),
        '-' if ends_in_symbol(body) => (BnfToken::Except, after),
        '"' | '\'' => literal(text)?,
        // A special sequence describes one token.
        '?' => {
            let end = after.find('?').ok_or_else(|| Problem::new(&text[..1], "this `?` is never closed"))?;
            (BnfToken::Bare(text[..end + 2].into()), &after[end + 1..])
        }
        _ if let (Some(count), rest) = count(text)
            && let Some(rest) = skip_spaces(rest).strip_prefix('*') =>
        {
            (BnfToken::Prefix(Times::exactly(count)), rest)
        }
        _ if let Some((name, rest)) = meta_identifier(text) => (BnfToken::Bare(name.into()), rest),
        _ => return Err(unexpected(text, "ISO's EBNF")),
    };
    let next = rest.trim_start_matches(is_blank);
    let ends_term = !token.opens_alternative() && !matches!(token, BnfToken::Prefix(_) | BnfToken::Except);
    if ends_term && !next.starts_with(TERM_ENDS) && !["-", ":)", "(*"].iter().any(|mark| next.starts_with(mark)) {
        return Err(Problem::new(&text[..text.len() - rest.len()], "expected `,`, `|` or `;` after this"));
    }
    Ok((LexerStep::Token(token), rest))
}

fn without_gaps(name: &str) -> String {
    name.replace(is_blank, "")
}

fn is_shown_by(lexed: &Lexed) -> bool {
    let names: foldhash::HashSet<_> =
        lexed.definitions.iter().map(|definition| without_gaps(&definition.name)).collect();
    // Wirth's EBNF has no commas, and there two names in a row are two symbols.
    let is_several_names = |(token, text): &Lexeme| {
        let is_name = matches!(token, BnfToken::Bare(_)) && !text.starts_with('?');
        is_name && text.contains(is_blank) && !names.contains(&without_gaps(text))
    };
    let is_own = |(token, text): &Lexeme| {
        matches!(token, BnfToken::Prefix(_) | BnfToken::Postfix(_) | BnfToken::Except)
            || DIGRAPHS.iter().any(|(digraph, _)| text == digraph)
    };
    let has_words = lexed.has(|(token, _)| matches!(token, BnfToken::Word(_)));
    let has_class =
        lexed.definitions.iter().flat_map(|definition| definition.body.array_windows()).any(|[opening, inside]| {
            opening.1 == "[" && !names.contains(inside.1) && square_brackets::is_class(inside.1)
        });
    (!lexed.ignored.is_empty() || lexed.has(is_own))
        && has_words
        && lexed.end_marks > 0
        && !(has_class || lexed.has(is_several_names) || lexed.has_escape())
}

/// Gaps in a name do not count, and the braces of `{ x }-` only group.
fn link(files: &mut [BnfFile]) -> Vec<String> {
    let mut spellings: HashMap<String, Cow<str>> = HashMap::default();
    for definition in files.iter_mut().flat_map(|file| &mut file.1) {
        definition.name = spellings.entry(without_gaps(&definition.name)).or_insert(definition.name.clone()).clone();
    }
    for body in files.iter_mut().flat_map(|file| &mut file.1).map(|definition| &mut definition.body) {
        let mut openings = Vec::new();
        for place in 0..body.len() {
            match &mut body[place].0 {
                BnfToken::Bare(name) => *name = spellings.get(&without_gaps(name)).unwrap_or(name).clone(),
                BnfToken::Bracket('{') => openings.push(place),
                BnfToken::Bracket('}') => {
                    let is_excepted = body.get(place + 1).is_some_and(|(next, _)| *next == ONE_OR_MORE);
                    if let Some(opening) = openings.pop().filter(|_| is_excepted) {
                        (body[opening].0, body[place].0) = (BnfToken::Bracket('('), BnfToken::Bracket(')'));
                    }
                }
                _ => {}
            }
        }
    }
    Vec::new()
}
