//! A compiled grammar with all that is needed to run it on evidence: which masks to try, and which pass to take.

use std::f64::consts::LN_2;
use std::fmt;
use std::sync::{Arc, OnceLock};

use super::compile::compiled::Compiled;
use super::logs::Mode;
use super::mask::{Bands, BracketMask, Keep, Mask};
use super::pass::filled::FilledChart;
use super::pass::inside::Chart;
use super::pass::sparse::SparseChart;
use super::pass::windows::Windows;
use super::prune::Pruner;
use super::semiring::{LogSums, ScaledSums, Semiring};
use super::store::rows::Stop;
use crate::data::Example;
use crate::data::evidence::Evidence;
use crate::data::families::Families;
use crate::data::labels::Labels;
use crate::data::vocabulary::Vocabulary;
use crate::error::Result;
use crate::memory;
use crate::parallel::made_once;
use crate::progress::Progress;

/// A step of the sparse pass takes about as long as so many products of the row pass, which are vectorised; or as
/// starting so many runs of them.
const PRODUCTS_IN_SPARSE_STEP: f64 = 256.0;
const RUNS_IN_SPARSE_STEP: f64 = 4.0;
/// A sparse pass may always take so many steps for each token, which is enough if the grammar is not ambiguous.
const STEPS_PER_TOKEN: f64 = 16.0;
/// To find where a structure or tree fails is worth so many steps, which is about a second.
const STEPS_FOR_DIAGNOSIS: f64 = 2e7;

/// Clones share all that is large.
#[derive(Clone)]
pub(crate) struct Engine {
    pub compiled: Arc<Compiled>,
    pub vocabulary: Vocabulary,
    pub labels: Arc<Labels>,
    pub progress: Progress,
    /// Whether only whole strings are asked for, so that the cells which only a prefix needs can be left out.
    pub is_for_whole_strings: bool,
    /// The γ that suits the model, if one is known.
    pub gamma: Option<f64>,
    /// Those of an annotated or latent grammar.
    pub families: Option<Arc<Families>>,
    /// The base frequencies of a covariance model's null model.
    background: Option<[f64; 4]>,
    /// Made when it is first needed, and then shared by all clones.
    known_pruner: Arc<OnceLock<Arc<Pruner>>>,
    pruner: Option<Arc<Pruner>>,
}

/// Where a given structure or tree has no derivation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FailingPart {
    /// Nothing derives what these two partners enclose, although all pairs within it are derived.
    Pair(usize, usize),
    /// All pairs are derived, but not what lies around them.
    Outermost,
}

impl Engine {
    pub fn new(
        compiled: Compiled,
        vocabulary: Vocabulary,
        labels: Arc<Labels>,
        background: Option<[f64; 4]>,
    ) -> Engine {
        Engine {
            compiled: Arc::new(compiled),
            vocabulary,
            labels,
            progress: Progress::new(),
            is_for_whole_strings: false,
            gamma: None,
            families: None,
            background,
            known_pruner: Arc::default(),
            pruner: None,
        }
    }

    /// The same shape with other weights, and without pruning.
    pub fn reweighted(&self, compiled: Compiled) -> Engine {
        Engine { compiled: Arc::new(compiled), known_pruner: Arc::default(), pruner: None, ..self.clone() }
    }

    /// Reads every token that is no terminal as this terminal, if one is named.
    pub fn reading_unknown_as(mut self, stand_in: Option<&str>) -> Result<Engine> {
        stand_in.into_iter().try_for_each(|token| self.vocabulary.set_stand_in(token)).map(|()| self)
    }

    pub fn pruned(self) -> Engine {
        let pruner =
            made_once(&self.known_pruner, || Pruner::new(&self.compiled, self.families.as_deref()).into()).clone();
        Engine { pruner: Some(pruner), ..self }
    }

    pub fn prunes(&self) -> bool {
        self.pruner.is_some()
    }

    /// What an example says, but for its tree or structure. There is none if the grammar lacks a token.
    pub fn evidence(&self, example: &Example) -> Result<Option<Evidence>> {
        self.vocabulary.evidence_of(example, &self.progress)
    }

    /// What a chart of rows needs at most.
    pub fn bytes(&self, length: usize, keep: Keep) -> f64 {
        Bands::full(&self.compiled.shape, length).bytes(&self.compiled.shape, keep)
    }

    /// Fills a chart under each of the pruner's masks, until one leaves a derivation, and at last without any.
    fn under_masks<T>(
        &self,
        evidence: &Evidence,
        fill: impl Fn(Mask) -> Result<T, Stop>,
        is_derived: impl Fn(&T) -> bool,
    ) -> Result<T, Stop> {
        let mut attempt = 0;
        while let Some(Pruner::Markov(pruner)) = self.pruner.as_deref()
            && let Some(mask) = pruner.mask(&self.compiled.shape, evidence, attempt, &self.progress)?
        {
            let chart = fill(mask)?;
            if is_derived(&chart) {
                return Ok(chart);
            }
            attempt += 1;
        }
        fill(Mask::default())
    }

    /// The cells of a chart that is not pruned.
    fn bands(&self, evidence: &Evidence, keep: Keep) -> Bands {
        let (shape, tokens) = (&self.compiled.shape, evidence.len());
        match evidence.are_bases && self.is_for_whole_strings && (keep != Keep::Totals || evidence.max_span.is_some()) {
            true => Bands::of_outer_loop(shape, shape.outer_loop(), tokens, evidence.max_span),
            false => Bands::full(shape, tokens),
        }
    }

    /// The windows in which the outside weights of a long sequence take less memory, if it has any.
    pub fn windows<'a, S: Semiring>(&'a self, evidence: &'a Evidence) -> Option<Windows<'a>> {
        evidence.max_span.filter(|_| !self.prunes() && evidence.uncrossed.is_empty())?;
        let compiled = (&*self.compiled.shape, self.compiled.weights_in::<S>()?);
        Windows::new(compiled, evidence, self.bands(evidence, Keep::InsideAndOutside), &self.progress)
    }

    /// The filled chart: a forest if pruning leaves one that derives the string, and else rows.
    pub fn chart<'a, S: Semiring>(&'a self, evidence: &'a Evidence, keep: Keep) -> Result<FilledChart<'a, S>, Stop> {
        // A forest has no sums in logarithms.
        if let Some(Pruner::CoarseToFine(pruner)) = self.pruner.as_deref()
            && (S::IS_SCALED || self.compiled.mode == Mode::Best)
            && let Some(chart) = pruner.chart(&self.compiled, evidence, keep, &self.progress)?
        {
            return Ok(FilledChart::Forest(chart));
        }
        self.rows(evidence, keep).map(FilledChart::Rows)
    }

    fn rows<'a, S: Semiring>(&'a self, evidence: &'a Evidence, keep: Keep) -> Result<Chart<'a, S>, Stop> {
        let (shape, weights) = (&*self.compiled.shape, self.compiled.weights_in::<S>().ok_or(Stop::OutOfRange)?);
        let fill = |mask: Mask| {
            let mut bands = mask.into_bands().unwrap_or_else(|| self.bands(evidence, keep));
            if !evidence.uncrossed.is_empty() {
                let is_constituent = (0..shape.len()).map(|symbol| self.labels.of_treebank().place(symbol).is_some());
                let brackets = BracketMask::new(shape, is_constituent.collect(), &evidence.uncrossed, evidence.len())?;
                bands.brackets = Some(Arc::new(brackets));
            }
            let what = || format!("the chart for a string of length {}", evidence.len());
            memory::require(bands.bytes(shape, keep), what)?;
            Chart::<S>::fill((shape, weights), evidence, &bands, keep, &self.progress)
        };
        self.under_masks(evidence, fill, |chart| chart.total().value != S::ZERO)
    }

    /// The filled sparse chart, if a structure or tree is given that leaves too few cells for rows to pay.
    pub fn sparse_chart<'a>(&'a self, evidence: &'a Evidence) -> Result<Option<SparseChart<'a>>> {
        let Some(partners) = evidence.partners() else { return Ok(None) };
        let (neighbours, steps) = (&self.compiled.shape.by_child().neighbours, self.steps_of_rows(evidence.len()));
        let fill = |mask: Mask| Ok(self.fill_sparse(evidence, &mask.nested(neighbours, partners), steps)?);
        Ok(self.under_masks(evidence, fill, |chart| chart.as_ref().is_none_or(|chart| !chart.total().is_zero()))?)
    }

    /// What a chart of rows would cost, in steps of the sparse pass.
    fn steps_of_rows(&self, tokens: usize) -> f64 {
        let (products, runs) = self.compiled.shape.products_and_runs(tokens);
        STEPS_PER_TOKEN * tokens as f64 + products / PRODUCTS_IN_SPARSE_STEP + runs / RUNS_IN_SPARSE_STEP
    }

    /// There is none if it would take more steps, or if the weights do not fit doubles.
    fn fill_sparse<'a>(&'a self, evidence: &'a Evidence, mask: &Mask, steps: f64) -> Result<Option<SparseChart<'a>>> {
        let Some(weights) = self.compiled.weights_in::<ScaledSums>() else { return Ok(None) };
        let shape = &self.compiled.shape;
        SparseChart::new(shape, shape.by_child(), weights, evidence).fill(mask, steps, &self.progress)
    }

    /// For a given structure or tree without a derivation, the innermost part that has none, if that is cheap to find.
    pub fn failure(&self, evidence: &Evidence) -> Option<FailingPart> {
        let mask =
            Mask::default().nested(&self.compiled.shape.by_child().neighbours, evidence.partners()?).keeping_pairs();
        let chart = self.fill_sparse(evidence, &mask, STEPS_FOR_DIAGNOSIS).ok()??;
        Some(
            chart.first_underived_pair().map_or(FailingPart::Outermost, |(left, right)| FailingPart::Pair(left, right)),
        )
    }

    /// The logarithm of the total weight of the derivations that agree with the evidence.
    pub fn total(&self, evidence: &Evidence) -> Result<f64> {
        fn total<S: Semiring>(engine: &Engine, evidence: &Evidence) -> Result<f64, Stop> {
            Ok(S::logarithm(engine.chart::<S>(evidence, Keep::Totals)?.total()))
        }
        match self.sparse_chart(evidence)? {
            Some(chart) => Ok(ScaledSums::logarithm(chart.total())),
            None => total::<ScaledSums>(self, evidence).or_else(|stop| stop.or(|| total::<LogSums>(self, evidence))),
        }
    }

    /// The logarithm of the start symbol's total weight for each prefix, the empty one first.
    pub fn totals(&self, evidence: &Evidence) -> Result<Vec<f64>> {
        fn totals<S: Semiring>(engine: &Engine, evidence: &Evidence) -> Result<Vec<f64>, Stop> {
            Ok(engine.rows::<S>(evidence, Keep::Totals)?.prefixes.into_iter().map(S::logarithm).collect())
        }
        totals::<ScaledSums>(self, evidence).or_else(|stop| stop.or(|| totals::<LogSums>(self, evidence)))
    }

    pub fn has_bit_scores(&self) -> bool {
        self.background.is_some() && self.vocabulary.is_rna
    }

    /// The weight's score in bits against a covariance model's null model.
    pub fn bit_score(&self, tokens: &[&str], log_p: f64) -> Option<f64> {
        let background = self.background.filter(|_| self.has_bit_scores())?;
        let known = self.vocabulary.encode_known(tokens);
        let log_frequency = |position| known.observed(position).map(|(base, _)| background[base]).sum::<f64>().ln();
        Some((log_p - (0..known.len()).map(log_frequency).sum::<f64>()) / LN_2)
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut summary = formatter.debug_struct("Engine");
        summary.field("symbols", &self.compiled.shape.len()).field("prunes", &self.prunes()).finish_non_exhaustive()
    }
}
