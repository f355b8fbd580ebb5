//! The weights and the trees of strings of word numbers.

use ndarray::Ix1;

use super::DenseGrammar;
use crate::chart::Parse;
use crate::chart::blocks::{CubeChart, CubeWeights, FactorChart, FactorWeights, ScaledBlock, TreeSpan, events};
use crate::chart::logs::LOG_ZERO;
use crate::chart::semiring::{LogMaxima, LogSums, ScaledSums, Semiring};
use crate::data::labels::Labels;
use crate::error::{Result, counted};
use crate::grammar::{BinaryBlock, array_fault};
use crate::memory;
use crate::options::Options;
use crate::progress::Progress;

/// The root and the binary rules, scaled for a chart. Sums and maxima in logarithms share theirs.
#[derive(Debug)]
pub(super) enum ChartWeights {
    Cube(ScaledBlock<Ix1>, CubeWeights),
    Factored(FactorWeights),
}

impl DenseGrammar {
    /// The natural logarithm of a string's total weight.
    pub fn score(&self, words: &[usize], options: &Options) -> Result<f64> {
        Ok(self.decode(words, false, &options.settings()?.progress)?.0)
    }

    /// The best derivation, with its weight. That takes the cube, so factors give the binary tree of minimum Bayes
    /// risk instead, with the likeliest symbol over each span, and the string's total weight.
    pub fn parse(&self, words: &[usize], options: &Options) -> Result<Parse> {
        self.answer(words, true, &options.settings()?.progress, |position| self.outline.terminals.get(words[position]))
    }

    /// The score, or the parse. `leaf` gives the token at each position.
    pub(crate) fn answer<'a>(
        &self,
        words: &[usize],
        with_tree: bool,
        progress: &Progress,
        leaf: impl Fn(usize) -> &'a str,
    ) -> Result<Parse> {
        let (log_p, spans) = self.decode(words, with_tree, progress)?;
        let tree = || Labels::of_own_names(&self.outline).tree(&events(&spans, words), |position, _| leaf(position));
        Ok(Parse { tree: (!spans.is_empty()).then(tree), ..Parse::without_tree(log_p) })
    }

    /// About the memory of a string's chart.
    pub(crate) fn chart_bytes(&self, length: usize) -> f64 {
        match self.blocks.binary() {
            BinaryBlock::Cube(_) => CubeWeights::bytes(self.blocks.phrases(), self.blocks.tags(), length),
            BinaryBlock::Factored(factors) => FactorWeights::bytes(factors.head.ncols(), self.blocks.tags(), length),
        }
    }

    fn decode(&self, words: &[usize], with_tree: bool, progress: &Progress) -> Result<(f64, Vec<TreeSpan>)> {
        let known = self.blocks.lexical().ncols();
        if let Some(place) = words.iter().position(|&word| word >= known) {
            let message = format!("words[{place}] is {}, and the grammar has {}", words[place], counted(known, "word"));
            return Err(array_fault("words", message));
        } else if words.len() < 2 {
            return Ok((LOG_ZERO, Vec::new()));
        }
        memory::require(self.chart_bytes(words.len()), || format!("the chart of {} words", words.len()))?;
        let decoded = if with_tree
            && matches!(self.blocks.binary(), BinaryBlock::Cube(_))
            && let ChartWeights::Cube(root, weights) = self.chart_weights::<LogMaxima>()
        {
            let chart = CubeChart::<LogMaxima>::fill(root, weights, &self.tags::<LogMaxima>(words), progress)?;
            chart.map(|chart| (chart.log_p, chart.best()))
        } else if let Some(decoded) = self.sums::<ScaledSums>(words, with_tree, progress)? {
            Some(decoded)
        } else {
            self.sums::<LogSums>(words, with_tree, progress)?
        };
        Ok(decoded.expect("logarithms do not underflow"))
    }

    /// There is no answer if underflow may have changed it. Only factors give a tree.
    fn sums<S: Semiring>(
        &self,
        words: &[usize],
        with_tree: bool,
        progress: &Progress,
    ) -> Result<Option<(f64, Vec<TreeSpan>)>> {
        let tags = self.tags::<S>(words);
        match self.chart_weights::<S>() {
            ChartWeights::Cube(root, weights) => {
                Ok(CubeChart::<S>::fill(root, weights, &tags, progress)?.map(|chart| (chart.log_p, Vec::new())))
            }
            ChartWeights::Factored(weights) => FactorChart::<S>::fill(weights, &tags, progress)?
                .map(|chart| Ok((chart.log_p, if with_tree { chart.tree()? } else { Vec::new() })))
                .transpose(),
        }
    }

    fn tags<S: Semiring>(&self, words: &[usize]) -> Vec<ScaledBlock<Ix1>> {
        words.iter().map(|&word| ScaledBlock::of_weights::<S>(self.blocks.lexical().column(word))).collect()
    }

    fn chart_weights<S: Semiring>(&self) -> &ChartWeights {
        let (kept, root) =
            (if S::IS_SCALED { &self.in_doubles } else { &self.in_logarithms }, self.blocks.root().view());
        kept.get_or_init(|| match self.blocks.binary() {
            BinaryBlock::Cube(cube) => ChartWeights::Cube(
                ScaledBlock::of_weights::<S>(root),
                CubeWeights::new(ScaledBlock::of_weights::<S>(cube.view())),
            ),
            BinaryBlock::Factored(factors) => ChartWeights::Factored(FactorWeights::new::<S>(root, factors)),
        })
    }
}
