//! How bases and base pairs change along a phylogeny, and the likelihood of a column by Felsenstein's pruning.

use std::sync::LazyLock;

use ndarray::Array2;
use serde::Deserialize;

use crate::formats::strings::Taxon;

/// A leaf's state is wrong with about this probability, as where its row is misaligned.
const MISREADING: f64 = 0.01;
/// After a longer branch nothing is remembered anyway.
const LONGEST_BRANCH: f64 = 100.0;
/// A matrix's exponential is the series with so many terms, for a time that is halved so often, squared as often.
const TERMS: i32 = 8;
const HALVINGS: i32 = 12;
/// A node's likelihoods are scaled up before they get smaller than this.
const LEAST_LIKELIHOOD: f64 = 1e-100;

/// A reversible Markov process. A pair's state is 4 · left + right.
#[derive(Deserialize)]
pub(crate) struct MarkovProcess {
    pub frequencies: Vec<f64>,
    /// From each state to each other. The diagonal is not read.
    rates: Vec<Vec<f64>>,
}

#[derive(Deserialize)]
pub(crate) struct Evolution {
    pub unpaired: MarkovProcess,
    pub paired: MarkovProcess,
}

/// `models/rna_rates.py` counts these in alignments.
pub(crate) static EVOLUTION: LazyLock<Evolution> = LazyLock::new(|| {
    serde_json::from_str(include_str!("../../models/rna-rates.json")).expect("the built-in rates are valid")
});

impl MarkovProcess {
    /// The logarithm of a column's likelihood, from what [`Pruning::likelihoods`] gives for each state of the root.
    #[inline(always)]
    pub fn at_root<const STATES: usize>(&self, (likelihoods, log_factor): ([f64; STATES], f64)) -> f64 {
        let terms = likelihoods.iter().zip(&self.frequencies).map(|(likelihood, frequency)| likelihood * frequency);
        terms.sum::<f64>().ln() + log_factor
    }

    /// The probability of going from each state to each other in this time.
    fn transitions(&self, time: f64) -> Array2<f64> {
        let (states, instant) = (self.frequencies.len(), time.min(LONGEST_BRANCH) / 2f64.powi(HALVINGS));
        let rate = |from: usize, to: usize| if from == to { 0.0 } else { self.rates[from][to] };
        let leaving = |from| (0..states).map(|to| rate(from, to)).sum::<f64>();
        let generator = Array2::from_shape_fn((states, states), |(from, to)| {
            instant * if from == to { -leaving(from) } else { rate(from, to) }
        });
        let identity = Array2::eye(states);
        let series =
            (1..=TERMS).rfold(identity.clone(), |rest, term| generator.dot(&rest) / f64::from(term) + &identity);
        (0..HALVINGS).fold(series, |half, _| half.dot(&half))
    }
}

/// A process with `STATES` states on one tree.
pub(crate) struct Pruning<'a, const STATES: usize> {
    taxa: &'a [Taxon],
    /// By taxon, what it may show or be, each with its likelihood for every state of the parent. A leaf has an entry
    /// for each symbol, and an inner node for each state.
    messages: Vec<Vec<[f64; STATES]>>,
    below: Vec<[f64; STATES]>,
}

impl<'a, const STATES: usize> Pruning<'a, STATES> {
    /// The root is no leaf. `symbols` are what a leaf may show, each with the states that it stands for.
    pub fn new(process: &MarkovProcess, taxa: &'a [Taxon], symbols: &[[bool; STATES]]) -> Self {
        let of_taxon = |taxon: &Taxon| {
            let transitions = process.transitions(taxon.length);
            let through = |below: &dyn Fn(usize) -> f64| -> [f64; STATES] {
                std::array::from_fn(|from| (0..STATES).map(|to| transitions[[from, to]] * below(to)).sum())
            };
            match taxon.row {
                Some(_) => symbols.iter().map(|fits| through(&|to| if fits[to] { 1.0 } else { MISREADING })).collect(),
                None => (0..STATES).map(|state| std::array::from_fn(|from| transitions[[from, state]])).collect(),
            }
        };
        Pruning { taxa, messages: taxa.iter().map(of_taxon).collect(), below: vec![[1.0; STATES]; taxa.len()] }
    }

    /// The likelihood of the rows' symbols for each state of the root, and the logarithm of a factor of them all.
    #[inline(always)]
    pub fn likelihoods(&mut self, symbol_of_row: impl Fn(usize) -> usize) -> ([f64; STATES], f64) {
        let (mut log_factor, mut root) = (0.0, [1.0; STATES]);
        for (place, (taxon, messages)) in self.taxa.iter().zip(&self.messages).enumerate() {
            let message = if let Some(row) = taxon.row {
                messages[symbol_of_row(row)]
            } else {
                // This leaves the node ready for the next column.
                root = std::mem::replace(&mut self.below[place], [1.0; STATES]);
                let mut sum = [0.0; STATES];
                for (likelihood, message) in root.iter().zip(messages) {
                    // A closure here may be compiled apart, without the caller's vector instructions.
                    for state in 0..STATES {
                        sum[state] += likelihood * message[state];
                    }
                }
                sum
            };
            let Some(parent) = taxon.parent.map(|parent| &mut self.below[parent]) else { break };
            (0..STATES).for_each(|state| parent[state] *= message[state]);
            if parent.iter().fold(true, |are_small, &likelihood| are_small & (likelihood < LEAST_LIKELIHOOD)) {
                parent.iter_mut().for_each(|likelihood| *likelihood /= LEAST_LIKELIHOOD);
                log_factor += LEAST_LIKELIHOOD.ln();
            }
        }
        (root, log_factor)
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn plain_symbols<const STATES: usize>() -> Vec<[bool; STATES]> {
        (0..STATES).map(|symbol| std::array::from_fn(|state| state == symbol)).collect()
    }

    /// Sums over all states of the nodes, with Felsenstein's closed form for a process that forgets at the rate 1.
    fn assert_agrees_with_listing<const STATES: usize>(seed: u64, leaves: usize) {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let weights: Vec<_> = (0..STATES).map(|_| random.random_range(0.1..1.0)).collect();
        let frequencies: Vec<_> = weights.iter().map(|weight| weight / weights.iter().sum::<f64>()).collect();
        let process = MarkovProcess { rates: vec![frequencies.clone(); STATES], frequencies };
        let nodes = leaves + 3;
        let taxon = |place: usize| Taxon {
            parent: (place + 1 < nodes).then(|| random.random_range(leaves.max(place + 1)..nodes)),
            length: random.random_range(0.0..3.0),
            row: (place < leaves).then_some(place),
        };
        let taxa: Vec<_> = (0..nodes).map(taxon).collect();
        let column: Vec<_> = (0..leaves).map(|_| random.random_range(0..STATES)).collect();
        let step = |taxon: &Taxon, from: usize, to: usize| {
            let stays = (-taxon.length).exp();
            stays * f64::from(from == to) + (1.0 - stays) * process.frequencies[to]
        };
        let mut wanted = [0.0; STATES];
        for all in 0..STATES.pow(3) {
            let state = |place: usize| all / STATES.pow((place - leaves) as u32) % STATES;
            let branch = |(place, taxon): (usize, &Taxon)| match (taxon.parent.map(state), taxon.row) {
                (None, _) => 1.0,
                (Some(from), None) => step(taxon, from, state(place)),
                (Some(from), Some(row)) => MISREADING + (1.0 - MISREADING) * step(taxon, from, column[row]),
            };
            wanted[state(nodes - 1)] += taxa.iter().enumerate().map(branch).product::<f64>();
        }
        let mut pruning = Pruning::<STATES>::new(&process, &taxa, &plain_symbols());
        pruning.likelihoods(|_| 0);
        let (found, log_factor) = pruning.likelihoods(|row| column[row]);
        for (found, wanted) in found.into_iter().zip(wanted) {
            assert!((found.ln() + log_factor - wanted.ln()).abs() < 1e-8, "seed {seed}: {found} for {wanted}");
        }
    }

    #[test]
    fn the_likelihood_of_a_column_is_the_sum_over_all_ancestors() {
        (0..10).for_each(|seed| assert_agrees_with_listing::<4>(seed, 2 + 40 * seed as usize));
        (0..3).for_each(|seed| assert_agrees_with_listing::<16>(seed, 5));
    }

    #[test]
    fn the_built_in_processes_keep_their_frequencies() {
        for process in [&EVOLUTION.unpaired, &EVOLUTION.paired] {
            let later = ndarray::arr1(&process.frequencies).dot(&process.transitions(0.7));
            assert!(later.iter().zip(&process.frequencies).all(|(after, before)| (after / before - 1.0).abs() < 1e-4));
        }
    }
}
