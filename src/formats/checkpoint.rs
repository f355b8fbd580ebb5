//! The last line of a stopped training's grammar. It keeps what our notation has no place for, so that the training
//! can go on with the same model. It is a comment, and so other programs read the file as a plain grammar.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::grammar::{Grammar, Parameters, StoredParameters};

/// JSON follows it.
const MARK: &str = "# scfgkit checkpoint 1: ";

/// The checkpoint is found even if the user has added so many lines after it.
const LINES_SEARCHED: usize = 1000;

/// Fields are only ever added.
#[derive(Serialize, Deserialize)]
struct Checkpoint {
    parameters: Option<StoredParameters>,
    /// Each generated nonterminal with the label that trees give it, if any.
    labels: BTreeMap<String, Option<String>>,
}

/// The line for a grammar, unless our notation holds all of it.
pub(crate) fn line(grammar: &Grammar) -> Option<String> {
    let generated = grammar.about.generated.iter().filter(|_| grammar.about.annotation.is_none());
    let checkpoint = Checkpoint {
        parameters: grammar.about.parameters.as_ref().map(Parameters::stored),
        labels: generated.map(|(name, label)| (name.clone(), label.clone())).collect(),
    };
    let json = || serde_json::to_string(&checkpoint).expect("all keys are strings");
    (checkpoint.parameters.is_some() || !checkpoint.labels.is_empty()).then(|| format!("{MARK}{}\n", json()))
}

/// Gives a grammar what the checkpoint in its text keeps, or a note if that is not for these rules.
pub(super) fn restore(grammar: &mut Grammar, text: &str) {
    let mut last_lines = text.lines().rev().take(LINES_SEARCHED);
    let Some(json) = last_lines.find_map(|line| line.strip_prefix(MARK)) else { return };
    let restored = serde_json::from_str(json).ok().and_then(|Checkpoint { parameters, labels }| {
        let Some(stored) = parameters else { return Some((None, labels)) };
        let parameters = Parameters::from_stored(stored, grammar.rule_count())?;
        parameters.agree_with(&grammar.weights).then_some((Some(parameters), labels))
    });
    match restored {
        Some((parameters, labels)) => {
            grammar.about.parameters = parameters;
            grammar.about.generated.extend(labels);
        }
        None => {
            let note = "the checkpoint line is damaged or is for other rules, so the rules share no tables";
            grammar.about.notes.push(note.into());
        }
    }
}
