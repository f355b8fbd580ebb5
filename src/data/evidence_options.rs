//! What the user can add to the strings of a file: constraints, reactivities, a phylogeny and a maximum span.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::clue_evidence::require_rna;
use crate::error::{Error, Result};
use crate::formats::Source;
use crate::formats::strings::{ClueReading, Clues, Phylogeny, Reactivities};
use crate::grammar::Grammar;

/// Beyond this, a slope or an intercept would make weights that no double holds.
const LARGEST_SHAPE_CONSTANT: f64 = 50.0;

/// A file, or what it would hold.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject))]
pub(crate) enum TextSource {
    File(PathBuf),
    #[cfg_attr(feature = "python", pyo3(from_item_all))]
    Text {
        name: String,
        text: String,
    },
}

impl From<OsString> for TextSource {
    fn from(path: OsString) -> TextSource {
        TextSource::File(path.into())
    }
}

impl TextSource {
    pub fn path(&self) -> Option<&Path> {
        if let TextSource::File(path) = self { Some(path) } else { None }
    }

    pub fn open(&self, max_input: u64) -> Result<Source> {
        Ok(match self {
            TextSource::File(path) => Source::open(path, max_input)?,
            TextSource::Text { name, text } => Source::read(name, text.as_bytes(), text.len() as u64, u64::MAX)?,
        })
    }
}

/// What is known of the strings of a corpus beside their tokens. For one string, see [`Example`](crate::Example).
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args), command(next_help_heading = "Evidence"))]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub struct EvidenceOptions {
    // Each field is also a flag of the commands, and its comment is the help.
    /// Obey the marks `. x | < > ( )` under each sequence; in a sentence, no constituent crosses `( )`
    #[cfg_attr(feature = "cli", arg(long))]
    constrained: bool,
    /// SHAPE reactivities, as lines of `position value`; -999 or no line is a missing one
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    shape: Option<TextSource>,
    /// With --shape, the log-weight of pairing a base without reactivity [default: fitted]
    #[cfg_attr(feature = "cli", arg(long, value_name = "B", requires = "shape", allow_negative_numbers = true))]
    shape_intercept: Option<f64>,
    /// With --shape, how fast that falls with the logarithm of the reactivity [default: fitted]
    #[cfg_attr(feature = "cli", arg(long, value_name = "M", requires = "shape", allow_negative_numbers = true))]
    shape_slope: Option<f64>,
    /// Each alignment is one input, whose positions are its columns
    #[cfg_attr(feature = "cli", arg(long))]
    consensus: bool,
    /// With --consensus, the phylogeny of the rows, as a file or as text [default: estimated]
    #[cfg_attr(feature = "cli", arg(long, value_name = "NEWICK", requires = "consensus", value_parser = tree_source))]
    tree: Option<TextSource>,
    /// No base pair is more than L bases apart
    #[cfg_attr(feature = "cli", arg(long, value_name = "L"))]
    max_span: Option<usize>,
}

#[cfg(feature = "cli")]
fn tree_source(argument: &str) -> Result<TextSource, std::convert::Infallible> {
    Ok(match argument.starts_with('(') && !Path::new(argument).exists() {
        true => TextSource::Text { name: "<tree>".into(), text: argument.into() },
        false => TextSource::File(argument.into()),
    })
}

impl EvidenceOptions {
    /// Nothing but the tokens.
    pub fn new() -> EvidenceOptions {
        EvidenceOptions::default()
    }

    /// Takes the marks under a sequence, or the brackets in a sentence, as a constraint.
    pub fn constrained(self, constrained: bool) -> EvidenceOptions {
        EvidenceOptions { constrained, ..self }
    }

    /// Names a file of SHAPE reactivities, which holds for every sequence.
    pub fn shape(self, path: impl Into<PathBuf>) -> EvidenceOptions {
        EvidenceOptions { shape: Some(TextSource::File(path.into())), ..self }
    }

    /// Takes each alignment as one string, whose positions are its columns.
    pub fn consensus(self, consensus: bool) -> EvidenceOptions {
        EvidenceOptions { consensus, ..self }
    }

    /// Gives the phylogeny of an alignment's rows, in the Newick format. Without it, one is estimated.
    pub fn tree(self, newick: impl Into<String>) -> EvidenceOptions {
        EvidenceOptions { tree: Some(TextSource::Text { name: "<tree>".into(), text: newick.into() }), ..self }
    }

    /// Allows no base pair whose positions differ by more.
    pub fn max_span(self, bases: usize) -> EvidenceOptions {
        EvidenceOptions { max_span: Some(bases), ..self }
    }

    pub(crate) fn is_given(&self) -> bool {
        self.constrained || self.consensus || self.shape.is_some() || self.max_span.is_some()
    }

    pub(crate) fn paths(&self) -> impl Iterator<Item = &Path> {
        self.shape.iter().chain(&self.tree).filter_map(TextSource::path)
    }

    /// Reads the files that it names.
    pub(crate) fn load(&self, grammar: &Grammar, max_input: u64) -> Result<ClueReading> {
        let of_rna = [
            (self.shape.is_some(), "shape"),
            (self.consensus, "consensus"),
            (self.max_span.is_some(), "a maximum span"),
        ];
        of_rna
            .into_iter()
            .filter(|(is_given, _)| *is_given)
            .try_for_each(|(_, what)| require_rna(grammar.is_rna(), what))?;
        let mut constants = self.shape_intercept.into_iter().chain(self.shape_slope);
        if (self.tree.is_some() && !self.consensus) || (self.shape.is_none() && constants.clone().count() > 0) {
            return Err(Error::Refused("tree needs consensus, and a slope or an intercept needs shape".into()));
        } else if let Some(constant) =
            constants.find(|constant| constant.is_nan() || constant.abs() > LARGEST_SHAPE_CONSTANT)
        {
            let most = LARGEST_SHAPE_CONSTANT;
            return Err(Error::Refused(format!(
                "a slope or an intercept must be from -{most} to {most}, not {constant}"
            )));
        }
        let mut shared = Clues { max_span: self.max_span, ..Clues::default() };
        if let Some(shape) = &self.shape {
            let mut reactivities = Reactivities::read(&shape.open(max_input)?)?;
            (reactivities.intercept, reactivities.slope) = (self.shape_intercept, self.shape_slope);
            shared.reactivities = Some(Arc::new(reactivities));
        }
        if let Some(tree) = &self.tree {
            shared.phylogeny = Some(Arc::new(Phylogeny::read(&tree.open(max_input)?)?));
        }
        Ok(ClueReading { constrained: self.constrained, consensus: self.consensus, shared })
    }
}
