//! Runs one command: reads its grammar, prepares its outputs, and finishes them as far as it came.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::{ArgMatches, Args, FromArgMatches};

use super::console::Console;
use super::exit::Exit;
use super::flags::{GrammarOutput, TableOutput};
use super::output::title;
use super::results::{OutputFlags, Results};
use crate::commands::describe::DescribeRequest;
use crate::commands::flags::{ReadingFlags, SolvingFlags, bytes};
use crate::commands::induce::InduceRequest;
use crate::commands::{Command, Handle, Run, require_inputs_spared};
use crate::grammar::Grammar;
use crate::options::Options;

/// Adds groups of flags. The command keeps its description, which clap would replace by theirs.
pub(super) fn with_flags(command: clap::Command, groups: &[fn(clap::Command) -> clap::Command]) -> clap::Command {
    let about = command.get_about().cloned().unwrap_or_default();
    groups.iter().fold(command, |command, add| add(command)).about(about).long_about(None)
}

pub(super) fn on_grammar(
    command: &dyn Command,
    file: &Path,
    output_flags: OutputFlags,
    matches: &ArgMatches,
    console: &Console,
) -> Result<Exit> {
    let reading = ReadingFlags::from_arg_matches(matches)?;
    let options = SolvingFlags::from_arg_matches(matches)?.options(console.progress.clone())?;
    require_usable_paths(command, file)?;
    let mut results = Results::open(output_flags, command.side_output(), &options, console)?;
    let handle = Handle::new(Grammar::load(file, &reading.options(console.progress.clone())?)?);
    let named: Vec<_> = reading.with_files.iter().map(PathBuf::as_path).chain([file]).collect();
    require_inputs_spared(command, &handle.grammar, &named)?;
    console.notes(handle.grammar.notes().iter().chain(&handle.grammar.warnings()));
    results.title = Some(title(&handle.grammar));
    let ending =
        command.run(&handle, &mut Run { options: &options, max_input: reading.max_input, frontend: &mut results });
    // The process ends next, and freeing millions of numbers one by one takes time.
    std::mem::forget(handle);
    results.finish(ending)
}

pub(super) fn require_usable_paths(command: &dyn Command, grammar_file: &Path) -> Result<()> {
    let side = command.side_output().and_then(|(_, side)| side.path());
    require_usable_files(&[vec![grammar_file], command.inputs()].concat(), side)
}

pub(super) fn require_usable_files(inputs: &[&Path], side_output: Option<&Path>) -> Result<()> {
    if inputs.iter().filter(|path| path.as_os_str() == "-").count() > 1 {
        bail!("two files are named `-`, and cannot both come from standard input");
    }
    if inputs.iter().chain(&side_output).any(|path| path.as_os_str().is_empty()) {
        bail!("the name of a file is empty");
    }
    Ok(())
}

pub(super) fn define_describe(command: clap::Command) -> clap::Command {
    with_flags(DescribeRequest::augment_args(command), &[ReadingFlags::augment_args, TableOutput::augment_args])
}

pub(super) fn describe(matches: &ArgMatches, console: &Console) -> Result<Exit> {
    let (reading, options) =
        (ReadingFlags::from_arg_matches(matches)?.options(console.progress.clone())?, Options::new());
    let mut results = Results::open(TableOutput::from_arg_matches(matches)?.into(), None, &options, console)?;
    let mut run = Run { options: &options, max_input: reading.max_input, frontend: &mut results };
    let ending = DescribeRequest::from_arg_matches(matches)?.run(&reading, &mut run);
    results.finish(ending)
}

/// What `induce` takes of the reading flags.
#[derive(Args)]
struct TreebankFlags {
    /// The most text in a file after decompression, such as 4GiB
    #[arg(long, value_name = "SIZE", default_value = "1GiB", value_parser = bytes)]
    max_input: u64,
    /// Accepted, as the trees are always cleaned
    #[arg(long, hide = true)]
    clean_trees: bool,
}

pub(super) fn define_induce(command: clap::Command) -> clap::Command {
    let groups = [TreebankFlags::augment_args, SolvingFlags::augment_args, GrammarOutput::augment_args];
    with_flags(InduceRequest::augment_args(command), &groups)
}

pub(super) fn induce(matches: &ArgMatches, console: &Console) -> Result<Exit> {
    let options = SolvingFlags::from_arg_matches(matches)?.options(console.progress.clone())?;
    let mut results = Results::open(GrammarOutput::from_arg_matches(matches)?.into(), None, &options, console)?;
    let max_input = TreebankFlags::from_arg_matches(matches)?.max_input;
    let ending = InduceRequest::from_arg_matches(matches)?.run(&mut Run {
        options: &options,
        max_input,
        frontend: &mut results,
    });
    results.finish(ending)
}
