//! A refusal may offer an option as a way out. Each is tried first, and stays only if it reads the file.

use super::ReadOptions;
use crate::error::Error;
use crate::number::Scale;
use crate::remedy::{Choice, Message, Remedy, Setting};

/// Drops each clause of a hint that offers options with which `reads` fails.
pub(super) fn tried(mut error: Error, options: &ReadOptions, reads: impl Fn(&ReadOptions) -> bool) -> Error {
    let Error::Input(faults) = &mut error else { return error };
    let mut outcomes: Vec<(Remedy, bool)> = Vec::new();
    let mut works = |remedy: &Remedy| {
        let known = outcomes.iter().find(|(tried, _)| tried == remedy).map(|outcome| outcome.1);
        let works = known.unwrap_or_else(|| with_remedy(options, remedy).is_none_or(|changed| reads(&changed)));
        outcomes.extend(known.is_none().then(|| (remedy.clone(), works)));
        works
    };
    for fault in faults {
        let clauses = fault.hint.iter().flat_map(|hint| Message::read(hint).clauses());
        let kept = clauses.filter(|clause| clause.remedies().all(&mut works));
        let kept: Vec<_> = kept.map(|clause| clause.spelled(Remedy::to_string)).collect();
        fault.hint = (!kept.is_empty()).then(|| kept.join("; "));
    }
    error
}

/// The options of a user who follows the remedy, if it says what to give.
fn with_remedy(options: &ReadOptions, remedy: &Remedy) -> Option<ReadOptions> {
    let Some((setting, Choice::Text(value))) = &remedy.setting else { return None };
    let options = ReadOptions { is_trial: true, ..options.clone() };
    match setting {
        Setting::Format => Some(options.format(value)),
        Setting::Like => Some(options.like(value)),
        Setting::With => Some(options.with(value)),
        Setting::Weights => Scale::NAMES.iter().find(|scale| scale.0 == value).map(|scale| options.weights(scale.1)),
        _ => None,
    }
}
