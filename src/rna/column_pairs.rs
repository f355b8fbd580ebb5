//! What the rows of an alignment show at two columns: the pairs that they have there, and how those evolved.

use super::evolution::{EVOLUTION, Pruning};
use super::profile::{BASES, Profile, SYMBOLS, UNKNOWN, fits, shares};
use crate::formats::strings::is_canonical;

pub(super) const BASE_PAIRS: usize = BASES * BASES;
const SYMBOL_PAIRS: usize = SYMBOLS * SYMBOLS;
/// The left and the right base of AU, UA, CG, GC, GU and UG.
pub(super) const CANONICAL: [(usize, usize); 6] = [(0, 3), (3, 0), (1, 2), (2, 1), (2, 3), (3, 2)];
/// Roughly how stable each of those is. A stack counts with the product of two.
const STRENGTHS: [f32; 6] = [0.6, 0.6, 1.0, 1.0, 0.35, 0.35];
/// With a smaller share of canonical pairs, the costly ratio of likelihoods is taken to have this logarithm.
const LEAST_FOR_EVOLUTION: f32 = 0.5;
const LOG_RATIO_BELOW_THAT: f32 = -20.0;

/// Shares are those of the weighted rows.
pub(super) struct ColumnPair {
    pub left: usize,
    pub right: usize,
    /// Among the rows with two bases, by 4 · left + right.
    pub shares: [f64; BASE_PAIRS],
    /// The sum of those of the canonical pairs.
    pub canonical: f32,
    pub one_gap: f32,
    pub two_gaps: f32,
    /// How many rows have each canonical pair, and how many have two other bases.
    pub canonical_rows: [u32; CANONICAL.len()],
    pub mismatched_rows: u32,
    /// The share of the rows that pair both here and at the next columns within, and the mean strength of that stack.
    pub stacking: f32,
    pub stack_strength: f32,
    /// The logarithm of the columns' likelihood as one pair over that as two unpaired bases, less what one row says.
    pub log_ratio: f32,
}

pub(super) struct PairReader<'a> {
    profile: &'a Profile,
    pruning: Pruning<'a, BASE_PAIRS>,
    /// By pair of bases, the logarithm of that ratio for one row.
    log_odds: [f64; BASE_PAIRS],
    /// By pair of symbols.
    strengths: [f32; SYMBOL_PAIRS],
    /// By row, the strength of the pair that was read last.
    within: Vec<f32>,
}

impl<'a> PairReader<'a> {
    pub fn new(profile: &'a Profile) -> PairReader<'a> {
        let states = |both: usize| {
            std::array::from_fn(|pair| fits(both / SYMBOLS, pair / BASES) && fits(both % SYMBOLS, pair % BASES))
        };
        let (paired, unpaired) = (&EVOLUTION.paired.frequencies, &EVOLUTION.unpaired.frequencies);
        let mut strengths = [0.0; SYMBOL_PAIRS];
        for ((left, right), strength) in CANONICAL.into_iter().zip(STRENGTHS) {
            strengths[left * SYMBOLS + right] = strength;
        }
        PairReader {
            profile,
            pruning: Pruning::new(&EVOLUTION.paired, &profile.taxa, &Vec::from_iter((0..SYMBOL_PAIRS).map(states))),
            log_odds: std::array::from_fn(|pair| (paired[pair] / unpaired[pair / BASES] / unpaired[pair % BASES]).ln()),
            strengths,
            within: vec![0.0; profile.row_weights.len()],
        }
    }

    /// The pairs of positions with this sum, which could stack on each other, from the inside out.
    pub fn nested(&mut self, sum: usize, longest_distance: usize) -> Vec<ColumnPair> {
        #[multiversion::multiversion(targets("x86_64+avx2"))]
        fn vectorised(reader: &mut PairReader<'_>, sum: usize, end: usize) -> Vec<ColumnPair> {
            let mut nested = Vec::with_capacity(end.saturating_sub(sum / 2));
            for right in sum / 2 + 1..end {
                nested.push(reader.read(sum - right, right));
            }
            nested
        }
        self.within.fill(0.0);
        vectorised(self, sum, self.profile.columns.len().min(sum.min(sum.midpoint(longest_distance)) + 1))
    }

    #[inline(always)]
    fn read(&mut self, left: usize, right: usize) -> ColumnPair {
        let (first, second) = (&self.profile.columns[left], &self.profile.columns[right]);
        let symbols = |row: usize| usize::from(first.symbols[row]) * SYMBOLS + usize::from(second.symbols[row]);
        let (mut weights, mut counts) = ([0.0; SYMBOL_PAIRS], [0; SYMBOL_PAIRS]);
        let (mut stacking, mut stack_strength) = (0.0, 0.0);
        for (row, (&weight, within)) in self.profile.row_weights.iter().zip(&mut self.within).enumerate() {
            let both = symbols(row);
            weights[both] += weight;
            counts[both] += 1;
            let strength = self.strengths[both] * std::mem::replace(within, self.strengths[both]);
            stacking += weight * f32::from(strength > 0.0);
            stack_strength += weight * strength;
        }
        let as_symbols = |pair: usize| pair / BASES * SYMBOLS + pair % BASES;
        let of_bases: [f32; BASE_PAIRS] = std::array::from_fn(|pair| weights[as_symbols(pair)]);
        let (shares, two_gaps) = (shares(of_bases), weights[UNKNOWN * SYMBOLS + UNKNOWN]);
        let canonical = CANONICAL.iter().map(|(left, right)| shares[left * BASES + right]).sum::<f64>() as f32;
        let mismatches = (0..BASE_PAIRS).filter(|pair| !is_canonical(pair / BASES, pair % BASES));
        let mut log_ratio = LOG_RATIO_BELOW_THAT;
        if canonical >= LEAST_FOR_EVOLUTION {
            let together = EVOLUTION.paired.at_root(self.pruning.likelihoods(symbols));
            let of_one_row: f64 = shares.iter().zip(self.log_odds).map(|(share, odds)| share * odds).sum();
            log_ratio = (together - first.log_likelihood - second.log_likelihood - of_one_row) as f32;
        }
        ColumnPair {
            left,
            right,
            shares,
            canonical,
            one_gap: (1.0 - two_gaps - of_bases.iter().sum::<f32>()).max(0.0),
            two_gaps,
            canonical_rows: CANONICAL.map(|(left, right)| counts[left * SYMBOLS + right]),
            mismatched_rows: mismatches.map(|pair| counts[as_symbols(pair)]).sum(),
            stacking,
            stack_strength,
            log_ratio,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::strings::AlignedRow;

    #[test]
    fn pairs_and_stacks_are_counted_by_row() {
        let rows = ["GGCC", "GAUC", "UACG", "-CGA"].map(|row| AlignedRow { name: row.into(), letters: row.into() });
        let mut profile = Profile::new(&rows, &[0, 1, 2, 3], None).unwrap();
        profile.row_weights = vec![0.5, 0.25, 0.125, 0.125];
        let [inner, outer] = &PairReader::new(&profile).nested(3, 3)[..] else { panic!("two pairs have this sum") };
        assert_eq!((inner.left, inner.canonical_rows, inner.mismatched_rows), (1, [1, 0, 1, 1, 0, 0], 1));
        assert_eq!((outer.left, outer.canonical_rows, outer.mismatched_rows), (0, [0, 0, 0, 2, 0, 1], 0));
        assert_eq!((inner.stacking, outer.stacking, outer.one_gap, outer.two_gaps), (0.0, 0.75, 0.125, 0.0));
        assert!((inner.canonical - 0.875).abs() < 1e-3 && (outer.stack_strength - 0.65).abs() < 1e-6);
    }
}
