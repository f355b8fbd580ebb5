//! A shape with weights for its pieces: all that a chart needs of a grammar.

use std::sync::{Arc, OnceLock};

use super::closure::Closures;
use super::shape::Shape;
use super::weights::Weights;
use crate::chart::logs::{INFINITE, Mode, SUM_ERROR};
use crate::chart::semiring::{LogMaxima, LogSums, ScaledSums, Semiring};
use crate::error::Result;
use crate::number::Round::Down;
use crate::number::{Arithmetic, Float, Wide, Word};
use crate::solve::Settings;
use crate::transform::Binarized;

pub(crate) struct Compiled {
    pub(crate) shape: Arc<Shape>,
    pub(crate) mode: Mode,
    /// By piece.
    pub(crate) weights: Vec<Wide>,
    pub(crate) log_weights: Vec<f64>,
    pub(crate) closures: Closures,
    pub(crate) last_visits: OnceLock<Vec<Wide>>,
    in_doubles: OnceLock<Option<Weights>>,
    in_logarithms: OnceLock<Option<Weights>>,
    /// The largest finite logarithm of a piece or an empty string, or 0.
    largest_gain: f64,
}

impl Compiled {
    /// `binarized` must be trimmed.
    pub fn new(binarized: Binarized, terminals: usize, mode: Mode, settings: Settings) -> Result<Compiled> {
        let shape = Arc::new(Shape::new(binarized, terminals));
        let pieces = &shape.binarized.pieces;
        let weights = pieces.iter().map(|piece| Word.round(&piece.weight, Down)).collect();
        let closures = match mode {
            Mode::Total => Closures::of_totals(&shape, &|piece| pieces[piece].weight.clone(), settings)?,
            Mode::Best => Closures::of_maxima(&shape)?,
        };
        Ok(Compiled::of(shape, mode, weights, closures))
    }

    /// The same shape for sums with other weights, which are finite and by rule of the source.
    /// Only the pieces of empty strings and unit cycles become fractions, for the solver.
    pub(crate) fn with_weights(&self, by_rule: &[f64], settings: Settings) -> Result<Compiled> {
        let (mut weights, pieces) = (self.weights.clone(), &self.shape.binarized.piece_of_rule);
        pieces.iter().flatten().for_each(|&piece| weights[piece as usize] = Wide::ZERO);
        for (piece, &weight) in pieces.iter().zip(by_rule).filter_map(|(piece, weight)| Some(((*piece)?, weight))) {
            weights[piece as usize] = weights[piece as usize].add(Wide::from_f64(weight), Down);
        }
        let exact = |piece: usize| weights[piece].to_big().to_rational(usize::MAX).expect("sums of doubles are finite");
        let closures = Closures::of_totals(&self.shape, &exact, settings)?;
        Ok(Compiled::of(self.shape.clone(), Mode::Total, weights, closures))
    }

    fn of(shape: Arc<Shape>, mode: Mode, weights: Vec<Wide>, closures: Closures) -> Compiled {
        let log_weights: Vec<_> = weights.iter().map(|weight| weight.ln().min(INFINITE)).collect();
        let gains = log_weights.iter().copied().chain(closures.empty.iter().map(|empty| empty.ln()));
        let largest_gain = gains.filter(|&gain| gain < INFINITE).fold(0.0, f64::max);
        let (last_visits, in_doubles, in_logarithms) = Default::default();
        Compiled { shape, mode, weights, log_weights, closures, last_visits, in_doubles, in_logarithms, largest_gain }
    }

    /// The weights as a chart in `S` reads them, if they fit it.
    pub(crate) fn weights_in<S: Semiring>(&self) -> Option<&Weights> {
        let (shape, pieces, closures) = (&*self.shape, &self.weights[..], &self.closures);
        match self.mode {
            _ if S::IS_SCALED => {
                self.in_doubles.get_or_init(|| Weights::new::<ScaledSums>(shape, pieces, closures, Mode::Total))
            }
            Mode::Total => {
                self.in_logarithms.get_or_init(|| Weights::new::<LogSums>(shape, pieces, closures, Mode::Total))
            }
            Mode::Best => {
                self.in_logarithms.get_or_init(|| Weights::new::<LogMaxima>(shape, pieces, closures, Mode::Best))
            }
        }
        .as_ref()
    }

    /// An estimate of the error in the logarithm that a chart gives for a string of this length.
    /// Each step rounds a partial sum, which exceeds the result only by what weights above 1 give back.
    pub(crate) fn error(&self, length: usize, logarithm: f64) -> f64 {
        let steps = (length + self.shape.groups.depth) as f64;
        let largest_partial_sum = 1.0 + logarithm.abs() + steps * self.largest_gain;
        let of_sums = if self.mode == Mode::Total { SUM_ERROR + self.closures.error } else { 0.0 };
        steps * (f64::EPSILON * largest_partial_sum + of_sums)
    }
}
