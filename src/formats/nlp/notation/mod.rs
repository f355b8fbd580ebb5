//! Our own notation, which is NLTK's with more: `S -> NP VP [0.9] | 'yes' [1/10]`.

mod fit;
mod lexer;
mod plain;
mod printed;
mod raw;
mod unexplained;
mod write;

use std::borrow::Cow;

use lalrpop_util::{ParseError, lalrpop_mod};
use lexer::{NotationLexer, NotationToken};
pub(in crate::formats) use printed::FORMAT as PRINTED;
pub(crate) use write::push_symbols;
pub(in crate::formats) use write::{is_bare, write};

use crate::error::shown;
use crate::formats::reading::{Chunk, FormatReading, Outcome, UsualStart};
use crate::formats::source::Problem;
use crate::formats::text::{split_first, trim};
use crate::formats::{FirstLines, Format};
use crate::grammar::{Role, WordClasses};

lalrpop_mod!(
    #[allow(clippy::all, clippy::pedantic, unreachable_pub)]
    parser,
    "/formats/nlp/notation/parser.rs"
);

pub(in crate::formats) const FORMAT: Format = Format::new("nltk", &["pcfg", "cfg"], fit::fit, read);

/// One line, with its continuations.
enum Statement<'a> {
    Nothing,
    Directive(&'a str, Cow<'a, str>),
    /// Without a left side, the alternatives continue the rule above.
    Rules(Option<Cow<'a, str>>, Vec<ParsedAlternative<'a>>),
}

struct ParsedAlternative<'a> {
    symbols: Symbols<'a>,
    weight: Option<&'a str>,
}

type Symbols<'a> = Vec<(Role, Cow<'a, str>)>;

fn read(reading: &mut FormatReading) {
    let is_bnf =
        reading.is_detecting() && FirstLines::new(&reading.sources[0].text).has_shape(|line| line.contains("::="));
    reading.usual_start = if is_bnf { UsualStart::FirstUnlessFarBelow } else { UsualStart::FirstLeftSide };
    for source in reading.sources {
        reading.chunks(source, &source.text, |chunk| {
            let mut batch = plain::Batch::default();
            while chunk.goes_on() {
                if chunk.rest.starts_with(['#', '\n']) {
                    (chunk.rest, chunk.line) =
                        (chunk.rest.split_once('\n').map_or("", |parts| parts.1), chunk.line + 1);
                } else if !batch.read(chunk) {
                    read_statement(chunk);
                }
            }
        });
    }
    if !reading.is_detecting() {
        reading.builder.may_leave_nothing = true;
        return;
    } else if !reading.faults.is_empty() && printed::has_late_label(&reading.sources[0].text) {
        *reading = FormatReading::in_format(&PRINTED, reading.sources, reading.options);
        return (PRINTED.parse)(reading);
    }
    unexplained::decline_unless_explained(reading);
}

fn read_statement(chunk: &mut Chunk) {
    let text = chunk.rest;
    let mut lexer = NotationLexer::new(text);
    let statement = parser::StatementParser::new().parse(&mut lexer).map_err(|error| explain(text, error));
    if let Err(problem) = statement.and_then(|statement| apply(chunk, statement)) {
        chunk.problems.push(problem);
    }
    let length = lexer.skip_line();
    chunk.line += text[..length].matches('\n').count() as u32;
    chunk.rest = &text[length..];
}

fn apply<'a>(chunk: &mut Chunk<'a>, statement: Statement<'a>) -> Outcome<'a> {
    match statement {
        Statement::Nothing => {}
        Statement::Directive("%start", name) => chunk.name_start(&name),
        Statement::Directive("%alphabet", name) if name.eq_ignore_ascii_case("rna") => {
            chunk.builder.about.is_rna = true
        }
        Statement::Directive("%annotation", mark) if !mark.is_empty() => {
            chunk.builder.about.annotation = Some(mark.into())
        }
        Statement::Directive("%unknown", name) if let Some(classes) = WordClasses::named(&name) => {
            chunk.builder.about.word_classes = Some(classes)
        }
        Statement::Directive(directive, _) => {
            let all = "`%start NAME`, `%alphabet rna`, `%annotation MARK`, `%unknown suffixes` and `%unknown berkeley`";
            return Err(Problem::new(directive, format!("the directives are {all}")));
        }
        Statement::Rules(head, alternatives) => {
            let head = head.map(|name| chunk.builder.name(&name)).or(chunk.builder.last_head());
            let Some(head) = head else {
                // The line that it continues may be the one with a fault.
                if !chunk.problems.is_empty() {
                    return Ok(());
                }
                return Err(Problem::new(split_first(trim(chunk.rest)).0, "this `|` continues no rule"));
            };
            for ParsedAlternative { symbols, weight } in alternatives {
                let weight = weight.map(|field| chunk.weight(field)).transpose()?;
                for (role, name) in symbols {
                    let item = chunk.builder.item(role, &name);
                    chunk.builder.push(item);
                }
                chunk.builder.end_rule(head, weight, chunk.line);
            }
        }
    }
    Ok(())
}

fn explain<'a>(text: &'a str, error: ParseError<usize, NotationToken<'a>, Problem<'a>>) -> Problem<'a> {
    let (at, token, expected) = match error {
        ParseError::User { error } => return error,
        ParseError::UnrecognizedToken { token: (first, token, end), expected } => {
            (&text[first..end], Some(token), expected)
        }
        ParseError::ExtraToken { token: (first, token, end) } => (&text[first..end], Some(token), Vec::new()),
        ParseError::UnrecognizedEof { location, expected } => (&text[location..location], None, expected),
        ParseError::InvalidToken { location } => (&text[location..location], None, Vec::new()),
    };
    let found = if at.is_empty() { "the end of the line".into() } else { format!("`{}`", shown(at)) };
    let wanted: Vec<_> =
        expected.iter().map(|name| name.trim_matches('"')).filter(|name| !name.contains(['(', ')', 'ε'])).collect();
    let wanted = if wanted.is_empty() { "the end of the line".into() } else { wanted.join(" or ") };
    let problem = Problem::new(at, format!("expected {wanted}, and found {found}"));
    match token {
        Some(NotationToken::Weight(_)) if wanted.contains('|') => {
            problem.with_hint("an alternative has one weight; is a `|` missing?")
        }
        Some(NotationToken::Arrow) => problem.with_hint("each rule has one left side and a line of its own"),
        _ if text.lines().next().is_some_and(|line| line.contains(['(', ')'])) => {
            problem.with_hint("brackets hold a base pair, as in ('g' F 'c'); quote a bracket that is a word")
        }
        Some(NotationToken::Terminal(_)) if wanted.contains("directive") => {
            problem.with_hint("a left side is a nonterminal, and has no quotes")
        }
        _ => problem,
    }
}
