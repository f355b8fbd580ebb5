//! What must be settled before any string is seen, as logarithms: the weights of the empty string, and unit cycles.

use super::groups::{Groups, InnerStep};
use super::logs::{INFINITE, Mode};
use super::maxima::Maxima;
use super::totals::{Cycles, LEAST_DIGITS, Totals};
use crate::Result;
use crate::linalg::Substitution;
use crate::number::Round::Down;
use crate::number::{Arithmetic, Float, Wide, Word};
use crate::solve::Settings;
use crate::transform::{Binarized, UnitStep, Units};

/// How the members of a group pass weight to each other within one span.
pub(super) enum Closure {
    None,
    /// The steps that solve x = b + U x.
    Solve(Vec<Substitution<f64>>),
    /// Edges (head, child, weight) to follow for as long as that gains. No weight is above the true one.
    Relax(Vec<(usize, usize, f64)>),
    Infinite,
}

/// A strongly connected component of unit steps.
pub(super) struct Group {
    pub members: Vec<usize>,
    pub closure: Closure,
}

pub(super) struct Closures {
    /// Children first.
    pub groups: Vec<Group>,
    pub group_of: Vec<u32>,
    /// The most groups that one chain of unit steps passes.
    pub depth: usize,
    /// The logarithm of each nonterminal's weight for the empty string.
    pub empty: Vec<f64>,
    /// For best derivations, the piece that gives that weight.
    pub empty_piece: Vec<usize>,
    /// The relative error that one use of an empty weight or a cycle brings.
    pub error: f64,
}

pub(super) fn logarithm(value: Wide) -> f64 {
    value.ln().min(INFINITE)
}

/// At most the true logarithm, so that rounding never lets a cycle of weight 1 gain.
fn logarithm_below(value: Wide) -> f64 {
    let nearest = logarithm(value);
    if value == Wide::ONE { nearest } else { nearest - f64::EPSILON * (1.0 + 2.0 * nearest.abs()) }
}

impl Closures {
    pub fn new(binarized: &Binarized, units: &Units, mode: Mode, settings: Settings) -> Result<Closures> {
        let groups = Groups::new(units);
        let (closures, empty, empty_piece, error): (Vec<_>, _, _, _) = match mode {
            Mode::Total => {
                let Totals { empty, cycles, error } = Totals::new(binarized, units, &groups, LEAST_DIGITS, settings)?;
                (cycles.into_iter().map(Closure::of_total).collect(), empty, Vec::new(), error)
            }
            Mode::Best => {
                let Maxima { empty, empty_piece, gains } = Maxima::new(binarized, units, &groups)?;
                let closure = |(group, gains): (usize, bool)| match gains {
                    true => Closure::Infinite,
                    false => Closure::of_best(binarized, groups.inner_steps(group, units), &empty),
                };
                (gains.into_iter().enumerate().map(closure).collect(), empty, empty_piece, Wide::ZERO)
            }
        };
        Ok(Closures {
            groups: groups
                .members
                .into_iter()
                .zip(closures)
                .map(|(members, closure)| Group { members, closure })
                .collect(),
            group_of: groups.labels,
            depth: groups.depth,
            empty: empty.into_iter().map(logarithm).collect(),
            empty_piece,
            error: error.approximate(0),
        })
    }

    pub fn step_weight(&self, step: &UnitStep, weights: &[f64]) -> f64 {
        weights[step.piece] + step.nulled.map_or(0.0, |other| self.empty[other as usize])
    }
}

/// The weight of a unit step, rounded down.
pub(super) fn unit_weight(binarized: &Binarized, step: &UnitStep, empty: &[Wide]) -> Wide {
    let own = Word.round(&binarized.pieces[step.piece].weight, Down);
    step.nulled.map_or(own, |other| own.mul(empty[other as usize], Down))
}

impl Closure {
    fn of_total(cycles: Cycles) -> Closure {
        let in_logarithms = |Substitution { row, multiples, scale }| Substitution {
            row,
            multiples: multiples.into_iter().map(|(other, weight)| (other, logarithm(weight))).collect(),
            scale: logarithm(scale),
        };
        match cycles {
            Cycles::None => Closure::None,
            Cycles::Finite(substitutions) => Closure::Solve(substitutions.into_iter().map(in_logarithms).collect()),
            Cycles::Infinite => Closure::Infinite,
        }
    }

    fn of_best(binarized: &Binarized, steps: Vec<InnerStep>, empty: &[Wide]) -> Closure {
        let edge =
            |InnerStep { head, child, step }| (head, child, logarithm_below(unit_weight(binarized, &step, empty)));
        if steps.is_empty() { Closure::None } else { Closure::Relax(steps.into_iter().map(edge).collect()) }
    }
}
