//! Lark's grammars: `?sum: NUMBER | sum "+" NUMBER -> add`.

use foldhash::HashSet;

use super::dialect::{BnfDialect, Lexed, LexerStep, Stepped, note_repeated_names, split_name, unexpected};
use super::lark_templates::{self, split_use};
use crate::error::shown;
use crate::formats::nlp::bnf::class::CharacterClass;
use crate::formats::nlp::bnf::layout::{delimited, rest_of_line, skip_spaces};
use crate::formats::nlp::bnf::regex;
use crate::formats::nlp::bnf::rules::BnfFile;
use crate::formats::nlp::bnf::token::{BnfToken, Definition, Lexeme, Times, count, is_name_letter, lexemes};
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
    expand: |lexed| lark_templates::expand(lexed, |text| step(text, &[])),
    link,
    start: Some("start"),
    is_also_home_made: false,
};

const IGNORED: &str = "%ignore concerns the lexer, so what it names is in no string";
const REGEX_FLAGS: &str = "imslux";
/// The strings of the terminals in Lark's module `common`. Any other imported terminal is one token.
const COMMON_TERMINALS: [(&str, &str); 18] = [
    ("DIGIT", r"\d"),
    ("HEXDIGIT", r"[\da-fA-F]"),
    ("INT", r"\d+"),
    ("SIGNED_INT", r"[+-]?\d+"),
    ("DECIMAL", r"\d+\.\d*|\.\d+"),
    ("FLOAT", r"\d+[eE][+-]?\d+|(\d+\.\d*|\.\d+)([eE][+-]?\d+)?"),
    ("SIGNED_FLOAT", r"[+-]?(\d+[eE][+-]?\d+|(\d+\.\d*|\.\d+)([eE][+-]?\d+)?)"),
    ("NUMBER", r"(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?"),
    ("SIGNED_NUMBER", r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?"),
    ("ESCAPED_STRING", r#""([^"\\]|\\.)*""#),
    ("LCASE_LETTER", "[a-z]"),
    ("UCASE_LETTER", "[A-Z]"),
    ("LETTER", "[a-zA-Z]"),
    ("WORD", "[a-zA-Z]+"),
    ("CNAME", r"[_a-zA-Z]\w*"),
    ("WS_INLINE", r"[ \t]+"),
    ("WS", r"[ \t\x0c\r\n]+"),
    ("NEWLINE", r"(\r?\n)+"),
];

fn name(text: &str) -> Option<(&str, &str)> {
    text.starts_with(|first: char| first.is_alphabetic() || first == '_').then(|| split_name(text, is_name_letter))
}

fn directive<'a>(text: &'a str, lexed: &mut Lexed<'a>) -> Outcome<'a, Option<&'a str>> {
    let Some((keyword, _)) = text.strip_prefix('%').and_then(name) else { return Ok(None) };
    let (line, rest) = rest_of_line(text);
    let arguments = trim(split_first(line).1.split(['/', '#']).next().unwrap_or(""));
    match keyword {
        "ignore" if !lexed.notes.iter().any(|note| note == IGNORED) => lexed.notes.push(IGNORED.into()),
        "ignore" | "declare" => {}
        "import" => {
            for (name, alias) in imported_names(arguments) {
                if name.contains(char::is_lowercase) {
                    let message = format!("this imports the rules of `{}`", shown(arguments));
                    return Err(Problem::new(line, message).with_hint("copy them into this file"));
                }
                let common = COMMON_TERMINALS.iter().find(|common| common.0 == name && arguments.starts_with("common"));
                let tokens = common.and_then(|(_, expression)| regex::tokens(expression));
                let body = tokens.map(|tokens| tokens.into_iter().map(|token| (token, alias)).collect());
                lexed.imported.extend(body.map(|body| Definition { body, ..Definition::new(alias.into(), alias) }));
            }
        }
        _ => {
            let message = format!("%{} changes an imported grammar, or is no directive of Lark", shown(keyword));
            return Err(Problem::new(line, message).with_hint("write each rule whole, in this file"));
        }
    }
    Ok(Some(rest))
}

/// Each name of `common.INT -> N` or `common (INT, WS)`, with what the file calls it.
fn imported_names(arguments: &str) -> Vec<(&str, &str)> {
    if let Some((_, names)) = arguments.split_once('(') {
        return names.split([',', ')']).map(trim).filter(|name| !name.is_empty()).map(|name| (name, name)).collect();
    }
    let (path, alias) = arguments.split_once("->").unzip();
    let name = trim(path.unwrap_or(arguments).rsplit('.').next().unwrap_or(arguments));
    vec![(name, alias.map_or(name, trim))]
}

/// A name, with its arguments if it is a template's.
fn name_or_use(text: &str) -> Option<(&str, &str)> {
    split_use(text).map(|(.., rest)| text.split_at(text.len() - rest.len())).or_else(|| name(text))
}

/// The marks before a name and the priority after it only shape Lark's trees.
fn head(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start_matches(['?', '!']);
    let (name, rest) = name_or_use(text)?;
    let rest = skip_spaces(rest)
        .strip_prefix('.')
        .map_or(rest, |priority| count(priority.trim_start_matches(['-', '+', ' '])).1);
    Some((name, skip_spaces(rest).strip_prefix(':').filter(|body| !body.starts_with([':', '=']))?))
}

fn step<'a>(text: &'a str, _: &[Lexeme<'a>]) -> Stepped<'a> {
    let first = text.chars().next().unwrap_or(' ');
    let after = &text[first.len_utf8()..];
    let (token, rest) = match first {
        '|' => (BnfToken::Bar, after),
        '(' | ')' | '[' | ']' => (BnfToken::Bracket(first), after),
        '"' => string_or_range(text)?,
        '/' => {
            let expression =
                delimited(text).ok_or_else(|| Problem::new(&text[..1], "this regular expression is never closed"))?;
            let rest = text[expression.len()..].trim_start_matches(|flag| REGEX_FLAGS.contains(flag));
            match regex::tokens(&expression[1..expression.len() - 1]) {
                // The flag `x` makes blanks and comments no part of the expression.
                Some(tokens) if !text[expression.len()..text.len() - rest.len()].contains('x') => {
                    return Ok((LexerStep::Tokens(tokens), rest));
                }
                _ => (BnfToken::Bare(text[..text.len() - rest.len()].into()), rest),
            }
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
        _ => match name_or_use(text).ok_or_else(|| unexpected(text, "Lark"))? {
            (name, rest) if name.ends_with('}') => (BnfToken::Name(name.into()), rest),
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

/// A terminal that is imported only to be ignored is no part of the grammar.
fn link(files: &mut [BnfFile]) -> Vec<String> {
    for (_, definitions) in files.iter_mut() {
        let used: HashSet<&str> = lexemes(definitions)
            .filter(|lexeme| matches!(lexeme.0, BnfToken::Bare(_)))
            .map(|lexeme| lexeme.1)
            .collect();
        let is_imported =
            |definition: &Definition| definition.body.first().is_some_and(|first| std::ptr::eq(first.1, definition.at));
        definitions.retain(|definition| !is_imported(definition) || used.contains(definition.at));
    }
    note_repeated_names(files)
}

fn is_shown_by(lexed: &Lexed) -> bool {
    let is_marked =
        |definition: &Definition| lexed.before(definition).ends_with(['?', '!']) || definition.at.ends_with('}');
    let has_words = lexed.has(|(_, text)| text.starts_with(['"', '/']));
    let is_own = |(_, text): &Lexeme| text.starts_with('~') || (text.starts_with('"') && text.ends_with('i'));
    lexed.ignored.iter().any(|mark| mark.starts_with('%') || has_words)
        || (has_words && (lexed.has(is_own) || lexed.definitions.iter().any(is_marked)))
}
