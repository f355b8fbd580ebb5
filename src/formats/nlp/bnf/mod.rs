//! BNF, EBNF and JSGF. Three lexers make the same tokens, which one parser expands into plain rules.

mod bare;
mod expansion;
mod jsgf;
mod layout;
mod quoted;
mod shorthand;
mod style;
mod token;

use expansion::BnfExpansion;
use foldhash::HashSet;
use lalrpop_util::{ParseError, lalrpop_mod};
use token::{BnfToken, Definition, Lexeme};

use crate::error::{listed, shown};
use crate::formats::Format;
use crate::formats::reading::{Claim, FormatReading, Outcome, UsualStart};
use crate::formats::source::{Problem, Source};
use crate::formats::text::is_quote;
use crate::grammar::{Item, Role};
use crate::remedy::Setting;

lalrpop_mod!(
    #[allow(clippy::all, clippy::pedantic, unreachable_pub)]
    parser,
    "/formats/nlp/bnf/parser.rs"
);

pub(in crate::formats) const FORMAT: Format =
    Format { memory, ..Format::new("bnf", &["bnf", "ebnf"], style::fit, read_bnf) };
pub(in crate::formats) const JSGF: Format =
    Format { memory, ..Format::new("jsgf", &["jsgf", "gram"], jsgf::fit, read_jsgf) };

/// What generators call their start symbol, wherever it stands.
const START_NAMES: [&str; 4] = ["<start>", "start", "<root>", "root"];
const RULES_SHOWN: usize = 5;

/// A file is held as tokens, of which each byte may be one.
fn memory(text: &str) -> usize {
    text.len() * size_of::<Lexeme>()
}

type BnfFile<'a> = (&'a Source, Vec<Definition<'a>>);

fn read_bnf(reading: &mut FormatReading) {
    let (names, is_detecting) = (style::left_sides(reading.sources), reading.is_detecting());
    let is_name = |name: &str| names.contains(name);
    let mut files = Vec::new();
    for source in reading.sources {
        let arrow = style::first_head(&source.text).map_or("", |head| head.arrow);
        let lexed = style::definitions(&source.text, &is_name, !is_detecting).and_then(|mut definitions| {
            let weight = style::stray_weight(&definitions).filter(|_| is_detecting || source.text.contains(is_quote));
            if let Some((weight, may_be_listed)) = weight {
                reading.claim = if may_be_listed || arrow != "::=" { Claim::Declined } else { Claim::Claimed };
                return Err(Problem::new(weight, "this could be a word or a weight")
                    .with_hint("in BNF a weight ends its alternative, as [0.5]"));
            }
            // With a usual arrow, a list of rules may have brackets and commas among its bare words.
            let is_ebnf = ["::=", ":=", "="].contains(&arrow) && source.text.contains(is_quote);
            if is_detecting && files.is_empty() && !is_ebnf && !style::is_extended(&definitions) {
                reading.claim = Claim::Declined;
                return Err(Problem::new(&source.text[..0], "this is a plain list of rules"));
            }
            reading.claim = Claim::Claimed;
            reading.builder.about.notes.extend(shorthand::expand(&mut definitions, &is_name)?);
            Ok(definitions)
        });
        match lexed {
            Ok(definitions) => files.push((source, definitions)),
            Err(problem) => {
                if arrow == "::=" && reading.claim == Claim::Open {
                    reading.claim = Claim::Claimed;
                }
                return reading.fail(source, problem);
            }
        }
    }
    let is_used =
        |name: &str| definitions(&files).flat_map(|definition| &definition.body).any(|lexeme| lexeme.1 == name);
    let is_start = |name: &&str| START_NAMES.iter().any(|start| name.eq_ignore_ascii_case(start)) && !is_used(name);
    reading.builder.start =
        definitions(&files).map(|definition| definition.name.as_ref()).find(is_start).map(|name| (name.into(), 0));
    add_rules(reading, files);
}

fn read_jsgf(reading: &mut FormatReading) {
    reading.claim = Claim::Claimed;
    let (mut files, mut importers) = (Vec::new(), Vec::new());
    for source in reading.sources {
        match jsgf::read(&source.text) {
            Ok(file) => {
                importers.push(file.has_imports);
                files.push((source, file.definitions));
            }
            Err(problem) => return reading.fail(source, problem),
        }
    }
    let mut names = HashSet::default();
    for (source, definitions) in &files {
        for twice in definitions.iter().filter(|definition| !names.insert(definition.name.clone())) {
            let problem = Problem::new(twice.at, format!("{} is defined twice", shown(&twice.name)));
            reading.fail(source, problem.with_hint("join the two with `|`, or rename one"));
        }
    }
    for ((source, definitions), _) in files.iter().zip(importers).filter(|(_, has_imports)| *has_imports) {
        let is_missing =
            |lexeme: &&Lexeme| matches!(&lexeme.0, BnfToken::Name(name) if !names.contains(name) && name != "<VOID>");
        if let Some((_, name)) = definitions.iter().flat_map(|definition| &definition.body).find(is_missing) {
            let problem = Problem::new(name, format!("{} has no rule here, so it must be imported", shown(name)));
            reading.fail(source, problem.with_hint(format!("name the imported grammar's file with {}", Setting::With)));
        }
    }
    let public: Vec<_> = files[0]
        .1
        .iter()
        .filter(|definition| definition.is_public)
        .map(|definition| definition.name.as_ref())
        .collect();
    reading.builder.start = public.first().map(|name| (name.to_string(), 0));
    if let ([first, others @ ..], None) = (&public[..], &reading.options.start)
        && !others.is_empty()
    {
        let others = listed(others.iter(), RULES_SHOWN);
        reading.builder.note(format!(
            "the start is the first public rule, {}; {start} can choose {others}",
            shown(first),
            start = Setting::Start
        ));
    }
    add_rules(reading, files);
}

fn definitions<'a, 'b>(files: &'b [BnfFile<'a>]) -> impl Iterator<Item = &'b Definition<'a>> {
    files.iter().flat_map(|(_, definitions)| definitions)
}

fn add_rules(reading: &mut FormatReading, files: Vec<BnfFile>) {
    reading.usual_start = UsualStart::Likeliest(None);
    definitions(&files).for_each(|definition| _ = reading.builder.name(&definition.name));
    let first_lines: Vec<_> = files.iter().map(|(source, _)| reading.enter(source) + 1).collect();
    let (mut expansion, mut problems) = (BnfExpansion::new(&mut reading.builder, reading.scale), Vec::new());
    for ((source, definitions), mut line) in files.into_iter().zip(first_lines) {
        let mut counted_to = 0;
        for definition in definitions {
            let offset = source.offset(definition.at).unwrap_or(counted_to);
            line += source.text[counted_to..offset].matches('\n').count() as u32;
            counted_to = offset;
            expansion.begin(&definition.name, line);
            problems.extend(parse(&definition.body, &mut expansion).err().map(|problem| (source, problem)));
        }
    }
    expansion.finish();
    problems.into_iter().for_each(|(source, problem)| reading.fail(source, problem));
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
