//! What the user can choose about training.

use crate::error::{Error, Result};

const DEFAULT_ITERATIONS: usize = 1000;
const DEFAULT_MIN_GAIN: f64 = 1e-8;
/// Sums of such counts stay finite.
pub(super) const MOST_COUNT: f64 = 1e100;

/// How [`Grammar::train`](crate::Grammar::train) fits weights. Values out of range are refused when they are used.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub struct TrainOptions {
    // Each field is also a flag of the command, and its comment is the help.
    /// The most iterations; training ends sooner if the likelihood settles
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = DEFAULT_ITERATIONS))]
    pub(crate) iterations: usize,
    /// It has settled when its logarithm gains less than this share; with 0 it never does
    #[cfg_attr(feature = "cli", arg(long, value_name = "SHARE", default_value_t = DEFAULT_MIN_GAIN, allow_negative_numbers = true))]
    pub(crate) min_gain: f64,
    /// Add this to the count of each rule, or of each entry of a shared table
    #[cfg_attr(feature = "cli", arg(long, value_name = "C", default_value_t = 0.0, allow_negative_numbers = true))]
    pub(crate) pseudocount: f64,
    /// Ignore the trees and structures of the data
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) strings_only: bool,
    /// Take marks under sequences, brackets in sentences, and trees without their labels, as constraints
    #[cfg_attr(feature = "cli", arg(long, conflicts_with = "strings_only"))]
    #[cfg_attr(feature = "python", pyo3(default))]
    pub(crate) constrained: bool,
    /// Open the data's base pairs around fewer bases [default: a TORNADO grammar's shortest loop, else 0]
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub(crate) min_loop: Option<usize>,
    /// Move each starting weight at random by up to this share [default: 0.5 if nonterminals are symmetric, else 0]
    #[cfg_attr(feature = "cli", arg(long, value_name = "SHARE", allow_negative_numbers = true))]
    pub(crate) noise: Option<f64>,
    /// Chooses the noise
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = 0))]
    pub(crate) seed: u64,
    /// Skip the strings that are longer
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub(crate) max_length: Option<usize>,
    /// The terminal that stands in for tokens outside the grammar
    #[cfg_attr(feature = "cli", arg(long, value_name = "TOKEN", allow_hyphen_values = true))]
    pub(crate) unknown: Option<String>,
    /// Skip unlikely cells, for long sequences, large models and induced or latent grammars
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) prune: bool,
}

impl Default for TrainOptions {
    fn default() -> TrainOptions {
        TrainOptions {
            iterations: DEFAULT_ITERATIONS,
            min_gain: DEFAULT_MIN_GAIN,
            pseudocount: 0.0,
            strings_only: false,
            constrained: false,
            noise: None,
            seed: 0,
            max_length: None,
            min_loop: None,
            unknown: None,
            prune: false,
        }
    }
}

impl TrainOptions {
    /// At most 1,000 iterations, a least gain of 1e-8, and no pseudocount.
    pub fn new() -> TrainOptions {
        TrainOptions::default()
    }

    /// The most iterations. Training ends sooner if the likelihood settles.
    pub fn iterations(self, iterations: usize) -> TrainOptions {
        TrainOptions { iterations, ..self }
    }

    /// The likelihood has settled when its logarithm gains less than this share in an iteration. With 0 it never does.
    pub fn min_gain(self, min_gain: f64) -> TrainOptions {
        TrainOptions { min_gain, ..self }
    }

    /// Is added to the count of each rule, or of each entry of a table that rules share.
    pub fn pseudocount(self, pseudocount: f64) -> TrainOptions {
        TrainOptions { pseudocount, ..self }
    }

    /// Ignores the trees and structures of the data.
    pub fn strings_only(self, strings_only: bool) -> TrainOptions {
        TrainOptions { strings_only, ..self }
    }

    /// Counts the derivations that obey each string's constraint, which may be its tree's brackets or its structure's pairs.
    pub fn constrained(self, constrained: bool) -> TrainOptions {
        TrainOptions { constrained, ..self }
    }

    /// Moves each starting weight at random by up to this share, which is below 1. By default that is 0.5 if some
    /// nonterminals are interchangeable, and else 0.
    pub fn noise(self, share: f64) -> TrainOptions {
        TrainOptions { noise: Some(share), ..self }
    }

    /// Chooses the noise.
    pub fn seed(self, seed: u64) -> TrainOptions {
        TrainOptions { seed, ..self }
    }

    /// Skips the strings that are longer.
    pub fn max_length(self, tokens: usize) -> TrainOptions {
        TrainOptions { max_length: Some(tokens), ..self }
    }

    /// Opens the base pairs of the data that enclose fewer bases. By default that is 0, but for a TORNADO grammar
    /// its shortest hairpin loop.
    pub fn min_loop(self, bases: usize) -> TrainOptions {
        TrainOptions { min_loop: Some(bases), ..self }
    }

    /// Reads every token that is no terminal as this terminal.
    pub fn unknown(self, token: &str) -> TrainOptions {
        TrainOptions { unknown: Some(token.into()), ..self }
    }

    /// Skips the unlikely cells of each chart. The counts are then estimates, and the likelihood may fall.
    pub fn prune(self, prune: bool) -> TrainOptions {
        TrainOptions { prune, ..self }
    }

    pub(super) fn require_limits(&self) -> Result<()> {
        require_pseudocount(self.pseudocount)?;
        let shares = [("least gain", self.min_gain), ("noise", self.noise.unwrap_or(0.0))];
        match shares.into_iter().find(|(_, share)| !(0.0..1.0).contains(share)) {
            Some((what, share)) => {
                Err(Error::Refused(format!("the {what} must be at least 0 and below 1, not {share}")))
            }
            None => Ok(()),
        }
    }
}

pub(super) fn require_pseudocount(count: f64) -> Result<()> {
    let refusal = || Error::Refused(format!("the pseudocount must be a number from 0 to {MOST_COUNT:e}, not {count}"));
    (0.0..=MOST_COUNT).contains(&count).then_some(()).ok_or_else(refusal)
}
