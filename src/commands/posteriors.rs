//! `posteriors`: the probability of each base pair or labelled span, and a plot of them.

use std::path::Path;

use clap::Args;

use super::plot::{DrawnStructure, Plot};
use super::strings::{StringFlags, StringWork, digits_of_ratio};
use super::{Command, Ending, Handle, Run, SideKind, SideOutput};
use crate::chart::decode::posteriors::require_probability;
use crate::chart::engines::Purpose;
use crate::chart::mask::Keep;
use crate::chart::{Posteriors, Scorer};
use crate::data::{EvidenceOptions, Example};
use crate::error::Result;
use crate::explain::strings::{Asked, Told, fault_of_record};
use crate::formats::strings::structure_format::partners;
use crate::formats::strings::{Annotation, Annotations, Record};
use crate::grammar::Grammar;
use crate::number::Wide;
use crate::table::column::*;
use crate::table::{Columns, RowWriter};

/// A plot that goes to no file is a preview for a notebook, and stays this small.
const STRINGS_IN_PREVIEW: usize = 3;
const MARKS_IN_PREVIEW: usize = 10_000;

/// The probability of each base pair or labelled span in each string
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct PosteriorsRequest {
    /// Leave out what is less likely than this
    #[arg(long, value_name = "P", default_value_t = 0.001, allow_negative_numbers = true)]
    min: f64,
    /// Also draw a dot plot, or a chart of spans, as SVG
    #[arg(long, value_name = "PATH")]
    plot: Option<SideOutput>,
    #[command(flatten)]
    strings: StringFlags,
    #[command(flatten)]
    #[cfg_attr(feature = "python", pyo3(default))]
    evidence: EvidenceOptions,
}

impl Command for PosteriorsRequest {
    fn run(&self, handle: &Handle, run: &mut Run) -> Result<Ending> {
        require_probability(self.min)?;
        let scorer = Scorer(self.strings.engine(handle, Purpose::Sums, run)?);
        let is_preview = self.plot.as_ref().is_some_and(|plot| plot.path().is_none());
        let draws_structures = self.plot.is_some() && !is_preview && handle.grammar.is_rna();
        let work = PosteriorLists { grammar: &handle.grammar, scorer: &scorer, least: self.min, draws_structures };
        let mut plot = self.plot.as_ref().map(|_| Plot::default());
        let ending = self.strings.answer_all_given(&self.evidence, handle, &work, run, |record, (posteriors, _)| {
            let is_small =
                |plot: &Plot| plot.strings < STRINGS_IN_PREVIEW && posteriors.entries.len() <= MARKS_IN_PREVIEW;
            if let Some(plot) = plot.as_mut().filter(|plot| !is_preview || is_small(plot)) {
                plot.add(record, posteriors, || drawn_structure(&scorer, record, posteriors));
            }
        })?;
        if let Some((svg, note)) = plot.filter(|plot| !is_preview || plot.strings > 0).map(Plot::finish) {
            run.notes(note);
            run.frontend.side_text(svg)?;
        }
        Ok(ending)
    }

    fn inputs(&self) -> Vec<&Path> {
        self.strings.inputs().into_iter().chain(self.evidence.paths()).collect()
    }

    fn side_output(&self) -> Option<(SideKind, &SideOutput)> {
        Some((SideKind::Plot, self.plot.as_ref()?))
    }
}

/// The record's own structure, or else the most accurate one among the pairs that are listed.
fn drawn_structure(scorer: &Scorer, record: &Record, posteriors: &Posteriors) -> DrawnStructure {
    if let Some(Annotation::Structure(trusted)) = &record.annotation {
        let pairs = trusted.pairs.iter().map(|&(left, right)| (left as usize, right as usize)).collect();
        return DrawnStructure { is_trusted: true, pairs };
    }
    let partners = partners(&scorer.structure_of(posteriors)).into_iter().enumerate();
    let pairs = partners.filter_map(|(left, right)| Some((left, right.filter(|&right| left < right)?))).collect();
    DrawnStructure { is_trusted: false, pairs }
}

struct PosteriorLists<'a> {
    grammar: &'a Grammar,
    scorer: &'a Scorer,
    least: f64,
    draws_structures: bool,
}

impl<'a> StringWork for PosteriorLists<'a> {
    /// With the digits that the probabilities have.
    type Answer = (Posteriors<'a>, usize);

    /// Posteriors stay until their batch is written, and are many. Small batches reuse their memory.
    const BYTES_IN_BATCH: f64 = 2e7;

    fn columns(&self) -> Columns {
        &[ID, I, J, LABEL, PROBABILITY]
    }

    fn annotations(&self) -> Annotations {
        if self.draws_structures { Annotations::Optional } else { Annotations::Unused }
    }

    fn bytes(&self, record: &Record) -> f64 {
        self.scorer.0.bytes(record.tokens.len(), Keep::InsideAndOutside)
    }

    fn could_prune(&self, _: &Record) -> bool {
        !self.scorer.0.prunes()
    }

    fn answer(&self, record: &Record) -> Result<Self::Answer> {
        let posteriors = self.scorer.posteriors_of(&Example::of_record(record), self.least)?;
        let digits = digits_of_ratio(self.scorer.0.compiled.error(record.tokens.len(), posteriors.log_p));
        Ok((posteriors, digits))
    }

    fn fault(&self, record: &Record, (posteriors, _): &Self::Answer, _: Told) -> Option<String> {
        fault_of_record(self.grammar, &self.scorer.0, record, Asked::Posteriors, posteriors.log_p)
    }

    fn row_count(&self, (posteriors, _): &Self::Answer) -> usize {
        posteriors.entries.len().max(1)
    }

    fn row(&self, _: &Record, (posteriors, digits): &Self::Answer, place: usize, row: &mut RowWriter) {
        let entry = posteriors.entries.get(place);
        row.optional(entry.map(|entry| entry.first + 1), RowWriter::count);
        row.optional(entry.map(|entry| entry.last + 1), RowWriter::count);
        row.optional(entry.and_then(|entry| entry.label), RowWriter::name);
        row.optional(entry, |row, entry| row.estimate_to(Wide::from_f64(entry.probability), *digits));
    }
}
