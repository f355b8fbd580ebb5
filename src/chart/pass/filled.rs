//! A filled chart of either kind, for the decoders that take both.

use super::forest_inside::ForestChart;
use super::inside::Chart;
use super::outside::{Occurrence, Outside};
use super::tally::Tally;
use crate::chart::compile::edges::Node;
use crate::chart::semiring::{Scaled, Semiring};
use crate::chart::store::rows::Stop;
use crate::progress::Progress;

pub(crate) enum FilledChart<'a, S> {
    Rows(Chart<'a, S>),
    Forest(ForestChart<'a, S>),
}

impl<S: Semiring> FilledChart<'_, S> {
    /// The weight of the whole string.
    pub fn total(&self) -> Scaled {
        match self {
            FilledChart::Rows(chart) => chart.total(),
            FilledChart::Forest(chart) => chart.total(),
        }
    }

    #[inline]
    pub fn inside(&self, Node { head, at, length }: Node) -> Scaled {
        match self {
            FilledChart::Rows(chart) => chart.value(head, at, length),
            FilledChart::Forest(chart) => chart.value(head, at, length),
        }
    }

    /// Shows the start and the length of spans, the longest first, with the nonterminals that are expected there more
    /// often than `least`. The total must be positive and finite.
    pub fn for_each_span(
        &self,
        least: f64,
        progress: &Progress,
        visit: &mut dyn FnMut((usize, usize), Vec<Occurrence>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        match self {
            FilledChart::Rows(chart) => Outside::run(chart, 0, progress, |outside| {
                let mut by_start = vec![Vec::new(); chart.evidence.len() + 1 - outside.length];
                outside.for_each_occurrence(least, |start, occurrence| by_start[start].push(occurrence));
                by_start.into_iter().enumerate().try_for_each(|(start, found)| visit((start, outside.length), found))
            }),
            FilledChart::Forest(chart) => {
                let (outside, mut spans) = (chart.outside(0.0, progress)?, chart.forest.spans.iter().rev());
                spans.try_for_each(|span| visit((span.start, span.length), outside.occurrences(span, least)))
            }
        }
    }

    /// Adds the expected uses of each edge. The total must be positive and finite.
    pub fn count(&self, tally: &mut Tally, progress: &Progress) -> Result<(), Stop> {
        match self {
            FilledChart::Rows(chart) => tally.add_chart(chart, progress)?,
            FilledChart::Forest(chart) => chart.outside(0.0, progress)?.count(tally),
        }
        Ok(())
    }
}
