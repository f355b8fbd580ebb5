//! Compares another program's trees or structures with trusted ones, record by record.

use super::brackets::Constituents;
use super::counts::Evaluation;
use super::options::EvaluateOptions;
use crate::data::Corpus;
use crate::error::{Diagnostic, Error, Result, counted, shown};
use crate::formats::strings::{Annotation, Record};
use crate::formats::trees::spellings;
use crate::options::Options;
use crate::train::dataset::{DataFile, Dataset, Selection, Supervision};

/// What parsers print in place of a tree.
pub(crate) const NO_TREE: &str = "(())";

impl Evaluation {
    /// Compares predictions with the trusted trees or structures of the same strings, in the same order. It needs no
    /// grammar, and counts as [`Grammar::evaluate`](crate::Grammar::evaluate) does. `(())` stands for a missing tree.
    ///
    /// ```
    /// use scfgkit::{EvaluateOptions, Evaluation, Options};
    ///
    /// let (predicted, trusted) = (">x\nGGAAACC\n(.....)".parse()?, ">x\nGGAAACC\n((...))".parse()?);
    /// let found = Evaluation::of_predicted(&predicted, &trusted, &EvaluateOptions::new(), &Options::new())?;
    /// assert_eq!((found.recall(), found.precision()), (Some(0.5), Some(1.0)));
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn of_predicted(
        predicted: &Corpus,
        trusted: &Corpus,
        how: &EvaluateOptions,
        options: &Options,
    ) -> Result<Evaluation> {
        if how.mea || how.prune || how.unknown.is_some() || how.evidence.is_given() {
            return Err(Error::Refused("mea, prune, unknown and evidence need a grammar, and not predictions".into()));
        }
        let progress = options.settings()?.progress;
        let read = |corpus, supervision| {
            let all = Selection { supervision, max_length: usize::MAX, min_loop: 0, has_stand_in: false };
            Dataset::without_grammar(corpus, all, &progress)
        };
        let (predicted, trusted) = (read(predicted, Supervision::Optional)?, read(trusted, Supervision::Required)?);
        how.require_fit(&trusted)?;
        let mut evaluation = Evaluation::default();
        evaluation.notes.extend([&predicted, &trusted].into_iter().flat_map(Dataset::notes_with_names));
        let (mut predictions, mut too_long, mut respelled) = (predicted.records(), 0, Respelled::default());
        let unmatched = |(file, record): (&DataFile, Record), lacking: &str| {
            let (found, wanted) = (counted(predicted.census.total(), "prediction"), trusted.census.total());
            let message = format!("this record has no {lacking}: there are {found} for {wanted} trusted");
            Diagnostic::new(file.name(), file.line(&record), message).with_hint(format!(
                "each string needs one prediction, in the same order; {NO_TREE} stands for a missing tree"
            ))
        };
        for (trusted_file, record) in trusted.records() {
            progress.go_on()?;
            let Some((file, prediction)) = predictions.next() else {
                return Err(unmatched((trusted_file, record), "prediction").into());
            };
            let counts = compare(&record, &prediction, how).map_err(|fault| {
                let message = format!("{fault}, at {}", trusted_file.place(&record));
                Diagnostic::new(file.name(), file.line(&prediction), message)
            })?;
            if how.max_length.is_some_and(|longest| record.tokens.len() > longest) {
                too_long += 1;
                continue;
            } else if counts.unparsed == 0 {
                respelled.see(&record, &prediction, || file.place(&prediction));
            }
            evaluation.add(&record, counts, how.by_string);
        }
        if let Some(surplus) = predictions.next() {
            return Err(unmatched(surplus, "trusted partner").into());
        } else if evaluation.strings == 0 {
            return Err(Error::NoAnswer("there are no examples that are short enough".into()));
        }
        let skipped = |longest| format!("skipped {} longer than {longest}", counted(too_long, "string"));
        evaluation.notes.extend(how.max_length.filter(|_| too_long > 0).map(skipped));
        evaluation.notes.extend(respelled.note());
        Ok(evaluation)
    }
}

/// The counts of one string, or why the two records cannot be of the same string.
fn compare(trusted: &Record, predicted: &Record, how: &EvaluateOptions) -> Result<Evaluation, String> {
    let (found, wanted) = (predicted.tokens.len(), trusted.tokens.len());
    let constituents = |events| Constituents::new(events, Dataset::ROOT);
    let is_missing = predicted.annotation.as_ref().map_or(predicted.tokens == [NO_TREE], |_| found == 0 && wanted > 0);
    match (&trusted.annotation, &predicted.annotation) {
        (Some(Annotation::Tree(tree)), _) if is_missing => {
            Ok(Evaluation::of_trees(&constituents(&tree.events), None, how.convention()))
        }
        (Some(Annotation::Tree(tree)), Some(Annotation::Tree(other))) if found == wanted => {
            Ok(Evaluation::of_trees(&constituents(&tree.events), Some(&constituents(&other.events)), how.convention()))
        }
        (Some(Annotation::Structure(structure)), Some(Annotation::Structure(other))) if found == wanted => {
            Ok(Evaluation::of_items(structure.pairs.clone(), Some(other.pairs.clone())))
        }
        (Some(Annotation::Tree(_)), None | Some(Annotation::Structure(_))) => {
            Err("this is no tree, and the trusted record is one".into())
        }
        (Some(Annotation::Structure(_)), None | Some(Annotation::Tree(_))) => {
            Err("this has no structure, and the trusted record has one".into())
        }
        _ => Err(format!("this prediction has {}, and the trusted record has {wanted}", counted(found, "token"))),
    }
}

/// The predictions whose tokens are not the trusted ones. Parsers may respell words, so that is no error.
#[derive(Default)]
struct Respelled {
    first: Option<String>,
    strings: usize,
}

impl Respelled {
    fn see(&mut self, trusted: &Record, predicted: &Record, place: impl FnOnce() -> String) {
        let base = |token: &str| token.to_ascii_uppercase().replace('T', "U");
        let is_same = |one: &str, other: &str| match trusted.annotation {
            _ if one == other => true,
            Some(Annotation::Structure(_)) => base(one) == base(other),
            _ => spellings(one)[0] == spellings(other)[0],
        };
        let mut both = predicted.tokens.iter().zip(&trusted.tokens);
        if let Some((found, wanted)) = both.find(|(found, wanted)| !is_same(found, wanted)) {
            self.strings += 1;
            self.first.get_or_insert_with(|| format!("{} has `{}` for `{}`", place(), shown(found), shown(wanted)));
        }
    }

    fn note(self) -> Option<String> {
        let strings = counted(self.strings, "prediction");
        Some(format!("the tokens of {strings} differ from the trusted ones: {}; is the order the same?", self.first?))
    }
}
