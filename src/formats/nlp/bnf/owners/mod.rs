//! The BNFs that have a specification. They give `*`, `[ ]` and `{ }` different meanings, so one holds for a whole file.

mod abnf;
mod dialect;
mod gbnf;
mod iso;
mod lark;
mod lark_templates;
mod w3c;

use dialect::{BnfDialect, Lexed};

use super::{rules, shorthand};
use crate::formats::reading::{Claim, FormatReading};
use crate::formats::source::Source;
use crate::formats::{Fit, Format};

/// Of a longer text, only about this much is lexed to tell its dialect.
const TRIAL_BYTES: usize = 1 << 16;

pub(in crate::formats) const ABNF: Format = format("abnf", &["abnf"], |reading| read(reading, &abnf::DIALECT));
pub(in crate::formats) const GBNF: Format = format("gbnf", &["gbnf"], |reading| read(reading, &gbnf::DIALECT));
pub(in crate::formats) const LARK: Format = format("lark", &["lark"], |reading| read(reading, &lark::DIALECT));
pub(in crate::formats) const W3C: Format = format("w3c-ebnf", &[], |reading| read(reading, &w3c::DIALECT));
pub(in crate::formats) const ISO: Format = format("iso-ebnf", &[], |reading| read(reading, &iso::DIALECT));

const DIALECTS: [(&Format, &BnfDialect); 5] = [
    (&ABNF, &abnf::DIALECT),
    (&GBNF, &gbnf::DIALECT),
    (&LARK, &lark::DIALECT),
    (&W3C, &w3c::DIALECT),
    (&ISO, &iso::DIALECT),
];

/// Only the family leads to these formats, and no sample of lines.
const fn format(name: &'static str, extensions: &'static [&'static str], read: fn(&mut FormatReading)) -> Format {
    Format { memory: rules::memory, ..Format::new(name, extensions, |_| Fit::No, read) }
}

/// The dialect that the file's extension names, or else those that take it and find something of their own in it.
pub(in crate::formats) fn claiming(source: &Source) -> Vec<&'static Format> {
    let (text, extension) = (source.text.as_str(), source.extension());
    let is_named = |(format, dialect): &(&Format, &BnfDialect)| {
        format.extensions.contains(&extension.as_str()) && dialect.opens(text)
    };
    let is_shown = |(_, dialect): &(&Format, &BnfDialect)| {
        dialect.lex(text, TRIAL_BYTES).is_ok_and(|lexed| !lexed.definitions.is_empty() && (dialect.is_shown_by)(&lexed))
    };
    match DIALECTS.into_iter().find(is_named) {
        Some((format, _)) => vec![format],
        None => DIALECTS.into_iter().filter(is_shown).map(|(format, _)| format).collect(),
    }
}

fn read(reading: &mut FormatReading, dialect: &BnfDialect) {
    reading.claim = Claim::Claimed;
    let mut files = Vec::new();
    for source in reading.sources {
        let lexed = dialect.lex(&source.text, usize::MAX).and_then(|mut lexed| {
            (dialect.expand)(&mut lexed)?;
            if dialect.is_also_home_made {
                let names: foldhash::HashSet<_> =
                    lexed.definitions.iter().map(|definition| definition.name.clone()).collect();
                lexed.notes.extend(shorthand::expand(&mut lexed.definitions, &|name| names.contains(name))?);
            }
            Ok(lexed)
        });
        match lexed {
            Ok(Lexed { definitions, mut notes, .. }) => {
                reading.builder.about.notes.append(&mut notes);
                files.push((source, definitions));
            }
            Err(problem) => return reading.fail(source, problem),
        }
    }
    let note = (dialect.link)(&mut files);
    reading.builder.about.notes.extend(note);
    let is_defined = |name: &&str| files.iter().flat_map(|file| &file.1).any(|definition| definition.name == *name);
    let own_start = dialect.start.filter(is_defined);
    // Programs know these dialects by the name of their family.
    if reading.is_detecting() && dialect.is_also_home_made {
        reading.builder.about.format = "bnf";
    }
    let start = own_start.map(String::from).or_else(|| rules::named_start(&files));
    rules::add(reading, files, start);
}
