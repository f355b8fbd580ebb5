//! From a parsed command to the library and back.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result};
use clap::CommandFactory;

use super::args::{Cli, Command};
use super::console::Console;
use super::flags::{Input, TableOutput};
use super::output::Output;
use super::{Exit, check};
use crate::formats::Source;
use crate::generate::Lengths;
use crate::normalize::Normalization;
use crate::paper::TraceOptions;
use crate::table::Layout;
use crate::transform::NormalForm;

pub(super) fn run(command: Command, console: &Console) -> Result<Exit> {
    match command {
        Command::Check { files, reading, solving, output } => {
            return check::run(&files, &reading, &solving, &output, console);
        }
        Command::Solve { certificate, input, output } => {
            return solve(certificate.as_deref(), &input, &output, console);
        }
        Command::Normalize { local, mean_length, input, output } => {
            let (grammar, options) = input.load(console)?;
            let mended = grammar.normalize(Normalization::of(local, mean_length)?, &options)?;
            console.notes(mended.notes());
            output.write(&mended, &options, console)?;
        }
        Command::Stats { by, input, output } => {
            let (grammar, options) = input.load(console)?;
            let stats = grammar.stats(&options)?;
            console.notes(stats.note(by));
            output.write(&grammar, &*stats.table(by), console)?;
        }
        Command::Lengths { max, input, output } => {
            let (grammar, options) = input.load(console)?;
            let lengths = grammar.lengths(max, &options)?;
            output.write(&grammar, &lengths, console)?;
            let mut screen = Output::open(None, console)?;
            if screen.is_terminal() && output.layout() == Layout::Aligned && output.destination.path().is_none() {
                screen.write_all(histogram(&lengths).as_bytes())?;
            }
        }
        Command::Sample(sampling) => sampling.run(console)?,
        Command::Enumerate { count, input, output } => {
            let (grammar, options) = input.load(console)?;
            output.write(&grammar, &grammar.enumerate(count, &options)?.table(), console)?;
        }
        Command::Score(scoring) => return scoring.run(console),
        Command::Parse(parsing) => return parsing.run(console),
        Command::Posteriors(posteriors) => return posteriors.run(console),
        Command::Next(next) => return next.run(console),
        Command::Match(matching) => return matching.run(console),
        Command::Restrict(restricting) => restricting.run(console)?,
        Command::Induce(induce) => induce.run(console)?,
        Command::Train(train) => train.run(console)?,
        Command::Evaluate(evaluate) => evaluate.run(console)?,
        Command::Trace { method, steps, quadratic, summary, input, output } => {
            let (grammar, options) = input.load(console)?;
            if summary {
                output.write(&grammar, &grammar.guarantees(quadratic, &options)?, console)?;
            } else {
                output.write(
                    &grammar,
                    &grammar.trace(&TraceOptions::new(method, steps).quadratic(quadratic), &options)?,
                    console,
                )?;
            }
        }
        Command::Verify { input, certificate, output } => {
            let (grammar, options) = input.load(console)?;
            let source = Source::open(&certificate, input.reading.max_input.0).map_err(crate::Error::from)?;
            let verified = grammar.verify_file(&source.name, &source.text, &options)?;
            console.notes(verified.notes());
            output.write(&grammar, &verified, console)?;
        }
        Command::Report { input, destination } => {
            let (grammar, options) = input.load(console)?;
            let mut output = Output::open(destination.path(), console)?;
            output.write_all(grammar.report(&options)?.as_bytes())?;
            output.finish()?;
        }
        Command::Cnf { binary, proper, input, output } => {
            let (grammar, options) = input.load(console)?;
            let normal = grammar.normal_form(NormalForm::of(binary, proper)?, &options)?;
            console.notes(normal.notes());
            output.write(&normal, &options, console)?;
        }
        Command::Convert { input, output } => {
            let (grammar, options) = input.load(console)?;
            output.write(&grammar, &options, console)?;
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "scfg", &mut script);
            std::io::stdout().write_all(&script)?;
        }
        Command::Man { command } => {
            let mut page = Cli::command();
            page.build();
            if let Some(name) = command {
                page = page.find_subcommand(&name).with_context(|| format!("there is no command `{name}`"))?.clone();
            }
            clap_mangen::Man::new(page).render(&mut std::io::stdout())?;
        }
    }
    Ok(Exit::Answered)
}

fn solve(certificate: Option<&Path>, input: &Input, table: &TableOutput, console: &Console) -> Result<Exit> {
    let (grammar, options) = input.load(console)?;
    let mut proofs = certificate.map(|path| Output::open(Some(path), console)).transpose()?;
    let solution = match &mut proofs {
        None => grammar.solve(&options)?,
        Some(proofs) => {
            let (solution, text) = grammar.solve_certified(&options)?;
            proofs.write_all(text.as_bytes())?;
            solution
        }
    };
    let written = table.write(&grammar, &solution, console);
    if written.as_ref().err().is_none_or(super::is_closed_pipe) {
        proofs.map_or(Ok(()), Output::finish)?;
    }
    written?;
    let note = solution.note();
    console.notes(&note);
    // The process ends next, and freeing millions of numbers one by one takes time.
    std::mem::forget(solution);
    std::mem::forget(grammar);
    Ok(if note.is_some() { Exit::Undecided } else { Exit::Answered })
}

fn histogram(lengths: &Lengths) -> String {
    const EIGHTHS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
    let bins = lengths.bins(25);
    let tallest = bins.iter().map(|bin| bin.2).fold(f64::MIN_POSITIVE, f64::max);
    let line = |&(first, last, probability): &(usize, usize, f64)| {
        let (range, eighths) = (
            if first == last { first.to_string() } else { format!("{first}–{last}") },
            (probability / tallest * 400.0) as usize,
        );
        format!("\n{range:>11} {:5.1}% {}{}", 100.0 * probability, "█".repeat(eighths / 8), EIGHTHS[eighths % 8])
    };
    bins.iter().map(line).collect::<String>() + "\n"
}
