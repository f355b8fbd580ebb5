//! A shape with weights for its pieces: all that a chart needs of a grammar. New weights keep the shape.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use super::by_child::ByChild;
use super::closure::Closures;
use super::outer_loop::OuterLoop;
use super::shape::Shape;
use super::weights::EdgeWeights;
use crate::chart::logs::{LOG_INFINITY, Mode, SUM_ERROR};
use crate::chart::semiring::{LogMaxima, LogSums, ScaledSums, Semiring};
use crate::error::Result;
use crate::number::Round::Down;
use crate::number::{Arithmetic, Rational, Wide, Word};
use crate::solve::Settings;
use crate::transform::Binarized;

/// What does not depend on the weights. Clones share it.
#[derive(Clone)]
pub(crate) struct SharedShape {
    shape: Arc<Shape>,
    by_child: Arc<OnceLock<ByChild>>,
    outer_loop: Arc<OnceLock<OuterLoop>>,
}

impl SharedShape {
    /// `binarized` must be trimmed.
    pub fn new(binarized: Binarized, terminals: usize) -> SharedShape {
        SharedShape {
            shape: Arc::new(Shape::new(binarized, terminals)),
            by_child: Arc::default(),
            outer_loop: Arc::default(),
        }
    }

    /// Only sparse charts need it.
    pub fn by_child(&self) -> &ByChild {
        self.by_child.get_or_init(|| ByChild::new(&self.shape))
    }

    /// Only RNA needs it.
    pub fn outer_loop(&self) -> &OuterLoop {
        self.outer_loop.get_or_init(|| OuterLoop::new(&self.shape))
    }
}

impl Deref for SharedShape {
    type Target = Shape;

    fn deref(&self) -> &Shape {
        &self.shape
    }
}

pub(crate) struct Compiled {
    pub shape: SharedShape,
    pub mode: Mode,
    /// By piece.
    pub weights: Vec<Wide>,
    pub log_weights: Vec<f64>,
    pub closures: Closures,
    pub last_visits: OnceLock<Vec<Wide>>,
    in_doubles: OnceLock<Option<EdgeWeights>>,
    in_logarithms: OnceLock<Option<EdgeWeights>>,
    /// The largest finite logarithm of a piece or an empty string, or 0.
    largest_gain: f64,
}

impl Compiled {
    /// With the weights that `binarized` has. It must be trimmed.
    pub fn new(binarized: Binarized, terminals: usize, mode: Mode, settings: Settings) -> Result<Compiled> {
        let exact: Vec<_> = binarized.pieces.iter().map(|piece| piece.weight.clone()).collect();
        Compiled::of_pieces(SharedShape::new(binarized, terminals), &exact, mode, settings)
    }

    /// With these weights for the rules of the shape's source. Those that were 0 there must be so here.
    pub fn of_rules(shape: SharedShape, by_rule: &[Rational], mode: Mode, settings: Settings) -> Result<Compiled> {
        let exact = shape.binarized.piece_weights(Rational::ONE, |rule| by_rule[rule].clone(), |a, b| a.plus(&b));
        Compiled::of_pieces(shape, &exact, mode, settings)
    }

    fn of_pieces(shape: SharedShape, exact: &[Rational], mode: Mode, settings: Settings) -> Result<Compiled> {
        let closures = match mode {
            Mode::Total => Closures::of_totals(&shape, exact, settings)?,
            Mode::Best => Closures::of_maxima(&shape, exact)?,
        };
        let weights: Vec<_> = exact.iter().map(|weight| Word.round(weight, Down)).collect();
        let log_weights: Vec<_> = weights.iter().map(|weight| weight.ln().min(LOG_INFINITY)).collect();
        let gains = log_weights.iter().copied().chain(closures.empty.iter().map(|empty| empty.ln()));
        Ok(Compiled {
            largest_gain: gains.filter(|&gain| gain < LOG_INFINITY).fold(0.0, f64::max),
            shape,
            mode,
            weights,
            log_weights,
            closures,
            last_visits: OnceLock::new(),
            in_doubles: OnceLock::new(),
            in_logarithms: OnceLock::new(),
        })
    }

    /// The weights as a chart in `S` reads them, if they fit it.
    pub fn weights_in<S: Semiring>(&self) -> Option<&EdgeWeights> {
        let (shape, pieces, closures) = (&*self.shape, &self.weights[..], &self.closures);
        let known = if S::IS_SCALED { &self.in_doubles } else { &self.in_logarithms };
        let convert = || match self.mode {
            _ if S::IS_SCALED => EdgeWeights::new::<ScaledSums>(shape, pieces, closures, Mode::Total),
            Mode::Total => EdgeWeights::new::<LogSums>(shape, pieces, closures, Mode::Total),
            Mode::Best => EdgeWeights::new::<LogMaxima>(shape, pieces, closures, Mode::Best),
        };
        known.get_or_init(convert).as_ref()
    }

    /// An estimate of the error in the logarithm that a chart gives for a string of this length.
    /// Each step rounds a partial sum, which exceeds the result only by what weights above 1 give back.
    pub fn error(&self, length: usize, logarithm: f64) -> f64 {
        let steps = (length + self.shape.groups.depth) as f64;
        let largest_partial_sum = 1.0 + logarithm.abs() + steps * self.largest_gain;
        let of_sums = if self.mode == Mode::Total { SUM_ERROR + self.closures.error } else { 0.0 };
        steps * (f64::EPSILON * largest_partial_sum + of_sums)
    }
}
