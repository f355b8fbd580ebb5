//! The Random Sentence Generator of Stanford's courses: each nonterminal has a block in braces, and all else is comment.

use super::layout::head;
use super::rules;
use super::token::{BnfToken, Definition, Lexeme, angled};
use crate::formats::reading::{Claim, FormatReading, Outcome};
use crate::formats::source::Problem;
use crate::formats::text::{fields, trim};
use crate::formats::{FirstLines, Fit, Format};

pub(in crate::formats) const FORMAT: Format = Format { memory: rules::memory, ..Format::new("rsg", &[], fit, read) };

const END_OF_PRODUCTION: char = ';';

fn fit(sample: &FirstLines) -> Fit {
    let has_block = sample.lines.array_windows().any(|&[brace, name]| brace == "{" && angled(name) == Some(name));
    // A BNF may spread a repetition over lines.
    Fit::signature_if(
        has_block && !sample.lines.iter().any(|line| head(line).is_some_and(|head| angled(head.name).is_some())),
    )
}

fn read(reading: &mut FormatReading) {
    reading.claim = Claim::Claimed;
    let mut files = Vec::new();
    for source in reading.sources {
        match definitions(&source.text) {
            Ok(definitions) => files.push((source, definitions)),
            Err(problem) => return reading.fail(source, problem),
        }
    }
    let start = rules::named_start(&files);
    rules::add(reading, files, start);
}

fn definitions(text: &str) -> Outcome<'_, Vec<Definition<'_>>> {
    let (mut lines, mut definitions) = (text.lines().map(trim).filter(|line| !line.is_empty()), Vec::new());
    while let Some(brace) = lines.find(|line| line.starts_with('{')) {
        let name = lines.next().filter(|name| brace == "{" && angled(name) == Some(*name));
        let name =
            name.ok_or_else(|| Problem::new(brace, "expected a lone `{`, and below it a name such as `<start>`"))?;
        let mut block = Vec::new();
        loop {
            match lines.next() {
                Some("}") => break,
                None | Some("{") => return Err(Problem::new(brace, "this block is never closed by a lone `}`")),
                Some(line) => block.push(line),
            }
        }
        definitions.push(Definition { body: productions(&block, name)?, ..Definition::new(name.into(), name) });
    }
    Ok(definitions)
}

/// A semicolon at the end of a line closes a production. In a block without any, each line is one.
fn productions<'a>(block: &[&'a str], name: &'a str) -> Outcome<'a, Vec<Lexeme<'a>>> {
    let has_ends = block.iter().any(|line| line.ends_with(END_OF_PRODUCTION));
    let mut body = Vec::new();
    for line in block {
        let closed = line.strip_suffix(END_OF_PRODUCTION).or((!has_ends).then_some(line));
        fields(closed.unwrap_or(line)).for_each(|field| push_symbols(&mut body, field));
        body.extend(closed.map(|_| (BnfToken::Bar, *line)));
    }
    match body.pop() {
        Some((BnfToken::Bar, _)) => Ok(body),
        Some((_, last)) => Err(Problem::new(last, "this production lacks the `;` that the others have")),
        None => Err(Problem::new(name, "this block has no production")),
    }
}

/// A name may touch a word, as in `<noun>s`.
fn push_symbols<'a>(body: &mut Vec<Lexeme<'a>>, mut field: &'a str) {
    while !field.is_empty() {
        let first_name = field.match_indices('<').find_map(|(at, _)| Some((at, angled(&field[at..])?)));
        let lexeme = match first_name {
            Some((0, name)) => (BnfToken::Name(name.into()), name),
            _ => {
                let word = &field[..first_name.map_or(field.len(), |(at, _)| at)];
                (BnfToken::Word(word.into()), word)
            }
        };
        field = &field[lexeme.1.len()..];
        body.push(lexeme);
    }
}
