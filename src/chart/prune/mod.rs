//! Masks that leave out the unlikely cells of a chart.

pub(crate) mod markov_bands;
pub(crate) mod markov_model;

use super::compile::shape::Shape;
use super::mask::Mask;
use crate::data::evidence::Evidence;
use crate::error::Result;
use crate::progress::Progress;

/// Makes masks for strings. It is never trusted: a poor mask only makes weights smaller.
pub(crate) trait Pruner: Send + Sync {
    /// Attempts are counted from 0, and each leaves out less than the one before. After the last there is no mask.
    fn mask(
        &self,
        shape: &Shape,
        evidence: &Evidence,
        attempt: usize,
        progress: &Progress,
    ) -> Result<Option<Mask<'static>>>;
}
