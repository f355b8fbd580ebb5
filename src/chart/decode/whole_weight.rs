//! The weight of whole strings, by whichever kind of chart is faster for the grammar.

use std::sync::Arc;

use crate::chart::engine::Engine;
use crate::chart::engines::{Engines, Purpose};
use crate::chart::forward::{ForwardWeights, WideningChart};
use crate::chart::logs::LOG_ZERO;
use crate::chart::mask::Keep;
use crate::data::evidence::Evidence;
use crate::error::Result;
use crate::grammar::Grammar;
use crate::options::Options;

pub(crate) struct StringWeigher {
    pub engine: Engine,
    forward: Option<Arc<ForwardWeights>>,
}

impl StringWeigher {
    pub fn new(grammar: &Grammar, options: &Options) -> Result<StringWeigher> {
        let engines = Engines::default();
        let forward = match engines.is_faster_forward(grammar) {
            true => engines.forward_if_finite(grammar, options)?,
            false => None,
        };
        Ok(StringWeigher { engine: engines.get(grammar, Purpose::Sums, options)?, forward })
    }

    /// What the chart of so many tokens takes at most.
    pub fn bytes(&self, tokens: usize) -> f64 {
        self.forward.as_ref().map_or_else(|| self.engine.bytes(tokens, Keep::Totals), |forward| forward.bytes(tokens))
    }

    pub fn log_weight_of_tokens(&self, tokens: &[&str]) -> Result<f64> {
        self.engine.vocabulary.encode(tokens).map_or(Ok(LOG_ZERO), |evidence| self.log_weight(&evidence))
    }

    /// The evidence must say nothing of trees or structures.
    pub fn log_weight(&self, evidence: &Evidence) -> Result<f64> {
        let Some(forward) = &self.forward else { return self.engine.total(evidence) };
        forward.require_room(evidence.len())?;
        let mut chart = WideningChart::new(forward, 0.0)?;
        chart.read(evidence, &self.engine.progress, |_| {})?;
        Ok(chart.whole().weight.ln())
    }
}
