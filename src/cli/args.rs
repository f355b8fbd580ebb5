//! The commands and their arguments.

use std::path::PathBuf;
use std::sync::LazyLock;

use clap::{Parser, Subcommand};

use super::charts::{Next, Parsing, Posteriors, Scoring};
use super::flags::{Destination, GrammarOutput, Input, Reading, Solving, TableOutput, named};
use super::patterns::{Matching, Restricting};
use super::sample::Sampling;
use super::training::{Evaluate, Induce, Train};
use crate::generate::StatsBy;
use crate::linalg::BACKEND;
use crate::paper::Method;

static VERSION: LazyLock<String> = LazyLock::new(|| format!("{} ({BACKEND})", env!("CARGO_PKG_VERSION")));

/// Proved consistency checks and partition functions for stochastic context-free grammars
#[derive(Parser)]
#[command(name = "scfg", bin_name = "scfg", version = VERSION.as_str(), max_term_width = 110)]
#[command(
    after_help = "Exit codes: 0 consistent or answered; 1 not consistent, or no answer; 2 bad input; 3 undecided."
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
    /// Do its derivations end with probability 1, and if not, why?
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
    /// Each nonterminal's Z, the total weight of its derivations, between proved bounds
    Solve {
        /// Also write the proofs here, for `scfg verify`
        #[arg(long, value_name = "PATH")]
        certificate: Option<PathBuf>,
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
        /// Divide by Z, so that the result is exactly proper and proved consistent
        #[arg(long, conflicts_with = "binary")]
        proper: bool,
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
    /// A proper and consistent grammar that keeps the relative weight of every derivation
    Normalize {
        /// Only rescale each nonterminal's weights to sum to 1
        #[arg(long, conflicts_with = "mean_length")]
        local: bool,
        /// Tilt the terminals' weights until this is the expected length
        #[arg(long, value_name = "L")]
        mean_length: Option<f64>,
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        output: GrammarOutput,
    },
    /// What it generates on average: length, entropy and counts
    Stats {
        /// What the rows are
        #[arg(long, default_value = "nonterminal", value_parser = named(StatsBy::NAMES))]
        by: StatsBy,
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        output: TableOutput,
    },
    /// The distribution of lengths
    Lengths {
        /// The greatest length
        #[arg(long, value_name = "N", default_value_t = 50)]
        max: usize,
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        output: TableOutput,
    },
    /// Random strings, one a line
    Sample(Sampling),
    /// Distinct strings, in the order of their best derivations
    Enumerate {
        /// How many strings to list
        #[arg(short = 'n', long, value_name = "N", default_value_t = 10)]
        count: usize,
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        output: TableOutput,
    },
    /// The total weight of each string
    Score(Scoring),
    /// The best derivation of each string
    Parse(Parsing),
    /// The probability of each base pair or labelled span in each string
    Posteriors(Posteriors),
    /// The distribution of the token after each prefix
    Next(Next),
    /// The total weight of the strings that match a pattern, between proved bounds
    Match(Matching),
    /// The grammar of just the strings that match a pattern, each with its weight
    Restrict(Restricting),
    /// A grammar that parses new text, from a treebank
    Induce(Induce),
    /// The same rules with weights fitted to trees, structures or strings
    Train(Train),
    /// How its parses compare with trusted trees or structures
    Evaluate(Evaluate),
    /// Newton's method or another one step by step, with the bounds that theory gives
    Trace {
        /// The iteration
        #[arg(long, value_name = "M", default_value = "newton", value_parser = named(Method::NAMES))]
        method: Method,
        /// How many steps follow the zero vector
        #[arg(long, value_name = "K", default_value_t = 10)]
        steps: usize,
        /// Trace the system reduced to degree 2
        #[arg(long)]
        quadratic: bool,
        /// Print the components, the spectral radius and the thresholds instead
        #[arg(long)]
        summary: bool,
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        output: TableOutput,
    },
    /// What a certificate from `solve --certificate` proves, checked in exact fractions
    Verify {
        #[command(flatten)]
        input: Input,
        /// The certificate, plain or gzipped
        #[arg(help_heading = None)]
        certificate: PathBuf,
        #[command(flatten)]
        output: TableOutput,
    },
    /// The verdict, samples and pictures, as one HTML page
    Report {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        destination: Destination,
    },
    /// Completions for a shell
    Completions { shell: clap_complete::Shell },
    /// The manual page, in roff
    Man {
        /// The page of this command instead
        command: Option<String>,
    },
}
