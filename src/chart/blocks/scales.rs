//! The inside weights of all spans, each under a scale of its own, and the watch for underflow.

use std::marker::PhantomData;

use ndarray::{Array1, Array2, ArrayView1, ArrayViewMut1, Ix1};

use super::algebra::{ScaledBlock, dot, extremes, from_logarithm, inverse, logarithm, plain};
use crate::chart::logs::LOG_ZERO;
use crate::chart::semiring::Semiring;

/// All factors are at most 1, so underflow takes about 1e-300 from a sum at most. From here on that does not show,
/// and the sum's inverse is still far from overflow.
const CLEAR_OF_UNDERFLOW: f64 = 1e-250;

/// Everything is by width and then by start. Nothing has the width 0.
pub(super) struct ScaledSpans<S> {
    /// A span's weights, divided by the largest.
    pub cells: Vec<Array2<f64>>,
    /// The logarithm of that largest weight.
    scales: Array2<f64>,
    /// What each span's sums were multiplied by, to become its cell.
    multipliers: Array2<f64>,
    /// The logarithm of the least weight in a cell, other than 0.
    least: f64,
    /// Whether underflow may have changed a result.
    pub is_doubtful: bool,
    semiring: PhantomData<S>,
}

/// What brings the splits of one span to one scale.
pub(super) struct SplitFactors {
    /// By the width of the left child, less 1.
    pub factors: Vec<f64>,
    /// The logarithms of that scale, and of the least factor other than 0.
    scale: f64,
    least: f64,
}

impl<S: Semiring> ScaledSpans<S> {
    /// Begins with the tags of each word, of which there is at least one.
    pub fn new(words: &[ScaledBlock<Ix1>]) -> ScaledSpans<S> {
        let shape = (words.len() + 1, words.len());
        let mut scales = Array2::from_elem(shape, LOG_ZERO);
        let mut tags = Array2::zeros((words.len(), words[0].values.len()));
        for (position, word) in words.iter().enumerate() {
            scales[[1, position]] = word.scale;
            tags.row_mut(position).assign(&word.values);
        }
        ScaledSpans {
            cells: vec![Array2::zeros((0, 0)), tags],
            scales,
            multipliers: Array2::from_elem(shape, S::ONE),
            least: words.iter().map(|word| word.least).fold(0.0, f64::min),
            is_doubtful: false,
            semiring: PhantomData,
        }
    }

    /// The number of words.
    pub fn length(&self) -> usize {
        self.scales.ncols()
    }

    pub fn starts(&self, width: usize) -> usize {
        self.length() + 1 - width
    }

    #[inline]
    pub fn cell(&self, width: usize, start: usize) -> ArrayView1<'_, f64> {
        self.cells[width].row(start)
    }

    pub fn splits(&self, width: usize, start: usize) -> SplitFactors {
        let scale_of = |left: usize| self.scales[[left, start]] + self.scales[[width - left, start + left]];
        let mut factors: Vec<f64> = (1..width).map(scale_of).collect();
        let (least, scale) = extremes(&factors, LOG_ZERO).unwrap_or((0.0, 0.0));
        factors.iter_mut().for_each(|factor| *factor = from_logarithm::<S>(*factor - scale));
        SplitFactors { factors, scale, least: least - scale }
    }

    /// Takes the sums of the next width, by start. `rules` has the scale and the least value of the weights in them.
    pub fn push(&mut self, mut sums: Array2<f64>, splits: &[SplitFactors], rules: (f64, f64)) {
        let (width, least_before) = (self.cells.len(), self.least);
        for (start, (mut sums, splits)) in sums.outer_iter_mut().zip(splits).enumerate() {
            self.watch(sums.view(), rules.1 + 2.0 * least_before + splits.least);
            if let Some((least, most)) = extremes(sums.as_slice().expect("a row is contiguous"), S::ZERO) {
                let multiplier = inverse::<S>(most);
                sums.mapv_inplace(|sum| S::times(sum, multiplier));
                self.multipliers[[width, start]] = multiplier;
                self.scales[[width, start]] = splits.scale + rules.0 + logarithm::<S>(most);
                self.least = self.least.min(logarithm::<S>(least) - logarithm::<S>(most));
            }
        }
        self.cells.push(sums);
    }

    /// Sums can be trusted if they are large, or if no term was small. `least_term` is a logarithm.
    fn watch(&mut self, sums: ArrayView1<f64>, least_term: f64) {
        self.is_doubtful |=
            S::IS_SCALED && least_term < CLEAR_OF_UNDERFLOW.ln() && sums.iter().any(|&sum| sum < CLEAR_OF_UNDERFLOW);
    }

    /// The logarithm of the sentence's weight. If that is not 0, also its derivative in the widest cell.
    pub fn finish(&mut self, root: &ScaledBlock<Ix1>) -> (f64, Option<Array1<f64>>) {
        let total = dot::<S>(root.values.view(), self.cell(self.length(), 0));
        self.watch(ArrayView1::from(&[total]), root.least + self.least);
        let outside = (total != S::ZERO).then(|| root.values.mapv(|weight| S::times(weight, inverse::<S>(total))));
        (self.scales[[self.length(), 0]] + root.scale + logarithm::<S>(total), outside)
    }

    /// Turns the derivative in a cell into that in its sums, and returns the span's posterior probability.
    pub fn back_to_sums(&self, width: usize, start: usize, mut outside: ArrayViewMut1<f64>) -> f64 {
        let (cell, multiplier) = (self.cell(width, start), self.multipliers[[width, start]]);
        // Where the inside weight is 0 the derivative counts for nothing, and it could overflow.
        outside.zip_mut_with(&cell, |outside, &inside| *outside = if inside == S::ZERO { S::ZERO } else { *outside });
        let posterior = plain::<S>(dot::<S>(outside.view(), cell));
        outside.mapv_inplace(|outside| S::times(outside, multiplier));
        posterior
    }
}
