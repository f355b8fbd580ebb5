//! Training, induction and evaluation: what Python passes becomes a corpus.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::data::{Corpus, Example};
use crate::error::{Diagnostic, Error, Result};
use crate::formats::strings::{self, Annotation, Words};
use crate::formats::{ReadOptions, Source};
use crate::grammar::Grammar;
use crate::options::Options;
use crate::progress::Progress;
use crate::train::{EvaluateOptions, InduceOptions, TrainOptions};

#[derive(FromPyObject)]
pub(super) enum Item {
    /// Read as a file would be.
    Text(String),
    #[pyo3(from_item_all)]
    Structure {
        sequence: String,
        structure: String,
    },
    Tokens(Vec<String>),
}

#[derive(FromPyObject)]
pub(super) enum Data {
    Items(Vec<Item>),
    File(PathBuf),
}

/// The flags of `scfg train`, from a dictionary.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(super) struct Training {
    iterations: usize,
    min_gain: f64,
    pseudocount: f64,
    strings_only: bool,
    min_loop: Option<usize>,
    noise: Option<f64>,
    seed: u64,
    max_length: Option<usize>,
    unknown: Option<String>,
    prune: bool,
}

/// The flags of `scfg evaluate`, from a dictionary.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(super) struct Evaluating {
    mea: bool,
    gamma: Option<f64>,
    max_length: Option<usize>,
    unknown: Option<String>,
    prune: bool,
}

/// What a training has reached.
pub(super) struct Trained {
    pub grammar: Grammar,
    pub log_likelihoods: Vec<f64>,
    pub has_settled: bool,
    pub left_out: usize,
}

fn load(path: &PathBuf) -> Result<Corpus> {
    Corpus::load(path, &ReadOptions::new().max_input(u64::MAX))
}

impl Item {
    fn push_to(&self, examples: &mut Vec<Example>, words: &Words, start: &str) -> Result<(), String> {
        match self {
            Item::Text(text) if text.is_empty() => examples.push(Example::string(&[""; 0])),
            Item::Text(text) => {
                let source = Source { name: String::new(), path: None, text: text.replace('\r', ""), note: None };
                for record in strings::records(&source, words) {
                    let mut record = record.map_err(|problem| problem.message)?;
                    if let Some(Annotation::Tree(tree)) = &mut record.annotation {
                        tree.give_root(start);
                    }
                    examples.push(Example::of_record(&record));
                }
            }
            Item::Structure { sequence, structure } => {
                let record =
                    strings::Record::of_structure(0, sequence, structure).map_err(|problem| problem.message)?;
                examples.push(Example::of_record(&record));
            }
            Item::Tokens(tokens) => examples.push(Example::string(tokens)),
        }
        Ok(())
    }
}

impl Data {
    fn corpus(&self, grammar: &Grammar) -> Result<Corpus> {
        let items = match self {
            Data::File(path) => return load(path),
            Data::Items(items) => items,
        };
        let (mut examples, words) = (Vec::new(), Words::new(grammar));
        for (item, number) in items.iter().zip(1..) {
            item.push_to(&mut examples, &words, grammar.start())
                .map_err(|cause| Diagnostic::new("<examples>", Some(number), cause))?;
        }
        Ok(examples.into_iter().collect())
    }
}

/// Whatever ends the training, `reached` gets its last finished iteration.
pub(super) fn train(
    (grammar, data): (&Grammar, &Data),
    how: Training,
    options: &Options,
    reached: &mut Option<Trained>,
) -> Result<()> {
    let Training { iterations, min_gain, pseudocount, strings_only, min_loop, noise, seed, max_length, unknown, prune } =
        how;
    let how = TrainOptions {
        iterations,
        min_gain,
        pseudocount,
        strings_only,
        min_loop,
        noise,
        seed,
        max_length,
        unknown,
        prune,
    };
    let corpus = data.corpus(grammar)?;
    let mut trainer = grammar.trainer(&corpus, &how, options)?;
    let mut outcome = Ok::<_, Error>(true);
    while let Ok(true) = outcome {
        outcome = trainer.step();
    }
    if outcome.is_ok() || trainer.iterations() > 0 {
        let mut grammar = trainer.grammar(&options.clone().progress(Progress::new()))?;
        // A training that has settled needs no warning.
        let is_unfinished = how.min_gain > 0.0 && !trainer.has_settled();
        grammar
            .about
            .notes
            .splice(..0, trainer.notes().iter().cloned().chain(is_unfinished.then(|| trainer.summary())));
        let (log_likelihoods, has_settled) = (trainer.log_likelihoods().into(), trainer.has_settled());
        *reached = Some(Trained { grammar, log_likelihoods, has_settled, left_out: trainer.left_out() });
    }
    outcome.map(drop)
}

pub(super) fn evaluate(
    grammar: &Grammar,
    data: &Data,
    how: Evaluating,
    options: &Options,
) -> Result<crate::Evaluation> {
    let Evaluating { mea, gamma, max_length, unknown, prune } = how;
    grammar.evaluate(&data.corpus(grammar)?, &EvaluateOptions { mea, gamma, max_length, unknown, prune }, options)
}

/// `trees` is the text of those that are in no file.
pub(super) fn induce(files: &[PathBuf], trees: &str, how: &InduceOptions, options: &Options) -> Result<Grammar> {
    let texts = (!trees.is_empty()).then(|| trees.parse());
    Grammar::induce(&files.iter().map(load).chain(texts).collect::<Result<Vec<_>>>()?, how, options)
}
