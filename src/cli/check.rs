//! `scfg check`, which takes several grammars. For people it gives the answer first, then each cause with its place, then the way out.

use std::collections::HashSet;
use std::path::PathBuf;

use anyhow::Result;
use clap::{ArgMatches, Args, FromArgMatches};

use super::console::{BAD, Console, DOUBTFUL, FAINT, GOOD};
use super::exit::Exit;
use super::flags::TableOutput;
use super::output::{Output, note_guard, title};
use super::run::with_flags;
use super::spelling;
use crate::commands::check::{CheckRequest, ending};
use crate::commands::flags::{ReadingFlags, SolvingFlags};
use crate::error::{counted, printable};
use crate::explain::{CauseKind, Check};
use crate::grammar::Grammar;
use crate::proof::Verdict;
use crate::table::{Layout, TableWriter};

const CAUSES_SHOWN: usize = 5;

/// The grammars of one run.
#[derive(Args)]
struct GrammarFiles {
    /// The grammars, plain or gzipped; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

pub(super) fn define(command: clap::Command) -> clap::Command {
    let groups =
        [GrammarFiles::augment_args, ReadingFlags::augment_args, SolvingFlags::augment_args, TableOutput::augment_args];
    with_flags(CheckRequest::augment_args(command), &groups)
}

pub(super) fn run(matches: &ArgMatches, console: &Console) -> Result<Exit> {
    let files = GrammarFiles::from_arg_matches(matches)?.files;
    let reading = &ReadingFlags::from_arg_matches(matches)?;
    let table = TableOutput::from_arg_matches(matches)?;
    let read_options = reading.options(console.progress.clone())?;
    let options = SolvingFlags::from_arg_matches(matches)?.options(console.progress.clone())?;
    let grammars =
        files.iter().flat_map(|file| Grammar::load_all(file, &read_options).unwrap_or_else(|error| vec![Err(error)]));
    let (mut exit, mut noted) = (Exit::Answered, HashSet::new());
    let checked = grammars.filter_map(|grammar| {
        let outcome = grammar.and_then(|grammar| Ok((grammar.check(&options)?, grammar)));
        exit = exit.max(outcome.as_ref().map_or(Exit::BadInput, |(check, _)| ending(check).into()));
        let (check, grammar) = outcome.map_err(|error| console.fail(&error.into())).ok()?;
        let is_explained = table.layout() == Layout::Aligned
            && check.causes().iter().any(|cause| cause.kind() == CauseKind::Undefined);
        let file = if files.len() > 1 { format!("{}: ", check.file) } else { String::new() };
        // The models of a library share most of their notes.
        let notes = grammar.notes().iter().map(|note| format!("{file}{note}"));
        console.notes(notes.filter(|note| noted.insert(note.clone())));
        console.notes(grammar.warnings().into_iter().filter(|_| !is_explained));
        Some((check, grammar))
    });

    let mut output = Output::open(table.destination.path(), console)?;
    let written = if table.layout() == Layout::Aligned {
        checked.enumerate().try_for_each(|(index, (check, grammar))| {
            output.styled(&format!("{}{}", if index == 0 { "" } else { "\n" }, finding(&check, &grammar, reading)))
        })
    } else {
        let mut writer = TableWriter::new(table.layout());
        let written = { checked }.try_for_each(|(check, _)| writer.write(&mut output, &check));
        note_guard(&writer, console);
        written
    };
    match written {
        // A closed pipe must not turn a bad verdict into success.
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => {}
        Err(error) => return Err(error.into()),
        Ok(()) if exit == Exit::BadInput => output.finish_partly(console)?,
        Ok(()) => output.finish()?,
    }
    Ok(exit)
}

fn finding(check: &Check, grammar: &Grammar, reading: &ReadingFlags) -> String {
    let style = match check.verdict() {
        Verdict::Consistent => GOOD,
        Verdict::Undecided => DOUBTFUL,
        _ => BAD,
    };
    let mut lines = Vec::new();
    for causes in check.causes().chunk_by(|a, b| a.kind() == b.kind()) {
        for cause in causes.iter().take(CAUSES_SHOWN) {
            let place = cause
                .file()
                .zip(cause.line())
                .map_or(String::new(), |(file, line)| format!("{}:{line}  ", printable(file)));
            lines.push(format!("{place}{}", cause.message()));
        }
        if let more @ 1.. = causes.iter().skip(CAUSES_SHOWN).map(|cause| cause.nonterminals().len()).sum() {
            lines.push(format!("and {} of this kind; --format json lists them", counted(more, "more symbol")));
        }
    }
    lines.extend(check.remarks().iter().cloned());
    let input = printable(&spelling::input(&check.file, check.name.as_deref(), reading));
    lines.extend(
        check
            .remedies
            .iter()
            .map(|way_out| format!("{}:  {}", way_out.purpose, spelling::command_line(&way_out.remedy, &input))),
    );
    lines.push(format!("{FAINT}{}{FAINT:#}", title(grammar)));
    lines.extend(first_rule(grammar).map(|rule| format!("{FAINT}{rule}{FAINT:#}")));
    let (verdict, summary) = check.headline();
    format!("{style}{verdict}{style:#}: {summary}\n\n  {}\n", lines.join("\n  "))
}

/// Lets the user see a misreading. A file in our own notation would only be repeated.
fn first_rule(grammar: &Grammar) -> Option<String> {
    const LONGEST: usize = 200;
    let rule = grammar.first_rule_in_file().filter(|_| grammar.format() != "nltk")?;
    let front = &rule[..rule.floor_char_boundary(LONGEST)];
    Some(format!("the first rule was read as {}{}", printable(front), if front == rule { "" } else { "…" }))
}
