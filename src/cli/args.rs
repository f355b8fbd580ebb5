//! The commands and their arguments.

use std::path::PathBuf;
use std::sync::LazyLock;

use clap::{Parser, Subcommand};

use super::flags::{GrammarOutput, Input, Reading, Solving, TableOutput};
use crate::linalg::BACKEND;

static VERSION: LazyLock<String> = LazyLock::new(|| format!("{} ({BACKEND})", env!("CARGO_PKG_VERSION")));

/// Proved consistency checks and partition functions for stochastic context-free grammars
#[derive(Parser)]
#[command(name = "scfg", bin_name = "scfg", version = VERSION.as_str(), max_term_width = 110)]
#[command(
    after_help = "Exit codes: 0 consistent or answered; 1 not consistent, or no answer exists; 2 bad input; 3 undecided."
)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Print no notes, warnings or progress
    #[arg(short, long, global = true)]
    pub quiet: bool,
    /// How many threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Is it consistent, and if not, why?
    Check {
        /// The grammars, plain or gzipped; `-` is standard input
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        #[command(flatten)]
        reading: Reading,
        #[command(flatten)]
        solving: Solving,
        #[command(flatten)]
        output: TableOutput,
    },
    /// The partition function Z of every nonterminal, between proved bounds
    Solve {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        output: TableOutput,
    },
    /// Chomsky normal form that keeps the weight of every string
    Cnf {
        /// Only cut long rules, and keep empty and unit rules
        #[arg(long)]
        binary: bool,
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        output: GrammarOutput,
    },
    /// The same grammar in another format
    Convert {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        output: GrammarOutput,
    },
    /// Completions for a shell
    Completions { shell: clap_complete::Shell },
    /// The manual page, in roff
    Man {
        /// The page of this command instead
        command: Option<String>,
    },
}
