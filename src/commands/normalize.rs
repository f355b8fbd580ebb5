//! `normalize`: mended weights.

use clap::Args;

use super::{Command, Ending, Handle, Run};
use crate::error::{Error, Result};
use crate::normalize::Normalization;

/// A proper and consistent grammar that keeps the relative weight of every derivation
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct NormalizeRequest {
    /// Only rescale each nonterminal's weights to sum to 1
    #[arg(long, conflicts_with = "mean_length")]
    local: bool,
    /// Tilt the terminals' weights until this is the expected length
    #[arg(long, value_name = "L")]
    mean_length: Option<f64>,
}

impl Command for NormalizeRequest {
    fn run(&self, handle: &Handle, run: &mut Run) -> Result<Ending> {
        let how = match (self.local, self.mean_length) {
            (false, None) => Normalization::Global,
            (true, None) => Normalization::Local,
            (false, Some(length)) => Normalization::MeanLength(length),
            (true, Some(_)) => return Err(Error::Refused("a local normalisation cannot set the mean length".into())),
        };
        run.answer_with_grammar(handle.grammar.normalize(how, run.options)?)
    }
}
