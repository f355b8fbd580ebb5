//! The evidence for the bases that an emission puts around its child.

use std::ops::Range;

use crate::chart::compile::shape::Sides;
use crate::chart::semiring::{Scaled, Semiring};
use crate::chart::store::rows::{Lookup, Row, Stop, Sum, TABLE_SIZE};
use crate::data::evidence::{Evidence, SET_BITS};

/// Shows each choice of bases that the evidence allows at these sides of a span: its code, and two factors of its
/// weight. They are kept apart because their product may be too small for a double.
#[inline]
pub(crate) fn emitted_bases(
    evidence: &Evidence,
    sides: Sides,
    span: Range<usize>,
    mut visit: impl FnMut(u8, [f64; 2]),
) {
    let (first, last) = (span.start, span.end - 1);
    let both = |[left, right]: [(usize, f64); 2]| (1 << left.0 << SET_BITS | 1 << right.0, [left.1, right.1]);
    let mut visit = |(code, weights)| visit(code, weights);
    match sides {
        Sides::Left | Sides::Right => {
            let bases = evidence.unpaired(if sides == Sides::Left { first } else { last });
            bases.for_each(|(base, weight)| visit((1 << base, [weight, 1.0])));
        }
        Sides::Both => {
            for left in evidence.unpaired(first) {
                evidence.unpaired(last).for_each(|right| visit(both([left, right])));
            }
        }
        Sides::Paired => evidence.paired(first, last).map(both).for_each(visit),
    }
}

/// What the bases of an emission weigh at each start, or one term of that.
#[derive(Clone, Copy)]
pub(crate) enum BaseWeights<'a> {
    /// Letters: the emission's table, at the code of each start.
    Letters(Lookup<'a>),
    /// One choice of bases: its entry in the table, and its weight in the evidence at each start.
    Choice { code: u8, entry: f64, observed: Row<'a> },
}

impl<'a> BaseWeights<'a> {
    /// The weights as a child sees them that starts so many tokens later.
    #[inline(always)]
    pub fn later(self, tokens: usize) -> BaseWeights<'a> {
        match self {
            BaseWeights::Letters(lookup) => {
                BaseWeights::Letters(Lookup { codes: lookup.codes.later(tokens), ..lookup })
            }
            BaseWeights::Choice { code, entry, observed } => {
                BaseWeights::Choice { code, entry, observed: observed.later(tokens) }
            }
        }
    }

    /// Adds the product of `weight`, the row and these weights.
    #[inline(always)]
    pub fn add_to<S: Semiring>(self, sum: &mut Sum, weight: Scaled, row: Row) {
        match self {
            BaseWeights::Letters(lookup) => sum.add_emitted::<S>(weight, row, lookup),
            BaseWeights::Choice { entry, observed, .. } => add_choice::<S>(sum, (weight, entry), [row, observed]),
        }
    }
}

/// Kept out of the loops of the fast case.
#[inline(never)]
fn add_choice<S: Semiring>(sum: &mut Sum, (weight, entry): (Scaled, f64), rows: [Row; 2]) {
    sum.add_product::<S>(S::product(weight, Scaled { value: entry, exponent: 0 }), rows);
}

/// The evidence for the bases of all spans of one length, as rows by start.
pub(crate) struct BaseRows<'a> {
    evidence: &'a Evidence,
    length: usize,
    /// The code of each letter. Without letters, this and the other codes are empty.
    letters: Vec<u8>,
    /// The same, but with the empty set for a base that must be paired.
    unpaired: Vec<u8>,
    /// The codes of the first and the last letter of each span, if both are unpaired, and if they pair.
    both: Vec<u8>,
    pairs: Vec<u8>,
    /// Where the evidence has weights: by sides, each choice of bases with its weights.
    choices: [Vec<(u8, Sum)>; Sides::ALL.len()],
}

impl<'a> BaseRows<'a> {
    pub fn new(evidence: &'a Evidence) -> BaseRows<'a> {
        let codes = evidence.codes().filter(|_| evidence.are_bases).unwrap_or_default();
        let letters: Vec<_> = codes.iter().map(|&set| set as u8).collect();
        let if_unpaired = |(&set, position)| if evidence.may_be_unpaired(position) { set } else { 0 };
        let unpaired = letters.iter().zip(0..).map(if_unpaired).collect();
        let (both, pairs) = (Vec::new(), Vec::new());
        BaseRows { evidence, length: 0, letters, unpaired, both, pairs, choices: Default::default() }
    }

    #[inline(always)]
    pub fn set_length<S: Semiring>(&mut self, length: usize) -> Result<(), Stop> {
        self.length = length;
        for (ends, sets) in [(&mut self.both, &self.unpaired), (&mut self.pairs, &self.letters)] {
            let lasts = sets.get(length - 1..).unwrap_or_default();
            ends.clear();
            ends.extend(sets.iter().zip(lasts).map(|(first, last)| first << SET_BITS | last));
        }
        let partners = self.evidence.given_pairs().unwrap_or_default();
        for (start, (code, partner)) in self.pairs.iter_mut().zip(partners).enumerate() {
            if *partner != Some((start + length - 1) as u32) {
                *code = 0;
            }
        }
        if self.evidence.are_bases && self.evidence.codes().is_none() { self.weigh_choices::<S>() } else { Ok(()) }
    }

    #[inline(never)]
    fn weigh_choices<S: Semiring>(&mut self) -> Result<(), Stop> {
        let starts = self.evidence.len() + 1 - self.length;
        for sides in Sides::ALL {
            let choices = &mut self.choices[sides as usize];
            choices.clear();
            for start in (0..starts).filter(|_| sides.width() <= self.length) {
                emitted_bases(self.evidence, sides, start..start + self.length, |code, [left, right]| {
                    let place = choices.iter().position(|choice| choice.0 == code).unwrap_or_else(|| {
                        choices.push((code, Sum::over(0..starts as isize)));
                        choices.len() - 1
                    });
                    let weight = S::product(S::of(left), S::of(right));
                    choices[place].1.add::<S>(weight, Row::unscaled(&[S::ONE]).later(start));
                });
            }
            for (_, sum) in choices {
                sum.finish::<S>()?;
            }
        }
        Ok(())
    }

    /// An emission's table at the letters of each start, unless the evidence has weights.
    #[inline(always)]
    pub fn lookup<'b>(&'b self, sides: Sides, table: &'b [f64; TABLE_SIZE]) -> Option<Lookup<'b>> {
        let codes = match sides {
            _ if self.letters.is_empty() => return None,
            Sides::Left => &self.unpaired,
            Sides::Right => &self.unpaired[self.length - 1..],
            Sides::Both => &self.both,
            Sides::Paired => &self.pairs,
        };
        Some(Lookup { table, codes: Row::unscaled(codes) })
    }

    /// The terms whose sum is what an emission's bases weigh. Letters make one.
    #[inline(always)]
    pub fn terms<'b, S: Semiring>(
        &'b self,
        sides: Sides,
        table: &'b [f64; TABLE_SIZE],
    ) -> impl Iterator<Item = BaseWeights<'b>> {
        let mut letters = self.lookup(sides, table).map(BaseWeights::Letters);
        let mut choices = self.choices[sides as usize].iter().filter_map(|&(code, ref sum)| {
            let entry = Some(table[usize::from(code)]).filter(|&entry| entry != S::ZERO)?;
            Some(BaseWeights::Choice { code, entry, observed: sum.row::<S>()? })
        });
        std::iter::from_fn(move || letters.take().or_else(|| choices.next()))
    }
}
