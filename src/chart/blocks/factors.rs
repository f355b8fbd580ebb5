//! The inside and outside passes with factored binary rules.
//!
//! A wide span holds a weight for each rank, and not for each phrase. Its *sides* say what it weighs as the left and as
//! the right child under each rank. So only the tags make the work grow with the number of symbols.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ArrayViewMut1, Axis, Ix1, Ix2, Zip, concatenate, s};

use super::algebra::{ScaledBlock, add_product, add_scaled, dot, product};
use super::scales::ScaledSpans;
use super::spans::{TreeSpan, least_risk};
use crate::chart::logs::LOG_ZERO;
use crate::chart::semiring::Semiring;
use crate::error::Result;
use crate::grammar::LowRank;
use crate::progress::Progress;

/// The root and the binary rules, in the form of one semiring.
#[derive(Debug)]
pub(crate) struct FactorWeights {
    root: ScaledBlock<Ix1>,
    head: ScaledBlock<Ix2>,
    /// By side and rank, and then by symbol.
    children: Array2<f64>,
    /// By rank of a span, and then by side and rank of its parent.
    between_ranks: Array2<f64>,
    /// The root's weights by rank.
    top: ScaledBlock<Ix1>,
    /// The logarithms of the scale of one step, and of the least product of weights in it.
    step: (f64, f64),
}

impl FactorWeights {
    pub fn new<S: Semiring>(root: ArrayView1<f64>, factors: &LowRank) -> FactorWeights {
        let [head, left, right] =
            [&factors.head, &factors.left, &factors.right].map(|factor| ScaledBlock::of_weights::<S>(factor.view()));
        let (root, children) = (ScaledBlock::of_weights::<S>(root), concatenate![Axis(0), left.values, right.values]);
        let by_rank = head.values.columns().into_iter().map(|heads| dot::<S>(root.values.view(), heads)).collect();
        FactorWeights {
            between_ranks: product::<S>(head.values.t(), children.slice(s![.., ..root.values.len()]).t()),
            top: ScaledBlock { values: by_rank, scale: root.scale, least: root.least + head.least },
            step: (head.scale + left.scale + right.scale, 2.0 * head.least + left.least + right.least),
            root,
            head,
            children,
        }
    }

    /// About the memory of a chart with its outside pass.
    pub fn bytes(ranks: usize, tags: usize, length: usize) -> f64 {
        let [ranks, tags, length] = [ranks, tags, length].map(|size| size as f64);
        8.0 * (3.0 * length * length * (ranks + 1.0) + 2.0 * length * tags)
    }

    fn ranks(&self) -> usize {
        self.between_ranks.nrows()
    }

    /// By side and rank, and then by the symbols that a span of this width can have.
    fn children_at(&self, width: usize) -> ArrayView2<'_, f64> {
        let (phrases, tags) = self.children.view().split_at(Axis(1), self.root.values.len());
        if width == 1 { tags } else { phrases }
    }
}

pub(crate) struct FactorChart<'a, S> {
    weights: &'a FactorWeights,
    spans: ScaledSpans<S>,
    /// By width and start, the left side and then the right one.
    sides: Vec<Array2<f64>>,
    progress: &'a Progress,
    pub log_p: f64,
    /// The derivative of ln p in the widest cell, unless the sentence weighs 0.
    top: Option<Array1<f64>>,
}

/// Adds `factor` times the product of two vectors, entry by entry.
#[inline]
fn add_entries<S: Semiring>(sums: ArrayViewMut1<f64>, factor: f64, a: ArrayView1<f64>, b: ArrayView1<f64>) {
    Zip::from(sums).and(a).and(b).for_each(|sum, &a, &b| *sum = S::plus(*sum, S::times(S::times(factor, a), b)));
}

impl<'a, S: Semiring> FactorChart<'a, S> {
    /// Takes the tags of at least two words. There is no chart if underflow may have changed it.
    pub fn fill(
        weights: &'a FactorWeights,
        words: &[ScaledBlock<Ix1>],
        progress: &'a Progress,
    ) -> Result<Option<FactorChart<'a, S>>> {
        let spans = ScaledSpans::<S>::new(words);
        let sides = vec![Array2::zeros((0, 0)), product::<S>(spans.cells[1].view(), weights.children_at(1).t())];
        let mut chart = FactorChart { weights, spans, sides, progress, log_p: LOG_ZERO, top: None };
        for width in 2..=words.len() {
            progress.go_on()?;
            let splits: Vec<_> = (0..chart.spans.starts(width)).map(|start| chart.spans.splits(width, start)).collect();
            let mut sums = Array2::from_elem((splits.len(), weights.ranks()), S::ZERO);
            for (start, splits) in splits.iter().enumerate() {
                for (left, &factor) in (1..).zip(&splits.factors) {
                    let (of_left, of_right) = chart.children(width, start, left);
                    add_entries::<S>(sums.row_mut(start), factor, of_left, of_right);
                }
            }
            chart.spans.push(sums, &splits, weights.step);
            if chart.spans.is_doubtful {
                return Ok(None);
            }
            chart.sides.push(product::<S>(chart.spans.cells[width].view(), weights.between_ranks.view()));
        }
        (chart.log_p, chart.top) = chart.spans.finish(&weights.top);
        Ok((!chart.spans.is_doubtful).then_some(chart))
    }

    /// By rank, the weights of the two children, of which the first has the width `left`.
    #[inline]
    fn children(&self, width: usize, start: usize, left: usize) -> (ArrayView1<'_, f64>, ArrayView1<'_, f64>) {
        let sides = |width: usize, start| self.sides[width].row(start).split_at(Axis(0), self.weights.ranks());
        (sides(left, start).0, sides(width - left, start + left).1)
    }

    /// The binary tree of least Bayes risk, with the likeliest symbol over each span and each word.
    /// There are no spans if the sentence weighs 0.
    pub fn tree(&self) -> Result<Vec<TreeSpan>> {
        let Some(top) = &self.top else { return Ok(Vec::new()) };
        let (length, ranks) = (self.spans.length(), self.weights.ranks());
        let mut of_sides: Vec<_> = self.sides.iter().map(|sides| Array2::from_elem(sides.dim(), S::ZERO)).collect();
        let mut posteriors = Array2::zeros((length + 1, length));
        for width in (2..=length).rev() {
            self.progress.go_on()?;
            let mut parents = Array2::from_elem(self.spans.cells[width].dim(), S::ZERO);
            add_product::<S>(parents.view_mut(), of_sides[width].view(), self.weights.between_ranks.t());
            if width == length {
                add_scaled::<S>(parents.row_mut(0), S::ONE, top.view());
            }
            for (start, mut parent) in parents.outer_iter_mut().enumerate() {
                posteriors[[width, start]] = self.spans.back_to_sums(width, start, parent.view_mut());
                for (left, factor) in (1..).zip(self.spans.splits(width, start).factors) {
                    let ((of_left, of_right), parent) = (self.children(width, start, left), parent.view());
                    add_entries::<S>(of_sides[left].slice_mut(s![start, ..ranks]), factor, parent, of_right);
                    add_entries::<S>(
                        of_sides[width - left].slice_mut(s![start + left, ranks..]),
                        factor,
                        parent,
                        of_left,
                    );
                }
            }
        }
        let labelled = |span: TreeSpan| TreeSpan { symbol: self.likeliest_symbol(&span, &of_sides), ..span };
        Ok(least_risk(&posteriors).into_iter().map(labelled).collect())
    }

    fn likeliest_symbol(&self, &TreeSpan { start, end, .. }: &TreeSpan, of_sides: &[Array2<f64>]) -> Option<usize> {
        let (width, FactorWeights { root, head, .. }) = (end - start, self.weights);
        let mut outside = product::<S>(of_sides[width].slice(s![start..=start, ..]), self.weights.children_at(width));
        if width == self.spans.length() {
            outside.row_mut(0).assign(&root.values);
        }
        let cell = self.spans.cell(width, start);
        let inside = |symbol: usize| if width == 1 { cell[symbol] } else { dot::<S>(head.values.row(symbol), cell) };
        let weights = outside.iter().enumerate().map(|(symbol, &outside)| (symbol, S::times(outside, inside(symbol))));
        let (symbol, _) = weights.reduce(|best, next| if next.1 > best.1 { next } else { best })?;
        Some(if width == 1 { root.values.len() + symbol } else { symbol })
    }
}
