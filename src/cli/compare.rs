//! `compare` on the command line, which reads two grammars.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{ArgMatches, Args, FromArgMatches};

use super::console::Console;
use super::exit::Exit;
use super::flags::TableOutput;
use super::output::title;
use super::results::Results;
use super::run::{require_usable_files, with_flags};
use crate::commands::Run;
use crate::commands::compare::CompareRequest;
use crate::commands::flags::{ReadingFlags, SolvingFlags};
use crate::formats::ReadOptions;
use crate::grammar::Grammar;

#[derive(Args)]
struct ComparedFiles {
    /// The first grammar, over whose derivations the means are taken; `-` is standard input
    file: PathBuf,
    /// The second grammar. The reading flags hold for both, but --with only for the first
    other: PathBuf,
    /// A lexicon, a parameter file or more rules of the second grammar; may be repeated
    #[arg(long, value_name = "FILE")]
    other_with: Vec<PathBuf>,
    /// One of several models in the second file [default: as --model]
    #[arg(long, value_name = "NAME")]
    other_model: Option<String>,
}

pub(super) fn define(command: clap::Command) -> clap::Command {
    let own = CompareRequest::augment_args(ComparedFiles::augment_args(command));
    with_flags(own, &[ReadingFlags::augment_args, SolvingFlags::augment_args, TableOutput::augment_args])
}

pub(super) fn run(matches: &ArgMatches, console: &Console) -> Result<Exit> {
    let ComparedFiles { file, other, other_with, other_model } = ComparedFiles::from_arg_matches(matches)?;
    require_usable_files(&[&file, &other], None)?;
    let reading = ReadingFlags::from_arg_matches(matches)?.options(console.progress.clone())?;
    let other_reading =
        ReadOptions { with: other_with, model: other_model.or(reading.model.clone()), ..reading.clone() };
    let options = SolvingFlags::from_arg_matches(matches)?.options(console.progress.clone())?;
    let mut results = Results::open(TableOutput::from_arg_matches(matches)?.into(), None, &options, console)?;
    let load = |path: &Path, reading: &ReadOptions| -> Result<Grammar> {
        let grammar = Grammar::load(path, reading)?;
        let notes = [grammar.notes(), &grammar.warnings()].concat();
        let named: Vec<_> = notes.iter().map(|note| format!("{}: {note}", path.display())).collect();
        console.notes(&named);
        Ok(grammar)
    };
    let (first, second) = (load(&file, &reading)?, load(&other, &other_reading)?);
    results.title = Some(format!("{}\n{}", title(&first), title(&second)));
    let mut run = Run { options: &options, max_input: reading.max_input, frontend: &mut results };
    let ending = CompareRequest::from_arg_matches(matches)?.run(&first, &second, &mut run);
    results.finish(ending)
}
