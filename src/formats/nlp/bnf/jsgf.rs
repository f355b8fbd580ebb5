//! The JSpeech Grammar Format, in one file or with those that it imports.

use super::token::Definition;
use super::{imports, jsgf_lexer, rules};
use crate::error::{listed, shown};
use crate::formats::Format;
use crate::formats::reading::{Claim, FormatReading};
use crate::remedy::Setting;

pub(in crate::formats) const FORMAT: Format =
    Format { memory: rules::memory, ..Format::new("jsgf", &["jsgf", "gram"], jsgf_lexer::fit, read) };

const RULES_SHOWN: usize = 5;

fn read(reading: &mut FormatReading) {
    reading.claim = Claim::Claimed;
    let mut files = Vec::new();
    for source in reading.sources {
        match jsgf_lexer::read(&source.text) {
            Ok(file) => files.push(file),
            Err(problem) => return reading.fail(source, problem),
        }
    }
    for (file, problem) in imports::resolve(&mut files) {
        reading.fail(&reading.sources[file], problem);
    }
    let start = first_public_rule(reading, &files[0].definitions);
    rules::add(
        reading,
        reading.sources.iter().zip(files).map(|(source, file)| (source, file.definitions)).collect(),
        start,
    );
}

fn first_public_rule(reading: &mut FormatReading, definitions: &[Definition]) -> Option<String> {
    let public = definitions.iter().filter(|definition| definition.is_public);
    let public: Vec<_> = public.map(|definition| definition.name.as_ref()).collect();
    let (first, others) = public.split_first()?;
    if reading.options.start.is_none() && !others.is_empty() {
        let (first, others) = (shown(first), listed(others.iter(), RULES_SHOWN));
        reading
            .builder
            .note(format!("the start is the first public rule, {first}; {} can choose {others}", Setting::Start));
    }
    Some(first.to_string())
}
