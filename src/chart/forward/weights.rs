//! The weights of the grammar of prefixes, as numbers of one kind. A weight out of their range gives `None`.

use super::number::ForwardNumber;
use super::tangents::Tangents;
use crate::chart::compile::compiled::Compiled;
use crate::chart::compile::shape::UnitEdge;
use crate::chart::compile::weights::step_weight;
use crate::chart::semiring::{Scaled, ScaledSums, Semiring};
use crate::number::Round::Down;
use crate::number::{Arithmetic, Float, Wide, Word};
use crate::transform::UnitStep;

#[derive(Clone, Copy)]
pub(super) struct WeightSource<'a> {
    pub compiled: &'a Compiled,
    pub tangents: Option<&'a Tangents>,
}

pub(super) fn number<N: ForwardNumber>(weight: Wide, tangent: Wide) -> Option<N> {
    // The stand-in for an infinite tangent is past the limit on weights.
    let exponent = tangent.log2_floor() + 1;
    let tangent =
        if tangent.is_zero() { Scaled::ZERO } else { Scaled { value: tangent.approximate(-exponent), exponent } };
    N::new(ScaledSums::weight(weight)?, tangent)
}

impl WeightSource<'_> {
    /// The number n of the grammar's own symbols. In the grammar of prefixes, symbol n + A is the *pointed* copy of A,
    /// which holds the last token, and 2n + A is its *erased* copy, which stands for all that may still come.
    pub fn symbols(self) -> usize {
        self.compiled.shape.len() / 3
    }

    pub fn piece<N: ForwardNumber>(self, piece: usize) -> Option<N> {
        number(self.compiled.weights[piece], self.tangents.map_or(Wide::ZERO, |tangents| tangents.pieces[piece]))
    }

    pub fn empty<N: ForwardNumber>(self, symbol: usize) -> Option<N> {
        number(
            self.compiled.closures.empty[symbol],
            self.tangents.map_or(Wide::ZERO, |tangents| tangents.empty[symbol]),
        )
    }

    /// The weight of a unit edge, and its tangent.
    pub fn unit_edge(self, edge: &UnitEdge) -> (Wide, Wide) {
        let (pieces, empty) = (&self.compiled.weights, &self.compiled.closures.empty);
        let steps = || self.compiled.shape.steps[edge.steps.clone()].iter();
        let tangent = self.tangents.map_or(Wide::ZERO, |tangents| {
            let of_step = |step: &UnitStep| {
                let of_nulled = step.nulled.map_or(Wide::ZERO, |_| step_weight(step, pieces, &tangents.empty));
                step_weight(step, &tangents.pieces, empty).add(of_nulled, Down)
            };
            Word.sum(steps().map(of_step), Down)
        });
        (Word.sum(steps().map(|step| step_weight(step, pieces, empty)), Down), tangent)
    }
}
