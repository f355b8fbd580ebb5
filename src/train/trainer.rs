//! Expectation maximisation: count the rules in the data, fit the weights to the counts, and repeat.

use std::ops::Range;

use super::TrainOptions;
use super::data::{Data, Selection, Supervision};
use super::left_out::LeftOut;
use super::log::{Total, rounding};
use super::parameters::Parameters;
use super::symmetry::{Symmetry, symmetry};
use crate::chart::{Counter, Wanted};
use crate::data::{Corpus, Example};
use crate::error::{Error, Result, counted};
use crate::grammar::Grammar;
use crate::options::Options;
use crate::progress::Progress;
use crate::remedy::Setting;
use crate::rna::hairpins::shortest_loop;

const NOISE_FOR_TWINS: f64 = 0.5;
/// Noise can cost more likelihood than one step wins back, so it is followed by up to so many in one iteration.
const MOST_STEPS_AFTER_NOISE: usize = 40;
/// A training whose log-likelihood is within this share of the symmetric one has slid back to the saddle.
const NEAR_SADDLE: f64 = 1e-4;
/// Nonterminals with a smaller share of the counts are not worth a second noise.
const LEAST_SYMMETRIC_SHARE: f64 = 0.1;
const MOST_NOISES: u64 = 8;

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
    data: Data<'a>,
    counter: Counter<'a>,
    /// The same without the rules that have died out.
    thinned: Option<Counter<'a>>,
    how: TrainOptions,
    progress: Progress,
    parameters: Parameters<'a>,
    /// What the next iteration starts from: the counts under the parameters, unless they are to get noise first.
    counts: Option<Vec<f64>>,
    log_likelihoods: Vec<f64>,
    /// What each iteration from the first has raised: the log-likelihood, with what pseudocounts add.
    objectives: Vec<f64>,
    /// That of the starting weights, until it is known to be broken.
    symmetry: Option<Symmetry>,
    left_out: usize,
    notes: Vec<String>,
}

/// What one pass over the data finds.
struct Expectation {
    log_likelihood: f64,
    counts: Vec<f64>,
    left_out: LeftOut,
}

/// Parameters, with what a pass finds under them.
struct Point<'a> {
    parameters: Parameters<'a>,
    found: Expectation,
    objective: f64,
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
        trained.about.notes.splice(..0, trainer.notes.iter().cloned().chain([trainer.summary()]));
        Ok(trained)
    }

    /// Begins a training: it checks the corpus, and weighs it under the grammar as it is.
    pub fn trainer<'a>(&'a self, corpus: &'a Corpus, how: &TrainOptions, options: &Options) -> Result<Trainer<'a>> {
        how.require_limits()?;
        let progress = options.settings()?.progress;
        let supervision = if how.strings_only { Supervision::Ignored } else { Supervision::Optional };
        // TORNADO's own trainer opens the pairs that its grammar cannot close.
        let min_loop = how.min_loop.or_else(|| shortest_loop(Some(self).filter(|_| self.format() == "tornado")?));
        let selection = Selection {
            supervision,
            max_length: how.max_length.unwrap_or(usize::MAX),
            min_loop: min_loop.unwrap_or(0),
        };
        let data = Data::new(self, corpus, selection, &progress)?;
        let mut trainer = Trainer {
            notes: data.notes(),
            counter: self.counter(options).reading(how.unknown.as_deref(), how.prune)?,
            thinned: None,
            how: how.clone(),
            progress,
            parameters: Parameters::of(self),
            counts: None,
            log_likelihoods: Vec::new(),
            objectives: Vec::new(),
            symmetry: symmetry(self, data.census.trees == data.census.total()),
            data,
            left_out: 0,
        };
        trainer.begin(self)?;
        Ok(trainer)
    }
}

impl<'a> Trainer<'a> {
    fn begin(&mut self, grammar: &Grammar) -> Result<()> {
        let noise = self.noise();
        let wanted = if noise == 0.0 && self.how.iterations > 0 { Wanted::Counts } else { Wanted::Weights };
        let Expectation { log_likelihood, counts, left_out } = self.expect(&self.counter, wanted)?;
        (self.counts, self.left_out) = ((wanted == Wanted::Counts).then_some(counts), left_out.count);
        self.log_likelihoods.push(log_likelihood);
        self.notes.extend(left_out.into_notes(&self.data)?);
        self.notes.extend(self.symmetry.as_ref().map(|Symmetry { twins: [first, second], .. }| {
            let cause = format!("{first} and {second} are symmetric, and training alone would never tell them apart");
            match noise > 0.0 {
                true => format!("{cause}, so their weights get noise first; {} leaves them", Setting::Noise.number(0)),
                false => format!("{cause}; {} breaks the symmetry", Setting::Noise.number(NOISE_FOR_TWINS)),
            }
        }));
        let zeros = grammar.weights.iter().filter(|weight| weight.is_zero()).count();
        self.notes.extend((zeros > 0 && self.how.pseudocount > 0.0).then(|| {
            format!("a weight of 0 gets no pseudocount, and stays 0; the grammar has {}", counted(zeros, "such rule"))
        }));
        self.notes.extend(self.how.prune.then(|| "unlikely cells are skipped, so the counts are estimates".into()));
        Ok(())
    }

    fn expect(&self, counter: &Counter, wanted: Wanted) -> Result<Expectation> {
        let stage = self.state().unwrap_or_else(|| format!("weighing {}", self.data.census.describe()));
        self.progress.begin(stage, self.data.census.total());
        let (mut log_likelihood, mut left_out, mut done) = (Total::default(), LeftOut::default(), 0);
        let mut records = self.data.records();
        let mut examples = self.data.records().map(|record| std::borrow::Cow::Owned(Example::of_record(&record)));
        let counts = counter.sweep(&mut examples, wanted, &mut |example, log_p| {
            let record = records.next().unwrap();

            done += 1;
            self.progress.reach(done);
            match log_p.is_finite() {
                true => log_likelihood.add(log_p),
                false if self.log_likelihoods.is_empty() => left_out.add(&self.data, &record, log_p, || {
                    crate::explain::obstacles::describe(&counter.obstacle(example), example, counter.grammar)
                }),
                false => left_out.count += 1,
            }
        });
        Ok(Expectation {
            log_likelihood: log_likelihood.value(),
            counts: counts.map_err(|error| self.with_way_out(error))?,
            left_out,
        })
    }

    /// What is refused in a pass is the chart of a string, and then also that of the longest.
    fn with_way_out(&self, error: Error) -> Error {
        let Error::Refused(cause) = &error else { return error };
        let Some(longest) = self.data.records().max_by_key(|record| record.tokens.len()) else { return error };
        let place = self.data.place(&longest);
        Error::Refused(format!("{cause}; the longest string is at {place}, and {} skips long ones", Setting::MaxLength))
    }

    fn weigh(&self, parameters: Parameters<'a>, wanted: Wanted) -> Result<Point<'a>> {
        let weights = parameters.weights();
        let thinned = self.thinned.as_ref().and_then(|counter| counter.with_weights(&weights).ok());
        let found = self.expect(&thinned.map_or_else(|| self.counter.with_weights(&weights), Ok)?, wanted)?;
        let objective = found.log_likelihood + parameters.log_prior(self.how.pseudocount);
        Ok(Point { parameters, found, objective })
    }

    /// One step of expectation maximisation.
    fn after(&self, point: &Point<'a>) -> Result<Point<'a>> {
        self.weigh(point.parameters.fitted(&point.found.counts, self.how.pseudocount), Wanted::Counts)
    }

    fn noise(&self) -> f64 {
        self.how.noise.unwrap_or(if self.symmetry.is_some() { NOISE_FOR_TWINS } else { 0.0 })
    }

    /// Noise that nobody asked for goes only to the rules of symmetric nonterminals.
    fn with_noise(&self, parameters: &Parameters<'a>, attempt: u64) -> Result<Point<'a>> {
        let only = self.symmetry.as_ref().filter(|_| self.how.noise.is_none());
        let moves = |rule: usize| only.is_none_or(|symmetry| symmetry.involves[rule]);
        self.weigh(parameters.perturbed(self.noise(), self.how.seed ^ attempt.reverse_bits(), moves), Wanted::Counts)
    }

    /// The first point whose log-likelihood reaches the goal, a few steps after one of a few noises.
    fn escape(&self, parameters: &Parameters<'a>, attempts: Range<u64>, goal: f64) -> Result<Option<Point<'a>>> {
        for attempt in attempts {
            let mut point = self.with_noise(parameters, attempt)?;
            for _ in 0..MOST_STEPS_AFTER_NOISE {
                point = self.after(&point)?;
                if point.found.log_likelihood >= goal {
                    return Ok(Some(point));
                }
            }
        }
        Ok(None)
    }

    /// The first iteration, if it begins with noise. Noise that only breaks a symmetry must not cost likelihood.
    fn first_with_noise(&self) -> Result<Point<'a>> {
        if self.symmetry.is_none() {
            return self.after(&self.with_noise(&self.parameters, 0)?);
        }
        let start = self.weigh(self.parameters.clone(), Wanted::Counts)?;
        let escaped = self.escape(&start.parameters, 0..MOST_NOISES, start.found.log_likelihood)?;
        escaped.map_or_else(|| self.after(&start), Ok)
    }

    /// A better point, if this one is no better than a symmetric one and more noise finds a way out.
    fn off_saddle(&self, point: &Point<'a>, symmetry: &Symmetry) -> Result<Option<Point<'a>>> {
        let symmetric = point.parameters.fitted(&symmetry.averaged(&point.found.counts), self.how.pseudocount);
        let (saddle, reached) = (self.weigh(symmetric, Wanted::Weights)?, point.found.log_likelihood);
        let goal = saddle.found.log_likelihood + NEAR_SADDLE * reached.abs();
        if reached < goal { self.escape(&saddle.parameters, MOST_NOISES..2 * MOST_NOISES, goal) } else { Ok(None) }
    }

    /// Makes one more iteration, and returns false instead if the training is over.
    /// After an error, such as [`Error::Cancelled`], all is as the last finished iteration left it.
    pub fn step(&mut self) -> Result<bool> {
        if self.iterations() >= self.how.iterations || self.has_settled() {
            return Ok(false);
        }
        let is_last = self.iterations() + 1 == self.how.iterations;
        let mut point = match &self.counts {
            Some(counts) => {
                let wanted = if is_last { Wanted::Weights } else { Wanted::Counts };
                let parameters = self.parameters.fitted(counts, self.how.pseudocount);
                let thinner = self.thinned.as_ref().unwrap_or(&self.counter).thinned(&parameters.weights());
                self.thinned = thinner.or(self.thinned.take());
                self.weigh(parameters, wanted)?
            }
            None => self.first_with_noise()?,
        };
        if let Some(symmetry) = self.symmetry.as_ref().filter(|_| self.noise() > 0.0)
            && !is_last
            && symmetry.share(&point.found.counts) >= LEAST_SYMMETRIC_SHARE
            && self.settles(&self.objectives, point.objective)
        {
            point = self.off_saddle(&point, symmetry)?.unwrap_or(point);
            self.symmetry = None;
        }
        let Point { parameters, found, objective } = point;
        self.log_likelihoods.push(found.log_likelihood);
        self.objectives.push(objective);
        (self.parameters, self.counts, self.left_out) = (parameters, Some(found.counts), found.left_out.count);
        Ok(true)
    }

    /// Gains that are small but grow lead away from a saddle, and do not count.
    fn settles(&self, objectives: &[f64], next: f64) -> bool {
        let Some(last) = objectives.last() else { return false };
        let (gain, last_gain) =
            (next - last, objectives.iter().nth_back(1).map_or(f64::INFINITY, |other| last - other));
        gain.abs() < self.how.min_gain * next.abs().max(1.0) && gain <= last_gain.max(rounding(next))
    }

    /// How many iterations are finished.
    pub fn iterations(&self) -> usize {
        self.objectives.len()
    }

    /// Whether the last iteration gained too little to go on.
    pub fn has_settled(&self) -> bool {
        self.objectives.split_last().is_some_and(|(&last, earlier)| self.settles(earlier, last))
    }

    /// The natural logarithm of the weight of all examples that are used: under the grammar as it was given, and
    /// after each iteration.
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
        self.parameters.to_grammar(options)
    }

    /// The last finished iteration, in words.
    pub(crate) fn state(&self) -> Option<String> {
        Some(format!("iteration {}: log-likelihood {:.4}", self.iterations(), self.log_likelihoods.last()?))
    }

    pub(crate) fn summary(&self) -> String {
        let (first, last) = (self.log_likelihoods[0], self.log_likelihoods[self.iterations()]);
        let (data, iterations) = (self.data.census.describe(), counted(self.iterations(), "iteration"));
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
        format!("on {data}, the log-likelihood went from {first:.4} to {last:.4} in {iterations}, and {ending}")
    }
}
