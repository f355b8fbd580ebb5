//! The groups of flags that commands share.

use std::path::{Path, PathBuf};

use bytesize::ByteSize;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use super::console::Console;
use crate::error::Result;
use crate::formats::{FORMATS, ReadOptions, WRITERS};
use crate::grammar::Grammar;
use crate::linalg::LinearSolver;
use crate::number::{Rational, Scale};
use crate::options::Options;
use crate::replace::without_gz;
use crate::table::Layout;

pub(super) fn named<T: Copy + Send + Sync + 'static>(
    names: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    let value = |name: String| names.iter().find(|pair| pair.0 == name).expect("clap offers only these names").1;
    PossibleValuesParser::new(names.iter().map(|pair| pair.0)).map(value)
}

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub(super) struct Reading {
    /// The format [default: detected from the content]
    #[arg(long, value_name = "FORMAT", value_parser = PossibleValuesParser::new(FORMATS.iter().map(|format| format.name)))]
    from: Option<String>,
    /// The dialect of a list of rules, shown on the rule from A to B C with the weight 0.5, as in 'A -> B C : 0.5'
    #[arg(long, value_name = "EXAMPLE")]
    like: Option<String>,
    /// A lexicon, a parameter file or more rules; may be repeated
    #[arg(long, value_name = "FILE")]
    with: Vec<PathBuf>,
    /// The start symbol
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    start: Option<String>,
    /// One of several models in the file
    #[arg(long, value_name = "NAME")]
    model: Option<String>,
    /// What the numbers are; `bits` is −log2
    #[arg(long, value_name = "SCALE", value_parser = named(Scale::NAMES))]
    weights: Option<Scale>,
    /// Rescale every nonterminal's weights to sum to 1 first
    #[arg(long)]
    normalize: bool,
    /// Keep the weights of Berkeley, Infernal, TORNADO and treebank files as they stand
    #[arg(long)]
    as_written: bool,
    /// Drop a treebank's empty elements, indices and function tags
    #[arg(long)]
    clean_trees: bool,
    /// The most text in a file after decompression, such as 4GiB
    #[arg(long, value_name = "SIZE", default_value = "1GiB")]
    pub max_input: ByteSize,
}

impl Reading {
    pub fn options(&self, console: &Console) -> ReadOptions {
        ReadOptions {
            format: self.from.clone(),
            like: self.like.clone(),
            with: self.with.clone(),
            start: self.start.clone(),
            model: self.model.clone(),
            scale: self.weights,
            normalize: self.normalize,
            as_written: self.as_written,
            clean_trees: self.clean_trees,
            max_input: self.max_input.0,
            progress: console.progress.clone(),
        }
    }

    /// The file and these flags, as a shell takes them.
    pub fn spelled(&self, file: &str, model: Option<&str>) -> String {
        let scale = Scale::NAMES.iter().find(|pair| Some(pair.1) == self.weights).map(|pair| pair.0);
        let valued = [
            ("--from", self.from.as_deref()),
            ("--like", self.like.as_deref()),
            ("--start", self.start.as_deref()),
            ("--model", model),
            ("--weights", scale),
        ];
        let others = self.with.iter().map(|path| ("--with", path.to_str()));
        let mut words = vec![if file == "<stdin>" { "-" } else { file }];
        words.extend(others.chain(valued).filter_map(|(flag, value)| Some([flag, value?])).flatten());
        let switches =
            [("--normalize", self.normalize), ("--as-written", self.as_written), ("--clean-trees", self.clean_trees)];
        words.extend(switches.into_iter().filter(|switch| switch.1).map(|switch| switch.0));
        shlex::try_join(words.iter().copied()).unwrap_or_else(|_| words.join(" "))
    }
}

/// One grammar, and how to read and solve it.
#[derive(Args)]
pub(super) struct Input {
    /// The grammar, plain or gzipped; `-` is standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub solving: Solving,
}

impl Input {
    pub fn load(&self, console: &Console) -> Result<(Grammar, Options)> {
        let grammar = Grammar::load(&self.file, &self.reading.options(console))?;
        console.notes(grammar.notes().iter().chain(&grammar.warnings()));
        Ok((grammar, self.solving.options(console)))
    }
}

#[derive(Args)]
#[command(next_help_heading = "Solving")]
pub(super) struct Solving {
    /// How many digits to prove, up to 10000
    #[arg(long, value_name = "N", default_value_t = 12)]
    pub digits: usize,
    /// How far sums and Z may be from 1 in a grammar that is consistent up to rounding; less than 1
    #[arg(long, value_name = "T", default_value = "0.001")]
    tolerance: Rational,
    /// Multiplies the budget for hard cases
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0)]
    effort: f64,
    /// Force one method for the linear systems
    #[arg(long, value_name = "METHOD", default_value = "auto", value_parser = named(LinearSolver::NAMES))]
    linear_solver: LinearSolver,
}

impl Solving {
    pub fn options(&self, console: &Console) -> Options {
        let options = Options::new().digits(self.digits).tolerance(self.tolerance.clone()).effort(self.effort);
        options.linear_solver(self.linear_solver).progress(console.progress.clone())
    }
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct Destination {
    /// Write to this file, which is replaced only on success; a last .gz compresses it
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
}

impl Destination {
    pub fn path(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }

    fn extension(&self) -> String {
        let inner = self.path().map(|path| without_gz(path).unwrap_or_else(|| path.into())).unwrap_or_default();
        inner.extension().unwrap_or_default().to_string_lossy().to_lowercase()
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum TableFormat {
    Table,
    Csv,
    Json,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct TableOutput {
    /// [default: by the extension of -o, else table]
    #[arg(long, value_enum)]
    format: Option<TableFormat>,
    /// In CSV, put no ' before a name that a spreadsheet would evaluate
    #[arg(long)]
    raw_names: bool,
    #[command(flatten)]
    pub destination: Destination,
}

impl TableOutput {
    pub fn layout(&self) -> Layout {
        match (self.format, self.destination.extension().as_str()) {
            (Some(TableFormat::Csv), _) | (None, "csv") => Layout::Csv { guarded: !self.raw_names },
            (Some(TableFormat::Json), _) | (None, "json" | "jsonl" | "ndjson") => Layout::Json,
            _ => Layout::Aligned,
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct GrammarOutput {
    /// The format to write [default: by the extension of -o, else nltk, which is our notation]
    #[arg(long, value_name = "FORMAT", value_parser = PossibleValuesParser::new(WRITERS.iter().map(|writer| writer.name)))]
    to: Option<String>,
    #[command(flatten)]
    pub destination: Destination,
}

impl GrammarOutput {
    pub fn format(&self) -> &str {
        self.to.as_deref().unwrap_or(match self.destination.extension().as_str() {
            "csv" => "csv",
            "dot" | "gv" => "dot",
            "spp" => "equations",
            _ => "nltk",
        })
    }
}
