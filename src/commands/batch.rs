//! Runs many strings on threads, and hands out their rows in the order of the input.

use rayon::prelude::*;

use super::answers::Answers;
use super::task::{Answer, Question, Task};
use crate::chart::decode::parse::Parse;
use crate::chart::decode::posteriors::Posteriors;
use crate::error::{Error, Result, counted};
use crate::formats::strings::Record;
use crate::memory;
use crate::table::Table;

/// A batch ends once its charts have this many bytes for each thread, so rows appear steadily.
const BYTES_IN_BATCH: f64 = 1.6e8;
/// Posteriors stay until their batch is printed, and are many. Small batches reuse their memory.
const BYTES_IN_BATCH_OF_POSTERIORS: f64 = 2e7;
const LEAST_STRINGS_FOR_EACH_THREAD: usize = 4;
const MOST_STRINGS_IN_BATCH: usize = 4096;
const NOTES_SHOWN: usize = 20;

/// What happens during a run.
pub(crate) enum Report<'a> {
    Rows(&'a dyn Table),
    /// For a plot, before the rows of the same string.
    Posteriors(&'a Record<'a>, &'a Posteriors<'a>),
    /// For an evaluation, before the rows of the same string.
    Parse(&'a Record<'a>, &'a Parse),
    Note(String),
    Refusal(Error),
}

impl Task<'_> {
    pub fn run<'r>(
        &self,
        count: usize,
        records: impl Iterator<Item = Record<'r>>,
        report: &mut dyn FnMut(Report) -> Result<()>,
    ) -> Result<()> {
        let (progress, threads) = (&self.engine().progress, rayon::current_num_threads());
        let mut records = records.map(|record| (self.bytes(&record), record)).peekable();
        let (share, mut done, mut notes) = (memory::available() / threads as f64, 0, 0);
        self.notes().try_for_each(|note| report(Report::Note(note)))?;
        progress.begin(counted(count, "string"), count);
        let has_posteriors = matches!(self.question, Question::Posteriors { .. });
        let most_bytes = threads as f64 * if has_posteriors { BYTES_IN_BATCH_OF_POSTERIORS } else { BYTES_IN_BATCH };
        loop {
            // A chart too large to share the memory with others runs alone.
            let mut batch: Vec<_> = records.next().into_iter().collect();
            let (is_shared, mut bytes) = (batch.iter().all(|(bytes, _)| *bytes <= share), 0.0);
            while is_shared
                && (batch.len() < LEAST_STRINGS_FOR_EACH_THREAD * threads
                    || (bytes < most_bytes && batch.len() < MOST_STRINGS_IN_BATCH))
            {
                let Some(next) = records.next_if(|(bytes, _)| *bytes <= share) else { break };
                bytes += next.0;
                batch.push(next);
            }
            let answers: Vec<_> = batch.par_iter().with_max_len(1).map(|(_, record)| self.answer(record)).collect();
            progress.go_on()?;
            done += batch.len();
            progress.reach(done);
            let mut rows = Answers::new(self);
            for ((_, record), answer) in batch.into_iter().zip(answers) {
                match answer {
                    Err(error) => report(Report::Refusal(self.refusal(&record, &error)))?,
                    Ok(answer) => {
                        if let Some(mut note) = self.remark(&record, &answer) {
                            note.extend((notes == 0).then(|| self.hint_at_start(&record, &answer)).flatten());
                            notes += 1;
                            (notes <= NOTES_SHOWN).then(|| report(Report::Note(note))).transpose()?;
                        }
                        match &answer {
                            Answer::Posteriors(posteriors) => report(Report::Posteriors(&record, posteriors))?,
                            Answer::Parses(parses) => report(Report::Parse(&record, &parses[0]))?,
                            _ => {}
                        }
                        rows.push(record, answer);
                    }
                }
            }
            report(Report::Rows(&rows))?;
            if records.peek().is_none() {
                let more = notes
                    .checked_sub(NOTES_SHOWN + 1)
                    .map(|more| format!("and {} without a finite logarithm", counted(more + 1, "more string")));
                return more.map_or(Ok(()), |note| report(Report::Note(note)));
            }
        }
    }
}
