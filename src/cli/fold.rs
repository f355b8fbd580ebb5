//! `fold` on the command line, where the grammar is optional and the sequences come first.

use std::path::PathBuf;

use anyhow::Result;
use clap::{ArgMatches, Args, FromArgMatches};

use super::console::Console;
use super::exit::Exit;
use super::flags::FoldOutput;
use super::run::{on_grammar, with_flags};
use crate::commands::flags::{ReadingFlags, SolvingFlags};
use crate::commands::fold::FoldRequest;
use crate::formats::builtin::BUILTIN_RNA;

#[derive(Args)]
struct FoldingGrammar {
    /// A grammar of RNA, plain or gzipped
    #[arg(long, value_name = "FILE", default_value = BUILTIN_RNA)]
    grammar: PathBuf,
}

pub(super) fn define(command: clap::Command) -> clap::Command {
    let own = FoldRequest::augment_args(FoldingGrammar::augment_args(command)).mut_arg("strings", |strings| {
        let help = "FASTA, one sequence a line, Stockholm, CT and more; plain or gzipped; `-` is standard input";
        strings.required(false).default_value("-").help(help)
    });
    with_flags(own, &[FoldOutput::augment_args, ReadingFlags::augment_args, SolvingFlags::augment_args])
}

pub(super) fn run(matches: &ArgMatches, console: &Console) -> Result<Exit> {
    let (request, output) = (FoldRequest::from_arg_matches(matches)?, FoldOutput::from_arg_matches(matches)?);
    on_grammar(&request, &FoldingGrammar::from_arg_matches(matches)?.grammar, output.into(), matches, console)
}
