//! The best derivations of the empty string, and the unit cycles that weigh more than 1.
//!
//! A cycle above 1 leaves no best derivation, and no tolerance can tell it from a cycle of exactly 1. So the search
//! runs twice: rounding down, which can only miss such a cycle, and rounding up, which can only invent one. Where
//! the two disagree, it runs again with enough bits to decide.

use super::groups::{InnerStep, UnitGroups};
use crate::error::{Error, Result};
use crate::number::Round::{self, Down, Up};
use crate::number::{Arithmetic, Bits, Float, Rational, Wide, Word};
use crate::system::Decomposition;
use crate::transform::{Binarized, Units};

/// A cycle that this many bits cannot tell from 1 counts as 1.
const MOST_BITS: usize = 1 << 16;

pub(crate) struct Maxima {
    /// By nonterminal, the best weight of the empty string, and the piece that gives it.
    pub empty: Vec<Wide>,
    pub empty_piece: Vec<usize>,
    /// By unit group, whether it has a cycle that weighs more than 1.
    pub gains: Vec<bool>,
}

struct MaximaSearch<'a> {
    binarized: &'a Binarized,
    /// By piece.
    weights: &'a [Rational],
    units: &'a Units,
    groups: &'a UnitGroups,
    empty_weights: Decomposition,
}

impl Maxima {
    pub fn new(binarized: &Binarized, weights: &[Rational], units: &Units, groups: &UnitGroups) -> Result<Maxima> {
        let search = MaximaSearch {
            binarized,
            weights,
            units,
            groups,
            empty_weights: Decomposition::new(units.empty_weights.clone()),
        };
        let [mut lower, upper] = [Down, Up].map(|round| search.run(Word, round, |_| None));
        let agreed = |group: usize| Some(lower.gains[group]).filter(|&gains| gains == upper.gains[group]);
        let agree_on_empty = lower.empty.iter().map(Float::is_finite).eq(upper.empty.iter().map(Float::is_finite));
        if !agree_on_empty || lower.gains != upper.gains {
            let open = (0..groups.members.len()).filter(|&group| agreed(group).is_none());
            lower = search.run(search.deciding_precision(open), Down, agreed);
        }
        if lower.empty.iter().zip(&units.is_nullable).any(|(empty, &is_nullable)| is_nullable && empty.is_zero()) {
            return Err(Error::Refused("the best weight of an empty string is too small for any exponent".into()));
        }
        Ok(lower)
    }
}

/// By nonterminal, the weight of its best derivation of any string. `binarized` must be trimmed.
pub(crate) fn best_weights(binarized: &Binarized) -> Result<Vec<Wide>> {
    let erased = binarized.without_terminals();
    let units = Units::new(&erased);
    let weights: Vec<_> = erased.pieces.iter().map(|piece| piece.weight.clone()).collect();
    Ok(Maxima::new(&erased, &weights, &units, &UnitGroups::new(&units))?.empty)
}

impl MaximaSearch<'_> {
    /// `known` gives the answer for the groups that need no search.
    fn run<A: Arithmetic>(&self, arithmetic: A, round: Round, known: impl Fn(usize) -> Option<bool>) -> Maxima {
        let (empty, empty_piece) = self.best_empty(arithmetic, round);
        let gains = |group: usize| known(group).unwrap_or_else(|| self.gains(arithmetic, round, group, &empty));
        Maxima {
            gains: (0..self.groups.members.len()).map(gains).collect(),
            empty: empty.iter().map(|empty| empty.to_wide(round)).collect(),
            empty_piece,
        }
    }

    /// A product of fractions that is not 1 differs from it within as many bits as they have together.
    fn deciding_precision(&self, open_groups: impl Iterator<Item = usize>) -> Bits {
        let steps = open_groups.flat_map(|group| self.groups.inner_steps(group, self.units));
        let empty_pieces = (0..self.binarized.len()).flat_map(|head| self.units.empty_pieces(self.binarized, head));
        let pieces = steps.map(|inner| inner.step.piece).chain(empty_pieces);
        let bits: usize = pieces.map(|piece| self.weights[piece].bits()).sum();
        Bits(MOST_BITS.min(bits + 2 * Word.bits()))
    }

    /// A piece's weight times the empty weights of `nulled`.
    fn weight<A: Arithmetic>(
        &self,
        (arithmetic, round): (A, Round),
        piece: usize,
        nulled: impl Iterator<Item = u32>,
        empty: &[A::Number],
    ) -> A::Number {
        let own = arithmetic.round(&self.weights[piece], round);
        nulled.fold(own, |product, child| arithmetic.mul(&product, &empty[child as usize], round))
    }

    fn best_empty<A: Arithmetic>(&self, arithmetic: A, round: Round) -> (Vec<A::Number>, Vec<usize>) {
        let (mut empty, mut pieces) = (vec![A::Number::ZERO; self.binarized.len()], vec![0; self.binarized.len()]);
        for component in self.empty_weights.components() {
            if !self.units.is_nullable[self.empty_weights.variable(component.start)] {
                continue;
            }
            let head = |&row: &u32| self.empty_weights.variable(component.start + row as usize);
            let heads: Vec<_> = component.productive_order().iter().map(head).collect();
            let is_bounded = settles(heads.len(), heads.len(), |place| {
                let (head, mut gains) = (heads[place], false);
                for piece in self.units.empty_pieces(self.binarized, head) {
                    let children = self.binarized.pieces[piece].body.children();
                    let weight = self.weight((arithmetic, round), piece, children, &empty);
                    if weight > empty[head] {
                        (empty[head], pieces[head], gains) = (weight, piece, true);
                    }
                }
                gains
            });
            // Squaring in every round can reach the largest float before the rounds are over.
            let is_huge = |&head: &usize| empty[head].to_wide(Down) >= Wide::LARGEST;
            if !is_bounded || heads.iter().any(is_huge) {
                heads.iter().for_each(|&head| empty[head] = Float::INFINITY);
            }
        }
        (empty, pieces)
    }

    fn gains<A: Arithmetic>(&self, arithmetic: A, round: Round, group: usize, empty: &[A::Number]) -> bool {
        let steps = self.groups.inner_steps(group, self.units);
        let weight = |InnerStep { step, .. }: &InnerStep| {
            self.weight((arithmetic, round), step.piece, step.nulled.into_iter(), empty)
        };
        let weights: Vec<_> = steps.iter().map(weight).collect();
        let mut best = vec![A::Number::ONE; self.groups.members[group].len()];
        !weights.iter().all(Float::is_finite)
            || !settles(best.len(), steps.len(), |index| {
                let InnerStep { head, child, .. } = steps[index];
                let through = arithmetic.mul(&weights[index], &best[child], round);
                (through > best[head]).then(|| best[head] = through).is_some()
            })
    }
}

/// Bellman and Ford's algorithm, with rounds that go forwards and backwards in turn. `gains` relaxes one step, and
/// tells whether that raised a value. Returns false if values still rise after so many rounds that a cycle must
/// weigh more than 1.
#[inline(always)]
pub(crate) fn settles(nodes: usize, steps: usize, mut gains: impl FnMut(usize) -> bool) -> bool {
    (0..nodes + 2).any(|round| {
        (0..steps).filter(|&step| gains(if round % 2 == 0 { step } else { steps - 1 - step })).count() == 0
    })
}
