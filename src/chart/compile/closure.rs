//! What must be settled before any string is seen: the weights of the empty string, and unit cycles.

use foldhash::HashMap;

use super::groups::InnerStep;
use super::maxima::Maxima;
use super::shape::Shape;
use super::totals::{Cycles, LEAST_DIGITS, Totals};
use crate::chart::logs::LOG_INFINITY;
use crate::chart::semiring::Scaled;
use crate::error::Result;
use crate::linalg::Substitution;
use crate::number::Round::Down;
use crate::number::{Arithmetic, Float, Rational, Wide, Word};
use crate::solve::Settings;
use crate::transform::UnitStep;

/// How the members of a unit group pass weight to each other within one span.
pub(crate) enum Closure<T> {
    None,
    /// The steps that solve x = b + U x.
    Solve(Vec<Substitution<T>>),
    /// For maxima: the edges (head, child, logarithm of the weight) that Bellman and Ford's algorithm relaxes.
    /// Their weights are rounded down.
    Relax(Vec<(usize, usize, f64)>),
    Infinite,
}

pub(crate) struct Closures {
    pub by_group: Vec<Closure<Wide>>,
    /// Each nonterminal's weight for the empty string.
    pub empty: Vec<Wide>,
    /// For best derivations, the piece that gives that weight.
    pub empty_piece: Vec<usize>,
    /// For sums, the exact weight of each piece that derives the empty string.
    pub exact_in_empty: HashMap<usize, Rational>,
    /// The relative error that one use of an empty weight or a cycle brings.
    pub error: f64,
}

/// At most the true logarithm, so that rounding never lets a cycle of weight 1 gain.
fn logarithm_below(value: Wide) -> f64 {
    let nearest = value.ln().min(LOG_INFINITY);
    if value == Wide::ONE { nearest } else { nearest - f64::EPSILON * (1.0 + 2.0 * nearest.abs()) }
}

impl Closures {
    pub fn of_totals(shape: &Shape, weights: &[Rational], settings: Settings) -> Result<Closures> {
        let Shape { binarized, units, groups, .. } = shape;
        let weight = |piece: usize| weights[piece].clone();
        let Totals { empty, cycles, error } = Totals::new(binarized, units, groups, &weight, LEAST_DIGITS, settings)?;
        let empty_pieces = (0..binarized.len()).flat_map(|head| units.empty_pieces(binarized, head));
        let exact_in_empty = empty_pieces.map(|piece| (piece, weight(piece))).collect();
        let closure = |cycles: Cycles| match cycles {
            Cycles::None => Closure::None,
            Cycles::Finite(substitutions) => Closure::Solve(substitutions),
            Cycles::Infinite => Closure::Infinite,
        };
        let by_group = cycles.into_iter().map(closure).collect();
        Ok(Closures { by_group, empty, empty_piece: Vec::new(), exact_in_empty, error: error.approximate(0) })
    }

    pub fn of_maxima(Shape { binarized, units, groups, .. }: &Shape, weights: &[Rational]) -> Result<Closures> {
        let Maxima { empty, empty_piece, gains } = Maxima::new(binarized, weights, units, groups)?;
        let edge = |InnerStep { head, child, step }| {
            (head, child, logarithm_below(unit_weight(&weights[step.piece], &step, &empty)))
        };
        let closure = |(group, gains): (usize, bool)| match groups.inner_steps(group, units) {
            _ if gains => Closure::Infinite,
            steps if steps.is_empty() => Closure::None,
            steps => Closure::Relax(steps.into_iter().map(edge).collect()),
        };
        let by_group = gains.into_iter().enumerate().map(closure).collect();
        Ok(Closures { by_group, empty, empty_piece, exact_in_empty: HashMap::default(), error: 0.0 })
    }
}

/// The weight of a unit step whose piece has the weight `own`, rounded down.
pub(crate) fn unit_weight(own: &Rational, step: &UnitStep, empty: &[Wide]) -> Wide {
    let own = Word.round(own, Down);
    step.nulled.map_or(own, |other| own.mul(empty[other as usize], Down))
}

/// Lets the values of a group's members flow through its unit cycles.
pub(crate) fn substitute(substitutions: &[Substitution<Wide>], values: &mut [Wide]) {
    for substitution in substitutions {
        let others = substitution.multiples.iter().map(|&(other, weight)| weight.mul(values[other], Down));
        values[substitution.row] =
            Word.sum(others.chain([values[substitution.row]]), Down).mul(substitution.scale, Down);
    }
}

impl Closure<Wide> {
    /// The same steps in another kind of number, if all weights fit it.
    pub fn converted<T>(&self, convert: impl Fn(Wide) -> Option<T>) -> Option<Closure<T>> {
        let substitution = |Substitution { row, multiples, scale }: &Substitution<Wide>| {
            let multiples = multiples.iter().map(|&(other, weight)| Some((other, convert(weight)?)));
            Some(Substitution { row: *row, multiples: multiples.collect::<Option<_>>()?, scale: convert(*scale)? })
        };
        Some(match self {
            Closure::None => Closure::None,
            Closure::Solve(steps) => Closure::Solve(steps.iter().map(substitution).collect::<Option<_>>()?),
            Closure::Relax(edges) => Closure::Relax(edges.clone()),
            Closure::Infinite => convert(Wide::INFINITY).map(|_| Closure::Infinite)?,
        })
    }
}

impl Closure<Scaled> {
    /// Lets inside weights flow through the unit cycles. `place` tells where each member's is in `values`.
    pub fn close(&self, place: impl Fn(usize) -> usize, values: &mut [Scaled]) {
        let Closure::Solve(substitutions) = self else { return };
        for substitution in substitutions {
            let mut sum = values[place(substitution.row)];
            substitution.multiples.iter().for_each(|&(other, weight)| sum.add(values[place(other)].times(weight)));
            values[place(substitution.row)] = sum.times(substitution.scale).normalized();
        }
    }

    /// The same for outside weights, which flow from heads to children.
    pub fn close_backwards(&self, place: impl Fn(usize) -> usize, values: &mut [Scaled]) {
        let Closure::Solve(substitutions) = self else { return };
        for substitution in substitutions.iter().rev() {
            let value = values[place(substitution.row)].times(substitution.scale).normalized();
            values[place(substitution.row)] = value;
            substitution.multiples.iter().for_each(|&(other, weight)| values[place(other)].add(value.times(weight)));
        }
    }
}
