//! Compares a grammar's parses with trusted trees or structures.

use super::brackets::Spelling;
use super::dataset::{Dataset, Selection, Supervision};
use crate::chart::Parse;
use crate::commands::{Question, Report, Request, Task};
use crate::data::Corpus;
use crate::error::{Error, Result};
use crate::formats::strings::{Annotation, Record, Structure};
use crate::formats::trees::Trees;
use crate::grammar::Grammar;
use crate::number::Wide;
use crate::options::Options;
use crate::table::{Columns, Row, Table};

/// How [`Grammar::evaluate`] parses. By default it takes each string's best derivation.
#[derive(Clone, Debug, Default)]
pub struct EvaluateOptions {
    pub(crate) mea: bool,
    pub(crate) gamma: Option<f64>,
    pub(crate) max_length: Option<usize>,
    pub(crate) unknown: Option<String>,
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
        let selection = Selection {
            supervision: Supervision::Required,
            max_length: how.max_length.unwrap_or(usize::MAX),
            min_loop: 0,
        };
        let data = Dataset::new(self, corpus, selection, &options.settings()?.progress)?;
        if how.mea && self.is_rna() && data.census.trees > 0 {
            let cause = "for RNA, maximum expected accuracy gives structures, and the data has trees";
            return Err(Error::Refused(cause.into()));
        }
        let question = if how.mea { Question::Mea { gamma: how.gamma } } else { Question::Parse };
        let request = Request { question, unknown: how.unknown.as_deref(), prunes: how.prune };
        let mut evaluation = Evaluation { notes: data.notes(), ..Evaluation::default() };
        let task = Task::new(self, &Default::default(), request, options)?;
        task.run(data.census.total(), data.records().map(|(_, record)| record), &mut |report| {
            match report {
                Report::Parse(record, parse) => evaluation.add(self, record, parse),
                Report::Note(note) => evaluation.notes.push(note),
                Report::Refusal(error) => return Err(error),
                _ => {}
            }
            Ok(())
        })?;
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

    /// With `in_rna_terms`, recall and precision are called as people call them there.
    pub(crate) fn table(&self, in_rna_terms: bool) -> impl Table {
        Summary(self, in_rna_terms)
    }
}

fn ratio(part: usize, whole: usize) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

struct Summary<'a>(&'a Evaluation, bool);

impl Table for Summary<'_> {
    fn columns(&self) -> Columns {
        use crate::column::*;
        match self.1 {
            false => &[STRINGS, UNPARSED, CORRECT, TRUSTED, PREDICTED, RECALL, PRECISION, F],
            true => &[STRINGS, UNPARSED, CORRECT, TRUSTED, PREDICTED, SENSITIVITY, PPV, F],
        }
    }

    fn rows(&self) -> usize {
        1
    }

    fn row(&self, _: usize, row: &mut Row) {
        let found @ &Evaluation { strings, unparsed, correct, trusted, predicted, .. } = self.0;
        row.count(strings).count(unparsed).count(correct).count(trusted).count(predicted);
        for ratio in [found.recall(), found.precision(), found.f()] {
            row.optional(ratio.map(Wide::from_f64), Row::estimate);
        }
    }
}
