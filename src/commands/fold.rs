//! `fold`: the structure of each RNA sequence or alignment, or samples of it.

use std::path::Path;

use clap::Args;

use super::strings::{BYTES_PER_TOKEN, StringFlags, StringWork, require_samples};
use super::{Command, Ending, Handle, Run};
use crate::chart::Scorer;
use crate::chart::decode::mea::require_gamma;
use crate::chart::engines::Purpose;
use crate::chart::mask::Keep;
use crate::data::clue_evidence::require_rna;
use crate::data::{EvidenceOptions, Example};
use crate::error::{Error, Result, shown};
use crate::explain::strings::{Asked, Told, fault_of_record};
use crate::formats::strings::structure_format::as_rna;
use crate::formats::strings::{Annotations, Record};
use crate::grammar::Grammar;
use crate::table::column::*;
use crate::table::{Columns, RowWriter};

/// The secondary structure of each RNA sequence or alignment
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct FoldRequest {
    /// A larger G predicts more pairs [default: 1.5 for the built-in model, else 4]
    #[arg(long, value_name = "G", allow_negative_numbers = true)]
    gamma: Option<f64>,
    /// N structures, drawn with their probabilities, in place of that of maximum expected accuracy
    #[arg(long, value_name = "N", conflicts_with = "gamma")]
    samples: Option<usize>,
    /// The same seed gives the same samples
    #[arg(long, value_name = "S", default_value_t = 0, requires = "samples")]
    seed: u64,
    #[command(flatten)]
    strings: StringFlags,
    #[command(flatten)]
    evidence: EvidenceOptions,
}

impl Command for FoldRequest {
    fn run(&self, handle: &Handle, run: &mut Run) -> Result<Ending> {
        require_rna(handle.grammar.is_rna(), "folding")?;
        require_gamma(self.gamma)?;
        require_samples(self.samples, self.gamma.is_some(), "gamma")?;
        let scorer = Scorer(self.strings.engine(handle, Purpose::Sums, run)?);
        let work = Folds { request: self, grammar: &handle.grammar, scorer };
        self.strings.answer_all_given(&self.evidence, handle, &work, run, |_, _| {})
    }

    fn inputs(&self) -> Vec<&Path> {
        self.strings.inputs().into_iter().chain(self.evidence.paths()).collect()
    }
}

struct Folds<'a> {
    request: &'a FoldRequest,
    grammar: &'a Grammar,
    scorer: Scorer,
}

struct Fold {
    sequence: String,
    /// An empty sequence has none.
    structures: Vec<String>,
}

impl StringWork for Folds<'_> {
    type Answer = Fold;

    fn columns(&self) -> Columns {
        if self.request.samples.is_some() { &[ID, SEQUENCE, STRUCTURE, SAMPLE] } else { &[ID, SEQUENCE, STRUCTURE] }
    }

    fn annotations(&self) -> Annotations {
        Annotations::Expendable
    }

    fn bytes(&self, Record { tokens, .. }: &Record) -> f64 {
        let samples = self.request.samples.unwrap_or(1) as f64;
        self.scorer.0.bytes(tokens.len(), Keep::InsideAndOutside) + samples * (BYTES_PER_TOKEN + tokens.len() as f64)
    }

    fn could_prune(&self, _: &Record) -> bool {
        !self.scorer.0.prunes()
    }

    fn answer(&self, record: &Record) -> Result<Fold> {
        let (example, engine, sequence) = (Example::of_record(record), &self.scorer.0, as_rna(&record.tokens));
        if sequence.is_empty() && record.clues.fault.is_none() {
            return Ok(Fold { sequence, structures: Vec::new() });
        } else if let Some(letter) =
            engine.vocabulary.first_unknown(&record.tokens).filter(|_| record.clues.rows.is_none())
        {
            return Err(Error::Refused(format!("`{}` is no base, and no IUPAC code", shown(letter))));
        }
        let parses = match self.request.samples {
            Some(count) => self.scorer.fold_samples(&example, count, self.request.seed)?,
            None => vec![self.scorer.fold(&example, self.request.gamma)?],
        };
        match fault_of_record(self.grammar, engine, record, Asked::Posteriors, parses[0].log_p) {
            Some(fault) => Err(Error::Refused(format!("it {fault}"))),
            None => Ok(Fold { sequence, structures: parses.into_iter().filter_map(|parse| parse.structure).collect() }),
        }
    }

    fn fault(&self, _: &Record, fold: &Fold, _: Told) -> Option<String> {
        fold.structures.is_empty().then(|| "is empty, and is left out".into())
    }

    fn structures<'a>(&self, fold: &'a Fold) -> Vec<&'a str> {
        fold.structures.iter().map(String::as_str).collect()
    }

    fn row_count(&self, fold: &Fold) -> usize {
        fold.structures.len()
    }

    fn row(&self, _: &Record, fold: &Fold, place: usize, row: &mut RowWriter) {
        // A stand-in lets a sequence hold any text.
        if self.request.strings.unknown.is_some() {
            row.name(&fold.sequence)
        } else {
            row.word(&fold.sequence)
        };
        row.word(&fold.structures[place]);
        if self.request.samples.is_some() {
            row.count(place + 1);
        }
    }
}
