//! A neural PCFG as dense blocks of doubles, with no object for each rule.
//!
//! Its *symbols* are the N phrases and then the T tags. Its nonterminals are the root and then the symbols.

use ndarray::{Array, Array1, Array2, Array3, Dimension, IntoDimension};

use super::arrays::{Arrays, array_fault, entry_fault, note_on_vanished};
use crate::error::Result;
use crate::memory;
use crate::number::Scale;

/// So many floats are checked at a time, while they are in the fastest cache.
const CHECKED_AT_ONCE: usize = 2048;

/// A neural PCFG whose binary rules have rank R, with each array flattened in row-major order.
///
/// The rule from phrase a to the symbols b and c weighs Σᵣ `head`\[a, r\] · `left`\[b, r\] · `right`\[c, r\].
/// The shapes are (N) for `root`, (N, R) for `head`, (N + T, R) for `left` and `right`, and (T, V) for `lexical`.
/// See [`DenseGrammar::from_factors`](crate::DenseGrammar::from_factors).
#[derive(Clone, Debug)]
pub struct FactorArrays<'a, F> {
    root: &'a [F],
    head: &'a [F],
    left: &'a [F],
    right: &'a [F],
    lexical: &'a [F],
    pub(crate) words: Option<Vec<String>>,
}

impl<'a, F> FactorArrays<'a, F> {
    /// N, R, T and V follow from the lengths. Each float stands for its exact binary value.
    pub fn new(root: &'a [F], head: &'a [F], left: &'a [F], right: &'a [F], lexical: &'a [F]) -> FactorArrays<'a, F> {
        FactorArrays { root, head, left, right, lexical, words: None }
    }

    /// Names the words, which are otherwise `0`, `1` and so on.
    pub fn words(self, words: impl IntoIterator<Item = impl Into<String>>) -> FactorArrays<'a, F> {
        FactorArrays { words: Some(words.into_iter().map(Into::into).collect()), ..self }
    }
}

/// Every weight is finite and not negative, no axis is empty, and every array is in row-major order.
#[derive(Debug)]
pub(crate) struct Blocks {
    root: Array1<f64>,
    binary: BinaryBlock,
    lexical: Array2<f64>,
    vanished: usize,
}

#[derive(Debug)]
pub(crate) enum BinaryBlock {
    /// By phrase, left symbol and right symbol.
    Cube(Array3<f64>),
    Factored(LowRank),
}

#[derive(Debug)]
pub(crate) struct LowRank {
    /// By phrase and rank.
    pub head: Array2<f64>,
    /// By rank and symbol.
    pub left: Array2<f64>,
    pub right: Array2<f64>,
}

impl Blocks {
    /// There are none if some logarithm's weight is beyond the normal doubles.
    pub fn of_cube<F: Copy + Into<f64>>(arrays: &Arrays<F>) -> Result<Option<Blocks>> {
        let (phrases, tags, words) = arrays.sizes()?;
        let (symbols, cube, lexical) = (phrases + tags, arrays.binary, arrays.lexical);
        if !arrays.is_log {
            return Ok(Some(Blocks {
                root: weights("root", [phrases], arrays.root)?,
                binary: BinaryBlock::Cube(weights("binary", [phrases, symbols, symbols], cube)?),
                lexical: weights("lexical", [tags, words], lexical)?,
                vanished: 0,
            }));
        }
        require_memory(cube.len() + lexical.len())?;
        let mut vanished = 0;
        let mut blocks = || {
            Some(Blocks {
                root: exponentials([phrases], arrays.root, &mut vanished)?,
                binary: BinaryBlock::Cube(exponentials([phrases, symbols, symbols], cube, &mut vanished)?),
                lexical: exponentials([tags, words], lexical, &mut vanished)?,
                vanished,
            })
        };
        Ok(blocks())
    }

    pub fn of_factors<F: Copy + Into<f64>>(arrays: &FactorArrays<F>) -> Result<Blocks> {
        let FactorArrays { root, head, left, right, lexical, .. } = *arrays;
        let other_axis = |array: &str, length: usize, axis: usize, shape: &str| {
            let quotient = length.checked_div(axis).filter(|&quotient| quotient > 0 && quotient * axis == length);
            quotient.ok_or_else(|| array_fault(array, format!("{length} weights do not have the shape {shape}")))
        };
        let phrases = other_axis("root", root.len(), 1, "(N), with an N from 1")?;
        let rank = other_axis("head", head.len(), phrases, &format!("({phrases}, R)"))?;
        let of_tags = left.len().saturating_sub(head.len());
        let tags = other_axis("left", of_tags, rank, &format!("(T, {rank}), beside those of the phrases"))?;
        let words = other_axis("lexical", lexical.len(), tags, &format!("({tags}, V)"))?;
        if right.len() != left.len() {
            return Err(array_fault("right", format!("there are {} weights, and {} in left", right.len(), left.len())));
        }
        let by_rank = |array, floats| {
            weights(array, [phrases + tags, rank], floats)
                .map(|by_symbol| by_symbol.t().as_standard_layout().into_owned())
        };
        let (root, head) = (weights("root", [phrases], root)?, weights("head", [phrases, rank], head)?);
        let binary =
            BinaryBlock::Factored(LowRank { head, left: by_rank("left", left)?, right: by_rank("right", right)? });
        Ok(Blocks { root, binary, lexical: weights("lexical", [tags, words], lexical)?, vanished: 0 })
    }

    pub fn root(&self) -> &Array1<f64> {
        &self.root
    }

    pub fn binary(&self) -> &BinaryBlock {
        &self.binary
    }

    /// By tag and word.
    pub fn lexical(&self) -> &Array2<f64> {
        &self.lexical
    }

    pub fn phrases(&self) -> usize {
        self.root.len()
    }

    pub fn tags(&self) -> usize {
        self.lexical.nrows()
    }

    pub fn symbols(&self) -> usize {
        self.phrases() + self.tags()
    }

    /// The terms and factors that the phrases' equations would have, if no weight were 0.
    pub fn system_size(&self) -> usize {
        3 * self.phrases() * self.symbols().pow(2)
    }

    pub fn note(&self) -> Option<String> {
        note_on_vanished(self.vanished)
    }
}

/// The entries of one of the blocks, which are contiguous.
pub(crate) fn flat<D: Dimension>(block: &Array<f64, D>) -> &[f64] {
    block.as_slice().expect("a block is in row-major order")
}

fn require_memory(weights: usize) -> Result<()> {
    memory::require_in_one_piece((size_of::<f64>() * weights) as f64, || format!("a copy of {weights} weights"))
}

fn weights<F: Copy + Into<f64>, S: IntoDimension>(array: &str, shape: S, floats: &[F]) -> Result<Array<f64, S::Dim>> {
    require_memory(floats.len())?;
    let (shape, mut weights) = (shape.into_dimension(), Vec::<f64>::with_capacity(floats.len()));
    let is_weight = |weight: f64| (0.0..=f64::MAX).contains(&weight);
    for chunk in floats.chunks(CHECKED_AT_ONCE) {
        let (start, mut are_weights) = (weights.len(), true);
        weights.extend(chunk.iter().map(|&float| {
            are_weights &= is_weight(float.into());
            float.into()
        }));
        if !are_weights && let Some(place) = (start..weights.len()).find(|&place| !is_weight(weights[place])) {
            return Err(entry_fault(array, shape.slice(), place, weights[place], false));
        }
    }
    Ok(Array::from_shape_vec(shape, weights).expect("the shape follows from the lengths"))
}

/// The very weights that [`Grammar::from_arrays`](super::Grammar::from_arrays) takes, if doubles hold them all.
fn exponentials<F: Copy + Into<f64>, S: IntoDimension>(
    shape: S,
    logarithms: &[F],
    vanished: &mut usize,
) -> Option<Array<f64, S::Dim>> {
    let mut weights = Vec::with_capacity(logarithms.len());
    for logarithm in logarithms.iter().map(|&float| float.into()) {
        let weight = f64::exp(logarithm);
        if !weight.is_normal() && logarithm != f64::NEG_INFINITY {
            let is_mask = logarithm < 0.0 && Scale::Ln.exponential(logarithm).is_none();
            *vanished += is_mask.then_some(1)?;
        }
        weights.push(weight);
    }
    Array::from_shape_vec(shape.into_dimension(), weights).ok()
}
