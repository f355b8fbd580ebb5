//! Compares a grammar's parses with trusted trees or structures.

mod brackets;
mod counts;
mod options;
mod predicted;

use brackets::{Constituents, Convention};
pub use counts::{Evaluation, StringEvaluation};
pub use options::EvaluateOptions;
pub(crate) use predicted::NO_TREE;

use super::dataset::{Dataset, Selection, Supervision};
use crate::chart::batches::{BYTES_IN_BATCH, in_batches};
use crate::chart::{Engines, Parse};
use crate::data::Corpus;
use crate::error::{Error, Result, counted};
use crate::explain::parsing::Decoder;
use crate::explain::strings::{StringNotes, Told, note_on_pruning, refusal};
use crate::formats::ReadOptions;
use crate::formats::strings::{Annotation, Record, Structure};
use crate::formats::trees::{TreeEvent, Trees};
use crate::grammar::Grammar;
use crate::options::Options;

impl Grammar {
    /// Parses the strings of a corpus, and compares with its trees or structures.
    ///
    /// By default, trees are compared by their labelled brackets, without function tags, the root and the tags of words.
    /// A base pair is correct if both of its bases are.
    ///
    /// ```
    /// use scfgkit::{EvaluateOptions, Grammar, Options};
    ///
    /// let grammar: Grammar = "%alphabet rna\nS -> ('g' S 'c') [0.5] | 'a' S [0.3] | [0.2]".parse()?;
    /// let found = grammar.evaluate(&">hairpin\nGGAAACC\n(.....)".parse()?, &EvaluateOptions::new(), &Options::new())?;
    /// assert_eq!((found.recall(), found.precision()), (Some(1.0), Some(0.5)));
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn evaluate(&self, corpus: &Corpus, how: &EvaluateOptions, options: &Options) -> Result<Evaluation> {
        self.evaluate_on(&Engines::default(), corpus, how, options)
    }

    /// The same, with the charts that have been compiled for the grammar before.
    pub(crate) fn evaluate_on(
        &self,
        engines: &Engines,
        corpus: &Corpus,
        how: &EvaluateOptions,
        options: &Options,
    ) -> Result<Evaluation> {
        if how.gamma.is_some() && !how.mea {
            return Err(Error::Refused("gamma needs mea".into()));
        }
        let progress = options.settings()?.progress;
        let selection = Selection {
            supervision: Supervision::Required,
            max_length: how.max_length.unwrap_or(usize::MAX),
            min_loop: 0,
            has_stand_in: how.unknown.is_some(),
        };
        let clue_reading = how.evidence.load(self, ReadOptions::new().max_input)?;
        let data = Dataset::new(self, corpus, selection, clue_reading, &progress)?;
        how.require_fit(&data)?;
        if how.mea && self.is_rna() && data.census.trees > 0 {
            let cause = "for RNA, maximum expected accuracy gives structures, and the data has trees";
            return Err(Error::Refused(cause.into()));
        }
        let decoder = Decoder::new(how.mea, how.gamma, |purpose| {
            let engine = engines.get(self, purpose, options)?.reading_unknown_as(how.unknown.as_deref())?;
            Ok(if how.prune { engine.pruned() } else { engine })
        })?;
        let (decoder, mut evaluation) = (decoder.treebank_labels(), Evaluation::default());
        let labels = decoder.engine().labels.of_treebank();
        let root = labels.place(self.start).map_or(self.start(), |place| &labels.names[place]);
        evaluation.notes = data.notes();
        evaluation.notes.extend(how.prune.then(|| note_on_pruning(self.is_rna()).into()));
        progress.begin(counted(data.census.total(), "string"), data.census.total());
        let (records, mut notes) = (data.records().map(|(_, record)| record), StringNotes::default());
        let bytes = |record: &Record| decoder.bytes(record.tokens.len());
        for (record, parse) in in_batches(records, BYTES_IN_BATCH, bytes, |record| decoder.parses(record, 1)).flatten()
        {
            progress.go_on()?;
            let parse =
                parse.map_err(|error| refusal(&record, &error, (!how.prune).then(|| bytes(&record))))?.remove(0);
            let fault = |told| decoder.fault(self, &record, &parse, (told == Told::WithHints).then_some(options));
            evaluation.notes.extend(notes.on(&record, fault));
            evaluation.add(&record, compare(&record, &parse, [self.start(), root], how.convention()), how.by_string);
            progress.reach(evaluation.strings);
        }
        evaluation.notes.extend(notes.on_the_rest());
        Ok(evaluation)
    }
}

/// The counts of one string. `start` is the start symbol's name, and its label in the treebank.
fn compare(record: &Record, parse: &Parse, start: [&str; 2], convention: Convention) -> Evaluation {
    match &record.annotation {
        Some(Annotation::Structure(trusted)) => {
            let read = |marks| Structure::read(&[marks], record.tokens.iter().map(|_| false)).ok();
            let predicted = parse.structure.as_deref().and_then(read);
            Evaluation::of_items(trusted.pairs.clone(), predicted.map(|structure| structure.pairs))
        }
        Some(Annotation::Tree(trusted)) => {
            let ([name, root], mut events) = (start, trusted.events.clone());
            // A tree without a root was given the start symbol, which may have a substate.
            if let Some(TreeEvent::Open { label, .. }) = events.first_mut()
                && *label == name
            {
                *label = root;
            }
            let predicted = parse.tree.as_ref().and_then(|text| Trees::new(text, 1).next()?.ok());
            let predicted = predicted.map(|tree| Constituents::new(&tree.events, root));
            Evaluation::of_trees(&Constituents::new(&events, root), predicted.as_ref(), convention)
        }
        None => Evaluation::default(),
    }
}
