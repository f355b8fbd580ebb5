//! Compares a grammar's parses with trusted trees or structures.

use super::brackets::Spelling;
use super::dataset::{Dataset, Selection, Supervision};
use crate::chart::batches::{BYTES_IN_BATCH, in_batches};
use crate::chart::{Engines, Parse};
use crate::data::Corpus;
use crate::error::{Error, Result, counted};
use crate::explain::parsing::Decoder;
use crate::explain::strings::{NOTE_ON_PRUNING, StringNotes, Told, refusal};
use crate::formats::strings::{Annotation, Record, Structure};
use crate::formats::trees::Trees;
use crate::grammar::Grammar;
use crate::options::Options;

/// How [`Grammar::evaluate`] parses. By default it takes each string's best derivation.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub struct EvaluateOptions {
    // Each field is also a flag of the command, and its comment is the help.
    /// Compare the structures or trees of maximum expected accuracy, and not the best derivations
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) mea: bool,
    /// With --mea, a larger G predicts more pairs or spans [default: 4 for RNA, else 2]
    #[cfg_attr(feature = "cli", arg(long, value_name = "G", requires = "mea", allow_negative_numbers = true))]
    pub(crate) gamma: Option<f64>,
    /// Skip the strings that are longer
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub(crate) max_length: Option<usize>,
    /// The terminal that stands in for tokens outside the grammar
    #[cfg_attr(feature = "cli", arg(long, value_name = "TOKEN", allow_hyphen_values = true))]
    pub(crate) unknown: Option<String>,
    /// Skip unlikely cells, for long sequences and large models
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) prune: bool,
}

impl EvaluateOptions {
    /// The defaults.
    pub fn new() -> EvaluateOptions {
        EvaluateOptions::default()
    }

    /// Takes what has the maximum expected accuracy, as [`Scorer::mea`](crate::Scorer::mea) does with this γ.
    pub fn mea(self, gamma: Option<f64>) -> EvaluateOptions {
        EvaluateOptions { mea: true, gamma, ..self }
    }

    /// Skips the strings that are longer.
    pub fn max_length(self, tokens: usize) -> EvaluateOptions {
        EvaluateOptions { max_length: Some(tokens), ..self }
    }

    /// Reads every token that is no terminal as this terminal.
    pub fn unknown(self, token: &str) -> EvaluateOptions {
        EvaluateOptions { unknown: Some(token.into()), ..self }
    }

    /// Skips the unlikely cells of each chart.
    pub fn prune(self, prune: bool) -> EvaluateOptions {
        EvaluateOptions { prune, ..self }
    }
}

/// Counts of labelled brackets or of base pairs, pooled over all strings.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Evaluation {
    /// How many strings were compared.
    pub strings: usize,
    /// Those of them that got no parse, and so predict nothing.
    pub unparsed: usize,
    /// What is both trusted and predicted.
    pub correct: usize,
    /// What the data has.
    pub trusted: usize,
    /// What the parses have.
    pub predicted: usize,
    /// What the user should know, such as which strings got no parse.
    pub notes: Vec<String>,
}

impl Grammar {
    /// Parses the strings of a corpus, and compares with its trees or structures.
    ///
    /// Trees are compared by their labelled brackets, without function tags, the root and the tags of words.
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
        let data = Dataset::new(self, corpus, selection, &progress)?;
        if how.mea && self.is_rna() && data.census.trees > 0 {
            let cause = "for RNA, maximum expected accuracy gives structures, and the data has trees";
            return Err(Error::Refused(cause.into()));
        }
        let decoder = Decoder::new(how.mea, how.gamma, |purpose| {
            let engine = engines.get(self, purpose, options)?.reading_unknown_as(how.unknown.as_deref())?;
            Ok(if how.prune { engine.pruned() } else { engine })
        })?;
        let mut evaluation = Evaluation { notes: data.notes(), ..Evaluation::default() };
        evaluation.notes.extend(how.prune.then(|| NOTE_ON_PRUNING.into()));
        progress.begin(counted(data.census.total(), "string"), data.census.total());
        let (records, mut notes) = (data.records().map(|(_, record)| record), StringNotes::default());
        let bytes = |record: &Record| decoder.bytes(record.tokens.len());
        for (record, parse) in
            in_batches(records, BYTES_IN_BATCH, bytes, |record| decoder.parse(&record.tokens)).flatten()
        {
            progress.go_on()?;
            let parse = parse.map_err(|error| refusal(&record, &error, (!how.prune).then(|| bytes(&record))))?;
            let fault =
                |told| decoder.fault(self, &record.tokens, &parse, (told == Told::WithHints).then_some(options));
            evaluation.notes.extend(notes.on(&record, fault));
            evaluation.add(self, &record, &parse);
            progress.reach(evaluation.strings);
        }
        evaluation.notes.extend(notes.on_the_rest());
        Ok(evaluation)
    }
}

impl Evaluation {
    /// The share of what is trusted that was predicted, unless nothing is trusted. For RNA, the sensitivity.
    pub fn recall(&self) -> Option<f64> {
        ratio(self.correct, self.trusted)
    }

    /// The share of what was predicted that is trusted, unless nothing was predicted. For RNA, the PPV.
    pub fn precision(&self) -> Option<f64> {
        ratio(self.correct, self.predicted)
    }

    /// The harmonic mean of the two.
    pub fn f(&self) -> Option<f64> {
        ratio(2 * self.correct, self.trusted + self.predicted)
    }

    fn add(&mut self, grammar: &Grammar, record: &Record, parse: &Parse) {
        self.strings += 1;
        self.unparsed += usize::from(!parse.log_p.is_finite());
        match &record.annotation {
            Some(Annotation::Structure(trusted)) => {
                let read = |marks| Structure::read(&[marks], record.tokens.iter().map(|_| false)).ok();
                let predicted = parse.structure.as_deref().and_then(read);
                self.compare(trusted.pairs.clone(), predicted.map_or(Vec::new(), |structure| structure.pairs));
            }
            Some(Annotation::Tree(trusted)) => {
                let predicted = parse.tree.iter().flat_map(|text| Trees::new(text, 1).flatten());
                let predicted =
                    predicted.flat_map(|tree| Spelling::of(grammar).brackets(&tree.events, grammar.start()));
                self.compare(Spelling::Treebank.brackets(&trusted.events, grammar.start()), predicted.collect());
            }
            None => {}
        }
    }

    /// What occurs twice on both sides is correct twice.
    fn compare<T: Ord>(&mut self, mut trusted: Vec<T>, mut predicted: Vec<T>) {
        self.trusted += trusted.len();
        self.predicted += predicted.len();
        trusted.sort_unstable();
        predicted.sort_unstable();
        let mut unmatched = trusted.into_iter().peekable();
        for item in predicted {
            while unmatched.next_if(|other| *other < item).is_some() {}
            self.correct += usize::from(unmatched.next_if_eq(&item).is_some());
        }
    }
}

fn ratio(part: usize, whole: usize) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}
