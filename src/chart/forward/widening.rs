//! A forward chart that begins in doubles, and moves to numbers of any range once a token needs them.

use std::sync::Arc;

use super::columns::{ColumnScratch, ForwardChart, Weighed};
use super::grammar::ForwardGrammar;
use super::number::ForwardNumber;
use crate::chart::semiring::Scaled;
use crate::chart::store::rows::Stop;
use crate::data::evidence::Evidence;
use crate::error::Result;
use crate::progress::Progress;

#[derive(Clone)]
enum EitherChart<Fast, Safe> {
    Fast(ForwardChart<Fast>),
    Safe(ForwardChart<Safe>),
}

/// A clone shares the columns.
#[derive(Clone)]
pub(crate) struct WideningChart<Fast, Safe> {
    pub grammar: Arc<ForwardGrammar<Fast, Safe>>,
    chart: EitherChart<Fast, Safe>,
}

macro_rules! with_chart {
    ($either:expr, $chart:ident => $body:expr) => {
        match $either {
            EitherChart::Fast($chart) => $body,
            EitherChart::Safe($chart) => $body,
        }
    };
}

impl<Fast: ForwardNumber, Safe: ForwardNumber> WideningChart<Fast, Safe> {
    /// The chart of the empty prefix. It will drop the cells with less than `beam` of their prefix's weight.
    pub fn new(grammar: &Arc<ForwardGrammar<Fast, Safe>>, beam: f64) -> Result<Self> {
        let fast = grammar.fast_tables().and_then(|tables| ForwardChart::new(tables, beam));
        let safe = || Ok(EitherChart::Safe(ForwardChart::new(grammar.safe_tables()?, beam)?));
        Ok(WideningChart {
            chart: fast.map(EitherChart::Fast).or_else(|stop| stop.or(safe))?,
            grammar: grammar.clone(),
        })
    }

    /// Appends the tokens of `evidence`, and calls `seen` after each.
    pub fn read(&mut self, evidence: &Evidence, progress: &Progress, mut seen: impl FnMut(&Self)) -> Result<()> {
        let (mut fast, mut safe) = (None, None);
        let mut position = 0;
        while position < evidence.len() {
            let observed = evidence.observed(position);
            let outcome = match &mut self.chart {
                EitherChart::Fast(chart) => push(chart, observed, &mut fast, progress),
                EitherChart::Safe(chart) => push(chart, observed, &mut safe, progress),
            };
            match (outcome, &self.chart) {
                (Ok(()), _) => {
                    position += 1;
                    seen(self);
                }
                (Err(Stop::OutOfRange), EitherChart::Fast(chart)) => {
                    self.chart = EitherChart::Safe(chart.converted(self.grammar.safe_tables()?)?);
                }
                (Err(stop), _) => return Err(stop.into()),
            }
        }
        Ok(())
    }

    /// The number of tokens so far, unless no string begins with them.
    pub fn tokens(&self) -> Option<usize> {
        with_chart!(&self.chart, chart => chart.tokens())
    }

    /// The derivations that begin with the tokens so far.
    pub fn prefix(&self) -> Weighed {
        with_chart!(&self.chart, chart => chart.prefix())
    }

    /// The derivations of just the tokens so far.
    pub fn whole(&self) -> Weighed {
        with_chart!(&self.chart, chart => chart.whole())
    }

    /// Shows the probability that each terminal comes next, and at last that of the end, each with its place.
    /// There are none after a prefix of weight 0.
    pub fn next_probabilities(&self, mut seen: impl FnMut(usize, Scaled)) {
        with_chart!(&self.chart, chart => chart.next_probabilities().enumerate().for_each(|(place, share)| seen(place, share)));
    }
}

fn push<N: ForwardNumber>(
    chart: &mut ForwardChart<N>,
    observed: impl Iterator<Item = (usize, f64)> + Clone,
    scratch: &mut Option<ColumnScratch<N>>,
    progress: &Progress,
) -> Result<(), Stop> {
    let scratch = scratch.get_or_insert_with(|| chart.scratch());
    chart.push(observed, scratch, progress)
}
