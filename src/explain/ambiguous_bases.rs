//! What the user is told where letters such as N, which stand for several bases, shape an answer.

use crate::chart::engine::Engine;
use crate::error::{counted, shown};
use crate::formats::strings::Record;

/// Gathers the strings of a run that are concerned, for one note of each kind.
#[derive(Default)]
pub(crate) struct AmbiguityNotes {
    paired: ConcernedStrings,
    scored: ConcernedStrings,
}

#[derive(Default)]
struct ConcernedStrings {
    first: Option<String>,
    others: usize,
}

impl ConcernedStrings {
    fn add(&mut self, record: &Record) {
        match self.first {
            None => self.first = Some(shown(&record.id).to_string()),
            Some(_) => self.others += 1,
        }
    }

    fn named(&self) -> Option<String> {
        let first = self.first.as_ref()?;
        Some(match self.others {
            0 => format!("string {first}"),
            others => format!("string {first} and {}", counted(others, "other")),
        })
    }
}

impl AmbiguityNotes {
    /// `structure` is the one that was predicted for the string.
    pub fn see(&mut self, engine: &Engine, record: &Record, structure: Option<&str>) {
        let is_ambiguous = |position: usize| engine.vocabulary.terminals(record.tokens[position], position).count() > 1;
        let mut marks = structure.unwrap_or_default().bytes().enumerate();
        if marks.any(|(position, mark)| mark != b'.' && is_ambiguous(position)) {
            self.paired.add(record);
        }
        if engine.has_bit_scores() && (0..record.tokens.len()).any(is_ambiguous) {
            self.scored.add(record);
        }
    }

    pub fn notes(&self) -> impl Iterator<Item = String> {
        let paired = self.paired.named().map(|strings| {
            format!(
                "ambiguous bases are paired in {strings}; they pair as the bases that suit, which the data may lack"
            )
        });
        let scored = self.scored.named().map(|strings| {
            format!("ambiguous bases make bit_score differ from Infernal's, which averages their scores, in {strings}")
        });
        paired.into_iter().chain(scored)
    }
}
