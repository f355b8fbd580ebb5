//! The groups of flags that all commands share.

use std::path::PathBuf;

use bytesize::ByteSize;
use clap::Args;
use clap::builder::PossibleValuesParser;

use crate::error::{Error, Result};
use crate::formats::{FORMATS, ReadOptions};
use crate::linalg::LinearSolver;
use crate::number::Scale;
use crate::options::Options;
use crate::progress::Progress;

/// Lets clap offer these names.
pub(crate) fn one_of<T>(names: &'static [(&'static str, T)]) -> PossibleValuesParser {
    PossibleValuesParser::new(names.iter().map(|pair| pair.0))
}

/// The value with this name. `what` is a noun for the message.
pub(crate) fn named<T: Copy>(names: &[(&str, T)], what: &str, name: &str) -> Result<T> {
    let known = || names.iter().map(|pair| pair.0).collect::<Vec<_>>().join(", ");
    let found = names.iter().find(|pair| pair.0 == name).map(|pair| pair.1);
    found.ok_or_else(|| Error::Refused(format!("there is no {what} `{name}`; choose among {}", known())))
}

pub(crate) fn bytes(size: &str) -> Result<u64, String> {
    size.parse().map(|size: ByteSize| size.0)
}

#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
#[command(next_help_heading = "Reading")]
pub(crate) struct ReadingFlags {
    /// The format [default: detected from the content]
    #[arg(long, value_name = "FORMAT", value_parser = PossibleValuesParser::new(FORMATS.iter().map(|format| format.name)))]
    #[cfg_attr(feature = "python", pyo3(item("format")))]
    pub from: Option<String>,
    /// The dialect of a list of rules, shown on the rule from A to B C with the weight 0.5, as in 'A -> B C : 0.5'
    #[arg(long, value_name = "EXAMPLE")]
    pub like: Option<String>,
    /// A lexicon, a parameter file or more rules; may be repeated
    #[arg(long = "with", value_name = "FILE")]
    pub with_files: Vec<PathBuf>,
    /// The start symbol
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    pub start: Option<String>,
    /// One of several models in the file
    #[arg(long, value_name = "NAME")]
    model: Option<String>,
    /// What the numbers are; `bits` is −log2
    #[arg(long, value_name = "SCALE", value_parser = one_of(Scale::NAMES))]
    pub weights: Option<String>,
    /// Rescale every nonterminal's weights to sum to 1 first
    #[arg(long)]
    pub normalize: bool,
    /// Keep the weights of Berkeley, Infernal, TORNADO and treebank files as they stand
    #[arg(long)]
    pub as_written: bool,
    /// Drop a treebank's empty elements, indices and function tags
    #[arg(long)]
    pub clean_trees: bool,
    /// The most text in a file after decompression, such as 4GiB
    #[arg(long, value_name = "SIZE", default_value = "1GiB", value_parser = bytes)]
    pub max_input: u64,
}

impl ReadingFlags {
    pub fn options(&self, progress: Progress) -> Result<ReadOptions> {
        Ok(ReadOptions {
            format: self.from.clone(),
            like: self.like.clone(),
            with: self.with_files.clone(),
            start: self.start.clone(),
            model: self.model.clone(),
            scale: self.weights.as_ref().map(|name| named(Scale::NAMES, "kind of weights", name)).transpose()?,
            normalize: self.normalize,
            as_written: self.as_written,
            clean_trees: self.clean_trees,
            max_input: self.max_input,
            ..ReadOptions::new().progress(progress)
        })
    }
}

#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
#[command(next_help_heading = "Solving")]
pub(crate) struct SolvingFlags {
    /// How many digits to prove, up to 10000
    #[arg(long, value_name = "N", default_value_t = 12)]
    digits: usize,
    /// How far sums and Z may be from 1 in a grammar that is consistent up to rounding; less than 1
    #[arg(long, value_name = "T", default_value = "0.001")]
    tolerance: String,
    /// Multiplies the budget for hard cases
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0)]
    effort: f64,
    /// Force one method for the linear systems
    #[arg(long, value_name = "METHOD", default_value = "auto", value_parser = one_of(LinearSolver::NAMES))]
    linear_solver: String,
}

impl SolvingFlags {
    pub fn options(&self, progress: Progress) -> Result<Options> {
        let refusal = |error| Error::Refused(format!("the tolerance `{}` {error}", self.tolerance));
        let options = Options::new().digits(self.digits).tolerance(self.tolerance.parse().map_err(refusal)?);
        let solver = named(LinearSolver::NAMES, "linear solver", &self.linear_solver)?;
        Ok(options.effort(self.effort).linear_solver(solver).progress(progress))
    }
}
