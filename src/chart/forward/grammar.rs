//! A grammar compiled for forward charts.

use std::sync::{Arc, OnceLock};

use super::columns::Weighed;
use super::number::{Dual, ForwardNumber};
use super::tables::ForwardTables;
use super::tangents::{INFINITE_POWER, Tangents};
use super::weights::WeightSource;
use crate::chart::compile::compiled::Compiled;
use crate::chart::semiring::Scaled;
use crate::chart::store::rows::Stop;
use crate::error::{Error, Result};
use crate::grammar::Grammar;
use crate::memory;
use crate::number::Round::Down;
use crate::number::{Float, Wide};
use crate::solve::Settings;
use crate::transform::Body;

/// Its charts hold `Fast` numbers, or `Safe` ones where those are too narrow.
pub(crate) struct ForwardGrammar<Fast, Safe> {
    /// The grammar of prefixes and strings.
    compiled: Arc<Compiled>,
    start: usize,
    tangents: Option<Tangents>,
    /// For each left child, the length of its longest string.
    longest_lefts: Vec<usize>,
    fast: OnceLock<Option<Arc<ForwardTables<Fast>>>>,
    safe: OnceLock<Option<Arc<ForwardTables<Safe>>>>,
}

pub(crate) type ForwardWeights = ForwardGrammar<f64, Scaled>;
pub(crate) type ForwardEntropies = ForwardGrammar<Dual<f64>, Dual<Scaled>>;

impl<Fast: ForwardNumber, Safe: ForwardNumber> ForwardGrammar<Fast, Safe> {
    /// Fails unless Z is positive and finite.
    pub fn new(grammar: &Grammar, compiled: Arc<Compiled>) -> Result<Self> {
        let (shape, symbols) = (&compiled.shape, compiled.shape.len() / 3);
        let mut is_left = vec![false; symbols];
        for piece in (0..symbols).flat_map(|head| shape.binarized.pieces_of(head)) {
            if let Body::Pair(left, _) = piece.body {
                is_left[left as usize] = true;
            }
        }
        let longest_lefts = (0..symbols).filter(|&symbol| is_left[symbol]).map(|left| shape.longest[left]).collect();
        let (fast, safe) = (OnceLock::new(), OnceLock::new());
        let forward = ForwardGrammar { compiled, start: grammar.start, tangents: None, longest_lefts, fast, safe };
        let z = match forward.z() {
            z if z.is_zero() => "0",
            z if !z.is_finite() => "infinite",
            _ => return Ok(forward),
        };
        Err(Error::NoAnswer(format!("Z is {z}, so what follows a prefix has no distribution")))
    }

    fn z(&self) -> Wide {
        self.compiled.closures.empty[2 * (self.compiled.shape.len() / 3) + self.start]
    }

    /// What the chart of so many tokens takes at most.
    pub fn bytes(&self, tokens: usize) -> f64 {
        let spans: usize = self.longest_lefts.iter().map(|&longest| longest.min(tokens / 2)).sum();
        // Each column has predictions and the places of its spans, and one at a time has sums.
        (tokens + 1) as f64 * (spans + self.compiled.shape.len()) as f64 * size_of::<Safe>() as f64
    }

    pub fn require_room(&self, tokens: usize) -> Result<()> {
        memory::require(self.bytes(tokens), || format!("the chart for a prefix of length {tokens}"))
    }

    fn tables<N: ForwardNumber>(
        &self,
        known: &OnceLock<Option<Arc<ForwardTables<N>>>>,
    ) -> Result<Arc<ForwardTables<N>>, Stop> {
        let source = WeightSource { compiled: &self.compiled, tangents: self.tangents.as_ref() };
        known.get_or_init(|| ForwardTables::new(source, self.start).map(Arc::new)).clone().ok_or(Stop::OutOfRange)
    }

    pub(super) fn fast_tables(&self) -> Result<Arc<ForwardTables<Fast>>, Stop> {
        self.tables(&self.fast)
    }

    pub(super) fn safe_tables(&self) -> Result<Arc<ForwardTables<Safe>>, Stop> {
        self.tables(&self.safe)
    }
}

impl ForwardEntropies {
    pub fn with_tangents(grammar: &Grammar, compiled: Arc<Compiled>, settings: Settings) -> Result<ForwardEntropies> {
        let forward = ForwardEntropies::new(grammar, compiled)?;
        Ok(ForwardGrammar { tangents: Some(Tangents::new(grammar, &forward.compiled, settings)?), ..forward })
    }

    /// The entropy in nats of some derivations that share so many tokens, and an estimate of its error.
    /// It is NaN if there are none, or if it is finite and beyond any double.
    pub fn entropy(&self, Weighed { weight, tangent }: Weighed, tokens: usize) -> (f64, f64) {
        if weight.is_zero() {
            return (f64::NAN, 0.0);
        }
        let mean_surprisal = match tangent.div(weight, Down) {
            mean if mean.log2_floor() > INFINITE_POWER / 2 => return (f64::INFINITY, 0.0),
            mean if mean.approximate(0).is_infinite() => return (f64::NAN, 0.0),
            mean => mean.approximate(0),
        };
        // Among these derivations, each is likelier by this much than among all.
        let log_share = weight.div(self.z(), Down).ln();
        let relative_error = self.compiled.error(tokens, 0.0) + self.tangents.as_ref().map_or(0.0, |known| known.error);
        ((mean_surprisal + log_share).max(0.0), relative_error * (1.0 + 2.0 * mean_surprisal))
    }
}
