//! BNF and EBNF that follow no specification, as courses and papers have them.

use super::{owners, rules, shorthand, square_brackets, style};
use crate::formats::Format;
use crate::formats::reading::{Claim, FormatReading};
use crate::formats::source::Problem;
use crate::formats::text::is_quote;

pub(in crate::formats) const FORMAT: Format =
    Format { memory: rules::memory, is_loose: true, ..Format::new("bnf", &["bnf", "ebnf"], style::fit, read) };

fn read(reading: &mut FormatReading) {
    // Detection has asked the owners already.
    if !reading.is_detecting()
        && let [format] = owners::claiming(&reading.sources[0])[..]
    {
        return (format.parse)(reading);
    }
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
            if is_detecting && source.text.contains('[') {
                square_brackets::require_plain_names(source, &definitions, &is_name)?;
            }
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
    let start = rules::named_start(&files);
    rules::add(reading, files, start);
}
