//! Expectation maximisation: count the parameters in the data, and make them proportional to their counts.
//!
//! That step keeps symmetric nonterminals alike for ever, at a saddle of the likelihood. Noise leads away from there.

use std::ops::Range;

use super::TrainOptions;
use super::estimate::ParameterEstimate;
use super::objective::{Likelihood, Objective};
use super::symmetry::Symmetry;
use crate::chart::Wanted;
use crate::error::Result;
use crate::remedy::Setting;

const NOISE_FOR_TWINS: f64 = 0.5;
/// Noise can cost more likelihood than one step wins back. So many steps may follow it within one iteration.
const MOST_STEPS_AFTER_NOISE: usize = 40;
/// A training whose log-likelihood is within this share of the symmetric one has slid back to the saddle.
const NEAR_SADDLE: f64 = 1e-4;
/// Nonterminals with a smaller share of the counts are not worth a second noise.
const LEAST_SYMMETRIC_SHARE: f64 = 0.1;
const MOST_NOISES: u64 = 8;

pub(super) struct Optimiser {
    pseudocount: f64,
    /// As the user asked for it.
    noise: Option<f64>,
    seed: u64,
    /// That of the starting weights, until it is known to be broken.
    symmetry: Option<Symmetry>,
}

/// An estimate, with what a pass finds under it.
pub(super) struct WeighedEstimate<'a> {
    pub estimate: ParameterEstimate<'a>,
    pub likelihood: Likelihood,
    /// What each step raises: the log-likelihood, with what pseudocounts add.
    pub score: f64,
}

impl Optimiser {
    pub fn new(how: &TrainOptions, symmetry: Option<Symmetry>) -> Optimiser {
        Optimiser { pseudocount: how.pseudocount, noise: how.noise, seed: how.seed, symmetry }
    }

    fn noise(&self) -> f64 {
        self.noise.unwrap_or(if self.symmetry.is_some() { NOISE_FOR_TWINS } else { 0.0 })
    }

    pub fn begins_with_noise(&self) -> bool {
        self.noise() > 0.0
    }

    pub fn note_on_symmetry(&self) -> Option<String> {
        let [first, second] = &self.symmetry.as_ref()?.twins;
        let cause = format!("{first} and {second} are symmetric, and training alone would never tell them apart");
        Some(match self.begins_with_noise() {
            true => format!("{cause}, so their weights get noise first; {} leaves them", Setting::Noise.number(0)),
            false => format!("{cause}; {} breaks the symmetry", Setting::Noise.number(NOISE_FOR_TWINS)),
        })
    }

    /// One iteration, from an estimate under which the rules have these counts.
    pub fn step<'a>(
        &self,
        objective: &mut Objective,
        from: &ParameterEstimate<'a>,
        counts: &[f64],
        wanted: Wanted,
    ) -> Result<WeighedEstimate<'a>> {
        let estimate = from.fitted(counts, self.pseudocount);
        objective.drop_dead_rules(&estimate.weights());
        self.weigh(objective, estimate, wanted)
    }

    /// The first iteration, if it begins with noise. Noise that only breaks a symmetry must not cost likelihood.
    pub fn step_with_noise<'a>(
        &self,
        objective: &Objective,
        from: &ParameterEstimate<'a>,
    ) -> Result<WeighedEstimate<'a>> {
        if self.symmetry.is_none() {
            return self.refit(objective, &self.with_noise(objective, from, 0)?);
        }
        let start = self.weigh(objective, from.clone(), Wanted::Counts)?;
        let escaped = self.escape(objective, from, 0..MOST_NOISES, start.likelihood.logarithm)?;
        escaped.map_or_else(|| self.refit(objective, &start), Ok)
    }

    /// For a fit that has settled: a better one, if it has settled at the saddle and more noise finds a way out.
    /// That is tried once in a training.
    pub fn leave_saddle<'a>(&mut self, objective: &Objective, fit: WeighedEstimate<'a>) -> Result<WeighedEstimate<'a>> {
        let matters = |symmetry: &&Symmetry| symmetry.share(&fit.likelihood.counts) >= LEAST_SYMMETRIC_SHARE;
        let Some(symmetry) = self.symmetry.as_ref().filter(|_| self.noise() > 0.0).filter(matters) else {
            return Ok(fit);
        };
        let symmetric = fit.estimate.fitted(&symmetry.averaged(&fit.likelihood.counts), self.pseudocount);
        let saddle = self.weigh(objective, symmetric, Wanted::Weights)?;
        let goal = saddle.likelihood.logarithm + NEAR_SADDLE * fit.likelihood.logarithm.abs();
        let better = match fit.likelihood.logarithm < goal {
            true => self.escape(objective, &saddle.estimate, MOST_NOISES..2 * MOST_NOISES, goal)?,
            false => None,
        };
        self.symmetry = None;
        Ok(better.unwrap_or(fit))
    }

    fn weigh<'a>(
        &self,
        objective: &Objective,
        estimate: ParameterEstimate<'a>,
        wanted: Wanted,
    ) -> Result<WeighedEstimate<'a>> {
        let likelihood = objective.at(estimate.exact_weights()?, wanted)?;
        let score = likelihood.logarithm + estimate.log_prior(self.pseudocount);
        Ok(WeighedEstimate { estimate, likelihood, score })
    }

    fn refit<'a>(&self, objective: &Objective, fit: &WeighedEstimate<'a>) -> Result<WeighedEstimate<'a>> {
        self.weigh(objective, fit.estimate.fitted(&fit.likelihood.counts, self.pseudocount), Wanted::Counts)
    }

    /// Noise that nobody asked for goes only to the rules of symmetric nonterminals.
    fn with_noise<'a>(
        &self,
        objective: &Objective,
        estimate: &ParameterEstimate<'a>,
        attempt: u64,
    ) -> Result<WeighedEstimate<'a>> {
        let only = self.symmetry.as_ref().filter(|_| self.noise.is_none());
        let moves = |rule: usize| only.is_none_or(|symmetry| symmetry.involves[rule]);
        let seed = self.seed ^ attempt.reverse_bits();
        self.weigh(objective, estimate.perturbed(self.noise(), seed, moves), Wanted::Counts)
    }

    /// Tries one noise after another, each with some steps after it, until the log-likelihood reaches the goal.
    fn escape<'a>(
        &self,
        objective: &Objective,
        from: &ParameterEstimate<'a>,
        attempts: Range<u64>,
        goal: f64,
    ) -> Result<Option<WeighedEstimate<'a>>> {
        for attempt in attempts {
            let mut fit = self.with_noise(objective, from, attempt)?;
            for _ in 0..MOST_STEPS_AFTER_NOISE {
                fit = self.refit(objective, &fit)?;
                if fit.likelihood.logarithm >= goal {
                    return Ok(Some(fit));
                }
            }
        }
        Ok(None)
    }
}
