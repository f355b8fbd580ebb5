//! The course of a training: its iterations, when it ends, and what it tells.

use std::fmt;
use std::sync::Arc;

use super::TrainOptions;
use super::consistent::proved_consistent;
use super::dataset::{Dataset, Selection, Supervision};
use super::estimate::ParameterEstimate;
use super::objective::{Likelihood, Objective};
use super::optimiser::{Optimiser, WeighedEstimate};
use super::summation::rounding;
use super::symmetry::symmetry;
use crate::chart::{Counter, Engines, Wanted};
use crate::data::Corpus;
use crate::error::{Error, Result, counted};
use crate::formats::strings::ClueReading;
use crate::grammar::Grammar;
use crate::options::Options;
use crate::remedy::Setting;
use crate::rna::hairpins::shortest_loop;

/// A training that goes one iteration at a time, and has a grammar after each.
///
/// ```
/// use scfgkit::{Grammar, Options, TrainOptions};
///
/// let grammar: Grammar = "S -> S S | S 'a' | 'a'".parse()?;
/// let corpus = "a a\na a a".parse()?;
/// let mut trainer = grammar.trainer(&corpus, &TrainOptions::new().iterations(3), &Options::new())?;
/// while trainer.step()? {}
/// assert!(trainer.log_likelihoods().is_sorted() && trainer.log_likelihoods().len() == 4);
/// let trained = trainer.grammar(&Options::new())?;
/// # Ok::<(), scfgkit::Error>(())
/// ```
pub struct Trainer<'a> {
    objective: Objective<'a>,
    optimiser: Optimiser,
    how: TrainOptions,
    estimate: ParameterEstimate<'a>,
    /// The counts of the rules under the estimate. There are none if it is to get noise first.
    counts: Option<Vec<f64>>,
    log_likelihoods: Vec<f64>,
    /// The optimiser's score after each iteration.
    scores: Vec<f64>,
    left_out: usize,
    notes: Vec<String>,
}

impl Grammar {
    /// The same rules with weights fitted to a corpus, proved consistent. Its notes tell how the training went, and
    /// name the examples that were left out.
    ///
    /// An example's tree or structure is used if it has one. All derivations that agree with it share its count.
    ///
    /// ```
    /// use scfgkit::{Grammar, Options, TrainOptions};
    ///
    /// let grammar: Grammar = "N -> Sign 'd'\nSign -> '+' | ε".parse()?;
    /// let trained = grammar.train(&"d\nd\nd\nd\n+ d".parse()?, &TrainOptions::new(), &Options::new())?;
    /// assert_eq!(trained, "N -> Sign 'd' [1]\nSign -> '+' [0.2] | ε [0.8]".parse()?);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn train(&self, corpus: &Corpus, how: &TrainOptions, options: &Options) -> Result<Grammar> {
        let mut trainer = self.trainer(corpus, how, options)?;
        while trainer.step()? {}
        let mut trained = trainer.grammar(options)?;
        let was_mended = trained.weights != trainer.checkpoint()?.weights;
        let summary = trainer.summary(was_mended.then(|| trainer.log_likelihood_of(&trained)).transpose()?);
        trained.about.notes.splice(..0, trainer.notes.iter().cloned().chain([summary]));
        Ok(trained)
    }

    /// Begins a training: it checks the corpus, and weighs it under the grammar as it is.
    pub fn trainer<'a>(&'a self, corpus: &'a Corpus, how: &TrainOptions, options: &Options) -> Result<Trainer<'a>> {
        self.trainer_on(Arc::default(), corpus, how, options)
    }

    /// The same, with the charts that have been compiled for the grammar before.
    pub(crate) fn trainer_on<'a>(
        &'a self,
        engines: Arc<Engines>,
        corpus: &'a Corpus,
        how: &TrainOptions,
        options: &Options,
    ) -> Result<Trainer<'a>> {
        how.require_limits()?;
        let progress = options.settings()?.progress;
        let supervision =
            if how.strings_only || how.constrained { Supervision::Ignored } else { Supervision::Optional };
        // TORNADO's own trainer opens the pairs that its grammar cannot close.
        let is_tornado = self.format() == "tornado" || self.has_parameter_file();
        let min_loop = how.min_loop.or_else(|| is_tornado.then(|| shortest_loop(self))?).unwrap_or(0);
        let selection = Selection {
            supervision,
            max_length: how.max_length.unwrap_or(usize::MAX),
            min_loop,
            has_stand_in: how.unknown.is_some(),
        };
        let clue_reading = ClueReading { constrained: how.constrained, ..ClueReading::default() };
        let data = Dataset::new(self, corpus, selection, clue_reading, &progress)?;
        let optimiser = Optimiser::new(how, symmetry(self, data.census.trees == data.census.total()));
        let counter = Counter::new(self, engines, options).reading(how.unknown.as_deref(), how.prune)?;
        let objective = Objective::new(data, counter, progress);

        let needs_counts = !optimiser.begins_with_noise() && how.iterations > 0;
        let estimate = ParameterEstimate::of(self);
        let start = match needs_counts {
            true => first_counts(&objective, &estimate)?,
            false => objective.at_start(Wanted::Weights)?,
        };
        let mut notes = objective.data.notes();
        notes.extend(start.left_out.notes(&objective.data, &objective.counter)?);
        notes.extend(optimiser.note_on_symmetry());
        notes.extend(notes_on_options(self, how));
        Ok(Trainer {
            objective,
            optimiser,
            how: how.clone(),
            estimate,
            counts: needs_counts.then_some(start.counts),
            log_likelihoods: vec![start.logarithm],
            scores: Vec::new(),
            left_out: start.left_out.count,
            notes,
        })
    }
}

/// The pass under the grammar as it is. If a cycle is so nearly closed that no double holds its count, the counts are
/// those under the estimate, which leaves it more open.
fn first_counts(objective: &Objective, estimate: &ParameterEstimate) -> Result<Likelihood> {
    let start = match objective.at_start(Wanted::Counts) {
        Ok(start) if start.counts.iter().sum::<f64>().is_finite() => return Ok(start),
        Err(Error::NoAnswer(_)) => objective.at_start(Wanted::Weights)?,
        overflowed => overflowed?,
    };
    Ok(Likelihood { counts: objective.at(estimate.exact_weights()?, Wanted::Counts)?.counts, ..start })
}

fn notes_on_options(grammar: &Grammar, how: &TrainOptions) -> impl Iterator<Item = String> {
    // The rules of a shared table's zeros may be absent from the grammar.
    let (values, noun) = match &grammar.about.parameters {
        Some(parameters) => (&parameters.values[..], "such parameter"),
        None => (&grammar.weights[..], "such rule"),
    };
    let zeros = values.iter().filter(|value| value.is_zero()).count();
    let on_zeros = (zeros > 0 && how.pseudocount > 0.0)
        .then(|| format!("a weight of 0 gets no pseudocount, and stays 0; the grammar has {}", counted(zeros, noun)));
    on_zeros.into_iter().chain(how.prune.then(|| "unlikely cells are skipped, so the counts are estimates".into()))
}

impl Trainer<'_> {
    /// Makes one more iteration, and returns false instead if the training is over.
    /// After an error, such as [`Error::Cancelled`], all is as the last finished iteration left it.
    pub fn step(&mut self) -> Result<bool> {
        if self.iterations() >= self.how.iterations || self.has_settled() {
            return Ok(false);
        }
        let is_last = self.iterations() + 1 == self.how.iterations;
        self.objective.stage = self.state();
        let mut fit = match &self.counts {
            Some(counts) => {
                let wanted = if is_last { Wanted::Weights } else { Wanted::Counts };
                self.optimiser.step(&mut self.objective, &self.estimate, counts, wanted)?
            }
            None => self.optimiser.step_with_noise(&self.objective, &self.estimate)?,
        };
        if !is_last && self.settles(&self.scores, fit.score) {
            fit = self.optimiser.leave_saddle(&self.objective, fit)?;
        }
        let WeighedEstimate { estimate, likelihood, score } = fit;
        self.log_likelihoods.push(likelihood.logarithm);
        self.scores.push(score);
        self.estimate = estimate;
        self.counts = Some(likelihood.counts);
        self.left_out = likelihood.left_out.count;
        Ok(true)
    }

    /// Whether the score `next` gains too little over these. A small gain that is larger than the one before does
    /// not end a training, because gains grow like that on the way out of a saddle.
    fn settles(&self, scores: &[f64], next: f64) -> bool {
        let Some(last) = scores.last() else { return false };
        let (gain, last_gain) = (next - last, scores.iter().nth_back(1).map_or(f64::INFINITY, |other| last - other));
        gain.abs() < self.how.min_gain * next.abs().max(1.0) && gain <= last_gain.max(rounding(next))
    }

    /// How many iterations are finished.
    pub fn iterations(&self) -> usize {
        self.scores.len()
    }

    /// Whether the last iteration gained too little to go on.
    pub fn has_settled(&self) -> bool {
        self.scores.split_last().is_some_and(|(&last, earlier)| self.settles(earlier, last))
    }

    /// The natural logarithm of the weight of all examples that are used: under the grammar as it was given, and
    /// after each iteration. The last is that of [`Trainer::checkpoint`].
    pub fn log_likelihoods(&self) -> &[f64] {
        &self.log_likelihoods
    }

    /// How many examples the grammar cannot derive.
    pub fn left_out(&self) -> usize {
        self.left_out
    }

    /// What the user should know about the data and the starting weights.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The grammar of the last finished iteration, proved consistent.
    pub fn grammar(&self, options: &Options) -> Result<Grammar> {
        proved_consistent(self.checkpoint()?, "the fitted grammar", options)
    }

    /// The model of the last finished iteration as it is, from which a training goes on exactly. It differs from
    /// [`Trainer::grammar`] only if it is not proper and consistent.
    pub fn checkpoint(&self) -> Result<Grammar> {
        self.estimate.to_grammar()
    }

    /// The last finished iteration, in words.
    pub(crate) fn state(&self) -> String {
        format!("iteration {}: log-likelihood {:.4}", self.iterations(), self.log_likelihoods[self.iterations()])
    }

    /// Under a grammar with the same rules, such as the fitted one once it is normalised. It takes a pass.
    pub(crate) fn log_likelihood_of(&self, grammar: &Grammar) -> Result<f64> {
        Ok(self.objective.at(grammar.weights.clone(), Wanted::Weights)?.logarithm)
    }

    /// `normalised` is the log-likelihood of the result, if that is not the model as it was fitted.
    pub(crate) fn summary(&self, normalised: Option<f64>) -> String {
        let (first, last) = (self.log_likelihoods[0], self.log_likelihoods[self.iterations()]);
        let (data, iterations) = (self.objective.data.census.describe(), counted(self.iterations(), "iteration"));
        let data = match self.left_out {
            0 => data,
            left_out => format!("all but {left_out} of {data}"),
        };
        let ending = match self.has_settled() {
            true => "settled".into(),
            false if self.iterations() == self.how.iterations => {
                format!("may rise further; {} allows more", Setting::Iterations)
            }
            false => "may rise further".into(),
        };
        let after = normalised.map_or(String::new(), |result| format!("; normalising then made it {result:.4}"));
        format!("on {data}, the log-likelihood went from {first:.4} to {last:.4} in {iterations}, and {ending}{after}")
    }
}

impl fmt::Debug for Trainer<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut summary = formatter.debug_struct("Trainer");
        summary.field("how", &self.how).field("log_likelihoods", &self.log_likelihoods).finish_non_exhaustive()
    }
}
