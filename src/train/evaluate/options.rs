//! The options of an evaluation.

use super::brackets::Convention;
use crate::data::EvidenceOptions;
use crate::error::{Error, Result};
use crate::train::dataset::Dataset;

/// How [`Grammar::evaluate`](crate::Grammar::evaluate) parses and counts. By default it takes each string's best derivation.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub struct EvaluateOptions {
    // Each field is also a flag of the command, and its comment is the help.
    /// Compare the structures or trees of maximum expected accuracy, and not the best derivations
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) mea: bool,
    /// With --mea, a larger G predicts more pairs or spans [default: 4 for RNA, 1.5 for builtin:rna, 1.25 for a latent grammar, else 2]
    #[cfg_attr(feature = "cli", arg(long, value_name = "G", requires = "mea", allow_negative_numbers = true))]
    pub(crate) gamma: Option<f64>,
    /// Skip the strings that are longer
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub(crate) max_length: Option<usize>,
    /// The terminal that stands in for tokens outside the grammar
    #[cfg_attr(feature = "cli", arg(long, value_name = "TOKEN", allow_hyphen_values = true))]
    pub(crate) unknown: Option<String>,
    /// Skip unlikely cells, for long sequences, large models and induced or latent grammars
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) prune: bool,
    /// Count brackets as EVALB does with COLLINS.prm, which is the figure that papers give
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) evalb: bool,
    /// Count spans without labels, and without those of one word or of the whole sentence
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) unlabelled: bool,
    #[cfg_attr(feature = "cli", arg(skip))]
    #[cfg_attr(feature = "python", pyo3(default))]
    pub(crate) by_string: bool,
    #[cfg_attr(feature = "cli", command(flatten))]
    #[cfg_attr(feature = "python", pyo3(default))]
    pub(crate) evidence: EvidenceOptions,
}

impl EvaluateOptions {
    /// The defaults.
    pub fn new() -> EvaluateOptions {
        EvaluateOptions::default()
    }

    /// Takes what has the maximum expected accuracy, as [`Scorer::mea`](crate::Scorer::mea) does with this γ.
    pub fn mea(self, gamma: Option<f64>) -> EvaluateOptions {
        EvaluateOptions { mea: true, gamma, ..self }
    }

    /// Skips the strings that are longer.
    pub fn max_length(self, tokens: usize) -> EvaluateOptions {
        EvaluateOptions { max_length: Some(tokens), ..self }
    }

    /// Reads every token that is no terminal as this terminal.
    pub fn unknown(self, token: &str) -> EvaluateOptions {
        EvaluateOptions { unknown: Some(token.into()), ..self }
    }

    /// Skips the unlikely cells of each chart.
    pub fn prune(self, prune: bool) -> EvaluateOptions {
        EvaluateOptions { prune, ..self }
    }

    /// Counts brackets as EVALB does with `COLLINS.prm`: without punctuation, and with `PRT` as `ADVP`.
    pub fn evalb(self, evalb: bool) -> EvaluateOptions {
        EvaluateOptions { evalb, ..self }
    }

    /// Counts spans without labels, each once, and without those of one word or of the whole sentence.
    pub fn unlabelled(self, unlabelled: bool) -> EvaluateOptions {
        EvaluateOptions { unlabelled, ..self }
    }

    /// Also keeps each string's own counts.
    pub fn by_string(self, by_string: bool) -> EvaluateOptions {
        EvaluateOptions { by_string, ..self }
    }

    /// Parses with this evidence. Under a constraint, the trusted structure is the line after it.
    pub fn evidence(self, evidence: EvidenceOptions) -> EvaluateOptions {
        EvaluateOptions { evidence, ..self }
    }

    pub(super) fn convention(&self) -> Convention {
        Convention { evalb: self.evalb, unlabelled: self.unlabelled }
    }

    pub(super) fn require_fit(&self, trusted: &Dataset) -> Result<()> {
        match (self.evalb || self.unlabelled) && trusted.census.structures > 0 {
            true => Err(Error::Refused("evalb and unlabelled count brackets, and the data has structures".into())),
            false => Ok(()),
        }
    }
}
