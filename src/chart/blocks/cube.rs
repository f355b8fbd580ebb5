//! The inside and outside passes with a cube of binary rules.
//!
//! Only a span's first and last split have a tag as a child. So the cube is summed over each word's tags once, and
//! the work for each span grows only with the number of phrases.

use ndarray::{Array1, Array2, Array3, ArrayView2, Axis, Ix1, Ix3, s};

use super::algebra::{ScaledBlock, add_product, add_scaled, dot, plain, product};
use super::scales::{ScaledSpans, SplitFactors};
use super::spans::TreeSpan;
use crate::chart::logs::LOG_ZERO;
use crate::chart::semiring::{LogMaxima, Semiring};
use crate::error::Result;
use crate::progress::Progress;

/// The binary rules, in the form of one semiring.
#[derive(Debug)]
pub(crate) struct CubeWeights {
    cube: ScaledBlock<Ix3>,
    /// The rules with two phrases as children, by head and pair of children.
    of_phrases: Array2<f64>,
}

impl CubeWeights {
    pub fn new(cube: ScaledBlock<Ix3>) -> CubeWeights {
        let phrases = cube.values.len_of(Axis(0));
        let of_phrases = cube.values.slice(s![.., ..phrases, ..phrases]);
        let of_phrases = of_phrases.to_shape((phrases, phrases * phrases)).expect("the sizes agree").into_owned();
        CubeWeights { cube, of_phrases }
    }

    /// About the memory of a chart with its outside pass, and of its weights.
    pub fn bytes(phrases: usize, tags: usize, length: usize) -> f64 {
        let [phrases, symbols, length] = [phrases, phrases + tags, length].map(|size| size as f64);
        8.0 * (4.0 * phrases * symbols * symbols + 6.0 * length * phrases * symbols + length * length * (phrases + 3.0))
    }
}

/// By word, head and other child, the rules summed over the word's tags.
struct BesideTags {
    /// The tag is the left child, and the other is any symbol.
    after: Array3<f64>,
    /// The tag is the right child, and the other is a phrase.
    before: Array3<f64>,
}

/// A split of a span in which one child is a single word.
struct TagSplit {
    is_after: bool,
    word: usize,
    /// The width and the start of the other child, and its symbols.
    other: (usize, usize),
    symbols: std::ops::Range<usize>,
    factor: f64,
}

/// The expected uses of each rule in one sentence, which are the derivatives of ln p in the logarithms.
pub(crate) struct CubeCounts {
    pub root: Array1<f64>,
    pub binary: Array3<f64>,
    /// By word and tag.
    pub tags: Array2<f64>,
}

/// The derivatives of ln p in the scaled weights.
struct CubeOutside {
    /// By width, start and symbol. Only the tags' are still those in the cells, and not in their sums.
    cells: Vec<Array2<f64>>,
    beside: BesideTags,
    of_phrases: Array2<f64>,
    posteriors: Array2<f64>,
}

pub(crate) struct CubeChart<'a, S> {
    weights: &'a CubeWeights,
    spans: ScaledSpans<S>,
    beside: BesideTags,
    progress: &'a Progress,
    pub log_p: f64,
    /// The derivative of ln p in the widest cell, unless the sentence weighs 0.
    top: Option<Array1<f64>>,
}

impl<'a, S: Semiring> CubeChart<'a, S> {
    /// Takes the tags of at least two words. There is no chart if underflow may have changed it.
    pub fn fill(
        root: &ScaledBlock<Ix1>,
        weights: &'a CubeWeights,
        words: &[ScaledBlock<Ix1>],
        progress: &'a Progress,
    ) -> Result<Option<CubeChart<'a, S>>> {
        let (spans, (phrases, symbols, _)) = (ScaledSpans::<S>::new(words), weights.cube.values.dim());
        let mut beside = BesideTags::zeros::<S>(words.len(), phrases, symbols);
        for (head, rules) in weights.cube.values.outer_iter().enumerate() {
            let tags = spans.cells[1].view();
            add_product::<S>(beside.after.slice_mut(s![.., head, ..]), tags, rules.slice(s![phrases.., ..]));
            add_product::<S>(
                beside.before.slice_mut(s![.., head, ..]),
                tags,
                rules.slice(s![..phrases, phrases..]).t(),
            );
        }
        let mut chart = CubeChart { weights, spans, beside, progress, log_p: LOG_ZERO, top: None };
        for width in 2..=words.len() {
            progress.go_on()?;
            chart.fill_width(width);
            if chart.spans.is_doubtful {
                return Ok(None);
            }
        }
        (chart.log_p, chart.top) = chart.spans.finish(root);
        Ok((!chart.spans.is_doubtful).then_some(chart))
    }

    fn phrases(&self) -> usize {
        self.weights.of_phrases.nrows()
    }

    fn splits(&self, width: usize) -> Vec<SplitFactors> {
        (0..self.spans.starts(width)).map(|start| self.spans.splits(width, start)).collect()
    }

    fn fill_width(&mut self, width: usize) {
        let (splits, phrases) = (self.splits(width), self.phrases());
        let mut pairs = Array3::from_elem((splits.len(), phrases, phrases), S::ZERO);
        for (start, splits) in splits.iter().enumerate() {
            let (lefts, rights) = self.phrase_children(width, start, splits);
            add_product::<S>(pairs.index_axis_mut(Axis(0), start), lefts.t(), rights.view());
        }
        let mut sums = product::<S>(by_pair(&pairs), self.weights.of_phrases.t());
        for (start, splits) in splits.iter().enumerate() {
            for split in self.tag_splits(width, start, splits) {
                let other = self.spans.cell(split.other.0, split.other.1);
                for (sum, rules) in sums.row_mut(start).iter_mut().zip(self.beside.of(&split).outer_iter()) {
                    *sum = S::plus(*sum, S::times(split.factor, dot::<S>(rules, other)));
                }
            }
        }
        self.spans.push(sums, &splits, (self.weights.cube.scale, self.weights.cube.least));
    }

    /// By split into two phrases, the left child times the split's factor, and the right child.
    fn phrase_children(&self, width: usize, start: usize, splits: &SplitFactors) -> (Array2<f64>, Array2<f64>) {
        let shape = (width.saturating_sub(3), self.phrases());
        let (mut lefts, mut rights) = (Vec::with_capacity(shape.0 * shape.1), Vec::with_capacity(shape.0 * shape.1));
        let cell = |width, start| self.spans.cell(width, start).to_slice().expect("a row is contiguous");
        for left in 2..width - 1 {
            let factor = splits.factors[left - 1];
            lefts.extend(cell(left, start).iter().map(|&weight| S::times(factor, weight)));
            rights.extend_from_slice(cell(width - left, start + left));
        }
        [lefts, rights].map(|cells| Array2::from_shape_vec(shape, cells).expect("each split has a row")).into()
    }

    fn tag_splits(&self, width: usize, start: usize, splits: &SplitFactors) -> impl Iterator<Item = TagSplit> + use<S> {
        let (phrases, symbols, _) = self.weights.cube.values.dim();
        let first = TagSplit {
            is_after: true,
            word: start,
            other: (width - 1, start + 1),
            symbols: if width == 2 { phrases..symbols } else { 0..phrases },
            factor: splits.factors[0],
        };
        let last = (width > 2).then(|| TagSplit {
            is_after: false,
            word: start + width - 1,
            other: (width - 1, start),
            symbols: 0..phrases,
            factor: splits.factors[width - 2],
        });
        [first].into_iter().chain(last)
    }

    /// By width and start, the probability that a span is a phrase. There is none if the sentence weighs 0.
    pub fn span_posteriors(&self) -> Result<Option<Array2<f64>>> {
        Ok(self.outside(false)?.map(|outside| outside.posteriors))
    }

    /// There are none if the sentence weighs 0.
    pub fn counts(&self) -> Result<Option<CubeCounts>> {
        let (Some(top), Some(mut outside)) = (&self.top, self.outside(true)?) else { return Ok(None) };
        let (cube, tags, phrases) = (&self.weights.cube.values, &self.spans.cells[1], self.phrases());
        let mut binary = Array3::from_elem(cube.dim(), S::ZERO);
        for (head, (mut of_head, rules)) in binary.outer_iter_mut().zip(cube.outer_iter()).enumerate() {
            let [after, before] =
                [&outside.beside.after, &outside.beside.before].map(|side| side.slice(s![.., head, ..]));
            let of_phrases = outside.of_phrases.row(head).into_shape_with_order((phrases, phrases));
            of_head.slice_mut(s![..phrases, ..phrases]).assign(&of_phrases.expect("a row is contiguous"));
            add_product::<S>(of_head.slice_mut(s![phrases.., ..]), tags.t(), after);
            add_product::<S>(of_head.slice_mut(s![..phrases, phrases..]), before.t(), tags.view());
            add_product::<S>(outside.cells[1].view_mut(), after, rules.slice(s![phrases.., ..]).t());
            add_product::<S>(outside.cells[1].view_mut(), before, rules.slice(s![..phrases, phrases..]));
        }
        let count = |derivative: &mut f64, weight: &f64| *derivative = plain::<S>(S::times(*derivative, *weight));
        let mut counts = CubeCounts { root: top.clone(), binary, tags: outside.cells.swap_remove(1) };
        counts.root.zip_mut_with(&self.spans.cell(self.spans.length(), 0), count);
        counts.binary.zip_mut_with(cube, count);
        counts.tags.zip_mut_with(tags, count);
        Ok(Some(counts))
    }

    /// The derivatives in the rules are left at 0, unless `with_rules` asks for them.
    fn outside(&self, with_rules: bool) -> Result<Option<CubeOutside>> {
        let Some(top) = &self.top else { return Ok(None) };
        let (length, (phrases, symbols, _)) = (self.spans.length(), self.weights.cube.values.dim());
        let mut outside = CubeOutside {
            cells: self.spans.cells.iter().map(|cells| Array2::from_elem(cells.dim(), S::ZERO)).collect(),
            beside: BesideTags::zeros::<S>(length, phrases, symbols),
            of_phrases: Array2::from_elem(self.weights.of_phrases.dim(), S::ZERO),
            posteriors: Array2::zeros((length + 1, length)),
        };
        outside.cells[length].row_mut(0).assign(top);
        for width in (2..=length).rev() {
            self.progress.go_on()?;
            let (mut parents, splits) = (std::mem::take(&mut outside.cells[width]), self.splits(width));
            for (start, parent) in parents.outer_iter_mut().enumerate() {
                outside.posteriors[[width, start]] = self.spans.back_to_sums(width, start, parent);
            }
            self.hand_to_tag_splits(width, &parents, &splits, &mut outside, with_rules);
            self.hand_to_phrase_splits(width, &parents, &splits, &mut outside, with_rules);
        }
        Ok(Some(outside))
    }

    fn hand_to_tag_splits(
        &self,
        width: usize,
        parents: &Array2<f64>,
        splits: &[SplitFactors],
        outside: &mut CubeOutside,
        with_rules: bool,
    ) {
        for (start, splits) in splits.iter().enumerate() {
            for split in self.tag_splits(width, start, splits) {
                let (rules, other) = (self.beside.of(&split), self.spans.cell(split.other.0, split.other.1));
                let mut of_other = outside.cells[split.other.0].row_mut(split.other.1);
                let side = if split.is_after { &mut outside.beside.after } else { &mut outside.beside.before };
                let mut of_rules = side.slice_mut(s![split.word, .., split.symbols]);
                for (head, &parent) in parents.row(start).iter().enumerate() {
                    let factor = S::times(split.factor, parent);
                    add_scaled::<S>(of_other.view_mut(), factor, rules.row(head));
                    if with_rules {
                        add_scaled::<S>(of_rules.row_mut(head), factor, other);
                    }
                }
            }
        }
    }

    fn hand_to_phrase_splits(
        &self,
        width: usize,
        parents: &Array2<f64>,
        splits: &[SplitFactors],
        outside: &mut CubeOutside,
        with_rules: bool,
    ) {
        let shape = (splits.len(), self.phrases(), self.phrases());
        let of_pairs = product::<S>(parents.view(), self.weights.of_phrases.view());
        let of_pairs = of_pairs.into_shape_with_order(shape).expect("the product is contiguous");
        let mut pairs = Array3::from_elem(shape, S::ZERO);
        for (start, (splits, of_pairs)) in splits.iter().zip(of_pairs.outer_iter()).enumerate() {
            let (lefts, rights) = self.phrase_children(width, start, splits);
            let (of_lefts, of_rights) =
                (product::<S>(rights.view(), of_pairs.t()), product::<S>(lefts.view(), of_pairs));
            for (left, (of_left, of_right)) in (2..).zip(of_lefts.outer_iter().zip(of_rights.outer_iter())) {
                add_scaled::<S>(outside.cells[left].row_mut(start), splits.factors[left - 1], of_left);
                add_scaled::<S>(outside.cells[width - left].row_mut(start + left), S::ONE, of_right);
            }
            if with_rules {
                add_product::<S>(pairs.index_axis_mut(Axis(0), start), lefts.t(), rights.view());
            }
        }
        if with_rules {
            add_product::<S>(outside.of_phrases.view_mut(), parents.t(), by_pair(&pairs));
        }
    }
}

impl CubeChart<'_, LogMaxima> {
    /// The best derivation's phrases and tags, each before its children. There are none if the sentence weighs 0.
    pub fn best(&self) -> Vec<TreeSpan> {
        let (phrases, length, mut spans) = (self.phrases(), self.spans.length(), Vec::new());
        let Some(top) = &self.top else { return spans };
        let through_root = top + &self.spans.cell(length, 0);
        let symbol =
            (0..phrases).reduce(|best, next| if through_root[next] > through_root[best] { next } else { best });
        let mut pending = vec![TreeSpan { start: 0, end: length, symbol }];
        while let Some(span) = pending.pop() {
            if let Some(head) = span.symbol.filter(|&symbol| symbol < phrases) {
                pending.extend(self.best_children(head, span.start, span.end).into_iter().rev());
            }
            spans.push(span);
        }
        spans
    }

    fn best_children(&self, head: usize, start: usize, end: usize) -> [TreeSpan; 2] {
        let cell = |start: usize, end: usize| {
            let first_symbol = if end - start == 1 { self.phrases() } else { 0 };
            (first_symbol..).zip(self.spans.cell(end - start, start))
        };
        let (rules, mut best) = (self.weights.cube.values.index_axis(Axis(0), head), (LOG_ZERO, 0, 0, 0));
        for (middle, factor) in (start + 1..).zip(self.spans.splits(end - start, start).factors) {
            for (left, of_left) in cell(start, middle) {
                for (right, of_right) in cell(middle, end) {
                    let weight = factor + of_left + of_right + rules[[left, right]];
                    best = if weight > best.0 { (weight, middle, left, right) } else { best };
                }
            }
        }
        let (_, middle, left, right) = best;
        [TreeSpan { start, end: middle, symbol: Some(left) }, TreeSpan { start: middle, end, symbol: Some(right) }]
    }
}

impl BesideTags {
    fn zeros<S: Semiring>(words: usize, phrases: usize, symbols: usize) -> BesideTags {
        let [after, before] = [symbols, phrases].map(|others| Array3::from_elem((words, phrases, others), S::ZERO));
        BesideTags { after, before }
    }

    /// By head and symbol of the other child.
    fn of(&self, split: &TagSplit) -> ArrayView2<'_, f64> {
        let side = if split.is_after { &self.after } else { &self.before };
        side.slice(s![split.word, .., split.symbols.clone()])
    }
}

/// By start, with one column for each two phrases.
fn by_pair(pairs: &Array3<f64>) -> ArrayView2<'_, f64> {
    let (starts, lefts, rights) = pairs.dim();
    pairs.view().into_shape_with_order((starts, lefts * rights)).expect("the array is contiguous")
}
