//! What training raises: the likelihood of the data. It knows rules and weights, and nothing of how they are fitted.

use std::borrow::Cow;
use std::sync::Arc;

use super::dataset::Dataset;
use super::left_out::LeftOut;
use super::summation::CompensatedSum;
use crate::chart::logs::SUM_ERROR;
use crate::chart::{Counter, Wanted};
use crate::data::Example;
use crate::error::{Error, Result};
use crate::number::Rational;
use crate::progress::Progress;
use crate::remedy::Setting;

pub(super) struct Objective<'a> {
    pub data: Dataset<'a>,
    /// With the grammar's own weights.
    pub counter: Counter<'a>,
    /// The same, compiled without the rules that have died out.
    thinned: Option<Counter<'a>>,
    progress: Progress,
    /// What the progress shows during a pass.
    pub stage: String,
}

/// What one pass over the data finds.
pub(super) struct Likelihood {
    pub logarithm: f64,
    /// By rule, its expected uses, which is also the gradient of `logarithm` in the logarithm of its weight.
    pub counts: Vec<f64>,
    pub left_out: LeftOut,
}

impl<'a> Objective<'a> {
    pub fn new(data: Dataset<'a>, counter: Counter<'a>, progress: Progress) -> Objective<'a> {
        let stage = format!("weighing {}", data.census.describe());
        Objective { data, counter, thinned: None, progress, stage }
    }

    /// Under the grammar's own weights, which may be beyond any double.
    pub fn at_start(&self, wanted: Wanted) -> Result<Likelihood> {
        self.pass(&self.counter, wanted)
    }

    /// Under these weights of the rules.
    pub fn at(&self, weights: Vec<Rational>, wanted: Wanted) -> Result<Likelihood> {
        let weights: Arc<[_]> = weights.into();
        // A thinned counter refuses weights that bring back a rule.
        let thinned = self.thinned.as_ref().and_then(|counter| counter.with_fractions(weights.clone()).ok());
        self.pass(&thinned.map_or_else(|| self.counter.with_fractions(weights), Ok)?, wanted)
    }

    /// Speeds up later passes, if many of these weights are 0.
    pub fn drop_dead_rules(&mut self, weights: &[f64]) {
        let thinner = self.thinned.as_ref().unwrap_or(&self.counter).thinned(weights);
        self.thinned = thinner.or(self.thinned.take());
    }

    fn pass(&self, counter: &Counter, wanted: Wanted) -> Result<Likelihood> {
        self.progress.begin(&self.stage, self.data.census.total());
        let mut logarithm = CompensatedSum::default();
        let mut left_out = LeftOut::default();
        let mut done = 0;
        let mut examples = self.data.records().map(|(_, record)| Cow::Owned(Example::of_record(&record)));
        let counts = counter.sweep(&mut examples, wanted, &mut |log_p| {
            if log_p.is_finite() {
                // Rounding must not lift a string that is certain above probability 1.
                logarithm.add(if log_p.abs() < SUM_ERROR { 0.0 } else { log_p })
            } else {
                left_out.add(done, log_p)
            }
            done += 1;
            self.progress.reach(done);
        });
        let counts = counts.map_err(|error| self.with_way_out(error))?;
        Ok(Likelihood { logarithm: logarithm.value(), counts, left_out })
    }

    /// A pass refuses only a chart that is too large, so the way out is to skip the longest strings.
    fn with_way_out(&self, error: Error) -> Error {
        let Error::Refused(cause) = &error else { return error };
        let Some((file, longest)) = self.data.records().max_by_key(|(_, record)| record.tokens.len()) else {
            return error;
        };
        let (place, remedy) = (file.place(&longest), Setting::LongestExample);
        Error::Refused(format!("{cause}; the longest string is at {place}, and {remedy} skips long ones"))
    }
}
