//! The expected uses of each rule in a stream of examples, on all threads and in constant memory.
//!
//! Examples are cut into jobs by their sizes alone, and the jobs' tallies are added in order. So no sum depends on
//! the number of threads.

use std::borrow::Cow;

use super::counter::Counter;
use crate::chart::logs::LOG_ZERO;
use crate::chart::mask::Keep;
use crate::chart::pass::tally::Tally;
use crate::chart::semiring::{LogSums, ScaledSums, Semiring};
use crate::chart::store::rows::Stop;
use crate::data::example::{Example, Given};
use crate::error::{Result, counted};
use crate::grammar::Grammar;
use crate::options::Options;
use crate::{memory, parallel};

/// Each job has a tally of its own. To repay that, it goes on until its charts have so many bytes, and so many
/// times those of the tally.
const LEAST_BYTES_IN_JOB: f64 = 2e6;
const CHARTS_OVER_TALLY: f64 = 16.0;
const MOST_EXAMPLES_IN_JOB: usize = 64;
/// What a token of a given structure or tree usually takes in a sparse chart.
const BYTES_PER_GIVEN_TOKEN: f64 = 1e3;
/// Threads wait for each other after a batch of jobs, so a batch is as large as its tallies allow.
const MOST_JOBS_FOR_EACH_THREAD: usize = 32;
const TALLY_BYTES_FOR_EACH_THREAD: f64 = 3.2e7;

/// What [`Counter::expected_counts`] finds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counts {
    /// Each rule's expected uses in all examples, in the order of [`Grammar::rules`].
    pub by_rule: Vec<f64>,
    /// The natural logarithm of each example's weight. An example for which it is not finite adds no counts.
    pub log_p: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    Weights,
    Counts,
}

/// One for strings and structures, and one for trees.
type Tallies = [Option<Tally>; 2];

/// The examples that one thread takes in a row, each with the logarithm of its weight.
struct Job<'e> {
    examples: Vec<(Cow<'e, Example>, f64)>,
    largest_chart: f64,
    tally_bytes: f64,
}

impl Grammar {
    /// Each rule's expected uses in the derivations of these strings, in the order of [`Grammar::rules`].
    pub fn expected_counts<T: AsRef<str>>(&self, strings: &[impl AsRef<[T]>], options: &Options) -> Result<Counts> {
        let examples: Vec<_> = strings.iter().map(|tokens| Example::string(tokens.as_ref())).collect();
        self.counter(options).expected_counts(&examples)
    }
}

impl Counter<'_> {
    /// The expected uses of each rule in the derivations that agree with the examples. The work runs on
    /// the current `rayon` pool.
    pub fn expected_counts(&self, examples: &[Example]) -> Result<Counts> {
        let (progress, mut log_p) = (self.options().settings()?.progress, Vec::with_capacity(examples.len()));
        progress.begin(format!("counting in {}", counted(examples.len(), "string")), examples.len());
        let by_rule = self.sweep(&mut examples.iter().map(Cow::Borrowed), Wanted::Counts, &mut |logarithm| {
            log_p.push(logarithm);
            progress.reach(log_p.len());
        })?;
        Ok(Counts { by_rule, log_p })
    }

    /// Shows the logarithm of each example's weight to `seen`, in order. Returns each rule's expected
    /// uses, which are 0 unless they are wanted.
    pub(crate) fn sweep(
        &self,
        examples: &mut dyn Iterator<Item = Cow<Example>>,
        wanted: Wanted,
        seen: &mut dyn FnMut(f64),
    ) -> Result<Vec<f64>> {
        let (threads, mut totals) = (rayon::current_num_threads(), Tallies::default());
        loop {
            let (mut batch, mut bytes) = (Vec::new(), 0.0);
            while (batch.len() < threads
                || (batch.len() < MOST_JOBS_FOR_EACH_THREAD * threads
                    && bytes < TALLY_BYTES_FOR_EACH_THREAD * threads as f64))
                && let Some(job) = self.next_job(examples)?
            {
                bytes += job.tally_bytes;
                batch.push(job);
            }
            if batch.is_empty() {
                return self.by_rule(totals);
            }
            // Charts too large to share the memory run one after the other.
            let largest_chart = batch.iter().map(|job| job.largest_chart).fold(0.0, f64::max);
            let can_share = batch.len() > 1 && memory::fits(largest_chart * threads as f64);
            let steps = if can_share { parallel::WORTH_THREADS } else { 0 };
            for tallies in parallel::each(batch.iter_mut().collect(), steps, |job| self.run_job(job, wanted)) {
                for (total, tally) in totals.iter_mut().zip(tallies?) {
                    match (total, tally) {
                        (Some(total), Some(tally)) => total.add(&tally),
                        (total @ None, tally) => *total = tally,
                        _ => {}
                    }
                }
            }
            batch.iter().flat_map(|job| &job.examples).for_each(|(_, log_p)| seen(*log_p));
        }
    }

    fn next_job<'e>(&self, examples: &mut dyn Iterator<Item = Cow<'e, Example>>) -> Result<Option<Job<'e>>> {
        let (mut job, mut bytes) = (Job { examples: Vec::new(), largest_chart: 0.0, tally_bytes: 0.0 }, 0.0);
        while job.examples.len() < MOST_EXAMPLES_IN_JOB
            && bytes < LEAST_BYTES_IN_JOB.max(CHARTS_OVER_TALLY * job.tally_bytes)
            && let Some(example) = examples.next()
        {
            let (engine, length) = (self.engine_for(example.has_tree())?, example.chart_length());
            let rows = engine.bytes(length, Keep::InsideAndOutside);
            bytes += if matches!(example.given, Given::Nothing) { rows } else { BYTES_PER_GIVEN_TOKEN * length as f64 };
            job.largest_chart = job.largest_chart.max(rows);
            job.tally_bytes = job.tally_bytes.max(Tally::bytes(&engine.compiled.shape));
            job.examples.push((example, LOG_ZERO));
        }
        Ok(Some(job).filter(|job| !job.examples.is_empty()))
    }

    /// Logarithms are several times slower than doubles, so only the examples that need them get them.
    fn run_job(&self, job: &mut Job, wanted: Wanted) -> Result<Tallies> {
        let (mut tallies, mut needs_logarithms) = (Tallies::default(), vec![false; job.examples.len()]);
        let mut place = 0;
        while let Some((example, log_p)) = job.examples.get_mut(place) {
            let mut has_counted = false;
            let outcome = match needs_logarithms[place] {
                true => self.run_example::<LogSums>(example, wanted, &mut tallies, &mut has_counted),
                false => self.run_example::<ScaledSums>(example, wanted, &mut tallies, &mut has_counted),
            };
            match outcome {
                Ok(logarithm) => (*log_p, place) = (logarithm, place + 1),
                Err(Stop::OutOfRange) if !std::mem::replace(&mut needs_logarithms[place], true) => {
                    // A part of this example's counts is in the tally, so the job starts again with a new one.
                    if has_counted {
                        tallies = Tallies::default();
                        place = 0;
                    }
                }
                Err(stop) => return Err(stop.into()),
            }
        }
        Ok(tallies)
    }

    fn run_example<S: Semiring>(
        &self,
        example: &Example,
        wanted: Wanted,
        tallies: &mut Tallies,
        has_counted: &mut bool,
    ) -> Result<f64, Stop> {
        let (engine, Some(evidence)) = self.encode(example)? else { return Ok(LOG_ZERO) };
        engine.progress.go_on()?;
        let tally = &mut tallies[usize::from(example.has_tree())];
        let new_tally = || Tally::new(&engine.compiled.shape, self.grammar.nonterminals.len());
        if let Some(chart) = engine.sparse_chart(&evidence)? {
            if !chart.total().is_zero() && wanted == Wanted::Counts {
                chart.count(tally.get_or_insert_with(new_tally), &engine.progress)?;
            }
            return Ok(ScaledSums::logarithm(chart.total()));
        }
        let keep = if wanted == Wanted::Counts { Keep::InsideAndOutside } else { Keep::Totals };
        let chart = engine.chart::<S>(&evidence, keep)?;
        let log_p = S::logarithm(chart.total());
        if log_p.is_finite() && wanted == Wanted::Counts {
            *has_counted = true;
            chart.count(tally.get_or_insert_with(new_tally), &engine.progress)?;
        }
        Ok(log_p)
    }

    fn by_rule(&self, tallies: Tallies) -> Result<Vec<f64>> {
        let mut by_rule = vec![0.0; self.grammar.rule_count()];
        for (tally, has_tree) in tallies.into_iter().zip([false, true]) {
            if let Some(tally) = tally {
                let engine = self.engine_for(has_tree)?;
                let by_piece = tally.into_pieces(&engine.compiled, self.options().settings()?)?;
                self.add_to_rules(engine, &by_piece, &mut by_rule);
            }
        }
        Ok(by_rule)
    }
}
