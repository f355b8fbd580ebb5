//! TORNADO's RNA grammars (`.grm`), with their `.param` or `.counts` files.
//!
//! The supported subset has single bases, pairs, stacking on the enclosing pair and loop length
//! tables. Anything else is refused by name.

mod expand;
mod includes;
mod parameters;
mod rules;
mod shape;

use crate::formats::reading::{Reading, UsualStart};
use crate::formats::source::Problem;
use crate::formats::text::split_at_arrow;
use crate::formats::{Fit, Format, Sample};
use includes::Lines;
use parameters::Tables;
use shape::Shape;

pub(in crate::formats) const FORMAT: Format = Format::new("tornado", &["grm"], fit, read);

fn fit(sample: &Sample) -> Fit {
    let is_declaration = |line: &str| {
        line.starts_with("\\include")
            || shape::declaration(line).is_some_and(|(_, rest)| split_at_arrow(rest, |_| true).is_none())
    };
    let is_table = |line: &&str| line.starts_with("# Transition") && parameters::is_parameter_file(sample.text);
    if sample.lines.iter().any(|line| is_declaration(includes::without_comment(line)) || is_table(line)) {
        return Fit::Signature;
    }
    // With `->` and lower-case words, a file is far more likely ours with its quotes forgotten.
    sample.shape(|line| line.contains("-->") && !line.contains('#') && rules::parse(line).is_ok())
}

fn unsupported<'a>(at: &'a str, feature: &str) -> Problem<'a> {
    Problem::new(at, format!("TORNADO's {feature} are not supported"))
        .with_hint("scfg reads single bases, pairs, stacking on the enclosing pair and loop length tables")
}

fn read(reading: &mut Reading) {
    reading.usual_start = UsualStart::FirstLeftSide;
    reading.builder.about.is_rna = true;
    let (parameter_files, grammar_files): (Vec<_>, Vec<_>) =
        reading.sources.iter().partition(|source| parameters::is_parameter_file(&source.text));
    let ([main], [] | [_]) = (&grammar_files[..], &parameter_files[..]) else {
        return reading.refuse(
            "a TORNADO grammar is one .grm file with at most one parameter file",
            "name the .param or .counts file with --with",
        );
    };
    let included = match includes::load(main, reading.options.max_input) {
        Ok(included) => included,
        Err(fault) => return reading.faults.push(fault),
    };
    let lines = Lines::new(main, &included, reading);
    let shape = match Shape::parse(&lines.lines) {
        Ok(shape) => shape,
        Err(problem) => return reading.fail(lines.source_of(problem.at), problem),
    };
    let tables = match parameter_files.first() {
        None => {
            reading.builder.note("without a parameter file every table is uniform, and the scores in the .grm file are not used; name one with --with");
            Tables::uniform(&shape)
        }
        Some(source) => match Tables::read(source, &shape, reading) {
            Ok(tables) => tables,
            Err(problem) => return reading.fail(source, problem),
        },
    };
    if let Err(problem) = expand::rules(&shape, &tables, &mut reading.builder) {
        reading.fail(lines.source_of(problem.at), problem);
    }
}
