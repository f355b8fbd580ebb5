//! Ways to leave out the unlikely cells of a chart. They are never trusted: a poor choice only makes weights smaller.

pub(crate) mod coarse_to_fine;
mod family_grammar;
pub(crate) mod markov_bands;
pub(crate) mod markov_model;

use coarse_to_fine::CoarseToFine;
use markov_bands::MarkovPruner;

use super::compile::compiled::Compiled;
use crate::data::families::Families;

pub(crate) enum Pruner {
    /// For annotated and latent grammars.
    CoarseToFine(Box<CoarseToFine>),
    /// For all others. It makes masks for a chart of rows.
    Markov(Box<MarkovPruner>),
}

impl Pruner {
    pub fn new(compiled: &Compiled, families: Option<&Families>) -> Pruner {
        match families.and_then(|families| CoarseToFine::new(compiled, families)) {
            Some(pruner) => Pruner::CoarseToFine(pruner.into()),
            None => Pruner::Markov(MarkovPruner::new(compiled).into()),
        }
    }
}
