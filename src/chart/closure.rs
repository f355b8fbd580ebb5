//! What must be settled before any string is seen: the weights of the empty string, and unit cycles.

use super::logs::{INFINITE, Mode, ZERO};
use crate::linalg::{Floats, Pattern, Plan, SparseLu, Substitution};
use crate::number::Round::Down;
use crate::number::{Arithmetic, Bits, Float, Wide, Word};
use crate::solve::{FixedPoint, Settings};
use crate::system::{Decomposition, strong_components};
use crate::transform::{Binarized, UnitStep, Units};
use crate::{Error, Result};

/// A best weight must rise by this much to count, so that a cycle of weight 1 stays finite.
pub(super) const GAIN: f64 = 1e-12;

/// How the members of a group pass weight to each other within one span.
pub(super) enum Closure {
    None,
    /// The steps that solve x = b + U x.
    Solve(Vec<Substitution<f64>>),
    /// Edges (head, child, weight) to follow for as long as that gains.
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
    /// The logarithm of each nonterminal's weight for the empty string.
    pub empty: Vec<f64>,
    /// For best derivations, the piece that gives that weight.
    pub empty_piece: Vec<usize>,
}

pub(super) fn logarithm(value: Wide) -> f64 {
    value.ln().min(INFINITE)
}

impl Closures {
    pub fn new(
        binarized: &Binarized,
        units: &Units,
        weights: &[f64],
        mode: Mode,
        settings: Settings,
    ) -> Result<Closures> {
        let (group_of, count) = strong_components(binarized.len(), |head| units.graph.row(head));
        let mut groups: Vec<_> = (0..count).map(|_| Group { members: Vec::new(), closure: Closure::None }).collect();
        (0..binarized.len())
            .filter(|&head| units.yields_terminal[head])
            .for_each(|head| groups[group_of[head] as usize].members.push(head));
        groups.retain(|group| !group.members.is_empty());
        let mut closures =
            Closures { groups, group_of, empty: vec![ZERO; binarized.len()], empty_piece: vec![0; binarized.len()] };
        match mode {
            Mode::Total => closures.settle_totals(binarized, units, settings)?,
            Mode::Best => closures.settle_best(binarized, units, weights),
        }
        Ok(closures)
    }

    /// The steps within a group, each with the places of its head and its child.
    fn inner_steps(&self, members: &[usize], units: &Units) -> Vec<(usize, usize, UnitStep)> {
        let steps = members
            .iter()
            .enumerate()
            .flat_map(|(place, &head)| units.steps(head).iter().map(move |step| (place, step)));
        steps
            .filter_map(|(place, step)| Some((place, members.binary_search(&(step.child as usize)).ok()?, *step)))
            .collect()
    }

    pub fn step_weight(&self, step: &UnitStep, weights: &[f64]) -> f64 {
        weights[step.piece] + step.nulled.map_or(0.0, |other| self.empty[other as usize])
    }

    /// The solver proves the empty weights, and for each cycle whether x = 1 + U x is finite.
    fn settle_totals(&mut self, binarized: &Binarized, units: &Units, settings: Settings) -> Result<()> {
        let mut system = units.empty_weights.clone();
        let mut cycles = Vec::new();
        for (index, group) in self.groups.iter().enumerate() {
            let (steps, first) = (self.inner_steps(&group.members, units), system.len());
            for row in steps.chunk_by(|a, b| a.0 == b.0) {
                for (_, child, step) in row {
                    system.push_term(
                        binarized.pieces[step.piece].weight.clone(),
                        step.nulled.into_iter().chain([(first + child) as u32]),
                    );
                }
                system.push_term(crate::Rational::ONE, []);
                system.end_row();
            }
            cycles.extend((!steps.is_empty()).then_some((index, first, steps)));
        }
        let slots = (0..system.len()).collect();
        let mut fixed = FixedPoint::new(Decomposition::new(system), None, Settings { digits: 13, ..settings })?;
        let undecided = || {
            Error::Undecided(
                "the work budget ran out before the weights of empty strings, unit cycles or (for prefixes) Z were proved; try --effort 10"
                    .into(),
            )
        };
        if !fixed.reach_digits(slots)? {
            return Err(undecided());
        }
        let slot = |variable: usize| fixed.decomposition.slot(variable);
        self.empty = (0..binarized.len()).map(|head| logarithm(fixed.wide(slot(head), Down))).collect();
        for (index, first, steps) in cycles {
            let size = self.groups[index].members.len();
            let growth =
                (first..first + size).map(|variable| fixed.wide(slot(variable), Down)).max().unwrap_or(Wide::ONE);
            let closure = match growth.log2_floor() {
                _ if !growth.is_finite() => Some(Closure::Infinite),
                ..16 => eliminate(Word, binarized, &steps, |other| fixed.wide(slot(other), Down)),
                lost => eliminate(Bits(fixed.bits() + 64 + lost.min(1 << 16) as usize), binarized, &steps, |other| {
                    fixed.bound(slot(other), Down)
                }),
            };
            self.groups[index].closure = closure.ok_or_else(undecided)?;
        }
        Ok(())
    }

    fn settle_best(&mut self, binarized: &Binarized, units: &Units, weights: &[f64]) {
        let decomposition = Decomposition::new(units.empty_weights.clone());
        for component in
            decomposition.components().filter(|component| units.is_nullable[decomposition.variable(component.start)])
        {
            let heads: Vec<_> = component
                .productive_order()
                .iter()
                .map(|&row| decomposition.variable(component.start + row as usize))
                .collect();
            let settles = settles(heads.len(), heads.len(), |place| {
                let head = heads[place];
                let pieces = binarized.span(head).filter(|&piece| binarized.pieces[piece].body.width() == 0);
                let value = |piece: usize| {
                    binarized.pieces[piece]
                        .body
                        .children()
                        .fold(weights[piece], |sum, child| sum + self.empty[child as usize])
                        .min(INFINITE)
                };
                let best = pieces.map(|piece| (value(piece), piece)).reduce(|a, b| if b.0 > a.0 { b } else { a });
                best.filter(|best| best.0 > self.empty[head] + GAIN)
                    .map(|best| (self.empty[head], self.empty_piece[head]) = best)
                    .is_some()
            });
            heads.iter().filter(|_| !settles).for_each(|&head| self.empty[head] = INFINITE);
        }
        for index in 0..self.groups.len() {
            let steps = self.inner_steps(&self.groups[index].members, units);
            let edges: Vec<_> =
                steps.iter().map(|(head, child, step)| (*head, *child, self.step_weight(step, weights))).collect();
            let mut best = vec![0.0; self.groups[index].members.len()];
            let is_finite = edges.iter().all(|edge| edge.2 < INFINITE / 2.0)
                && settles(best.len(), edges.len(), |edge| {
                    let (head, child, weight) = edges[edge];
                    (best[child] + weight > best[head] + GAIN).then(|| best[head] = best[child] + weight).is_some()
                });
            self.groups[index].closure = match is_finite {
                _ if edges.is_empty() => Closure::None,
                true => Closure::Relax(edges),
                false => Closure::Infinite,
            };
        }
    }
}

/// Bellman and Ford's rounds, back and forth. Returns whether the gains end before a cycle must be gaining.
#[inline(always)]
pub(super) fn settles(nodes: usize, steps: usize, mut gains: impl FnMut(usize) -> bool) -> bool {
    (0..nodes + 2).any(|round| {
        (0..steps).filter(|&step| gains(if round % 2 == 0 { step } else { steps - 1 - step })).count() == 0
    })
}

fn eliminate<A: Arithmetic>(
    arithmetic: A,
    binarized: &Binarized,
    steps: &[(usize, usize, UnitStep)],
    empty: impl Fn(usize) -> A::Number,
) -> Option<Closure> {
    let mut pattern = Pattern::with_capacity(0, steps.len());
    for row in steps.chunk_by(|a, b| a.0 == b.0) {
        pattern.columns.extend(row.iter().map(|step| step.1 as u32));
        pattern.end_row();
    }
    let weight = |step: &UnitStep| {
        let weight = arithmetic.round(&binarized.pieces[step.piece].weight, Down);
        step.nulled.iter().fold(weight, |weight, &other| arithmetic.mul(&weight, &empty(other as usize), Down))
    };
    let plan = Plan::new(&pattern)?;
    let factors = SparseLu::new(
        Floats(arithmetic),
        &plan,
        &pattern,
        &steps.iter().map(|step| weight(&step.2)).collect::<Vec<_>>(),
    );
    factors
        .is_complete(&plan)
        .then(|| Closure::Solve(factors.substitutions(&plan, 0.0, |value| logarithm(value.to_wide(Down)))))
}
