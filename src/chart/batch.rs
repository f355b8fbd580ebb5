//! Runs many strings on threads, and hands out their rows in the order of the input.

use std::f64::consts::LN_2;

use rayon::prelude::*;

use super::score::Engine;
use super::{Parse, Parser, PrefixScorer, Scorer};
use crate::error::{counted, shown};
use crate::formats::strings::Record;
use crate::remedy::Setting;
use crate::table::{Columns, Row, Table};
use crate::{Error, Grammar, Options, Result, memory};

/// A batch ends once its charts have this many cells for each thread, so rows appear steadily.
const CELLS_IN_BATCH: f64 = 2e7;
const NOTES_SHOWN: usize = 20;

/// What is asked of each string.
pub(crate) enum Task {
    Score(Scorer),
    Prefix(PrefixScorer),
    Parse(Parser),
}

enum Answer {
    Score(f64),
    Prefixes(Vec<f64>),
    Parse(Parse),
}

/// What happens during a run, beside the rows.
pub(crate) enum Report<'a> {
    Rows(&'a dyn Table),
    Note(String),
    Refusal(Error),
}

impl Task {
    pub fn new(
        grammar: &Grammar,
        options: &Options,
        parses: bool,
        prefixes: bool,
        unknown: Option<&str>,
    ) -> Result<Task> {
        let mut task = match (parses, prefixes) {
            (true, _) => Task::Parse(grammar.parser(options)?),
            (_, true) => Task::Prefix(grammar.prefix_scorer(options)?),
            _ => Task::Score(grammar.scorer(options)?),
        };
        let (Task::Score(Scorer(engine)) | Task::Prefix(PrefixScorer(engine)) | Task::Parse(Parser { engine, .. })) =
            &mut task;
        unknown.map_or(Ok(()), |token| engine.vocabulary.set_stand_in(token))?;
        Ok(task)
    }

    fn engine(&self) -> &Engine {
        let (Task::Score(Scorer(engine)) | Task::Prefix(PrefixScorer(engine)) | Task::Parse(Parser { engine, .. })) =
            self;
        engine
    }

    fn answer(&self, tokens: &[&str]) -> Result<Answer> {
        match self {
            Task::Score(scorer) => scorer.score(tokens).map(Answer::Score),
            Task::Prefix(scorer) => scorer.score(tokens).map(Answer::Prefixes),
            Task::Parse(parser) => parser.parse(tokens).map(Answer::Parse),
        }
    }

    pub fn run<'a>(
        &self,
        count: usize,
        records: impl Iterator<Item = Record<'a>>,
        report: &mut dyn FnMut(Report) -> Result<()>,
    ) -> Result<()> {
        let (engine, threads) = (self.engine(), rayon::current_num_threads());
        let (mut records, mut done, mut notes) = (records.peekable(), 0, 0);
        let share = memory::available() / threads as f64;
        engine.progress.begin(counted(count, "string"), count);
        loop {
            // A chart too large to share the memory with others runs alone.
            let bytes = |record: &Record| engine.bytes(record.tokens.len());
            let mut batch: Vec<_> = records.next().into_iter().collect();
            let (is_shared, mut cells) = (batch.iter().all(|record| bytes(record) <= share), 0.0);
            while is_shared
                && (batch.len() < 4 * threads || (cells < CELLS_IN_BATCH * threads as f64 && batch.len() < 4096))
            {
                let Some(record) = records.next_if(|record| bytes(record) <= share) else { break };
                cells += bytes(&record) / 8.0;
                batch.push(record);
            }
            let answers: Vec<_> = batch.par_iter().with_max_len(1).map(|record| self.answer(&record.tokens)).collect();
            engine.progress.go_on()?;
            done += batch.len();
            engine.progress.reach(done);
            let mut rows = Rows { task: self, answers: Vec::new(), rows: Vec::new() };
            for (record, answer) in batch.into_iter().zip(answers) {
                match answer {
                    Err(error) => {
                        report(Report::Refusal(Error::Refused(format!("string {}: {error}", shown(&record.id)))))?
                    }
                    Ok(answer) => {
                        if let Some(note) = self.remark(&record, &answer) {
                            notes += 1;
                            (notes <= NOTES_SHOWN).then(|| report(Report::Note(note))).transpose()?;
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

    fn remark(&self, record: &Record, answer: &Answer) -> Option<String> {
        let log_p = match answer {
            Answer::Score(log_p) | Answer::Parse(Parse { log_p, .. }) => *log_p,
            Answer::Prefixes(logs) => *logs.last()?,
        };
        let what = match self.engine().vocabulary.first_unknown(&record.tokens) {
            _ if log_p.is_finite() => return None,
            Some(token) => format!(
                "has the unknown token `{}`; {unknown} names a stand-in",
                shown(token),
                unknown = Setting::Unknown
            ),
            None if log_p < 0.0 => "is outside the language".into(),
            None if matches!(answer, Answer::Parse(_)) => {
                "has no best derivation: a cycle of weight above 1 makes it infinite".into()
            }
            None => "has infinite weight".into(),
        };
        Some(format!("string {} {what}", shown(&record.id)))
    }
}

struct Rows<'a> {
    task: &'a Task,
    answers: Vec<(Record<'a>, Answer)>,
    /// Each row's answer, and for prefixes its position.
    rows: Vec<(usize, usize)>,
}

impl<'a> Rows<'a> {
    fn push(&mut self, record: Record<'a>, answer: Answer) {
        let length = if matches!(answer, Answer::Prefixes(_)) { record.tokens.len() } else { 0 };
        self.rows.extend((length.min(1)..=length).map(|position| (self.answers.len(), position)));
        self.answers.push((record, answer));
    }
}

impl Table for Rows<'_> {
    fn columns(&self) -> Columns {
        match (self.task, self.task.engine().bit_score(&[""; 0], 0.0).is_some()) {
            (Task::Score(_), false) => &["id", "length", "log_p"],
            (Task::Score(_), true) => &["id", "length", "log_p", "bit_score"],
            (Task::Prefix(_), _) => &["id", "position", "token", "log_prefix", "surprisal_bits"],
            (Task::Parse(_), false) => &["id", "length", "log_p", "tree", "structure"],
            (Task::Parse(_), true) => &["id", "length", "log_p", "tree", "structure", "bit_score"],
        }
    }

    fn rows(&self) -> usize {
        self.rows.len()
    }

    fn row(&self, index: usize, row: &mut Row) {
        let (answer, position) = self.rows[index];
        let (Record { id, tokens, .. }, answer) = &self.answers[answer];
        let compiled = &self.task.engine().compiled;
        let log_p = match answer {
            Answer::Prefixes(logs) => {
                let before = position.checked_sub(1);
                let error = compiled.error(position, logs[position]);
                // A longer prefix never weighs more, but for rounding.
                let surprisal = before.map(|before| (logs[before] - logs[position]).clamp(0.0, f64::INFINITY) / LN_2);
                row.name(id).count(position).optional(before.map(|before| tokens[before]), Row::name);
                row.logarithm_within(logs[position], error);
                row.optional(surprisal, |row, bits| row.logarithm_within(bits, 2.0 * error / LN_2));
                return;
            }
            Answer::Score(log_p) | Answer::Parse(Parse { log_p, .. }) => *log_p,
        };
        let error = compiled.error(tokens.len(), log_p);
        row.name(id).count(tokens.len()).logarithm_within(log_p, error);
        if let Answer::Parse(Parse { tree, structure, .. }) = answer {
            row.optional(tree.as_deref(), Row::name).optional(structure.as_deref(), Row::word);
        }
        self.task.engine().bit_score(tokens, log_p).map(|bits| row.logarithm_within(bits, 2.0 * error / LN_2));
    }
}
