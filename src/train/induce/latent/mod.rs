//! Latent substates, after Petrov, Barrett, Thibaux and Klein (2006).
//!
//! Each round splits every substate in two, trains on the given trees, merges back the half of the splits that matter
//! least, and trains again. At the end the counts are smoothed.

mod discount;
mod model;
mod pass;
mod rules;
#[cfg(test)]
mod tests;
mod trees;
mod words;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use model::LatentModel;
pub(super) use rules::LatentRules;
pub(super) use trees::TrainingTrees;
pub(super) use words::training_terminal;

use crate::error::Result;
use crate::progress::Progress;

/// Each half of a split gets this much noise, as a share of its weights, or the two would stay alike.
const NOISE: f64 = 0.05;
const ITERATIONS_AFTER_SPLIT: usize = 50;
const ITERATIONS_AFTER_MERGE: usize = 20;

pub(super) fn train<'f>(
    training: &'f TrainingTrees,
    rounds: usize,
    smoothing: f64,
    seed: u64,
    progress: &Progress,
) -> Result<LatentModel<'f>> {
    let (mut model, mut random) = (LatentModel::unsplit(training, smoothing), Xoshiro256PlusPlus::seed_from_u64(seed));
    for round in 1..=rounds {
        let iterate = |model: &mut LatentModel, step: &str, iterations: usize| {
            let substates: usize = model.substates.iter().map(Vec::len).sum();
            progress.begin(format!("round {round} of {rounds}: {substates} substates after {step}"), iterations);
            (1..=iterations).try_for_each(|done| model.iterate(progress).map(|_| progress.reach(done)))
        };
        model = model.split(NOISE, &mut random)?;
        iterate(&mut model, "splitting", ITERATIONS_AFTER_SPLIT)?;
        model = model.merged(&model.merge_losses(progress)?);
        iterate(&mut model, "merging", ITERATIONS_AFTER_MERGE)?;
    }
    Ok(model.discounted())
}
