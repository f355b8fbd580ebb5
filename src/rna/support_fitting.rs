//! Fits the network of the support, so that the trusted structures of Rfam's alignments are likely given their rows.
//!
//! It needs the library's private parts, and so has the form of a test. `models/README.md` says how to run it.

use std::path::Path;

use foldhash::HashMap;
use ndarray::{Array1, Array2, Axis, aview1, aview2, s};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use super::columns::weigh_with;
use super::pair_features::{FEATURES, Features};
use super::profile::Profile;
use super::support::{FLOORS, Network, UNITS};
use crate::data::evidence::Evidence;
use crate::formats::strings::{ClueReading, GAP, Words};
use crate::progress::Progress;
use crate::{Corpus, Example, Grammar, Options, ReadOptions, Scorer};

const LONGEST_EXAMPLE: usize = 220;
const EPOCHS: usize = 7;
const BATCH: usize = 4;
/// Rfam's alignments have five rows or more. So this share of the examples keeps only a few of its rows.
const SHALLOW_SHARE: f64 = 0.2;
const SHALLOW_ROWS: std::ops::RangeInclusive<usize> = 2..=8;
/// An example with this many wrong pairs counts half. Where a structure is mostly missed, the trusted one is often poor.
const TOLERATED_ERRORS: f64 = 4.0;
/// Less likely pairs add nothing to the gradient.
const LEAST_POSTERIOR: f64 = 1e-4;
/// The rate falls evenly from the first to the last.
const RATES: [f32; 2] = [0.02, 0.004];
/// Adam's two rates of forgetting, and the decay of the weights.
const MOMENTUM: f32 = 0.9;
const SCALE_MEMORY: f32 = 0.98;
const DECAY: f32 = 0.03;
/// Keeps a feature that hardly varies from being magnified.
const LEAST_DEVIATION: f32 = 0.05;
/// The first weights: the largest of an input, that of the linear unit, and the size of those of the others.
const FIRST_INPUT: f32 = 0.1;
const FIRST_LINEAR_OUTPUT: f32 = 0.5;
const FIRST_OUTPUT: f32 = 0.15;

/// Two columns.
type Pair = (usize, usize);
/// By unit: a row for each standardised feature, and a last one for the output.
type NetworkWeights = Array2<f32>;

struct TrainingAlignment {
    alignment: Example,
    trusted: Vec<Pair>,
}

/// Steps are taken as if each feature had the mean 0 and about the deviation 1 among the trusted pairs.
struct Standardisation {
    means: Array1<f32>,
    deviations: Array1<f32>,
}

impl Standardisation {
    fn new(families: &[TrainingAlignment]) -> Standardisation {
        let mut seen = Vec::new();
        for TrainingAlignment { alignment, trusted } in families {
            evidence(alignment, |pair, features| {
                seen.extend(trusted.contains(&pair).then_some(*features));
                0.0
            });
        }
        let seen = aview2(&seen);
        let (mut means, mut deviations) =
            (seen.mean_axis(Axis(0)).unwrap(), seen.std_axis(Axis(0), 0.0) + LEAST_DEVIATION);
        (means[0], deviations[0]) = (0.0, 1.0);
        Standardisation { means, deviations }
    }

    /// The same function of the plain features.
    fn network(&self, parameters: &NetworkWeights) -> Network {
        let mut inputs = &parameters.slice(s![..FEATURES, ..]) / &self.deviations.view().insert_axis(Axis(1));
        let offsets = self.means.dot(&inputs);
        inputs.row_mut(0).scaled_add(-1.0, &offsets);
        Network {
            inputs: (0..FEATURES).map(|feature| std::array::from_fn(|unit| inputs[[feature, unit]])).collect(),
            outputs: std::array::from_fn(|unit| parameters[[FEATURES, unit]]),
        }
    }
}

fn families(path: &Path, grammar: &Grammar) -> Vec<TrainingAlignment> {
    let corpus = Corpus::load(path, &ReadOptions::new()).unwrap();
    let words = Words::new(grammar).with_clues(ClueReading { consensus: true, ..ClueReading::default() });
    let alignments = corpus.parts[0].records(&words).map(|record| Example::of_record(&record.ok().unwrap()));
    alignments
        .map(|alignment| TrainingAlignment { trusted: Vec::from_iter(alignment.pairs().unwrap()), alignment })
        .collect()
}

fn kept_columns(alignment: &Example) -> Vec<usize> {
    alignment.tokens().enumerate().filter(|&(_, token)| token != GAP).map(|(column, _)| column).collect()
}

fn evidence(alignment: &Example, mut log_support: impl FnMut(Pair, &Features) -> f64) -> Evidence {
    let kept = kept_columns(alignment);
    let profile = Profile::new(alignment.clues.rows.as_ref().unwrap(), &kept, None).unwrap();
    let weights = weigh_with(&profile, usize::MAX, &Progress::default(), |pair, features| {
        log_support((kept[pair.left], kept[pair.right]), features)
    });
    Evidence::of_columns(weights.unwrap()).at_columns(kept, alignment.tokens.len())
}

fn shallow(alignment: &Example, random: &mut Xoshiro256PlusPlus) -> Example {
    let mut rows: Vec<_> = alignment.clues.rows.as_ref().unwrap().iter().map(|row| (&row.name, &row.letters)).collect();
    rows.shuffle(random);
    rows.truncate(random.random_range(SHALLOW_ROWS));
    Example::alignment(&rows, None).unwrap()
}

/// The derivative of the log-likelihood in a pair's log-support is its surplus: 1 if it is trusted, less its posterior.
fn gradient(
    scorer: &Scorer,
    network: &Network,
    scale: &Standardisation,
    alignment: &Example,
    trusted: &[Pair],
) -> NetworkWeights {
    let mut candidates = Vec::new();
    let evidence = evidence(alignment, |pair, features| {
        candidates.push((pair, *features));
        network.log_support(features)
    });
    let mut surpluses: HashMap<Pair, f64> = trusted.iter().map(|&pair| (pair, 1.0)).collect();
    let (mut errors, posteriors) = (trusted.len() as f64, scorer.posteriors_given(&evidence, LEAST_POSTERIOR).unwrap());
    for posterior in posteriors.entries {
        let surplus = surpluses.entry((posterior.first, posterior.last)).or_default();
        errors += if *surplus > 0.0 { -posterior.probability } else { posterior.probability };
        *surplus -= posterior.probability;
    }
    let mut gradient = NetworkWeights::zeros((FEATURES + 1, UNITS));
    for (pair, features) in &candidates {
        let Some(surplus) = surpluses.get(pair) else { continue };
        let (slope, units) = ((surplus / (TOLERATED_ERRORS + errors)) as f32, network.units(features));
        let standardised = (&aview1(features) - &scale.means) / &scale.deviations;
        for unit in (0..UNITS).filter(|&unit| units[unit] > FLOORS[unit]) {
            gradient.slice_mut(s![..FEATURES, unit]).scaled_add(slope * network.outputs[unit], &standardised);
            gradient[[FEATURES, unit]] += slope * units[unit];
        }
    }
    gradient
}

/// Stochastic gradient ascent. The result is the mean over its later half.
fn fit(scorer: &Scorer, mut families: Vec<TrainingAlignment>) -> Network {
    families.retain(|family| kept_columns(&family.alignment).len() <= LONGEST_EXAMPLE);
    let (scale, random) = (Standardisation::new(&families), &mut Xoshiro256PlusPlus::seed_from_u64(0));
    let mut parameters = NetworkWeights::from_shape_fn((FEATURES + 1, UNITS), |place| match place {
        (FEATURES, 0) => FIRST_LINEAR_OUTPUT,
        (FEATURES, unit) => [FIRST_OUTPUT, -FIRST_OUTPUT][unit % 2],
        (_, 0) => 0.0,
        _ => random.random_range(-FIRST_INPUT..FIRST_INPUT),
    });
    let mut order: Vec<_> = (0..EPOCHS).flat_map(|_| &families).collect();
    order.chunks_mut(families.len()).for_each(|epoch| epoch.shuffle(random));
    let [mut direction, mut squares, mut mean] = [(); 3].map(|()| NetworkWeights::zeros(parameters.dim()));
    let steps = order.len() / BATCH;
    for (step, batch) in order.chunks_exact(BATCH).enumerate() {
        let (network, mut sum) = (scale.network(&parameters), NetworkWeights::zeros(parameters.dim()));
        for TrainingAlignment { alignment, trusted } in batch {
            let fewer = random.random_bool(SHALLOW_SHARE).then(|| shallow(alignment, random));
            sum += &gradient(scorer, &network, &scale, fewer.as_ref().unwrap_or(alignment), trusted);
        }
        direction = MOMENTUM * direction + (1.0 - MOMENTUM) * &sum;
        squares = SCALE_MEMORY * squares + (1.0 - SCALE_MEMORY) * sum.pow2();
        let typical = (&squares / (1.0 - SCALE_MEMORY.powi(step as i32 + 1))).sqrt() + f32::EPSILON;
        let rate = RATES[0] + (RATES[1] - RATES[0]) * step as f32 / steps as f32;
        parameters = (1.0 - rate * DECAY) * parameters + rate * &direction / typical;
        if step >= steps / 2 {
            mean += &((&parameters - &mean) / (step - steps / 2 + 1) as f32);
        }
    }
    scale.network(&mean)
}

#[test]
#[ignore = "takes minutes, and writes a model"]
fn fit_the_support() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let grammar = Grammar::load(root.join("models/rna.pcfg"), &ReadOptions::new()).unwrap();
    let families = families(&root.join("../shared/corpus/rfam/train.sto.gz"), &grammar);
    let network = fit(&grammar.scorer(&Options::new()).unwrap(), families);
    std::fs::write(root.join("models/rna-support.json"), serde_json::to_string(&network).unwrap() + "\n").unwrap();
}
