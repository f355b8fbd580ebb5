//! What the user is told about a string that has no finite weight, or no answer at all.

use super::other_start::other_start;
use crate::chart::engine::Engine;
use crate::data::vocabulary::Vocabulary;
use crate::error::{Error, counted, printable, shown};
use crate::formats::strings::{Clues, Record};
use crate::grammar::Grammar;
use crate::memory;
use crate::options::Options;
use crate::remedy::Setting;

const MOST_NOTES: usize = 20;

pub(crate) fn note_on_pruning(is_rna: bool) -> &'static str {
    match is_rna {
        true => "unlikely cells are skipped and distant pairs are dropped, so weights are lower bounds",
        false => "unlikely cells are skipped, so weights are lower bounds",
    }
}

/// What was asked of a string.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Asked {
    Weight,
    BestDerivation,
    Posteriors,
    NextToken,
}

/// Why a string's logarithm is not finite, as the end of a sentence about it.
pub(crate) fn fault(grammar: &Grammar, engine: &Engine, tokens: &[&str], asked: Asked, log_p: f64) -> Option<String> {
    fault_of_weight(grammar, &engine.vocabulary, tokens, asked, log_p)
}

/// The same, for a chart that needs no engine.
pub(crate) fn fault_of_weight(
    grammar: &Grammar,
    vocabulary: &Vocabulary,
    tokens: &[&str],
    asked: Asked,
    log_p: f64,
) -> Option<String> {
    if log_p.is_finite() {
        return None;
    }
    Some(match (vocabulary.first_unknown(tokens), asked, log_p > 0.0) {
        (Some(token), ..) => format!("has the unknown token `{}`; {} names a stand-in", shown(token), Setting::Unknown),
        (_, Asked::BestDerivation, true) => {
            "has no best derivation: a cycle of weight above 1 makes it infinite".into()
        }
        (_, Asked::Posteriors, true) => "has infinite weight, and so no posteriors".into(),
        (.., true) => "has infinite weight".into(),
        (_, Asked::NextToken, false) => "begins no string of the language".into(),
        (.., false) => format!("is outside the language of {}", shown(grammar.start())),
    })
}

/// The same for a record, whose clues may be the cause.
pub(crate) fn fault_of_record(
    grammar: &Grammar,
    engine: &Engine,
    record: &Record,
    asked: Asked,
    log_p: f64,
) -> Option<String> {
    // The consensus of an alignment has gaps, and no other unknown token.
    let tokens = if record.clues.rows.is_some() { &[] } else { &record.tokens[..] };
    let plain = fault(grammar, engine, tokens, asked, log_p)?;
    let has_other_cause = log_p > 0.0 || engine.vocabulary.first_unknown(tokens).is_some();
    Some(unmet_clues(&record.clues).filter(|_| !has_other_cause).unwrap_or(plain))
}

/// For a string of weight 0, the clues that it may owe that to, as the end of a sentence about it.
pub(crate) fn unmet_clues(clues: &Clues) -> Option<String> {
    let constraint = clues.constraint.as_ref().map(|constraint| match &constraint.place {
        Some((file, line)) => format!("obeys its constraint at {}:{line}", printable(file)),
        None => "obeys its constraint".into(),
    });
    let span = clues.max_span.map(|span| format!("keeps its pairs within {}", counted(span, "base")));
    let demands: Vec<_> = constraint.into_iter().chain(span).collect();
    (!demands.is_empty()).then(|| format!("has no derivation that {}", demands.join(" and ")))
}

/// For a string outside the language, the start symbol that would give it a parse, as the end of a note.
pub(crate) fn hint_at_start(grammar: &Grammar, engine: &Engine, tokens: &[&str], options: &Options) -> Option<String> {
    // Most states of an RNA model derive any short sequence.
    if grammar.is_rna() || engine.vocabulary.first_unknown(tokens).is_some() {
        return None;
    }
    let other = other_start(grammar, tokens, options)?;
    Some(format!("; {} derives it, so try {}", shown(other), Setting::Start.text(other)))
}

/// An error as it concerns one string. `prunable_bytes` is the size of its chart, if pruning could lessen that.
pub(crate) fn refusal(record: &Record, error: &Error, prunable_bytes: Option<f64>) -> Error {
    let would_help =
        prunable_bytes.is_some_and(|bytes| bytes > memory::available()) && matches!(error, Error::Refused(_));
    let way_out = if would_help { format!("; {} skips unlikely cells", Setting::Prune.on()) } else { String::new() };
    Error::Refused(format!("string {}: {error}{way_out}", shown(&record.id)))
}

/// How much is told of a string's fault, and so how much work its description is worth.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Told {
    /// The first note, which also has hints.
    WithHints,
    Plainly,
    OnlyCounted,
}

/// Gives the first strings with a fault a note each, and counts the others.
#[derive(Default)]
pub(crate) struct StringNotes {
    faults: usize,
}

impl StringNotes {
    pub fn on(&mut self, record: &Record, fault: impl FnOnce(Told) -> Option<String>) -> Option<String> {
        let fault = fault(match self.faults {
            0 => Told::WithHints,
            1..MOST_NOTES => Told::Plainly,
            _ => Told::OnlyCounted,
        })?;
        self.faults += 1;
        (self.faults <= MOST_NOTES).then(|| format!("string {} {fault}", shown(&record.id)))
    }

    pub fn on_the_rest(&self) -> Option<String> {
        let rest = Some(self.faults.saturating_sub(MOST_NOTES)).filter(|&rest| rest > 0)?;
        Some(format!("and {} without a finite logarithm", counted(rest, "more string")))
    }
}
