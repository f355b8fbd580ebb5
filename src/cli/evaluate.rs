//! `evaluate` on the command line, where its first file is a grammar or else another program's predictions.

use std::path::PathBuf;

use anyhow::Result;
use clap::{ArgMatches, Args, FromArgMatches};

use super::console::Console;
use super::exit::Exit;
use super::flags::TableOutput;
use super::results::Results;
use super::run::{on_grammar, require_usable_paths, with_flags};
use crate::commands::Run;
use crate::commands::data::DataSource;
use crate::commands::evaluate::EvaluateRequest;
use crate::commands::flags::{ReadingFlags, SolvingFlags};

#[derive(Args)]
struct EvaluatedFile {
    /// The grammar, plain or gzipped; `-` is standard input
    file: PathBuf,
    /// FILE holds another program's trees or structures for the strings of DATA, and no grammar
    #[arg(long, conflicts_with_all = ["mea", "unknown", "prune", "constrained", "shape", "consensus", "max_span"])]
    predicted: bool,
}

pub(super) fn define(command: clap::Command) -> clap::Command {
    let own = EvaluateRequest::augment_args(EvaluatedFile::augment_args(command));
    with_flags(own, &[ReadingFlags::augment_args, SolvingFlags::augment_args, TableOutput::augment_args])
}

pub(super) fn run(matches: &ArgMatches, console: &Console) -> Result<Exit> {
    let EvaluatedFile { file, predicted } = EvaluatedFile::from_arg_matches(matches)?;
    let mut request = EvaluateRequest::from_arg_matches(matches)?;
    let output_flags = TableOutput::from_arg_matches(matches)?.into();
    if !predicted {
        return on_grammar(&request, &file, output_flags, matches, console);
    }
    require_usable_paths(&request, &file)?;
    let mut predictions = DataSource::from(file.into_os_string());
    // In `evaluate trusted.mrg --predicted other.mrg`, the flag plainly names the file after it.
    if matches.index_of("predicted").map(|flag| flag + 1) == matches.index_of("data") {
        predictions = request.replace_data(predictions);
    }
    let options = SolvingFlags::from_arg_matches(matches)?.options(console.progress.clone())?;
    let max_input = ReadingFlags::from_arg_matches(matches)?.max_input;
    let mut results = Results::open(output_flags, None, &options, console)?;
    let mut run = Run { options: &options, max_input, frontend: &mut results };
    let ending = request.run_on_predicted(&predictions, &mut run);
    results.finish(ending)
}
