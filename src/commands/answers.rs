//! The answers for some strings, as rows.

use std::f64::consts::LN_2;

use super::task::{Answer, Question, Task};
use crate::chart::decode::next::END;
use crate::chart::engine::Engine;
use crate::formats::strings::Record;
use crate::number::Wide;
use crate::table::{Columns, ESTIMATE_DIGITS, Row, Table};

pub(crate) struct Answers<'a> {
    question: Question,
    engine: &'a Engine,
    answers: Vec<(Record<'a>, Answer<'a>)>,
    /// Each row's answer, and its place within that.
    rows: Vec<(usize, usize)>,
    /// By answer, the digits that its probabilities have.
    digits: Vec<usize>,
}

impl<'a> Answers<'a> {
    pub fn new(task: &'a Task) -> Answers<'a> {
        Answers {
            question: task.question,
            engine: task.engine(),
            answers: Vec::new(),
            rows: Vec::new(),
            digits: Vec::new(),
        }
    }

    /// Every string gets a row, if only of empty cells.
    pub fn push(&mut self, record: Record<'a>, answer: Answer<'a>) {
        let places = match &answer {
            Answer::Score(..) => 0..1,
            Answer::Prefixes(logs) => usize::from(logs.len() > 1)..logs.len(),
            Answer::Parses(parses) => 0..parses.len(),
            Answer::Posteriors(posteriors) => 0..posteriors.entries.len().max(1),
            Answer::Next(_, tokens) => 0..tokens.len().max(1),
        };
        self.rows.extend(places.map(|place| (self.answers.len(), place)));
        let error = match &answer {
            Answer::Posteriors(posteriors) => self.engine.compiled.error(record.tokens.len(), posteriors.log_p),
            // The sums for the next token are never logarithms, so their size adds no error.
            _ => self.engine.compiled.error(record.tokens.len() + 1, 0.0),
        };
        self.digits.push(digits_of_ratio(error));
        self.answers.push((record, answer));
    }

    fn bit_score(&self, tokens: &[&str], log_p: f64, error: f64, row: &mut Row) {
        self.engine.bit_score(tokens, log_p).map(|bits| row.logarithm_within(bits, 2.0 * error / LN_2));
    }
}

/// The digits of a ratio of two weights, whose logarithms have this error.
fn digits_of_ratio(error: f64) -> usize {
    Wide::from_f64(2.0 * error).known_digits(ESTIMATE_DIGITS).max(1)
}

impl Table for Answers<'_> {
    fn columns(&self) -> Columns {
        use crate::column::*;
        match (self.question, self.engine.has_bit_scores()) {
            (Question::Score | Question::Given, false) => &[ID, LENGTH, LOG_P],
            (Question::Score | Question::Given, true) => &[ID, LENGTH, LOG_P, BIT_SCORE],
            (Question::Prefixes { .. }, _) => &[ID, POSITION, TOKEN, LOG_PREFIX, SURPRISAL_BITS],
            (Question::Parse | Question::Mea { .. }, false) => &[ID, LENGTH, LOG_P, TREE, STRUCTURE],
            (Question::Parse | Question::Mea { .. }, true) => &[ID, LENGTH, LOG_P, TREE, STRUCTURE, BIT_SCORE],
            (Question::Ranked { .. }, false) => &[ID, LENGTH, LOG_P, TREE, STRUCTURE, RANK],
            (Question::Ranked { .. }, true) => &[ID, LENGTH, LOG_P, TREE, STRUCTURE, BIT_SCORE, RANK],
            (Question::Posteriors { .. }, _) => &[ID, I, J, LABEL, PROBABILITY],
            (Question::Next { .. }, _) => &[ID, TOKEN, PROBABILITY],
        }
    }

    fn rows(&self) -> usize {
        self.rows.len()
    }

    fn row(&self, index: usize, row: &mut Row) {
        let (answer, place) = self.rows[index];
        let digits = self.digits[answer];
        let ((Record { id, tokens, .. }, answer), compiled) = (&self.answers[answer], &self.engine.compiled);
        row.name(id);
        match answer {
            &Answer::Score(log_p, error) => {
                row.count(tokens.len()).logarithm_within(log_p, error);
                self.bit_score(tokens, log_p, error, row);
            }
            Answer::Prefixes(logs) => {
                let (before, error) = (place.checked_sub(1), compiled.error(place, logs[place]));
                // A longer prefix never weighs more, but for rounding.
                let surprisal = before.map(|before| (logs[before] - logs[place]).clamp(0.0, f64::INFINITY) / LN_2);
                row.count(place).optional(before.map(|before| *tokens.get(before).unwrap_or(&END)), Row::name);
                row.logarithm_within(logs[place], error);
                row.optional(surprisal, |row, bits| row.logarithm_within(bits, 2.0 * error / LN_2));
            }
            Answer::Parses(parses) => {
                let parse = &parses[place];
                let error = compiled.error(tokens.len() + 2 * parse.detours, parse.log_p);
                row.count(tokens.len()).logarithm_within(parse.log_p, error);
                row.optional(parse.tree.as_deref(), Row::name).optional(parse.structure.as_deref(), Row::word);
                self.bit_score(tokens, parse.log_p, error, row);
                if matches!(self.question, Question::Ranked { .. }) {
                    row.count(place + 1);
                }
            }
            Answer::Posteriors(posteriors) => {
                let entry = posteriors.entries.get(place);
                row.optional(entry.map(|entry| entry.first + 1), Row::count);
                row.optional(entry.map(|entry| entry.last + 1), Row::count);
                row.optional(entry.and_then(|entry| entry.label), Row::name);
                row.optional(entry, |row, entry| row.estimate_to(Wide::from_f64(entry.probability), digits));
            }
            Answer::Next(_, next) => {
                let entry = next.get(place);
                row.optional(entry.map(|entry| &*entry.0), Row::name);
                row.optional(entry, |row, entry| row.estimate_to(entry.1, digits));
            }
        }
    }
}
