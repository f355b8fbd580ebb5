//! A dense block of weights for each rule, and the steps that change them: training, splitting and merging.

use rand::{Rng, RngExt};

use super::trees::{BaseRule, TrainingTrees};
use crate::error::Result;
use crate::{memory, parallel};

/// The share of a substate's weights that is the mean of all its symbol's substates. It is part of the model, so each
/// iteration still raises the likelihood.
const SHARED_BY_PHRASES: f64 = 0.01;
const SHARED_BY_TAGS: f64 = 0.1;
/// No weight falls below this, so that no product underflows.
const LEAST_WEIGHT: f64 = 1e-30;
/// A block is held as its own weights, its smoothed ones, and its counts.
const COPIES_OF_BLOCKS: f64 = 3.0;

/// By rule. A block is ordered by the substates of the left child, then the right child, then the head.
pub(super) type RuleBlocks = Vec<Vec<f64>>;

pub(in crate::train::induce) struct LatentModel<'f> {
    pub(super) training: &'f TrainingTrees,
    pub(super) smoothing: f64,
    /// By symbol. A substate is named by its side in each split that made it, as in `0110`.
    pub(super) substates: Vec<Vec<String>>,
    /// By symbol and substate, the expected uses in the last iteration.
    pub(super) frequencies: Vec<Vec<f64>>,
    own_weights: RuleBlocks,
    pub(super) weights: RuleBlocks,
}

/// By symbol and old substate, the new substates that it goes to.
type Regrouping = Vec<Vec<std::ops::Range<usize>>>;

impl<'f> LatentModel<'f> {
    /// The relative frequencies of the rules.
    pub(super) fn unsplit(training: &'f TrainingTrees, smoothing: f64) -> LatentModel<'f> {
        let uses =
            |rule| training.batches.iter().filter_map(|batch| batch.uses.get(&rule)).map(Vec::len).sum::<usize>();
        let counts = (0..training.rules.all.len()).map(|rule| vec![uses(rule) as f64]).collect();
        LatentModel::of_counts(training, smoothing, vec![vec![String::new()]; training.symbols.all.len()], counts)
    }

    pub(super) fn of_counts(
        training: &'f TrainingTrees,
        smoothing: f64,
        substates: Vec<Vec<String>>,
        counts: RuleBlocks,
    ) -> LatentModel<'f> {
        let (frequencies, own_weights, weights) = (Vec::new(), Vec::new(), Vec::new());
        let mut model = LatentModel { training, smoothing, substates, frequencies, own_weights, weights };
        model.frequencies = model.set_weights(counts);
        model
    }

    /// The numbers of substates of a rule's left child, right child and head. A missing child has one.
    pub(super) fn shape(&self, rule: &BaseRule) -> [usize; 3] {
        let [left, right] = rule.children.map(|child| child.map_or(1, |child| self.substates[child].len()));
        [left, right, self.substates[rule.head].len()]
    }

    /// Each substate's entry becomes a mixture of itself and the mean of its symbol's.
    pub(super) fn smoothed(&self, head: usize, is_tag: bool, block: &[f64]) -> Vec<f64> {
        let shared = (self.smoothing * if is_tag { SHARED_BY_TAGS } else { SHARED_BY_PHRASES }).min(1.0);
        let mut mixed = Vec::with_capacity(block.len());
        for by_head in block.chunks(self.substates[head].len()) {
            let mean = by_head.iter().sum::<f64>() / by_head.len() as f64;
            mixed.extend(by_head.iter().map(|own| (1.0 - shared) * own + shared * mean));
        }
        mixed
    }

    fn smoothed_block(&self, rule: usize, block: &[f64]) -> Vec<f64> {
        let BaseRule { head, terminal, .. } = self.training.rules.all[rule];
        self.smoothed(head, terminal.is_some(), block)
    }

    /// Makes the substates' own weights proportional to these masses, and returns the total of each.
    fn set_weights(&mut self, mut masses: RuleBlocks) -> Vec<Vec<f64>> {
        let rules = &self.training.rules.all;
        let mut totals: Vec<_> = self.substates.iter().map(|names| vec![f64::MIN_POSITIVE; names.len()]).collect();
        for (rule, block) in rules.iter().zip(&masses) {
            let totals = &mut totals[rule.head];
            for by_head in block.chunks(totals.len()) {
                totals.iter_mut().zip(by_head).for_each(|(total, mass)| *total += mass);
            }
        }
        for (rule, block) in rules.iter().zip(&mut masses) {
            let totals = totals[rule.head].iter().cycle();
            block.iter_mut().zip(totals).for_each(|(mass, total)| *mass = (*mass / total).max(LEAST_WEIGHT));
        }
        self.own_weights = masses;
        let size = self.own_weights.iter().map(Vec::len).sum();
        self.weights = parallel::map(0..rules.len(), size, |rule| self.smoothed_block(rule, &self.own_weights[rule]));
        totals
    }

    /// The step of expectation maximisation, from the log-likelihood's slope in each smoothed weight.
    pub(super) fn update(&mut self, gradients: RuleBlocks) {
        // Smoothing is a symmetric linear map, so it also takes a gradient back to the substates' own weights.
        let counts = |rule: usize| {
            let gradient = self.smoothed_block(rule, &gradients[rule]);
            gradient.into_iter().zip(&self.own_weights[rule]).map(|(slope, weight)| slope * weight).collect()
        };
        let counts = parallel::map(0..gradients.len(), gradients.iter().map(Vec::len).sum(), counts);
        drop(gradients);
        self.frequencies = self.set_weights(counts);
    }

    /// Every substate but the root's becomes two. Without noise, every tree keeps its weight.
    pub(super) fn split(&self, noise: f64, random: &mut impl Rng) -> Result<LatentModel<'f>> {
        const GROWTH: f64 = 8.0;
        let bytes = self.weights.iter().map(|block| size_of_val(&block[..])).sum::<usize>() as f64;
        memory::require(COPIES_OF_BLOCKS * GROWTH * bytes, || "another round of splits".into())?;
        let (mut substates, mut regrouping) = (Vec::new(), Regrouping::new());
        for (symbol, names) in self.substates.iter().enumerate() {
            let sides: &[&str] = if symbol == TrainingTrees::ROOT { &[""] } else { &["0", "1"] };
            substates
                .push(names.iter().flat_map(|name| sides.iter().map(move |side| format!("{name}{side}"))).collect());
            regrouping.push((0..names.len()).map(|old| old * sides.len()..(old + 1) * sides.len()).collect());
        }
        let mut counts = self.regrouped_counts(&substates, &regrouping);
        counts.iter_mut().flatten().for_each(|count| *count *= 1.0 + noise * random.random_range(-1.0..1.0));
        Ok(LatentModel::of_counts(self.training, self.smoothing, substates, counts))
    }

    /// Undoes the half of the last splits with the least losses.
    pub(super) fn merged(&self, losses: &[Vec<f64>]) -> LatentModel<'f> {
        let mut splits: Vec<_> =
            (0..losses.len()).flat_map(|symbol| (0..losses[symbol].len()).map(move |split| (symbol, split))).collect();
        splits.sort_by(|a, b| losses[a.0][a.1].total_cmp(&losses[b.0][b.1]));
        let mut is_merged: Vec<_> = self.substates.iter().map(|names| vec![false; names.len()]).collect();
        splits[..splits.len() / 2].iter().for_each(|&(symbol, split)| is_merged[symbol][2 * split + 1] = true);
        let (mut substates, mut regrouping) = (Vec::new(), Regrouping::new());
        for (old_names, joins_previous) in self.substates.iter().zip(is_merged) {
            let (mut names, mut targets) = (Vec::<String>::new(), Vec::new());
            for (name, joins_previous) in old_names.iter().zip(joins_previous) {
                match names.last_mut() {
                    Some(previous) if joins_previous => _ = previous.pop(),
                    _ => names.push(name.clone()),
                }
                targets.push(names.len() - 1..names.len());
            }
            substates.push(names);
            regrouping.push(targets);
        }
        let counts = self.regrouped_counts(&substates, &regrouping);
        LatentModel::of_counts(self.training, self.smoothing, substates, counts)
    }

    /// Those of the entries of one rule's block.
    pub(super) fn expected_counts(&self, rule: usize) -> Vec<f64> {
        let of_heads = self.frequencies[self.training.rules.all[rule].head].iter().cycle();
        self.own_weights[rule].iter().zip(of_heads).map(|(weight, uses)| weight * uses).collect()
    }

    /// The expected counts of all entries, each shared evenly among the new substates that it goes to.
    fn regrouped_counts(&self, substates: &[Vec<String>], regrouping: &Regrouping) -> RuleBlocks {
        let block = |(place, rule): (usize, &BaseRule)| {
            let axes = [rule.children[0], rule.children[1], Some(rule.head)];
            let [lefts, rights, heads] = axes.map(|symbol| symbol.map_or(1, |symbol| substates[symbol].len()));
            let [_, old_rights, old_heads] = self.shape(rule);
            let mut counts = vec![0.0; lefts * rights * heads];
            for (entry, count) in self.expected_counts(place).into_iter().enumerate() {
                let old = [entry / old_heads / old_rights, entry / old_heads % old_rights, entry % old_heads];
                let [to_left, to_right, to_head] =
                    [0, 1, 2].map(|axis| axes[axis].map_or(0..1, |symbol| regrouping[symbol][old[axis]].clone()));
                let share = count / (to_left.len() * to_right.len() * to_head.len()) as f64;
                for row in to_left.flat_map(|left| to_right.clone().map(move |right| left * rights + right)) {
                    to_head.clone().for_each(|head| counts[row * heads + head] += share);
                }
            }
            counts
        };
        self.training.rules.all.iter().enumerate().map(block).collect()
    }
}
