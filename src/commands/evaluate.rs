//! `evaluate`: how a grammar's parses, or another program's, compare with trusted trees or structures.

use std::path::Path;
use std::slice::from_ref;

use clap::Args;

use super::data::{self, DataSource};
use super::flags::{named, one_of};
use super::{Command, Ending, Handle, Run};
use crate::error::Result;
use crate::number::Wide;
use crate::table::column::*;
use crate::table::{Columns, RowWriter, Table};
use crate::train::{EvaluateOptions, Evaluation};

/// Whether each string gets a row.
const ROW_KINDS: &[(&str, bool)] = &[("corpus", false), ("string", true)];

const fn columns(recall: Column, precision: Column) -> [Column; 13] {
    [ID, LENGTH, STRINGS, UNPARSED, CORRECT, TRUSTED, PREDICTED, recall, precision, F, EXACT_MATCH, TAGGING, MEAN_F]
}

const COLUMNS: Columns = &columns(RECALL, PRECISION);
const HEADINGS_FOR_RNA: Columns = &columns(SENSITIVITY, PPV);
/// So many columns at the start name a string.
const NAMING_COLUMNS: usize = 2;
/// So many at the end come only with `--evalb` or `--unlabelled`.
const FURTHER_COLUMNS: usize = 3;

/// How its parses compare with trusted trees or structures
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct EvaluateRequest {
    /// Trees, Stockholm or FASTA with structures; plain or gzipped; `-` is standard input
    data: DataSource,
    /// What the rows are
    #[arg(long, default_value = "corpus", value_parser = one_of(ROW_KINDS))]
    by: String,
    #[command(flatten)]
    how: EvaluateOptions,
}

impl Command for EvaluateRequest {
    fn run(&self, handle: &Handle, run: &mut Run) -> Result<Ending> {
        let (corpus, how) = (data::corpus(from_ref(&self.data), Some(handle), run.max_input)?, self.options()?);
        let found = handle.grammar.evaluate_on(&handle.engines, &corpus, &how, run.options)?;
        run.notes(&found.notes);
        run.remarks(handle.grammar.note_on_ambiguity(run.options)?);
        run.answer(&Accuracy { found, how, is_rna: handle.grammar.is_rna() })
    }

    fn inputs(&self) -> Vec<&Path> {
        data::paths(from_ref(&self.data)).into_iter().chain(self.how.evidence.paths()).collect()
    }
}

impl EvaluateRequest {
    /// Compares what another program has predicted, and needs no grammar.
    pub fn run_on_predicted(&self, predicted: &DataSource, run: &mut Run) -> Result<Ending> {
        let read = |source| data::corpus(from_ref(source), None, run.max_input);
        let (predicted, trusted, how) = (read(predicted)?, read(&self.data)?, self.options()?);
        let found = Evaluation::of_predicted(&predicted, &trusted, &how, run.options)?;
        run.notes(&found.notes);
        run.answer(&Accuracy { found, how, is_rna: trusted.parts.iter().all(|part| part.holds_bases()) })
    }

    /// Puts other data in the place of the trusted, and returns that.
    pub fn replace_data(&mut self, data: DataSource) -> DataSource {
        std::mem::replace(&mut self.data, data)
    }

    fn options(&self) -> Result<EvaluateOptions> {
        Ok(self.how.clone().by_string(named(ROW_KINDS, "kind of row", &self.by)?))
    }
}

struct Accuracy {
    found: Evaluation,
    how: EvaluateOptions,
    is_rna: bool,
}

impl Accuracy {
    fn has_further_columns(&self) -> bool {
        self.how.evalb || self.how.unlabelled
    }

    fn chosen(&self, all: Columns) -> Columns {
        let first = if self.how.by_string { 0 } else { NAMING_COLUMNS };
        &all[first..all.len() - if self.has_further_columns() { 0 } else { FURTHER_COLUMNS }]
    }
}

impl Table for Accuracy {
    fn columns(&self) -> Columns {
        self.chosen(COLUMNS)
    }

    fn columns_for_people(&self) -> Columns {
        self.chosen(if self.is_rna { HEADINGS_FOR_RNA } else { COLUMNS })
    }

    fn rows(&self) -> usize {
        if self.how.by_string { self.found.by_string.len() } else { 1 }
    }

    fn row(&self, index: usize, row: &mut RowWriter) {
        let mut found = &self.found;
        if let Some(string) = found.by_string.get(index) {
            row.name(&string.id).count(string.length);
            found = &string.counts;
        }
        let &Evaluation { strings, unparsed, correct, trusted, predicted, .. } = found;
        row.count(strings).count(unparsed).count(correct).count(trusted).count(predicted);
        let further = self.has_further_columns().then(|| [found.exact(), found.tagging(), found.mean_f()]);
        for ratio in [found.recall(), found.precision(), found.f()].into_iter().chain(further.into_iter().flatten()) {
            row.optional(ratio.map(Wide::from_f64), RowWriter::estimate);
        }
    }
}
