//! Writes a grammar's shared tables as TORNADO's parameter file, which holds natural logarithms.

use crate::error::Result;
use crate::formats::writing::FormatOutput;
use crate::grammar::{Grammar, Parameters, TableRole};
use crate::number::Round::Down;
use crate::number::{Arithmetic, Rational, Word};

/// TORNADO writes 6, but reads any number. With these, a training resumes where it stopped.
const DECIMALS: usize = 15;
/// Emission tables have a line for each choice of all bases but the last.
const VALUES_IN_LINE: usize = 4;

fn logarithms(values: &[Rational]) -> String {
    let spelled = values.iter().map(|value| format!("{:.DECIMALS$}", Word.round(value, Down).ln()));
    spelled.collect::<Vec<_>>().join(" ")
}

pub(in crate::formats) fn write(grammar: &Grammar, output: &mut FormatOutput) -> Result<()> {
    let Some(Parameters { sharing, values }) =
        grammar.about.parameters.as_ref().filter(|_| grammar.has_parameter_file())
    else {
        return Err(output.cannot_hold("this grammar", "it holds only the shared tables of a TORNADO grammar"));
    };
    let tables = || sharing.roles.iter().zip(sharing.tables().map(|table| &values[table]));
    let mut run_bases = tables().filter(|(role, _)| **role == TableRole::RunBases).map(|(_, bases)| bases);
    let (mut rules, mut emissions, mut lengths) = (Vec::new(), Vec::new(), Vec::new());
    for (role, table) in tables() {
        match role {
            TableRole::Alternatives => rules.push(format!("{} {}\n", table.len(), logarithms(table))),
            TableRole::Emission { name, bases, contexts, pairs } => {
                let mut text = format!("{name} {bases} {contexts} {}", pairs.len());
                text.extend(pairs.iter().map(|(kind, left, right)| format!(" ({kind} {left} {right})")));
                text.extend(table.chunks(VALUES_IN_LINE).map(|line| format!("\n    {}", logarithms(line))));
                emissions.push(text + "\n");
            }
            TableRole::Lengths { least, most, least_sides, entries } => {
                let weighed =
                    entries.iter().zip(table).map(|(sides, value)| (sides[0] + sides[1]) as f64 * value.to_f64());
                let (mean, [left, right]) = (weighed.sum::<f64>(), least_sides.unwrap_or_default());
                let kind = if least_sides.is_some() { "DI" } else { "MONO" };
                // Every length is counted, so a fitted tail would begin after the last. 1 and 0 are its defaults.
                let mut text = format!("{least} {most} {mean:.2} {most} {left} {right} 1.000 0.000 {kind}\n");
                text += &format!("    {}\n", logarithms(run_bases.next().unwrap_or_default()));
                for ([left, right], value) in entries.iter().zip(table.chunks(1)) {
                    let length = if least_sides.is_some() { format!("{left}, {right}") } else { left.to_string() };
                    text += &format!("    {length} {}\n", logarithms(value));
                }
                lengths.push(text);
            }
            // It has a number, and no text.
            TableRole::TiedEmission => emissions.push(String::new()),
            TableRole::RunBases => {}
        }
    }
    for (title, tables) in [("Transition", rules), ("Emission", emissions), ("Length", lengths)] {
        output.text(&format!("# {title} tables (logs).\n{}\n", tables.len()))?;
        let mut written = tables.iter().enumerate().filter(|(_, table)| !table.is_empty());
        written.try_for_each(|(number, table)| output.text(&format!("  {number} {table}")))?;
    }
    Ok(())
}
