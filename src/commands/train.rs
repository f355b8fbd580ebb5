//! `train`: weights fitted to data, and the log of the likelihood.

use std::path::Path;

use clap::Args;

use super::data::{self, DataSource};
use super::{Command, Ending, Handle, Run, SideKind, SideOutput, Training};
use crate::error::Result;
use crate::explain::untokenised::UntokenisedStrings;
use crate::progress::Progress;
use crate::table::column::*;
use crate::table::{Columns, Layout, RowWriter, Table, TableWriter};
use crate::train::{TrainOptions, Trainer, rounding};

/// The same rules with weights fitted to trees, structures or strings
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct TrainRequest {
    /// Trees, Stockholm, FASTA or one string a line; plain or gzipped; `-` is standard input
    #[arg(required = true)]
    data: Vec<DataSource>,
    #[command(flatten)]
    how: TrainOptions,
    /// Write the log-likelihood of each iteration here, as CSV
    #[arg(long, value_name = "PATH")]
    log: Option<SideOutput>,
}

impl Command for TrainRequest {
    fn run(&self, handle: &Handle, run: &mut Run) -> Result<Ending> {
        let corpus = data::corpus(&self.data, Some(handle), run.max_input)?;
        // Brackets stand close to their words.
        if !self.how.constrained {
            let untokenised = UntokenisedStrings::new(&handle.grammar, &handle.engines, self.how.unknown.is_some());
            run.notes(untokenised.note_on(&corpus));
        }
        run.frontend.begin_training(&handle.grammar)?;
        let mut trainer = handle.grammar.trainer_on(handle.engines.clone(), &corpus, &self.how, run.options)?;
        run.notes(trainer.notes());
        run.remarks(handle.grammar.note_on_ambiguity(run.options)?);
        let outcome = iterate(&mut trainer, run);
        if outcome.is_ok() || trainer.iterations() > 0 {
            self.hand_over(&trainer, outcome.is_err(), run)?;
        }
        outcome.map(|()| Ending::Answered)
    }

    fn inputs(&self) -> Vec<&Path> {
        data::paths(&self.data)
    }

    fn side_output(&self) -> Option<(SideKind, &SideOutput)> {
        Some((SideKind::Log, self.log.as_ref()?))
    }
}

fn iterate(trainer: &mut Trainer, run: &mut Run) -> Result<()> {
    while trainer.step()? {
        run.frontend.status(&trainer.state());
    }
    Ok(())
}

impl TrainRequest {
    /// Gives the front end the last finished iteration, however the training ended.
    fn hand_over(&self, trainer: &Trainer, is_stopped: bool, run: &mut Run) -> Result<()> {
        // The run's own progress may have been cancelled.
        let options = run.options.clone().progress(Progress::new());
        let mut training = Training {
            grammar: trainer.grammar(&options)?,
            checkpoint: trainer.checkpoint()?,
            log_likelihoods: trainer.log_likelihoods().into(),
            has_settled: trainer.has_settled(),
            left_out: trainer.left_out(),
            is_stopped,
        };
        let mut normalised = None;
        if training.was_mended() && !run.frontend.takes_checkpoint(&training) {
            // An interruption of this last pass must not cost the grammar.
            normalised = trainer.log_likelihood_of(&training.grammar).ok();
            run.notes(normalised.is_none().then_some("the log-likelihood is that from before normalising"));
        }
        if let (Some(result), [_, .., last]) = (normalised, &mut training.log_likelihoods[..]) {
            *last = result;
        }
        let is_unfinished = self.how.min_gain > 0.0 && !trainer.has_settled();
        if is_unfinished {
            run.notes([trainer.summary(normalised)])
        } else {
            run.remarks([trainer.summary(normalised)])
        }
        let log = Log(training.log_likelihoods.clone());
        run.frontend.training(training)?;
        if self.log.is_some() {
            let mut csv = Vec::new();
            TableWriter::new(Layout::Csv { guarded: false }).write(&mut csv, &log)?;
            run.frontend.side_text(String::from_utf8_lossy(&csv).into())?;
        }
        Ok(())
    }
}

struct Log(Vec<f64>);

impl Table for Log {
    fn columns(&self) -> Columns {
        &[ITERATION, LOG_LIKELIHOOD]
    }

    fn rows(&self) -> usize {
        self.0.len()
    }

    fn row(&self, iteration: usize, row: &mut RowWriter) {
        row.count(iteration).logarithm_within(self.0[iteration], rounding(self.0[iteration]));
    }
}
