//! From the definitions that any lexer gives to the rules of the grammar.

use lalrpop_util::{ParseError, lalrpop_mod};

use super::expansion::BnfExpansion;
use super::token::{BnfToken, Definition, Lexeme, lexemes};
use crate::error::{counted, shown};
use crate::formats::reading::{FormatReading, Outcome, UsualStart};
use crate::formats::source::{LineCounter, Problem, Source};

lalrpop_mod!(
    #[allow(clippy::all, clippy::pedantic, unreachable_pub)]
    parser,
    "/formats/nlp/bnf/parser.rs"
);

const LARGEST_COUNT: usize = 1 << 12;
/// The most characters in all classes, and repetitions in all counts, together. Each takes a rule or a symbol.
const MOST_EXPANDED: usize = 1 << 22;
/// What generators call their start symbol, wherever it stands.
const START_NAMES: [&str; 4] = ["<start>", "start", "<root>", "root"];

pub(super) type BnfFile<'a> = (&'a Source, Vec<Definition<'a>>);

/// A file is held as tokens, of which each byte may be one.
pub(super) fn memory(text: &str) -> usize {
    text.len() * size_of::<Lexeme>()
}

fn definitions<'a, 'b>(files: &'b [BnfFile<'a>]) -> impl Iterator<Item = &'b Definition<'a>> {
    files.iter().flat_map(|(_, definitions)| definitions)
}

/// The symbol that is named as a start, and that no rule uses.
pub(super) fn named_start(files: &[BnfFile]) -> Option<String> {
    let is_used = |name: &str| files.iter().flat_map(|file| lexemes(&file.1)).any(|lexeme| lexeme.1 == name);
    let is_start = |name: &&str| START_NAMES.iter().any(|start| name.eq_ignore_ascii_case(start)) && !is_used(name);
    definitions(files).map(|definition| definition.name.as_ref()).find(is_start).map(String::from)
}

pub(super) fn add(reading: &mut FormatReading, mut files: Vec<BnfFile>, start: Option<String>) {
    (reading.builder.start, reading.usual_start) = (start.map(|name| (name, 0)), UsualStart::Likeliest(None));
    for (source, definitions) in &mut files {
        reading.builder.about.notes.extend(notes_on_classes(source, definitions));
        if let Err(problem) = require_limits(definitions).and_then(|()| super::exceptions::resolve(definitions)) {
            return reading.fail(source, problem);
        }
    }
    definitions(&files).for_each(|definition| _ = reading.builder.name(&definition.name));
    let counters: Vec<_> = files.iter().map(|(source, _)| LineCounter::new(source, reading.enter(source))).collect();
    let (mut expansion, mut problems) = (BnfExpansion::new(&mut reading.builder, reading.scale), Vec::new());
    for ((source, definitions), mut lines) in files.into_iter().zip(counters) {
        for definition in definitions {
            expansion.begin(&definition.name, lines.line_of(definition.at));
            problems.extend(parse(&definition.body, &mut expansion).err().map(|problem| (source, problem)));
        }
    }
    expansion.finish();
    problems.into_iter().for_each(|(source, problem)| reading.fail(source, problem));
}

/// One note for each way in which classes hold less than the file says.
fn notes_on_classes(source: &Source, definitions: &[Definition]) -> Vec<String> {
    let restricted = lexemes(definitions).filter_map(|(token, text)| match token {
        BnfToken::Class(class) => class.restriction.map(|restriction| (restriction, *text)),
        _ => None,
    });
    let mut restricted: Vec<_> = restricted.collect();
    restricted.sort_by_key(|(restriction, _)| *restriction);
    let note = |alike: &[(&str, &str)]| {
        let (restriction, text) = alike[0];
        let line = source.lines_before(source.offset(text).unwrap_or(0)) + 1;
        let others = (alike.len() > 1).then(|| format!(", like {}", counted(alike.len() - 1, "other")));
        format!("{}:{line}: the class `{}` {restriction}{}", source.name, shown(text), others.unwrap_or_default())
    };
    restricted.chunk_by(|a, b| a.0 == b.0).map(note).collect()
}

fn require_limits<'a>(definitions: &[Definition<'a>]) -> Outcome<'a> {
    let mut expanded = 0;
    for (token, text) in lexemes(definitions) {
        expanded += match token {
            BnfToken::Class(class) => class.size(),
            BnfToken::Prefix(times) | BnfToken::Postfix(times) => match times.most.unwrap_or(times.least) {
                most if most < times.least => return Err(Problem::new(text, "these counts run backwards")),
                most if most > LARGEST_COUNT => {
                    return Err(Problem::new(text, format!("a count is at most {LARGEST_COUNT}")));
                }
                most => most,
            },
            _ => 0,
        };
        if expanded > MOST_EXPANDED {
            let message = format!("the classes and counts up to here stand for more than {MOST_EXPANDED} symbols");
            return Err(Problem::new(text, message).with_hint("give a large class a name, and use that"));
        }
    }
    Ok(())
}

fn parse<'a>(body: &[Lexeme<'a>], expansion: &mut BnfExpansion) -> Outcome<'a> {
    let tokens = body.iter().enumerate().map(|(index, (token, _))| Ok((index, token.clone(), index + 1)));
    let alternatives = parser::AlternativesParser::new().parse(expansion, tokens).map_err(|error| match error {
        ParseError::User { error } => error,
        ParseError::UnrecognizedToken { token: (index, ..), .. } | ParseError::ExtraToken { token: (index, ..) } => {
            misplaced(body, index)
        }
        ParseError::UnrecognizedEof { .. } | ParseError::InvalidToken { .. } => misplaced(body, body.len()),
    })?;
    expansion.end(alternatives)
}

/// The fault in a right side that cannot go on at `index`.
fn misplaced<'a>(body: &[Lexeme<'a>], index: usize) -> Problem<'a> {
    let mut open = Vec::new();
    for (token, text) in &body[..index] {
        match token {
            BnfToken::Bracket('(' | '[' | '{') => open.push(*text),
            BnfToken::Bracket(_) => _ = open.pop(),
            _ => {}
        }
    }
    let (at, fault) = match (body.get(index), open.last(), body[..index].last()) {
        (_, _, Some((BnfToken::Prefix(_), count))) => (*count, "counts nothing"),
        (None | Some((BnfToken::Bracket(')' | ']' | '}'), _)), Some(bracket), _) => (*bracket, "is never closed"),
        (Some((BnfToken::Bracket(')' | ']' | '}'), text)), None, _) => (*text, "closes nothing"),
        (_, _, Some((BnfToken::Weight(_), weight))) => (*weight, "is a weight, and must end its alternative"),
        (Some((BnfToken::Share(_), text)), ..) => (*text, "is a weight, and must begin its alternative"),
        (lexeme, _, before) => {
            (lexeme.or(before).map_or("", |lexeme| lexeme.1), "follows nothing that it could repeat")
        }
    };
    Problem::new(at, format!("this `{}` {fault}", shown(at))).with_hint("quote a mark that is a word")
}
