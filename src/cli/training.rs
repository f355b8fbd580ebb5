//! The commands that learn from data, or measure a grammar on it.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use bytesize::ByteSize;
use clap::Args;

use super::console::Console;
use super::flags::{GrammarOutput, Input, Solving, TableOutput};
use super::interruption::Interruption;
use super::output::Output;
use crate::data::Corpus;
use crate::error::Error;
use crate::formats::ReadOptions;
use crate::grammar::Grammar;
use crate::options::Options;
use crate::progress::Progress;
use crate::table::{Layout, TableWriter};
use crate::train::{EvaluateOptions, InduceOptions, Log, TrainOptions, Trainer};

/// Without a progress bar, the likelihood is reported after the first iteration, and then this often.
const BETWEEN_REPORTS: Duration = Duration::from_secs(10);

#[derive(Args)]
struct Data {
    #[command(flatten)]
    input: Input,
    /// Trees, Stockholm, FASTA or one string a line; plain or gzipped; `-` is standard input
    #[arg(help_heading = None)]
    data: PathBuf,
    /// Skip the strings that are longer
    #[arg(long, value_name = "N", help_heading = None)]
    max_length: Option<usize>,
    /// The terminal that stands in for tokens outside the grammar
    #[arg(long, value_name = "TOKEN", allow_hyphen_values = true, help_heading = None)]
    unknown: Option<String>,
    /// Skip unlikely cells, for long sequences and large models
    #[arg(long, help_heading = None)]
    prune: bool,
}

#[derive(Args)]
pub(super) struct Train {
    /// The most iterations; training ends sooner if the likelihood settles
    #[arg(long, value_name = "N", default_value_t = TrainOptions::new().iterations)]
    iterations: usize,
    /// It has settled when its logarithm gains less than this share; with 0 it never does
    #[arg(long, value_name = "SHARE", default_value_t = TrainOptions::new().min_gain, allow_negative_numbers = true)]
    min_gain: f64,
    /// Add this to the count of each rule, or of each entry of a shared table
    #[arg(long, value_name = "C", default_value_t = 0.0, allow_negative_numbers = true)]
    pseudocount: f64,
    /// Ignore the trees and structures of the data
    #[arg(long)]
    strings_only: bool,
    /// Open the data's base pairs around fewer bases [default: a TORNADO grammar's shortest loop, else 0]
    #[arg(long, value_name = "N")]
    min_loop: Option<usize>,
    /// Move each starting weight at random by up to this share [default: 0.5 if nonterminals are symmetric, else 0]
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true)]
    noise: Option<f64>,
    /// Chooses the noise
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Write the log-likelihood of each iteration here, as CSV
    #[arg(long, value_name = "PATH")]
    log: Option<PathBuf>,
    #[command(flatten)]
    data: Data,
    #[command(flatten)]
    output: GrammarOutput,
}

#[derive(Args)]
pub(super) struct Induce {
    /// Bracketed trees, plain or gzipped; `-` is standard input
    #[arg(required = true, value_name = "TREEBANK")]
    treebanks: Vec<PathBuf>,
    /// How many earlier siblings a child depends on
    #[arg(long, value_name = "H", default_value_t = InduceOptions::new().horizontal)]
    horizontal: usize,
    /// How many ancestors a phrase depends on; 1 is its parent
    #[arg(long, value_name = "V", default_value_t = InduceOptions::new().vertical)]
    vertical: usize,
    /// Words that occur at most so often teach the classes of unknown words; with 0 there are none
    #[arg(long, value_name = "N", default_value_t = InduceOptions::new().rare)]
    rare: usize,
    /// Multiplies all smoothing; with 0 the weights are relative frequencies
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, allow_negative_numbers = true)]
    smoothing: f64,
    /// The most text in a file after decompression, such as 4GiB
    #[arg(long, value_name = "SIZE", default_value = "1GiB")]
    max_input: ByteSize,
    /// Accepted, as the trees are always cleaned
    #[arg(long, hide = true)]
    clean_trees: bool,
    #[command(flatten)]
    solving: Solving,
    #[command(flatten)]
    output: GrammarOutput,
}

#[derive(Args)]
pub(super) struct Evaluate {
    /// Compare the structures or trees of maximum expected accuracy, and not the best derivations
    #[arg(long)]
    mea: bool,
    /// With --mea, a larger G predicts more pairs or spans [default: 4 for RNA, else 2]
    #[arg(long, value_name = "G", requires = "mea", allow_negative_numbers = true)]
    gamma: Option<f64>,
    #[command(flatten)]
    data: Data,
    #[command(flatten)]
    output: TableOutput,
}

impl Data {
    fn load(&self, console: &Console) -> Result<(Grammar, Corpus, Options)> {
        if self.input.file.as_os_str() == "-" && self.data.as_os_str() == "-" {
            bail!("the grammar and the data cannot both come from standard input");
        }
        let (grammar, options) = self.input.load(console)?;
        Ok((grammar, Corpus::load(&self.data, &self.input.reading.options(console))?, options))
    }
}

impl Train {
    pub fn run(self, console: &Console) -> Result<()> {
        let Train { iterations, min_gain, pseudocount, strings_only, min_loop, noise, seed, log, data, output } = self;
        let log_path = log.as_deref().map(|path| Some(path).filter(|path| *path != Path::new("-")));
        if log_path == Some(output.destination.path()) {
            bail!("the log and the grammar cannot go to the same place");
        }
        let (grammar, corpus, options) = data.load(console)?;
        let Data { max_length, unknown, prune, .. } = data;
        let how = TrainOptions {
            iterations,
            min_gain,
            pseudocount,
            strings_only,
            min_loop,
            noise,
            seed,
            max_length,
            unknown,
            prune,
        };
        // What cannot be written should fail before the work, and not after it.
        let mut file = Output::open(output.destination.path(), console)?;
        if output.format() != "nltk" {
            grammar.write_with(output.format(), std::io::sink(), &options)?;
        }
        let mut log = log_path.map(|path| Output::open(path, console)).transpose()?;
        let mut trainer = grammar.trainer(&corpus, &how, &options)?;
        console.notes(trainer.notes());

        let interruption = Interruption::watch(&console.progress)?;
        let outcome = iterate(&mut trainer, console);
        if outcome.is_err() && trainer.iterations() == 0 {
            interruption.pass_on();
            return Ok(outcome?);
        }
        console.notes([trainer.summary()]);
        let options = options.progress(Progress::new());
        let trained = trainer.grammar(&options)?;
        console.notes(trained.notes());
        console.notes(trained.write_with(output.format(), &mut file, &options)?);
        if let Some(log) = &mut log {
            TableWriter::new(log, Layout::Csv { guarded: false }).write(&Log(trainer.log_likelihoods()))?;
        }
        if outcome.is_ok() {
            file.finish()?;
            log.map_or(Ok(()), Output::finish)?;
        } else {
            log.map(Output::finish_beside).transpose()?;
            let place = file.finish_beside()?.map_or("the output".into(), |path| path.display().to_string());
            console.notes([format!("stopped early; the grammar of iteration {} is in {place}", trainer.iterations())]);
        }
        interruption.pass_on();
        Ok(outcome?)
    }
}

fn iterate(trainer: &mut Trainer, console: &Console) -> Result<(), Error> {
    let mut reported = Instant::now();
    while trainer.step()? {
        if !console.has_bar() && (trainer.iterations() == 1 || reported.elapsed() >= BETWEEN_REPORTS) {
            console.notes([trainer.state()]);
            reported = Instant::now();
        }
    }
    Ok(())
}

impl Induce {
    pub fn run(self, console: &Console) -> Result<()> {
        let Induce { treebanks, horizontal, vertical, rare, smoothing, max_input, solving, output, .. } = self;
        let (reading, options) = (ReadOptions::new().max_input(max_input.0), solving.options(console));
        let treebanks = treebanks.iter().map(|path| Corpus::load(path, &reading)).collect::<Result<Vec<_>, _>>()?;
        let grammar = Grammar::induce(&treebanks, &InduceOptions { horizontal, vertical, rare, smoothing }, &options)?;
        console.notes(grammar.notes());
        output.write(&grammar, &options, console)
    }
}

impl Evaluate {
    pub fn run(self, console: &Console) -> Result<()> {
        let Evaluate { mea, gamma, data, output } = self;
        let (grammar, corpus, options) = data.load(console)?;
        let Data { max_length, unknown, prune, .. } = data;
        let found = grammar.evaluate(&corpus, &EvaluateOptions { mea, gamma, max_length, unknown, prune }, &options)?;
        console.notes(&found.notes);
        output.write(&grammar, &found.table(grammar.is_rna() && output.layout() == Layout::Aligned), console)
    }
}
