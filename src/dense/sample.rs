//! Random strings from a grammar in dense blocks, drawn from the derivations that end.

use ndarray::{Array1, ArrayView1, Axis};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::DenseGrammar;
use crate::chart::{Event, leaves};
use crate::data::labels::Labels;
use crate::error::{Error, Result};
use crate::generate::{Sample, SampleOptions};
use crate::grammar::{BinaryBlock, Blocks, Item, LowRank, Role};
use crate::memory;
use crate::options::Options;
use crate::parallel::{self, WORTH_THREADS};

/// What a short sample takes.
const BYTES_PER_SAMPLE: f64 = 500.0;

impl DenseGrammar {
    /// So many strings, drawn with probability weight / Z. A length or a cap on it makes this use the rules.
    pub fn sample(&self, count: usize, sampling: &SampleOptions, options: &Options) -> Result<Vec<Sample<'_>>> {
        if let Some(samples) = self.sample_in_doubles(count, sampling, options)? {
            return Ok(samples);
        }
        let grammar = self.to_grammar()?;
        let (sampler, words) = (grammar.sampler(sampling, options)?, self.terminals().map(|word| (word, word)));
        let words: foldhash::HashMap<_, _> = words.collect();
        let with_our_words = |Sample { tokens, tree, structure, redraws }| {
            let tokens: Vec<&str> = tokens;
            Sample { tokens: tokens.iter().map(|&token| words[token]).collect(), tree, structure, redraws }
        };
        (0..count as u64).map(|index| sampler.sample(index).map(with_our_words)).collect()
    }

    /// There are none where the rules are needed.
    pub(crate) fn sample_in_doubles(
        &self,
        count: usize,
        sampling: &SampleOptions,
        options: &Options,
    ) -> Result<Option<Vec<Sample<'_>>>> {
        memory::require(BYTES_PER_SAMPLE * count as f64, || format!("a list of {count} strings"))?;
        if sampling.lengths.is_some() || sampling.max_length.is_some() {
            return Ok(None);
        }
        // Twelve digits in doubles are proved only far from a critical point, so strings stay short without a cap.
        let Some(solved) = self.distribution(options)? else {
            return Ok(None);
        };
        let (drawer, progress) =
            (BlockSampler::new(&self.blocks, solved.values().into()), options.settings()?.progress);
        let stream = Xoshiro256PlusPlus::seed_from_u64(sampling.seed).random::<u64>();
        let (labels, word) =
            (Labels::of_own_names(&self.outline), |item: Item| self.outline.terminals.get(item.index()));
        let draw = |index: usize| {
            let mut random = Xoshiro256PlusPlus::seed_from_u64(stream.wrapping_add(index as u64));
            let events = drawer.derivation(&mut random, || progress.is_cancelled()).ok_or(Error::Cancelled)?;
            let tree = sampling.trees.then(|| labels.tree(&events, |_, item| word(item)));
            Ok(Sample { tokens: leaves(&events).map(word).collect(), tree, structure: None, redraws: 0 })
        };
        parallel::map(0..count, WORTH_THREADS, draw).into_iter().collect::<Result<_>>().map(Some)
    }
}

struct BlockSampler<'a> {
    blocks: &'a Blocks,
    /// By symbol.
    z: Array1<f64>,
    /// For factors, the total weight of each rank's two children.
    of_ranks: Array1<f64>,
}

/// A place, drawn in proportion to the weights. Their sum is positive.
fn drawn(weights: impl Iterator<Item = f64> + Clone, random: &mut Xoshiro256PlusPlus) -> usize {
    let (mut left, mut last) = (random.random::<f64>() * weights.clone().sum::<f64>(), 0);
    for (place, weight) in weights.enumerate().filter(|&(_, weight)| weight > 0.0) {
        (left, last) = (left - weight, place);
        if left < 0.0 {
            break;
        }
    }
    last
}

fn products<'a>(a: ArrayView1<'a, f64>, b: &'a Array1<f64>) -> impl Iterator<Item = f64> + Clone {
    a.into_iter().zip(b).map(|(a, b)| a * b)
}

impl BlockSampler<'_> {
    fn new(blocks: &Blocks, z: Array1<f64>) -> BlockSampler<'_> {
        let of_ranks = match blocks.binary() {
            BinaryBlock::Cube(_) => Array1::zeros(0),
            BinaryBlock::Factored(LowRank { left, right, .. }) => left.dot(&z) * right.dot(&z),
        };
        BlockSampler { blocks, z, of_ranks }
    }

    fn derivation(&self, random: &mut Xoshiro256PlusPlus, is_cancelled: impl Fn() -> bool) -> Option<Vec<Event>> {
        let mut events = vec![Event::Open(0)];
        // A missing symbol ends a node.
        let mut pending = vec![None, Some(drawn(products(self.blocks.root().view(), &self.z), random))];
        while let Some(next) = pending.pop() {
            let Some(symbol) = next else {
                events.push(Event::Close);
                continue;
            };
            events.push(Event::Open(1 + symbol as u32));
            pending.push(None);
            match symbol.checked_sub(self.blocks.phrases()) {
                _ if is_cancelled() => return None,
                Some(tag) => {
                    let word = drawn(self.blocks.lexical().row(tag).into_iter().copied(), random);
                    events.push(Event::Leaf(Item::new(Role::Terminal, word)));
                }
                None => pending.extend(self.children(symbol, random).into_iter().rev().map(Some)),
            }
        }
        Some(events)
    }

    fn children(&self, phrase: usize, random: &mut Xoshiro256PlusPlus) -> [usize; 2] {
        match self.blocks.binary() {
            BinaryBlock::Cube(cube) => {
                let rules = cube.index_axis(Axis(0), phrase);
                let left = drawn(products(rules.dot(&self.z).view(), &self.z), random);
                [left, drawn(products(rules.row(left), &self.z), random)]
            }
            BinaryBlock::Factored(LowRank { head, left, right }) => {
                let rank = drawn(products(head.row(phrase), &self.of_ranks), random);
                [left, right].map(|side| drawn(products(side.row(rank), &self.z), random))
            }
        }
    }
}
