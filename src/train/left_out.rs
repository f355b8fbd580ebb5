//! Counts and names the examples that a grammar cannot learn from.

use super::dataset::{Dataset, at_lines};
use crate::chart::Counter;
use crate::data::Example;
use crate::error::{Error, Result, counted};
use crate::explain::obstacles;
use crate::remedy::Setting;

/// So many get a note with the cause, and so many more their line.
const MOST_EXPLAINED: usize = 10;
const MOST_LINES: usize = 500;

#[derive(Default)]
pub(super) struct LeftOut {
    pub count: usize,
    /// The first ones: each one's place among the examples, and the logarithm of its weight.
    first: Vec<(usize, f64)>,
}

impl LeftOut {
    pub fn add(&mut self, place: usize, log_p: f64) {
        self.count += 1;
        if self.first.len() < MOST_EXPLAINED + MOST_LINES {
            self.first.push((place, log_p));
        }
    }

    /// The notes, or the error if no example is left. `counter` is the one that left them out.
    pub fn notes(&self, data: &Dataset, counter: &Counter) -> Result<Vec<String>> {
        let (mut notes, mut lines) = (Vec::new(), Vec::new());
        let mut records = data.records().enumerate();
        for &(place, log_p) in &self.first {
            let Some((_, (file, record))) = records.find(|(other, _)| *other == place) else { break };
            if notes.len() == MOST_EXPLAINED {
                let line = file.line(&record).unwrap_or_default();
                lines.push(if data.has_several_files() {
                    format!("{line} of {}", file.name())
                } else {
                    line.to_string()
                });
            } else if log_p > 0.0 {
                let remedy = Setting::Normalize.on();
                notes.push(format!("{} has infinite weight; {remedy} rescales the weights first", file.place(&record)));
            } else {
                let example = Example::of_record(&record);
                let cause = obstacles::describe(&counter.obstacle(&example), &example, counter.grammar);
                notes.push(format!("{} {cause}", file.place(&record)));
            }
        }
        let others = self.count - notes.len();
        notes.extend((others > 0).then(|| format!("the others are at {}", at_lines(&lines, others))));
        let what = format!("left out {} of {}", self.count, counted(data.census.total(), "example"));
        if self.count == data.census.total() {
            let causes = notes.join("\n  ");
            return Err(Error::NoAnswer(format!("{what}, so there is nothing to learn from:\n  {causes}")));
        }
        let summary = (self.count > 0).then(|| format!("{what}, which the grammar cannot derive"));
        Ok(summary.into_iter().chain(notes).collect())
    }
}
