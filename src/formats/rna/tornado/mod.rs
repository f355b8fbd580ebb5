//! TORNADO's RNA grammars (`.grm`), with their `.param` or `.counts` files.
//!
//! The text becomes a [`GrammarOutline`]: declarations, and rules whose symbols are laid out from left to right. Its lengths
//! are unrolled into productions, and their bases expanded into ordinary rules, each weighted by a product of table
//! entries. What cannot be spelled out in this way is refused by name.

mod contexts;
mod copies;
mod declarations;
mod detect;
mod draws;
mod emission_key;
mod expand;
mod expression;
mod includes;
mod layout;
mod parameters;
mod production;
mod productive;
mod rules;
mod scanner;
mod shape;
mod sharing;
mod tables;
mod ties;
mod unroll;
mod unsupported;
mod write;

use crate::formats::Format;
use crate::formats::reading::{FormatReading, UsualStart};
use crate::grammar::Builder;
use crate::remedy::Setting;
use declarations::DeclaredLengths;
use draws::RunKind;
use includes::Lines;
use shape::GrammarOutline;
use tables::Tables;

pub(in crate::formats) use write::write;

pub(in crate::formats) const FORMAT: Format = Format::new("tornado", &["grm"], detect::fit, read);

fn read(reading: &mut FormatReading) {
    reading.usual_start = UsualStart::FirstLeftSide;
    reading.builder.about.is_rna = true;
    let (parameter_files, grammar_files): (Vec<_>, Vec<_>) =
        reading.sources.iter().partition(|source| parameters::is_parameter_file(&source.text));
    let ([main], [] | [_]) = (&grammar_files[..], &parameter_files[..]) else {
        return reading.refuse(
            "a TORNADO grammar is one .grm file with at most one parameter file",
            format!("give the .grm file as the grammar, and one .param or .counts file with {}", Setting::With),
        );
    };
    let included = match includes::load(main, reading.options.max_input) {
        Ok(included) => included,
        Err(fault) => return reading.faults.push(fault),
    };
    let lines = Lines::new(main, &included, reading);
    let (nonterminals, shape) =
        match GrammarOutline::parse(&lines.lines).and_then(|shape| Ok((unroll::nonterminals(&shape)?, shape))) {
            Ok(parsed) => parsed,
            Err(problem) => return reading.fail(lines.source_of(problem.at), problem),
        };
    let declarations = &shape.declarations;
    let tables = match parameter_files.first() {
        None => {
            reading.builder.note(format!("without a parameter file every table is uniform, and the scores in the .grm file are not used; name one with {}", Setting::With));
            Tables::uniform(declarations)
        }
        Some(source) => match parameters::read(source, declarations, reading) {
            Ok(tables) => tables,
            Err(problem) => return reading.fail(source, problem),
        },
    };
    note_two_sided_runs(&shape, &mut reading.builder);
    if let Err(problem) = expand::rules(&nonterminals, declarations, &tables, &mut reading.builder) {
        reading.fail(lines.source_of(problem.at), problem);
    }
}

/// Both follow from how TORNADO's programs split a length between two sides.
fn note_two_sided_runs(shape: &GrammarOutline, builder: &mut Builder) {
    let alternatives = shape.nonterminals.iter().flat_map(|nonterminal| &nonterminal.alternatives);
    if alternatives.flat_map(|alternative| &alternative.runs).any(|run| matches!(run.kind, RunKind::Split)) {
        builder.note("as in TORNADO, a two-sided run on a plain `ldist` gives every split the whole weight of its length, so its rules sum to more than 1; an `ldist-di` avoids that");
    }
    let has_short_side = |table: &&DeclaredLengths| {
        table.least_sides.is_some_and(|sides| sides.iter().any(|&side| side < table.least / 2))
    };
    if let Some(DeclaredLengths { name, least, .. }) = shape.declarations.length_tables.iter().find(has_short_side) {
        builder.note(format!(
            "every entry of the table {name} is used, while `grm-fold` leaves out those with a side shorter than {}",
            least / 2
        ));
    }
}
