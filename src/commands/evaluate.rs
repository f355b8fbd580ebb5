//! `evaluate`: how a grammar's parses compare with trusted trees or structures.

use std::path::Path;
use std::slice::from_ref;

use clap::Args;

use super::data::{self, DataSource};
use super::{Command, Ending, Handle, Run};
use crate::error::Result;
use crate::number::Wide;
use crate::table::column::*;
use crate::table::{Columns, RowWriter, Table};
use crate::train::{EvaluateOptions, Evaluation};

/// How its parses compare with trusted trees or structures
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct EvaluateRequest {
    /// Trees, Stockholm or FASTA with structures; plain or gzipped; `-` is standard input
    data: DataSource,
    #[command(flatten)]
    how: EvaluateOptions,
}

impl Command for EvaluateRequest {
    fn run(&self, handle: &Handle, run: &mut Run) -> Result<Ending> {
        let corpus = data::corpus(from_ref(&self.data), handle, run.max_input)?;
        let found = handle.grammar.evaluate_on(&handle.engines, &corpus, &self.how, run.options)?;
        run.notes(&found.notes);
        run.answer(&Accuracy { found, is_rna: handle.grammar.is_rna() })
    }

    fn inputs(&self) -> Vec<&Path> {
        data::paths(from_ref(&self.data))
    }
}

struct Accuracy {
    found: Evaluation,
    is_rna: bool,
}

impl Table for Accuracy {
    fn columns(&self) -> Columns {
        &[STRINGS, UNPARSED, CORRECT, TRUSTED, PREDICTED, RECALL, PRECISION, F]
    }

    fn columns_for_people(&self) -> Columns {
        match self.is_rna {
            true => &[STRINGS, UNPARSED, CORRECT, TRUSTED, PREDICTED, SENSITIVITY, PPV, F],
            false => self.columns(),
        }
    }

    fn rows(&self) -> usize {
        1
    }

    fn row(&self, _: usize, row: &mut RowWriter) {
        let found @ &Evaluation { strings, unparsed, correct, trusted, predicted, .. } = &self.found;
        row.count(strings).count(unparsed).count(correct).count(trusted).count(predicted);
        for ratio in [found.recall(), found.precision(), found.f()] {
            row.optional(ratio.map(Wide::from_f64), RowWriter::estimate);
        }
    }
}
