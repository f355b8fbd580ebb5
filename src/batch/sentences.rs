//! The inside pass, its gradient and trees, for padded sentences with a score for each tag of each word.

use std::ops::Range;
use std::sync::OnceLock;

use ndarray::{ArrayView1, ArrayView3, Ix1};

use super::shaped::{BatchFloat, Batched, Gradients, MemberGradient, Shaped, gradients, in_rounds, phrases_of};
use crate::chart::blocks::{CubeChart, CubeCounts, CubeWeights, LOG_LIMIT, ScaledBlock, TreeSpan, least_risk};
use crate::chart::logs::LOG_ZERO;
use crate::chart::semiring::{LogMaxima, LogSums, ScaledSums, Semiring};
use crate::error::Result;
use crate::grammar::{array_fault, entry_fault};
use crate::options::Options;
use crate::progress::Progress;

/// Which tree [`Sentences::decode`] gives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decoding {
    /// The binary tree with the most spans that are expected to be right. It has no labels, and no spans of one word.
    #[default]
    MinimumBayesRisk,
    /// The best derivation, with its phrases and tags.
    Viterbi,
}

/// Sentences with their grammars, all in natural logarithms. A logarithm below that of 1e-100000 is a mask, and means 0.
#[derive(Debug)]
pub struct Sentences<'a, F> {
    root: Batched<'a, F>,
    binary: Batched<'a, F>,
    tags: Batched<'a, F>,
    lengths: Vec<usize>,
    /// The binary rules in doubles and in logarithms, if all sentences share them.
    shared: [OnceLock<CubeWeights>; 2],
}

/// What is read off a chart of sums, in either of its forms. It has this default if the sentence is too short for one.
trait FromChart: Default {
    fn read<S: Semiring>(chart: &CubeChart<S>) -> Result<Self>;
}

impl FromChart for () {
    fn read<S: Semiring>(_: &CubeChart<S>) -> Result<()> {
        Ok(())
    }
}

impl FromChart for MemberGradient {
    fn read<S: Semiring>(chart: &CubeChart<S>) -> Result<MemberGradient> {
        Ok(chart.counts()?.map(|CubeCounts { root, binary, tags }| {
            [root.into_raw_vec_and_offset().0, binary.into_raw_vec_and_offset().0, tags.into_raw_vec_and_offset().0]
        }))
    }
}

impl FromChart for Vec<TreeSpan> {
    fn read<S: Semiring>(chart: &CubeChart<S>) -> Result<Vec<TreeSpan>> {
        let spans = chart.span_posteriors()?.into_iter().flat_map(|posteriors| least_risk(&posteriors));
        Ok(spans.filter(|span| span.end - span.start > 1).collect())
    }
}

impl<'a, F: BatchFloat> Sentences<'a, F> {
    /// Every sentence fills its row of `tags`, unless [`Sentences::lengths`] says otherwise.
    pub fn new(root: Shaped<'a, F>, binary: Shaped<'a, F>, tags: Shaped<'a, F>) -> Result<Sentences<'a, F>> {
        let (root, binary) =
            (Batched::new("root", root, &["N"])?, Batched::new("binary", binary, &["N", "N + T", "N + T"])?);
        let tags = Batched::new("tags", tags, &["n", "T"])?;
        let &[sentences, longest, count @ (1..)] = tags.shape else {
            return Err(tags.misshapen("(B, n, T), with a T from 1"));
        };
        phrases_of(&root, &binary, sentences, count)?;
        Ok(Sentences { root, binary, tags, lengths: vec![longest; sentences], shared: Default::default() })
    }

    /// The number of words in each sentence. What follows them in `tags` is never read.
    pub fn lengths(self, lengths: &[usize]) -> Result<Sentences<'a, F>> {
        let (sentences, longest) = (self.tags.shape[0], self.tags.shape[1]);
        let message = match lengths.iter().position(|&length| length > longest) {
            _ if lengths.len() != sentences => format!("there are {} for a batch of {sentences}", lengths.len()),
            Some(place) => format!("lengths[{place}] is {}, and a row of tags has {longest} words", lengths[place]),
            None => return Ok(Sentences { lengths: lengths.to_vec(), ..self }),
        };
        Err(array_fault("lengths", message))
    }

    /// The logarithm of each sentence's total weight.
    pub fn inside(&self, options: &Options) -> Result<Vec<f64>> {
        let progress = self.begin(options)?;
        self.for_each(|sentence| Ok(self.sums::<()>(sentence, &progress)?.0))
    }

    /// The same, with the gradient of their sum, in which each is multiplied by its coefficient.
    /// With coefficients of 1, that is the expected number of uses of each rule and tag.
    pub fn gradients(&self, coefficients: &[f64], options: &Options) -> Result<Gradients<F>> {
        let (progress, arrays) = (self.begin(options)?, [&self.root, &self.binary, &self.tags]);
        gradients(arrays, coefficients, self.lengths.len(), self.bytes(), |sentence| self.sums(sentence, &progress))
    }

    /// The spans of each sentence's tree, each before its children. A sentence of weight 0 has none.
    pub fn decode(&self, decoding: Decoding, options: &Options) -> Result<Vec<Vec<TreeSpan>>> {
        let progress = self.begin(options)?;
        self.for_each(|sentence| match decoding {
            Decoding::MinimumBayesRisk => Ok(self.sums(sentence, &progress)?.1),
            Decoding::Viterbi if self.lengths[sentence] < 2 => Ok(Vec::new()),
            Decoding::Viterbi => {
                Ok(self.with_chart::<LogMaxima, _>(sentence, &progress, |chart| Ok(chart.best()))?.unwrap_or_default())
            }
        })
    }

    /// Checks every entry that will be read.
    fn begin(&self, options: &Options) -> Result<Progress> {
        require_logarithms(&self.root, 0..self.root.floats.len())?;
        require_logarithms(&self.binary, 0..self.binary.floats.len())?;
        for (sentence, length) in self.lengths.iter().enumerate() {
            let first = self.tags.offset(sentence);
            require_logarithms(&self.tags, first..first + length * self.tags.shape[2])?;
        }
        Ok(options.settings()?.progress)
    }

    fn bytes(&self) -> f64 {
        CubeWeights::bytes(self.root.own_size(), self.tags.shape[2], self.lengths.iter().copied().max().unwrap_or(0))
    }

    fn for_each<T: Send>(&self, task: impl Fn(usize) -> Result<T> + Send + Sync) -> Result<Vec<T>> {
        let mut results = Vec::with_capacity(self.lengths.len());
        in_rounds(self.lengths.len(), self.bytes(), task, |_, result| results.push(result)).map(|()| results)
    }

    /// The logarithm of a sentence's weight, and what else is wanted of its chart.
    fn sums<T: FromChart>(&self, sentence: usize, progress: &Progress) -> Result<(f64, T)> {
        if self.lengths[sentence] < 2 {
            return Ok((LOG_ZERO, T::default()));
        }
        let found = match self
            .with_chart::<ScaledSums, _>(sentence, progress, |chart| Ok((chart.log_p, T::read(chart)?)))?
        {
            None => self.with_chart::<LogSums, _>(sentence, progress, |chart| Ok((chart.log_p, T::read(chart)?)))?,
            found => found,
        };
        Ok(found.expect("logarithms do not underflow"))
    }

    /// There is no answer if underflow may have changed the chart.
    fn with_chart<S: Semiring, T>(
        &self,
        sentence: usize,
        progress: &Progress,
        read: impl FnOnce(&CubeChart<S>) -> Result<T>,
    ) -> Result<Option<T>> {
        let scaled = |logarithms: &[F]| ScaledBlock::<Ix1>::of_logarithms::<S>(ArrayView1::from(logarithms));
        let words = self.tags.member(sentence).chunks(self.tags.shape[2]).take(self.lengths[sentence]);
        let own = OnceLock::new();
        let kept = if self.binary.batch.is_some() { &own } else { &self.shared[usize::from(!S::IS_SCALED)] };
        let weights = kept.get_or_init(|| {
            let (shape, logarithms) = (self.binary.own_shape(), self.binary.member(sentence));
            let cube =
                ArrayView3::from_shape((shape[0], shape[1], shape[2]), logarithms).expect("the shape is checked");
            CubeWeights::new(ScaledBlock::of_logarithms::<S>(cube))
        });
        let (root, words) = (scaled(self.root.member(sentence)), words.map(scaled).collect::<Vec<_>>());
        CubeChart::<S>::fill(&root, weights, &words, progress)?.as_ref().map(read).transpose()
    }
}

fn require_logarithms<F: BatchFloat>(array: &Batched<F>, mut places: Range<usize>) -> Result<()> {
    let is_logarithm = |float: F| float.into() <= LOG_LIMIT;
    // A loop without an early exit vectorises.
    if array.floats[places.clone()].iter().fold(true, |all, &float| all & is_logarithm(float)) {
        return Ok(());
    }
    let place = places.find(|&place| !is_logarithm(array.floats[place])).unwrap_or(0);
    Err(entry_fault(array.name, array.shape, place, array.floats[place].into(), true))
}
