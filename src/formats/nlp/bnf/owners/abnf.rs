//! ABNF, by RFC 5234 and RFC 7405: `list = item *("," item) / %x30-39`.

use std::borrow::Cow;

use foldhash::HashMap;

use super::dialect::{BnfDialect, Lexed, LexerStep, Stepped, literal, no_directive, split_name, unexpected};
use crate::formats::nlp::bnf::class::CharacterClass;
use crate::formats::nlp::bnf::layout::{rest_of_line, skip_spaces};
use crate::formats::nlp::bnf::rules::BnfFile;
use crate::formats::nlp::bnf::token::{BnfToken, Definition, Lexeme, Times, count, ends_in_symbol, lexemes};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{is_blank, trim};

pub(super) const DIALECT: BnfDialect = BnfDialect {
    example: "list = item *(\",\" item)",
    comments: &[(";", "\n")],
    directive: no_directive,
    head,
    step,
    is_shown_by,
    expand: |_| Ok(()),
    link,
    start: None,
    is_also_home_made: false,
};

/// The rules that every grammar may use, from appendix B of RFC 5234.
const CORE_RULES: [(&str, &str); 16] = [
    ("ALPHA", "%x41-5A / %x61-7A"),
    ("BIT", "\"0\" / \"1\""),
    ("CHAR", "%x01-7F"),
    ("CR", "%x0D"),
    ("CRLF", "CR LF"),
    ("CTL", "%x00-1F / %x7F"),
    ("DIGIT", "%x30-39"),
    ("DQUOTE", "%x22"),
    ("HEXDIG", "DIGIT / \"A\" / \"B\" / \"C\" / \"D\" / \"E\" / \"F\""),
    ("HTAB", "%x09"),
    ("LF", "%x0A"),
    ("LWSP", "*(WSP / CRLF WSP)"),
    ("OCTET", "%x00-FF"),
    ("SP", "%x20"),
    ("VCHAR", "%x21-7E"),
    ("WSP", "SP / HTAB"),
];

fn rule_name(text: &str) -> Option<(&str, &str)> {
    let is_letter = |letter: char| letter.is_ascii_alphanumeric() || letter == '-' || letter == '_';
    text.starts_with(|first: char| first.is_ascii_alphabetic()).then(|| split_name(text, is_letter))
}

/// `=/` adds alternatives, as a second definition does.
fn head(text: &str) -> Option<(&str, &str)> {
    let (name, rest) = rule_name(text)?;
    let body = rest.trim_start_matches(is_blank).strip_prefix('=')?;
    Some((name, body.strip_prefix('/').unwrap_or(body)))
}

fn step<'a>(text: &'a str, body: &[Lexeme<'a>]) -> Stepped<'a> {
    let first = text.chars().next().unwrap_or(' ');
    let after = &text[first.len_utf8()..];
    let (token, rest) = match first {
        // Older RFCs have a bar for the slash.
        '/' | '|' if ends_in_symbol(body) => (BnfToken::Bar, after),
        '(' | ')' | '[' | ']' => (BnfToken::Bracket(first), after),
        '"' => literal(text)?,
        '%' if after.starts_with(['s', 'S', 'i', 'I']) && after[1..].starts_with('"') => literal(&after[1..])?,
        '%' => numeric_value(text)?,
        '*' | '0'..='9' | '#' => repeat(text, body)?,
        // A description in prose stands for one token.
        '<' if let Some(end) = text.find(['>', '\n']).filter(|&end| text[end..].starts_with('>')) => {
            (BnfToken::Bare(text[..=end].into()), &text[end + 1..])
        }
        _ if let Some((name, rest)) = rule_name(text) => (BnfToken::Bare(name.into()), rest),
        _ => return Err(unexpected(text, "ABNF")),
    };
    Ok((LexerStep::Token(token), rest))
}

/// `3`, `1*`, `*2` or `*`, which touches what it repeats and nothing before it.
fn repeat<'a>(text: &'a str, body: &[Lexeme<'a>]) -> Outcome<'a, (BnfToken<'a>, &'a str)> {
    let (least, rest) = count(text);
    if rest.starts_with('#') {
        return Err(Problem::new(&rest[..1], "this `#` marks a list of HTTP, which is no part of ABNF")
            .with_hint("write `1#x` as `x *(\",\" x)`"));
    }
    let (times, rest) = match rest.strip_prefix('*').map(count) {
        Some((most, rest)) => (Times { least: least.unwrap_or(0), most }, rest),
        None => (Times::exactly(least.unwrap_or(0)), rest),
    };
    let touches_last = body.last().is_some_and(|(_, last)| last.as_bytes().as_ptr_range().end == text.as_ptr());
    let starts_element = |next: char| next.is_ascii_alphabetic() || "([\"%<".contains(next);
    if (touches_last && ends_in_symbol(body)) || !rest.starts_with(starts_element) {
        return Err(Problem::new(
            &text[..text.len() - rest.len()],
            "in ABNF a count stands just before what it repeats",
        ));
    }
    Ok((BnfToken::Prefix(times), rest))
}

/// `%x30`, the range `%x30-39`, or the string `%d13.10`.
fn numeric_value(text: &str) -> Outcome<'_, (BnfToken<'_>, &str)> {
    let (value, rest) =
        split_name(&text[1..], |letter| letter.is_ascii_alphanumeric() || letter == '-' || letter == '.');
    let at = &text[..=value.len()];
    let malformed =
        || Problem::new(at, "expected a character such as %x41, a range such as %x41-5A, or a string such as %d13.10");
    let radix =
        [('b', 2), ('d', 10), ('x', 16)].into_iter().find(|(letter, _)| value.to_lowercase().starts_with(*letter));
    let radix = radix.ok_or_else(malformed)?.1;
    let code = |digits: &str| u32::from_str_radix(digits, radix).map_err(|_| malformed());
    let token = match value[1..].split_once('-') {
        Some((first, last)) => {
            // A range may end among the surrogates or beyond Unicode, where there are no characters.
            let first = (code(first)?..=char::MAX as u32).find_map(char::from_u32).ok_or_else(malformed)?;
            let last = (0..=code(last)?.min(char::MAX as u32)).rev().find_map(char::from_u32).ok_or_else(malformed)?;
            BnfToken::Class(CharacterClass::range(first, last, at)?)
        }
        None => {
            let letters = value[1..].split('.').map(|digits| char::from_u32(code(digits)?).ok_or_else(malformed));
            BnfToken::Word(letters.collect::<Outcome<String>>()?.into())
        }
    };
    Ok((token, rest))
}

fn core_rule(name: &str) -> Option<(&'static str, &'static str)> {
    CORE_RULES.into_iter().find(|(core, _)| core.eq_ignore_ascii_case(name))
}

fn is_shown_by(lexed: &Lexed) -> bool {
    let has_words = lexed.has(|(token, _)| matches!(token, BnfToken::Word(_)));
    let has_bars = lexed.has(|(_, text)| *text == "|");
    // The shortest names of core rules are also tags, as `SP` is.
    let is_core_rule = |name: &str| name.len() > 2 && core_rule(name).is_some_and(|(core, _)| core == name);
    // Without quotes, `0S` and `2nd` are words.
    let is_own = |(token, text): &Lexeme| match token {
        BnfToken::Prefix(_) => text.contains('*') || (has_words && !has_bars),
        BnfToken::Bar => *text == "/" && has_words,
        BnfToken::Bare(name) => !has_bars && is_core_rule(name) && !lexed.defines(name),
        _ => text.starts_with('%'),
    };
    // To ABNF, the mark that ends each definition of EBNF is an empty comment.
    let ends_in_mark = |definition: &Definition| {
        let end = definition
            .body
            .last()
            .map_or(0, |(_, last)| last.as_bytes().as_ptr_range().end.addr() - lexed.text.as_ptr().addr());
        let rest = skip_spaces(&lexed.text[end..]);
        rest.starts_with(';') && trim(rest_of_line(rest).0).ends_with(';')
    };
    let has_slash = || lexed.has(|(_, text)| *text == "/" || text.starts_with('%'));
    let is_incremental = has_words && lexed.text.contains(" =/ ");
    (lexed.has(is_own) || is_incremental) && (has_slash() || !lexed.definitions.iter().all(ends_in_mark))
}

/// Names are the same in either case, and the core rules are added where they are used.
fn link(files: &mut [BnfFile]) -> Vec<String> {
    let mut spellings: HashMap<String, Cow<str>> = HashMap::default();
    for definition in files.iter_mut().flat_map(|file| &mut file.1) {
        definition.name = spellings.entry(definition.name.to_lowercase()).or_insert(definition.name.clone()).clone();
    }
    for (_, definitions) in files.iter_mut() {
        let mut place = 0;
        while place < definitions.len() {
            let mut added = Vec::new();
            for (token, _) in &mut definitions[place].body {
                let BnfToken::Bare(name) = token else { continue };
                let key = name.to_lowercase();
                if let Some((core, body)) = core_rule(name).filter(|_| !spellings.contains_key(&key)) {
                    spellings.insert(key.clone(), core.into());
                    added.push(core_definition(core, body));
                }
                *name = spellings.get(&key).unwrap_or(name).clone();
            }
            definitions.append(&mut added);
            place += 1;
        }
    }
    let has_either_case = |(token, text): &Lexeme| {
        matches!(token, BnfToken::Word(word) if word.contains(char::is_alphabetic))
            && (text.starts_with('"') || text.starts_with("%i"))
    };
    let note = "ABNF's quoted strings match in either case; here each is one token, spelled as it is written";
    Vec::from_iter(files.iter().any(|file| lexemes(&file.1).any(has_either_case)).then(|| note.into()))
}

fn core_definition(name: &'static str, mut text: &'static str) -> Definition<'static> {
    let mut definition = Definition::new(name.into(), name);
    while let Ok((LexerStep::Token(token), rest)) = step(text, &definition.body) {
        definition.body.push((token, &text[..text.len() - rest.len()]));
        text = trim(rest);
        if text.is_empty() {
            break;
        }
    }
    definition
}
