//! Counts and names the examples that a grammar cannot learn from.

use super::data::{Data, at_lines};
use crate::error::{Error, Result, counted};
use crate::formats::strings::Record;
use crate::remedy::Setting;

/// So many get a note with the cause, and so many more their line.
const MOST_EXPLAINED: usize = 10;
const MOST_LINES: usize = 500;

#[derive(Default)]
pub(super) struct LeftOut {
    pub count: usize,
    explained: Vec<String>,
    lines: Vec<String>,
}

impl LeftOut {
    /// `obstacle` ends a sentence about an example of weight 0.
    pub fn add(&mut self, data: &Data, record: &Record, log_p: f64, obstacle: impl FnOnce() -> String) {
        self.count += 1;
        if self.explained.len() < MOST_EXPLAINED {
            let infinite = || format!("has infinite weight; {} rescales the weights first", Setting::Normalize.on());
            self.explained.push(format!(
                "{} {}",
                data.place(record),
                if log_p > 0.0 { infinite() } else { obstacle() }
            ));
        } else if self.lines.len() < MOST_LINES {
            self.lines.extend(data.line(record).map(|line| line.to_string()));
        }
    }

    /// The notes, or the error if no example is left.
    pub fn into_notes(self, data: &Data) -> Result<Vec<String>> {
        let LeftOut { count, explained, lines } = self;
        let (total, others) = (data.census.total(), count - explained.len());
        let mut notes = explained;
        notes.extend((others > 0).then(|| format!("the others are at {}", at_lines(&lines, others))));
        if count == total {
            let what = format!("left out {count} of {}", counted(total, "example"));
            return Err(Error::NoAnswer(format!(
                "{what}, so there is nothing to learn from:\n  {}",
                notes.join("\n  ")
            )));
        }
        let summary = format!("left out {count} of {}, which the grammar cannot derive", counted(total, "example"));
        Ok((count > 0).then_some(summary).into_iter().chain(notes).collect())
    }
}
