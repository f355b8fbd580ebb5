//! The evidence for the bases that an emission puts around its child.

use std::ops::Range;

use crate::chart::compile::shape::Sides;
use crate::chart::semiring::{Scaled, Semiring, exponent_above, power_of_two};
use crate::chart::store::rows::{Lookup, Row, Stop, Sum, TABLE_SIZE};
use crate::data::evidence::{Evidence, SET_BITS};
use crate::grammar::BASES;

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

/// The evidence for the bases of the spans of one length, as rows by start.
pub(crate) struct BaseRows<'a> {
    evidence: &'a Evidence,
    length: usize,
    starts: Range<usize>,
    /// The code of each letter. Without letters, this and the other codes are empty.
    letters: Vec<u8>,
    /// The same, but with the empty set for a base that must be paired.
    unpaired: Vec<u8>,
    /// The codes of the first and the last letter of each span, if both are unpaired, and if they pair.
    both: Vec<u8>,
    pairs: Vec<u8>,
    /// Where the evidence has weights: by base, its weight at each position if it is unpaired, and if it is paired.
    positions: Vec<[Sum; 2]>,
    /// From those, by sides, each choice of bases with its weights.
    choices: [Vec<(u8, Sum)>; Sides::ALL.len()],
}

impl<'a> BaseRows<'a> {
    pub fn new(evidence: &'a Evidence) -> BaseRows<'a> {
        let codes = evidence.codes().filter(|_| evidence.are_bases).unwrap_or_default();
        let letters: Vec<_> = codes.iter().map(|&set| set as u8).collect();
        let if_unpaired = |(&set, position)| if evidence.may_be_unpaired(position) { set } else { 0 };
        BaseRows {
            evidence,
            length: 0,
            starts: 0..0,
            unpaired: letters.iter().zip(0..).map(if_unpaired).collect(),
            letters,
            both: Vec::new(),
            pairs: Vec::new(),
            positions: Vec::new(),
            choices: Default::default(),
        }
    }

    /// Whether the bases at these sides have weights, and not only letters.
    #[inline(always)]
    fn has_weights(&self, sides: Sides) -> bool {
        self.letters.is_empty() || (sides == Sides::Paired && !self.evidence.pairing_weights.is_empty())
    }

    #[inline(always)]
    pub fn set_length<S: Semiring>(&mut self, length: usize, starts: &Range<isize>) -> Result<(), Stop> {
        (self.length, self.starts) = (length, starts.start as usize..starts.end as usize);
        for (ends, sets) in [(&mut self.both, &self.unpaired), (&mut self.pairs, &self.letters)] {
            let firsts = sets.get(self.starts.clone()).unwrap_or_default();
            let lasts = sets.get(self.starts.start + length - 1..).unwrap_or_default();
            ends.clear();
            ends.extend(firsts.iter().zip(lasts).map(|(first, last)| first << SET_BITS | last));
        }
        if !self.evidence.allows_all_pairs() {
            for (code, start) in self.pairs.iter_mut().zip(self.starts.clone()) {
                *code = if self.evidence.may_pair(start, start + length - 1) { *code } else { 0 };
            }
        }
        if self.evidence.are_bases && self.has_weights(Sides::Paired) {
            self.weigh_choices::<S>(starts)
        } else {
            Ok(())
        }
    }

    fn weigh_positions<S: Semiring>(&mut self) -> Result<(), Stop> {
        let evidence = self.evidence;
        self.positions = vec![[(); 2].map(|()| Sum::over(0..evidence.len() as isize)); BASES.len()];
        for position in 0..evidence.len() {
            let here = Row::unscaled(&[S::ONE]).later(position);
            for (base, weight) in evidence.observed(position) {
                let [unpaired, paired] = &mut self.positions[base];
                if evidence.may_be_unpaired(position) {
                    unpaired.add::<S>(S::of(weight), here);
                }
                // Weights of whole pairs stand in the place of those of their bases.
                let own = if evidence.pair_weights.is_some() { S::one() } else { S::of(weight) };
                paired.add::<S>(S::product(own, S::of(evidence.pairing_weight(position))), here);
            }
        }
        self.positions.iter_mut().flatten().try_for_each(|sum| sum.finish::<S>().map(drop))
    }

    #[inline(never)]
    fn weigh_choices<S: Semiring>(&mut self, starts: &Range<isize>) -> Result<(), Stop> {
        if self.positions.is_empty() {
            self.weigh_positions::<S>()?;
        }
        let (evidence, last) = (self.evidence, self.length - 1);
        for sides in Sides::ALL {
            let count = if self.has_weights(sides) { BASES.len().pow(sides.width() as u32) } else { 0 };
            let row = |base: usize| self.positions[base][usize::from(sides == Sides::Paired)].row::<S>();
            let choices = &mut self.choices[sides as usize];
            choices.resize(count, (0, Sum::default()));
            for (choice, (code, sum)) in choices.iter_mut().enumerate() {
                let (left, right) = (choice / BASES.len(), choice % BASES.len());
                *code = if sides.width() == 1 { 1 << right } else { 1 << left << SET_BITS | 1 << right };
                sum.reset(starts.clone());
                match (sides, row(left), row(right)) {
                    (Sides::Left, _, Some(only)) => sum.add::<S>(S::one(), only),
                    (Sides::Right, _, Some(only)) => sum.add::<S>(S::one(), only.earlier(last)),
                    (Sides::Both | Sides::Paired, Some(left), Some(right)) if last > 0 => {
                        sum.add_product::<S>(S::one(), [left, right.earlier(last)])
                    }
                    _ => continue,
                }
                if sides == Sides::Paired {
                    restrict_pairs::<S>(evidence, (choice, last), sum)?;
                }
                sum.finish::<S>()?;
            }
        }
        Ok(())
    }

    /// An emission's table at the letters of each start, unless the evidence has weights.
    #[inline(always)]
    pub fn lookup<'b>(&'b self, sides: Sides, table: &'b [f64; TABLE_SIZE]) -> Option<Lookup<'b>> {
        let codes = match sides {
            _ if self.has_weights(sides) => return None,
            Sides::Left => Row::unscaled(&self.unpaired),
            Sides::Right => Row::unscaled(&self.unpaired[self.length - 1..]),
            Sides::Both => Row::unscaled(&self.both).later(self.starts.start),
            Sides::Paired => Row::unscaled(&self.pairs).later(self.starts.start),
        };
        Some(Lookup { table, codes })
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

/// Gives a row of one choice of two bases, at one distance, what the evidence says of them as a pair.
fn restrict_pairs<S: Semiring>(
    evidence: &Evidence,
    (choice, distance): (usize, usize),
    sum: &mut Sum,
) -> Result<(), Stop> {
    if !evidence.allows_all_pairs() {
        sum.keep_if::<S>(|start| evidence.may_pair(start, start + distance));
    }
    let Some(pair_weights) = &evidence.pair_weights else { return Ok(()) };
    let (mut of_positions, weights) =
        (std::mem::replace(sum, Sum::over(sum.starts())), pair_weights.at_distance(distance));
    let Some(row) = of_positions.finish::<S>()? else { return Ok(()) };
    let weights = weights[row.first as usize..][..row.values.len()].iter().map(|weights| weights[choice]);
    let exponent = if S::IS_SCALED { exponent_above(weights.clone().fold(0.0, f64::max)) } else { 0 };
    let values: Vec<_> =
        weights.map(|weight| if S::IS_SCALED { weight * power_of_two(-exponent) } else { weight.ln() }).collect();
    sum.add_product::<S>(S::one(), [row, Row { first: row.first, values: &values, exponent }]);
    Ok(())
}
